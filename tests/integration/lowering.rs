//! The choices that Lowering checks are really made. `tests/programs` shows that they run right.

use crate::support::{Folder, trials};
use std::path::Path;

trials![
    small_locals_need_no_memory,
    tail_recursion_needs_no_stack,
    misaligned_floats_pass_through_the_frame
];

fn small_locals_need_no_memory(folder: &Folder) {
    let source = "typedef struct { int start, end; float scale; } range;
        static void grow(range *whole, int by) { whole->end += by; }
        static int length(range whole) { return whole.end - whole.start; }
        int measure(int start, int end) {
          range whole = {start, end, 1};
          grow(&whole, 5);
          return length(whole);
        }";
    folder.write("ranges.c", source);
    let print = |level| folder.ok(&format!("vouch print --stage cminor {level} ranges.c"));
    print("-O0").says("store4");
    print("-O2")
        .says("frame 0")
        .never_says("store")
        .never_says("load");
}

fn tail_recursion_needs_no_stack(folder: &Folder) {
    let source =
        "unsigned sum(unsigned n, unsigned total) { return n ? sum(n - 1, total + n) : total; }
        int main(void) { return sum(5000000, 0) != 1647668640; }";
    folder.write("sum.c", source);
    folder.ok("vouch cc -O0 sum.c -o sum").says("unbounded");
    folder
        .ok("vouch cc -O2 sum.c -o sum")
        .says("certified")
        .never_says("unbounded");
    folder.ok("vouch run sum");
}

/// qemu lets a misaligned float access pass, where a processor traps.
fn misaligned_floats_pass_through_the_frame(folder: &Folder) {
    folder.copy_in(Path::new("tests/programs/misaligned-floats.c"));
    // Only `main` has float constants, which are loaded from elsewhere.
    folder.ok("sed -i '/^int main/,$d' misaligned-floats.c");
    for level in ["-O0", "-O2"] {
        let listing = folder
            .ok(&format!("vouch cc -S {level} misaligned-floats.c -o -"))
            .stdout;
        let is_float_access = |line: &&str| {
            ["lf", "stf"]
                .iter()
                .any(|start| line.trim().starts_with(start))
        };
        let accesses: Vec<_> = listing.lines().filter(is_float_access).collect();
        assert!(!accesses.is_empty());
        assert!(
            accesses.iter().all(|line| line.contains("(%r1)")),
            "{listing}"
        );
    }
}
