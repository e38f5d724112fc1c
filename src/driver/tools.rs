//! The outside programs that Vouch runs, and how to get them.

use super::console;
use super::failure::{Failure, Outcome};
use std::io::{self, Read};
use std::process::{Command, ExitStatus, Output, Stdio};

pub struct Tool {
    pub program: &'static str,
    /// The Debian packages that provide it.
    pub packages: &'static str,
    pub purpose: &'static str,
}

pub const GCC: Tool = Tool {
    program: "powerpc-linux-gnu-gcc",
    packages: "gcc-powerpc-linux-gnu libc6-dev-powerpc-cross",
    purpose: "preprocessing and linking",
};

pub const QEMU: Tool = Tool {
    program: "qemu-ppc",
    packages: "qemu-user",
    purpose: "running programs",
};

pub const COQC: Tool = Tool {
    program: "coqc",
    packages: "coq libcoq-flocq",
    purpose: "building the checker, and --kernel",
};

pub const COQCHK: Tool = Tool {
    program: "coqchk",
    packages: "coq",
    purpose: "--coqchk",
};

pub const OCAML: Tool = Tool {
    program: "ocamlopt",
    packages: "ocaml-nox",
    purpose: "building the checker",
};

pub const MAKE: Tool = Tool {
    program: "make",
    packages: "make",
    purpose: "building the checker",
};

pub const ALL: [&Tool; 6] = [&GCC, &QEMU, &COQC, &COQCHK, &OCAML, &MAKE];

pub fn remedy(packages: &str) -> String {
    format!("on Debian, run: sudo apt-get install {packages}")
}

impl Tool {
    pub fn command(&self) -> Command {
        Command::new(self.program)
    }

    /// What to say when the program cannot be started.
    pub fn missing(&self, error: io::Error) -> Failure {
        let (program, purpose, remedy) = (self.program, self.purpose, remedy(self.packages));
        Failure::Usage(match error.kind() {
            io::ErrorKind::NotFound => format!("{program} is needed for {purpose}; {remedy}"),
            _ => format!("cannot run {program}: {error}"),
        })
    }

    /// Runs the command to its end and collects what it prints.
    pub fn output(&self, command: &mut Command) -> Outcome<Output> {
        command.output().map_err(|error| self.missing(error))
    }

    /// Runs a command that explains its own failures on standard error.
    pub fn run(&self, command: &mut Command) -> Outcome {
        let ran = console::relay(command, |command| Ok((command.status()?, ())));
        self.judge(ran.map_err(|error| self.missing(error))?.0)
    }

    /// The same, but gives its standard output too, and stops it once that passes a limit.
    pub fn capture(&self, command: &mut Command, limit: usize) -> Outcome<(Vec<u8>, Outcome)> {
        let read = |command: &mut Command| {
            let mut child = command.stdout(Stdio::piped()).spawn()?;
            let mut text = Vec::new();
            if let Some(out) = &mut child.stdout {
                out.take(limit as u64 + 1).read_to_end(&mut text)?;
            }
            if text.len() > limit {
                child.kill()?;
            }
            Ok((child.wait()?, text))
        };
        let (status, text) = console::relay(command, read).map_err(|error| self.missing(error))?;
        Ok((text, self.judge(status)))
    }

    fn judge(&self, status: ExitStatus) -> Outcome {
        match status.code() {
            Some(0) => Ok(()),
            Some(1) => Err(Failure::Reported),
            _ => Err(Failure::Refused(format!(
                "{} failed ({status})",
                self.program
            ))),
        }
    }

    /// The first line of what it says about its version.
    pub fn version(&self) -> Outcome<String> {
        let option = if self.program == COQCHK.program {
            "-v"
        } else {
            "--version"
        };
        let output = self.output(self.command().arg(option))?;
        if !output.status.success() {
            return Err(self.missing(io::Error::other(output.status.to_string())));
        }
        let text = String::from_utf8_lossy(&output.stdout);
        Ok(text.lines().next().unwrap_or_default().to_owned())
    }
}

/// Whether Coq has the Flocq library.
pub fn has_flocq() -> Outcome<bool> {
    let scratch = super::output::scratch()?;
    let probe = scratch.path().join("Probe.v");
    super::output::write_file(&probe, b"Require Flocq.Version.")?;
    Ok(COQC.output(COQC.command().arg(probe))?.status.success())
}
