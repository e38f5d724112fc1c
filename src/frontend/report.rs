//! Errors and warnings, on their way to becoming diagnostics.

use crate::source::{Diagnostic, FileId, Position, Severity};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

/// More than these would only bury the first.
const MAX_ERRORS: usize = 20;
const MAX_WARNINGS: usize = 200;

#[derive(Clone, Debug)]
pub struct Error {
    pub position: Position,
    pub message: String,
    /// The program may be valid C, but Vouch cannot compile it.
    pub is_refusal: bool,
}

pub type Result<T> = std::result::Result<T, Box<Error>>;

/// The program is not valid C, or passes a limit.
pub fn invalid<T>(position: Position, message: impl Into<String>) -> Result<T> {
    Err(Box::new(Error {
        position,
        message: message.into(),
        is_refusal: false,
    }))
}

/// The program uses a feature that Vouch lacks.
pub fn refuse<T>(position: Position, feature: &str) -> Result<T> {
    Err(Box::new(Error {
        position,
        message: format!("{feature} is not supported"),
        is_refusal: true,
    }))
}

/// Collects diagnostics, and the names of the files that they point into.
pub struct Reporter {
    pub files: PrimaryMap<FileId, String>,
    pub system_headers: SecondaryMap<FileId, bool>,
    pub diagnostics: Vec<Diagnostic>,
    pub errors: usize,
    file_ids: FxHashMap<String, FileId>,
}

impl Reporter {
    pub fn new() -> Self {
        Reporter {
            files: PrimaryMap::new(),
            system_headers: SecondaryMap::new(),
            diagnostics: Vec::new(),
            errors: 0,
            file_ids: FxHashMap::default(),
        }
    }

    pub fn file(&mut self, name: &str) -> FileId {
        *(self.file_ids.entry(name.into())).or_insert_with(|| self.files.push(name.into()))
    }

    pub fn error(&mut self, error: Box<Error>) {
        self.errors += 1;
        if self.errors <= MAX_ERRORS {
            self.push(Severity::Error, error.position, error.message);
        }
    }

    pub fn warn(&mut self, name: &'static str, position: Position, message: impl Into<String>) {
        if !self.system_headers[position.file] && self.diagnostics.len() < MAX_WARNINGS {
            self.push(Severity::Warning(name), position, message.into());
        }
    }

    /// Warns of something that GNU C allows and ISO C does not.
    pub fn extension(&mut self, position: Position, feature: &str) {
        self.warn("pedantic", position, format!("ISO C forbids {feature}"));
    }

    fn push(&mut self, severity: Severity, position: Position, message: String) {
        self.diagnostics.push(Diagnostic {
            severity,
            message,
            file: self.files[position.file].clone(),
            line: position.line,
            column: position.column,
        });
    }
}
