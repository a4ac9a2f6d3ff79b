//! What well-formed text means.

use super::*;
use crate::model::Claim;

const YARD: &str = "TYPES route; VAR r, q : route; CONST c, a, b : route;
    PRED set(route), against(route, route); INPUT set; FACTS against(a, b), against(c, a);";

fn listed(model: &Model, name: &str) -> Vec<String> {
    requirement(model, name).instances.iter().map(|instance| instance.arguments.join(" ")).collect()
}

fn formula(model: &Model, name: &str) -> Bit {
    requirement(model, name).instances[0].formula
}

#[test]
fn operators_bind_as_documented() {
    for (bare, bracketed) in [
        ("~x & y # z", "((~x) & y) # z"),
        ("x # y -> z <-> x", "((x # y) -> z) <-> x"),
        ("x -> y -> z", "x -> (y -> z)"),
        ("PRE x & y", "(PRE x) & y"),
        ("SOME r set(r) & x # y", "((SOME r set(r)) & x) # y"),
        ("SOME r (~r = a & set(r))", "set(b) # set(c)"),
    ] {
        let text = format!("{YARD} PRED x, y, z; REQUIRE one: {bare}; REQUIRE other: {bracketed};");
        let model = model(&text);
        assert_eq!(formula(&model, "one"), formula(&model, "other"), "{bare}");
    }
}

#[test]
fn names_may_be_quoted_accented_numeric_or_later_keywords() {
    let model = model(
        r#"REQUIRE "all \"well\"" "In {words}." : /* any order */ växel(7) & "a\{b" // why
             & LEMMA & NEXT & TRANSIENT & "ALL";
           LEMMA TRANSIENT helps: LEMMA; TYPES; TYPES p, s; CONST 7 : p, "7" : s;
           PRED växel(p), "a\{b", LEMMA, NEXT, TRANSIENT, "ALL"; INPUT växel;"#,
    );
    let heading = &requirement(&model, "all \"well\"").heading;
    assert_eq!(heading.words.as_deref(), Some("In {words}."));
    assert_eq!(heading.formula, r#"växel(7) & "a\{b" & LEMMA & NEXT & TRANSIENT & "ALL""#);
    assert!(model.signal_named("växel(7)").is_some() && model.signal_named("a{b").is_some());
    let lemma = requirement(&model, "helps");
    assert_eq!((lemma.claim, lemma.transient), (Claim::Lemma, true));
}

#[test]
fn instances_are_listed_in_order_unless_the_facts_make_them_true() {
    let model = model(&format!(
        "{YARD} PRED blocks(route, route); blocks(r, q) == against(r, q) & set(r);
         REQUIRE apart: ALL r ALL q (blocks(r, q) -> ~set(q));
         REQUIRE symmetric: ALL r ALL q (against(r, q) -> against(q, r));
         REQUIRE idle: ALL r (set(r) # ~set(r));
         POSSIBLE sets: ALL r (SOME q against(r, q) -> set(r));"
    ));
    assert_eq!(listed(&model, "apart"), ["c a", "a b"]);
    assert_eq!(requirement(&model, "apart").true_by_facts, 7);
    assert!(requirement(&model, "apart").instances[0].premise.is_some());
    assert_eq!(listed(&model, "symmetric"), ["c a", "a b"]);
    assert_eq!(formula(&model, "symmetric"), Bit::FALSE);
    assert_eq!(listed(&model, "idle"), ["c", "a", "b"]);
    assert_eq!(listed(&model, "sets"), ["c", "a"]);
    assert!(requirement(&model, "sets").instances[0].premise.is_none());
    assert!(model.signal_named("blocks(a, b)").is_some());
    assert!(model.signal_named("blocks(b, a)").is_none());
}

#[test]
fn everything_is_false_before_the_first_moment() {
    let model = model(
        "PRED x, free, given, old, older; INPUT x; FACTS given;
         free == ~x; old == PRE x; older == PRE old;
         REQUIRE defined: PRE free; REQUIRE negated: PRE ~x; REQUIRE fact: PRE given;
         REQUIRE named: PRE negated; REQUIRE truth: PRE TRUE;",
    );
    let values = |bit| run(&model, bit, &[&["x"], &[], &[], &[]]);
    assert_eq!(values(formula(&model, "defined")), "0011");
    assert_eq!(values(formula(&model, "negated")), "1011");
    assert_eq!(values(formula(&model, "fact")), "0111");
    assert_eq!(values(formula(&model, "named")), "0101");
    assert_eq!(values(signal(&model, "older")), "0010");
    assert_eq!(requirement(&model, "truth").true_by_facts, 1);
}

#[test]
fn initial_frees_what_it_names_and_reads_facts_as_they_are() {
    let model = model(&format!(
        "{YARD} PRED other; INITIAL ALL r (against(r, b) -> set(r));
         REQUIRE was: PRE set(b) & ~PRE other;"
    ));
    let assumed = model.signal(model.constraints().next().unwrap()).bit;
    assert_eq!(model.constraints().count(), 1);
    assert_eq!(run(&model, assumed, &[&[], &[]]), "01");
    assert_eq!(run(&model, assumed, &[&["(PRE set(a))"]]), "1");
    assert_eq!(run(&model, formula(&model, "was"), &[&["(PRE set(b))", "(PRE other)"]]), "1");
}

#[test]
fn refines_proves_only_the_unnamed_invariants_of_that_file() {
    let (model, _) = load_files(&[
        ("main", "REFINES signalling/points; USE base, \"base\"; VAR v : t; ALL v p(v);"),
        ("signalling/points", "USE base; VAR v : u; x; ASSUME calm: ~y; ALL v q(v);"),
        ("base", "TYPES t, u; CONST k : t, l : u; PRED x, y, p(t), q(u); x # y;"),
    ])
    .unwrap();
    let requirements: Vec<_> = model.requirements.iter().map(|it| &it.heading.name).collect();
    let assumptions: Vec<_> = model.assumptions.iter().map(|it| &it.heading.name).collect();
    assert_eq!(requirements, ["points_1", "points_2"]);
    assert_eq!(assumptions, ["base_1", "calm", "main_1"]);
}

#[test]
fn the_invariant_option_adds_a_requirement() {
    let mut specification = read_files(&[("main", "PRED x;")]).unwrap();
    assert!(specification.add_invariant(&Text::new("--invariant", "x; x")).is_err());
    specification.add_invariant(&Text::new("--invariant", "~x")).unwrap();
    let mut model = Model::new(specification.clock());
    lower(&specification, &mut model, &Vocabulary::default()).unwrap();
    assert_eq!(formula(&model, "invariant"), !signal(&model, "x"));
}

#[test]
fn templates_are_filled_only_where_the_facts_lead() {
    let model = model(
        r#"USE relays, step5; TYPES signal, track; VAR s : signal;
           CONST 4, 6 : signal, "4T" : track; PRED lit(signal), free(track);
           FACTS lit(4); INPUT free;
           REQUIRE relay: ALL s ("{s}H" # ~lit(s));
           REQUIRE object: ALL s (lit(s) -> free("{s}T"));
           REQUIRE same: (%E0.1 <-> STOP) & %a4.0;"#,
    );
    assert_eq!(formula(&model, "relay"), signal(&model, "4H"));
    assert_eq!(formula(&model, "object"), signal(&model, "free(4T)"));
    assert_eq!(formula(&model, "same"), signal(&model, "%Q4.0"));
}

#[test]
fn a_correspondence_defines_a_free_predicate_once_and_never_in_a_cycle() {
    let model = model(&format!(
        "{YARD} PRED x, y, z, w; INPUT x, y; w == ~z & x;
         ASSUME tied: ALL r (r = a & x # r = b & y <-> set(r));
         ASSUME again: set(a) <-> x & y; ASSUME circular: z <-> w;"
    ));
    let counts: Vec<_> = model.assumptions.iter().map(|it| it.constraints.len()).collect();
    assert_eq!(counts, [0, 1, 1]);
    assert_eq!(run(&model, signal(&model, "set(b)"), &[&["x"], &["y"]]), "01");
}

#[test]
fn axioms_on_inputs_hold_while_a_circuit_settles() {
    let model = model(r#"USE relays; PRED lit; ~"4PB"; lit; lit <-> "4H" & TRUE;"#);
    let constraints: Vec<_> = model.constraints().map(|id| model.signal(id).bit).collect();
    assert_eq!(run(&model, constraints[0], &[&["4PB"]]), "0");
    assert_eq!(run(&model, constraints[1], &[&["4PB"]]), "1");
    assert_eq!(run(&model, constraints[1], &[&[]]), "0");
}

#[test]
fn a_wire_from_a_relay_is_sampled_and_one_from_a_program_is_not() {
    let sampled = model(r#"USE relays, step5; %I0.1 == "4H";"#);
    assert_eq!(run(&sampled, signal(&sampled, "%Q4.0"), &[&["4PB"], &[], &[]]), "001");
    assert!(sampled.notes[0].text.starts_with("%I0.1 is wired to relays"));
    let direct = model(r#"USE relays, step5; "4PB" == %Q4.0;"#);
    assert_eq!(run(&direct, signal(&direct, "4H"), &[&["%I0.1"], &[]]), "01");
    assert!(direct.notes.is_empty());
}

#[test]
fn only_a_relation_that_merely_guards_is_empty_without_facts() {
    let outcome = |more: &str| {
        let rule = "PRED near(route, route), main(route);
            REQUIRE pair: ALL r ALL q (near(r, q) & set(q) -> set(r));
            REQUIRE single: ALL r (main(r) -> set(r));";
        let (model, warnings) = load(&format!("{YARD} {rule} {more}")).unwrap();
        assert_eq!(model.notes.len(), if more.ends_with("near, main;") { 0 } else { 2 });
        (listed(&model, "pair").len(), listed(&model, "single").len(), warnings.len())
    };
    assert_eq!(outcome(""), (0, 3, 2));
    assert_eq!(outcome("FACTS near, main;"), (0, 0, 0));
    assert_eq!(outcome("INPUT near, main;"), (9, 3, 0));
    assert_eq!(outcome("near(a, b) -> main(a);"), (9, 3, 0));
    assert_eq!(outcome("REQUIRE state: ~near(a, b);"), (9, 3, 2));
    assert_eq!(outcome("REQUIRE past: PRE near(a, b) -> set(a);"), (9, 3, 2));
}

#[test]
fn a_predicate_named_like_a_relay_is_that_relay_and_says_so() {
    let (model, warnings) =
        load(r#"USE relays; PRED "4H"; REQUIRE lit: "4H"; INITIAL "4H";"#).unwrap();
    assert_eq!(formula(&model, "lit"), signal(&model, "4H"));
    let warnings = messages(&warnings);
    assert!(warnings[0].contains("taken as the implementation's signal"), "{warnings:?}");
    assert!(warnings[1].contains("station.toml"), "{warnings:?}");
}

/// Trying all 10^9 bindings would pass the limit on work, and so fail to load.
#[test]
fn guarded_quantifiers_cost_what_their_facts_cost() {
    let objects: Vec<_> = (0..1000).map(|n| format!("o{n}")).collect();
    let facts: Vec<_> = (0..1000).map(|n| format!("next(o{n}, o{})", (n + 1) % 1000)).collect();
    let model = model(&format!(
        "TYPES t; VAR x, y, z : t; CONST {} : t; FACTS {};
         PRED next(t, t), chain(t, t, t), apart(t, t, t), on(t); INPUT on;
         chain(x, y, z) == next(x, y) & next(y, z); apart(x, y, z) == ~chain(z, y, x);
         REQUIRE joined: ALL x ALL z ALL y (on(x) & next(y, z) -> next(x, y) -> on(z));
         REQUIRE defined: ALL x ALL y ALL z (on(y) # apart(x, y, z));
         REQUIRE nested: ALL x (on(x) -> SOME z SOME y (chain(x, y, z) & on(z)));
         REQUIRE equal: ALL x ALL y ALL z (x <> y # ~(z = y) # on(z));
         REQUIRE alike: ALL x ALL y ALL z (chain(x, y, z) <-> next(x, y) & next(y, z) & on(x));",
        objects.join(", "),
        facts.join(", ")
    ));
    assert!(model.requirements.iter().all(|requirement| requirement.instances.len() == 1000));
    assert_eq!(requirement(&model, "joined").true_by_facts, 999_999_000);
    assert_eq!(listed(&model, "joined")[999], "o999 o1 o0");
}

#[test]
fn long_chains_of_definitions_and_deep_formulas_fit_the_stack() {
    let mut text = format!("{YARD} PRED p0(route); p0(r) == set(r) & r = a;");
    for n in 1..=20_000 {
        text += &format!("PRED p{n}(route); p{n}(r) == ~p{}(r);", n - 1);
    }
    let deep = format!("{}p20000(r){}", "(set(r) & ".repeat(195), ")".repeat(195));
    let model = model(&format!("{text} REQUIRE deep: ALL r ~{deep};"));
    assert_eq!(listed(&model, "deep"), ["a"]);
    assert_eq!(run(&model, formula(&model, "deep"), &[&["set(a)"], &[]]), "01");
}
