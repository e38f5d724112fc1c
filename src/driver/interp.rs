//! `vouch interp` runs Clight in the reference interpreter; `vouch compare` sets that beside qemu.

use super::certify::INTERPRETER;
use super::export::load_units;
use super::failure::{Failure, Outcome, cannot};
use super::options::Options;
use super::output;
use crate::bundle;
use crate::clight::Unit;
use crate::interp::{Ending, Report, Settings, World, interpret};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::unix::{ffi::OsStringExt, process::ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

const CANNOT_RUN: u8 = 2;
const OUT_OF_FUEL: u8 = 124;
const GOES_WRONG: u8 = 125;

#[derive(clap::Args)]
pub struct Arguments {
    /// Stop with status 124 after this many steps
    #[arg(long, value_name = "N")]
    fuel: Option<u64>,
    /// Start at this function instead of main
    #[arg(long, value_name = "FUNCTION")]
    entry: Option<String>,
    /// Let signed overflow go wrong instead of wrapping
    #[arg(long)]
    overflow: bool,
    /// Show each step on standard error
    #[arg(long)]
    derivation: bool,
    /// Write the trace of input, output and volatile accesses to this file
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// Take the world's answers from a recorded trace
    #[arg(long, value_name = "FILE")]
    replay: Option<PathBuf>,
    /// Run the interpreter that is extracted from Coq
    #[arg(long, conflicts_with_all = ["entry", "overflow", "derivation", "record", "replay"])]
    coq: bool,
    /// C files with gcc's options, or exported Clight; then `--` and the program's arguments
    #[arg(value_name = "FILES", required = true, value_hint = clap::ValueHint::FilePath)]
    gcc: Vec<OsString>,
}

#[derive(clap::Args)]
pub struct Comparison {
    /// C files with gcc's options; then `--` and the program's arguments
    #[arg(value_name = "FILES", required = true, value_hint = clap::ValueHint::FilePath)]
    gcc: Vec<OsString>,
}

/// As a shell reports it.
fn status_code(status: ExitStatus) -> u8 {
    status
        .code()
        .or(status.signal().map(|signal| 128 + signal))
        .unwrap_or(1) as u8
}

/// Gives the exit status.
pub fn execute(arguments: Arguments) -> Outcome<u8> {
    let mut halves = arguments.gcc.splitn(2, |word| word == "--");
    let options = Options::parse(halves.next().unwrap_or_default())?;
    let units = load_units(&options)?;
    let name = options
        .files()
        .next()
        .and_then(Path::file_stem)
        .unwrap_or_default();
    let words = [&[name.to_owned()], halves.next().unwrap_or_default()].concat();
    if arguments.coq {
        return run_extracted(&units, arguments.fuel, &words);
    }
    let mut world = World::of_process();
    if let Some(path) = &arguments.replay {
        let recording = output::read_file(path)?;
        world.replay(&recording).map_err(cannot("replay", path))?;
    }
    if let Some(path) = &arguments.record {
        world.record(create_recording(path, arguments.replay.as_deref())?);
    }
    let settings = Settings {
        entry: arguments.entry,
        arguments: words.into_iter().map(OsString::into_vec).collect(),
        fuel: arguments.fuel,
        reports_overflow: arguments.overflow,
        shows_derivation: arguments.derivation,
    };
    let ending = interpret(&units, &settings, &mut world);
    let recording = arguments.record.unwrap_or_default();
    world.finish().map_err(cannot("write", &recording))?;
    announce(ending.map_err(Failure::Refused)?, &mut world)
}

/// Replaces nothing but an earlier recording, so that a forgotten name costs no source file.
fn create_recording(path: &Path, replayed: Option<&Path>) -> Outcome<File> {
    let old = path
        .is_file()
        .then(|| output::read_file(path))
        .transpose()?;
    let is_replayed =
        replayed.is_some_and(|other| path.canonicalize().ok() == other.canonicalize().ok());
    if is_replayed || old.is_some_and(|text| World::default().replay(&text).is_err()) {
        let problem = format!("--record will not overwrite {}", path.display());
        return Err(Failure::Usage(problem));
    }
    File::create(path).map_err(cannot("write", path))
}

/// Gives the exit status.
fn announce(ending: Ending, world: &mut World) -> Outcome<u8> {
    let (Report { cause, calls }, status) = match ending {
        Ending::Terminates(status) => {
            let early = |next| format!("the run ends, and the replayed trace goes on with {next}");
            return (world.unreplayed())
                .map_or(Ok(status), |next| Err(Failure::Usage(early(next))));
        }
        Ending::OutOfFuel => {
            world.remark("vouch: out of fuel");
            return Ok(OUT_OF_FUEL);
        }
        Ending::GoesWrong(report) => (report, GOES_WRONG),
        Ending::CannotRun(report) => (report, CANNOT_RUN),
    };
    (cause.render(false).lines()).for_each(|line| world.remark(line));
    (calls.iter()).for_each(|call| world.remark(&format!("  {call}")));
    Ok(status)
}

fn run_extracted(units: &[Unit], fuel: Option<u64>, words: &[OsString]) -> Outcome<u8> {
    let (program, folder) = (INTERPRETER.obtain()?, output::scratch()?);
    let source = folder.path().join(bundle::SOURCE_FILE);
    output::write_file(&source, bundle::write_source(units).as_bytes())?;
    let fuel = fuel
        .into_iter()
        .flat_map(|fuel| ["--fuel".into(), fuel.to_string()]);
    let status = Command::new(&program)
        .args(fuel)
        .arg(source)
        .args(words)
        .status();
    status.map(status_code).map_err(cannot("run", &program))
}

/// Both runs get the same standard input. Gives 0 if their output and status agree.
pub fn compare(arguments: Comparison) -> Outcome<u8> {
    let folder = output::scratch()?;
    let input = folder.path().join("input");
    let mut copy = std::fs::File::create(&input).map_err(cannot("write", &input))?;
    if !io::stdin().is_terminal() {
        io::copy(&mut io::stdin(), &mut copy).map_err(cannot("write", &input))?;
    }
    load_units(&Options::parse(
        arguments
            .gcc
            .split(|word| word == "--")
            .next()
            .unwrap_or_default(),
    )?)?;
    let behaviour = |command: &[&str]| -> io::Result<Vec<u8>> {
        let mut vouch = Command::new(std::env::current_exe()?);
        vouch
            .args(command)
            .args(&arguments.gcc)
            .stdin(std::fs::File::open(&input)?);
        let ran = vouch.stderr(Stdio::inherit()).output()?;
        Ok([
            ran.stdout,
            format!("[exit status {}]\n", status_code(ran.status)).into(),
        ]
        .concat())
    };
    let [interpreted, compiled] = [
        behaviour(&["interp", "-w"]),
        behaviour(&["run", "--no-certify", "-w"]),
    ]
    .map(|each| each.map_err(cannot("run", Path::new("vouch"))));
    let (interpreted, compiled) = (interpreted?, compiled?);
    if interpreted == compiled {
        return output::print("the interpreter and qemu-ppc agree\n").map(|()| 0);
    }
    let [interpreted, compiled] =
        [&interpreted, &compiled].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    let difference = similar::TextDiff::from_lines(&interpreted, &compiled);
    output::print(
        difference
            .unified_diff()
            .header("interpreter", "qemu-ppc")
            .to_string(),
    )
    .map(|()| 1)
}
