//! SSA form, its analyses, and the two ways to change it that the checkers accept.
//!
//! A [`Journal`] replaces operands and adds instructions on a fixed graph, and writes a
//! `REWRITING`. A [`Derived`] function may have its blocks duplicated and is then rebuilt into clean
//! SSA form, with the correspondence that makes a `SIMULATION`.
//!
//! In clean SSA form every block is reachable and numbered in reverse postorder, each variable has
//! one definition, which dominates its uses, and nothing is a copy or dead. A target of a branch or
//! table has no other predecessor, so every edge into a join is a jump.

mod cfg;
mod derived;
mod journal;
mod liveness;
mod loops;
mod prune;
mod quiet;
mod rename;
mod rewriting;
mod verify;

pub use cfg::Cfg;
pub use derived::{Derived, Origin};
pub use journal::{Claim, Definition, Fact, Facts, Inst, Journal, Point, Site};
pub use liveness::Liveness;
pub use loops::{Loop, LoopId, Loops};
pub use rename::fold;
pub use verify::verify;
