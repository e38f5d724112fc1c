//! `vouch diff`: each kind of change is named, and nothing else is.

use crate::support::{Folder, Ran, trials};

trials![
    moved_addresses_and_lines_are_no_changes,
    each_kind_of_change_is_named,
    changed_bytes_are_seen_without_the_source,
    statics_of_one_name_are_paired_by_file,
    changed_strings_are_seen,
];

const PROGRAM: &str = r#"int puts(const char *);
struct point { int x, y; } origin = {1, 2};
short weights[40] = {3, 4};
const char *names[] = {"north", "south"};
static int twice(int n) { return 2 * n; }
int height(struct point *p) { return p->y; }
int tally(int n) { static int calls; return twice(n) + calls++ + weights[n] + origin.x; }
int total(void) { int sum = 0; for (int i = 0; i < 37; i++) sum += weights[i]; return sum; }
double pick(int n) {
    switch (n) {
    case 0: return 0.1; case 1: return puts("one"); case 2: return n * 2.5;
    case 3: return tally(4); case 4: return -1; case 5: return weights[1];
    }
    return 7;
}
int main(int count, char **words) { int unused = 1; return puts(names[count]); }
"#;

fn diff(folder: &Folder, level: &str, edits: &[(&str, &str)]) -> Ran {
    let edit = |text: String, &(old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    };
    let edited = edits.iter().fold(PROGRAM.into(), edit);
    for (name, text) in [("a", PROGRAM), ("b", &edited)] {
        folder.write("p.c", text);
        folder.ok(&format!("vouch cc -w {level} p.c -o {name}"));
    }
    folder.ok("vouch diff a.vouch b.vouch")
}

fn moved_addresses_and_lines_are_no_changes(folder: &Folder) {
    let before = "\n\nchar first = 1; const char large[70000] = {1}; int zeros[3];
        float early(float *f) { static int calls; return 1.5 * ++calls + puts(\"early\"); }
        struct point";
    for level in ["-O0", "-O2"] {
        diff(folder, level, &[("struct point", before)]).prints(
            "added   function early (p.c)\n\
             added   data     early.calls (p.c)\n\
             added   data     first (p.c)\n\
             added   data     large (p.c)\n\
             added   data     zeros (p.c)\n\
             changed: 1 of 7 functions, 4 of 8 objects\n",
        );
    }
}

fn each_kind_of_change_is_named(folder: &Folder) {
    let edits = [
        ("2 * n", "3 * n"),
        ("unused = 1", "unused = 2"),
        ("\"south\"", "\"west\""),
        ("int total(", "int sum_up("),
        ("int x, y;", "int x, z, y;"),
    ];
    let ran = diff(folder, "-O2", &edits);
    for line in [
        "both    function height (p.c): a type or declaration that it uses changed\n",
        "source  function main (p.c)\n",
        "added   function sum_up (p.c)\n",
        "removed function total (p.c)\n",
        "source  function twice (p.c)\n",
        "both    data     names (p.c)\n",
    ] {
        assert!(ran.stdout.contains(line), "{line} in\n{}", ran.stdout);
    }
    ran.never_says("weights");
    let details = folder.ok("vouch diff a b --details");
    details.says("-    return 2 * n;\n    +    return 3 * n;");
    diff(folder, "-O2", &edits[..1]).says("code    function tally (p.c): it inlines twice\n");
    diff(folder, "-O0", &[("0.1", "0.2")]).says("both    function pick");
    folder.ok("vouch cc -w -O2 p.c -o c");
    let ran = folder.ok("vouch diff b c").says("options: added -O2");
    ran.says("code    function total").never_says("both");
}

fn changed_bytes_are_seen_without_the_source(folder: &Folder) {
    diff(folder, "-O2", &[]).prints("changed: 0 of 6 functions, 0 of 4 objects\n");
    for (symbol, line) in [
        ("height", "code    function height"),
        ("pick.pool", "code    function pick"),
        ("weights", "code    data     weights"),
        ("names", "code    data     names"),
    ] {
        let address =
            format!("$(powerpc-linux-gnu-nm a | awk '$3 == \"{symbol}\" {{ print $1 }}')");
        folder.ok(&format!("vouch mutate a --patch 0x{address}=38600055 -o b"));
        folder.ok("vouch diff a b").says(line).says(" 1 of ");
    }
    let missing = folder.run("vouch diff a nowhere");
    missing.exits(1).says("nowhere/source.sexp");
}

fn statics_of_one_name_are_paired_by_file(folder: &Folder) {
    let unit = |name: &str, value: u32| {
        format!("static int own(void) {{ return {value}; }} int {name}(void) {{ return own(); }}")
    };
    folder.write("one.c", unit("main", 1));
    folder.write("two.c", unit("other", 2));
    folder.write("moved/two.c", unit("other", 3));
    folder.ok("vouch cc one.c two.c -o a && vouch cc moved/two.c one.c -o b");
    folder
        .ok("vouch diff a b")
        .prints("both    function own (moved/two.c)\nchanged: 1 of 4 functions, 0 of 0 objects\n");
}

fn changed_strings_are_seen(folder: &Folder) {
    folder.write(
        "p.c",
        "void *wide = TEXT; int main(int count, char **words) { return \"ab\"[count]; }",
    );
    folder.ok("vouch cc p.c -DTEXT='L\"x\"' -o a && vouch cc p.c -DTEXT='L\"y\"' -o b");
    folder
        .ok("vouch diff a b")
        .says("both    data     .str.wide");
    let listing = folder.text("a.vouch/machine.sexp");
    folder.write("a.vouch/machine.sexp", listing.replace(" 97 98", " 97 99"));
    let ran = folder.ok("vouch diff a b --details");
    ran.says("code    function main")
        .says("-\"ab\" holds \"ac\\x00\"");
}
