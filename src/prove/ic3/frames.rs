//! IC3's frames: for each number of steps, cubes known to be out of reach, and a solver that knows them.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::prove::abstraction::Abstraction;
use crate::prove::circuit::{Circuit, Wire};
use crate::prove::meter::{Meter, Progress};
use crate::prove::sat::{Backend, Workload};
use crate::prove::unrolling::{Start, Unrolling};
use crate::prove::witness::Cube;

/// A solver gathers the gates of all its queries and must then assign them all in each later one,
/// so it is replaced after this many.
const QUERIES_PER_SOLVER: u32 = 1000;

pub struct Frames<'a> {
    pub circuit: &'a Circuit,
    pub abstraction: Arc<Abstraction>,
    backend: &'a Backend,
    /// A cube stands only at the highest level that it is blocked at. Level 0 is power-on.
    pub blocked: Vec<Vec<Cube>>,
    solvers: Vec<Option<Unrolling<'a>>>,
}

pub fn subsumes(small: &[Wire], large: &[Wire]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len()
        && small.iter().all(|wire| rest.find(|&other| other >= wire) == Some(wire))
}

impl<'a> Frames<'a> {
    pub fn new(circuit: &'a Circuit, abstraction: Abstraction, backend: &'a Backend) -> Self {
        let abstraction = Arc::new(abstraction);
        Self { circuit, abstraction, backend, blocked: vec![Vec::new()], solvers: vec![None] }
    }

    pub fn top(&self) -> usize {
        self.blocked.len() - 1
    }

    pub fn add_level(&mut self) {
        self.blocked.push(Vec::new());
        self.solvers.push(None);
    }

    /// Only at power-on does a single step depend on which latches are kept, so the other solvers stay.
    pub fn refine(&mut self, abstraction: Abstraction) {
        let before = std::mem::replace(&mut self.abstraction, Arc::new(abstraction));
        let known: FxHashSet<_> = before.facts.iter().map(Arc::as_ptr).collect();
        self.solvers[0] = None;
        for solver in self.solvers.iter_mut().flatten() {
            for &position in self.abstraction.constraints.difference(&before.constraints) {
                solver.add_clause([self.circuit.constraints[position].0], 0);
            }
            for fact in
                self.abstraction.facts.iter().filter(|fact| !known.contains(&Arc::as_ptr(fact)))
            {
                solver.add_clause(fact.clause.iter().copied(), 0);
            }
        }
    }

    pub fn release_solvers(&mut self) {
        self.solvers.fill_with(|| None);
    }

    /// The solver that answered the last query at `level`.
    pub fn solved(&self, level: usize) -> &Unrolling<'a> {
        self.solvers[level].as_ref().expect("a query came first")
    }

    pub fn solver(&mut self, level: usize) -> &mut Unrolling<'a> {
        self.solvers[level].take_if(|solver| solver.queries > QUERIES_PER_SOLVER);
        self.solvers[level].get_or_insert_with(|| {
            let start = if level == 0 { Start::PowerOn } else { Start::Anywhere };
            let mut solver = Unrolling::new(
                self.circuit,
                &self.abstraction,
                start,
                self.backend,
                Workload::ManySmallQueries,
            );
            solver.constrain(0);
            for cube in self.blocked[level..].iter().flatten().filter(|_| level > 0) {
                solver.add_clause(cube.iter().map(|&wire| !wire), 0);
            }
            solver
        })
    }

    pub fn excludes_start(&self, cube: &[Wire]) -> bool {
        cube.iter().any(|&wire| self.circuit.starts_false(wire))
    }

    /// The highest level, from `level` up, at which a known cube covers `cube`.
    pub fn covering_level(&self, cube: &[Wire], level: usize) -> Option<usize> {
        (level..=self.top())
            .rev()
            .find(|&level| self.blocked[level].iter().any(|known| subsumes(known, cube)))
    }

    /// Asks whether `cube` can be entered from outside it, from the frame below `level`. If not,
    /// returns the part of it that was needed to show that; `cube` gives the order of preference.
    pub fn blocks(
        &mut self,
        cube: &[Wire],
        level: usize,
        meter: &mut Meter,
    ) -> Progress<Option<Vec<Wire>>> {
        let circuit = self.circuit;
        let solver = self.solver(level - 1);
        let entered = solver.literals(cube.iter().map(|&wire| circuit.next(wire)), 0);
        let outside = solver.literals(cube.iter().map(|&wire| !wire), 0);
        if solver.solve(&entered, &outside, meter)? {
            return Ok(None);
        }
        let mut needed: Vec<bool> = entered.iter().map(|&literal| solver.needed(literal)).collect();
        if !cube.iter().zip(&needed).any(|(&wire, &needed)| needed && circuit.starts_false(wire)) {
            let apart = cube.iter().position(|&wire| circuit.starts_false(wire));
            needed[apart.expect("only cubes apart from the start are blocked")] = true;
        }
        Ok(Some(
            cube.iter().zip(needed).filter_map(|(&wire, needed)| needed.then_some(wire)).collect(),
        ))
    }

    /// Records that `cube` is blocked up to `level`. The solvers below `first_new` know that already.
    pub fn block(&mut self, mut cube: Cube, first_new: usize, level: usize) {
        cube.sort_unstable();
        for known in &mut self.blocked[1..=level] {
            known.retain(|known| !subsumes(&cube, known));
        }
        for solver in self.solvers[first_new..=level].iter_mut().flatten() {
            solver.add_clause(cube.iter().map(|&wire| !wire), 0);
        }
        self.blocked[level].push(cube);
    }
}
