//! `stdio.h`, but for formats. A `FILE` is a block of one byte, by which the library finds its stream.

use super::strings::error_text;
use super::{Call, EOF, Function, Library, give, require_room};
use crate::interp::memory::Memory;
use crate::interp::value::{BlockId, Scalar, Typed, Value, View};
use crate::interp::world::{Answer, Descriptor, STDERR, STDIN, STDOUT};
use crate::interp::{Step, cannot_run, wrong};
use rustix::io::Errno;
use std::collections::VecDeque;
use std::io::SeekFrom;

pub const STANDARD: [&str; 3] = ["stdin", "stdout", "stderr"];

#[derive(Default)]
pub struct Stream {
    descriptor: Descriptor,
    can_read: bool,
    can_write: bool,
    /// What has been pushed back, then what has been read ahead.
    unread: VecDeque<u8>,
    is_at_end: bool,
    has_error: bool,
}

impl Stream {
    fn new(descriptor: Descriptor, mode: &[u8]) -> Stream {
        let (reads, is_update) = (mode.starts_with(b"r"), mode.contains(&b'+'));
        Stream {
            descriptor,
            can_read: reads || is_update,
            can_write: !reads || is_update,
            ..Stream::default()
        }
    }
}

pub fn function(name: &str) -> Option<Function> {
    Some(match name.trim_end_matches("_unlocked") {
        "fopen" | "fopen64" => |call| {
            let (path, mode) = (call.text()?, call.text()?);
            open(call, Some(&path), &mode, None)
        },
        "tmpfile" | "tmpfile64" => |call| open(call, None, b"w+", None),
        "freopen" | "freopen64" => reopen,
        "fclose" => |call| {
            call.stream()
                .and_then(|stream| status(close(call, stream)?))
        },
        "fflush" => flush,
        "setvbuf" | "setbuf" => |call| call.stream().and(give(0)),
        "fileno" => |call| give(call.state()?.descriptor),
        "feof" => |call| give(u32::from(call.state()?.is_at_end)),
        "ferror" => |call| give(u32::from(call.state()?.has_error)),
        "clearerr" => |call| {
            let state = call.state()?;
            (state.is_at_end, state.has_error) = (false, false);
            give(())
        },
        "remove" | "unlink" => |call| {
            let path = call.text()?;
            let answer = call.world.remove(&path)?;
            status(call.accept(answer)?.is_some())
        },
        "rename" => |call| {
            let (old, new) = (call.text()?, call.text()?);
            let answer = call.world.rename(&old, &new)?;
            status(call.accept(answer)?.is_some())
        },
        other => return transfer_function(other).or_else(|| position_function(other)),
    })
}

fn transfer_function(name: &str) -> Option<Function> {
    Some(match name {
        "putchar" => |call| {
            let (byte, stream) = (call.word()? as u8, call.standard_stream(STDOUT)?);
            put_or_eof(call, stream, &[byte], byte.into())
        },
        "putc" | "fputc" => |call| {
            let (byte, stream) = (call.word()? as u8, call.stream()?);
            put_or_eof(call, stream, &[byte], byte.into())
        },
        "puts" => |call| {
            let (mut line, stream) = (call.text()?, call.standard_stream(STDOUT)?);
            line.push(b'\n');
            put_or_eof(call, stream, &line, line.len())
        },
        "fputs" => |call| {
            let (text, stream) = (call.text()?, call.stream()?);
            put_or_eof(call, stream, &text, 1)
        },
        "fwrite" => |call| {
            let (source, size, count, stream) =
                (call.pointer()?, call.word()?, call.word()?, call.stream()?);
            let bytes = call
                .memory
                .read(source, size.saturating_mul(count))?
                .to_vec();
            give(if size > 0 && call.put(stream, &bytes)? {
                count
            } else {
                0
            })
        },
        "perror" => print_error,
        "getchar" => |call| {
            call.standard_stream(STDIN)
                .and_then(|stream| get_or_eof(call, stream))
        },
        "getc" | "fgetc" => |call| call.stream().and_then(|stream| get_or_eof(call, stream)),
        "ungetc" => |call| match (call.int()?, call.state()?) {
            (EOF, _) => give(EOF),
            (byte, state) => {
                require_room(state.unread.len(), "unread bytes of a stream")?;
                state.unread.push_front(byte as u8);
                state.is_at_end = false;
                give(byte & 0xff)
            }
        },
        "fgets" => |call| {
            let (target, room, stream) = (call.pointer()?, call.int()?, call.stream()?);
            let line = get_bytes(call, stream, room.max(1) as u32 - 1, Some(b'\n'))?;
            match line.is_empty() && room != 1 {
                true => give(Value::NULL),
                false => call.write_string(target, &line).and(give(target)),
            }
        },
        "fread" => |call| {
            let (target, size, count, stream) =
                (call.pointer()?, call.word()?, call.word()?, call.stream()?);
            let bytes = get_bytes(call, stream, size.saturating_mul(count), None)?;
            (call.memory.write(target, &bytes)).and(give(bytes.len() as u32 / size.max(1)))
        },
        _ => return None,
    })
}

fn position_function(name: &str) -> Option<Function> {
    Some(match name {
        "ftell" => |call| call.stream().and_then(|stream| give(tell(call, stream)?)),
        "fseek" => |call| {
            let (stream, distance, whence) = (call.stream()?, call.int()?, call.int()?);
            let unread = call.state_of(stream).unread.len() as i64;
            let target = match whence {
                0 if distance >= 0 => SeekFrom::Start(distance as u64),
                1 => SeekFrom::Current(i64::from(distance) - unread),
                2 => SeekFrom::End(distance.into()),
                _ => return call.fail(Errno::INVAL, EOF),
            };
            status(seek(call, stream, target)?)
        },
        "rewind" => |call| {
            let stream = call.stream()?;
            call.state_of(stream).has_error = false;
            seek(call, stream, SeekFrom::Start(0)).and(give(()))
        },
        "fgetpos" => |call| {
            let (stream, target) = (call.stream()?, call.pointer()?);
            let position = tell(call, stream)?;
            (call.memory.write(target, &position.to_be_bytes())).and(status(position != EOF))
        },
        "fsetpos" => |call| {
            let (stream, source) = (call.stream()?, call.pointer()?);
            let position = call.memory.load(source, Scalar::WORD.into())?;
            let position = call.memory.number(position, "the position is")?;
            status(seek(call, stream, SeekFrom::Start(position))?)
        },
        _ => return None,
    })
}

impl Library {
    pub(super) fn open_standard_streams(&mut self, memory: &mut Memory) -> Step {
        for (descriptor, name) in (0..).zip(STANDARD) {
            let file = memory.make(&format!("the stream {name}"), &[0])?;
            let mode = if descriptor == STDIN { b"r" } else { b"w" };
            self.streams.insert(file.tag, Stream::new(descriptor, mode));
            self.standard[descriptor as usize] =
                memory.make_table(&format!("'{name}'"), &[file])?;
        }
        Ok(())
    }
}

impl Call<'_, '_> {
    fn open_stream(&self, file: Value) -> Step<BlockId> {
        match file.view() {
            View::Pointer(block, 0) if self.library.streams.contains_key(&block) => Ok(block),
            View::Number(0) => wrong("null access: the stream is a null pointer"),
            View::Undefined(_) => self.memory.misuse(file, "the stream is"),
            _ => {
                let what = self.memory.describe(file, Scalar::WORD);
                wrong(format!("bad stream: {what} is not an open stream"))
            }
        }
    }

    /// The next argument.
    pub(super) fn stream(&mut self) -> Step<BlockId> {
        let file = self.pointer()?;
        self.open_stream(file)
    }

    pub(super) fn standard_stream(&mut self, descriptor: Descriptor) -> Step<BlockId> {
        let variable = self.library.standard[descriptor as usize];
        let file = self.memory.load(variable, Scalar::WORD.into())?;
        self.open_stream(file)
    }

    fn state_of(&mut self, stream: BlockId) -> &mut Stream {
        self.library.streams.get_mut(&stream).expect("it is open")
    }

    /// Of the next argument.
    fn state(&mut self) -> Step<&mut Stream> {
        self.stream().map(|stream| self.state_of(stream))
    }

    /// Puts a failure in `errno`.
    fn accept(&mut self, answer: Answer) -> Step<Option<Vec<u8>>> {
        answer.map_or_else(
            |number| self.set_errno(number).map(|()| None),
            |bytes| Ok(Some(bytes)),
        )
    }

    /// Says whether it succeeds.
    pub(super) fn put(&mut self, stream: BlockId, bytes: &[u8]) -> Step<bool> {
        let state = self.state_of(stream);
        let (descriptor, unread) = (state.descriptor, state.unread.len() as i64);
        let answer = if state.can_write {
            if unread > 0 {
                seek(self, stream, SeekFrom::Current(-unread))?;
            }
            self.world.write(descriptor, bytes)?
        } else {
            Err(Errno::BADF.raw_os_error())
        };
        self.state_of(stream).has_error |= answer.is_err();
        Ok(self.accept(answer)?.is_some())
    }

    pub(super) fn peek(&mut self, stream: BlockId) -> Step<Option<u8>> {
        let state = self.state_of(stream);
        if state.unread.is_empty() && !state.is_at_end {
            let answer = match (state.can_read, state.descriptor) {
                (true, descriptor) => self.world.read(descriptor)?,
                (false, _) => Err(Errno::BADF.raw_os_error()),
            };
            let (bytes, state) = (self.accept(answer)?, self.state_of(stream));
            state.has_error |= bytes.is_none();
            state.is_at_end = bytes.as_ref().is_some_and(Vec::is_empty);
            state.unread = bytes.unwrap_or_default().into();
        }
        Ok(self.state_of(stream).unread.front().copied())
    }

    pub(super) fn get(&mut self, stream: BlockId) -> Step<Option<u8>> {
        self.peek(stream)?;
        Ok(self.state_of(stream).unread.pop_front())
    }
}

fn status(has_succeeded: bool) -> Step<Typed> {
    give(if has_succeeded { 0 } else { EOF })
}

/// `old` is a `FILE` to use again.
fn open(call: &mut Call, path: Option<&[u8]>, mode: &[u8], old: Option<BlockId>) -> Step<Typed> {
    let is_free = |new: &Descriptor| {
        call.library
            .streams
            .values()
            .all(|each| each.descriptor != *new)
    };
    let descriptor = (STDERR + 1..).find(is_free).expect("some number is free");
    let answer = call.world.open(descriptor, path, mode)?;
    if call.accept(answer)?.is_none() {
        return give(Value::NULL);
    }
    let file = match old {
        Some(block) => Value::pointer(block, 0),
        None => call.memory.make("a stream", &[0])?,
    };
    (call.library.streams).insert(file.tag, Stream::new(descriptor, mode));
    give(file)
}

/// Programs pass no path to make a standard stream binary, which changes nothing.
fn reopen(call: &mut Call) -> Step<Typed> {
    let (name, mode, stream) = (call.pointer()?, call.text()?, call.stream()?);
    if name != Value::NULL {
        let path = call.memory.string(name, u32::MAX)?.to_vec();
        close(call, stream)?;
        return open(call, Some(&path), &mode, Some(stream));
    }
    let state = call.state_of(stream);
    let wanted = Stream::new(state.descriptor, &mode);
    if state.descriptor > STDERR
        || (wanted.can_read, wanted.can_write) != (state.can_read, state.can_write)
    {
        return cannot_run("the interpreter cannot change the mode of an open file");
    }
    (state.is_at_end, state.has_error) = (false, false);
    give(Value::pointer(stream, 0))
}

fn close(call: &mut Call, stream: BlockId) -> Step<bool> {
    let descriptor = call.state_of(stream).descriptor;
    call.library.streams.remove(&stream);
    let answer = call.world.close(descriptor)?;
    Ok(call.accept(answer)?.is_some())
}

fn flush(call: &mut Call) -> Step<Typed> {
    let mut descriptors: Vec<_> = match call.pointer()? {
        Value::NULL => call
            .library
            .streams
            .values()
            .map(|each| each.descriptor)
            .collect(),
        file => vec![call.library.streams[&call.open_stream(file)?].descriptor],
    };
    descriptors.sort_unstable();
    let mut has_succeeded = true;
    for descriptor in descriptors {
        let answer = call.world.flush(descriptor)?;
        has_succeeded &= call.accept(answer)?.is_some();
    }
    status(has_succeeded)
}

fn put_or_eof(call: &mut Call, stream: BlockId, bytes: &[u8], success: usize) -> Step<Typed> {
    give(if call.put(stream, bytes)? {
        success as i32
    } else {
        EOF
    })
}

fn get_or_eof(call: &mut Call, stream: BlockId) -> Step<Typed> {
    give(call.get(stream)?.map_or(EOF, i32::from))
}

/// Reads up to the limit, or up to and with the byte `last`.
fn get_bytes(call: &mut Call, stream: BlockId, limit: u32, last: Option<u8>) -> Step<Vec<u8>> {
    // No object is larger, so there is no use in holding more.
    let (mut bytes, limit) = (
        Vec::new(),
        u64::from(limit).min(call.memory.capacity) as usize,
    );
    while bytes.len() < limit
        && (last.is_none() || bytes.last() != last.as_ref())
        && let Some(byte) = call.get(stream)?
    {
        bytes.push(byte);
    }
    Ok(bytes)
}

fn print_error(call: &mut Call) -> Step<Typed> {
    let (subject, errno) = (call.pointer()?, call.library.errno);
    let mut line = match subject {
        Value::NULL => Vec::new(),
        _ => call.memory.string(subject, u32::MAX)?.into(),
    };
    if !line.is_empty() {
        line.extend(b": ");
    }
    let number = call.memory.load(errno, Scalar::INT.into())?;
    line.extend((error_text(call.memory.number(number, "'errno' is")? as i32) + "\n").bytes());
    let stream = call.standard_stream(STDERR)?;
    call.put(stream, &line).and(give(()))
}

/// Moves the file itself, and gives its new position.
fn move_file(call: &mut Call, stream: BlockId, target: SeekFrom) -> Step<Option<i64>> {
    let descriptor = call.state_of(stream).descriptor;
    let answer = call.world.seek(descriptor, target)?;
    let digits = call.accept(answer)?;
    Ok(digits.and_then(|digits| str::from_utf8(&digits).ok()?.parse().ok()))
}

fn seek(call: &mut Call, stream: BlockId, target: SeekFrom) -> Step<bool> {
    let has_moved = move_file(call, stream, target)?.is_some();
    if has_moved {
        let state = call.state_of(stream);
        (state.unread, state.is_at_end) = (VecDeque::new(), false);
    }
    Ok(has_moved)
}

fn tell(call: &mut Call, stream: BlockId) -> Step<i32> {
    let unread = call.state_of(stream).unread.len() as i64;
    let position = move_file(call, stream, SeekFrom::Current(0))?;
    Ok(position.map_or(EOF, |position| position.wrapping_sub(unread) as i32))
}
