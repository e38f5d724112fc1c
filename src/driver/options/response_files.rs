//! `@FILE` arguments, read by gcc's rules.

use crate::driver::failure::{Failure, Outcome};
use crate::driver::output;
use crate::source::BYTE_ORDER_MARK;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

/// Ends files that include each other.
const MAX_FILES: usize = 2000;

/// Of all files together.
const MAX_BYTES: usize = 16 << 20;

/// Replaces each `@FILE` before a `--` by the words in the file.
pub fn expand(arguments: Vec<OsString>) -> Outcome<Vec<OsString>> {
    let mut pending: Vec<_> = arguments.into_iter().rev().collect();
    let (mut expanded, mut files, mut bytes_left) = (Vec::new(), 0, MAX_BYTES);
    while let Some(argument) = pending.pop_if(|argument| argument != "--") {
        let Some(name) = argument.as_bytes().strip_prefix(b"@") else {
            expanded.push(argument);
            continue;
        };
        let path = Path::new(OsStr::from_bytes(name));
        files += 1;
        if files > MAX_FILES {
            let message = format!("too many @files, the last being {}", path.display());
            return Err(Failure::Usage(message));
        }
        let text = output::read_start(path, bytes_left + 1)?;
        bytes_left = bytes_left.checked_sub(text.len()).ok_or_else(|| {
            let (path, limit) = (path.display(), MAX_BYTES >> 20);
            Failure::Usage(format!("{path}: the @files pass the limit of {limit} MiB"))
        })?;
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&text);
        pending.extend(words(text).into_iter().rev());
    }
    expanded.extend(pending.into_iter().rev());
    Ok(expanded)
}

/// Splits at white space. Either quote groups, and a backslash takes the next byte as it is.
pub fn words(text: &[u8]) -> Vec<OsString> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Vec<u8>>, None);
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        if quote.is_none() && byte.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            b'\\' => word.extend(bytes.next()),
            _ if quote == Some(byte) => quote = None,
            b'\'' | b'"' if quote.is_none() => quote = Some(byte),
            _ => word.push(byte),
        }
    }
    (words.into_iter().chain(word).map(OsString::from_vec)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn quotes_group_and_backslashes_escape() {
        let words = super::words(b"-DA='\"x y\"'\r\n a\\ b.c '' \"it's\"");
        assert_eq!(words, ["-DA=\"x y\"", "a b.c", "", "it's"]);
    }
}
