//! Clight's expressions over words, as in `proofs/Checker/Lowering/{Operators,Expressions}.v`.

use super::accesses::{Format, Scalar, resize};
use super::{Condition, Expr, Object, Place, Reach, Variable};
use crate::clight::{self, BitField, ExprKind, FloatSize, Layouts, Signedness, Type, TypeId, Unit};
use crate::words::Width::{W32, W64};
use crate::words::{Arithmetic, BinaryOp, Size, UnaryOp, Width, widen};
use Signedness::{Signed, Unsigned};

/// What decides the meaning of an operator.
#[derive(Clone, Copy)]
enum Class {
    Integer(Signedness, Width),
    Single,
    Double,
}

/// An expression that is 0 or 1, and whether it gives the opposite of the truth.
struct Truth(Expr, bool);

impl Truth {
    fn value(self) -> Expr {
        match self {
            Truth(test, false) => test,
            Truth(test, true) => test.with_number(BinaryOp::Xor(W32), 1u32),
        }
    }
}

/// A value or an lvalue's address, with the object that it points into, if that is known.
struct Operand {
    expr: Expr,
    object: Option<Object>,
}

impl From<Expr> for Operand {
    fn from(expr: Expr) -> Operand {
        Operand { expr, object: None }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Expressions<'a> {
    pub unit: &'a Unit,
    pub layouts: &'a Layouts,
}

impl Expressions<'_> {
    fn class(self, ty: TypeId) -> Class {
        match self.unit.types[ty] {
            Type::Int(size, sign) => {
                Class::Integer(sign, if size.bytes() == 8 { W64 } else { W32 })
            }
            Type::Float(FloatSize::Single) => Class::Single,
            Type::Float(FloatSize::Double) => Class::Double,
            _ => Class::Integer(Unsigned, W32),
        }
    }

    fn place(self, lvalue: &clight::Expr) -> (Operand, Option<BitField>) {
        let whole = |object| Operand {
            expr: Expr::Address(object),
            object: Some(object),
        };
        match &lvalue.kind {
            ExprKind::Local(local) => (whole(Object::Local(*local)), None),
            ExprKind::Global(global) => (whole(Object::Global(*global)), None),
            ExprKind::Deref(pointer) => (self.operand(pointer), None),
            ExprKind::Unaligned(inner) => self.place(inner),
            ExprKind::Field(whole, index) => {
                let composite = self.unit.types[whole.ty].composite();
                let composite = composite.expect("only a struct or union has members");
                let member = self.layouts.member(composite, *index);
                let (Operand { expr, object }, _) = self.place(whole);
                let expr = expr.displaced(member.offset);
                (Operand { expr, object }, member.bits)
            }
            _ => unreachable!("Clight takes the place of lvalues only"),
        }
    }

    /// `Err` gives the place of an lvalue that is no scalar.
    pub fn scalar(self, lvalue: &clight::Expr) -> Result<Scalar, Place> {
        let (
            Operand {
                expr: address,
                object,
            },
            bits,
        ) = self.place(lvalue);
        let reach = Reach {
            object,
            may_be_misaligned: bits.is_some() || !self.unit.is_word_aligned(lvalue),
        };
        match Format::of(&self.unit.types[lvalue.ty], bits) {
            Some(format) => Ok(Scalar {
                format,
                reach,
                address,
            }),
            None => Err(Place { address, reach }),
        }
    }

    pub fn value(self, source: &clight::Expr) -> Expr {
        self.operand(source).expr
    }

    fn operand(self, source: &clight::Expr) -> Operand {
        match &source.kind {
            ExprKind::Constant(bits) => Operand::from(Expr::Const(match self.class(source.ty) {
                Class::Integer(_, width) => width.wrap(*bits),
                Class::Single => widen(*bits as u32),
                Class::Double => *bits,
            })),
            ExprKind::Temp(temp) => Expr::Variable(Variable::Temp(*temp)).into(),
            ExprKind::AddressOf(lvalue) => self.place(lvalue).0,
            ExprKind::Unary(op, operand) => self.unary(*op, operand).into(),
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right),
            ExprKind::Cast(inner) => {
                let Operand { expr, object } = self.operand(inner);
                let (from, to) = (&self.unit.types[inner.ty], &self.unit.types[source.ty]);
                Operand {
                    expr: cast(expr, self.class(inner.ty), to),
                    object: object.filter(|_| from.pointee().and(to.pointee()).is_some()),
                }
            }
            ExprKind::Conditional(..) => unreachable!("Clight only tests a conditional"),
            _ => match self.scalar(source) {
                Ok(scalar) => scalar.load().into(),
                Err(Place { address, reach }) => Operand {
                    expr: address,
                    object: reach.object,
                },
            },
        }
    }

    fn unary(self, op: clight::UnaryOp, operand: &clight::Expr) -> Expr {
        use clight::UnaryOp::*;
        let value = self.value(operand);
        match (op, self.class(operand.ty)) {
            (Not, class) => compare(clight::BinaryOp::Equal, class, value, Expr::Const(0)).value(),
            (Complement, Class::Integer(_, width)) => {
                value.with_number(BinaryOp::Xor(width), width.ones())
            }
            (Negate, Class::Integer(_, width)) => {
                Expr::Const(0).binary(BinaryOp::Subtract(width), value)
            }
            (Negate, _) => value.unary(UnaryOp::FloatNegate),
            (Absolute, _) => value.unary(UnaryOp::FloatAbsolute),
            (LeadingZeros, _) => value.unary(UnaryOp::LeadingZeros),
            (Complement, _) => unreachable!("Clight complements integers only"),
        }
    }

    fn binary(self, op: clight::BinaryOp, left: &clight::Expr, right: &clight::Expr) -> Operand {
        use clight::BinaryOp::{Add, Subtract};
        let (Operand { expr, object }, second) = (self.operand(left), self.value(right));
        let element = |ty: TypeId| Some(self.layouts.size(self.unit.types[ty].pointee()?));
        let class = self.class(left.ty);
        match (op, element(left.ty), element(right.ty)) {
            _ if is_comparison(op) => compare(op, class, expr, second).value().into(),
            (Subtract, Some(size), Some(_)) => {
                unscale(expr.binary(BinaryOp::Subtract(W32), second), size).into()
            }
            (Add | Subtract, Some(size), _) => {
                let bytes = match size {
                    1 => second,
                    _ => second.with_number(BinaryOp::Multiply(W32), size),
                };
                let expr = expr.binary(arithmetic(op, class), bytes);
                Operand { expr, object }
            }
            _ => expr.binary(arithmetic(op, class), second).into(),
        }
    }

    pub fn condition(self, source: &clight::Expr) -> Condition<Expr> {
        let Truth(test, opposite) = match &source.kind {
            ExprKind::Unary(clight::UnaryOp::Not, inner) => {
                return Condition::Not(Box::new(self.condition(inner)));
            }
            ExprKind::Conditional(first, second, third) => {
                let parts = [first, second, third].map(|part| self.condition(part));
                return Condition::Choice(Box::new(parts));
            }
            ExprKind::Binary(op, left, right) if is_comparison(*op) => compare(
                *op,
                self.class(left.ty),
                self.value(left),
                self.value(right),
            ),
            _ => truth(self.class(source.ty), self.value(source)),
        };
        match opposite {
            true => Condition::Not(Box::new(Condition::NotZero(test))),
            false => Condition::NotZero(test),
        }
    }
}

fn is_comparison(op: clight::BinaryOp) -> bool {
    use clight::BinaryOp::*;
    matches!(
        op,
        Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual
    )
}

fn truth(class: Class, value: Expr) -> Truth {
    compare(clight::BinaryOp::NotEqual, class, value, Expr::Const(0))
}

fn compare(op: clight::BinaryOp, class: Class, left: Expr, right: Expr) -> Truth {
    use clight::BinaryOp::*;
    let (equal, less) = match class {
        Class::Integer(sign, width) => (BinaryOp::Equal(width), BinaryOp::Less(sign, width)),
        _ => (BinaryOp::FloatEqual, BinaryOp::FloatLess),
    };
    match (op, class) {
        (Equal | NotEqual, _) => Truth(left.binary(equal, right), op == NotEqual),
        (Less, _) => Truth(left.binary(less, right), false),
        (Greater, _) => Truth(right.binary(less, left), false),
        (GreaterEqual, Class::Integer(..)) => Truth(left.binary(less, right), true),
        (_, Class::Integer(..)) => Truth(right.binary(less, left), true),
        _ => {
            let same = left.clone().binary(equal, right.clone());
            let strict = if op == LessEqual { Less } else { Greater };
            let Truth(apart, _) = compare(strict, class, left, right);
            Truth(apart.binary(BinaryOp::Or(W32), same), false)
        }
    }
}

fn arithmetic(op: clight::BinaryOp, class: Class) -> BinaryOp {
    use clight::BinaryOp::*;
    let Class::Integer(sign, width) = class else {
        let op = match op {
            Add => Arithmetic::Add,
            Subtract => Arithmetic::Subtract,
            Multiply => Arithmetic::Multiply,
            _ => Arithmetic::Divide,
        };
        return match class {
            Class::Single => BinaryOp::SingleArithmetic(op),
            _ => BinaryOp::DoubleArithmetic(op),
        };
    };
    match op {
        Add => BinaryOp::Add(width),
        Subtract => BinaryOp::Subtract(width),
        Multiply => BinaryOp::Multiply(width),
        Divide => BinaryOp::Divide(sign, width),
        Remainder => BinaryOp::Remainder(sign, width),
        And => BinaryOp::And(width),
        Or => BinaryOp::Or(width),
        Xor => BinaryOp::Xor(width),
        ShiftLeft => BinaryOp::ShiftLeft(width),
        ShiftRight => BinaryOp::ShiftRight(sign, width),
        _ => unreachable!("a comparison is no arithmetic"),
    }
}

/// The division is exact, so a shift rounds no differently.
fn unscale(bytes: Expr, element_size: u32) -> Expr {
    match element_size {
        1 => bytes,
        size if size.is_power_of_two() => {
            bytes.with_number(BinaryOp::ShiftRight(Signed, W32), size.ilog2())
        }
        size => bytes.with_number(BinaryOp::Divide(Signed, W32), size),
    }
}

fn cast(value: Expr, from: Class, to: &Type) -> Expr {
    use UnaryOp::*;
    match (Format::of(to, None), from) {
        _ if *to == Type::Bool => truth(from, value).value(),
        (Some(Format::Integer(size, sign)), Class::Integer(from_sign, width)) => {
            let resized = resize(value, from_sign, width, size.width());
            match (size, sign) {
                (Size::Size4 | Size::Size8, _) => resized,
                (_, Unsigned) => resized.with_number(BinaryOp::And(W32), size.mask()),
                (Size::Size1, Signed) => resized.unary(Extend8),
                (Size::Size2, Signed) => resized.unary(Extend16),
            }
        }
        (Some(Format::Integer(Size::Size8, sign)), _) => value.unary(IntegerOfDouble(sign, W64)),
        // The machine has no conversion to an unsigned word.
        (Some(Format::Integer(Size::Size4, Unsigned)), _) => {
            value.unary(IntegerOfDouble(Signed, W64)).unary(Low)
        }
        (Some(Format::Integer(..)), _) => value.unary(IntegerOfDouble(Signed, W32)),
        (Some(Format::Single), Class::Double) => value.unary(RoundToSingle),
        (Some(Format::Single), Class::Integer(sign, W32)) => {
            value.unary(DoubleOfInteger(sign, W32)).unary(RoundToSingle)
        }
        (Some(Format::Single), Class::Integer(sign, W64)) => value.unary(SingleOfLong(sign)),
        (Some(Format::Double), Class::Integer(sign, width)) => {
            value.unary(DoubleOfInteger(sign, width))
        }
        _ => value,
    }
}
