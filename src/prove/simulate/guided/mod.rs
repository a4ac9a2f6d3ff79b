//! Guided simulation: a best-first search from moment to moment, which operates the inputs that
//! seem to lead to a target. It finds in milliseconds the route settings that take a solver seconds.

mod sweep;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Machine;
use super::distance::{Distances, OUT_OF_REACH, Sketch};
use crate::prove::circuit::{Circuit, Gate, Wire};
use crate::prove::meter::Meter;
use crate::prove::witness::Witness;

/// A lane that has not settled after this many steps is given up.
const LONGEST_SETTLING: usize = 64;
/// The search stops when its states and their entries in the targets' queues take this many bytes.
const MOST_MEMORY: usize = 200_000_000;

/// A target is pursued this many times before the next gets its turn.
const ATTEMPTS_IN_A_TURN: u32 = 8;
/// Of the 64 outcomes of an attempt, the best few are kept: each costs a measure.
const STATES_KEPT: u64 = 2;
/// A target that waits for its turn keeps this many states that are no better than its best.
const MOST_SPARE_STATES: usize = 16;
/// Measuring distances is as much effort as this many steps of simulation.
const STEPS_FOR_A_MEASURE: u64 = 18;
/// As much as operating one input. Short traces are easier to read, and fewer edits break them.
const COST_OF_A_LEG: u32 = 4;

/// The way from one state to the next: inputs that are held for some steps.
struct Leg {
    from: Source,
    /// The true inputs, and at power-on the true latches.
    raised: Vec<Wire>,
    steps: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    PowerOn,
    State(usize),
    /// The end of a run that another search has found.
    Adopted(usize),
}

/// A moment that the search has reached.
struct State {
    leg: Leg,
    latches: Vec<u64>,
    legs_from_power_on: u32,
}

/// The states from which a target is yet to be tried, the most promising first.
#[derive(Default)]
struct Pursuit {
    /// Priority, state, and how often it has been tried.
    queue: BinaryHeap<(Reverse<u32>, usize, u32)>,
    attempts: u32,
    sweeps: u32,
}

pub struct GuidedRuns<'a> {
    machine: Machine<'a>,
    distances: Distances<'a>,
    random: Rng,
    states: Vec<State>,
    known: FxHashSet<u64>,
    adopted: Vec<Witness>,
    /// The latches that hold an input between moments, each with the input that sets it.
    held_inputs: Vec<(usize, usize)>,
    pursuits: FxHashMap<Wire, Pursuit>,
    calls: u32,
    memory: usize,
}

/// The targets of one call.
struct Hunt<'a> {
    open: &'a mut Vec<Wire>,
    found: &'a mut Vec<Witness>,
    meter: &'a mut Meter,
}

impl<'a> GuidedRuns<'a> {
    pub fn new(circuit: &'a Circuit, targets: &[Wire]) -> Self {
        let machine = Machine::new(circuit, targets);
        let held_input = |&latch: &usize| {
            let leaves =
                circuit.leaves_except([circuit.next(Wire::of_node(latch))], circuit.moment.node());
            match (circuit.gates[latch], &leaves[..]) {
                (Gate::Latch { start: None, .. }, &[a, b]) if a == latch || b == latch => {
                    Some((latch, a + b - latch))
                        .filter(|&(_, input)| !circuit.is_latch(Wire::of_node(input)))
                }
                _ => None,
            }
        };
        let open_start =
            |latch: &&usize| matches!(circuit.gates[**latch], Gate::Latch { start: None, .. });
        let held_inputs =
            machine.latches.iter().filter(open_start).filter_map(held_input).collect();
        let (states, known, adopted, pursuits, calls, memory) = Default::default();
        let (distances, random) = (Distances::new(&machine, targets), Rng::with_seed(1));
        Self {
            machine,
            distances,
            random,
            states,
            known,
            adopted,
            held_inputs,
            pursuits,
            calls,
            memory,
        }
    }

    /// Goes on from where another search got to: a state that was hard to reach is often near others.
    pub fn adopt(&mut self, mut run: Witness, open: &mut Vec<Wire>, meter: &mut Meter) {
        let machine = &mut self.machine;
        machine.power_on(|latch| {
            0u64.wrapping_sub(run.steps[0].contains(&Wire::of_node(latch)).into())
        });
        run.steps.pop();
        for raised in &run.steps {
            machine.raise_inputs(raised);
            machine.evaluate();
            machine.advance(u64::MAX);
        }
        machine.raise_inputs(&[]);
        self.held_inputs
            .iter()
            .for_each(|&(latch, input)| machine.values[input] = machine.values[latch]);
        meter.spend(machine.effort() * run.steps.len() as u64);
        if !run.steps.is_empty() && machine.evaluate() & machine.lanes(machine.circuit.moment) != 0
        {
            let leg = self.leg(Source::Adopted(self.adopted.len()), 0, 0);
            self.adopted.push(run);
            self.keep(leg, 0, &mut Hunt { open, found: &mut Vec::new(), meter });
        }
    }

    /// Pursues each of `sought` in turn. Adds runs to `found`, and takes all targets that they reach
    /// out of `open`. Each renews the share, so the search goes on while it succeeds.
    pub fn search(
        &mut self,
        sought: &[Wire],
        open: &mut Vec<Wire>,
        found: &mut Vec<Witness>,
        meter: &mut Meter,
    ) {
        let hunt = &mut Hunt { open, found, meter };
        if self.states.iter().all(|state| state.leg.from != Source::PowerOn) {
            self.power_on(hunt);
        }
        self.sweep(sought, hunt);
        self.calls += 1;
        let turns = |this: &Self, target: &Wire| {
            let pursuit = this.pursuits.get(target).filter(|pursuit| !pursuit.queue.is_empty())?;
            Some(pursuit.attempts / ATTEMPTS_IN_A_TURN)
        };
        let mut waiting: BinaryHeap<_> = (sought.iter().enumerate())
            .filter_map(|(rank, target)| Some(Reverse((turns(self, target)?, rank, *target))))
            .collect();
        while let Some(Reverse((_, rank, target))) = waiting.pop() {
            if hunt.meter.proceed().is_err() || self.memory > MOST_MEMORY {
                break;
            }
            if hunt.open.contains(&target) {
                self.pursue(target, hunt);
                waiting.extend(turns(self, &target).map(|turns| Reverse((turns, rank, target))));
            }
        }
    }

    /// Starts with every input false, and with ever more of them true.
    fn power_on(&mut self, hunt: &mut Hunt) {
        let machine = &mut self.machine;
        for &input in &machine.inputs {
            machine.values[input] =
                (self.random.u64(..) & (self.random.u64(..) | u64::MAX << 32) & !3) | 2;
        }
        machine.power_on(|_| 0);
        self.held_inputs
            .iter()
            .for_each(|&(latch, input)| machine.values[latch] = machine.values[input]);
        let (settled, steps) = self.settle(Source::PowerOn, hunt);
        if let Some(lane) = (0..64).find(|lane| settled >> lane & 1 == 1) {
            self.keep(self.leg(Source::PowerOn, lane, steps[lane as usize]), lane, hunt);
        }
    }

    fn pursue(&mut self, target: Wire, hunt: &mut Hunt) {
        let pursuit = self.pursuits.get_mut(&target).expect("it has a queue");
        let (Reverse(priority), from, tries) = pursuit.queue.pop().expect("the queue is not empty");
        pursuit.attempts += 1;
        self.restore(from);
        self.machine.evaluate();
        // Mostly the search keeps what it has; but a state may also be a dead end to back out of.
        let guarded = if tries % 3 == 2 { Wire::TRUE } else { target };
        self.distances.measure(&self.machine, 0, guarded, (tries > 0).then_some(&mut self.random));
        hunt.meter.spend(STEPS_FOR_A_MEASURE * self.machine.effort());
        let is_dead_end = self.distances.to(target) == OUT_OF_REACH;
        let (later, tries) = match is_dead_end {
            true => (priority.saturating_mul(4).saturating_add(64), tries / 3 * 3 + 2),
            false => (priority.saturating_add(priority / 2 + 8), tries + 1),
        };
        self.pursuits.entry(target).or_default().queue.push((Reverse(later), from, tries));
        if is_dead_end {
            return;
        }
        let sketch = self.distances.sketch(target);
        self.vary(&sketch, &self.operated(from));
        let (settled, steps) = self.settle(Source::State(from), hunt);
        let reached = self.machine.lanes(target) & settled;
        let mut lanes: Vec<u32> = (0..64)
            .filter(|lane| (if reached != 0 { reached } else { settled }) >> lane & 1 == 1)
            .collect();
        lanes.sort_by_cached_key(|lane| {
            Reverse(if reached != 0 { 0 } else { self.progress(&sketch, *lane) })
        });
        let mut wanted = if reached != 0 { 1 } else { STATES_KEPT };
        for lane in lanes {
            wanted -= u64::from(self.keep(
                self.leg(Source::State(from), lane, steps[lane as usize]),
                lane,
                hunt,
            ));
            if wanted == 0 || reached != 0 {
                break;
            }
        }
    }

    fn restore(&mut self, state: usize) {
        let (machine, state) = (&mut self.machine, &self.states[state]);
        for (position, &latch) in machine.latches.iter().enumerate() {
            machine.values[latch] =
                0u64.wrapping_sub(state.latches[position / 64] >> (position % 64) & 1);
        }
        machine.raise_inputs(&state.leg.raised);
    }

    /// The inputs that were changed on the way to `state`.
    fn operated(&self, state: usize) -> Vec<usize> {
        let leg = &self.states[state].leg;
        let Source::State(before) = leg.from else { return Vec::new() };
        let before = &self.states[before].leg.raised;
        let only = |these: &[Wire], those: &[Wire]| -> Vec<Wire> {
            these.iter().copied().filter(|wire| those.binary_search(wire).is_err()).collect()
        };
        let changed = [only(&leg.raised, before), only(before, &leg.raised)].concat();
        changed
            .into_iter()
            .filter(|&wire| !self.machine.circuit.is_latch(wire))
            .map(Wire::node)
            .collect()
    }

    /// How much of the way that `sketch` shows has been gone in `lane`.
    fn progress(&self, sketch: &Sketch, lane: u32) -> u64 {
        let passed = sketch
            .milestones
            .iter()
            .filter(|&&(wire, _)| self.machine.lanes(wire) >> lane & 1 == 1);
        passed.map(|&(_, cost)| u64::from(cost)).sum()
    }

    fn latches(&self, lane: u32) -> Vec<u64> {
        let word = |latches: &[usize]| {
            latches
                .iter()
                .rev()
                .fold(0, |word, &latch| word << 1 | self.machine.values[latch] >> lane & 1)
        };
        self.machine.latches.chunks(64).map(word).collect()
    }

    /// The first lane changes all inputs of the sketch and the last none; the others change some.
    /// Half of them also take back some of what was `operated` before, as one lets go of a button.
    fn vary(&mut self, sketch: &Sketch, operated: &[usize]) {
        let (random, values) = (&mut self.random, &mut self.machine.values);
        // The last lane keeps the value from before, should an input be varied twice.
        let mut change = |input: usize, lanes: u64| {
            values[input] = 0u64.wrapping_sub(values[input] >> 63) ^ lanes & u64::MAX >> 1
        };
        for &input in operated {
            change(input, random.u64(..) & random.u64(..) & 0xaaaa_aaaa_aaaa_aaaa);
        }
        for &input in &sketch.inputs {
            let [some, more, most] = [(); 3].map(|()| random.u64(..));
            change(input, some | more & 0xffff_ffff_ffff | most & 0xffff_ffff | 1);
        }
    }

    /// Holds the inputs until each lane is at a moment again, and stops it there. Returns the lanes
    /// that got there, and the steps that each took.
    fn settle(&mut self, from: Source, hunt: &mut Hunt) -> (u64, [usize; 64]) {
        let (mut moving, mut settled, mut steps) = (u64::MAX, 0, [0; 64]);
        for step in 0..LONGEST_SETTLING {
            moving &= self.machine.evaluate();
            hunt.meter.spend(self.machine.effort() + hunt.open.len() as u64 / 500);
            let mut ends = 0u64;
            hunt.open.retain(|&target| {
                let lanes = self.machine.lanes(target) & moving;
                ends |= lanes & lanes.wrapping_neg();
                lanes == 0
            });
            for lane in (0..64).filter(|lane| ends >> lane & 1 == 1) {
                hunt.meter.renew();
                hunt.found.push(self.witness(&self.leg(from, lane, step + 1)));
            }
            if step > 0 || from == Source::PowerOn {
                let arrived = moving & self.machine.lanes(self.machine.circuit.moment);
                (0..64).filter(|lane| arrived >> lane & 1 == 1).for_each(|lane| steps[lane] = step);
                (moving, settled) = (moving & !arrived, settled | arrived);
            }
            if moving == 0 || step + 1 == LONGEST_SETTLING {
                break;
            }
            self.machine.advance(moving);
        }
        (settled, steps)
    }

    fn leg(&self, from: Source, lane: u32, steps: usize) -> Leg {
        let mut raised: Vec<Wire> = self.machine.raised(&self.machine.inputs, lane).collect();
        if from == Source::PowerOn {
            let is_up =
                |&&(_, input): &&(usize, usize)| self.machine.values[input] >> lane & 1 == 1;
            raised.extend(
                self.held_inputs.iter().filter(is_up).map(|&(latch, _)| Wire::of_node(latch)),
            );
        }
        raised.sort_unstable();
        Leg { from, raised, steps }
    }

    /// Keeps the state in `lane`, unless it is known, and offers it to every open target.
    fn keep(&mut self, leg: Leg, lane: u32, hunt: &mut Hunt) -> bool {
        let latches = self.latches(lane);
        if !self.known.insert(FxBuildHasher.hash_one((&latches, &leg.raised))) {
            return false;
        }
        let legs_from_power_on = match leg.from {
            Source::State(from) => self.states[from].legs_from_power_on + 1,
            _ => 0,
        };
        self.distances.measure(&self.machine, lane, Wire::TRUE, None);
        hunt.meter.spend(STEPS_FOR_A_MEASURE * self.machine.effort() + hunt.open.len() as u64 / 20);
        for &target in hunt.open.iter() {
            let Pursuit { queue, attempts, .. } = self.pursuits.entry(target).or_default();
            let distance = self.distances.to(target);
            let priority = distance.saturating_add(COST_OF_A_LEG * legs_from_power_on);
            let best = queue.peek().map_or(OUT_OF_REACH, |&(Reverse(best), ..)| best);
            let is_spare = *attempts == 0 && queue.len() >= MOST_SPARE_STATES && priority >= best;
            if distance < OUT_OF_REACH && priority <= best.saturating_add(best / 2) && !is_spare {
                queue.push((Reverse(priority), self.states.len(), 0));
                self.memory += size_of::<(u32, usize, u32)>();
            }
        }
        self.memory +=
            size_of_val(&latches[..]) + size_of_val(&leg.raised[..]) + size_of::<State>();
        self.states.push(State { leg, latches, legs_from_power_on });
        true
    }

    fn witness(&self, last: &Leg) -> Witness {
        let (mut leg, mut steps) = (last, Vec::new());
        loop {
            steps.extend(std::iter::repeat_n(leg.raised.clone(), leg.steps));
            match leg.from {
                Source::State(from) => leg = &self.states[from].leg,
                Source::Adopted(run) => {
                    break steps.extend(self.adopted[run].steps.iter().rev().cloned());
                }
                // A circuit that is settled at once takes no step, but still has its start values.
                Source::PowerOn => {
                    let starts =
                        leg.raised.iter().filter(|&&wire| self.machine.circuit.is_latch(wire));
                    break steps.last_mut().expect("the last leg has a step").extend(starts);
                }
            }
        }
        steps.reverse();
        Witness { steps }
    }
}
