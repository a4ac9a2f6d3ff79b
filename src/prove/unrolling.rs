//! Consecutive steps of a circuit in a SAT solver. Gates are loaded only when a query needs them.

use std::sync::Arc;

use super::abstraction::Abstraction;
use super::circuit::{Circuit, Gate, Wire};
use super::meter::{Meter, Progress};
use super::sat::{Backend, Solver, Workload};
use super::table::NodeTable;
use super::witness::Witness;

/// The solver literal that is always true.
pub const TRUE: i32 = 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    PowerOn,
    Anywhere,
}

pub struct Unrolling<'a> {
    circuit: &'a Circuit,
    abstraction: Arc<Abstraction>,
    start: Start,
    solver: Box<dyn Solver>,
    /// For each step and node; 0 until it is loaded.
    literals: Vec<NodeTable<i32>>,
    /// The inputs and latches that have a variable of their own, with their steps.
    leaves: Vec<(Wire, usize)>,
    variables: i32,
    variables_paid_for: i32,
    pub queries: u32,
}

/// A gate as it is encoded, with the gates that only it reads merged in.
enum Cell {
    And(Vec<Wire>),
    /// The negation of "if, then, else".
    NotSelect([Wire; 3]),
}

impl<'a> Unrolling<'a> {
    pub fn new(
        circuit: &'a Circuit,
        abstraction: &Arc<Abstraction>,
        start: Start,
        backend: &Backend,
        workload: Workload,
    ) -> Self {
        let mut solver = backend.start(workload);
        solver.add(&[TRUE]);
        let (literals, leaves) = Default::default();
        let abstraction = Arc::clone(abstraction);
        // Starting a solver costs as much as loading this many variables.
        let variables_paid_for = -100;
        Self {
            circuit,
            abstraction,
            start,
            solver,
            literals,
            leaves,
            variables: TRUE,
            variables_paid_for,
            queries: 0,
        }
    }

    pub fn variables(&self) -> i32 {
        self.variables
    }

    pub fn variable(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    pub fn add(&mut self, clause: &[i32]) {
        self.solver.add(clause);
    }

    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = Wire>, step: usize) {
        let clause = self.literals(clause, step);
        self.add(&clause);
    }

    /// Makes the abstraction's constraints and facts hold at `step`.
    pub fn constrain(&mut self, step: usize) {
        let abstraction = Arc::clone(&self.abstraction);
        for constraint in abstraction.constraint_wires(self.circuit) {
            self.add_clause([constraint], step);
        }
        for fact in &abstraction.facts {
            self.add_clause(fact.clause.iter().copied(), step);
        }
    }

    pub fn solve(&mut self, assumed: &[i32], passing: &[i32], meter: &mut Meter) -> Progress<bool> {
        let loaded =
            self.variables - std::mem::replace(&mut self.variables_paid_for, self.variables);
        meter.spend((8 + loaded + self.variables / 25) as u64);
        self.queries += 1;
        self.solver.solve(assumed, passing, meter)
    }

    pub fn needed(&self, assumed: i32) -> bool {
        self.solver.needed(assumed)
    }

    pub fn is_true(&self, literal: i32) -> bool {
        self.solver.value(literal.abs()) == (literal > 0)
    }

    /// After a satisfiable query: the value of a wire, if it has been loaded.
    pub fn value(&self, wire: Wire, step: usize) -> Option<bool> {
        self.loaded(wire, step).map(|literal| self.is_true(literal))
    }

    /// After a satisfiable query: the run that was found, up to and including `last`.
    pub fn witness(&self, last: usize) -> Witness {
        let mut steps = vec![Vec::new(); last + 1];
        for &(leaf, step) in self.leaves.iter().filter(|&&(_, step)| step <= last) {
            if self.value(leaf, step) == Some(true) {
                steps[step].push(leaf);
            }
        }
        Witness { steps }
    }

    fn loaded(&self, wire: Wire, step: usize) -> Option<i32> {
        let literal = self.literals.get(step)?[wire.node()];
        (literal != 0).then_some(if wire.is_negated() { -literal } else { literal })
    }

    pub fn literals(&mut self, wires: impl IntoIterator<Item = Wire>, step: usize) -> Vec<i32> {
        wires.into_iter().map(|wire| self.literal(wire, step)).collect()
    }

    pub fn literal(&mut self, wire: Wire, step: usize) -> i32 {
        if let Some(literal) = self.loaded(wire, step) {
            return literal;
        }
        while self.literals.len() <= step {
            self.literals.push(NodeTable::new(self.circuit.gates.len()));
        }
        let mut pending = vec![(wire.node(), step)];
        while let Some(&(node, step)) = pending.last() {
            if self.literals[step][node] != 0 {
                pending.pop();
            } else if let Some(literal) = self.load(node, step, &mut pending) {
                self.literals[step][node] = literal;
            }
        }
        self.loaded(wire, step).expect("it has just been loaded")
    }

    /// Loads a node, or adds what has to be loaded first to `pending`.
    fn load(&mut self, node: usize, step: usize, pending: &mut Vec<(usize, usize)>) -> Option<i32> {
        let mut ready = |this: &Self, wires: &[Wire], step: usize| -> Option<Vec<i32>> {
            let missing = wires.iter().filter(|&&wire| this.loaded(wire, step).is_none());
            pending.extend(missing.map(|wire| (wire.node(), step)));
            wires.iter().map(|&wire| this.loaded(wire, step)).collect()
        };
        Some(match self.circuit.gates[node] {
            Gate::False => -TRUE,
            Gate::Latch { next, .. } if step > 0 && self.abstraction.keeps(node) => {
                ready(self, &[next], step - 1)?[0]
            }
            Gate::Latch { start: Some(start), .. }
                if self.start == Start::PowerOn && self.abstraction.keeps(node) =>
            {
                if start {
                    TRUE
                } else {
                    -TRUE
                }
            }
            Gate::Latch { .. } | Gate::Input(_) => {
                self.leaves.push((Wire::of_node(node), step));
                self.variable()
            }
            Gate::And(left, right) => match self.cell(left, right) {
                Cell::And(wires)
                    if wires.iter().any(|&wire| self.loaded(wire, step) == Some(-TRUE)) =>
                {
                    -TRUE
                }
                Cell::And(wires) => self.and(ready(self, &wires, step)?),
                Cell::NotSelect(wires) => {
                    let operands = ready(self, &wires, step)?;
                    -self.select(operands[0], operands[1], operands[2])
                }
            },
        })
    }

    fn cell(&self, left: Wire, right: Wire) -> Cell {
        if let Some(select) = self.selection(left, right) {
            return Cell::NotSelect(select);
        }
        let (mut pending, mut operands) = (vec![left, right], Vec::new());
        while let Some(wire) = pending.pop() {
            match self.circuit.private_gate(wire) {
                Some((left, right))
                    if !wire.is_negated() && self.selection(left, right).is_none() =>
                {
                    pending.extend([left, right]);
                }
                _ => operands.push(wire),
            }
        }
        Cell::And(operands)
    }

    fn selection(&self, left: Wire, right: Wire) -> Option<[Wire; 3]> {
        if !left.is_negated() || !right.is_negated() {
            return None;
        }
        let ((a, b), (c, d)) =
            (self.circuit.private_gate(left)?, self.circuit.private_gate(right)?);
        [(a, b, c, d), (a, b, d, c), (b, a, c, d), (b, a, d, c)]
            .into_iter()
            .find(|&(condition, _, opposite, _)| condition == !opposite)
            .map(|(condition, then, _, otherwise)| [condition, then, otherwise])
    }

    /// A literal for the conjunction of `operands`.
    pub fn and(&mut self, mut operands: Vec<i32>) -> i32 {
        operands.retain(|&operand| operand != TRUE);
        operands.sort_unstable_by_key(|operand| (operand.abs(), *operand));
        operands.dedup();
        match operands[..] {
            [] => return TRUE,
            [only] => return only,
            _ if operands[0] == -TRUE || operands.windows(2).any(|pair| pair[0] == -pair[1]) => {
                return -TRUE;
            }
            _ => {}
        }
        let output = self.variable();
        for operand in &mut operands {
            self.solver.add(&[-output, *operand]);
            *operand = -*operand;
        }
        operands.push(output);
        self.add(&operands);
        output
    }

    fn select(&mut self, condition: i32, then: i32, otherwise: i32) -> i32 {
        match (condition, then, otherwise) {
            (TRUE, ..) => then,
            _ if condition == -TRUE || then == otherwise => otherwise,
            (_, TRUE, _) => -self.and(vec![-condition, -otherwise]),
            (_, _, TRUE) => -self.and(vec![condition, -then]),
            _ if then == -TRUE => self.and(vec![-condition, otherwise]),
            _ if otherwise == -TRUE => self.and(vec![condition, then]),
            _ => {
                let output = self.variable();
                for (taken, value) in [(condition, then), (-condition, otherwise)] {
                    self.add(&[-taken, -value, output]);
                    self.add(&[-taken, value, -output]);
                }
                output
            }
        }
    }
}
