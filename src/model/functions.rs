//! Boolean functions of signals, as binary decision diagrams, so that two formulas can be
//! compared without a SAT solver.

use std::rc::Rc;

use biodivine_lib_bdd::{Bdd, BddVariable, BddVariableSet, op_function};
use rustc_hash::FxHashMap;

use super::{Bit, Model, Node};

/// Names in one part; the diagrams number their variables in 16 bits.
const MOST_VARIABLES: usize = 60_000;

/// Nodes of one diagram. The largest in a plant of 1,800 relays has a few thousand.
const LARGEST_DIAGRAM: usize = 1_000_000;

/// Nodes of all diagrams made in one attempt on a part: a few seconds' work.
const MOST_WORK: usize = 20_000_000;

/// A larger diagram would slow down every later simulation of the model.
const LARGEST_DIAGRAM_AS_GATES: usize = 20_000;

/// A limit above was reached.
#[derive(Debug)]
pub struct TooLarge;

#[derive(Clone, Copy)]
pub enum Effort {
    Brief,
    Full,
}

pub type Function = Rc<Bdd>;

/// Makes functions of the signals of a model.
pub struct Functions {
    set: BddVariableSet,
    constants: [Function; 2],
    /// Signals in the order in which they were first met.
    variables: Vec<Bit>,
    known: FxHashMap<Bit, Function>,
    work_left: usize,
}

impl Functions {
    /// For formulas of up to `signals` signals.
    pub fn new(signals: usize) -> Self {
        let set = BddVariableSet::new_anonymous(signals.min(MOST_VARIABLES) as u16);
        let constants = [set.mk_false().into(), set.mk_true().into()];
        Self {
            set,
            constants,
            variables: Vec::new(),
            known: FxHashMap::default(),
            work_left: MOST_WORK,
        }
    }

    /// Starts afresh. Functions made earlier cannot be combined with later ones.
    pub fn clear(&mut self) {
        self.variables.clear();
        self.known = FxHashMap::default();
        self.allow(Effort::Full);
    }

    /// Sets how much more work may be done.
    pub fn allow(&mut self, effort: Effort) {
        self.work_left = match effort {
            Effort::Brief => MOST_WORK / 100,
            Effort::Full => MOST_WORK,
        };
    }

    pub fn constant(&self, value: bool) -> Function {
        Rc::clone(&self.constants[usize::from(value)])
    }

    /// The function of `formula`, in which every signal is a variable.
    pub fn of(&mut self, model: &Model, formula: Bit) -> Result<Function, TooLarge> {
        let mut pending = vec![formula];
        while let Some(&bit) = pending.last() {
            let function = match model.node(bit) {
                _ if self.known.contains_key(&bit) => {
                    pending.pop();
                    continue;
                }
                Node::False => self.constant(bit.is_negated()),
                Node::Signal(_) => self.literal(bit)?,
                Node::And(left, right) => {
                    let [left, right] = [left, right].map(|side| side.negated_if(bit.is_negated()));
                    match [left, right].map(|side| self.known.get(&side).cloned()) {
                        [Some(left), Some(right)] if bit.is_negated() => self.or(&left, &right)?,
                        [Some(left), Some(right)] => self.and(&left, &right)?,
                        _ => {
                            pending.extend([right, left]);
                            continue;
                        }
                    }
                }
            };
            self.known.insert(bit, function);
        }
        Ok(Rc::clone(&self.known[&formula]))
    }

    fn literal(&mut self, bit: Bit) -> Result<Function, TooLarge> {
        if let Some(opposite) = self.known.get(&!bit) {
            return Ok(opposite.not().into());
        }
        if self.variables.len() == usize::from(self.set.num_vars()) {
            return Err(TooLarge);
        }
        let variable = BddVariable::from_index(self.variables.len());
        self.variables.push(bit.positive());
        Ok(self.set.mk_literal(variable, !bit.is_negated()).into())
    }

    pub fn and(&mut self, left: &Function, right: &Function) -> Result<Function, TooLarge> {
        match () {
            () if left.is_true() || right.is_false() => self.counted(Rc::clone(right), 1),
            () if right.is_true() || left.is_false() => self.counted(Rc::clone(left), 1),
            () => self.apply(left, right, op_function::and),
        }
    }

    pub fn or(&mut self, left: &Function, right: &Function) -> Result<Function, TooLarge> {
        if left.is_false() {
            return self.counted(Rc::clone(right), 1);
        }
        self.apply(left, right, op_function::or)
    }

    pub fn and_not(&mut self, left: &Function, right: &Function) -> Result<Function, TooLarge> {
        self.apply(left, right, op_function::and_not)
    }

    /// Values of signals for which `left` holds and `right` does not, whatever the others are.
    pub fn only_first(
        &mut self,
        left: &Function,
        right: &Function,
    ) -> Result<Option<Vec<Bit>>, TooLarge> {
        let literal = |this: &Self, (variable, value): (BddVariable, bool)| {
            this.variables[variable.to_index()].negated_if(!value)
        };
        let clause = self.and_not(left, right)?.first_clause();
        Ok(clause.map(|clause| {
            clause.to_values().into_iter().map(|value| literal(self, value)).collect()
        }))
    }

    /// The function that holds where some values of the `chosen` signals make `function` hold.
    pub fn for_some(
        &mut self,
        mut function: Function,
        chosen: impl Fn(Bit) -> bool,
    ) -> Result<Function, TooLarge> {
        for position in (0..self.variables.len()).rev() {
            if chosen(self.variables[position]) {
                let [low, high] = [false, true]
                    .map(|value| function.var_restrict(BddVariable::from_index(position), value));
                function = self.apply(&low, &high, op_function::or)?;
            }
        }
        Ok(function)
    }

    /// Builds `function` from gates of `model`, with `bit` giving what each signal stands for there.
    pub fn gates(
        &self,
        function: &Function,
        model: &mut Model,
        bit: impl Fn(Bit) -> Bit,
    ) -> Result<Bit, TooLarge> {
        if function.size() > LARGEST_DIAGRAM_AS_GATES {
            return Err(TooLarge);
        }
        let mut gates = vec![Bit::FALSE, Bit::TRUE];
        for node in function.pointers().skip(2) {
            let [low, high] = [function.low_link_of(node), function.high_link_of(node)]
                .map(|link| gates[link.to_index()]);
            gates.push(model.select(
                bit(self.variables[function.var_of(node).to_index()]),
                high,
                low,
            ));
        }
        Ok(gates[function.root_pointer().to_index()])
    }

    fn apply(
        &mut self,
        left: &Bdd,
        right: &Bdd,
        operation: impl Fn(Option<bool>, Option<bool>) -> Option<bool>,
    ) -> Result<Function, TooLarge> {
        let result =
            Bdd::binary_op_with_limit(LARGEST_DIAGRAM.min(self.work_left), left, right, operation)
                .ok_or(TooLarge)?;
        let work = result.size().max(left.size()).max(right.size());
        self.counted(result.into(), work)
    }

    fn counted(&mut self, function: Function, work: usize) -> Result<Function, TooLarge> {
        self.work_left = self.work_left.checked_sub(work).ok_or(TooLarge)?;
        Ok(function)
    }
}
