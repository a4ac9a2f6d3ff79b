//! Keeps, of guessed clauses, the largest set that is inductive (Flanagan and Leino's Houdini).

use super::abstraction::{Abstraction, Induction};
use super::meter::{Meter, Progress};
use super::sat::Workload;
use super::unrolling::{Start, Unrolling};
use super::workbench::Workbench;
use crate::model::Bit;

/// Asking about a few clauses at once saves queries; asking about all makes each one hard.
const CLAUSES_IN_A_QUERY: usize = 16;

/// Drops from `guesses` what has been refuted, also when it has to pause, so that it can go on later.
pub fn inductive_part(
    bench: &Workbench,
    abstraction: &Abstraction,
    guesses: &mut Vec<Vec<Bit>>,
    meter: &mut Meter,
) -> Progress<Induction> {
    let mut start = bench.unroll(abstraction, Start::PowerOn, Workload::ManySmallQueries);
    start.constrain(0);
    drop_refuted(bench, &mut start, guesses, 0, meter)?;
    // Each pass assumes all that the pass before left, so only one that drops nothing is a proof.
    loop {
        let mut step = bench.unroll(abstraction, Start::Anywhere, Workload::ManySmallQueries);
        step.constrain(0);
        step.constrain(1);
        guesses.iter().for_each(|clause| step.add_clause(bench.wires(clause), 0));
        if !drop_refuted(bench, &mut step, guesses, 1, meter)? {
            return Ok(Induction {
                abstraction: abstraction.clone(),
                clauses: guesses.clone(),
                depth: 1,
            });
        }
    }
}

/// Drops each clause that can be false at `step`, and says whether there was one.
fn drop_refuted(
    bench: &Workbench,
    run: &mut Unrolling,
    guesses: &mut Vec<Vec<Bit>>,
    step: usize,
    meter: &mut Meter,
) -> Progress<bool> {
    let count = guesses.len();
    let mut failures: Vec<i32> = (guesses.iter())
        .map(|clause| {
            let literals = run.literals(bench.wires(clause).map(|wire| !wire), step);
            run.and(literals)
        })
        .collect();
    let mut confirmed = 0;
    while confirmed < guesses.len() {
        meter.proceed()?;
        let batch = &failures[confirmed..guesses.len().min(confirmed + CLAUSES_IN_A_QUERY)];
        if run.solve(&[], batch, meter)? {
            let mut refuted = failures.iter().map(|&fails| run.is_true(fails));
            guesses.retain(|_| refuted.next() == Some(false));
            failures.retain(|&fails| !run.is_true(fails));
            meter.spend(failures.len() as u64 / 20);
        } else {
            batch.iter().for_each(|&fails| run.add(&[-fails]));
            confirmed += batch.len();
        }
    }
    Ok(guesses.len() < count)
}
