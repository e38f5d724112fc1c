//! What the library's calls give.

use super::error::{Error, ErrorKind};
use crate::driver::certify::{NO_MAIN, Verdict};
use crate::driver::diagnostic::{Diagnostic, Place, Severity};
use crate::interp::{self, Captured};

/// What a run in the interpreter has done.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// How it ends.
    pub ending: Ending,
    /// The program's standard output up to the ending.
    pub stdout: Vec<u8>,
    /// Its standard error.
    pub stderr: Vec<u8>,
    /// The calls in progress where it goes wrong, innermost first, and any point past which a
    /// certificate does not cover it.
    pub notes: Vec<Diagnostic>,
}

/// How a [`Run`] ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// With the exit status, as a shell reports it.
    Terminates(u8),
    /// It has taken all the steps that it was allowed.
    OutOfFuel,
    /// It reaches undefined behaviour, with this place and cause.
    GoesWrong(Diagnostic),
}

/// A certified executable that has been written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Build {
    /// What was proved and what is assumed, as `vouch cc` prints it for people.
    pub verdict: String,
    /// The linker's, and one for each reason why the theorem leaves out runs of this program.
    pub warnings: Vec<Diagnostic>,
}

impl Run {
    pub(super) fn new(ending: interp::Ending, captured: Captured) -> Result<Run, Error> {
        let note = |remark: &interp::Note| {
            let place = (remark.place.as_ref()).map(|at| Place::new(&at.file, at.line, at.column));
            Diagnostic::new(Severity::Note, place, &remark.text)
        };
        let mut notes: Vec<_> = captured.notes.iter().map(note).collect();
        let ending = match ending {
            interp::Ending::Terminates(status) => Ending::Terminates(status),
            interp::Ending::OutOfFuel => Ending::OutOfFuel,
            interp::Ending::GoesWrong(report) => {
                notes.splice(..0, report.calls.iter().map(note));
                Ending::GoesWrong(Diagnostic::of_source(&report.cause))
            }
            interp::Ending::CannotRun(report) => {
                let cause = Diagnostic::of_source(&report.cause);
                let all = [cause].into_iter().chain(report.calls.iter().map(note));
                return Err(Error::new(ErrorKind::CannotRun, all.collect()));
            }
        };
        Ok(Run {
            ending,
            stdout: captured.output,
            stderr: captured.errors,
            notes,
        })
    }
}

impl Build {
    /// `warnings` are those of the compilation and the link.
    pub(super) fn new(verdict: Verdict, mut warnings: Vec<Diagnostic>) -> Result<Build, Error> {
        if !verdict.is_certified() {
            let place = (verdict.place.as_ref()).map(|(file, line)| Place::new(file, *line, 0));
            let error = |reason| Diagnostic::new(Severity::Error, place.clone(), reason);
            warnings.extend(verdict.reasons().map(error));
            return Err(Error::new(ErrorKind::Rejected, warnings));
        }
        let outside = verdict.outside_contract.iter().map(|(name, reason)| {
            format!("the theorem covers no run that calls '{name}', which {reason}")
        });
        let gaps = outside.chain(verdict.accepted.lacks_main.then(|| NO_MAIN.into()));
        warnings.extend(gaps.map(|gap| Diagnostic::new(Severity::Warning, None, gap)));
        let verdict = verdict.to_string();
        Ok(Build { verdict, warnings })
    }
}
