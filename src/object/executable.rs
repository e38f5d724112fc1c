//! Reads a linked executable. The checker reads it again for itself, so nothing here is trusted.

use super::{ADDRESS_SECTIONS, NOTE_ALIGNMENT, NOTE_SECTION};
use object::elf::{FileHeader32, SectionHeader32};
use object::read::elf::{ElfFile32, ElfSection32, FileHeader};
use object::{
    Architecture, BigEndian, Object, ObjectKind, ObjectSection, ObjectSegment, ObjectSymbol,
    ReadCache, pod,
};
use rustc_hash::FxHashMap;
use std::fs::File;
use std::ops::Range;

pub struct Executable<'a> {
    bytes: &'a [u8],
    file: ElfFile32<'a, BigEndian>,
}

/// What one linked object carried.
pub struct Note<'a> {
    /// Where each of its sections of code and data is, unless the linker dropped it.
    pub addresses: Vec<Option<u32>>,
    pub payload: &'a [u8],
}

impl<'a> Executable<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, String> {
        let file = ElfFile32::parse(bytes).ok().filter(|file| {
            file.architecture() == Architecture::PowerPc && file.kind() == ObjectKind::Executable
        });
        let file = file.ok_or("it is not a 32-bit big-endian PowerPC executable")?;
        Ok(Executable { bytes, file })
    }

    /// The addresses of the symbols that all objects can see.
    pub fn symbols(&self) -> FxHashMap<&'a str, u32> {
        let visible = self
            .file
            .symbols()
            .filter(|each| each.is_global() && !each.is_undefined());
        let entries = visible.filter_map(|each| Some((each.name().ok()?, each.address() as u32)));
        entries.collect()
    }

    /// The loaded bytes at these addresses, without a tail that the loader fills with zeros.
    pub fn loaded(&self, start: u32, length: u32) -> Option<&'a [u8]> {
        self.file.segments().find_map(|segment| {
            let offset = u64::from(start).checked_sub(segment.address())?;
            let end = Some(offset + u64::from(length)).filter(|&end| end <= segment.size())?;
            let stored = segment.data().ok()?;
            let clip = |offset: u64| stored.len().min(offset as usize);
            Some(&stored[clip(offset)..clip(end)])
        })
    }

    /// Where the file holds the byte that is loaded at this address, if it does.
    pub fn offset_of(&self, address: u32) -> Option<usize> {
        let stored = self.loaded(address, 1)?.first()?;
        Some(std::ptr::from_ref(stored).addr() - self.bytes.as_ptr().addr())
    }

    /// The offset in the file of each word that is in a section of code and in no data object.
    pub fn instruction_offsets(&self) -> Vec<usize> {
        let mut offsets = Vec::new();
        let is_code = |each: &ElfSection32<BigEndian>| each.kind() == object::SectionKind::Text;
        for section in self.file.sections().filter(is_code) {
            let data: Vec<_> = (self.file.symbols())
                .filter(|each| each.section_index() == Some(section.index()))
                .filter(|each| each.kind() == object::SymbolKind::Data)
                .map(|each| each.address()..each.address() + each.size())
                .collect();
            let range = self.range(&section).unwrap_or_default();
            let words = range
                .clone()
                .zip(section.address()..)
                .step_by(4)
                .take(range.len() / 4);
            let code = words.filter(|(_, address)| !data.iter().any(|each| each.contains(address)));
            offsets.extend(code.map(|(offset, _)| offset));
        }
        offsets
    }

    fn range(&self, section: &ElfSection32<BigEndian>) -> Option<Range<usize>> {
        let (start, length) = section.file_range()?;
        let range = start as usize..(start + length) as usize;
        (range.end <= self.bytes.len()).then_some(range)
    }

    fn contents(&self, name: &str) -> &'a [u8] {
        let section = self.file.section_by_name(name);
        section
            .and_then(|each| each.data().ok())
            .unwrap_or_default()
    }

    /// In link order.
    pub fn notes(&self) -> Result<Vec<Note<'a>>, String> {
        let tables = ADDRESS_SECTIONS.map(|name| self.contents(name));
        let mut table = tables
            .into_iter()
            .max_by_key(|table| table.len())
            .unwrap_or_default();
        let (mut rest, mut notes) = (self.contents(NOTE_SECTION), Vec::new());
        while let Some(note) = take_note(&mut rest, &mut table) {
            notes.push(note);
            if rest.is_empty() && table.is_empty() {
                return Ok(notes);
            }
        }
        match self.contents(NOTE_SECTION) {
            [] => Ok(notes),
            _ => Err(format!(
                "the sections {NOTE_SECTION} and {} are damaged, or were stripped or discarded",
                ADDRESS_SECTIONS.join(", ")
            )),
        }
    }

    /// The file with its section of notes emptied, if that moves no loaded byte.
    pub fn without_notes(&self) -> Option<Vec<u8>> {
        let section = self.file.section_by_name(NOTE_SECTION)?;
        let notes = self.range(&section)?;
        let loaded = self.file.segments().map(|each| each.file_range());
        let loaded_end = loaded.map(|(start, length)| start + length).max()?;
        if loaded_end > notes.start as u64 || notes.len() % NOTE_ALIGNMENT != 0 {
            return None;
        }
        let mut bytes = [&self.bytes[..notes.start], &self.bytes[notes.end..]].concat();
        let moved = |offset: u32| match offset as usize >= notes.end {
            true => offset - notes.len() as u32,
            false => offset,
        };
        let (header, _) = pod::from_bytes_mut::<FileHeader32<BigEndian>>(&mut bytes).ok()?;
        let table = moved(header.e_shoff.get(BigEndian));
        header.e_shoff.set(BigEndian, table);
        let (table, count) = (
            bytes.get_mut(table as usize..)?,
            self.file.elf_section_table().len(),
        );
        let (headers, _) =
            pod::slice_from_bytes_mut::<SectionHeader32<BigEndian>>(table, count).ok()?;
        for header in headers.iter_mut() {
            header
                .sh_offset
                .set(BigEndian, moved(header.sh_offset.get(BigEndian)));
        }
        headers[section.index().0].sh_size.set(BigEndian, 0);
        Some(bytes)
    }
}

/// Reads only the file's headers.
pub fn has_notes(file: File) -> bool {
    let file = ReadCache::new(file);
    let header = FileHeader32::<BigEndian>::parse(&file);
    let sections = header.and_then(|header| header.sections(BigEndian, &file));
    sections.is_ok_and(|all| (all.section_by_name(BigEndian, NOTE_SECTION.as_bytes())).is_some())
}

fn take_word(bytes: &mut &[u8]) -> Option<u32> {
    Some(u32::from_be_bytes(bytes.split_off(..4)?.try_into().ok()?))
}

fn take_note<'a>(rest: &mut &'a [u8], table: &mut &[u8]) -> Option<Note<'a>> {
    let length = take_word(rest)?.checked_sub(4)?;
    let mut note = rest.split_off(..length as usize)?;
    let count = take_word(&mut note)?;
    let addresses = (0..count).map(|_| Some(take_word(table)?.checked_sub(1)));
    let addresses = addresses.collect::<Option<_>>()?;
    let padding = note.iter().rev().take_while(|&&byte| byte == 0).count();
    let payload = &note[..note.len() - padding];
    Some(Note { addresses, payload })
}
