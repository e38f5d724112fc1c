//! Clight: C with pure typed expressions, explicit conversions and effects only in statements.
//!
//! The tree mirrors `proofs/Clight/Syntax.v`.

mod syntax;
mod types;

pub use syntax::*;
pub use types::*;
