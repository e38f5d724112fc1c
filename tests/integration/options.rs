//! The commands' exit statuses, and gcc's options one by one.

use crate::support::{Folder, HELLO, c_files, trials};

trials![
    exit_statuses_tell_input_from_usage,
    queries_are_answered,
    preprocessor_options_apply,
    response_files_nest,
    dependency_rules_match_gcc,
    warnings_can_be_silenced_or_made_errors,
    standard_input_is_a_source,
    dialect_options_decide_as_for_gcc,
    layout_options_apply,
    assembly_text_gives_the_same_executable,
    debugger_steps_through_lines,
    run_passes_on_arguments_status_and_signals,
    run_gets_libm_past_qemu,
    every_stage_prints,
    doctor_names_what_is_missing,
    completions_and_manual_list_the_commands,
];

fn exit_statuses_tell_input_from_usage(folder: &Folder) {
    folder.write("good.c", HELLO);
    folder.write("bad.c", "int main(void) {\n  return missing;\n}\n");
    folder.write(
        "unlinked.c",
        "int absent(void);\nint main(void) { return absent(); }\n",
    );
    folder
        .run("vouch cc bad.c")
        .exits(1)
        .says("bad.c:2:10: error:")
        .says("return missing;");
    folder.run("vouch cc unlinked.c").exits(1).says("absent");
    folder.run("vouch cc nowhere.c").exits(1).says("nowhere.c");
    folder
        .run("vouch cc -msoft-float good.c")
        .exits(2)
        .says("'-msoft-float' is not supported");
    folder
        .run("vouch cc good.c -o good.c")
        .exits(2)
        .says("both input and output");
    for line in [
        "vouch",
        "vouch cc",
        "vouch cc -c good.c bad.c -o both.o",
        "vouch check",
        "vouch cc good.c -Wl,--wrap=puts",
    ] {
        folder.run(line).exits(2);
    }
    let without_tools = folder.run("V=$(command -v vouch); PATH=/nowhere $V cc good.c");
    without_tools
        .exits(2)
        .says("apt-get install gcc-powerpc-linux-gnu");
    assert!(!folder.has("a.out"));
}

fn queries_are_answered(folder: &Folder) {
    folder
        .ok("vouch cc -dumpmachine")
        .prints("powerpc-linux-gnu\n");
    folder
        .ok("vouch cc --version")
        .says(env!("CARGO_PKG_VERSION"));
    folder
        .ok("vouch cc -print-libgcc-file-name")
        .says("libgcc.a");
    folder
        .ok("ln -s $(command -v vouch) vouch-cc && ./vouch-cc -v")
        .says("powerpc-linux-gnu-gcc");
}

fn preprocessor_options_apply(folder: &Folder) {
    folder.write("own/a.h", "#define A 1\n");
    folder.write("system/b.h", "#define B 2\n");
    folder.write("forced.h", "#define C 3\n");
    folder.write(
        "text.c",
        "#include \"a.h\"\n#include <b.h>\nA B C D E __STDC_VERSION__ __VOUCH__\n",
    );
    let options = "-Iown -isystem system -include forced.h -D D=4 -DE=5 -UE -std=c99";
    folder
        .ok(&format!("vouch cc -E -P {options} text.c"))
        .prints("1 2 3 4 E 199901L 1\n");
}

fn response_files_nest(folder: &Folder) {
    folder.write("two words.c", "int main(void) { return STATUS; }\n");
    folder.write("outer", "'two words.c'\r\n@inner -o program");
    folder.write("inner", "\"-DSTATUS=3 + 4\" --no-certify");
    folder.ok("vouch cc @outer");
    folder.run("vouch run program").exits(7);
    folder.write("endless", "@endless");
    folder
        .run("vouch cc @endless")
        .exits(2)
        .says("too many @files");
}

fn dependency_rules_match_gcc(folder: &Folder) {
    folder.write(
        "src/unit.c",
        "#include <stddef.h>\n#include \"own.h\"\nint one = ONE;\n",
    );
    folder.write("src/own.h", "#define ONE 1\n");
    folder.write("out/keep", "");
    for (options, rule) in [
        ("-c -MD", "unit.d"),
        ("-c -MMD -MP -o out/other.o", "out/other.d"),
        ("-c -MD -MF rule -MT first -MQ '$second'", "rule"),
        ("-S -MMD", "unit.d"),
        ("-MM >rule", "rule"),
        ("-M -o rule", "rule"),
    ] {
        let with = |compiler| {
            folder.ok(&format!(
                "{compiler} src/unit.c {options} && cat {rule} && rm {rule}"
            ))
        };
        with("vouch cc").prints(&with("$GCC").stdout);
    }
}

fn warnings_can_be_silenced_or_made_errors(folder: &Folder) {
    folder.write("loose.c", "int *pointer(int number) { return number; }\n");
    folder
        .ok("vouch cc -c loose.c")
        .says("loose.c:1:")
        .says("warning:");
    folder
        .ok("vouch cc -c -w -Werror loose.c")
        .never_says("loose.c");
    folder
        .run("vouch cc -c -Werror loose.c")
        .exits(1)
        .says("error:");
    folder
        .ok("vouch cc -c -Werror -Wno-error=int-conversion loose.c")
        .says("warning:");
}

fn dialect_options_decide_as_for_gcc(folder: &Folder) {
    folder.write("implicit.c", "int call(void) { return undeclared(); }");
    folder.write("keyword.c", "typeof(1) one = 1;");
    folder.write(
        "inline.c",
        "inline int f(void) { return 0; } int (*p)(void) = f; int main(void) { return p(); }",
    );
    for (line, status) in [
        ("-c implicit.c -O10", 0),
        ("-c implicit.c -pedantic-errors", 1),
        ("-c implicit.c -Werror-implicit-function-declaration", 1),
        ("-c implicit.c -Werror=implicit", 1),
        ("-c implicit.c -Werror -Wno-implicit", 0),
        ("-c keyword.c -std=c11", 1),
        ("-c keyword.c -std=c11 -fasm", 0),
        ("inline.c -std=gnu11", 1),
        ("inline.c -fgnu89-inline -std=gnu11", 0),
        ("inline.c -std=gnu89 -std=gnu11", 1),
    ] {
        for compiler in ["$GCC", "vouch cc"] {
            folder.run(&format!("{compiler} {line}")).exits(status);
        }
    }
}

fn layout_options_apply(folder: &Folder) {
    folder.write("data.c", "int large[2] = {1}; int small = 2; int zero;");
    let symbols = |options: &str| {
        folder.ok(&format!(
            "vouch cc -c {options} data.c && powerpc-linux-gnu-nm data.o"
        ))
    };
    symbols("").prints("00000004 D large\n00000000 D small\n00000000 B zero\n");
    symbols("-fno-toplevel-reorder -fno-zero-initialized-in-bss")
        .prints("00000000 D large\n00000008 D small\n0000000c D zero\n");
}

fn standard_input_is_a_source(folder: &Folder) {
    folder.ok("echo 'int main(void) { return 5; }' | vouch cc -x c - -o program");
    folder.run("vouch run program").exits(5);
}

fn assembly_text_gives_the_same_executable(folder: &Folder) {
    for (name, path) in c_files("benches/kernels") {
        folder.copy_in(&path);
        folder.copy_in("benches/kernels/random.h");
        folder.ok(&format!(
            "set -e
             vouch cc -O2 -g -S {name}.c -o text.s
             $GCC -c text.s -o text.o
             vouch cc -O2 -g -c --no-certify {name}.c -o direct.o
             for each in text direct; do
               vouch cc --no-certify $each.o -o $each
               powerpc-linux-gnu-objcopy -O binary $each $each.image
               powerpc-linux-gnu-objcopy -O binary -j .text $each.o $each.code
               powerpc-linux-gnu-readelf --debug-dump=info,decodedline,frames $each >$each.debug
             done
             for part in image code debug; do cmp text.$part direct.$part; done"
        ));
    }
}

fn debugger_steps_through_lines(folder: &Folder) {
    let lines = [
        "struct point { short x; unsigned y : 3; } origin = {7, 5};",
        "int twice(int n) {",
        "  origin.x += n;",
        "  return 2 * n;",
        "}",
        "int main(void) {",
        "  int sum = twice(1);",
        "  sum += twice(2);",
        "  return sum;",
        "}",
    ];
    folder.write("steps.c", lines.join("\n"));
    let script = "target remote socket\nbreak main\ncontinue\nstep\nbacktrace\nnext\nprint origin\n\
        finish\nuntil 9\ncontinue\n";
    folder.write("script", script);
    folder.ok("vouch cc -g steps.c -o steps");
    let session = folder.debug("steps");
    let session = session
        .says("main () at steps.c:7")
        .says("twice () at steps.c:3");
    let session = session
        .says("in main () at steps.c:7")
        .says("4\t  return 2 * n;");
    session
        .says("{x = 8, y = 5}")
        .says("main () at steps.c:9")
        .says("exited with code 06");
}

fn run_passes_on_arguments_status_and_signals(folder: &Folder) {
    let echo = "#include <stdio.h>\n#include <stdlib.h>\n\
        int main(int count, char **words) {
          if (count == 1) abort();
          for (int i = 1; i < count; i++) puts(words[i]);
          return getchar();
        }";
    folder.write("echo.c", echo);
    let ran = folder.run("printf '*' | vouch run -O1 echo.c -- --help @a '' --");
    ran.exits(42)
        .prints("--help\n@a\n\n--\n")
        .says("certified: echo");
    folder.ok("ulimit -c 0; vouch run echo.c; test $? = 134");
    folder.ok("ls").prints("echo.c\n");
}

fn run_gets_libm_past_qemu(folder: &Folder) {
    let sine = "#include <math.h>\n#include <stdio.h>\n\
        int main(int count, char **words) { printf(\"%.4f\\n\", sin(count)); }";
    folder.write("sine.c", sine);
    folder.ok("vouch cc sine.c -o sine");
    let before = folder.bytes("sine");
    folder.ok("vouch run sine").prints("0.8415\n");
    assert!(folder.bytes("sine") == before);
}

fn every_stage_prints(folder: &Folder) {
    folder.write("add.c", "int increase(int n) { return n * 777; }\n");
    for stage in [
        "clight",
        "csharpminor",
        "cminor",
        "flat",
        "ssa",
        "optimized",
        "selected",
        "asm",
    ] {
        let printed = folder.ok(&format!("vouch print add.c -O2 --stage {stage}"));
        let text = printed.says("increase").stdout;
        assert!(text.contains("777") || text.contains("0x309"), "{text}");
    }
    folder.run("vouch print --stage other add.c").exits(2);
}

fn doctor_names_what_is_missing(folder: &Folder) {
    folder
        .ok("vouch doctor")
        .says("qemu-ppc version")
        .never_says("MISSING");
    let bare = folder.run("V=$(command -v vouch); PATH=/nowhere $V doctor");
    bare.exits(2).says("MISSING").says("apt-get install coq");
}

fn completions_and_manual_list_the_commands(folder: &Folder) {
    let complete = "source <(vouch completions bash)
        COMP_WORDS=(vouch check --ker) COMP_CWORD=2; _vouch vouch --ker check; echo $COMPREPLY";
    folder.ok(complete).prints("--kernel\n");
    folder
        .ok("vouch man")
        .says(".TH vouch 1")
        .says("VOUCH CHECK")
        .says("max\\-stack");
}
