//! The report's drawings, as inline SVG. Their colours and strokes are in `templates/style.css`.

mod ladder;
mod plan;
mod timing;
mod tracks;

use std::fmt::{self, Write};

use minijinja::Value;

pub use ladder::ladder;
pub use plan::Plan;
pub use timing::timing;

/// The width of the text on an A4 page, in the units of the drawings.
const PAGE: i32 = 660;

/// Longer names are cut in drawings; the tables beside them have them whole.
const MOST_CHARACTERS: usize = 32;

/// The width of a label in the drawings' fixed-width type.
fn width(text: &str) -> i32 {
    (text.chars().count().min(MOST_CHARACTERS) as i32 * 13 + 1) / 2
}

/// The user's text, safe in an element or an attribute.
struct Label<'a>(&'a str);

impl fmt::Display for Label<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_long = self.0.chars().count() > MOST_CHARACTERS;
        let kept = self.0.chars().take(MOST_CHARACTERS - usize::from(is_long));
        kept.chain(is_long.then_some('\u{2026}')).try_for_each(|character| match character {
            '<' | '>' | '&' | '"' | '\'' => write!(formatter, "&#{};", u32::from(character)),
            _ => formatter.write_char(character),
        })
    }
}

#[derive(Default)]
struct Canvas(String);

impl Canvas {
    fn put(&mut self, markup: fmt::Arguments) {
        self.0.write_fmt(markup).expect("a string takes any text");
    }

    fn text(&mut self, class: &str, (x, y): (i32, i32), text: &str) {
        if !text.is_empty() {
            self.put(format_args!(
                r#"<text class="{class}" x="{x}" y="{y}">{}</text>"#,
                Label(text)
            ));
        }
    }

    fn path(&mut self, class: &str, steps: impl fmt::Display) {
        self.put(format_args!(r#"<path class="{class}" d="{steps}"/>"#));
    }

    /// The part of the canvas that starts at `left` and `top`, as an image that says `what` it is.
    fn image(&self, what: &str, (left, top): (i32, i32), (width, height): (i32, i32)) -> Value {
        Value::from_safe_string(format!(
            r#"<svg role="img" aria-label="{what}" viewBox="{left} {top} {width} {height}" style="--w:{width}">{}</svg>"#,
            self.0
        ))
    }
}
