//! Character constants and string literals. Narrow ones keep the source's bytes as they are.

use super::Checker;
use crate::frontend::parse::{TokenKind, universal_character};
use crate::frontend::report::{Result, invalid};
use crate::frontend::typed::{CType, Expr, ExprKind, Integer, Rank};
use crate::source::Position;

/// The prefix of a literal, and what is between its quotes.
fn split_literal(text: &[u8]) -> (&[u8], &[u8]) {
    let quote = text
        .iter()
        .position(|byte| b"\"'".contains(byte))
        .unwrap_or(0);
    (&text[..quote], &text[quote + 1..text.len() - 1])
}

fn encode(letter: char, unit_size: u32, units: &mut Vec<u32>) {
    match unit_size {
        1 => units.extend(letter.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
        2 => units.extend(
            letter
                .encode_utf16(&mut [0; 2])
                .iter()
                .map(|&unit| u32::from(unit)),
        ),
        _ => units.push(letter.into()),
    }
}

impl Checker<'_> {
    fn unit_type(&self, prefix: &[u8]) -> Integer {
        match prefix {
            b"L" => Integer::signed(Rank::Long),
            b"u" => Integer::unsigned(Rank::Short),
            b"U" => Integer::UNSIGNED,
            _ => self.plain_char(),
        }
    }

    pub(super) fn character_constant(&mut self, text: &[u8], position: Position) -> Result<Expr> {
        let (prefix, body) = split_literal(text);
        let ty = self.unit_type(prefix);
        let mut units = Vec::new();
        self.decode(body, ty.size(), &mut units, position)?;
        let Some(&last) = units.last() else {
            return invalid(position, "the character constant is empty");
        };
        if units.len() > 1 {
            self.reporter.warn(
                "multichar",
                position,
                "the constant has more than one character",
            );
        }
        Ok(match (prefix, units.len()) {
            (b"", 1) => Expr::int(ty.wrap(last.into()), position),
            (b"", _) => Expr::int(
                units.iter().fold(0, |value, unit| value << 8 | unit),
                position,
            ),
            _ => Expr::integer(last.into(), ty.into(), position),
        })
    }

    /// The units of the adjacent literals from this token on, without a terminator.
    fn string_units(&mut self, first_token: usize) -> Result<(Vec<u32>, Integer)> {
        let pieces = self.source.tokens[first_token..]
            .iter()
            .map_while(|token| match token.kind {
                TokenKind::String(text) => Some((split_literal(text), token.position)),
                _ => None,
            });
        let mut common: &[u8] = b"";
        for ((prefix, _), position) in pieces.clone().filter(|((prefix, _), _)| !prefix.is_empty())
        {
            if !common.is_empty() && common != prefix {
                return invalid(position, "strings with different prefixes cannot be joined");
            }
            common = prefix;
        }
        let (mut units, ty) = (Vec::new(), self.unit_type(common));
        for ((_, body), position) in pieces {
            self.decode(body, ty.size(), &mut units, position)?;
        }
        Ok((units, ty))
    }

    pub(super) fn string_literal(&mut self, first_token: usize) -> Result<Expr> {
        let (mut units, ty) = self.string_units(first_token)?;
        units.push(0);
        let bytes = units
            .iter()
            .flat_map(|unit| unit.to_be_bytes().into_iter().skip(4 - ty.size() as usize));
        let ty = CType::from(ty).array(Some(units.len() as u32));
        Ok(Expr::new(
            ExprKind::String(bytes.collect()),
            ty,
            self.source.tokens[first_token].position,
        ))
    }

    pub(super) fn string_text(&mut self, first_token: usize) -> Result<String> {
        let bytes: Vec<u8> = self
            .string_units(first_token)?
            .0
            .iter()
            .map(|&unit| unit as u8)
            .collect();
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// The name of a symbol or a section. gcc pastes these into assembly, where any other
    /// character would be syntax.
    pub(super) fn linker_name(&mut self, first_token: usize, what: &str) -> Result<String> {
        let name = self.string_text(first_token)?;
        let is_plain = |letter: char| letter.is_alphanumeric() || "_.$".contains(letter);
        if name.is_empty()
            || !name
                .chars()
                .all(|letter| is_plain(letter) || what == "section" && letter == '-')
        {
            let position = self.source.tokens[first_token].position;
            return invalid(
                position,
                format!("the name of a {what} may hold only letters, digits, '_', '.' and '$'"),
            );
        }
        Ok(name)
    }

    fn decode(
        &mut self,
        mut body: &[u8],
        unit_size: u32,
        units: &mut Vec<u32>,
        position: Position,
    ) -> Result<()> {
        loop {
            let (plain, rest) = body.split_at(
                body.iter()
                    .position(|&byte| byte == b'\\')
                    .unwrap_or(body.len()),
            );
            if unit_size == 1 {
                units.extend(plain.iter().map(|&byte| u32::from(byte)));
            } else {
                let Ok(plain) = str::from_utf8(plain) else {
                    return invalid(position, "a wide literal must be written in UTF-8");
                };
                plain
                    .chars()
                    .for_each(|letter| encode(letter, unit_size, units));
            }
            let Some(escape) = rest.get(1..) else {
                return Ok(());
            };
            body = &escape[self.escape(escape, unit_size, units, position)?..];
        }
    }

    /// Decodes what follows a backslash, and gives its length.
    fn escape(
        &mut self,
        text: &[u8],
        unit_size: u32,
        units: &mut Vec<u32>,
        position: Position,
    ) -> Result<usize> {
        let (radix, start, most_digits) = match text[0] {
            b'0'..=b'7' => (8, 0, 3),
            b'x' => (16, 1, usize::MAX),
            b'u' | b'U' => {
                let is_allowed = |letter: char| letter >= '\u{a0}' || "$@`".contains(letter);
                let Some((letter, length)) =
                    universal_character(text).filter(|found| is_allowed(found.0))
                else {
                    return invalid(position, "the universal character name is not valid");
                };
                encode(letter, unit_size, units);
                return Ok(length);
            }
            letter => {
                let index = b"abefnrtvE\\'\"?".iter().position(|&known| known == letter);
                if index.is_none() {
                    let message = format!("unknown escape sequence '\\{}'", letter.escape_ascii());
                    self.reporter
                        .warn("unknown-escape-sequence", position, message);
                }
                units.push(
                    index
                        .map_or(letter, |index| {
                            b"\x07\x08\x1b\x0c\n\r\t\x0b\x1b\\'\"?"[index]
                        })
                        .into(),
                );
                return Ok(1);
            }
        };
        let digits = text[start..]
            .iter()
            .map_while(|&digit| char::from(digit).to_digit(radix));
        let (mut value, mut count, mut overflows) = (0u64, 0, false);
        let limit = 1 << (8 * unit_size);
        for digit in digits.take(most_digits) {
            value = value * u64::from(radix) + u64::from(digit);
            overflows |= value >= limit;
            (value, count) = (value % limit, count + 1);
        }
        if count == 0 {
            return invalid(position, "'\\x' needs hexadecimal digits");
        }
        if overflows {
            self.reporter
                .warn("overflow", position, "the escape sequence is out of range");
        }
        units.push(value as u32);
        Ok(start + count)
    }
}
