//! What to ask of a model beyond its requirements: the causes of violations, vacuity, dead ends
//! and oscillation.

mod cause;
mod dead_end;
mod oscillation;
mod plan;

pub use cause::{Cause, Link, Situations, Timeline, Violation, causes};
pub use oscillation::OscillationSearch;
pub use plan::{Question, Subject, plan};
