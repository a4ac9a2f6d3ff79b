//! Joins checked legs into the paths that current takes: from pole to pole through loads, none of
//! which a closed path bypasses.

use petgraph::graph::EdgeIndex;

use super::circuit::{Circuit, Kind};
use super::legs::{Crossing, Legs, Port, Survey};
use super::parts::Part;
use super::supplies::{PoleId, Supplies};
use crate::model::{Bit, Model};
use crate::model::{Function, Functions, TooLarge};

/// Loads in series. Real circuits have a handful; the search recurses once for each.
const MOST_IN_SERIES: usize = 200;

/// Loads on all paths of one part together. Only a large mesh of loads comes near.
const MOST_CROSSINGS: usize = 500_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// From a pole to a more negative one.
    Sure,
    /// It depends on voltages that the netlist does not give.
    Unsure,
    /// Against a diode. No current flows, but the voltage can oppose that of another path.
    Blocked,
}

pub struct Current {
    pub from: PoleId,
    pub to: PoleId,
    /// Each load, and the end at which the current enters it.
    pub loads: Vec<(EdgeIndex, usize)>,
    pub certainty: Certainty,
    /// When it flows, short circuits in other parts aside.
    pub flows: Bit,
}

pub struct Tracer<'a> {
    pub circuit: &'a Circuit,
    pub supplies: &'a Supplies,
    pub part: &'a Part,
    pub survey: &'a Survey,
    pub formulas: &'a Legs<Bit>,
    pub legs: &'a Legs<Function>,
    pub functions: &'a mut Functions,
    pub model: &'a mut Model,
}

/// A path from a pole, as far as it has been followed.
#[derive(Default)]
struct Trail {
    /// Where each leg starts, and where each finished leg ends.
    sources: Vec<Port>,
    sinks: Vec<Port>,
    crossings: Vec<Crossing>,
    conditions: Vec<Bit>,
    found: Vec<Current>,
    crossings_found: usize,
}

impl Tracer<'_> {
    pub fn currents(&mut self) -> Result<Vec<Current>, TooLarge> {
        let mut trail = Trail::default();
        for &source in &self.survey.sources {
            if let Port::Pole(pole) = source {
                trail.sources = vec![source];
                self.follow(pole, &mut trail, &self.functions.constant(true))?;
            }
        }
        Ok(trail.found)
    }

    /// Tries each leg from the end of `trail`, which can carry current while `possible` holds.
    fn follow(
        &mut self,
        start: PoleId,
        trail: &mut Trail,
        possible: &Function,
    ) -> Result<(), TooLarge> {
        let (legs, survey) = (self.legs, self.survey);
        let (here, length) = (trail.sources[trail.sources.len() - 1], trail.conditions.len());
        let onward = legs.range((here, Port::Pole(0))..).take_while(|((from, _), _)| *from == here);
        for (&(_, sink), closed) in onward {
            let is_new =
                |crossing: &&Crossing| trail.crossings.iter().all(|on| on.link != crossing.link);
            let (crossings, end): (Vec<Crossing>, _) = match sink {
                Port::Junction(entry) => {
                    (survey.entries[&entry].iter().filter(is_new).copied().collect(), None)
                }
                Port::Pole(end) => {
                    let ends = !trail.crossings.is_empty() && self.supplies.may_flow(start, end);
                    (Vec::new(), ends.then_some(end))
                }
            };
            if crossings.is_empty() && end.is_none() {
                continue;
            }
            trail.sinks.push(sink);
            trail.conditions.push(self.formulas[&(here, sink)]);
            let mut possible = self.functions.and(possible, closed)?;
            for bypass in self.bypasses(trail, start, end) {
                if let Some(closed) = legs.get(&bypass).filter(|_| !possible.is_false()) {
                    possible = self.functions.and_not(&possible, closed)?;
                    trail.conditions.push(!self.formulas[&bypass]);
                }
            }
            if !possible.is_false() {
                if let Some(end) = end {
                    self.record(trail, start, end);
                }
                for crossing in crossings {
                    if trail.crossings.len() == MOST_IN_SERIES
                        || trail.crossings_found > MOST_CROSSINGS
                    {
                        return Err(TooLarge);
                    }
                    trail.crossings.push(crossing);
                    trail.sources.push(Port::Junction(
                        self.part.links[crossing.link].ends[1 - crossing.entry],
                    ));
                    self.follow(start, trail, &possible)?;
                    trail.sources.pop();
                    trail.crossings.pop();
                }
            }
            trail.sinks.pop();
            trail.conditions.truncate(length);
        }
        Ok(())
    }

    /// The legs that must be open for current to take the latest leg of `trail`: those that reach
    /// its end from before a load and, if it ends at a pole, those that tie it to a pole further out.
    fn bypasses(&self, trail: &Trail, start: PoleId, end: Option<PoleId>) -> Vec<(Port, Port)> {
        let loads = trail.crossings.len();
        let earlier = trail.sources[..loads].iter().copied();
        let mut bypasses: Vec<_> = earlier.clone().map(|from| (from, trail.sinks[loads])).collect();
        if let Some(end) = end {
            for &lower in &self.supplies.poles[end].below {
                bypasses.extend(earlier.clone().map(|from| (from, Port::Pole(lower))));
            }
            for &higher in &self.supplies.poles[start].above {
                bypasses.extend(trail.sinks[1..].iter().map(|&to| (Port::Pole(higher), to)));
            }
        }
        bypasses
    }

    fn record(&mut self, trail: &mut Trail, from: PoleId, to: PoleId) {
        let element = |crossing: &Crossing| self.part.links[crossing.link].element;
        let loads: Vec<_> = trail.crossings.iter().map(|on| (element(on), on.entry)).collect();
        let crosses = |kind| loads.iter().any(|&(load, _)| self.circuit.graph[load].kind == kind);
        let certainty = if crosses(Kind::Diode) {
            Certainty::Blocked
        } else if crosses(Kind::Supply) || !self.supplies.poles[from].below.contains(&to) {
            Certainty::Unsure
        } else {
            Certainty::Sure
        };
        trail.crossings_found += loads.len();
        let flows = self.model.all(trail.conditions.iter().copied());
        trail.found.push(Current { from, to, loads, certainty, flows });
    }
}
