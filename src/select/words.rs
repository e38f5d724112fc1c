//! Arithmetic on 32-bit words.

use super::selector::{Selector, Value, compute};
use super::terms::ONES;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::{Atom, BinaryOp, Expr, Signedness, UnaryOp, Width};
use crate::ppc::{Opcode, Reg};

/// The immediates of the `addis` and the `addi` that together add a number.
pub fn split_sum(value: u32) -> (i32, i32) {
    let low = i32::from(value as i16);
    ((value as i32).wrapping_sub(low) >> 16, low)
}

impl Selector<'_> {
    /// The low word of any expression.
    pub fn word(&mut self, expr: &Expr) -> Reg {
        match expr {
            Expr::Atom(Atom::Const(value)) => self.number(*value as u32),
            _ if expr.width() == Width::W64 => self.half(expr, false),
            Expr::Atom(Atom::Var(var)) => match self.held(*var) {
                Value::Single(reg) | Value::Pair(_, reg) => self.take(*var, reg),
            },
            Expr::Atom(atom) => self.constant(*atom),
            Expr::Load(size, region, address) => self.load(*size, *region, address),
            Expr::Unary(op, operand) => self.unary_word(*op, operand),
            Expr::Binary(op, left, right) => {
                if let Some(truth) = self.truth(expr) {
                    return truth;
                }
                let (left, right) = (self.word(left), self.word(right));
                self.binary_word(*op, left, right)
            }
        }
    }

    fn unary_word(&mut self, op: UnaryOp, operand: &Expr) -> Reg {
        match op {
            UnaryOp::Low | UnaryOp::High => return self.half(operand, op == UnaryOp::High),
            _ if !op.is_integer() => return self.word_of_float(op, operand),
            _ => {}
        }
        let source = self.word(operand);
        if let Some(value) = self
            .number_in(source)
            .and_then(|value| op.evaluate(value.into()))
        {
            return self.number(value as u32);
        }
        match op {
            UnaryOp::Extend8 => {
                let source = self.low_bits(source, 0xff);
                compute!(self, Opcode::Extsb, source)
            }
            UnaryOp::Extend16 => self.load_again(source, op).unwrap_or_else(|| {
                let source = self.low_bits(source, 0xffff);
                compute!(self, Opcode::Extsh, source)
            }),
            _ => compute!(self, Opcode::Cntlzw, source),
        }
    }

    pub fn binary_word(&mut self, op: BinaryOp, mut left: Reg, mut right: Reg) -> Reg {
        if let (Some(first), Some(second)) = (self.number_in(left), self.number_in(right))
            && let Some(value) = op.evaluate(first.into(), second.into())
        {
            return self.number(value as u32);
        }
        if op.is_commutative() && self.number_in(left).is_some() {
            std::mem::swap(&mut left, &mut right);
        }
        match op {
            BinaryOp::Add(_) => self.add(left, right),
            BinaryOp::Subtract(_) => self.subtract(left, right),
            BinaryOp::Multiply(_) => self.multiply(left, right),
            BinaryOp::MultiplyHigh(Signed) => compute!(self, Opcode::Mulhw, left, right),
            BinaryOp::MultiplyHigh(Unsigned) => compute!(self, Opcode::Mulhwu, left, right),
            BinaryOp::Divide(signedness, _) => self.divide(signedness, left, right),
            BinaryOp::And(_) => self.and(left, right),
            BinaryOp::Or(_) => self.or(left, right),
            BinaryOp::Xor(_) => self.xor(left, right),
            _ => self.shift(op, left, right),
        }
    }

    fn add(&mut self, left: Reg, right: Reg) -> Reg {
        if let Some(value) = self.number_in(right) {
            return self.add_number(left, value);
        }
        for (kept, other) in [(left, right), (right, left)] {
            if let Some((negated, _)) = self.absorb(other, Opcode::Neg) {
                return self.subtract(kept, negated);
            }
        }
        (self.merge_fields(left, right)).unwrap_or_else(|| compute!(self, Opcode::Add, left, right))
    }

    fn add_number(&mut self, base: Reg, value: u32) -> Reg {
        if let Some(sum) = self.graph[base]
            .constant
            .and_then(|atom| atom.displaced(value))
        {
            return self.constant(sum);
        }
        match split_sum(value) {
            (0, 0) => base,
            (0, low) => compute!(self, Opcode::Addi, base, low),
            (high, 0) => compute!(self, Opcode::Addis, base, high),
            _ => compute!(self, Opcode::Add, base, self.number(value)),
        }
    }

    pub fn subtract(&mut self, left: Reg, right: Reg) -> Reg {
        if let Some(value) = self.number_in(right) {
            return self.add_number(left, value.wrapping_neg());
        }
        if let Some((negated, _)) = self.absorb(right, Opcode::Neg) {
            return self.binary_word(BinaryOp::Add(Width::W32), left, negated);
        }
        match self.immediate(left) {
            Some(0) => compute!(self, Opcode::Neg, right),
            Some(value) => compute!(self, Opcode::Subfic, right, value),
            None => compute!(self, Opcode::Subf, right, left),
        }
    }

    fn multiply(&mut self, left: Reg, right: Reg) -> Reg {
        match (self.number_in(right), self.immediate(right)) {
            (Some(0), _) => right,
            (Some(ONES), _) => compute!(self, Opcode::Neg, left),
            (Some(factor), _) if factor.is_power_of_two() => {
                self.rotate_and_mask(left, factor.ilog2(), ONES << factor.ilog2())
            }
            (_, Some(factor)) => compute!(self, Opcode::Mulli, left, factor),
            _ => compute!(self, Opcode::Mullw, left, right),
        }
    }

    fn divide(&mut self, signedness: Signedness, left: Reg, right: Reg) -> Reg {
        let power = self
            .number_in(right)
            .filter(|&divisor| divisor.is_power_of_two());
        match (signedness, power.map(u32::ilog2)) {
            (Signed, Some(shift @ 1..=30)) => {
                let floor = compute!(self, Opcode::Srawi, left, shift as i32);
                compute!(self, Opcode::Addze, floor)
            }
            (Signed, _) => compute!(self, Opcode::Divw, left, right),
            (Unsigned, _) => compute!(self, Opcode::Divwu, left, right),
        }
    }
}
