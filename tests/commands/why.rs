//! Causes, situations, races and known deviations.

use crate::support::{Workspace, shared};

/// `gate` opens with either button, and nothing keeps it shut while `barred`.
const GATE: &str = "
PRED near, far, barred, gate; INPUT near, far, barred;
gate == near # far & PRE far;
REQUIRE shut \"The gate is shut while barred.\": barred -> ~gate;
";

#[test]
fn why_gives_the_chain_with_its_lines_and_all_the_ways_of_failing() {
    let workspace = Workspace::new();
    workspace.write("gate.gto", GATE);
    let told = workspace.run(&["why", "gate.gto", "shut"]).exits(1).stdout;
    for part in [
        "The gate is shut while barred.",
        "[gate.gto:3]",
        "These 2 situations are all the ways",
        "barred & near\n",
    ] {
        assert!(told.contains(part), "{part} in {told}");
    }
    let json = workspace.run(&["why", "gate.gto", "shut", "--json"]).exits(1).json();
    assert_eq!(json["situations"][0]["complete"], true);
    workspace.run(&["why", "gate.gto", "shot"]).exits(2).says("did you mean shut?");
}

#[test]
fn a_deviation_is_excluded_but_never_reads_as_plainly_proved() {
    let workspace = Workspace::new();
    let first = "DEVIATION local \"The near button is for the keeper.\" FROM shut: near;";
    workspace.write("gate.gto", format!("{GATE} {first}")).check(&["gate.gto"]).exits(1);
    let both = format!(
        "{GATE} {first} DEVIATION held \"So is holding the far one.\" FROM shut: far & PRE far;"
    );
    let run =
        workspace.write("gate.gto", both).check(&["gate.gto"]).exits(0).says("known deviation");
    assert_eq!(run.verdicts()["shut"], "proved-with-deviation");
    assert_eq!(run.json()["stations"][0]["verdict"], "proved-with-deviation");
    assert!(workspace.read("out/gate/report.json").contains("The near button is for the keeper."));
    workspace.check(&["gate.gto", "--strict"]).exits(1);
    workspace.write("gate.gto", GATE).check(&["gate.gto"]).exits(1);
    for (deviation, cause) in [
        ("DEVIATION d FROM shut: near;", "justification"),
        ("DEVIATION d \"x\" FROM shot: near;", "did you mean shut?"),
        ("DEVIATION d \"x\" FROM shut(4): near;", "no instance shut(4)"),
    ] {
        workspace
            .write("gate.gto", format!("{GATE} {deviation}"))
            .check(&["gate.gto"])
            .exits(2)
            .says(cause);
    }
}

#[test]
fn a_race_names_its_relays_and_goes_away_when_one_is_declared_faster() {
    let workspace = Workspace::new();
    // A and B pick together. If A is first, the trap picks and sticks.
    let circuits =
        "(RELAY 1A (OR 1PB 1A)) (RELAY 1B (OR 1PB 1B)) (RELAY 1TRAP (OR 1TRAP (AND 1A !1B)))";
    workspace.write("projects/yard/yard.trk", circuits);
    workspace.write("projects/yard/station.toml", "[relay]\ninputs = [\"1PB\"]\n");
    let model = "USE relays; REQUIRE quiet: ~\"1TRAP\";";
    workspace.write("projects/yard/station.gto", model);
    workspace
        .run(&["why", "yard", "quiet"])
        .exits(1)
        .says("This is a race: it needs 1B to be slower than 1A");

    let declared = |order: &str| format!("{model} FASTER type_n \"Measured on site.\": {order};");
    workspace.write("projects/yard/station.gto", declared(r#""1B" THAN "1A""#)).check(&[]).exits(0);
    assert!(workspace.read("out/yard/report.html").contains("1B is faster than 1A"));
    workspace.write("projects/yard/station.gto", declared(r#""1A" THAN "1B""#)).check(&[]).exits(1);
    let circular = declared(r#""1B" THAN "1A"; FASTER back: "1A" THAN "1B""#);
    workspace
        .write("projects/yard/station.gto", circular)
        .check(&[])
        .exits(2)
        .says("faster than itself");
}

#[test]
#[ignore = "needs ../shared"]
fn the_unlocked_switches_of_a_real_station_lead_to_their_circuits() {
    let corpus = shared("corpus/stations");
    let arguments = [
        "why",
        "-C",
        corpus.to_str().unwrap(),
        "--out",
        "out",
        "--json",
        "duckburg4:routine",
        "points_held",
    ];
    let json = Workspace::new().run(&arguments).exits(1).json();
    let causes = json["causes"].as_array().unwrap();
    let instances: usize =
        causes.iter().map(|cause| cause["instances"].as_array().unwrap().len()).sum();
    assert!(instances == 12 && causes.len() < 12, "{} causes", causes.len());
    for cause in causes {
        for suffix in ["RWZ", "LS"] {
            let mut links = cause["chain"].as_array().unwrap().iter();
            let link = links.find(|link| link["name"].as_str().unwrap().ends_with(suffix)).unwrap();
            assert!(
                link["origin"]["file"].as_str().unwrap().ends_with(".trk")
                    && link["origin"]["line"].as_u64() > Some(0)
            );
        }
    }
}

#[test]
fn a_chain_through_a_program_names_each_statement_with_its_symbol() {
    let workspace = Workspace::new();
    workspace
        .write("projects/plc/station.toml", "")
        .write("projects/plc/station.gto", "USE step5; REQUIRE dark: ~%Q4.0;")
        .write("projects/plc/PLC@@@Z0.SEQ", "\tM    1.0\tCALLED\t\r\n")
        .write("projects/plc/plc.awl", "OB 1\nU E 0.0\n= M 1.0\nU M 1.0\nUN E 0.1\n= A 4.0\nBE\n");
    let told = workspace.run(&["why", "plc", "dark"]).exits(1).stdout;
    for part in ["plc.awl:6", "plc.awl:3", "(CALLED"] {
        assert!(told.contains(part), "{part} in {told}");
    }
}
