//! Shorthands for Flat expressions, and the equality of terms that the simulation checker sees.

use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::Width::W32;
use crate::flat::{Atom, BinaryOp, Expr, UnaryOp};

pub const ONES: u32 = u32::MAX;

macro_rules! binary_shorthands {
    ($($name:ident: $op:expr),* $(,)?) => {
        $(pub fn $name(left: Expr, right: Expr) -> Expr { Expr::binary($op, left, right) })*
    };
}

binary_shorthands! {
    add: BinaryOp::Add(W32),
    sub: BinaryOp::Subtract(W32),
    mul: BinaryOp::Multiply(W32),
    and: BinaryOp::And(W32),
    or: BinaryOp::Or(W32),
    xor: BinaryOp::Xor(W32),
    shl: BinaryOp::ShiftLeft(W32),
    shr: BinaryOp::ShiftRight(Signed, W32),
    shru: BinaryOp::ShiftRight(Unsigned, W32),
    rotl: BinaryOp::RotateLeft,
    eq: BinaryOp::Equal(W32),
    lt: BinaryOp::Less(Signed, W32),
    ltu: BinaryOp::Less(Unsigned, W32),
    pair: BinaryOp::Pair,
}

pub fn number(value: u32) -> Expr {
    Expr::number(value)
}

pub fn complement(operand: Expr) -> Expr {
    xor(operand, number(ONES))
}

pub fn high(operand: &Expr) -> Expr {
    simplify(Expr::unary(UnaryOp::High, operand.clone()))
}

pub fn low(operand: &Expr) -> Expr {
    simplify(Expr::unary(UnaryOp::Low, operand.clone()))
}

pub fn joined(high: Expr, low: Expr) -> Expr {
    simplify(pair(high, low))
}

/// Applies the simulation checker's rules at the root.
fn simplify(expr: Expr) -> Expr {
    match expr {
        Expr::Unary(op, operand) => match (op, *operand) {
            (_, Expr::Atom(Atom::Const(value))) if op.is_integer() => {
                Expr::number(op.evaluate(value).expect("integer operators are total"))
            }
            (UnaryOp::High, Expr::Binary(BinaryOp::Pair, half, _))
            | (UnaryOp::Low, Expr::Binary(BinaryOp::Pair, _, half))
                if half.width() == W32 =>
            {
                *half
            }
            (UnaryOp::Low, operand) if operand.width() == W32 => operand,
            (_, operand) => Expr::unary(op, operand),
        },
        Expr::Binary(op, left, right) => simplify_binary(op, *left, *right),
        other => other,
    }
}

fn simplify_binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    if let (Some(first), Some(second)) = (left.constant(), right.constant())
        && let Some(value) = op.evaluate(first, second).filter(|_| op.is_integer())
    {
        return Expr::number(value);
    }
    match (op, left, right) {
        (BinaryOp::Add(W32), other, Expr::Atom(Atom::Const(distance)))
        | (BinaryOp::Add(W32), Expr::Atom(Atom::Const(distance)), other) => {
            displaced(other, distance as u32)
        }
        (BinaryOp::Pair, Expr::Unary(UnaryOp::High, whole), Expr::Unary(UnaryOp::Low, same))
            if whole == same =>
        {
            *whole
        }
        (_, left, right) => Expr::binary(op, left, right),
    }
}

/// The sum with a number, folded as the checker folds it.
pub fn displaced(base: Expr, distance: u32) -> Expr {
    if let Some(atom) = base.atom().and_then(|atom| atom.displaced(distance)) {
        return atom.into();
    }
    match base {
        Expr::Binary(BinaryOp::Add(W32), inner, last) if last.constant().is_some() => {
            let earlier = last.constant().unwrap_or_default() as u32;
            displaced(*inner, distance.wrapping_add(earlier))
        }
        _ if distance == 0 && base.width() == W32 => base,
        _ => add(base, number(distance)),
    }
}

pub fn normalize(expr: Expr) -> Expr {
    simplify(match expr {
        Expr::Atom(_) => return expr,
        Expr::Unary(op, operand) => Expr::unary(op, normalize(*operand)),
        Expr::Binary(op, left, right) => Expr::binary(op, normalize(*left), normalize(*right)),
        Expr::Load(size, region, address) => Expr::load(size, region, normalize(*address)),
    })
}

/// Equality up to the order of commutative operands.
pub fn alike(first: &Expr, second: &Expr) -> bool {
    match (first, second) {
        (Expr::Unary(op, operand), Expr::Unary(other_op, other)) => {
            op == other_op && alike(operand, other)
        }
        (Expr::Binary(op, left, right), Expr::Binary(other_op, other_left, other_right)) => {
            op == other_op
                && (alike(left, other_left) && alike(right, other_right)
                    || op.is_commutative() && alike(left, other_right) && alike(right, other_left))
        }
        (Expr::Load(size, _, address), Expr::Load(other_size, _, other)) => {
            size == other_size && alike(address, other)
        }
        _ => first == second,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flat::{Var, Width};

    #[test]
    fn only_the_checkers_rules_make_terms_equal() {
        let word = || Expr::from(Var::make(200, false, W32));
        let wide = Expr::from(Var::make(201, false, Width::W64));
        let same = |first, second| alike(&normalize(first), &normalize(second));
        assert!(same(add(add(word(), number(4)), number(ONES - 3)), word()));
        assert!(same(pair(high(&wide), low(&wide)), wide.clone()));
        assert!(same(and(word(), number(1)), and(number(1), word())));
        assert!(!same(sub(word(), number(1)), add(word(), number(ONES))));
        assert!(!same(add(wide.clone(), number(0)), wide));
    }
}
