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
    symbols_are_kept_and_placed_as_by_gcc,
    calls_stay_when_asked_to,
    stack_usage_gives_each_frame,
    stack_usage_is_named_as_by_gcc,
    ignored_protection_gets_a_warning,
    processor_reaches_the_assembler,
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
        ("-MMD -r", "a-unit.d"),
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
    folder.write("data.c", "int large[2] = {1}; int small = 2; int zero = 0;");
    let symbols = |options: &str| {
        folder.ok(&format!(
            "vouch cc -c {options} data.c && powerpc-linux-gnu-nm data.o"
        ))
    };
    symbols("").prints("00000004 D large\n00000000 D small\n00000000 B zero\n");
    symbols("-fno-toplevel-reorder -fno-zero-initialized-in-bss")
        .prints("00000000 D large\n00000008 D small\n0000000c D zero\n");
}

const UNUSED: &str = "
    static const char version[] = \"1.0\"; static int counter = 1; static void *pointer = &counter;
    static inline int kept(int x) { return x + 1; }
    static inline __attribute__((always_inline)) int forced(int x) { return x + 2; }
    inline int elsewhere(int x) { return x + 3; }
    int blank[100], zeros[100] = {0}, empty[100] = {}; char byte = 0; void *null = 0;
    int main(void) { return blank[1] + zeros[1] + byte; }";

fn symbols_are_kept_and_placed_as_by_gcc(folder: &Folder) {
    folder.write("a.c", UNUSED);
    let list = "powerpc-linux-gnu-nm a.o | cut -c10-";
    for options in [
        "-O2 -fkeep-static-consts",
        "-O2 -fkeep-inline-functions -fno-inline",
        "-O2 -fno-toplevel-reorder",
        "-O2 -fno-zero-initialized-in-bss",
    ] {
        let expected = folder.ok(&format!("$GCC -fno-pie -G0 -c {options} a.c && {list}"));
        let ran = folder.ok(&format!("vouch cc -c {options} a.c && {list}"));
        ran.prints(&expected.stdout);
        folder.ok("vouch cc a.o -o a && vouch check a --source a.c");
    }
    let ran = folder.ok(&format!("vouch cc -c -fkeep-static-consts a.c && {list}"));
    ran.says("r version").never_says("counter");
}

fn calls_stay_when_asked_to(folder: &Folder) {
    folder.write(
        "a.c",
        "int far(void); static int near(int x) { return x + 1; } int f(int x) { return near(x) ? far() : 0; }",
    );
    let text = |options| folder.ok(&format!("vouch cc -O2 -S -o - {options} a.c"));
    text("").never_says("near").says("b far");
    text("-fno-inline").says("bl near");
    text("-fno-optimize-sibling-calls").says("bl far");
}

fn stack_usage_gives_each_frame(folder: &Folder) {
    folder.write(
        "a.c",
        "int leaf(void) { return 1; }\n\
         int main(void) { volatile char room[40000]; room[0] = 0; return room[0]; }\n",
    );
    let ran = folder.ok("vouch cc -O2 -fstack-usage a.c -o a && cat a.su");
    ran.says("stack: at most 40016 bytes")
        .prints("a.c:1:5:leaf\t0\tstatic\na.c:2:5:main\t40016\tstatic\n");
}

fn stack_usage_is_named_as_by_gcc(folder: &Folder) {
    folder.write("in/one.c", "int main(void) { return 0; }");
    folder.write("out/two.c", "int two;");
    for options in [
        "-c",
        "-c -o out/other.name.o",
        "-S -o /dev/null",
        "-r",
        "-r -o out/one",
        "-r -o out/one.elf",
        "-r -o out/one out/two.c",
    ] {
        let with = |compiler| {
            let list = "find -name '*.su' -print -delete | sort";
            folder.ok(&format!(
                "{compiler} -fstack-usage in/one.c {options} && {list}"
            ))
        };
        with("vouch cc").prints(&with("$GCC").says(".su").stdout);
    }
}

fn ignored_protection_gets_a_warning(folder: &Folder) {
    folder.write("a.c", "int one = 1;");
    let compile = |options| {
        folder.run(&format!(
            "vouch cc -c -fstack-protector-strong a.c {options}"
        ))
    };
    compile("-Werror -pedantic-errors -D_FORTIFY_SOURCE=2 -gdwarf-2")
        .exits(0)
        .says("a.c: warning: ignoring -fstack-protector-strong")
        .says("warning: ignoring -D_FORTIFY_SOURCE=2")
        .says("warning: ignoring -gdwarf-2");
    for options in ["-fno-stack-protector", "-Wno-ignored-option", "-w", "-E"] {
        compile(options).exits(0).never_says("ignoring");
    }
    compile("-Werror=ignored-option")
        .exits(1)
        .says("error: ignoring");
}

fn processor_reaches_the_assembler(folder: &Folder) {
    folder.write("a.S", "mtdbcr0 3\n");
    for (processor, word) in [("405fp", "7c72fba6"), ("440fp", "7c744ba6")] {
        let line = format!("vouch cc -mcpu={processor} -c a.S && powerpc-linux-gnu-objdump -s a.o");
        folder.ok(&line).says(word);
    }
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
        .says("twice (n=<optimized out>) at steps.c:3");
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
