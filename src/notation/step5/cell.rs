//! The single bits of the CPU's memory, which overlapping bits, bytes and words come down to.

use std::fmt;

use super::operand::{Address, Area};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Store {
    Input,
    Output,
    Flag,
    Timer,
    Counter,
    /// The words of the data block with this number.
    Data(u8),
    /// How many words a data block has; 0 while it does not exist.
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub store: Store,
    /// The byte, data word, timer, counter or data block.
    pub number: u8,
    pub bit: u8,
}

/// The bits of a timer, as rules call them.
pub const TIMER_PARTS: [&str; 4] = ["signal", "running", "seen", "enabled"];
/// A count is at most 999.
pub const COUNT_BITS: u8 = 10;
/// The bits of a counter after its count, as rules call them.
pub const COUNTER_PARTS: [&str; 4] = ["up_seen", "down_seen", "set_seen", "enabled"];
/// Statements reach 256 words of a data block.
pub const LENGTH_BITS: u8 = 9;

impl Store {
    pub fn cells(self, number: u8, bits: std::ops::Range<u8>) -> impl Iterator<Item = Cell> {
        bits.map(move |bit| Cell { store: self, number, bit })
    }
}

impl Address {
    /// The cells of the operand, the lowest bit first. A data operand has some only in an `open`
    /// block. Those of a peripheral operand are the outputs that a transfer to it updates.
    pub fn cells(self, open: Option<u8>) -> Vec<Cell> {
        use Area::*;
        let Self { area, number, bit } = self;
        let store = match (area, open) {
            (Input | InputByte | InputWord, _) => Store::Input,
            (Output | OutputByte | OutputWord | PeripheralByte | PeripheralWord, _) => {
                Store::Output
            }
            (Flag | FlagByte | FlagWord, _) => Store::Flag,
            (Timer | TimerBit, _) => Store::Timer,
            (Counter | CounterBit, _) => Store::Counter,
            (DataLeft | DataRight | DataWord | DataBit, Some(block)) => Store::Data(block),
            _ => return Vec::new(),
        };
        let bits = match area {
            InputWord | OutputWord | FlagWord | PeripheralWord => {
                return store.cells(number + 1, 0..8).chain(store.cells(number, 0..8)).collect();
            }
            Input | Output | Flag | DataBit => bit..bit + 1,
            Timer | TimerBit => 0..TIMER_PARTS.len() as u8,
            Counter | CounterBit => 0..COUNT_BITS + COUNTER_PARTS.len() as u8,
            DataLeft => 8..16,
            DataWord => 0..16,
            _ => 0..8,
        };
        store.cells(number, bits).collect()
    }
}

impl Cell {
    /// The operand whose symbol names the cell.
    pub fn address(self) -> Option<Address> {
        let Self { number, bit, .. } = self;
        match self.store {
            Store::Input => Some(Address { area: Area::Input, number, bit }),
            Store::Output => Some(Address { area: Area::Output, number, bit }),
            Store::Flag => Some(Address { area: Area::Flag, number, bit }),
            Store::Timer => Some(Area::Timer.at(number)),
            Store::Counter => Some(Area::Counter.at(number)),
            Store::Data(_) | Store::Length => None,
        }
    }

    /// Peripheral bytes from 128 on have no place in the process image.
    pub fn exists(self) -> bool {
        self.address().is_none_or(|address| address.checked().is_ok())
    }
}

/// As the cell's signals are called, after a `%`.
impl fmt::Display for Cell {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { store, number, bit } = *self;
        match store {
            Store::Input => write!(formatter, "I{number}.{bit}"),
            Store::Output => write!(formatter, "Q{number}.{bit}"),
            Store::Flag => write!(formatter, "F{number}.{bit}"),
            Store::Timer => write!(formatter, "T{number}.{}", TIMER_PARTS[usize::from(bit)]),
            Store::Counter => match bit.checked_sub(COUNT_BITS) {
                Some(part) => write!(formatter, "C{number}.{}", COUNTER_PARTS[usize::from(part)]),
                None => write!(formatter, "C{number}.{bit}"),
            },
            Store::Data(block) => write!(formatter, "DB{block}.D{number}.{bit}"),
            Store::Length => write!(formatter, "DB{number}.length.{bit}"),
        }
    }
}
