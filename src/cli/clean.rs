//! `clean`: removes what routelock wrote, and nothing else.

use serde_json::json;

use super::terminal::Terminal;
use super::{Exit, Session, json, summary};
use crate::build::{Cleaned, Workspace};
use crate::report::Reports;

impl Session<'_> {
    pub(super) fn clean(&self, unused: bool) -> Exit {
        let workspace = Workspace::open(&self.location, None);
        // With faulty settings it is not certain which folders are meant.
        let mut cleaned = Cleaned { problems: workspace.problems.clone(), ..Cleaned::default() };
        let terminal = Terminal::new(self.flags.json);
        if cleaned.problems.is_empty() {
            cleaned = workspace.clean_store(unused);
            if !unused {
                cleaned.problems.extend(Reports(&workspace.out).clean());
            }
            let (files, kibibytes) =
                (summary::plural(cleaned.files, "file"), cleaned.bytes.div_ceil(1024));
            let reports = if unused { "" } else { "the reports, and " };
            terminal
                .summary(&format!("removed {reports}{files} ({kibibytes} KiB) from the store\n"));
        }
        terminal.problems(&cleaned.problems);
        let errors = json::errors(&cleaned.problems);
        terminal.object(&json!({ "format": json::FORMAT, "files": cleaned.files, "bytes": cleaned.bytes, "errors": errors }));
        Exit::of_problems(&cleaned.problems)
    }
}
