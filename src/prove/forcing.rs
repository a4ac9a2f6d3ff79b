//! Which few values are enough, within one step, to rule a state out.

use super::abstraction::Abstraction;
use super::meter::{Cancel, Meter, Progress, unless_paused};
use super::sat::Workload;
use super::unrolling::{Start, Unrolling};
use super::workbench::Workbench;
use super::{Failure, Options};
use crate::model::{Bit, Model};

/// For each pool: an explanation is not worth a long wait.
const EFFORT: u64 = 2_000_000;

/// For each pool of values, a least part that cannot hold together with all of `state`, preferring
/// the earlier values; `None` if even the whole pool can. No verdict rests on this.
pub fn forcing(
    model: &Model,
    state: &[Bit],
    pools: &[Vec<Bit>],
    options: &Options,
) -> Result<Vec<Option<Vec<Bit>>>, Failure> {
    let bench = Workbench::new(model, &options.solver);
    let mut step = bench.unroll(
        &Abstraction::whole(&bench.circuit),
        Start::Anywhere,
        Workload::ManySmallQueries,
    );
    step.constrain(0);
    bench.wires(state).for_each(|wire| step.add_clause([wire], 0));
    let meter = || Meter::new(EFFORT, None, [options.cancel.clone(), Cancel::default()]);
    pools
        .iter()
        .map(|pool| Ok(unless_paused(least_part(&bench, &mut step, pool, &mut meter()))?.flatten()))
        .collect()
}

fn least_part(
    bench: &Workbench,
    step: &mut Unrolling,
    pool: &[Bit],
    meter: &mut Meter,
) -> Progress<Option<Vec<Bit>>> {
    let mut can_hold = |values: &[Bit]| {
        let assumed = step.literals(bench.wires(values), 0);
        step.solve(&assumed, &[], meter)
    };
    if can_hold(pool)? {
        return Ok(None);
    }
    let mut kept = pool.to_vec();
    for position in (0..pool.len()).rev() {
        let dropped = kept.remove(position);
        if can_hold(&kept)? {
            kept.insert(position, dropped);
        }
    }
    Ok(Some(kept))
}
