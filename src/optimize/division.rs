//! Division by a constant as a multiplication by its reciprocal, after Granlund and Montgomery.

use super::node::{Node, apply, with};
use crate::flat::Atom::Const;
use crate::flat::BinaryOp::*;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::Width::W32;
use crate::flat::{Atom, Expr, Signedness};

/// A remainder from its quotient, which a division of the same operands can then share.
pub fn expand_remainder(node: Node) -> Option<Expr> {
    let Node::Binary(Remainder(signedness, W32), dividend, divisor) = node else {
        return None;
    };
    let quotient = apply(Divide(signedness, W32), dividend, divisor);
    Some(apply(
        Subtract(W32),
        dividend,
        apply(Multiply(W32), quotient, divisor),
    ))
}

/// Powers of two are left to instruction selection, which has a shift that rounds towards zero.
pub fn expand_division(node: Node) -> Option<Expr> {
    match node {
        Node::Binary(Divide(signedness, W32), dividend, Const(divisor @ 3..=0x7fff_ffff))
            if !divisor.is_power_of_two() =>
        {
            Some(quotient(signedness, dividend, divisor))
        }
        _ => None,
    }
}

/// The least multiplier and its shift that divide all numbers of this many bits exactly.
fn reciprocal(divisor: u64, bits: u32) -> (u64, u64) {
    let divisor = u128::from(divisor);
    let candidates = (0..=32).map(|shift| ((1u128 << (32 + shift)).div_ceil(divisor), shift));
    let is_exact = |&(multiplier, shift): &(u128, u32)| {
        multiplier * divisor - (1 << (32 + shift)) <= 1 << (32 + shift - bits)
    };
    let (multiplier, shift) = candidates
        .into_iter()
        .find(is_exact)
        .expect("32 more bits suffice");
    (multiplier as u64, shift.into())
}

fn quotient(signedness: Signedness, dividend: Atom, divisor: u64) -> Expr {
    let shift_right = ShiftRight(signedness, W32);
    let (multiplier, shift) = reciprocal(divisor, if signedness == Signed { 31 } else { 32 });
    let product = with(MultiplyHigh(signedness), dividend, multiplier);
    match signedness {
        Unsigned if multiplier >> 32 == 0 => with(shift_right, product, shift),
        // The multiplier has 33 bits, and the sum with the dividend must not overflow.
        Unsigned => {
            let half = with(
                shift_right,
                apply(Subtract(W32), dividend, product.clone()),
                1,
            );
            with(shift_right, apply(Add(W32), half, product), shift - 1)
        }
        Signed => {
            let product = match multiplier >> 31 {
                0 => product,
                _ => apply(Add(W32), product, dividend),
            };
            let sign = with(shift_right, dividend, 31);
            apply(Subtract(W32), with(shift_right, product, shift), sign)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reciprocals_divide_exactly() {
        for divisor in (3..200).chain([641, 8095, 1_000_000_007, 0x7fff_ffff]) {
            let near = |top: u64| [top, top / divisor * divisor, top / divisor * divisor - 1];
            let positive = [
                near(0x7fff_ffff),
                near(0x8000_0000),
                near(0xffff_ffff),
                [0, 1, divisor],
            ];
            let dividends = positive.as_flattened().iter();
            for dividend in dividends.flat_map(|&word| [word, W32.wrap(word.wrapping_neg())]) {
                for op in [Divide(Signed, W32), Divide(Unsigned, W32)] {
                    let node = Node::Binary(op, Const(dividend), Const(divisor));
                    let formula = expand_division(node);
                    assert_eq!(formula.is_none(), divisor.is_power_of_two());
                    let expected = op.evaluate(dividend, divisor);
                    let found = formula.map_or(expected, |formula| formula.evaluate(&|_| None));
                    assert_eq!(found, expected, "{dividend} {op} {divisor}");
                }
            }
        }
    }
}
