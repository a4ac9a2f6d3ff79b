//! `DO FW`, `DO DW` and `DI`: statements whose operand a word supplies. The scan branches on each
//! bit of that word that is not constant, and runs the statement once for each value.

use super::super::operand::{Address, Area, Operand};
use super::super::operation::{Operation, Shape};
use super::super::program::Site;
use super::failure::Failure;
use super::flow::Frame;
use super::registers::State;

use super::{DECLARE_HINT, Scan};
use crate::model::{Bit, Word};
use crate::source::Problem;

/// Runs a statement for one value of the index, unless that value is out of range.
type Case<'c, 'a> =
    &'c mut dyn FnMut(&mut Scan<'a>, u16, State) -> Result<Option<State>, Box<State>>;

impl<'a> Scan<'a> {
    /// Runs the `DO` at `site` together with the statement after it.
    pub(super) fn run_indexed(
        &mut self,
        site: Site<'a>,
        state: State,
        frame: &mut Frame<'a>,
    ) -> Option<State> {
        let next = Site { position: site.position + 1, ..site };
        let (operation, operand) = (next.statement().operation, next.statement().operand);
        let width = match operation.shape(operand) {
            _ if operation == Operation::Do => 0,
            Some(Shape::At(area)) if area.has_bits() => 11,
            Some(Shape::At(_) | Shape::NearJump) => 8,
            _ if matches!(operation, Operation::ShiftLeft | Operation::ShiftRight) => 4,
            _ => 0,
        };
        let Some(source) = site.statement().operand.address().filter(|_| width > 0) else {
            let message = "DO is followed by a statement whose operand it cannot supply";
            self.report(Problem::error, message, DECLARE_HINT);
            return Some(state);
        };
        self.note("DO combines its word with the next statement's code by OR, as every S5-115U CPU but the 944 does.".into());
        let index = self.fetch(source, &state);
        let decided = index.value().is_some();
        self.for_each_value(&index, width, state, &mut |scan, value, state| {
            scan.go_to(Some(next));
            match scan.indexed_operand(next, value, decided) {
                Some(operand) => Ok(scan.step(operation, operand, next, state, frame)),
                None => Err(state.into()),
            }
        })
    }

    /// The operand of the statement at `site` with `index` put in, if there is such an operand.
    fn indexed_operand(&mut self, site: Site<'a>, index: u16, decided: bool) -> Option<Operand> {
        let (statement, [high, low]) = (site.statement(), index.to_be_bytes());
        match statement.operand {
            Operand::Number(number) => Some(Operand::Number(number | low)),
            Operand::Target(target) => {
                let from = i64::from(statement.address);
                let written =
                    i8::try_from(i64::from(site.block.statements[target].address) - from).ok()?;
                let target = site.block.statement_at(from + i64::from(written | low as i8))?;
                (decided || target > site.position).then_some(Operand::Target(target))
            }
            Operand::Address(Address { area, number, bit }) => {
                let address = match area {
                    Area::Output | Area::OutputByte | Area::OutputWord => {
                        Address { area, number: (number | low) & 0x7f, bit: bit | high }
                    }
                    _ => Address::decoded(area, number | low, bit | high),
                };
                let usable = !area.is_block() || self.may_name(address, site, decided);
                address.checked().ok().filter(|_| usable).map(Operand::Address)
            }
            _ => None,
        }
    }

    /// An index that is not constant is never taken to name a block that is still running.
    fn may_name(&mut self, id: Address, site: Site<'a>, decided: bool) -> bool {
        let known = if decided { self.require_block(id, site) } else { self.survey.knows(id) };
        if !known {
            return false;
        }
        self.survey.admit(id);
        self.survey.misfit(site.statement(), id).is_none() && (decided || !self.calls.contains(&id))
    }

    /// `DI` runs the argument whose position is in ACCU 1, as the statement that encodes it.
    pub(super) fn run_parameter(
        &mut self,
        site: Site<'a>,
        state: State,
        frame: &mut Frame<'a>,
    ) -> Option<State> {
        let index = state.accumulators[0].clone();
        self.for_each_value(&index, 6, state, &mut |scan, position, state| {
            let argument =
                usize::from(position).checked_sub(1).and_then(|index| frame.argument(index));
            let is_device = |address: Address| matches!(address.area, Area::Timer | Area::Counter);
            let argument =
                argument.filter(|it| it.address().is_some_and(|address| !is_device(address)));
            let mut operations =
                [Operation::And, Operation::Load, Operation::Open, Operation::Jump].into_iter();
            match argument.and_then(|it| {
                Some((operations.find(|operation| operation.shape(it).is_some())?, it))
            }) {
                Some((operation, argument)) => {
                    Ok(scan.step_on_argument(operation, argument, site, state, frame))
                }
                None => Err(state.into()),
            }
        })
    }

    /// Only the low `width` bits of `index` may be set.
    fn for_each_value(
        &mut self,
        index: &Word,
        width: usize,
        state: State,
        case: Case<'_, 'a>,
    ) -> Option<State> {
        let too_large = self.model.is_nonzero(&index.part(width..16));
        self.fail(Failure::Index, too_large, state.path);
        if too_large == Bit::TRUE {
            return Some(state);
        }
        self.branch_on(&index.bits()[..width], 0, state, case)
    }

    fn branch_on(
        &mut self,
        bits: &[Bit],
        value: u16,
        state: State,
        case: Case<'_, 'a>,
    ) -> Option<State> {
        let Some((&highest, lower)) = bits.split_last() else {
            return case(self, value, state).unwrap_or_else(|state| {
                self.fail(Failure::Index, Bit::TRUE, state.path);
                Some(*state)
            });
        };
        if self.is_exhausted() {
            return Some(state);
        }
        let [set, clear] = self.split(state, highest);
        let after = [(clear, value), (set, value | 1 << lower.len())]
            .map(|(state, value)| self.branch_on(lower, value, state?, case));
        self.join(after.into_iter().flatten())
    }
}
