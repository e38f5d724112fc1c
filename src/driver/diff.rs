//! `vouch diff`: what changed between two builds.

use super::certify::read_part;
use super::check::read_manifest;
use super::failure::Outcome;
use super::output;
use crate::audit::{self, Build, Parts};
use crate::bundle::{self, CERTIFICATE_FILE, MACHINE_FILE, Machine, SOURCE_FILE, certificate};
use crate::source::printable;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// The earlier build's bundle, or its executable
    old: PathBuf,
    /// The later one's
    new: PathBuf,
    /// Show how the Clight and the code of each differ
    #[arg(long)]
    details: bool,
}

pub fn execute(arguments: Arguments) -> Outcome {
    let (old, new) = rayon::join(|| read(&arguments.old), || read(&arguments.new));
    let lines = audit::diff([&old?, &new?], arguments.details);
    output::print(String::from_iter(
        lines.iter().map(|line| printable(line) + "\n"),
    ))
}

fn read(path: &Path) -> Outcome<Build> {
    let folder = match path.is_file() {
        true => output::bundle_of(path),
        false => path.into(),
    };
    Ok(Build::new(Parts {
        units: read_part(&folder, SOURCE_FILE, bundle::read_verified_source)?,
        machine: read_part(&folder, MACHINE_FILE, Machine::read)?,
        certificate: read_part(&folder, CERTIFICATE_FILE, certificate::read)?,
        manifest: read_manifest(&folder),
        ..Parts::default()
    }))
}
