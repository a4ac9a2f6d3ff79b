//! Structural invariants: stuck and equal latches, implications and mutual exclusions. They are
//! guessed from the circuit's structure and from simulation, and kept only if they are inductive.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::circuit::{Circuit, Wire};
use super::meter::Meter;
use super::simulate::RandomRuns;
use crate::model::{Bit, Model};

/// How many steps of 64 random runs a guess has to survive.
const SAMPLES: usize = 512;
/// Up to this many latches, every pair is tried; beyond it, a latch and those that it reads.
const MOST_LATCHES_FOR_ALL_PAIRS: usize = 40;
/// A latch that reads more latches than this is paired with none.
const MOST_NEIGHBOURS: usize = 12;

/// Guesses about the latches that `targets` depend on.
pub fn guess(
    model: &Model,
    circuit: &Circuit,
    targets: &[Wire],
    meter: &mut Meter,
) -> Vec<Vec<Bit>> {
    let mut runs = RandomRuns::new(circuit, targets);
    let mut latches: Vec<Wire> =
        runs.machine.latches.iter().map(|&node| Wire::of_node(node)).collect();
    latches.retain(|&latch| circuit.starts_false(latch) || circuit.starts_false(!latch));
    // Each latch is taken with the sign that is false at power-on, so equal ones get equal samples.
    latches.iter_mut().for_each(|latch| *latch = latch.negated_if(!circuit.starts_false(*latch)));
    let (mut samples, mut lawful_lanes) = (vec![Vec::new(); latches.len()], Vec::new());
    for _ in 0..SAMPLES {
        if lawful_lanes.len() >= SAMPLES {
            break;
        }
        runs.play_next(meter, |machine, lawful| {
            latches
                .iter()
                .zip(&mut samples)
                .for_each(|(&latch, seen)| seen.push(machine.lanes(latch) & lawful));
            lawful_lanes.push(lawful);
            lawful_lanes.len() < SAMPLES
        });
    }
    let mut alike: IndexMap<Vec<u64>, Vec<Wire>> = IndexMap::new();
    latches
        .iter()
        .zip(samples)
        .for_each(|(&latch, seen)| alike.entry(seen).or_default().push(latch));

    let mut clauses = BTreeSet::new();
    let mut varied = IndexMap::new();
    for (seen, class) in &alike {
        if seen.iter().all(|&lanes| lanes == 0) {
            clauses.extend(class.iter().map(|&latch| vec![!latch]));
        } else {
            varied.insert(class[0].node(), (class[0], seen));
        }
        // A chain survives the loss of one member better than a star does.
        for pair in class.windows(2) {
            clauses.extend([vec![!pair[0], pair[1]], vec![pair[0], !pair[1]]]);
        }
    }
    for (&node, &(latch, seen)) in varied.iter().filter(|_| super::tune("PAIRS", 1) == 1) {
        let mut others: Vec<usize> =
            varied.keys().copied().take(MOST_LATCHES_FOR_ALL_PAIRS + 1).collect();
        if others.len() > MOST_LATCHES_FOR_ALL_PAIRS {
            others = circuit.leaves([circuit.next(latch)]);
            others.retain(|other| varied.contains_key(other));
            others.truncate(if others.len() > MOST_NEIGHBOURS { 0 } else { MOST_NEIGHBOURS });
        }
        for &(other, other_seen) in
            others.iter().filter(|&&other| other != node).map(|other| &varied[other])
        {
            let never = |together: fn(u64, u64) -> u64| {
                seen.iter().zip(other_seen).all(|(&a, &b)| together(a, b) == 0)
            };
            let candidates: [(fn(u64, u64) -> u64, _); 3] = [
                (|a, b| a & b, [!latch, !other]),
                (|a, b| a & !b, [!latch, other]),
                (|a, b| !a & b, [latch, !other]),
            ];
            for (_, mut clause) in candidates.into_iter().filter(|&(together, _)| never(together)) {
                clause.sort_unstable();
                clauses.insert(clause.to_vec());
            }
        }
    }
    let bit =
        |wire: Wire| Some(model.signal(circuit.signal(wire)?).bit.negated_if(wire.is_negated()));
    clauses.into_iter().filter_map(|clause| clause.into_iter().map(bit).collect()).collect()
}
