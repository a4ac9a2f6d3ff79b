//! A circuit or a program segment as it stood at one step of a trace, ready to be drawn.

use serde::{Deserialize, Serialize};

/// The value of each signal at the step that is drawn, as far as it matters there.
pub type Values<'a> = &'a dyn Fn(&str) -> Option<bool>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Diagram {
    /// `Circuit of 4H` or `PB 2, segment 1`.
    pub title: String,
    /// The file and line.
    pub place: String,
    pub rungs: Vec<Rung>,
    /// The statements of a segment.
    pub listing: Vec<Listed>,
    /// What is left out, and why.
    pub omission: Option<String>,
}

/// Wiring between two named terminals. A mesh takes several rungs, which meet at their terminals.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rung {
    pub from: String,
    pub to: String,
    pub wiring: Wiring,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Wiring {
    Device(Device),
    Series(Vec<Wiring>),
    Parallel(Vec<Wiring>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Device {
    pub glyph: Glyph,
    pub name: String,
    /// Stands below it: its line in the source, or its operation.
    pub remark: String,
    /// For a contact whose position matters.
    pub closed: Option<bool>,
    /// It lies on the closed path from pole to pole.
    pub conducts: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Glyph {
    Front,
    Back,
    Wire,
    Fuse,
    Diode,
    ReversedDiode,
    Coil,
    Lamp,
    /// A resistor, or a comparison in a program.
    Block,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Listed {
    /// The line, or the address in machine code.
    pub place: String,
    pub statement: String,
    pub comment: String,
    /// The value of the operand, where it matters.
    pub value: Option<bool>,
    /// It writes the signal that is being explained.
    pub writes: bool,
}

impl Wiring {
    pub fn then(self, next: Self) -> Self {
        let members = |wiring| match wiring {
            Self::Series(members) => members,
            single => vec![single],
        };
        Self::Series([self, next].into_iter().flat_map(members).collect())
    }

    pub fn beside(self, other: Self) -> Self {
        let members = |wiring| match wiring {
            Self::Parallel(members) => members,
            single => vec![single],
        };
        Self::Parallel([self, other].into_iter().flat_map(members).collect())
    }

    /// Turns it end for end.
    pub fn reverse(&mut self) {
        match self {
            Self::Device(Device { glyph, .. }) => {
                *glyph = match *glyph {
                    Glyph::Diode => Glyph::ReversedDiode,
                    Glyph::ReversedDiode => Glyph::Diode,
                    other => other,
                }
            }
            Self::Series(members) => {
                members.reverse();
                members.iter_mut().for_each(Self::reverse);
            }
            Self::Parallel(members) => members.iter_mut().for_each(Self::reverse),
        }
    }

    pub fn conducts(&self) -> bool {
        match self {
            Self::Device(device) => device.conducts,
            Self::Series(members) => members.iter().all(Self::conducts),
            Self::Parallel(members) => members.iter().any(Self::conducts),
        }
    }
}
