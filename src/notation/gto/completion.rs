//! Completion: rules by which a simulation computes the predicates that only invariants describe.

use rustc_hash::FxHashMap;

use super::dialogue::Dialogue;
use super::facts::Instance;
use super::frame::Frame;
use super::syntax::Purpose;
use super::theory::{Atom, Formula, Meaning, Subject, Term, Theory};
use crate::model::{Bit, Claim, Driver};
use crate::source::{Problem, Problems};

/// How an invariant bounds a predicate, in the order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Bound {
    /// `p <-> f`
    Exactly,
    /// `p -> f`
    OnlyIf,
    /// `f -> p`
    Whenever,
}

#[derive(Default)]
struct Bounds {
    best: FxHashMap<usize, Bound>,
    values: FxHashMap<(Instance, Bound), Vec<Bit>>,
}

impl Dialogue<'_> {
    /// Each instance that is neither defined nor an input, with the value that it is to take, in
    /// the order of declaration. A value may read its own and the other instances.
    pub fn completion(&mut self) -> Result<Vec<(Bit, Bit)>, Problems> {
        let theory = self.grounder.theory;
        let mut bounds = Bounds::default();
        for (invariant, body) in &theory.invariants {
            if !matches!(
                invariant.purpose,
                Purpose::Initial | Purpose::Claim { claim: Claim::Possible, .. }
            ) {
                self.gather(&body.formula, &mut Frame::new(theory, body, &[]), &mut bounds);
            }
        }
        let (mut rules, mut problems) = (Vec::new(), std::mem::take(&mut self.grounder.problems));
        for id in (0..theory.predicates.len()).filter(|&id| needs_rule(theory, id)) {
            for instance in self.instances_of(id)? {
                let signal = self.grounder.ground_instance(instance.clone());
                let model = &mut *self.grounder.model;
                let driver = model.signal_of(signal).map(|id| model.signal(id).driver);
                if matches!(driver, Some(Driver::Definition(_))) {
                    continue;
                }
                let Some(&bound) = bounds.best.get(&id) else {
                    let predicate = &theory.predicates[id];
                    let message = format!("{} cannot be simulated", predicate.name);
                    problems.push(Problem::error(message).at(&predicate.place).hint(
                        "define it, declare it INPUT, or let it stand alone on one side of \
                         an invariant with -> or <->",
                    ));
                    break;
                };
                let values = bounds.values.remove(&(instance, bound)).unwrap_or_default();
                let value = match bound {
                    Bound::Exactly => values.first().copied().unwrap_or(Bit::FALSE),
                    Bound::OnlyIf => model.all(values),
                    Bound::Whenever => model.any(values),
                };
                rules.push((signal, value));
            }
        }
        self.seal()?;
        if problems.is_empty() { Ok(rules) } else { Err(problems) }
    }

    fn gather(&mut self, formula: &Formula, frame: &mut Frame, bounds: &mut Bounds) {
        let theory = self.grounder.theory;
        let mentions_open = |atom: &&Atom| open_atom(theory, atom).is_some();
        let sides = match formula {
            _ if !formula.atoms().iter().any(mentions_open) => return,
            Formula::Quantified { decisive: false, variables, body } => {
                for objects in self.grounder.facts.joins.bindings(variables, body, false, frame) {
                    frame.with(variables, &objects, |frame| self.gather(body, frame, bounds));
                }
                return;
            }
            Formula::Junction { decisive: false, parts } => {
                return parts.iter().for_each(|part| self.gather(part, frame, bounds));
            }
            Formula::Equivalent(sides) => {
                [(Bound::Exactly, &sides[0], &sides[1]), (Bound::Exactly, &sides[1], &sides[0])]
            }
            Formula::Implies(sides) => {
                let [Formula::Not(premise), conclusion] = &**sides else { return };
                [(Bound::OnlyIf, &**premise, conclusion), (Bound::Whenever, conclusion, &**premise)]
            }
            _ => return,
        };
        for (bound, side, other) in sides {
            if let Formula::Atom(atom) = side
                && let Some((id, terms)) = open_atom(theory, atom)
                && let Some(objects) = frame.objects(terms)
            {
                let best = bounds.best.entry(id).or_insert(bound);
                *best = bound.min(*best);
                let value = self.grounder.ground(other, frame);
                bounds.values.entry(((id, objects), bound)).or_default().push(value);
                if bound == Bound::Exactly {
                    // Read both ways, an equivalence would only swap the two values.
                    return;
                }
            }
        }
    }
}

fn needs_rule(theory: &Theory, id: usize) -> bool {
    let predicate = &theory.predicates[id];
    matches!(predicate.meaning, Meaning::Open) && predicate.input.is_none()
}

fn open_atom<'a>(theory: &Theory, atom: &'a Atom) -> Option<(usize, &'a [Term])> {
    match &atom.subject {
        Subject::Predicate(id, terms) if !atom.previous && needs_rule(theory, *id) => {
            Some((*id, &terms[..]))
        }
        _ => None,
    }
}
