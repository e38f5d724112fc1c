//! machine.sexp, in the grammar of `export/machine.md`.

use super::text::*;
use super::{read_file, write_file};
use crate::object::{Executable, SectionKind};
use crate::ppc::Instruction;
use sexp::Sexp;
use std::collections::BTreeMap;
use std::ops::Range;

const SECTION_KINDS: Keywords<SectionKind> = Keywords(&[
    ("code", SectionKind::Code),
    ("constants", SectionKind::Constants),
    ("data", SectionKind::Data),
]);

#[derive(Clone, Default)]
pub struct Machine {
    pub sections: Vec<Section>,
    /// For each unit and global, the address of the unit's own definition.
    pub units: Vec<Vec<Option<u32>>>,
    pub library: BTreeMap<String, u32>,
}

#[derive(Clone)]
pub struct Section {
    /// `Code`, `Constants` or `Data`.
    pub kind: SectionKind,
    pub start: u32,
    pub length: u32,
    /// Any after these are zero.
    pub bytes: Vec<u8>,
}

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

pub fn load_sections(spans: Vec<Span>, executable: &Executable) -> Result<Vec<Section>, String> {
    let load = |span: Span| {
        let Span { start, length, .. } = span;
        let missing = || format!("the linker left the section at {start:#x} out of every segment");
        let bytes = executable.loaded(start, length).ok_or_else(missing)?;
        Ok(Section {
            kind: match span.kind {
                SectionKind::Code | SectionKind::Constants => span.kind,
                _ => SectionKind::Data,
            },
            start,
            length,
            bytes: bytes.into(),
        })
    };
    join_neighbours(spans).into_iter().map(load).collect()
}

impl Section {
    pub fn addresses(&self) -> Range<u32> {
        self.start..self.start.saturating_add(self.length)
    }

    fn write<'w>(&self, out: &'w mut Writer) -> &'w mut Writer {
        out.line().open(SECTION_KINDS.word(&self.kind));
        out.number(self.start);
        if self.kind != SectionKind::Code {
            let filled = self.bytes.iter().rposition(|&byte| byte != 0);
            let bytes = &self.bytes[..filled.map_or(0, |last| last + 1)];
            return out.number(self.length).bytes(bytes).close();
        }
        let addresses = (i64::from(self.start)..).step_by(4);
        for (word, address) in self.bytes.as_chunks().0.iter().zip(addresses) {
            let word = u32::from_be_bytes(*word);
            let listing = Instruction::decode(word).map(|instruction| instruction.listing());
            out.line().open("").number(address).number(word);
            out.word(listing.as_deref().unwrap_or("(unknown)")).close();
        }
        out.close()
    }

    fn read(item: &Sexp) -> Read<Section> {
        let (tag, items) = as_tagged(item)?;
        let kind = SECTION_KINDS.read(tag)?;
        let word = |line: &Sexp| match as_items(line)? {
            [_, word, _] => as_number(word).map(u32::to_be_bytes),
            _ => expected("(ADDRESS WORD INSTRUCTION)"),
        };
        let (start, length, bytes) = match (kind, items) {
            (SectionKind::Code, [start, lines @ ..]) => {
                let bytes = each::<_, Vec<_>>(lines, word)?.concat();
                (start, bytes.len() as u32, bytes)
            }
            (_, [start, length, bytes @ ..]) => {
                (start, as_number(length)?, each(bytes, as_number)?)
            }
            _ => return expected("a section"),
        };
        let start: u32 = as_number(start)?;
        if start.checked_add(length).is_none() || bytes.len() > length as usize {
            return expected("a section that holds its bytes and fits in memory");
        }
        Ok(Section {
            kind,
            start,
            length,
            bytes,
        })
    }
}

impl Machine {
    pub fn write(&self) -> String {
        let mut out = Writer::default();
        out.list("sections", &self.sections, |out, each| each.write(out));
        out.line().list("units", &self.units, |out, globals| {
            out.line()
                .list("", globals.iter().copied(), Writer::address)
        });
        out.line()
            .list("library", &self.library, |out, (name, &address)| {
                out.line().open("").name(name).number(address).close()
            });
        write_file("machine", [out.finish()])
    }

    pub fn read(text: &str) -> Read<Machine> {
        let [sections, units, library] = &read_file("machine", text)?[..] else {
            return expected("sections, units and the library");
        };
        let symbol = |item: &Sexp| match as_items(item)? {
            [name, address] => Ok((as_name(name)?, as_number(address)?)),
            _ => expected("(NAME ADDRESS)"),
        };
        Ok(Machine {
            sections: each(as_form("sections", sections)?, Section::read)?,
            units: each(as_form("units", units)?, as_addresses)?,
            library: each(as_form("library", library)?, symbol)?,
        })
    }

    pub fn section_at(&self, address: u32) -> Option<&Section> {
        (self.sections.iter()).find(|section| section.addresses().contains(&address))
    }

    pub fn byte(&self, address: u32) -> Option<u8> {
        let section = self.section_at(address)?;
        let stored = section.bytes.get((address - section.start) as usize);
        Some(stored.copied().unwrap_or(0))
    }

    pub fn word(&self, address: u32) -> Option<u32> {
        let append = |word: u32, offset| {
            Some(word << 8 | u32::from(self.byte(address.checked_add(offset)?)?))
        };
        (0..4).try_fold(0, append)
    }

    /// `None` if no section has that address.
    pub fn set_byte(&mut self, address: u32, byte: u8) -> Option<()> {
        let mut sections = self.sections.iter_mut();
        let section = sections.find(|section| section.addresses().contains(&address))?;
        let offset = (address - section.start) as usize;
        (section.bytes).resize(section.bytes.len().max(offset + 1), 0);
        section.bytes[offset] = byte;
        Some(())
    }
}
