//! Runs a sealed model step by step: 64 runs at once, one in each bit of a word.

use super::{Bit, Driver, Model, Node, SignalId};

pub struct Simulator<'a> {
    model: &'a Model,
    values: Vec<u64>,
    /// What each latch takes at the coming step; empty before the first.
    carried: Vec<u64>,
    started: bool,
}

impl<'a> Simulator<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, values: vec![0; model.node_count()], carried: Vec::new(), started: false }
    }

    /// Computes the next step, or the first. `choose` gives the value of each free signal and, at
    /// the first step, of each latch that may start anywhere.
    pub fn step(&mut self, mut choose: impl FnMut(SignalId) -> u64) {
        for &bit in self.model.evaluation_order() {
            self.values[bit.index()] = match self.model.node(bit) {
                Node::False => 0,
                Node::And(left, right) => self.lanes(left) & self.lanes(right),
                Node::Signal(id) => match self.model.signal(id).driver {
                    Driver::Definition(body) => self.lanes(body),
                    Driver::Latch { .. } if self.started => self.carried[id.index()],
                    Driver::Latch { start: Some(start), .. } => self.lanes(start.into()),
                    Driver::Latch { start: None, .. } | Driver::Free => choose(id),
                },
            };
        }
        self.carried = (self.model.signals())
            .map(|(_, signal)| match signal.driver {
                Driver::Latch { next, .. } => self.lanes(next),
                _ => 0,
            })
            .collect();
        self.started = true;
    }

    /// The value of `bit` at the current step, in each of the 64 runs.
    pub fn lanes(&self, bit: Bit) -> u64 {
        self.values[bit.index()] ^ 0u64.wrapping_sub(bit.is_negated().into())
    }

    /// The value of `bit` at the current step of the first run.
    pub fn value(&self, bit: Bit) -> bool {
        self.lanes(bit) & 1 == 1
    }

    /// The runs in which every assumption holds at the current step.
    pub fn assumptions_hold(&self) -> u64 {
        let constraints = self.model.constraints();
        constraints.fold(u64::MAX, |lanes, id| lanes & self.lanes(self.model.signal(id).bit))
    }
}
