//! What a rerun costs, beside proving everything again as a batch prover would.

use std::fs;
use std::io::{BufRead, BufReader, Lines};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;

use fastrand::Rng;
use serde_json::Value;
use tempfile::TempDir;

use crate::corpus;

const JOB: &str = "irt240:routine";
const EDITS: usize = 50;
const FLEET: usize = 200;
const REPEATS: usize = 21;
/// An edit can make an instance hard, and one such edit should not take up the whole benchmark.
const TIMEOUT: &str = "5";

/// Edits of one large station.
pub fn edits() {
    let workspace = Workspace::new();
    let station = workspace.copy(&corpus("stations/projects/irt240"), "irt240");
    println!("{JOB}");
    println!("  everything proved again (--force)  {:.3} s", workspace.seconds(&[JOB, "--force"]));
    println!("  nothing changed                    {:.3} s", workspace.median_seconds(&[JOB]));

    let circuits =
        files(&station).into_iter().filter(|path| path.extension().is_some_and(|end| end == "trk"));
    let texts: Vec<_> = circuits.map(|path| (fs::read(&path).unwrap(), path)).collect();
    let all: Vec<_> = (texts.iter())
        .flat_map(|(text, path)| contacts(text).into_iter().map(move |range| (text, path, range)))
        .collect();
    let mut watcher = workspace.watch(&[JOB, "--timeout", TIMEOUT]);
    let (text, path, _) = all[0];
    let (comment, _) = watcher.save(path, &[text, &b"; a comment\n"[..]].concat());
    println!("  a comment, from save to report     {comment:.3} s");
    watcher.save(path, text);

    let mut random = Rng::with_seed(240);
    let (mut times, mut shares, mut undo_times) = (Vec::new(), Vec::new(), Vec::new());
    for (text, path, range) in
        (0..EDITS).map(|_| &all[random.usize(..all.len())]).collect::<Vec<_>>()
    {
        let written = &text[range.clone()];
        let inverted =
            written.strip_prefix(b"!").map_or_else(|| [b"!", written].concat(), Vec::from);
        let contact = [&inverted[..], b"T", b"NIL"][random.usize(..3)];
        let (time, result) =
            watcher.save(path, &[&text[..range.start], contact, &text[range.end..]].concat());
        times.push(time);
        shares.push(100.0 * solved_share(&result));
        undo_times.push(watcher.save(path, text).0);
    }
    println!("  {EDITS} contacts inverted, bridged or cut: median, 90th percentile, worst");
    for (what, unit, values) in [
        ("from save to report", "s", times),
        ("instances solved again", "%", shares),
        ("undoing the edit", "s", undo_times),
    ] {
        let [median, high, worst] = [0.5, 0.9, 1.0].map(|rank| quantile(values.clone(), rank));
        println!("    {what:<32} {median:.3} {unit}, {high:.3} {unit}, {worst:.3} {unit}");
    }
}

/// Many copies of one station, each with one more relay, fed over another of its contacts.
pub fn fleet() {
    let workspace = Workspace::new();
    let source = corpus("stations/projects/progman");
    let text = fs::read(source.join("progman.trk")).unwrap();
    let all = contacts(&text);
    let settings = fs::read_to_string(source.join("station.toml")).unwrap();
    let (settings, _) = settings.split_once("[configuration").unwrap();
    let mut size = 0;
    println!("fleet of stations like progman:routine, -j 2: time and peak memory");
    for stations in [FLEET / 10, FLEET] {
        for number in size..stations {
            let station = workspace.copy(&source, &format!("station{number}"));
            let (relay, contact) =
                (format!("\n(RELAY {}X ", 90_000 + number), &text[all[number].clone()]);
            fs::write(
                station.join("progman.trk"),
                [&text, relay.as_bytes(), contact, b")\n"].concat(),
            )
            .unwrap();
            fs::write(
                station.join("station.toml"),
                format!("facts = [\"routine.gto\"]\n{settings}"),
            )
            .unwrap();
        }
        size = stations;
        let start = Instant::now();
        let cold = workspace.watch(&["-j", "2", "--force"]);
        println!(
            "  {stations:>3} proved again (--force)  {:.3} s, {}",
            start.elapsed().as_secs_f64(),
            cold.peak_memory()
        );
        drop(cold);
        let (time, memory) =
            (workspace.median_seconds(&["-j", "2"]), workspace.watch(&["-j", "2"]).peak_memory());
        println!("  {stations:>3} with nothing changed    {time:.3} s, {memory}");
    }
}

struct Workspace(TempDir);

impl Workspace {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        copy(&corpus("stations/rules"), &folder.path().join("rules"));
        fs::write(folder.path().join("verify.toml"), "").unwrap();
        Self(folder)
    }

    fn copy(&self, station: &Path, id: &str) -> PathBuf {
        let folder = self.0.path().join("projects").join(id);
        copy(station, &folder);
        folder
    }

    fn command(&self, command: &str, arguments: &[&str]) -> Command {
        let mut routelock = Command::new(env!("CARGO_BIN_EXE_routelock"));
        routelock.current_dir(self.0.path()).arg(command).args(arguments).stderr(Stdio::null());
        routelock
    }

    /// The wall time of a check, which must prove everything.
    fn seconds(&self, arguments: &[&str]) -> f64 {
        let start = Instant::now();
        assert!(self.command("check", arguments).output().unwrap().status.success());
        start.elapsed().as_secs_f64()
    }

    fn median_seconds(&self, arguments: &[&str]) -> f64 {
        quantile((0..REPEATS).map(|_| self.seconds(arguments)).collect(), 0.5)
    }

    /// A watcher that has finished its first run.
    fn watch(&self, arguments: &[&str]) -> Watcher {
        let mut child =
            self.command("watch", arguments).arg("--json").stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        lines.next().unwrap().unwrap();
        Watcher { child, lines }
    }
}

struct Watcher {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Watcher {
    /// The seconds until the result, which is printed after the reports are written, and the result.
    fn save(&mut self, path: &Path, text: &[u8]) -> (f64, Value) {
        // The watcher looks once more after each run, and would see this save without its event.
        std::thread::sleep(std::time::Duration::from_millis(100));
        let start = Instant::now();
        fs::write(path, text).unwrap();
        let line = self.lines.next().unwrap().unwrap();
        (start.elapsed().as_secs_f64(), serde_json::from_str(&line).unwrap())
    }

    fn peak_memory(&self) -> String {
        let status =
            fs::read_to_string(format!("/proc/{}/status", self.child.id())).unwrap_or_default();
        let kibibytes = status.lines().find_map(|line| {
            line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
        });
        kibibytes.map_or("memory not measured on this system".to_owned(), |size| {
            format!("{} MiB", size / 1024)
        })
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// An edit that leaves the station without verdicts counts as solving everything.
fn solved_share(result: &Value) -> f64 {
    let requirements = result["stations"][0]["requirements"].as_array().unwrap();
    let instances: Vec<_> = requirements
        .iter()
        .flat_map(|requirement| requirement["instances"].as_array().unwrap())
        .collect();
    let solved = instances.iter().filter(|instance| instance["work"] == "solved").count();
    if instances.is_empty() { 1.0 } else { solved as f64 / instances.len() as f64 }
}

/// Where the contacts of the RELAY forms at the top level of a `.trk` file stand.
fn contacts(text: &[u8]) -> Vec<Range<usize>> {
    let (mut found, mut position) = (Vec::new(), 0);
    let (mut depth, mut words, mut in_relay, mut in_string) = (0, 0, false, false);
    while let Some(&byte) = text.get(position) {
        let until = |ends: &[u8]| {
            let rest = &text[position + 1..];
            position + 1 + rest.iter().position(|byte| ends.contains(byte)).unwrap_or(rest.len())
        };
        let mut end = position + 1;
        match byte {
            b'\\' => end += 1,
            b'"' => in_string ^= true,
            _ if in_string => {}
            b';' => end = until(b"\n"),
            b'(' => (depth, words) = (depth + 1, if depth == 0 { 0 } else { words }),
            b')' => depth -= 1,
            _ if byte.is_ascii_whitespace() => {}
            _ => {
                end = until(b" \t\r\n();");
                let word = &text[position..end];
                let name = word.strip_prefix(b"!").unwrap_or(word);
                let is_name = name.first().is_some_and(u8::is_ascii_digit)
                    && name.iter().any(u8::is_ascii_alphabetic);
                match words {
                    0 => in_relay = word.eq_ignore_ascii_case(b"relay"),
                    2.. if in_relay && is_name => found.push(position..end),
                    _ => {}
                }
                words += 1;
            }
        }
        position = end;
    }
    found
}

fn quantile(mut values: Vec<f64>, rank: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * rank).round() as usize]
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

/// By content, since the corpus is read-only and its copies must not be.
fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for file in files(from) {
        fs::write(to.join(file.file_name().unwrap()), fs::read(&file).unwrap()).unwrap();
    }
}
