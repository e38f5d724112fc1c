//! Programs of several files, archives, gcc's objects, linker scripts, and the examples.

use crate::support::{Folder, HELLO, trials};

trials![
    only_linked_archive_members_are_certified,
    gcc_objects_are_library_code,
    weak_definitions_give_way,
    dropped_sections_leave_the_rest_certified,
    partial_links_keep_certificates,
    nothing_to_certify_is_an_error,
    verdict_lists_assumptions,
    output_does_not_depend_on_the_folder,
    freestanding_example_runs,
    make_example_runs,
    cmake_example_runs,
];

fn only_linked_archive_members_are_certified(folder: &Folder) {
    let own = "static int count = 20; static int own(void) { return count; }";
    folder.write(
        "used.c",
        format!("{own} int used(void) {{ return own() + 1; }}"),
    );
    folder.write("spare.c", "int spare(void) { return 1; }");
    folder.write(
        "main.c",
        format!("{own} int used(void); int main(void) {{ return used() + own(); }}"),
    );
    folder.ok(
        "vouch cc -c used.c spare.c main.c && powerpc-linux-gnu-ar rc libparts.a used.o spare.o",
    );
    folder
        .ok("rm *.c used.o && powerpc-linux-gnu-strip -g libparts.a && vouch cc main.o -L. -lparts -o program")
        .says("4 functions");
    folder
        .ok("vouch check program --format json")
        .says("\"used\"")
        .never_says("spare");
    folder.run("vouch run program").exits(41);
}

fn gcc_objects_are_library_code(folder: &Folder) {
    folder.write(
        "theirs.c",
        "int shared = 4; int apply(int (*f)(int)) { return f(shared); }",
    );
    let ours = "extern int shared; int apply(int (*)(int));
        static int triple(int n) { return 3 * n; }
        int main(void) { shared++; return apply(triple); }";
    folder.write("ours.c", ours);
    let built = folder.ok("$GCC -c theirs.c && vouch cc ours.c theirs.o -o program");
    let built = built
        .says("library functions: apply")
        .says("library data: shared");
    built.says("outside the library contract: apply (may call back");
    folder.run("vouch run program").exits(15);
}

fn weak_definitions_give_way(folder: &Folder) {
    let weak = "__attribute__((weak)) int base = 1;
        __attribute__((weak)) int hook(void) { return 2; }
        __attribute__((weak)) int absent(void);
        int main(void) { return absent ? absent() : base + hook(); }";
    folder.write("weak.c", weak);
    folder.write("strong.c", "int base = 10; int hook(void) { return 20; }");
    folder.run("vouch run -O2 weak.c").exits(3);
    folder
        .run("vouch run -O2 weak.c strong.c")
        .exits(30)
        .never_says("hook");
    folder
        .ok("$GCC -c strong.c && vouch cc -O2 weak.c strong.o -o program")
        .says("hook");
    folder.run("vouch run program").exits(30);
    folder.ok("vouch check program --source weak.c");
}

fn dropped_sections_leave_the_rest_certified(folder: &Folder) {
    let source = "int nowhere(void); int idle = 3, busy = 9;
        int unused(void) { return nowhere() + idle; }
        int main(void) { return busy; }";
    folder.write("parts.c", source);
    let options = "-O2 -ffunction-sections -fdata-sections -Wl,--gc-sections";
    folder
        .run(&format!("vouch run {options} parts.c"))
        .exits(9)
        .says("1 function,");
}

fn partial_links_keep_certificates(folder: &Folder) {
    folder.write("one.c", "int one(void) { return 1; }");
    folder.write("main.c", "int one(void); int main(void) { return one(); }");
    folder
        .ok("vouch cc -r one.c main.c -o both.o && vouch cc both.o")
        .says("2 functions");
    folder.run("vouch run a.out").exits(1);
}

fn nothing_to_certify_is_an_error(folder: &Folder) {
    folder.write("hello.c", HELLO);
    folder
        .run("$GCC -c hello.c && vouch cc hello.o")
        .exits(1)
        .says("--no-certify");
    assert!(!folder.has("a.out"));
}

fn verdict_lists_assumptions(folder: &Folder) {
    let source = "#include <setjmp.h>\n#include <stdio.h>\n#include <stdlib.h>\n\
        jmp_buf start; int numbers[] = {3, 1, 2}; long long big = 1LL << 40;
        int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
        int main(void) {
          if (setjmp(start)) return printf(\"%lld\\n\", big / numbers[2]) < 0;
          qsort(numbers, 3, sizeof *numbers, order);
          longjmp(start, 1);
        }";
    folder.write("outside.c", source);
    let ran = folder
        .ok("vouch run -O2 outside.c")
        .prints("366503875925\n");
    let ran = ran
        .says("_setjmp (returns twice)")
        .says("qsort (may call back")
        .says("printf");
    ran.says("helpers of libgcc: __divdi3")
        .says("the C-to-Clight front end")
        .says("extraction");
}

fn output_does_not_depend_on_the_folder(folder: &Folder) {
    for place in ["first-place", "second/place"] {
        folder.write(&format!("{place}/include/greeting.h"), HELLO);
        folder.write(&format!("{place}/hello.c"), "#include <greeting.h>\n");
        folder.ok(&format!(
            "cd {place} && vouch cc -g -O2 -I$PWD/include -c $PWD/hello.c && vouch cc hello.o -o hello"
        ));
    }
    folder.ok("diff -r first-place second/place");
    folder.run("grep -r first-place first-place").exits(1);
}

fn freestanding_example_runs(folder: &Folder) {
    folder.copy_in("examples/freestanding");
    folder
        .ok("make")
        .says("certified: firmware")
        .says("library functions: write_console\n");
    folder
        .ok("vouch run firmware")
        .prints("checksum cbf43926\n");
}

fn make_example_runs(folder: &Folder) {
    folder.copy_in("examples/builds");
    folder.ok("make -j4 check").says("certified: thermostat");
    folder
        .ok("vouch run thermostat")
        .prints("heater on for 3 of 6 readings\n");
}

fn cmake_example_runs(folder: &Folder) {
    folder.copy_in("examples/builds");
    folder
        .ok("cmake -B out --toolchain vouch.cmake && cmake --build out")
        .says("certified:");
    folder.ok("vouch check out/thermostat");
    folder
        .ok("vouch run out/thermostat")
        .prints("heater on for 3 of 6 readings\n");
}
