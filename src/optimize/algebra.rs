//! Identities of word arithmetic. Each result takes no more instructions than what it replaces.
//!
//! The rules are grouped by the definitions that they look through, which are what they cite.
//! Constants move to the right and outwards, where they merge or become displacements.

use super::counter::address_distance;
use super::node::{Node, apply, displaced, number, opposite, with};
use super::uses::Uses;
use crate::flat::Atom::Const;
use crate::flat::BinaryOp::*;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::UnaryOp::{Extend8, Extend16, Extend32, High, Low, Narrow, Widen};
use crate::flat::Width::{W32, W64};
use crate::flat::{Atom, BinaryOp, Block, Expr, UnaryOp};
use crate::ssa::{Facts, Journal, Loops};

#[derive(Clone, Copy)]
pub struct Algebra<'a> {
    pub journal: &'a Journal,
    pub uses: &'a Uses,
    pub loops: &'a Loops,
    /// Where the operand is.
    pub block: Block,
}

impl Algebra<'_> {
    /// Whether the atom's definition dies if this use of it goes, and runs no less often.
    pub fn is_sole_use(self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| {
            let depth = |block| self.loops.depth(block);
            self.uses.of(var) <= 1 && depth(self.journal.home(var)) >= depth(self.block)
        })
    }

    pub fn simplify(self, node: Node, facts: &mut Facts) -> Option<Expr> {
        let behind = |atom| Node::behind(self.journal, atom);
        let (simpler, opened) = match node {
            Node::Unary(op, Const(value)) => return op.evaluate(value).map(number),
            Node::Unary(op, operand) => (unary(op, behind(operand))?, [Some(operand), None]),
            Node::Binary(op, left, right) => {
                if let Some(simpler) = on_atoms(op, left, right) {
                    return Some(simpler);
                }
                let (first, second) = (behind(left), behind(right));
                let both =
                    on_both(op, first, second).map(|found| (found, [Some(left), Some(right)]));
                let mirrored = || match op.is_commutative() {
                    true => on_left(op, second, self.is_sole_use(right), left),
                    false => on_right(op, left, second, self.is_sole_use(right)),
                };
                both.or_else(|| {
                    let found = on_left(op, first, self.is_sole_use(left), right)?;
                    Some((found, [Some(left), None]))
                })
                .or_else(|| Some((mirrored()?, [None, Some(right)])))?
            }
            _ => return None,
        };
        let opened = opened.into_iter().filter_map(|atom| atom?.var());
        facts.extend(opened.map(|var| self.journal.cite(var)));
        Some(simpler)
    }
}

fn unary(op: UnaryOp, operand: Node) -> Option<Expr> {
    Some(match (op, operand) {
        (Low, Node::Binary(Pair, _, half)) | (High, Node::Binary(Pair, half, _)) => half.into(),
        (Low, Node::Unary(Extend32, word)) => word.into(),
        (High, Node::Unary(Extend32, word)) => with(ShiftRight(Signed, W32), word, 31),
        (Extend16, Node::Unary(Extend8, byte)) => Expr::unary(Extend8, byte),
        (Widen, Node::Unary(Narrow, original)) | (Narrow, Node::Unary(Widen, original)) => {
            original.into()
        }
        _ => return None,
    })
}

fn on_atoms(op: BinaryOp, left: Atom, right: Atom) -> Option<Expr> {
    Some(match (op, left, right) {
        (_, Const(left), Const(right)) => number(op.evaluate(left, right)?),
        (_, _, Const(value)) => return with_constant(op, left, value),
        (Subtract(_) | Xor(_) | Less(..), ..) if left == right => number(0u32),
        (And(_) | Or(_), ..) if left == right => left.into(),
        (Equal(_), ..) if left == right => number(1u32),
        (Subtract(W32), ..) => number(address_distance(right, left)?),
        (Equal(W32), ..) => number(address_distance(right, left)? == 0),
        (ShiftLeft(_) | ShiftRight(..), Const(0), _) => number(0u32),
        (Less(Unsigned, width), Const(0), _) => opposite(with(Equal(width), right, 0)),
        _ => return None,
    })
}

fn with_constant(op: BinaryOp, left: Atom, value: u64) -> Option<Expr> {
    let power = value.is_power_of_two().then(|| u64::from(value.ilog2()));
    Some(match (op, value) {
        (Add(_) | Or(_) | Xor(_) | ShiftLeft(_) | ShiftRight(..) | RotateLeft, 0) => left.into(),
        (Multiply(_) | Divide(..), 1) => left.into(),
        (Multiply(_) | MultiplyHigh(_) | And(_) | Less(Unsigned, _), 0) => number(0u32),
        (Remainder(..), 1) => number(0u32),
        (And(width), _) if value == width.ones() => left.into(),
        (Or(width), _) if value == width.ones() => number(value),
        (Multiply(width), _) if value == width.ones() => apply(Subtract(width), number(0u32), left),
        (Add(W32), _) => left.displaced(value as u32)?.into(),
        (Subtract(width), _) => with(Add(width), left, value.wrapping_neg()),
        (Multiply(width), _) => with(ShiftLeft(width), left, power?),
        (Divide(Unsigned, width), _) => with(ShiftRight(Unsigned, width), left, power?),
        (Remainder(Unsigned, width), _) => with(And(width), left, (1 << power?) - 1),
        (Less(Unsigned, width), 1) => with(Equal(width), left, 0),
        // These only move or clear a half, which the rules for pairs then see.
        (And(W64), 0xffff_ffff) => apply(Pair, number(0u32), Expr::unary(Low, left)),
        (ShiftLeft(W64), 32) => apply(Pair, Expr::unary(Low, left), number(0u32)),
        (ShiftRight(Unsigned, W64), 32) => apply(Pair, number(0u32), Expr::unary(High, left)),
        _ => return None,
    })
}

/// The factor of a product with a constant or of a shift to the left.
pub fn factor(op: BinaryOp, constant: u64) -> Option<u64> {
    match op {
        Multiply(_) => Some(constant),
        ShiftLeft(width) if constant < width.bits().into() => Some(1 << constant),
        _ => None,
    }
}

/// `(value inner first) op second`.
fn on_two_constants(
    op: BinaryOp,
    inner: BinaryOp,
    value: Atom,
    pair: [u64; 2],
    sole: bool,
) -> Option<Expr> {
    let ([first, second], width) = (pair, inner.width());
    let in_range = first.max(second) < width.bits().into();
    Some(match (inner, op) {
        (Add(_) | And(_) | Or(_) | Xor(_), _) if inner == op => {
            with(op, value, op.evaluate(first, second)?)
        }
        (Multiply(_) | ShiftLeft(_), Multiply(outer) | ShiftLeft(outer)) if outer == width => {
            let product = factor(inner, first)?.wrapping_mul(factor(op, second)?);
            let stays_short = width.wrap(product).is_power_of_two() || product < 0x8000;
            (stays_short || sole).then(|| with(Multiply(width), value, product))?
        }
        (ShiftRight(sign, _), _) if inner == op && in_range => match first + second {
            total if total < width.bits().into() => with(op, value, total),
            _ if sign == Signed => with(op, value, u64::from(width.bits()) - 1),
            _ => number(0u32),
        },
        (ShiftLeft(W32), ShiftRight(Unsigned, W32)) if first == second && in_range => {
            with(And(W32), value, W32.ones() >> first)
        }
        (ShiftRight(_, W32), ShiftLeft(W32)) if first == second && in_range => {
            with(And(W32), value, W32.ones() << first)
        }
        (ShiftLeft(W32), ShiftRight(Signed, W32)) if pair == [24; 2] => Expr::unary(Extend8, value),
        (ShiftLeft(W32), ShiftRight(Signed, W32)) if pair == [16; 2] => {
            Expr::unary(Extend16, value)
        }
        (Add(W32), Multiply(W32) | ShiftLeft(W32)) if sole => {
            let offset = first.wrapping_mul(factor(op, second)?);
            with(Add(W32), with(op, value, second), offset)
        }
        (Add(W32), Equal(W32)) if sole => with(op, value, second.wrapping_sub(first)),
        (Xor(W32), Equal(W32)) if sole || first == 1 => with(op, value, first ^ second),
        _ => return None,
    })
}

/// `inner op right`. `sole` says that nothing else uses the result of `inner`.
fn on_left(op: BinaryOp, inner: Node, sole: bool, right: Atom) -> Option<Expr> {
    let Node::Binary(inner, first, second) = inner else {
        return match (op, inner, right) {
            (Equal(W64), Node::Unary(Extend32, word), Const(value)) => {
                let narrow = W32.represent(Signed, W64.signed(value).into())?;
                Some(with(Equal(W32), word, narrow))
            }
            _ => None,
        };
    };
    if let (Const(first_constant), Const(constant)) = (second, right)
        && let Some(merged) = on_two_constants(op, inner, first, [first_constant, constant], sole)
    {
        return Some(merged);
    }
    let same_width = inner.width() == op.width();
    Some(match (inner, op, first, second, right) {
        (_, Equal(W32), .., Const(0)) if inner.is_comparison() => {
            opposite(apply(inner, first, second))
        }
        (_, Equal(W32), .., Const(1)) if inner.is_comparison() => apply(inner, first, second),
        (Subtract(W32) | Xor(W32), Equal(W32), .., Const(0)) if sole => apply(op, first, second),
        (Pair, Equal(W64), Const(0), word, Const(value @ ..=0xffff_ffff)) => {
            with(Equal(W32), word, value)
        }
        (Subtract(_), Add(_), Const(from), _, Const(more)) if same_width => {
            apply(inner, number(op.evaluate(from, more)?), second)
        }
        (Subtract(_), Add(_), Const(0), ..) if same_width => apply(inner, right, second),
        (Add(_), Subtract(_), ..) | (Subtract(_), Add(_), ..) | (Xor(_), Xor(_), ..)
            if same_width && second == right =>
        {
            first.into()
        }
        (Add(_), Subtract(_), ..) | (Xor(_), Xor(_), ..) if same_width && first == right => {
            second.into()
        }
        (Add(W32), Add(W32), _, Const(offset), Atom::Var(_) | Atom::Frame(_)) if sole => {
            displaced(apply(op, first, right), offset as u32)
        }
        (Add(W32), Add(W32), _, Const(offset), Atom::Address(..)) if sole => {
            apply(op, first, right.displaced(offset as u32)?)
        }
        (Add(W32), Subtract(W32), _, Const(offset), _) if sole => {
            displaced(apply(op, first, right), offset as u32)
        }
        _ => return None,
    })
}

/// `left op inner`, for an operator that does not commute.
fn on_right(op: BinaryOp, left: Atom, inner: Node, sole: bool) -> Option<Expr> {
    let (Subtract(width), Node::Binary(inner, first, second)) = (op, inner) else {
        return None;
    };
    Some(match (inner, left, first, second) {
        _ if inner.width() != width => return None,
        (Subtract(_), _, Const(0), _) => apply(Add(width), left, second),
        (Subtract(_), Const(0), ..) if sole => apply(op, second, first),
        (Subtract(_), ..) if left == first => second.into(),
        (Add(_), Const(from), _, Const(less)) => apply(op, number(op.evaluate(from, less)?), first),
        (Add(_), _, _, Const(less)) if sole || left == first => {
            with(Add(width), apply(op, left, first), less.wrapping_neg())
        }
        _ => return None,
    })
}

fn on_both(op: BinaryOp, left: Node, right: Node) -> Option<Expr> {
    use Node::{Binary, Unary};
    Some(match (op, left, right) {
        (Pair, Unary(High, whole), Unary(Low, other)) if whole == other => whole.into(),
        (Equal(W64), Unary(Extend32, left), Unary(Extend32, right))
        | (Equal(W64), Binary(Pair, Const(0), left), Binary(Pair, Const(0), right)) => {
            apply(Equal(W32), left, right)
        }
        (Less(Signed, W64), Unary(Extend32, left), Unary(Extend32, right)) => {
            apply(Less(Signed, W32), left, right)
        }
        (Less(_, W64), Binary(Pair, Const(0), left), Binary(Pair, Const(0), right)) => {
            apply(Less(Unsigned, W32), left, right)
        }
        (Add(W64) | Or(W64), Binary(Pair, high, Const(0)), Binary(Pair, Const(0), low))
        | (Add(W64) | Or(W64), Binary(Pair, Const(0), low), Binary(Pair, high, Const(0))) => {
            apply(Pair, high, low)
        }
        (
            Or(W32) | Xor(W32) | Add(W32),
            Binary(ShiftLeft(W32), word, Const(up @ 1..32)),
            Binary(ShiftRight(Unsigned, W32), other, Const(down)),
        )
        | (
            Or(W32) | Xor(W32) | Add(W32),
            Binary(ShiftRight(Unsigned, W32), other, Const(down)),
            Binary(ShiftLeft(W32), word, Const(up @ 1..32)),
        ) if word == other && down == 32 - up => with(RotateLeft, word, up),
        (Subtract(W32), Binary(Add(W32), left, base), Binary(Add(W32), right, other))
            if base == other =>
        {
            apply(op, left, right)
        }
        _ => return None,
    })
}
