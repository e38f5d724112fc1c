//! Compiles the sources, links through the cross gcc, and has the result certified.

use super::certify::{self, Demands, Verdict};
use super::compile::{self, for_each_source};
use super::failure::{Failure, Outcome, cannot};
use super::options::{Input, LastStep, Options, Source, as_argument};
use super::output;
use super::preprocess::default_output;
use super::scratch::Scratch;
use super::tools::GCC;
use crate::bundle::Bundle;
use crate::object::{Executable, has_notes};
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

/// Where the bundle of a rejected build keeps the file that was to be the executable.
pub const REJECTED_FILE: &str = "rejected.elf";

const TUNABLES: &str = "GLIBC_TUNABLES";
const STRIP_OPTIONS: [&str; 3] = ["-s", "-Wl,-s", "-Wl,--strip-all"];

/// The linker's output, which is removed with this value.
pub struct Linked {
    scratch: Scratch,
    pub bytes: Vec<u8>,
    compiled_units: usize,
}

/// The object files of one source.
type Objects = Vec<Vec<u8>>;

fn compile_sources(options: &Options, certify: bool) -> Outcome<Vec<Objects>> {
    for_each_source(&options.sources(), |source| {
        compile::objects(source, options, certify)
    })
}

pub fn link(options: &Options, certify: bool) -> Outcome<Linked> {
    let (objects, scratch) = (compile_sources(options, certify)?, output::scratch()?);
    let compiled =
        (options.sources().into_iter().zip(&objects)).filter(|(source, _)| source.language.is_c());
    let linked = run_linker(&scratch, &objects, options, certify)?;
    Ok(Linked {
        bytes: read_output(&linked)?,
        scratch,
        compiled_units: compiled.map(|(_, units)| units.len()).sum(),
    })
}

/// Writes the bundle, and the executable if the verdict is good.
pub fn build_certified(name: &Path, options: &Options, demands: &Demands) -> Outcome<Verdict> {
    let mut linked = link(options, true)?;
    let (verdict, bundle) = linked.certify(name, demands)?;
    let executable = verdict.is_certified().then_some(&linked.bytes[..]);
    output::publish(name, executable, &bundle).map(|()| verdict)
}

/// Links beside the destination, since a copy of the executable is a good part of a small build.
pub fn build_uncertified(name: &Path, options: &Options) -> Outcome {
    let (objects, staging) = (compile_sources(options, false)?, output::staging(name)?);
    let linked = run_linker(&staging, &objects, options, false)?;
    if File::open(&linked).is_ok_and(has_notes) {
        let mut bytes = read_output(&linked)?;
        remove_notes(&mut bytes);
        fs::write(&linked, bytes).map_err(cannot("write", name))?;
    }
    output::publish_staged(name, &linked)
}

/// In a numbered folder of its own, so that the linker's messages and scripts see the usual name.
pub fn write_object(
    scratch: &Scratch,
    number: usize,
    source: &Source,
    object: &[u8],
) -> Outcome<PathBuf> {
    let folder = scratch.path().join(number.to_string());
    let path = folder.join(default_output(source, ".o"));
    let written = fs::create_dir(&folder).and_then(|()| fs::write(&path, object));
    written.map_err(cannot("write", &path))?;
    Ok(path)
}

/// The limit on a file's size is the checker's, and does not hold here.
fn read_output(linked: &Path) -> Outcome<Vec<u8>> {
    fs::read(linked).map_err(cannot("read the linker's output", linked))
}

/// Gives the path of the linker's output, which is in the scratch folder.
fn run_linker(
    scratch: &Scratch,
    objects: &[Objects],
    options: &Options,
    certify: bool,
) -> Outcome<PathBuf> {
    let mut objects = objects.iter();
    let mut inputs: Vec<OsString> = Vec::new();
    for input in &options.inputs {
        match input {
            Input::File(path) => inputs.push(as_argument(path)),
            Input::LinkerOption(option) if certify && STRIP_OPTIONS.iter().any(|s| option == s) => {
                let option = option.display();
                eprintln!("vouch: warning: ignoring {option}: the checker needs the symbol table");
            }
            Input::LinkerOption(option) if certify && is_wrapping(option) => {
                let problem = "--wrap sends calls elsewhere than the source says; use --no-certify";
                return Err(Failure::Usage(problem.into()));
            }
            Input::LinkerOption(option) => inputs.push(option.clone()),
            Input::Source(source) => {
                for object in objects.next().expect("each source has objects") {
                    inputs.push(write_object(scratch, inputs.len(), source, object)?.into());
                }
            }
        }
    }
    let linked = scratch.path().join("program");
    let mut gcc = GCC.command();
    // A build ID would cover the notes, which are taken out afterwards.
    gcc.args([
        "-static",
        "-no-pie",
        "-fno-use-linker-plugin",
        "-Wl,--build-id=none",
    ]);
    // Most of GNU ld's tables stay nearly empty, and clearing them is a fifth of a small link.
    let names_linker = |input: &OsString| input.as_encoded_bytes().starts_with(b"-fuse-ld=");
    if !inputs.iter().any(names_linker) {
        gcc.arg("-Wl,--hash-size=251");
    }
    // Page faults are another fifth, and fewer with huge pages, where the system offers them.
    if std::env::var_os(TUNABLES).is_none() {
        gcc.env(TUNABLES, "glibc.malloc.hugetlb=1");
    }
    gcc.args(options.verbose.then_some("-v")).args(inputs);
    match options.last_step {
        LastStep::PartialLink => gcc.args(["-r", "-nostdlib"]),
        _ if options.inputs.iter().any(omits_libc) => gcc.arg("-lgcc"),
        // gcc folds calls such as `sqrt(2)`, so builds that work with it may lack `-lm`.
        _ => gcc.arg("-lm"),
    };
    GCC.run(gcc.arg("-o").arg(&linked))?;
    Ok(linked)
}

fn omits_libc(input: &Input) -> bool {
    let names = ["-nostdlib", "-nodefaultlibs", "-nolibc"];
    matches!(input, Input::LinkerOption(option) if names.iter().any(|name| option == name))
}

fn is_wrapping(option: &OsStr) -> bool {
    let text = option.to_string_lossy();
    text.split([',', '='])
        .any(|word| word == "--wrap" || word == "-wrap")
}

fn unusable(problem: String) -> Failure {
    Failure::Refused(format!("cannot certify what the linker made: {problem}"))
}

fn remove_notes(bytes: &mut Vec<u8>) {
    let executable = Executable::parse(bytes).ok();
    if let Some(shorter) = executable.and_then(|executable| executable.without_notes()) {
        *bytes = shorter;
    }
}

impl Linked {
    /// Writes the bundle and checks the executable against it. Gives the bundle's folder too.
    pub fn certify(&mut self, name: &Path, demands: &Demands) -> Outcome<(Verdict, PathBuf)> {
        let executable = Executable::parse(&self.bytes).map_err(unusable)?;
        let bundle = Bundle::assemble(&executable).map_err(unusable)?;
        if bundle.manifest.units.len() < self.compiled_units {
            return Err(unusable(
                "the linker script must not discard the section .vouch".into(),
            ));
        }
        if bundle.manifest.units.is_empty() {
            let problem = "no object in it carries a certificate; to link anyway, use --no-certify";
            return Err(unusable(problem.into()));
        }
        remove_notes(&mut self.bytes);
        let program = self.scratch.path().join("program");
        let folder = output::bundle_of(&program);
        let files = bundle.into_files();
        output::check_size(name, self.bytes.len() as u64)?;
        for (file, text) in &files {
            let path = output::bundle_of(name).join(file);
            output::check_size(&path, text.len() as u64)?;
        }
        let write = || {
            fs::write(&program, &self.bytes)?;
            fs::create_dir(&folder)?;
            files
                .into_iter()
                .try_for_each(|(name, text)| fs::write(folder.join(name), text))
        };
        write().map_err(cannot("write", &folder))?;
        let verdict = certify::examine(name, &program, &folder, demands)?;
        if !verdict.is_certified() {
            output::write_file(&folder.join(REJECTED_FILE), &self.bytes)?;
        }
        Ok((verdict, folder))
    }
}
