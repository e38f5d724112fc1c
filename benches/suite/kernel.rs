//! Measures `vouch check --kernel`, once for each program, beside the extracted checker.

use crate::builds::{Build, Compiler};
use crate::programs::Program;
use crate::table::Table;
use crate::{Fallible, Settings};

pub fn measure(settings: &Settings, programs: &[Program]) -> Fallible<bool> {
    let columns = ["coqc", "extracted"];
    let mut time = Table::new(&format!("Check time in {}", settings.unit()), &columns);
    let mut memory = Table::new("Peak memory in MB", &columns);
    let mut is_complete = true;
    for program in programs {
        let checked = Build::new(settings, program, Compiler::Vouch).and_then(|build| {
            build.time_build(None)?;
            Ok([build.time_check(Some("--kernel"))?, build.time_check(None)?])
        });
        match checked {
            Ok(usages) => {
                let name = &program.name;
                time.add(
                    name,
                    usages.iter().map(|usage| 1e3 * settings.seconds(usage)),
                );
                memory.add(name, usages.iter().map(|usage| usage.peak_bytes / 1e6));
            }
            Err(reason) => {
                println!("Failed {}: {reason}", program.name);
                is_complete = false;
            }
        }
    }
    print!("{time}{memory}");
    Ok(is_complete)
}
