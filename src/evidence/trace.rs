//! Evidence that a state is reached: the open choices of one run, replayed on the simulator.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Rejection;
use crate::model::{Model, SignalId, Simulator};

/// The values of the free signals at each step, and at the first step those of the latches that may
/// start anywhere. What the trace does not set is false. A name that the model lacks, or leaves no
/// choice for, has no effect: any choices at all make a real run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trace {
    pub signals: Vec<Arc<str>>,
    /// The last step is the one that reaches the target.
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    /// Positions in [`Trace::signals`] of the signals that differ from the step before.
    pub changes: Vec<u32>,
    /// Whether this was a moment when the trace was found. It helps to fit the trace to a changed
    /// circuit; the checker does not read it.
    pub moment: bool,
}

/// Replays several traces side by side, trace `n` in lane `n` of the simulator.
pub struct Player<'a> {
    pub simulator: Simulator<'a>,
    traces: Vec<(&'a Trace, Vec<Option<SignalId>>)>,
    chosen: Vec<u64>,
    /// How many steps of each trace have been played.
    played: Vec<usize>,
}

impl<'a> Player<'a> {
    pub const LANES: usize = 64;

    pub fn new(model: &'a Model, traces: impl IntoIterator<Item = &'a Trace>) -> Self {
        let resolve =
            |trace: &Trace| trace.signals.iter().map(|name| model.signal_named(name)).collect();
        let traces: Vec<_> = traces.into_iter().map(|trace| (trace, resolve(trace))).collect();
        assert!(traces.len() <= Self::LANES, "more traces than lanes");
        let (chosen, played) = (vec![0; model.signals().len()], vec![0; traces.len()]);
        Self { simulator: Simulator::new(model), traces, chosen, played }
    }

    /// Plays the next step of every trace. Returns false, and does nothing, once all have ended.
    pub fn step(&mut self) -> bool {
        let mut playing = false;
        for (lane, ((trace, signals), played)) in
            self.traces.iter().zip(&mut self.played).enumerate()
        {
            let Some(step) = trace.steps.get(*played) else { continue };
            for signal in
                step.changes.iter().filter_map(|&position| *signals.get(position as usize)?)
            {
                self.chosen[signal.index()] ^= 1 << lane;
            }
            *played += 1;
            playing = true;
        }
        if playing {
            self.simulator.step(|signal| self.chosen[signal.index()]);
        }
        playing
    }
}

pub(super) fn check(model: &Model, items: &[(SignalId, &Trace)]) -> Vec<Result<(), Rejection>> {
    let missed = |target| Err(Rejection::TargetMissed(Arc::clone(&model.signal(target).name)));
    let mut answers: Vec<_> = items.iter().map(|&(target, _)| missed(target)).collect();
    let mut player = Player::new(model, items.iter().map(|&(_, trace)| trace));
    let (mut lawful, mut steps) = (u64::MAX, 0);
    while player.step() {
        steps += 1;
        let broken = lawful & !player.simulator.assumptions_hold();
        lawful &= !broken;
        for (lane, &(target, trace)) in items.iter().enumerate() {
            let reached = lawful & player.simulator.lanes(model.signal(target).bit);
            if steps <= trace.steps.len() && broken >> lane & 1 == 1 {
                answers[lane] = Err(Rejection::BrokenAssumption(steps));
            } else if steps == trace.steps.len() && reached >> lane & 1 == 1 {
                answers[lane] = Ok(());
            }
        }
    }
    answers
}
