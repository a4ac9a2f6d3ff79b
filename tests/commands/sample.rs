//! A small invented station, and a model that no engine can decide.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::support::{Run, Workspace};

/// Signals 1 and 2 are worked by lever L, and 3 and 4 by lever M.
pub const CIRCUITS: &str = "\
supply B N
input L M 1T 2T 3T 4T
relay 1H
front L B a
front 1T a b
coil 1H b N
relay 2H
back L B c
front 2T c d
coil 2H d N
relay 3H
front M B e
front 3T e f
coil 3H f N
relay 4H
back M B g
front 4T g h
coil 4H h N
";

pub const PRINCIPLES: &str = r#"
TYPES signal;
VAR s, s1 : signal;
PRED conflict(signal, signal), clear(signal);
REQUIRE apart "Conflicting signals are never clear together.":
  ALL s ALL s1 (conflict(s, s1) -> ~(clear(s) & clear(s1)));
REQUIRE line_free: ALL s (clear(s) -> "{s}T");
POSSIBLE clears: ALL s clear(s);
"#;

pub const MODEL: &str = "USE relays;\nREFINES principles;\nclear(s) == \"{s}H\";\n";
pub const FACTS: &str = "CONST 1, 2, 3, 4 : signal;\nFACTS conflict(1, 2), conflict(3, 4);\n";

/// Lets signals 1 and 2 clear together.
pub const FAULT: (&str, &str) = ("back L B c", "front L B c");

/// `never_full` is violated, but only after 2^48 moments. `easy` is proved at once.
pub fn counter() -> String {
    let mut text = String::from("PRED c0;\nc0 == TRUE;\n");
    for bit in 0..48 {
        let next = bit + 1;
        text += &format!("PRED b{bit}, c{next};\nb{bit} == PRE b{bit} <-> ~c{bit};\n");
        text += &format!("c{next} == c{bit} & PRE b{bit};\n");
    }
    text + "REQUIRE easy: ~(c1 & b0);\nREQUIRE never_full: ~c48;\n"
}

impl Workspace {
    /// A workspace with the station `yard`.
    pub fn with_yard() -> Self {
        let workspace = Self::new();
        workspace.write("rules/principles.gto", PRINCIPLES).add_yard("projects/yard");
        workspace
    }

    pub fn add_yard(&self, folder: &str) -> &Self {
        self.write(&format!("{folder}/signals.relay"), CIRCUITS)
            .write(&format!("{folder}/station.gto"), MODEL)
            .write(&format!("{folder}/facts/table.gto"), FACTS)
            .write(&format!("{folder}/station.toml"), "")
    }

    /// Copies a station of this checkout.
    pub fn add_example(&self, station: &str) -> &Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        for entry in walkdir::WalkDir::new(root.join("projects").join(station)) {
            let path = entry.unwrap().into_path();
            if path.is_file() {
                let name = path.strip_prefix(root).unwrap().to_str().unwrap();
                self.write(name, std::fs::read(&path).unwrap());
            }
        }
        self
    }

    pub fn edit(&self, name: &str, (old, new): (&str, &str)) -> &Self {
        let text = self.read(name);
        assert!(text.contains(old), "{name} does not have {old}");
        self.write(name, text.replace(old, new))
    }

    /// The content of every file below `folder`, by its path from there.
    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let root = self.path(folder);
        let entries = WalkDir::new(&root).into_iter().flatten();
        let files = entries.filter(|entry| entry.file_type().is_file());
        let read =
            |path: &Path| (path.strip_prefix(&root).unwrap().into(), std::fs::read(path).unwrap());
        files.map(|entry| read(entry.path())).collect()
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} in {self:#?}"
        );
        self
    }

    /// The instances of the first station that were not `reused`.
    pub fn worked(&self) -> Vec<String> {
        let work = self.instances("work").into_iter();
        work.filter(|(_, work)| work != "reused").map(|(name, _)| name).collect()
    }

    /// `station[:configuration] verdict` for each entry.
    pub fn stations(&self) -> Vec<String> {
        let json = self.json();
        let describe = |entry: &serde_json::Value| {
            let configuration = entry["configuration"].as_str().map(|name| format!(":{name}"));
            let [station, verdict] = ["station", "verdict"].map(|key| entry[key].as_str().unwrap());
            format!("{station}{} {verdict}", configuration.unwrap_or_default())
        };
        json["stations"].as_array().unwrap().iter().map(describe).collect()
    }
}
