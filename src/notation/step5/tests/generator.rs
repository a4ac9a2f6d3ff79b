//! Random programs in machine code, over the whole instruction set.

use fastrand::Rng;

use super::interpreter::{Blocks, DB, FB, OB, PB, SB};

/// The start statement of timer n is entry n % 5.
const TIMER_KINDS: [u16; 5] = [0x3400, 0x1C00, 0x2400, 0x2C00, 0x1400];
/// Kind and format of FB 1's parameters: two bits, a byte, a word, a constant, a counter, a block,
/// and a timer of each kind.
const PARAMETERS: [u16; 12] = [
    0x0280, 0x0880, 0x0240, 0x0820, 0x0440, 0x0600, 0x0700, 0x0500, 0x0500, 0x0500, 0x0500, 0x0500,
];
/// A block calls only those after it.
const ORDER: [(u8, u8); 7] = [(OB, 1), (OB, 40), (FB, 2), (FB, 1), (SB, 1), (PB, 2), (PB, 3)];

struct Generator<'a> {
    random: &'a mut Rng,
    /// The position in [`ORDER`] of the block being made.
    rank: usize,
}

pub fn program(random: &mut Rng) -> Blocks {
    let mut blocks = Blocks::new();
    for (rank, id) in ORDER.into_iter().enumerate() {
        let mut words = Vec::new();
        if id.0 == FB {
            let parameters = if id.1 == 1 { &PARAMETERS[..] } else { &[] };
            words.extend([0x2D05 + 3 * parameters.len() as u16, 0x4142, 0x2020, 0x2020, 0x2020]);
            let names = (0x5041..).map(|name| [name, 0x2020]);
            words.extend(parameters.iter().zip(names).flat_map(|(&kind, [a, b])| [kind, a, b]));
        } else if rank == 0 {
            words.extend([0x2803, 0x7805, 3, 0x2001]);
        }
        let mut generator = Generator { random, rank };
        for _ in 0..generator.random.usize(3..14) {
            words.extend(generator.piece(2));
        }
        if rank == 0 {
            // An OB that no statement calls would be taken for an interrupt.
            words.extend([0x6501, 0x6D28]);
        }
        words.push(0x6500);
        blocks.insert(id, words);
    }
    for number in [1, 2] {
        blocks.insert((DB, number), (0..4).map(|_| random.u16(..)).collect());
    }
    blocks
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn has_parameters(&self) -> bool {
        ORDER[self.rank] == (FB, 1)
    }

    /// As the operand of `A`.
    fn bit(&mut self) -> u16 {
        self.pick(&[0x8000, 0x8000, 0xC000, 0xC080])
            + (self.random.u16(..8) << 8)
            + self.random.u16(..3)
    }

    /// As the operand of `L`.
    fn byte(&mut self) -> u16 {
        self.pick(&[0x0A00, 0x4A00, 0x4A80, 0x2200, 0x2A00, 0x7200]) + self.random.u16(..3)
    }

    fn word(&mut self) -> u16 {
        self.pick(&[0x1200, 0x1200, 0x5200, 0x5280, 0x3200, 0x7A00, 0x6200]) + self.random.u16(..3)
    }

    fn constant(&mut self) -> u16 {
        let any = self.random.u16(..);
        self.pick(&[any, any, 0, 1, 2, 0x0998, 0x0999, 0x7FFF, 0x8000, 0xFFFF])
    }

    fn scan(&mut self) -> u16 {
        match self.random.u8(..8) {
            0 => self.pick(&[0xF800, 0xF900, 0xFC00, 0xFD00]) + self.random.u16(..10),
            1 => self.pick(&[0xB800, 0xB900, 0xBC00, 0xBD00]) + self.random.u16(..2),
            2 if self.has_parameters() => {
                self.pick(&[0x0700, 0x2700, 0x0F00, 0x2F00]) + self.pick(&[1, 2, 6, 8, 12])
            }
            3 => 0xFB00,
            _ => self.bit() + self.pick(&[0, 0x0800, 0x2000, 0x2800]),
        }
    }

    fn load(&mut self) -> Vec<u16> {
        match self.random.u8(..9) {
            0 | 1 => vec![0x3000 + self.pick(&[1, 2, 4, 0x10, 0x20, 0x40, 0x80]), self.constant()],
            2 => vec![0x2800 + self.random.u16(..256)],
            3 => vec![self.pick(&[0x0200, 0x0C00, 0x4200, 0x4C00]) + self.random.u16(..2)],
            4 if self.has_parameters() => {
                vec![self.pick(&[0x4603, 0x4604, 0x3F05, 0x4606, 0x0E06, 0x0E08])]
            }
            5 => vec![self.byte()],
            _ => vec![self.word()],
        }
    }

    fn transfer(&mut self) -> u16 {
        match self.random.u8(..4) {
            0 if self.has_parameters() => self.pick(&[0x6603, 0x6604]),
            1 => self.byte() + 0x100,
            _ => self.word() + 0x100,
        }
    }

    /// A statement that the logic result steers.
    fn action(&mut self) -> Vec<u16> {
        let timer = self.random.u16(..10);
        match self.random.u8(..10) {
            0 | 1 => vec![TIMER_KINDS[usize::from(timer % 5)] + timer],
            2 => vec![if timer % 5 == 4 || self.random.bool() { 0x3C00 } else { 0x0400 } + timer],
            3 => vec![self.pick(&[0x6C00, 0x6C00, 0x5400, 0x7C00, 0x4400]) + timer % 2],
            4 => [self.load(), vec![0x5C00 + timer % 2]].concat(),
            5 | 6 if self.has_parameters() => vec![self.pick(&[
                0x1702, 0x3702, 0x1F02, 0x1E06, 0x2E06, 0x1606, 0x3E06, 0x0606, 0x3608, 0x1E09,
                0x260A, 0x2E0B, 0x160C, 0x3E0B, 0x060A,
            ])],
            _ => vec![self.bit() + self.pick(&[0x1000, 0x1800, 0x1800, 0x3000])],
        }
    }

    fn calculation(&mut self) -> Vec<u16> {
        match self.random.u8(..6) {
            0 => vec![self.pick(&[0x6100, 0x6900]) + self.random.u16(..16)],
            1 => vec![self.pick(&[0x1100, 0x1900, 0x5000]) + self.random.u16(..256)],
            2 => vec![0x5800, self.constant()],
            _ => vec![self.pick(&[0x7900, 0x5900, 0x4100, 0x4900, 0x5100, 0x0100, 0x0900, 0x7002])],
        }
    }

    /// Statements that may stand in brackets.
    fn straight(&mut self, depth: usize) -> Vec<u16> {
        let word_bit = self.random.u16(..16) << 8 | self.random.u16(..3);
        match self.random.u8(..16) {
            0 if depth > 0 => {
                let inner: Vec<_> =
                    (0..self.random.u8(1..4)).flat_map(|_| self.straight(depth - 1)).collect();
                [vec![self.pick(&[0xBA00, 0xBB00])], inner, vec![0xBF00]].concat()
            }
            1 => {
                let comparison = self.pick(&[0x2180, 0x2160, 0x2120, 0x21A0, 0x2140, 0x21C0]);
                [self.load(), self.load(), vec![comparison]].concat()
            }
            2 | 3 => [self.load(), self.load(), self.calculation(), vec![self.transfer()]].concat(),
            4 => [self.calculation(), vec![self.transfer()]].concat(),
            5 => vec![self.pick(&[0x7046, 0x7046, 0x7057]), self.random.u16(..4) << 14 | word_bit],
            6 => vec![self.pick(&[0x7015, 0x7025]), self.pick(&[0xC000, 0x8000]) | word_bit],
            7 => vec![
                self.pick(&[0, 0xFFFF, 0x1082, 0x10FF, 0x0800, 0x0880, 0x2001, 0x2002, 0x2003]),
            ],
            8..=11 => [vec![self.scan()], self.action()].concat(),
            12 => self.action(),
            _ => vec![self.scan()],
        }
    }

    fn call(&mut self) -> Vec<u16> {
        let Some(&(kind, number)) = ORDER.get(self.rank + self.random.usize(1..4)) else {
            return vec![];
        };
        let always = [(OB, 0x6D00), (PB, 0x7500), (SB, 0x7D00), (FB, 0x3D00)];
        let always = always.iter().find(|call| call.0 == kind).unwrap().1;
        let mut words = vec![self.scan(), always - self.pick(&[0, 0x2000]) + u16::from(number)];
        match (kind, number) {
            (FB, 1) => {
                words.extend([
                    0x2D0D,
                    self.bit(),
                    self.bit(),
                    self.byte(),
                    self.word(),
                    self.constant(),
                ]);
                words.extend([self.random.u16(..2), self.pick(&[0x2002, 0x7502, 0x7D01])]);
                words.extend((0..5).map(|kind| kind + 5 * self.random.u16(..2)));
            }
            (FB, _) => words.push(0x2D01),
            _ => {}
        }
        words
    }

    /// Loads an input, or a constant, with only the bits of `mask`.
    fn masked(&mut self, mask: u16) -> Vec<u16> {
        let source =
            if self.random.bool() { vec![0x5200] } else { vec![0x3040, self.random.u16(..)] };
        [source, vec![0x3040, mask, 0x4100]].concat()
    }

    fn indexed(&mut self) -> Vec<u16> {
        let (mask, statement) = self.pick(&[
            (0x0301, 0x8000),
            (0x0181, 0xC000),
            (0x0101, 0xD880),
            (0x0501, 0x9000),
            (3, 0x1200),
            (3, 0x3300),
            (7, 0x3200),
            (1, 0x2002),
            (7, 0x6100),
            (1, 0x6C00),
            (3, 0xF800),
            (1, 0x7502),
        ]);
        if statement == 0x7502 && ORDER[self.rank].0 == PB {
            // A jump table in place of a call.
            return [
                self.masked(1),
                vec![0x1314, 0x4E14, 0x2D02, 0, self.transfer(), self.transfer()],
            ]
            .concat();
        }
        let through =
            if self.random.bool() { vec![0x1314, 0x4E14] } else { vec![0x2001, 0x3303, 0x6E03] };
        [self.masked(mask), through, vec![statement]].concat()
    }

    fn piece(&mut self, depth: usize) -> Vec<u16> {
        let body = |generator: &mut Self| -> Vec<u16> {
            let pieces = (0..generator.random.u8(1..4)).map(|_| generator.piece(depth - 1));
            // A jump reaches 127 words.
            pieces.filter(|piece| piece.len() < 36).flatten().collect()
        };
        match self.random.u8(..24) {
            0..=2 if depth > 0 => {
                let (body, before) = (body(self), self.straight(0));
                let jump =
                    self.pick(&[0x2D00, 0xFA00, 0xFA00, 0x4500, 0x3500, 0x1500, 0x2500, 0x0D00]);
                [before, vec![jump + 1 + body.len() as u16], body].concat()
            }
            3 if depth > 0 => {
                // Two jumps that cross, as in if and else.
                let (one, other, jump) =
                    (body(self), body(self), self.pick(&[0x2D00, 0xFA00, 0x4500]));
                let (over_one, over_other) = (2 + one.len() as u16, 1 + other.len() as u16);
                [vec![self.scan(), 0xFA00 + over_one], one, vec![jump + over_other], other].concat()
            }
            4 if depth == 2 => {
                let (body, counter) = (body(self), 30 + self.rank as u16);
                let back = u16::from((-4 - body.len() as i8) as u8);
                let (start, end) =
                    ([0x1101, 0x0B00 + counter], [0x0A00 + counter, 0x2801, 0x5900, 0x3500 + back]);
                let calls =
                    body.iter().any(|word| matches!(word >> 8 | 0x20, 0x6D | 0x75 | 0x7D | 0x3D));
                let count = if calls { vec![0x2801] } else { self.masked(1) };
                [&count[..], &start, &body, &end].concat()
            }
            5 => [vec![0x700B, 3], vec![self.transfer()]].concat(),
            6 => vec![self.scan(), 0x0500],
            7 => {
                vec![self.scan(), self.scan(), 0xFA02, self.pick(&[0x6501, 0x6501, 0x7000, 0x7003])]
            }
            8..=11 => self.call(),
            12 => self.indexed(),
            13 if self.has_parameters() => vec![0x7607],
            14 if self.has_parameters() => [self.masked(3), vec![0x1101, 0x7E00]].concat(),
            15 if self.random.u8(..4) == 0 => [self.masked(3), vec![0x7805, 3]].concat(),
            _ => self.straight(3),
        }
    }
}
