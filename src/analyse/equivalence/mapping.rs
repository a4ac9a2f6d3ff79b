//! Which signal of one implementation stands for which of the other: by a mapping file, then by name.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use wildmatch::WildMatch;

use super::side::{Kind, Side, slow_relay};
use crate::source::{Place, Problem, Problems, Text, closest};

/// A mapping file. The default is an empty one.
#[derive(Default)]
pub struct Mapping {
    pairs: Vec<([Place; 2], bool)>,
    ignored: Vec<Place>,
}

/// Positions among the ports of the two sides.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub ports: [usize; 2],
    pub inverted: bool,
}

#[derive(Default)]
pub struct Matching {
    pub(super) inputs: Vec<Pair>,
    pub(super) timers: Vec<Pair>,
    pub(super) outputs: Vec<Pair>,
    /// Other relays and operands of the same name. That they agree is a guess which may help the proof.
    pub(super) namesakes: Vec<Pair>,
    /// As a side and a port: what has no counterpart, and the outputs that the mapping leaves out.
    pub(super) unmatched: Vec<(usize, usize)>,
    pub(super) ignored: Vec<(usize, usize)>,
}

fn word(place: &Place) -> &str {
    &place.text.content()[place.range.clone()]
}

impl Mapping {
    pub fn read(text: &Arc<Text>) -> Result<Self, Problems> {
        let (mut mapping, mut problems) = (Self::default(), Vec::new());
        let name = |part: &str| text.place_of(part.trim().trim_matches('"'));
        for line in text.content().lines().map(str::trim) {
            match (line.split_once('='), line.strip_prefix("ignore ")) {
                _ if line.is_empty() || line.starts_with('#') => {}
                (Some((first, second)), _) => {
                    let plain = second.trim().strip_prefix('~');
                    let names = [name(first), name(plain.unwrap_or(second))];
                    mapping.pairs.push((names, plain.is_some()));
                }
                (None, Some(pattern)) => mapping.ignored.push(name(pattern)),
                (None, None) => problems.push(
                    Problem::error("this is no line of a mapping")
                        .at(&text.place_of(line))
                        .hint("write NAME = NAME, NAME = ~NAME or ignore PATTERN"),
                ),
            }
        }
        if problems.is_empty() { Ok(mapping) } else { Err(problems) }
    }

    pub fn apply(&self, sides: &[Side; 2]) -> Result<Matching, Problems> {
        let mut matcher =
            Matcher { sides, matching: Matching::default(), taken: FxHashSet::default() };
        let problems: Problems = (self.pairs.iter())
            .filter_map(|(names, inverted)| matcher.map(names, *inverted).err())
            .collect();
        if !problems.is_empty() {
            return Err(problems);
        }
        let patterns: Vec<_> = self.ignored.iter().map(|it| WildMatch::new(word(it))).collect();
        let is_ignored = |side: usize, port: usize| {
            let port = &sides[side].ports[port];
            let matches = |name: &String| patterns.iter().any(|pattern| pattern.matches(name));
            !port.is_open() && port.names.iter().any(matches)
        };
        // Where neither side says what its outputs are, everything with a name is one.
        let declared = sides.iter().flat_map(|side| &side.ports).any(|it| it.kind == Kind::Output);
        let is_output = |side: usize, port: usize| {
            sides[side].ports[port].kind == if declared { Kind::Output } else { Kind::Inner }
        };
        for ports in matcher.namesakes() {
            let pair = Pair { ports, inverted: false };
            let either = |test: &dyn Fn(usize, usize) -> bool| (0..2).any(|at| test(at, ports[at]));
            if sides[0].ports[ports[0]].is_open() {
                matcher.share(pair);
            } else if either(&is_output) && !either(&is_ignored) {
                matcher.compare(pair);
            } else if sides[0].ports[ports[0]].is_built {
                matcher.matching.namesakes.push(pair);
            }
        }
        matcher.share_timers();
        let Matcher { mut matching, taken, .. } = matcher;
        for (at, side) in sides.iter().enumerate() {
            for port in (0..side.ports.len()).filter(|&port| !taken.contains(&(at, port))) {
                if is_output(at, port) && is_ignored(at, port) {
                    matching.ignored.push((at, port));
                } else if is_output(at, port) || side.ports[port].is_open() {
                    matching.unmatched.push((at, port));
                }
            }
        }
        if matching.outputs.is_empty() {
            let message =
                format!("{} and {} have no output in common", sides[0].label, sides[1].label);
            return Err(Problem::error(message)
                .hint("pair their names in a file, with --map")
                .into());
        }
        Ok(matching)
    }
}

struct Matcher<'a> {
    sides: &'a [Side; 2],
    matching: Matching,
    taken: FxHashSet<(usize, usize)>,
}

impl Matcher<'_> {
    fn map(&mut self, names: &[Place; 2], inverted: bool) -> Result<(), Problem> {
        let find = |at: usize| {
            let (side, name) = (&self.sides[at], word(&names[at]));
            side.find(name).ok_or_else(|| {
                let known = side.ports.iter().flat_map(|port| &port.names).map(String::as_str);
                Problem::error(format!("{} has no {name}", side.label)).at(&names[at]).suggest(
                    closest(name, known),
                    "the first implementation's name stands on the left",
                )
            })
        };
        let pair = Pair { ports: [find(0)?, find(1)?], inverted };
        let refuse =
            |message: &str, hint: &str| Err(Problem::error(message).at(&names[0]).hint(hint));
        match [0, 1].map(|at| self.sides[at].ports[pair.ports[at]].kind) {
            [Kind::Output | Kind::Inner, Kind::Output | Kind::Inner] => self.compare(pair),
            [one, other] if one != other => {
                return refuse(
                    "these two are of different kinds",
                    "pair an input with an input, and a timer with a timer",
                );
            }
            _ if !self.is_free(pair.ports) => {
                return refuse(
                    "one of these is paired already",
                    "give each input and timer one counterpart",
                );
            }
            _ => self.share(pair),
        }
        Ok(())
    }

    fn is_free(&self, ports: [usize; 2]) -> bool {
        (0..2).all(|at| !self.taken.contains(&(at, ports[at])))
    }

    fn share(&mut self, pair: Pair) {
        self.taken.extend(pair.ports.into_iter().enumerate());
        match self.sides[0].ports[pair.ports[0]].kind {
            Kind::Timer => self.matching.timers.push(pair),
            _ => self.matching.inputs.push(pair),
        }
    }

    fn compare(&mut self, pair: Pair) {
        self.taken.extend(pair.ports.into_iter().enumerate());
        self.matching.outputs.push(pair);
    }

    /// Symbols go before addresses, so that an operand can move.
    fn namesakes(&self) -> Vec<[usize; 2]> {
        let (mut taken, mut found) = (self.taken.clone(), Vec::new());
        let [first, second] = self.sides;
        for by_address in [false, true] {
            for (one, port) in first.ports.iter().enumerate() {
                let names = port.names.iter().filter(|name| name.starts_with('%') == by_address);
                for other in names.filter_map(|name| second.find(name)) {
                    let counterpart = &second.ports[other];
                    let fits =
                        port.kind == counterpart.kind || !port.is_open() && !counterpart.is_open();
                    if fits && !taken.contains(&(0, one)) && taken.insert((1, other)) {
                        taken.insert((0, one));
                        found.push([one, other]);
                    }
                }
            }
        }
        found
    }

    /// A slow relay runs out with the one timer that decides its counterpart.
    fn share_timers(&mut self) {
        let pairs = [&self.matching.outputs[..], &self.matching.namesakes[..]].concat();
        for pair in pairs {
            let [one, other] = [0, 1].map(|at| self.sides[at].timers_of(pair.ports[at]));
            if let ([one], [other]) = (&one[..], &other[..]) {
                let ports = [*one, *other];
                let is_relay =
                    |at: usize| slow_relay(self.sides[at].ports[ports[at]].name()).is_some();
                if self.is_free(ports) && (0..2).any(is_relay) {
                    self.share(Pair { ports, inverted: false });
                }
            }
        }
    }
}
