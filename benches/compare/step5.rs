//! How the time to translate a STEP 5 program grows with its length.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use fastrand::Rng;
use tempfile::TempDir;

const SIZES: [usize; 2] = [20_000, 200_000];
const BLOCKS: usize = 200;
const DATA_WORDS: usize = 64;
const REPEATS: usize = 5;

pub fn translation() {
    println!("STEP 5, best of {REPEATS}: to the model (status), and on to GTO text (translate)");
    for statements in SIZES {
        let workspace = TempDir::new().unwrap();
        let station = workspace.path().join("projects/plc");
        fs::create_dir_all(&station).unwrap();
        fs::write(station.join("station.toml"), "").unwrap();
        fs::write(station.join("station.gto"), "USE step5; POSSIBLE lit: %Q1.0;").unwrap();
        fs::write(station.join("plc.awl"), program(statements)).unwrap();
        let [model, text] = ["status", "translate"].map(|command| {
            let times = (0..REPEATS).map(|_| {
                let mut run = Command::new(env!("CARGO_BIN_EXE_routelock"));
                run.args([command, "plc"]).current_dir(workspace.path());
                let start = Instant::now();
                assert!(
                    run.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success()
                );
                start.elapsed().as_secs_f64()
            });
            times.fold(f64::INFINITY, f64::min)
        });
        println!("  {statements:>7} statements  {model:.3} s  {text:.3} s");
    }
}

/// At least so many statements in program blocks, of which every fourth is called conditionally.
fn program(statements: usize) -> String {
    let mut random = Rng::with_seed(115);
    let mut lines = vec!["DB 1".to_owned()];
    lines.extend((0..DATA_WORDS).map(|word| format!("KF +{word}")));
    lines.extend(["OB 1", "C DB 1", "A I 0.0", "= Q 1.0"].map(String::from));
    lines.extend((0..BLOCKS).map(|block| match block % 4 {
        0 => format!("A {}\nJC PB {block}", bit(&mut random, "IF")),
        _ => format!("JU PB {block}"),
    }));
    for block in 0..BLOCKS {
        lines.push(format!("BE\nPB {block}"));
        let end = lines.len() + statements / BLOCKS;
        while lines.len() < end {
            lines.extend(segment(&mut random).split('|').map(String::from));
        }
    }
    lines.join("\n") + "\nBE\n"
}

fn bit(random: &mut Rng, areas: &str) -> String {
    format!(
        "{} {}.{}",
        random.choice(areas.chars().collect::<Vec<_>>()).unwrap(),
        random.u8(..100),
        random.u8(..8)
    )
}

/// A logic string and what it steers: mostly coils and latches, then timers, counters and sums.
fn segment(random: &mut Rng) -> String {
    let [first, second, third, fourth, coil] =
        ["IFQ", "IF", "FQ", "IF", "FQ"].map(|areas| bit(random, areas));
    let (device, [from, to]) = (random.u8(..128), [(); 2].map(|()| random.usize(..DATA_WORDS)));
    let action = match random.u8(..20) {
        0..8 => format!("= {coil}"),
        8..16 => format!("S {coil}|AN {fourth}|R {coil}"),
        16..18 => format!("L KT 10.1|SD T {device}|A T {device}|= {coil}"),
        18 => format!("CU C {device}"),
        _ => format!("= {coil}|L FW {}|L DW {from}|+F|T DW {to}", 100 + device),
    };
    format!("A {first}|A(|O {second}|ON {third}|)|{action}")
}
