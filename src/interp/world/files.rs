//! What a program can ask of files, streams and the environment.

use super::trace::as_text;
use super::{Answer, BUFFER_SIZE, Descriptor, STDERR, STDIN, STDOUT, World};
use crate::interp::Step;
use rustix::io::Errno;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufRead, BufWriter, Read, Seek, SeekFrom, Write};
use std::os::unix::ffi::OsStrExt;

fn subject_of(descriptor: Descriptor) -> String {
    let standard = ["stdin", "stdout", "stderr"].get(descriptor as usize);
    standard.map_or_else(|| format!("file {descriptor}"), |name| name.to_string())
}

fn nothing(result: io::Result<()>) -> io::Result<Vec<u8>> {
    result.map(|()| Vec::new())
}

impl World {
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
    pub(in crate::interp) fn open(
        &mut self,
        new: Descriptor,
        path: Option<&[u8]>,
        mode: &[u8],
    ) -> Step<Answer> {
        let (first, is_update) = (mode.first().copied().unwrap_or(0), mode.contains(&b'+'));
        let mut options = File::options();
        (options.read(first == b'r' || b"wa".contains(&first) && is_update))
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

    pub(in crate::interp) fn close(&mut self, descriptor: Descriptor) -> Step<Answer> {
        self.ask_file("close", descriptor, &[], |world| {
            let file = world.files.remove(&descriptor);
            nothing(file.map_or(Ok(()), |mut file| file.flush()))
        })
    }

    /// Some more bytes; none at the end. Standard input comes by lines, however it is delivered.
    pub(in crate::interp) fn read(&mut self, descriptor: Descriptor) -> Step<Answer> {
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
            if descriptor == STDIN && world.keeps_output {
                world.captured.input.extend(&bytes);
            }
            Ok(bytes)
        })
    }

    /// A replayed run still shows its standard output and error.
    pub(in crate::interp) fn write(
        &mut self,
        descriptor: Descriptor,
        bytes: &[u8],
    ) -> Step<Answer> {
        let answer = self.ask_file("write", descriptor, bytes, |world| match descriptor {
            STDOUT | STDERR => Ok(Vec::new()),
            _ => nothing(world.file(descriptor)?.write_all(bytes)),
        })?;
        if descriptor == STDERR {
            self.complain(bytes);
        } else if descriptor == STDOUT {
            self.captured.output.extend(bytes);
            if self.is_interactive || self.captured.output.len() >= BUFFER_SIZE {
                self.flush_output();
            }
        }
        self.check_streams().map(|()| answer)
    }

    pub(in crate::interp) fn flush(&mut self, descriptor: Descriptor) -> Step<Answer> {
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
    pub(in crate::interp) fn seek(&mut self, descriptor: Descriptor, to: SeekFrom) -> Step<Answer> {
        let target = match to {
            SeekFrom::Start(distance) => format!("start {distance}"),
            SeekFrom::Current(distance) => format!("current {distance}"),
            SeekFrom::End(distance) => format!("end {distance}"),
        };
        self.ask_file("seek", descriptor, target.as_bytes(), |world| {
            Ok(world.file(descriptor)?.seek(to)?.to_string().into())
        })
    }

    pub(in crate::interp) fn remove(&mut self, path: &[u8]) -> Step<Answer> {
        self.ask("remove", &as_text(path), &[], |_| {
            nothing(std::fs::remove_file(OsStr::from_bytes(path)))
        })
    }

    pub(in crate::interp) fn rename(&mut self, old: &[u8], new: &[u8]) -> Step<Answer> {
        self.ask("rename", &as_text(old), new, |_| {
            nothing(std::fs::rename(
                OsStr::from_bytes(old),
                OsStr::from_bytes(new),
            ))
        })
    }

    pub(in crate::interp) fn variable(&mut self, name: &[u8]) -> Step<Answer> {
        self.ask("getenv", &as_text(name), &[], |_| {
            let value = std::env::var_os(OsStr::from_bytes(name)).ok_or(Errno::NOENT)?;
            Ok(value.into_encoded_bytes())
        })
    }
}
