//! Times the reference interpreter beside qemu-ppc on gcc -O0's code.

use crate::builds::{Build, Compiler};
use crate::process;
use crate::programs::Program;
use crate::table::Table;
use crate::{Fallible, Settings};

/// The interpreter may take this many times as long as the emulator.
const GREATEST_RATIO: f64 = 20.0;

/// Prints the table, and says whether every program behaved as gcc's build did, and soon enough.
pub fn measure(settings: &Settings, programs: &[Program]) -> bool {
    let title = format!("Run time in {}", settings.unit());
    let mut table = Table::new(&title, &["vouch interp", "qemu, gcc -O0"]);
    let mut failures = 0;
    for program in programs {
        if let Err(reason) = measure_program(settings, program, &mut table) {
            println!("Failed {}: {reason}", program.name);
            failures += 1;
        }
    }
    let passed = programs.len() - failures;
    println!(
        "{table}\n{passed} programs verified and within {GREATEST_RATIO} times, {failures} failed"
    );
    failures == 0
}

/// The interpreter's time includes reading the C; the emulator's leaves out compiling it.
fn measure_program(settings: &Settings, program: &Program, table: &mut Table) -> Fallible<()> {
    let build = Build::new(settings, program, Compiler::Gcc("-O0"))?;
    build.time_build(None)?;
    let commands = [Build::interpretation, Build::emulation];
    let [ours, theirs] = commands.map(|command| command(&build).output());
    let (ours, theirs) = (ours?, theirs?);
    if (ours.status, &ours.stdout) != (theirs.status, &theirs.stdout) {
        let errors = String::from_utf8_lossy(&ours.stderr);
        let reason = errors.lines().next().unwrap_or("");
        return Err(format!("the output or the status differs from gcc's. {reason}").into());
    }
    let build = &build;
    let [ours, theirs] = commands.map(|command| move || process::measure(command(build)));
    let usages = settings.medians(&[&ours, &theirs])?;
    let [ours, theirs] = [0, 1].map(|side| 1e3 * settings.seconds(&usages[side]));
    table.add(&program.name, [ours, theirs].into_iter());
    match ours <= GREATEST_RATIO * theirs {
        true => Ok(()),
        false => Err("the interpreter is too slow".into()),
    }
}
