//! What to ask of a model beyond its requirements: vacuity, dead ends and oscillation.

mod dead_end;
mod oscillation;
mod plan;

pub use oscillation::OscillationSearch;
pub use plan::{Question, Subject, plan};
