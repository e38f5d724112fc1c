//! `vouch mutate`: a slice of the run that docs/audit.md describes, and that it can fail.

use crate::support::{Folder, HELLO, Ran, c_files, trial, trials};
use libtest_mimic::Trial;

const MUTANTS: usize = 12;

trials![
    checker_that_accepts_everything_is_caught,
    checker_that_only_compares_files_is_caught,
    unfit_programs_and_patches_are_refused,
];

pub fn slices() -> Vec<Trial> {
    let slice = |(name, path): (String, _)| {
        trial(format!("mutation::{name}"), move |folder| {
            folder.copy_in(path);
            every_mutant_is_judged(folder, &name);
        })
    };
    c_files("tests/mutation").into_iter().map(slice).collect()
}

fn every_mutant_is_judged(folder: &Folder, name: &str) {
    folder.ok(&format!(
        "vouch cc -O0 {name}.c -o plain && vouch cc -O2 {name}.c -o fast"
    ));
    let ran = folder.ok(&format!("vouch mutate plain fast --count {MUTANTS}"));
    let ran = ran.says("Simulation\n").never_says("Loading");
    let totals = ran.stdout.lines().last().unwrap().split_whitespace();
    let totals: Vec<usize> = totals.filter_map(|word| word.parse().ok()).collect();
    let [mutants, rejected, _, different] = totals[..] else {
        panic!("{totals:?}")
    };
    assert_eq!((mutants, different), (2 * MUTANTS, 0));
    assert!(rejected > MUTANTS, "{}", ran.stdout);
}

fn mutate_with_checker(folder: &Folder, script: &str) -> Ran {
    folder.write("answer.c", "int main(void) { return 42; }");
    folder.write("checker", format!("#!/bin/sh\n{script}\n"));
    folder.ok("vouch cc -O2 answer.c -o answer && chmod +x checker");
    folder.run("VOUCH_CHECKER=checker vouch mutate answer --count 3")
}

fn checker_that_accepts_everything_is_caught(folder: &Folder) {
    mutate_with_checker(folder, "echo certified")
        .exits(1)
        .says("ACCEPTED, BUT RUNS DIFFERENTLY: answer 0x");
}

fn checker_that_only_compares_files_is_caught(folder: &Folder) {
    let script = "cmp -s answer \"$2\" && echo certified || ! echo rejected: it differs";
    mutate_with_checker(folder, script)
        .exits(1)
        .says("never saw 3 of");
}

fn unfit_programs_and_patches_are_refused(folder: &Folder) {
    let source = "#include <stdio.h>\n#include <unistd.h>\n\
        int main(void) { printf(\"%d\", getpid()); }";
    folder.write("varying.c", source);
    folder.write("hello.c", HELLO);
    folder.ok("vouch cc varying.c -o varying && vouch cc hello.c -o hello");
    let mutate = |rest: &str| folder.run(&format!("vouch mutate {rest}"));
    mutate("varying").exits(1).says("the same on every run");
    mutate("hello --patch 0x10=00 -o out")
        .exits(1)
        .says("bytes at 0x10");
    mutate("hello --patch 0x10=0 -o out").exits(2);
    mutate("hello --count 0").exits(2);
    folder.ok("cp varying.vouch/source.sexp hello.vouch");
    mutate("hello").exits(1).says("rejected as it is");
    assert!(!folder.has("out"));
}
