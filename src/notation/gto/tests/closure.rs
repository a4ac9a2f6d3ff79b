//! CLOSURE, and quantifiers that are narrowed by their witnesses, against plain loops.

use super::{load, messages, model, requirement};

const NODES: usize = 7;
const HEAD: &str = "TYPES node; VAR a, b, c, w : node; CONST 0, 1, 2, 3, 4, 5, 6 : node;
    PRED edge(node, node), start(node), p(node, node), q(node, node, node), live(node);
    FACTS edge, start;\n";

#[test]
fn random_graphs_have_the_chains_that_loops_find() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let edge = [(); NODES].map(|()| [(); NODES].map(|()| random.u8(..5) == 0));
        let start = [(); NODES].map(|()| random.bool());
        let pairs = || (0..NODES).flat_map(|a| (0..NODES).map(move |b| (a, b)));
        let chains = |avoided: usize| {
            let mut chain =
                edge.map(|row| std::array::from_fn::<_, NODES, _>(|b| row[b] && b != avoided));
            for via in 0..NODES {
                pairs().for_each(|(a, b)| chain[a][b] |= chain[a][via] && chain[via][b]);
            }
            chain
        };
        let mut text = HEAD.to_owned();
        text.extend(
            pairs().filter(|&(a, b)| edge[a][b]).map(|(a, b)| format!("FACTS edge({a}, {b});")),
        );
        text.extend((0..NODES).filter(|&a| start[a]).map(|a| format!("FACTS start({a});")));
        text += "p(a, b) == CLOSURE edge(a, b);
            q(w, a, b) == CLOSURE edge(a, b) & b <> w FROM start(a) & p(a, w);
            REQUIRE chain: ALL a ALL b ~p(a, b);
            REQUIRE around: ALL w ALL a ALL b ~q(w, a, b);
            REQUIRE meet: ALL a ALL b ~SOME c SOME w (edge(a, c) & edge(c, w) & edge(b, w));";
        let model = model(&text);
        let found = |name| -> Vec<String> {
            requirement(&model, name).instances.iter().map(|it| it.arguments.concat()).collect()
        };
        let listed = |before: &str, holds: &dyn Fn(usize, usize) -> bool| -> Vec<String> {
            pairs().filter(|&(a, b)| holds(a, b)).map(|(a, b)| format!("{before}{a}{b}")).collect()
        };
        let whole = chains(NODES);
        assert_eq!(found("chain"), listed("", &|a, b| whole[a][b]), "seed {seed}");
        let around = (0..NODES).flat_map(|w| {
            let chain = chains(w);
            listed(&w.to_string(), &|a, b| start[a] && whole[a][w] && chain[a][b])
        });
        assert_eq!(found("around"), around.collect::<Vec<_>>(), "seed {seed}");
        let meet =
            |a: usize, b: usize| pairs().any(|(c, w)| edge[a][c] && edge[c][w] && edge[b][w]);
        assert_eq!(found("meet"), listed("", &meet), "seed {seed}");
    }
}

#[test]
fn a_closure_that_the_facts_do_not_settle_is_refused() {
    for (definition, expected) in [
        ("p(a, b) == CLOSURE edge(a, b) & live(b);", "can change in time"),
        ("p(a, b) == CLOSURE PRE edge(a, b);", "can change in time"),
        ("p(a, b) == CLOSURE edge(a, b) # p(b, a);", "cycle"),
        ("live(a) == CLOSURE start(a);", "last two arguments"),
        ("p(a, b) == CLOSURE a <> b FROM edge(a, b); FACTS edge(0, 1);", "FROM cannot read"),
    ] {
        let problems = messages(&load(&format!("{HEAD}{definition}")).err().expect(definition));
        assert!(
            problems.iter().any(|it| it.starts_with("4: ") && it.contains(expected)),
            "{problems:?}"
        );
    }
}
