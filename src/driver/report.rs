//! `vouch report`: the verdict and all that is behind it, as one page.

use super::certify::Test;
use super::check::Subject;
use super::failure::{Failure, Outcome};
use super::link::REJECTED_FILE;
use super::{output, parts};
use crate::audit::Build;
use crate::audit::report::{self, Findings};
use crate::bundle::{self, HashedFile};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,
    /// The HTML file to write
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
}

pub fn execute(Arguments { subject, output }: Arguments) -> Outcome {
    let (folder, name) = (subject.folder(), &subject.executable);
    // A rejected build leaves its executable in the bundle.
    let kept = Some(folder.join(REJECTED_FILE)).filter(|kept| kept.exists() && !name.exists());
    let executable = kept.as_ref().unwrap_or(name);
    let real = |path: &Path| path.canonicalize().ok();
    let of_bundle = bundle::FILES.map(|file| folder.join(file));
    let mut inputs = (subject.sources.source.iter().chain(&of_bundle)).chain([executable]);
    if real(&output).is_some() && inputs.any(|input| real(input) == real(&output)) {
        let problem = format!("{} is both input and output", output.display());
        return Err(Failure::Usage(problem));
    }
    let (mut verdict, file) = subject.examine(executable)?;
    if verdict.is_certified() {
        // The kept file may pass now, without the limits that it failed, but it has not this name.
        verdict.name = executable.display().to_string();
    }
    // A damaged bundle gets a report too, which says what is missing from it.
    let mut gaps = Vec::new();
    let parts = parts::read_all(&folder, &mut gaps);
    let summary = verdict.json(&bundle::sha256(&file), &parts.manifest);
    let refusal = verdict
        .tests
        .iter()
        .find(|(test, _)| *test == Test::Certificate);
    let claims = verdict.tests.iter().map(|(test, _)| test.claim());
    let findings = Findings {
        file,
        summary,
        text: verdict.to_string(),
        claims: claims.collect(),
        rejection: refusal.and_then(|(_, answer)| answer.clone().err()),
        gaps,
    };
    let page = report::page(&Build::new(parts), findings, &|recorded| {
        candidates(recorded, &subject)
    });
    output::write_file(&output, page.as_bytes())?;
    eprint!("{verdict}");
    verdict.outcome()
}

/// The contents of each file that may be the recorded one. The build may have run anywhere, so each
/// tail of its path is tried here, beside the executable, and beside the files of `--source`.
fn candidates(recorded: &HashedFile, subject: &Subject) -> Vec<Vec<u8>> {
    let parts: Vec<_> = Path::new(&recorded.path).components().collect();
    let tails = (0..parts.len()).map(|start| PathBuf::from_iter(&parts[start..]));
    let neighbours = subject.sources.source.iter().chain([&subject.executable]);
    let folders = neighbours.filter_map(|neighbour| neighbour.parent());
    let folders = folders.chain([Path::new("")]);
    let paths = folders.flat_map(|folder| tails.clone().map(|tail| folder.join(tail)));
    let read = |path: &PathBuf| output::read_file(path).ok();
    // One that was renamed can still match, but another file must not pass for an edited copy.
    let is_recorded = |bytes: &Vec<u8>| Some(bundle::sha256(bytes)) == recorded.sha256;
    let renamed = subject
        .sources
        .source
        .iter()
        .filter_map(read)
        .filter(is_recorded);
    let paths = BTreeSet::from_iter(paths);
    paths.iter().filter_map(read).chain(renamed).collect()
}
