//! `vouch check`: the verdict again, from the executable and the bundle alone.

use super::certify::{self, Demands, Format, Test, Verdict};
use super::failure::{Failure, Outcome};
use super::options::{Language, Options, Source, response_files};
use super::{compile, output};
use crate::bundle::{self, MANIFEST_FILE, Manifest};
use crate::clight::{Definition, Linkage, Unit};
use std::ffi::OsString;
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
    /// Also confirm that these files, all of the program's, translate to the bundle's Clight
    #[arg(long, value_name = "FILE.c", num_args = 1..)]
    pub source: Vec<PathBuf>,
    /// gcc's options for --source, as one argument [default: those that the bundle records]
    #[arg(
        long,
        value_name = "OPTIONS",
        allow_hyphen_values = true,
        requires = "source"
    )]
    source_options: Option<OsString>,
}

pub fn execute(Arguments { subject, format }: Arguments) -> Outcome {
    let hash = bundle::sha256(&output::read_file(&subject.executable)?);
    let manifest = read_manifest(&subject.folder());
    let verdict = subject.examine(&subject.executable, &manifest)?;
    output::print(verdict.render(format, &hash, &manifest))?;
    verdict.outcome()
}

impl Subject {
    pub fn folder(&self) -> PathBuf {
        (self.bundle.clone()).unwrap_or_else(|| output::bundle_of(&self.executable))
    }

    /// `file` is where the executable's bytes are.
    pub fn examine(&self, file: &Path, manifest: &Manifest) -> Outcome<Verdict> {
        let folder = self.folder();
        let mut verdict = certify::examine(&self.executable, file, &folder, &self.demands)?;
        if !self.source.is_empty() && verdict.passed(Test::Certificate) {
            let answer = match compare_sources(self, &folder, manifest, &mut verdict) {
                Ok(()) => Ok(()),
                Err(Failure::Refused(reason)) => Err(reason),
                Err(Failure::Reported) => Err("a file given to --source does not compile".into()),
                Err(usage) => return Err(usage),
            };
            verdict.record(Test::Source, answer);
        }
        Ok(verdict)
    }
}

/// Empty if it is missing or damaged: no verdict rests on it.
pub fn read_manifest(folder: &Path) -> Manifest {
    let text = output::read_file(&folder.join(MANIFEST_FILE)).unwrap_or_default();
    serde_json::from_slice(&text).unwrap_or_default()
}

/// Pairs each given file with a unit of the bundle that it translates to, leaving none over.
fn compare_sources(
    subject: &Subject,
    folder: &Path,
    manifest: &Manifest,
    verdict: &mut Verdict,
) -> Outcome {
    let mut unmatched: Vec<_> = certify::read_units(folder)?
        .into_iter()
        .enumerate()
        .collect();
    let given = (subject.source_options.as_ref())
        .map(|line| response_files::words(line.as_encoded_bytes()));
    let words_for = |number: usize| {
        let recorded = manifest
            .units
            .get(number)
            .into_iter()
            .flat_map(|unit| &unit.options);
        given
            .clone()
            .unwrap_or_else(|| recorded.map(OsString::from).collect())
    };
    for path in &subject.source {
        // The unit of the same name is tried first, and its options nearly always fit.
        unmatched
            .sort_by_key(|(_, unit)| Path::new(source_of(unit)).file_name() != path.file_name());
        let (mut found, mut last) = (None, None::<(Vec<OsString>, Unit)>);
        for (index, (number, unit)) in unmatched.iter().enumerate() {
            let words = words_for(*number);
            let (_, fresh) = match last.take().filter(|(tried, _)| *tried == words) {
                Some(same) => last.insert(same),
                None => last.insert((words.clone(), translate(path, &words, given.is_some())?)),
            };
            if is_same(fresh.clone(), unit, verdict) {
                found = Some((index, words.join(" ".as_ref()).display().to_string()));
                break;
            }
        }
        let differs = || format!("the bundle's Clight is not what {} gives", path.display());
        let (index, line) = found.ok_or_else(|| Failure::Refused(differs()))?;
        unmatched.remove(index);
        if !line.is_empty() && !verdict.source_options.contains(&line) {
            verdict.source_options.push(line);
        }
    }
    match unmatched.first() {
        Some((_, unit)) => Err(Failure::Refused(format!(
            "no file given to --source stands for the bundle's unit {}",
            source_of(unit)
        ))),
        None => Ok(()),
    }
}

fn source_of(unit: &Unit) -> &str {
    unit.files.values().next().map_or("", String::as_str)
}

/// Options from a stranger's bundle may shape the translation, and do nothing else.
fn translate(path: &Path, words: &[OsString], is_from_user: bool) -> Outcome<Unit> {
    let parsed = match Options::parse(words) {
        Ok(parsed) if is_from_user || !parsed.has_raw_options => parsed,
        Err(usage) if is_from_user => return Err(usage),
        _ => {
            let reason = "the bundle's options are not safe to repeat; give --source-options";
            return Err(Failure::Refused(reason.into()));
        }
    };
    let mut options = Options {
        preprocessor: parsed.preprocessor,
        language: parsed.language,
        recorded: parsed.recorded,
        ..Options::default()
    };
    options.warnings.silence();
    let language = match path.extension().is_some_and(|extension| extension == "i") {
        true => Language::PreprocessedC,
        false => Language::C,
    };
    let path = path.into();
    Ok(compile::translate(&Source { path, language }, &options)?.unit)
}

/// A weak definition that the library overrides is absent from the bundle, and named in the verdict.
fn is_same(mut fresh: Unit, bundled: &Unit, verdict: &Verdict) -> bool {
    let library = [
        &verdict.accepted.library_functions,
        &verdict.accepted.library_objects,
    ];
    for global in fresh.globals.values_mut() {
        if global.linkage == Linkage::Weak
            && library.iter().any(|names| names.contains(&global.name))
        {
            global.definition = Definition::External;
        }
    }
    bundle::meaning(&fresh) == bundle::meaning(bundled)
}
