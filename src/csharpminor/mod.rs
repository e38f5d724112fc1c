//! C#minor: Clight without types. Operators and accesses are resolved to those on words, and
//! `break` and `continue` to exits from blocks. Each local still has memory of its own.
//!
//! The translation mirrors `proofs/Checker/Lowering/` term for term: the checker compares the two.

mod accesses;
mod control;
mod expressions;
mod print;
mod statements;
mod syntax;
mod undefined;

pub use control::*;
pub use statements::translate;
pub use syntax::*;
