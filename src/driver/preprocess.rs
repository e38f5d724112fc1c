//! Runs the cross gcc's preprocessor.

use super::failure::{Failure, Outcome, cannot};
use super::options::{Language, LastStep, Options, Source, as_argument};
use super::output::{self, read_start};
use super::tools::GCC;
use crate::frontend;
use crate::source::MAX_SOURCE_SIZE;
use std::ffi::OsString;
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
    // gcc hands the file's name on to its compiler, where `@name` would stand for more options.
    gcc.args(["-dumpbase", "source"]);
    gcc.args(["-x", source.language.name()])
        .arg(as_argument(&source.path));
    gcc
}

/// The name that gcc gives the output for a source when there is no `-o`.
pub fn default_output(source: &Source, extension: &str) -> PathBuf {
    let stem = source.path.file_stem().unwrap_or_default();
    output::with_suffix(stem.as_ref(), extension)
}

/// The name that gcc gives a file that is written beside the output for a source.
pub fn auxiliary_output(source: &Source, options: &Options, extension: &str) -> PathBuf {
    let is_file = |path: &&Path| {
        *path != Path::new("-") && path.metadata().ok().is_none_or(|found| found.is_file())
    };
    let named = options.output.as_deref().filter(is_file);
    let own = default_output(source, extension);
    if options.last_step < LastStep::PartialLink {
        return named.map_or(own, |name| {
            output::with_suffix(&name.with_extension(""), extension)
        });
    }
    let linked = named.unwrap_or(Path::new("a.out"));
    let has_usual_suffix = linked.ends_with("a.out") || linked.extension() == Some("exe".as_ref());
    let base = if has_usual_suffix {
        linked.with_extension("")
    } else {
        linked.into()
    };
    if options.files().count() == 1 && base.file_name() == source.path.file_stem() {
        return base.with_file_name(own);
    }
    let mut name = output::with_suffix(&base, "-").into_os_string();
    name.push(own);
    name.into()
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
        named.map_or(auxiliary_output(source, options, ".d"), |name| {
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

/// Of a file that is saved in units wider than a byte, gcc makes only stray characters.
fn check_encoding(path: &Path, options: &Options) -> Outcome {
    let is_named = (options.recorded.iter()).any(|option| option.starts_with("-finput-charset="));
    // What is read from a pipe would be lost to gcc.
    if is_named || !(path.is_file() || path.is_dir()) {
        return Ok(());
    }
    match frontend::wide_encoding(&read_start(path, 8)?) {
        Some(encoding) => Err(Failure::Refused(format!(
            "{}: the file is in {encoding}; save it as UTF-8",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// The source's text after preprocessing, with line markers unless `-E` has options against them.
pub fn preprocess(source: &Source, options: &Options) -> Outcome<Vec<u8>> {
    let path = &source.path;
    let too_large = || {
        let (path, limit) = (path.display(), MAX_SOURCE_SIZE >> 20);
        Failure::Refused(format!("{path}: the text passes the limit of {limit} MiB"))
    };
    if path != Path::new("-") {
        let metadata = path.metadata().map_err(cannot("read", path))?;
        if metadata.len() > MAX_SOURCE_SIZE as u64 {
            return Err(too_large());
        }
        check_encoding(path, options)?;
    }
    if source.language == Language::Clight {
        return Err(Failure::Usage(format!(
            "{} is Clight, which has no preprocessor",
            path.display()
        )));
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
    with_dependencies(source, options, gcc, |gcc| {
        let (text, outcome) = GCC.capture(gcc, MAX_SOURCE_SIZE)?;
        if text.len() > MAX_SOURCE_SIZE {
            return Err(too_large());
        }
        for header in headers(&text) {
            check_encoding(&header, options)?;
        }
        outcome.map(|()| text)
    })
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
