//! Picks what the report draws: the circuits and segments of each cause, and the track plan's facts.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::case::Case;
use super::outcome::Outcome;
use crate::analyse::{Cause, Link};
use crate::evidence::Player;
use crate::model::{Diagram, Model, Role};
use crate::notation::gto::Given;
use crate::notation::{relay, step5};

/// Causes that a report tells in full. Each takes two pages, and up to 30 kB.
const MOST_TOLD: usize = 240;
/// Links of one chain whose circuit is drawn, the nearest to the requirement first.
const MOST_DRAWN: usize = 3;

/// The predicates of `rules/signalling/layout.gto` that the track plan is drawn from.
const PLAN_PREDICATES: [&str; 12] = [
    "part_of",
    "next",
    "next_reverse",
    "signal_at",
    "shunt_signal",
    "distant_signal",
    "marker",
    "crossing_in",
    "block_section",
    "route_entry",
    "route_section",
    "route_reverse",
];

/// The arguments of the facts of each predicate.
pub type Layout = BTreeMap<String, Vec<Vec<String>>>;

/// The sources, as far as they can be drawn.
struct Drawings<'a> {
    plant: Option<relay::Drafter<'a>>,
    program: Option<&'a step5::Program>,
}

/// A diagram that explains a link of a cause. All three are positions in the outcome's lists.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Exhibit {
    pub cause: usize,
    pub link: usize,
    pub diagram: usize,
    /// The step at which the contacts are shown.
    pub step: usize,
}

/// Nothing unless the facts say which track follows which.
pub fn layout(mut given: Given) -> Layout {
    let has_tracks = given.signatures.get("next").is_some_and(|types| types == &["track", "track"]);
    let facts = PLAN_PREDICATES.iter().filter(|_| has_tracks).filter_map(|&predicate| {
        Some((predicate.to_owned(), given.facts.swap_remove(predicate)?.into_keys().collect()))
    });
    facts.collect()
}

impl Outcome {
    /// The causes that the report tells in full: the first of each requirement, then the second...
    pub fn told_causes(&self) -> Vec<usize> {
        let mut seen: FxHashMap<&str, usize> = FxHashMap::default();
        let mut ranked = Vec::new();
        for (position, cause) in self.causes.iter().enumerate() {
            let rank = seen.entry(&cause.requirement).and_modify(|rank| *rank += 1).or_default();
            ranked.push((*rank, position));
        }
        ranked.sort_unstable();
        ranked.into_iter().take(MOST_TOLD).map(|(_, position)| position).collect()
    }
}

/// The step at which the contacts that explain a link have their values.
fn step_of(link: &Link) -> usize {
    link.conducting.iter().map(|contact| contact.step).max().unwrap_or(link.step)
}

/// The STEP 5 operand of a signal such as `%F1.0#2`, its value after the second write of a scan.
fn operand(name: &str) -> Option<&str> {
    let operand = name.split('#').next().filter(|operand| operand.starts_with('%'))?;
    Some(operand.trim_end_matches(".signal"))
}

impl Case {
    /// Fills in the diagrams and exhibits. The causes must still have their traces.
    pub(super) fn illustrate(&self, outcome: &mut Outcome) {
        if let Some(sources) = self.sources.as_ref().filter(|_| !outcome.causes.is_empty()) {
            let plant = sources.plant.as_ref().and_then(relay::Drafter::of);
            Drawings { plant, program: sources.program.as_ref() }.illustrate(&self.model, outcome);
        }
    }
}

impl Drawings<'_> {
    fn illustrate(&self, model: &Model, outcome: &mut Outcome) {
        let (told, causes) = (outcome.told_causes(), &outcome.causes);
        let drawn = told.par_chunks(Player::LANES).flat_map_iter(|some| {
            let mut player = Player::new(model, some.iter().map(|&cause| &causes[cause].trace));
            let chosen: Vec<_> =
                some.iter().map(|&cause| self.links(model, &causes[cause])).collect();
            let (mut step, mut drawn) = (0, Vec::new());
            while player.step() {
                step += 1;
                for (lane, (&cause, links)) in some.iter().zip(&chosen).enumerate() {
                    let value = |name: &str| {
                        let bit = model.signal(model.signal_named(name)?).bit;
                        Some(player.simulator.lanes(bit) >> lane & 1 == 1)
                    };
                    let chain = &causes[cause].chain;
                    for &link in links.iter().filter(|&&link| step_of(&chain[link]) == step) {
                        let diagrams = self.draw(chain, &chain[link], &value).into_iter();
                        drawn.extend(diagrams.map(|diagram| (cause, link, step, diagram)));
                    }
                }
            }
            drawn
        });
        let mut drawn: Vec<_> = drawn.collect();
        drawn.sort_by_key(|&(cause, link, ..)| (cause, causes[cause].chain[link].depth, link));
        let mut diagrams = IndexSet::new();
        let exhibits = drawn.into_iter().map(|(cause, link, step, diagram)| Exhibit {
            cause,
            link,
            diagram: diagrams.insert_full(diagram).0,
            step,
        });
        outcome.exhibits = exhibits.collect();
        outcome.diagrams = diagrams.into_iter().collect();
    }

    /// The links to draw, one for each relay or operand: near ones, and among them those moved last.
    fn links(&self, model: &Model, cause: &Cause) -> Vec<usize> {
        let is_drawn = |link: &Link| match operand(&link.name) {
            Some(name) => {
                let signal = model.signal_named(name).map(|id| model.signal(id));
                self.program.is_some() && signal.is_some_and(|signal| signal.role == Role::Named)
            }
            None => self.plant.as_ref().is_some_and(|plant| plant.has_circuit(&link.name)),
        };
        let mut links: Vec<_> =
            cause.chain.iter().enumerate().filter(|(_, link)| is_drawn(link)).collect();
        links.sort_by_key(|(_, link)| (link.depth, std::cmp::Reverse(link.since)));
        let mut seen = IndexSet::new();
        links.retain(|&(_, link)| seen.insert(operand(&link.name).unwrap_or(&link.name)));
        links.into_iter().take(MOST_DRAWN).map(|(position, _)| position).collect()
    }

    fn draw(
        &self,
        chain: &[Link],
        link: &Link,
        value: &dyn Fn(&str) -> Option<bool>,
    ) -> Vec<Diagram> {
        let (Some(written), Some(program)) = (operand(&link.name), &self.program) else {
            return self.plant.iter().flat_map(|plant| plant.diagram(&link.name, value)).collect();
        };
        // A flag can change within a scan, so only what the chain has seen it read is known of it.
        let writes =
            chain.iter().filter(|it| it.step == link.step && operand(&it.name) == Some(written));
        let mut read = FxHashMap::default();
        for contact in writes.flat_map(|write| &write.conducting) {
            let known = read.entry(operand(&contact.name)).or_insert(Some(contact.value));
            *known = known.filter(|&known| known == contact.value);
        }
        let as_read = |name: &str| match read.get(&Some(name)) {
            Some(&known) => known,
            None if name.starts_with("%I") && value(&format!("{name}#1")).is_none() => value(name),
            None => None,
        };
        program.diagrams(written, &link.origin, &as_read)
    }
}
