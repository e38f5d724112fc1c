//! 32-bit PowerPC: instructions, their words and their text.

mod anchors;
mod assembly;
mod encode;
mod function;
mod instruction;
mod opcodes;

pub use anchors::Anchors;
pub use encode::RelocationKind;
pub use function::{CompiledFunction, PoolWord, SymbolKind, SymbolNumbering, Unwind};
pub(crate) use instruction::instruction;
pub use instruction::{Instruction, Operand, Reg, branch};
pub use opcodes::{Field, Opcode};
