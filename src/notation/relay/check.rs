//! Checks what the rules derived against a search for paths in the circuit as it was drawn. The
//! search knows nothing of the rules or of their graph.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Kind};
use super::legs::{Legs, Port, Survey};
use super::parts::{Junction, Part};
use super::supplies::Supplies;
use crate::model::{Bit, Effort, Model};
use crate::model::{Function, Functions, TooLarge};

/// A leg on which the rules and the circuit differ.
pub struct Mismatch {
    pub from: Port,
    pub to: Port,
    /// Whether the leg is closed in the circuit while the signals are as in `positions`.
    pub closed: bool,
    pub positions: Vec<Bit>,
}

pub struct Checker<'a> {
    pub circuit: &'a Circuit,
    pub part: &'a Part,
    pub model: &'a Model,
    /// The signal of each name.
    pub signals: &'a [Bit],
    pub functions: &'a mut Functions,
}

impl Checker<'_> {
    /// The function of each derived leg, if all are right and none is missing.
    pub fn check(
        &mut self,
        derived: &Legs<Bit>,
        survey: &Survey,
        supplies: &Supplies,
    ) -> Result<Result<Legs<Function>, Mismatch>, TooLarge> {
        // The size of a diagram depends on the order of its variables. That of the formula suits
        // series and parallel, and that of the links suits a mesh. Each gets a short try first.
        let attempts = [
            (Effort::Brief, false),
            (Effort::Brief, true),
            (Effort::Full, true),
            (Effort::Full, false),
        ];
        let outcome = attempts.into_iter().find_map(|(effort, by_links)| {
            self.functions.clear();
            self.functions.allow(effort);
            for link in self.part.links.iter().filter(|_| by_links) {
                if let Some(name) = self.circuit.graph[link.element].kind.operated_by() {
                    self.functions.of(self.model, self.signals[name]).ok()?;
                }
            }
            self.compare(derived, survey, supplies).ok()
        });
        outcome.ok_or(TooLarge)
    }

    fn compare(
        &mut self,
        derived: &Legs<Bit>,
        survey: &Survey,
        supplies: &Supplies,
    ) -> Result<Result<Legs<Function>, Mismatch>, TooLarge> {
        let mut claimed = Legs::new();
        for (&ports, &formula) in derived {
            claimed.insert(ports, self.functions.of(self.model, formula)?);
        }
        let sinks: BTreeSet<Port> = survey.sinks(supplies).collect();
        let never = self.functions.constant(false);
        let mut found: Legs<Function> =
            derived.keys().map(|&ports| (ports, never.clone())).collect();
        for from in &survey.sources {
            for (junction, reached) in self.search(survey.junctions(from), survey.leaking)? {
                let ports =
                    [Some(Port::Junction(junction)), self.part.poles[junction].map(Port::Pole)];
                for to in ports.into_iter().flatten().filter(|to| sinks.contains(to)) {
                    let leg = found.entry((*from, to)).or_insert_with(|| never.clone());
                    *leg = self.functions.or(leg, &reached)?;
                }
            }
        }
        for (&(from, to), found) in &found {
            let claimed = claimed.get(&(from, to)).unwrap_or(&never);
            // Equal diagrams are equal functions; those that only look different pass below.
            if claimed != found {
                for (closed, one, other) in [(true, found, claimed), (false, claimed, found)] {
                    if let Some(positions) = self.functions.only_first(one, other)? {
                        return Ok(Err(Mismatch { from, to, closed, positions }));
                    }
                }
            }
        }
        Ok(Ok(claimed))
    }

    /// When a closed path leads from `starts` to each junction: sweeps up and down the links, spreading
    /// what is reached, until nothing changes.
    fn search(
        &mut self,
        starts: &[Junction],
        leaking: bool,
    ) -> Result<FxHashMap<Junction, Function>, TooLarge> {
        let part = self.part;
        // Nothing reaches the coil of a formula against the direction in which it is written.
        let onward = |junction: Junction| {
            part.links_at[junction].iter().copied().filter(|&(_, end)| end == 0 || !part.is_formula)
        };
        let mut reached: FxHashMap<_, _> =
            starts.iter().map(|&start| (start, self.functions.constant(true))).collect();
        let mut due: BTreeSet<_> = starts.iter().flat_map(|&start| onward(start)).collect();
        let (mut last, mut outward) = ((0, 0), true);
        while !due.is_empty() {
            let next =
                if outward { due.range(last..).next() } else { due.range(..=last).next_back() };
            let Some(&(link, end)) = next else {
                outward = !outward;
                continue;
            };
            last = (link, end);
            due.remove(&last);
            let closed = match (&self.circuit.graph[part.links[link].element].kind, end) {
                (Kind::Front(name), _) => self.signals[*name],
                (Kind::Back(name), _) => !self.signals[*name],
                (Kind::Diode, _) if leaking => continue,
                (Kind::Wire | Kind::Fuse, _) | (Kind::Diode, 0) | (Kind::Supply, 1) => Bit::TRUE,
                _ => continue,
            };
            let closed = self.functions.of(self.model, closed)?;
            let [here, there] = [end, 1 - end].map(|end| part.links[link].ends[end]);
            let mut arriving = self.functions.and(&reached[&here], &closed)?;
            if let Some(before) = reached.get(&there) {
                arriving = self.functions.or(before, &arriving)?;
                if arriving == *before {
                    continue;
                }
            }
            reached.insert(there, arriving);
            due.extend(onward(there).filter(|&(next, _)| next != link));
        }
        Ok(reached)
    }
}
