//! Places in the user's files, and the messages that point at them.

mod render;

pub use render::printable;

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

/// The most bytes that a source file may have, before or after preprocessing.
pub const MAX_SOURCE_SIZE: usize = 64 << 20;

/// The bytes of an original file, without a byte-order mark. A `#line` can name anything, so only
/// regular files of a plausible size are read.
pub fn read_source(path: &str) -> Option<Vec<u8>> {
    let metadata = std::fs::metadata(path).ok()?;
    if !metadata.is_file() || !(1..=MAX_SOURCE_SIZE as u64).contains(&metadata.len()) {
        return None;
    }
    let mut text = std::fs::read(path).ok()?;
    if text.starts_with(BYTE_ORDER_MARK) {
        text.drain(..BYTE_ORDER_MARK.len());
    }
    Some(text)
}

pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
