//! Pursues many targets in one run, each in its own corner of a large station. A run costs the same
//! however few it serves, so one at a time the cost would grow with the square of the station's size.

use std::cmp::Reverse;
use std::collections::VecDeque;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{GuidedRuns, Hunt, MOST_MEMORY, STEPS_FOR_A_MEASURE, Source, State};
use crate::prove::circuit::Wire;
use crate::prove::simulate::distance::{OUT_OF_REACH, Sketch};

/// With fewer targets than this, each is pursued alone: that gives traces without bystanders.
const FEWEST_TO_SWEEP: usize = 256;
/// An input that one in so many sketches needs, such as a start-up button, is in nobody's way.
const COMMON: usize = 4;
/// So many waiting targets are looked at for each run.
const CANDIDATES: usize = 400;
const MOST_LEGS: usize = 12;
/// A target that this many runs have missed is pursued alone. The number doubles with each call.
const FIRST_SWEEPS: u32 = 2;

/// A target of the present run.
struct Member {
    target: Wire,
    sketch: Sketch,
    /// The inputs that were changed for it in the leg before.
    operated: Vec<usize>,
    /// Its least distance so far, and the legs since that was reached.
    nearest: (u32, usize),
}

impl GuidedRuns<'_> {
    pub(super) fn sweep(&mut self, sought: &[Wire], hunt: &mut Hunt) {
        let Some(root) = self.states.iter().position(|state| state.leg.from == Source::PowerOn)
        else {
            return;
        };
        // Later on it takes what has failed before: a run does not turn back where a search does.
        let has_failed = |target: &Wire| {
            self.pursuits.get(target).is_some_and(|pursuit| pursuit.attempts + pursuit.sweeps > 0)
        };
        let all = self.calls == 0 && sought.len() >= FEWEST_TO_SWEEP;
        let mut waiting: VecDeque<Wire> =
            sought.iter().copied().filter(|target| all || has_failed(target)).collect();
        let most_sweeps = FIRST_SWEEPS << self.calls.min(16);
        self.pursuits.values_mut().for_each(|pursuit| pursuit.sweeps = 0);
        while hunt.meter.proceed().is_ok() && self.memory < MOST_MEMORY {
            let mut open: FxHashSet<Wire> = hunt.open.iter().copied().collect();
            waiting.retain(|target| {
                open.remove(target)
                    && self.pursuits.get(target).is_none_or(|pursuit| pursuit.sweeps < most_sweeps)
            });
            if waiting.is_empty() {
                return;
            }
            // The same noise for a whole run keeps it on one way, which need not look the shortest.
            let noise = (self.calls > 0).then(|| self.random.fork());
            self.measure_from(root, noise.clone(), hunt);
            let mut team = self.pick_team(&mut waiting);
            if team.is_empty() {
                return;
            }
            let (mut state, earlier) = (root, hunt.found.len());
            for _ in 0..MOST_LEGS {
                let Some(next) = self.advance_team(state, &mut team, hunt) else { break };
                state = next;
                self.measure_from(state, noise.clone(), hunt);
                team.retain_mut(|member| self.goes_on(member));
                if team.is_empty() {
                    break;
                }
            }
            // Each run that was found is the beginning of the last one.
            hunt.found.drain(earlier..hunt.found.len().saturating_sub(1).max(earlier));
        }
    }

    fn measure_from(&mut self, state: usize, mut noise: Option<Rng>, hunt: &mut Hunt) {
        self.restore(state);
        self.machine.evaluate();
        self.distances.measure(&self.machine, 0, Wire::TRUE, noise.as_mut());
        hunt.meter.spend(STEPS_FOR_A_MEASURE * self.machine.effort());
    }

    /// Takes targets whose sketches have no input in common. All that are looked at go to the back.
    fn pick_team(&mut self, waiting: &mut VecDeque<Wire>) -> Vec<Member> {
        let looked_at = waiting.len().min(CANDIDATES);
        let sketches: Vec<_> = waiting
            .iter()
            .take(looked_at)
            .map(|&target| (target, self.distances.sketch(target)))
            .collect();
        let mut uses: FxHashMap<usize, usize> = FxHashMap::default();
        sketches
            .iter()
            .flat_map(|(_, sketch)| &sketch.inputs)
            .for_each(|&input| *uses.entry(input).or_default() += 1);
        let (mut team, mut claimed) = (Vec::new(), FxHashSet::default());
        for (target, sketch) in sketches {
            let own = sketch
                .inputs
                .iter()
                .filter(|input| uses[input] <= (looked_at / COMMON).max(COMMON * COMMON));
            let distance = self.distances.to(target);
            if distance < OUT_OF_REACH && !own.clone().any(|input| claimed.contains(input)) {
                claimed.extend(own.copied());
                self.pursuits.entry(target).or_default().sweeps += 1;
                team.push(Member { target, sketch, operated: Vec::new(), nearest: (distance, 0) });
            }
        }
        waiting.rotate_left(looked_at);
        team
    }

    /// Tries 64 ways for all members at once, and then takes for each the way that served it best.
    fn advance_team(&mut self, from: usize, team: &mut [Member], hunt: &mut Hunt) -> Option<usize> {
        let before = self.machine.values.clone();
        for member in team.iter() {
            self.vary(&member.sketch, &member.operated);
        }
        let unwatched =
            &mut Hunt { open: &mut Vec::new(), found: &mut Vec::new(), meter: hunt.meter };
        let (settled, _) = self.settle(Source::State(from), unwatched);
        let mut chosen = before.clone();
        for member in team.iter_mut() {
            let lanes = (0..64).filter(|lane| settled >> lane & 1 == 1);
            let best = lanes.min_by_key(|&lane| {
                Reverse((
                    self.machine.lanes(member.target) >> lane & 1,
                    self.progress(&member.sketch, lane),
                ))
            })?;
            member.operated.extend(&member.sketch.inputs);
            member.operated.sort_unstable();
            member.operated.dedup();
            member
                .operated
                .retain(|&input| (self.machine.values[input] ^ before[input]) >> best & 1 == 1);
            member.operated.iter().for_each(|&input| chosen[input] = !before[input]);
        }
        self.machine.values = chosen;
        let (settled, steps) = self.settle(Source::State(from), hunt);
        let leg = self.leg(Source::State(from), 0, steps[0]);
        self.memory += size_of_val(&leg.raised[..]) + self.machine.latches.len() / 8;
        self.states.push(State { leg, latches: self.latches(0), legs_from_power_on: 0 });
        (settled & 1 == 1).then_some(self.states.len() - 1)
    }

    /// Whether `member` is still open and has come nearer lately; if so it gets a new sketch.
    fn goes_on(&self, member: &mut Member) -> bool {
        let distance = self.distances.to(member.target);
        member.nearest = if distance < member.nearest.0 {
            (distance, 0)
        } else {
            (member.nearest.0, member.nearest.1 + 1)
        };
        member.sketch = self.distances.sketch(member.target);
        distance > 0 && distance < OUT_OF_REACH && member.nearest.1 < 4
    }
}
