//! The shell's commands that step through the trace of a requirement.

use super::state::{State, Values};
use super::{Shell, fault, is_input};
use crate::analyse::Cause;
use crate::evidence::{Evidence, Player, Trace};
use crate::model::{Claim, Model};
use crate::notation::gto::{Dialogue, spell};
use crate::prove::{self, Purpose, Task};
use crate::source::{Problem, Problems, Text, closest};

/// The moments of a trace, and its last step even if that is none.
fn states(model: &Model, trace: &Trace) -> Vec<State> {
    let (mut player, mut states, mut before) = (Player::new(model, [trace]), Vec::new(), None);
    for step in 1..=trace.steps.len() {
        player.step();
        if player.simulator.value(model.moment()) || step == trace.steps.len() {
            let now = Values::of(model, |bit| player.simulator.value(bit));
            states.push(State { before: before.replace(now.clone()), now });
        }
    }
    states
}

/// The witnesses of the quantifiers where the run of `cause` ends.
pub fn witnesses(dialogue: &mut Dialogue, cause: &Cause) -> Option<String> {
    let model = dialogue.model();
    let requirement = model.requirements.iter().find(|it| it.heading.name == cause.requirement)?;
    let mut arguments = requirement.instances.iter().map(|instance| &instance.arguments);
    let arguments =
        arguments.find(|it| requirement.heading.instance_name(it) == cause.instances[0])?.clone();
    let mut state = states(model, &cause.trace).pop()?;
    dialogue.instance_witnesses(&cause.requirement, &arguments, &mut |model, bit| {
        state.value(model, bit)
    })
}

impl Shell<'_, '_> {
    /// Loads the trace of the first instance of `wanted` that has one.
    pub(super) fn trace(&mut self, wanted: &str) -> Result<(), Problems> {
        let model = self.dialogue.model();
        let plain = |name: &str| name.replace([' ', '"'], "");
        let mut instances = Vec::new();
        for requirement in &model.requirements {
            for instance in &requirement.instances {
                let name = requirement.heading.instance_name(&instance.arguments);
                if [&name, &requirement.heading.name].iter().any(|it| plain(it) == plain(wanted)) {
                    let is_possible = requirement.claim == Claim::Possible;
                    let purpose = if is_possible { Purpose::Reach } else { Purpose::Exclude };
                    let earlier = (self.stored)(&model.signal(instance.target).name);
                    let task = Task { target: instance.target, purpose, earlier };
                    instances.push(((name, requirement.heading.name.clone()), task));
                }
            }
        }
        if instances.is_empty() {
            let names = model.requirements.iter().map(|it| it.heading.name.as_str());
            return Err(Problem::error(format!("there is no instance of a requirement {wanted}"))
                .suggest(closest(wanted, names), "name one as check prints it")
                .into());
        }
        let (names, tasks): (Vec<_>, Vec<_>) = instances.into_iter().unzip();
        let outcomes = prove::decide(model, &tasks, &self.options, &|_, _| {}).map_err(fault)?;
        for ((name, requirement), outcome) in names.iter().zip(&outcomes) {
            if let Some(Evidence::Trace(trace)) = outcome.decision.evidence() {
                self.trace = (states(model, trace), 0);
                let formula = Text::new("trace", spell(requirement));
                self.last = self.dialogue.query(&formula).ok().or(self.last.take());
                self.say(format!("The trace of {name} ends at moment {}.", self.trace.0.len()));
                self.state = None;
                return self.go_to(0);
            }
        }
        self.reply.undecided = outcomes.iter().any(|it| it.decision.evidence().is_none());
        let reason = if self.reply.undecided { "it is undecided" } else { "no run leads there" };
        self.say(format!("There is no trace: {reason}."));
        Ok(())
    }

    /// Makes a moment of the trace the state, and says which inputs and outputs that changes.
    pub(super) fn go_to(&mut self, moment: usize) -> Result<(), Problems> {
        let Some(state) = self.trace.0.get(moment).cloned() else {
            return Err(match self.trace.0.len() {
                0 => Problem::error("no trace is loaded").hint("load one: trace REQUIREMENT"),
                last => Problem::error("the trace has no such moment")
                    .hint(format!("its moments are 1 to {last}")),
            }
            .into());
        };
        self.trace.1 = moment;
        let inputs = self.named(is_input);
        let mut old = self.state.replace(state);
        let changes = self.changes(old.as_mut(), &inputs);
        self.say(format!("moment {}: {}", moment + 1, changes.join(" ")).trim_end());
        let changes = self.changes(old.as_mut(), &self.outputs.clone());
        self.reply.answer.extend(changes);
        Ok(())
    }
}
