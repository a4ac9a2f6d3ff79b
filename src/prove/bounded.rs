//! Bounded search from power-on, with one unrolling for all open targets.

use std::sync::Arc;

use super::abstraction::Abstraction;
use super::circuit::{Circuit, Wire};
use super::meter::{Meter, Progress};
use super::sat::{Backend, Workload};
use super::unrolling::{Start, Unrolling};
use super::witness::Witness;

/// The unrolling stops growing at this many variables or table entries, some hundreds of megabytes.
const MOST_VARIABLES: i32 = 1_500_000;
const MOST_ENTRIES: usize = 30_000_000;
/// A small circuit could otherwise be unrolled to traces that nobody can read.
const DEEPEST: usize = 20_000;

pub struct BoundedSearch<'a> {
    circuit: &'a Circuit,
    run: Unrolling<'a>,
    /// No open target is reached in fewer steps.
    pub steps_cleared: usize,
}

impl<'a> BoundedSearch<'a> {
    pub fn new(circuit: &'a Circuit, backend: &Backend) -> Self {
        let whole = Arc::new(Abstraction::whole(circuit));
        let mut run =
            Unrolling::new(circuit, &whole, Start::PowerOn, backend, Workload::FewLargeQueries);
        run.constrain(0);
        Self { circuit, run, steps_cleared: 0 }
    }

    pub fn is_exhausted(&self) -> bool {
        self.run.variables() > MOST_VARIABLES
            || self.steps_cleared > DEEPEST.min(MOST_ENTRIES / self.circuit.gates.len())
    }

    /// Adds runs to `found`, and takes the targets that they reach out of `open`.
    pub fn run(
        &mut self,
        open: &mut Vec<Wire>,
        found: &mut Vec<Witness>,
        meter: &mut Meter,
    ) -> Progress<()> {
        while !open.is_empty() && !self.is_exhausted() {
            meter.proceed()?;
            let step = self.steps_cleared;
            let reached = self.run.literals(open.iter().copied(), step);
            if self.run.solve(&[], &reached, meter)? {
                found.push(self.run.witness(step));
                open.retain(|&target| self.run.value(target, step) != Some(true));
            } else {
                reached.iter().for_each(|&literal| self.run.add(&[-literal]));
                self.steps_cleared += 1;
                self.run.constrain(self.steps_cleared);
            }
        }
        Ok(())
    }
}
