//! The state of a dialogue: the value of everything now and at the moment before, and the step
//! from one moment to the next.

use rustc_hash::FxHashMap;

use crate::model::{Bit, Driver, Model, Node, Role, Signal};

/// Steps after which a circuit is taken to oscillate. Real ones settle in a few dozen.
pub const MOST_STEPS: usize = 1000;

/// By node. The model may have grown since they were worked out.
#[derive(Clone, Default)]
pub struct Values(Vec<bool>);

impl Values {
    pub fn of(model: &Model, value: impl Fn(Bit) -> bool) -> Self {
        let mut values = vec![false; model.node_count()];
        model.evaluation_order().iter().for_each(|&bit| values[bit.index()] = value(bit));
        Self(values)
    }

    pub fn get(&self, bit: Bit) -> bool {
        self.0[bit.index()] != bit.is_negated()
    }

    /// Works out the nodes from `first` on; `source` gives the free signals and the latches.
    fn work_out(&mut self, model: &Model, first: usize, source: impl Fn(&Signal) -> bool) {
        self.0.resize(model.node_count(), false);
        for &bit in model.evaluation_order().iter().filter(|bit| bit.index() >= first) {
            self.0[bit.index()] = match model.node(bit) {
                Node::False => false,
                Node::Signal(id) if !matches!(model.signal(id).driver, Driver::Definition(_)) => {
                    source(model.signal(id))
                }
                _ => model.operands(bit).iter().all(|&operand| self.get(operand)),
            };
        }
    }

    fn with(&self, model: &Model, changes: &Changes) -> Self {
        let mut values = Self::default();
        values.work_out(model, 0, |it| changes.get(&it.bit).copied().unwrap_or(self.get(it.bit)));
        values
    }
}

/// Values for inputs and choices.
pub type Changes = FxHashMap<Bit, bool>;

#[derive(Clone)]
pub struct State {
    pub now: Values,
    /// `None` at the first moment.
    pub before: Option<Values>,
}

/// Whether the signal takes any value at each moment.
pub fn is_open(model: &Model, signal: &Signal) -> bool {
    match signal.driver {
        _ if matches!(signal.role, Role::Internal | Role::Delay) => false,
        Driver::Free => true,
        Driver::Latch { start, .. } => {
            start.is_none() && model.signal_named(&format!("(next {})", signal.name)).is_some()
        }
        Driver::Definition(_) => false,
    }
}

fn after(before: Option<&Values>, signal: &Signal) -> bool {
    match (signal.driver, before) {
        (Driver::Latch { next, .. }, Some(before)) => before.get(next),
        (Driver::Latch { start, .. }, None) => start == Some(true),
        _ => false,
    }
}

impl State {
    pub fn value(&mut self, model: &Model, bit: Bit) -> bool {
        if self.now.0.len() < model.node_count() {
            if let Some(before) = &mut self.before {
                before.work_out(model, before.0.len(), |_| false);
            }
            self.now.work_out(model, self.now.0.len(), |it| after(self.before.as_ref(), it));
        }
        self.now.get(bit)
    }

    /// The moment after `last`, or the first. All relays move at once, and no timer runs out unless
    /// `changes` says so. `None` if the circuit does not settle.
    pub fn following(
        last: Option<&mut Self>,
        model: &Model,
        changes: &Changes,
        completion: &[(Bit, Bit)],
    ) -> Option<Self> {
        let before = last.map(|last| {
            last.value(model, Bit::TRUE);
            // A slow relay makes up its mind in the settled state before it moves.
            let choices = model.signals().map(|(_, signal)| signal).filter(|signal| {
                matches!(signal.role, Role::Choice | Role::Delay) && signal.driver == Driver::Free
            });
            let chosen = choices.map(|it| (it.bit, changes.get(&it.bit) == Some(&true)));
            match model.moment() {
                Bit::TRUE => last.now.clone(),
                _ => last.now.with(model, &chosen.collect()),
            }
        });
        let mut previous = before.clone();
        for _ in 0..MOST_STEPS {
            let mut now = Values::default();
            now.work_out(model, 0, |signal| match changes.get(&signal.bit) {
                Some(&value) => value,
                None if !is_open(model, signal) => after(previous.as_ref(), signal),
                None if signal.role == Role::Choice => false,
                None => previous.as_ref().is_some_and(|values| values.get(signal.bit)),
            });
            for &(instance, rule) in completion {
                if now.get(instance) != now.get(rule) {
                    now = now.with(model, &Changes::from_iter([(instance, now.get(rule))]));
                }
            }
            if now.get(model.moment()) {
                return Some(Self { now, before });
            }
            previous = Some(now);
        }
        None
    }
}
