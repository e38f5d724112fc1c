//! Vouch compiles C to 32-bit PowerPC and has each build checked by a validator proved in Coq.
//!
//! [`Program::parse`] reads C, [`Program::interpret`] runs it in the reference interpreter, and
//! [`Program::compile`] writes a certified executable. They need the same outside tools as the
//! command line. No call prints anything: errors and warnings come back as [`Diagnostic`]s.

#![warn(missing_docs)]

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

pub use driver::{
    Build, Diagnostic, Ending, Error, ErrorKind, Place, Program, Run, Severity, main,
};
