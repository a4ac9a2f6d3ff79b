//! One task while it is being decided, and the only way to its verdict: through the checker.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::abstraction::Induction;
use super::meter::{Cancel, Meter, unless_paused};
use super::prover::{Conclusion, Prover};
use super::workbench::{Knowledge, Workbench};
use super::{Decision, Failure, Method, Options, Purpose, Task};
use crate::evidence::{self, Evidence, Trace};

pub struct Slot<'a> {
    position: usize,
    pub task: &'a Task,
    pub prover: Prover<'a>,
    pub time_left: Duration,
    /// Set when a shared search has settled the task, to stop its own engines.
    pub overtaken: Cancel,
    pub decision: Option<Decision>,
    /// A trace that its own engines have found, waiting for the end of the round.
    pub trace: Option<(Trace, Method)>,
    /// What it has to offer to other proofs, and how many of the clauses.
    pub offer: Option<(Induction, usize)>,
}

/// What all slots have in common.
pub struct Desk<'a> {
    pub bench: &'a Workbench<'a>,
    pub options: &'a Options,
    pub on_decided: &'a (dyn Fn(usize, &Decision) + Sync),
}

impl<'a> Slot<'a> {
    pub fn new(desk: &Desk<'a>, position: usize, task: &'a Task) -> Self {
        let (overtaken, decision, trace, offer) = Default::default();
        let prover = Prover::new(desk.bench, task.target, desk.options.engine);
        Self {
            position,
            task,
            prover,
            time_left: desk.options.timeout,
            overtaken,
            decision,
            trace,
            offer,
        }
    }

    /// Gives the task's own engines one turn.
    pub fn work(&mut self, desk: &Desk, knowledge: &Knowledge, effort: u64) -> Result<(), Failure> {
        if self.overtaken.is_cancelled() || self.decision.is_some() || self.trace.is_some() {
            return Ok(());
        }
        let started = Instant::now();
        let meter = desk.meter(effort, self.time_left, &self.overtaken);
        let conclusion = unless_paused(self.prover.work(knowledge, &meter))?;
        self.time_left = self.time_left.saturating_sub(started.elapsed());
        match conclusion {
            Some((Conclusion::Unreachable(certificate, induction), method)) => {
                // What follows from a single step is of no help to a proof that can see that step.
                self.offer = (induction.depth > 0 || self.task.purpose == Purpose::Lemma)
                    .then_some((induction, 1));
                let evidence = Evidence::Certificate(Arc::new(certificate));
                desk.accept(vec![(self, Decision::Solved { evidence, method })])?;
            }
            Some((Conclusion::Reached(trace), method)) => self.trace = Some((trace, method)),
            None => {}
        }
        Ok(())
    }

    pub fn hand_over(&mut self, bench: &Workbench, knowledge: &mut Knowledge) {
        if let Some((induction, count)) = self.offer.take() {
            knowledge.add(bench, induction, count);
        }
    }
}

impl Desk<'_> {
    pub fn meter(&self, effort: u64, time: Duration, cancel: &Cancel) -> Meter {
        Meter::new(
            effort,
            Instant::now().checked_add(time),
            [self.options.cancel.clone(), cancel.clone()],
        )
    }

    pub fn accept(&self, mut decided: Vec<(&mut Slot, Decision)>) -> Result<(), Failure> {
        let model = self.bench.model;
        let items: Vec<_> = decided
            .iter()
            .filter_map(|(slot, decision)| Some((slot.task.target, decision.evidence()?)))
            .collect();
        for (answer, &(target, _)) in evidence::check_all(model, &items).into_iter().zip(&items) {
            answer.map_err(|rejection| Failure::Rejected {
                target: model.signal(target).name.to_string(),
                rejection,
            })?;
        }
        decided
            .par_iter_mut()
            .for_each(|(slot, decision)| (self.on_decided)(slot.position, decision));
        for (slot, decision) in decided {
            slot.decision = Some(decision);
            slot.prover.finish();
        }
        Ok(())
    }
}
