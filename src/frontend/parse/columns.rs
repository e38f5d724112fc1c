//! Finds the columns that tokens had before the preprocessor squeezed their line.
//!
//! Tokens are matched with the original line from both ends. One that a macro made gets the
//! column of a like word nearby, or else that of the macro's name.

use super::token::{Token, scan_line};
use crate::source::{FileId, MAX_SOURCE_SIZE, read_source};
use rustc_hash::FxHashMap;

/// How many tokens ahead a macro's argument is looked for.
const WINDOW: usize = 16;

#[derive(Default)]
pub struct ColumnFinder {
    files: FxHashMap<FileId, Option<OriginalFile>>,
    /// Bytes read and scanned. Line markers can ask for the same long line again and again.
    work: usize,
}

struct OriginalFile {
    text: Vec<u8>,
    /// Ends with the offset past the last line.
    line_starts: Vec<u32>,
}

impl OriginalFile {
    fn read(path: &str) -> Option<Self> {
        let text = read_source(path)?;
        let mut line_starts = vec![0];
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            line_starts.push(line_starts[line_starts.len() - 1] + line.len() as u32);
        }
        Some(OriginalFile { text, line_starts })
    }

    fn line(&self, number: usize) -> Option<&[u8]> {
        let start = *self.line_starts.get(number.checked_sub(1)?)?;
        Some(&self.text[start as usize..*self.line_starts.get(number)? as usize])
    }
}

impl ColumnFinder {
    /// Corrects the columns of one line's tokens, if the original can be read.
    pub fn restore(&mut self, path: &str, tokens: &mut [Token], spellings: &[&[u8]]) {
        if self.work > 2 * MAX_SOURCE_SIZE {
            return;
        }
        let position = tokens[0].position;
        let file = self.files.entry(position.file).or_insert_with(|| {
            OriginalFile::read(path).inspect(|file| self.work += file.text.len())
        });
        if let Some(line) = file
            .as_ref()
            .and_then(|file| file.line(position.line as usize))
        {
            self.work += line.len();
            match_line(line, tokens, spellings);
        }
    }
}

fn match_line(line: &[u8], tokens: &mut [Token], spellings: &[&[u8]]) {
    let code_start = end_of_open_comment(line);
    let code = &line[code_start..];
    let originals: Vec<_> = scan_line(code).map(|(range, _)| range).collect();
    if originals.is_empty() {
        return;
    }
    let spelling_of = |index: usize| &code[originals[index].clone()];
    let column_of = |index: usize| (code_start + originals[index].start + 1) as u32;
    let (mut token_end, mut original_end) = (tokens.len(), originals.len());
    while token_end > 0
        && original_end > 1
        && spellings[token_end - 1] == spelling_of(original_end - 1)
    {
        (token_end, original_end) = (token_end - 1, original_end - 1);
        tokens[token_end].position.column = column_of(original_end);
    }
    let mut next = 0;
    for (token, spelling) in tokens[..token_end].iter_mut().zip(spellings) {
        let reach = if token.identifier().is_some() {
            WINDOW
        } else {
            1
        };
        let mut nearby = next..original_end.min(next + reach);
        let found = nearby.find(|&index| spelling_of(index) == *spelling);
        token.position.column = column_of(found.unwrap_or(next.min(original_end - 1)));
        next = found.map_or(next, |index| index + 1);
    }
}

/// Where code starts, on a line that begins inside a comment.
fn end_of_open_comment(line: &[u8]) -> usize {
    let mark = (line.windows(2)).position(|pair| matches!(pair, b"/*" | b"//" | b"*/" | [b'"', _]));
    match mark {
        Some(offset) if line[offset] == b'*' => offset + 2,
        _ => 0,
    }
}
