//! Tests of the rule reader and the engine on small graphs.

use super::{Graph, Log, RuleSet};
use crate::model::{Bit, Clock, Driver, Model, Role};
use crate::source::{Origin, Problems, Text};

fn read(text: &str) -> Result<RuleSet, Problems> {
    RuleSet::read(&[Text::new("a.rewrite", text)])
}

/// Rewrites a chain of nodes with these tags, and returns the rules applied and the tags left.
fn rewrite_chain(rules: &str, chain: &[&str], model: &mut Model) -> Result<[String; 2], String> {
    let rules = read(rules).unwrap();
    let mut graph = Graph::new(&rules);
    let mut add = |tags: &&str| graph.add_node(&tags.split(' ').collect::<Vec<_>>(), None);
    let nodes: Vec<_> = chain.iter().map(&mut add).collect();
    for pair in nodes.windows(2) {
        graph.add_edge("next", pair[0], pair[1], None);
    }
    graph.set(nodes[0], "name", "first");
    graph.set(nodes[0], "on", model.free("on", Role::Input, Origin::default()));
    let mut log = Log::new(true);
    graph.rewrite("the chain", model, &mut log).map_err(|problem| problem.to_string())?;
    let applied: Vec<_> = log.steps.unwrap().iter().map(|step| step.rule.to_string()).collect();
    let nodes = graph.items().filter(|&item| graph.ends(item).is_none());
    Ok([applied.join(" "), nodes.map(|node| graph.describe(node)).collect::<Vec<_>>().join(", ")])
}

fn rewrite(rules: &str, chain: &[&str]) -> Result<[String; 2], String> {
    rewrite_chain(rules, chain, &mut Model::new(Clock::EveryStep))
}

#[test]
fn a_lower_priority_waits_until_no_higher_rule_fits_anywhere() {
    let rules = "rule low priority -1\nnode n: a\nthen\nuntag n a\ntag n b
                 rule high\nnode n: b\nthen\nuntag n b\ntag n c";
    assert_eq!(rewrite(rules, &["a", "a", "b"]).unwrap(), ["high low high low high", "c, c, c"]);
}

#[test]
fn a_node_with_a_tag_that_the_pattern_does_not_name_is_not_removed() {
    let rules = "rule drop\nnode n: a\nthen\nremove n";
    assert_eq!(rewrite(rules, &["a", "a strange"]).unwrap(), ["drop", "a strange"]);
}

#[test]
fn a_change_far_from_the_start_of_a_pattern_is_found() {
    let rules =
        "rule far\nnode n: a\nedge p: next n -> m\nedge q: next m -> k\nnode k: d\nthen\nremove n
                 rule late priority -1\nnode k: c\nthen\nuntag k c\ntag k d";
    assert_eq!(rewrite(rules, &["a", "b", "c"]).unwrap(), ["late far", "b, d"]);
}

#[test]
fn each_acts_on_every_fit_and_edges_keep_their_direction() {
    let rules = |arrow| {
        format!(
            "rule spread\nnode n: a\nthen\neach\nedge p: next n {arrow} m\nthen\ntag m seen\nend\nuntag n a"
        )
    };
    assert_eq!(rewrite(&rules("->"), &["x", "a y", "z"]).unwrap()[1], "x, y, z seen");
    assert_eq!(rewrite(&rules("--"), &["x", "a y", "z"]).unwrap()[1], "x seen, y, z seen");
}

#[test]
fn rules_add_latches_requirements_and_notes() {
    let rules = "rule toggle\nnode n: a\nthen\nsignal state \"({n.name} state)\"
                 keep state from ANY next ~state & n.on # FALSE // a comment
                 require steady(n.name) \"In words.\": state <-> n.on\nnote \"{n.name} toggles\"\nremove n";
    let mut model = Model::new(Clock::EveryStep);
    rewrite_chain(rules, &["a"], &mut model).unwrap();
    let [state, on] =
        ["(first state)", "on"].map(|name| model.signal(model.signal_named(name).unwrap()).clone());
    let next: Bit = model.and(!state.bit, on.bit);
    assert_eq!(state.driver, Driver::Latch { start: None, next });
    assert_eq!(state.origin.to_string(), "a.rewrite:1 (rule toggle)");
    assert_eq!(model.requirements[0].instances[0].arguments, ["first"]);
    assert_eq!(model.notes[0].text, "first toggles");
}

#[test]
fn rules_that_do_not_end_are_named() {
    let rules = "rule once\nnode n: a\nthen\nuntag n a\ntag n b
                 rule there\nnode n: b\nthen\nuntag n b\ntag n c
                 rule back\nnode n: c\nthen\nuntag n c\ntag n b";
    let error = rewrite(rules, &["a"]).unwrap_err();
    assert!(error.ends_with("still applying: there (a.rewrite:6), back (a.rewrite:11)"), "{error}");
    for growth in ["add node m: a", "add edge next n -> n"] {
        let error = rewrite(&format!("rule grow\nnode n: a\nthen\n{growth}"), &["a"]).unwrap_err();
        assert!(error.contains("do not end"), "{error}");
    }
}

#[test]
fn an_action_that_cannot_be_carried_out_is_an_error() {
    for (action, expected) in [
        ("let x = n.off", "reads the attribute off, which is not set"),
        ("let x = ~n.name", "uses the text \"first\" as a formula"),
        ("note \"{n.on}\"", "uses a formula as a text"),
        ("choice x \"twice\"", "makes a second signal called twice"),
        ("drive n.on = TRUE", "drives on again"),
        ("let x = ~n.on\ndrive x = TRUE", "not a signal"),
        ("latch n.on from n.on next TRUE", "needs TRUE or FALSE"),
        ("rest TRUE", "does not settle"),
        ("require r \"\": TRUE", "requires r twice"),
        ("set n.name = \"{n.name}{n.name}\"", "builds a text of more than"),
    ] {
        let error = rewrite(&format!("rule r\nnode n: a\nthen\n{action}"), &["a"]).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn mistakes_in_a_rule_file_have_their_lines() {
    let nested = format!("rule r\nnode n: a\nthen\nlet x = {}", "(".repeat(10_000));
    for (text, expected) in [
        ("node n: a", "1: this line stands before the first rule"),
        ("rule r\nnod n: a", "2: no line of a rule starts with nod"),
        ("rule r\nnode n a", "2: cannot read this node line"),
        ("rule r\nnode n: a\nnode m: a", "3: no edge above leads to the node m"),
        ("rule r\nnode n: a\nedge e: k a -> b", "3: the edge e touches no node"),
        ("rule r\nedge e: k a -> b\nwhen degree(e) = 1", "3: e is an edge"),
        ("rule r\nnode n: a\nremove n", "3: the line then must stand before"),
        ("rule r\nnode n: a\nthen\nremove n m", "4: no line above names a node or an edge m"),
        ("rule r\nnode n: a\nthen\nnote \"{x}\"", "4: no line above gives x a value"),
        ("rule r\nnode n: a\nthen\nlet x = TRUE &", "4: cannot read this let line"),
        ("rule r\nnode n: a\nthen\neach\nthen\nremove n", "1: the rule r has an each without"),
        ("rule r\nwhen 1 = 1\nthen\nnote \"\"", "1: the rule r has no pattern"),
        ("rule r\nwhen 1 = 1\nnode n: a\nthen\nremove n", "1: the rule r has no pattern"),
        ("rule r\nnode n: a", "1: the rule r does nothing"),
        (&"rule r\nnode n: a\nthen\nremove n\n".repeat(2), "5: the rule r is defined twice"),
        (&nested, "4: the formula is nested more than"),
    ] {
        let problems = read(text).unwrap_err();
        let found = format!("{}: {}", problems[0].origin().unwrap().line, problems[0]);
        assert!(found.starts_with(expected) && problems.len() == 1, "{problems:?}");
    }
}
