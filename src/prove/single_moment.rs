//! The proof from one step alone: the equations of a settled state, the assumptions and the lemmas.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::abstraction::{Abstraction, Induction};
use super::lifting::Lifter;
use super::meter::{Meter, Progress};
use super::sat::Workload;
use super::unrolling::Start;
use super::workbench::{Knowledge, Workbench};
use crate::model::SignalId;

/// Starts from the target alone, and adds the constraints on what each counterexample leans on.
/// `None` if a counterexample survives that.
pub fn prove(
    bench: &Workbench,
    knowledge: &Knowledge,
    target: SignalId,
    meter: &mut Meter,
) -> Progress<Option<Induction>> {
    let mut abstraction = Abstraction::default();
    let mut step = bench.unroll(&abstraction, Start::Anywhere, Workload::ManySmallQueries);
    let mut lifter = None;
    let mut seen = BTreeSet::new();
    let reached = step.literal(bench.wire(target), 0);
    let mut leaves = bench.circuit.leaves([bench.wire(target)]);
    loop {
        leaves.retain(|&leaf| seen.insert(leaf));
        let before = (abstraction.constraints.len(), abstraction.facts.len());
        for &position in leaves.iter().flat_map(|&leaf| bench.constraints_on(leaf)) {
            if abstraction.constraints.insert(position) {
                step.add_clause([bench.circuit.constraints[position].0], 0);
            }
        }
        for fact in knowledge.about(leaves) {
            if !abstraction.facts.iter().any(|known| Arc::ptr_eq(known, &fact)) {
                step.add_clause(fact.clause.iter().copied(), 0);
                abstraction.facts.push(fact);
            }
        }
        if step.queries > 0 && before == (abstraction.constraints.len(), abstraction.facts.len()) {
            return Ok(None);
        }
        if !step.solve(&[reached], &[], meter)? {
            return Ok(Some(bench.excluding(target, &[], &abstraction, 0)));
        }
        meter.proceed()?;
        let facts = abstraction.facts.iter().flat_map(|fact| fact.clause.iter().copied());
        let goals = facts.chain([bench.wire(target)]);
        let lifter = lifter.get_or_insert_with(|| Lifter::new(&bench.circuit));
        let lifted = lifter.lift(&step, &abstraction, goals, |_| 1.0, meter);
        leaves = lifted.inputs.iter().map(|wire| wire.node()).collect();
    }
}
