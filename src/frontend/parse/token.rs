//! C's tokens, with keywords and punctuators in one spelling each.

use super::letters::{check_word, identifier_text};
use crate::frontend::Options;
use crate::source::Position;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind<'a> {
    Identifier(&'a str),
    /// A keyword or a punctuator.
    Fixed(&'static str),
    Number(&'a str),
    /// With its prefix and quotes, like `String`.
    Character(&'a [u8]),
    String(&'a [u8]),
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind<'a>,
    pub position: Position,
    pub from_system_header: bool,
    /// The limit that `#pragma pack` puts on alignments here.
    pub pack: Option<u8>,
}

impl<'a> Token<'a> {
    /// The spelling of a keyword or punctuator; empty for other tokens.
    pub fn fixed(&self) -> &'static str {
        match self.kind {
            TokenKind::Fixed(spelling) => spelling,
            _ => "",
        }
    }

    pub fn identifier(&self) -> Option<&'a str> {
        match self.kind {
            TokenKind::Identifier(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_assignment_operator(&self) -> bool {
        self.fixed().ends_with('=') && !matches!(self.fixed(), "==" | "!=" | "<=" | ">=")
    }
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.kind {
            TokenKind::Identifier(text) | TokenKind::Number(text) => {
                write!(out, "'{:.80}'", identifier_text(text))
            }
            TokenKind::Fixed(text) => write!(out, "'{text}'"),
            TokenKind::Character(_) => write!(out, "a character constant"),
            TokenKind::String(_) => write!(out, "a string"),
            TokenKind::End => write!(out, "the end of the file"),
        }
    }
}

/// Matches the first spelling of each group, or any other of it, and gives the first.
macro_rules! first_spelling {
    ($text:expr, $($first:literal $(| $other:literal)*),* $(,)?) => {
        match $text {
            $($first $(| $other)* => Some($first),)*
            _ => None,
        }
    };
}

pub fn keyword(word: &str, options: &Options) -> Option<&'static str> {
    match word {
        "asm" | "typeof" if options.iso_keywords => return None,
        "inline" if options.iso_keywords && options.c90 => return None,
        "restrict" if options.c90 => return None,
        _ => {}
    }
    first_spelling! { word,
        "auto", "break", "case", "char", "continue", "default", "do", "double", "else", "enum",
        "extern", "float", "for", "goto", "if", "int", "long", "register", "return", "short",
        "sizeof", "static", "struct", "switch", "typedef", "union", "unsigned", "void", "while",
        "_Alignas", "_Atomic", "_Bool", "_Generic", "_Imaginary", "_Noreturn", "_Static_assert",
        "_Float32", "_Float64" | "_Float32x", "__int128", "__extension__", "__label__",
        "__auto_type", "__builtin_va_arg", "__builtin_offsetof", "__builtin_types_compatible_p",
        "const" | "__const" | "__const__",
        "inline" | "__inline" | "__inline__",
        "restrict" | "__restrict" | "__restrict__",
        "signed" | "__signed" | "__signed__",
        "volatile" | "__volatile" | "__volatile__",
        "asm" | "__asm" | "__asm__",
        "typeof" | "__typeof" | "__typeof__",
        "_Alignof" | "__alignof" | "__alignof__",
        "_Complex" | "__complex" | "__complex__",
        "_Thread_local" | "__thread",
        "__attribute__" | "__attribute",
        "__real__" | "__real",
        "__imag__" | "__imag",
    }
}

/// The longest punctuator at the start of the text, and its length there.
pub fn punctuator(text: &[u8]) -> Option<(&'static str, usize)> {
    let continues = matches!(
        text.get(1),
        Some(b'.' | b'<' | b'>' | b'=' | b'+' | b'-' | b'&' | b'|' | b':' | b'%')
    );
    let longest = if continues { 3 } else { 1 };
    (1..=longest).rev().find_map(|length| {
        let spelling = first_spelling! { str::from_utf8(text.get(..length)?).ok()?,
            "(", ")", ",", ";", "[" | "<:", "]" | ":>", "{" | "<%", "}" | "%>", ".", "&", "*", "+",
            "-", "~", "!", "/", "%", "<", ">", "^", "|", "?", ":", "=", "->", "++", "--", "<<",
            ">>", "<=", ">=", "==", "!=", "&&", "||", "*=", "/=", "%=", "+=", "-=", "&=", "^=",
            "|=", "<<=", ">>=", "...",
        };
        Some((spelling?, length))
    })
}

/// The kind and length of the token at the start of the text, with keywords as identifiers.
pub fn scan(text: &[u8]) -> Result<(TokenKind<'_>, usize), String> {
    let prefix = match text {
        [b'u', b'8', b'"', ..] => 2,
        [b'L' | b'u' | b'U', b'"' | b'\'', ..] => 1,
        _ => 0,
    };
    if let Some(&quote @ (b'"' | b'\'')) = text.get(prefix) {
        let length = prefix + quoted_length(&text[prefix..], quote)?;
        return Ok(match quote {
            b'"' => (TokenKind::String(&text[..length]), length),
            _ => (TokenKind::Character(&text[..length]), length),
        });
    }
    let is_number = matches!(text, [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]);
    let length = word_length(text, is_number);
    let stray = |byte: u8| format!("stray '{}' in the program", byte.escape_ascii());
    if length == 0 {
        let (spelling, length) = punctuator(text).ok_or_else(|| stray(text[0]))?;
        return Ok((TokenKind::Fixed(spelling), length));
    }
    let word = str::from_utf8(&text[..length]).map_err(|error| stray(text[error.valid_up_to()]))?;
    check_word(word)?;
    Ok(match is_number {
        true => (TokenKind::Number(word), length),
        false => (TokenKind::Identifier(word), length),
    })
}

fn quoted_length(text: &[u8], quote: u8) -> Result<usize, String> {
    let mut length = 1;
    loop {
        match text.get(length) {
            None | Some(b'\n') => return Err(format!("missing closing {}", quote as char)),
            Some(b'\\') => length += 2,
            Some(&byte) if byte == quote => return Ok(length + 1),
            Some(_) => length += 1,
        }
    }
}

fn word_length(text: &[u8], is_number: bool) -> usize {
    let mut length = 0;
    loop {
        length += match &text[length..] {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-', ..] if is_number => 2,
            [
                b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'$' | 0x80..,
                ..,
            ] => 1,
            [b'.', ..] if is_number => 1,
            [b'\\', b'u' | b'U', ..] => 2,
            _ => return length,
        };
    }
}

/// The length of the white space or comment at the start of the text, if there is any.
pub fn blank_length(text: &[u8]) -> Option<usize> {
    match text {
        [b' ' | b'\t' | b'\r' | b'\n' | 0x0b | 0x0c | 0, ..] => Some(1),
        [b'/', b'/', ..] => Some(line_length(text)),
        [b'/', b'*', rest @ ..] => {
            let inside = rest.windows(2).position(|pair| pair == b"*/");
            Some(inside.map_or(text.len(), |inside| inside + 4))
        }
        _ => None,
    }
}

pub fn line_length(text: &[u8]) -> usize {
    let newline = text.iter().position(|&byte| byte == b'\n');
    newline.unwrap_or(text.len())
}

/// The offsets and tokens of one line, as far as they can be read.
pub fn scan_line(line: &[u8]) -> impl Iterator<Item = (std::ops::Range<usize>, TokenKind<'_>)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        while let Some(length) = blank_length(&line[offset..]) {
            offset += length;
        }
        let (kind, length) = scan(line.get(offset..).filter(|rest| !rest.is_empty())?).ok()?;
        offset += length;
        Some((offset - length..offset, kind))
    })
}
