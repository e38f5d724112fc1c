//! Takes the figures for each program, one program at a time.

use crate::builds::{Build, Compiler};
use crate::process;
use crate::programs::Program;
use crate::table::Table;
use crate::{Fallible, Settings};
use std::path::Path;
use std::process::Command;

const COMPILERS: [Compiler; 3] = [Compiler::Vouch, Compiler::Gcc("-O1"), Compiler::Gcc("-O2")];

struct Tables {
    instructions: Table,
    size: Table,
    time: Table,
    memory: Table,
}

/// Prints the tables, and says whether every program was built and behaved as gcc's did.
pub fn measure(settings: &Settings, programs: &[Program]) -> Fallible<bool> {
    let folder = tempfile::tempdir()?;
    let (source, plugin) = (
        folder.path().join("count.c"),
        folder.path().join("count.so"),
    );
    std::fs::write(&source, include_str!("count-instructions.c"))?;
    let mut compile = Command::new("cc");
    compile
        .args(["-O2", "-shared", "-fPIC", "-o"])
        .args([&plugin, &source]);
    process::measure(compile)?;

    let code = ["vouch", "gcc -O1", "gcc -O2"];
    let builds = ["compile", "check", "both", "gcc -O1", "gcc -O2"];
    let builds = if settings.certifies() {
        &builds[..]
    } else {
        &code
    };
    let mut tables = Tables {
        instructions: Table::new("Executed instructions", &code),
        size: Table::new("Code size in bytes", &code),
        time: Table::new(&format!("Build time in {}", settings.unit()), builds),
        memory: Table::new("Peak memory in MB", builds),
    };
    let mut failures = 0;
    for program in programs {
        if let Err(reason) = measure_program(settings, program, &plugin, &mut tables) {
            println!("Failed {}: {reason}", program.name);
            failures += 1;
        }
    }
    print!(
        "{}{}{}{}",
        tables.instructions, tables.size, tables.time, tables.memory
    );
    let state = if settings.certifies() {
        "certified"
    } else {
        "not certified"
    };
    println!(
        "\n{} programs verified and {state}, {failures} failed",
        programs.len() - failures
    );
    Ok(failures == 0)
}

fn measure_program(
    settings: &Settings,
    program: &Program,
    plugin: &Path,
    tables: &mut Tables,
) -> Fallible<()> {
    let (mut builds, mut runs) = (Vec::new(), Vec::new());
    for compiler in COMPILERS {
        let build = Build::new(settings, program, compiler)?;
        runs.push(build.observe(Some(plugin))?);
        builds.push(build);
    }
    // At -O2 gcc fuses multiplications with additions, which can change a result.
    runs[0].verify(&runs[1])?;
    let name = &program.name;
    tables
        .instructions
        .add(name, runs.iter().map(|run| run.instructions as f64));
    tables
        .size
        .add(name, runs.iter().map(|run| run.code_bytes as f64));
    if settings.counts {
        return Ok(());
    }
    let builds = &builds;
    let compile = || builds[0].time_build(Some("--no-certify"));
    let (both, check) = (|| builds[0].time_build(None), || builds[0].time_check(None));
    let [first, second] = [1, 2].map(|gcc| move || builds[gcc].time_build(None));
    let usages = if settings.certifies() {
        // The check needs the bundle, and so runs after the build that includes it.
        let mut usages = settings.medians(&[&compile, &both, &check, &first, &second])?;
        usages.swap(1, 2);
        usages
    } else {
        settings.medians(&[&compile, &first, &second])?
    };
    tables.time.add(
        name,
        usages.iter().map(|usage| 1e3 * settings.seconds(usage)),
    );
    tables
        .memory
        .add(name, usages.iter().map(|usage| usage.peak_bytes / 1e6));
    Ok(())
}
