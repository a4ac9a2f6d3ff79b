//! Reads the text of one statement or one operand.

use super::super::operand::{self, Address, Area, Format, Mnemonics, Operand};
use super::super::operation::{Operation, SEGMENT_END, Shape};
use super::super::program::{Parameter, Symbols};
use super::line::after;
use crate::source::closest;

/// Spellings of older editors: their language, and what they stand for.
const OLDER_NAMES: [(Mnemonics, &str, Operation); 2] = [
    (Mnemonics::English, "SR", Operation::OnDelay),
    (Mnemonics::English, "LD", Operation::LoadCoded),
];

/// What gives the words of a statement their meaning.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub mnemonics: Mnemonics,
    /// The file's own symbols, then those of the assignment lists.
    pub symbols: [&'a Symbols; 2],
    pub parameters: &'a [Parameter],
}

pub struct Parsed<'t> {
    pub operation: Operation,
    pub operand: Operand,
    /// The label that a jump names.
    pub label: Option<&'t str>,
}

/// What is wrong, and the next step.
pub type Mistake = (String, String);

/// What follows `name` at the start of `text`. Blanks within the name are optional.
fn after_name<'t>(text: &'t str, name: &str) -> Option<&'t str> {
    name.split(' ').try_fold(text, after)
}

impl Context<'_> {
    /// Reads `text`, which has no label, colon or comment. The blank after the operation is
    /// optional, so each operation that the text starts with is tried, the longest first.
    pub fn statement<'t>(self, text: &'t str) -> Result<Parsed<'t>, Mistake> {
        let display = |operand| Ok(Parsed { operation: Operation::Display, operand, label: None });
        match text {
            "" => return display(Operand::Number(130)),
            "***" => return display(SEGMENT_END),
            _ if text.eq_ignore_ascii_case(self.mnemonics.pick("AWL", "STL")) => {
                return display(Operand::Number(131));
            }
            _ => {}
        }
        let initial = text.as_bytes()[0].to_ascii_uppercase();
        let mut candidates: Vec<_> = (self.names())
            .filter(|(name, _)| name.as_bytes()[0] == initial)
            .filter_map(|(name, operation)| Some((after_name(text, name)?, operation)))
            .collect();
        candidates.sort_by_key(|(rest, _)| rest.len());
        let mut mistake = None;
        for (rest, operation) in candidates {
            let name = &text[..text.len() - rest.len()];
            match self.operand_of(operation, rest) {
                Ok(parsed) => return Ok(parsed),
                Err(found) if !name.ends_with(char::is_alphabetic) || rest.is_empty() => {
                    mistake.get_or_insert(found);
                }
                Err(_) => {}
            }
        }
        Err(mistake.unwrap_or_else(|| {
            let word = text.split_whitespace().next().unwrap_or(text);
            let hint = match closest(word, self.names().map(|(name, _)| name)) {
                Some(name) => format!("did you mean {name}?"),
                None => "docs/step5.md lists the statements".into(),
            };
            (format!("{word} is no operation of the S5-115U"), hint)
        }))
    }

    fn names(self) -> impl Iterator<Item = (&'static str, Operation)> {
        let mnemonics = self.mnemonics;
        let older = OLDER_NAMES.into_iter().filter(move |older| older.0 == mnemonics);
        (Operation::ALL.iter().map(move |&operation| (operation.name(mnemonics), operation)))
            .chain(older.map(|(_, name, operation)| (name, operation)))
    }

    fn operand_of<'t>(self, operation: Operation, text: &'t str) -> Result<Parsed<'t>, Mistake> {
        let jumps = operation.shape(Operand::Target(0)).is_some();
        let name = text.strip_prefix('=').map(str::trim_start);
        let mut label = None;
        let operand = match name {
            Some(name) if jumps => {
                label = Some(name);
                Operand::Target(0)
            }
            Some(name) => self.formal(name)?,
            None if text.is_empty() => Operand::None,
            None => match operand::number(text).and_then(|number| u8::try_from(number).ok()) {
                Some(number) => Operand::Number(number),
                None => self.operand(text)?,
            },
        };
        let older = operand.address().and_then(Address::as_older_byte).map(Operand::Address);
        match [operand].into_iter().chain(older).find(|&read| operation.shape(read).is_some()) {
            Some(operand) => Ok(Parsed { operation, operand, label }),
            None => {
                let name = operation.name(self.mnemonics);
                let given =
                    if text.is_empty() { "stand alone".into() } else { format!("take {text}") };
                Err((format!("{name} cannot {given}"), self.forms(operation)))
            }
        }
    }

    fn forms(self, operation: Operation) -> String {
        let example = |area: Area| area.at(1).written(self.mnemonics);
        let examples = operation.forms().iter().map(|&(_, shape)| match shape {
            Shape::Bare => "no operand".into(),
            Shape::At(area) | Shape::WordBit(area, _) => match area.as_output() {
                Some(output) => format!("{}, {}", example(area), example(output)),
                None => example(area),
            },
            Shape::Constant(format) => format.example(self.mnemonics),
            Shape::Number(highest) => format!("0 to {highest}"),
            Shape::Formal => "=PARAMETER".into(),
            Shape::NearJump | Shape::FarJump => "=LABEL".into(),
            Shape::NewBlock => example(Area::DataBlock),
        });
        format!("it takes {}", examples.collect::<Vec<String>>().join(", "))
    }

    fn formal(self, name: &str) -> Result<Operand, Mistake> {
        let names = || self.parameters.iter().map(|parameter| parameter.name.as_str());
        match names().position(|declared| declared.eq_ignore_ascii_case(name)) {
            Some(position) => Ok(Operand::Formal(position as u8)),
            None => Err(unknown("parameter", name, names(), "declare it after the block's name")),
        }
    }

    /// Reads an address, a symbol, an address with its symbol, or a constant.
    pub fn operand(self, text: &str) -> Result<Operand, Mistake> {
        let address = if let Some(name) = text.strip_prefix('-') {
            self.symbol(name).ok_or_else(|| {
                let names = self.symbols.iter().flat_map(|symbols| symbols.by_name.keys());
                let advice = "put the assignment list (Z0.SEQ) beside the program";
                unknown("symbol", name, names.map(String::as_str), advice)
            })?
        } else if let Some((format, value)) = Format::parse(text, self.mnemonics) {
            return format.value(value).map(|value| Operand::Constant(format, value)).ok_or_else(
                || {
                    let example = format.example(self.mnemonics);
                    (format!("{text} is not a valid constant"), format!("write it like {example}"))
                },
            );
        } else {
            self.address(text)?
        };
        let hint = || "docs/step5.md lists the operands".into();
        address.checked().map(Operand::Address).map_err(|why| (why, hint()))
    }

    fn address(self, text: &str) -> Result<Address, Mistake> {
        let (written, name) = text.split_once(" -").unwrap_or((text, ""));
        let address = Address::parse_all(written, self.mnemonics).ok_or_else(|| {
            let hint = "docs/step5.md lists the operands; a comment starts with ;";
            (format!("{text} is no operand of the S5-115U"), hint.into())
        })?;
        match self.symbol(name) {
            Some(named) if named != address => Err((
                format!("the symbol {name} stands for {named}, not for {address}"),
                "correct the statement or the assignment list".into(),
            )),
            _ => Ok(address),
        }
    }

    fn symbol(self, name: &str) -> Option<Address> {
        self.symbols.iter().find_map(|symbols| symbols.by_name.get(name)).copied()
    }
}

/// A suggestion costs a pass over the names, so only this many are compared.
const MOST_NAMES_COMPARED: usize = 2000;

pub fn unknown<'a>(
    what: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
    advice: &str,
) -> Mistake {
    let hint = closest(name, known.take(MOST_NAMES_COMPARED));
    let hint = hint.map_or_else(|| advice.into(), |near| format!("did you mean {near}?"));
    (format!("there is no {what} {name}"), hint)
}
