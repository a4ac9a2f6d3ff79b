//! The objects that the variables of one formula are bound to.

use super::syntax::Piece;
use super::theory::{Body, Formula, Meaning, Object, Subject, Term, Theory, Variable};
use crate::source::Place;

#[derive(Clone)]
pub struct Frame<'a> {
    theory: &'a Theory<'a>,
    variables: &'a [Variable],
    pub values: Vec<Option<Object>>,
}

impl<'a> Frame<'a> {
    /// Binds the first variables of `body` to `parameters`.
    pub fn new(theory: &'a Theory<'a>, body: &'a Body, parameters: &[Object]) -> Self {
        let mut values: Vec<_> = parameters.iter().copied().map(Some).collect();
        values.resize(body.variables.len(), None);
        Self { theory, variables: &body.variables, values }
    }

    /// The number of objects that `variable` ranges over.
    pub fn size(&self, variable: usize) -> usize {
        self.theory.size(self.variables[variable].sort)
    }

    /// Runs `inner` with `variables` bound to `objects`.
    pub fn with<T>(
        &mut self,
        variables: &[usize],
        objects: &[Object],
        inner: impl FnOnce(&mut Self) -> T,
    ) -> T {
        for (&variable, &object) in variables.iter().zip(objects) {
            self.values[variable] = Some(object);
        }
        let result = inner(self);
        for &variable in variables {
            self.values[variable] = None;
        }
        result
    }

    fn name_of(&self, variable: usize) -> Option<&'a str> {
        Some(self.theory.object_name(self.variables[variable].sort, self.values[variable]?))
    }

    /// The name that a template stands for, once its variables are bound.
    pub fn fill(&self, pieces: &[Piece<usize>]) -> Option<String> {
        (pieces.iter())
            .map(|piece| match piece {
                Piece::Text(text) => Some(text.as_str()),
                Piece::Variable(variable) => self.name_of(*variable),
            })
            .collect()
    }

    /// `None` if a variable is not bound yet, or a template names no constant.
    pub fn object(&self, term: &Term) -> Option<Object> {
        match term {
            Term::Variable(variable) => self.values[*variable],
            Term::Constant(object) => Some(*object),
            Term::Template { pieces, sort, .. } => {
                self.theory.sorts[*sort].constants.get_index_of(&self.fill(pieces)?)
            }
        }
    }

    pub fn objects(&self, terms: &[Term]) -> Option<Vec<Object>> {
        terms.iter().map(|term| self.object(term)).collect()
    }

    /// The names of the bound objects, outermost first.
    pub fn arguments(&self) -> Vec<String> {
        (0..self.values.len())
            .filter_map(|variable| self.name_of(variable))
            .map(Into::into)
            .collect()
    }

    /// `route A1` for each bound object, with the place of its declaration.
    pub fn declarations(&self) -> impl Iterator<Item = (String, &'a Place)> {
        let theory = self.theory;
        self.variables.iter().zip(&self.values).filter_map(move |(variable, object)| {
            let (name, place) = theory.sorts[variable.sort].constants.get_index((*object)?)?;
            Some((format!("{} {name}", theory.sort_name(variable.sort)), place))
        })
    }

    /// The facts that `formula` itself asks about, each with its place if it is given.
    pub fn facts_read(&self, formula: &Formula) -> Vec<(String, Option<&'a Place>)> {
        let theory = self.theory;
        let mut read = Vec::new();
        for atom in formula.atoms() {
            if let Subject::Predicate(id, terms) = &atom.subject
                && let Meaning::Facts(facts) = &theory.predicates[*id].meaning
                && !theory.predicates[*id].closure
                && let Some(objects) = self.objects(terms)
            {
                read.push((theory.instance_name(*id, &objects), facts.get(&objects)));
            }
        }
        read
    }

    /// ` (for s = 4, t = 1741)`, or nothing if no variable is bound.
    pub fn binding(&self) -> String {
        let pairs: Vec<_> = (self.variables.iter().enumerate())
            .filter_map(|(at, variable)| Some(format!("{} = {}", variable.name, self.name_of(at)?)))
            .collect();
        if pairs.is_empty() { String::new() } else { format!(" (for {})", pairs.join(", ")) }
    }
}
