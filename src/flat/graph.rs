//! Flat functions as graphs of basic blocks. SSA form is the same type under stricter rules.

use super::{Expr, Region, Size, Var, Width};
use crate::source::Position;
use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Block(u32);
entity_impl!(Block, "block");

impl Block {
    /// No edge leads to it.
    pub const ENTRY: Block = Block(0);

    /// Its label in a rewriting certificate.
    pub fn label(self) -> u32 {
        self.0 + 1
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub callee: Expr,
    /// The variable of each argument register, or of bit 6 of CR, with its value.
    pub registers: Vec<(Var, Expr)>,
    /// The words of the argument area.
    pub stack: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    Define(Var, Expr),
    /// Takes a parameter or a call's result. No other operation reads a register's variable.
    Receive {
        result: Var,
        register: Var,
    },
    Store {
        size: Size,
        region: Region,
        address: Expr,
        value: Expr,
    },
    VolatileLoad {
        result: Var,
        size: Size,
        address: Expr,
    },
    VolatileStore {
        size: Size,
        address: Expr,
        value: Expr,
    },
    Call(Box<Call>),
}

/// Lists an operation's operands, by shared or by mutable reference.
macro_rules! operands_of {
    ($operation:expr, $iterate:ident $(, $mutable:tt)?) => {
        match $operation {
            Operation::Receive { .. } => smallvec![],
            Operation::Define(_, operand) | Operation::VolatileLoad { address: operand, .. } => {
                smallvec![operand]
            }
            Operation::Store { address, value, .. }
            | Operation::VolatileStore { address, value, .. } => smallvec![address, value],
            Operation::Call(call) => {
                let Call { callee, registers, stack } = &$($mutable)? **call;
                let registers = registers.$iterate().map(|(_, value)| value);
                std::iter::once(callee).chain(registers).chain(stack).collect()
            }
        }
    };
}

impl Operation {
    pub fn result(&self) -> Option<Var> {
        match self {
            Operation::Define(result, _)
            | Operation::Receive { result, .. }
            | Operation::VolatileLoad { result, .. } => Some(*result),
            _ => None,
        }
    }

    pub fn result_mut(&mut self) -> Option<&mut Var> {
        match self {
            Operation::Define(result, _)
            | Operation::Receive { result, .. }
            | Operation::VolatileLoad { result, .. } => Some(result),
            _ => None,
        }
    }

    /// Whether it must run even if its result is not used.
    pub fn has_effect(&self) -> bool {
        !matches!(self, Operation::Define(..) | Operation::Receive { .. })
    }

    /// An address before a value; a callee, then the registers, then the stack.
    pub fn operands(&self) -> SmallVec<[&Expr; 4]> {
        operands_of!(self, iter)
    }

    pub fn operands_mut(&mut self) -> SmallVec<[&mut Expr; 4]> {
        operands_of!(self, iter_mut, mut)
    }

    pub fn each_use(&self, visit: &mut impl FnMut(Var)) {
        for operand in self.operands() {
            operand.each_var(visit);
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    pub operation: Operation,
    pub position: Position,
}

/// Only a jump passes arguments: the targets of the others have no parameters.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Terminator {
    Jump(Block, Vec<Expr>),
    /// Goes to the first target unless the condition is zero.
    Branch(Expr, [Block; 2]),
    /// Goes wrong if the index is not below the number of targets.
    Table(Expr, Vec<Block>),
    Return(Vec<(Var, Expr)>),
    #[default]
    Unreachable,
}

impl Terminator {
    /// A table may list a block more than once.
    pub fn targets(&self) -> &[Block] {
        match self {
            Terminator::Jump(target, _) => std::slice::from_ref(target),
            Terminator::Branch(_, targets) => targets,
            Terminator::Table(_, targets) => targets,
            Terminator::Return(_) | Terminator::Unreachable => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [Block] {
        match self {
            Terminator::Jump(target, _) => std::slice::from_mut(target),
            Terminator::Branch(_, targets) => targets,
            Terminator::Table(_, targets) => targets,
            Terminator::Return(_) | Terminator::Unreachable => &mut [],
        }
    }

    pub fn redirect(&mut self, from: Block, to: Block) {
        let targets = self.targets_mut().iter_mut();
        (targets.filter(|target| **target == from)).for_each(|target| *target = to);
    }

    /// The targets, but for the arm that a constant condition rules out.
    pub fn possible_targets(&self) -> &[Block] {
        if let Terminator::Branch(condition, targets) = self
            && let Some(value) = condition.constant()
        {
            return std::slice::from_ref(&targets[usize::from(value == 0)]);
        }
        self.targets()
    }

    pub fn operands(&self) -> SmallVec<[&Expr; 4]> {
        match self {
            Terminator::Jump(_, arguments) => arguments.iter().collect(),
            Terminator::Branch(operand, _) | Terminator::Table(operand, _) => smallvec![operand],
            Terminator::Return(results) => results.iter().map(|(_, value)| value).collect(),
            Terminator::Unreachable => smallvec![],
        }
    }

    pub fn operands_mut(&mut self) -> SmallVec<[&mut Expr; 4]> {
        match self {
            Terminator::Jump(_, arguments) => arguments.iter_mut().collect(),
            Terminator::Branch(operand, _) | Terminator::Table(operand, _) => smallvec![operand],
            Terminator::Return(results) => results.iter_mut().map(|(_, value)| value).collect(),
            Terminator::Unreachable => smallvec![],
        }
    }

    pub fn each_use(&self, visit: &mut impl FnMut(Var)) {
        for operand in self.operands() {
            operand.each_var(visit);
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct BasicBlock {
    pub parameters: Vec<Var>,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    /// That of the terminator.
    pub position: Position,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub blocks: PrimaryMap<Block, BasicBlock>,
    pub frame_size: u32,
    /// Every variable's index is below this.
    pub variable_limit: u32,
}

impl Function {
    /// A function without blocks.
    pub fn new(frame_size: u32) -> Function {
        Function {
            blocks: PrimaryMap::new(),
            frame_size,
            variable_limit: Var::FIRST_INDEX,
        }
    }

    pub fn new_var(&mut self, width: Width) -> Var {
        self.variable_limit += 1;
        Var::make(self.variable_limit - 1, false, width)
    }
}
