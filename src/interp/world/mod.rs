//! The world outside the program, and where its standard streams lead.

mod files;
mod trace;

use super::{Note, Step, Stop, cannot_run, stop};
use crate::source::printable;
use rustc_hash::FxHashMap;
use std::fs::File;
use std::io::{self, BufWriter, Cursor, IsTerminal, Write};
use trace::Event;

/// The number of an open file.
pub type Descriptor = u32;
pub const STDIN: Descriptor = 0;
pub const STDOUT: Descriptor = 1;
pub const STDERR: Descriptor = 2;

const BUFFER_SIZE: usize = 4096;
const LARGEST_CAPTURE: usize = 1 << 28;
/// The status of a process that SIGPIPE ends.
const BROKEN_PIPE: u8 = 141;

/// Bytes, or a value for `errno`.
pub type Answer = Result<Vec<u8>, i32>;

/// What the world has kept instead of passing it on.
#[derive(Default)]
pub struct Captured {
    /// All that was read from standard input.
    pub input: Vec<u8>,
    pub output: Vec<u8>,
    pub errors: Vec<u8>,
    pub notes: Vec<Note>,
}

#[derive(Default)]
pub struct World {
    recording: Option<BufWriter<File>>,
    /// If present, gives every answer, and no file is touched.
    replayed: Option<std::vec::IntoIter<Event>>,
    event_count: usize,
    /// If present, it stands for the process's standard input.
    input: Option<Cursor<Vec<u8>>>,
    /// Standard output waits here even if it is not kept.
    captured: Captured,
    /// And a copy of the input.
    keeps_output: bool,
    /// And the notes.
    keeps_errors: bool,
    is_interactive: bool,
    /// The first failure to pass on standard output or error.
    stream_error: Option<io::Error>,
    files: FxHashMap<Descriptor, BufWriter<File>>,
}

impl World {
    /// With this process's standard streams.
    pub fn of_process() -> World {
        let is_interactive = io::stdout().is_terminal();
        World {
            is_interactive,
            ..World::default()
        }
    }

    /// Reads this process's standard input, and keeps that and the standard output.
    pub fn keeping_output() -> World {
        World {
            keeps_output: true,
            ..World::default()
        }
    }

    /// Leaves this process's standard streams alone.
    pub fn without_streams(input: Vec<u8>) -> World {
        World {
            input: Some(Cursor::new(input)),
            keeps_errors: true,
            ..World::keeping_output()
        }
    }

    pub fn into_captured(self) -> Captured {
        self.captured
    }

    /// Passes on what is buffered, and says if anything could not be written.
    pub fn finish(&mut self) -> Result<(), String> {
        self.flush_output();
        self.files.clear();
        let recorded = self.recording.as_mut().map_or(Ok(()), Write::flush);
        recorded.map_err(|error| format!("the trace cannot be recorded: {error}"))?;
        match self.stream_error.take() {
            Some(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(format!("cannot write the program's output: {error}"))
            }
            _ => Ok(()),
        }
    }

    /// Ends the run once nobody can see what it writes.
    pub(super) fn check_streams(&self) -> Step {
        match self.stream_error {
            Some(_) => stop(Stop::Exit(BROKEN_PIPE)),
            None if self.captured.output.len() + self.captured.errors.len() > LARGEST_CAPTURE => {
                cannot_run("the output is too long to keep")
            }
            None => Ok(()),
        }
    }

    fn complain(&mut self, bytes: &[u8]) {
        if self.keeps_errors {
            return self.captured.errors.extend(bytes);
        }
        self.flush_output();
        self.pass_on(io::stderr(), bytes);
    }

    /// A line of the interpreter's own, on standard error.
    pub fn remark(&mut self, line: &str) {
        self.complain((printable(line.trim_end()) + "\n").as_bytes());
    }

    pub(super) fn note(&mut self, note: Note) {
        match &note.place {
            _ if self.keeps_errors => self.captured.notes.push(note),
            Some(place) => self.remark(&format!("{place}: note: {}", note.text)),
            None => self.remark(&format!("vouch: note: {}", note.text)),
        }
    }

    fn flush_output(&mut self) {
        if !self.keeps_output && !self.captured.output.is_empty() {
            let output = std::mem::take(&mut self.captured.output);
            self.pass_on(io::stdout(), &output);
        }
    }

    fn pass_on(&mut self, mut stream: impl Write, bytes: &[u8]) {
        if let Err(error) = stream.write_all(bytes).and_then(|()| stream.flush()) {
            self.stream_error.get_or_insert(error);
        }
    }
}
