//! The part of a circuit that a proof looks at. All other latches are cut loose.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Wire};
use crate::model::Bit;

/// Clauses over named signals that are inductive, `depth` steps deep, within an abstraction.
#[derive(Clone)]
pub struct Induction {
    pub abstraction: Abstraction,
    pub clauses: Vec<Vec<Bit>>,
    pub depth: u32,
}

/// A clause that holds at every step, and why. Its source itself rests on no fact.
pub struct Fact {
    pub clause: Vec<Wire>,
    pub source: Arc<Induction>,
}

#[derive(Clone, Default)]
pub struct Abstraction {
    /// Every latch and every constraint is kept.
    pub whole: bool,
    /// The nodes of the latches that are kept.
    pub latches: FxHashSet<usize>,
    /// Positions in [`Circuit::constraints`].
    pub constraints: BTreeSet<usize>,
    /// Clauses already known to hold at every step.
    pub facts: Vec<Arc<Fact>>,
}

impl Abstraction {
    pub fn whole(circuit: &Circuit) -> Self {
        Self {
            whole: true,
            constraints: (0..circuit.constraints.len()).collect(),
            ..Self::default()
        }
    }

    pub fn keeps(&self, latch: usize) -> bool {
        self.whole || self.latches.contains(&latch)
    }

    pub fn constraint_wires(&self, circuit: &Circuit) -> impl Iterator<Item = Wire> {
        self.constraints.iter().map(|&position| circuit.constraints[position].0)
    }
}
