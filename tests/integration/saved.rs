//! Files as editors and other systems save them give what gcc gives, or the cause.

use crate::support::{Folder, trials};

trials![
    saved_forms_behave_as_with_gcc,
    wide_encodings_are_named,
    pasted_characters_are_named,
    checkout_with_crlf_still_checks,
];

const PROGRAM: &str = "#include <stdio.h>\n#include \"text.h\"\n// na\u{ef}ve\n\
    int main(void) {\n  for (const char *byte = TEXT; *byte; byte++) printf(\"%x \", *byte);\n  \
    printf(\"%d\\n\", __LINE__);\n}\n";

const HEADER: &str = "/* 20 \u{b0}C */\n#define TEXT \\\n  \"caf\u{e9} \u{20ac}\"\n";

fn write_saved(folder: &Folder, filter: &str) {
    folder.write("program", PROGRAM);
    folder.write("header", HEADER);
    folder.ok(&format!(
        "save() {{ {filter}; }}; save <program >main.c && save <header >text.h"
    ));
}

fn saved_forms_behave_as_with_gcc(folder: &Folder) {
    for filter in [
        r"printf '\357\273\277'; sed 's/$/\r/'",
        r"tr '\n' '\r'",
        r"iconv -f utf-8 -t windows-1252 | head -c -1",
        r"sed 's/^  /\f\v/; s/$/ /'",
    ] {
        write_saved(folder, filter);
        let expected = folder.ok("$GCC -static main.c && qemu-ppc a.out").stdout;
        assert!(expected.starts_with("63 61 66 ") && expected.ends_with(" 6\n"));
        folder.ok("LC_ALL=C vouch run main.c").prints(&expected);
    }
}

fn wide_encodings_are_named(folder: &Folder) {
    for (encoding, name) in [
        ("utf-16", "UTF-16"),
        ("utf-16be", "UTF-16"),
        ("utf-32", "UTF-32"),
    ] {
        write_saved(folder, &format!("iconv -f utf-8 -t {encoding}"));
        let cause = format!("main.c: the file is in {name}");
        folder.run("vouch cc -c main.c").exits(1).says(&cause);
        folder.write("main.c", PROGRAM);
        let cause = format!("text.h: the file is in {name}");
        folder.run("vouch cc -c main.c").exits(1).says(&cause);
    }
}

fn pasted_characters_are_named(folder: &Folder) {
    for (text, message) in [
        ("int x\u{a0}= 1;", "1:5: error: stray '\u{a0}' (U+00A0)"),
        ("char *s = \u{201c}a\u{201d};", "(U+201C)"),
        ("int x = 2 \u{2013} 1;", "(U+2013)"),
        ("int x = caf\u{e9};", "'caf\u{e9}' is not declared"),
    ] {
        folder.write("pasted.c", text);
        folder.run("$GCC -c pasted.c").exits(1);
        folder.run("vouch cc -c pasted.c").exits(1).says(message);
    }
}

fn checkout_with_crlf_still_checks(folder: &Folder) {
    write_saved(folder, "cat");
    folder.write("options", "\u{feff}-O2\r\nmain.c\r\n");
    folder.ok("vouch cc @options -o main && sed -i 's/$/\\r/' main.c text.h main.vouch/*");
    folder.ok("vouch check main --source main.c");
}
