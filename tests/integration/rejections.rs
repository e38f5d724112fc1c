//! The checker must reject wrong builds. Each change goes into both the executable and
//! machine.sexp, so it is the validator that has to say no, and not a comparison of files.

use crate::support::{Folder, HELLO, Ran, trials};
use object::{Object, ObjectSymbol};

trials![
    flipped_bit_in_code,
    flipped_bit_in_data,
    call_to_another_library_function,
    source_of_another_program,
    clobbered_callee_saved_register,
    overlapping_locals,
    false_lowering_choices,
    dropped_store,
    endless_loop_made_finite,
    truncated_or_empty_files,
    executable_that_differs_from_the_listing,
    false_listing_of_an_instruction,
    false_library_address,
];

const MACHINE: &str = "program.vouch/machine.sexp";
const SOURCE: &str = "program.vouch/source.sexp";
const CERTIFICATE: &str = "program.vouch/certificate.sexp";
const NOP: u32 = 0x6000_0000;

struct Program<'a>(&'a Folder);

/// A line of a code section in machine.sexp.
struct Word {
    address: u32,
    bits: u32,
    mnemonic: String,
    operands: Vec<i64>,
}

impl Word {
    fn parse(line: &str) -> Option<Word> {
        let mut items = line.split([' ', '(', ')']).filter(|item| !item.is_empty());
        Some(Word {
            address: items.next()?.parse().ok()?,
            bits: items.next()?.parse().ok()?,
            mnemonic: items
                .next()
                .filter(|name| name.starts_with(char::is_alphabetic))?
                .into(),
            operands: items
                .map(|operand| operand.parse().ok())
                .collect::<Option<_>>()?,
        })
    }
}

impl<'a> Program<'a> {
    fn build(folder: &'a Folder, source: &str) -> Self {
        folder.write("program.c", source);
        folder.ok("vouch cc -O2 program.c -o program && vouch check program");
        Program(folder)
    }

    fn symbol(&self, name: &str) -> std::ops::Range<u32> {
        let bytes = self.0.bytes("program");
        let file = object::File::parse(&*bytes).unwrap();
        let symbol = file.symbol_by_name(name).unwrap();
        symbol.address() as u32..(symbol.address() + symbol.size()) as u32
    }

    fn find(&self, function: &str, fits: impl Fn(&Word) -> bool) -> Word {
        let (range, text) = (self.symbol(function), self.0.text(MACHINE));
        let mut words = text.lines().filter_map(Word::parse);
        words
            .find(|word| range.contains(&word.address) && fits(word))
            .expect("such an instruction")
    }

    fn edit(&self, file: &str, old: &str, new: &str) {
        let text = self.0.text(file);
        assert_eq!(text.matches(old).count(), 1, "{old:?} in\n{text}");
        self.0.write(file, text.replace(old, new));
    }

    /// Changes the executable and machine.sexp alike.
    fn patch(&self, address: u32, bytes: &str) {
        self.0.ok(&format!(
            "vouch mutate program --patch {address:#x}={bytes} -o program"
        ));
    }

    fn replace(&self, word: &Word, bits: u32) {
        self.patch(word.address, &format!("{bits:08x}"));
    }

    #[track_caller]
    fn is_rejected(&self) -> Ran {
        let ran = self
            .0
            .run("vouch check program")
            .exits(1)
            .says("rejected: program: ");
        ran.never_says("certified").never_says("the checker failed")
    }

    /// The validator refuses this function or object, and finds the files consistent.
    #[track_caller]
    fn is_rejected_in(&self, name: &str) -> Ran {
        self.is_rejected().says(name).never_says("machine.sexp")
    }
}

fn flipped_bit_in_code(folder: &Folder) {
    let program = Program::build(folder, "int main(void) { return 42; }");
    let word = program.find("main", |word| word.operands == [3, 0, 42]);
    program.replace(&word, word.bits ^ 1);
    folder.run("vouch run program").exits(43);
    program
        .is_rejected_in("main")
        .says("0x")
        .says("program.c:1");
}

fn flipped_bit_in_data(folder: &Folder) {
    let source = "unsigned char limits[] = {201, 202, 203}; int main(void) { return limits[1]; }";
    let program = Program::build(folder, source);
    program.patch(program.symbol("limits").start + 1, "c8");
    folder.run("vouch run program").exits(200);
    program.is_rejected_in("limits");
}

fn call_to_another_library_function(folder: &Folder) {
    let source = "#include <stdio.h>\nint main(void) { puts(\"a\"); perror(\"b\"); return 0; }";
    let program = Program::build(folder, source);
    let call = program.find("main", |word| word.mnemonic == "bl");
    let distance = program.symbol("perror").start.wrapping_sub(call.address);
    program.replace(&call, 0x4800_0001 | distance & 0x03ff_fffc);
    folder.ok("vouch run program").prints("");
    program.is_rejected_in("main");
}

fn source_of_another_program(folder: &Folder) {
    Program::build(
        folder,
        "int main(int count, char **words) { return count + 1; }",
    );
    let other = folder.text(SOURCE);
    let program = Program::build(
        folder,
        "int main(int count, char **words) { return count + 2; }",
    );
    folder.write(SOURCE, other);
    program.is_rejected_in("main");
}

fn clobbered_callee_saved_register(folder: &Folder) {
    let source =
        "int rand(void); int keep(int n) { return rand() + n; } int main(void) { return 0; }";
    let program = Program::build(folder, source);
    let is_restore =
        |word: &Word| ["lwz", "lmw"].contains(&&*word.mnemonic) && word.operands[0] >= 14;
    program.replace(&program.find("keep", is_restore), NOP);
    program.is_rejected_in("keep");
}

/// The code and the certificate stay as they are, and the source's lower local grows.
fn overlapping_locals(folder: &Folder) {
    let source = "#include <string.h>\n\
        int main(int count, char **words) {
          char a[17], b[18], c[19];
          return strcmp(strcpy(a, *words), strcpy(b, strcpy(c, *words)));
        }";
    let program = Program::build(folder, source);
    let original = folder.text(SOURCE);
    let reasons = [17, 18, 19].map(|length| {
        let array = original.split("(array ").find(|rest| {
            rest.split(')')
                .next()
                .is_some_and(|operands| operands.ends_with(&format!(" {length}")))
        });
        let element = array.unwrap().split(' ').next().unwrap();
        folder.write(SOURCE, &original);
        program.edit(
            SOURCE,
            &format!("(array {element} {length})"),
            &format!("(array {element} 36)"),
        );
        program.is_rejected_in("main").stdout
    });
    assert!(
        reasons.iter().any(|reason| reason.contains("overlap")),
        "{reasons:?}"
    );
}

fn false_lowering_choices(folder: &Folder) {
    let source = "int puts(const char *);
        int escapes(char first) { char text[2] = {first}; return puts(text); }
        __attribute__((noinline)) int depth(int count) { return count ? depth(count - 1) + 1 : 0; }
        int pick(int key) { switch (key) { case 3: return 7; case 90: return 2; } return 0; }
        int main(void) { return 0; }";
    let program = Program::build(folder, source);
    let original = folder.text(CERTIFICATE);
    for (function, old, new, reason) in [
        ("escapes", "( 0)()()", "((132 1 1))()()", "no local 0"),
        ("depth", "(1)()))", "(1) again))", "not a tail call"),
        ("pick", "(eq 3)(eq 90)", "(eq 3)", "misses case 90"),
        ("pick", "(eq 3)", "(range 3 2)", "not within one case"),
    ] {
        folder.write(CERTIFICATE, &original);
        program.edit(CERTIFICATE, old, new);
        program.is_rejected_in(function).says(reason);
    }
}

fn dropped_store(folder: &Folder) {
    let source = "void set(short *place) { *place = 1; } int main(void) { return 0; }";
    let program = Program::build(folder, source);
    program.replace(&program.find("set", |word| word.mnemonic == "sth"), NOP);
    program.is_rejected_in("set");
}

fn endless_loop_made_finite(folder: &Folder) {
    let program = Program::build(folder, "int main(void) { for (;;); }");
    let back = program.find("main", |word| word.mnemonic == "b" && word.operands[0] <= 0);
    program.replace(&back, 0x4e80_0020);
    program.is_rejected_in("main");
}

fn truncated_or_empty_files(folder: &Folder) {
    let program = Program::build(folder, HELLO);
    for file in ["program.vouch/certificate.sexp", SOURCE, MACHINE, "program"] {
        let whole = folder.bytes(file);
        for length in [0, whole.len() / 2, whole.len() - 2] {
            folder.write(file, &whole[..length]);
            program.is_rejected();
        }
        folder.write(file, whole);
    }
    // Well formed, but with no function, or no unit.
    let certificate = folder.text("program.vouch/certificate.sexp");
    for (start, end) in [("(function", "))"), ("(unit", ")")] {
        let kept = certificate.split(start).next().unwrap();
        folder.write("program.vouch/certificate.sexp", format!("{kept}{end}"));
        program.is_rejected();
    }
}

fn executable_that_differs_from_the_listing(folder: &Folder) {
    let program = Program::build(folder, "int main(void) { return 42; }");
    let listing = folder.text(MACHINE);
    program.replace(&program.find("main", |_| true), NOP);
    folder.write(MACHINE, listing);
    program.is_rejected().says("differs from machine.sexp");
}

fn false_listing_of_an_instruction(folder: &Folder) {
    let program = Program::build(folder, "int main(void) { return 42; }");
    program.edit(MACHINE, "(addi 3 0 42)", "(addi 3 0 41)");
    program.is_rejected();
}

/// Source and machine.sexp agree that the function is another, but the symbol table does not.
fn false_library_address(folder: &Folder) {
    let program = Program::build(folder, HELLO);
    program.edit(SOURCE, "\"puts\"", "\"abort\"");
    program.edit(MACHINE, "\"puts\"", "\"abort\"");
    program.is_rejected().says("abort");
}
