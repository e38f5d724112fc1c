//! `vouch mutate`: evidence that the checker rejects wrong code.
//!
//! Each change goes into the executable and into machine.sexp, so the files agree and the
//! validator has to decide. A mutant that it accepts must run as the original does.

mod tally;

use super::certify::{self, THEOREM_FILE};
use super::failure::{Failure, Outcome, cannot};
use super::options::as_argument;
use super::scratch::Scratch;
use super::tools::QEMU;
use super::{output, parts};
use crate::audit::mutation::{Patch, Program};
use crate::audit::rejection::Stage;
use crate::bundle::MACHINE_FILE;
use crate::source::printable;
use rayon::prelude::*;
use rustix::process::{Pid, Resource, Rlimit, Signal, prlimit};
use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use tally::Tally;

/// Of processor time, so that a busy machine does not change the outcome.
const MOST_SECONDS: u64 = 10;
const MOST_OUTPUT_BYTES: u64 = 16 << 20;

#[derive(clap::Args)]
pub struct Arguments {
    /// Certified programs, each beside its bundle, that end without input. They are run
    #[arg(required = true)]
    executables: Vec<PathBuf>,
    /// How many different mutants to make of each
    #[arg(long, default_value = "100")]
    count: NonZeroUsize,
    /// Which ones
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Only write the mutant with these bytes, and its bundle, to the output
    #[arg(long, value_name = "0xADDRESS=BYTES", requires = "output")]
    #[arg(conflicts_with_all = ["count", "seed"])]
    patch: Option<Patch>,
    /// Where the mutant of --patch goes
    #[arg(short, long, value_name = "FILE", requires = "patch")]
    output: Option<PathBuf>,
}

pub fn execute(arguments: Arguments) -> Outcome {
    if let Some((patch, destination)) = arguments.patch.zip(arguments.output) {
        let [path] = &arguments.executables[..] else {
            return Err(Failure::Usage("--patch takes one executable".into()));
        };
        let subject = Subject::read(path)?;
        let (mutant, staged) = (subject.mutant(&patch)?, subject.stage()?);
        staged.put(&mutant)?;
        return output::publish(&destination, Some(&mutant.file), &staged.bundle);
    }
    QEMU.version()?;
    let mut tally = Tally::default();
    for path in &arguments.executables {
        Subject::read(path)?.try_mutants(arguments.count.get(), arguments.seed, &mut tally)?;
    }
    output::print(tally.summary())?;
    tally.outcome()
}

struct Subject<'a> {
    path: &'a Path,
    program: Program,
}

impl<'a> Subject<'a> {
    fn read(path: &'a Path) -> Outcome<Self> {
        let file = output::read_file(path)?;
        let machine = parts::read_machine(&output::bundle_of(path))?;
        let program = Program { file, machine };
        Ok(Subject { path, program })
    }

    fn refuse(&self, problem: String) -> Failure {
        let (name, problem) = (self.path.display(), printable(&problem));
        Failure::Refused(format!("cannot mutate {name}: {problem}"))
    }

    fn mutant(&self, patch: &Patch) -> Outcome<Program> {
        let mut mutant = self.program.clone();
        mutant.apply(patch).map_err(|why| self.refuse(why))?;
        Ok(mutant)
    }

    fn stage(&self) -> Outcome<Staged> {
        let folder = output::scratch()?;
        let executable = folder.path().join("mutant");
        let (from, bundle) = (output::bundle_of(self.path), output::bundle_of(&executable));
        output::copy_folder(&from, &bundle).map_err(cannot("copy", &from))?;
        // It is about the original's bytes, and would still compile.
        let _ = std::fs::remove_file(bundle.join(THEOREM_FILE));
        Ok(Staged {
            _folder: folder,
            executable,
            bundle,
        })
    }

    fn try_mutants(&self, count: usize, seed: u64, tally: &mut Tally) -> Outcome {
        // The original takes the mutants' way, so a fault on that way cannot pass for a rejection.
        let staged = self.stage()?;
        let answer = staged.check(&self.program)?;
        answer.map_err(|reason| self.refuse(format!("it is rejected as it is: {reason}")))?;
        let usual = staged.run()?;
        if usual.status.signal() == Some(Signal::KILL.as_raw()) || usual != staged.run()? {
            return Err(self.refuse(format!(
                "it must do the same on every run, within {MOST_SECONDS} s and {} MiB of output",
                MOST_OUTPUT_BYTES >> 20
            )));
        }
        let patches = self.program.draw(count, seed);
        let patches = patches.map_err(|problem| self.refuse(problem))?;
        let check = |staged: &mut Option<Staged>, (_, patch): &(_, Patch)| {
            let ready = staged.take().map_or_else(|| self.stage(), Ok)?;
            staged.insert(ready).check(&self.mutant(patch)?)
        };
        let answers = patches.par_iter().map_init(|| None, check);
        let answers: Vec<_> = answers.collect::<Outcome<_>>()?;
        for ((kind, patch), answer) in patches.iter().zip(answers) {
            let counts = tally.kinds.entry(kind).or_default();
            counts.mutants += 1;
            let (label, detail) = match &answer {
                Err(reason) => match tally.note_rejection(reason) {
                    Stage::Loading => ("NOT JUDGED", format!(": {}", printable(reason))),
                    _ => continue,
                },
                Ok(()) => {
                    staged.put(&self.mutant(patch)?)?;
                    counts.accepted += 1;
                    let differs = staged.run()? != usual;
                    counts.different += usize::from(differs);
                    match differs {
                        true => ("ACCEPTED, BUT RUNS DIFFERENTLY", String::new()),
                        false => ("accepted, runs alike", String::new()),
                    }
                }
            };
            let (name, change) = (self.path.display(), self.program.describe(patch));
            output::print(format!("{label}: {name} {patch}: {change}{detail}\n"))?;
        }
        Ok(())
    }
}

/// A copy of the bundle, beside which one mutant after another stands.
struct Staged {
    _folder: Scratch,
    executable: PathBuf,
    bundle: PathBuf,
}

#[derive(PartialEq)]
struct Behaviour {
    status: ExitStatus,
    /// Standard output and standard error.
    output: Vec<u8>,
}

impl Staged {
    fn put(&self, program: &Program) -> Outcome {
        let listing = program.machine.write();
        output::write_executable(&self.executable, &program.file)?;
        output::write_file(&self.bundle.join(MACHINE_FILE), listing.as_bytes())
    }

    fn check(&self, program: &Program) -> Outcome<Result<(), String>> {
        self.put(program)?;
        Ok(certify::check(&self.executable, &self.bundle)?.map(drop))
    }

    /// By `vouch run`, without input.
    fn run(&self) -> Outcome<Behaviour> {
        let observe = || -> io::Result<Behaviour> {
            let (reader, writer) = io::pipe()?;
            let mut child = Command::new(std::env::current_exe()?)
                .arg("run")
                .arg(as_argument(&self.executable))
                .stdin(Stdio::null())
                .stdout(writer.try_clone()?)
                .stderr(writer)
                .spawn()?;
            for (resource, most) in [(Resource::Cpu, MOST_SECONDS), (Resource::Core, 0)] {
                let (current, maximum) = (Some(most), Some(most));
                let limit = Rlimit { current, maximum };
                // This fails only if the limit is lower already, or the run is over.
                let _ = prlimit(Some(Pid::from_child(&child)), resource, limit);
            }
            let mut output = Vec::new();
            let mut reader = reader.take(MOST_OUTPUT_BYTES);
            if reader.read_to_end(&mut output)? as u64 == MOST_OUTPUT_BYTES {
                child.kill()?;
            }
            let status = child.wait()?;
            Ok(Behaviour { status, output })
        };
        observe().map_err(cannot("run", &self.executable))
    }
}
