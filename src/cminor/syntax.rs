//! Cminor's actions, decision trees and functions.

use super::Slot;
use crate::clight::TempId;
use crate::csharpminor::{Kind, Language, Sequence};
use crate::source::Position;
use crate::words::{Expr, Region, Size, Var};

pub struct Cminor;

impl Language for Cminor {
    type Action = Action;
    type Test = Test;
    type Dispatch = Dispatch;
}

pub struct Test(pub Expr);

pub struct Call {
    pub result: Option<(Kind, Var)>,
    pub callee: Expr,
    pub arguments: Vec<(Kind, Expr)>,
    pub variadic: bool,
}

pub enum Action {
    Set(Var, Expr),
    /// An address, then a value.
    Store(Size, Region, Expr, Expr),
    VolatileLoad(Var, Size, Expr),
    VolatileStore(Size, Expr, Expr),
    Call(Call),
    /// A call with the callee's body in its place.
    Inlined(Call, Box<Body>),
    /// A last call of the function itself, as a jump to its start. The variables change at once.
    Restart(Vec<(Var, Expr)>),
    Return(Option<Expr>),
}

/// One test of a switch. Cases are named by their index.
#[derive(Debug, PartialEq)]
pub enum Decision {
    Equal(u64, usize),
    /// The first value and the number of values.
    Range(u64, u64, usize),
    /// From this value on, which may wrap around; `None` where no case has the value.
    Table(u64, Vec<Option<usize>>),
    /// The tests for values below this one, and those for the rest. It ends its list.
    Split(u64, Vec<Decision>, Vec<Decision>),
}

pub struct Dispatch {
    pub value: Var,
    /// Tried in order.
    pub tests: Vec<Decision>,
    pub default: Option<usize>,
}

/// Where a local lives.
pub enum Home {
    /// At this offset.
    Frame(u32),
    /// These start as 0.
    Variables(Vec<(Slot, Var)>),
}

impl Home {
    pub fn slots(&self) -> &[(Slot, Var)] {
        match self {
            Home::Frame(_) => &[],
            Home::Variables(slots) => slots,
        }
    }
}

/// One copy of a function's statements, with variables and frame bytes of its own.
pub struct Body {
    /// The index of the variable for the first temp.
    pub base: u32,
    pub label_count: u32,
    pub homes: Vec<Home>,
    pub zeroed: Vec<(TempId, Var)>,
    /// Leaves out those that point to a local in variables, as its call leaves out the arguments.
    pub parameters: Vec<(Kind, Var)>,
    pub result: Option<Kind>,
    pub statements: Sequence<Cminor>,
}

/// Where a variadic function puts its arguments on entry.
pub struct VariadicAreas {
    pub registers: Expr,
    pub region: Region,
    pub overflow: Var,
}

pub struct Function {
    pub body: Body,
    pub variadic: Option<VariadicAreas>,
    pub frame_size: u32,
    /// Every variable's index is below this.
    pub variable_limit: u32,
    pub position: Position,
}
