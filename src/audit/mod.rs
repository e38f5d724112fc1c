//! Tools for whoever must judge a finished build. No verdict rests on anything here.

mod build;
mod calls;
mod code;
mod diff;
mod explanation;
mod formula;
mod invariants;
pub mod mutation;
mod parting;
pub mod rejection;
pub mod report;

pub use build::{Build, Parts};
pub use diff::diff;
pub use explanation::explain;
