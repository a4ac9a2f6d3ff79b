//! The segments that write an operand, as statement lists and, where they are bit logic, as ladders.

use rustc_hash::FxHashSet;

use super::operand::{Address, Mnemonics, Operand};
use super::operation::Operation;
use super::program::{Block, Program, Site, Statement};
use crate::model::{Device, Diagram, Glyph, Listed, Rung, Values, Wiring};
use crate::source::Origin;

/// An operand that is set and reset has two or three; a scratch flag can have hundreds.
const MOST_SEGMENTS: usize = 3;
/// Half a page, around the statement that writes.
const MOST_STATEMENTS: usize = 40;
/// A ladder with more contacts cannot be read on a page.
const MOST_CONTACTS: usize = 80;

/// As its signal is called in the model.
fn signal_name(address: Address) -> String {
    format!("%{address}").replace(' ', "")
}

impl Program {
    /// The segments that write `signal`, the one at `origin` first.
    pub fn diagrams(&self, signal: &str, origin: &Origin, values: Values) -> Vec<Diagram> {
        let mnemonics = self.mnemonics.unwrap_or(Mnemonics::English);
        let view = |block, call| View { program: self, block, call, mnemonics, signal, values };
        let mut views: Vec<_> = self.blocks.values().map(|block| view(block, None)).collect();
        for call in self.blocks.values().flat_map(|block| &block.statements) {
            let mut arguments = call.arguments.iter().filter_map(|it| it.operand.address());
            if arguments.any(|address| signal_name(address) == signal) {
                let callee = call.callee().and_then(|callee| self.blocks.get(&callee));
                views.extend(callee.map(|block| view(block, Some(call))));
            }
        }
        let is_at_origin = |block: &Block, position| {
            block.file == origin.file && Site { block, position }.origin() == *origin
        };
        let positions = || {
            views.iter().flat_map(|view| (0..view.block.statements.len()).map(move |at| (view, at)))
        };
        let mut sites: Vec<_> = positions().filter(|&(view, at)| view.writes(at)).collect();
        sites.sort_by_key(|&(view, at)| !is_at_origin(view.block, at));
        if sites.is_empty() {
            // It is written as part of a word, or through a pointer.
            sites.extend(positions().find(|&(view, at)| is_at_origin(view.block, at)));
        }
        let mut seen = FxHashSet::default();
        sites.retain(|&(view, at)| seen.insert((view.block.id, view.block.statements[at].segment)));
        let mut diagrams: Vec<_> =
            sites.iter().take(MOST_SEGMENTS).map(|&(view, at)| view.diagram(at)).collect();
        if let Some(last) = diagrams.last_mut().filter(|_| sites.len() > MOST_SEGMENTS) {
            let text =
                format!("Of {} segments that write {signal}, the rest are left out.", sites.len());
            last.omission = Some(last.omission.iter().fold(text, |text, other| text + " " + other));
        }
        diagrams
    }
}

/// A block, with the arguments of one call in place of its parameters.
struct View<'a> {
    program: &'a Program,
    block: &'a Block,
    call: Option<&'a Statement>,
    mnemonics: Mnemonics,
    signal: &'a str,
    values: Values<'a>,
}

/// The string of bit logic so far, on one level of brackets.
#[derive(Default)]
struct Chain {
    /// All before the last bare OR, and all after it.
    earlier: Option<Wiring>,
    last: Option<Wiring>,
}

impl Chain {
    /// An OR with an operand bypasses all that came before, and an AND after it follows both.
    fn add(&mut self, or: bool, wiring: Wiring) {
        self.last = if or {
            self.or();
            self.earlier.take().into_iter().chain([wiring]).reduce(Wiring::beside)
        } else {
            self.last.take().into_iter().chain([wiring]).reduce(Wiring::then)
        };
    }

    fn or(&mut self) {
        self.earlier =
            self.earlier.take().into_iter().chain(self.last.take()).reduce(Wiring::beside);
    }

    fn result(mut self) -> Option<Wiring> {
        self.last.as_ref()?;
        self.or();
        self.earlier
    }
}

impl View<'_> {
    /// The operation and the operand, with the argument put in.
    fn actual(&self, position: usize) -> (Operation, Operand) {
        let &Statement { operation, operand, .. } = &self.block.statements[position];
        let argument = match operand {
            Operand::Formal(index) => self.call.and_then(|it| it.arguments.get(usize::from(index))),
            _ => None,
        };
        let actual = argument.and_then(|it| Some((operation.substituted(it.operand)?, it.operand)));
        actual.unwrap_or((operation, operand))
    }

    fn writes(&self, position: usize) -> bool {
        let (operation, operand) = self.actual(position);
        operation.writes() && operand.address().is_some_and(|it| signal_name(it) == self.signal)
    }

    fn value(&self, position: usize) -> Option<bool> {
        (self.values)(&signal_name(self.actual(position).1.address()?))
    }

    /// The symbol of the operand, if it has one.
    fn symbol(&self, position: usize) -> Option<&str> {
        let symbol = self.program.symbols.by_address.get(&self.actual(position).1.address()?)?;
        Some(&symbol.name[..]).filter(|name| !name.is_empty())
    }

    fn written(&self, operand: Operand) -> String {
        match operand {
            Operand::Target(target) => {
                let statement = self.block.statements.get(target);
                statement.map_or(String::new(), |it| format!("\u{2192} {}", self.place(it)))
            }
            other => self.block.written(other, self.mnemonics),
        }
    }

    fn place(&self, statement: &Statement) -> String {
        match &self.block.text {
            Some(text) => text.place(statement.span.clone()).line().to_string(),
            None => format!("{:04X}", statement.address),
        }
    }

    fn diagram(&self, writer: usize) -> Diagram {
        let (block, statements) = (self.block, &self.block.statements);
        let segment = statements[writer].segment;
        let mut shown: Vec<_> = (0..statements.len())
            .filter(|&at| statements[at].segment == segment && !statements[at].ends_segment())
            .collect();
        let rungs = shown.iter().filter(|&&at| self.writes(at)).filter_map(|&at| self.rung(at));
        let rungs = rungs.take(MOST_SEGMENTS).collect();
        let omission = (shown.len() > MOST_STATEMENTS)
            .then(|| format!("Only part of the segment's {} statements is listed.", shown.len()));
        if omission.is_some() {
            shown.retain(|&at| at <= writer && writer - at < MOST_STATEMENTS);
        }
        let mut title = format!("{}, segment {segment}", block.id.written(self.mnemonics));
        title.extend(block.titles.get(&segment).map(|title| format!(": {title}")));
        let origin = Origin { detail: None, ..Site { block, position: writer }.origin() };
        let listing = shown.into_iter().map(|at| self.listed(at)).collect();
        Diagram { title, place: origin.to_string(), rungs, listing, omission }
    }

    fn listed(&self, position: usize) -> Listed {
        let (statement, actual) = (&self.block.statements[position], self.actual(position).1);
        let name = statement.operation.name(self.mnemonics);
        let argument = (actual != statement.operand).then(|| self.written(actual));
        let symbol = self.symbol(position).map(|symbol| format!("-{symbol}"));
        let comment = Some(statement.comment.clone()).filter(|comment| !comment.is_empty());
        Listed {
            place: self.place(statement),
            statement: format!("{name:<3} {}", self.written(statement.operand)),
            comment: [argument, symbol, comment]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join("  "),
            value: self.value(position).filter(|_| statement.operation.scans()),
            writes: self.writes(position),
        }
    }

    fn device(&self, position: usize, glyph: Glyph) -> Device {
        let (operation, operand) = self.actual(position);
        let name = self.symbol(position).map_or_else(|| self.written(operand), str::to_owned);
        let (remark, closed) = match glyph {
            Glyph::Coil => (operation.name(self.mnemonics).to_owned(), None),
            _ => (
                self.symbol(position).map_or(String::new(), |_| self.written(operand)),
                self.value(position).map(|value| value == (glyph == Glyph::Front)),
            ),
        };
        Device { glyph, name, remark, closed, conducts: false }
    }

    /// The logic whose result the statement at `writer` uses, if a ladder can show it exactly.
    fn rung(&self, writer: usize) -> Option<Rung> {
        use Operation::*;
        let statements = &self.block.statements;
        let operation = |at| self.actual(at).0;
        let is_neutral = |at| {
            matches!(operation(at), Load | Transfer | Open | Display | NothingZeros | NothingOnes)
        };
        let ends_logic = |at| {
            let operation = operation(at);
            operation.writes() && operation != Transfer || operation == ResetFormalBit
        };
        if !ends_logic(writer) || matches!(operation(writer), SetAlways | ResetAlways) {
            return None;
        }
        let last = (0..writer).rfind(|&at| !ends_logic(at) && !is_neutral(at))?;
        let before = (0..last).rfind(|&at| {
            let is_call = statements[at].callee().is_some();
            ends_logic(at) || is_call || matches!(operation(at), JumpIf | EndIf)
        });
        let first = before.map_or(0, |at| at + 1);
        let is_jumped_into = statements.iter().any(
            |it| matches!(it.operand, Operand::Target(target) if first < target && target <= writer),
        );
        if is_jumped_into || last - first > MOST_CONTACTS {
            return None;
        }
        let (mut chain, mut outer) = (Chain::default(), Vec::new());
        for at in (first..=last).filter(|&at| !is_neutral(at)) {
            match self.actual(at) {
                (Or, Operand::None) => chain.or(),
                (scan @ (And | AndNot | Or | OrNot), _) => {
                    let glyph = if matches!(scan, And | Or) { Glyph::Front } else { Glyph::Back };
                    chain.add(matches!(scan, Or | OrNot), Wiring::Device(self.device(at, glyph)));
                }
                (bracket @ (AndBracket | OrBracket), _) => {
                    outer.push((bracket == OrBracket, std::mem::take(&mut chain)));
                }
                (CloseBracket, _) => {
                    let (or, around) = outer.pop()?;
                    let inner = std::mem::replace(&mut chain, around).result()?;
                    chain.add(or, inner);
                }
                _ => return None,
            }
        }
        let mut logic = chain.result().filter(|_| outer.is_empty())?;
        let conducts = is_closed(&logic);
        if conducts {
            mark_path(&mut logic);
        }
        let coil = Wiring::Device(Device { conducts, ..self.device(writer, Glyph::Coil) });
        Some(Rung { from: String::new(), to: String::new(), wiring: logic.then(coil) })
    }
}

fn is_closed(wiring: &Wiring) -> bool {
    match wiring {
        Wiring::Device(device) => device.closed == Some(true),
        Wiring::Series(members) => members.iter().all(is_closed),
        Wiring::Parallel(members) => members.iter().any(is_closed),
    }
}

fn mark_path(closed: &mut Wiring) {
    match closed {
        Wiring::Device(device) => device.conducts = true,
        Wiring::Series(members) | Wiring::Parallel(members) => {
            members.iter_mut().filter(|member| is_closed(member)).for_each(mark_path);
        }
    }
}
