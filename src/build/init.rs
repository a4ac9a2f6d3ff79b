//! Writes a new workspace, whose one station is the smallest of the examples.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::source::{Problem, Problems};

macro_rules! from_the_checkout {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $name)))),*]
    };
}

/// The settings come last, so that a folder with them has the rest too.
const FILES: [(&str, &str); 11] = from_the_checkout![
    "projects/brackwater/README.md",
    "projects/brackwater/facts/joints.csv",
    "projects/brackwater/facts/points.csv",
    "projects/brackwater/facts/routes.csv",
    "projects/brackwater/facts/signals.csv",
    "projects/brackwater/points.relay",
    "projects/brackwater/routes.relay",
    "projects/brackwater/signals.relay",
    "projects/brackwater/station.gto",
    "projects/brackwater/station.toml",
    "verify.toml",
];

/// Returns the files written. If any of them exists already, none is written.
pub fn init(folder: &Path) -> Result<Vec<&'static str>, Problems> {
    let names = FILES.map(|(name, _)| name);
    // A link that leads nowhere is in the way too.
    let taken: Vec<_> =
        names.into_iter().filter(|name| folder.join(name).symlink_metadata().is_ok()).collect();
    if !taken.is_empty() {
        let problem = format!("{} already has {}", folder.display(), taken.join(", "));
        let hint = "nothing was written; name a new folder, as in `routelock init trial`";
        return Err(Problem::error(problem).hint(hint).into());
    }
    for (done, (name, text)) in FILES.into_iter().enumerate() {
        let path = folder.join(name);
        if let Err(error) = write_new(&path, text) {
            // Left behind, they would be in the way of the next attempt.
            names[..done].iter().for_each(|name| _ = fs::remove_file(folder.join(name)));
            let problem = Problem::error(format!("cannot write {}: {error}", path.display()));
            return Err(problem.hint("name a folder in which you may create files").into());
        }
    }
    Ok(names.into())
}

fn write_new(path: &Path, text: &str) -> io::Result<()> {
    fs::create_dir_all(path.parent().expect("the name ends in a file"))?;
    File::create_new(path)?.write_all(text.as_bytes())
}
