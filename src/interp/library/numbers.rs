//! The numeric part of `stdlib.h` and `inttypes.h`.

use super::characters::is_space;
use super::{Call, Function, give, give_as, math};
use crate::clight::BinaryOp;
use crate::interp::Step;
use crate::interp::operators::DEFAULT_NAN;
use crate::interp::value::{Class, Scalar, Typed, Value};
use rustix::io::Errno;
use std::collections::VecDeque;

pub fn function(name: &str) -> Option<Function> {
    Some(match name {
        "abs" | "labs" => |call| absolute(call, Scalar::INT),
        "llabs" | "imaxabs" => |call| absolute(call, Scalar::SIGNED_LONG),
        "div" | "ldiv" => |call| divide(call, Scalar::INT),
        "lldiv" | "imaxdiv" => |call| divide(call, Scalar::SIGNED_LONG),
        "atoi" | "atol" => |call| to_integer(call, Scalar::INT, false),
        "atoll" => |call| to_integer(call, Scalar::SIGNED_LONG, false),
        "strtol" => |call| to_integer(call, Scalar::INT, true),
        "strtoul" => |call| to_integer(call, Scalar::WORD, true),
        "strtoll" | "strtoimax" => |call| to_integer(call, Scalar::SIGNED_LONG, true),
        "strtoull" | "strtoumax" => |call| to_integer(call, Scalar::LONG, true),
        "atof" => |call| to_real(call, Scalar::DOUBLE, false),
        "strtod" => |call| to_real(call, Scalar::DOUBLE, true),
        "strtof" => |call| to_real(call, Scalar::SINGLE, true),
        "rand" | "random" => |call| give(call.library.random.draw()),
        "srand" | "srandom" => |call| {
            call.library.random = Random::new(call.word()?);
            give(())
        },
        _ => return None,
    })
}

/// The additive generator that gives glibc's numbers. It holds the last 31 words.
pub struct Random(VecDeque<u32>);

impl Random {
    pub fn new(seed: u32) -> Random {
        let next = |&word: &i32| Some((i64::from(word) * 16807).rem_euclid(i32::MAX.into()) as i32);
        let words = std::iter::successors(Some(seed.max(1) as i32), next);
        let mut random = Random(words.take(31).map(i32::cast_unsigned).collect());
        random.0.rotate_left(3);
        (0..310).for_each(|_| _ = random.draw());
        random
    }

    fn draw(&mut self) -> u32 {
        let word = self.0[0].wrapping_add(self.0[28]);
        self.0.pop_front();
        self.0.push_back(word);
        word >> 1
    }
}

fn absolute(call: &mut Call, ty: Scalar) -> Step<Typed> {
    give_as(
        ty,
        ty.wrap(ty.exact(call.number(ty)?).unsigned_abs() as u64),
    )
}

fn divide(call: &mut Call, ty: Scalar) -> Step<Typed> {
    let (result, left, right) = (call.pointer()?, call.argument(ty)?, call.argument(ty)?);
    for (operator, offset) in [(BinaryOp::Divide, 0), (BinaryOp::Remainder, ty.size)] {
        let part = call.memory.binary(operator, ty, left, right)?;
        (call.memory).store(result.offset_by(offset.into()), ty.into(), part)?;
    }
    give(())
}

/// A number at the start of a text.
pub struct Reading {
    pub value: Value,
    /// How many bytes spell it; 0 if there is none.
    pub length: usize,
    pub is_out_of_range: bool,
}

/// Whether the number is negative, and where its digits start.
fn read_sign(text: &[u8]) -> (bool, usize) {
    let start = text.iter().take_while(|byte| is_space(byte)).count();
    match text.get(start) {
        Some(sign @ (b'+' | b'-')) => (*sign == b'-', start + 1),
        _ => (false, start),
    }
}

fn digits(text: &[u8], base: u32) -> impl Iterator<Item = u32> {
    (text.iter()).map_while(move |&digit| char::from(digit).to_digit(base))
}

pub fn read_integer(text: &[u8], base: u32, ty: Scalar) -> Reading {
    let (is_negative, start) = read_sign(text);
    let (base, start) = match (&text[start..], base) {
        ([b'0', b'x' | b'X', digit, ..], 0 | 16) if digit.is_ascii_hexdigit() => (16, start + 2),
        ([b'0', ..], 0) => (8, start),
        (_, 0) => (10, start),
        _ => (base, start),
    };
    let append = |sum: i128, digit| (sum * i128::from(base) + i128::from(digit)).min(1 << 80);
    let magnitude = digits(&text[start..], base).fold(0, append);
    let (exact, half) = (
        if is_negative { -magnitude } else { magnitude },
        1 << (ty.size * 8 - 1),
    );
    let nearest = match ty.class {
        Class::Signed => exact.clamp(-half, half - 1),
        _ if magnitude >= 2 * half => -1,
        _ => exact,
    };
    let count = digits(&text[start..], base).count();
    Reading {
        value: ty.wrap(nearest as u64),
        length: if count == 0 { 0 } else { start + count },
        is_out_of_range: nearest != exact,
    }
}

/// The length of digits with perhaps a point among them, or 0 if there is no digit.
fn mantissa_length(text: &[u8], base: u32) -> usize {
    let whole = digits(text, base).count();
    match text[whole..]
        .strip_prefix(b".")
        .map(|rest| digits(rest, base).count())
    {
        Some(fraction) if whole + fraction > 0 => whole + 1 + fraction,
        _ => whole,
    }
}

/// An exponent after this letter, and its length.
fn read_exponent(text: &[u8], letter: u8) -> (i32, usize) {
    let rest = text
        .split_first()
        .filter(|(first, _)| first.eq_ignore_ascii_case(&letter));
    let rest = rest
        .map(|(_, rest)| rest)
        .filter(|rest| !rest.first().is_some_and(is_space));
    match rest.map(|rest| read_integer(rest, 10, Scalar::INT)) {
        Some(Reading {
            value,
            length: length @ 1..,
            ..
        }) => (value.bits as i32, length + 1),
        _ => (0, 0),
    }
}

fn hexadecimal(mantissa: &[u8], exponent: i32, ty: Scalar) -> f64 {
    let (mut bits, mut exponent, mut is_fraction) = (0u64, i64::from(exponent), false);
    for &letter in mantissa {
        match char::from(letter).to_digit(16) {
            None => is_fraction = true,
            Some(digit) if bits >> 60 == 0 => {
                bits = bits << 4 | u64::from(digit);
                exponent -= 4 * i64::from(is_fraction);
            }
            // It only matters whether the digits that do not fit are all zeros.
            Some(digit) => {
                bits |= u64::from(digit != 0);
                exponent += 4 * i64::from(!is_fraction);
            }
        }
    }
    math::scale(ty, bits, exponent.clamp(-5000, 5000) as i32)
}

/// `inf`, `infinity` or `nan`, with its length.
fn read_name(text: &[u8]) -> Option<(f64, usize)> {
    let starts = |name: &str| {
        text.get(..name.len())
            .is_some_and(|head| head.eq_ignore_ascii_case(name.as_bytes()))
    };
    let name = ["infinity", "inf", "nan(", "nan"]
        .into_iter()
        .find(|name| starts(name))?;
    let is_tag = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    let tag_end = name.len() + text[name.len()..].iter().take_while(is_tag).count();
    Some(match name {
        "nan(" if text.get(tag_end) == Some(&b')') => (DEFAULT_NAN, tag_end + 1),
        "nan(" | "nan" => (DEFAULT_NAN, 3),
        _ => (f64::INFINITY, name.len()),
    })
}

/// A number without a sign, its length, and whether it is out of range.
fn read_digits(text: &[u8], ty: Scalar) -> (f64, usize, bool) {
    let (base, start, letter) = match text {
        [b'0', b'x' | b'X', rest @ ..] if mantissa_length(rest, 16) > 0 => (16, 2, b'p'),
        _ => (10, 0, b'e'),
    };
    let mantissa = &text[start..][..mantissa_length(&text[start..], base)];
    let (exponent, exponent_length) = read_exponent(&text[start + mantissa.len()..], letter);
    let length = start + mantissa.len() + exponent_length;
    let spelling = String::from_utf8_lossy(&text[..length]);
    let real = match base {
        _ if mantissa.is_empty() => return (0.0, 0, false),
        16 => hexadecimal(mantissa, exponent, ty),
        _ if ty.size == 4 => spelling.parse::<f32>().expect("it is a number").into(),
        _ => spelling.parse().expect("it is a number"),
    };
    let is_normal = if ty.size == 4 {
        (real as f32).is_normal()
    } else {
        real.is_normal()
    };
    let is_zero = mantissa.iter().all(|letter| b"0.".contains(letter));
    (real, length, !is_normal && !is_zero)
}

pub fn read_real(text: &[u8], ty: Scalar) -> Reading {
    let (is_negative, start) = read_sign(text);
    let (real, length, is_out_of_range) = match read_name(&text[start..]) {
        Some((real, length)) => (real, length, false),
        None => read_digits(&text[start..], ty),
    };
    Reading {
        value: ty.round(if is_negative && length > 0 {
            -real
        } else {
            real
        }),
        length: if length == 0 { 0 } else { start + length },
        is_out_of_range,
    }
}

/// The address of a string, and as much of it as may spell a number.
fn numeral(call: &mut Call) -> Step<(Value, Vec<u8>)> {
    let start = call.pointer()?;
    let mut text = (call
        .memory
        .start_of_string(start, |byte| !is_space(&byte))?)
    .to_vec();
    let is_foreign = |byte: u8| !byte.is_ascii_alphanumeric() && !b"+-._()".contains(&byte);
    text.extend((call.memory).start_of_string(start.offset_by(text.len() as u32), is_foreign)?);
    Ok((start, text))
}

/// `end` may be null.
fn conclude(call: &mut Call, ty: Scalar, start: Value, end: Value, read: Reading) -> Step<Typed> {
    call.store_if_wanted(end, Scalar::WORD, start.offset_by(read.length as u32))?;
    if read.is_out_of_range {
        call.set_errno(Errno::RANGE.raw_os_error())?;
    }
    give_as(ty, read.value)
}

fn to_integer(call: &mut Call, ty: Scalar, has_options: bool) -> Step<Typed> {
    let (start, text) = numeral(call)?;
    let (end, base) = match has_options {
        true => (call.pointer()?, call.word()?),
        false => (Value::NULL, 10),
    };
    if !matches!(base, 0 | 2..=36) {
        call.set_errno(Errno::INVAL.raw_os_error())?;
        return give_as(ty, Value::NULL);
    }
    conclude(call, ty, start, end, read_integer(&text, base, ty))
}

fn to_real(call: &mut Call, ty: Scalar, has_end: bool) -> Step<Typed> {
    let (start, text) = numeral(call)?;
    let end = if has_end {
        call.pointer()?
    } else {
        Value::NULL
    };
    conclude(call, ty, start, end, read_real(&text, ty))
}
