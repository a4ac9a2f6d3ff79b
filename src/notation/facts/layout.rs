//! Reads the track plan in the LAYOUT of a `.trk` file.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::gathered::{Gathered, Standing, Word};
use super::network::{End, Network, say_unplaced};
use crate::notation::relay::{Form, layouts};
use crate::source::{Problem, Text};

/// What is only drawn on the panel.
const PANEL_OBJECTS: [&str; 7] =
    ["VIEW-ORIGIN", "EXITLIGHT", "SWITCHKEY", "TEXT", "PANELLIGHT", "PANELSWITCH", "TRAFFICLEVER"];
const LEGS: [&str; 3] = ["STEM", "NORMAL", "REVERSE"];

/// A switch by its number and its A, B or 0.
type SwitchName<'a> = (&'a str, &'a str);

#[derive(Clone, Copy)]
enum Node<'a> {
    Joint(&'a str),
    /// With the leg by which the path comes, or by which it leaves if it starts here.
    Switch(SwitchName<'a>, usize),
    Bend,
}

/// A path's ends at a joint, each with where the track goes from there, if the drawing says.
type Sides<'a> = Vec<(End, Option<Across<'a>>)>;

/// A position from left to right. A switch has its own in only one of its paths.
#[derive(Clone, Copy)]
enum Across<'a> {
    At(f64),
    Switch(SwitchName<'a>),
}

#[derive(Default)]
struct Plan<'a> {
    network: Network,
    joints: IndexMap<&'a str, (&'a Form, Sides<'a>)>,
    switches: IndexMap<SwitchName<'a>, (&'a Form, [Vec<End>; 3])>,
    switch_positions: FxHashMap<SwitchName<'a>, f64>,
    sections: Vec<(usize, Word)>,
    /// How many tracks are called after each track circuit.
    named: FxHashMap<&'a str, usize>,
}

pub fn read(text: &Arc<Text>, gathered: &mut Gathered) -> Result<(), Problem> {
    let (layouts, problems) = layouts(text);
    if !problems.is_empty() {
        problems.into_iter().for_each(|problem| gathered.refuse(problem));
        return Ok(());
    }
    if layouts.is_empty() {
        return Err(Problem::error(format!("{} has no LAYOUT", text.name()))
            .hint("under facts, name the file that holds it, not one that includes that file"));
    }
    let mut plan = Plan::default();
    let mut signals = Vec::new();
    for form in &layouts {
        match form.call() {
            Some(("PATH", nodes)) => plan.path(nodes).unwrap_or_else(|it| gathered.refuse(it)),
            Some(("SIGNAL", parts)) => signals.push((form, parts)),
            Some((head, _)) if PANEL_OBJECTS.contains(&head) => {}
            _ => gathered.refuse(form.error(
                "this cannot stand in a LAYOUT",
                format!("it holds PATH, SIGNAL, {}", PANEL_OBJECTS.join(", ")),
            )),
        }
    }
    if gathered.has_errors() {
        return Ok(());
    }
    plan.connect(gathered);
    plan.place_signals(&signals, gathered);
    plan.sections.iter().for_each(|(_, section)| gathered.name(Standing::Declared, section));
    let stretches = plan.network.stretches();
    let watched: FxHashSet<_> = plan.sections.iter().map(|&(track, _)| stretches[track]).collect();
    let tracks = plan.network.tracks.iter().zip(&stretches);
    let mut dark = tracks.filter(|(_, stretch)| !watched.contains(stretch));
    if let Some((track, _)) = dark.next() {
        let text = format!("{} tracks have no track circuit, and so no section", dark.count() + 1);
        gathered.lack(&track.place, text, "add (TC number) to their paths");
    }
    plan.network.give(&plan.sections, false, gathered);
    Ok(())
}

fn number(form: &Form) -> Option<f64> {
    form.atom()?.parse().ok()
}

/// A node of a path with its position from left to right.
fn node(form: &Form) -> Option<(Node<'_>, Option<Across<'_>>)> {
    let at = |form| number(form).map(Across::At);
    if form.atom().is_some() {
        return Some((Node::Bend, Some(at(form)?)));
    }
    Some(match form.call()? {
        ("IJ", [name, rest @ ..]) => (Node::Joint(name.atom()?), rest.first().and_then(at)),
        ("SWITCH", [leg, name, half, rest @ ..]) => {
            let name = (name.atom()?, half.atom()?);
            let leg = LEGS.iter().position(|&known| Some(known) == leg.atom())?;
            (Node::Switch(name, leg), rest.first().and_then(at).or(Some(Across::Switch(name))))
        }
        (across, _) => (Node::Bend, Some(Across::At(across.parse().ok()?))),
    })
}

impl<'a> Plan<'a> {
    /// Adds a track between each two of the path's joints and switches.
    fn path(&mut self, forms: &'a [Form]) -> Result<(), Problem> {
        let (mut nodes, mut circuit) = (Vec::new(), None);
        for form in forms {
            if let Some(("TC", [name])) = form.call() {
                circuit = name.atom().map(|atom| (atom, &name.place));
                continue;
            }
            let (node, across) = node(form).ok_or_else(|| {
                let hint =
                    "write (IJ number x y), (SWITCH leg number A|B|0 x y), (TC number) or (x y)";
                form.error("this is no part of a path", hint)
            })?;
            if let (Node::Switch(name, _), Some(Across::At(position))) = (node, across) {
                self.switch_positions.insert(name, position);
            }
            nodes.push((form, node, across, circuit));
            circuit = circuit.filter(|_| !matches!(node, Node::Joint(_)));
        }
        // Platforms are drawn as paths with neither track circuits nor switches.
        if nodes
            .iter()
            .all(|(_, node, _, circuit)| circuit.is_none() && !matches!(node, Node::Switch(..)))
        {
            return Ok(());
        }
        let last = nodes.len() - 1;
        let is_cut = |&at: &usize| at == 0 || at == last || !matches!(nodes[at].1, Node::Bend);
        let cuts: Vec<_> = (0..=last).filter(is_cut).collect();
        for pair in cuts.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let circuit = nodes[to].3;
            let stem = circuit.map_or("track", |(name, _)| name);
            let count = self.named.entry(stem).or_default();
            *count += 1;
            let [low, high] =
                self.network.add_track(&format!("{stem}.{count}"), &nodes[from].0.place);
            let section = |(name, place)| (low.track, Word::new("section", name, place));
            self.sections.extend(circuit.map(section));
            for (at, end, towards) in [(from, low, from + 1), (to, high, to - 1)] {
                let (form, node, ..) = nodes[at];
                match node {
                    Node::Joint(name) => {
                        let sides = &mut self.joints.entry(name).or_insert((form, Vec::new())).1;
                        sides.push((end, nodes[towards].2));
                    }
                    Node::Switch(name, leg) => {
                        // A path that comes by the stem goes on by the normal leg, any other by the stem.
                        let leg = if at > 0 && !end.high { usize::from(leg == 0) } else { leg };
                        self.switches.entry(name).or_insert((form, Default::default())).1[leg]
                            .push(end);
                    }
                    Node::Bend => {}
                }
            }
        }
        Ok(())
    }

    fn connect(&mut self, gathered: &mut Gathered) {
        for (name, (form, sides)) in &self.joints {
            match sides[..] {
                [_] => {}
                [(one, _), (other, _)] => {
                    self.network.link([one, other], &form.place).detected = true
                }
                _ => gathered.refuse(form.error(
                    format!("more than two tracks end at the joint {name}"),
                    "give each joint a number of its own",
                )),
            }
        }
        for ((name, half), (form, legs)) in &self.switches {
            let [[stem], [normal], [reverse]] = legs.each_ref().map(Vec::as_slice) else {
                gathered.refuse(form.error(
                    format!("the switch {name} {half} does not have each of its three legs once"),
                    "one path runs through it, and another starts or ends at the remaining leg",
                ));
                continue;
            };
            let points = Word::new("points", name, &form.place);
            gathered.name(Standing::Declared, &points);
            for (leg, is_reverse) in [(normal, false), (reverse, true)] {
                self.network
                    .link([*stem, *leg], &form.place)
                    .needs
                    .push((points.clone(), is_reverse));
            }
            self.network.objects.push(("points_in", points, stem.track));
        }
    }

    /// A signal is called after its lever, or else its ID, or else its joint.
    fn place_signals(&mut self, signals: &[(&Form, &[Form])], gathered: &mut Gathered) {
        let (mut names, mut unplaced) = (FxHashSet::default(), Vec::new());
        let mut read = Vec::new();
        for (form, parts) in signals {
            let atoms: Vec<_> = parts.iter().filter_map(Form::atom).collect();
            let id = atoms.windows(2).find(|pair| pair[0] == "ID").map(|pair| pair[1]);
            match atoms[..] {
                [joint, side @ ("L" | "R" | "T" | "B"), ..] => {
                    read.push((form, joint, side, id.unwrap_or(joint), false));
                }
                [joint, lever, side @ ("L" | "R" | "T" | "B"), ..] => {
                    read.push((form, joint, side, lever, true));
                }
                _ => {
                    gathered.refuse(form.error(
                        "this signal is incomplete",
                        "write (SIGNAL joint lever L|R (heads))",
                    ))
                }
            }
        }
        // Relays are called after levers, so those have the first claim to a name.
        read.sort_by_key(|&(.., has_lever)| !has_lever);
        for (form, joint, side, name, _) in read {
            let name =
                if names.insert(name) { name.to_owned() } else { format!("{name}.{joint}{side}") };
            let signal = Word::new("signal", &name, &form.place);
            gathered.name(Standing::Declared, &signal);
            match self.passing(joint, side) {
                Some(ends) => self.network.signals.push((signal, ends)),
                None => unplaced.push(signal),
            }
        }
        let hint = "a signal is placed if it faces L or R at a joint between two tracks";
        say_unplaced(&unplaced, hint, gathered);
    }

    /// The ends by which a train leaves and enters as it runs over `joint` towards `side`.
    fn passing(&self, joint: &str, side: &str) -> Option<[End; 2]> {
        let position = |across| match across {
            Across::At(position) => Some(position),
            Across::Switch(name) => self.switch_positions.get(&name).copied(),
        };
        let [(one, first), (other, second)] = self.joints.get(joint)?.1[..] else { return None };
        let order = position(first?)?.partial_cmp(&position(second?)?).filter(|it| it.is_ne())?;
        match (side, order.is_lt()) {
            ("R", true) | ("L", false) => Some([one, other]),
            ("R", false) | ("L", true) => Some([other, one]),
            _ => None,
        }
    }
}
