//! Runs the cross gcc's preprocessor.

use super::failure::{Failure, Outcome, cannot};
use super::options::{Language, LastStep, Options, Source, as_argument};
use super::output;
use super::tools::GCC;
use crate::frontend;
use crate::source::MAX_SOURCE_SIZE;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// No `-O` is passed, so glibc's headers keep their inline assembly and fortified calls out.
const PREDEFINED: [&str; 6] = [
    "-fno-pie",
    "-D__VOUCH__=1",
    "-D__STDC_NO_VLA__=1",
    "-D__STDC_NO_ATOMICS__=1",
    "-D__STDC_NO_COMPLEX__=1",
    "-D__STDC_NO_THREADS__=1",
];

/// gcc, set up to read this source.
pub fn gcc_for(source: &Source, options: &Options) -> Command {
    let mut gcc = GCC.command();
    gcc.args(PREDEFINED)
        .args(&options.preprocessor)
        .arg("-U_FORTIFY_SOURCE");
    gcc.args(["-x", source.language.name()])
        .arg(as_argument(&source.path));
    gcc
}

/// The name that gcc gives the output for a source when there is no `-o`.
pub fn default_output(source: &Source, extension: &str) -> PathBuf {
    let stem = source.path.file_stem().unwrap_or_default();
    output::with_suffix(stem.as_ref(), extension)
}

/// Runs gcc with the options for `-M` and its kin, and puts the rule in its file only when whole.
pub fn with_dependencies<T>(
    source: &Source,
    options: &Options,
    mut gcc: Command,
    run: impl FnOnce(&mut Command) -> Outcome<T>,
) -> Outcome<T> {
    let wanted = &options.dependencies;
    gcc.args(&wanted.options);
    let named = (options.output.as_ref()).filter(|_| !wanted.only);
    let usual = || {
        named.map_or(default_output(source, ".d"), |name| {
            name.with_extension("d")
        })
    };
    let file = wanted.file.clone().or_else(|| wanted.beside.then(usual));
    let Some(file) = file.filter(|_| wanted.beside || wanted.only) else {
        return run(&mut gcc);
    };
    if !wanted.has_target {
        let target = named.filter(|_| options.last_step != LastStep::Preprocess);
        let target = target
            .cloned()
            .unwrap_or_else(|| default_output(source, ".o"));
        gcc.arg("-MQ").arg(as_argument(&target));
    }
    let scratch = output::scratch()?;
    let rule = scratch.path().join("rule");
    let result = run(gcc.arg("-MF").arg(&rule))?;
    if rule.exists() {
        output::write_file(&file, &output::read_file(&rule)?)?;
    }
    Ok(result)
}

fn read_start(path: &Path, length: usize) -> Outcome<Vec<u8>> {
    let input: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(cannot("read", path))?),
    };
    let mut text = Vec::new();
    let read = input.take(length as u64).read_to_end(&mut text);
    read.map(|_| text).map_err(cannot("read", path))
}

/// The source's text after preprocessing, with line markers unless `-E` has options against them.
pub fn preprocess(source: &Source, options: &Options) -> Outcome<Vec<u8>> {
    let path = &source.path;
    let refuse = |problem: String| Failure::Refused(format!("{}: {problem}", path.display()));
    let too_large = || {
        refuse(format!(
            "the text passes the limit of {} MiB",
            MAX_SOURCE_SIZE >> 20
        ))
    };
    if path != Path::new("-") {
        let metadata = path.metadata().map_err(cannot("read", path))?;
        if metadata.len() > MAX_SOURCE_SIZE as u64 {
            return Err(too_large());
        }
        // What is read from a pipe would be lost to gcc.
        let start = (metadata.is_file() || metadata.is_dir()).then(|| read_start(path, 4096));
        if let Some(encoding) = frontend::wide_encoding(&start.transpose()?.unwrap_or_default())
            && !(options.recorded.iter()).any(|option| option.starts_with("-finput-charset="))
        {
            return Err(refuse(format!(
                "the file is in {encoding}; save it as UTF-8"
            )));
        }
    }
    if source.language == Language::PreprocessedC {
        let text = read_start(path, MAX_SOURCE_SIZE + 1)?;
        return (text.len() <= MAX_SOURCE_SIZE)
            .then_some(text)
            .ok_or_else(too_large);
    }
    let mut gcc = gcc_for(source, options);
    gcc.arg("-E").args(options.verbose.then_some("-v"));
    if options.last_step == LastStep::Preprocess {
        gcc.args(&options.preprocessor_output);
    }
    let text = with_dependencies(source, options, gcc, |gcc| {
        GCC.capture(gcc, MAX_SOURCE_SIZE)
    })?;
    text.ok_or_else(too_large)
}

/// The headers that the line markers of preprocessed text enter, each once.
pub fn headers(preprocessed: &[u8]) -> Vec<PathBuf> {
    let mut seen = rustc_hash::FxHashSet::default();
    let lines = preprocessed.split(|&byte| byte == b'\n');
    let entered = lines.filter_map(|line| {
        let marker = line.strip_prefix(b"# 1 \"")?;
        let (name, flags) = marker.split_at(marker.iter().rposition(|&byte| byte == b'"')?);
        flags.starts_with(b"\" 1").then_some(name)
    });
    entered
        .filter(|name| seen.insert(*name))
        .map(unescape)
        .collect()
}

fn unescape(name: &[u8]) -> PathBuf {
    let (mut plain, mut bytes) = (Vec::new(), name.iter().copied());
    while let Some(byte) = bytes.next() {
        plain.extend(match byte {
            b'\\' => bytes
                .next()
                .map(|next| if next == b'n' { b'\n' } else { next }),
            _ => Some(byte),
        });
    }
    OsString::from_vec(plain).into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn headers_are_the_files_that_markers_enter() {
        let text =
            b"# 1 \"a.c\"\n# 1 \"q\\\"x.h\" 1 3 4\nint x;\n# 1 \"a.c\" 2\n# 1 \"q\\\"x.h\" 1\n";
        assert_eq!(super::headers(text), [std::path::Path::new("q\"x.h")]);
    }
}
