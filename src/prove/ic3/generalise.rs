//! Widens a blocked cube by dropping its literals, with counterexamples to generalisation
//! (Hassan, Bradley and Somenzi 2013).

use super::Ic3;
use super::frames::subsumes;
use crate::prove::circuit::Wire;
use crate::prove::meter::{Meter, Progress};
use crate::prove::tune;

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
        nesting: u32,
        meter: &mut Meter,
    ) -> Progress<usize> {
        let mut cube = self.widen(cube, level, nesting, meter)?;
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
        nesting: u32,
        meter: &mut Meter,
    ) -> Progress<Vec<Wire>> {
        let mut kept = Vec::new();
        if tune("PARENT", 1) == 1 {
            // A cube of the level below that covers this one is likely to hold here too.
            cube.sort_unstable();
            let below = &self.frames.blocked[level - 1];
            kept = below.iter().find(|known| subsumes(known, &cube)).cloned().unwrap_or_default();
        }
        self.most_active_first(&mut cube);
        let mut failures = 0;
        while let Some(position) = cube.iter().rposition(|wire| !kept.contains(wire)) {
            let mut wider = cube.clone();
            let dropped = wider.remove(position);
            match self.try_cube(wider, &kept, level, nesting, meter)? {
                Some(wider) => (cube, failures) = (wider, 0),
                None => {
                    kept.push(dropped);
                    failures += 1;
                    if failures >= tune("FAILS", 1000) {
                        break;
                    }
                }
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
        nesting: u32,
        meter: &mut Meter,
    ) -> Progress<Option<Vec<Wire>>> {
        let mut obstacles = 0;
        while self.frames.excludes_start(&cube) {
            if let Some(core) = self.frames.blocks(&cube, level, meter)? {
                return Ok(Some(core));
            }
            if nesting > 0 || tune("DOWN", 1) == 0 {
                break;
            }
            let solved = self.frames.solved(level - 1);
            let (shared, lost): (Vec<Wire>, Vec<Wire>) =
                cube.iter().partition(|&&wire| solved.value(wire, 0) == Some(true));
            if level > 1 && obstacles < tune("CTG", 0) {
                let mut obstacle = self.lift_predecessor(&cube, level, meter).cube;
                self.most_active_first(&mut obstacle);
                if self.frames.excludes_start(&obstacle)
                    && let Some(core) = self.frames.blocks(&obstacle, level - 1, meter)?
                {
                    self.learn(core, level - 1, nesting + 1, meter)?;
                    obstacles += 1;
                    continue;
                }
            }
            if lost.iter().any(|wire| kept.contains(wire)) {
                break;
            }
            (cube, obstacles) = (shared, 0);
        }
        Ok(None)
    }
}
