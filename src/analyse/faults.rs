//! What becomes of the safety requirements in a model with a fault.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::plan::first_moment;
use crate::evidence::{Evidence, Fingerprints, Support};
use crate::model::{Claim, Model, SignalId};
use crate::prove::{self, Failure, Options, Purpose, Task};

/// Faults of one circuit tend to fail in the same way, so their latest traces are tried first.
const TRACES_KEPT: usize = 6;

/// Runs of POSSIBLE that are tried under each fault: what can be replayed side by side with the rest.
const MOST_EXAMPLES: usize = 48;

/// The verdicts without a fault, by the name of the target.
pub struct Baseline {
    proofs: FxHashMap<Arc<str>, (Evidence, Support)>,
    /// Instances that are violated, or undecided, as it is. No fault is blamed for them.
    pub effect: Effect,
    unproved: Vec<Arc<str>>,
    /// Runs that put the station to work. With a fault, one that clears a signal often clears two.
    examples: Vec<Evidence>,
    /// The violations that faults have shown, the latest first.
    traces: Mutex<FxHashMap<Arc<str>, VecDeque<Evidence>>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    pub requirement: String,
    pub arguments: Vec<String>,
    pub name: String,
}

#[derive(Clone, Debug, Default)]
pub struct Effect {
    pub broken: Vec<Instance>,
    pub undecided: Vec<Instance>,
    /// Whether the model has a first moment. Without one, nothing holds under the fault.
    pub starts: Option<bool>,
    /// How many instances had to be looked at again.
    pub touched: usize,
}

/// A target, with its evidence unless it is undecided.
type Answer = (SignalId, Option<Evidence>);

/// The first moment, and each instance of a safety requirement.
struct Questions {
    first_moment: SignalId,
    instances: Vec<(Instance, SignalId, Purpose)>,
}

impl Questions {
    fn of(model: &mut Model) -> Self {
        let first_moment = first_moment(model);
        model.seal().expect("a target is read by nothing");
        let mut instances = Vec::new();
        for requirement in &model.requirements {
            let purpose = match requirement.claim {
                Claim::Require => Purpose::Exclude,
                Claim::Lemma => Purpose::Lemma,
                Claim::Possible => continue,
            };
            for ground in &requirement.instances {
                let instance = Instance {
                    requirement: requirement.heading.name.clone(),
                    arguments: ground.arguments.clone(),
                    name: requirement.heading.instance_name(&ground.arguments),
                };
                instances.push((instance, ground.target, purpose));
            }
        }
        Self { first_moment, instances }
    }

    /// The evidence for the first moment, then that for each instance; and what it comes to.
    fn decide(
        &self,
        model: &Model,
        earlier: impl Fn(&str) -> Vec<Evidence>,
        options: &Options,
    ) -> Result<(Vec<Answer>, Effect), Failure> {
        let instances = self.instances.iter().map(|&(_, target, purpose)| (target, purpose));
        let tasks: Vec<_> = (std::iter::once((self.first_moment, Purpose::Reach)).chain(instances))
            .map(|(target, purpose)| Task {
                target,
                purpose,
                earlier: earlier(&model.signal(target).name),
            })
            .collect();
        let outcomes = prove::decide(model, &tasks, options, &|_, _| {})?;
        let evidence: Vec<_> = (tasks.iter().zip(outcomes))
            .map(|(task, outcome)| (task.target, outcome.decision.evidence().cloned()))
            .collect();
        let reached = |at: usize| evidence[at].1.as_ref().map(Evidence::reaches_target);
        let mut effect = Effect { starts: reached(0), ..Effect::default() };
        for (at, (instance, ..)) in self.instances.iter().enumerate() {
            match reached(at + 1) {
                Some(true) => effect.broken.push(instance.clone()),
                None => effect.undecided.push(instance.clone()),
                Some(false) => {}
            }
        }
        Ok((evidence, effect))
    }
}

impl Baseline {
    /// `stored` gives earlier evidence by the name of its target.
    pub fn of(
        mut model: Model,
        stored: impl Fn(&str) -> Vec<Evidence>,
        options: &Options,
    ) -> Result<Self, Failure> {
        let questions = Questions::of(&mut model);
        let (evidence, effect) = questions.decide(&model, &stored, options)?;
        let possible = model.requirements.iter().filter(|it| it.claim == Claim::Possible);
        let tasks = possible.flat_map(|it| &it.instances).take(MOST_EXAMPLES).map(|instance| {
            let earlier = stored(&model.signal(instance.target).name);
            Task { target: instance.target, purpose: Purpose::Reach, earlier }
        });
        let outcomes = prove::decide(&model, &tasks.collect::<Vec<_>>(), options, &|_, _| {})?;
        let examples = outcomes.iter().filter_map(|outcome| outcome.decision.evidence().cloned());
        let examples = examples.filter(Evidence::reaches_target).collect();
        let fingerprints = Fingerprints::of(&model);
        let (mut proofs, mut unproved) = (FxHashMap::default(), Vec::new());
        for (target, evidence) in evidence {
            let name = Arc::clone(&model.signal(target).name);
            match evidence.filter(|it| it.reaches_target() == (target == questions.first_moment)) {
                Some(evidence) => {
                    let support = Support::of(&evidence, target, &fingerprints);
                    proofs.insert(name, (evidence, support));
                }
                None => unproved.push(name),
            }
        }
        Ok(Self { proofs, effect, unproved, examples, traces: Mutex::default() })
    }

    /// How many instances are proved without a fault.
    pub fn proved(&self) -> usize {
        self.proofs.values().filter(|(evidence, _)| !evidence.reaches_target()).count()
    }

    pub fn effect_in(&self, mut model: Model, options: &Options) -> Result<Effect, Failure> {
        let mut questions = Questions::of(&mut model);
        let fingerprints = Fingerprints::of(&model);
        let name = |target| &model.signal(target).name;
        let is_touched = |target| {
            let proof = self.proofs.get(name(target));
            !proof.is_some_and(|(_, support)| support.is_unchanged(target, &fingerprints))
        };
        questions.instances.retain(|&(_, target, _)| !self.unproved.contains(name(target)));
        let touched = questions.instances.iter().filter(|it| is_touched(it.1)).count();
        // Proofs can use only the lemmas that are passed with them.
        (questions.instances).retain(|&(_, target, purpose)| {
            is_touched(target) || touched > 0 && purpose == Purpose::Lemma
        });

        let traces = || self.traces.lock().expect("nothing panics under this lock");
        let first_moment = name(questions.first_moment);
        let earlier = |name: &str| -> Vec<Evidence> {
            let own = self.proofs.get(name).map(|(evidence, _)| evidence.clone());
            let kept = traces().get(name).cloned().unwrap_or_default();
            let is_instance = name != &**first_moment;
            let examples = self.examples.iter().filter(|_| is_instance).cloned();
            own.into_iter().chain(kept).chain(examples).collect()
        };
        let (evidence, effect) = questions.decide(&model, earlier, options)?;
        for (target, evidence) in evidence.into_iter().skip(1) {
            let Some(trace) = evidence.filter(Evidence::reaches_target) else { continue };
            let mut traces = traces();
            let kept = traces.entry(Arc::clone(name(target))).or_default();
            kept.retain(|other| *other != trace);
            kept.push_front(trace);
            kept.truncate(TRACES_KEPT);
        }
        Ok(Effect { touched, ..effect })
    }
}
