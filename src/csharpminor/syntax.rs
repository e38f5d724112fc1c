//! C#minor's expressions, actions and functions.

use super::{Language, Sequence};
use crate::clight::{GlobalId, LocalId, TempId, Type, VariadicAreas};
use crate::source::Position;
use crate::words::{BinaryOp, Size, UnaryOp, Width};
use cranelift_entity::PrimaryMap;

pub struct CsharpMinor;

impl Language for CsharpMinor {
    type Action = Action;
    type Test = Expr;
    type Dispatch = Cases;
}

/// The sorts of value that calls tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    Long,
    Single,
    Double,
}

impl Kind {
    /// `None` for `void`.
    pub fn of(ty: &Type) -> Option<Kind> {
        Some(match (ty, ty.scalar_size()?) {
            (Type::Float(_), 4) => Kind::Single,
            (Type::Float(_), _) => Kind::Double,
            (_, 8) => Kind::Long,
            _ => Kind::Word,
        })
    }

    pub fn width(self) -> Width {
        match self {
            Kind::Word => Width::W32,
            _ => Width::W64,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    Temp(TempId),
    /// One of four that carry values within the translation of one Clight statement.
    Work(u32, Width),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Object {
    Local(LocalId),
    Global(GlobalId),
}

/// What is known of an access's address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    /// The object that it must point into.
    pub object: Option<Object>,
    /// Whether it need not be a multiple of four.
    pub may_be_misaligned: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Const(u64),
    Variable(Variable),
    Address(Object),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    Load(Size, Reach, Box<Expr>),
}

impl Expr {
    pub fn unary(self, op: UnaryOp) -> Expr {
        Expr::Unary(op, Box::new(self))
    }

    pub fn binary(self, op: BinaryOp, right: Expr) -> Expr {
        Expr::Binary(op, Box::new(self), Box::new(right))
    }

    pub fn with_number(self, op: BinaryOp, number: impl Into<u64>) -> Expr {
        self.binary(op, Expr::Const(number.into()))
    }

    pub fn displaced(self, offset: u32) -> Expr {
        match offset {
            0 => self,
            _ => self.with_number(BinaryOp::Add(Width::W32), offset),
        }
    }

    /// Visits the expression and every part of it.
    pub fn each_part(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        match self {
            Expr::Unary(_, operand) | Expr::Load(_, _, operand) => operand.each_part(visit),
            Expr::Binary(_, left, right) => {
                left.each_part(visit);
                right.each_part(visit);
            }
            Expr::Const(_) | Expr::Variable(_) | Expr::Address(_) => {}
        }
    }
}

/// One side of a copy.
pub struct Place {
    pub address: Expr,
    pub reach: Reach,
}

pub struct Call {
    pub result: Option<TempId>,
    /// What the callee's type says that it returns.
    pub result_kind: Option<Kind>,
    pub callee: Expr,
    /// The function that the call names, if it names one.
    pub direct: Option<GlobalId>,
    pub arguments: Vec<(Kind, Expr)>,
    pub variadic: bool,
}

pub enum Action {
    Set(Variable, Expr),
    /// An address, then a value.
    Store(Size, Reach, Expr, Expr),
    /// To the first address from the second, this many bytes.
    Copy(Place, Place, u32),
    VolatileLoad(Variable, Size, Expr),
    VolatileStore(Size, Expr, Expr),
    Call(Call),
    Return(Option<Expr>),
}

impl Action {
    pub fn each_operand(&self, visit: &mut impl FnMut(&Expr)) {
        match self {
            Action::Set(_, operand) | Action::VolatileLoad(_, _, operand) => visit(operand),
            Action::Store(_, _, address, value) | Action::VolatileStore(_, address, value) => {
                visit(address);
                visit(value);
            }
            Action::Copy(to, from, _) => {
                visit(&to.address);
                visit(&from.address);
            }
            Action::Call(call) => {
                visit(&call.callee);
                call.arguments.iter().for_each(|(_, value)| visit(value));
            }
            Action::Return(value) => value.iter().for_each(visit),
        }
    }
}

/// The values from `low` to `high`, as unsigned numbers, go to a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arm {
    pub low: u64,
    pub high: u64,
    pub case: usize,
}

pub struct Cases {
    pub value: Variable,
    /// In ascending order.
    pub arms: Vec<Arm>,
    pub default: Option<usize>,
}

pub struct Local {
    pub size: u32,
    pub alignment: u32,
}

pub struct Function {
    pub result: Option<Kind>,
    pub parameters: Vec<TempId>,
    pub variadic: Option<VariadicAreas>,
    pub temps: PrimaryMap<TempId, Kind>,
    /// The temps that might be read before they are set. They start as 0.
    pub zeroed: Vec<TempId>,
    pub locals: PrimaryMap<LocalId, Local>,
    pub label_count: u32,
    pub body: Sequence<CsharpMinor>,
    pub position: Position,
}
