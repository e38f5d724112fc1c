//! Shows a diagnostic: a first line in gcc's form, then the line of source that it points at.

use super::{Diagnostic, Severity, read_source};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (file, message) = (printable(&self.file), printable(&self.message));
        match self.line {
            0 => write!(out, "{file}: ")?,
            line => write!(out, "{file}:{line}:{}: ", self.column)?,
        }
        match self.severity {
            Severity::Error => write!(out, "error: {message}"),
            Severity::Warning(name) => write!(out, "warning: {message} [-W{name}]"),
        }
    }
}

impl std::error::Error for Diagnostic {}

impl Diagnostic {
    /// The message and, if the file can still be read, the marked line. Ends with a newline.
    pub fn render(&self, colored: bool) -> String {
        let excerpt = read_source(&self.file).and_then(|text| self.excerpt(&text, colored));
        match excerpt {
            Some(excerpt) => format!("{self}\n{excerpt}\n"),
            None => format!("{self}\n"),
        }
    }

    fn excerpt(&self, text: &[u8], colored: bool) -> Option<String> {
        let index = (self.line as usize).checked_sub(1)?;
        let line = text.split(|&byte| byte == b'\n').nth(index)?;
        let line = line.trim_ascii_end();
        let column = (self.column.saturating_sub(1) as usize).min(line.len());
        let before = String::from_utf8_lossy(&line[column.saturating_sub(SHOWN_BYTES)..column]);
        let after = String::from_utf8_lossy(&line[column..line.len().min(column + SHOWN_BYTES)]);
        let word = after.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let first = after.chars().next().map_or(0, char::len_utf8);
        let marked = before.len()..before.len() + word.unwrap_or(after.len()).max(first);
        let snippet = Snippet::source(format!("{before}{after}"))
            .line_start(self.line as usize)
            .annotation(AnnotationKind::Primary.span(marked));
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning(_) => Level::WARNING,
        };
        let renderer = match colored {
            true => Renderer::styled(),
            false => Renderer::plain(),
        };
        Some(renderer.render(&[Group::with_level(level).element(snippet)]))
    }
}

/// How much of a line is shown on each side of the mark.
const SHOWN_BYTES: usize = 200;

/// Keeps a stranger's text from steering the terminal, forging a line or reordering one.
pub fn printable(text: &str) -> String {
    let is_layout = |letter| matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(
        |letter: char| letter.is_control() || is_layout(letter),
        "\u{fffd}",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_the_word_even_after_latin_1() {
        let diagnostic = Diagnostic {
            severity: Severity::Error,
            message: "'count' is not declared".into(),
            file: "a.c".into(),
            line: 2,
            column: 7,
        };
        let first_line = "a.c:2:7: error: 'count' is not declared";
        assert_eq!(diagnostic.to_string(), first_line);
        let excerpt = diagnostic.excerpt(b"\r\n/*\xe9*/ count++;\r\n", false);
        let expected = "  |\n2 | /*\u{fffd}*/ count++;\n  |       ^^^^^";
        assert_eq!(excerpt.as_deref(), Some(expected));
    }
}
