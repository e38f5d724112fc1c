//! Splits preprocessed bytes into tokens, following line markers and pragmas.

use super::columns::ColumnFinder;
use super::pragmas::Pragmas;
use super::token::{Token, TokenKind, blank_length, keyword, line_length, scan, scan_line};
use crate::frontend::report::{Reporter, Result, invalid};
use crate::frontend::{Options, wide_encoding};
use crate::source::{BYTE_ORDER_MARK, MAX_SOURCE_SIZE, Position};

const MAX_TOKENS: usize = 5_000_000;

/// Declarations and small definitions of builtins, read before every file.
const BUILTINS: &[u8] = include_bytes!("../builtins.h");

struct Lexer<'a, 'r> {
    options: &'r Options,
    reporter: &'r mut Reporter,
    tokens: Vec<Token<'a>>,
    /// The spellings of the last tokens, which come from one original line.
    line_spellings: Vec<&'a [u8]>,
    columns: ColumnFinder,
    pragmas: Pragmas<'a>,
    position: Position,
    in_system_header: bool,
}

/// Gives the tokens, the last of which is `End`, and the names in `#pragma weak`.
pub fn lex<'a>(
    text: &'a [u8],
    options: &Options,
    reporter: &mut Reporter,
) -> Result<(Vec<Token<'a>>, Vec<&'a str>)> {
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    let first_marker = (text[..line_length(text)].strip_prefix(b"#")).and_then(LineMarker::read);
    let name = first_marker.and_then(|marker| marker.file);
    let start = Position {
        file: reporter.file(name.as_deref().unwrap_or("<input>")),
        line: 1,
        column: 1,
    };
    if let Some(encoding) = wide_encoding(text) {
        return invalid(
            start,
            format!("the file is in {encoding}; save it as UTF-8"),
        );
    }
    if text.len() > MAX_SOURCE_SIZE {
        let limit = MAX_SOURCE_SIZE >> 20;
        return invalid(
            start,
            format!("the preprocessed file is over the limit of {limit} MiB"),
        );
    }
    let file = reporter.file("<built-in>");
    reporter.system_headers[file] = true;
    let mut lexer = Lexer {
        options,
        reporter,
        tokens: Vec::with_capacity(MAX_TOKENS.min(4096 + text.len() / 4)),
        line_spellings: Vec::new(),
        columns: ColumnFinder::default(),
        pragmas: Pragmas::default(),
        position: Position { file, ..start },
        in_system_header: true,
    };
    lexer.read(BUILTINS)?;
    let builtin_tokens = lexer.tokens.len();
    (lexer.position, lexer.in_system_header) = (start, false);
    lexer.read(text)?;
    let last = lexer.tokens[builtin_tokens..].last();
    if last.is_none() {
        lexer.reporter.extension(start, "an empty file");
    }
    lexer.position = last.map_or(start, |token| token.position);
    lexer.push(TokenKind::End);
    Ok((lexer.tokens, lexer.pragmas.weak_names))
}

impl<'a> Lexer<'a, '_> {
    fn read(&mut self, text: &'a [u8]) -> Result<()> {
        let (mut offset, mut line_start, mut line_is_blank) = (0, 0, true);
        while offset < text.len() {
            let rest = &text[offset..];
            self.position.column = (offset - line_start + 1) as u32;
            if let Some(length) = blank_length(rest) {
                for index in (0..length).filter(|&index| rest[index] == b'\n') {
                    self.position.line = self.position.line.wrapping_add(1);
                    (line_start, line_is_blank) = (offset + index + 1, true);
                }
                offset += length;
            } else if line_is_blank && rest[0] == b'#' {
                let length = line_length(rest);
                self.directive(&rest[1..length])?;
                offset += length;
            } else {
                offset += self.token(rest)?;
                line_is_blank = false;
            }
        }
        self.finish_line();
        Ok(())
    }

    fn token(&mut self, text: &'a [u8]) -> Result<usize> {
        let (mut kind, length) = scan(text).or_else(|message| invalid(self.position, message))?;
        if let TokenKind::Identifier(word) = kind {
            kind = keyword(word, self.options).map_or(kind, TokenKind::Fixed);
        }
        if kind == TokenKind::Fixed("__extension__") {
            self.reporter
                .extension_lines
                .insert((self.position.file, self.position.line));
        }
        if self.tokens.len() == MAX_TOKENS {
            let message = format!("the file is over the limit of {MAX_TOKENS} tokens");
            return invalid(self.position, message);
        }
        let line_of = |position: Position| (position.file, position.line);
        if self.tokens.last().map(|last| line_of(last.position)) != Some(line_of(self.position)) {
            self.finish_line();
        }
        self.line_spellings.push(&text[..length]);
        self.push(kind);
        Ok(length)
    }

    fn push(&mut self, kind: TokenKind<'a>) {
        self.tokens.push(Token {
            kind,
            position: self.position,
            from_system_header: self.in_system_header,
            pack: self.pragmas.pack,
        });
    }

    fn finish_line(&mut self) {
        let first = self.tokens.len() - self.line_spellings.len();
        let line = &mut self.tokens[first..];
        if line.iter().any(|token| !token.from_system_header) {
            let path = &self.reporter.files[line[0].position.file];
            self.columns.restore(path, line, &self.line_spellings);
        }
        self.line_spellings.clear();
    }

    fn directive(&mut self, line: &'a [u8]) -> Result<()> {
        if let Some(marker) = LineMarker::read(line) {
            // The newline that ends the marker counts one up again.
            self.position.line = marker.line.wrapping_sub(1);
            self.in_system_header = marker.is_system;
            // With -g, a name that ends in a slash gives the working directory.
            if let Some(name) = marker.file.filter(|name| !name.ends_with('/')) {
                self.position.file = self.reporter.file(&name);
                if marker.enters && marker.is_system {
                    self.reporter.system_headers[self.position.file] = true;
                }
            }
            return Ok(());
        }
        let words: Vec<_> = scan_line(line).map(|(_, kind)| kind).collect();
        match words.as_slice() {
            [TokenKind::Identifier("pragma"), rest @ ..] => {
                self.pragmas.obey(rest, self.position, self.reporter)
            }
            []
            | [
                TokenKind::Identifier("ident" | "sccs" | "define" | "undef"),
                ..,
            ] => Ok(()),
            _ => invalid(self.position, "stray '#' in the program"),
        }
    }
}

/// `# 12 "file.h" 1 3`
struct LineMarker {
    line: u32,
    file: Option<String>,
    enters: bool,
    is_system: bool,
}

impl LineMarker {
    fn read(text: &[u8]) -> Option<Self> {
        let mut words = scan_line(text).map(|(_, kind)| kind).peekable();
        words.next_if_eq(&TokenKind::Identifier("line"));
        let TokenKind::Number(line) = words.next()? else {
            return None;
        };
        let file = match words.next() {
            Some(TokenKind::String(quoted)) => Some(unquote(quoted)),
            _ => None,
        };
        let flags: Vec<_> = words.collect();
        Some(LineMarker {
            line: line.parse().ok()?,
            file,
            enters: flags.contains(&TokenKind::Number("1")),
            is_system: flags.contains(&TokenKind::Number("3")),
        })
    }
}

fn unquote(quoted: &[u8]) -> String {
    let mut bytes = quoted[1..quoted.len() - 1].iter().copied();
    let mut name = Vec::new();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => name.extend(
                bytes
                    .next()
                    .map(|next| if next == b'n' { b'\n' } else { next }),
            ),
            _ => name.push(byte),
        }
    }
    String::from_utf8_lossy(&name).into_owned()
}
