//! `faults`, against editing the source and checking it afresh.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::support::{Workspace, shared};

const CIRCUIT: &str = "supply B N
input P T
front P B a
front T a b
coil H b N
front P B c
coil X c N
";

fn station(kind: &str, file: &str, source: &str, requirement: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace
        .write("projects/s/station.toml", "[step5]\nmnemonics = \"de\"\n")
        .write("projects/s/station.gto", format!("USE {kind}; REQUIRE safe: {requirement};"))
        .write(&format!("projects/s/{file}"), source);
    workspace
}

fn study(workspace: &Workspace, target: &str) -> Value {
    let run = workspace.run(&["faults", target, "--json"]);
    assert_eq!(run.code, 1, "{run:#?}");
    run.json()["stations"][0].take()
}

fn with_verdict(study: &Value, verdict: &str) -> Vec<String> {
    let faults = study["faults"].as_array().unwrap().iter();
    let text = |it: &Value| {
        format!("{} {}", it["kind"].as_str().unwrap(), it["element"].as_str().unwrap())
    };
    faults.filter(|fault| fault["verdict"] == verdict).map(text).collect()
}

#[test]
fn the_faults_of_a_circuit_that_clear_a_signal_wrongly_are_found() {
    let study = study(&station("relays", "s.relay", CIRCUIT, "H -> T"), "s");
    assert_eq!(
        with_verdict(&study, "violated"),
        ["welded front T", "false-feed coil H from B to b", "stuck-up relay H"]
    );
    assert_eq!(with_verdict(&study, "proved").len(), 11);
    let unused = study["unused"].as_array().unwrap();
    assert!(unused.contains(&json!("front P at projects/s/s.relay:6")), "{unused:?}");
    assert!(!unused.contains(&json!("front T at projects/s/s.relay:4")));
}

#[test]
fn a_fault_that_keeps_the_circuit_from_settling_proves_nothing() {
    let circuit = "supply B N\ninput P\nfront P B a\nback P a b\nback Z b c\ncoil Z c N\n";
    let workspace = station("relays", "s.relay", circuit, "~Z; ~P");
    let run = workspace.run(&["faults", "s", "--json", "--only", "welded"]);
    assert_eq!(
        with_verdict(&run.json()["stations"][0], "unreachable"),
        ["welded front P"],
        "{run:#?}"
    );
    assert_eq!(workspace.run(&["faults", "s", "--only", "melted"]).code, 2);
}

#[test]
fn dropped_and_inverted_scans_are_found() {
    let program = "OB 1\n:U E 0.0\n:UN E 0.1\n:= A 4.0\n:BE\n";
    let study = study(&station("step5", "s.awl", program, "%Q4.0 -> ~%I0.1"), "s");
    assert_eq!(with_verdict(&study, "violated"), ["dropped UN E 0.1", "inverted UN E 0.1"]);
    assert_eq!(with_verdict(&study, "proved").len(), 2);
}

/// Makes a fault in the text of a `.trk` file, unless a macro or a label stands in the way.
fn edited(source: &str, fault: &Value, all: &[Value]) -> Option<String> {
    let (kind, name) = fault["element"].as_str()?.split_once(' ')?;
    let line = fault["origin"]["line"].as_u64()? as usize;
    let start: usize = source.split_inclusive('\n').take(line - 1).map(str::len).sum();
    if kind == "coil" {
        // The old formula goes to a spare relay, for the sake of its labels.
        let feed = if fault["kind"] == "broken" { "(OR)" } else { "(AND)" };
        let rest = source[start..].strip_prefix(&format!("(relay {name} "))?;
        return Some(format!("{}(relay {name} {feed}) (relay 999SPARE {rest}", &source[..start]));
    }
    let is_here =
        |other: &&Value| other["origin"] == fault["origin"] && other["column"] == fault["column"];
    if all.iter().filter(is_here).count() != 2 {
        return None;
    }
    let (before, rest) =
        source.split_at(start + fault["column"].as_u64()?.checked_sub(1)? as usize);
    // Under a negation the constant is negated too, just as a front contact becomes a back one.
    let closed = (fault["kind"] == "welded") == (kind == "front");
    Some(format!("{before}{}{}", if closed { "(AND)" } else { "(OR)" }, rest.strip_prefix(name)?))
}

#[test]
#[ignore = "reads the corpus in ../shared"]
fn a_sample_of_the_faults_of_progman_equals_editing_the_source() {
    let (workspace, corpus) = (Workspace::new(), shared("corpus/stations"));
    for folder in ["projects/progman", "rules"] {
        for entry in fs::read_dir(corpus.join(folder)).unwrap().map(Result::unwrap) {
            let name = format!("{folder}/{}", entry.file_name().to_str().unwrap());
            workspace.write(&name, fs::read(entry.path()).unwrap());
        }
    }
    let lines = ["trk:26", "trk:29", "trk:66", "trk:81"];
    let only = lines.into_iter().flat_map(|lines| ["--only", lines]);
    let arguments: Vec<_> =
        ["faults", "progman:routine", "--json"].into_iter().chain(only).collect();
    let study = workspace.run(&arguments).exits(1).json()["stations"][0].take();
    assert_eq!(with_verdict(&study, "undecided"), [""; 0]);
    let (faults, file) = (study["faults"].as_array().unwrap(), "projects/progman/progman.trk");
    let source = workspace.read(file).replace("\r\n", "\n");
    let mut random = fastrand::Rng::with_seed(1);
    for (verdict, touched) in [("violated", true), ("proved", true), ("proved", false)] {
        let candidates = faults.iter().filter(|fault| {
            (fault["verdict"] == verdict && (fault["touched"] != 0) == touched)
                && fault["origin"]["file"] == file
        });
        let edits = candidates.filter_map(|fault| Some((fault, edited(&source, fault, faults)?)));
        let sample = random.choose_multiple(edits, 15);
        assert!(!sample.is_empty());
        for (fault, text) in sample {
            let run = workspace.write(file, text).check(&["progman:routine", "--force"]);
            assert_ne!(run.code, 2, "{fault}: {run:#?}");
            let violated = run.verdicts().into_iter().filter(|(_, verdict)| verdict == "violated");
            let broken = fault["breaks"].as_array().unwrap().iter().map(|instance| {
                let arguments = instance["arguments"].as_array().unwrap().iter();
                let arguments: Vec<_> = arguments.map(|it| it.as_str().unwrap()).collect();
                format!("{}({})", instance["name"].as_str().unwrap(), arguments.join(","))
            });
            let violated: BTreeSet<_> = violated.map(|(name, _)| name).collect();
            assert_eq!(violated, broken.collect(), "{fault}");
        }
    }
}
