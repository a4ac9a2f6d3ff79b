//! The GTO dialogue, from a pipe.

use std::fs;

use crate::gto::excerpt;
use crate::support::{Run, Workspace, shared};

/// Types the lines of `dialogue` that start with `>`, and expects the others, full stops aside.
fn hold(workspace: &Workspace, target: &str, dialogue: &str) -> Run {
    let lines = dialogue.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut expected: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in lines {
        match line.strip_prefix("> ") {
            Some(command) => expected.push((command, Vec::new())),
            None => expected.last_mut().unwrap().1.push(line.trim_end_matches('.')),
        }
    }
    let input: String = expected.iter().map(|(command, _)| format!("{command}\n")).collect();
    let json = workspace.run_with_input(&["shell", target, "--json"], &input).json();
    assert_eq!(json["dialogue"].as_array().unwrap().len(), expected.len(), "{json}");
    let mut printed = String::new();
    for (turn, (command, wanted)) in json["dialogue"].as_array().unwrap().iter().zip(&expected) {
        let lines = turn["answer"].as_array().unwrap().iter().map(|line| line.as_str().unwrap());
        let answer: Vec<_> = lines.clone().map(|line| line.trim_end_matches('.')).collect();
        assert_eq!(&answer, wanted, "{command}: {turn}");
        printed.extend(lines.map(|line| format!("{line}\n")));
    }
    let run = workspace.run_with_input(&["shell", target], &input);
    assert_eq!(run.stdout, printed);
    run
}

const GATES: &str = "
TYPES gate; CONST north, south : gate; VAR g, other : gate;
PRED asked(gate), open(gate), was_asked(gate), quiet; INPUT asked; OUTPUT open;
was_asked(g) == asked(g) # PRE was_asked(g);
quiet == ALL g ~asked(g);
ALL g (open(g) -> asked(g));
ALL g (open(g) -> ALL other (other <> g -> ~open(other)));
REQUIRE shut: ALL g (PRE asked(g) -> ~open(g));
";

fn gates() -> Workspace {
    let workspace = Workspace::new();
    workspace.write("gates.gto", GATES);
    workspace
}

#[test]
fn a_specification_is_simulated_by_completion() {
    let dialogue = "
        > init
        > do asked(south) asked(north)
        open(north)
        > do ~asked(north)
        ~open(north)
        open(south)
        > do ~asked(south)
        ~open(south)
        > evf ALL g was_asked(g) & PRE open(south) & quiet
        TRUE
        > why SOME g PRE open(g)
        Formula is TRUE because
        g=south, PRE open(south)";
    let run = hold(&gates(), "gates.gto", dialogue);
    assert_eq!(run.code, 0);
    assert!(run.stderr.contains("this state breaks shut(south)"), "{run:#?}");
}

#[test]
fn only_what_has_no_pre_holds_at_the_moment_before() {
    let dialogue = "
        > prove PRE open(north) -> PRE asked(north)
        The formula is valid
        > prove asked(north) -> was_asked(north)
        The formula is valid
        > prove PRE asked(north) -> PRE was_asked(north)
        The formula is falsifiable
        > why
        Formula is FALSE because
        PRE asked(north)=>... ~PRE was_asked(north)
        > satisfy open(north) & quiet
        The formula is unsatisfiable
        > prove PRE quiet # PRE asked(north) # PRE asked(south)
        The formula is valid";
    let run = hold(&gates(), "gates.gto", dialogue);
    assert_eq!(run.stderr.matches("it can be false at the first moment").count(), 1, "{run:#?}");
}

#[test]
fn a_trace_is_stepped_through() {
    let workspace = Workspace::new();
    workspace.write(
        "bell.gto",
        "PRED press, ring; INPUT press; OUTPUT ring; ring == PRE press & ~press; REQUIRE still: ~ring;",
    );
    assert_eq!(workspace.check(&["bell.gto"]).code, 1);
    let input = "trace still\ngoto end\nwhy\nback\nevf press\n";
    let run = workspace.run_with_input(&["shell", "bell.gto"], input);
    assert!(run.stdout.contains("Formula is FALSE because\nring\n"), "{run:#?}");
    assert!(run.stdout.ends_with("TRUE\n"), "{run:#?}");
    assert_eq!(run.code, 0);
}

#[test]
fn the_why_command_names_the_witnesses_too() {
    let run = gates().run(&["why", "gates.gto", "shut(south)"]);
    let line = "It is false because g=south, PRE asked(south)=>... open(south)\n";
    assert!(run.stdout.contains(line), "{run:#?}");
}

#[test]
fn a_circuit_settles_and_its_slow_relay_waits_to_be_told() {
    let workspace = Workspace::new();
    workspace
        .write("projects/s/station.toml", "")
        .write("projects/s/station.gto", "USE relays;")
        .write(
            "projects/s/s.relay",
            "supply B N\ninput P\nrelay T slow-pick\nfront P B a\ncoil K a N\nfront K B b\ncoil T b N\n",
        );
    let dialogue = "
        > do P
        K
        > do
        > do \"(T picks now)\"
        T
        > prove T -> P
        The formula is valid
        > do ~P
        ~K
        ~T";
    assert_eq!(hold(&workspace, "s", dialogue).code, 0);
}

#[test]
fn a_bad_command_is_reported_and_the_dialogue_goes_on() {
    let workspace = gates();
    let input =
        "evf quiet\nprve quiet\ndo open(north)\nprove qiet\nnext\nprove \"{g}\"\ninit\nevf quiet\n";
    let run = workspace.run_with_input(&["shell", "gates.gto"], input);
    assert_eq!((run.code, run.stdout.as_str()), (2, "TRUE\n"));
    for part in ["no state yet", "did you mean prove?", "is not an input", "did you mean quiet?"] {
        assert!(run.stderr.contains(part), "{part}: {}", run.stderr);
    }
    for (model, command, part) in [
        ("PRED a; a; ~a;", "prove FALSE", "contradict"),
        ("PRED a, b; INPUT b; a # b;", "init", "a cannot be simulated"),
    ] {
        let run = workspace.write("odd.gto", model).run_with_input(&["shell", "odd.gto"], command);
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(part), "{run:#?}");
    }
}

#[test]
#[ignore = "reads the paper in ../shared"]
fn every_dialogue_of_the_paper_gives_its_answers() {
    let paper = fs::read_to_string(shared("papers/gto.txt")).unwrap();
    let cut = |after: &str, first: &str, last: &str| {
        excerpt(&paper[paper.find(after).unwrap()..], first, last)
    };
    let implementation = cut("", "PRED upbutton", "start ==");
    let facts = cut("", "CONST", "FACTS");
    let composite = cut("", "USE impl", "cancel <->").replace("_button", "button");
    let workspace = Workspace::new();
    workspace
        .write("implementation.gto", &implementation)
        .write("specification.gto", cut("", "TYPES", "initial =="))
        .write("configured.gto", format!("USE specification;\n{facts}"))
        .write("composite.gto", composite + &facts);
    let mut dialogues = vec![
        ("implementation.gto", cut("", "> init", "movedown")),
        ("configured.gto", cut("", "> satisfy", "activate(down)")),
        ("composite.gto", cut("", "> prove specification_1", "The formula")),
        ("composite.gto", cut("", "> prove start", "The formula")),
        ("composite.gto", cut("", "> prove PRE", "The formula")),
    ];
    for (target, dialogue) in &dialogues {
        assert_eq!(hold(&workspace, target, dialogue).code, 0);
    }
    hold(&workspace, "composite.gto", "> prove specification_2\nThe formula is falsifiable");

    let definitions: Vec<_> = paper.lines().filter(|line| line.starts_with("moveup ==")).collect();
    workspace.write("implementation.gto", implementation.replace(definitions[0], definitions[1]));
    let last = cut("would fail", "> prove", "TRUE") + &cut("", "> prove ~(", "The formula");
    assert_eq!(hold(&workspace, "composite.gto", &last).code, 0);
    dialogues.push(("composite.gto", last));
    let commands = |text: &str| text.lines().filter(|line| line.starts_with("> ")).count();
    assert_eq!(dialogues.iter().map(|(_, text)| commands(text)).sum::<usize>(), commands(&paper));
}
