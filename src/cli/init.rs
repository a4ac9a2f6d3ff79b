//! `init`: a new workspace with a small station.

use std::path::Path;

use serde_json::json;

use super::terminal::Terminal;
use super::{Exit, Session, json};
use crate::build::init;

impl Session<'_> {
    pub(super) fn init(&self, folder: Option<&Path>) -> Exit {
        let here = &self.location.directory;
        let terminal = Terminal::new(self.flags.json);
        let (files, problems) = match init(&folder.map_or(here.clone(), |folder| here.join(folder)))
        {
            Ok(files) => {
                let place = folder.map(|folder| format!(" in {}", folder.display()));
                terminal.summary(&format!(
                    "wrote verify.toml and the invented station projects/brackwater\n\
                     next: run `routelock check`{}, and read the station's README.md\n",
                    place.unwrap_or_default()
                ));
                (files, Vec::new())
            }
            Err(problems) => (Vec::new(), problems),
        };
        terminal.problems(&problems);
        let errors = json::errors(&problems);
        terminal.object(&json!({ "format": json::FORMAT, "written": files, "errors": errors }));
        Exit::of_problems(&problems)
    }
}
