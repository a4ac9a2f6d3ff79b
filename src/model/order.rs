//! The order in which nodes are evaluated within a step.

use super::{Bit, Driver, Model, Node, SignalId};

/// Definitions that depend on each other within one step; each reads the next, the last the first.
#[derive(Debug)]
pub struct Cycle(pub Vec<SignalId>);

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

impl Model {
    /// What the node under `bit` reads at the same step, filled up with [`Bit::TRUE`].
    pub fn operands(&self, bit: Bit) -> [Bit; 2] {
        match self.node(bit) {
            Node::And(left, right) => [left, right],
            Node::Signal(id) => match self.signal(id).driver {
                Driver::Definition(body) => [body, Bit::TRUE],
                _ => [Bit::TRUE; 2],
            },
            Node::False => [Bit::TRUE; 2],
        }
    }
}

pub(super) fn evaluation_order(model: &Model) -> Result<Vec<Bit>, Cycle> {
    let mut visits = vec![Visit::New; model.node_count()];
    visits[0] = Visit::Done;
    let mut order = vec![Bit::FALSE];
    let mut path = Vec::new();
    for root in (1..model.node_count()).map(Bit::of_node) {
        if visits[root.index()] == Visit::New {
            path.push(root);
        }
        while let Some(&bit) = path.last() {
            visits[bit.index()] = Visit::Open;
            let operands = model.operands(bit).map(Bit::positive);
            match operands.into_iter().find(|operand| visits[operand.index()] != Visit::Done) {
                Some(operand) if visits[operand.index()] == Visit::Open => {
                    let cycle = path.iter().skip_while(|&&earlier| earlier != operand);
                    return Err(Cycle(cycle.filter_map(|&bit| model.signal_of(bit)).collect()));
                }
                Some(operand) => path.push(operand),
                None => {
                    visits[bit.index()] = Visit::Done;
                    order.extend(path.pop());
                }
            }
        }
    }
    Ok(order)
}
