//! The reference interpreter: runs Clight as `proofs/Spec/Clight` defines it, and says why and
//! where a program goes wrong.
//!
//! The Coq semantics has no steps for `longjmp`, or for calls from the library back into the
//! program. Here they run, with a note that the run has left the semantics.

mod calls;
mod code;
mod derivation;
mod library;
mod link;
mod machine;
mod memory;
mod operators;
mod pointers;
mod prepare;
mod report;
mod start;
mod value;
mod volatile;
mod world;

pub use report::{Note, Report};
pub use world::{Captured, World};

use crate::clight::Unit;

#[derive(Default)]
pub struct Settings {
    /// The function to start at, if not `main`.
    pub entry: Option<String>,
    /// With the program's name first.
    pub arguments: Vec<Vec<u8>>,
    /// How many operations may run.
    pub fuel: Option<u64>,
    /// Signed overflow goes wrong, where Clight lets it wrap.
    pub reports_overflow: bool,
    /// Each rule that applies is shown on standard error.
    pub shows_derivation: bool,
}

/// How a run ends. The trace up to there has gone to the world.
pub enum Ending {
    Terminates(u8),
    OutOfFuel,
    GoesWrong(Report),
    /// The interpreter cannot say what the program does next.
    CannotRun(Report),
}

/// Why the machine leaves the instruction that it is at.
enum Stop {
    Exit(u8),
    OutOfFuel,
    Wrong(String),
    CannotRun(String),
    LongJump(calls::Landing, value::Value),
}

type Step<T = ()> = Result<T, Box<Stop>>;

#[cold]
fn stop<T>(why: Stop) -> Step<T> {
    Err(Box::new(why))
}

#[cold]
fn wrong<T>(cause: impl Into<String>) -> Step<T> {
    stop(Stop::Wrong(cause.into()))
}

#[cold]
fn cannot_run<T>(reason: impl Into<String>) -> Step<T> {
    stop(Stop::CannotRun(reason.into()))
}

/// Links the units, which must be valid, and runs them. Fails if the run cannot start.
pub fn interpret(units: &[Unit], settings: &Settings, world: &mut World) -> Result<Ending, String> {
    let mut memory = memory::Memory::new();
    let linked = library::Library::new(&mut memory).and_then(|library| {
        link::link(units, settings, &library, &mut memory).map(|program| (program, library))
    });
    let (program, library) = linked.map_err(|stop| match *stop {
        Stop::CannotRun(reason) | Stop::Wrong(reason) => reason,
        _ => unreachable!("linking runs no code"),
    })?;
    machine::Machine::new(&program, memory, library, world).start(settings)
}
