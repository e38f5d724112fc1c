//! Says where in the source a run stands.

use super::calls::Frame;
use super::machine::Machine;
use crate::clight::Unit;
use crate::source::{Diagnostic, Position, Severity};
use std::fmt;

const SHOWN_CALLS: usize = 20;

pub struct SourcePlace {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

pub struct Note {
    pub place: Option<SourcePlace>,
    pub text: String,
}

/// Why a run goes no further.
pub struct Report {
    pub cause: Diagnostic,
    /// The calls in progress, innermost first.
    pub calls: Vec<Note>,
}

impl SourcePlace {
    pub fn new(unit: &Unit, position: Position) -> SourcePlace {
        SourcePlace {
            file: unit.files[position.file].clone(),
            line: position.line,
            column: position.column,
        }
    }
}

impl fmt::Display for SourcePlace {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Machine<'_> {
    pub fn place_of(&self, frame: &Frame) -> SourcePlace {
        SourcePlace::new(&self.program.units[frame.code.unit], frame.position())
    }

    /// `outermost` gives the place if no call is running.
    pub fn report(&self, message: String, outermost: impl FnOnce() -> SourcePlace) -> Report {
        let call = |frame: &Frame| Note {
            place: Some(self.place_of(frame)),
            text: format!("in {}", frame.code.name),
        };
        let mut calls = Vec::from_iter(self.frames.iter().rev().take(SHOWN_CALLS).map(call));
        if self.frames.len() > SHOWN_CALLS {
            let text = format!("and {} more", self.frames.len() - SHOWN_CALLS);
            calls.push(Note { place: None, text });
        }
        let place = (self.frames.last()).map_or_else(outermost, |frame| self.place_of(frame));
        let cause = Diagnostic {
            severity: Severity::Error,
            message,
            file: place.file,
            line: place.line,
            column: place.column,
        };
        Report { cause, calls }
    }
}
