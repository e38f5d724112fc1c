//! Reading inputs, and writing outputs so that each is whole or absent whenever the process dies.

use super::failure::{Failure, Outcome, cannot};
use super::scratch::Scratch;
use crate::object::MAX_FILE_SIZE;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

const EXECUTABLE: u32 = 0o777;

pub fn check_size(path: &Path, bytes: u64) -> Outcome {
    match bytes <= MAX_FILE_SIZE as u64 {
        true => Ok(()),
        false => Err(Failure::Refused(format!(
            "{}: its {bytes} bytes pass the limit of {} MiB",
            path.display(),
            MAX_FILE_SIZE >> 20
        ))),
    }
}

/// Fails unless the path names a regular file of a size that can be read whole.
pub fn check_input(path: &Path) -> Outcome {
    let metadata = fs::metadata(path).map_err(cannot("read", path))?;
    match metadata.is_file() {
        true => check_size(path, metadata.len()),
        false => Err(cannot("read", path)(io::Error::other(
            "it is not a regular file",
        ))),
    }
}

pub fn read_file(path: &Path) -> Outcome<Vec<u8>> {
    check_input(path)?;
    fs::read(path).map_err(cannot("read", path))
}

/// Reads a file, a pipe or a device no further than this. `-` is standard input.
pub fn read_start(path: &Path, length: usize) -> Outcome<Vec<u8>> {
    let input: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(cannot("read", path))?),
    };
    let mut text = Vec::new();
    let read = input.take(length as u64).read_to_end(&mut text);
    read.map(|_| text).map_err(cannot("read", path))
}

/// A folder for intermediate files.
pub fn scratch() -> Outcome<Scratch> {
    let parent = std::env::temp_dir();
    Scratch::new_in(&parent, "vouch-").map_err(cannot("make a folder in", &parent))
}

/// A folder from which files can be renamed to this path, unless it is written through.
pub fn staging(path: &Path) -> Outcome<Scratch> {
    match is_special(path) {
        true => scratch(),
        false => Scratch::new_in(folder_of(path), ".vouch-").map_err(cannot("write", path)),
    }
}

fn create(path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
    let mut file = File::options()
        .write(true)
        .create_new(true)
        .mode(mode)
        .open(path)?;
    file.write_all(bytes)
}

/// Writes to standard output. A reader that has seen enough is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    let mut out = io::stdout().lock();
    match out.write_all(bytes.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Refused(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Replaces a file in one step. `-` is standard output.
pub fn write_file(path: &Path, bytes: &[u8]) -> Outcome {
    write_with_mode(path, bytes, 0o666)
}

pub fn write_executable(path: &Path, bytes: &[u8]) -> Outcome {
    write_with_mode(path, bytes, EXECUTABLE)
}

fn write_with_mode(path: &Path, bytes: &[u8], mode: u32) -> Outcome {
    if path == Path::new("-") {
        return print(bytes);
    }
    if is_special(path) {
        return fs::write(path, bytes).map_err(cannot("write", path));
    }
    let staging = staging(path)?;
    let staged = staging.path().join("file");
    let replaced = create(&staged, bytes, mode).and_then(|()| fs::rename(&staged, path));
    replaced.map_err(cannot("write", path))
}

/// Whether the path is written through and not replaced, like `/dev/null` and `/dev/stdout`.
fn is_special(path: &Path) -> bool {
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].map(Path::new);
    is_stream.iter().any(|stream| path.starts_with(stream))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|path| !path.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn bundle_of(executable: &Path) -> PathBuf {
    with_suffix(executable, ".vouch")
}

/// Replaces an executable and its bundle by these, or removes what has no replacement.
pub fn publish(path: &Path, executable: Option<&[u8]>, bundle: &Path) -> Outcome {
    let staging = staging(path)?;
    let staged = staging.path().join("file");
    if let Some(bytes) = executable {
        create(&staged, bytes, EXECUTABLE).map_err(cannot("write", path))?;
    }
    if !is_special(path) {
        copy_folder(bundle, &bundle_of(&staged)).map_err(cannot("write", &bundle_of(path)))?;
    }
    publish_staged(path, &staged)
}

/// The same, for an executable in this path's staging folder and the bundle beside it.
///
/// The old executable goes first and the new one comes last, so an executable never stands beside
/// another build's bundle.
pub fn publish_staged(path: &Path, staged: &Path) -> Outcome {
    if is_special(path) {
        return match staged.exists() {
            true => write_executable(path, &fs::read(staged).map_err(cannot("read", staged))?),
            false => Ok(()),
        };
    }
    let (bundle, old) = (bundle_of(path), with_suffix(staged, ".old"));
    // Two builds of one target take turns. A file system without locks gives that up.
    let _turn = File::open(folder_of(path)).inspect(|folder| drop(folder.lock()));
    if_present(fs::remove_file(path)).map_err(cannot("replace", path))?;
    if_present(fs::rename(&bundle, old)).map_err(cannot("replace", &bundle))?;
    move_if_staged(&bundle_of(staged), &bundle)?;
    move_if_staged(staged, path)
}

fn move_if_staged(staged: &Path, path: &Path) -> Outcome {
    match staged.exists() {
        true => fs::rename(staged, path).map_err(cannot("write", path)),
        false => Ok(()),
    }
}

fn if_present(result: io::Result<()>) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        other => other,
    }
}

pub fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        fs::copy(entry.path(), to.join(entry.file_name()))?;
    }
    Ok(())
}
