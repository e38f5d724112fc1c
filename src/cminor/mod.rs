//! Cminor: C#minor with the choices made that the Lowering checker is told. Locals have their
//! homes in the frame or in variables, switches their decision trees, and chosen calls are inlined
//! or turned into jumps.

mod copies;
mod habits;
mod hints;
mod holding;
mod inlining;
mod print;
mod slots;
mod survey;
mod switch;
mod syntax;
mod tails;
mod translate;

pub use habits::Habits;
pub use inlining::{InlineLimits, Program};
pub use slots::Slot;
pub use syntax::*;
