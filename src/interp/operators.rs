//! Operators and casts. See `Operators.v`.

use super::memory::Memory;
use super::value::{Class, Name, Scalar, Value, View};
use super::{Step, wrong};
use crate::clight::BinaryOp::{self, *};
use crate::clight::UnaryOp;
use std::cmp::Ordering;

pub const DEFAULT_NAN: f64 = f64::from_bits(0x7ff8 << 48);

/// The orders for which a comparison holds: a bit each for less, equal, greater and unordered.
#[derive(Clone, Copy)]
pub struct Relation(u8);

impl Relation {
    pub fn of(operator: BinaryOp) -> Option<Relation> {
        Some(Relation(match operator {
            Less => 0b0001,
            Equal => 0b0010,
            LessEqual => 0b0011,
            Greater => 0b0100,
            GreaterEqual => 0b0110,
            NotEqual => 0b1101,
            _ => return None,
        }))
    }

    pub fn holds(self, order: Option<Ordering>) -> bool {
        self.0 >> order.map_or(3, |order| order as i8 + 1) & 1 != 0
    }
}

/// An operator on integers that is defined on all of them, or a shift by a count that fits.
#[derive(Clone, Copy)]
pub struct Total {
    pub operator: BinaryOp,
    pub ty: Scalar,
    index: u8,
}

impl Total {
    /// `count` is the right operand, if that is a constant.
    pub fn of(operator: BinaryOp, ty: Scalar, count: Option<u64>) -> Option<Total> {
        let count_fits = count.is_some_and(|count| count < u64::from(ty.size) * 8);
        let index = match operator {
            _ if ty.class == Class::Float => return None,
            ShiftLeft if count_fits => 6,
            ShiftRight if count_fits => 7 + u8::from(ty.class == Class::Signed),
            _ => [Add, Subtract, Multiply, And, Or, Xor]
                .iter()
                .position(|&each| each == operator)? as u8,
        };
        Some(Total {
            operator,
            ty,
            index,
        })
    }

    /// Computing every result costs less than a branch that the processor cannot foresee.
    #[inline(always)]
    pub fn apply(self, left: u64, right: u64) -> Value {
        let (spare_bits, count) = (64 - 8 * u32::from(self.ty.size), right as u32);
        let results = [
            left.wrapping_add(right),
            left.wrapping_sub(right),
            left.wrapping_mul(right),
            left & right,
            left | right,
            left ^ right,
            left.wrapping_shl(count),
            left.wrapping_shr(count),
            ((left << spare_bits) as i64).wrapping_shr(count.wrapping_add(spare_bits)) as u64,
        ];
        Value::number(results[usize::from(self.index)] & u64::MAX >> spare_bits)
    }
}

#[inline(always)]
pub fn order_numbers(ty: Scalar, left: u64, right: u64) -> Option<Ordering> {
    match ty.class {
        Class::Signed => Some((ty.extend(left) as i64).cmp(&(ty.extend(right) as i64))),
        Class::Float => ty.real(left).partial_cmp(&ty.real(right)),
        _ => Some(left.cmp(&right)),
    }
}

/// On numbers of a type that is not narrow. Nothing where the result is undefined.
#[inline(always)]
pub fn compute(operator: BinaryOp, ty: Scalar, left: u64, right: u64) -> Option<Value> {
    if ty.class == Class::Float {
        return compute_floats(operator, ty, left, right);
    }
    let (is_signed, spare_bits) = (ty.class == Class::Signed, 64 - 8 * ty.size);
    let signed = |bits| ty.extend(bits) as i64;
    let overflows = || is_signed && signed(left) == i64::MIN >> spare_bits && signed(right) == -1;
    let bits = match operator {
        Add => left.wrapping_add(right),
        Subtract => left.wrapping_sub(right),
        Multiply => left.wrapping_mul(right),
        And => left & right,
        Or => left | right,
        Xor => left ^ right,
        Divide | Remainder if right == 0 || overflows() => return None,
        Divide if is_signed => (signed(left) / signed(right)) as u64,
        Divide => left / right,
        Remainder if is_signed => (signed(left) % signed(right)) as u64,
        Remainder => left % right,
        ShiftLeft | ShiftRight if right >= u64::from(ty.size) * 8 => return None,
        ShiftLeft => left << right,
        ShiftRight if is_signed => (signed(left) >> right) as u64,
        ShiftRight => left >> right,
        _ => (Relation::of(operator)?.holds(order_numbers(ty, left, right))).into(),
    };
    Some(Value::number(bits & u64::MAX >> spare_bits))
}

/// A double has over twice a single's digits, so for these operators rounding twice does no harm.
fn compute_floats(operator: BinaryOp, ty: Scalar, left: u64, right: u64) -> Option<Value> {
    let (left, right) = (ty.real(left), ty.real(right));
    let result = match operator {
        Add => left + right,
        Subtract => left - right,
        Multiply => left * right,
        Divide => left / right,
        _ => {
            let holds = Relation::of(operator)?.holds(left.partial_cmp(&right));
            return Some(Value::word(holds.into()));
        }
    };
    if !result.is_nan() {
        return Some(ty.round(result));
    }
    // PowerPC passes on the first NaN, made quiet.
    let first = [left, right].into_iter().find(|each| each.is_nan());
    let bits = first.map_or(0, f64::to_bits) | DEFAULT_NAN.to_bits();
    Some(ty.round(f64::from_bits(bits)))
}

/// For signed operands on which the operator is defined.
pub fn check_overflow(operator: BinaryOp, ty: Scalar, left: u64, right: u64) -> Step {
    let (one, two) = (ty.exact(left), ty.exact(right));
    let exact = match operator {
        Add => one + two,
        Subtract => one - two,
        Multiply => one * two,
        ShiftLeft if right < u64::from(ty.size) * 8 => one << right,
        _ => return Ok(()),
    };
    if exact == ty.exact(ty.wrap(exact as u64).bits) {
        return Ok(());
    }
    let (symbol, bits) = (operator.symbol(), 8 * ty.size);
    wrong(format!(
        "signed overflow: {one} {symbol} {two} does not fit in {bits} bits"
    ))
}

impl Memory {
    #[inline(always)]
    pub fn binary(&self, operator: BinaryOp, ty: Scalar, left: Value, right: Value) -> Step<Value> {
        if left.is_number()
            && right.is_number()
            && let Some(result) = compute(operator, ty, left.bits, right.bits)
        {
            return Ok(result);
        }
        self.binary_otherwise(operator, ty, left, right)
    }

    #[inline(never)]
    pub fn binary_otherwise(
        &self,
        operator: BinaryOp,
        ty: Scalar,
        left: Value,
        right: Value,
    ) -> Step<Value> {
        if ty.kind() == Scalar::WORD
            && let Some(result) = self.with_pointer(operator, ty, left, right)
        {
            return Ok(result);
        }
        let is_shift = matches!(operator, ShiftLeft | ShiftRight);
        let cause = match (left.view(), right.view()) {
            (View::Number(_), View::Number(_)) if is_shift => "bad shift",
            (View::Number(_), View::Number(_)) => "bad division",
            (View::Pointer(one, _), View::Pointer(two, _)) if one != two => "unrelated pointers",
            _ if !left.is_defined() => self.objection(left),
            _ => self.objection(right),
        };
        let left = self.describe(left, ty);
        let right = self.describe(right, if is_shift { Scalar::INT } else { ty });
        let symbol = operator.symbol();
        wrong(format!("{cause}: '{symbol}' on {left} and {right}"))
    }

    #[inline(always)]
    pub fn truth(&self, value: Value, ty: Scalar) -> Step<bool> {
        match (value.is_number(), ty.class) {
            (true, Class::Float) => Ok(ty.real(value.bits) != 0.0),
            (true, _) => Ok(value.bits != 0),
            _ => match self.with_pointer(NotEqual, ty, value, Value::NULL) {
                Some(differs) => Ok(differs != Value::NULL),
                None => self.misuse(value, "a test of"),
            },
        }
    }

    pub fn unary(&self, operator: UnaryOp, ty: Scalar, value: Value) -> Step<Value> {
        let (sign, number) = (1 << (ty.size * 8 - 1), || {
            self.number(value, "an operand is")
        });
        Ok(match operator {
            UnaryOp::Not => Value::word((!self.truth(value, ty)?).into()),
            UnaryOp::Complement => ty.wrap(!number()?),
            UnaryOp::Negate if ty.class == Class::Float => Value::number(number()? ^ sign),
            UnaryOp::Negate => ty.wrap(number()?.wrapping_neg()),
            UnaryOp::Absolute => Value::number(number()? & !sign),
            UnaryOp::LeadingZeros => Value::word((number()? as u32).leading_zeros()),
        })
    }

    /// The number of elements between two pointers, which must be whole.
    pub fn difference(&self, left: Value, right: Value, element_size: u32) -> Step<Value> {
        let bytes = self.binary(Subtract, Scalar::WORD, left, right)?;
        let bytes = self.number(bytes, "a difference of pointers is")? as i32;
        match element_size as i32 {
            size @ 1.. if bytes % size == 0 => Ok(Value::word((bytes / size) as u32)),
            _ => wrong(format!(
                "bad pointer difference: {bytes} bytes, between elements of {element_size}"
            )),
        }
    }

    pub fn cast(&mut self, value: Value, from: Scalar, to: Scalar) -> Step<Value> {
        let bits = value.bits;
        Ok(match (from.class, to.class) {
            (_, Class::Bool) => Value::word(self.truth(value, from)?.into()),
            (_, Class::Float) if from == to => value,
            (_, Class::Float) if !value.is_number() => match to {
                Scalar::SINGLE => Value::undefined_single(self.loss(value)),
                _ => Value::undefined(self.loss(value)),
            },
            (Class::Float, Class::Float) => to.round(from.real(bits)),
            (Class::Signed, Class::Float) => match from.extend(bits) as i64 {
                number if to.size == 4 => Value::word((number as f32).to_bits()),
                number => to.round(number as f64),
            },
            (_, Class::Float) if to.size == 4 => Value::word((bits as f32).to_bits()),
            (_, Class::Float) => to.round(bits as f64),
            (Class::Float, _) => {
                let real = from.real(self.number(value, "a conversion of")?);
                let result = to.wrap(real as i128 as u64);
                if real.is_nan() || to.exact(result.bits) != real as i128 {
                    let sign = if to.class == Class::Signed {
                        "a "
                    } else {
                        "an un"
                    };
                    return wrong(format!(
                        "bad float conversion: {} does not fit {sign}signed {}-bit integer",
                        self.describe(value, from),
                        to.size * 8
                    ));
                }
                result
            }
            _ if value.is_number() => to.wrap(from.extend(bits)),
            _ if from.kind().size == to.size => value,
            _ => self.truncate(value, to),
        })
    }

    /// Where the result of converting this to floating point comes from.
    fn loss(&self, value: Value) -> Name {
        match value.view() {
            View::Pointer(..) => Memory::CONVERTED_POINTER,
            _ => value.origin(),
        }
    }
}
