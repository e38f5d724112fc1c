//! A compiled function, and the symbols that its code needs beyond the unit's globals.

use super::Instruction;
use crate::clight::GlobalId;
use crate::flat::Symbol;
use crate::source::Position;

/// The functions of libgcc that compiled code may call.
pub const HELPERS: [&str; 11] = [
    "__divdi3",
    "__udivdi3",
    "__moddi3",
    "__umoddi3",
    "__floatdidf",
    "__floatundidf",
    "__floatdisf",
    "__floatundisf",
    "__fixdfdi",
    "__fixunsdfdi",
    "__fixunsdfsi",
];

/// A unit's symbols are its globals, then the helpers, then one pool for each global. So they
/// do not depend on the order in which functions are compiled.
#[derive(Clone, Copy, Debug)]
pub struct SymbolNumbering {
    pub globals: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Global(GlobalId),
    Helper(&'static str),
    Pool(GlobalId),
}

impl SymbolNumbering {
    pub fn count(self) -> u32 {
        2 * self.globals + HELPERS.len() as u32
    }

    pub fn helper(self, name: &str) -> Symbol {
        let index = HELPERS.iter().position(|&helper| helper == name);
        let index = index.expect("only listed helpers are called");
        Symbol::from_u32(self.globals + index as u32)
    }

    pub fn pool(self, function: GlobalId) -> Symbol {
        Symbol::from_u32(self.globals + HELPERS.len() as u32 + function.as_u32())
    }

    pub fn kind(self, symbol: Symbol) -> SymbolKind {
        let Some(extra) = symbol.as_u32().checked_sub(self.globals) else {
            return SymbolKind::Global(GlobalId::from_u32(symbol.as_u32()));
        };
        match HELPERS.get(extra as usize) {
            Some(name) => SymbolKind::Helper(name),
            None => SymbolKind::Pool(GlobalId::from_u32(extra - HELPERS.len() as u32)),
        }
    }
}

/// A word of a function's read-only data: its float constants and jump tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PoolWord {
    Bits(u32),
    /// The function's address plus this many bytes.
    Code(u32),
}

/// A change in how to find the caller's state. Registers have their DWARF numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unwind {
    /// The caller's stack pointer is this far above r1.
    FrameSize(u32),
    /// The register is saved at this offset from the caller's stack pointer.
    Saved(u16, i32),
    /// The register holds the caller's value again.
    Restored(u16),
}

impl Unwind {
    pub const LINK_REGISTER: u16 = 65;
}

#[derive(Clone, Debug, Default)]
pub struct CompiledFunction {
    pub code: Vec<Instruction>,
    /// One for each instruction. Line 0 is none.
    pub positions: Vec<Position>,
    /// In order, each with the offset in bytes from which it holds.
    pub unwinding: Vec<(u32, Unwind)>,
    /// Aligned to 8 bytes. A function with an empty pool has no pool symbol.
    pub pool: Vec<PoolWord>,
}
