//! The blocks that the CPU calls by itself: interrupts, the start-up and the cycle.

use std::collections::BTreeSet;

use super::super::cell::{Cell, Store};
use super::super::operand::Address;
use super::super::settings;
use super::path::Path;
use super::survey::{COLD_STARTS, CYCLE};
use super::{Phase, Scan};
use crate::model::{Bit, Clock, Role};
use crate::source::{Origin, Problem};

/// More operands than this are counted in a note, not listed.
const MOST_LISTED: usize = 24;

impl Scan<'_> {
    pub(super) fn run_phases(&mut self) {
        self.note_timing();
        for block in self.survey.interrupts.clone() {
            self.interrupt(block);
        }
        self.start_up();
        self.enter(Phase::Cycle, CYCLE, Path::ALWAYS);
    }

    fn enter(&mut self, phase: Phase, block: Address, path: Path) {
        self.phase = phase;
        let state = self.unknown_state(path, &format!("before {block}"));
        self.call(block, None, state);
    }

    fn note_timing(&mut self) {
        self.note(
            "The CPU is a SIMATIC S5-115U. A moment is the end of one scan of OB 1, and an input may \
             have any value in each scan. No scan is cut short by the cycle watchdog or a module fault."
                .into(),
        );
        if self.model.clock() == Clock::Settling {
            self.note(
                "The relays settle between two scans. Each scan reads the relays as they last \
                 settled, and its outputs stay as they are until the relays have settled again."
                    .into(),
            );
        }
        let retentive = settings::listed(&self.settings.retentive);
        self.note(match retentive.as_str() {
            "" => "Flags, outputs, timers and counters start at 0: nothing is declared retentive.".into(),
            _ => format!("These are retentive and start with any value: {retentive}. All other flags, outputs, timers and counters start at 0."),
        });
        let operated = settings::listed(&self.settings.operator);
        let when = match self.settings.operator_between_scans {
            true => "between two scans, but not during one",
            false => "between any two statements",
        };
        self.note(match operated.as_str() {
            "" => "Nothing but the program changes a flag or a data word.".into(),
            _ => format!("An operator may give these any value {when}: {operated}."),
        });
    }

    /// Finds what an interrupt can write, and whether it can fail, whatever the memory holds.
    fn interrupt(&mut self, block: Address) {
        self.enter(Phase::Interrupt(block), block, Path::ALWAYS);
        self.memory.clear();
        let written = self.learnt.interrupt_writes.get(&block).into_iter().flatten();
        let describe = |cell: &Cell| match (cell.address(), cell.store) {
            (Some(address), _) => address.to_string(),
            (_, Store::Data(block)) => format!("DB {block} DW {}", cell.number),
            _ => format!("the length of DB {}", cell.number),
        };
        let mut seen = BTreeSet::new();
        let mut names: Vec<_> =
            written.map(describe).filter(|name| seen.insert(name.clone())).collect();
        let more = names.split_off(names.len().min(MOST_LISTED)).len();
        names.extend((more > 0).then(|| format!("and {more} more")));
        let names = if names.is_empty() { "nothing".into() } else { names.join(", ") };
        self.note(format!(
            "{block} may interrupt the scan after any statement, and may find any values, half-done \
             work included. What it writes takes any value at each read and at the end of a scan: {names}."
        ));
    }

    /// Before the first scan, one of the start-up blocks runs.
    fn start_up(&mut self) {
        let blocks = self.survey.startups.clone();
        let names: Vec<_> = blocks.iter().map(Address::to_string).collect();
        if !blocks.iter().any(|&block| self.survey.knows(block)) {
            return self.note("No start-up block runs before the first scan.".into());
        }
        self.note(format!(
            "Every start of the CPU runs {} before the first scan, and inputs read there have any value.",
            names.join(" or ")
        ));
        if let (None, &[only]) = (&self.settings.startup, &blocks[..]) {
            let other = COLD_STARTS[usize::from(only == COLD_STARTS[0])];
            let message = format!(
                "the program has {only} but no {other}, so a start that would call {other} is not covered"
            );
            let hint = format!(
                "say under [step5]: startup = [\"OB 21\", \"OB 22\"] to cover it, or startup = [\"{only}\"]"
            );
            self.problems.insert(((only, 0), String::new()), Problem::warning(message).hint(hint));
        }
        let mut first = self.model.free("(first scan)", Role::Internal, Origin::default());
        self.model.drive_at_moments(first, Some(true), Bit::FALSE);
        for (index, &block) in blocks.iter().enumerate() {
            let is_last = index + 1 == blocks.len();
            let chosen =
                if is_last { Bit::TRUE } else { self.choice(format!("(start by {block})")) };
            let (runs, later) = (self.model.and(first, chosen), self.model.and(first, !chosen));
            let path = self.paths.branch(Path::ALWAYS, runs, None);
            self.enter(Phase::Startup, block, path);
            first = later;
        }
        self.paths.forget_branches();
    }
}
