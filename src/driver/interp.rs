//! `vouch interp` runs Clight in the reference interpreter.

use super::certify::{INTERPRETER, large_stack};
use super::failure::{Failure, Outcome, cannot};
use super::options::Options;
use super::{compile, output};
use crate::bundle;
use crate::clight::Unit;
use crate::interp::{Ending, Note, Report, Settings, World, interpret};
use std::ffi::OsString;
use std::fs::File;
use std::os::unix::{ffi::OsStringExt, process::ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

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
    /// Show the derivation, rule by rule, on standard error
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

/// A program with its command line.
pub struct Invocation {
    pub options: Options,
    pub units: Vec<Unit>,
    /// Its name, then its arguments.
    pub words: Vec<OsString>,
}

impl Invocation {
    pub fn new(line: &[OsString]) -> Outcome<Invocation> {
        let mut halves = line.splitn(2, |word| word == "--");
        let options = Options::parse(halves.next().unwrap_or_default())?;
        let units = compile::units(&options)?;
        let words = [&[program_name(&options)], halves.next().unwrap_or_default()].concat();
        Ok(Invocation {
            options,
            units,
            words,
        })
    }

    pub fn settings(&self, fuel: Option<u64>) -> Settings {
        let arguments = self.words.iter().cloned().map(OsString::into_vec).collect();
        Settings {
            arguments,
            fuel,
            ..Settings::default()
        }
    }
}

/// As `vouch run` names it.
pub fn program_name(options: &Options) -> OsString {
    let first = options.files().next();
    first.and_then(Path::file_stem).unwrap_or_default().into()
}

/// As a shell reports it.
pub fn status_code(status: ExitStatus) -> u8 {
    let of_signal = status.signal().map(|signal| 128 + signal);
    status.code().or(of_signal).unwrap_or(1) as u8
}

/// Gives the exit status.
pub fn execute(arguments: Arguments) -> Outcome<u8> {
    let invocation = Invocation::new(&arguments.gcc)?;
    if arguments.coq {
        return run_extracted(&invocation, arguments.fuel);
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
        reports_overflow: arguments.overflow,
        shows_derivation: arguments.derivation,
        ..invocation.settings(arguments.fuel)
    };
    let ending = interpret(&invocation.units, &settings, &mut world);
    world.finish().map_err(Failure::Refused)?;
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
pub fn announce(ending: Ending, world: &mut World) -> Outcome<u8> {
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
    for Note { place, text } in calls {
        let place = place.map_or(String::new(), |place| format!(" at {place}"));
        world.remark(&format!("  {text}{place}"));
    }
    Ok(status)
}

fn run_extracted(invocation: &Invocation, fuel: Option<u64>) -> Outcome<u8> {
    let (program, folder) = (INTERPRETER.obtain()?, output::scratch()?);
    let source = folder.path().join(bundle::SOURCE_FILE);
    output::write_file(&source, bundle::write_source(&invocation.units).as_bytes())?;
    let mut command = Command::new(&program);
    if let Some(fuel) = fuel {
        // OCaml's integers have 63 bits.
        command
            .arg("--fuel")
            .arg(fuel.min(u64::MAX >> 2).to_string());
    }
    let child = large_stack::spawn(command.arg(source).args(&invocation.words));
    let status = child.and_then(|mut child| child.wait());
    status.map(status_code).map_err(cannot("run", &program))
}
