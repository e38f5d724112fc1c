//! `--source`: whether C files translate to a bundle's Clight.

use super::verdict::{Test, Verdict};
use crate::bundle;
use crate::clight::{Definition, Linkage, Unit};
use crate::driver::failure::{Failure, Outcome};
use crate::driver::options::{Language, Options, Source, response_files};
use crate::driver::{compile, parts};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Sources {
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

impl Sources {
    /// Adds their test to the verdict on the bundle in this folder, if there are any.
    pub fn examine(&self, folder: &Path, verdict: &mut Verdict) -> Outcome {
        if !self.source.is_empty() && verdict.passed(Test::Certificate) {
            let answer = match compare(self, folder, verdict) {
                Ok(()) => Ok(()),
                Err(Failure::Refused(reason)) => Err(reason),
                Err(Failure::Reported) => Err("a file given to --source does not compile".into()),
                Err(usage) => return Err(usage),
            };
            verdict.record(Test::Source, answer);
        }
        Ok(())
    }
}

/// Pairs each given file with a unit of the bundle that it translates to, leaving none over.
fn compare(sources: &Sources, folder: &Path, verdict: &mut Verdict) -> Outcome {
    let manifest = parts::read_manifest(folder);
    let mut unmatched: Vec<_> = parts::read_units(folder)?.into_iter().enumerate().collect();
    let given = (sources.source_options.as_ref())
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
    for path in &sources.source {
        // The unit of the same name is tried first, and its options nearly always fit.
        unmatched.sort_by_key(|(_, unit)| Path::new(unit.name()).file_name() != path.file_name());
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
            unit.name()
        ))),
        None => Ok(()),
    }
}

/// Options from a stranger's bundle may shape the translation, and do nothing else.
fn translate(path: &Path, words: &[OsString], is_from_user: bool) -> Outcome<Unit> {
    // The preprocessor repeats them in its messages, where one could pose as a verdict.
    let is_plain = |word: &OsString| !word.as_encoded_bytes().iter().any(u8::is_ascii_control);
    let parsed = match Options::parse(words) {
        Ok(parsed) if is_from_user || !parsed.has_raw_options && words.iter().all(is_plain) => {
            parsed
        }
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
