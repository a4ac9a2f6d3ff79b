//! Decides what each name of a circuit is, and gives it a signal.

use petgraph::graph::EdgeIndex;
use wildmatch::WildMatch;

use super::Settings;
use super::circuit::{Circuit, Kind, Lever, Meaning, NameId};
use crate::model::{Bit, Model, Role};
use crate::notation::Vocabulary;
use crate::source::{Place, Problem, Problems, closest};

/// Problems that get a suggestion. Each costs a look at every name.
const MOST_SUGGESTIONS: usize = 100;

/// What was probably meant by `name`, unless there are many `earlier` problems.
pub fn suggestion<'a>(
    earlier: usize,
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    (earlier < MOST_SUGGESTIONS).then(|| closest(name, candidates))?
}

/// What is known of the names, by [`NameId`].
pub struct Signals {
    pub bits: Vec<Bit>,
    /// The coils of each relay, and the lamps of each lamp name.
    pub loads: Vec<Vec<EdgeIndex>>,
    pub starts_up: Vec<bool>,
    /// All names in alphabetical order, which no edit of the sources disturbs.
    pub sorted: Vec<NameId>,
}

fn matcher(patterns: &[String]) -> impl Fn(&str) -> bool {
    let patterns: Vec<_> = patterns.iter().map(|pattern| WildMatch::new(pattern)).collect();
    move |name| patterns.iter().any(|pattern| pattern.matches(name))
}

pub fn declare(
    circuit: &Circuit,
    settings: &Settings,
    model: &mut Model,
    vocabulary: &mut Vocabulary,
    problems: &mut Problems,
) -> Signals {
    let count = circuit.names.len();
    let (mut loads, mut contacts) = (vec![Vec::new(); count], vec![None; count]);
    for edge in circuit.graph.edge_indices() {
        let element = &circuit.graph[edge];
        if let Some(name) = element.kind.drives() {
            loads[name].push(edge);
        } else if let Some(name) = element.kind.operated_by() {
            contacts[name].get_or_insert(&element.place);
        }
    }
    let mut sorted: Vec<NameId> = (0..count).collect();
    sorted.sort_unstable_by_key(|&id| circuit.name(id));
    let mut signals =
        Signals { bits: vec![Bit::FALSE; count], loads, starts_up: vec![false; count], sorted };
    let (is_input, starts_up) = (matcher(&settings.inputs), matcher(&settings.initially_up));
    let mut undriven = Vec::new();
    for &id in &signals.sorted {
        let (name, declaration) = (circuit.name(id), circuit.names[id].as_ref());
        let declared = declaration.map(|declaration| &declaration.place);
        problems.extend(misuse(circuit, id, &signals.loads[id], contacts[id]));
        match (signals.loads[id].first(), circuit.meaning(id), contacts[id].or(declared)) {
            (Some(&load), meaning, _) => {
                let origin = circuit.graph[load].place.origin();
                signals.bits[id] = model.free(name, Role::Named, origin);
                signals.starts_up[id] = meaning != Some(&Meaning::Lamp) && starts_up(name);
            }
            (_, Some(Meaning::Position), _) | (.., None) => {}
            (_, meaning, Some(place)) if meaning == Some(&Meaning::Input) || is_input(name) => {
                let origin = declared.unwrap_or(place).origin();
                signals.bits[id] = model.free_at_moments(name, Role::Input, origin);
            }
            (.., Some(place)) => undriven.push((id, place)),
        }
    }
    circuit.levers.iter().for_each(|lever| lever.declare(circuit, model, &mut signals.bits));
    if !circuit.has_gaps {
        report_undriven(circuit, &signals, undriven, problems);
        problems.extend(idle_patterns(circuit, &signals, settings));
    }
    for &id in &signals.sorted {
        let name = circuit.name(id);
        if vocabulary.names.insert(name.to_string(), signals.bits[id]).is_some() {
            let message = format!("{name} is a name in both the relay circuits and the program");
            problems.push(Problem::error(message).hint("rename one, and wire them in the model"));
        }
    }
    signals
}

/// A coil or a contact on a name that cannot have one.
fn misuse(
    circuit: &Circuit,
    id: NameId,
    loads: &[EdgeIndex],
    contact: Option<&Place>,
) -> Option<Problem> {
    let (name, declaration) = (circuit.name(id), circuit.names[id].as_ref()?);
    let elements = loads.iter().map(|&load| &circuit.graph[load]);
    let mut coils =
        elements.filter(|load| matches!(load.kind, Kind::Coil(..))).map(|coil| &coil.place);
    let (what, place) = match declaration.meaning {
        Meaning::Relay(_) => return None,
        // Netlists are read first, so the first of several coils is theirs.
        Meaning::Formula(_) if loads.len() == 1 => return None,
        Meaning::Formula(_) => ("a .trk relay and can have no other coil", coils.next()?),
        Meaning::Input => ("an input and can have no coil", coils.next()?),
        Meaning::Position => ("a lever position and can have no coil", coils.next()?),
        Meaning::Lamp => ("a lamp and can have no coil or contact", coils.next().or(contact)?),
    };
    let problem = Problem::error(format!("{name} is {what}")).at(place);
    Some(problem.see_also("declared here", &declaration.place).hint("rename or remove one of them"))
}

fn report_undriven(
    circuit: &Circuit,
    signals: &Signals,
    mut undriven: Vec<(NameId, &Place)>,
    problems: &mut Problems,
) {
    undriven.sort_by_key(|(_, place)| (place.text.name(), place.range.start));
    let known = signals.sorted.iter().filter(|&&id| signals.bits[id] != Bit::FALSE);
    for (index, (id, place)) in undriven.into_iter().enumerate() {
        let name = circuit.name(id);
        let near = suggestion(index, name, known.clone().map(|&id| &**circuit.name(id)));
        let advice = "add its coil or, if it is operated from outside, list it under inputs in the \
                      [relay] table of station.toml";
        problems
            .push(Problem::error(format!("no coil drives {name}")).at(place).suggest(near, advice));
    }
}

/// A slip in `initially_up` can leave a station dead, and a dead station is safe.
fn idle_patterns(circuit: &Circuit, signals: &Signals, settings: &Settings) -> Problems {
    let is_relay =
        |&id: &NameId| !signals.loads[id].is_empty() && circuit.meaning(id) != Some(&Meaning::Lamp);
    let relays = signals.sorted.iter().copied().filter(is_relay).map(|id| &**circuit.name(id));
    let idle = settings.initially_up.iter().filter(|pattern| {
        let pattern = WildMatch::new(pattern);
        !relays.clone().any(|name| pattern.matches(name))
    });
    let advice = "correct it in station.toml; letter case matters, and .trk names are in capitals";
    idle.map(|pattern| {
        Problem::warning(format!("\"{pattern}\" in initially_up matches no relay"))
            .suggest(closest(pattern, relays.clone()), advice)
    })
    .collect()
}

impl Lever {
    /// The lever is in the first position whose selector is on, or else in the last.
    fn declare(&self, circuit: &Circuit, model: &mut Model, bits: &mut [Bit]) {
        let mut none_yet = Bit::TRUE;
        for (index, &position) in self.positions.iter().enumerate() {
            let (name, origin) = (circuit.name(position), self.place.origin());
            let selected = if index + 1 == self.positions.len() {
                Bit::TRUE
            } else {
                model.free_at_moments(&format!("(select {name})"), Role::Input, origin.clone())
            };
            let here = model.and(none_yet, selected);
            bits[position] = model.define(name, Role::Named, origin, here);
            none_yet = model.and(none_yet, !selected);
        }
    }
}
