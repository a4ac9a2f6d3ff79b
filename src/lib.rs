//! Incremental safety proofs for railway interlockings.

#![deny(unsafe_code)]

mod source;

mod model;

mod rewrite;

mod notation;

mod evidence;

mod prove;

mod analyse;
