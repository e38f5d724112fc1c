//! What the test programs cannot show: limits, damaged input, places, and the shape of the result.

use super::{Options, translate};
use crate::clight::{Definition, Unit, print};
use crate::source::Diagnostic;

fn run(text: impl AsRef<[u8]> + Send) -> (Option<String>, Vec<Diagnostic>) {
    let work = move || {
        let (unit, diagnostics) = translate(text.as_ref(), &Options::default());
        (unit.as_ref().map(print), diagnostics)
    };
    let thread = std::thread::Builder::new().stack_size(512 << 20);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
}

fn printed(text: &str) -> String {
    let (printed, diagnostics) = run(text);
    printed.unwrap_or_else(|| panic!("{diagnostics:?}"))
}

fn unit(text: &str) -> Unit {
    translate(text.as_bytes(), &Options::default()).0.unwrap()
}

fn first_message(text: impl AsRef<[u8]> + Send) -> String {
    run(text).1[0].to_string()
}

/// What goes before, what opens and closes one level, what is innermost, and what goes after.
const NESTINGS: [[&str; 5]; 12] = [
    ["int f(int x) { return ", "(", "x", ")", "; }"],
    ["int f(int x) { return ", "- ", "x", "", "; }"],
    ["int f(int x) { return ", "(char)", "x", "", "; }"],
    ["int f(int x) { return ", "f(", "x", ")", "; }"],
    ["int f(int x) { return ", "x ? ", "x", ": 0", "; }"],
    ["int f(int x) { return ", "({ ", "x", "; })", "; }"],
    ["int f(int x) { return ", "sizeof(char[", "1", "])", "; }"],
    ["void f(int x) ", "{", "x++;", "}", ""],
    ["void f(int x) {", "while (x) ", "x++;", "", "}"],
    ["int ", "(", "x", ")", ";"],
    ["int x = ", "{", "1", "}", ";"],
    ["", "struct { ", "int x;", "} x;", ""],
];

fn nest([before, open, inside, close, after]: [&str; 5], depth: usize) -> String {
    [
        before,
        &open.repeat(depth),
        inside,
        &close.repeat(depth),
        after,
    ]
    .concat()
}

#[test]
fn deep_nesting_compiles_and_deeper_is_named() {
    for nesting in NESTINGS {
        assert!(run(nest(nesting, 300)).0.is_some(), "{nesting:?}");
        let message = first_message(nest(nesting, 30_000));
        assert!(
            message.contains("nesting is over the limit of 1000"),
            "{message}"
        );
    }
}

#[test]
fn long_chains_compile_and_longer_are_named() {
    for chain in [
        ["int f(int x) { return ", "x + ", "x", "", "; }"],
        ["int f(int x) { return ", "f(x) && ", "x", "", "; }"],
        ["int f(int x) { return ", "x ? 1 : ", "x", "", "; }"],
        ["void f(int x) { ", "if (x) x++; else ", "x--;", "", "}"],
    ] {
        assert!(run(nest(chain, 9_990)).0.is_some(), "{chain:?}");
        let message = first_message(nest(chain, 30_000));
        assert!(
            message.contains("chain is over the limit of 20000"),
            "{message}"
        );
    }
}

#[test]
fn a_large_zeroed_array_takes_no_room() {
    let unit = unit("char zeros[100000000] = { [50000000] = 1 };");
    let Definition::Object(object) = &unit.globals.values().next().unwrap().definition else {
        panic!()
    };
    assert_eq!(object.contents.len(), 3);
}

#[test]
fn utf_16_is_named() {
    let text: Vec<u8> = "\u{feff}int x;"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert!(first_message(&text).contains("UTF-16"));
    assert!(first_message(&text[2..]).contains("UTF-16"));
}

#[test]
fn places_are_those_of_the_original_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\nint  a /* gap */ =   ONE  +  b  +  ONE;\n").unwrap();
    let path = file.path().display();
    let message = first_message(format!("# 2 \"{path}\"\nint a = (1) + b + (1);\n"));
    assert_eq!(message, format!("{path}:2:30: error: 'b' is not declared"));
}

#[test]
fn only_what_is_reachable_is_kept() {
    let unit = unit(
        "# 1 \"header.h\" 1 3\n_Complex float unread(void); int called(void); \
         struct unused { int x; };\n\
         # 1 \"main.c\" 2\nint dead(void); static int idle(void) { return dead(); }\n\
         int main(void) { if (sizeof(struct unused) == 0) dead(); return called(); }",
    );
    let names: Vec<_> = unit.globals.values().map(|global| &global.name).collect();
    assert_eq!(names, ["main", "called"]);
    assert!(unit.composites.is_empty());
}

#[test]
fn volatile_accesses_happen_once_and_in_order() {
    let text = printed("volatile int in, out; int f(void) { in; return out = in, out += 1; }");
    let accesses: Vec<_> = text
        .lines()
        .filter(|line| line.contains("(volatile"))
        .collect();
    let expected = ["&in;", "&in;", "&out = ", "&out;", "&out = "];
    assert_eq!(accesses.len(), expected.len(), "{text}");
    assert!(
        accesses
            .iter()
            .zip(expected)
            .all(|(line, part)| line.contains(part)),
        "{text}"
    );
}

#[test]
fn volatile_members_are_watched_and_no_carrier_covers_them() {
    let text = "struct { volatile char flag; int bits : 8; int gap; volatile int a, b; } object;";
    let unit = unit(text);
    let Definition::Object(object) = &unit.globals.values().next().unwrap().definition else {
        panic!()
    };
    assert_eq!(object.watched, [(0, 1), (8, 8)]);
    assert!(printed(text).contains("int bits : 8 __attribute__((packed));"));
}

/// Has most of the grammar. Its tokens are set apart by spaces, so that they can be shuffled.
const SAMPLE: &str = "\
    typedef struct s { int a : 3 , b [ 2 ] ; union { char c ; double d ; } ; } __attribute__ ( ( \
    aligned ( 8 ) ) ) t ; enum e { A = 1 , B } ; static const char * n [ ] = { [ 1 ] = \"x\" \
    \"y\" , 0 } ; _Static_assert ( sizeof ( t ) , L\"z\" ) ; volatile t v = { . b = { 1 } , 'c' \
    } ; int g ( a ) float a ; { return a ; } t f ( t p , ... ) { __builtin_va_list l ; \
    __builtin_va_start ( l , p ) ; _Alignas ( long ) int i = __builtin_va_arg ( l , int ) ; for \
    ( ; i < B && g ( 1.5 ) ; i ++ ) switch ( i ) { case 0 ... 2 : p = v ; break ; default : goto \
    x ; } do i += * n [ i ] ? - i : ( { p . a -- ; } ) ; while ( ! & p . d ) ; x : return ( t ) \
    { _Generic ( i , int : 1 ) , __builtin_offsetof ( t , b [ 1 ] ) } ; }";

#[test]
fn damaged_programs_get_a_message_or_print_to_themselves() {
    let original: Vec<_> = SAMPLE.split(' ').map(str::as_bytes).collect();
    let odd: [&[u8]; 8] = [
        b"\xff",
        b"\\u",
        b"\"\\",
        b"'",
        b"\n#pragma pack(",
        b"0x.p",
        b"/*",
        b"void",
    ];
    let mut state = 1u64;
    let mut below = |limit: usize| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) as usize % limit
    };
    let rounds = std::env::var("VOUCH_FUZZ_ROUNDS").map_or(500, |rounds| rounds.parse().unwrap());
    let mut accepted = 0;
    for _ in 0..rounds {
        let mut tokens = original.clone();
        for _ in 0..=below(2) {
            let (at, other) = (below(tokens.len()), original[below(original.len())]);
            match below(8) {
                0 => tokens[at] = odd[below(odd.len())],
                1 | 2 => drop(tokens.remove(at)),
                3 | 4 => tokens.insert(at, other),
                _ => tokens[at] = other,
            }
        }
        let text = tokens.join(&b' ');
        match run(&text) {
            (None, diagnostics) => assert!(diagnostics.iter().any(|each| each.line > 0)),
            (Some(once), _) => {
                assert_eq!(printed(&once), once, "{}", text.escape_ascii());
                accepted += 1;
            }
        }
    }
    assert!(accepted > 0);
}

#[test]
fn a_system_header_hides_no_constructor() {
    let header = "# 1 \"header.h\" 1 3\n__attribute__((constructor)) static void early(void) {}\n";
    assert!(first_message(header).contains("'constructor' is not supported"));
}

#[test]
fn pragmas_that_change_layout_are_refused() {
    for (pragma, message) in [
        ("optimize(\"O2\", \"pack-struct=2\")", "'pack-struct' in"),
        ("optimize \"-fshort-enums\"", "'short-enums' in"),
        ("target(\"no-fpu\")", "'#pragma GCC target' is not"),
    ] {
        assert!(first_message(format!("#pragma GCC {pragma}\n")).contains(message));
    }
}

#[test]
fn a_library_name_with_another_type_is_called() {
    for (standard, own, call) in [
        ("double fabs(double)", "float fabs(float)", "r = fabs(n)"),
        (
            "long labs(long)",
            "long long labs(long long)",
            "r = labs(n)",
        ),
        ("int strlen()", "double strlen(char *)", "r = strlen(\"a\")"),
        (
            "char *memcpy()",
            "void memcpy(char *, char *, int)",
            "memcpy(p, p + 2, 2)",
        ),
    ] {
        let is_called = |declaration| {
            let text = format!("{declaration}; int r; void f(char *p, int n) {{ {call}; }}");
            unit(&text)
                .globals
                .values()
                .any(|global| global.definition == Definition::External)
        };
        assert!(!is_called(standard) && is_called(own), "{call}");
    }
}

#[test]
fn a_copied_struct_leaves_its_flexible_member_behind() {
    let text = printed(
        "const struct text { int n; char s[]; } a = { 1, \"abcdefgh\" };
         struct { struct text t; int after; } b = { a, 5 };",
    );
    assert!(
        text.contains("b = { .t = { .n = 1 }, .after = 5 };"),
        "{text}"
    );
}
