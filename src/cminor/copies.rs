//! Expands copies of structs, unions and arrays, as in `proofs/Checker/Lowering/{Copies,Slots}.v`.

use super::{Action, Cminor, Slot, Test};
use crate::csharpminor::{Control, Statement};
use crate::source::Position;
use crate::words::{BinaryOp, Expr, Region, Signedness, Size, UnaryOp, Var, Width};

/// A longer copy is a loop.
const LONGEST_STRAIGHT_COPY: u32 = 64;

pub(super) enum Side {
    Memory(Expr, Region),
    /// The slots' offsets count from the start of the copy.
    Held(Vec<(Slot, Var)>),
}

fn at(base: Var, offset: impl Into<Expr>) -> Expr {
    Expr::binary(BinaryOp::Add(Width::W32), base, offset)
}

/// Applies `op` if the slot holds a `float`.
fn converted(slot: Slot, op: UnaryOp, value: Expr) -> Expr {
    match slot.is_single {
        true => Expr::unary(op, value),
        false => value,
    }
}

pub(super) fn expand_copy(
    target: Side,
    source: Side,
    size: u32,
    position: Position,
) -> Vec<Control<Cminor>> {
    let [to, from, done] =
        [1, 2, 3].map(|number| Var::make(Var::FIRST_INDEX + number, false, Width::W32));
    let set = |variable, value| Control::Do(Action::Set(variable, value));
    let mut steps = Vec::new();
    match (target, source) {
        (Side::Held(written), Side::Held(read)) => {
            let pairs = written.iter().zip(read);
            steps.extend(pairs.map(|(&(_, variable), (_, value))| set(variable, value.into())));
        }
        (Side::Held(written), Side::Memory(address, region)) => {
            steps.push(set(from, address));
            steps.extend(written.into_iter().map(|(slot, variable)| {
                let bytes = Expr::load(slot.size, region, at(from, Expr::number(slot.offset)));
                set(variable, converted(slot, UnaryOp::Widen, bytes))
            }));
        }
        (Side::Memory(address, region), Side::Held(read)) => {
            steps.push(set(to, address));
            steps.extend(read.into_iter().map(|(slot, variable)| {
                let address = at(to, Expr::number(slot.offset));
                let bytes = converted(slot, UnaryOp::Narrow, variable.into());
                Control::Do(Action::Store(slot.size, region, address, bytes))
            }));
        }
        (Side::Memory(target, written), Side::Memory(source, read)) => {
            steps.extend([set(to, target), set(from, source)]);
            let piece = |size: Size, offset: Expr| {
                let value = Expr::load(size, read, at(from, offset.clone()));
                Control::Do(Action::Store(size, written, at(to, offset), value))
            };
            let mut copied = 0;
            if size > LONGEST_STRAIGHT_COPY {
                copied = size & !3;
                let advance = set(done, at(done, Expr::number(4u32)));
                let turn = [piece(Size::Size4, done.into()), advance];
                let turn = turn.map(|kind| Statement { kind, position }).into();
                let below = BinaryOp::Less(Signedness::Unsigned, Width::W32);
                let more = Test(Expr::binary(below, done, Expr::number(copied)));
                steps.extend([set(done, Expr::number(0u32)), Control::Repeat(turn, more)]);
            }
            for unit in [Size::Size4, Size::Size2, Size::Size1] {
                while size - copied >= unit.bytes() {
                    steps.push(piece(unit, Expr::number(copied)));
                    copied += unit.bytes();
                }
            }
        }
    }
    steps
}
