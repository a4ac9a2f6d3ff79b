//! Widens a blocked cube by dropping its literals, with counterexamples to generalisation
//! (Hassan, Bradley and Somenzi 2013).

use super::Ic3;
use super::frames::subsumes;
use crate::prove::circuit::Wire;
use crate::prove::meter::{Meter, Progress};

/// How hard to try for each literal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// One query.
    Plain,
    /// Try to block the state that is in the way, or else take it in, and try again.
    Clearing,
}

impl Ic3<'_> {
    pub(super) fn most_active_first(&self, cube: &mut [Wire]) {
        let activity = |wire: &Wire| self.activity.get(&wire.node()).copied().unwrap_or(0.0);
        cube.sort_by(|a, b| activity(b).total_cmp(&activity(a)));
    }

    /// Widens a cube that is blocked at `level`, records it as far up as it holds, and returns that level.
    pub(super) fn learn(
        &mut self,
        cube: Vec<Wire>,
        mut level: usize,
        care: Care,
        meter: &mut Meter,
    ) -> Progress<usize> {
        let mut cube = self.widen(cube, level, care, meter)?;
        self.lowest_changed = self.lowest_changed.min(level);
        while level < self.frames.top() {
            let Some(core) = self.frames.blocks(&cube, level + 1, meter)? else { break };
            (cube, level) = (core, level + 1);
        }
        for wire in &cube {
            *self.activity.entry(wire.node()).or_default() += 1.0;
        }
        self.frames.block(cube, 1, level);
        Ok(level)
    }

    fn widen(
        &mut self,
        mut cube: Vec<Wire>,
        level: usize,
        care: Care,
        meter: &mut Meter,
    ) -> Progress<Vec<Wire>> {
        // A cube of the level below that covers this one is likely to hold here too.
        cube.sort_unstable();
        let below = &self.frames.blocked[level - 1];
        let mut kept =
            below.iter().find(|known| subsumes(known, &cube)).cloned().unwrap_or_default();
        self.most_active_first(&mut cube);
        while let Some(position) = cube.iter().rposition(|wire| !kept.contains(wire)) {
            let mut wider = cube.clone();
            let dropped = wider.remove(position);
            match self.try_cube(wider, &kept, level, care, meter)? {
                Some(wider) => cube = wider,
                None => kept.push(dropped),
            }
        }
        Ok(cube)
    }

    /// Looks for a blocked part of `cube` that has all of `kept`.
    fn try_cube(
        &mut self,
        mut cube: Vec<Wire>,
        kept: &[Wire],
        level: usize,
        care: Care,
        meter: &mut Meter,
    ) -> Progress<Option<Vec<Wire>>> {
        let mut cleared = false;
        while self.frames.excludes_start(&cube) {
            let core = self.frames.blocks(&cube, level, meter)?;
            if core.is_some() || care == Care::Plain {
                return Ok(core);
            }
            let solved = self.frames.solved(level - 1);
            let (shared, lost): (Vec<Wire>, Vec<Wire>) =
                cube.iter().partition(|&&wire| solved.value(wire, 0) == Some(true));
            cleared = !cleared && level > 1 && self.clear_way(&cube, level, meter)?;
            if !cleared {
                if lost.iter().any(|wire| kept.contains(wire)) {
                    break;
                }
                cube = shared;
            }
        }
        Ok(None)
    }

    /// Tries to block the predecessor of `cube` that the last query has found.
    fn clear_way(&mut self, cube: &[Wire], level: usize, meter: &mut Meter) -> Progress<bool> {
        let mut obstacle = self.lift_predecessor(cube, level, meter).cube;
        self.most_active_first(&mut obstacle);
        if !self.frames.excludes_start(&obstacle) {
            return Ok(false);
        }
        let Some(core) = self.frames.blocks(&obstacle, level - 1, meter)? else { return Ok(false) };
        self.learn(core, level - 1, Care::Plain, meter).map(|_| true)
    }
}
