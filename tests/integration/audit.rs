//! `vouch check` as an assessor or a CI job uses it.

use crate::support::{Folder, HELLO, repository, trials};
use serde_json::{Value, json};

trials![
    kernel_proves_the_theorem,
    bundle_checks_elsewhere_with_other_line_ends,
    released_samples_are_accepted,
    closed_example_is_about_the_sample,
    json_describes_the_build,
    rejections_show_in_every_format,
    source_must_give_the_bundles_clight,
    bundle_cannot_steer_the_preprocessor,
    library_policy_fails_other_calls,
    stack_limit_needs_a_bound,
    stack_limit_does_not_overlook_callbacks,
    callbacks_in_structs_and_casts_are_named,
    damaged_notes_cannot_hide_a_callback,
    verdict_is_about_the_hashed_file,
    sarif_warns_when_no_run_is_covered,
    rejection_names_registers_and_lines,
];

fn build_hello(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.ok("vouch cc -O2 hello.c -o hello");
}

fn address_of_main(folder: &Folder) -> String {
    folder
        .ok("powerpc-linux-gnu-nm hello | grep ' main$'")
        .stdout[..8]
        .into()
}

fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn kernel_proves_the_theorem(folder: &Folder) {
    build_hello(folder);
    // A theorem that came with the bundle counts for nothing.
    folder.write("hello.vouch/Certified.v", "Check planted.");
    folder
        .ok("vouch check hello --kernel")
        .says("by Coq's kernel")
        .never_says("OCaml");
    assert!(folder.text("hello.vouch/Certified.v").contains("Theorem"));
    folder.ok(&format!(
        "vouch mutate hello --patch 0x{}=00 -o wrong",
        address_of_main(folder)
    ));
    assert!(folder.has("wrong.vouch") && !folder.has("wrong.vouch/Certified.v"));
}

fn bundle_checks_elsewhere_with_other_line_ends(folder: &Folder) {
    build_hello(folder);
    folder.ok("mv hello renamed && mv hello.vouch kept && rm hello.c && sed -i 's/$/\\r/' kept/*");
    folder
        .ok("vouch check renamed --bundle kept")
        .says("certified: renamed");
    folder
        .run("vouch check renamed")
        .exits(1)
        .says("renamed.vouch/source.sexp");
}

fn released_samples_are_accepted(folder: &Folder) {
    let versions = std::fs::read_dir(repository("export/samples")).unwrap();
    let versions = versions
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir());
    let versions: Vec<_> = versions.collect();
    assert!(!versions.is_empty());
    for version in versions {
        folder.copy_in(version);
        folder.ok("vouch check sample");
        let linked = folder.ok("vouch cc -nostdlib sum.o start.s -o relinked");
        linked.says("certified: relinked");
        folder.run("vouch run relinked").exits(55).prints("7");
    }
}

fn closed_example_is_about_the_sample(folder: &Folder) {
    folder.copy_in("export/samples/1");
    folder.copy_in("proofs/Examples/SumBuild.v");
    folder.ok("vouch check sample --kernel && cmp sample.vouch/Certified.v SumBuild.v");
    folder.run("vouch run ./sample").exits(55).prints("7");
}

fn json_describes_the_build(folder: &Folder) {
    build_hello(folder);
    let report = parse(&folder.ok("vouch check hello --format json").stdout);
    let hash = |file: &str| folder.ok(&format!("sha256sum {file}")).stdout[..64].to_owned();
    assert_eq!(
        (&report["version"], &report["verdict"]),
        (&json!(1), &json!("certified"))
    );
    assert_eq!(report["executable"]["sha256"], hash("hello"));
    assert_eq!(report["functions"], json!(["main"]));
    assert_eq!(report["assumptions"][0]["name"], "puts");
    assert_eq!(report["options"][0]["options"], json!(["-O2"]));
    assert!(report["tools"]["coqc"].as_str().unwrap().contains("Coq"));
    for name in ["hello.c", "/stdio.h"] {
        let mut sources = report["sources"].as_array().unwrap().iter();
        let file = sources
            .find(|file| file["path"].as_str().unwrap().ends_with(name))
            .unwrap();
        assert_eq!(file["sha256"], hash(file["path"].as_str().unwrap()));
    }
}

fn rejections_show_in_every_format(folder: &Folder) {
    build_hello(folder);
    folder
        .ok("vouch check hello --format junit")
        .says("failures=\"0\"")
        .never_says("<failure");
    folder.ok("mv hello '<a&b> c' && : >hello.vouch/certificate.sexp");
    let check = |format: &str| {
        folder
            .run(&format!(
                "vouch check '<a&b> c' --bundle hello.vouch --format {format}"
            ))
            .exits(1)
    };
    assert_eq!(parse(&check("json").stdout)["verdict"], "rejected");
    check("junit")
        .says("failures=\"1\"")
        .says("&lt;a&amp;b&gt; c")
        .never_says("<a&b>");
    let result = &parse(&check("sarif").stdout)["runs"][0]["results"][0];
    assert_eq!(
        (&result["ruleId"], &result["level"]),
        (&json!("certificate"), &json!("error"))
    );
    let uri = &result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"];
    assert_eq!(uri, "%3Ca%26b%3E%20c");
}

fn source_must_give_the_bundles_clight(folder: &Folder) {
    folder.write(
        "main.c",
        "int part(void);\nint main(void) { return part() + EXTRA; }\n",
    );
    folder.write("part.c", "int part(void) { return 1; }\n");
    folder.ok("vouch cc -DEXTRA=2 main.c part.c -o program");
    let check = |rest: &str| folder.run(&format!("vouch check program --source {rest}"));
    check("part.c main.c").exits(0).says("-DEXTRA=2");
    let report =
        parse(&check("part.c main.c --source-options '-DEXTRA=2 -UX' --format json").stdout);
    assert_eq!(report["source_options"], json!(["-DEXTRA=2 -UX"]));
    check("main.c").exits(1).says("part.c");
    check("main.c part.c --source-options -DEXTRA=3")
        .exits(1)
        .says("main.c");
    folder.write(
        "moved/other.c",
        "/* A comment. */\nint part(void)\n{\n  return 1;\n}\n",
    );
    check("main.c moved/other.c").exits(0);
    folder.write("part.c", "int part(void) { return 2; }\n");
    check("main.c part.c")
        .exits(1)
        .says("not what part.c gives");
}

fn bundle_cannot_steer_the_preprocessor(folder: &Folder) {
    build_hello(folder);
    let manifest = folder.text("hello.vouch/build.json");
    for (options, status) in [
        ("\"-Wp,-MD,planted\"", 1),
        ("\"-DX=\\ncertified\"", 1),
        ("\"-MD\", \"-MF\", \"planted\"", 0),
    ] {
        folder.write(
            "hello.vouch/build.json",
            manifest.replace("\"-O2\"", options),
        );
        folder
            .run("vouch check hello --source hello.c")
            .exits(status);
        assert!(!folder.has("planted"));
    }
}

fn library_policy_fails_other_calls(folder: &Folder) {
    build_hello(folder);
    folder.ok("vouch check hello --allow-library abort,puts");
    folder
        .run("vouch check hello --allow-library abort")
        .exits(1)
        .says("does not list puts");
    folder
        .run("vouch cc hello.c --allow-library= -o hello")
        .exits(1)
        .says("does not list puts");
    assert!(!folder.has("hello") && folder.has("hello.vouch/rejected.elf"));
    let ran = folder.ok("vouch report hello -o page.html");
    ran.says("certified: hello.vouch/rejected.elf,");
}

fn stack_limit_needs_a_bound(folder: &Folder) {
    let deep = "#include <string.h>\n\
        int main(int count, char **words) { char copy[1000]; return *strcpy(copy, *words); }";
    folder.write("deep.c", deep);
    folder.ok("vouch cc deep.c -o deep");
    let report = parse(&folder.ok("vouch check deep --format json").stdout);
    let bound = report["stack_bound"].as_u64().unwrap();
    assert!((1000..1200).contains(&bound), "{bound}");
    folder.ok(&format!("vouch check deep --max-stack {bound}"));
    folder
        .run(&format!(
            "vouch cc deep.c -o deep --max-stack {}",
            bound - 1
        ))
        .exits(1);
    assert!(!folder.has("deep"));

    let recursive = "int pong(int n); int ping(int n) { return n ? 2 * pong(n - 1) : 1; }
        int pong(int n) { return 1 - ping(n); } int main(void) { return ping(3); }";
    folder.write("cycle.c", recursive);
    folder
        .run("vouch cc cycle.c --max-stack 1000000")
        .exits(1)
        .says("ping -> pong");
}

const WITH_HANDLER: &str = "#include <signal.h>
    void handler(int number) { volatile char big[100000]; big[0] = number; }
    int main(void) { signal(SIGINT, HANDLER); }";

fn stack_limit_does_not_overlook_callbacks(folder: &Folder) {
    folder.write("a.c", WITH_HANDLER);
    folder.ok("vouch cc a.c -DHANDLER=SIG_IGN --max-stack 100");
    let ran = folder.run("vouch cc a.c -DHANDLER=handler --max-stack 100");
    ran.exits(1).says("the functions that signal may call");
}

fn callbacks_in_structs_and_casts_are_named(folder: &Folder) {
    let source = "#include <stdio.h>
        struct hooks { struct hooks *next; void (*run[2])(void); };
        void install(struct hooks *), defer(void *), keep(void *);
        void f(void) {}
        struct hooks hooks = {0, {f}};
        int main(void) { install(&hooks); defer((void *)f); keep(stdout); fflush(stdout); }";
    folder.write("a.c", source);
    folder.write(
        "library.c",
        "void install() {} void defer() {} void keep() {}",
    );
    let ran = folder.ok("$GCC -c library.c && vouch cc a.c library.o");
    ran.says("install (may call back")
        .says("defer (may call back")
        .never_says("keep (may")
        .never_says("fflush (may");
}

/// The checker passes over positions, but the verdict's own reading of the Clight needs them.
fn damaged_notes_cannot_hide_a_callback(folder: &Folder) {
    let source = "void later(void (*)(void)); void f(void) {}\nint main(void) { later(f); }";
    folder.write("a.c", source);
    folder.write("later.c", "void later(void (*f)(void)) { f(); }");
    let ran = folder.ok("$GCC -c later.c && vouch cc a.c later.o");
    ran.says("later (may call back");
    folder.ok("sed -i 's/(0 2 5)/(0 2 -5)/' a.out.vouch/source.sexp");
    folder
        .run("vouch check a.out")
        .exits(1)
        .says("source.sexp: in \"main\": expected a number");
}

fn sarif_warns_when_no_run_is_covered(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.write("part.c", "int part(void) { return 1; }");
    folder.ok("vouch cc --no-certify -c hello.c && vouch cc hello.o part.c");
    let report = parse(&folder.ok("vouch check a.out --format sarif").stdout);
    let result = &report["runs"][0]["results"][0];
    assert_eq!(
        [&result["ruleId"], &result["level"]],
        ["covers-main", "warning"]
    );
}

fn verdict_is_about_the_hashed_file(folder: &Folder) {
    build_hello(folder);
    folder.write(
        "checker",
        "#!/bin/sh\necho rebuilt >> \"$2\"; echo certified",
    );
    let ran = folder.run("chmod +x checker; VOUCH_CHECKER=checker vouch check hello --format json");
    ran.exits(1)
        .prints("")
        .says("hello changed while it was checked");
}

fn rejection_names_registers_and_lines(folder: &Folder) {
    folder.copy_in("export/samples/1");
    let check = |instruction: &str, word: &str| {
        let listing = folder.text("sample.vouch/machine.sexp");
        let line = listing.lines().find(|line| line.contains(instruction));
        let address: u32 = line.unwrap()[1..]
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        folder.ok(&format!(
            "vouch mutate sample --patch {address:#x}={word} -o wrong"
        ));
        folder.run("vouch check wrong").exits(1)
    };
    let ran = check("(addi 31 0 0)", "3be00001").never_says("variable");
    ran.says(", r31 does not hold").says(") claims r31 = sum\n");
    folder.ok("vouch cc -nostdlib sum.o start.s -o sample");
    check("(stwu ", "9421fffc")
        .says("it stopped at 0x")
        .says("(stwu r1,-4(r1), from sum.c:");
}
