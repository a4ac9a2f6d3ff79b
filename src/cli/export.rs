//! `export`: a model for another checker.

use std::path::Path;

use super::{Exit, Session};
use crate::build::{Notation, Workspace, write_whole};
use crate::source::Problem;

impl Session<'_> {
    pub(super) fn export(&self, target: String, notation: Notation, file: &Path) -> Exit {
        let written =
            self.one_job(&Workspace::open(&self.location, None), target).and_then(|job| {
                let exported = self.pool.for_each(&[job], |job| job.export(notation, file)).pop();
                let (content, warnings) = exported.expect("there is one job")?;
                write_whole(&self.location.started_in.join(file), &content).map_err(|error| {
                    Problem::error(format!("cannot write {}: {error}", file.display()))
                        .hint("name another file with -o")
                })?;
                Ok(warnings)
            });
        let (Ok(problems) | Err(problems)) = written;
        self.conclude_without_result(&problems)
    }
}
