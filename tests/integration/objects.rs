//! Objects and executables keep the rules of ELF, DWARF and the ABI, as binutils and gdb read them.

use crate::support::{Folder, trials};

trials![
    floats_keep_soft_float_code_away,
    struct_results_keep_other_conventions_away,
    debugger_knows_prototypes,
    sections_have_their_reserved_meaning,
    oversized_segment_is_rejected,
    source_has_one_reading,
    debugger_finds_types_and_callers,
    back_chain_leads_to_each_caller,
    save_areas_end_at_the_callers_frame,
    unwind_table_is_there_when_gcc_makes_one,
    unwinder_passes_through_frames,
];

fn floats_keep_soft_float_code_away(folder: &Folder) {
    folder.write("half.c", "double half(double x) { return x; }");
    folder.write(
        "main.c",
        "double half(double); int main(void) { return half(1) < 1; }",
    );
    folder.ok("$GCC -msoft-float -c half.c && vouch cc -S main.c");
    for main in ["main.c", "main.s"] {
        let ran = folder.run(&format!("vouch cc --no-certify {main} half.o"));
        ran.exits(1).says("uses soft float");
    }
}

fn struct_results_keep_other_conventions_away(folder: &Folder) {
    let pair = "struct pair { int a, b; } make(void)";
    folder.write(
        "make.c",
        format!("{pair} {{ return (struct pair){{1, 2}}; }}"),
    );
    folder.write(
        "main.c",
        format!("{pair}; double d; int main(void) {{ return make().a; }}"),
    );
    folder.ok("$GCC -c make.c && vouch cc main.c make.o");
    folder.ok("$GCC -msvr4-struct-return -c make.c && vouch cc -S main.c");
    for main in ["main.c", "main.s"] {
        let ran = folder.run(&format!("vouch cc --no-certify {main} make.o"));
        ran.exits(1).says("small structure returns");
    }
}

fn debugger_knows_prototypes(folder: &Folder) {
    folder.write(
        "a.c",
        "inline int own(void) { return 0; }
         int low(long long wide, float scale) { return wide * scale; }
         int main(void) { return own(); }",
    );
    let script = "target remote socket\nbreak own\ncontinue\nptype low\nprint low(7, 2)\n";
    folder.write("script", script);
    folder.ok("vouch cc -g a.c -o a");
    let session = folder.debug("a").says("own () at a.c:1");
    session
        .says("type = int (long long, float)")
        .says("$1 = 14");
}

fn sections_have_their_reserved_meaning(folder: &Folder) {
    folder.write(
        "a.c",
        "__attribute__((section(NAME))) const int note[3] = {0, 0, 1};",
    );
    let compile = |name: &str| format!("vouch cc -c a.c '-DNAME=\"{name}\"'");
    folder.ok(&compile(".note.mine"));
    let sections = folder.ok("powerpc-linux-gnu-readelf -SW a.o | tr -s ' '");
    sections.says(".note.mine NOTE");
    for (name, meaning) in [
        (".init_array.5", "a constructor"),
        (".tdata", "thread-local"),
        (".symtab", "cannot have this name"),
        (".eh_frame", "cannot have this name"),
    ] {
        folder.run(&compile(name)).exits(1).says(meaning);
    }
}

/// qemu-ppc maps such a segment over the code that was checked.
fn oversized_segment_is_rejected(folder: &Folder) {
    folder.write("main.c", "int main(void) { return 0; }");
    folder.ok("vouch cc main.c -o main");
    let mut bytes = folder.bytes("main");
    let last = 52 + 32 * (usize::from(bytes[45]) - 1);
    let header = [1u32, 0x1000, 0x1000_0000, 0x1000_0000, 0x1000, 0, 5, 0x1000];
    bytes[last..last + 32].copy_from_slice(header.map(u32::to_be_bytes).as_flattened());
    folder.write("main", bytes);
    let ran = folder.run("vouch check main");
    ran.exits(1).says("longer in the file than in memory");
}

/// To the checker a no-break space is part of a name, and to the `sexp` crate it ends one.
fn source_has_one_reading(folder: &Folder) {
    folder.write("main.c", "int main(void) { return 0; }");
    folder.ok("vouch cc main.c -o main");
    let source = folder.text("main.vouch/source.sexp");
    folder.write(
        "main.vouch/source.sexp",
        source.replace("\"main.c\"", "main.c\u{a0}"),
    );
    let ran = folder.run("vouch check main --source main.c");
    ran.exits(1).says("a stray '\\xc2'");
}

const FRAMES: &str = "
    struct hidden *handle; int (*callback)(int, double, ...); volatile int sink;
    #define APART __attribute__((noinline))
    APART int leaf(int x) { return x + sink; }
    APART double saves(double a, int n) { if (n > 5) return 1; int k = leaf(n); return a + leaf(k) + k + n; }
    APART int large(double a, int n) { volatile char bytes[40000]; bytes[n] = 1; int k = leaf(n); return a + leaf(k) + k + bytes[n]; }
    APART int sibling(int n) { return leaf(n + 1); }
    int main(void) { sink = saves(2, 1) + saves(2, 9) + large(2, 3) + sibling(2); return 0; }";

/// At each instruction of the run, gdb must unwind to the state in which `main` was called.
const UNWIND: &str = "
target remote socket
break *main
continue
ptype callback
ptype struct hidden
set backtrace past-main on
set $return = $lr
set $before = $r1 + $r30 + $r31 + (int)$f31
while $pc != $return
  frame function main
  up-silently
  if $pc != $return || $r1 + $r30 + $r31 + (int)$f31 != $before
    echo lost\\n
  end
  stepi
end
echo unwound\\n
";

fn debugger_finds_types_and_callers(folder: &Folder) {
    folder.write("frames.c", FRAMES);
    folder.write("hidden.c", "struct hidden { int secret; } one;");
    folder.write("script", UNWIND);
    folder.ok("vouch cc -g -O2 -fno-asynchronous-unwind-tables frames.c hidden.c -o frames");
    folder
        .debug("frames")
        .says("type = int (*)(int, double, ...)")
        .says("int secret;")
        .says("unwound")
        .never_says("lost");
}

fn back_chain_leads_to_each_caller(folder: &Folder) {
    folder.copy_in("tests/objects/back-chain.c");
    for level in ["-O0", "-O2"] {
        let ran = folder.ok(&format!(
            "vouch run {level} -fno-asynchronous-unwind-tables back-chain.c"
        ));
        ran.prints(&"1\n".repeat(5));
    }
}

fn save_areas_end_at_the_callers_frame(folder: &Folder) {
    folder.write(
        "a.c",
        "void fill(char *); double f(int n, double x) { char a[SIZE]; fill(a); return a[n] ? x : 0; }",
    );
    for size in [40, 40000] {
        for level in ["-O0", "-O2"] {
            folder.ok(&format!("vouch cc {level} -DSIZE={size} -g -c a.c"));
            let ran = folder.ok("powerpc-linux-gnu-readelf -wf a.o");
            ran.says("r63 at cfa-8\n").says("r31 at cfa-12\n");
        }
    }
}

fn unwind_table_is_there_when_gcc_makes_one(folder: &Folder) {
    folder.write("a.c", "int f(void) { return 1; }");
    for (options, section) in [
        ("-ffreestanding -fno-unwind-tables -g", ".eh_frame\n"),
        ("-fno-asynchronous-unwind-tables", ""),
        ("-fno-asynchronous-unwind-tables -g", ".debug_frame\n"),
        (
            "-funwind-tables -fno-asynchronous-unwind-tables",
            ".eh_frame\n",
        ),
        (
            "-fexceptions -fno-asynchronous-unwind-tables",
            ".eh_frame\n",
        ),
    ] {
        for compiler in ["$GCC", "vouch cc"] {
            let list = "powerpc-linux-gnu-objdump -h a.o | awk '/_frame/ { print $2 }'";
            let ran = folder.ok(&format!("{compiler} -c {options} a.c && {list}"));
            ran.prints(section);
        }
    }
}

fn unwinder_passes_through_frames(folder: &Folder) {
    folder.copy_in("tests/objects/unwinding.c");
    folder.write("guard.c", GUARD);
    folder.ok("$GCC -O2 -fexceptions -c guard.c");
    for options in ["-O0", "-O2 -ffunction-sections -Wl,--gc-sections"] {
        let ran = folder.ok(&format!("vouch run {options} unwinding.c guard.o"));
        ran.says("certified: unwinding")
            .prints("same callers 1, no excess 1\ncleaned up 11 22 3.5 4.5\n");
    }
}

/// Its clean-up needs the registers that the frames below have saved.
const GUARD: &str = r#"
    #include <stdio.h>
    volatile int words[2] = {11, 22}; volatile double floats[2] = {3.5, 4.5};
    struct kept { int a, b; double c, d; };
    static void show(struct kept *k) { printf("cleaned up %d %d %g %g\n", k->a, k->b, k->c, k->d); }
    void guard(void (*action)(void)) {
        __attribute__((cleanup(show))) struct kept k = {words[0], words[1], floats[0], floats[1]};
        action();
    }"#;
