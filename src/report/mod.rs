//! The three reports of a configuration. They hold no times, no absolute paths and nothing of what
//! a particular run had to do, so the same inputs and evidence give the same bytes.

mod folder;
mod render;

pub use folder::{Reports, main_file};
