//! Seeded random runs. Each input has a bias of its own in each lane, and tends to keep its value.

use fastrand::Rng;

use super::Machine;
use crate::prove::circuit::{Circuit, Wire};
use crate::prove::meter::Meter;
use crate::prove::witness::Witness;

/// Runs are this long at first, and longer after each few.
const SHORTEST_RUN: usize = 16;
const LONGEST_RUN: usize = 1024;

pub struct RandomRuns<'a> {
    pub machine: Machine<'a>,
    runs: u64,
}

impl<'a> RandomRuns<'a> {
    pub fn new(circuit: &'a Circuit, targets: &[Wire]) -> Self {
        Self { machine: Machine::new(circuit, targets), runs: 0 }
    }

    /// Plays the next 64 runs. `watch` sees each step with the lanes that still keep the
    /// constraints, and says whether to go on.
    pub fn play_next(&mut self, meter: &mut Meter, watch: impl FnMut(&Machine, u64) -> bool) {
        self.runs += 1;
        self.play(meter, watch);
    }

    fn play(&mut self, meter: &mut Meter, mut watch: impl FnMut(&Machine, u64) -> bool) {
        let machine = &mut self.machine;
        let mut random = Rng::with_seed(self.runs);
        let length = (SHORTEST_RUN << self.runs.trailing_zeros().min(16)).min(LONGEST_RUN);
        // In a quarter of the lanes an input is mostly false, in a quarter mostly true.
        let habits: Vec<[u64; 2]> =
            machine.inputs.iter().map(|_| [random.u64(..), random.u64(..)]).collect();
        machine.power_on(|_| random.u64(..));
        let mut lawful = u64::MAX;
        for _ in 0..length {
            for (&input, &[biased, usual]) in machine.inputs.iter().zip(&habits) {
                let coin = random.u64(..);
                let rare =
                    coin & coin.rotate_left(17) & coin.rotate_left(29) & coin.rotate_left(43);
                machine.values[input] = biased & (usual ^ rare) | !biased & coin;
            }
            lawful &= machine.evaluate();
            meter.spend(machine.effort());
            if lawful == 0 || !watch(machine, lawful) {
                return;
            }
            machine.advance(u64::MAX);
        }
    }

    /// Adds runs to `found`, and takes the targets that they reach out of `open`.
    pub fn search(&mut self, open: &mut Vec<Wire>, found: &mut Vec<Witness>, meter: &mut Meter) {
        while !open.is_empty() && meter.proceed().is_ok() {
            let (mut lengths, mut steps) = ([0; 64], 0);
            self.play_next(meter, |machine, lawful| {
                steps += 1;
                open.retain(|&target| match machine.lanes(target) & lawful {
                    0 => true,
                    lanes => {
                        lengths[lanes.trailing_zeros() as usize] = steps;
                        false
                    }
                });
                !open.is_empty()
            });
            meter.spend((steps * open.len()) as u64 / 500);
            if lengths.iter().any(|&length| length > 0) {
                found.extend(self.record(lengths, meter));
            }
        }
    }

    /// Plays the last runs again, and writes down so many steps of each.
    pub fn record(
        &mut self,
        lengths: [usize; 64],
        meter: &mut Meter,
    ) -> impl Iterator<Item = Witness> + use<> {
        let (mut witnesses, mut step) = (vec![Witness::default(); 64], 0);
        self.play(meter, |machine, _| {
            for (lane, witness) in
                (0..).zip(&mut witnesses).filter(|&(lane, _)| step < lengths[lane as usize])
            {
                let latches = if step == 0 { &machine.latches[..] } else { &[] };
                witness.steps.push(
                    machine
                        .raised(&machine.inputs, lane)
                        .chain(machine.raised(latches, lane))
                        .collect(),
                );
            }
            step += 1;
            lengths.iter().any(|&length| step < length)
        });
        witnesses.into_iter().filter(|witness| !witness.steps.is_empty())
    }
}
