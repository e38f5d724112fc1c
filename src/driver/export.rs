//! `vouch export`: the Clight of C files, for other tools; and reading that back.

use super::failure::{Failure, Outcome};
use super::options::{Input, Options};
use super::{compile, output};
use crate::bundle;
use crate::clight::Unit;
use std::ffi::OsString;
use std::path::Path;

/// Coq is slow to read a longer string.
const COQ_PIECE_LENGTH: usize = 1000;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The grammar of a bundle's source.sexp
    Sexp,
    /// A list of units
    Json,
    /// A file that defines `units`, a list of `translation_unit`
    Coq,
}

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(long, default_value = "sexp")]
    format: Format,
    /// C files with gcc's options, or Clight that was exported as FILE.sexp or FILE.json
    #[arg(value_name = "FILES", required = true, value_hint = clap::ValueHint::FilePath)]
    gcc: Vec<OsString>,
}

pub fn execute(arguments: Arguments) -> Outcome {
    let options = Options::parse(&arguments.gcc)?;
    let units = load_units(&options)?;
    let text = match arguments.format {
        Format::Sexp => bundle::write_source(&units),
        Format::Json => serde_json::to_string(&units).expect("it is plain data") + "\n",
        Format::Coq => as_coq(&bundle::write_source(&units)),
    };
    output::write_file(
        options.output.as_deref().unwrap_or(Path::new("-")),
        text.as_bytes(),
    )
}

/// Coq makes the term with the reader that the checker uses, so the two cannot differ.
fn as_coq(source: &str) -> String {
    let letters: Vec<_> = source.chars().collect();
    let pieces = letters
        .chunks(COQ_PIECE_LENGTH)
        .map(|piece| format!("\"{}\"", String::from_iter(piece).replace('"', "\"\"")));
    format!(
        "From Coq Require Import String List.\n\
         From Vouch Require Import Spec.Result Spec.Sexp Spec.Clight.Syntax Spec.Bundle.Source.\n\
         Import ListNotations.\n\n\
         Definition exported_text : text := [\n{}\n]%string.\n\n\
         Definition units : list translation_unit := ltac:(\n  \
         let answer := eval vm_compute in (do tree <- read_sexp exported_text; read_source tree) in\n  \
         lazymatch answer with Ok ?all => exact all end).\n",
        pieces.collect::<Vec<_>>().join(";\n")
    )
}

/// The units of the C files, then those of exported files.
pub fn load_units(options: &Options) -> Outcome<Vec<Unit>> {
    let sources = options.sources();
    if options.files().next().is_none() || sources.iter().any(|source| !source.language.is_c()) {
        return Err(Failure::Usage(
            "expected C files, or exported Clight".into(),
        ));
    }
    let mut units = compile::for_each_source(&sources, |source| {
        Ok(compile::translate(source, options)?.unit)
    })?;
    for input in &options.inputs {
        let Input::File(path) = input else { continue };
        let text = String::from_utf8_lossy(&output::read_file(path)?).into_owned();
        let read = match text.trim_start().starts_with('[') {
            true => serde_json::from_str(&text).map_err(|error| error.to_string()),
            false => bundle::read_source(&text),
        };
        units.extend(read.map_err(|reason| {
            Failure::Refused(format!(
                "{} is no exported Clight: {reason}",
                path.display()
            ))
        })?);
    }
    Ok(units)
}
