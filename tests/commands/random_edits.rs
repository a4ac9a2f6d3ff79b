//! Long random sequences of edits, after each of which a check must agree with `--force`.

use std::collections::BTreeSet;
use std::fs;

use fastrand::Rng;

use crate::support::Workspace;

const RELAYS: usize = 5;
const INPUTS: usize = 3;

const ASSUMPTIONS: [&str; 4] = ["~(I0 & I1)", "I2 -> PRE I1", "~(up(0) & up(3))", "I0 # I2"];
const REQUIREMENTS: [&str; 6] = [
    "REQUIRE apart: ALL r ALL s (conflict(r, s) -> ~(up(r) & up(s)));",
    "POSSIBLE picks: ALL r up(r);",
    "REQUIRE sticks: ALL r (PRE up(r) & I0 -> up(r));",
    "REQUIRE TRANSIENT never_both: ~(R1 & R2);",
    "LEMMA follows: up(4) -> up(1) # up(2);",
    "REQUIRE quiet: ~(derived & up(0));",
];

/// A station as data, from which all of its files are written.
#[derive(Clone)]
struct Station {
    /// For each relay two branches of contacts in series: a name, and whether it is a front contact.
    circuits: Vec<[Vec<(String, bool)>; 2]>,
    /// The file that each circuit stands in.
    sheets: Vec<usize>,
    /// The statements of a small PLC program: whether each is negated, and the input that it reads.
    statements: Vec<(bool, usize)>,
    conflicts: BTreeSet<(usize, usize)>,
    assumptions: BTreeSet<usize>,
    requirements: BTreeSet<usize>,
    initially_up: BTreeSet<usize>,
    lockstep: bool,
    /// A copy of the specification with one more requirement hides that in `rules/`.
    own_specification: bool,
    /// A rewrite rule in the workspace makes every relay slow to release.
    own_rule: bool,
    /// Seeds the wire names, the comments and the order of the lines.
    layout: u64,
}

fn contact(random: &mut Rng, relay: usize) -> (String, bool) {
    match random.usize(..10) {
        0..5 => (format!("I{}", random.usize(..INPUTS)), random.bool()),
        5 => (format!("R{}", random.usize(..RELAYS)), true),
        _ => {
            let other = random.usize(..=relay);
            (format!("R{other}"), other == relay || random.bool())
        }
    }
}

fn toggle<T: Ord>(set: &mut BTreeSet<T>, item: T) {
    if !set.remove(&item) {
        set.insert(item);
    }
}

impl Station {
    fn new(random: &mut Rng) -> Self {
        let mut branch = |relay| vec![contact(random, relay), contact(random, relay)];
        Self {
            circuits: (0..RELAYS).map(|relay| [branch(relay), branch(relay)]).collect(),
            sheets: vec![0; RELAYS],
            statements: vec![(false, 0), (true, 1)],
            conflicts: [(0, 1), (2, 3), (1, 4)].into(),
            assumptions: BTreeSet::new(),
            requirements: (0..REQUIREMENTS.len()).collect(),
            initially_up: BTreeSet::new(),
            lockstep: false,
            own_specification: false,
            own_rule: false,
            layout: 0,
        }
    }

    /// Makes one edit, and says whether it leaves the logic as it is.
    fn edit(&mut self, random: &mut Rng) -> bool {
        let relay = random.usize(..RELAYS);
        let branch = &mut self.circuits[relay][random.usize(..2)];
        let (position, kind) = (random.usize(..branch.len()), random.usize(..15));
        match kind {
            0 => self.layout = random.u64(..),
            1 => self.sheets[relay] = random.usize(..3),
            2 if branch.len() < 3 => branch.push(contact(random, relay)),
            3 if branch.len() > 1 => drop(branch.remove(position)),
            2..=5 => branch[position] = contact(random, relay),
            6 => self.statements[random.usize(..2)] = (random.bool(), random.usize(..INPUTS)),
            7 | 8 => toggle(&mut self.conflicts, (relay, random.usize(..RELAYS))),
            9 => toggle(&mut self.assumptions, random.usize(..ASSUMPTIONS.len())),
            10 => toggle(&mut self.requirements, random.usize(1..REQUIREMENTS.len())),
            11 => toggle(&mut self.initially_up, relay),
            12 => self.lockstep ^= true,
            13 => self.own_specification ^= true,
            _ => self.own_rule ^= true,
        }
        kind < 2
    }

    fn write(&self, workspace: &Workspace) {
        for folder in ["projects", "rules"] {
            _ = fs::remove_dir_all(workspace.path(folder));
        }
        let write =
            |name: &str, text: &str| _ = workspace.write(&format!("projects/a/{name}"), text);
        write("supply.relay", "supply B N\ninput I0 I1 I2\n");
        for sheet in self.sheets.iter().collect::<BTreeSet<_>>() {
            write(&format!("sheet{sheet}/circuits.relay"), &self.sheet(*sheet));
        }
        let timing = if self.lockstep { "lockstep" } else { "any-order" };
        let up: Vec<_> = self.initially_up.iter().map(|relay| format!("R{relay}")).collect();
        write("station.toml", &format!("[relay]\ntiming = \"{timing}\"\ninitially_up = {up:?}\n"));
        let statements = self.statements.iter().map(|&(negated, input)| {
            format!(":{} I 0.{input}\n", if negated { "AN" } else { "A" })
        });
        write("main.awl", &format!("OB 1\n{}:= Q 4.0\n:BE\n", statements.collect::<String>()));
        let inputs: BTreeSet<_> = self.statements.iter().map(|&(_, input)| input).collect();
        let wires: String =
            inputs.iter().map(|input| format!("%I0.{input} == I{input};")).collect();
        let model = "USE relays; USE step5; REFINES safety; up(r) == \"R{r}\"; derived == %Q4.0;";
        write("station.gto", &format!("{model} {wires}"));
        let conflicts =
            self.conflicts.iter().map(|(one, other)| format!("FACTS conflict({one}, {other});"));
        let conflicts: String = conflicts.collect();
        write(
            "facts/table.gto",
            &format!("CONST 0, 1, 2, 3, 4 : relay; FACTS conflict; {conflicts}"),
        );
        for &number in &self.assumptions {
            write(
                &format!("facts/use{number}.gto"),
                &format!("ASSUME a{number}: {};", ASSUMPTIONS[number]),
            );
        }
        let mut safety =
            "TYPES relay; VAR r, s : relay; PRED up(relay), conflict(relay, relay), derived;"
                .to_owned();
        safety.extend(self.requirements.iter().map(|&number| REQUIREMENTS[number]));
        workspace.write("rules/safety.gto", &safety);
        if self.own_specification {
            write("safety.gto", &(safety + "REQUIRE extra: up(2) -> I1;"));
        }
        if self.own_rule {
            let rule = "rule slowed priority 99\n  node r: relay\n  unless r has slowed\nthen\n  set r.slowed = TRUE\n  tag r slow-release\n";
            workspace.write("rules/own.rewrite", rule);
        }
    }

    fn sheet(&self, sheet: usize) -> String {
        let mut lines = Vec::new();
        for (relay, branches) in
            self.circuits.iter().enumerate().filter(|(relay, _)| self.sheets[*relay] == sheet)
        {
            let coil = format!("w{}_{relay}", self.layout);
            lines.extend([
                format!("relay R{relay} # {}", self.layout),
                format!("coil R{relay} {coil} N"),
            ]);
            for (number, branch) in branches.iter().enumerate() {
                let node = |position| match position {
                    0 => "B".to_owned(),
                    _ if position == branch.len() => coil.clone(),
                    _ => format!("{coil}_{number}_{position}"),
                };
                lines.extend(branch.iter().enumerate().map(|(position, (name, front))| {
                    format!(
                        "{} {name} {} {}",
                        if *front { "front" } else { "back" },
                        node(position),
                        node(position + 1)
                    )
                }));
            }
        }
        Rng::with_seed(self.layout).shuffle(&mut lines);
        lines.join("\n")
    }
}

fn follow(seed: u64, edits: usize) {
    let (workspace, mut random) = (Workspace::new(), Rng::with_seed(seed));
    let mut history = vec![Station::new(&mut random)];
    let mut seen = BTreeSet::new();
    for step in 0..edits {
        let is_undo = step > 0 && random.usize(..8) == 0;
        let mut station = history
            [if is_undo { random.usize(1..history.len()) } else { history.len() - 1 }]
        .clone();
        let is_known = is_undo || station.edit(&mut random) && step > 0;
        station.write(&workspace);
        history.push(station);

        let status = workspace.run(&["status", "--json"]).json();
        let (run, forced) =
            (workspace.check(&[]), workspace.check(&["--force", "--out", "forced"]));
        let context = format!("seed {seed}, edit {step}: {run:#?}");
        assert_eq!((run.code, run.verdicts()), (forced.code, forced.verdicts()), "{context}");
        let vacuous = [&run, &forced].map(|run| run.json()["stations"][0]["vacuous"].clone());
        assert_eq!(vacuous[0], vacuous[1], "{context}");
        if run.code == 2 {
            assert!(run.stderr.contains("no first moment"), "{context}");
            continue;
        }
        let pending = status["stations"][0]["pending"].as_array().unwrap().iter();
        let pending: BTreeSet<_> =
            pending.map(|pending| pending["instance"].as_str().unwrap().replace(' ', "")).collect();
        assert_eq!(Vec::from_iter(pending), run.worked(), "{context}");
        assert!(!is_known || run.worked().is_empty(), "{context}");
        seen.extend(run.instances("work").into_values().chain(run.verdicts().into_values()));
    }
    for word in ["solved", "rechecked", "reused", "proved", "violated", "reached"] {
        assert!(seen.contains(word), "seed {seed} never gave {word}");
    }
    assert_ne!(workspace.run(&["audit"]).code, 3);
}

#[test]
fn verdicts_equal_those_of_force_after_every_edit() {
    follow(1, 25);
}

#[test]
#[ignore = "long"]
fn verdicts_equal_those_of_force_in_many_long_sequences() {
    (2..5).for_each(|seed| follow(seed, 120));
}
