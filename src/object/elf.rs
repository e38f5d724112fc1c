//! Writes a module as a relocatable ELF file.

use super::module::{Field, Module, Relocation, Section, SectionKind, Symbol, Target};
use super::{ADDRESS_SECTIONS, NOTE_ALIGNMENT, NOTE_SECTION, attributes};
use crate::clight::Linkage;
use crate::ppc::RelocationKind;
use object::write::{self, Object, SectionId, SymbolId, SymbolSection};
use object::{
    Architecture, BinaryFormat, Endianness, RelocationFlags, SymbolFlags, SymbolKind, SymbolScope,
    elf,
};
use rustc_hash::FxHashMap;

impl Module<'_> {
    /// The object file. A payload, which must not end in a zero byte, travels in a note.
    pub fn to_elf(&self, payload: Option<&[u8]>) -> Vec<u8> {
        let note = payload.map_or(Vec::new(), |payload| self.note_sections(payload));
        let stack = Section::new(".note.GNU-stack", SectionKind::Debug);
        let all = || self.sections.iter().chain(&note).chain([&stack]);

        let mut file = Object::new(BinaryFormat::Elf, Architecture::PowerPc, Endianness::Big);
        // Without this the linker would record the object's own name, which may be temporary.
        file.add_file_symbol(self.file_name().into());
        let sections: Vec<_> = all().map(|each| add_section(&mut file, each)).collect();
        let symbols = self.add_symbols(&mut file, &sections);
        for (section, &id) in all().zip(&sections) {
            for relocation in &section.relocations {
                let symbol = match relocation.target {
                    Target::Symbol(number) => symbols[number].expect("it has been declared"),
                    Target::Section(number) => file.section_symbol(sections[number]),
                };
                let added = file.add_relocation(id, translate(relocation, symbol));
                added.expect("PowerPC has this relocation");
            }
        }
        let attributes = self.attributes();
        if !attributes.is_empty() {
            let id = file.add_section(
                Vec::new(),
                ".gnu.attributes".into(),
                object::SectionKind::Other,
            );
            file.set_section_data(id, attributes::section_bytes(&attributes), 1);
            set_type(&mut file, id, elf::SHT_GNU_ATTRIBUTES);
        }
        file.write().expect("the sections fit an ELF file")
    }

    fn note_sections(&self, payload: &[u8]) -> Vec<Section> {
        let count = (self.sections).partition_point(|each| {
            !matches!(each.kind, SectionKind::Unwinding | SectionKind::Debug)
        });
        let length = (8 + payload.len()).next_multiple_of(NOTE_ALIGNMENT);
        let mut note = Section::new(NOTE_SECTION, SectionKind::Debug);
        note.bytes.extend((length as u32).to_be_bytes());
        note.bytes.extend((count as u32).to_be_bytes());
        note.bytes.extend(payload);
        note.bytes.resize(length, 0);
        let tables = ADDRESS_SECTIONS.map(|name| {
            let mut table = Section::new(name, SectionKind::Debug);
            table.bytes.resize(4 * count, 0);
            for section in 0..count {
                table.relocate(
                    4 * section as u32,
                    Field::Address,
                    Target::Section(section),
                    1,
                );
            }
            table
        });
        [note].into_iter().chain(tables).collect()
    }

    fn add_symbols(&self, file: &mut Object, sections: &[SectionId]) -> Vec<Option<SymbolId>> {
        // A unit may itself declare one of libgcc's helpers.
        let mut external = FxHashMap::default();
        let mut add = |symbol: &Symbol| {
            let mut new = || file.add_symbol(self.describe(symbol, sections));
            match symbol.linkage {
                Linkage::Internal => new(),
                _ => *external.entry(symbol.name.clone()).or_insert_with(new),
            }
        };
        let symbols = self.symbols.iter();
        symbols
            .map(|symbol| symbol.as_ref().map(&mut add))
            .collect()
    }

    fn describe(&self, symbol: &Symbol, sections: &[SectionId]) -> write::Symbol {
        let place = symbol.place;
        write::Symbol {
            name: symbol.name.clone().into(),
            value: place.map_or(0, |place| place.offset.into()),
            size: place.map_or(0, |place| place.size.into()),
            kind: match place.map(|place| self.sections[place.section].kind) {
                Some(SectionKind::Code) => SymbolKind::Text,
                Some(_) => SymbolKind::Data,
                None => SymbolKind::Unknown,
            },
            scope: match (symbol.linkage, place) {
                (Linkage::Internal, Some(_)) => SymbolScope::Compilation,
                _ => SymbolScope::Dynamic,
            },
            weak: symbol.linkage == Linkage::Weak,
            section: place.map_or(SymbolSection::Undefined, |place| {
                SymbolSection::Section(sections[place.section])
            }),
            flags: SymbolFlags::None,
        }
    }
}

fn add_section<'a>(file: &mut Object<'a>, section: &'a Section) -> SectionId {
    let kind = match section.kind {
        SectionKind::Code => object::SectionKind::Text,
        SectionKind::Constants | SectionKind::Unwinding => object::SectionKind::ReadOnlyData,
        SectionKind::Data => object::SectionKind::Data,
        SectionKind::Zeros => object::SectionKind::UninitializedData,
        SectionKind::Debug => object::SectionKind::Debug,
    };
    let id = file.add_section(Vec::new(), section.name.clone().into(), kind);
    let alignment = section.alignment.into();
    if section.kind == SectionKind::Zeros {
        file.append_section_bss(id, section.size.into(), alignment);
    } else {
        file.set_section_data(id, &section.bytes[..], alignment);
    }
    if section.is_note() {
        set_type(file, id, elf::SHT_NOTE);
    }
    id
}

fn set_type(file: &mut Object, section: SectionId, wanted: elf::SectionType) {
    if let object::SectionFlags::Elf { sh_type, .. } = file.section_flags_mut(section) {
        *sh_type = wanted;
    }
}

fn translate(relocation: &Relocation, symbol: SymbolId) -> write::Relocation {
    let (r_type, skipped) = match relocation.field {
        Field::Address => (elf::R_PPC_ADDR32, 0),
        Field::Distance => (elf::R_PPC_REL32, 0),
        Field::Instruction(RelocationKind::Call) => (elf::R_PPC_REL24, 0),
        Field::Instruction(RelocationKind::HighAdjusted) => (elf::R_PPC_ADDR16_HA, 2),
        Field::Instruction(RelocationKind::Low) => (elf::R_PPC_ADDR16_LO, 2),
    };
    write::Relocation {
        offset: u64::from(relocation.offset) + skipped,
        symbol,
        addend: relocation.addend.into(),
        flags: RelocationFlags::Elf { r_type },
    }
}
