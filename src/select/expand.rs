//! Operators that no instruction has, as formulas over those that one has. Each is a rule that the
//! word prover knows in just this shape.

use super::terms::*;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::Width::{W32, W64};
use crate::flat::{Arithmetic, BinaryOp, Expr, Signedness, UnaryOp};

/// The high word of the double 2^52, whose low word counts ones.
const UNIT_EXPONENT: u32 = 0x4330_0000;

/// The formula for the root operator, if it needs one.
pub fn expand(expr: &Expr) -> Option<Expr> {
    match expr {
        Expr::Unary(op, operand) => expand_unary(*op, operand),
        Expr::Binary(op, left, right) => expand_binary(*op, left, right),
        Expr::Atom(_) | Expr::Load(..) => None,
    }
}

fn expand_unary(op: UnaryOp, operand: &Expr) -> Option<Expr> {
    Some(match op {
        UnaryOp::Extend32 => pair(shr(low(operand), number(31)), low(operand)),
        UnaryOp::IntegerOfDouble(Signed, W32) => {
            Expr::unary(UnaryOp::SaturateToWord, operand.clone())
        }
        UnaryOp::DoubleOfInteger(signedness, W32) => {
            let (bias, biased) = match signedness {
                Signed => (1 << 31, xor(operand.clone(), number(1 << 31))),
                Unsigned => (0, operand.clone()),
            };
            let zero = Expr::number(u64::from(UNIT_EXPONENT) << 32 | bias);
            let subtract = BinaryOp::DoubleArithmetic(Arithmetic::Subtract);
            Expr::binary(subtract, pair(number(UNIT_EXPONENT), biased), zero)
        }
        _ => return None,
    })
}

fn expand_binary(op: BinaryOp, left: &Expr, right: &Expr) -> Option<Expr> {
    let halves = || (high(left), low(left), high(right), low(right));
    Some(match op {
        BinaryOp::Remainder(signedness, W32) => {
            let divide = BinaryOp::Divide(signedness, W32);
            let quotient = Expr::binary(divide, left.clone(), right.clone());
            sub(left.clone(), mul(quotient, right.clone()))
        }
        BinaryOp::Multiply(W64) => {
            let (left_high, left_low, right_high, right_low) = halves();
            let carried = BinaryOp::MultiplyHigh(Unsigned);
            let carried = Expr::binary(carried, left_low.clone(), right_low.clone());
            let crossed = add(carried, mul(left_low.clone(), right_high));
            let upper = add(crossed, mul(left_high, right_low.clone()));
            pair(upper, mul(left_low, right_low))
        }
        BinaryOp::Equal(W64) => {
            let (left_high, left_low, right_high, right_low) = halves();
            let difference = or(xor(left_high, right_high), xor(left_low, right_low));
            eq(difference, number(0))
        }
        BinaryOp::Less(signedness, W64) => {
            let (left_high, left_low, right_high, right_low) = halves();
            let less = BinaryOp::Less(signedness, W32);
            let decided = Expr::binary(less, left_high.clone(), right_high.clone());
            or(
                decided,
                and(eq(left_high, right_high), ltu(left_low, right_low)),
            )
        }
        BinaryOp::ShiftLeft(W64) if right.constant().is_none() => shift_left(left, right),
        BinaryOp::ShiftRight(signedness, W64) if right.constant().is_none() => {
            shift_right(signedness, left, right)
        }
        _ => return None,
    })
}

/// A sum or difference of pairs as `addc` and `adde`, or `subfc` and `subfe`, compute it.
pub fn carry_formula(op: BinaryOp, left: &Expr, right: &Expr) -> Expr {
    if op == BinaryOp::Add(W64) {
        let lower = add(low(left), low(right));
        let carry = ltu(lower.clone(), low(left));
        return pair(add(add(high(left), high(right)), carry), lower);
    }
    let carry = xor(ltu(low(left), low(right)), number(1));
    let upper = add(add(sub(high(left), high(right)), carry), number(ONES));
    pair(upper, sub(low(left), low(right)))
}

/// The counts for the bits that cross between the halves: below 32, and from 32 on.
fn crossing_counts(count: &Expr) -> (Expr, Expr) {
    let minus_32 = number(32u32.wrapping_neg());
    (sub(number(32), count.clone()), add(count.clone(), minus_32))
}

fn shift_left(value: &Expr, count: &Expr) -> Expr {
    let (short, long) = crossing_counts(count);
    let near = or(shl(high(value), count.clone()), shru(low(value), short));
    pair(
        or(near, shl(low(value), long)),
        shl(low(value), count.clone()),
    )
}

/// A signed shift is the unsigned one, between two complements if the value is negative.
fn shift_right(signedness: Signedness, value: &Expr, count: &Expr) -> Expr {
    let flip = |word: Expr| match signedness {
        Signed => xor(word, shr(high(value), number(31))),
        Unsigned => word,
    };
    let (short, long) = crossing_counts(count);
    let (upper, lower) = (flip(high(value)), flip(low(value)));
    let near = or(shru(lower, count.clone()), shl(upper.clone(), short));
    let op = BinaryOp::ShiftRight(signedness, W32);
    let lower = flip(or(near, shru(upper, long)));
    pair(Expr::binary(op, high(value), count.clone()), lower)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn evaluate(expr: &Expr) -> Option<u64> {
        match expr {
            Expr::Unary(op, operand) => op.evaluate(evaluate(operand)?),
            Expr::Binary(op, left, right) => op.evaluate(evaluate(left)?, evaluate(right)?),
            other => other.constant(),
        }
    }

    #[test]
    fn formulas_agree_with_their_operators() {
        use BinaryOp::*;
        let samples = [
            0,
            1,
            31,
            32,
            33,
            63,
            0xffff_ffff,
            1 << 32,
            1 << 63,
            u64::MAX,
            0x9e37_79b9_7f4a_7c15,
        ];
        let signed = |sign| [Less(sign, W64), ShiftRight(sign, W64), Remainder(sign, W32)];
        let operators = [
            signed(Signed),
            signed(Unsigned),
            [Multiply(W64), Equal(W64), ShiftLeft(W64)],
        ];
        for (first, second) in samples
            .iter()
            .flat_map(|&first| samples.map(|second| (first, second)))
        {
            // Under `or`, the operand is no literal, and so takes the general formula.
            let (left, right) = (
                Expr::number(first),
                Expr::binary(Or(W64), Expr::number(second), number(0)),
            );
            for &op in operators.as_flattened() {
                let formula = expand_binary(op, &left, &right).unwrap();
                assert_eq!(evaluate(&formula), op.evaluate(first, second), "{op}");
            }
            for op in [Add(W64), Subtract(W64)] {
                assert_eq!(
                    evaluate(&carry_formula(op, &left, &right)),
                    op.evaluate(first, second)
                );
            }
            for op in [Signed, Unsigned].map(|sign| UnaryOp::DoubleOfInteger(sign, W32)) {
                assert_eq!(
                    evaluate(&expand_unary(op, &left).unwrap()),
                    op.evaluate(first)
                );
            }
        }
    }
}
