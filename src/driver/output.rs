//! Reading inputs, and writing outputs so that each is whole or absent whenever the process dies.

use super::failure::{Failure, Outcome, cannot};
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use tempfile::{Builder, TempDir};

const STAGING_PREFIX: &str = ".vouch-";

/// The most bytes that an executable or a file of a bundle may have. The checker agrees.
const MAX_INPUT_SIZE: u64 = 128 << 20;

/// Fails unless the path names a regular file of a size that can be read whole.
pub fn check_input(path: &Path) -> Outcome {
    let metadata = fs::metadata(path).map_err(cannot("read", path))?;
    let problem = match metadata.len() {
        _ if !metadata.is_file() => "it is not a regular file",
        length if length > MAX_INPUT_SIZE => "it is larger than 128 MiB",
        _ => return Ok(()),
    };
    Err(cannot("read", path)(io::Error::other(problem)))
}

pub fn read_file(path: &Path) -> Outcome<Vec<u8>> {
    check_input(path)?;
    fs::read(path).map_err(cannot("read", path))
}

/// A folder for intermediate files, removed when dropped.
pub fn scratch() -> Outcome<TempDir> {
    let made = Builder::new().prefix("vouch-").tempdir();
    made.map_err(cannot("make a folder in", &std::env::temp_dir()))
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
    write_with_mode(path, bytes, 0o777)
}

fn write_with_mode(path: &Path, bytes: &[u8], mode: u32) -> Outcome {
    if path == Path::new("-") {
        return print(bytes);
    }
    let replace = || {
        let mut staged = (Builder::new().prefix(STAGING_PREFIX))
            .permissions(Permissions::from_mode(mode))
            .tempfile_in(folder_of(path))?;
        staged.as_file_mut().write_all(bytes)?;
        staged.persist(path)?;
        Ok(())
    };
    match is_special(path) {
        true => fs::write(path, bytes),
        false => replace(),
    }
    .map_err(cannot("write", path))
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
///
/// The old executable goes first and the new one comes last, so an executable never stands beside
/// another build's bundle.
pub fn publish(path: &Path, executable: Option<&[u8]>, bundle: Option<&Path>) -> Outcome {
    if is_special(path) {
        return executable.map_or(Ok(()), |bytes| write_executable(path, bytes));
    }
    let (folder, destination) = (folder_of(path), bundle_of(path));
    let staging = Builder::new().prefix(STAGING_PREFIX).tempdir_in(folder);
    let staging = staging.map_err(cannot("write", path))?;
    let [old, new] = ["old", "new"].map(|name| staging.path().join(name));
    if let Some(bundle) = bundle {
        copy_folder(bundle, &new).map_err(cannot("write", &destination))?;
    }
    // Two builds of one target take turns. A file system without locks gives that up.
    let _turn = File::open(folder).inspect(|folder| drop(folder.lock()));
    if_present(fs::remove_file(path)).map_err(cannot("replace", path))?;
    if_present(fs::rename(&destination, old)).map_err(cannot("replace", &destination))?;
    if_present(fs::rename(new, &destination)).map_err(cannot("write", &destination))?;
    executable.map_or(Ok(()), |bytes| write_executable(path, bytes))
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
