//! Shares out work between engines.
//!
//! Effort is counted in solver events, never in time, so the same input takes the same path on any
//! machine and with any number of threads. The clock and cancellation can only cut that path short.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::Failure;

/// Asks running work to stop. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Why an engine has no answer yet.
#[derive(Debug)]
pub enum Stop {
    /// Its share is used up; it can be called again with a new one.
    Paused,
    Failed(Failure),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

pub type Progress<T> = Result<T, Stop>;

/// Turns a pause into `None`.
pub fn unless_paused<T>(progress: Progress<T>) -> Result<Option<T>, Failure> {
    match progress {
        Ok(value) => Ok(Some(value)),
        Err(Stop::Paused) => Ok(None),
        Err(Stop::Failed(failure)) => Err(failure),
    }
}

/// One share of effort, in units of roughly a microsecond.
#[derive(Clone)]
pub struct Meter {
    effort: u64,
    spent: u64,
    deadline: Option<Instant>,
    cancels: [Cancel; 2],
}

impl Meter {
    /// `cancels` are those of the whole run and of this piece of work.
    pub fn new(effort: u64, deadline: Option<Instant>, cancels: [Cancel; 2]) -> Self {
        Self { effort, spent: 0, deadline, cancels }
    }

    /// A fresh share under the same deadline.
    pub fn with_effort(&self, effort: u64) -> Self {
        Self { effort, spent: 0, ..self.clone() }
    }

    /// The same share, for a piece of work with a cancellation of its own.
    pub fn cancelled_by(&self, cancel: &Cancel) -> Self {
        Self { cancels: [self.cancels[0].clone(), cancel.clone()], ..self.clone() }
    }

    pub fn effort(&self) -> u64 {
        self.effort
    }

    pub fn renew(&mut self) {
        self.spent = 0;
    }

    pub fn spend(&mut self, effort: u64) {
        self.spent = self.spent.saturating_add(effort);
    }

    /// Engines call this where they can pause without losing work.
    pub fn proceed(&self) -> Progress<()> {
        if self.spent >= self.effort || self.must_stop() { Err(Stop::Paused) } else { Ok(()) }
    }

    /// Whether even a running query has to be given up. It may overdraw the share once over.
    pub fn must_stop(&self) -> bool {
        self.spent / 2 >= self.effort
            || self.cancels.iter().any(Cancel::is_cancelled)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Counts a solver's conflict, which costs more in a larger formula.
    pub fn spend_on_conflict(&mut self, variables: i32) {
        self.spend(10 + u64::from(variables.unsigned_abs()) / 60);
    }
}
