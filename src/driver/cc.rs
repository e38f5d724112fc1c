//! `vouch cc`: gcc's command line, with a certified executable at the end.

use super::certify::Demands;
use super::compile::{self, for_each_source};
use super::failure::{Failure, Outcome};
use super::options::{Input, LastStep, Options, Source};
use super::preprocess::{default_output, preprocess};
use super::tools::GCC;
use super::{NAME_AND_VERSION, link, output};
use std::ffi::OsString;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    certification: Certification,
    /// Sources, objects and archives, with gcc's options: -c -S -E -o -I -D -O -g -l and the rest
    #[arg(value_name = "FILES AND GCC OPTIONS", value_hint = clap::ValueHint::AnyPath)]
    gcc: Vec<OsString>,
}

#[derive(clap::Args)]
pub struct Certification {
    /// Skip the bundle and the check
    #[arg(long, overrides_with = "no_certify", conflicts_with = "Demands")]
    pub no_certify: bool,
    /// Print the verdict only if it is a rejection
    #[arg(long, overrides_with = "quiet")]
    pub quiet: bool,
    #[command(flatten)]
    pub demands: Demands,
}

pub fn execute(arguments: Arguments) -> Outcome {
    let options = Options::parse(&arguments.gcc)?;
    let banner = format!("{NAME_AND_VERSION}, in place of {}\n", GCC.program);
    match options.query.as_deref() {
        Some("--version") => return output::print(banner),
        Some("-dumpmachine") => return output::print("powerpc-linux-gnu\n"),
        Some(query) => return GCC.run(GCC.command().arg(query)),
        None if options.verbose => eprint!("{banner}"),
        None => {}
    }
    if !options.inputs.iter().any(names_a_file) {
        let usage = Failure::Usage("no input files".into());
        return if options.verbose { Ok(()) } else { Err(usage) };
    }
    protect_inputs(&options)?;
    let certification = &arguments.certification;
    let name = options.output.as_deref().unwrap_or(Path::new("a.out"));
    match options.last_step {
        LastStep::Link => build(name, &options, certification),
        LastStep::PartialLink => output::write_file(
            name,
            &link::link(&options, !certification.no_certify)?.bytes,
        ),
        _ => stop_early(&options, !certification.no_certify),
    }
}

fn names_a_file(input: &Input) -> bool {
    match input {
        Input::LinkerOption(option) => option.as_encoded_bytes().starts_with(b"-l"),
        Input::Source(_) | Input::File(_) => true,
    }
}

pub fn protect_inputs(options: &Options) -> Outcome {
    let identity = |path: &Path| {
        let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
        Some((metadata.dev(), metadata.ino()))
    };
    let output = options.output.as_deref().and_then(identity);
    match options
        .files()
        .find(|input| output.is_some() && identity(input) == output)
    {
        Some(input) => Err(Failure::Usage(format!(
            "{} is both input and output",
            input.display()
        ))),
        None => Ok(()),
    }
}

fn build(name: &Path, options: &Options, certification: &Certification) -> Outcome {
    if certification.no_certify {
        return link::build_uncertified(name, options);
    }
    let verdict = link::build_certified(name, options, &certification.demands)?;
    let outcome = verdict.announce(certification.quiet);
    if outcome.is_err() && output::bundle_of(name).exists() {
        eprintln!(
            "  the bundle is kept in {}",
            output::bundle_of(name).display()
        );
    }
    outcome
}

/// `-E`, `-fsyntax-only`, `-S` and `-c`.
fn stop_early(options: &Options, certify: bool) -> Outcome {
    let mut sources = options.sources();
    if matches!(
        options.last_step,
        LastStep::Assembly | LastStep::CheckSyntax
    ) {
        sources.retain(|source| source.language.is_c());
    }
    for unused in options
        .files()
        .filter(|&path| sources.iter().all(|each| each.path != path))
    {
        eprintln!(
            "vouch: warning: {} is unused, since nothing is linked",
            unused.display()
        );
    }
    if options.output.is_some() && sources.len() > 1 && options.last_step != LastStep::CheckSyntax {
        return Err(Failure::Usage(
            "-o takes a single source with -c, -S or -E".into(),
        ));
    }
    let write = |source: &Source, extension, bytes: &[u8]| {
        let name = options.output.clone();
        output::write_file(
            &name.unwrap_or_else(|| default_output(source, extension)),
            bytes,
        )
    };
    if options.last_step == LastStep::Preprocess {
        let text = for_each_source(&sources, |source| preprocess(source, options))?.concat();
        return output::write_file(options.output.as_deref().unwrap_or(Path::new("-")), &text);
    }
    let done = for_each_source(&sources, |source| match options.last_step {
        LastStep::Object => {
            let objects = compile::objects(source, options, certify)?;
            write(source, ".o", &compile::only(source, objects)?)
        }
        LastStep::Assembly => {
            let unit = compile::translate(source, options)?.unit;
            let assembly = compile::assembly(&unit, options)?;
            compile::write_stack_usage(source, options, &assembly.stack_usage)?;
            write(source, ".s", assembly.contents.as_bytes())
        }
        _ => compile::translate(source, options).map(drop),
    });
    done.map(drop)
}
