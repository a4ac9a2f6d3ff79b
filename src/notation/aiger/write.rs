//! Writes a sealed model as AIGER 1.9, step for step.

use crate::model::{Bit, Driver, Model, Node, Signal, SignalId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Binary,
    Text,
}

/// Each instance's target is a bad state, named as the instance: for a POSSIBLE, a checker's
/// counterexample is the run that reaches it. Assumptions are invariant constraints.
pub fn write(model: &Model, encoding: Encoding) -> Vec<u8> {
    let those = |wanted: fn(Driver) -> bool| -> Vec<&Signal> {
        model.signals().map(|(_, signal)| signal).filter(|signal| wanted(signal.driver)).collect()
    };
    let (inputs, latches) = (
        those(|driver| driver == Driver::Free),
        those(|driver| matches!(driver, Driver::Latch { .. })),
    );
    let mut literals = vec![0; model.node_count()];
    inputs
        .iter()
        .chain(&latches)
        .zip(1..)
        .for_each(|(signal, variable)| literals[signal.bit.index()] = 2 * variable);
    let literal =
        |literals: &[usize], bit: Bit| literals[bit.index()] ^ usize::from(bit.is_negated());
    let mut gates = Vec::new();
    for &bit in model.evaluation_order() {
        let [left, right] = model.operands(bit).map(|operand| literal(&literals, operand));
        match model.node(bit) {
            Node::And(..) => {
                literals[bit.index()] = 2 * (inputs.len() + latches.len() + gates.len() + 1);
                gates.push([literals[bit.index()], left.max(right), left.min(right)]);
            }
            Node::Signal(id) if matches!(model.signal(id).driver, Driver::Definition(_)) => {
                literals[bit.index()] = left
            }
            _ => {}
        }
    }
    let bad: Vec<(String, SignalId)> = (model.requirements.iter())
        .flat_map(|stated| {
            stated.instances.iter().map(|instance| {
                (stated.heading.instance_name(&instance.arguments), instance.target)
            })
        })
        .collect();
    let constraints: Vec<&Signal> = model.constraints().map(|id| model.signal(id)).collect();

    let text = encoding == Encoding::Text;
    let (i, l, a, b, c) = (inputs.len(), latches.len(), gates.len(), bad.len(), constraints.len());
    let mut lines =
        vec![format!("{} {} {i} {l} 0 {a} {b} {c}", if text { "aag" } else { "aig" }, i + l + a)];
    lines.extend(
        inputs.iter().filter(|_| text).map(|input| literal(&literals, input.bit).to_string()),
    );
    for latch in &latches {
        let Driver::Latch { start, next } = latch.driver else { continue };
        let own = literal(&literals, latch.bit);
        let fields = format!("{} {}", literal(&literals, next), start.map_or(own, usize::from));
        lines.push(if text { format!("{own} {fields}") } else { fields });
    }
    let watched =
        bad.iter().map(|&(_, target)| model.signal(target)).chain(constraints.iter().copied());
    lines.extend(watched.map(|signal| literal(&literals, signal.bit).to_string()));
    let mut bytes = (lines.join("\n") + "\n").into_bytes();
    for [own, left, right] in gates {
        if text {
            bytes.extend(format!("{own} {left} {right}\n").bytes());
        } else {
            [own - left, left - right]
                .into_iter()
                .for_each(|distance| push_distance(&mut bytes, distance));
        }
    }
    let names = |signals: &[&Signal]| {
        signals.iter().map(|signal| signal.name.to_string()).collect::<Vec<_>>()
    };
    let bad = bad.into_iter().map(|(name, _)| name).collect();
    for (kind, names) in
        [('i', names(&inputs)), ('l', names(&latches)), ('b', bad), ('c', names(&constraints))]
    {
        for (position, name) in names.iter().enumerate() {
            bytes.extend(
                format!("{kind}{position} {}\n", name.replace(char::is_control, " ")).bytes(),
            );
        }
    }
    bytes
}

fn push_distance(bytes: &mut Vec<u8>, mut distance: usize) {
    while distance > 0x7f {
        bytes.push(distance as u8 | 0x80);
        distance >>= 7;
    }
    bytes.push(distance as u8);
}
