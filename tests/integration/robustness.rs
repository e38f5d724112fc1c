//! Builds that are killed, starved or run side by side, and files with awkward names.

use crate::support::{Folder, HELLO, trials};

trials![
    missing_checker_is_never_a_pass,
    dying_checker_leaves_no_executable,
    dying_tool_leaves_the_old_build,
    killed_build_leaves_the_old_build,
    failed_write_leaves_no_partial_file,
    uncertified_build_removes_the_old_bundle,
    parallel_builds_do_not_collide,
    devices_are_written_through,
    uncertified_executable_may_be_large,
    awkward_names_stay_text,
    exported_names_stay_text,
    file_names_are_never_options,
    unwritable_log_is_no_failure,
    damaged_objects_get_a_message,
];

const FILES: &str = "hello\nhello.c\nhello.vouch\n";

fn build_hello(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.ok("vouch cc hello.c -o hello");
}

/// Makes a tool, outside the folder under test, and gives its path.
fn fake_tool(tools: &Folder, name: &str, script: &str) -> String {
    tools.write(name, format!("#!/bin/sh\n{script}\n"));
    tools.ok(&format!("chmod +x {name}"));
    tools.path(name).display().to_string()
}

fn missing_checker_is_never_a_pass(folder: &Folder) {
    build_hello(folder);
    folder
        .run("VOUCH_CHECKER=gone vouch check hello")
        .exits(2)
        .says("VOUCH_CHECKER");
    let without_coq = "mkdir bin && ln -s $(command -v make) $(command -v vouch) bin
        unset VOUCH_CHECKER; XDG_CACHE_HOME=$PWD/cache PATH=$PWD/bin vouch check hello";
    folder
        .run(without_coq)
        .exits(2)
        .says("apt-get install coq")
        .never_says("certified");
}

fn dying_checker_leaves_no_executable(folder: &Folder) {
    build_hello(folder);
    let tools = Folder::new();
    for script in [
        "exit 0",
        "echo certified; exit 1",
        "echo certified; kill -9 $$",
    ] {
        let checker = fake_tool(&tools, "checker", script);
        let ran = folder.run(&format!(
            "VOUCH_CHECKER={checker} vouch cc hello.c -o hello"
        ));
        ran.exits(1).says("rejected: hello: the checker failed");
        assert!(!folder.has("hello"));
    }
}

fn old_build_stands(folder: &Folder) {
    folder.ok("ls -A").prints(FILES);
    folder
        .ok("vouch check hello >&2 && vouch run hello")
        .prints("hello\n");
}

fn dying_tool_leaves_the_old_build(folder: &Folder) {
    build_hello(folder);
    let tools = Folder::new();
    fake_tool(
        &tools,
        "powerpc-linux-gnu-gcc",
        "echo 'int main(void) { return 1; }'; kill -9 $$",
    );
    let ran = folder.run(&format!(
        "PATH={}:$PATH vouch cc hello.c -o hello",
        tools.path("").display()
    ));
    ran.exits(1).says("powerpc-linux-gnu-gcc failed");
    old_build_stands(folder);
}

fn killed_build_leaves_the_old_build(folder: &Folder) {
    build_hello(folder);
    let tools = Folder::new();
    let checker = fake_tool(&tools, "checker", "kill -9 $PPID");
    folder.write("hello.c", "int main(void) { return 1; }");
    folder.ok(&format!(
        "mkdir tmp; TMPDIR=$PWD/tmp VOUCH_CHECKER={checker} vouch cc hello.c -o hello; test $? = 137"
    ));
    // The intermediate files go a moment after the process.
    folder.ok("timeout 60 sh -c 'until rmdir tmp; do sleep 0.1; done'");
    old_build_stands(folder);
}

/// A limit on file size fails a write part of the way through, as a full disk does.
fn failed_write_leaves_no_partial_file(folder: &Folder) {
    build_hello(folder);
    folder.write(
        "hello.c",
        "char table[300000] = {1}; int main(void) { return *table; }",
    );
    for options in ["-c -o big.o", "-o hello"] {
        folder
            .run(&format!(
                "trap '' XFSZ; ulimit -f 100; vouch cc hello.c {options}"
            ))
            .exits(1);
        old_build_stands(folder);
    }
    folder
        .run("vouch cc -S hello.c -o /dev/full")
        .exits(1)
        .says("cannot write /dev/full");
}

fn uncertified_build_removes_the_old_bundle(folder: &Folder) {
    build_hello(folder);
    folder
        .ok("vouch cc --no-certify hello.c -o hello")
        .never_says("certified");
    assert!(!folder.has("hello.vouch"));
}

fn parallel_builds_do_not_collide(folder: &Folder) {
    folder.write("hello.c", "int main(void) { return STATUS; }");
    folder.ok("seq 6 | xargs -P6 -I@ vouch cc -DSTATUS=@ hello.c -o hello");
    folder.ok("vouch check hello >&2 && ls -A").prints(FILES);
}

fn devices_are_written_through(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.ok("mkfifo pipe; timeout 120 cat pipe >copy & vouch cc hello.c -o pipe && wait $!");
    folder.ok("test -p pipe && test ! -e pipe.vouch && chmod +x copy && vouch run copy");
}

fn uncertified_executable_may_be_large(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.write("large.s", ".data\n.fill 130 << 20, 1, 1\n");
    folder.ok("vouch cc -c hello.c && $GCC -c large.s");
    folder.ok("vouch cc --no-certify hello.o large.o -o /dev/null");
}

fn awkward_names_stay_text(folder: &Folder) {
    let source = "#line 1 \"*) Qed. \\\"\\n(unit\"\n\
        int caf\u{e9} = 4, odd __asm__(\"1$odd.name\") = 3;
        int main(void) { return caf\u{e9} + odd; }";
    folder.write("d\u{e9}j\u{e0} vu/-a \"(b)\".c", source);
    folder.ok("cd d*vu && LC_ALL=C vouch cc -g ./-a*.c -o '../-out; x' && vouch cc -S ./-a*.c -o ../text.s");
    folder
        .run("vouch check -- '-out; x' >&2 && vouch run './-out; x'")
        .exits(7);
    folder.run("vouch run --no-certify text.s").exits(7);
    folder.write("inject.c", "int odd __asm__(\"a\\n.long 0\") = 1;");
    folder
        .run("vouch cc -S inject.c")
        .exits(1)
        .says("inject.c:1:");
}

fn exported_names_stay_text(folder: &Folder) {
    folder.write("plain.c", "int planted = 1;");
    let exported = folder.ok("vouch export plain.c --format sexp").stdout;
    folder.write("odd.sexp", exported.replace("planted", "a%3B.long%200@plt"));
    let ran = folder.run("vouch cc -S odd.sexp");
    ran.exits(1).says("a symbol cannot have this name");
}

fn file_names_are_never_options(folder: &Folder) {
    folder.write("@hello.c", HELLO);
    folder.write("hello.c", "-Dputs=injected");
    folder.ok("vouch run ./@hello.c").prints("hello\n");
}

fn unwritable_log_is_no_failure(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.ok("vouch cc hello.c -o hello 2>/dev/full");
    folder.run("vouch cc gone.c 2>/dev/full").exits(1);
}

fn damaged_objects_get_a_message(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder.ok("vouch cc -c hello.c");
    let whole = folder.bytes("hello.o");
    let payload = whole
        .windows(10)
        .position(|bytes| bytes == b"{\"version\"")
        .unwrap();
    // The note's length, its count of sections, and its text.
    for offset in [payload - 8, payload - 2, payload, payload + 11] {
        let mut damaged = whole.clone();
        damaged[offset] ^= 0x44;
        folder.write("hello.o", damaged);
        folder.run("vouch cc hello.o").exits(1).says("damaged");
    }
}
