//! What all engines that prove share: the model, its circuit, the solver, and which constraints
//! and known facts bear on which signals.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::abstraction::{Abstraction, Fact, Induction};
use super::circuit::{Circuit, Form, Reason, Wire};
use super::sat::{Backend, Workload};
use super::unrolling::{Start, Unrolling};
use crate::evidence::Trace;
use crate::model::{Bit, Model, SignalId};

/// What an engine comes back with.
pub enum Finding {
    Induction(Induction),
    Trace(Trace),
}

pub struct Workbench<'a> {
    pub model: &'a Model,
    pub circuit: Circuit,
    pub backend: &'a Backend,
    /// For an input or latch, the constraints that speak of it.
    bearing_on: FxHashMap<usize, Vec<usize>>,
}

impl<'a> Workbench<'a> {
    pub fn new(model: &'a Model, backend: &'a Backend) -> Self {
        let circuit = Circuit::new(model, Form::Cuttable);
        let mut bearing_on: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for (position, &(wire, reason)) in circuit.constraints.iter().enumerate() {
            let leaves = match reason {
                Reason::Settled(_) => continue,
                Reason::Assumed(_) => circuit.leaves([wire]),
                Reason::AtRest(id) => {
                    let relays = model.rest_subjects(model.signal(id).bit).into_iter();
                    relays.map(|relay| circuit.wire(model.signal(relay).bit).node()).collect()
                }
            };
            for leaf in leaves.into_iter().filter(|&leaf| leaf != circuit.moment.node()) {
                bearing_on.entry(leaf).or_default().push(position);
            }
        }
        Self { model, circuit, backend, bearing_on }
    }

    pub fn wire(&self, signal: SignalId) -> Wire {
        self.circuit.wire(self.model.signal(signal).bit)
    }

    pub fn wires(&self, bits: &[Bit]) -> impl Iterator<Item = Wire> {
        bits.iter().map(|&bit| self.circuit.wire(bit))
    }

    /// The model's bit for the wire of an input or latch.
    pub fn bit(&self, leaf: Wire) -> Bit {
        let signal = self.circuit.signal(leaf).expect("it is an input or a latch");
        self.model.signal(signal).bit.negated_if(leaf.is_negated())
    }

    pub fn constraints_on(&self, leaf: usize) -> &[usize] {
        self.bearing_on.get(&leaf).map_or(&[], Vec::as_slice)
    }

    pub fn unroll(
        &self,
        abstraction: &Abstraction,
        start: Start,
        workload: Workload,
    ) -> Unrolling<'_> {
        Unrolling::new(&self.circuit, &Arc::new(abstraction.clone()), start, self.backend, workload)
    }

    /// The induction made of `target` being false and of the exclusion of each of `cubes`.
    pub fn excluding(
        &self,
        target: SignalId,
        cubes: &[Vec<Wire>],
        abstraction: &Abstraction,
        depth: u32,
    ) -> Induction {
        let excluded = cubes.iter().map(|cube| cube.iter().map(|&wire| self.bit(!wire)).collect());
        let clauses =
            std::iter::once(vec![!self.model.signal(target).bit]).chain(excluded).collect();
        Induction { abstraction: abstraction.clone(), clauses, depth }
    }
}

/// A signal that the whole station reads must not draw every fact into every proof.
const MOST_FACTS_ON_A_SIGNAL: usize = 64;

/// What has been proved so far. It grows only between rounds, so no proof can use itself.
#[derive(Default)]
pub struct Knowledge {
    facts: Vec<Arc<Fact>>,
    bearing_on: FxHashMap<usize, Vec<usize>>,
}

impl Knowledge {
    /// Offers the first `count` clauses of `source` to later proofs.
    pub fn add(&mut self, bench: &Workbench, source: Induction, count: usize) {
        let source = Arc::new(source);
        for clause in source.clauses.iter().take(count) {
            let clause: Vec<Wire> = bench.wires(clause).collect();
            for leaf in bench.circuit.leaves(clause.iter().copied()) {
                let bearing = self.bearing_on.entry(leaf).or_default();
                if leaf != bench.circuit.moment.node() && bearing.len() < MOST_FACTS_ON_A_SIGNAL {
                    bearing.push(self.facts.len());
                }
            }
            self.facts.push(Arc::new(Fact { clause, source: Arc::clone(&source) }));
        }
    }

    pub fn count(&self) -> usize {
        self.facts.len()
    }

    /// The facts that speak of any of `leaves`.
    pub fn about(&self, leaves: impl IntoIterator<Item = usize>) -> Vec<Arc<Fact>> {
        let positions = leaves.into_iter().filter_map(|leaf| self.bearing_on.get(&leaf)).flatten();
        let positions: std::collections::BTreeSet<_> = positions.collect();
        positions.into_iter().map(|&position| Arc::clone(&self.facts[position])).collect()
    }
}
