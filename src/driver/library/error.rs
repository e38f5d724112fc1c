//! How a call of the library fails.

use crate::driver::diagnostic::{Diagnostic, Severity};
use crate::driver::failure::Failure;
use std::fmt;

/// Why a call has no result. It displays as its diagnostics, a line each.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program does not translate or link, or a file cannot be read or written.
    Refused,
    /// The build is not certified.
    Rejected,
    /// The arguments are wrong, or an outside tool is missing.
    Usage,
    /// The run reaches a function that the interpreter lacks, or one of its limits.
    CannotRun,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Error {
        Error { kind, diagnostics }
    }

    /// `diagnostics` are those that came before the failure.
    pub(super) fn of_failure(failure: Failure, mut diagnostics: Vec<Diagnostic>) -> Error {
        let is_explained = (diagnostics.iter()).any(|each| each.severity == Severity::Error);
        let (kind, message) = match failure {
            Failure::Reported if is_explained => (ErrorKind::Refused, None),
            Failure::Reported => (ErrorKind::Refused, Some("a tool failed in silence".into())),
            Failure::Refused(message) => (ErrorKind::Refused, Some(message)),
            Failure::Usage(message) => (ErrorKind::Usage, Some(message)),
        };
        diagnostics.extend(message.map(|text| Diagnostic::new(Severity::Error, None, text)));
        Error { kind, diagnostics }
    }

    /// What sort of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// At least one error, with any warnings and notes of the call.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let lines = self.diagnostics.iter().map(ToString::to_string);
        out.write_str(&Vec::from_iter(lines).join("\n"))
    }
}

impl std::error::Error for Error {}
