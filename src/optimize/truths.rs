//! Identities of truth values and single bits.

use super::algebra::Algebra;
use super::node::{Node, apply, displaced, opposite, with};
use crate::flat::Atom::Const;
use crate::flat::BinaryOp::{And, Equal, Less, Or, ShiftRight, Xor};
use crate::flat::Signedness::{self, Unsigned};
use crate::flat::Width::W32;
use crate::flat::{Atom, Expr};
use crate::ssa::Facts;

/// A comparison of a word with a constant: true above the boundary, or else at it and below.
struct HalfLine {
    word: Atom,
    signedness: Signedness,
    boundary: i64,
    is_above: bool,
}

impl Algebra<'_> {
    pub fn simplify_truths(self, node: Node, facts: &mut Facts) -> Option<Expr> {
        let mut cited = Facts::new();
        let simpler = match node {
            Node::Binary(Equal(W32), word, Const(bit @ 1..)) => {
                let source = self.under_mask(word, bit, &mut cited)?;
                let is_clear = with(Equal(W32), with(And(W32), source, bit), 0);
                bit.is_power_of_two().then(|| opposite(is_clear))?
            }
            Node::Binary(Xor(W32), test, Const(1)) => self.shifted_bit(test, &mut cited)?,
            Node::Binary(op @ (And(W32) | Or(W32)), left, right) => {
                self.range_test(op == And(W32), [left, right], &mut cited)?
            }
            Node::Binary(op @ Xor(W32), left, right) => {
                let Node::Binary(And(W32), first, Const(mask)) = self.open(left, &mut cited)?
                else {
                    return None;
                };
                let second = self.under_mask(right, mask, &mut cited)?;
                self.is_sole_use(right)
                    .then(|| with(And(W32), apply(op, first, second), mask))?
            }
            _ => return None,
        };
        facts.extend(cited);
        Some(simpler)
    }

    /// The definition of an atom that has no other use.
    fn open(self, atom: Atom, facts: &mut Facts) -> Option<Node> {
        self.is_sole_use(atom)
            .then(|| Node::look(self.journal, atom, facts))
    }

    fn under_mask(self, word: Atom, mask: u64, facts: &mut Facts) -> Option<Atom> {
        match Node::look(self.journal, word, facts) {
            Node::Binary(And(W32), source, Const(own)) if own == mask => Some(source),
            _ => None,
        }
    }

    /// The opposite of a test that one bit is clear is that bit.
    fn shifted_bit(self, test: Atom, facts: &mut Facts) -> Option<Expr> {
        let Node::Binary(Equal(W32), word, Const(0)) = self.open(test, facts)? else {
            return None;
        };
        match Node::look(self.journal, word, facts) {
            Node::Binary(And(W32), _, Const(bit)) if bit.is_power_of_two() => {
                Some(with(ShiftRight(Unsigned, W32), word, bit.ilog2().into()))
            }
            _ => None,
        }
    }

    fn half_line(self, truth: Atom, facts: &mut Facts) -> Option<HalfLine> {
        let (test, holds) = match self.open(truth, facts)? {
            Node::Binary(Xor(W32), inner, Const(1)) => (self.open(inner, facts)?, false),
            test => (test, true),
        };
        let (signedness, word, constant, is_above) = match test {
            Node::Binary(Less(signedness, W32), word, Const(limit)) => {
                (signedness, word, limit, false)
            }
            Node::Binary(Less(signedness, W32), Const(limit), word) => {
                (signedness, word, limit, true)
            }
            _ => return None,
        };
        Some(HalfLine {
            word,
            signedness,
            boundary: W32.interpret(signedness, constant) as i64 - i64::from(!is_above),
            is_above: is_above == holds,
        })
    }

    /// Whether a word lies within two bounds, or else outside them, takes one comparison.
    fn range_test(self, is_within: bool, truths: [Atom; 2], facts: &mut Facts) -> Option<Expr> {
        let mut lines = [
            self.half_line(truths[0], facts)?,
            self.half_line(truths[1], facts)?,
        ];
        lines.sort_by_key(|line| line.boundary);
        let [lower, upper] = lines;
        let count = u32::try_from(upper.boundary - lower.boundary).ok()?;
        let is_range = (lower.word, lower.signedness) == (upper.word, upper.signedness)
            && [lower.is_above, upper.is_above] == [is_within, !is_within];
        let distance = displaced(lower.word, !(lower.boundary as u32));
        let inside = with(Less(Unsigned, W32), distance, count.into());
        is_range.then(|| if is_within { inside } else { opposite(inside) })
    }
}
