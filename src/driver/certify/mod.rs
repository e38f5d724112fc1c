//! Gathers the verdict on an executable. Rust can add reasons to reject, but never accepts.

mod assumptions;
mod cache;
mod checker;
mod formats;
pub mod large_stack;
mod sources;
mod verdict;

pub use cache::{CHECKER, INTERPRETER, PROOFS};
pub use checker::{THEOREM_FILE, check};
pub use formats::Format;
pub use sources::Sources;
pub use verdict::{NO_MAIN, Test, Verdict};

use super::failure::{Failure, Outcome};
use super::{output, parts};
use crate::audit::{self, Build, rejection::Rejection};
use crate::bundle::{CERTIFICATE_FILE, MACHINE_FILE, SOURCE_FILE};
use crate::clight::{Definition, Unit};
use checker::{Accepted, Answer, Theorem};
use std::path::Path;

/// What is asked of a build beyond the extracted checker's yes.
#[derive(clap::Args, Default, PartialEq)]
pub struct Demands {
    /// Have coqc prove the theorem for this very program
    #[arg(long, overrides_with = "kernel")]
    kernel: bool,
    /// As --kernel, then have coqchk check that proof and all it rests on
    #[arg(long, overrides_with = "coqchk")]
    coqchk: bool,
    /// Fail unless the program's own frames are proved to fit in this many bytes
    #[arg(long, value_name = "BYTES", overrides_with = "max_stack")]
    max_stack: Option<u64>,
    /// Fail if the program uses a library function that is not listed
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    allow_library: Option<Vec<String>>,
}

/// `name` is what the verdict calls the executable.
pub fn examine(
    name: &Path,
    executable: &Path,
    folder: &Path,
    demands: &Demands,
) -> Outcome<Verdict> {
    output::check_input(executable)?;
    let mut verdict = Verdict::new(name, demands.kernel || demands.coqchk);
    let files = [SOURCE_FILE, MACHINE_FILE, CERTIFICATE_FILE].map(|file| folder.join(file));
    let (answer, units) = match files.iter().try_for_each(|file| output::check_input(file)) {
        Err(Failure::Refused(problem)) => (Ok(Err(problem)), Ok(Vec::new())),
        _ => rayon::join(
            || checker::check(executable, folder),
            || parts::read_units(folder),
        ),
    };
    let answer = match (answer?, &units) {
        // Without them, the verdict could not say what lies outside the library contract.
        (Ok(_), Err(Failure::Refused(problem))) => Err(problem.clone()),
        (answer, _) => answer,
    };
    let units = units.unwrap_or_default();
    if let Err(reason) = &answer
        && Rejection::parse(reason).subject.is_some()
    {
        let build = Build::new(parts::read_all(folder, &mut Vec::new()));
        verdict.details = audit::explain(&build, reason);
        verdict.place = blamed_place(reason, &units);
    }
    let Some(accepted) = verdict.record(Test::Certificate, answer) else {
        return Ok(verdict);
    };
    verdict.outside_contract = assumptions::outside_contract(&accepted, &units);
    if let Some(limit) = demands.max_stack {
        let caller = assumptions::caller_back(&verdict.outside_contract, &accepted, &units);
        verdict.record(Test::Stack, fits_stack(&accepted, limit, caller));
    }
    if let Some(allowed) = &demands.allow_library {
        verdict.record(Test::LibraryPolicy, calls_only(&accepted, allowed));
    }
    verdict.accepted = accepted;
    if verdict.by_kernel && verdict.reasons().next().is_none() {
        let theorem = verdict.record(Test::Kernel, Theorem::prove(executable, folder)?);
        if let Some(theorem) = theorem.filter(|_| demands.coqchk) {
            verdict.record(Test::Coqchk, theorem.recheck()?);
        }
    }
    Ok(verdict)
}

/// The file and line of the function that a rejection names, if only one has that name.
fn blamed_place(reason: &str, units: &[Unit]) -> Option<(String, u32)> {
    let name = reason.strip_prefix("function ")?.split([' ', ':']).next()?;
    let globals = units
        .iter()
        .flat_map(|unit| unit.globals.values().map(move |each| (unit, each)));
    let mut named = globals.filter(|(_, global)| {
        global.name == name && matches!(global.definition, Definition::Function(_))
    });
    let (unit, global) = named.next().filter(|_| named.next().is_none())?;
    Some((
        unit.files.get(global.position.file)?.clone(),
        global.position.line,
    ))
}

/// `caller` is a library function that may call back into the program.
fn fits_stack(accepted: &Accepted, limit: u64, caller: Option<String>) -> Answer {
    match (accepted.stack_bound, caller) {
        (Some(bound), None) if bound <= limit => Ok(()),
        (Some(bound), Some(caller)) if bound <= limit => Err(format!(
            "--max-stack cannot be shown: the bound leaves out the functions that {caller} may call"
        )),
        _ => Err(format!(
            "--max-stack allows {limit} bytes, but the stack is {}",
            accepted.stack()
        )),
    }
}

fn calls_only(accepted: &Accepted, allowed: &[String]) -> Answer {
    let mut others = accepted.library_functions.clone();
    others.retain(|name| !allowed.contains(name));
    match others.is_empty() {
        true => Ok(()),
        false => Err(format!(
            "--allow-library does not list {}",
            others.join(", ")
        )),
    }
}
