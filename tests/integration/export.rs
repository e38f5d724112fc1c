//! `vouch export`, and exported Clight as an input.

use crate::support::{Folder, trials};

trials![
    exports_are_stable_and_read_back,
    exported_clight_is_compiled_and_certified,
    coq_terms_are_what_the_checker_reads,
    deep_nesting_reads_back,
    damaged_clight_is_refused,
];

fn write_two_files(folder: &Folder) {
    folder.write("square.c", "int square(int n) { return n * n; }\n");
    folder.write(
        "main.c",
        "int square(int);\nint main(void) { return square(7); }\n",
    );
}

fn exports_are_stable_and_read_back(folder: &Folder) {
    folder.copy_in("tests/programs/variadic-arguments.c");
    folder.ok("mkdir elsewhere && cp *.c elsewhere");
    for format in ["sexp", "json", "coq"] {
        let export = format!("vouch export --format {format}");
        let text = folder
            .ok(&format!("{export} variadic-arguments.c | tee out.{format}"))
            .stdout;
        folder
            .ok(&format!(
                "cd elsewhere && {export} $PWD/variadic-arguments.c"
            ))
            .prints(&text);
    }
    folder.ok("vouch export out.json | cmp - out.sexp");
    folder.ok("vouch export --format json out.json | cmp - out.json");
    folder.ok("vouch export --format coq out.sexp | cmp - out.coq");
    folder
        .run("vouch export out.json -o out.json")
        .exits(2)
        .says("both input and output");
    let ran = folder.run("vouch export -E -P variadic-arguments.c");
    ran.exits(2).says("are for vouch cc");
    let ran = folder.run("vouch print --stage clight out.json -o out.json");
    ran.exits(2).says("both input and output");
}

fn exported_clight_is_compiled_and_certified(folder: &Folder) {
    write_two_files(folder);
    folder.ok("vouch export main.c square.c -o both.sexp && vouch export --format json square.c -o square.json");
    folder
        .ok("vouch cc -O2 both.sexp -o program")
        .says("certified: program, 2 functions");
    folder.ok("cmp both.sexp program.vouch/source.sexp");
    folder.run("qemu-ppc program").exits(49);
    folder
        .run("vouch interp program.vouch/source.sexp")
        .exits(49);
    folder
        .run("vouch cc -c square.json && vouch run main.c square.o")
        .exits(49)
        .says("2 functions");
    folder
        .run("vouch cc -c both.sexp")
        .exits(2)
        .says("both.sexp has 2 units");
    folder
        .run("vouch cc -E both.sexp")
        .exits(2)
        .says("is Clight");
}

fn coq_terms_are_what_the_checker_reads(folder: &Folder) {
    folder.copy_in("tests/interpreter/every-construct.c");
    write_two_files(folder);
    let export = "vouch export -w every-construct.c square.c";
    folder.ok(&format!("{export} --format coq -o Exported.v"));
    let sexp = folder.ok(export).stdout.replace('"', "\"\"");
    let lines = Vec::from_iter(sexp.lines().map(|line| format!("\"{line}\n\"")));
    folder.write(
        "Same.v",
        format!(
            "{}From Vouch Require Import Spec.Result Spec.Sexp Spec.Bundle.Source.\n\
             Goal (do tree <- read_sexp [{}]%string; read_source tree) = Ok units.\n\
             Proof. vm_compute. reflexivity. Qed.\n\
             Check Unit2.f_square.\n",
            folder.text("Exported.v"),
            lines.join("; ")
        ),
    );
    let proofs = std::env::var("VOUCH_PROOFS")
        .unwrap_or(crate::support::repository("proofs").display().to_string());
    folder
        .ok(&format!("coqc -Q '{proofs}' Vouch Same.v"))
        .says(": procedure");
}

fn deep_nesting_reads_back(folder: &Folder) {
    let arms = String::from_iter(
        (0..300).map(|n| format!("if (argc == 300 - {n}) return {n} % 100; else ")),
    );
    folder.write(
        "chain.c",
        format!("int main(int argc, char **argv) {{ {arms} return 0; }}"),
    );
    folder
        .run("vouch export --format json chain.c -o chain.json && vouch interp chain.json")
        .exits(99);
    folder.write("deep.json", "{\"units\":".repeat(400_000));
    folder
        .run("vouch interp deep.json")
        .exits(1)
        .says("nesting deeper than");
}

fn damaged_clight_is_refused(folder: &Folder) {
    let unit = |body: &str| {
        format!(
            "(source 1 (unit (files \"a.c\") (types i32 f64 (function 0)) (composites) (globals\n\
             (global \"main\" 2 external 4 ((0 1 1)) (function 0 () () (temps (\"n\" 0)) (locals) (labels \"l\") plain {body})))))"
        )
    };
    folder.write("a.sexp", unit("(return (0 2 1) (const 0 9))"));
    folder.run("vouch interp a.sexp").exits(9);
    for (body, problem) in [
        ("(return (0 2 1) (temp 0 1))", "\"main\" is malformed"),
        (
            "(return (0 2 1) (const 1 9))",
            "line 2: two types differ without a cast",
        ),
        (
            "(return (0 2 1) (const 0 4294967296))",
            "a constant does not fit its type",
        ),
        (
            "(return (0 2 1) (add 0 (temp 0 0) (const 1 0)))",
            "an operator does not take these types",
        ),
        (
            "(assign (0 2 1) (temp 0 0) (const 0 1))",
            "a scalar lvalue is needed",
        ),
        (
            "(call (0 2 1) () (temp 0 0))",
            "the callee is not a function",
        ),
        ("(break (0 2 1))", "a break has nothing to leave"),
        ("(goto (0 2 1) 0)", "a label is missing"),
        ("(return (1 2 1))", "there is no such file"),
        ("(return)", "expected a statement"),
    ] {
        folder.write("a.sexp", unit(body));
        for command in ["interp", "cc"] {
            folder
                .run(&format!("vouch {command} a.sexp"))
                .exits(1)
                .says("a.sexp is not Clight")
                .says(problem);
        }
    }
    folder.write("a.json", "\u{feff}{\"version\": 2, \"units\": [7]}");
    folder
        .run("vouch interp a.json")
        .exits(1)
        .says("expected format version 1");
}
