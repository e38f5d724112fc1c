//! Operators and expressions over plain bit patterns, shared by every form between Clight and the
//! machine.

mod expression;
mod operators;
mod readable;

pub use expression::*;
pub use operators::*;
pub use readable::*;
