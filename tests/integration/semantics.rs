//! The Rust interpreter against the one that is extracted from Coq, on defined and undefined
//! programs: they must print the same, and go wrong at the same point.

use crate::properties::seed_count;
use crate::random::Random;
use crate::support::{Folder, Ran, c_files, options_in, trial};
use libtest_mimic::Trial;
use std::path::{Path, PathBuf};

const GOES_WRONG: i32 = 125;

/// The semantics has no steps for this one.
const NOT_FOR_COQ: &str = "setjmp-keeps-variables";

pub fn trials() -> Vec<Trial> {
    let program = |(name, path): (String, PathBuf)| {
        trial(format!("semantics::{name}"), move |folder| {
            run_program(folder, &name, &path)
        })
    };
    let random = |seed| {
        trial(format!("semantics::random::{seed}"), move |folder| {
            run_random(folder, seed)
        })
    };
    let mut trials = vec![trial("semantics::cases".into(), run_cases)];
    trials.extend(c_files("tests/programs").into_iter().map(program));
    trials.extend((0..seed_count()).map(random));
    trials
}

/// By way of exported Clight, which must therefore read back.
fn run_program(folder: &Folder, name: &str, path: &Path) {
    folder.copy_in(path);
    let source = folder.text(&format!("{name}.c"));
    let expected = std::fs::read(path.with_extension("expected")).unwrap();
    let expected = String::from_utf8_lossy(&expected);
    folder.ok(&format!(
        "vouch export {} {name}.c -o program.sexp",
        options_in(&source)
    ));
    folder.ok("vouch interp program.sexp").prints(&expected);
    if name != NOT_FOR_COQ {
        folder
            .ok("vouch interp --coq program.sexp")
            .prints(&expected);
    }
}

/// Adds a `main` that calls the function which its argument numbers, and exports the whole.
fn export_with_main(folder: &Folder, source: &str, names: &[&str]) {
    let main = format!(
        "int main(int argc, char **argv) {{\n\
         static void (*const all[])(void) = {{{}}};\n\
         all[atoi(argv[1])]();\n}}\n",
        names.join(", ")
    );
    folder.write("cases.c", format!("{source}{main}"));
    folder.ok("vouch export -w --format json cases.c -o cases.json");
}

/// Gives the run of the Rust interpreter.
#[track_caller]
fn run_in_both(folder: &Folder, number: usize, shown: &str) -> Ran {
    let ours = folder.run(&format!("vouch interp cases.json -- {number}"));
    let coq = folder.run(&format!("vouch interp --coq cases.json -- {number}"));
    assert!(
        (ours.status, &ours.stdout) == (coq.status, &coq.stdout),
        "{shown}\nRust: {ours:#?}\nCoq: {coq:#?}"
    );
    ours
}

fn run_cases(folder: &Folder) {
    let source = include_str!("../interpreter/cases.c");
    let mut cases = Vec::new();
    for (line, number) in source.lines().zip(1..) {
        if let Some(rest) = line.strip_prefix("void ") {
            cases.push((rest.split('(').next().unwrap(), None));
        } else if let Some((_, message)) = line.split_once("// wrong: ") {
            cases.last_mut().unwrap().1 = Some((number, message));
        }
    }
    export_with_main(
        folder,
        source,
        &Vec::from_iter(cases.iter().map(|case| case.0)),
    );
    for (number, (name, wrong)) in cases.into_iter().enumerate() {
        let ran = run_in_both(folder, number, name);
        let Some((line, message)) = wrong else {
            ran.exits(0);
            continue;
        };
        let place = format!("cases.c:{line}:");
        assert!(
            ran.stderr.starts_with(&place),
            "{name} is not at {place}\n{}",
            ran.stderr
        );
        (ran.exits(GOES_WRONG).says(&format!(": error: {message}")))
            .says(&format!("in {name} at {place}"));
    }
}

const RANDOM_CASES: usize = 20;

const RANDOM_PREAMBLE: &str = r#"int printf(const char *, ...), atoi(const char *);
void *calloc(unsigned, unsigned), *malloc(unsigned), free(void *), *memmove(void *, const void *, unsigned);
union any {
    unsigned char bytes[16]; short halves[8]; unsigned words[4]; long long longs[2];
    float singles[4]; double doubles[2]; char *pointers[4];
    struct { unsigned a : 3, b : 13; int c : 16; long long d : 40; } fields;
    struct __attribute__((packed)) { char c; char *pointer; unsigned a : 5, b : 30; } odd;
} global;
static float pass(float x) { return x; }
#define VARIABLES union any local, *heap = calloc(1, 16); char *p = (char *)&local + 4, *q = (char *)heap; \
    unsigned u = 3, v; long long w = -5; float f; double d = 2.5; local.longs[0] = 0x0102030405060708
"#;

fn lvalue(random: &mut Random) -> String {
    if random.one_in(3) {
        return random.pick(&["u", "v", "w", "f", "d", "u", "w"]).into();
    }
    let (array, length) = random.pick(&[
        ("bytes", 16),
        ("halves", 8),
        ("words", 4),
        ("longs", 2),
        ("singles", 4),
        ("doubles", 2),
    ]);
    let member = match random.one_in(4) {
        true => random
            .pick(&[
                "fields.a", "fields.b", "fields.c", "fields.d", "odd.a", "odd.b",
            ])
            .into(),
        false => format!("{array}[{}]", random.below(length)),
    };
    random.pick(&["global.", "local.", "heap->"]).to_owned() + &member
}

fn pointer_lvalue(random: &mut Random) -> String {
    match random.one_in(2) {
        true => random.pick(&["p", "q"]).into(),
        false => {
            let members = ["pointers[0]", "pointers[1]", "pointers[3]", "odd.pointer"];
            random.pick(&["global.", "local.", "heap->"]).to_owned() + random.pick(&members)
        }
    }
}

fn pointer(random: &mut Random) -> String {
    let base = match random.below(8) {
        0 => pointer_lvalue(random),
        1 => format!("(char *)(unsigned){}", lvalue(random)),
        _ => random
            .pick(&["p", "q", "(char *)&global", "(char *)&local"])
            .into(),
    };
    format!(
        "({base} + {})",
        random.pick(&[0, 0, 0, 1, 2, 4, 4, 8, 12, 16, -1, -17])
    )
}

fn number(random: &mut Random, depth: u32) -> String {
    let small = |random: &mut Random| {
        random.pick(&[
            "0", "1", "3u", "4", "7", "8u", "15", "16u", "31", "32", "-8", "-1",
        ])
    };
    match random.below(if depth == 0 { 3 } else { 10 }) {
        0 => small(random).into(),
        1 | 2 => lvalue(random),
        3 => format!("(unsigned){}", pointer(random)),
        4 => {
            let operator = random.pick(&["==", "!=", "<", ">=", "-"]);
            format!("({} {operator} {})", pointer(random), pointer(random))
        }
        5 | 6 => format!(
            "({}){}",
            random.arithmetic_type(),
            number(random, depth - 1)
        ),
        7 => {
            let operator = random.pick(&["&", "|", "^", "%", "<<", ">>", "<", "=="]);
            let ty = random.pick(&["int", "unsigned", "unsigned", "long long"]);
            format!(
                "(({ty}){} {operator} {})",
                number(random, depth - 1),
                small(random)
            )
        }
        8 => format!(
            "{}({})",
            random.pick(&["-", "!", "pass"]),
            number(random, depth - 1)
        ),
        _ => {
            let operator = random.pick(&["+", "-", "*", "/", "<", "&&", "||"]);
            format!(
                "({} {operator} {})",
                number(random, depth - 1),
                number(random, depth - 1)
            )
        }
    }
}

fn statement(random: &mut Random) -> String {
    let (to, from) = (pointer(random), pointer(random));
    match random.below(16) {
        0..4 => format!("{} = {}", lvalue(random), number(random, 2)),
        4..7 => format!("{} = {from}", pointer_lvalue(random)),
        7 | 8 => format!("memmove({to}, {from}, {})", random.below(9)),
        9 => {
            let ty = random.arithmetic_type();
            format!("*({ty} *){to} = *({ty} *){from}")
        }
        10 => random
            .pick(&[
                "global = local",
                "*heap = global",
                "local = *heap",
                "free(q)",
            ])
            .into(),
        11 => format!("printf(\"%d\\n\", *{from})"),
        12 => format!("printf(\"%a\\n\", (double){})", number(random, 1)),
        _ => format!("printf(\"%llx\\n\", (long long){})", number(random, 2)),
    }
}

/// Type punning, pointer tricks and uninitialised data. Each statement that runs prints a dot.
fn run_random(folder: &Folder, seed: u64) {
    let random = &mut Random(seed);
    let names = Vec::from_iter((0..RANDOM_CASES).map(|number| format!("case{number}")));
    let cases = Vec::from_iter(names.iter().map(|name| {
        let lines = (0..10).map(|_| format!("    {}; printf(\".\");\n", statement(random)));
        format!(
            "void {name}(void) {{\n    VARIABLES;\n{}}}\n",
            String::from_iter(lines)
        )
    }));
    let source = RANDOM_PREAMBLE.to_owned() + &cases.concat();
    export_with_main(
        folder,
        &source,
        &Vec::from_iter(names.iter().map(String::as_str)),
    );
    let runs = cases
        .iter()
        .enumerate()
        .map(|(number, case)| run_in_both(folder, number, case));
    let (wrong, others): (Vec<_>, Vec<_>) = runs.partition(|ran| ran.status == Some(GOES_WRONG));
    assert!(
        wrong.iter().any(|ran| ran.stdout.contains("..")),
        "no case gets far and goes wrong"
    );
    others.into_iter().for_each(|ran| _ = ran.exits(0));
}
