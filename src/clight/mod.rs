//! Clight: C with pure typed expressions, explicit conversions and effects only in statements.
//!
//! The tree mirrors `proofs/Spec/Clight/Syntax.v`.

mod arguments;
mod crowding;
mod layout;
mod print;
mod queries;
mod syntax;
mod types;
mod typing;
mod verify;
mod walk;

pub use arguments::*;
pub use crowding::{Crowding, Tracer};
pub use layout::*;
pub use print::{Excerpt, Line, excerpts, print};
pub use queries::*;
pub use syntax::*;
pub use types::*;
