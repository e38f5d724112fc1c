//! Flat's operators, as in `proofs/Checker/Flat/Operators.v`: names, widths and values.
//!
//! Every value is a bit pattern of at most 64 bits. An operator reads only the low bits that it
//! needs. A single is held as the double of the same value.

pub use crate::clight::Signedness;
use Signedness::{Signed, Unsigned};
use Width::{W32, W64};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Width {
    W32,
    W64,
}

impl Width {
    pub fn bits(self) -> u32 {
        match self {
            W32 => 32,
            W64 => 64,
        }
    }

    /// The word with every bit set.
    pub fn ones(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    pub fn wrap(self, value: u64) -> u64 {
        value & self.ones()
    }

    pub fn signed(self, value: u64) -> i64 {
        match self {
            W32 => i64::from(value as i32),
            W64 => value as i64,
        }
    }

    /// The number that a word stands for.
    pub fn interpret(self, signedness: Signedness, value: u64) -> i128 {
        match signedness {
            Signed => self.signed(value).into(),
            Unsigned => self.wrap(value).into(),
        }
    }

    /// The word that stands for a number, if there is one.
    pub fn represent(self, signedness: Signedness, number: i128) -> Option<u64> {
        let word = self.wrap(number as u64);
        (self.interpret(signedness, word) == number).then_some(word)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Low,
    High,
    Extend8,
    Extend16,
    /// From 32 bits to 64, by the sign.
    Extend32,
    LeadingZeros,
    FloatNegate,
    FloatAbsolute,
    /// From a single's 32 bits in memory.
    Widen,
    /// To a single's 32 bits in memory.
    Narrow,
    RoundToSingle,
    DoubleOfInteger(Signedness, Width),
    SingleOfLong(Signedness),
    IntegerOfDouble(Signedness, Width),
    /// What `fctiwz` computes.
    SaturateToWord,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add(Width),
    Subtract(Width),
    Multiply(Width),
    MultiplyHigh(Signedness),
    Divide(Signedness, Width),
    Remainder(Signedness, Width),
    And(Width),
    Or(Width),
    Xor(Width),
    /// Shifts use the low six bits of the count at either width.
    ShiftLeft(Width),
    ShiftRight(Signedness, Width),
    RotateLeft,
    /// Comparisons give 0 or 1.
    Equal(Width),
    Less(Signedness, Width),
    /// The high word, then the low one.
    Pair,
    DoubleArithmetic(Arithmetic),
    SingleArithmetic(Arithmetic),
    FloatEqual,
    FloatLess,
}

impl UnaryOp {
    /// The width that holds every result.
    pub fn width(self) -> Width {
        use UnaryOp::*;
        match self {
            Low | High | Extend8 | Extend16 | LeadingZeros | Narrow | SaturateToWord => W32,
            IntegerOfDouble(_, width) => width,
            _ => W64,
        }
    }

    /// Whether it is defined on every operand.
    pub fn is_total(self) -> bool {
        !matches!(self, UnaryOp::Narrow | UnaryOp::IntegerOfDouble(..))
    }

    pub fn is_integer(self) -> bool {
        use UnaryOp::*;
        matches!(
            self,
            Low | High | Extend8 | Extend16 | Extend32 | LeadingZeros
        )
    }

    /// `None` outside the operator's domain, and where the host might make another NaN.
    pub fn evaluate(self, operand: u64) -> Option<u64> {
        use UnaryOp::*;
        let double = f64::from_bits(operand);
        Some(match self {
            Low => W32.wrap(operand),
            High => operand >> 32,
            Extend8 => W32.wrap(operand as i8 as u64),
            Extend16 => W32.wrap(operand as i16 as u64),
            Extend32 => operand as i32 as u64,
            LeadingZeros => (operand as u32).leading_zeros().into(),
            FloatNegate => operand ^ (1 << 63),
            FloatAbsolute => operand & !(1 << 63),
            Widen => widen(operand as u32),
            Narrow => narrow(operand)?.into(),
            RoundToSingle => number_bits((double as f32).into())?,
            DoubleOfInteger(sign, width) => (width.interpret(sign, operand) as f64).to_bits(),
            SingleOfLong(sign) => f64::from(W64.interpret(sign, operand) as f32).to_bits(),
            IntegerOfDouble(..) | SaturateToWord if double.is_nan() => return None,
            IntegerOfDouble(sign, width) => width.represent(sign, double as i128)?,
            SaturateToWord => W32.wrap(double as i32 as u64),
        })
    }
}

impl BinaryOp {
    /// The width that holds every result.
    pub fn width(self) -> Width {
        use BinaryOp::*;
        match self {
            Add(width) | Subtract(width) | Multiply(width) => width,
            And(width) | Or(width) | Xor(width) | ShiftLeft(width) => width,
            Divide(_, width) | Remainder(_, width) | ShiftRight(_, width) => width,
            MultiplyHigh(_) | RotateLeft | Equal(_) | Less(..) | FloatEqual | FloatLess => W32,
            Pair | DoubleArithmetic(_) | SingleArithmetic(_) => W64,
        }
    }

    /// Whether it is defined on all operands.
    pub fn is_total(self) -> bool {
        use BinaryOp::*;
        !matches!(self, Divide(..) | Remainder(..) | SingleArithmetic(_))
    }

    pub fn is_integer(self) -> bool {
        use BinaryOp::*;
        !matches!(
            self,
            DoubleArithmetic(_) | SingleArithmetic(_) | FloatEqual | FloatLess
        )
    }

    pub fn is_commutative(self) -> bool {
        use BinaryOp::*;
        matches!(
            self,
            Add(_) | Multiply(_) | And(_) | Or(_) | Xor(_) | Equal(_)
        )
    }

    pub fn is_comparison(self) -> bool {
        use BinaryOp::*;
        matches!(self, Equal(_) | Less(..) | FloatEqual | FloatLess)
    }

    /// `None` outside the operator's domain, and where the host might make another NaN.
    pub fn evaluate(self, left: u64, right: u64) -> Option<u64> {
        use BinaryOp::*;
        let count = (right & 63) as u32;
        let (left_double, right_double) = (f64::from_bits(left), f64::from_bits(right));
        let value = match self {
            Add(_) => left.wrapping_add(right),
            Subtract(_) => left.wrapping_sub(right),
            Multiply(_) => left.wrapping_mul(right),
            MultiplyHigh(sign) => {
                ((W32.interpret(sign, left) * W32.interpret(sign, right)) >> 32) as u64
            }
            Divide(sign, width) | Remainder(sign, width) => {
                let dividend = width.interpret(sign, left);
                let divisor = width.interpret(sign, right);
                let quotient = width.represent(sign, dividend.checked_div(divisor)?)?;
                match self {
                    Divide(..) => quotient,
                    _ => (dividend % divisor) as u64,
                }
            }
            And(_) => left & right,
            Or(_) => left | right,
            Xor(_) => left ^ right,
            ShiftLeft(_) => left << count,
            ShiftRight(sign, width) => (width.interpret(sign, left) >> count) as u64,
            RotateLeft => (left as u32).rotate_left(count).into(),
            Equal(width) => (width.wrap(left) == width.wrap(right)).into(),
            Less(sign, width) => {
                (width.interpret(sign, left) < width.interpret(sign, right)).into()
            }
            Pair => (left << 32) | W32.wrap(right),
            DoubleArithmetic(op) => number_bits(op.apply(left_double, right_double))?,
            // A double has more than twice a single's digits, so rounding twice does no harm.
            SingleArithmetic(op) => {
                narrow(left).and(narrow(right))?;
                number_bits((op.apply(left_double, right_double) as f32).into())?
            }
            FloatEqual => (left_double == right_double).into(),
            FloatLess => (left_double < right_double).into(),
        };
        Some(self.width().wrap(value))
    }
}

impl Arithmetic {
    fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide => left / right,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Arithmetic::Add => "add",
            Arithmetic::Subtract => "sub",
            Arithmetic::Multiply => "mul",
            Arithmetic::Divide => "div",
        }
    }
}

fn number_bits(double: f64) -> Option<u64> {
    (!double.is_nan()).then_some(double.to_bits())
}

/// The double with the same value as a single. It keeps every bit of a NaN, as `lfs` does.
pub fn widen(single: u32) -> u64 {
    let value = f32::from_bits(single);
    if !value.is_nan() {
        return f64::from(value).to_bits();
    }
    let bits = u64::from(single);
    ((bits >> 31) << 63) | (0x7ff << 52) | ((bits & 0x7f_ffff) << 29)
}

/// The inverse of `widen`.
pub fn narrow(double: u64) -> Option<u32> {
    let value = f64::from_bits(double);
    let single = if value.is_nan() {
        (((double >> 63) << 31) | (0xff << 23) | ((double >> 29) & 0x7f_ffff)) as u32
    } else {
        (value as f32).to_bits()
    };
    (widen(single) == double).then_some(single)
}

fn sign_letter(signedness: Signedness) -> char {
    if signedness == Signed { 's' } else { 'u' }
}

impl fmt::Display for UnaryOp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        use UnaryOp::*;
        out.write_str(match *self {
            Low => "low",
            High => "high",
            Extend8 => "ext8",
            Extend16 => "ext16",
            Extend32 => "ext32",
            LeadingZeros => "clz",
            FloatNegate => "fneg",
            FloatAbsolute => "fabs",
            Widen => "widen",
            Narrow => "narrow",
            RoundToSingle => "round",
            SaturateToWord => "saturate",
            DoubleOfInteger(sign, width) => {
                return write!(out, "d-of-{}{}", sign_letter(sign), width.bits());
            }
            SingleOfLong(sign) => return write!(out, "f-of-{}64", sign_letter(sign)),
            IntegerOfDouble(sign, width) => {
                return write!(out, "{}{}-of-d", sign_letter(sign), width.bits());
            }
        })
    }
}

impl fmt::Display for BinaryOp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        use BinaryOp::*;
        let (name, sign, width) = match *self {
            Add(width) => ("add", Signed, width),
            Subtract(width) => ("sub", Signed, width),
            Multiply(width) => ("mul", Signed, width),
            MultiplyHigh(sign) => ("mulh", sign, W32),
            Divide(sign, width) => ("div", sign, width),
            Remainder(sign, width) => ("rem", sign, width),
            And(width) => ("and", Signed, width),
            Or(width) => ("or", Signed, width),
            Xor(width) => ("xor", Signed, width),
            ShiftLeft(width) => ("shl", Signed, width),
            ShiftRight(sign, width) => ("shr", sign, width),
            RotateLeft => ("rotl", Signed, W32),
            Equal(width) => ("eq", Signed, width),
            Less(sign, width) => ("lt", sign, width),
            Pair => ("pair", Signed, W32),
            FloatEqual => ("feq", Signed, W32),
            FloatLess => ("flt", Signed, W32),
            DoubleArithmetic(op) => return write!(out, "d{}", op.name()),
            SingleArithmetic(op) => return write!(out, "f{}", op.name()),
        };
        out.write_str(name)?;
        out.write_str(match (sign, width) {
            (Signed, W32) => "",
            (Unsigned, W32) => "u",
            (Signed, W64) => "64",
            (Unsigned, W64) => "u64",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_use_six_bits_of_the_count() {
        assert_eq!(BinaryOp::ShiftLeft(W32).evaluate(1, 32), Some(0));
        assert_eq!(BinaryOp::ShiftLeft(W32).evaluate(1, 65), Some(2));
        let arithmetic = BinaryOp::ShiftRight(Signed, W32);
        assert_eq!(arithmetic.evaluate(0x8000_0000, 40), Some(0xffff_ffff));
    }

    #[test]
    fn partial_operators_are_not_folded_outside_their_domain() {
        let remainder = BinaryOp::Remainder(Signed, W32);
        assert_eq!(remainder.evaluate(0x8000_0000, 0xffff_ffff), None);
        assert_eq!(remainder.evaluate(0xffff_fff9, 2), Some(0xffff_ffff));
        assert_eq!(BinaryOp::Divide(Unsigned, W64).evaluate(1, 0), None);
        let to_unsigned = UnaryOp::IntegerOfDouble(Unsigned, W32);
        assert_eq!(to_unsigned.evaluate((-0.5f64).to_bits()), Some(0));
        assert_eq!(to_unsigned.evaluate((-1f64).to_bits()), None);
        assert_eq!(UnaryOp::Narrow.evaluate(0.1f64.to_bits()), None);
    }

    #[test]
    fn widening_keeps_a_signalling_nan() {
        assert_eq!(widen(0xff80_0001), 0xfff0_0000_2000_0000);
        assert_eq!(narrow(0xfff0_0000_2000_0000), Some(0xff80_0001));
    }
}
