//! Renders an outcome as HTML, JSON and JUnit XML.

use std::sync::LazyLock;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, Value, context};
use serde::Serialize;

use crate::build::{Outcome, Premise};

/// Stands near the start of every report, so that `clean` knows its own files.
pub const MARK: &str = "written by routelock";

/// The format of `report.json`.
const FORMAT: u32 = 1;

pub const HTML: &str = "report.html";
const JSON: &str = "report.json";
const JUNIT: &str = "junit.xml";
pub const FILES: [&str; 3] = [HTML, JSON, JUNIT];

static TEMPLATES: LazyLock<Environment> = LazyLock::new(|| {
    let mut templates = Environment::new();
    let mut syntax = SyntaxConfig::builder();
    syntax.trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true);
    templates.set_syntax(syntax.build().expect("the delimiters are the usual ones"));
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    // The extension of each name turns escaping on.
    for (name, source) in [
        (HTML, include_str!("templates/report.html")),
        (JUNIT, include_str!("templates/junit.xml")),
        ("parts.html", include_str!("templates/parts.html")),
        ("style.css", include_str!("templates/style.css")),
    ] {
        templates.add_template(name, source).expect("the templates are well formed");
    }
    templates
});

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    generator: String,
    #[serde(flatten)]
    outcome: &'a Outcome,
    vacuous: Vec<&'a str>,
    perhaps_vacuous: Vec<&'a str>,
}

/// The content of each of [`FILES`].
pub fn render(outcome: &Outcome) -> [String; 3] {
    let document = Document {
        format: FORMAT,
        generator: format!("{MARK} {}", env!("CARGO_PKG_VERSION")),
        outcome,
        vacuous: outcome.vacuous(),
        perhaps_vacuous: outcome.with_premise(Premise::Undecided),
    };
    let tally: Vec<_> = outcome.tally().into_iter().collect();
    let values = context! { report => Value::from(Serde(&document)), tally => Serde(&tally) };
    let fill = |name| {
        let text =
            TEMPLATES.get_template(name).and_then(|template| template.render(values.clone()));
        // A slash needs no escape, and with one a file's name cannot be searched for.
        text.expect("the templates fit the outcome")
            .replace("&#x2f;", "/")
            .replace(is_forbidden, "\u{fffd}")
    };
    let json = serde_json::to_string_pretty(&document).expect("an outcome is plain data") + "\n";
    [fill(HTML), json, fill(JUNIT)]
}

/// XML has no way to write these, not even escaped.
fn is_forbidden(character: char) -> bool {
    matches!(character, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}')
}
