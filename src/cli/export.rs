//! `export`: a model for another checker.

use std::path::Path;

use serde_json::json;

use super::terminal::Terminal;
use super::{Exit, Session, json};
use crate::build::{Notation, Selection, Workspace, write_whole};
use crate::source::Problem;

impl Session<'_> {
    pub(super) fn export(&self, target: String, notation: Notation, file: &Path) -> Exit {
        let workspace = Workspace::open(&self.location, None);
        let Selection { jobs, mut problems, .. } =
            workspace.select(&[target], self.flags.invariant.as_deref());
        if jobs.len() > 1 {
            let labels: Vec<_> = jobs.iter().map(|job| job.label()).collect();
            let problem = Problem::error(format!("{} has several configurations", jobs[0].station));
            problems.push(problem.hint(format!("name one: {}", labels.join(", "))));
        } else if let Some(exported) =
            self.pool.for_each(&jobs, |job| job.export(notation, file)).pop()
        {
            let written = exported.and_then(|(content, warnings)| {
                write_whole(&self.location.started_in.join(file), &content).map_err(|error| {
                    Problem::error(format!("cannot write {}: {error}", file.display()))
                        .hint("name another file with -o")
                })?;
                Ok(warnings)
            });
            let (Ok(more) | Err(more)) = written;
            problems.extend(more);
        }
        let terminal = Terminal::new(self.flags.json);
        terminal.problems(&problems);
        terminal.object(&json!({ "format": json::FORMAT, "errors": json::errors(&problems) }));
        Exit::of_problems(&problems)
    }
}
