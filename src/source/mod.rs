//! Places in the user's files, and the messages that point at them.

use cranelift_entity::entity_impl;
use serde::{Deserialize, Serialize};

/// Index into a unit's table of file names.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default, Serialize, Deserialize)]
pub struct FileId(u32);
entity_impl!(FileId, "file");

/// A place in an original file, before preprocessing. Lines and columns count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
pub struct Position {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    /// Carries the name that `-Wno-NAME` and `-Werror=NAME` refer to.
    Warning(&'static str),
}

/// A message about the user's program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub file: String,
    pub line: u32,
    pub column: u32,
}
