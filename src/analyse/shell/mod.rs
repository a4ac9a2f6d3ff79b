//! The GTO dialogue: simulation, single-moment proofs and their explanation; see `docs/shell.md`.

mod moment;
mod replay;
mod state;

use rustc_hash::FxHashMap;
use wildmatch::WildMatch;

use self::moment::Search;
use self::state::{Changes, MOST_STEPS, State, is_open};
use crate::evidence::Evidence;
use crate::model::{Bit, Claim, Driver, Role, Signal};
use crate::notation::gto::{Dialogue, Query};
use crate::prove::{Failure, Options};
use crate::source::{Problem, Problems, Text, closest};

pub use replay::witnesses;

/// Each command, what follows it, and what it does.
pub const COMMANDS: [(&str, &str, &str); 13] = [
    ("init", "[INPUT...]", "go to the first moment, with all other inputs false"),
    ("do", "[[~]INPUT...]", "go one moment on, and print the outputs that change"),
    ("prove", "FORMULA", "prove it for one arbitrary moment, or go to a state where it is false"),
    ("satisfy", "FORMULA", "go to a state where it is true"),
    ("why", "[FORMULA]", "explain its value in the state; by default, that of the last formula"),
    ("evf", "FORMULA", "evaluate it in the state"),
    ("show", "[PATTERN]", "print the inputs and outputs, or the names that match"),
    ("trace", "REQUIREMENT", "load the run that violates or reaches it, and go to its start"),
    ("next", "", "go one moment on in the trace"),
    ("back", "", "go one moment back in the trace"),
    ("goto", "NUMBER|end", "go to that moment of the trace"),
    ("help", "", "print this"),
    ("quit", "", "leave"),
];

#[derive(Default)]
pub struct Reply {
    pub answer: Vec<String>,
    /// Errors, and warnings about the state.
    pub problems: Problems,
    pub undecided: bool,
    pub quits: bool,
}

type Named = Vec<(String, Bit)>;

pub struct Shell<'a, 's> {
    dialogue: Dialogue<'a>,
    options: Options,
    /// Earlier evidence, by the name of its target.
    stored: &'s dyn Fn(&str) -> Vec<Evidence>,
    outputs: Named,
    completion: Result<Vec<(Bit, Bit)>, Problems>,
    state: Option<State>,
    last: Option<Query>,
    /// The moments of the loaded trace, and which of them was shown last.
    trace: (Vec<State>, usize),
    reply: Reply,
}

fn is_input(signal: &Signal) -> bool {
    signal.role == Role::Input && !matches!(signal.driver, Driver::Definition(_))
}

fn fault(failure: Failure) -> Problem {
    Problem::error(failure.to_string()).hint("try another solver with --solver")
}

fn literal(name: &str, value: bool) -> String {
    format!("{}{name}", if value { "" } else { "~" })
}

impl<'a, 's> Shell<'a, 's> {
    pub fn new(
        mut dialogue: Dialogue<'a>,
        options: Options,
        stored: &'s dyn Fn(&str) -> Vec<Evidence>,
    ) -> Result<Self, Problems> {
        dialogue.name_everything()?;
        let (outputs, completion) = (dialogue.outputs()?, dialogue.completion());
        let (state, last, trace, reply) = Default::default();
        let mut shell =
            Self { dialogue, options, stored, outputs, completion, state, last, trace, reply };
        if shell.outputs.is_empty() {
            shell.outputs = shell.named(|it| it.role == Role::Named && it.name.starts_with("%Q"));
        }
        if shell.outputs.is_empty() {
            shell.outputs = shell.named(|signal| signal.role == Role::Named);
        }
        Ok(shell)
    }

    /// The names that can be completed.
    pub fn words(&self) -> Vec<String> {
        self.dialogue.words()
    }

    pub fn execute(&mut self, line: &str) -> Reply {
        let line = line.trim().trim_end_matches(';');
        let (command, rest) =
            line.split_at(line.find(|it: char| !it.is_alphabetic()).unwrap_or(line.len()));
        if !line.is_empty() && !line.starts_with("//") {
            let problems = self.command(command, rest.trim()).err();
            self.reply.problems.extend(problems.into_iter().flatten());
        }
        std::mem::take(&mut self.reply)
    }

    fn command(&mut self, command: &str, rest: &str) -> Result<(), Problems> {
        match (command, rest) {
            ("init", _) => return self.step(rest, true),
            ("do", _) => return self.step(rest, false),
            ("prove", _) => return self.search(rest, false),
            ("satisfy", _) => return self.search(rest, true),
            ("evf" | "why", _) => return self.evaluate(rest, command == "why"),
            ("show", _) => return self.show(rest),
            ("trace", _) => return self.trace(rest),
            ("next", "") => return self.go_to(self.trace.1 + 1),
            ("back", "") => return self.go_to(self.trace.1.wrapping_sub(1)),
            ("goto", "end") => return self.go_to(self.trace.0.len().wrapping_sub(1)),
            ("goto", _) => return self.go_to(rest.parse().unwrap_or(0usize).wrapping_sub(1)),
            ("help", _) => COMMANDS.iter().for_each(|(name, operand, text)| {
                self.say(format!("{:<22}{text}", format!("{name} {operand}")));
            }),
            ("quit" | "exit", "") => self.reply.quits = true,
            _ => {
                let near = closest(command, COMMANDS.map(|(name, ..)| name));
                let problem = Problem::error(format!(
                    "there is no command {}",
                    format!("{command} {rest}").trim()
                ));
                return Err(problem.suggest(near, "help lists the commands").into());
            }
        }
        Ok(())
    }

    fn say(&mut self, line: impl Into<String>) {
        self.reply.answer.push(line.into());
    }

    fn query(&mut self, formula: &str) -> Result<Query, Problems> {
        self.dialogue.query(&Text::new("formula", format!("{formula}\n")))
    }

    /// The signals that are `wanted`, each under its symbol if it has one.
    fn named(&self, wanted: impl Fn(&Signal) -> bool) -> Named {
        let symbols: FxHashMap<Bit, &String> =
            self.dialogue.vocabulary().names.iter().rev().map(|(name, &bit)| (bit, name)).collect();
        let signals = self.dialogue.model().signals().map(|(_, signal)| signal);
        let name = |signal: &Signal| match symbols.get(&signal.bit) {
            Some(symbol) => symbol.to_string(),
            None => signal.name.to_string(),
        };
        signals.filter(|signal| wanted(signal)).map(|signal| (name(signal), signal.bit)).collect()
    }

    /// Those of `signals` that differ from `old`, or with no old state those that are true.
    fn changes(&mut self, mut old: Option<&mut State>, signals: &Named) -> Vec<String> {
        let (model, Some(state)) = (self.dialogue.model(), &mut self.state) else {
            return Vec::new();
        };
        let changed = signals.iter().filter_map(|(name, bit)| {
            let (was, is) =
                (old.as_mut().is_some_and(|old| old.value(model, *bit)), state.value(model, *bit));
            (was != is).then(|| literal(name, is))
        });
        changed.collect()
    }

    fn step(&mut self, literals: &str, afresh: bool) -> Result<(), Problems> {
        let completion = self.completion.clone()?;
        let changes = self.settings(literals)?;
        if !afresh && self.state.is_none() {
            self.step("", true)?;
        }
        let last = self.state.as_mut().filter(|_| !afresh);
        let next = State::following(last, self.dialogue.model(), &changes, &completion);
        let next = next.ok_or_else(|| {
            Problem::error(format!("the circuit is still moving after {MOST_STEPS} steps"))
                .hint("the state is as it was; change one input at a time")
        })?;
        let model = self.dialogue.model();
        let mut broken = Vec::new();
        for assumption in &model.assumptions {
            if assumption.constraints.iter().any(|&id| !next.now.get(model.signal(id).bit)) {
                broken.push(format!("the assumption {}", assumption.heading.name));
            }
        }
        for requirement in model.requirements.iter().filter(|it| it.claim != Claim::Possible) {
            let instances = requirement.instances.iter().filter(|it| !next.now.get(it.formula));
            broken.extend(instances.map(|it| requirement.heading.instance_name(&it.arguments)));
        }
        let warning = |name| Problem::warning(format!("this state breaks {name}"));
        self.reply.problems.extend(broken.into_iter().map(warning));
        let mut old = self.state.replace(next).filter(|_| !afresh);
        let changes = self.changes(old.as_mut(), &self.outputs.clone());
        self.reply.answer.extend(changes);
        Ok(())
    }

    /// Reads `a ~b c(1, 2)`. A name that only stands for an input, or for its opposite, sets it.
    fn settings(&mut self, literals: &str) -> Result<Changes, Problems> {
        let (mut depth, mut quoted, mut changes) = (0, false, Changes::default());
        let literals = literals.replace("~ ", "~");
        let words = literals.split(|letter: char| {
            quoted ^= letter == '"';
            depth += if quoted { 0 } else { i32::from(letter == '(') - i32::from(letter == ')') };
            depth == 0 && !quoted && (letter.is_whitespace() || ",&".contains(letter))
        });
        for word in words.filter(|word| !word.is_empty()) {
            let (model, name) = (self.dialogue.model(), word.trim_start_matches('~'));
            let mut bit = match model.signal_named(name.trim_matches('"')) {
                Some(id) if model.signal(id).role == Role::Choice => {
                    model.signal(id).bit.negated_if(name != word)
                }
                _ => self.query(word)?.bit,
            };
            let model = self.dialogue.model();
            let signal = |bit| model.signal_of(bit).map(|id| model.signal(id));
            while let Some(Driver::Definition(body)) = signal(bit).map(|signal| signal.driver) {
                bit = body.negated_if(bit.is_negated());
            }
            if !signal(bit).is_some_and(|it| it.role != Role::Named && is_open(model, it)) {
                return Err(Problem::error(format!("{name} is not an input"))
                    .hint("show lists the inputs; satisfy sets anything else")
                    .into());
            }
            if changes.insert(bit.positive(), !bit.is_negated()) == Some(bit.is_negated()) {
                return Err(Problem::error(format!("{name} is set both ways"))
                    .hint("keep one")
                    .into());
            }
        }
        Ok(changes)
    }

    /// Looks for a state in which the formula has the value `wanted`.
    fn search(&mut self, formula: &str, wanted: bool) -> Result<(), Problems> {
        let query = self.query(formula)?;
        let (model, sought) = (self.dialogue.model(), query.bit.negated_if(!wanted));
        let answer = match moment::search(model, sought, &self.options).map_err(fault)? {
            Search::Found(state) => {
                self.state = Some(state);
                if wanted { "satisfiable" } else { "falsifiable" }.to_owned()
            }
            Search::Undecided(reason) => {
                self.reply.undecided = true;
                format!("undecided: {reason}")
            }
            Search::Excluded => {
                if !matches!(
                    moment::search(model, Bit::TRUE, &self.options).map_err(fault)?,
                    Search::Found(_)
                ) {
                    return Err(Problem::error(
                        "no two moments in a row were found that keep the axioms",
                    )
                    .hint("they contradict each other; run routelock check")
                    .into());
                }
                let doubt = match moment::at_first(model, sought, &self.options).map_err(fault)? {
                    Some(false) => None,
                    Some(true) => Some(format!("it can be {wanted}")),
                    None => Some("it is undecided".to_owned()),
                };
                self.reply.problems.extend(doubt.map(|doubt| {
                    Problem::warning(format!(
                        "{doubt} at the first moment, before which every predicate is false"
                    ))
                }));
                if wanted { "unsatisfiable" } else { "valid" }.to_owned()
            }
        };
        self.last = Some(query);
        self.say(format!("The formula is {answer}."));
        Ok(())
    }

    fn need_state(&self) -> Result<(), Problem> {
        let problem =
            || Problem::error("there is no state yet").hint("start with init, satisfy or trace");
        self.state.as_ref().map(drop).ok_or_else(problem)
    }

    fn evaluate(&mut self, formula: &str, explains: bool) -> Result<(), Problems> {
        self.need_state()?;
        if !explains || !formula.is_empty() {
            self.last = Some(self.query(formula)?);
        }
        let (Some(query), Some(state)) = (&self.last, &mut self.state) else {
            return Err(Problem::error("there is no formula to explain")
                .hint("write why FORMULA")
                .into());
        };
        let value = state.value(self.dialogue.model(), query.bit).to_string().to_uppercase();
        self.reply.answer = if explains {
            let reason = self.dialogue.witnesses(query, &mut |model, bit| state.value(model, bit));
            vec![format!("Formula is {value} because"), reason]
        } else {
            vec![value]
        };
        Ok(())
    }

    fn show(&mut self, pattern: &str) -> Result<(), Problems> {
        self.need_state()?;
        let signals = if pattern.is_empty() {
            [self.named(is_input), self.outputs.clone()].concat()
        } else {
            let pattern = WildMatch::new(pattern);
            let all = self.named(|signal| !matches!(signal.role, Role::Internal | Role::Delay));
            all.into_iter().filter(|(name, _)| pattern.matches(name)).collect()
        };
        if let Some(state) = &mut self.state {
            let model = self.dialogue.model();
            self.reply.answer =
                signals.iter().map(|(name, bit)| literal(name, state.value(model, *bit))).collect();
        }
        Ok(())
    }
}
