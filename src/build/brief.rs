//! Tells a trace in brief: how the inputs and the requirement's own signals change.

use std::collections::VecDeque;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::outcome::Event;
use crate::evidence::{Player, Trace};
use crate::model::{Bit, Driver, Model, Role, Signal};

/// Enough to follow a trace by eye; a station with a thousand violations still has a small report.
const MOST_EVENTS: usize = 24;
const MOST_CHANGES: usize = 12;

/// The events of each trace, which violates the formula beside it.
pub fn tell(model: &Model, traces: &[(Bit, &Trace)]) -> Vec<Vec<Event>> {
    let mut inputs: Vec<_> = model.signals().map(|(_, signal)| signal).collect();
    inputs.retain(|signal| signal.role == Role::Input);
    inputs.sort_by_key(|signal| &signal.name);
    traces.par_chunks(Player::LANES).flat_map_iter(|some| tell_some(model, some, &inputs)).collect()
}

fn tell_some(model: &Model, traces: &[(Bit, &Trace)], inputs: &[&Signal]) -> Vec<Vec<Event>> {
    let mut tellers: Vec<_> =
        traces.iter().map(|&(formula, _)| Teller::new(model, formula, inputs)).collect();
    let mut player = Player::new(model, traces.iter().map(|&(_, trace)| trace));
    let mut step = 0;
    while player.step() {
        step += 1;
        for (lane, (teller, (_, trace))) in tellers.iter_mut().zip(traces).enumerate() {
            let value = |bit| player.simulator.lanes(bit) >> lane & 1 == 1;
            let is_last = step == trace.steps.len();
            if is_last || step < trace.steps.len() && value(model.moment()) {
                teller.look(step, is_last, value);
            }
        }
    }
    tellers.into_iter().map(|teller| teller.events.into()).collect()
}

struct Teller<'a> {
    /// Each with its value at the last look.
    signals: Vec<(&'a Signal, bool)>,
    events: VecDeque<Event>,
}

impl<'a> Teller<'a> {
    fn new(model: &'a Model, formula: Bit, inputs: &[&'a Signal]) -> Self {
        let own = spoken_of(model, formula);
        let others = inputs
            .iter()
            .filter(|input| own.binary_search_by_key(&&input.name, |signal| &signal.name).is_err());
        let signals = own.iter().chain(others).map(|&signal| (signal, false)).collect();
        Self { signals, events: VecDeque::new() }
    }

    fn look(&mut self, step: usize, is_last: bool, value: impl Fn(Bit) -> bool) {
        let mut event = Event { step, changes: Vec::new(), left_out: 0 };
        for (signal, seen) in
            self.signals.iter_mut().filter(|(signal, seen)| value(signal.bit) != *seen)
        {
            *seen = !*seen;
            if event.changes.len() < MOST_CHANGES {
                let sign = if *seen { "" } else { "~" };
                let comment = signal.comment.as_ref().map(|comment| format!(" ({comment})"));
                event.changes.push(format!("{sign}{}{}", signal.name, comment.unwrap_or_default()));
            } else {
                event.left_out += 1;
            }
        }
        if is_last || !event.changes.is_empty() {
            self.events.push_back(event);
        }
        if self.events.len() > MOST_EVENTS {
            let dropped = self.events.pop_front().expect("there are too many");
            self.events[0].left_out += dropped.changes.len() + dropped.left_out;
        }
    }
}

/// The user's own signals that `formula` reads, through any bookkeeping, sorted by name.
fn spoken_of(model: &Model, formula: Bit) -> Vec<&Signal> {
    let (mut pending, mut seen, mut found) =
        (model.signals_read(formula), FxHashSet::default(), Vec::new());
    while let Some(id) = pending.pop() {
        let signal = model.signal(id);
        match (signal.role, signal.driver) {
            _ if !seen.insert(id) || signal.bit == model.moment() => {}
            (Role::Input | Role::Named, _) => found.push(signal),
            (Role::Internal, Driver::Definition(bit) | Driver::Latch { next: bit, .. }) => {
                pending.extend(model.signals_read(bit));
            }
            _ => {}
        }
    }
    found.sort_by_key(|signal| &signal.name);
    found
}
