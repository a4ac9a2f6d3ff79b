//! `equiv`, on models, circuits and programs.

use std::fs;
use std::path::Path;

use crate::support::{Run, Workspace};

/// K sticks from ON to OFF, and the slow relay L follows it.
const CIRCUIT: &str = "
supply B N
input ON OFF
relay L slow-pick
front ON B a
front K B a
back OFF a b
coil K b N
front K B c
coil L c N
";

const PROGRAM: &str = "OB 1
:O E 0.0
:O A 4.0
:= M 1.0
:U M 1.0
:UN E 0.1
:= A 4.0
:U T 1
:U A 4.0
:= A 4.1
:U A 4.0
:L KT 010.2
:SE T 1
:BE
";

const MAP: &str = "# relays on the left\nON = %I0.0\nOFF = %I0.1\nK = %Q4.0\nL = %Q4.1\n";

fn station(workspace: &Workspace, name: &str, source: &str) {
    let (kind, file) =
        if source.starts_with("OB") { ("step5", "s.awl") } else { ("relays", "s.relay") };
    workspace
        .write(&format!("projects/{name}/station.toml"), "[step5]\nmnemonics = \"de\"\n")
        .write(&format!("projects/{name}/station.gto"), format!("USE {kind};"))
        .write(&format!("projects/{name}/{file}"), source);
}

fn compare(first: &str, second: &str, map: &str) -> Run {
    let workspace = Workspace::new();
    station(&workspace, "a", first);
    station(&workspace, "b", second);
    workspace.write("names.map", map).run(&["equiv", "a", "b", "--map", "names.map", "--json"])
}

fn assert_result(run: &Run, code: i32, result: &str) {
    assert_eq!(
        (run.code, run.json()["comparison"]["result"].as_str()),
        (code, Some(result)),
        "{run:#?}"
    );
}

#[test]
fn a_circuit_is_like_its_program_until_a_contact_changes() {
    let run = compare(CIRCUIT, PROGRAM, MAP);
    assert_result(&run, 0, "alike");
    assert!(run.stderr.contains("paired: (L picks now) = (%T1 runs out)"), "{run:#?}");
    let run = compare(&CIRCUIT.replace("front K B a", "back K B a"), PROGRAM, MAP);
    assert_eq!(run.code, 1, "{run:#?}");
    let run = compare(&CIRCUIT.replace("front K B a\n", ""), PROGRAM, MAP);
    assert_result(&run, 1, "different");
    assert_eq!(
        run.json()["comparison"]["differences"][0]["values"],
        serde_json::json!([false, true])
    );
    assert_result(&compare(CIRCUIT, PROGRAM, &MAP.replace("= %I0.1", "= ~%I0.1")), 1, "different");
}

#[test]
fn a_slower_circuit_is_waited_for_and_its_extra_relay_is_not_passed_over() {
    let slower = CIRCUIT.replace("front ON B a", "front ON B r\ncoil R r N\nfront R B a");
    let plain = "supply B N\ninput P\nfront P B a\ncoil K a N\n";
    let repeated = plain.replace("coil K a N", "coil R a N\nfront R B b\ncoil K b N");
    let run = compare(plain, &repeated, "");
    assert_result(&run, 3, "undecided");
    assert_eq!(run.json()["comparison"]["unmatched"][0]["name"], "R");
    assert_result(&compare(plain, &repeated, "ignore R"), 0, "alike");
    // The repeater is still up when OFF is let go together with ON.
    assert_result(&compare(CIRCUIT, &slower, "ignore R"), 1, "different");
    assert_result(&compare(&slower, &slower, ""), 0, "alike");
}

#[test]
fn a_side_that_never_settles_is_like_nothing() {
    let plain = "supply B N\ninput P\nfront P B a\ncoil K a N\n";
    let run = compare(plain, &format!("{plain}back Z a z\ncoil Z z N\n"), "ignore Z");
    assert_result(&run, 1, "unsettled");
    assert_eq!(run.json()["comparison"]["side"], "b");
    let restless = format!("{plain}back Z B z\ncoil Z z N\n");
    assert_eq!(compare(&restless, &restless, "").code, 2);
}

#[test]
fn the_assumptions_of_both_count_and_a_lone_input_is_free() {
    let workspace = Workspace::new();
    let head = "PRED a, b, out; INPUT a, b; OUTPUT out;";
    workspace.write("a.gto", format!("{head} out == a;"));
    for (second, code) in [
        (format!("{head} out == a # b;"), 1),
        (format!("{head} out == a # b; b -> a;"), 0),
        (format!("{head} out == a # b; b; ~b;"), 2),
        ("PRED c, out; INPUT c; OUTPUT out; out == c;".to_owned(), 1),
        ("PRED a, other; INPUT a; OUTPUT other; other == a;".to_owned(), 2),
    ] {
        let run = workspace.write("b.gto", &second).run(&["equiv", "a.gto", "b.gto"]);
        assert_eq!(run.code, code, "{second}: {run:#?}");
        assert_eq!(run.stdout.contains("unmatched: input c"), second.starts_with("PRED c"));
    }
}

#[test]
fn a_bad_mapping_is_shown_with_its_line() {
    let run = compare(CIRCUIT, PROGRAM, "ONN = %I0.0\nK = %I0.1\n");
    assert_eq!(run.code, 2);
    for part in ["a has no ONN", "different kinds", "names.map:2"] {
        assert!(run.stderr.contains(part), "{part}: {}", run.stderr);
    }
}

#[test]
#[ignore = "too slow unoptimised"]
fn the_two_passing_loops_are_alike_until_a_contact_changes() {
    let (workspace, root) = (Workspace::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    for station in ["projects/fernhollow-relay", "projects/fernhollow-plc"] {
        for entry in walkdir::WalkDir::new(root.join(station)).into_iter().map(Result::unwrap) {
            if entry.file_type().is_file() {
                let name = entry.path().strip_prefix(root).unwrap().to_str().unwrap();
                workspace.write(name, fs::read(entry.path()).unwrap());
            }
        }
    }
    let arguments = ["equiv", "fernhollow-relay", "fernhollow-plc", "--json", "--timeout", "300"];
    assert_result(&workspace.run(&arguments), 0, "alike");
    let file = "projects/fernhollow-relay/points.relay";
    workspace.write(file, workspace.read(file).replacen("front 11NP", "front 12NP", 1));
    assert_result(&workspace.run(&arguments), 1, "different");
}
