//! Runs the extracted checker and Coq. Only they can accept a build.

use super::cache::{CHECKER, PROOFS};
use super::large_stack;
use crate::audit::rejection::with_register_names;
use crate::driver::failure::{Failure, Outcome, cannot};
use crate::driver::output;
use crate::driver::scratch::Scratch;
use crate::driver::tools::{COQC, COQCHK, Tool};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The file that `--kernel` leaves in the bundle.
pub const THEOREM_FILE: &str = "Certified.v";

pub const INDIRECT_CALLS: &str =
    "an indirect call reaches no function of the program whose address the source never takes";

/// Yes, or the reason why not.
pub type Answer<T = ()> = Result<T, String>;

/// What the checker says of a build that it accepts.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Accepted {
    pub functions: Vec<String>,
    pub library_functions: Vec<String>,
    pub library_objects: Vec<String>,
    pub helpers: Vec<String>,
    pub lacks_main: bool,
    /// The most bytes that the program's own frames take.
    pub stack_bound: Option<u64>,
    /// Whether the bound rests on `INDIRECT_CALLS`.
    pub has_indirect_calls: bool,
    /// Why there is no bound.
    pub stack_cycle: Vec<String>,
}

fn run_checker(arguments: &[&Path]) -> Outcome<Output> {
    let checker = CHECKER.obtain()?;
    let mut command = Command::new(&checker);
    let processors = std::thread::available_parallelism().map_or(1, usize::from);
    command.env("VOUCH_PROCESSES", processors.to_string());
    let output = large_stack::output(command.args(arguments));
    output.map_err(|error| {
        let checker = checker.display();
        Failure::Usage(format!("cannot run the checker {checker}: {error}"))
    })
}

/// Why a tool said no, in its own words.
fn complaint(name: &str, output: &Output) -> String {
    let text = [&output.stdout[..], &output.stderr].concat();
    let text = String::from_utf8_lossy(&text);
    match text.trim().strip_prefix("rejected: ") {
        Some(reason) => with_register_names(reason),
        None => {
            let words = Vec::from_iter(text.split_whitespace()).join(" ");
            format!("{name} failed ({}) {words}", output.status)
        }
    }
}

pub fn check(executable: &Path, bundle: &Path) -> Outcome<Answer<Accepted>> {
    let output = run_checker(&[Path::new("check"), executable, bundle])?;
    let accepted = read_acceptance(&String::from_utf8_lossy(&output.stdout));
    let accepted = accepted.filter(|_| output.status.success());
    Ok(accepted.ok_or_else(|| complaint("the checker", &output)))
}

fn read_acceptance(text: &str) -> Option<Accepted> {
    let mut accepted = Accepted::default();
    for line in text.strip_prefix("certified\n")?.lines() {
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        match keyword {
            "function" => accepted.functions.push(rest.into()),
            "library" => accepted.library_functions.push(rest.into()),
            "object" => accepted.library_objects.push(rest.into()),
            "helper" => accepted.helpers.push(rest.into()),
            "no-main" => accepted.lacks_main = true,
            "stack" => accepted.stack_bound = Some(rest.parse().ok()?),
            "stack-indirect" => accepted.has_indirect_calls = true,
            "cycle" => accepted.stack_cycle.push(rest.into()),
            _ => return None,
        }
    }
    for names in [
        &mut accepted.library_functions,
        &mut accepted.library_objects,
        &mut accepted.helpers,
    ] {
        names.sort();
        names.dedup();
    }
    Some(accepted)
}

/// The theorem about one program, in a folder of its own: nothing in a bundle is ever loaded.
pub struct Theorem {
    folder: Scratch,
    proofs: PathBuf,
}

impl Theorem {
    /// States the theorem, has `coqc` prove it, and leaves its text in the bundle.
    pub fn prove(executable: &Path, bundle: &Path) -> Outcome<Answer<Theorem>> {
        let (folder, proofs) = (output::scratch()?, PROOFS.obtain()?);
        let file = folder.path().join(THEOREM_FILE);
        let stated = run_checker(&[Path::new("kernel"), executable, bundle, &file])?;
        if !stated.status.success() {
            return Ok(Err(complaint("the checker", &stated)));
        }
        let text = std::fs::read(&file).map_err(cannot("read", &file))?;
        if let Err(Failure::Refused(problem)) =
            output::write_file(&bundle.join(THEOREM_FILE), &text)
        {
            eprintln!("vouch: warning: {problem}");
        }
        let theorem = Theorem { folder, proofs };
        let proved = theorem.run(&COQC, &["-q", "-noglob", THEOREM_FILE])?;
        Ok(proved.map(|()| theorem))
    }

    /// Has `coqchk` check the compiled theorem and everything that it rests on.
    pub fn recheck(&self) -> Outcome<Answer> {
        let compiled = format!("{THEOREM_FILE}o");
        self.run(
            &COQCHK,
            &["-silent", "-bytecode-compiler", "yes", &compiled],
        )
    }

    fn run(&self, tool: &Tool, arguments: &[&str]) -> Outcome<Answer> {
        let mut command = tool.command();
        command.current_dir(self.folder.path());
        command.arg("-Q").arg(&self.proofs).arg("Vouch");
        let output = large_stack::output(command.args(arguments));
        let output = output.map_err(|error| tool.missing(error))?;
        Ok(match output.status.success() {
            true => Ok(()),
            false => Err(complaint(tool.program, &output)),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_acceptance_counts() {
        let accepted = read_acceptance("certified\nfunction main\nlibrary puts\nstack 16\n");
        let accepted = accepted.unwrap();
        assert_eq!(accepted.library_functions, ["puts"]);
        assert_eq!(accepted.stack_bound, Some(16));
        for text in ["", "certified", "rejected: certified\n", "certified\nbut\n"] {
            assert_eq!(read_acceptance(text), None);
        }
    }
}
