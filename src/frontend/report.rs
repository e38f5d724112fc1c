//! Errors and warnings, on their way to becoming diagnostics.

use crate::source::{Diagnostic, FileId, Position, Severity};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

/// More than these would only bury the first.
const MAX_ERRORS: usize = 20;
const MAX_WARNINGS: usize = 200;

#[derive(Clone, Debug)]
pub struct Error {
    pub position: Position,
    /// Empty if the error only follows from an earlier one.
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
#[derive(Default)]
pub struct Reporter {
    pub files: PrimaryMap<FileId, String>,
    pub system_headers: SecondaryMap<FileId, bool>,
    pub diagnostics: Vec<Diagnostic>,
    pub errors: usize,
    /// Warnings that a pragma turns off, for the whole file.
    pub silenced: FxHashSet<String>,
    /// The lines with `__extension__`.
    pub extension_lines: FxHashSet<(FileId, u32)>,
    file_ids: FxHashMap<String, FileId>,
}

impl Reporter {
    pub fn file(&mut self, name: &str) -> FileId {
        *(self.file_ids.entry(name.into())).or_insert_with(|| self.files.push(name.into()))
    }

    pub fn error(&mut self, error: Error) {
        self.errors += 1;
        if self.errors <= MAX_ERRORS && !error.message.is_empty() {
            self.push(Severity::Error, error.position, error.message);
        }
    }

    pub fn warn(&mut self, name: &'static str, position: Position, message: impl Into<String>) {
        let is_excused = self.system_headers[position.file]
            || self.silenced.contains(name)
            || name == "pedantic"
                && self
                    .extension_lines
                    .contains(&(position.file, position.line));
        if !is_excused && self.diagnostics.len() < MAX_WARNINGS {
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
