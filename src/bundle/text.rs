//! Writing and taking apart the s-expressions of a bundle.
//!
//! Text is written directly: the `sexp` crate would leave brackets in a name unquoted.

use cranelift_entity::EntityRef;
use sexp::{Atom, Sexp};
use std::fmt::Write;

/// The deepest nesting that is read, which is safe for the stack.
const MAX_DEPTH: usize = 100_000;

#[derive(Default)]
pub struct Writer {
    text: String,
    /// Makes text for comparing, which cannot be read back.
    pub omits_positions: bool,
}

impl Writer {
    pub fn finish(self) -> String {
        self.text
    }

    fn separate(&mut self) {
        if !(self.text.is_empty() || self.text.ends_with(['(', '\n'])) {
            self.text.push(' ');
        }
    }

    /// A keyword, or an expression that is text already.
    pub fn word(&mut self, word: &str) -> &mut Self {
        self.separate();
        self.text.push_str(word);
        self
    }

    /// Starts a list. An empty tag starts one that has none.
    pub fn open(&mut self, tag: &str) -> &mut Self {
        self.word("(").text.push_str(tag);
        self
    }

    pub fn close(&mut self) -> &mut Self {
        self.text.push(')');
        self
    }

    pub fn line(&mut self) -> &mut Self {
        self.text.push('\n');
        self
    }

    pub fn number(&mut self, number: impl Into<i64>) -> &mut Self {
        self.separate();
        let _ = write!(self.text, "{}", number.into());
        self
    }

    pub fn index(&mut self, index: impl EntityRef) -> &mut Self {
        self.number(index.index() as i64)
    }

    /// An address, or -1 for none.
    pub fn address(&mut self, address: Option<u32>) -> &mut Self {
        self.number(address.map_or(-1, i64::from))
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        for (count, &byte) in bytes.iter().enumerate() {
            if count % 32 == 31 {
                self.line();
            }
            self.number(byte);
        }
        self
    }

    /// A quoted name, with `%XX` for each byte that could end it or be taken for layout.
    pub fn name(&mut self, name: &str) -> &mut Self {
        self.word("\"");
        for byte in name.bytes() {
            if is_plain(byte) && byte != b'%' {
                self.text.push(char::from(byte));
            } else {
                let _ = write!(self.text, "%{byte:02X}");
            }
        }
        self.text.push('"');
        self
    }

    /// `(tag item ...)`.
    pub fn list<T>(
        &mut self,
        tag: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        self.open(tag);
        for item in items {
            write(self, item);
        }
        self.close()
    }
}

/// The error says what was expected.
pub type Read<T> = Result<T, String>;

pub fn expected<T>(what: &str) -> Read<T> {
    Err(format!("expected {what}"))
}

pub fn parse(text: &str) -> Read<Sexp> {
    check_tokens(text.as_bytes())?;
    sexp::parse(text).map_err(|error| error.to_string())
}

/// Refuses text that the crate and the checker would split into different tokens, since `--source`
/// relies on their seeing one program. Bounds the depth too, since the crate recurses.
fn check_tokens(text: &[u8]) -> Read<()> {
    let (mut depth, mut quoted) = (0usize, false);
    let separates = |byte: u8| byte.is_ascii_whitespace() || b"()".contains(&byte);
    for (offset, &byte) in text.iter().enumerate() {
        let problem = match byte {
            b'"' if quoted || offset == 0 || separates(text[offset - 1]) => {
                quoted = !quoted;
                continue;
            }
            b'(' if depth == MAX_DEPTH => format!("nesting deeper than {MAX_DEPTH}"),
            b'(' | b')' if !quoted => {
                depth = depth.saturating_add_signed(if byte == b'(' { 1 } else { -1 });
                continue;
            }
            _ if byte.is_ascii_whitespace() || is_plain(byte) => continue,
            _ => format!("a stray '{}'", byte.escape_ascii()),
        };
        let line = 1 + text[..offset].iter().filter(|&&byte| byte == b'\n').count();
        return Err(format!("line {line}: {problem}"));
    }
    Ok(())
}

/// Whether the byte can stand in a token as itself.
fn is_plain(byte: u8) -> bool {
    byte.is_ascii_graphic() && !b"\"\\();".contains(&byte)
}

pub fn as_items(item: &Sexp) -> Read<&[Sexp]> {
    match item {
        Sexp::List(items) => Ok(items),
        Sexp::Atom(_) => expected("a list"),
    }
}

pub fn as_word(item: &Sexp) -> Read<&str> {
    match item {
        Sexp::Atom(Atom::S(word)) => Ok(word),
        _ => expected("a keyword"),
    }
}

/// The keyword and operands of `(keyword operand ...)` or of a bare keyword.
pub fn as_tagged(item: &Sexp) -> Read<(&str, &[Sexp])> {
    match item {
        Sexp::List(items) if !items.is_empty() => Ok((as_word(&items[0])?, &items[1..])),
        _ => Ok((as_word(item)?, &[])),
    }
}

/// The items of `(tag item ...)`.
pub fn as_form<'a>(tag: &str, item: &'a Sexp) -> Read<&'a [Sexp]> {
    match as_tagged(item) {
        Ok((found, items)) if found == tag => Ok(items),
        _ => expected(&format!("({tag} ...)")),
    }
}

pub fn as_number<T: TryFrom<i64>>(item: &Sexp) -> Read<T> {
    match item {
        Sexp::Atom(Atom::I(number)) => T::try_from(*number).or(expected("a number in range")),
        _ => expected("a number"),
    }
}

pub fn as_index<T: EntityRef>(item: &Sexp) -> Read<T> {
    match as_number::<u32>(item)? {
        u32::MAX => expected("an index"),
        index => Ok(T::new(index as usize)),
    }
}

/// A list of addresses, with -1 for none.
pub fn as_addresses(item: &Sexp) -> Read<Vec<Option<u32>>> {
    each(as_items(item)?, |address| match as_number(address) {
        Ok(-1) => Ok(None),
        _ => as_number(address).map(Some),
    })
}

pub fn as_name(item: &Sexp) -> Read<String> {
    let mut pieces = as_word(item).or(expected("a name"))?.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let digits = piece.get(..2).map(|digits| u8::from_str_radix(digits, 16));
        let Some(Ok(byte)) = digits else {
            return expected("two hexadecimal digits after %");
        };
        bytes.push(byte);
        bytes.extend(piece[2..].bytes());
    }
    String::from_utf8(bytes).or(expected("a name in UTF-8"))
}

pub fn each<T, All: FromIterator<T>>(
    items: &[Sexp],
    read: impl FnMut(&Sexp) -> Read<T>,
) -> Read<All> {
    items.iter().map(read).collect()
}

/// Keywords and what they stand for, so that one table serves writer and reader.
pub struct Keywords<T: 'static>(pub &'static [(&'static str, T)]);

impl<T: PartialEq + Clone> Keywords<T> {
    pub fn word(&self, value: &T) -> &'static str {
        let entry = self.0.iter().find(|(_, known)| known == value);
        entry.expect("the table covers the type").0
    }

    pub fn find(&self, word: &str) -> Option<T> {
        let entry = self.0.iter().find(|(known, _)| *known == word);
        entry.map(|(_, value)| value.clone())
    }

    pub fn read(&self, word: &str) -> Read<T> {
        self.find(word)
            .ok_or_else(|| format!("unknown keyword {word:?}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_breaks_out_of_its_quotes() {
        for name in ["", "a\") (b", "100%41", "caf\u{e9} ;\r\n\\", "nan", "-12"] {
            let mut writer = Writer::default();
            writer.open("tag").name(name).close();
            let parsed = parse(&writer.finish()).unwrap();
            let names: Read<Vec<_>> = each(as_form("tag", &parsed).unwrap(), as_name);
            assert_eq!(names.unwrap(), [name]);
        }
    }

    #[test]
    fn deep_nesting_is_an_error() {
        let error = parse(&"(".repeat(1_000_000)).unwrap_err();
        assert_eq!(error, "line 1: nesting deeper than 100000");
        assert!(parse(&"(\")\"".repeat(1_000_000)).is_err());
        assert!(parse(&"( a\" \" ) \" b\" ".repeat(1_000_000)).is_err());
    }
}
