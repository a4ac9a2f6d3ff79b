//! Checks LRAT proofs of unsatisfiability. Only unit propagation with hints is accepted.

use serde::{Deserialize, Serialize};

use super::{Condition, Rejection};

/// A proof that a condition cannot be satisfied. Clauses are numbered from 1: first those of the
/// condition, then the derived ones.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refutation {
    pub derivations: Vec<Derivation>,
}

/// With every literal of `clause` false, each of `hints` in turn leaves one literal that must be
/// true, until one leaves none.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Derivation {
    pub clause: Vec<i32>,
    pub hints: Vec<u32>,
}

impl Refutation {
    pub fn check(&self, condition: &Condition) -> Result<(), Rejection> {
        let mut known: Vec<&[i32]> = condition.clauses.iter().map(Vec::as_slice).collect();
        let mut assignment = Assignment::new(condition.variables);
        for (index, derivation) in self.derivations.iter().enumerate() {
            if !assignment.refutes(derivation, &known) {
                return Err(Rejection::Derivation { condition: condition.name, line: index + 1 });
            }
            if derivation.clause.is_empty() {
                return Ok(());
            }
            known.push(&derivation.clause);
        }
        Err(Rejection::Unfinished(condition.name))
    }
}

struct Assignment {
    variables: u32,
    /// For each literal, the last line at which it was made false.
    false_at: Vec<u32>,
    line: u32,
}

impl Assignment {
    fn new(variables: i32) -> Self {
        let variables = variables.unsigned_abs();
        Self { variables, false_at: vec![0; 2 * variables as usize + 2], line: 0 }
    }

    fn slot(literal: i32) -> usize {
        2 * literal.unsigned_abs() as usize + usize::from(literal < 0)
    }

    fn refutes(&mut self, derivation: &Derivation, known: &[&[i32]]) -> bool {
        self.line += 1;
        for &literal in &derivation.clause {
            if !(1..=self.variables).contains(&literal.unsigned_abs()) {
                return false;
            }
            self.false_at[Self::slot(literal)] = self.line;
        }
        for &hint in &derivation.hints {
            let Some(clause) = known.get((hint as usize).wrapping_sub(1)) else { return false };
            let mut open = clause.iter().filter(|&&l| self.false_at[Self::slot(l)] != self.line);
            let Some(&unit) = open.next() else { return true };
            if open.any(|&other| other != unit) {
                return false;
            }
            self.false_at[Self::slot(-unit)] = self.line;
        }
        false
    }
}
