//! The second built-in solver, which shares no code with CaDiCaL.

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, Var, lbool};

use super::Solver;
use crate::prove::meter::{Meter, Progress, Stop};

/// Holds the caller's meter during one call.
#[derive(Default)]
struct Watch {
    meter: Option<Meter>,
    variables: i32,
}

impl Callbacks for Watch {
    fn on_new_clause(&mut self, _clause: &[Lit], kind: ClauseKind) {
        if let (Some(meter), ClauseKind::Learnt) = (&mut self.meter, kind) {
            meter.spend_on_conflict(self.variables);
        }
    }

    fn stop(&self) -> bool {
        self.meter.as_ref().is_some_and(Meter::must_stop)
    }
}

pub struct Batsat {
    solver: batsat::Solver<Watch>,
    /// By DIMACS number. The solver has further variables, which switch passing clauses on.
    variables: Vec<Var>,
    switch: Option<Lit>,
}

impl Default for Batsat {
    fn default() -> Self {
        let solver = batsat::Solver::new(SolverOpts::default(), Watch::default());
        Self { solver, variables: vec![Var::UNDEF], switch: None }
    }
}

impl Batsat {
    fn literals(&mut self, literals: &[i32]) -> Vec<Lit> {
        let highest = literals.iter().map(|literal| literal.unsigned_abs() as usize).max();
        while self.variables.len() <= highest.unwrap_or(0) {
            self.variables.push(self.solver.new_var_default());
        }
        literals.iter().map(|&literal| self.literal(literal)).collect()
    }

    fn literal(&self, literal: i32) -> Lit {
        Lit::new(self.variables[literal.unsigned_abs() as usize], literal > 0)
    }
}

impl Solver for Batsat {
    fn add(&mut self, clause: &[i32]) {
        let mut clause = self.literals(clause);
        self.solver.add_clause_reuse(&mut clause);
    }

    fn solve(&mut self, assumed: &[i32], passing: &[i32], meter: &mut Meter) -> Progress<bool> {
        if let Some(switch) = self.switch.take() {
            self.solver.add_clause_reuse(&mut vec![!switch]);
        }
        let mut assumed = self.literals(assumed);
        if !passing.is_empty() {
            let mut clause = self.literals(passing);
            let switch = *self.switch.insert(Lit::new(self.solver.new_var_default(), true));
            clause.push(!switch);
            self.solver.add_clause_reuse(&mut clause);
            assumed.insert(0, switch);
        }
        let variables = self.variables.len() as i32;
        *self.solver.cb_mut() = Watch { meter: Some(meter.clone()), variables };
        let answer = self.solver.solve_limited(&assumed);
        *meter = self.solver.cb_mut().meter.take().expect("it was put there above");
        if answer == lbool::UNDEF { Err(Stop::Paused) } else { Ok(answer == lbool::TRUE) }
    }

    fn value(&self, variable: i32) -> bool {
        let variable = self.variables.get(variable as usize);
        variable.is_some_and(|&variable| self.solver.value_var(variable) == lbool::TRUE)
    }

    fn needed(&self, assumed: i32) -> bool {
        self.solver.unsat_core_contains_lit(!self.literal(assumed))
    }
}
