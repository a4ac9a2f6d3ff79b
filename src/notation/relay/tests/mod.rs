//! Tests of the relay translation: against plain oracles, on real stations and on bad input.

mod stations;

use std::sync::Arc;

use super::{Settings, Translation, translate};
use crate::model::{Clock, Model};
use crate::notation::Vocabulary;
use crate::rewrite::RuleSet;
use crate::source::{Problem, Problems, Text};

fn shipped_rules() -> RuleSet {
    RuleSet::read(&[
        Text::new("circuit.rewrite", include_str!("../../../../rules/circuit.rewrite")),
        Text::new("relays.rewrite", include_str!("../../../../rules/relays.rewrite")),
    ])
    .unwrap()
}

/// Translates `texts`, which are also all that can be included.
fn translate_all(
    texts: &[Arc<Text>],
    settings: &Settings,
    rules: &RuleSet,
) -> Result<(Model, Translation), Problems> {
    let mut include = |_: &Text, name: &str| {
        let found = texts.iter().find(|text| text.name().eq_ignore_ascii_case(name));
        found.cloned().ok_or_else(|| Problem::error(format!("there is no {name}")).hint("add it"))
    };
    let (mut model, mut vocabulary) = (Model::new(Clock::Settling), Vocabulary::default());
    let translation =
        translate(texts, &mut include, settings, rules, &mut model, &mut vocabulary, false)?;
    model.seal().unwrap();
    Ok((model, translation))
}
