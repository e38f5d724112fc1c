//! The bundle: what the checker needs besides the executable. `export/` has its grammar.

pub mod certificate;
mod keywords;
mod lines;
mod link;
mod machine;
mod manifest;
mod record;
mod source_reader;
mod source_writer;
mod text;

pub use lines::LineTable;
pub use link::Bundle;
pub use machine::Machine;
pub use manifest::{HashedFile, Manifest, Origin, sha256};
pub use record::Record;
pub use source_writer::meaning;

use crate::clight::Unit;
use sexp::Sexp;
use text::{Read, Writer, as_form, as_number, each};

/// The format's version, which each file starts with.
pub const VERSION: u32 = 1;

pub const SOURCE_FILE: &str = "source.sexp";
pub const MACHINE_FILE: &str = "machine.sexp";
pub const CERTIFICATE_FILE: &str = "certificate.sexp";
pub const MANIFEST_FILE: &str = "build.json";
pub const LINES_FILE: &str = "lines.json";
pub const FILES: [&str; 5] = [
    SOURCE_FILE,
    MACHINE_FILE,
    CERTIFICATE_FILE,
    MANIFEST_FILE,
    LINES_FILE,
];

/// `(tag VERSION item ...)`.
fn write_file(tag: &str, items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut out = Writer::default();
    out.open(tag).number(VERSION);
    for item in items {
        out.line().word(item.as_ref());
    }
    out.close().line();
    out.finish()
}

/// The items of `(tag VERSION item ...)`.
fn read_file(tag: &str, text: &str) -> Read<Vec<Sexp>> {
    let whole = text::parse(text)?;
    let version = as_form(tag, &whole)?.first().map(as_number);
    match whole {
        Sexp::List(mut items) if version == Some(Ok(VERSION)) => Ok(items.split_off(2)),
        _ => text::expected(&format!("format version {VERSION}")),
    }
}

/// The text of source.sexp.
pub fn write_source(units: &[Unit]) -> String {
    write_file("source", units.iter().map(source_writer::write_unit))
}

/// The units of source.sexp. Only the grammar is checked, and nesting needs a large stack.
pub fn read_source(text: &str) -> Result<Vec<Unit>, String> {
    each(&read_file("source", text)?, source_reader::read_unit)
}

/// The same, of units that can be laid out and printed.
pub fn read_verified_source(text: &str) -> Result<Vec<Unit>, String> {
    let units = read_source(text)?;
    units.iter().try_for_each(Unit::verify)?;
    Ok(units)
}
