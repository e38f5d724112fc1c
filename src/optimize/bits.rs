//! Drops the masks and extensions that change no bit, or no bit that is used.
//!
//! It looks only through operators that the prover decides bit by bit, and cites them all.

use super::algebra::Algebra;
use super::node::{Node, apply, number, with};
use crate::flat::Atom::Const;
use crate::flat::BinaryOp::*;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::UnaryOp::{Extend8, Extend16};
use crate::flat::Width::W32;
use crate::flat::{Atom, Expr};
use crate::ssa::{Facts, Journal};

/// How many definitions deep to look.
const DEPTH: u32 = 4;

/// Whether these bits of a word are surely clear. Cites nothing unless they are.
pub fn are_clear(journal: &Journal, word: Atom, bits: u32, facts: &mut Facts) -> bool {
    clear_within(journal, word, bits, DEPTH, facts)
}

fn clear_within(journal: &Journal, word: Atom, bits: u32, depth: u32, facts: &mut Facts) -> bool {
    let var = match word {
        _ if bits == 0 => return true,
        Const(value) => return value as u32 & bits == 0,
        Atom::Var(var) if depth > 0 => var,
        _ => return false,
    };
    let mark = facts.len();
    let mut clear = |operand, bits| clear_within(journal, operand, bits, depth - 1, facts);
    let holds = match Node::behind(journal, word) {
        Node::Atom(source) => clear(source, bits),
        Node::Load(size) => size.mask() as u32 & bits == 0,
        Node::Binary(op, ..) if op.is_comparison() => bits & 1 == 0,
        Node::Binary(And(W32), left, Const(mask)) => clear(left, bits & mask as u32),
        Node::Binary(And(W32), left, right) => clear(left, bits) || clear(right, bits),
        Node::Binary(Or(W32) | Xor(W32), left, right) => clear(left, bits) && clear(right, bits),
        Node::Binary(ShiftLeft(W32), left, Const(count @ ..32)) => clear(left, bits >> count),
        Node::Binary(ShiftRight(sign, W32), left, Const(count @ 1..32)) => {
            let sees_sign = sign == Signed && bits >> (32 - count) != 0;
            clear(left, bits << count | u32::from(sees_sign) << 31)
        }
        _ => false,
    };
    match holds {
        true => facts.push(journal.cite(var)),
        false => facts.truncate(mark),
    }
    holds
}

impl Algebra<'_> {
    pub fn simplify_bits(self, node: Node, facts: &mut Facts) -> Option<Expr> {
        let mut clear = |word, bits| are_clear(self.journal, word, bits, facts);
        match node {
            Node::Binary(And(W32), word, Const(mask)) if clear(word, !mask as u32) => {
                Some(word.into())
            }
            Node::Binary(And(W32), word, Const(mask)) if clear(word, mask as u32) => {
                Some(number(0u32))
            }
            Node::Unary(Extend8, word) if clear(word, !0x7f) => Some(word.into()),
            Node::Unary(Extend16, word) if clear(word, !0x7fff) => Some(word.into()),
            Node::Binary(ShiftRight(Signed, W32), word, count) if clear(word, 1 << 31) => {
                Some(apply(ShiftRight(Unsigned, W32), word, count))
            }
            Node::Binary(And(W32), word, Const(mask)) => Some(with(
                And(W32),
                self.on_bits(word, mask as u32, facts)?,
                mask,
            )),
            Node::Unary(op @ (Extend8 | Extend16), word) => {
                let used = if op == Extend8 { 0xff } else { 0xffff };
                Some(Expr::unary(op, self.on_bits(word, used, facts)?))
            }
            Node::Binary(op @ ShiftLeft(W32), word, Const(count @ ..32)) => Some(with(
                op,
                self.on_bits(word, u32::MAX >> count, facts)?,
                count,
            )),
            _ => None,
        }
    }

    /// A cheaper expression that agrees with a word on the `used` bits.
    pub fn on_bits(self, word: Atom, used: u32, facts: &mut Facts) -> Option<Expr> {
        if let Some(source) = self.strip(word, used, facts) {
            return Some(source.into());
        }
        let Node::Binary(op, left, right) = Node::behind(self.journal, word) else {
            return None;
        };
        let looks_down = matches!(op, Add(W32) | Subtract(W32) | Multiply(W32));
        let is_bitwise = matches!(op, And(W32) | Or(W32) | Xor(W32));
        let is_low_run = used.wrapping_add(1).is_power_of_two();
        if !self.is_sole_use(word) || !(is_bitwise || looks_down && is_low_run) {
            return None;
        }
        let mut bare = |operand| match Node::behind(self.journal, operand) {
            // Under a sum, the prover follows only masks that are one run.
            Node::Binary(And(_), _, Const(mask)) if looks_down && !(mask + 1).is_power_of_two() => {
                None
            }
            Node::Binary(Or(_) | Xor(_), ..) if looks_down => None,
            _ if self.is_sole_use(operand) => self.strip(operand, used, facts),
            _ => None,
        };
        let (new_left, new_right) = (bare(left), bare(right));
        new_left.or(new_right)?;
        facts.push(self.journal.cite(word.var()?));
        Some(apply(
            op,
            new_left.unwrap_or(left),
            new_right.unwrap_or(right),
        ))
    }

    /// The operand from which a word's definition takes the `used` bits unchanged.
    fn strip(self, word: Atom, used: u32, facts: &mut Facts) -> Option<Atom> {
        let mut clear = |other| are_clear(self.journal, other, used, facts);
        let source = match Node::behind(self.journal, word) {
            Node::Binary(And(W32), source, Const(mask)) if used & !mask as u32 == 0 => source,
            Node::Unary(Extend8, source) if used <= 0xff => source,
            Node::Unary(Extend16, source) if used <= 0xffff => source,
            Node::Binary(Or(W32) | Xor(W32), source, other) if clear(other) => source,
            Node::Binary(Or(W32) | Xor(W32), other, source) if clear(other) => source,
            _ => return None,
        };
        facts.push(self.journal.cite(word.var()?));
        Some(source)
    }
}
