//! `vouch compare`: the interpreter against the executable under qemu-ppc.

use super::cc::Certification;
use super::failure::{Failure, Outcome, cannot};
use super::interp::{Invocation, announce, status_code};
use super::tools::QEMU;
use super::{output, run};
use crate::interp::{Ending, World, interpret};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};

/// The status after `abort`.
const ABORTED: u8 = 134;

#[derive(clap::Args)]
pub struct Arguments {
    /// Stop with status 124 after this many steps of the interpreter
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    #[command(flatten)]
    certification: Certification,
    /// C files with gcc's options; then `--` and the program's arguments
    #[arg(value_name = "FILES", required = true, value_hint = clap::ValueHint::FilePath)]
    gcc: Vec<OsString>,
}

/// Gives 0 if the standard outputs and the statuses agree, and 1 if not.
pub fn execute(arguments: Arguments) -> Outcome<u8> {
    let mut invocation = Invocation::new(&arguments.gcc)?;
    invocation.options.warnings.silence();
    let (name, executable) = run::build(&invocation.options, &arguments.certification)?;
    let (settings, mut world) = (invocation.settings(arguments.fuel), World::keeping_output());
    let ending = interpret(&invocation.units, &settings, &mut world).map_err(Failure::Refused)?;
    let Ending::Terminates(status) = ending else {
        return announce(ending, &mut world);
    };
    // The executable gets what the interpreter has read, so nothing waits for the input's end.
    let (captured, scratch) = (world.into_captured(), output::scratch()?);
    let (input, interpreted) = (captured.input, captured.output);
    let path = scratch.path().join("input");
    output::write_file(&path, &input)?;
    let (mut qemu, _copy) = run::emulator(&name, executable, true)?;
    qemu.args(&invocation.words[1..])
        .stdin(File::open(&path).map_err(cannot("read", &path))?);
    let ran = qemu.output().map_err(|error| QEMU.missing(error))?;
    let compiled_status = status_code(ran.status);
    // glibc's `abort` loses the output that is still buffered.
    let is_cut_short = status == ABORTED && interpreted.starts_with(&ran.stdout);
    if status == compiled_status && (interpreted == ran.stdout || is_cut_short) {
        let agreed = format!(
            "the interpreter and qemu-ppc agree: status {status}, {} bytes of output\n",
            ran.stdout.len()
        );
        return output::print(agreed).map(|()| 0);
    }
    _ = io::stderr().write_all(&ran.stderr);
    let (old, new) = (
        transcript(&interpreted, status),
        transcript(&ran.stdout, compiled_status),
    );
    let difference = similar::TextDiff::from_lines(&old, &new);
    let mut unified = difference.unified_diff();
    output::print(unified.header("interpreter", "qemu-ppc").to_string()).map(|()| 1)
}

/// Bytes that a terminal would hide or obey are escaped.
fn transcript(output: &[u8], status: u8) -> String {
    let mut text = String::new();
    for chunk in output.utf8_chunks() {
        for letter in chunk.valid().chars() {
            match letter.is_control() && !matches!(letter, '\n' | '\t') {
                true => text.extend(letter.escape_default()),
                false => text.push(letter),
            }
        }
        text += &chunk.invalid().escape_ascii().to_string();
    }
    text + &format!("[exit status {status}]\n")
}
