//! The Clight of each test program prints as C that gcc compiles to the same behaviour, and that
//! prints to itself when it is read again.

use crate::support::{Folder, c_files, options_in, trial};
use libtest_mimic::Trial;
use std::path::{Path, PathBuf};

pub fn trials() -> Vec<Trial> {
    let test = |(name, path): (String, PathBuf)| {
        trial(format!("printer::{name}"), move |folder| {
            check(folder, &path)
        })
    };
    c_files("tests/programs").into_iter().map(test).collect()
}

fn check(folder: &Folder, path: &Path) {
    folder.copy_in(path);
    let file = path.file_name().unwrap().to_str().unwrap();
    let source = folder.text(file);
    let printed = folder
        .ok(&format!(
            "vouch print --stage clight {} {file}",
            options_in(&source)
        ))
        .stdout;
    folder.write("printed.c", &printed);
    let expected = std::fs::read(path.with_extension("expected")).unwrap();
    folder
        .ok("$GCC -w -O2 -static printed.c -lm -o program && timeout 60 vouch run program")
        .prints(&String::from_utf8_lossy(&expected));
    // A second reading moves the temporaries of a function that calls `setjmp` to memory.
    if !printed.contains("setjmp(") {
        folder
            .ok("vouch print --stage clight printed.c")
            .prints(&printed);
    }
}
