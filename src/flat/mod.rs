//! Flat: a graph over plain words and byte memory, the one language between Clight and the machine.

mod build;
mod calls;
mod graph;
mod print;

pub use crate::words::*;
pub use build::{Lowered, build};
pub use calls::word_arguments;
pub use graph::*;
