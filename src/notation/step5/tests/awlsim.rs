//! Random bit logic gives the same outputs on awlsim, a simulator of STEP 7, which shares that logic.

use std::process::{Command, Stdio};

use fastrand::Rng;

use super::*;

const PROGRAMS: usize = 500;
const SCANS: usize = 16;

fn operand(random: &mut Rng, areas: &[&str]) -> String {
    format!("{} 0.{}", areas[random.usize(..areas.len())], random.u8(..8))
}

fn logic_string(random: &mut Rng, depth: usize, lines: &mut Vec<String>) {
    for position in 0..random.u8(1..6) {
        if position > 0 && random.u8(..4) == 0 {
            lines.push("O".into());
        }
        let operation = ["U", "U", "UN", "O", "ON"][random.usize(..5)];
        if depth > 0 && operation.len() == 1 && random.u8(..3) == 0 {
            lines.push(format!("{operation}("));
            logic_string(random, depth - 1, lines);
            lines.push(")".into());
        } else {
            lines.push(format!("{operation} {}", operand(random, &["E", "E", "A", "M"])));
        }
    }
}

fn program(random: &mut Rng) -> String {
    let mut lines = Vec::new();
    for _ in 0..random.u8(4..16) {
        logic_string(random, 3, &mut lines);
        for _ in 0..random.u8(1..3) {
            let operation = ["=", "=", "S", "R"][random.usize(..4)];
            lines.push(format!("{operation} {}", operand(random, &["A", "A", "M"])));
        }
        lines.extend((random.u8(..12) == 0).then(|| "BEB".into()));
    }
    lines.join("\n")
}

#[test]
#[ignore = "needs a Python with awlsim, named by AWLSIM_PYTHON"]
fn the_model_agrees_with_awlsim() {
    let mut random = Rng::with_seed(5);
    let cases: Vec<_> = (0..PROGRAMS)
        .map(|_| (program(&mut random), [(); SCANS].map(|()| random.u8(..))))
        .collect();
    let mut oracle = Command::new(std::env::var_os("AWLSIM_PYTHON").unwrap_or("python3".into()))
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/oracles/run_awlsim.py"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    serde_json::to_writer(oracle.stdin.take().unwrap(), &cases).unwrap();
    let answers: Vec<Vec<u8>> =
        serde_json::from_slice(&oracle.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(answers.len(), PROGRAMS);
    for ((program, inputs), expected) in cases.iter().zip(answers) {
        let plant = Plant::new(&[("a.awl", &format!("OB 1\n{program}\nBE"))], "").unwrap();
        let mut simulator = Simulator::new(&plant.model);
        let outputs = inputs.map(|byte| {
            simulator.step(|id| {
                let bit = plant.model.signal(id).name.strip_prefix("%I0.");
                bit.map_or(0, |bit| (byte >> bit.parse::<u8>().unwrap() & 1).into())
            });
            let is_set = |bit: &u8| {
                plant
                    .vocabulary
                    .addresses
                    .get(&format!("Q0.{bit}"))
                    .is_some_and(|&it| simulator.value(it))
            };
            (0..8).filter(is_set).map(|bit| 1 << bit).sum::<u8>()
        });
        assert_eq!(outputs[..], expected, "{program}");
    }
}
