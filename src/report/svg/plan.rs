//! Draws the track plan once, and views of it with the objects of a violation marked.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use minijinja::Value;

use super::tracks::{Track, arrange};
use super::{Canvas, width};
use crate::build::Layout;

/// Several times the tracks of the largest terminus. Finding rows can take the square of this.
const MOST_TRACKS: usize = 2_000;
const COLUMN: i32 = 110;
const ROW: i32 = 64;
const MARGIN: i32 = 16;
/// Above and below a track, for its signals.
const HEADROOM: i32 = 36;
/// A longer plan is cut into strips, so that its names can be read on paper.
const STRIP: i32 = 8 * COLUMN;
/// How far within a track its points lie.
const TOE: i32 = 34;
/// The straight end of a diagonal, up to the middle of the joint.
const TIP: i32 = 8;

/// A type, such as `signal`, and a name.
pub type Object<'a> = (&'a str, &'a str);

pub struct Plan<'a> {
    layout: &'a Layout,
    drawing: Canvas,
    tracks: Vec<Track>,
    /// The strokes that mark each object, each with where it lies from left to right.
    marks: BTreeMap<Object<'a>, Vec<(i32, String)>>,
}

fn facts<'a, const N: usize>(
    layout: &'a Layout,
    predicate: &str,
) -> impl Iterator<Item = [&'a str; N]> + use<'a, N> {
    let rows = layout.get(predicate).into_iter().flatten();
    rows.filter_map(|row| {
        Some(<&[String; N]>::try_from(&row[..]).ok()?.each_ref().map(String::as_str))
    })
}

/// Where a track starts and ends, and its height.
fn span(track: &Track) -> (i32, i32, i32) {
    (MARGIN + track.start * COLUMN, MARGIN + track.end * COLUMN, HEADROOM + track.row * ROW)
}

impl<'a> Plan<'a> {
    /// `None` if the facts join no tracks.
    pub fn of(layout: &'a Layout) -> Option<Self> {
        let mut names = IndexSet::new();
        let mut joints = IndexMap::new();
        for pair in facts::<2>(layout, "next") {
            let [from, to] = pair.map(|name| names.insert_full(name).0);
            joints.insert((from, to), false);
        }
        names.extend(facts(layout, "part_of").map(|[track, _]| track));
        if joints.is_empty() || names.len() > MOST_TRACKS {
            return None;
        }
        let pair = |from: &str, to: &str| names.get_index_of(from).zip(names.get_index_of(to));
        let mut reversed: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for [from, to, points] in facts(layout, "next_reverse") {
            if let Some(joint) = pair(from, to) {
                joints.entry(joint).and_modify(|is_reversed| *is_reversed = true);
                reversed.entry(joint).or_default().push(points);
            }
        }
        let tracks = arrange(names.len(), &joints);
        let (drawing, marks) = Default::default();
        let mut plan = Self { layout, drawing, tracks: tracks.clone(), marks };
        let sections: BTreeMap<_, _> =
            facts(layout, "part_of").map(|[track, section]| (track, section)).collect();
        for (&name, track) in names.iter().zip(&tracks) {
            plan.track(name, sections.get(name).unwrap_or(&name), track);
        }
        for &(from, to) in joints.keys() {
            let points = reversed.get(&(from, to)).map_or(&[][..], Vec::as_slice);
            let is_straight = tracks[from].after == Some(to);
            plan.joint([&tracks[from], &tracks[to]], [names[from], names[to]], is_straight, points);
        }
        let mut standing = BTreeMap::new();
        for [signal, from, to] in facts(layout, "signal_at") {
            let Some((from, to)) = pair(from, to) else { continue };
            let is_up = joints.contains_key(&(from, to));
            let here: &mut IndexSet<_> = standing.entry((from, is_up)).or_default();
            if let (earlier, true) = here.insert_full(signal) {
                plan.signal(signal, &tracks[from], is_up, earlier as i32);
            }
        }
        for [crossing, section] in facts(layout, "crossing_in") {
            let lies_in = |track: &&str| *sections.get(track).unwrap_or(track) == section;
            if let Some(track) = names.iter().position(lies_in) {
                plan.crossing(crossing, &tracks[track]);
            }
        }
        Some(plan)
    }

    fn mark(&mut self, object: Object<'a>, x: i32, steps: String) {
        self.marks.entry(object).or_default().push((x, steps));
    }

    fn track(&mut self, name: &'a str, section: &'a str, track: &Track) {
        let (start, end, y) = span(track);
        let (middle, steps) = ((start + end) / 2, format!("M{} {y}H{}", start + 2, end - 2));
        self.drawing.path("rail", &steps);
        self.drawing.text("section", (middle, y - 7), section);
        self.mark(("track", name), middle, steps.clone());
        self.mark(("section", section), middle, steps);
    }

    fn joint(
        &mut self,
        [from, to]: [&Track; 2],
        names: [&str; 2],
        is_straight: bool,
        points: &[&'a str],
    ) {
        let ((_, end, from_y), (start, _, to_y)) = (span(from), span(to));
        if to.start <= from.start {
            // A ring is cut here.
            self.drawing.text("note e", (end, from_y + 29), &format!("to {}", names[1]));
            return self.drawing.text("note s", (start, to_y - 23), &format!("from {}", names[0]));
        }
        let left = if from.after.is_some() { end.min(start) - TOE } else { end + TIP };
        let right = if to.before.is_some() { start + TOE } else { start - TIP };
        // The name stands half a row from where the diagonal leaves the line that runs on.
        let rows = (to_y - from_y).abs().max(ROW) / ROW;
        let along = |toe: i32, heel: i32| toe + (heel - toe) / (2 * rows);
        let (x, mut y) = match from.after {
            Some(_) => (along(left, right), along(from_y, to_y)),
            None => (along(right, left), along(to_y, from_y)),
        };
        let steps = if is_straight {
            format!("M{} {y}h4", end - 2)
        } else if from_y == to_y {
            y += ROW / 3;
            format!("M{left} {from_y}L{} {y}H{}L{right} {to_y}", left + TOE / 2, right - TOE / 2)
        } else {
            format!("M{} {from_y}H{left}L{right} {to_y}h{}", left + 2 - TIP, TIP - 2)
        };
        if !is_straight {
            self.drawing.path("rail", &steps);
        }
        let (class, offset) = if from.after.is_some() { ("points e", -9) } else { ("points s", 9) };
        let drop = if is_straight { 15 } else { 4 };
        self.drawing.text(class, (x + offset, y + drop), &points.join(" "));
        points.iter().for_each(|&points| self.mark(("points", points), x, steps.clone()));
    }

    /// It stands to the right of the track as its trains see it, behind `earlier` others.
    fn signal(&mut self, name: &'a str, track: &Track, is_up: bool, earlier: i32) {
        let (start, end, y) = span(track);
        let (way, foot, class) =
            if is_up { (1, end - 22, "signal e") } else { (-1, start + 22, "signal s") };
        let (x, y) = (foot - way * 40 * earlier, y + way * 13);
        let is = |kind| facts(self.layout, kind).any(|[signal]| signal == name);
        let head = if is("marker") {
            format!("v-4h{}v8h{}z", 7 * way, -7 * way)
        } else if is("shunt_signal") {
            format!("v-4l{} 4l{} 4z", 8 * way, -8 * way)
        } else {
            format!("a4 4 0 0 0 {} 0a4 4 0 0 0 {} 0", 8 * way, -8 * way)
        };
        let fill = if is("distant_signal") || is("marker") { "w" } else { "head" };
        self.drawing.path(fill, format_args!("M{x} {}v8m0-4h{}{head}", y - 4, 10 * way));
        self.drawing.text(class, (x + 18 * way, y + 4 + 12 * way), name);
        self.mark(
            ("signal", name),
            x,
            format!("M{x} {y}h{}v{}h{}", 14 * way, 11 * way, way * (8 - width(name))),
        );
    }

    fn crossing(&mut self, name: &'a str, track: &Track) {
        let (start, end, y) = span(track);
        let x = (start + end) / 2;
        self.drawing.path("w", format_args!("M{} {}v18m10 0v-18", x - 5, y - 4));
        self.drawing.text("c", (x, y + 26), name);
        self.mark(("crossing", name), x, format!("M{x} {y}v22"));
    }

    /// What every view refers to. It must stand once in the page.
    pub fn definition(&self) -> Value {
        let drawing = &self.drawing.0;
        let markup = format!(r#"<svg class="store"><defs><g id="plan">{drawing}</g></defs></svg>"#);
        Value::from_safe_string(markup)
    }

    pub fn whole(&self) -> Vec<Value> {
        self.strips(&Canvas::default(), 0..=(self.length() - 1) / STRIP)
    }

    fn length(&self) -> i32 {
        self.tracks.iter().map(|track| track.end * COLUMN).max().unwrap_or(0)
    }

    /// The strips in which `objects` lie, with these marked. A route is marked by its parts.
    pub fn marked(&self, objects: &[Object]) -> Vec<Value> {
        let mut parts: BTreeSet<Object> = objects.iter().copied().collect();
        for (whole, predicate, part) in [
            ("route", "route_entry", "signal"),
            ("route", "route_section", "section"),
            ("route", "route_reverse", "points"),
            ("block", "block_section", "section"),
        ] {
            let facts =
                facts(self.layout, predicate).filter(|[it, _]| objects.contains(&(whole, it)));
            parts.extend(facts.map(|[_, name]| (part, name)));
        }
        let (mut canvas, mut strips) = (Canvas::default(), BTreeSet::new());
        for (_, marks) in self.marks.iter().filter(|(object, _)| parts.contains(*object)) {
            for (x, steps) in marks {
                canvas.path("mark", steps);
                strips.insert((x - MARGIN) / STRIP);
            }
        }
        self.strips(&canvas, strips)
    }

    fn strips(&self, marks: &Canvas, strips: impl IntoIterator<Item = i32>) -> Vec<Value> {
        let canvas = Canvas(format!(r##"{}<use href="#plan"/>"##, marks.0));
        let width = self.length().min(STRIP) + 2 * MARGIN;
        let image = |strip: i32| {
            let left = strip * STRIP;
            let within =
                self.tracks.iter().map(span).filter(|it| it.0 < left + width && it.1 > left);
            let heights = within.map(|(.., y)| y);
            let (top, bottom) = (heights.clone().min()? - HEADROOM, heights.max()? + HEADROOM);
            Some(canvas.image("Track plan", (left, top), (width, bottom - top)))
        };
        strips.into_iter().filter_map(image).collect()
    }
}
