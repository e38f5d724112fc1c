//! The `printf` family.

use super::conversions::{Conversion, Rest, Style, is_real, take, take_number};
use super::{Call, EOF, Function, give};
use crate::interp::value::{BlockId, Scalar, Typed, Value, View};
use crate::interp::world::STDOUT;
use crate::interp::{Step, cannot_run};

/// On a width, and on the precision of a number.
const LONGEST_FIELD: usize = 1 << 24;

pub fn function(name: &str) -> Option<Function> {
    Some(match name {
        "printf" | "vprintf" => |call| {
            call.standard_stream(STDOUT)
                .and_then(|stream| print(call, stream))
        },
        "fprintf" | "vfprintf" => |call| call.stream().and_then(|stream| print(call, stream)),
        "sprintf" | "vsprintf" => |call| {
            call.pointer()
                .and_then(|target| store(call, target, u32::MAX))
        },
        "snprintf" | "vsnprintf" => |call| {
            let (target, room) = (call.pointer()?, call.word()?);
            store(call, target, room)
        },
        _ => return None,
    })
}

fn print(call: &mut Call, stream: BlockId) -> Step<Typed> {
    let text = format(call)?;
    match call.put(stream, &text)? {
        true => give(text.len()),
        false => give(EOF),
    }
}

fn store(call: &mut Call, target: Value, room: u32) -> Step<Typed> {
    let text = format(call)?;
    if let Some(most) = (room as usize).checked_sub(1) {
        call.write_string(target, &text[..text.len().min(most)])?;
    }
    give(text.len())
}

fn next_number(call: &mut Call, rest: Rest, ty: Scalar) -> Step<u64> {
    let value = call.next_argument(rest, ty)?;
    call.memory.number(value, "an argument is")
}

/// A width or a precision.
fn amount(call: &mut Call, format: &mut &[u8], rest: Rest) -> Step<isize> {
    match take(format, b"*") {
        [] => Ok(take_number(format).unwrap_or(0) as isize),
        _ => Ok(next_number(call, rest, Scalar::INT)? as i32 as isize),
    }
}

fn format(call: &mut Call) -> Step<Vec<u8>> {
    let ((format, rest), mut out) = (call.format_and_rest()?, Vec::new());
    let mut format = &format[..];
    while let Some(&byte) = format.split_off_first() {
        if byte != b'%' {
            out.push(byte);
            continue;
        }
        let (flags, width) = (
            take(&mut format, b"-+ #0'"),
            amount(call, &mut format, rest)?,
        );
        let style = Style {
            flags,
            precision: match take(&mut format, b".") {
                [] => None,
                _ => usize::try_from(amount(call, &mut format, rest)?).ok(),
            },
            conversion: Conversion::take(&mut format)?,
        };
        let digits = style.precision.filter(|_| style.conversion.letter != b's');
        if width.unsigned_abs().max(digits.unwrap_or(0)) > LONGEST_FIELD {
            return cannot_run(format!(
                "the interpreter prints no field over {LONGEST_FIELD} long"
            ));
        }
        let Field {
            prefix,
            body,
            may_have_zeros,
        } = convert(call, &style, rest, out.len())?;
        let padding = width
            .unsigned_abs()
            .saturating_sub(prefix.len() + body.len());
        let parts = match width < 0 || style.has(b'-') {
            true => [prefix, body, vec![b' '; padding]],
            false if may_have_zeros && style.has(b'0') => [prefix, vec![b'0'; padding], body],
            false => [vec![b' '; padding], prefix, body],
        };
        parts.iter().for_each(|part| out.extend(part));
        if out.len() as u64 > call.memory.capacity {
            return cannot_run("the text of one call does not fit in the interpreter's memory");
        }
    }
    Ok(out)
}

#[derive(Default)]
struct Field {
    prefix: Vec<u8>,
    body: Vec<u8>,
    /// Between the two.
    may_have_zeros: bool,
}

impl Field {
    fn of_number(style: &Style, (prefix, body): (String, String), may_have_zeros: bool) -> Field {
        let (mut prefix, mut body) = (prefix.into_bytes(), body.into_bytes());
        if style.conversion.letter.is_ascii_uppercase() {
            prefix.make_ascii_uppercase();
            body.make_ascii_uppercase();
        }
        Field {
            prefix,
            body,
            may_have_zeros,
        }
    }
}

fn narrow(letters: &[u32]) -> Step<Vec<u8>> {
    match letters.iter().all(|&letter| letter < 128) {
        true => Ok(letters.iter().map(|&letter| letter as u8).collect()),
        false => cannot_run("the interpreter prints no wide character beyond ASCII"),
    }
}

fn convert(call: &mut Call, style: &Style, rest: Rest, printed: usize) -> Step<Field> {
    let (conversion, integer) = (style.conversion, style.conversion.integer_type());
    let body = match conversion.letter {
        b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => {
            let parts = style.integer(next_number(call, rest, integer)?);
            return Ok(Field::of_number(style, parts, style.precision.is_none()));
        }
        letter if is_real(letter) => {
            let real = f64::from_bits(next_number(call, rest, Scalar::DOUBLE)?);
            return Ok(Field::of_number(style, style.real(real), real.is_finite()));
        }
        b'%' => vec![b'%'],
        b'c' if conversion.is_long => narrow(&[next_number(call, rest, Scalar::WORD)? as u32])?,
        b'c' => vec![next_number(call, rest, Scalar::WORD)? as u8],
        b's' => {
            let start = call.next_argument(rest, Scalar::WORD)?;
            let limit = style.precision.map_or(u32::MAX, |limit| limit as u32);
            match conversion.is_long {
                true => narrow(&call.wide_string(start, limit)?)?,
                false => call.memory.string(start, limit)?.into(),
            }
        }
        b'n' => {
            let target = call.next_argument(rest, Scalar::WORD)?;
            (call.memory).store(target, integer.into(), integer.wrap(printed as u64))?;
            Vec::new()
        }
        b'p' => {
            let pointer = call.next_argument(rest, Scalar::WORD)?;
            match pointer.view() {
                View::Number(0) => "(nil)".into(),
                // No block has an address, so one is made up.
                View::Pointer(block, offset) => {
                    format!("{:#x}", (block << 16 | 1 << 28).wrapping_add(offset)).into()
                }
                _ => format!("{:#x}", call.memory.number(pointer, "an argument is")?).into(),
            }
        }
        _ => return conversion.refuse(),
    };
    Ok(Field {
        body,
        ..Field::default()
    })
}
