//! Compares the output and exit status of Vouch's build of each program with those of gcc's.

use crate::Settings;
use crate::builds::{Build, Compiler};
use crate::programs::Program;
use rayon::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Passed,
    /// Vouch gave no executable, or one that ran out of time.
    Failed,
    Wrong,
    /// gcc gave nothing to compare with.
    Skipped,
}

fn judge(settings: &Settings, program: &Program) -> Outcome {
    let observe = |compiler| Build::new(settings, program, compiler)?.observe(None);
    let compared = (|| {
        let reference = observe(Compiler::Gcc("-O0")).map_err(|why| (Outcome::Skipped, why))?;
        let ours = observe(Compiler::Vouch).map_err(|why| (Outcome::Failed, why))?;
        ours.verify(&reference).map_err(|why| (Outcome::Wrong, why))
    })();
    let Err((outcome, reason)) = compared else {
        return Outcome::Passed;
    };
    println!("{outcome:?} {}: {reason}", program.name);
    outcome
}

/// Prints a line for each program that does not pass, and says whether none failed.
pub fn compare(settings: &Settings, programs: &[Program]) -> bool {
    let outcomes: Vec<_> = programs
        .par_iter()
        .map(|each| judge(settings, each))
        .collect();
    let [passed, failed, wrong, skipped] = [
        Outcome::Passed,
        Outcome::Failed,
        Outcome::Wrong,
        Outcome::Skipped,
    ]
    .map(|wanted| {
        outcomes
            .iter()
            .filter(|&&outcome| outcome == wanted)
            .count()
    });
    println!("{passed} passed, {failed} failed, {wrong} wrong, {skipped} skipped");
    passed > 0 && failed + wrong == 0
}
