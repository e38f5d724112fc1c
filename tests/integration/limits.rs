//! Input past a limit gets a short message within 4 GB, and large input below it is certified.
//!
//! The slowest of the large programs run only with `--ignored`.

use crate::support::{Folder, HELLO, trial};
use libtest_mimic::Trial;

const CAP: &str = "ulimit -v 4000000;";

type Text = fn() -> String;

/// With the start of the message.
const TOO_LARGE: [(&str, Text, &str); 6] = [
    ("parentheses", || nest("int x = ", "(", ")"), NESTING),
    ("braces", || nest("void f(void) ", "{", "}"), NESTING),
    ("unary", || nest("int x = ", "~", ""), NESTING),
    (
        "type",
        || "char a[1u << 31];".into(),
        "the size is over the limit",
    ),
    (
        "zeros",
        || "char a[1 << 30], b[1 << 30];".into(),
        "'b': the unit's code and data pass",
    ),
    (
        "values",
        || "char a[2000000000] = {1};".into(),
        "'a': the unit's code and initial values",
    ),
];

const NESTING: &str = "the nesting is over the limit of 1000";

/// Each exits with 42.
const LARGE: [(&str, Text); 4] = [
    ("zeros", zeros),
    ("switch", || {
        choice("switch (x) {", "case @: y = #; break;", "}")
    }),
    ("else_if", || {
        choice("", "if (x == @) y = #; else", "y = 1;")
    }),
    ("initializer", initializer),
];

pub fn trials() -> Vec<Trial> {
    let refused = TOO_LARGE.map(|(name, text, message)| {
        trial(format!("limits::past::{name}"), move |folder| {
            folder.write("large.c", text());
            let ran = folder.run(&format!("{CAP} vouch cc -c large.c")).exits(1);
            assert!(ran.says("large.c:1:").says(message).stderr.len() < 1000);
        })
    });
    let certified = LARGE.iter().flat_map(|&(name, text)| {
        ["-O0", "-O2"].map(|level| {
            let test = trial(format!("limits::below::{name}{level}"), move |folder| {
                folder.write("large.c", text());
                let ran = folder.run(&format!("{CAP} vouch cc {level} large.c"));
                ran.exits(0).says("certified");
                folder.run("vouch run a.out").exits(42);
            });
            test.with_ignored_flag(level == "-O0" || name == "initializer")
        })
    });
    let files = trial("limits::past::files".into(), large_files_are_not_read);
    refused
        .into_iter()
        .chain(certified)
        .chain([files])
        .collect()
}

fn nest(before: &str, open: &str, close: &str) -> String {
    format!(
        "{before}{}1{};",
        open.repeat(1_000_000),
        close.repeat(1_000_000)
    )
}

fn zeros() -> String {
    "char a[100 << 20]; int main(int n, char **words) { a[n << 26] = 42; return a[1 << 26] + a[n]; }"
        .into()
}

/// In `arm`, `@` is a value of `x`, and `#` the `y` for it.
fn choice(before: &str, arm: &str, after: &str) -> String {
    let arm = |index: u32| {
        let (x, y) = (3 * index, index * 7 % 1001);
        arm.replace('@', &x.to_string())
            .replace('#', &y.to_string())
            + "\n"
    };
    let arms: String = (0..10_000).map(arm).collect();
    format!(
        "int pick(int x) {{ int y = 1; {before}\n{arms}{after} return y; }}\n\
         int main(void) {{\n\
           for (int x = 0; x < 30000; x += 7) if (pick(x) != (x % 3 ? 1 : x / 3 * 7 % 1001)) return 1;\n\
           return 42;\n\
         }}"
    )
}

fn initializer() -> String {
    let values: String = (0..1 << 20)
        .map(|index| format!("{},", index % 251))
        .collect();
    format!(
        "const unsigned char table[] = {{{values}}};\n\
         int main(void) {{\n\
           for (int i = 0; i < 1 << 20; i++) if (table[i] != i % 251) return 1;\n\
           return 42;\n\
         }}"
    )
}

fn large_files_are_not_read(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.ok("vouch cc hello.c -o hello");
    for (line, status, message) in [
        ("vouch cc -c -x cpp-output /dev/zero", 1, "limit of 64 MiB"),
        (
            "truncate -s 5G big.c; vouch cc big.c",
            1,
            "big.c: the text passes",
        ),
        ("vouch cc @/dev/zero", 2, "limit of 16 MiB"),
        (
            "truncate -s 5G hello.vouch/machine.sexp; vouch check hello",
            1,
            "machine.sexp: its",
        ),
        (
            "ln -sf /dev/zero hello.vouch/source.sexp; vouch check hello",
            1,
            "not a regular file",
        ),
        (
            "truncate -s 5G hello; vouch check hello",
            1,
            "limit of 128 MiB",
        ),
    ] {
        let ran = folder.run(&format!("{CAP} {line}"));
        ran.exits(status).says(message);
    }
}
