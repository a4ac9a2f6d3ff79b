//! A graph-rewrite engine whose rules are data, read from `*.rewrite` files.
//!
//! A translator builds a [`Graph`] of tagged nodes and edges whose attributes are formulas of a
//! model, calls [`Graph::rewrite`], and reads what is left. Rules change the graph and add signals
//! and requirements to the model. `docs/rewrite-rules.md` describes their language.

mod apply;
mod engine;
mod graph;
mod matcher;
mod reader;
mod rule;
mod syntax;
#[cfg(test)]
mod tests;

pub use engine::{Log, Step};
pub use graph::{Graph, Item, NodeId};
pub use rule::RuleSet;
