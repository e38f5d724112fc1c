//! Where messages go: to standard error, or to the caller during a call of the library.

use super::diagnostic::{Diagnostic, Severity};
use crate::source;
use std::cell::RefCell;
use std::io::{self, IsTerminal, Read, Seek, Write};
use std::process::{Command, ExitStatus};

thread_local! {
    static KEPT: RefCell<Option<Vec<Diagnostic>>> = const { RefCell::new(None) };
}

/// Does the work, which must stay on this thread, and gives what it would have printed.
pub fn collect<T>(work: impl FnOnce() -> T) -> (T, Vec<Diagnostic>) {
    KEPT.set(Some(Vec::new()));
    (work(), KEPT.take().unwrap_or_default())
}

fn is_collecting() -> bool {
    KEPT.with_borrow(Option::is_some)
}

fn keep(diagnostics: impl IntoIterator<Item = Diagnostic>) {
    KEPT.with_borrow_mut(|kept| kept.get_or_insert_default().extend(diagnostics));
}

/// A full disk or a closed pipe must not stop the work.
fn print(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Whole lines, such as `vouch: warning: ...`.
pub fn say(text: &str) {
    match is_collecting() {
        true => keep(Diagnostic::read_all(text, Severity::Note)),
        false => print(text),
    }
}

/// Text that matters only to whoever is waiting.
pub fn show_progress(text: &str) {
    if !is_collecting() {
        print(text);
    }
}

/// Without a choice, they are coloured on a terminal.
pub fn show(diagnostics: &[source::Diagnostic], colored: Option<bool>) {
    if is_collecting() {
        return keep(diagnostics.iter().map(Diagnostic::of_source));
    }
    let colored = colored
        .unwrap_or_else(|| io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none());
    print(&String::from_iter(
        diagnostics.iter().map(|each| each.render(colored)),
    ));
}

/// Runs a tool whose messages are for the user. `run` may take its standard output for itself.
pub fn relay<T>(
    command: &mut Command,
    run: impl FnOnce(&mut Command) -> io::Result<(ExitStatus, T)>,
) -> io::Result<(ExitStatus, T)> {
    if !is_collecting() {
        return run(command);
    }
    let (mut log, mut text) = (tempfile::tempfile()?, Vec::new());
    // Severities are known by their English names.
    command.env("LC_ALL", "C");
    let (status, result) = run(command.stdout(log.try_clone()?).stderr(log.try_clone()?))?;
    log.rewind()?;
    log.read_to_end(&mut text)?;
    // The linker does not label its errors.
    let unlabelled = match status.success() {
        true => Severity::Note,
        false => Severity::Error,
    };
    let text = String::from_utf8_lossy(&text);
    keep(Diagnostic::read_all(&text, unlabelled));
    Ok((status, result))
}
