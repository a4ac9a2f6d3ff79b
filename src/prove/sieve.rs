//! Keeps, of some guesses, the largest set that is inductive: Flanagan and Leino's Houdini, with
//! van Eijk's classes of equal signals.

use super::abstraction::{Abstraction, Induction};
use super::meter::{Meter, Progress};
use super::sat::Workload;
use super::unrolling::{Start, Unrolling};
use super::workbench::Workbench;
use crate::model::Bit;

/// Asking about a few clauses at once saves queries; asking about all makes each one hard.
const CLAUSES_IN_A_QUERY: usize = 16;

#[derive(Default)]
pub struct Guesses {
    pub clauses: Vec<Vec<Bit>>,
    /// The bits of a class are equal. One that starts with [`Bit::FALSE`] is stuck.
    pub classes: Vec<Vec<Bit>>,
}

impl Guesses {
    fn as_clauses(&self) -> Vec<Vec<Bit>> {
        let mut clauses = self.clauses.clone();
        for class in &self.classes {
            for &member in &class[1..] {
                match class[0] {
                    Bit::FALSE => clauses.push(vec![!member]),
                    first => clauses.extend([vec![!first, member], vec![first, !member]]),
                }
            }
        }
        clauses
    }

    /// Drops the clauses that a state breaks, and splits the classes that it tells apart.
    fn weaken(&mut self, value: impl Fn(Bit) -> bool) {
        self.clauses.retain(|clause| clause.iter().any(|&bit| value(bit)));
        for position in 0..self.classes.len() {
            let first = value(self.classes[position][0]);
            let others: Vec<Bit> =
                self.classes[position].extract_if(1.., |&mut bit| value(bit) != first).collect();
            self.classes.extend((others.len() > 1).then_some(others));
        }
        self.classes.retain(|class| class.len() > 1);
    }

    /// What is refuted stays dropped when it has to pause, so it can go on later.
    pub fn inductive_part(
        &mut self,
        bench: &Workbench,
        abstraction: &Abstraction,
        meter: &mut Meter,
    ) -> Progress<Induction> {
        let mut start = bench.unroll(abstraction, Start::PowerOn, Workload::ManySmallQueries);
        start.constrain(0);
        while self.weaken_by(bench, &mut start, 0, meter)? {}
        // Each pass assumes all that the pass before left, so only one that refutes nothing is a proof.
        loop {
            let clauses = self.as_clauses();
            let mut step = bench.unroll(abstraction, Start::Anywhere, Workload::ManySmallQueries);
            step.constrain(0);
            step.constrain(1);
            clauses.iter().for_each(|clause| step.add_clause(bench.wires(clause), 0));
            if !self.weaken_by(bench, &mut step, 1, meter)? {
                return Ok(Induction { abstraction: abstraction.clone(), clauses, depth: 1 });
            }
        }
    }

    /// Tries to break each guess at `step`, and says whether any was broken.
    fn weaken_by(
        &mut self,
        bench: &Workbench,
        run: &mut Unrolling,
        step: usize,
        meter: &mut Meter,
    ) -> Progress<bool> {
        let mut failures: Vec<i32> = (self.as_clauses().iter())
            .map(|clause| {
                let literals = run.literals(bench.wires(clause).map(|wire| !wire), step);
                run.and(literals)
            })
            .collect();
        let mut weakened = false;
        while !failures.is_empty() {
            meter.proceed()?;
            let others = failures.len().saturating_sub(CLAUSES_IN_A_QUERY);
            if run.solve(&[], &failures[others..], meter)? {
                self.weaken(|bit| {
                    bit != Bit::FALSE && run.value(bench.circuit.wire(bit), step) == Some(true)
                });
                failures.retain(|&fails| !run.is_true(fails));
                meter.spend(failures.len() as u64 / 10);
                weakened = true;
            } else {
                failures.drain(others..).for_each(|fails| run.add(&[-fails]));
            }
        }
        Ok(weakened)
    }
}
