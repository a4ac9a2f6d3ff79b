//! Estimates how far each node is from taking its other value, and which inputs lead there.
//!
//! This is the additive heuristic of classical planning (Bonet and Geffner 2001): it pretends that
//! a signal which has once had a value can have it again whenever that helps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::Machine;
use crate::prove::circuit::{Circuit, Gate, Wire};

pub const OUT_OF_REACH: u32 = u32::MAX;
/// Each latch on the way costs 1.
const COST_OF_AN_INPUT: u32 = 4;

pub struct Distances<'a> {
    circuit: &'a Circuit,
    /// For each node, where its readers start in `readers`.
    first_reader: Vec<u32>,
    readers: Vec<u32>,
    /// Nodes that the assumptions hold still.
    pinned: Vec<usize>,
    value: Vec<bool>,
    /// For each node, the cost of its other value.
    cost: Vec<u32>,
    /// For a true gate, the operand that makes it false soonest.
    cause: Vec<u32>,
}

/// What has to change for a target, if nothing gets in the way.
#[derive(Default)]
pub struct Sketch {
    pub inputs: Vec<usize>,
    /// Values of latches on the way, with their costs.
    pub milestones: Vec<(Wire, u32)>,
}

impl<'a> Distances<'a> {
    pub fn new(machine: &Machine<'a>, targets: &[Wire]) -> Self {
        let circuit = machine.circuit;
        let mut edges = Vec::new();
        // The search only stands at moments, so what would unsettle the circuit is of no interest.
        for node in circuit.cone_except(targets.iter().copied(), circuit.moment.node()) {
            match circuit.gates[node] {
                Gate::And(left, right) => edges.extend([(left.node(), node), (right.node(), node)]),
                Gate::Latch { next, .. } => edges.push((next.node(), node)),
                Gate::Input(_) | Gate::False => {}
            }
        }
        edges.sort_unstable();
        let nodes = circuit.gates.len();
        let first_reader =
            (0..=nodes).map(|node| edges.partition_point(|edge| edge.0 < node) as u32).collect();
        let readers = edges.iter().map(|edge| edge.1 as u32).collect();
        let mut pinned = Vec::new();
        let mut required: Vec<Wire> = circuit.constraints.iter().map(|&(wire, _)| wire).collect();
        while let Some(wire) = required.pop() {
            pinned.push(wire.node());
            match circuit.gates[wire.node()] {
                Gate::And(left, right) if !wire.is_negated() && pinned.len() < nodes => {
                    required.extend([left, right])
                }
                _ => {}
            }
        }
        let (value, cost, cause) = (vec![false; nodes], vec![OUT_OF_REACH; nodes], vec![0; nodes]);
        Self { circuit, first_reader, readers, pinned, value, cost, cause }
    }

    fn holds(&self, wire: Wire) -> bool {
        self.value[wire.node()] != wire.is_negated()
    }

    /// The cost of making `wire` true.
    pub fn to(&self, wire: Wire) -> u32 {
        if self.holds(wire) { 0 } else { self.cost[wire.node()] }
    }

    /// Starts from the state in one lane of `machine`. With `noise`, inputs cost more at random,
    /// which brings other ways to the fore. With a `guarded` target, it measures only as far as that, and
    /// what already holds of it is not to be given up.
    pub fn measure(
        &mut self,
        machine: &Machine,
        lane: u32,
        guarded: Wire,
        mut noise: Option<&mut Rng>,
    ) {
        self.value
            .iter_mut()
            .zip(&machine.values)
            .for_each(|(value, lanes)| *value = lanes >> lane & 1 == 1);
        self.cost.fill(OUT_OF_REACH);
        let mut done = vec![false; self.cost.len()];
        self.pinned.iter().for_each(|&node| done[node] = true);
        self.guard(guarded, &mut done);
        let mut queue = BinaryHeap::new();
        for &input in &machine.inputs {
            let cost = COST_OF_AN_INPUT
                + noise
                    .as_mut()
                    .map_or(0, |random| if random.u32(..4) == 0 { random.u32(..64) } else { 0 });
            queue.push(Reverse((cost, input as u32)));
        }
        for &latch in &machine.latches {
            if self.holds(self.circuit.next(Wire::of_node(latch))) != self.value[latch] {
                queue.push(Reverse((1, latch as u32)));
            }
        }
        let mut as_cheap = Vec::new();
        while let Some(Reverse((cost, node))) = queue.pop() {
            if guarded != Wire::TRUE && self.to(guarded) < cost {
                break;
            }
            as_cheap.push((node, node));
            while let Some((node, cause)) = as_cheap.pop() {
                let node = node as usize;
                if std::mem::replace(&mut done[node], true) {
                    continue;
                }
                (self.cost[node], self.cause[node]) = (cost, cause);
                for &reader in &self.readers
                    [self.first_reader[node] as usize..self.first_reader[node + 1] as usize]
                {
                    let reader_cost = match self.circuit.gates[reader as usize] {
                        _ if done[reader as usize] => continue,
                        Gate::And(..) if self.value[reader as usize] => cost,
                        Gate::And(left, right) => self.to(left).saturating_add(self.to(right)),
                        _ => cost.saturating_add(1),
                    };
                    if reader_cost <= cost {
                        as_cheap.push((reader, node as u32));
                    } else if reader_cost < OUT_OF_REACH {
                        queue.push(Reverse((reader_cost, reader)));
                    }
                }
            }
        }
    }

    /// Marks the true conjuncts of `target`, and the nodes without which they would not stay true.
    fn guard(&self, target: Wire, marked: &mut [bool]) {
        let (mut pending, mut seen) = (vec![target], FxHashSet::default());
        while let Some(wire) = pending.pop() {
            if wire.node() == self.circuit.moment.node() || !seen.insert(wire) {
                continue;
            }
            marked[wire.node()] |= self.holds(wire);
            match self.circuit.gates[wire.node()] {
                Gate::And(left, right) if !wire.is_negated() => pending.extend([left, right]),
                Gate::And(left, right) if self.holds(left) != self.holds(right) => {
                    pending.push(if self.holds(left) { !right } else { !left });
                }
                Gate::Latch { .. } if self.holds(wire) && self.holds(self.circuit.next(wire)) => {
                    pending.push(self.circuit.next(wire));
                }
                _ => {}
            }
        }
    }

    /// Follows the cheapest way back from `target`.
    pub fn sketch(&self, target: Wire) -> Sketch {
        let (mut sketch, mut seen) = (Sketch::default(), FxHashSet::default());
        let mut pending = if self.holds(target) { Vec::new() } else { vec![target.node()] };
        while let Some(node) = pending.pop() {
            if self.cost[node] == OUT_OF_REACH || !seen.insert(node) {
                continue;
            }
            let wanted = Wire::of_node(node).negated_if(self.value[node]);
            let needed = match self.circuit.gates[node] {
                Gate::And(..) if self.value[node] => {
                    pending.push(self.cause[node] as usize);
                    continue;
                }
                Gate::And(left, right) => [left, right],
                Gate::Latch { .. } => {
                    sketch.milestones.push((wanted, self.cost[node]));
                    [self.circuit.next(wanted), Wire::TRUE]
                }
                Gate::Input(_) | Gate::False => {
                    sketch.inputs.push(node);
                    continue;
                }
            };
            pending.extend(needed.into_iter().filter(|&wire| !self.holds(wire)).map(Wire::node));
        }
        sketch
    }
}
