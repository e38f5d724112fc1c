//! A function as the machine runs it: types are resolved, each operator is an instruction on
//! slots, and control is jumps.

use super::derivation::Judgement;
use super::memory::Shape;
use super::operators::{Relation, Total};
use super::value::{Format, Scalar, Value};
use crate::clight::{BinaryOp, UnaryOp};
use crate::source::Position;

/// A slot of the running call: a temp, the address of a local, or a value on the way to another.
pub type Slot = u32;

/// A slot, or a constant. The program's constants lie below all calls' slots.
#[derive(Clone, Copy, PartialEq)]
pub struct Operand(u32);

impl Operand {
    const CONSTANT: u32 = 1 << 31;

    pub fn slot(slot: Slot) -> Operand {
        Operand(slot)
    }

    pub fn constant(index: usize) -> Operand {
        Operand(index as u32 | Operand::CONSTANT)
    }

    /// Its place in the machine's stack, when the call's slots start at `base`.
    #[inline(always)]
    pub fn index(self, base: usize) -> usize {
        let start = if self.0 < Operand::CONSTANT { base } else { 0 };
        start + (self.0 & !Operand::CONSTANT) as usize
    }
}

/// While a function is prepared, the number of a label; then the index of an instruction.
pub type Target = u32;

#[derive(Clone, Copy)]
pub struct Place {
    pub address: Operand,
    pub offset: u32,
    pub format: Format,
}

/// A slot is where the result goes.
pub enum Instruction {
    Move(Slot, Operand),
    Unary(Slot, UnaryOp, Scalar, Operand),
    Binary(Slot, BinaryOp, Scalar, Operand, Operand),
    /// The usual case of `Binary`.
    Total(Slot, Total, Operand, Operand),
    /// Adds to a pointer the second operand times this many bytes.
    Advance(Slot, Operand, Operand, u32),
    /// Counts the elements of this size between two pointers.
    Difference(Slot, Operand, Operand, u32),
    /// From the first type to the second.
    Cast(Slot, Scalar, Scalar, Operand),
    Load(Slot, Place),
    Store(Place, Operand),
    VolatileLoad(Slot, Place),
    VolatileStore(Place, Operand),
    /// To the first address from the second.
    Copy(Operand, Operand, u32),
    Jump(Target),
    /// Jumps if the operand's truth is this.
    Branch(Target, bool, Scalar, Operand),
    /// Likewise for the truth of a comparison.
    Compare(Target, bool, BinaryOp, Relation, Scalar, Operand, Operand),
    Switch(Box<Switch>),
    Call(Box<Call>),
    Return(Operand, Scalar),
    /// Only where the settings ask for them. They cost no fuel.
    CheckOverflow(BinaryOp, Scalar, Operand, Operand),
    Show(Box<Judgement>),
}

pub struct Switch {
    pub selector: Operand,
    /// Inclusive, in order.
    pub ranges: Vec<(u64, u64, Target)>,
    pub default: Target,
}

pub struct Call {
    /// With its kind.
    pub result: Option<(Slot, Scalar)>,
    pub callee: Operand,
    pub arguments: Vec<(Operand, Scalar)>,
    pub is_variadic: bool,
}

#[derive(Default)]
pub struct Code {
    pub name: String,
    pub unit: usize,
    pub instructions: Vec<Instruction>,
    /// One for each instruction.
    pub positions: Vec<Position>,
    /// The first values of the temps, which take the first slots.
    pub temps: Vec<Value>,
    /// Their addresses take the next slots, and that of a variadic function's stack arguments.
    pub locals: Vec<Shape>,
    pub slot_count: usize,
    pub parameters: Vec<(Slot, Scalar)>,
    pub variadic: Option<Variadic>,
}

#[derive(Clone, Copy)]
pub struct Variadic {
    /// Holds the address of the register area.
    pub registers: Slot,
    /// Gets the address of the stack arguments.
    pub overflow: Slot,
    /// Of the stack arguments, but for their size.
    pub shape: Shape,
}

impl Code {
    /// The slots that point to the blocks of a call.
    pub fn owned_slots(&self) -> std::ops::Range<usize> {
        let count = self.locals.len() + usize::from(self.variadic.is_some());
        self.temps.len()..self.temps.len() + count
    }
}
