//! Shrinks a state that a solver has found to the few values that force the outcome.

use super::abstraction::Abstraction;
use super::circuit::{Circuit, Gate, Wire};
use super::meter::Meter;
use super::table::NodeTable;
use super::unrolling::Unrolling;
use super::witness::Lifted;

/// Scratch space, so that a call costs only as much as the gates that it visits.
pub struct Lifter<'a> {
    circuit: &'a Circuit,
    /// For each node: the call in which it was last visited, its value, and the cost of forcing it.
    nodes: NodeTable<(u32, bool, f32)>,
    call: u32,
}

impl<'a> Lifter<'a> {
    pub fn new(circuit: &'a Circuit) -> Self {
        Self { circuit, nodes: NodeTable::new(circuit.gates.len()), call: 0 }
    }

    /// After a satisfiable query at step 0: values that make `goals` and the constraints true.
    /// Where there is a choice, latches of low `cost` are preferred.
    pub fn lift(
        &mut self,
        solved: &Unrolling,
        abstraction: &Abstraction,
        goals: impl IntoIterator<Item = Wire>,
        cost: impl Fn(usize) -> f32,
        meter: &mut Meter,
    ) -> Lifted {
        let mut pending: Vec<Wire> =
            abstraction.constraint_wires(self.circuit).chain(goals).collect();
        self.call += 2;
        meter.spend(self.evaluate(solved, &pending, cost) / 40);
        let mut lifted = Lifted { cube: Vec::new(), inputs: Vec::new() };
        // Choices wait until all that is forced has been marked, and can then lean on it.
        let mut choices = Vec::new();
        while let Some(wire) =
            pending.pop().or_else(|| choices.pop().map(|pair| self.cheaper(pair)))
        {
            let (mark, value, _) = &mut self.nodes[wire.node()];
            if std::mem::replace(mark, self.call + 1) == self.call + 1 {
                continue;
            }
            let (value, held) = (*value, Wire::of_node(wire.node()).negated_if(!*value));
            match self.circuit.gates[wire.node()] {
                Gate::False => {}
                Gate::Latch { .. } if abstraction.keeps(wire.node()) => lifted.cube.push(held),
                Gate::Latch { .. } | Gate::Input(_) => lifted.inputs.push(held),
                Gate::And(left, right) => match (value, self.value(left), self.value(right)) {
                    (true, ..) => pending.extend([left, right]),
                    (_, false, false) => choices.push([left, right]),
                    (_, false, _) => pending.push(left),
                    _ => pending.push(right),
                },
            }
        }
        lifted.cube.sort_unstable();
        lifted
    }

    fn value(&self, wire: Wire) -> bool {
        self.nodes[wire.node()].1 != wire.is_negated()
    }

    fn cheaper(&self, [left, right]: [Wire; 2]) -> Wire {
        let cost = |wire: Wire| match self.nodes[wire.node()] {
            (mark, ..) if mark > self.call => -1.0,
            (.., cost) => cost,
        };
        if cost(left) <= cost(right) { left } else { right }
    }

    /// Works out values and costs below `roots`, and returns the number of nodes visited.
    fn evaluate(&mut self, solved: &Unrolling, roots: &[Wire], cost: impl Fn(usize) -> f32) -> u64 {
        let (mut pending, mut visited) = (roots.to_vec(), 0);
        while let Some(&wire) = pending.last() {
            let node = wire.node();
            let is_new = |wire: Wire| self.nodes[wire.node()].0 < self.call;
            let leaf = || solved.value(Wire::of_node(node), 0).unwrap_or(false);
            let (value, cost) = match self.circuit.gates[node] {
                _ if !is_new(wire) => (self.nodes[node].1, self.nodes[node].2),
                Gate::False => (false, 0.0),
                Gate::Input(_) => (leaf(), 0.0),
                Gate::Latch { .. } => (leaf(), cost(node)),
                Gate::And(left, right) if is_new(left) || is_new(right) => {
                    pending.push(if is_new(left) { left } else { right });
                    continue;
                }
                Gate::And(left, right) => {
                    let costs = [left, right].map(|wire| self.nodes[wire.node()].2);
                    match (self.value(left), self.value(right)) {
                        (true, true) => (true, (costs[0] + costs[1]).min(f32::MAX)),
                        (false, false) => (false, costs[0].min(costs[1])),
                        (left, _) => (false, costs[usize::from(left)]),
                    }
                }
            };
            self.nodes[node] = (self.call, value, cost);
            visited += 1;
            pending.pop();
        }
        visited
    }
}
