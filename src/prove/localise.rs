//! Localisation: IC3 on a few latches, adding more only where a counterexample leans on cut ones.

use std::collections::BTreeSet;

use super::abstraction::Abstraction;
use super::circuit::Wire;
use super::ic3::{Answer, Ic3};
use super::meter::{Meter, Progress};
use super::witness::reached_by;
use super::workbench::Finding;
use super::workbench::{Knowledge, Workbench};
use crate::model::SignalId;

pub struct Localised<'a> {
    bench: &'a Workbench<'a>,
    target: SignalId,
    pub ic3: Ic3<'a>,
    /// The inputs and latches whose constraints and facts are in the abstraction.
    seen: BTreeSet<usize>,
}

impl<'a> Localised<'a> {
    pub fn new(bench: &'a Workbench<'a>, target: SignalId) -> Self {
        let wire = bench.wire(target);
        let ic3 = Ic3::new(&bench.circuit, Abstraction::default(), wire, bench.backend);
        let mut localised = Self { bench, target, ic3, seen: BTreeSet::new() };
        localised.include(bench.circuit.leaves([wire]));
        localised
    }

    /// Returns whether the abstraction has grown.
    fn include(&mut self, leaves: impl IntoIterator<Item = usize>) -> bool {
        let mut abstraction = self.ic3.abstraction().clone();
        let mut grown = false;
        for leaf in leaves.into_iter().filter(|&leaf| self.seen.insert(leaf)) {
            if self.bench.circuit.is_latch(Wire::of_node(leaf)) {
                grown |= abstraction.latches.insert(leaf);
            }
            for &constraint in self.bench.constraints_on(leaf) {
                grown |= abstraction.constraints.insert(constraint);
            }
        }
        if grown {
            self.ic3.refine(abstraction);
        }
        grown
    }

    fn include_all(&mut self) {
        let whole = Abstraction::whole(&self.bench.circuit);
        let roots =
            whole.constraint_wires(&self.bench.circuit).chain([self.bench.wire(self.target)]);
        self.seen.extend(self.bench.circuit.cone(roots));
        self.ic3.refine(whole);
    }

    fn use_knowledge(&mut self, knowledge: &Knowledge) {
        let facts = knowledge.about(self.seen.iter().copied());
        if facts.len() > self.ic3.abstraction().facts.len() {
            self.ic3.refine(Abstraction { facts, ..self.ic3.abstraction().clone() });
        }
    }

    pub fn run(&mut self, knowledge: &Knowledge, meter: &mut Meter) -> Progress<Finding> {
        loop {
            self.use_knowledge(knowledge);
            let witness = match self.ic3.run(meter)? {
                Answer::Invariant(cubes) => {
                    let abstraction = self.ic3.abstraction();
                    return Ok(Finding::Induction(self.bench.excluding(
                        self.target,
                        &cubes,
                        abstraction,
                        1,
                    )));
                }
                Answer::Run(witness) => witness,
            };
            let whole = self.ic3.abstraction().whole;
            if !whole && self.include(witness.steps.iter().flatten().map(|wire| wire.node())) {
                continue;
            }
            let trace = witness.trace(self.bench.model, &self.bench.circuit);
            if whole
                || !reached_by(self.bench.model, &mut [trace.clone()], &[self.target]).is_empty()
            {
                return Ok(Finding::Trace(trace));
            }
            self.include_all();
        }
    }
}
