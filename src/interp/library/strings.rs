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
            let text = call.memory.string(source, count)?.to_vec();
            call.memory.define(target, count)?.fill(0);
            call.memory.write(target, &text).and(give(target))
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
            find_byte(call, |text, byte| {
                text.iter().position(|&each| each == byte)
            })
        },
        "strrchr" | "rindex" => |call| {
            find_byte(call, |text, byte| {
                text.iter().rposition(|&each| each == byte)
            })
        },
        "strstr" => |call| {
            let ((start, text), part) = (call.string()?, call.text()?);
            found(
                start,
                (0..=text.len()).find(|&at| text[at..].starts_with(&part)),
            )
        },
        "strspn" => |call| give(span(&call.text()?, &call.text()?, true)),
        "strcspn" => |call| give(span(&call.text()?, &call.text()?, false)),
        "strpbrk" => |call| {
            let ((start, text), set) = (call.string()?, call.text()?);
            found(start, text.iter().position(|byte| set.contains(byte)))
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
    let length = length(call, source, NO_LIMIT)?;
    call.memory.copy(target, source, length + 1, false)?;
    Ok((target, length))
}

fn append(call: &mut Call, has_limit: bool) -> Step<Typed> {
    let (target, source) = (call.pointer()?, call.pointer()?);
    let limit = if has_limit { call.word()? } else { NO_LIMIT };
    let end = target.offset_by(length(call, target, NO_LIMIT)?);
    let text = call.memory.string(source, limit)?.to_vec();
    call.write_string(end, &text).and(give(target))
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

fn find_byte(call: &mut Call, find: fn(&[u8], u8) -> Option<usize>) -> Step<Typed> {
    let (start, wanted) = (call.pointer()?, call.word()? as u8);
    let text = call.memory.string(start, NO_LIMIT)?;
    found(
        start,
        find(text, wanted).or((wanted == 0).then_some(text.len())),
    )
}

fn span(text: &[u8], set: &[u8], is_inside: bool) -> usize {
    let belongs = |byte: &&u8| set.contains(byte) == is_inside;
    text.iter().take_while(belongs).count()
}

/// Gives the token, and where the next is to be sought.
fn next_token(call: &mut Call, start: Value, separators: &[u8]) -> Step<(Value, Value)> {
    let text = call.memory.string(start, NO_LIMIT)?;
    let first = span(text, separators, true);
    let (end, length) = (first + span(&text[first..], separators, false), text.len());
    if end < length {
        call.memory.write(start.offset_by(end as u32), &[0])?;
    }
    let token = found(start, (first < length).then_some(first))?.value;
    Ok((token, start.offset_by(length.min(end + 1) as u32)))
}
