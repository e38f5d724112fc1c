//! Vouch compiles C to 32-bit PowerPC and has each build checked by a validator proved in Coq.
//!
//! [`Program`] parses, interprets and compiles; [`main`] is the command line.

mod audit;
mod bundle;
mod clight;
mod cminor;
mod csharpminor;
mod driver;
mod emit;
mod export;
mod flat;
mod frontend;
mod interp;
mod object;
mod optimize;
mod pipeline;
mod ppc;
mod regalloc;
mod select;
mod source;
mod ssa;
mod words;

pub use driver::{Ending, Error, Program, Run, main};
