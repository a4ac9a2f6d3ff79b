//! A store that is damaged, blocked, shared or left by a killed process; `audit` and `clean`.

use std::fs;
use std::process::Stdio;
use std::time::Instant;

use fastrand::Rng;

use crate::sample::{CIRCUITS, FAULT};
use crate::support::Workspace;

const SIGNALS: &str = "projects/yard/signals.relay";

fn faulty_yard() -> Workspace {
    let workspace = Workspace::with_yard();
    workspace.edit(SIGNALS, FAULT);
    workspace
}

#[test]
fn damage_to_any_file_gives_no_wrong_verdict_and_is_healed() {
    let (workspace, mut random) = (faulty_yard(), Rng::with_seed(1));
    let verdicts = workspace.check(&[]).exits(1).verdicts();
    let files = workspace.files("out/.store");
    let contents: Vec<_> = files.values().filter(|bytes| !bytes.is_empty()).collect();
    for (name, whole) in files.iter().filter(|(_, bytes)| !bytes.is_empty()) {
        let (path, mut bytes) = (workspace.path("out/.store").join(name), whole.clone());
        let position = random.usize(..bytes.len());
        match random.usize(..3) {
            0 => bytes.truncate(position),
            1 => bytes[position] ^= 1 << random.usize(..8),
            _ => bytes = (*contents.iter().find(|other| **other != whole).unwrap()).clone(),
        }
        fs::write(path, bytes).unwrap();
        assert_eq!(workspace.check(&[]).exits(1).verdicts(), verdicts, "{name:?}");
        assert_eq!(workspace.run(&["audit", "--json"]).exits(1).verdicts(), verdicts, "{name:?}");
    }
    assert!(workspace.check(&[]).worked().is_empty());
}

#[test]
fn a_process_killed_at_any_point_leaves_a_usable_store() {
    let (workspace, mut random) = (Workspace::with_yard(), Rng::with_seed(2));
    let start = Instant::now();
    workspace.check(&["--out", "timing"]).exits(0);
    let whole_run = start.elapsed();
    for round in 0..20 {
        let is_faulty = random.bool();
        // Each round has a circuit of its own, so that there is something to store.
        let (lever, back) = (format!("L{round}"), if is_faulty { FAULT.1 } else { FAULT.0 });
        workspace.write(SIGNALS, CIRCUITS.replace(FAULT.0, back).replace('L', &lever));
        let mut child = workspace.command().stdout(Stdio::null()).spawn().unwrap();
        std::thread::sleep(whole_run.mul_f64(random.f64()));
        child.kill().unwrap();
        child.wait().unwrap();
        let verdicts = workspace.check(&[]).exits(is_faulty.into()).verdicts();
        assert_eq!(workspace.run(&["audit", "--json"]).verdicts(), verdicts);
    }
}

#[test]
fn a_store_that_cannot_be_written_costs_only_time() {
    let workspace = faulty_yard();
    for blocked in ["out/.store", "out/.store/v1/proofs", "out/.store/v1/records"] {
        _ = fs::remove_dir_all(workspace.path("out"));
        workspace.write(blocked, "a file").check(&[]).exits(1).says("cannot write to the store");
        fs::remove_file(workspace.path(blocked)).unwrap();
        workspace.check(&[]).exits(1);
        workspace.run(&["audit"]).exits(1).says("violated: apart(1, 2)").says("evidence accepted");
        assert!(!workspace.run(&["audit", "--json"]).stdout.contains("undecided"));
    }
}

#[test]
fn runs_at_once_share_one_store() {
    let workspace = faulty_yard();
    workspace.add_yard("projects/sound");
    let targets = [("yard", 1), ("sound", 0), ("yard", 1), ("sound", 0), ("yard", 1)];
    let solving = std::thread::scope(|scope| {
        let workspace = &workspace;
        let runs = targets
            .map(|(target, code)| scope.spawn(move || workspace.check(&[target]).exits(code)));
        runs.map(|run| !run.join().unwrap().worked().is_empty())
    });
    assert_eq!(solving.iter().filter(|&&solved| solved).count(), 2);
    assert_eq!(workspace.run(&["audit", "--json"]).stations(), ["sound proved", "yard violated"]);
}

#[test]
fn a_run_says_that_it_waits_for_another() {
    use std::io::{BufRead, BufReader};

    let workspace = Workspace::with_yard();
    workspace.check(&[]).exits(0);
    let locks = fs::read_dir(workspace.path("out/.store/v1/locks")).unwrap();
    let locks: Vec<_> = locks.map(|entry| fs::File::open(entry.unwrap().path()).unwrap()).collect();
    locks.iter().for_each(|lock| lock.lock().unwrap());
    let mut child =
        workspace.command().stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(line.contains("yard: waiting"), "{line}");
    locks.iter().for_each(|lock| lock.unlock().unwrap());
    assert!(child.wait().unwrap().success());
}

#[test]
fn audit_passes_only_on_whole_evidence_that_fits_the_sources() {
    let workspace = Workspace::with_yard();
    workspace.run(&["audit"]).exits(3).says("no evidence is stored");
    workspace.check(&[]).exits(0);
    workspace.run(&["audit", "--solver", "no-such-solver"]).exits(0);
    workspace.edit(SIGNALS, FAULT);
    let verdicts =
        workspace.run(&["audit", "--json"]).exits(3).says("changed since its report").verdicts();
    assert_eq!([&verdicts["apart(1,2)"], &verdicts["apart(3,4)"]], ["undecided", "proved"]);
    workspace.write(SIGNALS, CIRCUITS);
    let proof = workspace.files("out/.store/v1/proofs").into_keys().next().unwrap();
    fs::write(workspace.path("out/.store/v1/proofs").join(proof), "garbled").unwrap();
    workspace.run(&["audit"]).exits(2).says("is damaged");
}

#[test]
fn clean_unused_bounds_the_store_and_keeps_what_is_current() {
    let workspace = Workspace::with_yard();
    let size = || {
        workspace.run(&["clean", "--unused"]).exits(0);
        workspace.files("out/.store").len()
    };
    workspace.check(&[]).exits(0);
    let first = size();
    workspace.add_yard("projects/gone").edit("projects/gone/signals.relay", FAULT).check(&[]);
    fs::remove_dir_all(workspace.path("projects/gone")).unwrap();
    for lever in ["P", "Q", "L"] {
        workspace.write(SIGNALS, CIRCUITS.replace('L', lever)).check(&[]).exits(0);
    }
    assert!(workspace.files("out/.store").len() > 2 * first);
    assert_eq!(size(), first);
    assert!(workspace.check(&[]).exits(0).worked().is_empty());
    workspace.run(&["audit"]).exits(0);
}

#[test]
fn clean_removes_only_what_routelock_wrote() {
    let workspace = Workspace::with_yard();
    let sources = workspace.files("");
    workspace.check(&[]).exits(0);
    workspace.run(&["clean"]).exits(0);
    assert!(workspace.files("") == sources && !workspace.path("out").exists());
    for name in
        ["out/yard/signed.pdf", "out/mine/report.html", "out/.store/v1/proofs/notes", "v1/locks/x"]
    {
        workspace.write(name, "the user's");
    }
    let before = workspace.files("");
    for flags in [&[][..], &["--out", ".", "--store", "."]] {
        workspace.check(flags).exits(0);
        workspace.run(&[&["clean"], flags].concat()).exits(0);
        assert!(workspace.files("") == before);
    }
}
