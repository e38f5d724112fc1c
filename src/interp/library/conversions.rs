//! The conversion specifications of `printf` and `scanf`, their arguments, and how numbers print.

use super::{Call, math};
use crate::interp::value::{Class, Scalar, Value};
use crate::interp::{Step, cannot_run, wrong};

/// Where the arguments of the conversions are.
#[derive(Clone, Copy)]
pub enum Rest {
    Given,
    /// With the address of a `va_list`.
    List(Value),
}

impl Call<'_, '_> {
    /// The format, and what follows it in `printf` or `vprintf` and their kin.
    pub(super) fn format_and_rest(&mut self) -> Step<(Vec<u8>, Rest)> {
        let format = self.text()?;
        match self
            .name
            .trim_start_matches(super::scanf::ISO_PREFIX)
            .starts_with('v')
        {
            true => Ok((format, Rest::List(self.pointer()?))),
            false => Ok((format, Rest::Given)),
        }
    }

    /// For a `va_list`, does what `builtins.h` does.
    pub(super) fn next_argument(&mut self, rest: Rest, ty: Scalar) -> Step<Value> {
        let Rest::List(list) = rest else {
            return self.argument(ty);
        };
        let (memory, kind, word) = (&mut self.memory, ty.kind(), Scalar::WORD.into());
        let (size, is_float) = (u32::from(kind.size), kind.class == Class::Float);
        let counter = list.offset_by(is_float.into());
        let step = if is_float { 1 } else { size / 4 };
        let used = u32::from(memory.read(counter, 1)?[0]).next_multiple_of(step);
        memory.write(counter, &[(used + step).min(8) as u8])?;
        let address = if used < 8 {
            let offset = if is_float { 32 + 8 * used } else { 4 * used };
            memory.load(list.offset_by(8), word)?.offset_by(offset)
        } else {
            let next = memory.load(list.offset_by(4), word)?;
            let next = next.offset_by(next.bits as u32 % size);
            memory.store(list.offset_by(4), word, next.offset_by(size))?;
            next
        };
        memory.load(address, kind.into())
    }
}

/// Takes the bytes at the start that are in the set.
pub fn take<'f>(text: &mut &'f [u8], set: &[u8]) -> &'f [u8] {
    let (taken, rest) = text.split_at(text.iter().take_while(|byte| set.contains(byte)).count());
    *text = rest;
    taken
}

/// Takes decimal digits, if there are any.
pub fn take_number(text: &mut &[u8]) -> Option<usize> {
    let digits = take(text, b"0123456789");
    let append = |sum: usize, digit: &u8| (sum * 10 + usize::from(digit - b'0')).min(1 << 31);
    (!digits.is_empty()).then(|| digits.iter().fold(0, append))
}

/// The end of a specification.
#[derive(Clone, Copy)]
pub struct Conversion {
    pub letter: u8,
    /// Of an integer, in bytes.
    size: u8,
    /// The length is `l`.
    pub is_long: bool,
}

impl Conversion {
    pub fn take(format: &mut &[u8]) -> Step<Conversion> {
        let length = take(format, b"hljztqL");
        let Some(&letter) = format.split_off_first() else {
            return wrong("bad format: it ends within a conversion");
        };
        let size = match length {
            b"L" if is_real(letter) => return cannot_run("the interpreter has no long double"),
            b"hh" => 1,
            b"h" => 2,
            b"ll" | b"j" | b"q" | b"L" => 8,
            _ => 4,
        };
        let is_long = length == b"l";
        Ok(Conversion {
            letter,
            size,
            is_long,
        })
    }

    pub fn integer_type(self) -> Scalar {
        match self.letter {
            b'd' | b'i' => Scalar::new(Class::Signed, self.size),
            _ => Scalar::new(Class::Unsigned, self.size),
        }
    }

    pub fn refuse<T>(self) -> Step<T> {
        let letter = self.letter.escape_ascii();
        match self.letter {
            b'$' | b'm' | b'C' | b'S' => cannot_run(format!(
                "the interpreter has only ISO C's formats, and no '{letter}'"
            )),
            _ => wrong(format!("bad format: there is no conversion '%{letter}'")),
        }
    }
}

pub fn is_real(letter: u8) -> bool {
    b"aAeEfFgG".contains(&letter)
}

/// How `printf` is to show a number.
pub struct Style<'f> {
    pub flags: &'f [u8],
    pub precision: Option<usize>,
    pub conversion: Conversion,
}

/// No double has more digits that are not zero.
const MOST_DIGITS: usize = 1100;

fn zeros(count: usize) -> String {
    "0".repeat(count)
}

fn fixed(real: f64, precision: usize) -> String {
    format!("{real:.*}", precision.min(MOST_DIGITS)) + &zeros(precision.saturating_sub(MOST_DIGITS))
}

fn scientific(real: f64, precision: usize) -> (String, i32) {
    let text = format!("{real:.*e}", precision.min(MOST_DIGITS));
    let (digits, exponent) = text.split_once('e').expect("it has an exponent");
    let digits = digits.to_owned() + &zeros(precision.saturating_sub(MOST_DIGITS));
    (digits, exponent.parse().expect("it is a number"))
}

fn hexadecimal(real: f64, precision: Option<usize>) -> (String, String) {
    let (biased, fraction) = ((real.to_bits() >> 52) as i32, real.to_bits() << 12 >> 12);
    let kept = precision.unwrap_or(13 - (fraction.trailing_zeros() as usize / 4).min(13));
    let dropped = 4 * (13 - kept.min(13)) as u32;
    let mantissa = math::drop_bits(fraction | u64::from(biased > 0) << 52, dropped) << dropped;
    let digits = format!("{:013x}", mantissa << 12 >> 12) + &zeros(kept);
    let exponent = if real == 0.0 { 0 } else { biased.max(1) - 1023 };
    let digits = format!("{}.{}", mantissa >> 52, &digits[..kept]);
    (digits, format!("p{exponent:+}"))
}

impl Style<'_> {
    pub fn has(&self, flag: u8) -> bool {
        self.flags.contains(&flag)
    }

    fn sign(&self, is_negative: bool) -> String {
        let signs = [
            ("-", is_negative),
            ("+", self.has(b'+')),
            (" ", self.has(b' ')),
        ];
        let sign = signs.iter().find(|sign| sign.1);
        sign.map_or("", |sign| sign.0).into()
    }

    /// What goes before any zeros that pad, and what after.
    pub fn integer(&self, bits: u64) -> (String, String) {
        let (ty, letter) = (self.conversion.integer_type(), self.conversion.letter);
        let (number, is_alternative) = (ty.exact(ty.wrap(bits).bits), self.has(b'#'));
        let digits = match letter {
            b'o' if is_alternative && number == 0 => "0".into(),
            b'o' if is_alternative => format!("0{number:o}"),
            _ if number == 0 => String::new(),
            b'o' => format!("{number:o}"),
            b'x' | b'X' => format!("{number:x}"),
            _ => number.abs().to_string(),
        };
        let prefix = match letter {
            b'x' | b'X' if is_alternative && number != 0 => "0x".into(),
            _ if ty.class == Class::Signed => self.sign(number < 0),
            _ => String::new(),
        };
        let missing = self.precision.unwrap_or(1).saturating_sub(digits.len());
        (prefix, zeros(missing) + &digits)
    }

    pub fn real(&self, signed: f64) -> (String, String) {
        let (mut prefix, real) = (self.sign(signed.is_sign_negative()), signed.abs());
        let (letter, precision) = (self.conversion.letter, self.precision.unwrap_or(6));
        let with_exponent =
            |(digits, exponent): (String, i32)| (digits, format!("e{exponent:+03}"));
        let (mut digits, suffix) = match letter.to_ascii_lowercase() {
            _ if real.is_nan() => return (prefix, "nan".into()),
            _ if real.is_infinite() => return (prefix, "inf".into()),
            b'f' => (fixed(real, precision), String::new()),
            b'e' => with_exponent(scientific(real, precision)),
            b'a' => {
                prefix += "0x";
                hexadecimal(real, self.precision)
            }
            _ => {
                let after_first = precision.max(1) - 1;
                let (digits, exponent) = scientific(real, after_first);
                match after_first.checked_add_signed(-exponent as isize) {
                    Some(places) if exponent >= -4 => (fixed(real, places), String::new()),
                    _ => with_exponent((digits, exponent)),
                }
            }
        };
        if !digits.contains('.') {
            digits.push('.');
        }
        let trimmed = match letter {
            _ if self.has(b'#') => &digits,
            b'g' | b'G' => digits.trim_end_matches('0').trim_end_matches('.'),
            _ => digits.trim_end_matches('.'),
        };
        (prefix, format!("{trimmed}{suffix}"))
    }
}
