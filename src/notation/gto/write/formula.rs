//! Spells gates as formulas, naming those that would otherwise be repeated or nest too deep.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::model::{Bit, Model, Node};

/// Brackets deeper than this are hard to read, and the parser has its own limit.
const MOST_BRACKETS: usize = 8;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Equivalence,
    Or,
    And,
    Operand,
}

pub struct Formulas<'a> {
    model: &'a Model,
    /// How often each node is read, by its positive bit.
    reads: FxHashMap<Bit, usize>,
    /// The spelling of each signal, and of each gate that has a name.
    pub names: IndexMap<Bit, String>,
}

impl<'a> Formulas<'a> {
    /// Prepares to write each of `roots` once.
    pub fn new(model: &'a Model, mut roots: Vec<Bit>) -> Self {
        let mut formulas = Self { model, reads: FxHashMap::default(), names: IndexMap::new() };
        while let Some(bit) = roots.pop() {
            let reads = formulas.reads.entry(bit.positive()).or_default();
            *reads += 1;
            if *reads == 1 {
                roots.extend(formulas.gate(bit).into_iter().flat_map(|(_, operands)| operands));
            }
        }
        formulas
    }

    pub fn reads(&self, signal: Bit) -> usize {
        self.reads.get(&signal).copied().unwrap_or(0)
    }

    /// The operands of a gate, and whether it says that they differ rather than that both hold.
    fn gate(&self, bit: Bit) -> Option<(bool, [Bit; 2])> {
        let Node::And(left, right) = self.model.node(bit) else { return None };
        if let (Node::And(a, b), Node::And(c, d)) = (self.model.node(left), self.model.node(right))
            && left.is_negated()
            && right.is_negated()
            && ([a, b] == [!c, !d] || [a, b] == [!d, !c])
        {
            return Some((true, [a, b]));
        }
        Some((false, [left, right]))
    }

    /// The gates that need a name, each after those that it reads.
    pub fn gates_to_name(&self) -> Vec<Bit> {
        let mut bits: Vec<Bit> = self.reads.keys().copied().collect();
        bits.sort_unstable();
        let mut depths = FxHashMap::default();
        bits.retain(|&bit| {
            let Some((differ, operands)) = self.gate(bit) else { return false };
            let bracketed = |operand: Bit| {
                let joins = !operand.is_negated() && matches!(self.gate(operand), Some((false, _)));
                depths
                    .get(&operand.positive())
                    .map_or(0, |depth| depth + usize::from(differ || !joins))
            };
            let depth = bracketed(operands[0]).max(bracketed(operands[1]));
            let small = operands.iter().all(|&operand| self.gate(operand).is_none());
            let named = depth > MOST_BRACKETS || self.reads[&bit] > 1 && !small;
            if !named {
                depths.insert(bit, depth);
            }
            named
        });
        bits
    }

    pub fn text(&self, bit: Bit) -> String {
        self.within(bit, Binding::Equivalence)
    }

    /// The formula of a gate, even if it has a name.
    pub fn definition(&self, gate: Bit) -> String {
        self.open(gate).1
    }

    fn within(&self, bit: Bit, least: Binding) -> String {
        match self.names.get(&bit.positive()) {
            Some(name) if bit.is_negated() => format!("~{name}"),
            Some(name) => name.clone(),
            None => match self.open(bit) {
                (binding, text) if binding < least => format!("({text})"),
                (_, text) => text,
            },
        }
    }

    fn open(&self, bit: Bit) -> (Binding, String) {
        let negated = bit.is_negated();
        match self.gate(bit) {
            None => (Binding::Operand, if negated { "TRUE" } else { "FALSE" }.to_owned()),
            Some((true, [left, right])) => {
                let right = right.negated_if(negated == left.is_negated());
                let [left, right] =
                    [left.positive(), right].map(|side| self.within(side, Binding::Or));
                (Binding::Equivalence, format!("{left} <-> {right}"))
            }
            Some((false, operands)) => {
                let (binding, operator) =
                    if negated { (Binding::Or, " # ") } else { (Binding::And, " & ") };
                let (mut pending, mut parts) = (operands.to_vec(), Vec::new());
                while let Some(part) = pending.pop() {
                    match self.gate(part) {
                        Some((false, more))
                            if !part.is_negated() && !self.names.contains_key(&part) =>
                        {
                            pending.extend(more);
                        }
                        _ => parts.push(self.within(part.negated_if(negated), binding)),
                    }
                }
                parts.sort_by(|one, other| {
                    one.trim_start_matches('~').cmp(other.trim_start_matches('~'))
                });
                (binding, parts.join(operator))
            }
        }
    }
}
