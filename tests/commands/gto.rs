//! The GTO notation, as a user meets it.

use std::collections::BTreeMap;
use std::fs;

use crate::support::{Run, Workspace, shared};

const RULES: &str = r#"
TYPES signal; VAR s, other : signal;
PRED conflict(signal, signal), clear(signal);
REQUIRE apart: ALL s ALL other (conflict(s, other) -> ~(clear(s) & clear(other)));
REQUIRE TRANSIENT always_apart: ALL s ALL other (conflict(s, other) -> ~(clear(s) & clear(other)));
POSSIBLE clears: ALL s clear(s);
"#;

/// Signals 1 and 2 cut each other off, but can pick together for a step. Signal 3 ignores both.
const CIRCUIT: &str = "
supply B N
input 1PB 2PB 3PB
relay 1H
relay 2H
relay 3H
front 1PB B a
back 2H a b
coil 1H b N
front 2PB B c
back 1H c d
coil 2H d N
front 3PB B e
coil 3H e N
";

fn junction(implementation: &str) -> Workspace {
    let workspace = Workspace::new();
    let station =
        format!("USE {implementation}; REFINES signalling/apart;\nclear(s) == \"{{s}}H\";");
    workspace
        .write("rules/signalling/apart.gto", RULES)
        .write("projects/junction/station.toml", "")
        .write("projects/junction/station.gto", station)
        .write(
            "projects/junction/facts/layout.gto",
            "CONST 1, 2, 3 : signal;\nFACTS conflict(1, 2), conflict(1, 3);",
        );
    workspace
}

fn assert_verdicts(run: &Run, expected: &[(&str, &str)]) {
    let verdicts = run.verdicts();
    for (instance, verdict) in expected {
        assert_eq!(verdicts.get(*instance).map(String::as_str), Some(*verdict), "{run:#?}");
    }
}

#[test]
fn a_model_file_is_checked_with_an_invariant() {
    let workspace = Workspace::new();
    workspace.write(
        "bell.gto",
        "PRED press, ring, rang; INPUT press;\nring == press & ~PRE press; rang == PRE ring;",
    );
    let check = |invariant| workspace.check(&["bell.gto", "--invariant", invariant]);
    assert_verdicts(&check("~(ring & rang)"), &[("invariant", "proved")]);
    assert_verdicts(&check("rang -> press"), &[("invariant", "violated")]);
    let misspelt = check("rung");
    assert_eq!(misspelt.code, 2);
    assert!(misspelt.stderr.contains("rung is not declared"), "{misspelt:#?}");
}

#[test]
fn a_translation_gives_the_verdicts_of_its_sources() {
    let original = junction("relays");
    original.write("projects/junction/plant.relay", CIRCUIT);
    let run = original.check(&[]);
    assert_verdicts(
        &run,
        &[
            ("apart(1,2)", "proved"),
            ("apart(1,3)", "violated"),
            ("always_apart(1,2)", "violated"),
            ("clears(2)", "reached"),
        ],
    );
    let translation = original.run(&["translate", "junction"]).stdout;
    let copy = junction("translated");
    copy.write("rules/translated.gto", translation);
    assert_eq!(copy.check(&[]).verdicts(), run.verdicts());
    let alone = copy.check(&["rules/translated.gto", "--invariant", r#"~("1H" & "2H")"#]);
    assert_verdicts(&alone, &[("invariant", "proved")]);
}

#[test]
fn a_name_that_no_coil_drives_is_shown_with_its_object_and_line() {
    let workspace = junction("relays");
    workspace.write("projects/junction/plant.relay", CIRCUIT.replace("3H", "3G"));
    let run = workspace.check(&[]);
    assert_eq!(run.code, 2);
    for part in ["no coil drives 3H (for s = 3)", "did you mean 3G?", "station.gto:2"] {
        assert!(run.stderr.contains(part), "{part}: {}", run.stderr);
    }
}

#[test]
fn axioms_that_contradict_each_other_prove_nothing() {
    let workspace = Workspace::new();
    for axioms in ["a; ~a;", "a <-> b; a <-> ~b;", "INITIAL a & ~a;"] {
        workspace.write("odd.gto", format!("PRED a, b; {axioms} REQUIRE anything: b;"));
        assert_eq!(workspace.check(&["odd.gto"]).code, 2, "{axioms}");
    }
}

/// The lines of `paper` from the one that starts with `first` to the one that starts with `last`.
pub fn excerpt(paper: &str, first: &str, last: &str) -> String {
    let lines: Vec<&str> = paper.lines().skip_while(|line| !line.starts_with(first)).collect();
    let end =
        lines.iter().position(|line| line.starts_with(last)).expect("the paper has the example");
    let is_page_head = |line: &str| line == "Eriksson" || line.parse::<u32>().is_ok();
    lines[..=end]
        .iter()
        .filter(|line| !is_page_head(line))
        .map(|line| format!("{line}\n"))
        .collect()
}

#[test]
#[ignore = "reads the paper in ../shared"]
fn the_crane_of_the_paper_is_proved_and_its_fault_is_found() {
    let paper = fs::read_to_string(shared("papers/gto.txt")).unwrap();
    let implementation = excerpt(&paper, "PRED upbutton", "start ==");
    let workspace = Workspace::new();
    workspace
        .write("rules/specification.gto", excerpt(&paper, "TYPES", "initial =="))
        .write("projects/crane/station.toml", "")
        .write("projects/crane/facts/crane.gto", excerpt(&paper, "CONST", "FACTS"))
        .write(
            "projects/crane/station.gto",
            excerpt(&paper, "USE impl", "cancel <->").replace("_button", "button"),
        );
    let verdicts = |implementation: &str, first: &str| {
        let run = workspace.write("rules/implementation.gto", implementation).check(&[]);
        let expected = [("1", first), ("2", "proved")].into_iter().flat_map(|(number, verdict)| {
            ["up", "down"].map(|way| (format!("specification_{number}({way})"), verdict.to_owned()))
        });
        assert_eq!(run.verdicts(), expected.collect::<BTreeMap<_, _>>(), "{run:#?}");
        run.code
    };
    assert_eq!(verdicts(&implementation, "proved"), 0);
    let definitions: Vec<&str> =
        paper.lines().filter(|line| line.starts_with("moveup ==")).collect();
    assert_eq!(verdicts(&implementation.replace(definitions[0], definitions[1]), "violated"), 1);
    let why = workspace.run(&["why", "crane", "specification_1", "--json"]).exits(1).json();
    let only = serde_json::json!({ "formulas": ["movedown & upbutton"], "complete": true });
    assert_eq!(why["situations"][0], only, "{why}");
}
