//! 64-bit integers in pairs of words.

use super::classes::gives_float;
use super::graph::Class;
use super::selector::{Selector, Value, compute};
use super::terms::{self, ONES};
use crate::flat::Signedness::Unsigned;
use crate::flat::Width::{W32, W64};
use crate::flat::{Atom, BinaryOp, Expr, UnaryOp};
use crate::ppc::{Opcode, Reg};

impl Selector<'_> {
    /// One half of a value, for which the other is neither cited nor, if avoidable, computed.
    pub fn half(&mut self, expr: &Expr, is_high: bool) -> Reg {
        let pick = |(high, low)| if is_high { high } else { low };
        if let Some(var) = expr.var()
            && let Value::Pair(high, low) = self.held(var)
        {
            return self.take(var, pick((high, low)));
        }
        pick(self.pair(expr))
    }

    /// The high and low words of any expression. `expand` has been applied to its root.
    pub fn pair(&mut self, expr: &Expr) -> (Reg, Reg) {
        match expr {
            Expr::Atom(Atom::Const(value)) => (
                self.number((value >> 32) as u32),
                self.number(*value as u32),
            ),
            _ if expr.width() == W32 => (self.number(0), self.word(expr)),
            Expr::Atom(Atom::Var(var)) => match self.held(*var) {
                Value::Pair(high, low) => (self.take(*var, high), self.take(*var, low)),
                Value::Single(reg) => {
                    let float = self.take(*var, reg);
                    self.split_float(float)
                }
            },
            Expr::Unary(UnaryOp::IntegerOfDouble(..), operand) => {
                let operand = self.float(operand);
                self.helper_pair(expr, &[Value::Single(operand)])
            }
            Expr::Binary(op, left, right) if !gives_float(expr) => {
                self.binary_pair(expr, *op, left, right)
            }
            _ => {
                let float = self.float(expr);
                self.split_float(float)
            }
        }
    }

    fn binary_pair(&mut self, expr: &Expr, op: BinaryOp, left: &Expr, right: &Expr) -> (Reg, Reg) {
        if op == BinaryOp::Pair {
            return (self.word(left), self.word(right));
        }
        let first = self.pair(left);
        let narrowed = match op {
            BinaryOp::And(_) => BinaryOp::And(W32),
            BinaryOp::Or(_) => BinaryOp::Or(W32),
            BinaryOp::Xor(_) => BinaryOp::Xor(W32),
            BinaryOp::ShiftLeft(_) | BinaryOp::ShiftRight(..) => {
                let count = right.constant().expect("other shifts are expanded");
                return self.shift_pair(op, first, count as u32 & 63);
            }
            _ => op,
        };
        let second = self.pair(right);
        match narrowed {
            BinaryOp::Add(W64) => self.add_pairs(first, second),
            BinaryOp::Subtract(W64) => self.subtract_pairs(first, second),
            BinaryOp::Divide(..) | BinaryOp::Remainder(..) => {
                let operands = [first, second].map(|(high, low)| Value::Pair(high, low));
                self.helper_pair(expr, &operands)
            }
            _ => (
                self.binary_word(narrowed, first.0, second.0),
                self.binary_word(narrowed, first.1, second.1),
            ),
        }
    }

    fn helper_pair(&mut self, expr: &Expr, operands: &[Value]) -> (Reg, Reg) {
        let result = self.call_helper(expr, operands);
        let high = self.receive(Reg(3), Class::Word, terms::high(&result));
        (high, self.receive(Reg(4), Class::Word, terms::low(&result)))
    }

    fn add_pairs(&mut self, left: (Reg, Reg), right: (Reg, Reg)) -> (Reg, Reg) {
        if [left.1, right.1]
            .iter()
            .any(|&low| self.number_in(low) == Some(0))
        {
            let add = BinaryOp::Add(W32);
            let high = self.binary_word(add, left.0, right.0);
            return (high, self.binary_word(add, left.1, right.1));
        }
        let low = match self.immediate(right.1) {
            Some(value) => compute!(self, Opcode::Addic, left.1, value),
            None => compute!(self, Opcode::Addc, left.1, right.1),
        };
        let high = match (self.number_in(left.0), self.number_in(right.0)) {
            (_, Some(0)) => compute!(self, Opcode::Addze, left.0),
            (Some(0), _) => compute!(self, Opcode::Addze, right.0),
            (_, Some(ONES)) => compute!(self, Opcode::Addme, left.0),
            _ => compute!(self, Opcode::Adde, left.0, right.0),
        };
        (high, low)
    }

    fn subtract_pairs(&mut self, left: (Reg, Reg), right: (Reg, Reg)) -> (Reg, Reg) {
        let low = match self.immediate(left.1) {
            Some(value) => compute!(self, Opcode::Subfic, right.1, value),
            None => compute!(self, Opcode::Subfc, right.1, left.1),
        };
        let high = match (self.number_in(left.0), self.number_in(right.0)) {
            (Some(0), Some(0)) => compute!(self, Opcode::Subfe, low, low),
            (Some(0), _) => compute!(self, Opcode::Subfze, right.0),
            (_, Some(0)) => compute!(self, Opcode::Addme, left.0),
            _ => compute!(self, Opcode::Subfe, right.0, left.0),
        };
        (high, low)
    }

    /// The half that needs both old ones comes first, so that the other can be shifted in place.
    fn shift_pair(&mut self, op: BinaryOp, (high, low): (Reg, Reg), count: u32) -> (Reg, Reg) {
        let (left, right) = (
            BinaryOp::ShiftLeft(W32),
            BinaryOp::ShiftRight(Unsigned, W32),
        );
        let mut shift = |op, word, count| self.shift_by(op, word, count);
        let BinaryOp::ShiftRight(signedness, _) = op else {
            if count >= 32 {
                return (shift(left, low, count - 32), self.number(0));
            }
            let (kept, crossed) = (shift(left, high, count), shift(right, low, 32 - count));
            let upper = self.binary_word(BinaryOp::Or(W32), kept, crossed);
            return (upper, self.shift_by(left, low, count));
        };
        let filling = BinaryOp::ShiftRight(signedness, W32);
        if count >= 32 {
            let upper = shift(filling, high, count);
            return (upper, shift(filling, high, count - 32));
        }
        let (kept, crossed) = (shift(right, low, count), shift(left, high, 32 - count));
        let lower = self.binary_word(BinaryOp::Or(W32), kept, crossed);
        (self.shift_by(filling, high, count), lower)
    }

    fn shift_by(&mut self, op: BinaryOp, word: Reg, count: u32) -> Reg {
        let count = self.number(count);
        self.binary_word(op, word, count)
    }
}
