//! Bad text is refused at its line, with a next step.

use super::*;

const DECLARED: &str =
    "TYPES t, u; VAR x, y : t, v : u; CONST a, 4 : t, k : u; PRED p(t), r(t, t), f, g;\n";

fn errors(files: &[(&str, &str)]) -> Vec<String> {
    let mut problems = load_files(files).err().unwrap_or_else(|| panic!("{files:?} loads"));
    problems.retain(Problem::is_error);
    messages(&problems)
}

#[test]
fn each_mistake_gives_one_error_at_its_line() {
    for (text, expected) in [
        ("f | g;", "expected `;`, found `|`; `#` means or"),
        ("f & (g;", "expected `)`, found `;`"),
        ("f & g", "expected `;`, but the text ends"),
        ("f & \"g;", "this quote is never closed"),
        ("f; /* g;", "this comment is never closed"),
        ("\"{x\";", "a brace or a backslash is out of place"),
        ("REQUIRES safe: f;", "did you mean REQUIRE?"),
        ("REQUIRE f & g;", "write REQUIRE name \"in words\": formula;"),
        ("ASSUME TRANSIENT calm: f;", "an assumption cannot be TRANSIENT"),
        ("TYPES t;", "the type t is declared twice"),
        ("CONST a : t;", "the constant a is declared twice"),
        ("VAR x : u;", "the variable x is declared twice"),
        ("PRED p;", "the predicate p is declared twice"),
        ("TYPES track; CONST b, c : trak;", "did you mean track?"),
        ("CONST b, c : track;", "the type track is not declared"),
        ("f == g; f == ~g;", "f is defined twice"),
        ("REQUIRE n: f; ASSUME n: g;", "the name n is given twice"),
        ("h;", "h is not declared"),
        ("INPUT h;", "the predicate h is not declared"),
        ("p(a, a);", "p takes 1 argument, not 2; it is declared as p(t)"),
        ("p;", "p takes 1 argument, not 0"),
        ("p(k);", "k is not a constant of type t; it has the type u"),
        ("FACTS p(b);", "b is not a constant of type t"),
        ("ALL v p(v);", "v has the type u, where t is needed"),
        ("ALL x ALL v x = v;", "v has the type u, where t is needed"),
        ("ALL z f;", "the variable z is not declared"),
        ("ALL x p(x) & p(x);", "the variable x is not bound here"),
        ("\"{x}H\";", "the variable x is not bound here"),
        ("f = g;", "`<->` compares formulas"),
        ("r(x, x) == f;", "a different variable for each argument"),
        ("p(a) == f;", "a different variable for each argument"),
        ("FACTS p(a); p(x) == f;", "p cannot be both given by FACTS and defined"),
        ("FACTS p(a); INPUT p;", "p cannot be both an INPUT and given by FACTS"),
        ("INPUT f; f == g;", "f cannot be both an INPUT and defined"),
        ("INPUT f; OUTPUT f;", "f cannot be both an INPUT and an OUTPUT"),
        ("PRE (f & PRE g);", "PRE cannot be nested"),
        ("INITIAL PRE f;", "PRE cannot stand in INITIAL"),
        ("f == p(a); p(x) == ~g; g == f;", "cycle within one moment: p -> g -> f -> p"),
        ("p(x) == x = a # p(a);", "cycle within one moment: p -> p"),
        ("PRED aH, \"4H\"; aH == ALL x \"{x}H\";", "cycle within one moment: aH -> aH"),
        ("USE step5; STOP == %Q4.0;", "cycle within one moment: %I0.1 -> %Q4.0 -> %I0.1"),
        ("USE step5; %Q4.1;", "the program never uses %Q4.1; did you mean %Q4.0?"),
        ("USE step5; %Q4.0 == f;", "the implementation drives %Q4.0"),
        ("USE step5; %I0.1 == f; STOP == g;", "STOP is wired twice"),
        ("USE step5; PRED STOP; STOP == g;", "both a signal of the implementation and a defined"),
        (
            "USE relays; ALL x (x = 4 -> \"{x}PC\");",
            "no coil drives 4PC (for x = 4); did you mean 4PB?",
        ),
        ("ALL v p(\"{v}\");", "k is not a constant of type t (for v = k)"),
        ("REFINES relays;", "write USE instead of REFINES"),
        (
            "FACTS r(a, 4); ALL x ALL y (r(x, y) -> r(y, x));",
            "the facts make the axiom main_1 false (for x = a, y = 4); there is no fact r(4, a)",
        ),
        (
            "IMPLEMENTATION SETTLING; REQUIRE n: TRUE; END; REQUIRE n: f;",
            "already has a requirement n",
        ),
        ("IMPLEMENTATION SETTLING; PRED s;", "expected `END`, but the text ends"),
        ("IMPLEMENTATION SETTLING; NEXT s == TRUE; END;", "s is not a signal of this"),
        ("IMPLEMENTATION SETTLING; PRED s; START s == TRUE; END;", "a START but no NEXT"),
        ("IMPLEMENTATION SETTLING; PRED s; s == TRUE; NEXT s == s; END;", "s is defined twice"),
        ("IMPLEMENTATION SYNCHRONOUS; SETTLED TRUE; END;", "is settled at every step"),
        ("USE step5; IMPLEMENTATION SYNCHRONOUS; PRED STOP; END;", "already has a signal STOP"),
    ] {
        let found = errors(&[("main", &format!("{DECLARED}{text}"))]);
        let fits = |error: &String| error.starts_with("2: ") && error.contains(expected);
        assert!(matches!(&found[..], [error] if fits(error)), "{text}: {found:#?}");
    }
}

#[test]
fn all_errors_of_a_file_come_at_once() {
    let lines = |text: &str| -> Vec<String> {
        errors(&[("main", text)]).iter().map(|error| error[..1].to_owned()).collect()
    };
    assert_eq!(lines("PRED f\nPRED g,\nINPUT (;\nf & ;\nf;\n$"), ["1", "3", "3", "4", "6"]);
    assert_eq!(lines("g & h;\nPRED f;\nPRED f;\nf == f;"), ["1", "1", "3", "4"]);
}

#[test]
fn files_that_contradict_each_other_are_refused() {
    let first = |files: &[(&str, &str)]| errors(files).remove(0);
    let circle = first(&[("main", "USE a;"), ("a", "USE main;")]);
    assert!(circle.contains("rules/main.gto -> rules/a.gto -> rules/main.gto"), "{circle}");
    assert!(first(&[("main", "USE a; REFINES a;"), ("a", "")]).contains("both USE and REFINES"));
    let files = [
        ("main", "USE a, b; ALL x TRUE;"),
        ("a", "TYPES t; VAR x : t;"),
        ("b", "TYPES u; VAR x : u;"),
    ];
    assert!(first(&files).contains("give the variable x different types"));
}

#[test]
fn limits_refuse_what_would_never_finish() {
    for opening in ["(", "~", "f -> ", "f <-> ", "ALL x "] {
        let text = format!("{DECLARED}{}f;", opening.repeat(100_000));
        assert!(errors(&[("main", &text)])[0].contains("nests more than 200 deep"));
    }
    let objects: Vec<_> = (0..1000).map(|n| format!("o{n}")).collect();
    let text = format!(
        "{DECLARED}CONST {} : t; VAR z : t; REQUIRE huge: ALL x ALL y ALL z (r(x, y) # p(z));",
        objects.join(",")
    );
    assert!(errors(&[("main", &text)])[0].starts_with("2: this has too many instances"));
    let refuted = errors(&[("main", &text.replace("REQUIRE huge", "FACTS p; ALL x p(x); //"))]);
    assert_eq!(refuted.len(), 51);
    assert!(refuted[50].contains("false in 952 more cases"));
}

#[test]
fn damaged_text_never_panics() {
    let text = format!(
        "{DECLARED}USE step5; FACTS r(a, 4); p(x) == SOME y (r(x, y) & PRE \"{{y}}é\") # x <> a;
         INITIAL f; REQUIRE TRANSIENT n \"w\": ALL x (p(x) <-> %A4.0); /* c */ STOP == g;
         IMPLEMENTATION SETTLING; PRED \"4é\", s; NEXT s == ~s; SETTLED s; ALIAS %F1.0 == s; END;"
    );
    model(&text);
    let mut random = fastrand::Rng::with_seed(7);
    let letters: Vec<char> = text.chars().collect();
    for _ in 0..1000 {
        let mut damaged = letters.clone();
        let at = random.usize(..letters.len() - 8);
        let from = random.usize(..letters.len() - 8);
        damaged
            .splice(at..at + random.usize(..8), letters[from..from + random.usize(..8)].to_vec());
        let problems = load(&String::from_iter(damaged)).err().unwrap_or_default();
        assert!(problems.iter().all(|problem| problem.origin().is_some()));
    }
}
