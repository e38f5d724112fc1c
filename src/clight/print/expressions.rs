//! Prints expressions with the parentheses that C's precedences need.

use super::Printer;
use super::data::quote;
use super::normalize::uncast;
use crate::clight::{
    BinaryOp, Expr, ExprKind, FloatSize, GlobalId, IntSize, MemberPlacement, Signedness, Type,
    TypeId, UnaryOp,
};

/// How tightly the outermost operator of some text binds.
type Precedence = u8;
pub(super) const WHOLE: Precedence = 0;
const OR: Precedence = 1;
const AND: Precedence = 2;
const ADDITIVE: Precedence = 9;
pub(super) const UNARY: Precedence = 11;
const POSTFIX: Precedence = 12;

fn precedence(operator: BinaryOp) -> Precedence {
    match operator {
        BinaryOp::Or => 3,
        BinaryOp::Xor => 4,
        BinaryOp::And => 5,
        BinaryOp::Equal | BinaryOp::NotEqual => 6,
        BinaryOp::Less | BinaryOp::LessEqual | BinaryOp::Greater | BinaryOp::GreaterEqual => 7,
        BinaryOp::ShiftLeft | BinaryOp::ShiftRight => 8,
        BinaryOp::Add | BinaryOp::Subtract => ADDITIVE,
        BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Remainder => 10,
    }
}

fn at_least(least: Precedence, (text, precedence): (String, Precedence)) -> String {
    if precedence < least {
        format!("({text})")
    } else {
        text
    }
}

fn float_constant(value: f64, shortest: String, suffix: &str) -> String {
    let sign = if value.is_sign_negative() { "-" } else { "" };
    match value {
        _ if value.is_nan() => format!("{sign}__builtin_nan{suffix}(\"\")"),
        _ if value.is_infinite() => format!("{sign}__builtin_inf{suffix}()"),
        _ => shortest + suffix,
    }
}

impl Printer<'_> {
    pub(super) fn value(&mut self, expr: &Expr, least: Precedence) -> String {
        let text = self.expression(expr);
        // A bit-field must not be promoted, nor an address keep a qualifier.
        let needs_cast = match &expr.kind {
            ExprKind::AddressOf(lvalue) => self.is_qualified(lvalue),
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Subtract, array, _) => {
                self.is_array(array) && self.is_qualified(array)
            }
            _ => self.is_bit_field(expr),
        };
        at_least(
            least,
            if needs_cast {
                self.cast(expr.ty, text)
            } else {
                text
            },
        )
    }

    fn cast(&mut self, ty: TypeId, operand: (String, Precedence)) -> (String, Precedence) {
        (
            format!("({}){}", self.type_name(ty), at_least(UNARY, operand)),
            UNARY,
        )
    }

    fn is_array(&self, expr: &Expr) -> bool {
        matches!(self.unit.types[expr.ty], Type::Array(..))
    }

    fn is_bit_field(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Unaligned(lvalue) => self.is_bit_field(lvalue),
            ExprKind::Field(whole, index) => {
                self.unit.types[whole.ty]
                    .composite()
                    .is_some_and(|composite| {
                        !matches!(
                            self.unit.composites[composite].members[*index as usize].placement,
                            MemberPlacement::Whole { .. }
                        )
                    })
            }
            _ => false,
        }
    }

    /// Whether the lvalue is part of a global that is printed as `const` or `volatile`.
    fn is_qualified(&self, lvalue: &Expr) -> bool {
        match &lvalue.kind {
            ExprKind::Global(global) => !self.qualifier(*global).is_empty(),
            ExprKind::Field(whole, _) => self.is_qualified(whole),
            ExprKind::Deref(pointer) => match &pointer.kind {
                ExprKind::Binary(BinaryOp::Add, array, _) if self.is_array(array) => {
                    self.is_qualified(array)
                }
                _ => false,
            },
            _ => false,
        }
    }

    pub(super) fn global(&mut self, id: GlobalId) -> String {
        self.unit
            .as_string(id)
            .map_or_else(|| self.global_name(id), quote)
    }

    fn expression(&mut self, expr: &Expr) -> (String, Precedence) {
        match &expr.kind {
            ExprKind::Constant(bits) => self.constant(*bits, expr.ty),
            ExprKind::Temp(temp) => (self.temp_name(*temp), POSTFIX),
            ExprKind::Local(local) => {
                self.scope.plain.insert(*local);
                (self.local_name(*local), POSTFIX)
            }
            ExprKind::Global(global) => (self.global(*global), POSTFIX),
            ExprKind::Deref(pointer) => match &pointer.kind {
                ExprKind::Binary(BinaryOp::Add, base, index) => (
                    format!(
                        "{}[{}]",
                        self.value(base, POSTFIX),
                        self.value(index, WHOLE)
                    ),
                    POSTFIX,
                ),
                _ => (format!("*{}", self.value(pointer, UNARY)), UNARY),
            },
            ExprKind::Field(whole, index) => {
                let text = self.expression(whole);
                self.select(text, whole.ty, *index)
            }
            ExprKind::Unaligned(_) => self.recast(expr, ""),
            ExprKind::AddressOf(lvalue) => (
                format!("&{}", at_least(UNARY, self.expression(lvalue))),
                UNARY,
            ),
            ExprKind::Unary(operator, operand) => self.unary(*operator, operand),
            ExprKind::Binary(operator, left, right) => {
                let own = precedence(*operator);
                // Readers want parentheses among shifts and bitwise operators.
                let is_obscure = own < ADDITIVE && !matches!(own, 6 | 7);
                let is_chain =
                    matches!(left.kind, ExprKind::Binary(inner, ..) if inner == *operator);
                let least = if is_obscure { UNARY } else { own + 1 };
                let left = self.value(left, if is_chain || !is_obscure { own } else { least });
                (
                    format!("{left} {} {}", operator.symbol(), self.value(right, least)),
                    own,
                )
            }
            ExprKind::Cast(operand) => {
                let text = self.expression(operand);
                let types = &self.unit.types;
                let decays = self.is_array(operand)
                    && types[operand.ty].pointee() == types[expr.ty].pointee();
                if decays && !self.is_qualified(operand) {
                    text
                } else {
                    self.cast(expr.ty, text)
                }
            }
            ExprKind::Conditional(test, then, otherwise) => self.conditional(test, then, otherwise),
        }
    }

    fn select(
        &mut self,
        (whole, precedence): (String, Precedence),
        ty: TypeId,
        index: u32,
    ) -> (String, Precedence) {
        let whole = match whole.strip_prefix('*') {
            Some(pointer) if pointer.starts_with(['(', '*', '&']) => format!("({pointer})->"),
            Some(pointer) => format!("{pointer}->"),
            None => at_least(POSTFIX, (whole, precedence)) + ".",
        };
        let composite = self.unit.types[ty].composite();
        let name = composite.map_or("", |composite| &self.names_in(composite).1[index as usize]);
        (whole + name, POSTFIX)
    }

    fn unary(&mut self, operator: UnaryOp, operand: &Expr) -> (String, Precedence) {
        let function = match (operator, &self.unit.types[operand.ty]) {
            (UnaryOp::Not, _) => return (format!("!{}", self.value(operand, UNARY)), UNARY),
            (UnaryOp::Complement, _) => return (format!("~{}", self.value(operand, UNARY)), UNARY),
            (UnaryOp::Negate, _) => return (format!("-{}", self.value(operand, POSTFIX)), UNARY),
            (UnaryOp::Absolute, Type::Float(FloatSize::Single)) => "fabsf",
            (UnaryOp::Absolute, _) => "fabs",
            (UnaryOp::LeadingZeros, _) => "clz",
        };
        (
            format!("__builtin_{function}({})", self.value(operand, WHOLE)),
            POSTFIX,
        )
    }

    fn conditional(&mut self, test: &Expr, then: &Expr, otherwise: &Expr) -> (String, Precedence) {
        let (other, symbol, own) = match (self.known_truth(then), self.known_truth(otherwise)) {
            (_, Some(false)) => (then, "&&", AND),
            (Some(true), _) => (otherwise, "||", OR),
            _ => {
                let test = self.value(test, OR);
                return (
                    format!("{test} ? {} : {}", self.arm(then), self.arm(otherwise)),
                    WHOLE,
                );
            }
        };
        let test = self.value(test, own);
        (
            format!("{test} {symbol} {}", self.value(other, AND + 1)),
            own,
        )
    }

    fn known_truth(&self, expr: &Expr) -> Option<bool> {
        match (&expr.kind, &self.unit.types[expr.ty]) {
            (ExprKind::Constant(bits), Type::Float(FloatSize::Single)) => {
                Some(f32::from_bits(*bits as u32) != 0.0)
            }
            (ExprKind::Constant(bits), Type::Float(FloatSize::Double)) => {
                Some(f64::from_bits(*bits) != 0.0)
            }
            (ExprKind::Constant(bits), _) => Some(*bits != 0),
            _ => None,
        }
    }

    /// As an `int`, since the arms may differ in type.
    fn arm(&mut self, expr: &Expr) -> String {
        match self.known_truth(expr) {
            Some(truth) => u8::from(truth).to_string(),
            None if self.unit.types[expr.ty] == Type::INT => self.value(expr, OR),
            None => format!("!!{}", self.value(expr, UNARY)),
        }
    }

    pub(super) fn constant(&mut self, bits: u64, ty: TypeId) -> (String, Precedence) {
        let unsigned = |suffix| {
            if bits < 1 << 16 {
                format!("{bits}{suffix}")
            } else {
                format!("{bits:#x}{suffix}")
            }
        };
        let text = match self.unit.types[ty] {
            Type::Float(FloatSize::Single) => {
                let value = f32::from_bits(bits as u32);
                float_constant(value.into(), format!("{value:?}"), "f")
            }
            Type::Float(FloatSize::Double) => float_constant(
                f64::from_bits(bits),
                format!("{:?}", f64::from_bits(bits)),
                "",
            ),
            Type::Int(IntSize::I32, Signedness::Signed) if bits == 1 << 31 => {
                "(-2147483647 - 1)".into()
            }
            Type::Int(IntSize::I32, Signedness::Signed) => (bits as i32).to_string(),
            Type::Int(IntSize::I32, Signedness::Unsigned) => unsigned("u"),
            Type::Int(IntSize::I64, Signedness::Signed) if bits == 1 << 63 => {
                "(-9223372036854775807ll - 1)".into()
            }
            Type::Int(IntSize::I64, Signedness::Signed) => format!("{}ll", bits as i64),
            Type::Int(IntSize::I64, Signedness::Unsigned) => unsigned("ull"),
            Type::Pointer(_) => return self.cast(ty, (unsigned(""), POSTFIX)),
            _ => return self.cast(ty, ((bits as i32).to_string(), UNARY)),
        };
        (text, UNARY)
    }

    /// An lvalue that may be assigned.
    pub(super) fn target(&mut self, lvalue: &Expr) -> String {
        if self.is_qualified(lvalue) {
            self.recast(lvalue, "").0
        } else {
            self.expression(lvalue).0
        }
    }

    /// The address of an lvalue, as the operand of a cast to a pointer.
    pub(super) fn address(&mut self, lvalue: &Expr) -> String {
        match &lvalue.kind {
            ExprKind::Deref(pointer) => match uncast(self.unit, pointer) {
                Expr {
                    kind: ExprKind::Constant(bits),
                    ..
                } => format!("{bits:#x}"),
                pointer => at_least(UNARY, self.expression(pointer)),
            },
            _ => format!("&{}", at_least(UNARY, self.expression(lvalue))),
        }
    }

    /// The lvalue through a pointer that adds a qualifier, and drops the alignment if need be.
    pub(super) fn recast(&mut self, lvalue: &Expr, qualifier: &str) -> (String, Precedence) {
        match &lvalue.kind {
            ExprKind::Unaligned(inner) => self.recast_root(inner, qualifier, true),
            _ => self.recast_root(lvalue, qualifier, false),
        }
    }

    fn recast_root(
        &mut self,
        lvalue: &Expr,
        qualifier: &str,
        is_unaligned: bool,
    ) -> (String, Precedence) {
        if let ExprKind::Field(whole, index) = &lvalue.kind {
            let text = self.recast_root(whole, qualifier, is_unaligned);
            return self.select(text, whole.ty, *index);
        }
        let pointer = match is_unaligned {
            true => format!(
                "{qualifier}__typeof__(__attribute__((aligned(1))) {}) *",
                self.type_name(lvalue.ty)
            ),
            false => self.declarator(lvalue.ty, qualifier, "*".into()),
        };
        let address = match lvalue.kind {
            ExprKind::Local(local) if !qualifier.is_empty() => {
                format!("&{}", self.local_name(local))
            }
            _ => self.address(lvalue),
        };
        (format!("*({pointer}){address}"), UNARY)
    }
}
