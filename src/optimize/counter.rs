//! Recognises a test of a loop's counter, and works out when it first leaves the loop.

use super::node::Node;
use crate::flat::BinaryOp::{Add, Equal, Less};
use crate::flat::{AddressPart, Atom, BinaryOp, Signedness, Var, Width};

/// A comparison between an invariant and a counter plus a constant.
#[derive(Clone, Copy)]
pub struct CounterTest {
    pub counter: Var,
    pub offset: u64,
    pub bound: Atom,
    op: BinaryOp,
    counter_is_left: bool,
    /// The outcome with which the loop goes on.
    pub stays: bool,
}

/// Splits a value into a variable and a constant. `behind` gives a variable's definition.
pub fn offset_of(value: Atom, behind: &mut impl FnMut(Var) -> Node) -> Option<(Var, u64)> {
    let var = value.var()?;
    match behind(var) {
        Node::Binary(Add(_), Atom::Var(base), Atom::Const(offset)) => Some((base, offset)),
        _ => Some((var, 0)),
    }
}

impl CounterTest {
    pub fn recognise(
        test: Node,
        stays: bool,
        is_invariant: impl Fn(Atom) -> bool,
        behind: &mut impl FnMut(Var) -> Node,
    ) -> Option<CounterTest> {
        let Node::Binary(op @ (Equal(width) | Less(_, width)), left, right) = test else {
            return None;
        };
        let counter_is_left = is_invariant(right);
        let (value, bound) = if counter_is_left {
            (left, right)
        } else {
            (right, left)
        };
        let (counter, offset) = offset_of(value, behind)?;
        let fits = counter.width() == width && is_invariant(bound) && !is_invariant(value);
        fits.then_some(CounterTest {
            counter,
            offset,
            bound,
            op,
            counter_is_left,
            stays,
        })
    }

    /// The operator, and the operands in their order, with another value for the counter's.
    pub fn applied_to<T: From<Atom>>(self, value: T) -> (BinaryOp, T, T) {
        match self.counter_is_left {
            true => (self.op, value, self.bound.into()),
            false => (self.op, self.bound.into(), value),
        }
    }

    /// For an order: its signedness, whether the loop goes on below the bound rather than above, and
    /// whether also at it.
    pub fn order(self) -> Option<(Signedness, bool, bool)> {
        match self.op {
            Less(signedness, _) => {
                Some((signedness, self.counter_is_left == self.stays, !self.stays))
            }
            _ => None,
        }
    }

    /// The turn, counted from 1, in which the test leaves the loop, if it does so before the counter
    /// wraps around.
    pub fn last_turn(self, start: Atom, step: u64) -> Option<u32> {
        let width = self.counter.width();
        let step = i128::from(width.signed(step));
        let (first, bound) = match (start, self.bound) {
            (Atom::Const(start), Atom::Const(bound)) => (start, bound),
            _ if self.order().is_some() || width != Width::W32 => return None,
            _ => (0, address_distance(start, self.bound)?.into()),
        };
        let first = first.wrapping_add(self.offset);
        let earlier_turns = match self.order() {
            None if self.stays => return None,
            None => {
                let distance = i128::from(width.signed(bound.wrapping_sub(first)));
                (distance.checked_rem(step)? == 0).then(|| distance / step)?
            }
            Some((signedness, upwards, inclusive)) => {
                let [first, bound] = [first, bound].map(|word| width.interpret(signedness, word));
                let room = (bound - first) * if upwards { 1 } else { -1 } + i128::from(inclusive);
                let stride =
                    Some(if upwards { step } else { -step }).filter(|&stride| stride > 0)?;
                let turns = (room.max(0) + stride - 1) / stride;
                width
                    .represent(signedness, first + turns * step)
                    .and(Some(turns))?
            }
        };
        (0..1 << 30)
            .contains(&earlier_turns)
            .then(|| earlier_turns as u32 + 1)
    }
}

/// The distance between two addresses in one object.
pub fn address_distance(from: Atom, to: Atom) -> Option<u32> {
    use AddressPart::Whole;
    match (from, to) {
        (Atom::Frame(from), Atom::Frame(to)) => Some(to.wrapping_sub(from)),
        (Atom::Address(Whole, first, from), Atom::Address(Whole, second, to))
            if first == second =>
        {
            Some(to.wrapping_sub(from))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Signedness::{Signed, Unsigned};
    use Width::W32;

    fn last_turn_by_running(test: CounterTest, start: u64, step: u64) -> Option<u32> {
        (1..100).find(|&turn| {
            let value = start.wrapping_add(step.wrapping_mul(u64::from(turn) - 1)) + test.offset;
            let (op, left, right) = test.applied_to(Atom::Const(W32.wrap(value)));
            op.evaluate(left.constant().unwrap(), right.constant().unwrap())
                != Some(test.stays.into())
        })
    }

    #[test]
    fn the_last_turn_is_the_one_that_running_finds() {
        let words = [
            0,
            1,
            2,
            9,
            0x7fff_fffa,
            0x7fff_ffff,
            0x8000_0003,
            0xffff_fff8,
            0xffff_ffff,
        ];
        let mut counted = 0;
        for op in [Equal(W32), Less(Signed, W32), Less(Unsigned, W32)] {
            for (start, bound) in words
                .iter()
                .flat_map(|&start| words.map(|bound| (start, bound)))
            {
                for (shape, step) in
                    (0..8).flat_map(|shape| [1, 3, 0xffff_fffe].map(|step| (shape, step)))
                {
                    let test = CounterTest {
                        counter: Var::make(200, false, W32),
                        offset: if shape & 4 == 0 { 0 } else { step },
                        bound: Atom::Const(bound),
                        op,
                        counter_is_left: shape & 1 == 0,
                        stays: shape & 2 == 0,
                    };
                    if let Some(turn) = test.last_turn(Atom::Const(start), step) {
                        let expected = Some(turn).filter(|&turn| turn < 100);
                        assert_eq!(last_turn_by_running(test, start, step), expected);
                        counted += 1;
                    }
                }
            }
        }
        assert!(counted > 1000);
    }
}
