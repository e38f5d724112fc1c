//! `vouch run`: this process becomes qemu-ppc, so status, signals and output are the program's.

use super::cc::Certification;
use super::failure::{Failure, Outcome, cannot};
use super::options::{Input, LastStep, Options, as_argument};
use super::tools::QEMU;
use super::{link, output};
use crate::object::Executable;
use rustix::io::{FdFlags, fcntl_dupfd_cloexec, fcntl_setfd};
use std::convert::Infallible;
use std::ffi::OsString;
use std::fs::Permissions;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::{fs::PermissionsExt, process::CommandExt};
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    certification: Certification,
    /// An executable, or C files with gcc's options; then `--` and the program's arguments
    #[arg(value_name = "FILES", required = true, value_hint = clap::ValueHint::AnyPath)]
    gcc: Vec<OsString>,
}

/// Returns only if the program cannot be run.
pub fn execute(arguments: Arguments) -> Failure {
    let Err(failure) = run(arguments);
    failure
}

fn run(arguments: Arguments) -> Outcome<Infallible> {
    let mut halves = arguments.gcc.splitn(2, |word| word == "--");
    let options = Options::parse(halves.next().unwrap_or_default())?;
    let (name, program) = match &options.inputs[..] {
        [Input::File(_)] if arguments.certification.demands != Default::default() => {
            return Err(Failure::Usage(
                "to check an executable, use vouch check".into(),
            ));
        }
        [Input::File(path)] => (path.clone(), output::read_file(path)?),
        _ => build(&options, &arguments.certification)?,
    };
    let (mut qemu, _copy) = emulator(&name, program, !options.sources().is_empty())?;
    Err(QEMU.missing(qemu.args(halves.next().unwrap_or_default()).exec()))
}

/// The command that runs a program, and perhaps a copy of it that must stay open until it starts.
/// One that `is_fresh` is in no file.
pub fn emulator(
    name: &Path,
    mut program: Vec<u8>,
    is_fresh: bool,
) -> Outcome<(Command, Option<OwnedFd>)> {
    let executable = Executable::parse(&program).map_err(io::Error::other);
    let offsets = executable
        .map_err(cannot("run", name))?
        .instruction_offsets();
    let is_patched = replace_new_instructions(&mut program, &offsets);
    let copy = (is_patched || is_fresh).then(|| nameless_copy(&program));
    let copy = copy.transpose().map_err(cannot("copy", name))?;
    let mut qemu = QEMU.command();
    match &copy {
        Some(copy) => qemu
            .arg("-0")
            .arg(name)
            .arg(format!("/dev/fd/{}", copy.as_raw_fd())),
        None => qemu.arg(as_argument(name)),
    };
    Ok((qemu, copy))
}

pub fn build(options: &Options, certification: &Certification) -> Outcome<(PathBuf, Vec<u8>)> {
    let first = options
        .sources()
        .first()
        .map(|source| source.path.with_extension(""));
    let is_plain = options.last_step == LastStep::Link && options.output.is_none();
    let Some(name) = first.filter(|_| is_plain) else {
        let message = "expected one executable, or C files without -c, -S, -E or -o; \
            the program's arguments go after --";
        return Err(Failure::Usage(message.into()));
    };
    let name = Path::new(name.file_name().unwrap_or_default()).to_owned();
    let mut linked = link::link(options, !certification.no_certify)?;
    if !certification.no_certify {
        let (verdict, _) = linked.certify(&name, &certification.demands)?;
        verdict.announce(certification.quiet)?;
    }
    Ok((name, linked.bytes))
}

/// glibc's libm uses `mffscrn` and its kin, which 32-bit processors run as plain `mffs` and which
/// stop qemu 7.2. Only library code has them: Vouch writes none, and the checker knows none.
fn replace_new_instructions(program: &mut [u8], offsets: &[usize]) -> bool {
    let mut is_patched = false;
    for &offset in offsets {
        let bytes = program[offset..]
            .first_chunk_mut()
            .expect("a word starts here");
        let word = u32::from_be_bytes(*bytes);
        let plain = word & 0xFFE0_07FF;
        if word & 0xFC00_07FE == 0xFC00_048E && word != plain {
            *bytes = plain.to_be_bytes();
            is_patched = true;
        }
    }
    is_patched
}

/// A copy that survives `exec` and vanishes with the process.
fn nameless_copy(program: &[u8]) -> io::Result<OwnedFd> {
    /// Above the descriptors that the program expects to get for its own files.
    const DESCRIPTOR: i32 = 200;
    let mut file = tempfile::tempfile()?;
    file.write_all(program)?;
    file.set_permissions(Permissions::from_mode(0o700))?;
    let kept = fcntl_dupfd_cloexec(&file, DESCRIPTOR).unwrap_or_else(|_| file.into());
    fcntl_setfd(&kept, FdFlags::empty())?;
    Ok(kept)
}
