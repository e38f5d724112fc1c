//! DWARF 4 for `-g`: functions, line tables, and static variables with their types.

use super::dwarf_types::TypeEntries;
use super::module::{Field, Module, Place, Section, SectionKind, Target};
use crate::clight::{Definition, Global, Linkage};
use crate::ppc::CompiledFunction;
use cranelift_entity::EntityRef;
use gimli::write::{
    self, Address, AttributeValue, DwarfUnit, EndianVec, Expression, FileId, LineProgram,
    LineString, Range, RangeList, RelocateWriter, RelocationTarget, Sections, UnitEntryId,
};
use gimli::{BigEndian, DwTag, Encoding, Format, LineEncoding, SectionId, constants as dw};

pub(super) const ENCODING: Encoding = Encoding {
    format: Format::Dwarf32,
    version: 4,
    address_size: 4,
};

#[derive(Clone)]
pub(super) struct Buffer {
    bytes: EndianVec<BigEndian>,
    relocations: Vec<write::Relocation>,
}

impl Buffer {
    pub fn new() -> Self {
        Buffer {
            bytes: EndianVec::new(BigEndian),
            relocations: Vec::new(),
        }
    }

    /// `number` finds the other sections of DWARF in the module.
    pub fn to_section(
        &self,
        name: &str,
        kind: SectionKind,
        number: impl Fn(SectionId) -> Option<usize>,
    ) -> Section {
        let mut section = Section::new(name, kind);
        section.bytes = self.bytes.slice().into();
        section.size = section.bytes.len() as u32;
        for relocation in &self.relocations {
            let target = Target::Section(match relocation.target {
                RelocationTarget::Symbol(section) => section,
                RelocationTarget::Section(id) => number(id).expect("an offset points at something"),
            });
            let field = match relocation.eh_pe.map(|encoding| encoding.application()) {
                Some(dw::DW_EH_PE_pcrel) => Field::Distance,
                _ => Field::Address,
            };
            let (offset, addend) = (relocation.offset as u32, relocation.addend as i32);
            section.relocate(offset, field, target, addend);
        }
        section.relocations.sort_by_key(|each| each.offset);
        section
    }
}

impl RelocateWriter for Buffer {
    type Writer = EndianVec<BigEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: write::Relocation) {
        self.relocations.push(relocation);
    }
}

/// gimli's symbols are this module's sections.
pub(super) fn address(place: Place) -> Address {
    Address::Symbol {
        symbol: place.section,
        addend: place.offset.into(),
    }
}

/// DWARF's strings end at a zero byte, and its lists of names at an empty one.
fn bytes(name: &str) -> Vec<u8> {
    let name = if name.is_empty() { "?" } else { name };
    name.replace('\0', "?").into()
}

pub(super) fn string(name: &str) -> AttributeValue {
    AttributeValue::String(bytes(name))
}

impl Module<'_> {
    /// `directory` is what relative file names are relative to.
    pub fn add_debug_information(&mut self, directory: &str) {
        let mut buffers = Sections::new(Buffer::new());
        let written = self.describe_unit(directory).write(&mut buffers);
        let written = written.and(self.write_debug_frames(&mut buffers.debug_frame));
        written.expect("the debug information is well formed");

        let mut filled = Vec::new();
        let _ = buffers.for_each(|id, buffer| {
            filled.extend((!buffer.bytes.slice().is_empty()).then_some((id, buffer)));
            Ok::<(), ()>(())
        });
        let first = self.sections.len();
        let number = |wanted| Some(first + filled.iter().position(|(id, _)| *id == wanted)?);
        for (id, buffer) in &filled {
            (self.sections).push(buffer.to_section(id.name(), SectionKind::Debug, number));
        }
    }

    fn describe_unit(&self, directory: &str) -> DwarfUnit {
        let source = self.unit.name();
        let text = |name: &str| LineString::String(bytes(name));
        let encoding = LineEncoding {
            minimum_instruction_length: 4,
            ..LineEncoding::default()
        };
        let mut lines = LineProgram::new(
            ENCODING,
            encoding,
            text(directory),
            None,
            text(source),
            None,
        );
        let files: Vec<_> = (self.unit.files.values())
            .map(|name| lines.add_file(text(name), lines.default_directory(), None))
            .collect();

        let mut dwarf = DwarfUnit::new(ENCODING);
        let (unit, mut types) = (&mut dwarf.unit, TypeEntries::new(self.unit));
        let mut ranges = Vec::new();
        for (global, place, function) in self.placed_functions() {
            add_lines(&mut lines, &files, global, place, function);
            let (begin, length) = (address(place), place.size.into());
            ranges.push(Range::StartLength { begin, length });
            let entry = add_global(unit, dw::DW_TAG_subprogram, global, &files);
            if let Some(signature) = self.unit.signature(global.ty)
                && let Definition::Function(function) = &global.definition
            {
                let names = function
                    .parameters
                    .iter()
                    .map(|&id| &*function.temps[id].name);
                types.set_signature(unit, entry, signature, names);
            }
            let entry = unit.get_mut(entry);
            entry.set(dw::DW_AT_low_pc, AttributeValue::Address(begin));
            entry.set(dw::DW_AT_high_pc, AttributeValue::Udata(length));
        }
        for (id, global) in self.unit.globals.iter() {
            // A name with a dot is the front end's, for a string or a block-scoped static.
            if let (Definition::Object(_), Some(place)) =
                (&global.definition, self.place(id.index()))
                && !global.name.contains('.')
            {
                let entry = add_global(unit, dw::DW_TAG_variable, global, &files);
                types.set_type(unit, entry, global.ty);
                let mut location = Expression::new();
                location.op_addr(address(place));
                (unit.get_mut(entry)).set(dw::DW_AT_location, AttributeValue::Exprloc(location));
            }
        }
        types.finish(unit);

        unit.line_program = lines;
        let ranges = unit.ranges.add(RangeList(ranges));
        let root = unit.get_mut(unit.root());
        let producer = concat!("vouch ", env!("CARGO_PKG_VERSION"));
        root.set(dw::DW_AT_producer, string(producer));
        root.set(
            dw::DW_AT_language,
            AttributeValue::Language(dw::DW_LANG_C99),
        );
        root.set(dw::DW_AT_name, string(source));
        root.set(dw::DW_AT_comp_dir, string(directory));
        root.set(
            dw::DW_AT_low_pc,
            AttributeValue::Address(Address::Constant(0)),
        );
        root.set(dw::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
        dwarf
    }
}

fn add_global(
    unit: &mut write::Unit,
    tag: DwTag,
    global: &Global,
    files: &[FileId],
) -> UnitEntryId {
    let id = unit.add(unit.root(), tag);
    let entry = unit.get_mut(id);
    let file = files.get(global.position.file.index()).copied();
    // A unit's own copy of an inline function has a suffix that the source does not.
    let name = global.name.strip_suffix(".inline").unwrap_or(&global.name);
    entry.set(dw::DW_AT_name, string(name));
    entry.set(dw::DW_AT_decl_file, AttributeValue::FileIndex(file));
    entry.set(
        dw::DW_AT_decl_line,
        AttributeValue::Udata(global.position.line.into()),
    );
    if global.linkage != Linkage::Internal {
        entry.set(dw::DW_AT_external, AttributeValue::FlagPresent);
    }
    id
}

fn add_lines(
    lines: &mut LineProgram,
    files: &[FileId],
    global: &Global,
    place: Place,
    function: &CompiledFunction,
) {
    lines.begin_sequence(Some(address(place)));
    let mut last = None;
    // A debugger takes a function's second row as the end of its prologue.
    let rows = function.positions.iter().zip((0..).step_by(4));
    for (position, offset) in [(&global.position, 0)].into_iter().chain(rows) {
        let line = (position.file, position.line);
        if position.line != 0 && last.replace(line) != Some(line) {
            let row = lines.row();
            row.address_offset = offset;
            row.file = files[position.file.index()];
            (row.line, row.column) = (position.line.into(), position.column.into());
            lines.generate_row();
        }
    }
    lines.end_sequence(place.size.into());
}
