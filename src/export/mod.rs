//! Clight as text for other tools, and back.

mod coq;

use crate::bundle;
use crate::clight::Unit;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};
use std::borrow::Cow;

/// Of brackets, of which JSON needs more than source.sexp. It is safe for the stack.
const MAX_JSON_DEPTH: usize = 300_000;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    /// The grammar of a bundle's source.sexp
    Sexp,
    /// An object with `version` and `units`
    Json,
    /// A file that defines `units`, a list of `translation_unit`
    Coq,
}

#[derive(Serialize, Deserialize)]
struct Document<'u> {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    units: Cow<'u, [Unit]>,
}

/// Checked first, since the rest may have another shape in another version.
fn known_version<'t, D: Deserializer<'t>>(reader: D) -> Result<u32, D::Error> {
    let problem = || D::Error::custom(format!("expected format version {}", bundle::VERSION));
    let version = u32::deserialize(reader)?;
    (version == bundle::VERSION)
        .then_some(version)
        .ok_or_else(problem)
}

pub fn write(units: &[Unit], format: Format) -> String {
    match format {
        Format::Sexp => bundle::write_source(units),
        Format::Json => {
            let (version, units) = (bundle::VERSION, units.into());
            serde_json::to_string(&Document { version, units }).expect("it is plain data") + "\n"
        }
        Format::Coq => coq::write(units),
    }
}

/// Reads an s-expression or JSON, and checks that it is Clight. Nesting needs a large stack.
pub fn read(text: &str) -> Result<Vec<Unit>, String> {
    let text = text.trim_start_matches('\u{feff}');
    let units = match text.trim_start().starts_with('{') {
        true => read_json(text)?,
        false => bundle::read_source(text)?,
    };
    units.iter().try_for_each(Unit::check_typing)?;
    match units.is_empty() {
        true => Err("it has no unit".into()),
        false => Ok(units),
    }
}

fn json_depth(text: &str) -> usize {
    let (mut depth, mut deepest, mut is_quoted) = (0usize, 0, false);
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => is_quoted = !is_quoted,
            b'[' | b'{' if !is_quoted => depth += 1,
            b']' | b'}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    deepest
}

fn read_json(text: &str) -> Result<Vec<Unit>, String> {
    if json_depth(text) > MAX_JSON_DEPTH {
        return Err(format!("nesting deeper than {MAX_JSON_DEPTH}"));
    }
    let mut reader = serde_json::Deserializer::from_str(text);
    // A long chain of `else if` passes the crate's own limit.
    reader.disable_recursion_limit();
    let document =
        Document::deserialize(&mut reader).and_then(|whole| reader.end().map(|()| whole));
    Ok(document
        .map_err(|error| error.to_string())?
        .units
        .into_owned())
}
