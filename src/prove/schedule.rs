//! Runs the engines in rounds of growing effort, so that a hard task never holds up an easy one.
//!
//! Within a round every job sees only what was known when the round began, and results are merged
//! in a fixed order. That is why the number of threads makes no difference.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::abstraction::{Abstraction, Induction};
use super::hunter::{Circuits, Hunter};
use super::meter::{Cancel, Meter, unless_paused};
use super::prover::{Conclusion, Prover};
use super::recheck::{self, Salvage};
use super::witness::reached_by;
use super::workbench::{Knowledge, Workbench};
use super::{Decision, Engine, Failure, Method, Options, Purpose, Task, sieve, structural, tune};
use crate::evidence::{self, Evidence, Trace};
use crate::model::{Bit, Model, SignalId};

/// The effort for each task in the first round: enough for a typical local proof.
const FIRST_EFFORT: u64 = 8_000;
/// With more open tasks than this, solvers are rebuilt in each round rather than kept in memory.
const MOST_TASKS_WITH_SOLVERS: usize = 16;

struct Slot<'a> {
    position: usize,
    task: &'a Task,
    prover: Prover<'a>,
    time_left: Duration,
    /// Set when a shared search has settled the task, to stop its own engines.
    overtaken: Cancel,
    decision: Option<Decision>,
    /// What its own engines have found in this round, waiting to be merged.
    trace: Option<(Trace, Method)>,
    induction: Option<Induction>,
}

struct Schedule<'a> {
    bench: &'a Workbench<'a>,
    circuits: &'a Circuits<'a>,
    options: &'a Options,
    on_decided: &'a (dyn Fn(usize, &Decision) + Sync),
}

/// The search for structural invariants, which can take several rounds.
#[derive(Default)]
struct Guesses {
    clauses: Option<Vec<Vec<Bit>>>,
    finished: bool,
}

pub fn run(
    model: &Model,
    tasks: &[Task],
    options: &Options,
    on_decided: &(dyn Fn(usize, &Decision) + Sync),
) -> Result<Vec<Decision>, Failure> {
    if tasks.is_empty() {
        return Ok(Vec::new());
    }
    let bench = Workbench::new(model, &options.solver);
    let circuits = Circuits::new(model);
    let schedule = Schedule { bench: &bench, circuits: &circuits, options, on_decided };
    let mut slots: Vec<Slot> = (tasks.iter().enumerate())
        .map(|(position, task)| Slot {
            position,
            task,
            prover: Prover::new(&bench, task.target, options.engine),
            time_left: options.timeout,
            overtaken: Cancel::default(),
            decision: None,
            trace: None,
            induction: None,
        })
        .collect();
    let mut knowledge = Knowledge::default();
    let mut hunter = Hunter::new(&circuits, &options.solver, options.engine);
    let mut guesses = Guesses {
        finished: !options.structural || options.engine == Engine::Bounded,
        clauses: None,
    };
    schedule.recheck(&mut slots, &mut knowledge)?;
    let mut round = 0;
    while !options.cancel.is_cancelled() {
        let is_open = |slot: &&mut Slot| {
            slot.decision.is_none()
                && !slot.time_left.is_zero()
                && !(slot.prover.is_exhausted() && hunter.is_exhausted())
        };
        let mut open: Vec<&mut Slot> = slots.iter_mut().filter(is_open).collect();
        if open.is_empty() {
            break;
        }
        let t = Instant::now();
        let n = open.len(); //TUNE
        schedule.round(round, &mut open, &mut hunter, &mut guesses, &mut knowledge)?;
        if tune("LOG", 0) > 0 {
            eprintln!("round {round}: {n} open, {:?}, {} facts", t.elapsed(), knowledge.count());
        } //TUNE
        round += 1;
    }
    let undecided = |slot: &Slot| {
        let cause = match () {
            () if options.cancel.is_cancelled() => "interrupted".to_owned(),
            () if slot.time_left.is_zero() => {
                format!("no proof and no trace in {:?}", options.timeout)
            }
            () => "the chosen engine has gone as deep as it can".to_owned(),
        };
        let reason = match slot.prover.steps_cleared().max(hunter.steps_cleared()) {
            0 => cause,
            steps => format!("{cause}; no trace has {steps} steps or fewer"),
        };
        Decision::Undecided { reason }
    };
    Ok(slots
        .into_iter()
        .map(|mut slot| slot.decision.take().unwrap_or_else(|| undecided(&slot)))
        .collect())
}

impl<'a> Schedule<'a> {
    fn meter(&self, effort: u64, time: Duration, cancel: &Cancel) -> Meter {
        Meter::new(
            effort,
            Instant::now().checked_add(time),
            [self.options.cancel.clone(), cancel.clone()],
        )
    }

    /// The only way to a verdict: through the checker.
    fn accept(&self, mut decided: Vec<(&mut Slot, Decision)>) -> Result<(), Failure> {
        let model = self.bench.model;
        let items: Vec<_> = decided
            .iter()
            .filter_map(|(slot, decision)| Some((slot.task.target, decision.evidence()?)))
            .collect();
        for (answer, &(target, _)) in evidence::check_all(model, &items).into_iter().zip(&items) {
            let target = model.signal(target).name.to_string();
            answer.map_err(|rejection| Failure::Rejected { target, rejection })?;
        }
        decided
            .par_iter_mut()
            .for_each(|(slot, decision)| (self.on_decided)(slot.position, decision));
        for (slot, decision) in decided {
            slot.decision = Some(decision);
            slot.prover.finish();
        }
        Ok(())
    }

    fn recheck(&self, slots: &mut [Slot], knowledge: &mut Knowledge) -> Result<(), Failure> {
        slots.par_iter_mut().try_for_each(|slot| self.recheck_certificates(slot))?;
        let mut open: Vec<&mut Slot> = Vec::new();
        for slot in slots {
            if let Some(induction) = slot.induction.take() {
                let offered = if slot.decision.is_some() { 1 } else { induction.clauses.len() };
                knowledge.add(self.bench, induction, offered);
            }
            if slot.decision.is_none() && slot.task.earlier.iter().any(Evidence::reaches_target) {
                open.push(slot);
            }
        }
        let tasks: Vec<&Task> = open.iter().map(|slot| slot.task).collect();
        let targets: Vec<SignalId> = tasks.iter().map(|task| task.target).collect();
        let stored = tasks.iter().enumerate().flat_map(|(position, task)| {
            task.earlier.iter().filter_map(move |evidence| match evidence {
                Evidence::Trace(trace) => Some((position, trace)),
                Evidence::Certificate(_) => None,
            })
        });
        let mut reached: FxHashMap<usize, Trace> =
            recheck::traces(self.bench.model, &stored.collect::<Vec<_>>(), &targets)
                .into_iter()
                .collect();
        let decided = open.into_iter().enumerate().filter_map(|(position, slot)| {
            Some((
                slot,
                Decision::Rechecked {
                    evidence: Evidence::Trace(Arc::new(reached.remove(&position)?)),
                },
            ))
        });
        self.accept(decided.collect())
    }

    fn recheck_certificates(&self, slot: &mut Slot) -> Result<(), Failure> {
        for evidence in &slot.task.earlier {
            let Evidence::Certificate(stored) = evidence else { continue };
            let lines: usize = stored.proofs.iter().map(|proof| proof.derivations.len()).sum();
            let mut meter =
                self.meter(10 * FIRST_EFFORT + 200 * lines as u64, slot.time_left, &slot.overtaken);
            match unless_paused(recheck::certificate(
                self.bench,
                slot.task.target,
                stored,
                &mut meter,
            ))? {
                Some(Salvage::Certificate(certificate)) => {
                    let is_lemma = slot.task.purpose == Purpose::Lemma;
                    slot.induction =
                        is_lemma.then(|| Induction::of_argument(self.bench, &certificate.argument));
                    let evidence = Evidence::Certificate(Arc::new(certificate));
                    return self.accept(vec![(slot, Decision::Rechecked { evidence })]);
                }
                Some(Salvage::Lemmas(lemmas)) => {
                    slot.induction = slot.induction.take().or(Some(lemmas))
                }
                None => {}
            }
        }
        Ok(())
    }

    fn round(
        &self,
        round: u32,
        open: &mut [&mut Slot<'a>],
        hunter: &mut Hunter,
        guesses: &mut Guesses,
        knowledge: &mut Knowledge,
    ) -> Result<(), Failure> {
        let effort = tune("FIRST", FIRST_EFFORT) << round.min(30);
        let automatic = self.options.engine == Engine::Auto;
        if !guesses.finished && (!automatic || round >= tune("STRUCT", 3) as u32) {
            let share = if automatic { effort / tune("STRUCTSHARE", 2) } else { 100 * effort };
            self.shared(open, |targets, time| {
                self.sift(guesses, targets, knowledge, self.meter(share, time, &Cancel::default()))
            })?;
        }
        if round == 0 {
            // A lemma may need the one before it, so they take their first turn one by one.
            for slot in open.iter_mut().filter(|slot| slot.task.purpose == Purpose::Lemma) {
                self.work_on(slot, knowledge, 4 * effort)?;
                slot.induction
                    .take()
                    .into_iter()
                    .for_each(|induction| knowledge.add(self.bench, induction, 1));
            }
        }
        let hunted: Vec<_> = open
            .iter()
            .filter(|slot| slot.decision.is_none())
            .map(|slot| (slot.task.target, slot.overtaken.clone()))
            .collect();
        let time =
            open.iter().map(|slot| slot.time_left).fold(Duration::ZERO, Duration::saturating_add);
        let (unproved, all_proved) = (AtomicUsize::new(hunted.len()), Cancel::default());
        let crowded = open.len() > MOST_TASKS_WITH_SOLVERS;
        let known = &*knowledge;
        let (caught, worked) = rayon::join(
            || {
                let started = Instant::now();
                if hunter.is_exhausted() || hunted.is_empty() {
                    return Ok((Vec::new(), Duration::ZERO));
                }
                let meter =
                    self.meter(effort.saturating_mul(hunted.len() as u64), time, &all_proved);
                let caught =
                    hunter.hunt(hunted.iter().map(|(target, _)| *target).collect(), &meter)?;
                let settled = hunted
                    .iter()
                    .filter(|(target, _)| caught.iter().any(|(other, ..)| other == target));
                settled.for_each(|(_, overtaken)| overtaken.cancel());
                Ok::<_, Failure>((caught, started.elapsed()))
            },
            || {
                open.par_iter_mut()
                    .with_max_len(1)
                    .filter(|slot| slot.decision.is_none())
                    .try_for_each(|slot| {
                        let doubted = automatic && slot.task.purpose == Purpose::Reach;
                        if !doubted || round >= 2 {
                            self.work_on(slot, known, if doubted { effort / 4 } else { effort })?;
                        }
                        if crowded {
                            slot.prover.release_solvers();
                        }
                        if slot.decision.is_some() && unproved.fetch_sub(1, Ordering::Relaxed) == 1
                        {
                            all_proved.cancel();
                        }
                        Ok::<_, Failure>(())
                    })
            },
        );
        let ((caught, elapsed), ()) = (caught?, worked?);
        charge(open, elapsed);
        for slot in open.iter_mut() {
            // What follows from a single step is of no help to a proof that can see that step.
            if let Some(induction) = slot
                .induction
                .take()
                .filter(|induction| induction.depth > 0 || slot.task.purpose == Purpose::Lemma)
            {
                knowledge.add(self.bench, induction, 1);
            }
        }
        self.merge_traces(open, caught)
    }

    fn work_on(&self, slot: &mut Slot, knowledge: &Knowledge, effort: u64) -> Result<(), Failure> {
        if slot.overtaken.is_cancelled() {
            return Ok(());
        }
        let started = Instant::now();
        let meter = self.meter(effort, slot.time_left, &slot.overtaken);
        let conclusion = unless_paused(slot.prover.work(knowledge, &meter))?;
        slot.time_left = slot.time_left.saturating_sub(started.elapsed());
        match conclusion {
            Some((Conclusion::Unreachable(certificate, induction), method)) => {
                slot.induction = Some(induction);
                let evidence = Evidence::Certificate(Arc::new(certificate));
                self.accept(vec![(slot, Decision::Solved { evidence, method })])?;
            }
            Some((Conclusion::Reached(trace), method)) => slot.trace = Some((trace, method)),
            None => {}
        }
        Ok(())
    }

    /// Takes the shared searches' traces first, then replays the others against all that is open.
    fn merge_traces(
        &self,
        open: &mut [&mut Slot],
        caught: Vec<(SignalId, Trace, Method)>,
    ) -> Result<(), Failure> {
        let mut found: FxHashMap<SignalId, (Trace, Method)> =
            caught.into_iter().map(|(target, trace, method)| (target, (trace, method))).collect();
        let mut rest: Vec<_> = open
            .iter_mut()
            .filter(|slot| slot.decision.is_none() && !found.contains_key(&slot.task.target))
            .collect();
        let targets: Vec<SignalId> = rest.iter().map(|slot| slot.task.target).collect();
        let own: Vec<_> = rest.iter_mut().map(|slot| slot.trace.take()).collect();
        let mut traces: Vec<Trace> = own.iter().flatten().map(|(trace, _)| trace.clone()).collect();
        for (position, trace) in reached_by(self.bench.model, &mut traces, &targets) {
            found.insert(
                targets[position],
                (trace, own[position].as_ref().map_or(Method::Simulation, |own| own.1)),
            );
        }
        // A trace that did not replay goes to the checker all the same, which says so.
        for (target, own) in targets.into_iter().zip(own) {
            own.into_iter().for_each(|own| drop(found.entry(target).or_insert(own)));
        }
        let decided = open.iter_mut().filter(|slot| slot.decision.is_none()).filter_map(|slot| {
            let (trace, method) = found.get(&slot.task.target)?.clone();
            Some((
                &mut **slot,
                Decision::Solved { evidence: Evidence::Trace(Arc::new(trace)), method },
            ))
        });
        self.accept(decided.collect())
    }

    fn shared(
        &self,
        open: &mut [&mut Slot],
        work: impl FnOnce(&[SignalId], Duration) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let started = Instant::now();
        let targets: Vec<SignalId> = open.iter().map(|slot| slot.task.target).collect();
        work(
            &targets,
            open.iter().map(|slot| slot.time_left).fold(Duration::ZERO, Duration::saturating_add),
        )?;
        charge(open, started.elapsed());
        Ok(())
    }

    fn sift(
        &self,
        guesses: &mut Guesses,
        targets: &[SignalId],
        knowledge: &mut Knowledge,
        mut meter: Meter,
    ) -> Result<(), Failure> {
        let (model, plain) = (self.bench.model, self.circuits.plain());
        let t = Instant::now(); //TUNE
        let clauses = guesses.clauses.get_or_insert_with(|| {
            let targets: Vec<_> =
                targets.iter().map(|&target| plain.wire(model.signal(target).bit)).collect();
            structural::guess(model, plain, &targets, &mut meter)
        });
        let n = clauses.len(); //TUNE
        let whole = Abstraction::whole(&self.bench.circuit);
        if let Some(induction) =
            unless_paused(sieve::inductive_part(self.bench, &whole, clauses, &mut meter))?
        {
            knowledge.add(self.bench, induction, usize::MAX);
            guesses.finished = true;
        }
        if tune("LOG", 0) > 0 {
            eprintln!("  sift {n} -> {} {:?}", clauses.len(), t.elapsed());
        } //TUNE
        Ok(())
    }
}

/// Shares the time of common work among the tasks that were open for it.
fn charge(open: &mut [&mut Slot], elapsed: Duration) {
    let part = elapsed / open.len() as u32;
    open.iter_mut().for_each(|slot| slot.time_left = slot.time_left.saturating_sub(part));
}
