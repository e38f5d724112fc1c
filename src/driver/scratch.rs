//! Intermediate files that do not outlive this process, however it ends.

use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

/// A folder that is removed when dropped, or else when the process dies.
pub struct Scratch {
    folder: TempDir,
    _janitor: Option<Janitor>,
}

impl Scratch {
    pub fn new_in(parent: &Path, prefix: &str) -> io::Result<Scratch> {
        let folder = TempDir::with_prefix_in(prefix, parent)?;
        let _janitor = Janitor::watch(folder.path()).ok();
        Ok(Scratch { folder, _janitor })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

/// A shell that waits for the end of a pipe from this process. Unlike a signal handler, it also
/// acts after `kill -9` or a lack of memory.
struct Janitor(Child);

impl Janitor {
    fn watch(folder: &Path) -> io::Result<Janitor> {
        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-c", r#"read line; rm -rf -- "$0""#])
            .arg(folder);
        // Out of reach of a Ctrl-C, and of whoever waits for the end of this process's output.
        shell.process_group(0).stdin(Stdio::piped());
        shell.stdout(Stdio::null()).stderr(Stdio::null());
        shell.spawn().map(Janitor)
    }
}

impl Drop for Janitor {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
