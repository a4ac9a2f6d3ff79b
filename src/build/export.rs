//! A job's whole model, requirements included, in the notation of another checker.

use std::path::Path;

use super::job::Job;
use crate::notation::aiger::{self, Encoding};
use crate::source::Problems;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Notation {
    /// AIGER 1.9: binary, or text if the file's name ends in .aag
    Aiger,
}

impl Job {
    /// The content for `file`, and the warnings.
    pub fn export(&self, notation: Notation, file: &Path) -> Result<(Vec<u8>, Problems), Problems> {
        let loaded = self.load(&mut self.reader.clone())?;
        let content = match notation {
            Notation::Aiger => {
                let as_text =
                    file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("aag"));
                aiger::write(&loaded.model, if as_text { Encoding::Text } else { Encoding::Binary })
            }
        };
        Ok((content, loaded.warnings))
    }
}
