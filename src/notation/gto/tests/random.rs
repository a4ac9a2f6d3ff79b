//! Random specifications, ground and simulated, against a plain evaluator of their formulas.

use std::collections::HashMap;

use fastrand::Rng;

use super::*;

const STEPS: usize = 4;
/// The predicates come in this order: facts, inputs, definitions.
const FACTS: usize = 3;
const INPUTS: usize = 2;
const PREDICATES: usize = 9;
/// Variable `n` has the type `n % 2`.
const VARIABLES: usize = 6;

#[derive(Clone, Copy)]
enum Term {
    Variable(usize),
    Constant(usize),
}

enum Tree {
    Truth(bool),
    Atom(usize, Vec<Term>),
    Equal(Term, Term),
    Not(Box<Tree>),
    Previous(Box<Tree>),
    Binary(&'static str, Box<Tree>, Box<Tree>),
    Quantified(&'static str, usize, Box<Tree>),
}

impl Term {
    fn text(self) -> String {
        match self {
            Self::Variable(variable) => format!("v{variable}"),
            Self::Constant(constant) => format!("c{constant}"),
        }
    }
}

fn applied(predicate: usize, terms: impl IntoIterator<Item = Term>) -> String {
    let terms: Vec<_> = terms.into_iter().map(Term::text).collect();
    format!("p{predicate}({})", terms.join(", ")).replace("()", "")
}

fn instance(predicate: usize, objects: &[usize]) -> String {
    applied(predicate, objects.iter().copied().map(Term::Constant))
}

impl Tree {
    fn text(&self) -> String {
        match self {
            Self::Truth(value) => value.to_string().to_uppercase(),
            Self::Atom(predicate, terms) => applied(*predicate, terms.iter().copied()),
            Self::Equal(left, right) => format!("{} = {}", left.text(), right.text()),
            Self::Not(body) => format!("~{}", body.text()),
            Self::Previous(body) => format!("PRE {}", body.text()),
            Self::Binary(operator, left, right) => {
                format!("({} {operator} {})", left.text(), right.text())
            }
            Self::Quantified(word, variable, body) => format!("{word} v{variable} {}", body.text()),
        }
    }
}

#[derive(Default)]
struct World {
    sizes: [usize; 2],
    /// The parameters of each predicate, which also give its types.
    parameters: Vec<Vec<usize>>,
    facts: Vec<String>,
    definitions: Vec<Tree>,
    /// The value of each input instance, at each step so far.
    inputs: Vec<HashMap<String, bool>>,
}

impl World {
    fn new(random: &mut Rng) -> Self {
        let mut world = Self { sizes: [random.usize(1..4), random.usize(..4)], ..Self::default() };
        for _ in 0..PREDICATES {
            world.parameters.push(some_variables(random));
        }
        for predicate in 0..FACTS {
            let tuples = world.tuples(&world.parameters[predicate]);
            let chosen = tuples.iter().filter(|tuple| tuple.is_empty() || random.u8(..3) == 0);
            world.facts.extend(chosen.map(|tuple| instance(predicate, tuple)));
        }
        for predicate in FACTS + INPUTS..PREDICATES {
            let readable = if random.bool() { predicate } else { FACTS };
            let tree = world.tree(random, 3, &world.parameters[predicate], Some(readable));
            world.definitions.push(tree);
        }
        world
    }

    fn tuples(&self, variables: &[usize]) -> Vec<Vec<usize>> {
        variables.iter().fold(vec![Vec::new()], |tuples, variable| {
            let longer = |tuple: Vec<usize>| {
                (0..self.sizes[variable % 2]).map(move |object| [&tuple[..], &[object]].concat())
            };
            tuples.into_iter().flat_map(longer).collect()
        })
    }

    fn term(&self, random: &mut Rng, sort: usize, bound: &[usize]) -> Option<Term> {
        let fitting: Vec<_> =
            bound.iter().copied().filter(|variable| variable % 2 == sort).collect();
        let variable = random.choice(fitting).filter(|_| random.u8(..6) > 0).map(Term::Variable);
        variable.or_else(|| random.choice(0..self.sizes[sort]).map(Term::Constant))
    }

    /// `readable` predicates may be read at the same moment; it is `None` under PRE, where all may.
    fn tree(
        &self,
        random: &mut Rng,
        depth: usize,
        bound: &[usize],
        readable: Option<usize>,
    ) -> Tree {
        let part = |random: &mut Rng, bound: &[usize], readable| {
            Box::new(self.tree(random, depth - 1, bound, readable))
        };
        let leaf = match random.usize(..if depth == 0 { 5 } else { 20 }) {
            0 => {
                let sort = random.usize(..2);
                let sides = self.term(random, sort, bound).zip(self.term(random, sort, bound));
                sides.map(|(left, right)| Tree::Equal(left, right))
            }
            1..5 => {
                let predicate = random.usize(..readable.unwrap_or(PREDICATES));
                let terms =
                    self.parameters[predicate].iter().map(|v| self.term(random, v % 2, bound));
                terms.collect::<Option<_>>().map(|terms| Tree::Atom(predicate, terms))
            }
            5 | 6 if readable.is_some() => Some(Tree::Previous(part(random, bound, None))),
            5..9 => Some(Tree::Not(part(random, bound, readable))),
            9..12 => {
                let (word, variable) =
                    (["ALL", "SOME"][random.usize(..2)], random.usize(..VARIABLES));
                let body = part(random, &[bound, &[variable]].concat(), readable);
                Some(Tree::Quantified(word, variable, body))
            }
            _ => Some(Tree::Binary(
                ["&", "#", "->", "<->"][random.usize(..4)],
                part(random, bound, readable),
                part(random, bound, readable),
            )),
        };
        leaf.unwrap_or(Tree::Truth(random.bool()))
    }

    fn text(&self) -> String {
        let mut text = String::from("TYPES t0, t1; VAR v0, v2, v4 : t0, v1, v3, v5 : t1;\n");
        for (sort, size) in self.sizes.into_iter().enumerate() {
            text.extend((0..size).map(|constant| format!("CONST c{constant} : t{sort};\n")));
        }
        for (predicate, parameters) in self.parameters.iter().enumerate() {
            let sorts = applied(predicate, parameters.iter().map(|v| Term::Variable(v % 2)));
            let head = applied(predicate, parameters.iter().copied().map(Term::Variable));
            text += &format!("PRED {};\n", sorts.replace('v', "t"));
            text += &match predicate.checked_sub(FACTS + INPUTS) {
                Some(definition) => format!("{head} == {};\n", self.definitions[definition].text()),
                None if predicate < FACTS => format!("FACTS p{predicate};\n"),
                None => format!("INPUT p{predicate};\n"),
            };
        }
        text.extend(self.facts.iter().map(|fact| format!("FACTS {fact};\n")));
        text
    }

    /// `time` is `None` before the first moment.
    fn holds(&self, tree: &Tree, values: [usize; VARIABLES], time: Option<usize>) -> bool {
        let object = |term: &Term| match *term {
            Term::Variable(variable) => values[variable],
            Term::Constant(constant) => constant,
        };
        match tree {
            Tree::Truth(value) => *value,
            Tree::Equal(left, right) => object(left) == object(right),
            Tree::Not(body) => !self.holds(body, values, time),
            Tree::Previous(body) => self.holds(body, values, time.unwrap().checked_sub(1)),
            Tree::Atom(predicate, terms) => time.is_some_and(|now| {
                let objects: Vec<_> = terms.iter().map(object).collect();
                match predicate.checked_sub(FACTS + INPUTS) {
                    Some(definition) => {
                        let values = bind(values, &self.parameters[*predicate], &objects);
                        self.holds(&self.definitions[definition], values, time)
                    }
                    None if *predicate < FACTS => {
                        self.facts.contains(&instance(*predicate, &objects))
                    }
                    None => self.inputs[now][&instance(*predicate, &objects)],
                }
            }),
            Tree::Binary(operator, left, right) => {
                let [left, right] = [left, right].map(|side| self.holds(side, values, time));
                match *operator {
                    "&" => left && right,
                    "#" => left || right,
                    "->" => !left || right,
                    _ => left == right,
                }
            }
            Tree::Quantified(word, variable, body) => {
                let mut each = (0..self.sizes[variable % 2])
                    .map(|object| self.holds(body, bind(values, &[*variable], &[object]), time));
                if *word == "ALL" { each.all(|holds| holds) } else { each.any(|holds| holds) }
            }
        }
    }

    /// Adds a step. `known` gives the inputs that the model has; the others cannot matter.
    fn step(&mut self, random: &mut Rng, known: impl Fn(&str) -> Option<bool>) {
        let mut inputs = HashMap::new();
        for predicate in FACTS..FACTS + INPUTS {
            for tuple in self.tuples(&self.parameters[predicate]) {
                let name = instance(predicate, &tuple);
                inputs.insert(name.clone(), known(&name).unwrap_or(random.bool()));
            }
        }
        self.inputs.push(inputs);
    }
}

fn bind(
    mut values: [usize; VARIABLES],
    variables: &[usize],
    objects: &[usize],
) -> [usize; VARIABLES] {
    variables.iter().zip(objects).for_each(|(&variable, &object)| values[variable] = object);
    values
}

fn some_variables(random: &mut Rng) -> Vec<usize> {
    let mut variables: Vec<_> = (0..VARIABLES).collect();
    random.shuffle(&mut variables);
    variables[..random.usize(..4)].to_vec()
}

#[test]
fn requirements_agree_with_a_plain_evaluator() {
    let (mut listed, mut counted) = (0, 0);
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let mut world = World::new(random);
        let leading = some_variables(random);
        let body = world.tree(random, 4, &leading, Some(PREDICATES));
        let prefix: String = leading.iter().map(|variable| format!("ALL v{variable} ")).collect();
        let text = format!("{}REQUIRE r: {prefix}(TRUE & {});", world.text(), body.text());
        let model = model(&text);
        let Requirement { instances, true_by_facts, .. } = requirement(&model, "r");
        let tuples = world.tuples(&leading);
        assert_eq!(instances.len() as u64 + true_by_facts, tuples.len() as u64, "{text}");
        (listed, counted) = (listed + instances.len(), counted + true_by_facts);
        let mut simulator = Simulator::new(&model);
        for time in 0..STEPS {
            simulator.step(|_| random.u64(..));
            world.step(random, |name| {
                Some(simulator.value(model.signal(model.signal_named(name)?).bit))
            });
            let mut instances = instances.iter().peekable();
            for tuple in &tuples {
                let arguments: Vec<_> = tuple.iter().map(|object| format!("c{object}")).collect();
                let instance = instances.next_if(|instance| instance.arguments == arguments);
                assert_eq!(
                    instance.is_none_or(|instance| simulator.value(instance.formula)),
                    world.holds(&body, bind([0; VARIABLES], &leading, tuple), Some(time)),
                    "seed {seed}, step {time}, {arguments:?} in\n{text}"
                );
            }
            assert!(instances.next().is_none(), "instances out of order in\n{text}");
        }
    }
    assert!(listed > 400 && counted > 400, "{listed} listed, {counted} counted");
}

#[test]
fn axioms_agree_with_a_plain_evaluator() {
    let (mut refused, mut driven) = (0, 0);
    for seed in 0..600 {
        let random = &mut Rng::with_seed(seed);
        let mut world = World::new(random);
        let leading = world.parameters[FACTS].clone();
        let mut axiom = world.tree(random, 3, &leading, Some(PREDICATES));
        if random.bool() {
            let input = Tree::Atom(FACTS, leading.iter().copied().map(Term::Variable).collect());
            axiom = Tree::Binary("<->", Box::new(axiom), Box::new(input));
        }
        let axiom = (leading.iter())
            .fold(axiom, |body, &variable| Tree::Quantified("ALL", variable, Box::new(body)));
        let text = format!("{}{};", world.text(), axiom.text());
        let loaded = load(&text).map(|(model, _)| model).inspect_err(|problems| {
            assert!(problems[0].to_string().starts_with("the facts make the axiom"), "{text}");
            refused += 1;
        });
        let mut running = loaded.as_ref().ok().map(|model| (model, Simulator::new(model)));
        for time in 0..STEPS {
            running.iter_mut().for_each(|(_, simulator)| simulator.step(|_| random.u64(..)));
            world.step(random, |name| {
                let (model, simulator) = running.as_ref()?;
                let input = model.signal(model.signal_named(name)?);
                Some(simulator.value(input.bit))
            });
            let allowed = running.as_ref().is_some_and(|(_, it)| it.assumptions_hold() & 1 == 1);
            let holds = world.holds(&axiom, [0; VARIABLES], Some(time));
            assert_eq!(allowed, holds, "seed {seed}, step {time} in\n{text}");
        }
        let signals = loaded.iter().flat_map(Model::signals);
        driven +=
            signals.filter(|(_, it)| it.role == Role::Input && it.driver != Driver::Free).count();
    }
    assert!(refused > 40 && driven > 40, "{refused} refused, {driven} driven");
}
