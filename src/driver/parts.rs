//! Reads the files of a bundle back.

use super::failure::{Failure, Outcome};
use super::output;
use crate::audit::Parts;
use crate::bundle::{self, Machine, Manifest, certificate};
use crate::bundle::{CERTIFICATE_FILE, LINES_FILE, MACHINE_FILE, MANIFEST_FILE, SOURCE_FILE};
use crate::clight::Unit;
use std::path::Path;

/// The Clight that a bundle holds.
pub fn read_units(folder: &Path) -> Outcome<Vec<Unit>> {
    read_part(folder, SOURCE_FILE, bundle::read_source)
}

/// One file of a bundle.
fn read_part<T>(folder: &Path, file: &str, read: fn(&str) -> Result<T, String>) -> Outcome<T> {
    let path = folder.join(file);
    let text = output::read_file(&path)?;
    let part = read(&String::from_utf8_lossy(&text));
    part.map_err(|problem| Failure::Refused(format!("{}: {problem}", path.display())))
}

pub fn read_machine(folder: &Path) -> Outcome<Machine> {
    read_part(folder, MACHINE_FILE, Machine::read)
}

/// Empty if it is missing or damaged: no verdict rests on it.
pub fn read_manifest(folder: &Path) -> Manifest {
    let text = output::read_file(&folder.join(MANIFEST_FILE)).unwrap_or_default();
    serde_json::from_slice(&text).unwrap_or_default()
}

/// All but the line table. A file that cannot be read is left empty, and `gaps` gets the reason.
pub fn read_without_lines(folder: &Path, gaps: &mut Vec<String>) -> Parts {
    Parts {
        units: or_note(
            read_part(folder, SOURCE_FILE, bundle::read_verified_source),
            gaps,
        ),
        machine: or_note(read_machine(folder), gaps),
        certificate: or_note(read_part(folder, CERTIFICATE_FILE, certificate::read), gaps),
        manifest: read_manifest(folder),
        ..Parts::default()
    }
}

pub fn read_all(folder: &Path, gaps: &mut Vec<String>) -> Parts {
    let read_lines = |text: &str| serde_json::from_str(text).map_err(|error| error.to_string());
    let mut parts = read_without_lines(folder, gaps);
    parts.lines = or_note(read_part(folder, LINES_FILE, read_lines), gaps);
    parts
}

fn or_note<T: Default>(part: Outcome<T>, gaps: &mut Vec<String>) -> T {
    if let Err(Failure::Refused(problem)) = &part {
        gaps.push(problem.clone());
    }
    part.unwrap_or_default()
}
