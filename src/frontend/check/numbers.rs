//! Integer and floating constants.

use super::Checker;
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{Expr, Integer, Precision, Rank};
use crate::source::Position;

impl Checker<'_> {
    pub(super) fn number(&mut self, text: &str, position: Position) -> Result<Expr> {
        let (radix, digits) = match text.as_bytes() {
            [b'0', b'x' | b'X', ..] => (16, &text[2..]),
            [b'0', b'b' | b'B', ..] => (2, &text[2..]),
            [b'0', ..] => (8, text),
            _ => (10, text),
        };
        if text.contains(['i', 'I', 'j', 'J'])
            && text
                .trim_end_matches(['i', 'I', 'j', 'J', 'f', 'F', 'l', 'L'])
                .parse::<f64>()
                .is_ok()
        {
            return refuse(position, "complex arithmetic");
        }
        let constant = match radix {
            16 if digits.contains(['.', 'p', 'P']) => float(digits, true, position),
            8 | 10 if digits.contains(['.', 'e', 'E']) => float(digits, false, position),
            _ => self.integer(digits, radix, position)?,
        };
        constant.map_or_else(
            || invalid(position, format!("'{text:.80}' is not a valid number")),
            Ok,
        )
    }

    fn integer(&mut self, text: &str, radix: u32, position: Position) -> Result<Option<Expr>> {
        let (digits, suffix) = text.split_at(
            text.find(|digit: char| !digit.is_digit(radix))
                .unwrap_or(text.len()),
        );
        let length = suffix
            .strip_prefix(['u', 'U'])
            .or(suffix.strip_suffix(['u', 'U']));
        let least = match length.unwrap_or(suffix) {
            _ if digits.is_empty() => return Ok(None),
            "" => Rank::Int,
            "l" | "L" => Rank::Long,
            "ll" | "LL" => Rank::LongLong,
            _ => return Ok(None),
        };
        let Ok(value) = u64::from_str_radix(digits, radix).map(i128::from) else {
            return invalid(position, "the constant does not fit in 64 bits");
        };
        let is_unsigned = length.is_some();
        let is_allowed = |ty: &Integer| match ty.signed {
            true => !is_unsigned,
            false => is_unsigned || radix != 10 || self.options.c90 && ty.rank == Rank::Long,
        };
        let ranks = [Rank::Int, Rank::Long, Rank::LongLong]
            .into_iter()
            .filter(|&rank| rank >= least);
        let types = ranks.flat_map(|rank| [Integer::signed(rank), Integer::unsigned(rank)]);
        let ty = types.filter(is_allowed).find(|ty| ty.holds(value));
        if ty.is_none() {
            self.reporter.warn(
                "overflow",
                position,
                "the constant is too large for 'long long'",
            );
        }
        // Without a wider type, gcc lets such a constant wrap.
        let ty = ty.unwrap_or(Integer::signed(Rank::LongLong));
        Ok(Some(Expr::integer(value, ty.into(), position)))
    }
}

fn float(text: &str, is_hexadecimal: bool, position: Position) -> Option<Expr> {
    let text = text.to_ascii_lowercase();
    let exponent_mark = if is_hexadecimal { text.find('p')? } else { 0 };
    let suffix_start = text[exponent_mark..]
        .find(['f', 'l'])
        .map_or(text.len(), |offset| exponent_mark + offset);
    let (digits, suffix) = text.split_at(suffix_start);
    let precision = match suffix {
        "" | "f64" | "f32x" => Precision::Double,
        "f" | "f32" => Precision::Float,
        "l" => Precision::LongDouble,
        _ => return None,
    };
    let value = match (is_hexadecimal, precision) {
        (true, _) => hexadecimal_float(
            &digits[..exponent_mark],
            &digits[exponent_mark + 1..],
            precision,
        )?,
        (false, Precision::Float) => digits.parse::<f32>().ok()?.into(),
        (false, _) => digits.parse().ok()?,
    };
    Some(Expr::float(value, precision, position))
}

/// Rounds once, to nearest and ties to even.
fn hexadecimal_float(digits: &str, exponent: &str, precision: Precision) -> Option<f64> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let magnitude = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    if whole.len() + fraction.len() == 0
        || magnitude.is_empty()
        || !magnitude.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let magnitude = i64::from(magnitude.parse().unwrap_or(u32::MAX));
    let mut exponent = if exponent.starts_with('-') {
        -magnitude
    } else {
        magnitude
    } - 4 * fraction.len() as i64;
    let mut mantissa = 0u128;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u128::from(digit.to_digit(16)?);
        if mantissa >> 100 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // Digits this far down matter only for breaking a tie.
            mantissa |= u128::from(digit != 0);
            exponent += 4;
        }
    }
    let (kept_bits, least_exponent) = if precision == Precision::Float {
        (24, -149)
    } else {
        (53, -1074)
    };
    let length = i64::from(128 - mantissa.leading_zeros());
    let dropped = (length - kept_bits).max(least_exponent - exponent).max(0);
    if mantissa == 0 || dropped > length {
        return Some(0.0);
    }
    if dropped > 0 {
        let is_odd = mantissa >> dropped & 1;
        mantissa = (mantissa + (1 << (dropped - 1)) - 1 + is_odd) >> dropped;
    }
    // In two exact steps, since one power of two cannot reach the subnormal numbers.
    let scale = (exponent + dropped).min(2046);
    let power = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
    Some(mantissa as f64 * power(scale / 2) * power(scale - scale / 2))
}
