//! The world outside the program. Its answers can be recorded, and replayed in its place.

use super::{Step, Stop, cannot_run, stop};
use rustc_hash::FxHashMap;
use rustix::io::Errno;
use serde::{Deserialize, Serialize};
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufRead, BufWriter, Cursor, IsTerminal, Read, Seek, SeekFrom, Write};
use std::os::unix::ffi::OsStrExt;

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

/// One exchange with the world. Each character of the texts stands for one byte.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Event {
    call: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    subject: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    data: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    answer: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    errno: Option<i32>,
}

impl Event {
    fn question(&self) -> String {
        let mut question = self.clone();
        (question.answer, question.errno) = (String::new(), None);
        serde_json::to_string(&question).expect("it is plain data")
    }
}

#[derive(Default)]
pub struct World {
    recording: Option<BufWriter<File>>,
    /// If present, gives every answer, and no file is touched.
    replayed: Option<std::vec::IntoIter<Event>>,
    event_count: usize,
    /// If present, it stands for the process's standard input.
    input: Option<Cursor<Vec<u8>>>,
    /// If present, gets all that is read from standard input, and no output is passed on.
    captured_input: Option<Vec<u8>>,
    /// Standard output that has not been passed on.
    output: Vec<u8>,
    is_interactive: bool,
    /// The first failure to pass on standard output or error.
    stream_error: Option<io::Error>,
    files: FxHashMap<Descriptor, BufWriter<File>>,
}

fn as_text(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

fn subject_of(descriptor: Descriptor) -> String {
    let standard = ["stdin", "stdout", "stderr"].get(descriptor as usize);
    standard.map_or_else(|| format!("file {descriptor}"), |name| name.to_string())
}

fn nothing(result: io::Result<()>) -> io::Result<Vec<u8>> {
    result.map(|()| Vec::new())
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

    /// Keeps its standard input and output for `into_streams`. The input is the process's if none
    /// is given.
    pub fn captured(input: Option<Vec<u8>>) -> World {
        World {
            input: input.map(Cursor::new),
            captured_input: Some(Vec::new()),
            ..World::default()
        }
    }

    /// What has been read, and what has been written.
    pub fn into_streams(self) -> (Vec<u8>, Vec<u8>) {
        (self.captured_input.unwrap_or_default(), self.output)
    }

    /// Writes each event to the file, as a line of JSON.
    pub fn record(&mut self, file: File) {
        self.recording = Some(BufWriter::new(file));
    }

    pub fn replay(&mut self, recording: &[u8]) -> io::Result<()> {
        let events = serde_json::Deserializer::from_slice(recording).into_iter();
        let events = events.collect::<Result<Vec<Event>, _>>()?;
        let is_bytes = |event: &Event| event.answer.chars().all(|letter| letter <= '\u{ff}');
        if let Some(index) = events.iter().position(|event| !is_bytes(event)) {
            let problem = format!(
                "the answer of event {} has a character above U+00FF",
                index + 1
            );
            return Err(io::Error::other(problem));
        }
        self.replayed = Some(events.into_iter());
        Ok(())
    }

    /// The first event of the replayed trace that the run has not made.
    pub fn unreplayed(&mut self) -> Option<String> {
        self.replayed.as_mut()?.next().as_ref().map(Event::question)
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
            None if self.output.len() > LARGEST_CAPTURE => {
                cannot_run("the output is too long to keep")
            }
            None => Ok(()),
        }
    }

    pub(super) fn is_traced(&self) -> bool {
        self.recording.is_some() || self.replayed.is_some()
    }

    /// Makes an event. Unless a trace is replayed, `perform` answers it.
    pub(super) fn ask(
        &mut self,
        call: &str,
        subject: &str,
        data: &[u8],
        perform: impl FnOnce(&mut World) -> io::Result<Vec<u8>>,
    ) -> Step<Answer> {
        let errno = |error: io::Error| error.raw_os_error().unwrap_or(Errno::INVAL.raw_os_error());
        if !self.is_traced() {
            return Ok(perform(self).map_err(errno));
        }
        let mut event = Event {
            call: call.into(),
            subject: subject.into(),
            data: as_text(data),
            ..Event::default()
        };
        self.event_count += 1;
        match self.replayed.as_mut().map(Iterator::next) {
            None => match perform(self) {
                Ok(bytes) => event.answer = as_text(&bytes),
                Err(error) => event.errno = Some(errno(error)),
            },
            Some(Some(next)) if next.question() == event.question() => event = next,
            Some(next) => {
                return cannot_run(format!(
                    "the run leaves the replayed trace: event {} is {}, and the trace has {}",
                    self.event_count,
                    event.question(),
                    next.as_ref().map_or("ended".into(), Event::question)
                ));
            }
        }
        if let Some(file) = &mut self.recording {
            let line = serde_json::to_string(&event).expect("it is plain data");
            if let Err(error) = writeln!(file, "{line}") {
                return cannot_run(format!("the trace cannot be recorded: {error}"));
            }
        }
        let bytes = event.answer.chars().map(|letter| letter as u8);
        Ok(event.errno.map_or(Ok(bytes.collect()), Err))
    }

    fn file(&mut self, descriptor: Descriptor) -> io::Result<&mut BufWriter<File>> {
        let file = self.files.get_mut(&descriptor);
        file.ok_or(Errno::SPIPE.into())
    }

    fn ask_file(
        &mut self,
        call: &str,
        descriptor: Descriptor,
        data: &[u8],
        perform: impl FnOnce(&mut World) -> io::Result<Vec<u8>>,
    ) -> Step<Answer> {
        let subject = self.is_traced().then(|| subject_of(descriptor));
        self.ask(call, &subject.unwrap_or_default(), data, perform)
    }

    /// `mode` is that of `fopen`. Without a path the file is a temporary one.
    pub(super) fn open(
        &mut self,
        new: Descriptor,
        path: Option<&[u8]>,
        mode: &[u8],
    ) -> Step<Answer> {
        let (first, is_update) = (mode.first().copied().unwrap_or(0), mode.contains(&b'+'));
        let mut options = File::options();
        (options.read(first == b'r' || first != 0 && is_update))
            .write(first == b'w' || first == b'r' && is_update)
            .append(first == b'a')
            .truncate(first == b'w')
            .create(matches!(first, b'w' | b'a'))
            .create_new(first == b'w' && mode.contains(&b'x'));
        let subject = as_text(path.unwrap_or_default());
        self.ask("open", &subject, mode, |world| {
            let mut file = match path {
                Some(path) => options.open(OsStr::from_bytes(path))?,
                None => tempfile::tempfile()?,
            };
            if first == b'a' && !is_update {
                _ = file.seek(SeekFrom::End(0));
            }
            world.files.insert(new, BufWriter::new(file));
            Ok(Vec::new())
        })
    }

    pub(super) fn close(&mut self, descriptor: Descriptor) -> Step<Answer> {
        self.ask_file("close", descriptor, &[], |world| {
            let file = world.files.remove(&descriptor);
            nothing(file.map_or(Ok(()), |mut file| file.flush()))
        })
    }

    /// Some more bytes; none at the end. Standard input comes by lines, however it is delivered.
    pub(super) fn read(&mut self, descriptor: Descriptor) -> Step<Answer> {
        self.ask_file("read", descriptor, &[], |world| {
            let (mut bytes, limit) = (Vec::new(), BUFFER_SIZE as u64);
            match &mut world.input {
                Some(input) if descriptor == STDIN => {
                    input.take(limit).read_until(b'\n', &mut bytes)
                }
                None if descriptor == STDIN => {
                    world.flush_output();
                    io::stdin().lock().take(limit).read_until(b'\n', &mut bytes)
                }
                _ => {
                    let file = world.file(descriptor)?;
                    file.flush()?;
                    bytes.resize(BUFFER_SIZE, 0);
                    (file.get_mut().read(&mut bytes)).inspect(|&count| bytes.truncate(count))
                }
            }?;
            if let (STDIN, Some(copy)) = (descriptor, &mut world.captured_input) {
                copy.extend(&bytes);
            }
            Ok(bytes)
        })
    }

    /// A replayed run still shows its standard output and error.
    pub(super) fn write(&mut self, descriptor: Descriptor, bytes: &[u8]) -> Step<Answer> {
        let answer = self.ask_file("write", descriptor, bytes, |world| match descriptor {
            STDOUT | STDERR => Ok(Vec::new()),
            _ => nothing(world.file(descriptor)?.write_all(bytes)),
        })?;
        if descriptor == STDERR {
            self.complain(bytes);
        } else if descriptor == STDOUT {
            self.output.extend(bytes);
            if self.is_interactive || self.output.len() >= BUFFER_SIZE {
                self.flush_output();
            }
        }
        self.check_streams().map(|()| answer)
    }

    pub(super) fn flush(&mut self, descriptor: Descriptor) -> Step<Answer> {
        match descriptor {
            STDIN | STDOUT | STDERR => {
                self.flush_output();
                self.check_streams().map(|()| Ok(Vec::new()))
            }
            _ => self.ask_file("flush", descriptor, &[], |world| {
                nothing(world.file(descriptor)?.flush())
            }),
        }
    }

    /// Answers with the new position, in decimal.
    pub(super) fn seek(&mut self, descriptor: Descriptor, to: SeekFrom) -> Step<Answer> {
        self.ask_file("seek", descriptor, format!("{to:?}").as_bytes(), |world| {
            Ok(world.file(descriptor)?.seek(to)?.to_string().into())
        })
    }

    pub(super) fn remove(&mut self, path: &[u8]) -> Step<Answer> {
        self.ask("remove", &as_text(path), &[], |_| {
            nothing(std::fs::remove_file(OsStr::from_bytes(path)))
        })
    }

    pub(super) fn rename(&mut self, old: &[u8], new: &[u8]) -> Step<Answer> {
        self.ask("rename", &as_text(old), new, |_| {
            nothing(std::fs::rename(
                OsStr::from_bytes(old),
                OsStr::from_bytes(new),
            ))
        })
    }

    pub(super) fn variable(&mut self, name: &[u8]) -> Step<Answer> {
        self.ask("getenv", &as_text(name), &[], |_| {
            let value = std::env::var_os(OsStr::from_bytes(name)).ok_or(Errno::NOENT)?;
            Ok(value.into_encoded_bytes())
        })
    }

    fn complain(&mut self, bytes: &[u8]) {
        self.flush_output();
        self.pass_on(io::stderr(), bytes);
    }

    /// A line of the interpreter's own, on standard error.
    pub fn remark(&mut self, line: &str) {
        let line = line.trim_end().replace(char::is_control, "\u{fffd}");
        self.complain((line + "\n").as_bytes());
    }

    fn flush_output(&mut self) {
        if self.captured_input.is_none() && !self.output.is_empty() {
            let output = std::mem::take(&mut self.output);
            self.pass_on(io::stdout(), &output);
        }
    }

    fn pass_on(&mut self, mut stream: impl Write, bytes: &[u8]) {
        if let Err(error) = stream.write_all(bytes).and_then(|()| stream.flush()) {
            self.stream_error.get_or_insert(error);
        }
    }
}
