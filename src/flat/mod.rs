//! Flat: a graph over plain words and byte memory, the one language between Clight and the machine.

mod expression;
mod graph;
mod operators;
mod print;

pub use expression::*;
pub use graph::*;
pub use operators::*;
