//! IC3 (Bradley 2011), in the form of Eén, Mishchenko and Brayton (2011). It can pause at any
//! obligation, and keeps what it has learnt when its abstraction is refined.

mod frames;
mod generalise;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::abstraction::Abstraction;
use super::circuit::{Circuit, Wire};
use super::lifting::Lifter;
use super::meter::{Meter, Progress};
use super::sat::Backend;
use super::witness::{Cube, Lifted, Witness};
use frames::Frames;
use generalise::Care;

/// After this many obligations from one state of the target, the search starts from another, lest it
/// follow one hopeless line for ever. The number grows each time.
const FIRST_PATIENCE: usize = 500;

pub enum Answer {
    /// No state of these cubes is reachable, nor is the target, and that is inductive.
    Invariant(Vec<Cube>),
    /// A run of the abstraction. Cut latches appear in it as inputs.
    Run(Witness),
}

/// States that lead to the target.
struct Obligation {
    states: Lifted,
    successor: Option<usize>,
}

pub struct Ic3<'a> {
    frames: Frames<'a>,
    target: Wire,
    lifter: Lifter<'a>,
    obligations: Vec<Obligation>,
    /// Lowest level first, and there the newest obligation.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// How often each latch has occurred in a blocked cube.
    activity: FxHashMap<usize, f32>,
    /// The level from which cubes are next to be pushed forward, while that is going on.
    pushing: Option<usize>,
    /// No level below this one has gained a cube since the last pushing.
    lowest_changed: usize,
    patience: usize,
}

impl<'a> Ic3<'a> {
    pub fn new(
        circuit: &'a Circuit,
        abstraction: Abstraction,
        target: Wire,
        backend: &'a Backend,
    ) -> Self {
        Self {
            frames: Frames::new(circuit, abstraction, backend),
            target,
            lifter: Lifter::new(circuit),
            obligations: Vec::new(),
            queue: BinaryHeap::new(),
            activity: FxHashMap::default(),
            pushing: None,
            lowest_changed: 1,
            patience: FIRST_PATIENCE,
        }
    }

    pub fn abstraction(&self) -> &Abstraction {
        &self.frames.abstraction
    }

    /// Goes on with an abstraction that keeps all that the present one does.
    pub fn refine(&mut self, abstraction: Abstraction) {
        self.frames.refine(abstraction);
        self.queue.clear();
        self.lowest_changed = 1;
    }

    /// Frees memory during a long pause.
    pub fn release_solvers(&mut self) {
        self.frames.release_solvers();
    }

    /// The target is not reached within this many steps.
    pub fn steps_cleared(&self) -> usize {
        self.frames.top()
    }

    pub fn run(&mut self, meter: &mut Meter) -> Progress<Answer> {
        loop {
            meter.proceed()?;
            if self.obligations.len() > self.patience {
                self.patience += self.patience / 2;
                self.obligations.clear();
                self.queue.clear();
            }
            let answer = match (self.pushing, self.queue.peek()) {
                (Some(level), _) => self.push_forward(level, meter)?,
                (None, Some(&(Reverse(level), obligation))) => {
                    self.discharge(obligation, level, meter)?
                }
                (None, None) => self.look_for_target(meter)?,
            };
            if let Some(answer) = answer {
                return Ok(answer);
            }
        }
    }

    fn look_for_target(&mut self, meter: &mut Meter) -> Progress<Option<Answer>> {
        self.obligations.clear();
        let top = self.frames.top();
        let solver = self.frames.solver(top);
        let target = solver.literal(self.target, 0);
        if solver.solve(&[target], &[], meter)? {
            let states = self.lift(top, [self.target], meter);
            return Ok(self.oblige(states, None, top));
        }
        self.frames.add_level();
        self.pushing = Some(std::mem::replace(&mut self.lowest_changed, top + 1).min(top).max(1));
        Ok(None)
    }

    fn lift(
        &mut self,
        level: usize,
        goals: impl IntoIterator<Item = Wire>,
        meter: &mut Meter,
    ) -> Lifted {
        let cost = |latch| 1.0 + 1.0 / (1.0 + self.activity.get(&latch).copied().unwrap_or(0.0));
        self.lifter.lift(self.frames.solved(level), &self.frames.abstraction, goals, cost, meter)
    }

    fn lift_predecessor(&mut self, cube: &[Wire], level: usize, meter: &mut Meter) -> Lifted {
        let circuit = self.frames.circuit;
        self.lift(level - 1, cube.iter().map(|&wire| circuit.next(wire)), meter)
    }

    fn oblige(&mut self, states: Lifted, successor: Option<usize>, level: usize) -> Option<Answer> {
        if self.frames.excludes_start(&states.cube) {
            self.queue.push((Reverse(level), self.obligations.len()));
            self.obligations.push(Obligation { states, successor });
            return None;
        }
        let later = std::iter::successors(successor, |&later| self.obligations[later].successor);
        Some(Answer::Run(Witness::from_start(
            states,
            later.map(|later| &self.obligations[later].states),
        )))
    }

    /// Blocks the obligation at the head of the queue, or puts a predecessor before it.
    fn discharge(
        &mut self,
        obligation: usize,
        level: usize,
        meter: &mut Meter,
    ) -> Progress<Option<Answer>> {
        let mut cube = self.obligations[obligation].states.cube.clone();
        let blocked_to = match self.frames.covering_level(&cube, level) {
            Some(level) => level,
            None => {
                self.most_active_first(&mut cube);
                let Some(core) = self.frames.blocks(&cube, level, meter)? else {
                    let states = self.lift_predecessor(&cube, level, meter);
                    return Ok(self.oblige(states, Some(obligation), level - 1));
                };
                // A run longer than the frames are many is being chased, and that should go quickly.
                let later = std::iter::successors(Some(obligation), |&later| {
                    self.obligations[later].successor
                });
                let is_long =
                    level + later.take(self.frames.top() + 1).count() > self.frames.top() + 1;
                self.learn(core, level, if is_long { Care::Plain } else { Care::Clearing }, meter)?
            }
        };
        self.queue.pop();
        // Following it further finds runs that are longer than the frames are many.
        if blocked_to < self.frames.top() {
            self.queue.push((Reverse(blocked_to + 1), obligation));
        }
        Ok(None)
    }

    fn push_forward(&mut self, level: usize, meter: &mut Meter) -> Progress<Option<Answer>> {
        if level >= self.frames.top() {
            self.pushing = None;
            return Ok(None);
        }
        let mut cubes = self.frames.blocked[level].clone();
        cubes.sort_by_key(Vec::len);
        for cube in cubes {
            if self.frames.blocked[level].contains(&cube)
                && let Some(core) = self.frames.blocks(&cube, level + 1, meter)?
            {
                let first_new = if core.len() < cube.len() { 1 } else { level + 1 };
                self.frames.block(core, first_new, level + 1);
            }
        }
        self.pushing = Some(level + 1);
        let later = &self.frames.blocked[level + 1..];
        Ok(self.frames.blocked[level].is_empty().then(|| Answer::Invariant(later.concat())))
    }
}
