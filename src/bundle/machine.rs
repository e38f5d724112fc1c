//! The sections of machine.sexp, in the grammar of `export/machine.md`.

use super::text::Writer;
use crate::object::{Executable, SectionKind};
use crate::ppc::Instruction;

/// A run of the program's own bytes.
pub struct Span {
    pub kind: SectionKind,
    pub start: u32,
    pub length: u32,
}

/// The checker searches sections one by one, so neighbours become one.
fn join_neighbours(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_by_key(|span| span.start);
    spans.dedup_by(|next, last| {
        let touches = last.kind == next.kind && next.start - last.start == last.length;
        let joined = last.length.checked_add(next.length).filter(|_| touches);
        joined.map(|length| last.length = length).is_some()
    });
    spans
}

pub fn write_sections(spans: Vec<Span>, executable: &Executable) -> Result<String, String> {
    let mut out = Writer::default();
    out.open("sections");
    for Span {
        kind,
        start,
        length,
    } in join_neighbours(spans)
    {
        let missing = || format!("the linker left the section at {start:#x} out of every segment");
        let bytes = executable.loaded(start, length).ok_or_else(missing)?;
        let tag = match kind {
            SectionKind::Code => "code",
            SectionKind::Constants => "constants",
            _ => "data",
        };
        out.line().open(tag).number(start);
        if kind == SectionKind::Code {
            for (word, address) in bytes
                .as_chunks()
                .0
                .iter()
                .zip((i64::from(start)..).step_by(4))
            {
                let word = u32::from_be_bytes(*word);
                out.line().open("").number(address).number(word);
                out.word(&listing(word)).close();
            }
        } else {
            let filled = bytes.iter().rposition(|&byte| byte != 0);
            out.number(length)
                .bytes(&bytes[..filled.map_or(0, |last| last + 1)]);
        }
        out.close();
    }
    out.close();
    Ok(out.finish())
}

fn listing(word: u32) -> String {
    Instruction::decode(word).map_or("(unknown)".into(), |instruction| instruction.listing())
}
