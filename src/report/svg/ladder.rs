//! Draws rungs of contacts and coils, with the closed path heavy and open contacts named as such.

use minijinja::Value;

use super::{Canvas, PAGE, width};
use crate::model::{Device, Glyph, Rung, Wiring};

const ROW: i32 = 46;
/// From the top of a row to its wire.
const WIRE: i32 = 21;
/// Half the width of a symbol.
const HALF: i32 = 11;
/// The wire before and after a parallel group.
const LEAD: i32 = 7;
const SIDE: i32 = 22;

/// One image for each line, so that a page can end between them.
pub fn ladder(rungs: &[Rung]) -> Vec<Value> {
    let ends = rungs.iter().flat_map(|rung| [&rung.from, &rung.to]);
    let margin = ends.map(|name| width(name) + 10).fold(SIDE, i32::max);
    let mut lines = Vec::new();
    let mut breaks = 0;
    for rung in rungs {
        let members = match &rung.wiring {
            Wiring::Series(members) => &members[..],
            single => std::slice::from_ref(single),
        };
        // A little too wide is scaled down, which reads better than a line with only the coil.
        let widest = members.iter().map(|member| size(member).0).max().unwrap_or(0);
        let pieces = wrap(members, (PAGE * 9 / 8 - 2 * margin).max(widest + PAGE / 4));
        let mut from = rung.from.clone();
        for (index, piece) in pieces.iter().enumerate() {
            let to = if index + 1 == pieces.len() {
                rung.to.clone()
            } else {
                breaks += 1;
                char::from(b'a' + ((breaks - 1) % 26) as u8).to_string()
            };
            let ends = [
                (std::mem::replace(&mut from, to.clone()), index > 0),
                (to, index + 1 < pieces.len()),
            ];
            lines.push((*piece, ends));
        }
    }
    let inner = lines.iter().map(|(piece, _)| series_size(piece).0).max().unwrap_or(0);
    let draw = |(piece, ends): &(&[Wiring], [(String, bool); 2])| {
        let mut pen = Pen::default();
        pen.series(piece, margin, WIRE, inner);
        let mut canvas = pen.finish();
        for ((name, is_break), (x, class, offset)) in
            ends.iter().zip([(margin, "e", -6), (margin + inner, "s", 6)])
        {
            let mark = if *is_break { "m-4-4l5 4l-5 4" } else { "m0-8v16" };
            canvas.path("w", format_args!("M{x} {WIRE}{mark}"));
            canvas.text(class, (x + offset, WIRE + 4), name);
        }
        canvas.image("Circuit", (0, 0), (inner + 2 * margin, series_size(piece).1))
    };
    lines.iter().map(draw).collect()
}

/// Breaks a series into lines that fit into `room`, as far as its members do.
fn wrap(members: &[Wiring], room: i32) -> Vec<&[Wiring]> {
    let (mut pieces, mut start, mut used) = (Vec::new(), 0, 0);
    for (index, member) in members.iter().enumerate() {
        let needed = size(member).0;
        if used + needed > room && index > start {
            pieces.push(&members[start..index]);
            (start, used) = (index, 0);
        }
        used += needed;
    }
    pieces.push(&members[start..]);
    pieces
}

fn size(wiring: &Wiring) -> (i32, i32) {
    match wiring {
        Wiring::Device(device) if device.glyph == Glyph::Wire => (LEAD, ROW),
        Wiring::Device(device) => {
            (width(&device.name).max(width(&device.remark) * 5 / 6).max(3 * HALF) + 12, ROW)
        }
        Wiring::Series(members) => series_size(members),
        Wiring::Parallel(members) => (members.iter().map(size))
            .fold((0, 0), |(wide, high), size| (wide.max(size.0 + 2 * LEAD), high + size.1)),
    }
}

fn series_size(members: &[Wiring]) -> (i32, i32) {
    members.iter().map(size).fold((0, 0), |(wide, high), size| (wide + size.0, high.max(size.1)))
}

#[derive(Default)]
struct Pen {
    /// The steps of the dead wires, and of those on the closed path.
    wires: [String; 2],
    symbols: Canvas,
}

impl Pen {
    fn wire(&mut self, conducts: bool, steps: String) {
        self.wires[usize::from(conducts)] += &steps;
    }

    /// The last member takes up what is left of `room`.
    fn series(&mut self, members: &[Wiring], mut x: i32, y: i32, room: i32) {
        let end = x + room;
        for (index, member) in members.iter().enumerate() {
            let room = if index + 1 == members.len() { end - x } else { size(member).0 };
            self.draw(member, x, y, room);
            x += room;
        }
    }

    fn draw(&mut self, wiring: &Wiring, x: i32, y: i32, room: i32) {
        match wiring {
            Wiring::Device(device) => self.device(device, x, y, room, size(wiring).0),
            Wiring::Series(members) => self.series(members, x, y, room),
            Wiring::Parallel(members) => {
                let (left, right) = (x + LEAD, x + room - LEAD);
                self.wire(wiring.conducts(), format!("M{x} {y}h{LEAD}M{right} {y}h{LEAD}"));
                let mut row = y;
                for member in members {
                    if row > y {
                        self.wire(
                            member.conducts(),
                            format!("M{left} {y}V{row}M{right} {y}V{row}"),
                        );
                    }
                    self.draw(member, left, row, right - left);
                    row += size(member).1;
                }
            }
        }
    }

    fn device(&mut self, device: &Device, x: i32, y: i32, room: i32, needed: i32) {
        let is_load = matches!(device.glyph, Glyph::Coil | Glyph::Lamp);
        let middle = if is_load { x + room - needed / 2 } else { x + needed / 2 };
        let (half, outline) = match device.glyph {
            Glyph::Wire => return self.wire(device.conducts, format!("M{x} {y}h{room}")),
            Glyph::Front => (5, "m-5-7v14m10 0v-14"),
            Glyph::Back => (5, "m-5-7v14m10 0v-14m3 0l-16 14"),
            Glyph::Fuse => (HALF, "m-11-4h22v8h-22zm0 4h22"),
            Glyph::Diode => (6, "m-6-6v12l12-6zm12 0v12"),
            Glyph::ReversedDiode => (6, "m6-6v12l-12-6zm-12 0v12"),
            Glyph::Coil => (HALF, "m-11-7h22v14h-22z"),
            Glyph::Lamp => (7, "m-7 0a7 7 0 0 0 14 0a7 7 0 0 0-14 0m2-5l10 10m0-10l-10 10"),
            Glyph::Block => (HALF, "m-11-4h22v8h-22z"),
        };
        let (before, after, end) = (middle - half, middle + half, x + room);
        self.wire(device.conducts, format!("M{x} {y}H{before}M{after} {y}H{end}"));
        if device.closed == Some(true) {
            self.wire(device.conducts, format!("M{before} {y}H{after}"));
        }
        let (stroke, ink, remark) = match (device.conducts, device.closed) {
            (true, _) => ("p", "b", &device.remark[..]),
            (_, Some(false)) => ("o", "r", "open"),
            _ => ("w", "c", &device.remark[..]),
        };
        self.symbols.path(stroke, format_args!("M{middle} {y}{outline}"));
        self.symbols.text(ink, (middle, y - 11), &device.name);
        self.symbols.text("n", (middle, y + 17), remark);
    }

    fn finish(self) -> Canvas {
        let mut canvas = Canvas::default();
        for (class, steps) in ["w", "l"].into_iter().zip(&self.wires) {
            if !steps.is_empty() {
                canvas.path(class, steps);
            }
        }
        canvas.0 += &self.symbols.0;
        canvas
    }
}
