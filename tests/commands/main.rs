//! Tests that run the binary as a user would. They share one executable, which links once.

mod gto;
mod relay;
mod sample;
mod support;

mod check;
mod gto;
mod random_edits;
mod reports;
mod reruns;
mod stations;
mod store;
mod watch;
mod workspace;
