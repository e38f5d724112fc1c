//! C after type checking: names are resolved, conversions explicit and constants folded, but
//! expressions still have effects.

mod compatibility;
mod data;
mod folding;
mod spelling;
mod tree;
mod types;

pub use data::*;
pub use tree::*;
pub use types::*;
