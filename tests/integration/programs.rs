//! Each `tests/programs/NAME.c` is certified at two levels, must print `NAME.expected` and must
//! exit with 0. A line `// options: ...` adds options.
//!
//! One that knows `CALLER_ONLY` and `CALLEE_ONLY` is also built in halves, one of them by gcc.

use crate::support::{Folder, c_files, options_in, trial};
use libtest_mimic::Trial;
use std::fs;
use std::path::Path;

const LEVELS: [&str; 2] = ["-O0", "-O2"];

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for (name, path) in c_files("tests/programs") {
        let source = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
        let mut builds = vec![("whole", None)];
        if source.contains("CALLER_ONLY") {
            builds.push(("caller", Some(["-DCALLER_ONLY", "-DCALLEE_ONLY"])));
            builds.push(("callee", Some(["-DCALLEE_ONLY", "-DCALLER_ONLY"])));
        }
        for (part, halves) in builds {
            for level in LEVELS {
                let (path, options) = (path.clone(), format!("{level} {}", options_in(&source)));
                let name = format!("programs::{name}::{part}{level}");
                trials.push(trial(name, move |folder| {
                    check(folder, &path, &options, halves)
                }));
            }
        }
    }
    trials
}

fn check(folder: &Folder, path: &Path, options: &str, halves: Option<[&str; 2]>) {
    folder.copy_in(path);
    let file = path.file_name().unwrap().display();
    let rest = halves.map_or(String::new(), |[ours, theirs]| {
        folder.ok(&format!("$GCC -w -c {options} {theirs} {file} -o half.o"));
        format!("{ours} half.o")
    });
    let built = folder.ok(&format!("vouch cc {options} {file} {rest} -lm -o program"));
    built.prints("").says("certified: program");
    if halves.is_none() && options.starts_with(LEVELS[0]) {
        // Rust reads back the source.sexp that Coq has just read.
        folder.ok(&format!("vouch check program --source {file}"));
    }
    let expected = fs::read(path.with_extension("expected")).unwrap();
    folder
        .ok("timeout 60 vouch run program")
        .prints(&String::from_utf8_lossy(&expected));
}
