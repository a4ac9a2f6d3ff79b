//! Looks for a run that comes back to an earlier state with no moment in between.

use std::sync::Arc;

use super::abstraction::Abstraction;
use super::circuit::{Circuit, Gate, Wire};
use super::hunter::Circuits;
use super::meter::{Cancel, Meter, Progress, unless_paused};
use super::sat::{Backend, Workload};
use super::simulate::RandomRuns;
use super::unrolling::{Start, TRUE, Unrolling};
use super::witness::Witness;
use super::{Failure, Options};
use crate::evidence::Trace;
use crate::model::Model;

/// The search is repeated after each edit, so each of its two parts gets only this much.
const EFFORT: u64 = 40_000;
const DEEPEST: usize = 24;
/// The most batches of random runs, which is plenty for a small circuit.
const MOST_BATCHES: usize = 16;

/// The number of steps up to which all runs were searched, and a trace with the start of its loop.
pub fn find_loop(
    model: &Model,
    options: &Options,
) -> Result<(usize, Option<(Trace, usize)>), Failure> {
    let circuits = Circuits::new(model);
    let meter = || Meter::new(EFFORT, None, [options.cancel.clone(), Cancel::default()]);
    let mut depth = 0;
    let (exhaustive, random) = rayon::join(
        || unless_paused(search(circuits.plain(), &options.solver, &mut depth, &mut meter())),
        || simulate(circuits.lockstep(), &mut meter()),
    );
    let trace =
        |circuit, (witness, start): (Witness, usize)| (witness.trace(model, circuit), start);
    let exhaustive = exhaustive?.flatten().map(|found| trace(circuits.plain(), found));
    Ok((depth, exhaustive.or_else(|| random.map(|found| trace(circuits.lockstep(), found)))))
}

fn latches(circuit: &Circuit) -> Vec<Wire> {
    let nodes =
        circuit.gates.iter().enumerate().filter(|(_, gate)| matches!(gate, Gate::Latch { .. }));
    nodes.map(|(node, _)| Wire::of_node(node)).collect()
}

/// Liveness as safety (Biere, Artho and Schuppan 2002): a copy of the state marks the loop's start.
fn search(
    circuit: &Circuit,
    backend: &Backend,
    depth: &mut usize,
    meter: &mut Meter,
) -> Progress<Option<(Witness, usize)>> {
    let whole = Arc::new(Abstraction::whole(circuit));
    let mut run =
        Unrolling::new(circuit, &whole, Start::PowerOn, backend, Workload::FewLargeQueries);
    let latches = latches(circuit);
    let copy: Vec<i32> = latches.iter().map(|_| run.variable()).collect();
    // For each step: the loop starts here. Then: it has started by this step.
    let (mut starts, mut started) = (Vec::<i32>::new(), -TRUE);
    for step in 0..DEEPEST {
        meter.proceed()?;
        run.constrain(step);
        let (state, moment) =
            (run.literals(latches.iter().copied(), step), run.literal(circuit.moment, step));
        let (is_copy, mut differs) = (run.variable(), Vec::new());
        for (&latch, &copy) in state.iter().zip(&copy) {
            run.add(&[-is_copy, -latch, copy]);
            run.add(&[-is_copy, latch, -copy]);
            differs.extend([run.and(vec![latch, -copy]), run.and(vec![-latch, copy])]);
        }
        if let Some(&start) = starts.last() {
            // Standing still is no oscillation.
            differs.push(-start);
            run.add(&differs);
        }
        run.add(&[-started, -moment]);
        if run.solve(&[started, is_copy], &[], meter)? {
            let start =
                starts.iter().position(|&start| run.is_true(start)).expect("the loop has started");
            return Ok(Some((run.witness(step), start)));
        }
        *depth = step + 1;
        let start = run.variable();
        run.add(&[-start, is_copy]);
        run.add(&[-start, -moment]);
        starts.push(start);
        started = -run.and(vec![-started, -start]);
    }
    Ok(None)
}

/// Compares each state with a marked one, and moves the mark at each power of two (Brent 1980).
fn simulate(circuit: &Circuit, meter: &mut Meter) -> Option<(Witness, usize)> {
    let latches = latches(circuit);
    let mut runs = RandomRuns::new(circuit, &latches);
    for _ in 0..MOST_BATCHES {
        meter.proceed().ok()?;
        let (mut mark, mut marked_at, mut step) = (Vec::new(), 0, 0usize);
        let (mut moved, mut unsettled, mut looping) = (0, 0, 0);
        runs.play_next(meter, |machine, lawful| {
            let differs = latches
                .iter()
                .zip(&mark)
                .fold(0, |lanes, (&latch, marked)| lanes | machine.lanes(latch) ^ marked);
            unsettled &= !machine.lanes(circuit.moment);
            looping = lawful & unsettled & moved & !differs;
            moved |= differs;
            if looping == 0 && step.is_power_of_two() {
                mark = latches.iter().map(|&latch| machine.lanes(latch)).collect();
                (marked_at, moved, unsettled) = (step, 0, !machine.lanes(circuit.moment));
            }
            step += 1;
            looping == 0
        });
        if looping != 0 {
            let mut lengths = [0; 64];
            lengths[looping.trailing_zeros() as usize] = step;
            return Some((runs.record(lengths, meter).next()?, marked_at));
        }
    }
    None
}
