//! The engines' own form of a model: definitions inlined, constants folded, nodes in order.

use std::ops::Not;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Bit, Driver, Model, Node, Role, SignalId};

/// A node of a circuit or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Wire(u32);

impl Wire {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn of_node(node: usize) -> Self {
        Self(node as u32 * 2)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// The wire's value, given those of the nodes in each of 64 runs.
    pub fn lanes(self, nodes: &[u64]) -> u64 {
        nodes[self.node()] ^ 0u64.wrapping_sub(self.is_negated().into())
    }
}

impl Not for Wire {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Gate {
    False,
    Input(SignalId),
    Latch { signal: SignalId, start: Option<bool>, next: Wire },
    And(Wire, Wire),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// "Settled" is an input, tied down by one constraint for each relay and one that closes it,
    /// so that a proof can leave most relays out.
    Cuttable,
    /// No relay is ever held back. Every run is a run of the model, but not the other way round.
    Lockstep,
    /// The model as it is.
    Plain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Assumed(SignalId),
    /// Settled implies this signal.
    AtRest(SignalId),
    /// "Settled" is exactly its definition.
    Settled(SignalId),
}

pub struct Circuit {
    pub gates: Vec<Gate>,
    /// Wires that are true at every step.
    pub constraints: Vec<(Wire, Reason)>,
    pub moment: Wire,
    /// For each node of the model.
    wires: Vec<Wire>,
    /// How many gates read each node, up to 2; latches and constraints count as 2.
    readers: Vec<u8>,
}

struct Builder {
    gates: Vec<Gate>,
    known: FxHashMap<(Wire, Wire), Wire>,
}

impl Builder {
    fn push(&mut self, gate: Gate) -> Wire {
        self.gates.push(gate);
        Wire::of_node(self.gates.len() - 1)
    }

    fn and(&mut self, left: Wire, right: Wire) -> Wire {
        let (left, right) = (left.min(right), left.max(right));
        match left {
            _ if left == Wire::FALSE || left == !right => Wire::FALSE,
            _ if left == Wire::TRUE || left == right => right,
            _ => self.known.get(&(left, right)).copied().unwrap_or_else(|| {
                let gate = self.push(Gate::And(left, right));
                self.known.insert((left, right), gate);
                gate
            }),
        }
    }
}

impl Circuit {
    pub fn new(model: &Model, form: Form) -> Self {
        let mut builder = Builder { gates: vec![Gate::False], known: FxHashMap::default() };
        let mut wires = vec![Wire::FALSE; model.node_count()];
        let wire = |wires: &[Wire], bit: Bit| wires[bit.index()].negated_if(bit.is_negated());
        for &bit in model.evaluation_order() {
            wires[bit.index()] = match model.node(bit) {
                Node::False => Wire::FALSE,
                Node::And(left, right) => builder.and(wire(&wires, left), wire(&wires, right)),
                Node::Signal(signal) => match model.signal(signal).driver {
                    _ if form == Form::Cuttable && bit == model.moment() => {
                        builder.push(Gate::Input(signal))
                    }
                    Driver::Free
                        if form == Form::Lockstep && model.signal(signal).role == Role::Delay =>
                    {
                        Wire::FALSE
                    }
                    Driver::Free => builder.push(Gate::Input(signal)),
                    Driver::Definition(body) => wire(&wires, body),
                    Driver::Latch { start, .. } => {
                        builder.push(Gate::Latch { signal, start, next: Wire::FALSE })
                    }
                },
            };
        }
        for gate in &mut builder.gates {
            if let Gate::Latch { signal, next, .. } = gate
                && let Driver::Latch { next: bit, .. } = model.signal(*signal).driver
            {
                *next = wire(&wires, bit);
            }
        }
        let moment = wire(&wires, model.moment());
        let mut constraints: Vec<_> = model
            .constraints()
            .map(|id| (wire(&wires, model.signal(id).bit), Reason::Assumed(id)))
            .collect();
        if let (Form::Cuttable, Some(settled)) = (form, model.signal_of(model.moment())) {
            for &bit in model.rest_conditions().iter().filter(|bit| !bit.is_negated()) {
                if let Some(at_rest) = model.signal_of(bit) {
                    constraints
                        .push((!builder.and(moment, !wire(&wires, bit)), Reason::AtRest(at_rest)));
                }
            }
            let definition = wire(&wires, model.operands(model.moment())[0]);
            let (too_early, too_late) =
                (builder.and(moment, !definition), builder.and(!moment, definition));
            constraints.push((builder.and(!too_early, !too_late), Reason::Settled(settled)));
        }
        let readers = count_readers(&builder.gates, &constraints);
        Self { gates: builder.gates, constraints, moment, wires, readers }
    }

    pub fn wire(&self, bit: Bit) -> Wire {
        self.wires[bit.index()].negated_if(bit.is_negated())
    }

    /// The signal of an input or a latch.
    pub fn signal(&self, wire: Wire) -> Option<SignalId> {
        match self.gates[wire.node()] {
            Gate::Input(signal) | Gate::Latch { signal, .. } => Some(signal),
            _ => None,
        }
    }

    pub fn is_latch(&self, wire: Wire) -> bool {
        matches!(self.gates[wire.node()], Gate::Latch { .. })
    }

    /// The wire whose value a latch's wire takes at the next step.
    pub fn next(&self, latch: Wire) -> Wire {
        match self.gates[latch.node()] {
            Gate::Latch { next, .. } => next.negated_if(latch.is_negated()),
            _ => unreachable!("only a latch has a next value"),
        }
    }

    /// Whether a latch's wire is sure to be false at power-on.
    pub fn starts_false(&self, latch: Wire) -> bool {
        matches!(self.gates[latch.node()], Gate::Latch { start, .. } if start == Some(latch.is_negated()))
    }

    /// The operands of the AND gate under `wire`, if nothing else reads that gate.
    pub fn private_gate(&self, wire: Wire) -> Option<(Wire, Wire)> {
        match self.gates[wire.node()] {
            Gate::And(left, right) if self.readers[wire.node()] == 1 => Some((left, right)),
            _ => None,
        }
    }

    /// The nodes that `roots` depend on over any number of steps, in rising order.
    pub fn cone(&self, roots: impl IntoIterator<Item = Wire>) -> Vec<usize> {
        self.cone_except(roots, 0)
    }

    /// The same, not looking at or below the node `skipped`.
    pub fn cone_except(&self, roots: impl IntoIterator<Item = Wire>, skipped: usize) -> Vec<usize> {
        self.walk(roots, true, skipped)
    }

    /// The inputs and latches that `roots` read within one step.
    pub fn leaves(&self, roots: impl IntoIterator<Item = Wire>) -> Vec<usize> {
        self.leaves_except(roots, 0)
    }

    /// The same, not looking at or below the node `skipped`.
    pub fn leaves_except(
        &self,
        roots: impl IntoIterator<Item = Wire>,
        skipped: usize,
    ) -> Vec<usize> {
        let mut nodes = self.walk(roots, false, skipped);
        nodes.retain(|&node| matches!(self.gates[node], Gate::Input(_) | Gate::Latch { .. }));
        nodes
    }

    fn walk(
        &self,
        roots: impl IntoIterator<Item = Wire>,
        through_latches: bool,
        skipped: usize,
    ) -> Vec<usize> {
        let mut pending: Vec<Wire> = roots.into_iter().collect();
        let (mut seen, mut cone) = (FxHashSet::default(), Vec::new());
        while let Some(wire) = pending.pop() {
            if wire.node() != skipped && seen.insert(wire.node()) {
                cone.push(wire.node());
                match self.gates[wire.node()] {
                    Gate::And(left, right) => pending.extend([left, right]),
                    Gate::Latch { next, .. } if through_latches => pending.push(next),
                    _ => {}
                }
            }
        }
        cone.sort_unstable();
        cone
    }
}

fn count_readers(gates: &[Gate], constraints: &[(Wire, Reason)]) -> Vec<u8> {
    let mut readers = vec![0; gates.len()];
    let mut read =
        |wire: Wire, times: u8| readers[wire.node()] = (readers[wire.node()] + times).min(2);
    for gate in gates {
        match *gate {
            Gate::And(left, right) => [left, right].into_iter().for_each(|wire| read(wire, 1)),
            Gate::Latch { next, .. } => read(next, 2),
            _ => {}
        }
    }
    constraints.iter().for_each(|&(wire, _)| read(wire, 2));
    readers
}
