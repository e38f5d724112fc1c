//! Cminor: C#minor with the choices made that the Lowering checker is told. Locals have their
//! places in the frame, switches their decision trees, and chosen calls are inlined.

mod hints;
mod inlining;
mod print;
mod survey;
mod switch;
mod syntax;
mod translate;

pub use inlining::{InlineLimits, Program};
pub use syntax::*;
