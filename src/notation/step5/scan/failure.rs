//! The built-in requirements: the CPU never stops, and the model never loses track of it.

use std::collections::BTreeMap;

use super::super::operand::Address;
use super::Scan;
use super::path::Path;
use crate::model::{Bit, Claim, Clock, Heading, Requirement, Role};
use crate::source::Origin;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    Stop,
    Loop,
    Index,
}

/// By block and segment: where the first such statement is, and when each fails.
pub type Failures = BTreeMap<Failure, BTreeMap<(Address, u32), (Origin, Vec<Bit>)>>;

impl Scan<'_> {
    /// Records that the current statement fails where `condition` holds on `path`.
    pub(super) fn fail(&mut self, failure: Failure, condition: Bit, path: Path) {
        if condition == Bit::FALSE {
            return;
        }
        let taken = self.taken(path);
        let (fails, origin) = (self.model.and(taken, condition), self.origin());
        let place = self
            .site
            .map_or((super::survey::CYCLE, 1), |site| (site.block.id, site.statement().segment));
        let places = self.failures.entry(failure).or_default();
        places.entry(place).or_insert((origin, Vec::new())).1.push(fails);
    }

    fn heading(&self, failure: Failure, origin: Origin) -> Heading {
        let (name, formula, words) = match failure {
            Failure::Stop => (
                "no_cpu_stop",
                "no scan reaches STP, STS, a data word that does not exist, or a 33rd nested call",
                "The CPU never stops.".into(),
            ),
            Failure::Loop => (
                "loop_bound_suffices",
                "no scan jumps back more often than the model unrolls the loop",
                format!(
                    "Each loop ends within the {} rounds that `loop_bound` in [step5] allows.",
                    self.settings.loop_bound
                ),
            ),
            Failure::Index => (
                "index_in_range",
                "the word of each DO or DI names an operand, block or statement that exists",
                "Each computed operand is in range.".into(),
            ),
        };
        Heading { name: name.into(), words: Some(words), formula: formula.into(), origin }
    }

    /// Adds the requirements. Returns whether, in this scan or an earlier one, the model has lost
    /// track of the CPU, so that no other requirement may be proved from it.
    pub(super) fn require_no_failure(&mut self) -> Bit {
        let mut lost_now = Vec::new();
        for (failure, places) in std::mem::take(&mut self.failures) {
            let origin = places.values().next().map(|place| place.0.clone()).unwrap_or_default();
            let heading = self.heading(failure, origin);

            // After a stop there are no scans, but relays still see the outputs drop.
            let loses_track = failure != Failure::Stop || self.model.clock() == Clock::Settling;
            // Every other proof needs to know that track is never lost, so this one goes first.
            let claim = if loses_track { Claim::Lemma } else { Claim::Require };
            let mut requirement =
                Requirement { built_in: true, ..Requirement::new(heading, claim, false) };
            for ((block, segment), (origin, conditions)) in places {
                let what = ["the CPU stops", "a loop goes on", "an index is out of range"]
                    [failure as usize];
                let any = self.model.any(conditions);
                let fails = self.model.define(
                    &format!("({what} in {block}, segment {segment})"),
                    Role::Named,
                    origin,
                    any,
                );
                let arguments = vec![block.to_string(), format!("segment {segment}")];
                requirement.add_instance(self.model, arguments, !fails, None);
                lost_now.extend(loses_track.then_some(fails));
            }
            let name = &requirement.heading.name;
            self.note(match loses_track {
                true => format!("From a scan that breaks {name} on, every output, flag, timer and counter takes any value, \
                     and the other built-in requirements say nothing."),
                false => format!("Where {name} is broken, the model runs on as if the CPU had not stopped."),
            });
            self.model.requirements.push(requirement);
        }
        if lost_now.is_empty() {
            return Bit::FALSE;
        }
        let before = self.model.free("(last track lost)", Role::Internal, Origin::default());
        let lost = self.model.any(lost_now.into_iter().chain([before]));
        let lost = self.model.define("(track lost)", Role::Internal, Origin::default(), lost);
        self.model.drive_at_moments(before, Some(false), lost);
        lost
    }
}
