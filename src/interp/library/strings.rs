//! `string.h`, `strings.h`, and a little of `wchar.h`.

use super::{Call, Function, give};
use crate::interp::Step;
use crate::interp::value::{Scalar, Typed, Value};
use std::io;

const NO_LIMIT: u32 = u32::MAX;

pub fn function(name: &str) -> Option<Function> {
    Some(match name {
        "memcpy" => |call| copy(call, false),
        "memmove" => |call| copy(call, true),
        "memset" => |call| {
            let (target, byte, count) = (call.pointer()?, call.word()?, call.word()?);
            call.memory.define(target, count)?.fill(byte as u8);
            give(target)
        },
        "bzero" => |call| {
            let (target, count) = (call.pointer()?, call.word()?);
            call.memory.define(target, count)?.fill(0);
            give(())
        },
        "memcmp" | "bcmp" => |call| {
            let (first, second, count) = (call.pointer()?, call.pointer()?, call.word()?);
            let first = call.memory.read(first, count)?.to_vec();
            give(difference(&first, call.memory.read(second, count)?))
        },
        "memchr" => |call| {
            let (start, wanted, count) = (call.pointer()?, call.word()? as u8, call.word()?);
            let length = call.memory.scan(start, count, |byte| byte == wanted)?.len();
            found(start, (length < count as usize).then_some(length))
        },
        "strlen" => |call| {
            call.pointer()
                .and_then(|start| give(length(call, start, NO_LIMIT)?))
        },
        "strnlen" => |call| {
            let (start, limit) = (call.pointer()?, call.word()?);
            give(length(call, start, limit)?)
        },
        "strcpy" => |call| give(copy_string(call)?.0),
        "stpcpy" => |call| copy_string(call).and_then(|(target, end)| give(target.offset_by(end))),
        "strncpy" => |call| {
            let (target, source, count) = (call.pointer()?, call.pointer()?, call.word()?);
            let length = copy_at_most(call, target, source, count)?;
            (call
                .memory
                .define(target.offset_by(length), count - length)?)
            .fill(0);
            give(target)
        },
        "strxfrm" => |call| {
            let (target, text, room) = (call.pointer()?, call.text()?, call.word()?);
            if text.len() < room as usize {
                call.write_string(target, &text)?;
            }
            give(text.len())
        },
        "strcat" => |call| append(call, false),
        "strncat" => |call| append(call, true),
        "strcmp" | "strcoll" => |call| compare(call, false, |_| {}),
        "strncmp" => |call| compare(call, true, |_| {}),
        "strcasecmp" => |call| compare(call, false, <[u8]>::make_ascii_lowercase),
        "strncasecmp" => |call| compare(call, true, <[u8]>::make_ascii_lowercase),
        "strchr" | "index" => |call| {
            let (start, wanted) = (call.pointer()?, call.word()? as u8);
            let (offset, byte) = search(call, start, |byte| byte == wanted)?;
            found(start, (byte == wanted).then_some(offset))
        },
        "strrchr" | "rindex" => |call| {
            let ((start, mut text), wanted) = (call.string()?, call.word()? as u8);
            text.push(0);
            found(start, text.iter().rposition(|&byte| byte == wanted))
        },
        "strstr" => find_string,
        "strspn" => |call| span(call, true),
        "strcspn" => |call| span(call, false),
        "strpbrk" => |call| {
            let (start, set) = (call.pointer()?, call.text()?);
            let (offset, byte) = search(call, start, |byte| set.contains(&byte))?;
            found(start, (byte != 0).then_some(offset))
        },
        "strtok" => |call| {
            let (start, separators, saved) = (call.pointer()?, call.text()?, call.library.token);
            let start = if start == Value::NULL { saved } else { start };
            let (token, rest) = next_token(call, start, &separators)?;
            call.library.token = rest;
            give(token)
        },
        "strtok_r" => |call| {
            let (mut start, separators, saved) = (call.pointer()?, call.text()?, call.pointer()?);
            if start == Value::NULL {
                start = call.memory.load(saved, Scalar::WORD.into())?;
            }
            let (token, rest) = next_token(call, start, &separators)?;
            (call.memory.store(saved, Scalar::WORD.into(), rest)).and(give(token))
        },
        "strerror" => |call| {
            let text = error_text(call.int()?);
            give(call.static_string(text.as_bytes())?)
        },
        "wcslen" => |call| {
            let start = call.pointer()?;
            give(call.wide_string(start, NO_LIMIT)?.len())
        },
        "wcscmp" => |call| {
            let (first, second) = (call.pointer()?, call.pointer()?);
            let first = call.wide_string(first, NO_LIMIT)?;
            give(first.cmp(&call.wide_string(second, NO_LIMIT)?) as i32)
        },
        _ => return None,
    })
}

impl Call<'_, '_> {
    pub(super) fn write_string(&mut self, target: Value, text: &[u8]) -> Step {
        self.memory.write(target, &[text, &[0]].concat())
    }

    pub(super) fn wide_string(&mut self, start: Value, limit: u32) -> Step<Vec<u32>> {
        let letters = (0..limit).map(|index| {
            let letter = self
                .memory
                .load(start.offset_by(4 * index), Scalar::WORD.into())?;
            Ok(self.memory.number(letter, "a character is read as")? as u32)
        });
        letters
            .take_while(|letter| !matches!(letter, Ok(0)))
            .collect()
    }
}

/// Linux gives errors the same numbers on the host as on PowerPC.
pub fn error_text(number: i32) -> String {
    let text = io::Error::from_raw_os_error(number).to_string();
    text.split(" (os error").next().unwrap_or_default().into()
}

fn found(start: Value, offset: Option<usize>) -> Step<Typed> {
    give(offset.map_or(Value::NULL, |offset| start.offset_by(offset as u32)))
}

fn length(call: &mut Call, start: Value, limit: u32) -> Step<u32> {
    Ok(call.memory.string(start, limit)?.len() as u32)
}

fn copy(call: &mut Call, may_overlap: bool) -> Step<Typed> {
    let (target, source, count) = (call.pointer()?, call.pointer()?, call.word()?);
    if count > 0 {
        call.memory.copy(target, source, count, may_overlap)?;
    }
    give(target)
}

/// Gives the target and the length.
fn copy_string(call: &mut Call) -> Step<(Value, u32)> {
    let (target, source) = (call.pointer()?, call.pointer()?);
    Ok((target, copy_at_most(call, target, source, NO_LIMIT)?))
}

/// Copies a string, with its terminator if that is within the limit. Gives its length.
fn copy_at_most(call: &mut Call, target: Value, source: Value, limit: u32) -> Step<u32> {
    let length = length(call, source, limit)?;
    if limit > 0 {
        call.memory
            .copy(target, source, limit.min(length + 1), false)?;
    }
    Ok(length)
}

fn append(call: &mut Call, has_limit: bool) -> Step<Typed> {
    let (target, source) = (call.pointer()?, call.pointer()?);
    let limit = if has_limit { call.word()? } else { NO_LIMIT };
    let end = target.offset_by(length(call, target, NO_LIMIT)?);
    let length = copy_at_most(call, end, source, limit)?;
    call.memory
        .write(end.offset_by(length), &[0])
        .and(give(target))
}

/// Of the first bytes that differ. A string that has ended counts as zeros.
fn difference(first: &[u8], second: &[u8]) -> i32 {
    let common = first.iter().zip(second).take_while(|(a, b)| a == b).count();
    let next = |text: &[u8]| text.get(common).map_or(0, |&byte| i32::from(byte));
    next(first) - next(second)
}

fn compare(call: &mut Call, has_limit: bool, fold: fn(&mut [u8])) -> Step<Typed> {
    let (first, second) = (call.pointer()?, call.pointer()?);
    let limit = if has_limit { call.word()? } else { NO_LIMIT };
    let mut first = call.memory.string(first, limit)?.to_vec();
    let mut second = call.memory.string(second, limit)?.to_vec();
    fold(&mut first);
    fold(&mut second);
    give(difference(&first, &second))
}

/// The offset and value of the first byte of a string that is wanted, or else of its terminator.
fn search(call: &mut Call, start: Value, is_wanted: impl Fn(u8) -> bool) -> Step<(usize, u8)> {
    let offset = call.memory.start_of_string(start, is_wanted)?.len();
    Ok((
        offset,
        call.memory.read(start.offset_by(offset as u32), 1)?[0],
    ))
}

fn find_string(call: &mut Call) -> Step<Typed> {
    let (mut start, part) = (call.pointer()?, call.text()?);
    loop {
        let may_start = |byte| part.first().is_none_or(|&first| first == byte);
        let (offset, byte) = search(call, start, may_start)?;
        start = start.offset_by(offset as u32);
        if call.memory.string(start, part.len() as u32)? == part {
            return give(start);
        } else if byte == 0 {
            return give(Value::NULL);
        }
        start = start.offset_by(1);
    }
}

fn span(call: &mut Call, is_inside: bool) -> Step<Typed> {
    let (start, set) = (call.pointer()?, call.text()?);
    give(search(call, start, |byte| set.contains(&byte) != is_inside)?.0)
}

/// Gives the token, and where the next is to be sought.
fn next_token(call: &mut Call, start: Value, separators: &[u8]) -> Step<(Value, Value)> {
    let (skipped, first) = search(call, start, |byte| !separators.contains(&byte))?;
    let token = start.offset_by(skipped as u32);
    let (length, last) = search(call, token, |byte| separators.contains(&byte))?;
    let end = token.offset_by(length as u32);
    if last != 0 {
        call.memory.write(end, &[0])?;
    }
    let token = if first == 0 { Value::NULL } else { token };
    Ok((token, end.offset_by((last != 0).into())))
}
