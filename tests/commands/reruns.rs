//! Exactly which proofs run again after which change, and what `status` says of them.

use std::fs::{self, File};

use crate::sample::{CIRCUITS, FAULT};
use crate::support::Workspace;

const SIGNALS: &str = "projects/yard/signals.relay";

fn checked_yard() -> Workspace {
    let workspace = Workspace::with_yard();
    assert!(workspace.check(&[]).exits(0).worked().len() >= 10);
    workspace
}

#[test]
fn comments_order_wire_names_and_moved_files_cost_no_proof() {
    let workspace = checked_yard();
    assert!(workspace.check(&[]).worked().is_empty());
    let renamed = CIRCUITS
        .replace(" a", " wire")
        .lines()
        .rev()
        .map(|line| format!("  {line} # x\n"))
        .collect::<String>();
    fs::remove_file(workspace.path(SIGNALS)).unwrap();
    workspace.write("projects/yard/sheets/2.relay", renamed);
    workspace
        .run(&["status"])
        .exits(0)
        .says("signals.relay is gone")
        .says("every proof would be reused");
    assert!(workspace.check(&[]).exits(0).worked().is_empty());
    assert!(workspace.read("out/yard/report.json").contains("sheets/2.relay"));
    fs::rename(workspace.path("projects/yard"), workspace.path("projects/depot")).unwrap();
    assert!(workspace.check(&[]).exits(0).worked().is_empty());
}

#[test]
fn an_edit_reruns_what_rests_on_it_and_undoing_it_finds_the_old_proofs() {
    let workspace = checked_yard();
    workspace.edit(SIGNALS, ("back L B c", "back L B c0\nfront 1T c0 c"));
    let work = workspace.check(&[]).exits(0).instances("work");
    assert_eq!([&work["apart(1,2)"], &work["clears(1)"]], ["rechecked"; 2]);
    assert_eq!([&work["apart(3,4)"], &work["line_free(1)"]], ["reused"; 2]);

    workspace.write(SIGNALS, CIRCUITS).edit(SIGNALS, FAULT);
    let run = workspace.run(&["check"]).exits(1);
    assert!(run.stdout.starts_with("newly violated in yard: apart(1, 2)\n"), "{run:#?}");
    workspace.write(SIGNALS, CIRCUITS);
    assert!(
        workspace.check(&[]).exits(0).says("newly proved in yard: apart(1, 2)").worked().is_empty()
    );
    workspace.edit("projects/yard/facts/table.gto", ("conflict(3, 4)", "conflict(1, 3)"));
    assert_eq!(workspace.check(&[]).says("gone from yard: apart(3, 4)").worked(), ["apart(1,3)"]);
}

#[test]
fn an_edit_that_keeps_size_and_time_stamp_is_caught() {
    let workspace = checked_yard();
    let before = fs::metadata(workspace.path(SIGNALS)).unwrap();
    workspace.edit(SIGNALS, ("back L B c", "back M B c"));
    let file = File::options().write(true).open(workspace.path(SIGNALS)).unwrap();
    file.set_modified(before.modified().unwrap()).unwrap();
    assert_eq!(file.metadata().unwrap().len(), before.len());
    assert_eq!(workspace.check(&[]).exits(1).verdicts()["apart(1,2)"], "violated");
}

#[test]
fn configurations_and_stations_share_proofs() {
    let workspace = checked_yard();
    workspace
        .add_yard("projects/twin")
        .write("projects/twin/more.relay", "relay X\nfront L B x\ncoil X x N\n");
    let worked = workspace.check(&["twin"]).exits(0).worked();
    assert!(
        !worked.iter().any(|name| name.starts_with("apart") || name.starts_with("line_free")),
        "{worked:?}"
    );
    workspace.write("projects/yard/station.toml", "[configuration.new]");
    assert!(workspace.check(&["yard:new"]).exits(0).worked().is_empty());
    assert!(
        !workspace
            .check(&["yard:new", "--force"])
            .instances("work")
            .values()
            .any(|work| work != "solved")
    );
}

#[test]
fn a_proof_that_needs_an_assumption_falls_with_it() {
    let workspace = Workspace::with_yard();
    workspace
        .edit(SIGNALS, FAULT)
        .write("projects/yard/facts/use.gto", "ASSUME one_train: ~(\"1T\" & \"2T\");");
    workspace.check(&[]).exits(0);
    fs::remove_file(workspace.path("projects/yard/facts/use.gto")).unwrap();
    workspace.run(&["status"]).says("apart(1, 2): assumption one_train is gone");
    workspace.check(&[]).exits(1);
}

#[test]
fn status_names_the_change_and_writes_nothing() {
    let workspace = Workspace::with_yard();
    workspace.run(&["status"]).exits(0).says("apart(1, 2): new");
    assert!(!workspace.path("out").exists());
    workspace.check(&[]).exits(0);
    workspace.run(&["status"]).exits(0).says("yard: up to date");
    let before = workspace.files("out");
    let run = workspace.edit(SIGNALS, FAULT).run(&["status"]).exits(0);
    assert!(!run.stdout.contains("apart(3, 4)"));
    run.says("apart(1, 2): circuit of 2H changed, projects/yard/signals.relay:");
    workspace.write(SIGNALS, "coil").run(&["status"]).exits(2).says("yard: error");
    assert!(workspace.files("out") == before);
}
