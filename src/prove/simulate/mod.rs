//! Finding runs by simulation, 64 at a time, which needs no solver.

mod distance;
mod guided;
mod random;

use super::circuit::{Circuit, Gate, Wire};

pub use guided::GuidedRuns;
pub use random::RandomRuns;

/// The cone of some wires, laid out for quick evaluation.
pub struct Machine<'a> {
    pub circuit: &'a Circuit,
    pub inputs: Vec<usize>,
    pub latches: Vec<usize>,
    gates: Vec<(usize, Wire, Wire)>,
    carried: Vec<u64>,
    /// For each node of the circuit.
    pub values: Vec<u64>,
}

impl<'a> Machine<'a> {
    pub fn new(circuit: &'a Circuit, targets: &[Wire]) -> Self {
        let constraints = circuit.constraints.iter().map(|&(wire, _)| wire);
        let (mut inputs, mut latches, mut gates) = (Vec::new(), Vec::new(), Vec::new());
        for node in circuit.cone(constraints.chain([circuit.moment]).chain(targets.iter().copied()))
        {
            match circuit.gates[node] {
                Gate::False => {}
                Gate::Input(_) => inputs.push(node),
                Gate::Latch { .. } => latches.push(node),
                Gate::And(left, right) => gates.push((node, left, right)),
            }
        }
        Self {
            circuit,
            inputs,
            latches,
            gates,
            carried: Vec::new(),
            values: vec![0; circuit.gates.len()],
        }
    }

    /// The effort of one step.
    pub fn effort(&self) -> u64 {
        1 + (self.gates.len() + 3 * (self.inputs.len() + self.latches.len())) as u64 / 500
    }

    /// Puts the latches to their start values; `choose` gives those that may start anywhere.
    pub fn power_on(&mut self, mut choose: impl FnMut(usize) -> u64) {
        for &node in &self.latches {
            self.values[node] = match self.circuit.gates[node] {
                Gate::Latch { start: Some(start), .. } => 0u64.wrapping_sub(start.into()),
                _ => choose(node),
            };
        }
    }

    /// Makes the inputs among `raised` true in all lanes, and the other inputs false.
    pub fn raise_inputs(&mut self, raised: &[Wire]) {
        self.inputs.iter().for_each(|&input| self.values[input] = 0);
        for wire in
            raised.iter().filter(|&&wire| !wire.is_negated() && !self.circuit.is_latch(wire))
        {
            self.values[wire.node()] = u64::MAX;
        }
    }

    /// Evaluates the gates from the inputs and latches. Returns the lanes that keep the constraints.
    pub fn evaluate(&mut self) -> u64 {
        for &(node, left, right) in &self.gates {
            self.values[node] = left.lanes(&self.values) & right.lanes(&self.values);
        }
        self.circuit
            .constraints
            .iter()
            .fold(u64::MAX, |lawful, &(wire, _)| lawful & self.lanes(wire))
    }

    /// Moves the latches on to the next step, in the lanes that are `moving`.
    pub fn advance(&mut self, moving: u64) {
        self.carried.clear();
        let next = |&node: &usize| self.circuit.next(Wire::of_node(node)).lanes(&self.values);
        self.carried.extend(self.latches.iter().map(next));
        for (&node, &value) in self.latches.iter().zip(&self.carried) {
            self.values[node] = value & moving | self.values[node] & !moving;
        }
    }

    pub fn lanes(&self, wire: Wire) -> u64 {
        wire.lanes(&self.values)
    }

    /// Those of `nodes` that are true in `lane`.
    pub fn raised(&self, nodes: &[usize], lane: u32) -> impl Iterator<Item = Wire> {
        nodes
            .iter()
            .filter(move |&&node| self.values[node] >> lane & 1 == 1)
            .map(|&node| Wire::of_node(node))
    }
}
