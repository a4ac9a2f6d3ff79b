//! Verdicts, exit codes, model files, and the flags that choose how to prove.

use std::fs;
use std::process::Stdio;

use crate::sample::{FAULT, counter};
use crate::support::Workspace;

#[test]
fn the_json_has_each_instance_with_its_arguments() {
    let workspace = Workspace::with_yard();
    workspace.edit("projects/yard/signals.relay", FAULT);
    let json = workspace.check(&[]).exits(1).says("violated: apart(1, 2)").json();
    assert_eq!(json["format"], 1);
    let station = &json["stations"][0];
    assert!(station["configuration"].is_null());
    let mut requirements = station["requirements"].as_array().unwrap().iter();
    let apart = requirements.find(|requirement| requirement["name"] == "apart").unwrap();
    assert_eq!((&apart["verdict"], &apart["true_by_facts"]), (&"violated".into(), &14.into()));
    assert_eq!(apart["instances"][0]["arguments"], serde_json::json!(["1", "2"]));
    assert_eq!(apart["instances"][0]["work"], "solved");
    assert_eq!(apart["instances"][1]["verdict"], "proved");
}

#[test]
fn a_model_file_needs_no_workspace() {
    let workspace = Workspace::new();
    fs::remove_file(workspace.path("verify.toml")).unwrap();
    workspace.write("lamp.gto", "PRED press, lit; INPUT press; lit == press # PRE lit;");
    workspace.check(&["lamp.gto"]).exits(2).says("--invariant");
    let run = workspace.check(&["lamp.gto", "--invariant", "press -> lit"]).exits(0);
    assert_eq!(run.verdicts()["invariant"], "proved");
    workspace.check(&["lamp.gto", "--invariant", "lit -> press"]).exits(1);
    assert!(workspace.path("out/lamp/report.html").exists());
    workspace.check(&["lamp.gto", "--invariant", "lit &"]).exits(2).says("--invariant:1");
    workspace.check(&["lump.gto"]).exits(2).says("there is no file lump.gto");

    workspace.write("lamp.aag", "aag 1 0 1 0 0 1\n2 3\n2\n");
    assert_eq!(workspace.check(&["lamp.aag"]).exits(1).verdicts()["b0"], "violated");
    let run = workspace.check(&["lamp.gto", "lamp.aag", "--invariant", "TRUE"]);
    assert_eq!(run.stations(), ["lamp proved", "lamp.aag violated"]);
}

#[test]
fn undecided_ranks_below_violated_and_is_tried_again_with_more_time() {
    let workspace = Workspace::new();
    workspace.write("count.gto", counter());
    let run = |time| workspace.check(&["count.gto", "--timeout", time]).exits(3);
    assert_eq!(run("0.2").verdicts()["never_full"], "undecided");
    assert!(!run("0.1").worked().contains(&"never_full".into()));
    workspace.write("count.gto", format!("// a comment\n{}", counter()));
    assert!(!run("0.2").worked().contains(&"never_full".into()));
    assert!(run("0.3").worked().contains(&"never_full".into()));
    workspace.write("count.gto", counter() + "LEMMA hint: c2 -> c1;");
    assert!(run("0.2").worked().contains(&"never_full".into()));
    workspace.edit("count.gto", ("c0 == TRUE", "c0 == ~PRE c0"));
    assert!(run("0.1").worked().contains(&"never_full".into()));
    workspace.write("count.gto", counter() + "LEMMA wrong: FALSE;");
    workspace.check(&["count.gto", "--timeout", "0.5"]).exits(1);
}

#[test]
fn contradicting_assumptions_are_bad_input() {
    let workspace = Workspace::new();
    workspace.write("m.gto", "PRED p, q; ASSUME one: p & q; ASSUME other: ~p # ~q; REQUIRE r: ~p;");
    let run = workspace.check(&["m.gto"]).exits(2).says("no first moment").says("other (m.gto:1)");
    assert!(run.verdicts().is_empty());
}

#[test]
fn vacuity_is_told_and_fails_only_under_strict() {
    let workspace = Workspace::with_yard();
    workspace.check(&["--strict"]).exits(0);
    workspace.edit(
        "projects/yard/station.gto",
        ("USE relays;", "USE relays; REQUIRE idle: \"1H\" & \"2H\" -> M;"),
    );
    let json = workspace.check(&[]).exits(0).says("vacuous: idle").json();
    assert_eq!(json["stations"][0]["vacuous"], serde_json::json!(["idle"]));
    assert!(workspace.read("out/yard/report.html").contains("(vacuous)"));
    workspace.check(&["--strict"]).exits(1);
}

#[test]
fn dead_ends_and_oscillation_are_findings() {
    let workspace = Workspace::with_yard();
    workspace.write("m.gto", "PRED p; INPUT p; ASSUME once: ~PRE p; REQUIRE r: p -> ~PRE p;");
    workspace.check(&["m.gto"]).exits(0).says("without a next moment");
    workspace.write(
        "projects/yard/buzzer.relay",
        "relay Z\nfront L B z1\nback Z z1 z2\nfront 1T z2 z3\nfront 2T z3 z4\ncoil Z z4 N\n",
    );
    let json = workspace.check(&["yard"]).exits(0).says("can oscillate").json();
    assert_eq!(json["stations"][0]["findings"][0]["kind"], "oscillation");
    assert!(workspace.read("out/yard/report.json").contains("Z at projects/yard/buzzer.relay"));
}

#[test]
fn a_chosen_solver_engine_or_cross_check_is_really_used() {
    let workspace = Workspace::with_yard();
    let verdicts = workspace.check(&[]).exits(0).verdicts();
    for (flags, mark) in [
        (&["--cross-check"][..], "cross-checked with batsat"),
        (&["--solver", "batsat"], "(batsat"),
        (&["--engine", "ic3"], "IC3"),
    ] {
        let run = workspace.check(flags).exits(0);
        assert_eq!((run.verdicts(), run.worked().len()), (verdicts.clone(), verdicts.len()));
        assert!(workspace.read("out/yard/report.html").contains(mark), "{mark}");
        assert!(workspace.check(flags).worked().is_empty());
    }
    workspace.check(&["--solver", "no-such-solver"]).exits(2).says("no-such-solver");
    workspace.check(&["--cross-check=cadical"]).exits(2).says("itself");
}

#[test]
fn a_translation_reads_back_with_the_same_verdicts() {
    let workspace = Workspace::with_yard();
    workspace.edit("projects/yard/signals.relay", FAULT);
    let plain = workspace.run(&["translate", "yard"]).exits(0).stdout;
    let steps = workspace.run(&["translate", "yard", "--steps"]).exits(0).says("series").stdout;
    assert!(steps.len() > plain.len() && steps.ends_with(&plain));
    workspace.write("yard.gto", steps);
    workspace.check(&["yard.gto", "--invariant", r#"~("3H" & "4H")"#]).exits(0);
    workspace.check(&["yard.gto", "--invariant", r#"~("1H" & "2H")"#]).exits(1);

    workspace.write(
        "projects/yard/station.toml",
        "[configuration.a]\n[configuration.b]\nrelay.timing = \"lockstep\"",
    );
    workspace.run(&["translate", "yard"]).exits(2).says("yard:a, yard:b");
    assert_eq!(workspace.run(&["translate", "yard:a"]).exits(0).stdout, plain);
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let workspace = Workspace::with_yard();
    workspace.edit("projects/yard/signals.relay", FAULT);
    for (arguments, code) in
        [(&["check", "--json"][..], 1), (&["translate", "yard"], 0), (&["status"], 0)]
    {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        let status = workspace.command().args(arguments).stdout(closed()).stderr(closed()).status();
        assert_eq!(status.unwrap().code(), Some(code));
    }
}

#[test]
fn an_error_on_a_very_long_line_is_still_shown() {
    let workspace = Workspace::new();
    workspace.write("m.gto", format!("PRED p;{}REQUIRE r: q;", " ".repeat(100_000)));
    assert!(workspace.run(&["check", "m.gto"]).exits(2).says("m.gto:1").stderr.len() < 1000);
}
