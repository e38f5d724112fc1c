//! Runs a tool, and learns from the kernel what it and its children used.

use crate::Fallible;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub elapsed_seconds: f64,
    pub cpu_seconds: f64,
    /// Of the largest process.
    pub peak_bytes: f64,
}

/// If the tool fails, the error is the most telling line that it printed.
pub fn measure(mut command: Command) -> Fallible<Usage> {
    let (mut messages, writer) = std::io::pipe()?;
    command
        .stdin(Stdio::null())
        .stdout(writer.try_clone()?)
        .stderr(writer);
    let start = Instant::now();
    let child = command
        .spawn()
        .map_err(|error| format!("{command:?}: {error}"))?
        .id();
    // The command holds the pipe open.
    drop(command);
    let mut text = Vec::new();
    messages.read_to_end(&mut text)?;
    let mut status = 0;
    // SAFETY: a rusage is plain numbers, and both pointers are to live variables.
    let (waited, used) = unsafe {
        let mut used = std::mem::zeroed::<libc::rusage>();
        (libc::wait4(child as i32, &mut status, 0, &mut used), used)
    };
    if waited < 0 || status != 0 {
        return Err(telling_line(&String::from_utf8_lossy(&text)).into());
    }
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Ok(Usage {
        elapsed_seconds: start.elapsed().as_secs_f64(),
        cpu_seconds: seconds(used.ru_utime) + seconds(used.ru_stime),
        peak_bytes: used.ru_maxrss as f64 * 1024.0,
    })
}

fn telling_line(text: &str) -> String {
    let signs = [
        "error:",
        "rejected:",
        "panicked",
        "undefined reference",
        "overflow",
    ];
    let mut lines = text
        .lines()
        .skip_while(|line| !signs.iter().any(|sign| line.contains(sign)));
    match lines.next() {
        Some(place) if place.contains("panicked") => {
            format!("{place} {}", lines.next().unwrap_or(""))
        }
        Some(line) => line.into(),
        None => text.lines().last().unwrap_or("it failed in silence").into(),
    }
}
