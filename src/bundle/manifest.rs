//! build.json: where a bundle came from. It informs reports, and the checker never reads it.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub version: u32,
    /// One for each unit of source.sexp.
    pub units: Vec<Origin>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Origin {
    pub compiler: String,
    pub options: Vec<String>,
    /// The source, then its headers.
    pub files: Vec<HashedFile>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HashedFile {
    pub path: String,
    /// Absent for standard input.
    pub sha256: Option<String>,
}

/// In hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    let digest = Sha256::digest(bytes);
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}
