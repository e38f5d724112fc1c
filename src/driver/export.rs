//! `vouch export`: the Clight of C files, for other tools.

use super::failure::Outcome;
use super::options::Options;
use super::{cc, compile, output};
use crate::export::{self, Format};
use std::ffi::OsString;
use std::path::Path;

#[derive(clap::Args)]
pub struct Arguments {
    /// The form to write
    #[arg(long, default_value = "sexp")]
    format: Format,
    /// C files with gcc's options, or Clight that was exported as FILE.sexp or FILE.json
    #[arg(value_name = "FILES", required = true, value_hint = clap::ValueHint::FilePath)]
    gcc: Vec<OsString>,
}

pub fn execute(arguments: Arguments) -> Outcome {
    let options = Options::parse(&arguments.gcc)?;
    cc::protect_inputs(&options)?;
    let text = export::write(&compile::units(&options)?, arguments.format);
    let destination = options.output.as_deref().unwrap_or(Path::new("-"));
    output::write_file(destination, text.as_bytes())
}
