//! Tests of the relay translation: against plain oracles, on real stations and on bad input.

mod ohm;
mod paths;
mod reading;
mod stations;
mod timing;

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use super::{Settings, Translation, translate};
use crate::model::{Bit, Clock, Driver, Model, Node};
use crate::notation::Vocabulary;
use crate::rewrite::RuleSet;
use crate::source::{Problem, Problems, Text};

static RULES: LazyLock<RuleSet> = LazyLock::new(|| {
    RuleSet::read(&[
        Text::new("circuit.rewrite", include_str!("../../../../rules/circuit.rewrite")),
        Text::new("relays.rewrite", include_str!("../../../../rules/relays.rewrite")),
    ])
    .unwrap()
});

/// Translates `texts`, which are also all that can be included.
fn translate_all(
    texts: &[Arc<Text>],
    settings: &Settings,
) -> Result<(Model, Translation), Problems> {
    let mut include = |_: &Text, name: &str| {
        let found = texts.iter().find(|text| text.name().eq_ignore_ascii_case(name));
        found.cloned().ok_or_else(|| Problem::error(format!("there is no {name}")).hint("add it"))
    };
    let (mut model, mut vocabulary) = (Model::new(Clock::Settling), Vocabulary::default());
    let translation =
        translate(texts, &mut include, settings, &RULES, &mut model, &mut vocabulary, false)?;
    model.seal().unwrap();
    Ok((model, translation))
}

fn netlist(text: &str) -> Model {
    let outcome = translate_all(&[Text::new("a.relay", text)], &Settings::default());
    outcome.unwrap_or_else(|problems| panic!("{problems:?}\n{text}")).0
}

fn bit(model: &Model, name: &str) -> Bit {
    model.signal(model.signal_named(name).unwrap_or_else(|| panic!("no signal {name}"))).bit
}

/// The driver of each signal, written out gate by gate.
fn structure(model: &Model) -> BTreeMap<String, String> {
    fn written(model: &Model, bit: Bit) -> String {
        let sign = if bit.is_negated() { "~" } else { "" };
        match model.node(bit) {
            Node::False => format!("{sign}FALSE"),
            Node::Signal(id) => format!("{sign}{}", model.signal(id).name),
            Node::And(left, right) => {
                format!("{sign}[{} & {}]", written(model, left), written(model, right))
            }
        }
    }
    let driver = |driver| match driver {
        Driver::Free => String::new(),
        Driver::Definition(bit) | Driver::Latch { next: bit, .. } => written(model, bit),
    };
    model.signals().map(|(_, signal)| (signal.name.to_string(), driver(signal.driver))).collect()
}
