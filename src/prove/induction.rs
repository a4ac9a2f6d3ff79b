//! k-induction (Sheeran, Singh and Stålmarck 2000), without the condition that states differ.

use super::abstraction::Abstraction;
use super::meter::{Meter, Progress};
use super::sat::Workload;
use super::unrolling::{Start, Unrolling};
use super::workbench::Finding;
use super::workbench::Workbench;
use crate::model::SignalId;

/// Deeper inductions are rare, and their certificates are large.
pub const DEEPEST: usize = 40;

pub struct KInduction<'a> {
    bench: &'a Workbench<'a>,
    target: SignalId,
    abstraction: Abstraction,
    base: Unrolling<'a>,
    step: Unrolling<'a>,
    /// No induction less deep than this succeeds, and no run shorter than this reaches the target.
    pub depth: usize,
}

impl<'a> KInduction<'a> {
    pub fn new(bench: &'a Workbench<'a>, target: SignalId, abstraction: Abstraction) -> Self {
        let [mut base, mut step] = [Start::PowerOn, Start::Anywhere]
            .map(|start| bench.unroll(&abstraction, start, Workload::FewLargeQueries));
        base.constrain(0);
        step.constrain(0);
        Self { bench, target, abstraction, base, step, depth: 0 }
    }

    pub fn facts(&self) -> usize {
        self.abstraction.facts.len()
    }

    /// `None` once it has gone as deep as it may.
    pub fn run(&mut self, meter: &mut Meter) -> Progress<Option<Finding>> {
        let target = self.bench.wire(self.target);
        while self.depth <= DEEPEST {
            meter.proceed()?;
            let reached = self.step.literal(target, self.depth);
            if !self.step.solve(&[reached], &[], meter)? {
                let induction =
                    self.bench.excluding(self.target, &[], &self.abstraction, self.depth as u32);
                return Ok(Some(Finding::Induction(induction)));
            }
            let reached = self.base.literal(target, self.depth);
            if self.base.solve(&[reached], &[], meter)? {
                let trace =
                    self.base.witness(self.depth).trace(self.bench.model, &self.bench.circuit);
                return Ok(Some(Finding::Trace(trace)));
            }
            for unrolling in [&mut self.base, &mut self.step] {
                unrolling.add_clause([!target], self.depth);
                unrolling.constrain(self.depth + 1);
            }
            self.depth += 1;
        }
        Ok(None)
    }
}
