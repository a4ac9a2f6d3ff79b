//! A lowered model that stays open for further formulas, as the shell and comparisons need.

use std::sync::Arc;

use super::facts::Instance;
use super::ground::Grounder;
use super::lower::lower_then;
use super::theory::{Body, Meaning, Predicate};
use super::typing::Position;
use super::{Specification, parse};
use crate::model::{Bit, Model};
use crate::notation::Vocabulary;
use crate::source::{Problem, Problems, Text};

/// Instances of one predicate that are listed. A state with more could not be read by anyone.
const MOST_INSTANCES: usize = 100_000;

/// Between calls, the model is sealed and holds all that it held before.
pub struct Dialogue<'a> {
    pub(super) grounder: Grounder<'a>,
}

/// A formula that has been added to the model.
pub struct Query {
    pub(super) body: Body,
    pub bit: Bit,
}

/// Lowers `specification` into `model`, and hands the result and the warnings to `then`.
pub fn converse<T>(
    specification: &Specification,
    model: &mut Model,
    vocabulary: &Vocabulary,
    then: impl FnOnce(Dialogue, Problems) -> T,
) -> Result<T, Problems> {
    lower_then(specification, model, vocabulary, |grounder, warnings| {
        then(Dialogue { grounder }, warnings)
    })
}

impl<'a> Dialogue<'a> {
    pub fn model(&self) -> &Model {
        self.grounder.model
    }

    pub fn vocabulary(&self) -> &'a Vocabulary {
        self.grounder.theory.vocabulary
    }

    /// Every name that a formula can hold.
    pub fn words(&self) -> Vec<String> {
        let theory = self.grounder.theory;
        let constants = theory.sorts.values().flat_map(|sort| sort.constants.keys());
        let names = (theory.predicates.iter().map(|predicate| &predicate.name))
            .chain(constants)
            .chain(theory.vocabulary.names.keys());
        let addresses = theory.vocabulary.addresses.keys().map(|address| format!("%{address}"));
        names.cloned().chain(addresses).collect()
    }

    /// Adds the formula that is all of `text`.
    pub fn query(&mut self, text: &Arc<Text>) -> Result<Query, Problems> {
        let (written, mut problems) = (parse::requirement(text, "formula")?, Vec::new());
        let theory = self.grounder.theory;
        let body = theory.typed(Vec::new(), &written.formula, Position::default(), &mut problems);
        if !problems.is_empty() {
            return Err(problems);
        }
        let bit = self.attempt(|grounder| grounder.closed(&body));
        self.seal()?;
        Ok(Query { body, bit: bit? })
    }

    /// The instances of the OUTPUT predicates, by name.
    pub fn outputs(&mut self) -> Result<Vec<(String, Bit)>, Problems> {
        self.instances(|predicate| predicate.output)
    }

    /// Gives a signal to every instance that can change, so that it has a past when it is asked for.
    pub fn name_everything(&mut self) -> Result<(), Problems> {
        self.instances(|predicate| matches!(predicate.meaning, Meaning::Open))?;
        self.instances(|predicate| !predicate.timeless).map(drop)
    }

    /// An instance whose definition names something that the station lacks, such as the distant
    /// aspect of a signal without one, does not exist.
    fn instances(
        &mut self,
        wanted: impl Fn(&Predicate) -> bool,
    ) -> Result<Vec<(String, Bit)>, Problems> {
        let theory = self.grounder.theory;
        let mut found = Vec::new();
        for id in (0..theory.predicates.len()).filter(|&id| wanted(&theory.predicates[id])) {
            for instance in self.instances_of(id)? {
                let name = theory.instance_name(id, &instance.1);
                let bit = self.attempt(|grounder| grounder.ground_instance(instance));
                found.extend(bit.ok().map(|bit| (name, bit)));
            }
        }
        self.seal()?;
        Ok(found)
    }

    pub(super) fn instances_of(&self, id: usize) -> Result<Vec<Instance>, Problem> {
        let theory = self.grounder.theory;
        let Predicate { name, sorts, place, .. } = &theory.predicates[id];
        let sizes = sorts.iter().map(|&sort| theory.size(sort));
        if sizes.clone().fold(1, usize::saturating_mul) > MOST_INSTANCES {
            return Err(Problem::error(format!("{name} has more than {MOST_INSTANCES} instances"))
                .at(place)
                .hint("give it fewer arguments, or take a configuration with fewer objects"));
        }
        let tuples = sizes.fold(vec![Vec::new()], |tuples: Vec<Vec<usize>>, size| {
            (tuples.iter())
                .flat_map(|tuple| (0..size).map(move |object| [&tuple[..], &[object]].concat()))
                .collect()
        });
        Ok(tuples.into_iter().map(|objects| (id, objects)).collect())
    }

    /// What a failed attempt has added is never used again, so that its errors recur.
    fn attempt(&mut self, ground: impl FnOnce(&mut Grounder) -> Bit) -> Result<Bit, Problems> {
        let nodes = self.model().node_count();
        let bit = ground(&mut self.grounder);
        if self.grounder.problems.is_empty() {
            return Ok(bit);
        }
        self.grounder.forget_since(nodes);
        Err(std::mem::take(&mut self.grounder.problems))
    }

    pub(super) fn seal(&mut self) -> Result<(), Problem> {
        if self.grounder.facts.joins.exhausted() {
            return Err(Problem::error("the formulas have too many instances")
                .hint("start again, and let facts select the objects of each quantifier"));
        }
        self.grounder.model.seal().map_err(|cycle| {
            let names: Vec<_> = cycle.0.iter().map(|&id| &*self.model().signal(id).name).collect();
            super::analyse::cycle(&names)
        })
    }
}
