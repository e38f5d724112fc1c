//! gcc's command line, which clap cannot parse: order matters, and long names take one dash.

mod features;
mod paths;
pub mod response_files;
mod tables;
mod unheeded;
mod warnings;

use super::failure::{Failure, Outcome};
use crate::frontend;
use crate::object::Placement;
use crate::pipeline::{self, Level};
pub use features::Unwinding;
use features::{feature, set_feature};
use paths::PathMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use tables::*;
use unheeded::Unheeded;
use warnings::Warnings;

/// The last step to run. Of several options, the earliest step wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum LastStep {
    Preprocess,
    CheckSyntax,
    Assembly,
    Object,
    /// `-r`: objects are joined into one.
    PartialLink,
    #[default]
    Link,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    PreprocessedC,
    Assembly,
    AssemblyWithMacros,
    /// As `vouch export` writes it.
    Clight,
}

/// The names that `-x` takes.
const LANGUAGES: [(&str, Language); 5] = [
    ("c", Language::C),
    ("cpp-output", Language::PreprocessedC),
    ("assembler", Language::Assembly),
    ("assembler-with-cpp", Language::AssemblyWithMacros),
    ("clight", Language::Clight),
];

impl Language {
    pub fn name(self) -> &'static str {
        let entry = LANGUAGES.iter().find(|(_, language)| *language == self);
        entry.expect("the table covers the type").0
    }

    /// Whether Vouch compiles it itself.
    pub fn is_c(self) -> bool {
        matches!(
            self,
            Language::C | Language::PreprocessedC | Language::Clight
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub path: PathBuf,
    pub language: Language,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Source(Source),
    /// An object, archive or script.
    File(PathBuf),
    LinkerOption(OsString),
}

/// `-MD` and its kin.
#[derive(Clone, Default)]
pub struct Dependencies {
    /// `-M` or `-MM`: the rule takes the place of the preprocessed text.
    pub only: bool,
    /// `-MD` or `-MMD`: the rule goes to a file of its own.
    pub beside: bool,
    pub file: Option<PathBuf>,
    pub has_target: bool,
    pub options: Vec<OsString>,
}

#[derive(Clone, Default)]
pub struct Options {
    pub last_step: LastStep,
    /// In command-line order, which the linker heeds.
    pub inputs: Vec<Input>,
    pub output: Option<PathBuf>,
    pub preprocessor: Vec<OsString>,
    /// For `-E` alone.
    pub preprocessor_output: Vec<OsString>,
    pub assembler: Vec<OsString>,
    pub dependencies: Dependencies,
    pub language: frontend::Options,
    pub level: Level,
    pub no_sibling_calls: bool,
    pub debug: bool,
    pub stack_usage: bool,
    pub placement: Placement,
    pub unwinding: Unwinding,
    pub warnings: Warnings,
    pub unheeded: Unheeded,
    pub colored: Option<bool>,
    pub paths: PathMap,
    /// The options that decide the Clight and the code, as the bundle records them.
    pub recorded: Vec<String>,
    /// Whether any option reaches the preprocessor without Vouch knowing what it does.
    pub has_raw_options: bool,
    pub query: Option<String>,
    pub verbose: bool,
}

impl Options {
    pub fn parse(arguments: &[OsString]) -> Outcome<Options> {
        let mut parser = Parser {
            options: Options::default(),
            rest: arguments.iter(),
            language: None,
        };
        while let Some(argument) = parser.rest.next() {
            parser.argument(argument)?;
        }
        let mut options = parser.options;
        // gcc heeds `-fkeep-static-consts` only when it does not optimise.
        options.language.keeps_constants &= options.level == Level::None;
        Ok(options)
    }

    pub fn pipeline(&self, certify: bool) -> pipeline::Options {
        pipeline::Options {
            level: self.level,
            sibling_calls: !self.no_sibling_calls,
            certify,
        }
    }

    pub fn sources(&self) -> Vec<&Source> {
        let sources = self.inputs.iter().filter_map(|input| match input {
            Input::Source(source) => Some(source),
            _ => None,
        });
        sources.collect()
    }

    /// Every file that is named as an input.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.inputs.iter().filter_map(|input| match input {
            Input::Source(Source { path, .. }) | Input::File(path) => Some(path.as_path()),
            Input::LinkerOption(_) => None,
        })
    }

    /// The sources of a command that takes nothing but C files.
    pub fn c_sources(&self) -> Outcome<Vec<&Source>> {
        if self.last_step == LastStep::Preprocess {
            return usage("-E and -M are for vouch cc".into());
        }
        let mut sources = self.sources();
        sources.retain(|source| source.language.is_c());
        if sources.is_empty() || sources.len() < self.files().count() {
            return usage("expected C files or exported Clight, and no other inputs".into());
        }
        Ok(sources)
    }
}

/// A path, spelt so that no tool takes it for an option or a file of options.
pub fn as_argument(path: &Path) -> OsString {
    match path.as_os_str().as_bytes() {
        [b'@', ..] | [b'-', _, ..] => Path::new(".").join(path).into(),
        _ => path.into(),
    }
}

fn usage<T>(message: String) -> Outcome<T> {
    Err(Failure::Usage(message))
}

struct Parser<'a> {
    options: Options,
    rest: std::slice::Iter<'a, OsString>,
    /// From `-x`.
    language: Option<Language>,
}

impl Parser<'_> {
    fn argument(&mut self, argument: &OsStr) -> Outcome {
        let text = &*argument.to_string_lossy();
        if text == "-" || !text.starts_with('-') {
            return self.input(argument.into());
        }
        let is_unheeded = self.options.unheeded.note(text);
        if self.switch(text) || self.translation_switch(text)? {
            return Ok(());
        }
        if self.option_with_value(argument)? || is_unheeded || is_harmless(text) {
            return Ok(());
        }
        match REFUSED.iter().find(|(table, _)| lists(table, text)) {
            Some((_, reason)) => usage(format!("'{text}' is not supported: {reason}")),
            None => usage(format!("option '{text}' is unknown or not supported")),
        }
    }

    fn input(&mut self, path: PathBuf) -> Outcome {
        let extension = path.extension().and_then(OsStr::to_str).unwrap_or_default();
        let language = self.language.or(match extension {
            "c" | "h" => Some(Language::C),
            "i" => Some(Language::PreprocessedC),
            "s" => Some(Language::Assembly),
            "S" | "sx" => Some(Language::AssemblyWithMacros),
            "sexp" | "json" => Some(Language::Clight),
            _ if path == Path::new("-") => Some(Language::C),
            _ => None,
        });
        self.options.inputs.push(match language {
            Some(language) => Input::Source(Source { path, language }),
            None if lists("cc cp cxx cpp c++ C CPP ii m mm f f90", extension) => {
                return usage(format!("{}: Vouch compiles only C", path.display()));
            }
            None => Input::File(path),
        });
        Ok(())
    }

    fn stop_after(&mut self, step: LastStep) {
        self.options.last_step = self.options.last_step.min(step);
    }

    /// Takes an option without a value that leaves Clight and code as they are.
    fn switch(&mut self, text: &str) -> bool {
        let options = &mut self.options;
        match text {
            "-E" => self.stop_after(LastStep::Preprocess),
            "-fsyntax-only" => self.stop_after(LastStep::CheckSyntax),
            "-S" => self.stop_after(LastStep::Assembly),
            "-c" => self.stop_after(LastStep::Object),
            "-r" => self.stop_after(LastStep::PartialLink),
            "-M" | "-MM" => {
                options.dependencies.only = true;
                options.dependencies.options.push(text.into());
                self.stop_after(LastStep::Preprocess);
            }
            "-MD" | "-MMD" | "-MP" | "-MG" => {
                options.dependencies.beside |= text.ends_with('D');
                options.dependencies.options.push(text.into());
            }
            "-v" | "--verbose" => options.verbose = true,
            "-fstack-usage" => options.stack_usage = true,
            "-fno-stack-usage" => options.stack_usage = false,
            // The processor decides what some mnemonics mean.
            _ if (text.strip_prefix("-mcpu=")).is_some_and(|name| lists(PROCESSORS, name)) => {
                options.assembler.push(text.into());
            }
            "-H" => options.preprocessor.push(text.into()),
            "-w" => {
                options.warnings.silence();
                options.preprocessor.push(text.into());
            }
            "-pedantic" | "--pedantic" => self.warning("pedantic"),
            "-pedantic-errors" | "--pedantic-errors" => {
                options.warnings.enforce_standard();
                options.preprocessor.push(text.into());
            }
            "-fdiagnostics-color" | "-fdiagnostics-color=always" => options.colored = Some(true),
            "-fno-diagnostics-color" | "-fdiagnostics-color=never" => options.colored = Some(false),
            _ if text == "--version" || lists(QUERIES, text) => options.query = Some(text.into()),
            _ if lists(PREPROCESSOR_OUTPUT, text) => options.preprocessor_output.push(text.into()),
            _ if lists(LINKER, text) => options.inputs.push(Input::LinkerOption(text.into())),
            _ if text.starts_with("-W") && !lists("-Wl,* -Wa,* -Wp,*", text) => {
                self.warning(&text[2..]);
            }
            _ => return false,
        }
        true
    }

    fn warning(&mut self, option: &str) {
        self.options.warnings.set(option);
        let name = option.strip_prefix("no-").unwrap_or(option);
        if lists(
            PREPROCESSOR_WARNINGS,
            name.strip_prefix("error=").unwrap_or(name),
        ) {
            self.options.preprocessor.push(format!("-W{option}").into());
        }
    }

    /// Takes an option without a value that bears on the Clight or the code.
    fn translation_switch(&mut self, text: &str) -> Outcome<bool> {
        let options = &mut self.options;
        let mut for_preprocessor = true;
        match text {
            "-ansi" => set_standard(&mut options.language, "c90")?,
            _ if lists("-std=* --std=*", text) => {
                let (_, standard) = text.split_once('=').unwrap_or_default();
                set_standard(&mut options.language, standard)?;
            }
            "-fsigned-char" | "-fno-unsigned-char" => options.language.signed_char = true,
            "-funsigned-char" | "-fno-signed-char" => options.language.signed_char = false,
            "-fgnu89-inline" => options.language.gnu89_inline = true,
            "-fno-gnu89-inline" => options.language.gnu89_inline = false,
            "-fno-asm" => options.language.iso_keywords = true,
            "-fasm" => options.language.iso_keywords = false,
            "-fhosted" | "-fno-freestanding" | "-fbuiltin" => options.language.no_builtins = false,
            _ if lists("-ffreestanding -fno-hosted -fno-builtin*", text) => {
                options.language.no_builtins = true
            }
            "-pthread" => options.preprocessor.push("-D_REENTRANT".into()),
            _ if lists(PREPROCESSOR, text) => {}
            _ => for_preprocessor = false,
        }
        match text {
            _ if for_preprocessor => options.preprocessor.push(text.into()),
            "-O0" => options.level = Level::None,
            "-O" | "-O1" | "-Og" => options.level = Level::Basic,
            "-Os" | "-Oz" => options.level = Level::Size,
            "-Ofast" => options.level = Level::Full,
            _ if is_high_level(text) => options.level = Level::Full,
            "-g0" | "-ggdb0" => options.debug = false,
            _ if lists("-g -g1 -g2 -g3 -ggdb* -gdwarf -gdwarf-*", text) => options.debug = true,
            _ if set_feature(options, text) => {}
            _ => return Ok(false),
        }
        // Its value is a path, which may be the build directory.
        if !text.starts_with("-fmacro-prefix-map=") {
            options.recorded.push(text.into());
        }
        Ok(true)
    }

    /// If the argument is one of these options, its name and its value, joined or next.
    fn value(
        &mut self,
        names: &'static str,
        argument: &OsStr,
    ) -> Outcome<Option<(&'static str, OsString)>> {
        let mut names = names.split_ascii_whitespace();
        let found = names.find_map(|name| {
            let joined = argument.as_bytes().strip_prefix(name.as_bytes())?;
            Some((name, OsStr::from_bytes(joined)))
        });
        match found {
            None => Ok(None),
            Some((name, joined)) if !joined.is_empty() => Ok(Some((name, joined.into()))),
            Some((name, _)) => match self.rest.next() {
                Some(next) => Ok(Some((name, next.clone()))),
                None => usage(format!("'{name}' needs a value")),
            },
        }
    }

    fn option_with_value(&mut self, argument: &OsStr) -> Outcome<bool> {
        if let Some((name, path)) = self.value(PREPROCESSOR_PATHS, argument)? {
            let shown = self.options.paths.apply(&path.to_string_lossy());
            self.options.recorded.extend([name.into(), shown]);
            self.options
                .preprocessor
                .extend([name.into(), as_argument(path.as_ref())]);
        } else if let Some((name, value)) = self.value(LINKER_VALUES, argument)? {
            // `-Ttext=ADDRESS` must stay in one piece.
            let words = match argument == name {
                true => vec![name.into(), value],
                false => vec![argument.into()],
            };
            (self.options.inputs).extend(words.into_iter().map(Input::LinkerOption));
        } else if let Some((name, value)) = self.value(OTHER_VALUES, argument)? {
            self.other_value(name, value)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn other_value(&mut self, name: &str, value: OsString) -> Outcome {
        let options = &mut self.options;
        let text = &*value.to_string_lossy();
        let mut joined = OsString::from(name);
        joined.push(&value);
        match name {
            "-o" => options.output = Some(value.into()),
            "-D" | "-U" if text.starts_with(['@', '-']) => {
                return usage(format!("'{name}{text}' names no macro"));
            }
            "-D" | "-U" => {
                options.recorded.push(format!("{name}{text}"));
                options.preprocessor.push(joined);
            }
            "-x" if text == "none" => self.language = None,
            "-x" => match LANGUAGES.iter().find(|(known, _)| *known == text) {
                Some(&(_, language)) => self.language = Some(language),
                None => return usage(format!("'-x {text}': Vouch compiles only C")),
            },
            "-MF" => options.dependencies.file = Some(value.into()),
            "-MT" | "-MQ" => {
                options.dependencies.has_target = true;
                options.dependencies.options.extend([name.into(), value]);
            }
            "-Wl," => options.inputs.push(Input::LinkerOption(joined)),
            "-Wa," | "-Xassembler" => options.assembler.extend(raw(name, value, joined)),
            "-Wp," | "-Xpreprocessor" => {
                options.has_raw_options = true;
                if !text.starts_with("-M") {
                    let words = raw(name, value.clone(), joined.clone());
                    let words = words.iter().map(|word| word.to_string_lossy().into_owned());
                    options.recorded.extend(words);
                }
                options.preprocessor.extend(raw(name, value, joined));
            }
            "--sysroot=" | "--sysroot" | "-B" => {
                options.has_raw_options = true;
                let words = raw(name, value, joined);
                options.preprocessor.extend(words.clone());
                (options.inputs).extend(words.into_iter().map(Input::LinkerOption));
            }
            "-ffile-prefix-map=" | "-fdebug-prefix-map=" => {
                let Some((old, new)) = text.split_once('=') else {
                    return usage(format!("'{name}' takes OLD=NEW"));
                };
                options.paths.add(old, new);
                options.preprocessor.push(joined);
            }
            _ => {}
        }
        Ok(())
    }
}

const OTHER_VALUES: &str = "
    -o -D -U -x -MF -MT -MQ -Wl, -Wa, -Wp, -Xassembler -Xpreprocessor --sysroot= --sysroot -B
    -ffile-prefix-map= -fdebug-prefix-map= --param -G";

/// An option and its value, spelt as gcc takes them.
fn raw(name: &str, value: OsString, joined: OsString) -> Vec<OsString> {
    match name.ends_with([',', '=']) {
        true => vec![joined],
        false => vec![name.into(), value],
    }
}

fn is_high_level(text: &str) -> bool {
    let number = text.strip_prefix("-O").map(str::parse::<u32>);
    matches!(number, Some(Ok(2..)))
}

fn set_standard(language: &mut frontend::Options, standard: &str) -> Outcome {
    let year = ["gnu", "c", "iso9899:"].map(|family| standard.strip_prefix(family));
    let year = year.into_iter().flatten().next().unwrap_or_default();
    language.c90 = lists("89 90 1990 199409", year);
    if !language.c90 && !lists("99 9x 1999 199x 11 1x 2011 17 18 2017 2018 2x", year) {
        return usage(format!(
            "'-std={standard}' names no C standard that Vouch knows"
        ));
    }
    language.iso_keywords = !standard.starts_with("gnu");
    Ok(())
}

fn is_harmless(text: &str) -> bool {
    match feature(text) {
        Some((name, _)) => lists(HARMLESS_FEATURES, name) || lists(DEFAULT_FEATURES, &text[2..]),
        None => lists(HARMLESS, text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Outcome<Options> {
        Options::parse(&response_files::words(line.as_bytes()))
    }

    #[test]
    fn values_are_joined_or_separate_and_link_order_is_kept() {
        let options = parse("-Iinc -D A=1 -lm a.o -x c b.txt -Ttext=0 -T s.ld -o out -c").unwrap();
        assert_eq!(options.preprocessor, ["-I", "inc", "-DA=1"]);
        let option = |text: &str| Input::LinkerOption(text.into());
        let (path, language) = ("b.txt".into(), Language::C);
        let source = Input::Source(Source { path, language });
        let file = Input::File("a.o".into());
        assert_eq!(options.inputs[..3], [option("-lm"), file, source]);
        assert_eq!(options.inputs[3..], ["-Ttext=0", "-T", "s.ld"].map(option));
        assert_eq!(options.output, Some("out".into()));
        assert_eq!(options.last_step, LastStep::Object);
    }

    #[test]
    fn harmless_options_pass_and_others_are_refused() {
        let harmless = "-fPIC -fno-strict-aliasing -fno-common -mcpu=750 -pipe --param a=1 -undef";
        assert!(parse(harmless).is_ok());
        let refused = "-fstrict-volatile-bitfields -fsplit-stack -gtoggle -gunknown \
                       -shared -fshort-enums -fcommon -msoft-float -mcpu=8548 -m64 -ftrapv \
            -fsingle-precision-constant -fno-such-thing -std=c++17 -mlittle-endian a.cpp -o";
        for option in refused.split(' ') {
            assert!(matches!(parse(option), Err(Failure::Usage(_))), "{option}");
        }
    }
}
