//! Random small plants against a plain interpreter of the rules of time. All runs of both are
//! compared, so the model can neither lack a behaviour nor add one.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Settings, bit, translate_all};
use crate::model::{Bit, Driver, Model, Node};
use crate::notation::relay::Timing;
use crate::source::Text;

const RELAYS: usize = 3;
const INPUT: usize = RELAYS;

/// Alternatives, each of contacts in series: a relay or the input, and whether it is a front one.
type Feed = Vec<Vec<(usize, bool)>>;

struct Relay {
    pick: Feed,
    /// Of a latched relay.
    release: Option<Feed>,
    /// Slow to release, slow to pick.
    slow: [bool; 2],
    starts_up: bool,
}

/// The positions of the relays and of the input, and whether the circuit is settled.
type Seen = ([bool; RELAYS + 1], bool);

fn random_relay(rng: &mut Rng) -> Relay {
    let feed = |rng: &mut Rng| -> Feed {
        let series =
            |rng: &mut Rng| (0..rng.u8(1..3)).map(|_| (rng.usize(..=INPUT), rng.bool())).collect();
        (0..rng.u8(1..3)).map(|_| series(rng)).collect()
    };
    Relay {
        pick: feed(rng),
        release: (rng.u8(..4) == 0).then(|| feed(rng)),
        slow: [rng.u8(..3) == 0, rng.u8(..3) == 0],
        starts_up: rng.bool(),
    }
}

fn netlist(relays: &[Relay]) -> String {
    let mut text = format!("supply B N\ninput K{INPUT}\n");
    for (index, relay) in relays.iter().enumerate() {
        let kinds = [
            (relay.slow[0], "slow-release"),
            (relay.slow[1], "slow-pick"),
            (relay.release.is_some(), "latched"),
        ];
        let kinds: Vec<_> =
            kinds.into_iter().filter_map(|(has, kind)| has.then_some(kind)).collect();
        text += &format!("relay K{index} {}\n", kinds.join(" "));
        for (role, feed) in [("pick", Some(&relay.pick)), ("release", relay.release.as_ref())] {
            for (branch, series) in feed.into_iter().flatten().enumerate() {
                let node = |at: usize| {
                    if at == 0 { "B".to_owned() } else { format!("{role}{index}.{branch}.{at}") }
                };
                for (at, &(name, front)) in series.iter().enumerate() {
                    let side = if front { "front" } else { "back" };
                    text += &format!("{side} K{name} {} {}\n", node(at), node(at + 1));
                }
                text += &format!("coil K{index} {} N {role}\n", node(series.len()));
            }
        }
    }
    text
}

trait System {
    type State: Clone + Ord;
    fn starts(&self) -> BTreeSet<Self::State>;
    fn seen(&self, state: &Self::State) -> Seen;
    fn next(&self, state: &Self::State) -> BTreeSet<Self::State>;
}

struct Interpreter<'a> {
    relays: &'a [Relay],
    lockstep: bool,
}

/// Positions, and which relays have wanted to move ever since a settled state.
type Plant = ([bool; RELAYS + 1], [bool; RELAYS]);

impl Interpreter<'_> {
    fn wants_to_move(&self, up: &[bool], index: usize) -> bool {
        let fed = |feed: &Feed| {
            feed.iter().any(|series| series.iter().all(|&(name, front)| up[name] == front))
        };
        match (fed(&self.relays[index].pick), self.relays[index].release.as_ref().map(fed)) {
            (pick, Some(release)) if pick == release => false,
            (pick, _) => pick != up[index],
        }
    }

    fn is_slow(&self, up: &[bool], index: usize) -> bool {
        self.relays[index].slow[usize::from(!up[index])]
    }
}

impl System for Interpreter<'_> {
    type State = Plant;

    fn starts(&self) -> BTreeSet<Plant> {
        let start = |input| {
            std::array::from_fn(|at| self.relays.get(at).map_or(input, |relay| relay.starts_up))
        };
        [false, true].map(|input| (start(input), [false; RELAYS])).into()
    }

    fn seen(&self, (up, _): &Plant) -> Seen {
        (*up, (0..RELAYS).all(|index| !self.wants_to_move(up, index) || self.is_slow(up, index)))
    }

    fn next(&self, state @ (up, waited): &Plant) -> BTreeSet<Plant> {
        let settled = self.seen(state).1;
        let after = |moving: usize| {
            let moves = |index: usize| moving >> index & 1 == 1;
            let mut has_waited = [false; RELAYS];
            for index in 0..RELAYS {
                let (wants, slow) = (self.wants_to_move(up, index), self.is_slow(up, index));
                let may = wants && (!slow || waited[index] || settled);
                if moves(index) && !may || !moves(index) && wants && !slow && self.lockstep {
                    return None;
                }
                has_waited[index] = may && slow && !moves(index);
            }
            let positions = std::array::from_fn(|index| up[index] != moves(index));
            (settled || !moves(INPUT)).then_some((positions, has_waited))
        };
        (0..2 << RELAYS).filter_map(after).collect()
    }
}

struct Translated {
    model: Model,
    latches: Vec<(Bit, Option<bool>, Bit)>,
    free: Vec<Bit>,
}

impl Translated {
    fn new(model: Model) -> Self {
        let (mut latches, mut free) = (Vec::new(), Vec::new());
        for (_, signal) in model.signals() {
            match signal.driver {
                Driver::Latch { start, next } => latches.push((signal.bit, start, next)),
                Driver::Free => free.push(signal.bit),
                Driver::Definition(_) => {}
            }
        }
        Self { model, latches, free }
    }

    fn value(&self, bit: Bit, state: &[bool], choices: usize) -> bool {
        let value = |bit| self.value(bit, state, choices);
        let this = |other: Bit| other == bit.positive();
        bit.is_negated()
            != match self.model.node(bit) {
                Node::False => false,
                Node::And(left, right) => value(left) && value(right),
                Node::Signal(id) => match self.model.signal(id).driver {
                    Driver::Definition(body) => value(body),
                    Driver::Free => {
                        choices >> self.free.iter().position(|&free| this(free)).unwrap() & 1 == 1
                    }
                    Driver::Latch { .. } => {
                        state[self.latches.iter().position(|latch| this(latch.0)).unwrap()]
                    }
                },
            }
    }
}

impl System for Translated {
    type State = Vec<bool>;

    fn starts(&self) -> BTreeSet<Vec<bool>> {
        [false, true]
            .map(|input| self.latches.iter().map(|latch| latch.1.unwrap_or(input)).collect())
            .into()
    }

    fn seen(&self, state: &Vec<bool>) -> Seen {
        let up = std::array::from_fn(|index| {
            self.value(bit(&self.model, &format!("K{index}")), state, 0)
        });
        (up, self.value(self.model.moment(), state, 0))
    }

    fn next(&self, state: &Vec<bool>) -> BTreeSet<Vec<bool>> {
        let after = |choices| {
            self.latches.iter().map(|latch| self.value(latch.2, state, choices)).collect()
        };
        (0..1 << self.free.len()).map(after).collect()
    }
}

/// What can be seen of `states`, and the states that come after each sight.
fn sights<S: System>(system: &S, states: &BTreeSet<S::State>) -> Vec<(Seen, BTreeSet<S::State>)> {
    let seen: BTreeSet<_> = states.iter().map(|state| system.seen(state)).collect();
    let after = |seen: Seen| {
        let alike = states.iter().filter(|state| system.seen(state) == seen);
        (seen, alike.flat_map(|state| system.next(state)).collect())
    };
    seen.into_iter().map(after).collect()
}

#[test]
fn plants_have_exactly_the_runs_of_a_step_interpreter() {
    let (mut rng, mut compared) = (Rng::with_seed(3), 0);
    for round in 0..100 {
        let relays: Vec<_> = (0..RELAYS).map(|_| random_relay(&mut rng)).collect();
        let (text, lockstep) = (netlist(&relays), round % 2 == 0);
        let settings = Settings {
            timing: if lockstep { Timing::Lockstep } else { Timing::AnyOrder },
            initially_up: (0..RELAYS)
                .filter(|&at| relays[at].starts_up)
                .map(|at| format!("K{at}"))
                .collect(),
            inputs: Vec::new(),
        };
        let (model, _) = translate_all(&[Text::new("a.relay", &text)], &settings).unwrap();
        let (translated, plain) =
            (Translated::new(model), Interpreter { relays: &relays, lockstep });
        let (mut pending, mut done) =
            (vec![(translated.starts(), plain.starts())], BTreeSet::new());
        while let Some(pair) = pending.pop() {
            if done.insert(pair.clone()) {
                let (got, got_next): (Vec<_>, Vec<_>) =
                    sights(&translated, &pair.0).into_iter().unzip();
                let (wanted, wanted_next): (Vec<_>, Vec<_>) =
                    sights(&plain, &pair.1).into_iter().unzip();
                assert_eq!(got, wanted, "{settings:?}\n{text}");
                pending.extend(got_next.into_iter().zip(wanted_next));
            }
        }
        compared += done.len();
    }
    assert!(compared > 500, "{compared}");
}
