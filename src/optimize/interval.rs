//! Intervals of 32-bit words, and what operators and comparisons do to them.

use super::algebra::factor;
use crate::flat::BinaryOp::*;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::Width::W32;
use crate::flat::{BinaryOp, Signedness, UnaryOp};

const WORDS: i64 = 1 << 32;
const HALF: i64 = 1 << 31;

/// The words that are congruent to a number from `low` to `high`. `low` is a signed word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    low: i64,
    high: i64,
}

impl Interval {
    pub const ALL: Interval = Interval {
        low: 0,
        high: WORDS - 1,
    };

    pub fn new(low: i64, high: i64) -> Interval {
        if !(0..WORDS - 1).contains(&high.saturating_sub(low)) {
            return Interval::ALL;
        }
        let first = i64::from(low as i32);
        Interval {
            low: first,
            high: first + (high - low),
        }
    }

    pub fn only(word: u64) -> Interval {
        Interval::new(word as i64, word as i64)
    }

    pub fn first(self) -> u32 {
        self.low as u32
    }

    pub fn count(self) -> u64 {
        (self.high - self.low) as u64 + 1
    }

    pub fn single(self) -> Option<u64> {
        (self.low == self.high).then_some(self.first().into())
    }

    /// The least and the greatest number, for words of this signedness.
    pub fn bounds(self, signedness: Signedness) -> (i64, i64) {
        match signedness {
            Signed if self.high < HALF => (self.low, self.high),
            Signed => (-HALF, HALF - 1),
            Unsigned if self.low >= 0 && self.high < WORDS => (self.low, self.high),
            Unsigned if self.high < 0 => (self.low + WORDS, self.high + WORDS),
            Unsigned => (0, WORDS - 1),
        }
    }

    pub fn is_natural(self) -> bool {
        self.bounds(Signed).0 >= 0
    }

    pub fn contains(self, inner: Interval) -> bool {
        let start = inner.first().wrapping_sub(self.first());
        self == Interval::ALL || u64::from(start) + inner.count() <= self.count()
    }

    fn smaller(self, other: Interval) -> Interval {
        if other.count() < self.count() {
            other
        } else {
            self
        }
    }

    pub fn hull(self, other: Interval) -> Interval {
        let [signed, unsigned] = [Signed, Unsigned].map(|signedness| {
            let (first, second) = (self.bounds(signedness), other.bounds(signedness));
            Interval::new(first.0.min(second.0), first.1.max(second.1))
        });
        signed.smaller(unsigned)
    }

    pub fn unary(op: UnaryOp, operand: Interval) -> Interval {
        let whole = match op {
            UnaryOp::Extend8 => Interval::new(-0x80, 0x7f),
            UnaryOp::Extend16 => Interval::new(-0x8000, 0x7fff),
            UnaryOp::LeadingZeros => return Interval::new(0, 32),
            _ => return Interval::ALL,
        };
        if whole.contains(operand) {
            operand
        } else {
            whole
        }
    }

    pub fn binary(op: BinaryOp, left: Interval, right: Interval) -> Interval {
        let scaled = |factor: u64| {
            let factor = W32.signed(factor);
            let ends = [left.low, left.high].map(|end| end.saturating_mul(factor));
            Interval::new(ends[0].min(ends[1]), ends[0].max(ends[1]))
        };
        match (op, right.single()) {
            _ if op.is_comparison() => Interval::new(0, 1),
            (Add(W32), _) => Interval::new(left.low + right.low, left.high + right.high),
            (Subtract(W32), _) => Interval::new(left.low - right.high, left.high - right.low),
            (Multiply(W32) | ShiftLeft(W32), Some(constant)) => {
                factor(op, constant).map_or(Interval::ALL, scaled)
            }
            (And(W32), Some(mask)) => match Interval::new(0, mask as i64) {
                whole if (mask + 1).is_power_of_two() && whole.contains(left) => left,
                whole => whole,
            },
            (ShiftRight(signedness, W32), Some(count @ ..32)) => {
                let (least, most) = left.bounds(signedness);
                Interval::new(least >> count, most >> count)
            }
            (Divide(Unsigned, W32), Some(divisor @ 1..)) => {
                let (least, most) = left.bounds(Unsigned);
                Interval::new(least / divisor as i64, most / divisor as i64)
            }
            (Remainder(Unsigned, W32), Some(divisor @ 1..)) => Interval::new(0, divisor as i64 - 1),
            _ => Interval::ALL,
        }
    }

    /// The outcome of a comparison, if it is the same for all operands.
    pub fn decide(op: BinaryOp, left: Interval, right: Interval) -> Option<bool> {
        match op {
            Less(signedness, W32) => {
                let (left, right) = (left.bounds(signedness), right.bounds(signedness));
                (left.1 < right.0 || left.0 >= right.1).then_some(left.1 < right.0)
            }
            Equal(W32) => match Interval::binary(Subtract(W32), left, right) {
                gap if gap.single() == Some(0) => Some(true),
                gap => (!gap.contains(Interval::only(0))).then_some(false),
            },
            _ => None,
        }
    }

    /// What is left of an operand once a comparison with `other` has had an outcome.
    pub fn given(self, op: BinaryOp, is_left: bool, other: Interval, outcome: bool) -> Interval {
        self.smaller(match (op, outcome, other.single()) {
            (Equal(W32), true, _) => other,
            (Equal(W32), false, Some(word)) if self == Interval::ALL => {
                Interval::new(word as i64 + 1, word as i64 + WORDS - 1)
            }
            (Equal(W32), false, Some(word)) => Interval::new(
                self.low + i64::from(self.first() == word as u32),
                self.high - i64::from(self.high as u32 == word as u32),
            ),
            (Less(signedness, W32), ..) => {
                let ((least, most), bound) = (self.bounds(signedness), other.bounds(signedness));
                match is_left == outcome {
                    true => Interval::new(least, most.min(bound.1 - i64::from(outcome))),
                    false => Interval::new(least.max(bound.0 + i64::from(outcome)), most),
                }
            }
            _ => self,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EDGES: [i64; 9] = [-HALF, -129, -1, 0, 1, 7, 255, HALF - 2, HALF + 3];

    /// Intervals around the places where words wrap, each with its first, second and last word.
    fn samples() -> Vec<(Interval, u64)> {
        let lengths = [0, 1, 5, 300, HALF, WORDS - 2];
        let intervals = EDGES
            .iter()
            .flat_map(|&low| lengths.map(|length| (low, low + length)));
        let members = |(low, high): (i64, i64)| {
            [low, high.min(low + 1), high]
                .map(|word| (Interval::new(low, high), W32.wrap(word as u64)))
        };
        intervals.flat_map(members).collect()
    }

    #[test]
    fn intervals_hold_every_result() {
        let signed = |sign| {
            [
                ShiftRight(sign, W32),
                Less(sign, W32),
                Divide(sign, W32),
                Remainder(sign, W32),
            ]
        };
        let plain = [
            Add(W32),
            Subtract(W32),
            Multiply(W32),
            ShiftLeft(W32),
            And(W32),
            Equal(W32),
        ];
        let operators = [&plain[..], &signed(Signed), &signed(Unsigned)].concat();
        let samples = samples();
        for &(left, first) in &samples {
            for &(right, second) in &samples {
                assert!(left.hull(right).contains(Interval::only(second)));
                for &op in &operators {
                    let Some(result) = op.evaluate(first, second) else {
                        continue;
                    };
                    let case = (op, left, right);
                    assert!(
                        Interval::binary(op, left, right).contains(Interval::only(result)),
                        "{case:?}"
                    );
                    let outcome = result == 1;
                    assert_ne!(
                        Interval::decide(op, left, right),
                        Some(!outcome),
                        "{case:?}"
                    );
                    assert!(
                        left.given(op, true, right, outcome)
                            .contains(Interval::only(first))
                    );
                    assert!(
                        right
                            .given(op, false, left, outcome)
                            .contains(Interval::only(second))
                    );
                }
            }
        }
    }
}
