//! The searches for traces that all open targets share.

use std::sync::OnceLock;

use super::bounded::BoundedSearch;
use super::circuit::{Circuit, Form, Wire};
use super::meter::{Meter, unless_paused};
use super::sat::Backend;
use super::simulate::{GuidedRuns, RandomRuns};
use super::witness::{Witness, reached_by};
use super::{Engine, Failure, Method};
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
        match self.has_delays {
            true => self.lockstep.get_or_init(|| Circuit::new(self.model, Form::Lockstep)),
            false => self.plain(),
        }
    }
}

/// One way of searching, with all that it remembers from round to round.
pub struct Hunter<'a> {
    circuits: &'a Circuits<'a>,
    backend: &'a Backend,
    search: Search<'a>,
    /// Runs in lockstep that a solver has found since the guided search last had its turn.
    hard_won: Vec<Witness>,
}

enum Search<'a> {
    Guided(Option<Box<GuidedRuns<'a>>>),
    Random(Option<RandomRuns<'a>>),
    InLockstep(Option<BoundedSearch<'a>>),
    Bounded(Option<BoundedSearch<'a>>),
}

impl<'a> Hunter<'a> {
    /// The searches that `engine` calls for. Of two traces, that of the earlier one is taken.
    pub fn all(circuits: &'a Circuits<'a>, backend: &'a Backend, engine: Engine) -> Vec<Self> {
        let automatic = engine == Engine::Auto;
        let bounded = automatic || engine == Engine::Bounded;
        let searches = [
            automatic.then_some(Search::Guided(None)),
            automatic.then_some(Search::Random(None)),
            (bounded && circuits.has_delays).then_some(Search::InLockstep(None)),
            bounded.then_some(Search::Bounded(None)),
        ];
        searches
            .into_iter()
            .flatten()
            .map(|search| Self { circuits, backend, search, hard_won: Vec::new() })
            .collect()
    }

    /// Passes the runs that were found by a solver on to the guided search, between rounds.
    pub fn exchange(hunters: &mut [Self]) {
        let runs: Vec<Witness> =
            hunters.iter_mut().flat_map(|hunter| std::mem::take(&mut hunter.hard_won)).collect();
        if let Some(guided) = hunters.iter_mut().find(|hunter| hunter.is_selective()) {
            guided.hard_won = runs;
        }
    }

    /// No open target is reached in fewer steps.
    pub fn steps_cleared(&self) -> usize {
        match &self.search {
            Search::Bounded(Some(search)) => search.steps_cleared,
            _ => 0,
        }
    }

    /// Whether more effort would be of no use.
    pub fn is_exhausted(&self) -> bool {
        matches!(&self.search, Search::InLockstep(Some(search)) | Search::Bounded(Some(search)) if search.is_exhausted())
    }

    /// Whether it can go after some of the open targets and leave the others.
    pub fn is_selective(&self) -> bool {
        matches!(self.search, Search::Guided(_))
    }

    /// Its share of a round in which each of so many targets gets `effort` for its own engines.
    fn share(&self, effort: u64, targets: usize) -> u64 {
        // A search that serves all targets at once earns only a little more for more of them.
        let together = effort.saturating_mul(targets.isqrt() as u64);
        match (&self.search, self.circuits.has_delays) {
            (Search::Guided(_), true) => together.saturating_mul(2),
            (Search::Guided(_), false) => together / 8,
            (Search::Random(_), _) => together / 16,
            (Search::InLockstep(_), _) => together.saturating_mul(2),
            (Search::Bounded(_), true) => together / 4,
            (Search::Bounded(_), false) => together / 2,
        }
    }

    /// Looks for traces to `sought`, and returns those to any of `open`, by position. Each call's
    /// `open` must be a part of the one before. The meter holds the effort for one target.
    pub fn hunt(
        &mut self,
        open: &[SignalId],
        sought: &[SignalId],
        meter: &Meter,
    ) -> Result<Vec<(usize, Trace, Method)>, Failure> {
        let meter = &mut meter.with_effort(self.share(meter.effort(), sought.len()));
        let model = self.circuits.model;
        let circuit = if matches!(self.search, Search::Bounded(_)) {
            self.circuits.plain()
        } else {
            self.circuits.lockstep()
        };
        let wires = |targets: &[SignalId]| -> Vec<Wire> {
            targets.iter().map(|&id| circuit.wire(model.signal(id).bit)).collect()
        };
        let (mut left, mut witnesses) = (wires(open), Vec::new());
        let method = match &mut self.search {
            Search::Guided(runs) => {
                let runs = runs.get_or_insert_with(|| Box::new(GuidedRuns::new(circuit, &left)));
                self.hard_won.drain(..).for_each(|run| runs.adopt(run, &mut left, meter));
                runs.search(&wires(sought), &mut left, &mut witnesses, meter);
                Method::Simulation
            }
            Search::Random(runs) => {
                runs.get_or_insert_with(|| RandomRuns::new(circuit, &left)).search(
                    &mut left,
                    &mut witnesses,
                    meter,
                );
                Method::Simulation
            }
            Search::InLockstep(search) | Search::Bounded(search) => {
                let search =
                    search.get_or_insert_with(|| BoundedSearch::new(circuit, self.backend));
                unless_paused(search.run(&mut left, &mut witnesses, meter))?;
                if std::ptr::eq(circuit, self.circuits.lockstep()) {
                    self.hard_won.clone_from(&witnesses);
                }
                Method::BoundedSearch
            }
        };
        let mut traces: Vec<Trace> =
            witnesses.iter().map(|witness| witness.trace(model, circuit)).collect();
        let reached = reached_by(model, &mut traces, open);
        if reached.len() + left.len() < open.len() {
            return Err(Failure::Internal(format!("a trace found by {method} does not replay")));
        }
        Ok(reached.into_iter().map(|(position, trace)| (position, trace, method)).collect())
    }
}
