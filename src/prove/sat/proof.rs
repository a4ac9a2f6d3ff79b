//! Gets an LRAT proof out of CaDiCaL and cuts it down to the lines that matter.

use rustc_hash::FxHashMap;

use super::cadical::Cadical;
use crate::evidence::{Condition, Derivation, Refutation};
use crate::prove::Failure;
use crate::prove::meter::{Meter, Progress};

/// A proof that `condition` is unsatisfiable, or `None` if it is satisfiable.
pub fn refute(condition: &Condition, meter: &mut Meter) -> Progress<Option<Refutation>> {
    let trace = Cadical::trace(&condition.clauses, meter)
        .map_err(|error| Failure::Solver(format!("cannot record CaDiCaL's proof: {error}")))??;
    let Some(trace) = trace else { return Ok(None) };
    let refutation = renumber(&read(&trace), condition.clauses.len());
    Ok(Some(refutation.ok_or_else(|| Failure::Internal("CaDiCaL's proof is incomplete".into()))?))
}

/// A derived line in CaDiCaL's own numbering.
struct Line {
    id: usize,
    clause: Vec<i32>,
    hints: Vec<usize>,
}

/// Binary LRAT: `a`, id, literals, 0, hints, 0; or `d`, ids, 0. Numbers have seven bits a byte,
/// lowest first, and the sign in the lowest bit.
fn read(trace: &[u8]) -> Vec<Line> {
    let mut bytes = trace.iter();
    let mut numbers = std::iter::from_fn(|| {
        let mut number = 0;
        for (position, byte) in bytes.by_ref().take(9).enumerate() {
            number |= i64::from(byte & 0x7f) << (7 * position);
            if byte & 0x80 == 0 {
                return Some(number);
            }
        }
        None
    });
    let mut lines = Vec::new();
    while let Some(kind) = numbers.next() {
        let mut list = || -> Vec<i64> {
            let listed = numbers.by_ref().take_while(|&number| number != 0);
            listed
                .map(|number| if number & 1 == 1 { -(number >> 1) } else { number >> 1 })
                .collect()
        };
        let first = list();
        if let (true, [id, clause @ ..]) = (kind == i64::from(b'a'), first.as_slice()) {
            lines.push(Line {
                id: *id as usize,
                clause: clause.iter().map(|&literal| literal as i32).collect(),
                hints: list().into_iter().map(|hint| hint as usize).collect(),
            });
        }
    }
    lines
}

fn renumber(lines: &[Line], inputs: usize) -> Option<Refutation> {
    let derived: FxHashMap<usize, usize> =
        lines.iter().enumerate().map(|(position, line)| (line.id, position)).collect();
    let last = lines.iter().position(|line| line.clause.is_empty())?;
    let mut needed = vec![false; lines.len()];
    needed[last] = true;
    for position in (0..=last).rev() {
        if needed[position] {
            let hints = lines[position].hints.iter();
            hints.filter_map(|hint| derived.get(hint)).for_each(|&earlier| needed[earlier] = true);
        }
    }
    // Lines derived while loading draw ids from the same counter: the inputs have the other ids.
    let mut numbers: FxHashMap<usize, u32> =
        (1..).filter(|id| !derived.contains_key(id)).take(inputs).zip(1..).collect();
    let mut derivations = Vec::new();
    for (line, _) in lines.iter().zip(needed).filter(|&(_, needed)| needed) {
        let hints =
            line.hints.iter().map(|hint| numbers.get(hint).copied()).collect::<Option<_>>()?;
        derivations.push(Derivation { clause: line.clause.clone(), hints });
        numbers.insert(line.id, u32::try_from(inputs + derivations.len()).ok()?);
    }
    Some(Refutation { derivations })
}
