//! Incremental safety proofs for railway interlockings.
//!
//! The whole interface is the command line, which [`run`] interprets. The manual is in `docs/`.

#![deny(unsafe_code)]

mod source;

mod model;

mod rewrite;

mod notation;

mod evidence;

mod prove;

mod analyse;

mod build;

mod report;

mod cli;

pub use cli::run;
