//! The terms of a `.trk` relay, and the contacts and wires that they stand for.

use std::rc::Rc;

use petgraph::graph::NodeIndex;

use super::Reader;
use super::forms::{Form, MOST_NESTING, Shape};
use crate::notation::relay::circuit::{Circuit, Element, Kind, NameId};
use crate::notation::relay::names::suggestion;
use crate::source::{Place, Problem};

/// A term with its macros and labels resolved.
#[derive(Clone)]
pub struct Term {
    wiring: Wiring,
    place: Place,
    negated: bool,
    /// The terms in it, counting each use of a label.
    pub size: usize,
    depth: usize,
}

#[derive(Clone)]
enum Wiring {
    Contact(NameId),
    Series(Rc<[Term]>),
    Parallel(Rc<[Term]>),
}

impl Term {
    fn new(wiring: Wiring, place: &Place) -> Self {
        let parts: &[Self] = match &wiring {
            Wiring::Contact(_) => &[],
            Wiring::Series(parts) | Wiring::Parallel(parts) => parts,
        };
        let size = parts.iter().fold(1, |size, part| part.size.saturating_add(size));
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Self { wiring, place: place.clone(), negated: false, size, depth }
    }

    /// Wires the term between two nodes, each element after all that lead to it. A negated group
    /// is wired as its dual: series for parallel, and back contacts for front ones.
    pub fn wire(&self, negated: bool, from: NodeIndex, to: NodeIndex, circuit: &mut Circuit) {
        let negated = negated != self.negated;
        let kind = match (&self.wiring, negated) {
            (Wiring::Contact(name), false) => Kind::Front(*name),
            (Wiring::Contact(name), true) => Kind::Back(*name),
            (Wiring::Parallel(parts), false) | (Wiring::Series(parts), true) => {
                return parts.iter().for_each(|part| part.wire(negated, from, to, circuit));
            }
            (Wiring::Series(parts) | Wiring::Parallel(parts), _) => match parts.split_last() {
                None => Kind::Wire,
                Some((last, others)) => {
                    let from = others.iter().fold(from, |from, part| {
                        let between = circuit.graph.add_node(None);
                        part.wire(negated, from, between, circuit);
                        between
                    });
                    return last.wire(negated, from, to, circuit);
                }
            },
        };
        circuit.graph.add_edge(from, to, Element { kind, place: self.place.clone() });
    }
}

impl Reader<'_, '_> {
    pub(super) fn series(&mut self, whole: &Form, terms: &[Form], depth: usize) -> Term {
        Term::new(Wiring::Series(self.terms(terms, depth)), &whole.place)
    }

    /// Reads on past a wrong term, to find the errors in the others.
    fn terms(&mut self, forms: &[Form], depth: usize) -> Rc<[Term]> {
        let read = |form| self.term(form, depth + 1).map_err(|problem| self.report(problem)).ok();
        forms.iter().filter_map(read).collect()
    }

    fn term(&mut self, form: &Form, depth: usize) -> Result<Term, Problem> {
        self.enter(form, depth)?;
        let negate = |term: Term| Term { negated: !term.negated, ..term };
        let term = match (&form.shape, form.call()) {
            (Shape::Not(inner), _) => negate(self.term(inner, depth + 1)?),
            (Shape::Atom(atom), _) => self.atom(form, atom)?,
            (_, Some(("NOT", [inner]))) => negate(self.term(inner, depth + 1)?),
            (_, Some(("NOT", _))) => {
                return Err(form.error("NOT takes one term", "write (NOT term)"));
            }
            (_, Some(("AND", terms))) => self.series(form, terms, depth),
            (_, Some(("OR", terms))) => {
                Term::new(Wiring::Parallel(self.terms(terms, depth)), &form.place)
            }
            (_, Some(("LABEL", rest))) => self.label(form, rest, depth)?,
            (_, Some((head, _))) => {
                let expansion = self.expand(form, head, &["AND", "OR", "NOT", "LABEL"])?;
                self.term(&expansion, depth + 1)?
            }
            _ => {
                return Err(
                    form.error("this is not a term", "write a relay name, (AND ...) or (OR ...)")
                );
            }
        };
        if term.depth > MOST_NESTING { Err(Form::too_deep(&form.place)) } else { Ok(term) }
    }

    fn atom(&mut self, form: &Form, atom: &str) -> Result<Term, Problem> {
        let wiring = match atom {
            "T" | "1" => Wiring::Series(Rc::new([])),
            "NIL" | "0" => Wiring::Parallel(Rc::new([])),
            _ if form.relay_name().is_some() => Wiring::Contact(self.circuit.name_id(atom)),
            _ => {
                return self.labels.get(atom).cloned().ok_or_else(|| {
                    let labels = self.labels.keys().map(String::as_str);
                    let near = suggestion(self.problems.len(), atom, labels);
                    let advice =
                        "a relay name is digits and then letters; a LABEL precedes its uses";
                    Problem::error(format!("{atom} is neither a relay name nor a label"))
                        .at(&form.place)
                        .suggest(near, advice)
                });
            }
        };
        Ok(Term::new(wiring, &form.place))
    }

    fn label(&mut self, form: &Form, rest: &[Form], depth: usize) -> Result<Term, Problem> {
        let is_free = |name: &&str| {
            !matches!(*name, "T" | "NIL" | "0" | "1") && rest[0].relay_name().is_none()
        };
        let Some(name) = rest.first().and_then(Form::atom).filter(is_free) else {
            let hint = "write (LABEL name term...), with a name that starts with a letter";
            return Err(form.error("this label has no name of its own", hint));
        };
        let term = self.series(form, &rest[1..], depth);
        match self.labels.insert(name.to_owned(), term.clone()) {
            None => Ok(term),
            Some(earlier) => Err(rest[0]
                .error(format!("the label {name} is defined twice"), "give one another name")
                .see_also("first defined here", &earlier.place)),
        }
    }
}
