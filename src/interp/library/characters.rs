//! `ctype.h`.

use super::{Call, Function, give};
use crate::interp::Step;
use crate::interp::value::Typed;

type Test = fn(&u8) -> bool;

/// In the order of their bits in glibc's table.
const CLASSES: [(&str, Test); 12] = [
    ("isupper", u8::is_ascii_uppercase),
    ("islower", u8::is_ascii_lowercase),
    ("isalpha", u8::is_ascii_alphabetic),
    ("isdigit", u8::is_ascii_digit),
    ("isxdigit", u8::is_ascii_hexdigit),
    ("isspace", is_space),
    ("isprint", |byte| matches!(byte, b' '..=b'~')),
    ("isgraph", u8::is_ascii_graphic),
    ("isblank", |byte| matches!(byte, b' ' | b'\t')),
    ("iscntrl", u8::is_ascii_control),
    ("ispunct", u8::is_ascii_punctuation),
    ("isalnum", u8::is_ascii_alphanumeric),
];

pub fn function(name: &str) -> Option<Function> {
    Some(match name {
        "tolower" => |call| give(change_case(call.int()?, u8::to_ascii_lowercase)),
        "toupper" => |call| give(change_case(call.int()?, u8::to_ascii_uppercase)),
        "isascii" => |call| give(u32::from(call.word()? < 128)),
        "toascii" => |call| give(call.word()? % 128),
        "__ctype_b_loc" => |call| table(call, |each| classes(each).to_be_bytes()),
        "__ctype_tolower_loc" => |call| {
            table(call, |each| {
                change_case(each, u8::to_ascii_lowercase).to_be_bytes()
            })
        },
        "__ctype_toupper_loc" => |call| {
            table(call, |each| {
                change_case(each, u8::to_ascii_uppercase).to_be_bytes()
            })
        },
        _ if class_bit(name) != 0 => {
            |call| give(u32::from(classes(call.int()?) & class_bit(call.name)))
        }
        _ => return None,
    })
}

pub fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn class_bit(name: &str) -> u16 {
    let index = CLASSES.iter().position(|class| class.0 == name);
    index.map_or(0, |index| 1 << index)
}

fn classes(character: i32) -> u16 {
    let holds = |test: Test| u8::try_from(character).is_ok_and(|byte| test(&byte));
    (CLASSES.iter().rev()).fold(0, |bits, class| bits << 1 | u16::from(holds(class.1)))
}

fn change_case(character: i32, change: fn(&u8) -> u8) -> i32 {
    u8::try_from(character).map_or(character, |byte| change(&byte).into())
}

/// glibc's macros index a table, from -128 on, through a pointer whose address this gives.
fn table<const N: usize>(call: &mut Call, entry: fn(i32) -> [u8; N]) -> Step<Typed> {
    give(call.static_object(b"", |memory| {
        let (name, bytes) = ("a table of ctype.h", (-128..256).flat_map(entry));
        let table = memory.make(name, &Vec::from_iter(bytes))?;
        memory.make_table(name, &[table.offset_by(128 * N as u32)])
    })?)
}
