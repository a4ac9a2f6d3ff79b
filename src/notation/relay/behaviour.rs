//! Hands each relay, lamp and supply to the rules that say how it behaves.

use std::collections::BTreeMap;

use super::circuit::{Circuit, Kind, Meaning, NameId};
use super::feeds::Feeds;
use super::legs::list;
use super::names::{Signals, suggestion};
use super::{Settings, Timing};
use crate::model::{Bit, Driver, Model};
use crate::rewrite::{Graph, Item, Log, NodeId, RuleSet};
use crate::source::{Problem, Problems};

pub fn lower(
    circuit: &Circuit,
    signals: &Signals,
    feeds: &Feeds,
    settings: &Settings,
    rules: &RuleSet,
    model: &mut Model,
    log: &mut Log,
) -> Result<(), Problems> {
    let plant = Plant { circuit, signals, feeds, lockstep: settings.timing == Timing::Lockstep };
    let mut problems = Problems::new();
    for &id in signals.sorted.iter().filter(|&&id| !signals.loads[id].is_empty()) {
        let mut graph = Graph::new(rules);
        let subject = format!("{} {}", plant.draw(id, &mut graph, model), circuit.name(id));
        graph.rewrite(&subject, model, log)?;
        let declared = circuit.names[id].as_ref().map(|declaration| &declaration.place);
        let place = declared.unwrap_or(&circuit.graph[signals.loads[id][0]].place);
        let signal = model.signal(model.signal_of(signals.bits[id]).expect("names are signals"));
        if let Some(problem) = unfinished(&graph, &subject, rules, problems.len()) {
            problems.push(problem.at(place));
        } else if signal.driver == Driver::Free {
            let hint = format!("a rule must latch or drive it; applied: {}", log.applied(rules));
            problems.push(
                Problem::error(format!("the rules give {subject} no behaviour"))
                    .at(place)
                    .hint(hint),
            );
        }
    }
    for short in &feeds.shorts {
        let mut graph = Graph::new(rules);
        let supply = graph.add_node(&["supply"], Some(short.origin.clone()));
        graph.set(supply, "positive", short.positive.as_str());
        graph.set(supply, "negative", short.negative.as_str());
        graph.set(supply, "shorted", short.shorted);
        let subject = format!("supply {} {}", short.positive, short.negative);
        graph.rewrite(&subject, model, log)?;
        problems.extend(unfinished(&graph, &subject, rules, problems.len()));
    }
    if problems.is_empty() { Ok(()) } else { Err(problems) }
}

fn unfinished(graph: &Graph, subject: &str, rules: &RuleSet, earlier: usize) -> Option<Problem> {
    let left: Vec<_> = graph.items().filter(|item| matches!(item, Item::Node(_))).collect();
    left.first()?;
    let mut kinds = left.iter().flat_map(|&node| graph.tags(node).skip(1));
    Some(match kinds.find(|kind| rules.tags().all(|known| known != *kind)) {
        Some(kind) => Problem::error(format!("no rule knows the kind {kind} of {subject}")).suggest(
            suggestion(earlier, kind, rules.tags()),
            "use slow-pick, slow-release, latched or polarised for a relay and pick or release for \
             a coil, or add a rule for this kind",
        ),
        None => Problem::error(format!("the rules cannot finish {subject}; left over: {}", list(graph, &left)))
            .hint(
                "a relay has a release coil if, and only if, it is latched and not polarised; \
                 anything else needs a rule of its own",
            ),
    })
}

struct Plant<'a> {
    circuit: &'a Circuit,
    signals: &'a Signals,
    feeds: &'a Feeds,
    lockstep: bool,
}

impl Plant<'_> {
    /// Draws the relay or lamp `id`, and says which it is.
    fn draw(&self, id: NameId, graph: &mut Graph, model: &mut Model) -> &'static str {
        let (circuit, loads) = (self.circuit, &self.signals.loads[id]);
        let origin = Some(circuit.graph[loads[0]].place.origin());
        let tags = match circuit.meaning(id) {
            Some(Meaning::Lamp) => vec!["lamp"],
            Some(Meaning::Formula(Some(_))) => vec!["relay", "slow-pick", "timed"],
            Some(Meaning::Relay(kinds)) => tagged("relay", kinds),
            _ => vec!["relay"],
        };
        let node = graph.add_node(&tags, origin);
        graph.set(node, "name", &**circuit.name(id));
        if circuit.meaning(id) == Some(&Meaning::Lamp) {
            graph.set(node, "lit", self.signals.bits[id]);
            self.set_feed(node, loads, graph, model);
            return "lamp";
        }
        if let Some(Meaning::Formula(Some(seconds))) = circuit.meaning(id) {
            graph.set(node, "seconds", seconds.as_str());
        }
        graph.set(node, "up", self.signals.bits[id]);
        graph.set(node, "starts_up", Bit::from(self.signals.starts_up[id]));
        graph.set(node, "lockstep", Bit::from(self.lockstep));
        graph.set(node, "several_coils", Bit::from(loads.len() > 1));
        self.set_feed(node, &[], graph, model);
        let mut alike: BTreeMap<&[String], Vec<_>> = BTreeMap::new();
        for &load in loads {
            if let Kind::Coil(_, words) = &circuit.graph[load].kind {
                alike.entry(words).or_default().push(load);
            }
        }
        for (words, coils) in alike {
            let origin = circuit.graph[coils[0]].place.origin();
            let coil = graph.add_node(&tagged("coil", words), Some(origin));
            self.set_feed(coil, &coils, graph, model);
            graph.add_edge("winding", coil, node, None);
        }
        "relay"
    }

    fn set_feed(
        &self,
        node: NodeId,
        loads: &[petgraph::graph::EdgeIndex],
        graph: &mut Graph,
        model: &mut Model,
    ) {
        for (end, direction) in ["forward", "backward"].into_iter().enumerate() {
            let feeds = loads.iter().filter_map(|load| self.feeds.loads.get(load));
            graph.set(node, direction, model.any(feeds.map(|feed| feed[end])));
        }
    }
}

fn tagged<'a>(first: &'a str, words: &'a [String]) -> Vec<&'a str> {
    std::iter::once(first).chain(words.iter().map(String::as_str)).collect()
}
