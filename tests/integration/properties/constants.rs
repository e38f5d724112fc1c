//! Random expressions, evaluated once by the compiler and once by the program.

use super::{INTEGERS, Random};

const EXPRESSIONS: usize = 40;

/// In `V(...)`, which either leaves it a constant or hides it from the compiler.
fn literal(random: &mut Random) -> String {
    let edge = 1u64 << random.pick(&[0, 1, 7, 8, 15, 16, 31, 32, 62]);
    let value = match random.one_in(3) {
        true => random.next() >> (1 + random.below(63)),
        false => edge + random.below(3) - 1,
    };
    let suffix = random.pick(&["", "", "", "u", "l", "ul", "ll", "ull"]);
    match random.below(5) {
        0 => format!("V('\\{:o}')", value as u8),
        1 | 2 => format!("V({value:#x}{suffix})"),
        _ => format!("V({value}{suffix})"),
    }
}

/// Free of undefined behaviour, given that signed arithmetic wraps.
fn integer(random: &mut Random, depth: u32) -> String {
    if depth == 0 || random.one_in(8) {
        return literal(random);
    }
    let (left, right) = (integer(random, depth - 1), integer(random, depth - 1));
    match random.below(10) {
        0 => format!("({}{left})", random.pick(&["-", "~", "!", "+"])),
        1 => format!("(({}){left})", random.pick(&INTEGERS).0),
        2 => format!("({left} {} ({right} & ~1 | 2))", random.pick(&["/", "%"])),
        3 => format!("({left} {} ({right} & 31))", random.pick(&["<<", ">>"])),
        4 => format!("({} ? {left} : {right})", integer(random, depth - 1)),
        5 => format!(
            "({left} {} {right})",
            random.pick(&["<", "<=", "==", "!=", ">", "&&", "||"])
        ),
        6 => {
            let (ty, operator) = (
                random.pick(&["float", "double"]),
                random.pick(&["+", "-", "*"]),
            );
            format!(
                "((long long)((({ty}){left} {operator} (short){right}) / {}))",
                random.pick(&["3e5f", "7.1e5"])
            )
        }
        _ => format!(
            "({left} {} {right})",
            random.pick(&["+", "-", "*", "&", "|", "^"])
        ),
    }
}

pub fn program(random: &mut Random) -> String {
    let mut text = String::from("#define V(x) ({ volatile __typeof__(x) hidden = x; hidden; })\n");
    let mut calls = String::new();
    for index in 0..EXPRESSIONS {
        let computed = integer(random, 3);
        let constant = computed.replace('V', "");
        text += &format!(
            "void show{index}(void) {{ static long long value = {constant}; SHOW(value); SHOW({computed}); \
             SHOW(_Generic({constant}, int: 1, unsigned: 2, long: 3, unsigned long: 4, long long: 5, default: 6)); }}\n"
        );
        calls += &format!("show{index}(); ");
    }
    text + &format!("int main(void) {{ {calls}}}\n")
}
