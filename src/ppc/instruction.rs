//! Registers, operands and instructions.

use super::{Field, Opcode};
use crate::flat::{AddressPart, Symbol};

/// r0 to r31, then f0 to f31, then the virtual registers that await allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(pub u32);

impl Reg {
    pub const PHYSICAL: u32 = 64;
    pub const R0: Reg = Reg(0);
    pub const STACK_POINTER: Reg = Reg(1);

    pub const fn float(number: u32) -> Reg {
        Reg(32 + number)
    }

    pub fn is_virtual(self) -> bool {
        self.0 >= Reg::PHYSICAL
    }

    pub fn is_float(self) -> bool {
        (32..Reg::PHYSICAL).contains(&self.0)
    }

    /// Its number among the registers of its kind.
    pub fn number(self) -> u32 {
        self.0 % 32
    }

    pub fn is_callee_saved(self) -> bool {
        self.number() >= 14
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Reg(Reg),
    /// For a branch, the distance in bytes.
    Number(i32),
    /// A symbol plus an offset: whole as the target of a call, otherwise one half.
    Address(AddressPart, Symbol, u32),
}

impl From<Reg> for Operand {
    fn from(reg: Reg) -> Operand {
        Operand::Reg(reg)
    }
}

impl From<i32> for Operand {
    fn from(number: i32) -> Operand {
        Operand::Number(number)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub opcode: Opcode,
    /// The form with a dot, for an opcode that `may_record`.
    pub record: bool,
    /// In assembly order. Those past the opcode's fields are zero.
    pub operands: [Operand; 5],
}

/// Builds an instruction from an opcode and its operands.
macro_rules! instruction {
    ($opcode:expr $(, $operand:expr)*) => {
        $crate::ppc::Instruction::new($opcode, &[$($crate::ppc::Operand::from($operand)),*])
    };
}
pub(crate) use instruction;

/// The values of a conditional branch's first operand.
pub mod branch {
    pub const IF_CLEAR: i32 = 4;
    pub const IF_SET: i32 = 12;
    pub const DECREMENT_NOT_ZERO: i32 = 16;
    pub const DECREMENT_ZERO: i32 = 18;
    pub const ALWAYS: i32 = 20;
}

impl Instruction {
    pub fn new(opcode: Opcode, given: &[Operand]) -> Instruction {
        debug_assert_eq!(given.len(), opcode.form().fields.len(), "{opcode:?}");
        let mut operands = [Operand::Number(0); 5];
        operands[..given.len()].copy_from_slice(given);
        Instruction {
            opcode,
            record: false,
            operands,
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = (Field, Operand)> + '_ {
        let fields = self.opcode.form().fields.iter().copied();
        fields.zip(self.operands.iter().copied())
    }

    /// The registers that it names. A base that stands for zero is the number 0, not r0.
    pub fn registers(&self) -> impl Iterator<Item = (Field, Reg)> + '_ {
        self.fields().filter_map(|(field, operand)| match operand {
            Operand::Reg(reg) => Some((field, reg)),
            _ => None,
        })
    }

    pub fn register(&self, index: usize) -> Option<Reg> {
        match self.operands[index] {
            Operand::Reg(reg) => Some(reg),
            _ => None,
        }
    }

    pub fn writes(&self, reg: Reg) -> bool {
        let mut registers = self.registers();
        registers.any(|(field, named)| field.writes() && named == reg)
    }

    pub fn writes_condition(&self) -> bool {
        use Opcode::*;
        self.record
            || matches!(
                self.opcode,
                Andi | Andis | AddicRecord | Cror | Crand | Crxor | Creqv
            )
            || self.opcode.form().fields.first() == Some(&Field::Condition)
    }
}
