//! A trace played out in full, and the question "which signals give this one its value?".

use rustc_hash::{FxHashMap, FxHashSet};

use crate::evidence::{Player, Trace};
use crate::model::{Bit, Driver, Model, Node, Role, Signal, SignalId};
use crate::source::Origin;

/// The values of all signals at each step of up to 64 traces.
pub struct Recording<'a> {
    model: &'a Model,
    steps: Vec<Vec<u64>>,
}

/// One trace of a recording.
pub struct Replay<'a> {
    pub model: &'a Model,
    steps: &'a [Vec<u64>],
    lane: usize,
    /// For a gate at a step: its value, and how many signals it takes to force that.
    gates: FxHashMap<(Bit, usize), (bool, u32)>,
}

/// A signal at a step, counted from 0.
pub type Occurrence = (SignalId, usize);

impl<'a> Recording<'a> {
    pub fn new(model: &'a Model, traces: impl IntoIterator<Item = &'a Trace>) -> Self {
        let (mut player, mut steps) = (Player::new(model, traces), Vec::new());
        while player.step() {
            steps.push(
                model.signals().map(|(_, signal)| player.simulator.lanes(signal.bit)).collect(),
            );
        }
        Self { model, steps }
    }

    pub fn replay(&self, lane: usize, trace: &Trace) -> Replay<'_> {
        Replay {
            model: self.model,
            steps: &self.steps[..trace.steps.len()],
            lane,
            gates: FxHashMap::default(),
        }
    }
}

impl Replay<'_> {
    pub fn last(&self) -> usize {
        self.steps.len() - 1
    }

    pub fn value(&self, (signal, step): Occurrence) -> bool {
        self.steps[step][signal.index()] >> self.lane & 1 == 1
    }

    pub fn is_moment(&self, step: usize) -> bool {
        self.model.signal_of(self.model.moment()).is_none_or(|settled| self.value((settled, step)))
    }

    /// The step from which the signal has had its value without a break.
    pub fn since(&self, (signal, step): Occurrence) -> usize {
        let differs =
            |&earlier: &usize| self.value((signal, earlier)) != self.value((signal, step));
        (0..step).rev().find(differs).map_or(0, |earlier| earlier + 1)
    }

    /// The value of `bit` if no relay is held back, and the weight of its reasons.
    pub fn evaluate(&mut self, bit: Bit, step: usize) -> (bool, u32) {
        let (value, weight) = match self.model.node(bit) {
            Node::False => (false, 0),
            Node::Signal(id) => match self.model.signal(id) {
                Signal { role: Role::Delay, driver: Driver::Free, .. } => (false, 0),
                _ => (self.value((id, step)), 1),
            },
            Node::And(left, right) => match self.gates.get(&(bit.positive(), step)) {
                Some(&known) => known,
                None => {
                    let both = stacker::maybe_grow(64 << 10, 4 << 20, || {
                        [left, right].map(|side| self.evaluate(side, step))
                    });
                    let known = match both {
                        [(true, left), (true, right)] => (true, left.saturating_add(right)),
                        _ => both.into_iter().min().expect("there are two"),
                    };
                    self.gates.insert((bit.positive(), step), known);
                    known
                }
            },
        };
        (value != bit.is_negated(), weight)
    }

    /// Signals that are enough to give `bit` its value at `step`. Bookkeeping is looked through,
    /// where `opens` says so.
    pub fn reasons(
        &mut self,
        bit: Bit,
        step: usize,
        mut opens: impl FnMut(&Signal) -> bool,
    ) -> Vec<SignalId> {
        let (mut pending, mut seen, mut reasons) = (vec![bit], FxHashSet::default(), Vec::new());
        while let Some(bit) = pending.pop() {
            match self.model.node(bit) {
                _ if bit.positive() == self.model.moment() || !seen.insert(bit.positive()) => {}
                Node::False => {}
                Node::And(left, right) => match [left, right].map(|side| self.evaluate(side, step))
                {
                    [(true, _), (true, _)] => pending.extend([right, left]),
                    [first, second] => pending.push(if first <= second { left } else { right }),
                },
                Node::Signal(id) => {
                    let signal = self.model.signal(id);
                    match (signal.role, signal.driver) {
                        (Role::Internal | Role::Delay, Driver::Definition(body))
                            if opens(signal) =>
                        {
                            pending.push(body)
                        }
                        (Role::Internal | Role::Delay, Driver::Free) => {}
                        (Role::Internal, Driver::Latch { .. }) if !signal.steady => {}
                        _ => reasons.push(id),
                    }
                }
            }
        }
        reasons.sort_by_key(|&id| &self.model.signal(id).name);
        reasons
    }

    /// Why a signal has its value, and the place of the circuit or statement that says so.
    pub fn causes(&mut self, (id, step): Occurrence) -> (Vec<Occurrence>, Origin) {
        let signal = self.model.signal(id);
        let mut origin = None;
        let at = |step: usize, reasons: Vec<SignalId>| {
            reasons.into_iter().map(|id| (id, step)).collect::<Vec<_>>()
        };
        let causes = match signal.driver {
            Driver::Free => Vec::new(),
            // What another statement has written is a link of its own.
            Driver::Definition(body) => {
                let is_own = |other: &Signal| {
                    (&other.origin.file, other.origin.line)
                        == (&signal.origin.file, signal.origin.line)
                };
                at(step, self.reasons(body, step, is_own))
            }
            Driver::Latch { next, .. } if signal.steady => {
                match (0..step).rev().find(|&earlier| self.is_moment(earlier)) {
                    Some(moment) => at(moment, self.reasons(next, moment, |_| true)),
                    None => Vec::new(),
                }
            }
            Driver::Latch { next, .. } => {
                let mut coil = |other: &Signal| {
                    origin.get_or_insert_with(|| other.origin.clone());
                    true
                };
                let now = self.reasons(next, step, &mut coil);
                let is_kept = self.evaluate(next, step).0 == self.value((id, step));
                // A relay that holds itself, or is about to move, is explained by what moved it.
                match self.since((id, step)).checked_sub(1) {
                    Some(before) if !is_kept || now.contains(&id) => {
                        at(before, self.reasons(next, before, &mut coil))
                    }
                    _ if is_kept => at(step, now),
                    _ => Vec::new(),
                }
            }
        };
        (causes, origin.unwrap_or_else(|| signal.origin.clone()))
    }
}

/// For the memory behind `PRE` or a PLC's last scan, the signal that it remembers.
pub fn remembered(model: &Model, id: SignalId) -> Option<SignalId> {
    let signal = model.signal(id);
    let (Role::Internal, Driver::Latch { next, .. }) = (signal.role, signal.driver) else {
        return None;
    };
    let mut read = model.signals_read(next);
    read.retain(|&other| other != id && model.signal(other).bit != model.moment());
    read.pop().filter(|_| read.is_empty())
}
