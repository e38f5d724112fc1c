//! `vouch check`: the verdict again, from the executable and the bundle alone.

use super::certify::{self, Demands, Format, Sources, Verdict};
use super::failure::{Failure, Outcome};
use super::{output, parts};
use crate::bundle;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,
    /// How to print the verdict
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

/// An executable, and what is asked of it.
#[derive(clap::Args)]
pub struct Subject {
    /// A program that vouch cc linked
    pub executable: PathBuf,
    /// The bundle's folder [default: EXECUTABLE.vouch]
    #[arg(long, value_name = "DIR")]
    bundle: Option<PathBuf>,
    #[command(flatten)]
    demands: Demands,
    #[command(flatten)]
    pub sources: Sources,
}

pub fn execute(Arguments { subject, format }: Arguments) -> Outcome {
    let (verdict, file) = subject.examine(&subject.executable)?;
    let manifest = parts::read_manifest(&subject.folder());
    output::print(verdict.render(format, &bundle::sha256(&file), &manifest))?;
    verdict.outcome()
}

impl Subject {
    pub fn folder(&self) -> PathBuf {
        (self.bundle.clone()).unwrap_or_else(|| output::bundle_of(&self.executable))
    }

    /// `path` is where the executable is. Gives the bytes that the verdict is about too.
    pub fn examine(&self, path: &Path) -> Outcome<(Verdict, Vec<u8>)> {
        let (folder, file) = (self.folder(), output::read_file(path)?);
        let mut verdict = certify::examine(&self.executable, path, &folder, &self.demands)?;
        self.sources.examine(&folder, &mut verdict)?;
        if output::read_file(path)? != file {
            let problem = format!("{} changed while it was checked", path.display());
            return Err(Failure::Refused(problem));
        }
        Ok((verdict, file))
    }
}
