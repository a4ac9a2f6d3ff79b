//! What a reader must know beside the verdict: the counts, and all that limits what was shown.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::build::{Outcome, Premise, Verdict, count};

/// Stands at the head of `report.json`, and is the configuration's row in the index.
#[derive(Serialize, Deserialize)]
pub struct Summary {
    pub title: String,
    pub verdict: Verdict,
    pub requirements: BTreeMap<Verdict, usize>,
    pub instances: BTreeMap<Verdict, usize>,
    /// How many there are of each kind of reservation, such as `vacuous`; kinds with none are absent.
    pub reservations: BTreeMap<String, usize>,
}

#[derive(Serialize)]
pub struct Reservations<'a> {
    vacuous: Vec<&'a str>,
    perhaps_vacuous: Vec<&'a str>,
    /// Requirements that apply to nothing in this station.
    without_instance: Vec<&'a str>,
    /// Each predicate without facts, with the requirements that read it.
    without_facts: BTreeMap<&'a str, Vec<&'a str>>,
}

impl<'a> Reservations<'a> {
    pub fn of(outcome: &'a Outcome) -> Self {
        let (mut without_instance, mut without_facts) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for requirement in outcome.requirements.iter().filter(|it| !it.built_in) {
            let has_checked_data = requirement.basis.data_check && requirement.true_by_facts > 0;
            if requirement.instances.is_empty() && !has_checked_data {
                without_instance.push(requirement.name.as_str());
            }
            for predicate in &requirement.basis.without_facts {
                without_facts
                    .entry(predicate.as_str())
                    .or_default()
                    .push(requirement.name.as_str());
            }
        }
        let perhaps_vacuous = outcome.with_premise(Premise::Undecided);
        Self { vacuous: outcome.vacuous(), perhaps_vacuous, without_instance, without_facts }
    }
}

impl Summary {
    pub fn of(outcome: &Outcome, reservations: &Reservations) -> Self {
        let numbers = [
            ("known deviations", outcome.deviations.len()),
            ("vacuous", outcome.with_premise(Premise::Unreachable).len()),
            ("perhaps vacuous", reservations.perhaps_vacuous.len()),
            ("requirements without instance", reservations.without_instance.len()),
            ("predicates without facts", reservations.without_facts.len()),
            ("findings", outcome.findings.iter().filter(|finding| finding.found).count()),
            ("warnings", outcome.warnings.len()),
        ];
        let present = numbers.into_iter().filter(|&(_, number)| number > 0);
        Self {
            title: outcome.title.clone(),
            verdict: outcome.verdict,
            requirements: count(outcome.requirements.iter().map(|requirement| requirement.verdict)),
            instances: outcome.tally(),
            reservations: present.map(|(kind, number)| (kind.to_owned(), number)).collect(),
        }
    }
}
