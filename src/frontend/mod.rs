//! The C front end: from preprocessed text to Clight. No certificate covers this stage.
//!
//! `parse` turns text into lang-c's trees, `check` turns those into the tree of `typed`, and
//! `lower` turns what is reachable there into Clight.

mod check;
mod implied;
mod lower;
mod parse;
mod report;
mod scopes;
#[cfg(test)]
mod tests;
mod typed;

use crate::clight::Unit;
use crate::source::Diagnostic;
use report::{Reporter, Result};

/// The dialect of C. The default is gcc's: C11 with GNU keywords.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `restrict` is no keyword, and `inline` has its GNU meaning.
    pub c90: bool,
    /// `asm` and `typeof` are no keywords, nor is `inline` in C90.
    pub iso_keywords: bool,
    pub gnu89_inline: bool,
    pub signed_char: bool,
    /// Assume nothing about a function from its name.
    pub no_builtins: bool,
    /// Only `always_inline` functions are inlined.
    pub no_inlining: bool,
    /// These three keep static symbols that nothing refers to.
    pub keeps_inline_functions: bool,
    pub keeps_constants: bool,
    pub keeps_variables: bool,
    /// An initializer gives its object bytes in the file, even if all are zero.
    pub stores_zeros: bool,
}

/// Translates one preprocessed file. There is a unit exactly when no diagnostic is an error.
///
/// Input at the limits on nesting needs a thread with 512 MB of stack.
pub fn translate(preprocessed: &[u8], options: &Options) -> (Option<Unit>, Vec<Diagnostic>) {
    let mut reporter = Reporter::default();
    let unit = run_passes(preprocessed, options, &mut reporter).unwrap_or_else(|error| {
        reporter.error(*error);
        None
    });
    (unit, reporter.diagnostics)
}

fn run_passes(text: &[u8], options: &Options, reporter: &mut Reporter) -> Result<Option<Unit>> {
    let source = parse::read(text, options, reporter)?;
    let mut program = check::check(&source, options, reporter)?;
    if reporter.errors > 0 {
        return Ok(None);
    }
    implied::add_attributes(&mut program, options);
    let mut unit = lower::lower(&program, options, reporter)?;
    unit.files = reporter.files.clone();
    Ok((reporter.errors == 0).then_some(unit))
}

/// Names the encoding of a file that is saved in units wider than a byte.
pub fn wide_encoding(text: &[u8]) -> Option<&'static str> {
    match text {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("UTF-32"),
        [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..] => {
            Some("UTF-32")
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Some("UTF-16"),
        [1..=255, 0, 1..=255, 0, ..] | [0, 1..=255, 0, 1..=255, ..] => Some("UTF-16"),
        _ => None,
    }
}
