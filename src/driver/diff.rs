//! `vouch diff`: what changed between two builds.

use super::failure::{Failure, Outcome};
use super::{output, parts};
use crate::audit::{self, Build};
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
    let mut gaps = Vec::new();
    let parts = parts::read_without_lines(&folder, &mut gaps);
    match gaps.into_iter().next() {
        Some(problem) => Err(Failure::Refused(problem)),
        None => Ok(Build::new(parts)),
    }
}
