//! `list`: a STEP 5 file as plain text.

use std::path::Path;

use serde_json::json;

use super::terminal::Terminal;
use super::{Exit, Session, json};
use crate::build::read_program;
use crate::notation::step5::{Language, Mnemonics};

impl Session<'_> {
    /// The blocks that can be read are printed even if others cannot.
    pub(super) fn list(&self, file: &Path, mnemonics: Option<Mnemonics>) -> Exit {
        let language = mnemonics.map_or(Language::OfEachFile, Language::Preferred);
        let (listing, problems) = match read_program(&self.location, file, language) {
            Ok(program) => (Some(program.listing(mnemonics)), program.faults()),
            Err(problems) => (None, problems),
        };
        let terminal = Terminal::new(self.flags.json);
        if terminal.json {
            let errors = json::errors(&problems);
            terminal
                .object(&json!({ "format": json::FORMAT, "listing": listing, "errors": errors }));
        } else if let Some(listing) = listing {
            terminal.output(&listing);
        }
        terminal.problems(&problems);
        Exit::of_problems(&problems)
    }
}
