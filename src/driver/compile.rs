//! Takes one source through the compiler's stages.

use super::failure::{Failure, Outcome};
use super::options::{Language, Options, Source};
use super::preprocess::{self, auxiliary_output, preprocess};
use super::tools::GCC;
use super::{NAME_AND_VERSION, console, output};
use crate::bundle::{HashedFile, Origin, Record, sha256};
use crate::clight::Unit;
use crate::object::Module;
use crate::source::{Diagnostic, Severity};
use crate::{export, frontend, pipeline};
use rayon::prelude::*;
use std::path::Path;

/// Works on each source in parallel. All are tried, so that all their errors show.
pub fn for_each_source<T: Send>(
    sources: &[&Source],
    work: impl Fn(&Source) -> Outcome<T> + Sync,
) -> Outcome<Vec<T>> {
    let outcomes: Vec<_> = sources
        .par_iter()
        .with_max_len(1)
        .map(|each| work(each))
        .collect();
    let (mut results, mut last_failure) = (Vec::new(), None::<Failure>);
    for outcome in outcomes {
        match outcome {
            Ok(result) => results.push(result),
            // A missing tool fails every source alike.
            Err(failure @ Failure::Usage(_)) => return Err(failure),
            Err(failure) => last_failure
                .replace(failure)
                .iter()
                .for_each(|each| _ = each.report()),
        }
    }
    last_failure.map_or(Ok(results), Err)
}

/// Prints the diagnostics that the options leave on, and fails if one counts as an error.
fn show(diagnostics: Vec<Diagnostic>, options: &Options) -> Outcome {
    let (mut shown, mut outcome) = (Vec::new(), Ok(()));
    for mut diagnostic in diagnostics {
        let Some(severity) = options.warnings.apply(diagnostic.severity) else {
            continue;
        };
        if severity == Severity::Error {
            outcome = Err(Failure::Reported);
            if let Severity::Warning(name) = diagnostic.severity {
                diagnostic.message += &format!(" [-Werror={name}]");
            }
        }
        diagnostic.severity = severity;
        shown.push(diagnostic);
    }
    console::show(&shown, options.colored);
    outcome
}

fn refuse(error: Diagnostic, options: &Options) -> Failure {
    show(vec![error], options)
        .err()
        .unwrap_or(Failure::Reported)
}

/// A C source as Clight.
pub struct Translated {
    pub unit: Unit,
    preprocessed: Vec<u8>,
}

/// A C source has one unit; exported Clight may have several.
fn translate_all(source: &Source, options: &Options) -> Outcome<Vec<Translated>> {
    if source.language != Language::Clight {
        return Ok(vec![translate_c(source, options)?]);
    }
    let (path, bytes) = (source.path.display(), output::read_file(&source.path)?);
    let text = str::from_utf8(&bytes).map_err(|error| error.to_string());
    let units = (text.and_then(export::read))
        .map_err(|reason| Failure::Refused(format!("{path} is not Clight: {reason}")))?;
    let translated = |unit| Translated {
        unit,
        preprocessed: Vec::new(),
    };
    Ok(units.into_iter().map(translated).collect())
}

/// For a step that gives one output for each source.
pub fn only<T>(source: &Source, all: Vec<T>) -> Outcome<T> {
    let [only] = all.try_into().map_err(|all: Vec<T>| {
        let (path, count) = (source.path.display(), all.len());
        Failure::Usage(format!(
            "{path} has {count} units; link it, or export one file at a time"
        ))
    })?;
    Ok(only)
}

pub fn translate(source: &Source, options: &Options) -> Outcome<Translated> {
    only(source, translate_all(source, options)?)
}

/// The whole program, for a command that takes no objects.
pub fn units(options: &Options) -> Outcome<Vec<Unit>> {
    let all = for_each_source(&options.c_sources()?, |source| {
        translate_all(source, options)
    })?;
    Ok(all.into_iter().flatten().map(|each| each.unit).collect())
}

fn translate_c(source: &Source, options: &Options) -> Outcome<Translated> {
    let preprocessed = preprocess(source, options)?;
    let (unit, diagnostics) = frontend::translate(&preprocessed, &options.language);
    show(diagnostics, options)?;
    let mut unit = unit.ok_or(Failure::Reported)?;
    for name in unit.files.values_mut() {
        *name = options.paths.apply(name);
    }
    Ok(Translated { unit, preprocessed })
}

pub fn lay_out<'a>(unit: &'a Unit, options: &Options) -> Outcome<Module<'a>> {
    Module::new(unit, options.placement).map_err(|error| refuse(error, options))
}

fn warn_of_unheeded_options(unit: &Unit, options: &Options) -> Outcome {
    let warning = |message| Diagnostic {
        severity: Severity::Warning("ignored-option"),
        message,
        file: unit.name().into(),
        line: 0,
        column: 0,
    };
    show(options.unheeded.messages().map(warning).collect(), options)
}

/// What becomes of one unit.
pub struct Product<T> {
    pub contents: T,
    /// Empty unless it was asked for.
    pub stack_usage: String,
}

pub fn write_stack_usage(source: &Source, options: &Options, text: &str) -> Outcome {
    match options.stack_usage {
        true => output::write_file(&auxiliary_output(source, options, ".su"), text.as_bytes()),
        false => Ok(()),
    }
}

fn compile<T>(
    unit: &Unit,
    options: &Options,
    certify: bool,
    finish: impl FnOnce(Module, &[pipeline::Compiled]) -> T,
) -> Outcome<Product<T>> {
    warn_of_unheeded_options(unit, options)?;
    let refuse = |error| refuse(error, options);
    let mut module = lay_out(unit, options)?;
    let settings = options.pipeline(certify);
    let compiled = pipeline::compile_unit(unit, &module.anchors(), &settings).map_err(refuse)?;
    let code = compiled.iter().map(|each| (each.global, &each.code));
    module.add_code(code).map_err(refuse)?;
    if options.unwinding.has_table() {
        module.add_unwind_table();
    }
    if options.debug {
        module.add_debug_information(&options.paths.directory());
    }
    let stack_usage = options.stack_usage.then(|| module.stack_usage());
    Ok(Product {
        contents: finish(module, &compiled),
        stack_usage: stack_usage.unwrap_or_default(),
    })
}

pub fn assembly(unit: &Unit, options: &Options) -> Outcome<Product<String>> {
    compile(unit, options, false, |module, _| module.to_string())
}

/// An object file for each unit. With `certify`, it carries its Clight and its certificate.
pub fn objects(source: &Source, options: &Options, certify: bool) -> Outcome<Vec<Vec<u8>>> {
    if !source.language.is_c() {
        return Ok(vec![assemble(source, options)?]);
    }
    let (mut objects, mut stack_usage) = (Vec::new(), String::new());
    for translated in translate_all(source, options)? {
        let origin = certify.then(|| origin(source, &translated.preprocessed, options));
        let product = object(&translated.unit, origin, options)?;
        objects.push(product.contents);
        stack_usage += &product.stack_usage;
    }
    write_stack_usage(source, options, &stack_usage)?;
    Ok(objects)
}

/// With an origin, it carries its Clight and its certificate.
pub fn object(unit: &Unit, origin: Option<Origin>, options: &Options) -> Outcome<Product<Vec<u8>>> {
    compile(unit, options, origin.is_some(), |module, compiled| {
        let payload = origin.map(|origin| {
            let certificates = compiled
                .iter()
                .map(|each| (each.global, each.certificate.clone()));
            Record::new(origin, unit, &module, certificates.collect()).to_payload()
        });
        module.to_elf(payload.as_deref())
    })
}

/// For objects that are made later, when the files may have changed.
pub fn units_with_origins(source: &Source, options: &Options) -> Outcome<(Vec<Unit>, Vec<Origin>)> {
    let pair = |each: Translated| (each.unit, origin(source, &each.preprocessed, options));
    Ok(translate_all(source, options)?
        .into_iter()
        .map(pair)
        .unzip())
}

fn origin(source: &Source, preprocessed: &[u8], options: &Options) -> Origin {
    let hash = |path: &Path| HashedFile {
        path: options.paths.apply(&path.to_string_lossy()),
        sha256: output::read_file(path).ok().map(|bytes| sha256(&bytes)),
    };
    let headers = preprocess::headers(preprocessed);
    let files = [&source.path].into_iter().chain(&headers);
    Origin {
        compiler: NAME_AND_VERSION.into(),
        options: options.recorded.clone(),
        files: files.map(|path| hash(path)).collect(),
    }
}

/// Assembly goes to GNU as, and counts as library code.
fn assemble(source: &Source, options: &Options) -> Outcome<Vec<u8>> {
    let scratch = output::scratch()?;
    let object = scratch.path().join("assembled.o");
    let mut gcc = preprocess::gcc_for(source, options);
    if options.debug {
        let here = std::env::current_dir().unwrap_or_default();
        let (old, new) = (here.display(), options.paths.directory());
        gcc.arg("-g").arg(format!("-fdebug-prefix-map={old}={new}"));
    }
    gcc.args(&options.assembler)
        .arg("-c")
        .arg("-o")
        .arg(&object);
    preprocess::with_dependencies(source, options, gcc, |gcc| GCC.run(gcc))?;
    output::read_file(&object)
}
