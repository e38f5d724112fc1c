//! `vouch interp` and `vouch compare` as commands. `semantics.rs` has what goes wrong where.

use crate::support::{Folder, HELLO, trials};

trials![
    library_agrees_with_glibc,
    report_shows_the_line_and_the_calls,
    several_files_take_arguments_and_input,
    linking_follows_the_semantics,
    fuel_runs_out_after_the_trace_so_far,
    entry_takes_its_own_arguments,
    overflow_is_reported_on_request,
    limits_are_messages,
    dead_blocks_are_recycled,
    misuse_of_the_library_goes_wrong,
    abort_and_a_closed_pipe_end_the_run,
    a_recording_stands_in_for_the_world,
    replay_answers_volatile_reads,
    derivation_names_the_rules,
    compare_shows_differences,
];

fn library_agrees_with_glibc(folder: &Folder) {
    folder.copy_in("tests/interpreter/library.c");
    folder.write("input", "1 +2\n 30\n+4 x");
    folder.ok("$GCC -w -static -fno-builtin library.c -lm -o reference");
    let expected = folder
        .run("vouch run reference < input")
        .exits(3)
        .says("3\n34\nx\n");
    let ran = folder.run("vouch interp -w library.c < input").exits(3);
    for (given, wanted) in ran.stdout.lines().zip(expected.stdout.lines()) {
        assert_eq!(given, wanted);
    }
    ran.prints(&expected.stdout).says(
        "note: 'qsort' calls back into the program; a certificate covers this run only up to here",
    );
}

fn report_shows_the_line_and_the_calls(folder: &Folder) {
    folder.write(
        "get.c",
        "int get(int *a, int i) {\n    return 1 + a[i];\n}\n",
    );
    folder.write("main.c", "int get(int *, int), puts(const char *), a[2];\nint main(void) { puts(\"so far\"); return get(a, 2); }\n");
    let ran = folder
        .run("vouch interp main.c get.c")
        .exits(125)
        .prints("so far\n");
    let report = "\
get.c:2:17: error: out of bounds: 4-byte read at byte 8 of 'a', which has 8 bytes
  |
2 |     return 1 + a[i];
  |                 ^
  in get at get.c:2:17
  in main at main.c:2:41
";
    assert_eq!(ran.stderr, report);
    folder.write("void.c", "void main(void) {\n}\n");
    for command in ["interp", "interp --coq"] {
        folder.run(&format!("vouch {command} -w void.c")).exits(125);
    }
}

fn several_files_take_arguments_and_input(folder: &Folder) {
    folder.write(
        "shift.c",
        "static int by = BY; int shift(int c) { return c + by; }",
    );
    folder.write(
        "main.c",
        "#include <stdio.h>\nstatic int by; int shift(int);\n\
         int main(int argc, char **argv) {\n\
         for (int c; (c = getchar()) != EOF;) putchar(shift(c) + by);\n\
         while (*argv) printf(\" [%s]\", *argv++);\n\
         return 256 + argc; }",
    );
    for command in ["interp", "interp --coq"] {
        folder
            .run(&format!(
                "printf HAL | vouch {command} main.c shift.c -DBY=1 -- --fuel 'a b'"
            ))
            .exits(3)
            .prints("IBM [main] [--fuel] [a b]");
    }
}

fn linking_follows_the_semantics(folder: &Folder) {
    folder.write(
        "weak.c",
        "__attribute__((weak)) int pick(void) { return 1; }\n\
         __attribute__((weak)) int absent(void);\n\
         int main(void) { return pick() + (absent ? 10 : 20); }",
    );
    folder.write("strong.c", "int pick(void) { return 2; }");
    for command in ["interp", "interp --coq"] {
        let run = |files: &str| folder.run(&format!("vouch {command} {files}"));
        run("weak.c").exits(21);
        run("weak.c strong.c").exits(22);
        run("weak.c strong.c strong.c")
            .exits(1)
            .says("is defined twice");
        run("strong.c").exits(1).says("main");
    }
}

fn fuel_runs_out_after_the_trace_so_far(folder: &Folder) {
    folder.write(
        "loop.c",
        "int puts(const char *);\nint main(void) { puts(\"once\"); for (;;); }",
    );
    for command in ["interp", "interp --coq"] {
        let ran = folder.run(&format!("vouch {command} loop.c --fuel 1000"));
        ran.exits(124).prints("once\n").says("out of fuel");
    }
}

fn entry_takes_its_own_arguments(folder: &Folder) {
    folder.write(
        "tools.c",
        "int gcd(int a, unsigned char b) { return b ? gcd(b, a % b) : a; }\n\
         double scale(const char *text, double by) { return *text * by; }\n\
         int count(int argc, char **argv) { return argc; }",
    );
    let run = |rest: &str| folder.run(&format!("vouch interp tools.c --entry {rest}"));
    run("gcd -- 12 18").exits(6).says("'gcd' returns 6");
    run("scale -- A 0.5").exits(0).says("'scale' returns 32.5");
    run("count -- a b c").exits(4);
    run("gcd -- 12")
        .exits(1)
        .says("'gcd' needs 2 arguments after --, and has 1");
    run("gcd -- 12 256").exits(1).says("\"256\" does not fit");
    run("lcm").exits(1).says("defines no function 'lcm'");
}

fn overflow_is_reported_on_request(folder: &Folder) {
    folder.write(
        "sums.c",
        "int add(int a, int b) { return a + b; }\n\
         int negate(int a) { return -a; }\n\
         int shift(int a, int b) { return a << b; }\n\
         long long square(long long a) { return a * a; }\n\
         int wrap(unsigned a) { return a + a; }",
    );
    let run = |rest: &str| folder.run(&format!("vouch interp sums.c --entry {rest}"));
    run("add -- 2147483647 1").says("returns -2147483648");
    run("add --overflow -- 2147483646 1").says("returns 2147483647");
    run("wrap --overflow -- 4294967295").says("returns -2");
    for (rest, place, sum) in [
        ("add --overflow -- 2147483647 1", "1:34", "2147483647 + 1"),
        (
            "negate --overflow -- -2147483648",
            "2:28",
            "0 - -2147483648",
        ),
        ("shift --overflow -- 1 31", "3:36", "1 << 31"),
        (
            "square --overflow -- 4294967296",
            "4:42",
            "4294967296 * 4294967296",
        ),
    ] {
        run(rest).exits(125).says(&format!(
            "sums.c:{place}: error: signed overflow: {sum} does not fit"
        ));
    }
}

/// Runs each function, which stands on the line of its number, and expects its message there.
fn expect_each(folder: &Folder, status: i32, declarations: &str, cases: &[(&str, &str)]) {
    let functions = (cases.iter().zip(1..))
        .map(|((body, _), line)| format!("void f{line}(void) {{ {body} }}\n"));
    folder.write(
        "test.c",
        format!("{declarations}\n#line 1\n{}", String::from_iter(functions)),
    );
    folder.ok("vouch export -w test.c -o test.sexp");
    for ((_, message), line) in cases.iter().zip(1..) {
        let ran = folder.run(&format!("vouch interp test.sexp --entry f{line}"));
        ran.exits(status)
            .says(&format!("test.c:{line}:"))
            .says(message);
    }
}

fn limits_are_messages(folder: &Folder) {
    let declarations =
        "#include <stdio.h>\n#include <stdlib.h>\nint fork(void); extern int nowhere;";
    let cases = [
        (
            "f1();",
            "too deep for the interpreter: 'f1' is called within 1000000 other calls",
        ),
        ("malloc(0x7fffffff);", "of 2147483647 bytes, does not fit"),
        (
            "char big[300 << 20]; big[0] = 0; f3();",
            "'big' in 'f3', of 314572800 bytes, does not fit",
        ),
        (
            "char two[2]; qsort(two, 2, 1, (void *)f4);",
            "200 calls through the library",
        ),
        (
            "fork();",
            "neither the program nor the interpreter's library defines 'fork'",
        ),
        ("nowhere = 1;", "the object 'nowhere' is not defined"),
        ("for (;;) atexit(f1);", "at most 1000000 handlers"),
        ("for (;;) ungetc(0, stdin);", "at most 1000000 unread bytes"),
    ];
    expect_each(folder, 2, declarations, &cases);
}

/// Numbers of blocks show in the addresses that `%p` makes up.
fn dead_blocks_are_recycled(folder: &Folder) {
    folder.write(
        "churn.c",
        "#include <stdio.h>\n#include <stdlib.h>\n\
         int main(void) { for (int i = 0; i < 20000; i++) { void *p = malloc(1); printf(\"%p\\n\", p); free(p); } }",
    );
    let distinct = folder.ok("vouch interp churn.c | sort -u | wc -l").stdout;
    assert!(
        (2..3000).contains(&distinct.trim().parse().unwrap()),
        "{distinct}"
    );
}

fn misuse_of_the_library_goes_wrong(folder: &Folder) {
    let declarations = "#include <setjmp.h>\n#include <stdio.h>\n#include <stdlib.h>\n\
        #include <string.h>\njmp_buf place; static void mark(void) { setjmp(place); }";
    let cases = [
        (
            "mark(); longjmp(place, 1);",
            "bad jump: the function that called 'setjmp' is not running",
        ),
        (
            "fclose(stdout); puts(\"\");",
            "bad stream: a pointer to the stream stdout is not an open stream",
        ),
        (
            "fgetc(fopen(\"missing\", \"r\"));",
            "null access: the stream is a null pointer",
        ),
        ("printf(\"%y\");", "bad format: there is no conversion '%y'"),
        (
            "char word[3]; sscanf(\"long\", \"%s\", word);",
            "5-byte write at byte 0 of 'word' in 'f5', which has 3 bytes, in a call of 'sscanf'",
        ),
        (
            "div(1, 0);",
            "bad division: '/' on 1 and 0, in a call of 'div'",
        ),
        (
            "char text[8] = \"ab\"; strcat(text, text);",
            "overlapping copy",
        ),
        (
            "char text[8] = \"abc\"; strncpy(text + 1, text, 3);",
            "overlapping copy",
        ),
        (
            "char text[300] = \"\"; memset(text, 1, 299); strchr(text, 1); text[299] = 1; strchr(text, 1);",
            "out of bounds: 1-byte read at byte 300",
        ),
    ];
    expect_each(folder, 125, declarations, &cases);
}

fn abort_and_a_closed_pipe_end_the_run(folder: &Folder) {
    folder.write(
        "yes.c",
        "#include <assert.h>\n#include <stdio.h>\n\
         int main(int argc, char **argv) { do puts(\"y\"); while (argc == 1); assert(argc < 2); }",
    );
    folder
        .run("vouch interp yes.c -- x")
        .exits(134)
        .prints("y\n")
        .says("yes.c:3: main: Assertion `argc < 2' failed.");
    folder
        .ok("vouch compare --no-certify yes.c -- x")
        .says("agree: status 134");
    folder
        .run("set -o pipefail; vouch interp yes.c | head -1")
        .exits(141)
        .prints("y\n");
    folder
        .run("set -o pipefail; vouch interp --derivation yes.c 2>&1 >/dev/null | head -1")
        .exits(141);
    folder
        .run("vouch interp yes.c > /dev/full")
        .exits(1)
        .says("cannot write the program's output: No space");
}

fn a_recording_stands_in_for_the_world(folder: &Folder) {
    folder.write(
        "copy.c",
        "#include <stdio.h>\n\
         int main(int argc, char **argv) {\n\
         int first = getchar(), second = fgetc(fopen(\"in\", \"r\"));\n\
         fputc(first, fopen(\"out\", \"w\"));\n\
         if (argc < 3) printf(\"%d %d\\n\", first, second + argc); }",
    );
    folder.write("in", [200]);
    folder
        .ok("echo A | vouch interp copy.c --record trace")
        .prints("65 201\n");
    assert_eq!(folder.text("out"), "A");
    assert!(
        folder
            .text("trace")
            .starts_with("{\"call\":\"read\",\"subject\":\"stdin\",\"answer\":\"A\\n\"}\n")
    );
    folder
        .ok("rm in out; vouch interp copy.c --replay trace --record again && cmp trace again")
        .prints("65 201\n");
    assert!(!folder.has("out"));
    let replay = |rest: &str| folder.run(&format!("vouch interp copy.c --replay {rest}"));
    replay("trace -- x")
        .exits(2)
        .says("copy.c:5:")
        .says("leaves the replayed trace: event 6 is");
    replay("trace -- x y")
        .exits(2)
        .says("the replayed trace goes on");
    replay("in.json").exits(1).says("cannot read in.json");
    replay("copy.c")
        .exits(1)
        .says("cannot replay copy.c: expected value at line 1");
    replay("trace --record trace")
        .exits(2)
        .says("will not overwrite trace");
    folder
        .run("vouch interp --record copy.c copy.c")
        .exits(2)
        .says("will not overwrite copy.c");
    folder.ok("cmp trace again && grep -q main copy.c");
}

fn replay_answers_volatile_reads(folder: &Folder) {
    folder.write("sensor.c", "volatile int sensor = 5; volatile long long wide;\nint main(void) { int n = sensor; wide = 1; return n; }");
    folder.run("vouch interp sensor.c --record trace").exits(5);
    let trace = r#"{"call":"volatile-read","subject":"bytes 0 to 3 of 'sensor'","answer":"5"}
{"call":"volatile-write","subject":"bytes 0 to 3 of 'wide'","data":"0"}
{"call":"volatile-write","subject":"bytes 4 to 7 of 'wide'","data":"1"}
"#;
    assert_eq!(folder.text("trace"), trace);
    folder.write("trace", trace.replace("\"5\"", "\"77\""));
    folder.run("vouch interp sensor.c --replay trace").exits(77);
}

fn derivation_names_the_rules(folder: &Folder) {
    folder.copy_in("tests/interpreter/derivation.c");
    let ran = folder
        .run("vouch interp --derivation derivation.c")
        .exits(2);
    assert_eq!(
        ran.stderr,
        include_str!("../interpreter/derivation.expected")
    );
    let rules = include_str!("../../proofs/Theory/BigStep/Rules.v");
    for line in ran.stderr.lines() {
        let name = line.split(": ").next().unwrap().rsplit(' ').next().unwrap();
        assert!(
            rules.contains(&format!("| {name} ")),
            "Coq has no rule {name}"
        );
    }
}

fn compare_shows_differences(folder: &Folder) {
    folder.write("hello.c", HELLO);
    let ran = folder.ok("vouch compare hello.c").says("certified");
    ran.prints("the interpreter and qemu-ppc agree: status 0, 6 bytes of output\n");
    // The interpreter runs first, and leaves the file for the executable to find.
    folder.write(
        "twice.c",
        "#include <stdio.h>\n\
         int main(int argc, char **argv) { int is_new = !fopen(\"mark\", \"r\"); fopen(\"mark\", \"w\");\n\
         printf(\"%c %s\\n\\33%d\\n\", getchar(), argv[1], is_new); return 6 / (argc - 1) + is_new; }",
    );
    folder
        .run("yes | vouch compare --no-certify twice.c -- word")
        .exits(1)
        .prints(
            "--- interpreter\n+++ qemu-ppc\n@@ -1,3 +1,3 @@\n y word\n\
         -\\u{1b}1\n-[exit status 7]\n+\\u{1b}0\n+[exit status 6]\n",
        );
    folder
        .run("vouch compare --no-certify twice.c")
        .exits(125)
        .says("twice.c:3:");
}
