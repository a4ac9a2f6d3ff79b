//! Guided simulation: a best-first search from moment to moment, which operates the inputs that
//! seem to lead to a target. It finds in milliseconds the route settings that take a solver seconds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Machine;
use super::distance::{Distances, OUT_OF_REACH, Sketch};
use crate::prove::circuit::{Circuit, Gate, Wire};
use crate::prove::meter::Meter;
use crate::prove::tune;
use crate::prove::witness::Witness;

/// A lane that has not settled after this many steps is given up.
const LONGEST_SETTLING: usize = 64;
/// The search stops when its states and their entries in the targets' queues take this many bytes.
const MOST_MEMORY: usize = 200_000_000;

/// The way from one state to the next: inputs that are held for some steps.
struct Leg {
    /// `None` for power-on.
    from: Option<usize>,
    /// The true inputs, and at power-on the true latches.
    raised: Vec<Wire>,
    steps: usize,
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
}

pub struct GuidedRuns<'a> {
    machine: Machine<'a>,
    distances: Distances<'a>,
    random: Rng,
    states: Vec<State>,
    known: FxHashSet<u64>,
    pursuits: FxHashMap<Wire, Pursuit>,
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
        let (states, known, pursuits) = Default::default();
        Self {
            distances: Distances::new(&machine),
            machine,
            random: Rng::with_seed(1),
            states,
            known,
            pursuits,
            memory: 0,
        }
    }

    /// Adds runs to `found`, and takes the targets that they reach out of `open`. Those that come
    /// first in `open` get the first turns.
    pub fn search(&mut self, open: &mut Vec<Wire>, found: &mut Vec<Witness>, meter: &mut Meter) {
        let hunt = &mut Hunt { open, found, meter };
        if self.states.len() < 2 {
            self.power_on(hunt);
        }
        while hunt.meter.proceed().is_ok() && self.memory < MOST_MEMORY {
            let waiting = hunt.open.iter().filter_map(|&target| {
                let pursuit =
                    self.pursuits.get(&target).filter(|pursuit| !pursuit.queue.is_empty())?;
                Some((pursuit.attempts / tune("TURN", 8) as u32, target))
            });
            let Some((_, target)) = waiting.min_by_key(|&(turns, _)| turns) else { return };
            self.pursue(target, hunt);
        }
    }

    /// Starts with every input false, and with ever more of them true.
    fn power_on(&mut self, hunt: &mut Hunt) {
        let machine = &mut self.machine;
        for &input in &machine.inputs {
            machine.values[input] =
                (self.random.u64(..) & (self.random.u64(..) | u64::MAX << 32) & !3) | 2;
        }
        // A held input starts with the value that it will be given.
        let circuit = machine.circuit;
        let given = |latch: usize| {
            let leaves =
                circuit.leaves_except([circuit.next(Wire::of_node(latch))], circuit.moment.node());
            let input =
                leaves.into_iter().find(|&leaf| matches!(circuit.gates[leaf], Gate::Input(_)));
            input.map_or(0, |input| machine.values[input])
        };
        let open_starts = machine
            .latches
            .iter()
            .filter(|&&node| matches!(circuit.gates[node], Gate::Latch { start: None, .. }));
        let starts: FxHashMap<usize, u64> =
            open_starts.map(|&latch| (latch, given(latch))).collect();
        machine.power_on(|latch| starts[&latch]);
        let (settled, steps) = self.settle(None, &starts, hunt);
        for lane in (0..64).filter(|lane| settled >> lane & 1 == 1).take(tune("ROOTS", 1) as usize)
        {
            self.keep(self.leg(None, &starts, lane, steps[lane as usize]), lane, hunt);
        }
    }

    fn pursue(&mut self, target: Wire, hunt: &mut Hunt) {
        let pursuit = self.pursuits.get_mut(&target).expect("it has a queue");
        let (Reverse(priority), from, tries) = pursuit.queue.pop().expect("the queue is not empty");
        pursuit.queue.push((Reverse(priority.saturating_add(priority / 2 + 8)), from, tries + 1));
        pursuit.attempts += 1;
        self.restore(from);
        self.machine.evaluate();
        self.distances.measure(&self.machine, 0, (tries > 0).then_some(&mut self.random));
        hunt.meter.spend(tune("MEASURE", 12) * self.machine.effort());
        let sketch = self.distances.sketch(target);
        self.operate(from, &sketch);
        let no_starts = FxHashMap::default();
        let (settled, steps) = self.settle(Some(from), &no_starts, hunt);
        let progress = |lane: &u32| -> u64 {
            let passed = sketch
                .milestones
                .iter()
                .filter(|&&(wire, _)| self.machine.lanes(wire) >> lane & 1 == 1);
            passed.map(|&(_, cost)| u64::from(cost)).sum()
        };
        let reached = self.machine.lanes(target) & settled;
        let mut lanes: Vec<u32> = (0..64)
            .filter(|lane| (if reached != 0 { reached } else { settled }) >> lane & 1 == 1)
            .collect();
        lanes.sort_by_cached_key(|lane| Reverse(if reached != 0 { 0 } else { progress(lane) }));
        let mut wanted = if reached != 0 { 1 } else { tune("KEEP", 2) };
        for lane in lanes {
            wanted -= u64::from(self.keep(
                self.leg(Some(from), &no_starts, lane, steps[lane as usize]),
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
        machine.inputs.iter().for_each(|&input| machine.values[input] = 0);
        for input in state.leg.raised.iter().filter(|&&wire| !machine.circuit.is_latch(wire)) {
            machine.values[input.node()] = u64::MAX;
        }
    }

    /// The first lane changes all inputs of the sketch and the last none; the others change some.
    /// Half of them also take back some of what the leg before did, as one lets go of a button.
    fn operate(&mut self, from: usize, sketch: &Sketch) {
        let (random, values) = (&mut self.random, &mut self.machine.values);
        let leg = &self.states[from].leg;
        if let Some(before) = leg.from.map(|before| &self.states[before].leg.raised) {
            let only = |these: &'_ [Wire], those: &'_ [Wire]| -> Vec<Wire> {
                these.iter().copied().filter(|wire| those.binary_search(wire).is_err()).collect()
            };
            for input in [only(&leg.raised, before), only(before, &leg.raised)].concat() {
                if !self.machine.circuit.is_latch(input) && !sketch.inputs.contains(&input.node()) {
                    values[input.node()] ^= random.u64(..) & random.u64(..) & 0x2aaa_aaaa_aaaa_aaaa;
                }
            }
        }
        for &input in &sketch.inputs {
            let [some, more, most] = [(); 3].map(|()| random.u64(..));
            values[input] ^=
                (some | more & 0xffff_ffff_ffff | most & 0xffff_ffff | 1) & u64::MAX >> 1;
        }
    }

    /// Holds the inputs until each lane is at a moment again, and stops it there. Returns the lanes
    /// that got there, and the steps that each took.
    fn settle(
        &mut self,
        from: Option<usize>,
        starts: &FxHashMap<usize, u64>,
        hunt: &mut Hunt,
    ) -> (u64, [usize; 64]) {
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
                hunt.found.push(self.witness(&self.leg(from, starts, lane, step + 1)));
            }
            if step > 0 || from.is_none() {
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

    fn leg(
        &self,
        from: Option<usize>,
        starts: &FxHashMap<usize, u64>,
        lane: u32,
        steps: usize,
    ) -> Leg {
        let started = starts
            .iter()
            .filter(|&(_, lanes)| lanes >> lane & 1 == 1)
            .map(|(&latch, _)| Wire::of_node(latch));
        let mut raised: Vec<Wire> =
            self.machine.raised(&self.machine.inputs, lane).chain(started).collect();
        raised.sort_unstable();
        Leg { from, raised, steps }
    }

    /// Keeps the state in `lane`, unless it is known, and offers it to every open target.
    fn keep(&mut self, leg: Leg, lane: u32, hunt: &mut Hunt) -> bool {
        let word = |latches: &[usize]| {
            latches
                .iter()
                .rev()
                .fold(0, |word, &latch| word << 1 | self.machine.values[latch] >> lane & 1)
        };
        let latches: Vec<u64> = self.machine.latches.chunks(64).map(word).collect();
        if !self.known.insert(FxBuildHasher.hash_one((&latches, &leg.raised))) {
            return false;
        }
        let legs_from_power_on =
            leg.from.map_or(0, |from| self.states[from].legs_from_power_on + 1);
        self.distances.measure(&self.machine, lane, None);
        hunt.meter.spend(tune("MEASURE", 12) * self.machine.effort() + hunt.open.len() as u64 / 20);
        for &target in hunt.open.iter() {
            let (distance, queue) =
                (self.distances.to(target), &mut self.pursuits.entry(target).or_default().queue);
            // Short traces are easier to read, and fewer edits break them.
            let priority = distance.saturating_add(tune("LEG", 4) as u32 * legs_from_power_on);
            let best = queue.peek().map_or(OUT_OF_REACH, |&(Reverse(best), ..)| best);
            if distance < OUT_OF_REACH && priority <= best.saturating_add(best / 2) {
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
        let legs = std::iter::successors(Some(last), |leg| Some(&self.states[leg.from?].leg));
        let mut steps: Vec<_> =
            legs.flat_map(|leg| std::iter::repeat_n(leg.raised.clone(), leg.steps)).collect();
        steps.reverse();
        Witness { steps }
    }
}
