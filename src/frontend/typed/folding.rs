//! Builds operations, and folds those on constants where their result is defined.

use super::{CType, Expr, ExprKind, Integer, Precision, Rank};
use crate::clight::{BinaryOp, UnaryOp};
use crate::source::Position;
use std::cmp::Ordering;

impl Expr {
    /// An integer or pointer constant; the value wraps into the type.
    pub fn integer(value: i128, ty: CType, position: Position) -> Expr {
        let value = ty.integer().unwrap_or(Integer::UNSIGNED).wrap(value);
        Expr::new(ExprKind::Integer(value), ty, position)
    }

    pub fn int(value: impl Into<i128>, position: Position) -> Expr {
        Expr::integer(value.into(), CType::int(), position)
    }

    /// A floating constant; the value is rounded to the type.
    pub fn float(value: f64, precision: Precision, position: Position) -> Expr {
        let value = match precision {
            Precision::Float => f64::from(value as f32),
            _ => value,
        };
        Expr::new(ExprKind::Float(value), precision.into(), position)
    }

    /// An expression of type `void` that does nothing.
    pub fn nothing(position: Position) -> Expr {
        Expr::int(0, position).convert(&CType::void())
    }

    pub fn as_integer(&self) -> Option<i128> {
        match self.kind {
            ExprKind::Integer(value) => Some(value),
            _ => None,
        }
    }

    /// The value of a `float` or `double` constant.
    pub(super) fn as_float(&self) -> Option<f64> {
        match self.kind {
            ExprKind::Float(value) if self.ty.precision() != Some(Precision::LongDouble) => {
                Some(value)
            }
            _ => None,
        }
    }

    pub fn as_truth(&self) -> Option<bool> {
        let integer = self.as_integer().map(|value| value != 0);
        integer.or(self.as_float().map(|value| value != 0.0))
    }

    /// Converts a value to a scalar type, or to `void`.
    pub fn convert(self, ty: &CType) -> Expr {
        // gcc extends a pointer by its sign.
        if self.ty.is_pointer() && ty.bytes() == 8 {
            return self.convert(&CType::int()).convert(ty);
        }
        if ty.field_width.is_some()
            && !(self.ty.is_like(ty) && self.promoted_type().field_width == ty.field_width)
        {
            return self.convert(&ty.promoted()).narrowed(ty);
        }
        if let Some(constant) = self.converted_constant(ty) {
            return constant;
        }
        let ty = ty.unqualified();
        // A converted bit-field must no longer promote like one.
        if self.ty.is_arithmetic() && self.ty.is_like(&ty) && self.bit_field().is_none() {
            return Expr { ty, ..self };
        }
        self.wrap(ExprKind::Convert, ty)
    }

    /// Wraps a 64-bit value into a type that has a `field_width`. Leaves any other as it is.
    fn narrowed(self, ty: &CType) -> Expr {
        let Some(width) = ty.field_width.filter(|_| self.ty.is_like(ty)) else {
            return self;
        };
        let position = self.position;
        let shift = |operator: BinaryOp, value: Expr| {
            Expr::binary(operator, value, Expr::int(64 - width, position), position)
        };
        let raised = shift(BinaryOp::ShiftLeft, self.convert(&ty.promoted()));
        Expr {
            ty: ty.clone(),
            ..shift(BinaryOp::ShiftRight, raised)
        }
    }

    fn converted_constant(&self, ty: &CType) -> Option<Expr> {
        let integer = |value| Some(Expr::integer(value, ty.unqualified(), self.position));
        let float = |value, precision| Some(Expr::float(value, precision, self.position));
        match (&self.kind, ty.precision()) {
            (_, Some(Precision::LongDouble)) => None,
            _ if ty.is_void() => None,
            (&ExprKind::Integer(value), Some(Precision::Float)) => {
                float(f64::from(value as f32), Precision::Float)
            }
            (&ExprKind::Integer(value), Some(precision)) => float(value as f64, precision),

            (&ExprKind::Integer(value), None) => integer(value),
            (&ExprKind::Float(value), Some(Precision::Double)) => float(value, Precision::Double),
            (_, Some(precision)) => float(self.as_float()?, precision),
            _ if ty.is_bool() => integer(self.as_truth()?.into()),
            _ => {
                let whole = self.as_float().filter(|value| value.is_finite())? as i128;
                ty.integer()?.holds(whole).then(|| integer(whole))?
            }
        }
    }

    /// The type after the integer promotions, by which a narrow bit-field becomes an `int`.
    pub fn promoted_type(&self) -> CType {
        match (self.bit_width(), self.ty.integer()) {
            (Some(..32), _) => CType::int(),
            (
                Some(32),
                Some(Integer {
                    signed,
                    rank: Rank::LongLong,
                }),
            ) => Integer {
                signed,
                ..Integer::INT
            }
            .into(),
            (width, _) => CType {
                field_width: width
                    .filter(|width| (33..64).contains(width))
                    .or(self.ty.field_width),
                ..self.ty.promoted()
            },
        }
    }

    /// gcc gives a bit-field a type of its width. This is the least standard type that holds that
    /// one, and whether the two are the same.
    pub fn unpromoted_type(&self) -> (CType, bool) {
        let width = self.bit_width().or(self.ty.field_width);
        let Some((width, declared)) = width
            .zip(self.ty.integer())
            .filter(|(width, declared)| *width < declared.width())
        else {
            return (self.ty.clone(), true);
        };
        let rank = match width {
            ..=8 => Rank::Char,
            9..=16 => Rank::Short,
            17..=32 => Rank::Int,
            _ => Rank::LongLong,
        };
        let holder = Integer { rank, ..declared };
        (holder.into(), holder.width() == width)
    }

    pub fn promote(self) -> Expr {
        let ty = self.promoted_type();
        if ty.is_integer() {
            self.convert(&ty)
        } else {
            self
        }
    }

    pub fn unary(operator: UnaryOp, operand: Expr, position: Position) -> Expr {
        if operand.ty.field_width.is_some() {
            let ty = operand.ty.clone();
            return Expr::unary(operator, operand.convert(&ty.promoted()), position).narrowed(&ty);
        }
        let ty = match operator {
            UnaryOp::Not | UnaryOp::LeadingZeros => CType::int(),
            _ => operand.ty.clone(),
        };
        let kind = match (operator, &operand.kind, operand.as_truth()) {
            (UnaryOp::Not, _, Some(truth)) => return Expr::int(!truth, position),
            (UnaryOp::Negate, ExprKind::Integer(value), _) => {
                return Expr::integer(-value, ty, position);
            }
            (UnaryOp::Complement, ExprKind::Integer(value), _) => {
                return Expr::integer(!value, ty, position);
            }
            (UnaryOp::LeadingZeros, &ExprKind::Integer(value), _) => {
                return Expr::int((value as u32).leading_zeros(), position);
            }
            (UnaryOp::Negate, ExprKind::Float(value), _) => ExprKind::Float(-value),
            (UnaryOp::Absolute, ExprKind::Float(value), _) => ExprKind::Float(value.abs()),
            _ => ExprKind::Unary(operator, Box::new(operand)),
        };
        Expr::new(kind, ty, position)
    }

    /// The operands have been converted already.
    pub fn binary(operator: BinaryOp, left: Expr, right: Expr, position: Position) -> Expr {
        if left.ty.field_width.is_some() {
            let ty = left.ty.clone();
            let whole = Expr::binary(operator, left.convert(&ty.promoted()), right, position);
            return whole.narrowed(&ty);
        }
        let is_comparison = comparison(operator, None).is_some();
        let ty = match is_comparison || right.ty.is_pointer() {
            true => CType::int(),
            false => left.ty.clone(),
        };
        if let (Some(one), Some(two)) = (left.as_integer(), right.as_integer()) {
            let value = match left.ty.pointee() {
                _ if is_comparison => comparison(operator, Some(one.cmp(&two))).map(i128::from),
                Some(target) => {
                    let stride = target.size().unwrap_or(1).into();
                    pointer_arithmetic(operator, one, two, stride, right.ty.is_pointer())
                }
                None => ty
                    .integer()
                    .and_then(|ty| integer_arithmetic(operator, one, two, ty)),
            };
            if let Some(value) = value {
                return Expr::integer(value, ty, position);
            }
        }
        if let (Some(one), Some(two)) = (left.as_float(), right.as_float()) {
            if let Some(truth) = comparison(operator, one.partial_cmp(&two)) {
                return Expr::int(truth, position);
            }
            if let (Some(value), Some(precision)) =
                (float_arithmetic(operator, one, two), ty.precision())
            {
                return Expr::float(value, precision, position);
            }
        }
        let kind = ExprKind::Binary(operator, Box::new(left), Box::new(right));
        Expr::new(kind, ty, position)
    }

    /// `left && right` or `left || right`.
    pub fn logical(is_and: bool, left: Expr, right: Expr, position: Position) -> Expr {
        match (left.as_truth(), right.as_truth()) {
            (Some(truth), _) if truth != is_and => Expr::int(truth, position),
            (Some(_), Some(truth)) => Expr::int(truth, position),
            _ => {
                let kind = if is_and { ExprKind::And } else { ExprKind::Or };
                Expr::new(
                    kind(Box::new(left), Box::new(right)),
                    CType::int(),
                    position,
                )
            }
        }
    }

    /// The arms have one type.
    pub fn conditional(test: Expr, then: Expr, otherwise: Expr) -> Expr {
        match test.as_truth() {
            Some(true) => then,
            Some(false) => otherwise,
            None => {
                let ty = then.ty.clone();
                test.wrap(
                    |test| ExprKind::Conditional(test, then.into(), otherwise.into()),
                    ty,
                )
            }
        }
    }

    /// The address of an lvalue, as a pointer of the given type.
    pub fn address(self, ty: CType) -> Expr {
        match self.fixed_address() {
            Some(address) => Expr::integer(address, ty, self.position),
            None => self.wrap(ExprKind::AddressOf, ty),
        }
    }

    /// For lvalues like `((struct s *)0)->member`.
    fn fixed_address(&self) -> Option<i128> {
        match &self.kind {
            ExprKind::Deref(pointer) => pointer.as_integer(),
            ExprKind::Member(whole, index) => {
                let offset = whole.ty.members()[*index as usize].layout.offset;
                Some(whole.fixed_address()? + i128::from(offset))
            }
            _ => None,
        }
    }
}

/// The outcome of a comparison; nothing for another operator. NaNs have no order.
fn comparison(operator: BinaryOp, order: Option<Ordering>) -> Option<bool> {
    Some(match operator {
        BinaryOp::Equal => order.is_some_and(Ordering::is_eq),
        BinaryOp::NotEqual => !order.is_some_and(Ordering::is_eq),
        BinaryOp::Less => order.is_some_and(Ordering::is_lt),
        BinaryOp::LessEqual => order.is_some_and(Ordering::is_le),
        BinaryOp::Greater => order.is_some_and(Ordering::is_gt),
        BinaryOp::GreaterEqual => order.is_some_and(Ordering::is_ge),
        _ => return None,
    })
}

/// The result before it wraps into the type.
fn integer_arithmetic(operator: BinaryOp, left: i128, right: i128, ty: Integer) -> Option<i128> {
    let quotient = || {
        left.checked_div(right)
            .filter(|&quotient| ty.holds(quotient))
    };
    let count = || {
        (0..i128::from(ty.width()))
            .contains(&right)
            .then_some(right as u32)
    };
    Some(match operator {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left.wrapping_mul(right),
        BinaryOp::Divide => quotient()?,
        BinaryOp::Remainder => left - quotient()? * right,
        BinaryOp::And => left & right,
        BinaryOp::Or => left | right,
        BinaryOp::Xor => left ^ right,
        BinaryOp::ShiftLeft => left << count()?,
        BinaryOp::ShiftRight => left >> count()?,
        _ => return None,
    })
}

pub(super) fn pointer_arithmetic(
    operator: BinaryOp,
    left: i128,
    right: i128,
    stride: i128,
    right_is_pointer: bool,
) -> Option<i128> {
    match operator {
        BinaryOp::Subtract if right_is_pointer => {
            Integer::INT.wrap(left - right).checked_div(stride)
        }
        BinaryOp::Subtract => Some(left - right * stride),
        BinaryOp::Add => Some(left + right * stride),
        _ => None,
    }
}

/// Rounding this result to `float` gives what the operation in single precision would.
fn float_arithmetic(operator: BinaryOp, left: f64, right: f64) -> Option<f64> {
    let result = match operator {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide => left / right,
        _ => return None,
    };
    // PowerPC passes on the first NaN, or else makes a positive one. The host may differ.
    let candidates = [left, right, f64::from_bits(QUIET_NAN)];
    let nan = candidates.into_iter().find(|value| value.is_nan());
    if result.is_nan() { nan } else { Some(result) }
}

const QUIET_NAN: u64 = 0x7ff8 << 48;

impl Expr {
    pub fn nan(precision: Precision, position: Position) -> Expr {
        Expr::float(f64::from_bits(QUIET_NAN), precision, position)
    }

    /// The bits of a constant: 64 for an 8-byte type, otherwise 32.
    pub fn bit_pattern(&self) -> Option<u64> {
        match (self.as_integer(), self.ty.bytes()) {
            (Some(value), 8) => Some(value as u64),
            (Some(value), _) => Some(u64::from(value as u32)),
            (None, 8) => Some(self.as_float()?.to_bits()),
            (None, _) => Some((self.as_float()? as f32).to_bits().into()),
        }
    }
}
