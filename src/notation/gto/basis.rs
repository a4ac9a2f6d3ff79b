//! What a requirement reads, through all definitions.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::theory::{Body, Meaning, Subject, Theory};
use crate::model::Basis;

impl Theory<'_> {
    /// `variables` are the leading ones of `body`.
    pub fn basis(&self, body: &Body, variables: &[usize]) -> Basis {
        let (mut pending, mut seen) = (body.formula.atoms(), FxHashSet::default());
        let (mut data_check, mut without_facts) = (true, BTreeSet::new());
        while let Some(atom) = pending.pop() {
            let Subject::Predicate(id, _) = atom.subject else {
                data_check = false;
                continue;
            };
            let predicate = &self.predicates[id];
            match &predicate.meaning {
                _ if !seen.insert(id) => {}
                Meaning::Defined(body) => pending.extend(body.formula.atoms()),
                Meaning::Facts(facts) => {
                    let is_missing = facts.is_empty() && !predicate.closure;
                    without_facts.extend(is_missing.then(|| predicate.name.clone()));
                }
                Meaning::Open | Meaning::Signal(_) => data_check = false,
            }
        }
        let sort = |&variable: &usize| self.sort_name(body.variables[variable].sort).to_owned();
        Basis {
            types: variables.iter().map(sort).collect(),
            data_check,
            without_facts: without_facts.into_iter().collect(),
        }
    }
}
