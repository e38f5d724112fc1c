//! A message as the library's caller gets it, from Vouch or from a tool that Vouch ran.

use crate::source::{self, printable};
use std::fmt;

/// A message about the program or its build. It displays as one line, in gcc's form.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// After options such as `-Werror` have had their effect.
    pub severity: Severity,
    /// The line of C that it is about, if there is one.
    pub place: Option<Place>,
    /// For people: the wording may change. A warning that an option controls ends with `[-WNAME]`.
    pub message: String,
}

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// A reason why there is no result, or why a run goes wrong.
    Error,
    /// It does not stop the work.
    Warning,
    /// More about another diagnostic, or a tool's remark.
    Note,
}

/// A place in a source or header, before preprocessing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Place {
    /// As the program was given it, or as `#line` names it.
    pub file: String,
    /// From 1.
    pub line: u32,
    /// From 1, if it is known.
    pub column: Option<u32>,
}

const LABELS: [(&str, Severity); 4] = [
    (": fatal error: ", Severity::Error),
    (": error: ", Severity::Error),
    (": warning: ", Severity::Warning),
    (": note: ", Severity::Note),
];

impl Place {
    /// Column 0 is none.
    pub(super) fn new(file: &str, line: u32, column: u32) -> Place {
        let (file, column) = (file.into(), (column > 0).then_some(column));
        Place { file, line, column }
    }

    /// From `FILE:LINE` or `FILE:LINE:COLUMN`.
    fn read(text: &str) -> Option<Place> {
        fn split(text: &str) -> Option<(&str, u32)> {
            let (rest, number) = text.rsplit_once(':')?;
            Some((rest, number.parse().ok()?))
        }
        let (rest, last) = split(text)?;
        Some(match split(rest) {
            Some((file, line)) => Place::new(file, line, last),
            None => Place::new(rest, last, 0),
        })
    }
}

impl Diagnostic {
    pub(super) fn new(
        severity: Severity,
        place: Option<Place>,
        message: impl Into<String>,
    ) -> Self {
        Diagnostic {
            severity,
            place,
            message: message.into(),
        }
    }

    pub(super) fn of_source(diagnostic: &source::Diagnostic) -> Diagnostic {
        let (file, message) = (&diagnostic.file, &diagnostic.message);
        let (place, message) = match diagnostic.line {
            0 => (None, format!("{file}: {message}")),
            line => (
                Some(Place::new(file, line, diagnostic.column)),
                message.clone(),
            ),
        };
        match diagnostic.severity {
            source::Severity::Error => Diagnostic::new(Severity::Error, place, message),
            source::Severity::Warning(name) => {
                Diagnostic::new(Severity::Warning, place, format!("{message} [-W{name}]"))
            }
        }
    }

    /// The messages in text of gcc's form, without its excerpts of the source.
    pub(super) fn read_all(text: &str, unlabelled: Severity) -> Vec<Diagnostic> {
        let is_message = |line: &&str| {
            let starts = [" ", "In file included from ", "compilation terminated."];
            !line.is_empty() && !starts.iter().any(|start| line.starts_with(start))
        };
        let read = |line: &str| {
            let labels = LABELS.iter();
            let found = labels.filter_map(|&(label, kind)| Some((line.split_once(label)?, kind)));
            match found.min_by_key(|((before, _), _)| before.len()) {
                Some(((before, message), kind)) => {
                    Diagnostic::new(kind, Place::read(before), message)
                }
                None => Diagnostic::new(unlabelled, None, line),
            }
        };
        // The linker names the function on a line of its own.
        let text = text.replace("':\n", "': ");
        text.lines().filter(is_message).map(read).collect()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", printable(&self.file), self.line)?;
        (self.column).map_or(Ok(()), |column| write!(out, ":{column}"))
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(out, "{place}: ")?;
        }
        write!(out, "{}: {}", self.severity, printable(&self.message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_of_gcc_and_the_linker_are_read() {
        let text = "In file included from a.c:1:\n\
            x:y.h:2:3: warning: #warning a: error: b\n    2 | #warning a: error: b\n\
            a.c:7: error: unterminated #if\n\
            ld: a.o: in function `main':\n(.text+0x8): undefined reference to `f'\n\
            collect2: error: ld returned 1 exit status\n";
        let read = Diagnostic::read_all(text, Severity::Error);
        let expected = [
            "x:y.h:2:3: warning: #warning a: error: b",
            "a.c:7: error: unterminated #if",
            "error: ld: a.o: in function `main': (.text+0x8): undefined reference to `f'",
            "error: ld returned 1 exit status",
        ];
        assert_eq!(
            Vec::from_iter(read.iter().map(ToString::to_string)),
            expected
        );
        assert_eq!(read[0].place.as_ref().unwrap().file, "x:y.h");
    }
}
