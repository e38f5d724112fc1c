//! The `scanf` family.

use super::characters::is_space;
use super::conversions::{Conversion, Rest, is_real, take, take_number};
use super::numbers::{Reading, read_integer, read_real};
use super::{Call, EOF, Function, give};
use crate::interp::value::{BlockId, Scalar, Typed, Value};
use crate::interp::world::STDIN;
use crate::interp::{Step, wrong};
use rustix::io::Errno;

/// glibc's headers put this before the names.
pub const ISO_PREFIX: &str = "__isoc99_";

pub fn function(name: &str) -> Option<Function> {
    Some(match name.trim_start_matches(ISO_PREFIX) {
        "scanf" | "vscanf" => |call| {
            call.standard_stream(STDIN)
                .and_then(|stream| scan(call, Source::Stream(stream)))
        },
        "fscanf" | "vfscanf" => |call| {
            call.stream()
                .and_then(|stream| scan(call, Source::Stream(stream)))
        },
        "sscanf" | "vsscanf" => |call| call.text().and_then(|text| scan(call, Source::Text(text))),
        _ => return None,
    })
}

enum Source {
    Stream(BlockId),
    Text(Vec<u8>),
}

struct Scanner<'c, 'm, 'p> {
    call: &'c mut Call<'m, 'p>,
    source: Source,
    rest: Rest,
    consumed: usize,
    assigned: i32,
    /// The bytes of the current item, and how many it may have.
    item: Vec<u8>,
    width: usize,
}

fn scan(call: &mut Call, source: Source) -> Step<Typed> {
    let (format, rest) = call.format_and_rest()?;
    let mut scanner = Scanner {
        call,
        source,
        rest,
        consumed: 0,
        assigned: 0,
        item: Vec::new(),
        width: 0,
    };
    let mut format = &format[..];
    while let Some(&byte) = format.split_off_first() {
        scanner.begin(1);
        let has_matched = match byte {
            b'%' => scanner.convert(&mut format)?,
            _ if is_space(&byte) => scanner.skip_space().map(|()| true)?,
            _ => scanner.accept(|next| next == byte)?,
        };
        if !has_matched {
            let is_at_end = scanner.item.is_empty() && scanner.peek()?.is_none();
            return give(if is_at_end && scanner.assigned == 0 {
                EOF
            } else {
                scanner.assigned
            });
        }
    }
    give(scanner.assigned)
}

/// Takes what follows `[`, and says which bytes are in the set.
fn take_set(format: &mut &[u8]) -> Step<[bool; 256]> {
    let is_negated = format.starts_with(b"^");
    let text = &format[is_negated.into()..];
    let Some(end) = (1..text.len()).find(|&index| text[index] == b']') else {
        return wrong("bad format: a set has no end");
    };
    let (mut set, mut members) = ([is_negated; 256], &text[..end]);
    while let [low, ..] = *members {
        let (high, length) = match *members {
            [_, b'-', high, ..] if low <= high => (high, 3),
            _ => (low, 1),
        };
        set[low.into()..=high.into()].fill(!is_negated);
        members = &members[length..];
    }
    *format = &text[end + 1..];
    Ok(set)
}

impl Scanner<'_, '_, '_> {
    fn begin(&mut self, width: usize) {
        self.item.clear();
        // No object could take a longer item.
        self.width = width.min(self.call.memory.capacity as usize);
    }

    fn peek(&mut self) -> Step<Option<u8>> {
        match &self.source {
            Source::Stream(stream) => self.call.peek(*stream),
            Source::Text(text) => Ok(text.get(self.consumed).copied()),
        }
    }

    /// Adds the next byte to the item, if it is wanted and there is room.
    fn accept(&mut self, is_wanted: impl Fn(u8) -> bool) -> Step<bool> {
        if self.item.len() == self.width {
            return Ok(false);
        }
        let Some(byte) = self.peek()?.filter(|&byte| is_wanted(byte)) else {
            return Ok(false);
        };
        if let Source::Stream(stream) = self.source {
            self.call.get(stream)?;
        }
        self.consumed += 1;
        self.item.push(byte);
        Ok(true)
    }

    fn accept_all(&mut self, is_wanted: impl Fn(u8) -> bool) -> Step {
        while self.accept(&is_wanted)? {}
        Ok(())
    }

    fn accept_any(&mut self, set: &[u8]) -> Step<bool> {
        self.accept(|byte| set.contains(&byte.to_ascii_lowercase()))
    }

    fn accept_digits(&mut self, base: u32) -> Step {
        self.accept_all(|byte| char::from(byte).is_digit(base))
    }

    fn skip_space(&mut self) -> Step {
        self.begin(usize::MAX);
        self.accept_all(|byte| is_space(&byte))
    }

    fn integer(&mut self, base: u32, ty: Scalar) -> Step<Reading> {
        self.accept_any(b"+-")?;
        let has_zero = self.accept_any(b"0")?;
        let actual = match base {
            0 | 16 if has_zero && self.accept_any(b"x")? => 16,
            0 if has_zero => 8,
            0 => 10,
            _ => base,
        };
        self.accept_digits(actual)?;
        Ok(read_integer(&self.item, base, ty.widened()))
    }

    fn real(&mut self, ty: Scalar) -> Step<Reading> {
        self.accept_any(b"+-")?;
        let start = self.item.len();
        for name in [&b"infinity"[..], b"nan"] {
            while let Some(letter) = name.get(self.item.len() - start)
                && self.accept_any(&[*letter])?
            {}
            if self.item.len() > start {
                // Only part of `infinity` is no number.
                let is_whole = [3, 8].contains(&(self.item.len() - start));
                return Ok(read_real(if is_whole { &self.item } else { &[] }, ty));
            }
        }
        let is_hexadecimal = self.accept_any(b"0")? && self.accept_any(b"x")?;
        let (base, letter) = if is_hexadecimal {
            (16, b"p")
        } else {
            (10, b"e")
        };
        self.accept_digits(base)?;
        self.accept_any(b".")?;
        self.accept_digits(base)?;
        if self.item.len() > start && self.accept_any(letter)? {
            self.accept_any(b"+-")?;
            self.accept_digits(10)?;
        }
        Ok(read_real(&self.item, ty))
    }

    /// Takes a specification from the format, and says whether the input matches it.
    fn convert(&mut self, format: &mut &[u8]) -> Step<bool> {
        let is_kept = take(format, b"*").is_empty();
        let (width, conversion) = (take_number(format), Conversion::take(format)?);
        let width = width.filter(|&width| width > 0);
        let Conversion {
            letter, is_long, ..
        } = conversion;
        if !b"cn[".contains(&letter) {
            self.skip_space()?;
        }
        self.begin(width.unwrap_or(if b"c%".contains(&letter) {
            1
        } else {
            usize::MAX
        }));
        let ty = match is_real(letter) {
            true if is_long => Scalar::DOUBLE,
            true => Scalar::SINGLE,
            false => conversion.integer_type(),
        };
        let number = match letter {
            b'%' => return self.accept_any(b"%"),
            b'n' if is_kept => {
                return self
                    .store(ty, Value::word(self.consumed as u32))
                    .map(|()| true);
            }
            b'n' => return Ok(true),
            b'd' | b'u' => Some(self.integer(10, ty)?),
            b'i' => Some(self.integer(0, ty)?),
            b'o' => Some(self.integer(8, ty)?),
            b'x' | b'X' | b'p' => Some(self.integer(16, ty)?),
            _ if is_real(letter) => Some(self.real(ty)?),
            b'c' => self.accept_all(|_| true).map(|()| None)?,
            b's' => self.accept_all(|byte| !is_space(&byte)).map(|()| None)?,
            b'[' => take_set(format)
                .and_then(|set| self.accept_all(|byte| set[usize::from(byte)]))
                .map(|()| None)?,
            _ => return conversion.refuse(),
        };
        if number
            .as_ref()
            .map_or(self.item.len(), |number| number.length)
            == 0
        {
            return Ok(false);
        }
        if number.as_ref().is_some_and(|number| number.is_out_of_range) {
            self.call.set_errno(Errno::RANGE.raw_os_error())?;
        }
        match number {
            _ if !is_kept => {}
            Some(number) => self.store(ty, number.value)?,
            None => self.store_item(letter != b'c', is_long)?,
        }
        self.assigned += i32::from(is_kept);
        Ok(true)
    }

    fn store(&mut self, ty: Scalar, value: Value) -> Step {
        let target = self.call.next_argument(self.rest, Scalar::WORD)?;
        self.call.memory.store(target, ty.into(), value)
    }

    fn store_item(&mut self, is_terminated: bool, is_wide: bool) -> Step {
        let target = self.call.next_argument(self.rest, Scalar::WORD)?;
        let mut bytes = std::mem::take(&mut self.item);
        bytes.extend(is_terminated.then_some(0));
        if is_wide {
            bytes = bytes.iter().flat_map(|&byte| [0, 0, 0, byte]).collect();
        }
        self.call.memory.write(target, &bytes)
    }
}
