//! The compiler as a Rust library.

use super::cc::{self, Certification};
use super::failure::{Failure, Outcome};
use super::options::{Input, Language, Options, Source};
use super::{compile, output, thread_pool};
use crate::export::{self, Format};
use crate::interp::{self, Settings, World};
use std::ffi::OsString;
use std::fmt;
use std::path::Path;

/// C files that have been translated to Clight.
pub struct Program {
    /// As text, since the tree may be too deep to drop on the caller's stack.
    clight: String,
    options: Options,
}

/// What a run in the interpreter has done.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    pub ending: Ending,
    /// The standard output up to the ending.
    pub output: Vec<u8>,
}

/// The three results of the interpreter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// With the exit status.
    Terminates(u8),
    OutOfFuel,
    /// With the place and the cause, as one line.
    GoesWrong(String),
}

/// Why there is no result. Diagnostics about C files, and rejections, go to standard error.
#[derive(Debug)]
pub struct Error(Failure);

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match &self.0 {
            Failure::Refused(message) | Failure::Usage(message) => message,
            Failure::Reported => "the program is refused; standard error has the reasons",
        })
    }
}

impl std::error::Error for Error {}

fn on_large_stack<T: Send>(work: impl FnOnce() -> Outcome<T> + Send) -> Result<T, Error> {
    (thread_pool().and_then(|pool| pool.install(work))).map_err(Error)
}

impl Program {
    /// Reads C files or exported Clight, given with gcc's options as on a command line.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// std::fs::write("seven.c", "int main(void) { return STATUS; }")?;
    /// assert!(vouch::Program::parse(["seven.c", "-DSTATUS=7"]).is_ok());
    /// assert!(vouch::Program::parse(["seven.c"]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(arguments: impl IntoIterator<Item: Into<OsString>>) -> Result<Program, Error> {
        let arguments: Vec<_> = arguments.into_iter().map(Into::into).collect();
        on_large_stack(|| {
            let options = Options::parse(&arguments)?;
            let clight = export::write(&compile::units(&options)?, Format::Json);
            Ok(Program { clight, options })
        })
    }

    /// Runs `main` on this standard input, for at most `fuel` steps. It is an error if the program
    /// calls a function that the interpreter lacks.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// use vouch::{Ending, Program};
    ///
    /// let source = "#include <stdio.h>\nint main(void) { puts(\"hi\"); return 12 / getchar(); }";
    /// std::fs::write("divide.c", source)?;
    /// let program = Program::parse(["divide.c"])?;
    ///
    /// let run = program.interpret(&[4], 1000)?;
    /// assert_eq!((run.ending, &run.output[..]), (Ending::Terminates(3), &b"hi\n"[..]));
    ///
    /// let cause = "divide.c:2:40: error: bad division: '/' on 12 and 0";
    /// assert_eq!(program.interpret(&[0], 1000)?.ending, Ending::GoesWrong(cause.into()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn interpret(&self, input: &[u8], fuel: u64) -> Result<Run, Error> {
        on_large_stack(|| {
            let units = export::read(&self.clight).map_err(Failure::Refused)?;
            let mut world = World::captured(Some(input.into()));
            let settings = Settings {
                arguments: vec![super::interp::program_name(&self.options).into_encoded_bytes()],
                fuel: Some(fuel),
                ..Settings::default()
            };
            let ending = match interp::interpret(&units, &settings, &mut world)
                .map_err(Failure::Refused)?
            {
                interp::Ending::Terminates(status) => Ending::Terminates(status),
                interp::Ending::OutOfFuel => Ending::OutOfFuel,
                interp::Ending::GoesWrong(report) => Ending::GoesWrong(report.cause.to_string()),
                interp::Ending::CannotRun(report) => {
                    return Err(Failure::Usage(report.cause.to_string()));
                }
            };
            let (_, output) = world.into_streams();
            Ok(Run { ending, output })
        })
    }

    /// Writes a certified executable, and its bundle beside it, as `vouch cc` does.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// std::fs::write("seven.c", "int main(void) { return 7; }")?;
    /// vouch::Program::parse(["-O2", "seven.c"])?.compile("seven")?;
    /// assert!(std::fs::exists("seven.vouch/certificate.sexp")?);
    /// assert_eq!(std::process::Command::new("qemu-ppc").arg("seven").status()?.code(), Some(7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compile(&self, executable: impl AsRef<Path>) -> Result<(), Error> {
        let (executable, mut options) = (executable.as_ref(), self.options.clone());
        on_large_stack(|| {
            options.output = Some(executable.into());
            cc::protect_inputs(&options)?;
            let scratch = output::scratch()?;
            let (path, language) = (scratch.path().join("clight.json"), Language::Clight);
            output::write_file(&path, self.clight.as_bytes())?;
            options
                .paths
                .add(&format!("{}/", scratch.path().display()), "");
            options
                .inputs
                .retain(|input| matches!(input, Input::LinkerOption(_)));
            options
                .inputs
                .insert(0, Input::Source(Source { path, language }));
            let certification = Certification {
                no_certify: false,
                quiet: true,
                demands: Default::default(),
            };
            cc::build(executable, &options, &certification)
        })
    }
}
