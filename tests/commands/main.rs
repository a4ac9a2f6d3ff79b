//! Tests that run the binary as a user would. They share one executable, which links once.

mod gto;
mod support;
