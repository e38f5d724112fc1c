//! The C text for the report. A bundle holds none, only hashes, and only a file that has its
//! recorded hash is shown.

use crate::audit::build::{Build, Item, Kind};
use crate::bundle::{HashedFile, sha256};
use crate::source::{BYTE_ORDER_MARK, FileId, Position};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::collections::BTreeMap;

/// Gives the contents of the files that may be the recorded one.
pub type Finder<'a> = dyn Fn(&HashedFile) -> Vec<Vec<u8>> + 'a;

/// A definition's text ends within this many lines after its last statement.
const LONGEST_TAIL: u32 = 40;

/// The number of a file in the report, and a line of it.
pub type Line = (usize, u32);

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    Matches,
    Differs,
    Missing,
    /// The front end's own functions, such as those behind `va_arg`.
    Builtin,
    /// The bundle has no hash for it.
    Unrecorded,
    /// It has `#line`, so positions do not count its lines.
    Renumbered,
}

#[derive(Serialize)]
pub struct File {
    path: String,
    sha256: Option<String>,
    state: State,
    #[serde(skip)]
    lines: Vec<String>,
}

pub struct Sources<'a> {
    build: &'a Build,
    find: &'a Finder<'a>,
    pub files: Vec<File>,
    numbers: FxHashMap<(usize, FileId), usize>,
}

fn is_line_directive(line: &str) -> bool {
    let directive = line.trim_start().strip_prefix('#').map(str::trim_start);
    directive.is_some_and(|rest| {
        rest.starts_with("line ") || rest.starts_with(|first: char| first.is_ascii_digit())
    })
}

impl File {
    fn load(recorded: HashedFile, find: &Finder) -> File {
        let candidates = recorded.sha256.as_ref().map(|_| find(&recorded));
        let mut all = candidates.iter().flatten();
        let found = all.find(|bytes| Some(sha256(bytes)) == recorded.sha256);
        let bytes = found.map(|bytes| bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes));
        let text = String::from_utf8_lossy(bytes.unwrap_or_default());
        // The preprocessor ends a line at a lone carriage return too.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let state = match (&candidates, found) {
            (None, _) if recorded.path == "<built-in>" => State::Builtin,
            (None, _) => State::Unrecorded,
            (_, Some(_)) if text.lines().any(is_line_directive) => State::Renumbered,
            (_, Some(_)) => State::Matches,
            (Some(others), None) if others.is_empty() => State::Missing,
            (_, None) => State::Differs,
        };
        let lines = text.lines().filter(|_| state == State::Matches);
        File {
            path: recorded.path,
            sha256: recorded.sha256,
            state,
            lines: lines.map(String::from).collect(),
        }
    }

    fn line(&self, number: u32) -> Option<&str> {
        let text = self.lines.get((number as usize).checked_sub(1)?);
        text.map(String::as_str)
    }

    /// Positions are those of names and statements. This takes in a result type on the line before,
    /// and the lines up to the closing brace.
    fn widen(&self, kind: Kind, (first, last): (u32, u32)) -> (u32, u32) {
        let before = self.line(first - 1).unwrap_or("").trim_end();
        let is_heading = before.starts_with(char::is_alphabetic) && !before.ends_with([';', '}']);
        let is_end = |number: &u32| {
            let line = self.line(*number).unwrap_or("}");
            match kind {
                Kind::Function if *number == first => line.trim_end().ends_with('}'),
                Kind::Function => line.starts_with('}'),
                _ => line.contains(';'),
            }
        };
        let end = (last..last.saturating_add(LONGEST_TAIL)).find(is_end);
        (first - u32::from(is_heading), end.unwrap_or(last))
    }
}

impl<'a> Sources<'a> {
    pub fn new(build: &'a Build, find: &'a Finder) -> Self {
        Sources {
            build,
            find,
            files: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }

    pub fn line(&mut self, unit: usize, position: Option<Position>) -> Option<Line> {
        let Position { file, line, .. } = position.filter(|position| position.line > 0)?;
        if let Some(&number) = self.numbers.get(&(unit, file)) {
            return Some((number, line));
        }
        let parts = &self.build.parts;
        let path = parts.units[unit].files.get(file)?.clone();
        let mut recorded = parts
            .manifest
            .units
            .get(unit)
            .into_iter()
            .flat_map(|it| &it.files);
        let sha256 = recorded
            .find(|it| it.path == path)
            .and_then(|it| it.sha256.clone());
        let known = (self.files.iter()).position(|it| it.path == path && it.sha256 == sha256);
        let number = known.unwrap_or_else(|| {
            (self.files).push(File::load(HashedFile { path, sha256 }, self.find));
            self.files.len() - 1
        });
        self.numbers.insert((unit, file), number);
        Some((number, line))
    }

    /// The lines of C that a definition spans, as far as they can be shown.
    pub fn text_of(&mut self, item: &Item) -> Vec<(Line, String)> {
        let mut spans: BTreeMap<usize, (u32, u32)> = BTreeMap::new();
        for line in &item.excerpt.lines {
            if let Some((file, line)) = self.line(item.unit, line.position) {
                let (first, last) = spans.entry(file).or_insert((line, line));
                (*first, *last) = (line.min(*first), line.max(*last));
            }
        }
        let mut text = Vec::new();
        for (number, span) in spans {
            let file = &self.files[number];
            let (first, last) = file.widen(item.kind, span);
            let line = |at| Some(((number, at), file.line(at)?.to_owned()));
            text.extend((first..=last).map_while(line));
        }
        text
    }
}
