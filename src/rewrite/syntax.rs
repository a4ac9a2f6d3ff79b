//! The grammar of one line of a rule file. Names are resolved as they are read.

use std::cell::RefCell;
use std::cmp::Ordering;

use indexmap::IndexSet;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{char, i32, space0, usize};
use nom::combinator::{consumed, cut, eof, opt, recognize, value, verify};
use nom::error::{ErrorKind, ParseError};
use nom::multi::{many0, many1, separated_list1};
use nom::sequence::{delimited, preceded, separated_pair, terminated};
use nom::{Err, Parser};
use rustc_hash::FxBuildHasher;

use super::rule::{Action, BuiltIn, Clause, Count, Expression, Slot, Test, Word};
use crate::model::Role;

/// Brackets and negations inside each other. Shipped rules need three; the stack holds far more.
const MOST_NESTING: usize = 64;

/// Each kind of line: its first word, and its form for the hint when it is wrong.
pub(super) const FORMS: [(&str, &str); 25] = [
    ("rule", "rule NAME [priority NUMBER]"),
    ("node", "node NAME: TAG..."),
    ("edge", "edge NAME: KIND NODE -> NODE, or with -- for either direction"),
    ("when", "when degree(NODE) = 2, when NODE is TAG, when X.NAME is TRUE, when X has NAME"),
    ("unless", "unless degree(NODE) = 2, unless NODE is TAG, unless X.NAME is TRUE"),
    ("then", "then"),
    ("each", "each"),
    ("end", "end"),
    ("add", "add node NAME: TAG... or add edge KIND NODE -> NODE, then [with NAME = VALUE, ...]"),
    ("remove", "remove NAME..."),
    ("set", "set X.NAME = VALUE"),
    ("tag", "tag NODE TAG..."),
    ("untag", "untag NODE TAG..."),
    ("let", "let NAME = VALUE"),
    ("define", "define NAME \"signal name\" = FORMULA"),
    ("signal", "signal NAME \"signal name\""),
    ("choice", "choice NAME \"signal name\""),
    ("delay", "delay NAME \"signal name\""),
    ("latch", "latch SIGNAL from TRUE|FALSE|ANY next FORMULA"),
    ("keep", "keep SIGNAL from TRUE|FALSE|ANY next FORMULA"),
    ("drive", "drive SIGNAL = FORMULA"),
    ("rest", "rest FORMULA"),
    ("require", "require NAME[(TEXT, ...)] \"in words\": FORMULA"),
    ("transient", "transient NAME[(TEXT, ...)] \"in words\": FORMULA"),
    ("note", "note \"text\""),
];

pub(super) enum Line<'a> {
    Rule { name: &'a str, priority: i32 },
    Clause(Clause),
    Then,
    Each,
    End,
    Action(Action),
}

/// The part of a line that is wrong, and why if it is more than a matter of form.
pub(super) struct Fault<'a> {
    pub at: &'a str,
    pub reason: Option<String>,
}

impl<'a> ParseError<&'a str> for Fault<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Self { at, reason: None }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

type Parsed<'a, T> = nom::IResult<&'a str, T, Fault<'a>>;

fn refuse<T>(at: &str, reason: String) -> Result<T, Err<Fault<'_>>> {
    Err(Err::Failure(Fault { at, reason: Some(reason) }))
}

fn sign<'a>(text: &'static str) -> impl Parser<&'a str, Output = &'a str, Error = Fault<'a>> {
    preceded(space0, tag(text))
}

pub(super) fn name(input: &str) -> Parsed<'_, &str> {
    let letters = take_while1(|letter: char| letter.is_alphanumeric() || letter == '_');
    preceded(space0, recognize(separated_list1(char('-'), letters))).parse(input)
}

fn keyword<'a>(text: &'static str) -> impl Parser<&'a str, Output = &'a str, Error = Fault<'a>> {
    verify(name, move |found: &str| found == text)
}

fn quoted(input: &str) -> Parsed<'_, &str> {
    delimited(sign("\""), take_till(|letter| letter == '"'), char('"')).parse(input)
}

fn truth(input: &str) -> Parsed<'_, bool> {
    alt((value(true, keyword("TRUE")), value(false, keyword("FALSE")))).parse(input)
}

/// Whether an edge is directed.
fn arrow(input: &str) -> Parsed<'_, bool> {
    alt((value(true, sign("->")), value(false, sign("--")))).parse(input)
}

pub(super) fn line_end(input: &str) -> Parsed<'_, &str> {
    preceded(space0, alt((eof, tag("//")))).parse(input)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Node,
    Edge,
}

/// The names that are known at a line.
#[derive(Default)]
pub(super) struct Scope {
    pub words: RefCell<IndexSet<String, FxBuildHasher>>,
    pub items: Vec<(String, Sort)>,
    pub locals: Vec<String>,
}

impl Scope {
    /// Reads the line that starts with `first`, one of [`FORMS`].
    pub fn line<'a>(&mut self, first: &str, input: &'a str) -> Parsed<'a, Line<'a>> {
        let (input, line) = match first {
            "rule" => (name, opt(preceded((keyword("priority"), space0), cut(i32))))
                .map(|(name, priority)| Line::Rule { name, priority: priority.unwrap_or(0) })
                .parse(input)?,
            "then" => (input, Line::Then),
            "each" => (input, Line::Each),
            "end" => (input, Line::End),
            "node" => self.node(input).map(|(rest, node)| (rest, Line::Clause(node)))?,
            "edge" => self.edge(input).map(|(rest, edge)| (rest, Line::Clause(edge)))?,
            "when" | "unless" => {
                let (input, test) = self.test(input)?;
                (input, Line::Clause(Clause::Condition { test, wanted: first == "when" }))
            }
            _ => self.action(first, input).map(|(rest, action)| (rest, Line::Action(action)))?,
        };
        line_end(input).map(|(rest, _)| (rest, line))
    }

    fn word<'a>(&self, input: &'a str) -> Parsed<'a, Word> {
        let (input, word) = verify(name, |found: &str| found != "with").parse(input)?;
        Ok((input, Word(self.words.borrow_mut().insert_full(word.to_owned()).0)))
    }

    fn tags<'a>(&self, input: &'a str) -> Parsed<'a, Vec<Word>> {
        many1(|input| self.word(input)).parse(input)
    }

    fn slot(&self, name: &str) -> Option<Slot> {
        self.items.iter().position(|(known, _)| known == name)
    }

    fn item<'a>(&self, input: &'a str) -> Parsed<'a, Slot> {
        let (input, name) = name(input)?;
        match self.slot(name) {
            Some(slot) => Ok((input, slot)),
            None => refuse(name, format!("no line above names a node or an edge {name}")),
        }
    }

    fn known_node<'a>(&self, input: &'a str) -> Parsed<'a, Slot> {
        let (rest, (written, slot)) = consumed(|input| self.item(input)).parse(input)?;
        match self.items[slot].1 {
            Sort::Node => Ok((rest, slot)),
            Sort::Edge => refuse(written, format!("{} is an edge, not a node", written.trim())),
        }
    }

    fn declare<'a>(&mut self, name: &'a str, sort: Sort) -> Result<Slot, Err<Fault<'a>>> {
        if self.slot(name).is_some() {
            return refuse(name, format!("the name {name} is taken in this rule"));
        }
        self.items.push((name.to_owned(), sort));
        Ok(self.items.len() - 1)
    }

    fn node_named<'a>(&mut self, name: &'a str) -> Result<Slot, Err<Fault<'a>>> {
        match self.slot(name) {
            Some(_) => Ok(self.known_node(name)?.1),
            None => self.declare(name, Sort::Node),
        }
    }

    fn node<'a>(&mut self, input: &'a str) -> Parsed<'a, Clause> {
        let (input, name) = terminated(name, sign(":")).parse(input)?;
        let joined = self.items.is_empty() || self.slot(name).is_some();
        let slot = self.node_named(name)?;
        if !joined {
            return refuse(name, format!("no edge above leads to the node {name}"));
        }
        self.tags(input).map(|(rest, tags)| (rest, Clause::Node { slot, tags }))
    }

    fn edge<'a>(&mut self, input: &'a str) -> Parsed<'a, Clause> {
        let (input, (edge, _, kind, from, directed, to)) =
            (name, sign(":"), |input| self.word(input), name, arrow, name).parse(input)?;
        let joined = self.items.is_empty() || self.slot(from).or(self.slot(to)).is_some();
        self.declare(edge, Sort::Edge)?;
        let (from, to) = (self.node_named(from)?, self.node_named(to)?);
        if !joined {
            return refuse(edge, format!("the edge {edge} touches no node of the lines above"));
        }
        Ok((input, Clause::Edge { kind, from, to, directed }))
    }

    fn count<'a>(&self, input: &'a str) -> Parsed<'a, Count> {
        let node = |function| preceded((keyword(function), sign("(")), |i| self.known_node(i));
        let degree = (node("degree"), opt(preceded(sign(","), |input| self.word(input))));
        let of_node = alt((
            node("entering").map(Count::Entering),
            node("leaving").map(Count::Leaving),
            degree.map(|(node, kind)| {
                kind.map_or(Count::Degree(node), |kind| Count::DegreeOfKind(node, kind))
            }),
        ));
        alt((terminated(of_node, cut(sign(")"))), preceded(space0, usize).map(Count::Number)))
            .parse(input)
    }

    fn test<'a>(&self, input: &'a str) -> Parsed<'a, Test> {
        let (count, word) = (|input| self.count(input), |input| self.word(input));
        let order = alt((
            value(Ordering::Equal, sign("=")),
            value(Ordering::Less, sign("<")),
            value(Ordering::Greater, sign(">")),
        ));
        alt((
            (count, cut((order, count))).map(|(a, (order, b))| Test::Compare(a, order, b)),
            (|input| self.attribute(input), cut(preceded(keyword("is"), truth)))
                .map(|((item, word), truth)| Test::Constant(item, word, truth)),
            separated_pair(|input| self.item(input), keyword("has"), word)
                .map(|(item, word)| Test::Has(item, word)),
            separated_pair(|input| self.known_node(input), keyword("is"), word)
                .map(|(node, tag)| Test::Tagged(node, tag)),
        ))
        .parse(input)
    }

    fn attribute<'a>(&self, input: &'a str) -> Parsed<'a, (Slot, Word)> {
        (name, char('.')).parse(input)?;
        separated_pair(|input| self.item(input), char('.'), |input| self.word(input)).parse(input)
    }

    fn variable<'a>(&self, input: &'a str) -> Parsed<'a, Expression> {
        if let (rest, Some((item, word))) = opt(|input| self.attribute(input)).parse(input)? {
            return Ok((rest, Expression::Attribute(item, word)));
        }
        let (input, name) = name(input)?;
        match self.locals.iter().rposition(|known| known == name) {
            Some(local) => Ok((input, Expression::Local(local))),
            None => refuse(name, format!("no line above gives {name} a value")),
        }
    }

    fn text<'a>(&self, input: &'a str) -> Parsed<'a, Expression> {
        let (input, inside) = quoted(input)?;
        let piece = alt((
            take_while1(|letter| letter != '{').map(|text: &str| Expression::Literal(text.into())),
            delimited(char('{'), |input| self.variable(input), sign("}")),
        ));
        let (_, pieces) = terminated(many0(piece), cut(eof)).parse(inside)?;
        Ok((input, Expression::Text(pieces)))
    }

    fn operand<'a>(&self, input: &'a str, depth: usize) -> Parsed<'a, Expression> {
        if depth > MOST_NESTING {
            return refuse(input, format!("the formula is nested more than {MOST_NESTING} deep"));
        }
        alt((
            preceded(sign("~"), cut(|input| self.operand(input, depth + 1)))
                .map(|inner| Expression::Not(Box::new(inner))),
            preceded(sign("("), cut(terminated(|i| self.nested(i, depth + 1), sign(")")))),
            truth.map(Expression::Constant),
            keyword("SETTLED").map(|_| Expression::Settled),
            |input| self.text(input),
            |input| self.variable(input),
        ))
        .parse(input)
    }

    fn nested<'a>(&self, input: &'a str, depth: usize) -> Parsed<'a, Expression> {
        let joined = |join: fn(Vec<Expression>) -> Expression| {
            move |mut parts: Vec<_>| if parts.len() == 1 { parts.remove(0) } else { join(parts) }
        };
        let any = |input| {
            let all = separated_list1(sign("&"), |input| self.operand(input, depth));
            let any = separated_list1(sign("#"), all.map(joined(Expression::All)));
            any.map(joined(Expression::Any)).parse(input)
        };
        let (input, (left, right)) = (any, opt(preceded(sign("<->"), cut(any)))).parse(input)?;
        let Some(right) = right else { return Ok((input, left)) };
        Ok((input, Expression::Equal(Box::new([left, right]))))
    }

    fn expression<'a>(&self, input: &'a str) -> Parsed<'a, Expression> {
        self.nested(input, 0)
    }

    fn assigned<'a>(&self, input: &'a str) -> Parsed<'a, Expression> {
        preceded(sign("="), |input| self.expression(input)).parse(input)
    }

    fn attributes<'a>(&self, input: &'a str) -> Parsed<'a, Vec<(Word, Expression)>> {
        let one = (|input| self.word(input), |input| self.assigned(input));
        let list = preceded(keyword("with"), cut(separated_list1(sign(","), one)));
        opt(list).map(Option::unwrap_or_default).parse(input)
    }

    fn addition<'a>(&mut self, input: &'a str) -> Parsed<'a, Action> {
        let (node, attributes) = (|input| self.known_node(input), |input| self.attributes(input));
        let (input, sort) = alt((keyword("node"), keyword("edge"))).parse(input)?;
        if sort == "edge" {
            return (|input| self.word(input), node, arrow, node, attributes)
                .map(|(kind, from, _, to, attributes)| Action::AddEdge {
                    kind,
                    from,
                    to,
                    attributes,
                })
                .parse(input);
        }
        let (input, (name, _, tags, attributes)) =
            (name, sign(":"), |input| self.tags(input), attributes).parse(input)?;
        self.declare(name, Sort::Node)?;
        Ok((input, Action::AddNode { tags, attributes }))
    }

    fn binding<'a>(&mut self, first: &str, input: &'a str) -> Parsed<'a, Action> {
        let (input, local) = name(input)?;
        let (text, assigned) = (|input| self.text(input), |input| self.assigned(input));
        let role = match first {
            "choice" => Role::Choice,
            "delay" => Role::Delay,
            _ => Role::Internal,
        };
        let action = match first {
            "let" => assigned.map(Action::Let).parse(input),
            _ => (text, nom::combinator::cond(first == "define", assigned))
                .map(|(name, body)| Action::Signal { role, name, body })
                .parse(input),
        };
        // Known even if the line is wrong, so that one slip gives one error.
        self.locals.push(local.to_owned());
        action
    }

    fn requirement<'a>(&self, transient: bool, input: &'a str) -> Parsed<'a, Action> {
        let expression = |input| self.expression(input);
        let arguments = delimited(sign("("), separated_list1(sign(","), expression), sign(")"));
        let (input, (name, arguments, words, _, (written, formula))) =
            (name, opt(arguments), quoted, sign(":"), consumed(expression)).parse(input)?;
        let (name, words, written) = (name.into(), words.into(), written.trim().into());
        let arguments = arguments.unwrap_or_default();
        let built_in = BuiltIn { name, transient, arguments, words, formula, written };
        Ok((input, Action::Require(Box::new(built_in))))
    }

    fn action<'a>(&mut self, first: &str, input: &'a str) -> Parsed<'a, Action> {
        match first {
            "add" => return self.addition(input),
            "let" | "define" | "signal" | "choice" | "delay" => return self.binding(first, input),
            _ => {}
        }
        let (expression, assigned) = (|input| self.expression(input), |input| self.assigned(input));
        let (variable, tags) = (|input| self.variable(input), |input| self.tags(input));
        let node = |input| self.known_node(input);
        let start = alt((keyword("ANY").map(|_| None), expression.map(Some)));
        match first {
            "remove" => many1(|input| self.item(input)).map(Action::Remove).parse(input),
            "set" => (|input| self.attribute(input), assigned)
                .map(|((item, word), value)| Action::Set(item, word, value))
                .parse(input),
            "tag" => (node, tags).map(|(node, tags)| Action::Tag(node, tags)).parse(input),
            "untag" => (node, tags).map(|(node, tags)| Action::Untag(node, tags)).parse(input),
            "latch" | "keep" => (variable, keyword("from"), start, keyword("next"), expression)
                .map(|(signal, _, start, _, next)| Action::Latch {
                    signal,
                    start,
                    next,
                    at_moments: first == "keep",
                })
                .parse(input),
            "drive" => (variable, assigned)
                .map(|(signal, body)| Action::Drive { signal, body })
                .parse(input),
            "rest" => expression.map(Action::Rest).parse(input),
            "note" => (|input| self.text(input)).map(Action::Note).parse(input),
            _ => self.requirement(first == "transient", input),
        }
    }
}
