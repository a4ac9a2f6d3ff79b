//! Seeded random models for tests, and exhaustive exploration as their oracle.

use std::collections::{BTreeSet, HashSet};

use fastrand::Rng;

use super::{Assumption, Bit, Clock, Driver, Heading, Model, Node, Role, SignalId};
use crate::source::Origin;

fn formula(model: &mut Model, random: &mut Rng, pool: &[Bit], depth: u32) -> Bit {
    if depth == 0 || random.u32(..5) == 0 {
        return pool[random.usize(..pool.len())].negated_if(random.bool());
    }
    let [left, right] = [(); 2].map(|()| formula(model, random, pool, depth - 1));
    match random.u32(..7) {
        0 => model.xor(left, right),
        1 | 2 => model.or(left, right),
        _ => model.and(left, right),
    }
}

/// A sealed model with a few latches, or a few relays in any order, and some targets in it.
/// With an `edit` other than 0, one signal is driven differently.
pub fn random_model(seed: u64, edit: u64) -> (Model, Vec<SignalId>) {
    let random = &mut Rng::with_seed(seed);
    let clock = if seed.is_multiple_of(2) { Clock::EveryStep } else { Clock::Settling };
    let mut model = Model::new(clock);
    let (inputs, states) = if clock == Clock::EveryStep { (2, 7) } else { (2, 4) };
    let mut pool: Vec<Bit> = (0..inputs)
        .map(|n| model.free_at_moments(&format!("i{n}"), Role::Input, Origin::default()))
        .collect();
    let latches: Vec<Bit> =
        (0..states).map(|n| model.free(&format!("s{n}"), Role::Named, Origin::default())).collect();
    pool.extend(&latches);
    for (n, &latch) in latches.iter().enumerate() {
        let mut body = formula(&mut model, random, &pool, 3);
        if edit > 0 && edit as usize % states == n {
            let extra = formula(&mut model, &mut Rng::with_seed(edit), &pool, 0);
            body = model.and(body, extra);
        }
        let mut next = model.define(&format!("d{n}"), Role::Named, Origin::default(), body);
        if clock == Clock::Settling {
            let agrees = model.equal(latch, next);
            let at_rest = model.define(&format!("r{n}"), Role::Internal, Origin::default(), agrees);
            model.settles_when(at_rest);
            let held = model.free(&format!("h{n}"), Role::Delay, Origin::default());
            next = model.select(held, latch, next);
        }
        let start = [None, Some(true), Some(false), Some(false), Some(false), Some(false)]
            [random.usize(..6)];
        model.drive(latch, Driver::Latch { start, next });
    }
    if random.u32(..3) == 0 {
        let [left, right] = [(); 2].map(|()| formula(&mut model, random, &pool, 2));
        let holds = model.or(left, !right);
        let mut assumption = Assumption::new(Heading { name: "a".into(), ..Heading::default() });
        assumption.add_instance(&mut model, &[], holds);
        model.assumptions.push(assumption);
    }
    let targets = (0..5).map(|n| {
        let parts = [(); 3].map(|()| formula(&mut model, random, &latches, 1));
        let moment = if n == 0 { Bit::TRUE } else { model.moment() };
        let state = model.all(parts.into_iter().chain([moment]));
        let target = model.define(&format!("t{n}"), Role::Internal, Origin::default(), state);
        model.signal_of(target).unwrap()
    });
    let targets = targets.collect();
    model.seal().unwrap();
    (model, targets)
}

/// The signals that are true at some reachable step. It tries every choice in every state, and
/// uses neither the simulator nor the evaluation order.
pub fn ever_true(model: &Model) -> BTreeSet<SignalId> {
    fn value(model: &Model, bit: Bit, leaves: u64) -> bool {
        bit.is_negated()
            ^ match model.node(bit) {
                Node::False => false,
                Node::And(left, right) => value(model, left, leaves) && value(model, right, leaves),
                Node::Signal(id) => match model.signal(id).driver {
                    Driver::Definition(body) => value(model, body, leaves),
                    _ => leaves >> id.index() & 1 == 1,
                },
            }
    }
    assert!(model.signals().len() <= 64);
    let those = |wanted: &dyn Fn(Driver) -> bool| -> u64 {
        model
            .signals()
            .filter(|(_, signal)| wanted(signal.driver))
            .map(|(id, _)| 1 << id.index())
            .sum()
    };
    let subsets = |mask: u64| {
        std::iter::successors(Some(mask), move |&subset| {
            subset.checked_sub(1).map(|less| less & mask)
        })
    };
    let free = those(&|driver| driver == Driver::Free);
    let up = those(&|driver| matches!(driver, Driver::Latch { start: Some(true), .. }));
    let open = those(&|driver| matches!(driver, Driver::Latch { start: None, .. }));
    let mut pending: Vec<u64> = subsets(open).map(|subset| subset | up).collect();
    let mut seen: HashSet<u64> = pending.iter().copied().collect();
    let mut found = BTreeSet::new();
    while let Some(state) = pending.pop() {
        for leaves in subsets(free).map(|choice| choice | state) {
            if model.constraints().all(|id| value(model, model.signal(id).bit, leaves)) {
                let fresh: Vec<_> = model
                    .signals()
                    .filter(|(id, signal)| !found.contains(id) && value(model, signal.bit, leaves))
                    .collect();
                found.extend(fresh.into_iter().map(|(id, _)| id));
                let next = those(
                    &|driver| matches!(driver, Driver::Latch { next, .. } if value(model, next, leaves)),
                );
                pending.extend(seen.insert(next).then_some(next));
            }
        }
    }
    found
}
