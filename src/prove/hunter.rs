//! The searches for traces that all open targets share.

use std::sync::OnceLock;

use super::bounded::BoundedSearch;
use super::circuit::{Circuit, Form, Wire};
use super::meter::{Meter, unless_paused};
use super::sat::Backend;
use super::simulate::{GuidedRuns, RandomRuns};
use super::witness::{Witness, reached_by};
use super::{Engine, Failure, Method, tune};
use crate::evidence::Trace;
use crate::model::{Model, Role, SignalId};

/// The forms of a model that can be simulated, each built when it is first needed.
pub struct Circuits<'a> {
    model: &'a Model,
    has_delays: bool,
    lockstep: OnceLock<Circuit>,
    plain: OnceLock<Circuit>,
}

impl<'a> Circuits<'a> {
    pub fn new(model: &'a Model) -> Self {
        let has_delays = model.signals().any(|(_, signal)| signal.role == Role::Delay);
        Self { model, has_delays, lockstep: OnceLock::new(), plain: OnceLock::new() }
    }

    pub fn plain(&self) -> &Circuit {
        self.plain.get_or_init(|| Circuit::new(self.model, Form::Plain))
    }

    pub fn lockstep(&self) -> &Circuit {
        if self.has_delays {
            self.lockstep.get_or_init(|| Circuit::new(self.model, Form::Lockstep))
        } else {
            self.plain()
        }
    }
}

pub struct Hunter<'a> {
    circuits: &'a Circuits<'a>,
    backend: &'a Backend,
    engine: Engine,
    random: Option<RandomRuns<'a>>,
    guided: Option<GuidedRuns<'a>>,
    in_lockstep: Option<BoundedSearch<'a>>,
    bounded: Option<BoundedSearch<'a>>,
}

/// The targets of one turn, and the traces found for them so far.
struct Quarry<'a> {
    model: &'a Model,
    open: Vec<SignalId>,
    caught: Vec<(SignalId, Trace, Method)>,
}

impl Quarry<'_> {
    /// Lets one engine search `circuit`, and replays what it finds on the model itself.
    fn chase(
        &mut self,
        circuit: &Circuit,
        method: Method,
        search: impl FnOnce(&mut Vec<Wire>, &mut Vec<Witness>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if self.open.is_empty() {
            return Ok(());
        }
        let mut wires: Vec<Wire> =
            self.open.iter().map(|&id| circuit.wire(self.model.signal(id).bit)).collect();
        let mut witnesses = Vec::new();
        let t = std::time::Instant::now(); //TUNE
        search(&mut wires, &mut witnesses)?;
        let mut traces: Vec<Trace> =
            witnesses.iter().map(|witness| witness.trace(self.model, circuit)).collect();
        let reached = reached_by(self.model, &mut traces, &self.open);
        if tune("LOG", 0) > 0 {
            eprintln!(
                "  {method:?}: {} of {} in {:?}",
                reached.len(),
                self.open.len(),
                t.elapsed()
            );
        } //TUNE
        if reached.len() + wires.len() < self.open.len() {
            return Err(Failure::Internal(format!("a trace found by {method} does not replay")));
        }
        for (position, trace) in reached.into_iter().rev() {
            self.caught.push((self.open.remove(position), trace, method));
        }
        Ok(())
    }
}

impl<'a> Hunter<'a> {
    pub fn new(circuits: &'a Circuits<'a>, backend: &'a Backend, engine: Engine) -> Self {
        Self {
            circuits,
            backend,
            engine,
            random: None,
            guided: None,
            in_lockstep: None,
            bounded: None,
        }
    }

    /// No open target is reached in fewer steps.
    pub fn steps_cleared(&self) -> usize {
        self.bounded.as_ref().map_or(0, |bounded| bounded.steps_cleared)
    }

    /// Whether more effort would be of no use.
    pub fn is_exhausted(&self) -> bool {
        match self.engine {
            Engine::Auto => false,
            Engine::Bounded => self.bounded.as_ref().is_some_and(BoundedSearch::is_exhausted),
            _ => true,
        }
    }

    /// Each call's `open` must be a part of the one before.
    pub fn hunt(
        &mut self,
        open: Vec<SignalId>,
        meter: &Meter,
    ) -> Result<Vec<(SignalId, Trace, Method)>, Failure> {
        let (circuits, backend) = (self.circuits, self.backend);
        let mut quarry = Quarry { model: circuits.model, open, caught: Vec::new() };
        let share = |part: u64| meter.with_effort(meter.effort() / part);
        if self.engine == Engine::Auto {
            let circuit = circuits.lockstep();
            quarry.chase(circuit, Method::Simulation, |open, found| {
                let random = self.random.get_or_insert_with(|| RandomRuns::new(circuit, open));
                random.search(open, found, &mut share(tune("RANDOM", 8)));
                Ok(())
            })?;
            quarry.chase(circuit, Method::Simulation, |open, found| {
                let guided = self.guided.get_or_insert_with(|| GuidedRuns::new(circuit, open));
                guided.search(open, found, &mut share(tune("GUIDED", 1)));
                Ok(())
            })?;
        }
        let mut bounded =
            |search: &mut Option<BoundedSearch<'a>>, circuit: &'a Circuit, mut meter: Meter| {
                quarry.chase(circuit, Method::BoundedSearch, |open, found| {
                    let search = search.get_or_insert_with(|| BoundedSearch::new(circuit, backend));
                    unless_paused(search.run(open, found, &mut meter)).map(drop)
                })
            };
        if circuits.has_delays {
            bounded(&mut self.in_lockstep, circuits.lockstep(), share(1))?;
        }
        bounded(
            &mut self.bounded,
            circuits.plain(),
            share(if circuits.has_delays { 4 } else { tune("BMC", 1) }),
        )?;
        Ok(quarry.caught)
    }
}
