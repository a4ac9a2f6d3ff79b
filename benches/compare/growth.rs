//! How the time and memory of a cold proof grow with the size of a station. Needs GNU `time`.

use std::fs;
use std::path::Path;

use crate::generator::write_station;
use crate::proofs::{decided, measure};

/// The numbers of routes, unless `ROUTES` lists others.
const ROUTES: &str = "50 100 200 500";

pub fn routes() {
    let workspace = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated");
    _ = fs::remove_dir_all(&workspace);
    fs::create_dir_all(&workspace).unwrap();
    fs::write(workspace.join("verify.toml"), "").unwrap();
    println!("Generated relay stations, cold. They stay in {}", workspace.display());
    for size in std::env::var("ROUTES").unwrap_or_else(|_| ROUTES.into()).split_whitespace() {
        let station = format!("routes{size}");
        let size = size.parse().expect("ROUTES lists numbers");
        let routes = write_station(&workspace.join("projects").join(&station), size);
        let arguments = ["check", "--force", "--json", &station];
        let check = measure(&workspace, env!("CARGO_BIN_EXE_routelock"), arguments);
        let result: serde_json::Value = serde_json::from_str(&check.output).unwrap();
        let (ours, all) = decided(&check);
        println!(
            "  {routes:>4} routes  {}, {ours} of {all} instances decided in {:.1} s, {:.1} processor s, {:.0} MB",
            result["stations"][0]["verdict"].as_str().unwrap(),
            check.seconds,
            check.processor_seconds,
            check.megabytes,
        );
    }
}
