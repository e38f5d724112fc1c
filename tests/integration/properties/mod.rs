//! Seeded random programs, each of which must print what gcc's build of it prints.
//!
//! `VOUCH_PROPERTY_SEEDS=100` tries that many seeds of each kind instead of two.

mod calls;
mod constants;
mod loops;
mod mixtures;
mod records;

use crate::random::Random;
use crate::support::{Folder, trial};
use libtest_mimic::Trial;

const PREAMBLE: &str = r#"#include <stdio.h>
#include <string.h>
static void dump(int line, const void *object, size_t size) {
    printf("%d:", line);
    for (const unsigned char *byte = object; size--; byte++) printf(" %02x", *byte);
    puts("");
}
#define DUMP(object) dump(__LINE__, &(object), sizeof(object))
#define SHOW(value) printf("%d: %llx\n", __LINE__, (unsigned long long)(value))
"#;

/// Wrapping and unfused arithmetic make every generated program mean one thing.
const GCC: &str = "$GCC -w -fwrapv -ffp-contract=off";

/// With their widths.
const INTEGERS: [(&str, u64); 11] = [
    ("_Bool", 1),
    ("char", 8),
    ("signed char", 8),
    ("short", 16),
    ("unsigned short", 16),
    ("int", 32),
    ("unsigned", 32),
    ("long", 32),
    ("unsigned long", 32),
    ("long long", 64),
    ("unsigned long long", 64),
];

impl Random {
    pub fn arithmetic_type(&mut self) -> &'static str {
        match self.one_in(4) {
            true => self.pick(&["float", "double"]),
            false => self.pick(&INTEGERS).0,
        }
    }
}

type Generator = fn(&mut Random) -> String;

pub fn seed_count() -> u64 {
    std::env::var("VOUCH_PROPERTY_SEEDS").map_or(2, |count| count.parse().unwrap())
}

pub fn trials() -> Vec<Trial> {
    let seeds = seed_count();
    let kinds: [(&str, Generator); 6] = [
        ("layout", records::layout),
        ("initializers", records::initializers),
        ("constants", constants::program),
        ("loops", loops::program),
        ("calls", calls::program),
        ("mixtures", mixtures::program),
    ];
    let mut trials = Vec::new();
    for seed in 0..seeds {
        let source = move |generate: Generator| PREAMBLE.to_owned() + &generate(&mut Random(seed));
        trials.extend(kinds.map(|(kind, generate)| {
            trial(format!("properties::{kind}::{seed}"), move |folder| {
                compare(folder, &source(generate), levels(kind, seed))
            })
        }));
        let (_, generate) = kinds[seed as usize % kinds.len()];
        trials.push(trial(
            format!("properties::bundle::{seed}"),
            move |folder| round_trip(folder, &source(generate)),
        ));
    }
    trials
}

/// The kinds that are meant for the optimiser always meet all of it.
fn levels(kind: &str, seed: u64) -> &'static [&'static str] {
    match (kind, seed % 2) {
        ("loops" | "mixtures", 0) => &["-O2", "-O0"],
        ("loops" | "mixtures", _) => &["-O2", "-Os"],
        (_, 0) => &["-O0"],
        _ => &["-O2"],
    }
}

/// Writes the source to test.c.
fn output_by_gcc(folder: &Folder, source: &str) -> String {
    folder.write("test.c", source);
    let line = format!("{GCC} -static test.c -o reference && qemu-ppc reference");
    folder.ok(&line).stdout
}

/// What Rust writes must be the same program to Rust's reader, and mean to Coq what it does to gcc.
fn round_trip(folder: &Folder, source: &str) {
    let expected = output_by_gcc(folder, source);
    folder.ok("vouch cc -w test.c -o program && vouch check program --source test.c");
    folder.ok("vouch interp --coq -w test.c").prints(&expected);
}

/// The commands that each make a `program` of test.c.
fn builds(source: &str, level: &str) -> Vec<String> {
    let vouch = format!("vouch cc -w {level} test.c -o program");
    if !source.contains("CALLER_ONLY") {
        return vec![vouch];
    }
    let halves = [["CALLER", "CALLEE"], ["CALLEE", "CALLER"]].map(|[ours, theirs]| {
        format!("{GCC} -c -D{theirs}_ONLY test.c -o half.o && {vouch} -D{ours}_ONLY half.o")
    });
    halves.into()
}

fn compare(folder: &Folder, source: &str, levels: &[&str]) {
    let expected = output_by_gcc(folder, source);
    for build in levels.iter().flat_map(|level| builds(source, level)) {
        let given = folder.ok(&format!("{build} && qemu-ppc program")).stdout;
        for (wanted, given) in expected.lines().zip(given.lines()) {
            assert_eq!(given, wanted, "the number is that of a line in\n{source}");
        }
        assert_eq!(given.len(), expected.len());
    }
}
