//! Draws a timeline as a timing diagram: inputs first, moments marked, the violation at the right.

use minijinja::Value;

use super::{Canvas, PAGE, width};
use crate::analyse::{Column, Row};

const ROW: i32 = 19;
const HEAD: i32 = 24;
const HIGH: i32 = 11;
const WIDEST_COLUMN: i32 = 56;

pub fn timing(columns: &[Column], rows: &[&Row]) -> Option<Value> {
    if columns.is_empty() || rows.is_empty() {
        return None;
    }
    // A STEP 5 comment starts with the symbol.
    let label =
        |name: &str, comment: Option<&str>| match comment.and_then(|it| it.split(": ").next()) {
            Some(symbol) => format!("{symbol} {name}"),
            None => name.to_owned(),
        };
    let labels: Vec<_> = rows.iter().map(|row| label(&row.name, row.comment.as_deref())).collect();
    let left = labels.iter().map(|label| width(label)).fold(width("step"), i32::max) + 12;
    let count = columns.len() as i32;
    let column = ((PAGE - left) / count).clamp(1, WIDEST_COLUMN);
    let (right, bottom) = (left + count * column, HEAD + rows.len() as i32 * ROW + 2);

    let mut canvas = Canvas::default();
    canvas.path("end", format_args!("M{right} 0V{bottom}h-{column}V0z"));
    canvas.text("note e", (left - 10, 11), "step");
    let (mut grid, mut moments) = (String::new(), String::new());
    for (heading, x) in columns.iter().zip((left..).step_by(column as usize)) {
        canvas.text("n", (x + column / 2, 11), &heading.step.to_string());
        grid += &format!("M{x} 15V{bottom}");
        if heading.moment {
            moments += &format!("M{} 18h0", x + column / 2);
        }
    }
    canvas.path("grid", grid);
    canvas.path("dot", moments);
    // For what the station does, and for what is done to it.
    let (mut waves, mut areas) = ([String::new(), String::new()], String::new());
    for ((row, label), low) in
        rows.iter().zip(&labels).zip((HEAD + ROW - 3..).step_by(ROW as usize))
    {
        canvas.text(if row.is_input { "e in" } else { "e" }, (left - 10, low - 1), label);
        let (wave, mut x) = (&mut waves[usize::from(row.is_input)], left);
        for run in row.values.chunk_by(|one, other| one == other) {
            let (length, y) = (run.len() as i32 * column, low - HIGH * i32::from(run[0]));
            *wave +=
                &if x == left { format!("M{x} {y}h{length}") } else { format!("V{y}h{length}") };
            if run[0] {
                areas += &format!("M{x} {y}h{length}v{HIGH}H{x}");
            }
            x += length;
        }
    }
    canvas.path("high", areas);
    canvas.path("wave", &waves[0]);
    canvas.path("wave input", &waves[1]);
    Some(canvas.image("Timing diagram", (0, 0), (right + 1, bottom)))
}
