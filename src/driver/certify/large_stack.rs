//! Starts Coq and extracted code, which recurse as deep as the program nests.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use std::io;
use std::process::{Child, Command, Output, Stdio};
use std::sync::Mutex;

const STACK_BYTES: u64 = 1 << 30;

/// A child inherits the limit, so this process's own is raised for as long as the start takes.
pub fn spawn(command: &mut Command) -> io::Result<Child> {
    static LIMIT: Mutex<()> = Mutex::new(());
    let _turn = LIMIT.lock();
    let usual = getrlimit(Resource::Stack);
    let allowed = STACK_BYTES.min(usual.maximum.unwrap_or(u64::MAX));
    let current = usual.current.map(|current| current.max(allowed));
    let _ = setrlimit(Resource::Stack, Rlimit { current, ..usual });
    let child = command.spawn();
    let _ = setrlimit(Resource::Stack, usual);
    child
}

/// Runs the command to its end and collects what it prints.
pub fn output(command: &mut Command) -> io::Result<Output> {
    command.stdin(Stdio::null());
    spawn(command.stdout(Stdio::piped()).stderr(Stdio::piped()))?.wait_with_output()
}
