//! What the three reports say, and when they are replaced.

use std::fs;

use crate::sample::{FAULT, counter};
use crate::support::Workspace;

#[test]
fn reports_are_the_same_bytes_for_any_threads_place_and_rerun() {
    let reports = |threads| {
        let workspace = Workspace::with_yard();
        workspace.add_yard("projects/faulty").edit("projects/faulty/signals.relay", FAULT);
        workspace
            .add_yard("projects/twin")
            .write("projects/twin/station.toml", "[configuration.a]\n[configuration.b]");
        workspace.check(&["-j", threads, "--store", "store"]).exits(1);
        let first = workspace.files("out");
        let written =
            || fs::metadata(workspace.path("out/yard/report.html")).unwrap().modified().unwrap();
        let time = written();
        for again in [&["--store", "store"][..], &["--store", "store", "--force", "yard"]] {
            workspace.check(again);
            assert_eq!(written(), time);
            assert!(workspace.files("out") == first);
        }
        first
    };
    assert!(reports("1") == reports("3"));
}

#[test]
fn a_report_has_the_inputs_assumptions_and_the_violation() {
    let workspace = Workspace::with_yard();
    workspace.edit("projects/yard/signals.relay", FAULT).write("projects/yard/plan.pdf", "");
    workspace.edit(
        "projects/yard/station.gto",
        ("USE relays;", "USE relays; ASSUME calm \"Never both.\": ~(L & M);"),
    );
    workspace.check(&[]).exits(1);
    let html = workspace.read("out/yard/report.html");
    let digest = blake3::hash(workspace.read("rules/principles.gto").as_bytes()).to_hex();
    for part in [
        "Violated:",
        &digest,
        "projects/yard/plan.pdf",
        "Never both.",
        "How apart(1, 2) is violated",
        "LRAT",
    ] {
        assert!(html.contains(part), "{part}");
    }
    let json: serde_json::Value =
        serde_json::from_str(&workspace.read("out/yard/report.json")).unwrap();
    let trace = &json["causes"][0];
    assert!(
        ["\"1T\"", "\"2T\"", "\"L\"", "clear(1)"]
            .iter()
            .all(|name| trace.to_string().contains(name)),
        "{trace}"
    );
}

#[test]
fn junit_has_a_case_for_each_requirement_and_skips_nothing() {
    let workspace = Workspace::new();
    workspace.write("m.gto", counter() + "REQUIRE \"<a&b>\" \"\x01 ]]> <script>\": FALSE;");
    workspace.check(&["m.gto", "--timeout", "0.5"]).exits(1);
    let xml = workspace.read("out/m/junit.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let results = |tag| -> Vec<_> {
        let nodes = document.descendants().filter(|node| node.has_tag_name(tag));
        nodes.map(|node| node.parent().unwrap().attribute("name").unwrap()).collect()
    };
    assert_eq!((results("failure"), results("error")), (vec!["<a&b>"], vec!["never_full"]));
    assert_eq!(document.root_element().attribute("tests"), Some("3"));
    assert!(!workspace.read("out/m/report.html").contains("<script>"));
}

#[test]
fn no_passing_report_outlives_its_sources() {
    let workspace = Workspace::with_yard();
    let settings = "[configuration.a]\n[configuration.b]\n";
    let passing = || {
        let reports = workspace.files("out/yard").into_values();
        reports.filter(|bytes| String::from_utf8_lossy(bytes).contains("Proved: every")).count()
    };
    for (file, broken, left) in [
        ("projects/yard/signals.relay", "coil", 0),
        ("projects/yard/station.toml", "[configuration", 0),
        ("projects/yard/station.toml", "[configuration.a]", 1),
        ("verify.toml", "[workspac]", 0),
    ] {
        workspace.write("projects/yard/station.toml", settings).check(&[]).exits(0);
        assert_eq!(passing(), 2);
        let whole = workspace.read(file);
        workspace.write(file, broken).check(&[]);
        assert_eq!(passing(), left, "{broken}");
        workspace.write(file, whole);
    }
    workspace.add_yard("projects/other").check(&[]).exits(0);
    fs::remove_dir_all(workspace.path("projects/yard")).unwrap();
    workspace.check(&[]).exits(0).says("gone: station yard");
    assert!(!workspace.path("out/yard").exists());
}

#[test]
fn a_lost_report_comes_back_and_one_that_cannot_be_written_is_an_error() {
    let workspace = Workspace::with_yard();
    workspace.check(&[]).exits(0);
    let report = workspace.read("out/yard/report.html");
    workspace.write("out/yard/report.html", "forged").check(&[]).exits(0);
    assert_eq!(workspace.read("out/yard/report.html"), report);
    workspace.write("blocked/yard", "a file");
    assert_eq!(
        workspace.check(&["--out", "blocked"]).exits(2).says("cannot write").stations(),
        ["yard error"]
    );
}
