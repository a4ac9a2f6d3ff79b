//! Finds the states after which the assumptions allow no next moment, whatever the inputs do.
//!
//! The inputs of the next moment are quantified away with decision diagrams. What is left is a
//! condition on the present moment, which the engines can reach or exclude like any other.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::model::{Bit, Clock, Driver, Functions, Model, Node, Note, Role, TooLarge};
use crate::source::Origin;

pub struct DeadEnd {
    pub assumptions: Vec<String>,
    pub state: Bit,
    /// False if the assumptions speak of relays: those are taken to stay where they are.
    pub certain: bool,
}

/// A node's value at the next moment.
#[derive(Clone, Copy)]
enum Ahead {
    /// Already fixed: a bit of the model at the present moment.
    Fixed(Bit),
    /// Up to the inputs: a bit of the sketch, and one of the input nodes that it reads.
    Open(Bit, usize),
}

/// The assumptions at the next moment, over a variable for each input and each fixed part.
struct Sketch {
    gates: Model,
    /// For each variable, the model's bit that it stands for; inputs have none.
    fixed: FxHashMap<Bit, Bit>,
    variables: FxHashMap<Bit, Bit>,
    /// Inputs that one gate reads together.
    linked: UnionFind<usize>,
}

pub fn dead_ends(model: &mut Model) -> Vec<DeadEnd> {
    let mut sketch = Sketch {
        gates: Model::new(Clock::EveryStep),
        fixed: FxHashMap::default(),
        variables: FxHashMap::default(),
        linked: UnionFind::new(model.node_count()),
    };
    let constraints: Vec<(String, Bit)> = (model.assumptions.iter())
        .flat_map(|assumption| {
            assumption
                .constraints
                .iter()
                .map(|&id| (assumption.heading.name.clone(), model.signal(id).bit))
        })
        .collect();
    let ahead = sketch.look_ahead(model, constraints.iter().map(|&(_, bit)| bit).collect());
    // Constraints that share no input cannot get in each other's way.
    let mut groups: BTreeMap<usize, (BTreeSet<String>, Vec<Bit>, bool)> = BTreeMap::new();
    for (name, bit) in constraints {
        let (group, holds) = match ahead[&bit] {
            Ahead::Fixed(fixed) => (bit.index(), sketch.variable(fixed)),
            Ahead::Open(holds, input) => (sketch.linked.find(input), holds),
        };
        let (names, conjuncts, reads_relays) = groups.entry(group).or_default();
        names.insert(name);
        conjuncts.push(holds);
        *reads_relays |= !model.is_steady(bit);
    }
    let mut functions = Functions::new(sketch.gates.signals().len());
    let mut found: BTreeMap<(Vec<String>, bool), Vec<Bit>> = BTreeMap::new();
    for (names, conjuncts, reads_relays) in groups.into_values() {
        let names: Vec<String> = names.into_iter().collect();
        functions.clear();
        match sketch.can_hold(model, &mut functions, &conjuncts) {
            Ok(Bit::TRUE) => {}
            Ok(possible) => found.entry((names, !reads_relays)).or_default().push(!possible),
            Err(TooLarge) => model.notes.push(Note {
                text: format!("Whether {} can leave the model without a next moment was too intricate to examine.", names.join(", ")),
                origin: None,
            }),
        }
    }
    let dead_end = |((assumptions, certain), states)| {
        let stuck = model.any(states);
        DeadEnd { assumptions, state: model.and(model.moment(), stuck), certain }
    };
    found.into_iter().map(dead_end).collect()
}

impl Sketch {
    fn variable(&mut self, fixed: Bit) -> Bit {
        if fixed.constant().is_some() {
            return fixed;
        }
        let variable = *self.variables.entry(fixed.positive()).or_insert_with(|| {
            let variable = self.gates.free(
                &format!("fixed {}", fixed.index()),
                Role::Internal,
                Origin::default(),
            );
            self.fixed.insert(variable, fixed.positive());
            variable
        });
        variable.negated_if(fixed.is_negated())
    }

    fn look_ahead(&mut self, model: &mut Model, mut pending: Vec<Bit>) -> FxHashMap<Bit, Ahead> {
        let mut ahead = FxHashMap::from_iter([(Bit::FALSE, Ahead::Fixed(Bit::FALSE))]);
        ahead.entry(model.moment().positive()).or_insert(Ahead::Fixed(Bit::TRUE));
        while let Some(bit) = pending.last().map(|bit| bit.positive()) {
            let signed = |operand: Bit| match *ahead.get(&operand.positive())? {
                Ahead::Fixed(bit) => Some(Ahead::Fixed(bit.negated_if(operand.is_negated()))),
                Ahead::Open(bit, input) => {
                    Some(Ahead::Open(bit.negated_if(operand.is_negated()), input))
                }
            };
            let operands = model.operands(bit);
            match operands.map(signed) {
                _ if ahead.contains_key(&bit) => drop(pending.pop()),
                [Some(left), Some(right)] => {
                    let value =
                        self.leaf(model, bit).unwrap_or_else(|| self.and(model, left, right));
                    ahead.insert(bit, value);
                }
                _ => pending.extend(operands),
            }
        }
        ahead
    }

    fn leaf(&mut self, model: &Model, bit: Bit) -> Option<Ahead> {
        let Node::Signal(id) = model.node(bit) else { return None };
        let signal = model.signal(id);
        let is_held_input = |next| {
            let read = model.signals_read(next);
            model.clock() == Clock::Settling
                && read.iter().any(|&id| model.signal(id).driver == Driver::Free)
        };
        match signal.driver {
            Driver::Definition(_) => None,
            Driver::Latch { next, .. }
                if model.clock() == Clock::EveryStep || next.constant().is_some() =>
            {
                Some(Ahead::Fixed(next))
            }
            Driver::Latch { .. } if !signal.steady => Some(Ahead::Fixed(bit)),
            Driver::Latch { next, .. } if !is_held_input(next) => Some(Ahead::Fixed(next)),
            _ => Some(Ahead::Open(
                self.gates.free(&signal.name, Role::Input, Origin::default()),
                bit.index(),
            )),
        }
    }

    fn and(&mut self, model: &mut Model, left: Ahead, right: Ahead) -> Ahead {
        match (left, right) {
            (Ahead::Fixed(left), Ahead::Fixed(right)) => Ahead::Fixed(model.and(left, right)),
            (Ahead::Fixed(fixed), Ahead::Open(open, input))
            | (Ahead::Open(open, input), Ahead::Fixed(fixed)) => {
                let fixed = self.variable(fixed);
                Ahead::Open(self.gates.and(fixed, open), input)
            }
            (Ahead::Open(left, input), Ahead::Open(right, other)) => {
                self.linked.union(input, other);
                Ahead::Open(self.gates.and(left, right), input)
            }
        }
    }

    /// The condition, in the model, under which some inputs make all of `conjuncts` true.
    fn can_hold(
        &self,
        model: &mut Model,
        functions: &mut Functions,
        conjuncts: &[Bit],
    ) -> Result<Bit, TooLarge> {
        let mut all = functions.constant(true);
        for &conjunct in conjuncts {
            let function = functions.of(&self.gates, conjunct)?;
            all = functions.and(&all, &function)?;
        }
        let possible = functions.for_some(all, |variable| !self.fixed.contains_key(&variable))?;
        functions.gates(&possible, model, |variable| self.fixed[&variable])
    }
}
