//! The compiler as a Rust library. Everything public here is a promise to its users.

mod error;
mod results;

pub use error::{Error, ErrorKind};
pub use results::{Build, Ending, Run};

use super::certify::Demands;
use super::diagnostic::Diagnostic;
use super::failure::{Failure, Outcome};
use super::interp::program_name;
use super::options::{Input, LastStep, Options, response_files};
use super::scratch::Scratch;
use super::{cc, compile, console, link, output, thread_pool};
use crate::bundle::Origin;
use crate::clight::Unit;
use crate::export::{self, Format};
use crate::interp::{self, Settings, World};
use std::ffi::OsString;
use std::fmt;
use std::path::Path;

/// C files that have been translated to Clight. They are not read again.
#[derive(Clone)]
pub struct Program {
    /// As text, since the tree may be too deep to drop on the caller's stack.
    clight: String,
    /// For each source, those of its units.
    origins: Vec<Vec<Origin>>,
    options: Options,
    warnings: Vec<Diagnostic>,
}

/// Does the work on one thread with a large stack, and keeps its messages.
fn quietly<T: Send>(
    work: impl FnOnce() -> Outcome<T> + Send,
) -> Result<(T, Vec<Diagnostic>), Error> {
    let (outcome, diagnostics) = match thread_pool(Some(1)) {
        Ok(pool) => pool.install(|| console::collect(work)),
        Err(failure) => (Err(failure), Vec::new()),
    };
    match outcome {
        Ok(result) => Ok((result, diagnostics)),
        Err(failure) => Err(Error::of_failure(failure, diagnostics)),
    }
}

fn read_options(arguments: Vec<OsString>) -> Outcome<Options> {
    let options = Options::parse(&response_files::expand(arguments)?)?;
    let names_output =
        options.output.is_some() || options.dependencies.beside || options.stack_usage;
    if names_output || options.last_step != LastStep::Link || options.query.is_some() {
        let problem = "the library takes no option that chooses a step or an output, like -c or -o";
        return Err(Failure::Usage(problem.into()));
    }
    Ok(options)
}

impl Program {
    /// Reads a whole program: C files or exported Clight, with gcc's options as on a command line.
    /// Options that choose a step or an output, such as `-c`, `-o` and `-MD`, are refused.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// std::fs::write("seven.c", "int main(void) { return STATUS; }")?;
    /// assert!(vouch::Program::parse(["seven.c", "-DSTATUS=7"])?.warnings().is_empty());
    ///
    /// let error = vouch::Program::parse(["seven.c"]).unwrap_err();
    /// let place = error.diagnostics()[0].place.as_ref().unwrap();
    /// assert_eq!((&*place.file, place.line, place.column), ("seven.c", 1, Some(25)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn parse(arguments: impl IntoIterator<Item: Into<OsString>>) -> Result<Program, Error> {
        let arguments = arguments.into_iter().map(Into::into).collect();
        let ((clight, origins, options), warnings) = quietly(|| {
            let options = read_options(arguments)?;
            let translated = compile::for_each_source(&options.c_sources()?, |source| {
                compile::units_with_origins(source, &options)
            })?;
            let (units, origins): (Vec<_>, _) = translated.into_iter().unzip();
            let units = Vec::from_iter(units.into_iter().flatten());
            Ok((export::write(&units, Format::Json), origins, options))
        })?;
        Ok(Program {
            clight,
            origins,
            options,
            warnings,
        })
    }

    /// The warnings and notes of the preprocessor and the front end, file by file.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    fn units(&self) -> Outcome<Vec<Unit>> {
        export::read(&self.clight).map_err(Failure::Refused)
    }

    /// Runs `main` in the reference interpreter, on this standard input, for at most `fuel` steps.
    ///
    /// This is no sandbox: the program can read the environment, and open, change and remove files.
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
    /// assert_eq!((run.ending, &run.stdout[..]), (Ending::Terminates(3), &b"hi\n"[..]));
    ///
    /// let Ending::GoesWrong(cause) = program.interpret(&[0], 1000)?.ending else { panic!() };
    /// assert_eq!(cause.to_string(), "divide.c:2:40: error: bad division: '/' on 12 and 0");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn interpret(&self, stdin: &[u8], fuel: u64) -> Result<Run, Error> {
        let settings = Settings {
            arguments: vec![program_name(&self.options).into_encoded_bytes()],
            fuel: Some(fuel),
            ..Settings::default()
        };
        let ((ending, captured), _) = quietly(|| {
            let mut world = World::without_streams(stdin.into());
            let ending = interp::interpret(&self.units()?, &settings, &mut world);
            Ok((ending.map_err(Failure::Refused)?, world.into_captured()))
        })?;
        Run::new(ending, captured)
    }

    /// Writes a certified executable and its bundle, the same bytes as `vouch cc` writes. After a
    /// rejection there is no executable, and the bundle is kept.
    ///
    /// The first call on a machine builds the checker into the user's cache, which takes minutes.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # std::env::set_current_dir(&folder)?;
    /// std::fs::write("seven.c", "int main(void) { return 7; }")?;
    /// let build = vouch::Program::parse(["-O2", "seven.c"])?.compile("seven")?;
    /// assert!(build.verdict.starts_with("certified: seven") && build.warnings.is_empty());
    /// assert_eq!(std::process::Command::new("qemu-ppc").arg("seven").status()?.code(), Some(7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn compile(&self, executable: impl AsRef<Path>) -> Result<Build, Error> {
        let (executable, mut options) = (executable.as_ref(), self.options.clone());
        let (verdict, warnings) = quietly(|| {
            // For the command line, `-` is standard output.
            if executable == Path::new("-") {
                return Err(Failure::Usage(
                    "to name an executable '-', write ./-".into(),
                ));
            }
            options.output = Some(executable.into());
            cc::protect_inputs(&options)?;
            let scratch = output::scratch()?;
            options.inputs = self.linker_inputs(&scratch)?;
            link::build_certified(executable, &options, &Demands::default())
        })?;
        Build::new(verdict, warnings)
    }

    /// The inputs, with objects in this folder in the place of the sources.
    fn linker_inputs(&self, scratch: &Scratch) -> Outcome<Vec<Input>> {
        let (units, mut inputs) = (self.units()?, Vec::new());
        let (mut units, mut origins) = (units.iter(), self.origins.iter());
        for input in &self.options.inputs {
            let Input::Source(source) = input else {
                inputs.push(input.clone());
                continue;
            };
            for (origin, unit) in origins.next().into_iter().flatten().zip(&mut units) {
                let object = compile::object(unit, Some(origin.clone()), &self.options)?.contents;
                let path = link::write_object(scratch, inputs.len(), source, &object)?;
                inputs.push(Input::File(path));
            }
        }
        Ok(inputs)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        (out.debug_struct("Program"))
            .field("files", &Vec::from_iter(self.options.files()))
            .finish_non_exhaustive()
    }
}
