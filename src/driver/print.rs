//! `vouch print`: a C file as one stage of the compiler sees it.

use super::failure::Outcome;
use super::options::{Options, Unwinding};
use super::{cc, compile, output};
use crate::{clight, pipeline};
use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser};
use std::ffi::OsString;
use std::path::Path;

#[derive(clap::Args)]
pub struct Arguments {
    /// The form to print
    #[arg(long, value_parser = stages())]
    stage: String,
    /// A C file, with gcc's options
    #[arg(value_name = "FILE", required = true, value_hint = clap::ValueHint::FilePath)]
    gcc: Vec<OsString>,
}

fn stages() -> PossibleValuesParser {
    let middle = pipeline::Stage::value_variants().iter();
    let middle = middle.filter_map(ValueEnum::to_possible_value);
    let [first, last] = ["clight", "asm"].map(|name| [PossibleValue::new(name)]);
    PossibleValuesParser::new(first.into_iter().chain(middle).chain(last))
}

pub fn execute(arguments: Arguments) -> Outcome {
    let mut options = Options::parse(&arguments.gcc)?;
    cc::protect_inputs(&options)?;
    options.unwinding = Unwinding::NONE;
    let settings = options.pipeline(false);
    let texts = compile::for_each_source(&options.c_sources()?, |source| {
        let unit = compile::translate(source, &options)?.unit;
        Ok(match pipeline::Stage::from_str(&arguments.stage, false) {
            Ok(stage) => {
                let anchors = compile::lay_out(&unit, &options)?.anchors();
                pipeline::print_stage(&unit, &anchors, &settings, stage)
            }
            Err(_) if arguments.stage == "clight" => clight::print(&unit),
            Err(_) => compile::assembly(&unit, &options)?.contents,
        })
    })?;
    let destination = options.output.as_deref().unwrap_or(Path::new("-"));
    output::write_file(destination, texts.concat().as_bytes())
}
