//! The Rust library as its user sees it. Each case runs in a process of its own, which has its own
//! working folder and environment, and must print nothing.

use crate::support::{Folder, HELLO, trial};
use libtest_mimic::Trial;
use std::fs;
use vouch::{Diagnostic, Ending, Error, ErrorKind, Program, Severity};

const CASE_VARIABLE: &str = "VOUCH_LIBRARY_CASE";

type Case = fn(&Folder);

const CASES: [(&str, Case); 6] = [
    ("errors_have_their_places", errors_have_their_places),
    ("warnings_are_returned", warnings_are_returned),
    ("runs_keep_their_streams", runs_keep_their_streams),
    ("builds_are_the_commands", builds_are_the_commands),
    ("failed_builds_say_why", failed_builds_say_why),
    ("threads_keep_their_own", threads_keep_their_own),
];

pub fn trials() -> Vec<Trial> {
    let test = |(name, _): (&'static str, _)| {
        trial(format!("library::{name}"), move |folder| {
            let this = std::env::current_exe().unwrap();
            let ran = folder.ok(&format!("{CASE_VARIABLE}={name} '{}'", this.display()));
            assert_eq!(ran.prints("").stderr, "");
        })
    };
    CASES.map(test).into()
}

/// In a process that `trials` has started, runs the case and ends.
pub fn serve_if_asked() {
    let Ok(wanted) = std::env::var(CASE_VARIABLE) else {
        return;
    };
    let (_, case) = CASES.iter().find(|(name, _)| *name == wanted).unwrap();
    let folder = Folder::new();
    std::env::set_current_dir(folder.path("")).unwrap();
    case(&folder);
    drop(folder);
    std::process::exit(0);
}

fn lines(diagnostics: &[Diagnostic]) -> Vec<String> {
    diagnostics.iter().map(ToString::to_string).collect()
}

fn errors_have_their_places(folder: &Folder) {
    folder.write("one.c", "int main(void) {\n  return count;\n}\n");
    folder.write("two.c", "\n#include \"absent.h\"\n");
    let error = Program::parse(["one.c", "two.c", "three.c"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Refused);
    let places = error.diagnostics().iter().map(|each| {
        assert_eq!(each.severity, Severity::Error);
        let place = each.place.as_ref()?;
        Some((&*place.file, place.line, place.column))
    });
    let expected = [
        Some(("one.c", 2, Some(10))),
        Some(("two.c", 2, Some(10))),
        None,
    ];
    assert_eq!(Vec::from_iter(places), expected, "{error}");
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    for text in [
        "one.c:2:10: error: 'count'",
        "\ntwo.c:2:10: error: absent.h",
        "read three.c",
    ] {
        assert!(boxed.to_string().contains(text), "{boxed}");
    }
    for option in [
        "-c",
        "-E",
        "-MD",
        "-oout",
        "--version",
        "-fno-such",
        "one.o",
    ] {
        let error = Program::parse(["one.c", option]).unwrap_err();
        assert_eq!(
            (error.kind(), error.diagnostics().len()),
            (ErrorKind::Usage, 1)
        );
    }
}

fn warnings_are_returned(folder: &Folder) {
    folder.write("a.c", "#warning soon\nint main(void) { return 'ab'; }\n");
    let warnings = lines(Program::parse(["a.c"]).unwrap().warnings());
    assert_eq!(warnings[0], "a.c:1:2: warning: #warning soon [-Wcpp]");
    assert!(
        warnings[1].starts_with("a.c:2:25: warning: ") && warnings[1].ends_with("[-Wmultichar]")
    );
    assert_eq!(warnings.len(), 2);
    assert_eq!(Program::parse(["a.c", "-w"]).unwrap().warnings(), []);
    let error = Program::parse(["a.c", "-Werror=multichar"]).unwrap_err();
    let severities = error.diagnostics().iter().map(|each| each.severity);
    assert_eq!(
        Vec::from_iter(severities),
        [Severity::Warning, Severity::Error]
    );
}

fn runs_keep_their_streams(folder: &Folder) {
    let source = "#include <stdio.h>\n#include <stdlib.h>\nint fork(void);
void last(void) { fputs(\"err\", stderr); }
int get(int *p) { return *p; }
int main(void) { atexit(last); switch (putchar(getchar())) {
case 'n': return get(0);
case 'f': return fork();
case 'l': for (;;); } exit(3); }";
    folder.write("a.c", source);
    let program = Program::parse(["a.c"]).unwrap();
    let run = program.interpret(b"x", 1000).unwrap();
    assert_eq!(run.ending, Ending::Terminates(3));
    assert_eq!((&run.stdout[..], &run.stderr[..]), (&b"x"[..], &b"err"[..]));
    assert!(lines(&run.notes)[0].starts_with("a.c:9:23: note: 'exit' calls back"));
    let run = program.interpret(b"n", 1000).unwrap();
    let Ending::GoesWrong(cause) = &run.ending else {
        panic!("{run:?}")
    };
    assert!(
        cause
            .to_string()
            .starts_with("a.c:5:26: error: null access")
    );
    assert_eq!(
        lines(&run.notes),
        ["a.c:5:26: note: in get", "a.c:7:18: note: in main"]
    );
    assert_eq!(
        program.interpret(b"l", 1000).unwrap().ending,
        Ending::OutOfFuel
    );
    let error = program.interpret(b"f", 1000).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::CannotRun);
    assert!(
        error.to_string().starts_with("a.c:8:18: error: "),
        "{error}"
    );
}

fn builds_are_the_commands(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.write(
        "more.c",
        "int atexit(void (*)(void)); int more(void) { return atexit(0); }",
    );
    let line = "-O2 -g hello.c -s -Wl,-M more.c";
    folder.ok(&format!("vouch cc {line} -o theirs"));
    let program = Program::parse(line.split(' ')).unwrap();
    assert_eq!(
        program.compile("more.c").unwrap_err().kind(),
        ErrorKind::Usage
    );
    folder.ok("rm hello.c more.c");
    let build = program.compile("ours").unwrap();
    folder.ok("cmp ours theirs && diff -r ours.vouch theirs.vouch");
    assert_eq!(build.verdict, folder.ok("vouch check ours").stdout);
    let warnings = build
        .warnings
        .iter()
        .filter(|each| each.severity == Severity::Warning);
    let warnings = Vec::from_iter(warnings.map(|each| &each.message));
    assert!(warnings[0].starts_with("ignoring -s") && warnings[1].contains("calls 'atexit'"));
}

fn failed_builds_say_why(folder: &Folder) {
    let compile = |file| Program::parse([file]).unwrap().compile("out").unwrap_err();
    folder.write(
        "lone.c",
        "int absent(void); int main(void) { return absent(); }",
    );
    let error = compile("lone.c");
    assert_eq!(error.kind(), ErrorKind::Refused);
    assert!(
        error
            .to_string()
            .contains("undefined reference to `absent'"),
        "{error}"
    );

    folder.write("hello.c", HELLO);
    folder.write(
        "checker",
        "#!/bin/sh\necho 'rejected: function main at 0x4: no'; exit 1",
    );
    folder.ok("chmod +x checker");
    // SAFETY: no other thread of this process uses the environment now.
    unsafe { std::env::set_var("VOUCH_CHECKER", "checker") };
    let error = compile("hello.c");
    assert_eq!(error.kind(), ErrorKind::Rejected);
    assert_eq!(
        error.to_string(),
        "hello.c:2: error: function main at 0x4: no"
    );
    assert!(!folder.has("out") && folder.has("out.vouch/rejected.elf"));
    fs::remove_file("checker").unwrap();
    assert_eq!(compile("hello.c").kind(), ErrorKind::Usage);
}

fn threads_keep_their_own(folder: &Folder) {
    fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(Program, Error, vouch::Run, vouch::Build)>();
    folder.write("a.c", "int main(void) { return NAME; }");
    let parse = |number| {
        let work = move || Program::parse(["a.c", &format!("-DNAME=name{number}")]).unwrap_err();
        std::thread::spawn(work)
    };
    for (number, thread) in [0, 1, 2, 3].map(parse).into_iter().enumerate() {
        let error = thread.join().unwrap();
        assert_eq!(error.diagnostics().len(), 1);
        assert!(error.to_string().contains(&format!("'name{number}'")));
    }
}
