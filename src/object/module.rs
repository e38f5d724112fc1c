//! Lays a unit's code and data out in sections. Both the ELF and the assembly writer start here.

use super::call_frames::UNWIND_SECTION;
use super::{MAX_FILE_SIZE, NOTE_SECTION};
use crate::clight::{Definition, Global, GlobalId, Initializer, Linkage, Object, Unit};
use crate::ppc::{self, Anchors, CompiledFunction, PoolWord, SymbolNumbering};
use crate::source::{Diagnostic, Severity};
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

const NOP: [u8; 4] = [0x60, 0, 0, 0];

/// Sections of one unit together stay below this, which keeps all offsets in 32 bits.
const MAX_UNIT_SIZE: u64 = 1 << 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SectionKind {
    Code,
    Constants,
    Data,
    /// Writable, and takes no room in the file.
    Zeros,
    /// Loaded, but no part of the program, so no bundle has it. It follows the program's sections.
    Unwinding,
    /// Not loaded. These come last.
    Debug,
}

pub struct Section {
    pub name: String,
    pub kind: SectionKind,
    pub alignment: u32,
    pub size: u32,
    /// Empty for `Zeros`.
    pub bytes: Vec<u8>,
    /// In order of offset.
    pub(super) relocations: Vec<Relocation>,
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Symbol(usize),
    Section(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    Address,
    /// From the word itself to the target.
    Distance,
    Instruction(ppc::RelocationKind),
}

/// Applies to the word at `offset`.
#[derive(Clone, Copy)]
pub(super) struct Relocation {
    pub offset: u32,
    pub field: Field,
    pub target: Target,
    pub addend: i32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Place {
    pub section: usize,
    pub offset: u32,
    pub size: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Symbol {
    pub name: String,
    pub linkage: Linkage,
    /// `None` for one that is defined elsewhere.
    pub place: Option<Place>,
}

/// What options ask of the layout.
#[derive(Clone, Copy, Default)]
pub struct Placement {
    /// Each function gets a section of its own.
    pub function_sections: bool,
    pub data_sections: bool,
    /// Objects stay in the order of the source.
    pub keeps_order: bool,
}

pub struct Module<'a> {
    pub(super) unit: &'a Unit,
    placement: Placement,
    pub functions: Vec<(GlobalId, &'a CompiledFunction)>,
    pub sections: Vec<Section>,
    /// By symbol number. `None` for what is neither emitted nor needed.
    pub symbols: Vec<Option<Symbol>>,
    section_numbers: FxHashMap<String, usize>,
    total_size: u64,
    /// The part of that which takes room in the file.
    stored_size: u64,
}

fn is_quotable(name: &str) -> bool {
    let is_special = |letter: char| letter.is_control() || "\"\\".contains(letter);
    !(name.is_empty() || name == "." || name.contains(is_special))
}

/// Even between quotes, the assembler and the linker give a meaning to `@` and other punctuation.
fn is_usable_name(name: &str) -> bool {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_.$-".contains(&byte) || byte > 127;
    is_quotable(name) && name.bytes().all(is_plain)
}

impl<'a> Module<'a> {
    /// Lays out the unit's objects. Code comes later, since it may rely on their distances.
    pub fn new(unit: &'a Unit, placement: Placement) -> Result<Self, Diagnostic> {
        let mut module = Module {
            unit,
            placement,
            functions: Vec::new(),
            sections: Vec::new(),
            symbols: Vec::new(),
            section_numbers: FxHashMap::default(),
            total_size: 0,
            stored_size: 0,
        };
        (module.symbols).resize(module.numbering().count() as usize, None);
        let mut objects = Vec::new();
        for (id, global) in unit.globals.iter() {
            if !is_usable_name(&global.name) {
                return Err(module.error(global, "a symbol cannot have this name"));
            }
            match &global.definition {
                Definition::External => module.declare(id.index(), &global.name, global.linkage),
                Definition::Object(object) => objects.push((id, object)),
                Definition::Function(_) => {}
            }
        }
        // Small objects go first, within reach of one base. A named section keeps its order.
        objects.sort_by_cached_key(|&(id, object)| {
            (unit.globals[id].section.is_none() && !placement.keeps_order)
                .then(|| size_of_object(object))
        });
        for (id, object) in objects {
            module.add_object(id, object)?;
        }
        Ok(module)
    }

    pub fn anchors(&self) -> Anchors {
        let globals = self.unit.globals.iter();
        let fixed = globals.filter(|(_, global)| global.linkage != Linkage::Weak);
        Anchors::new(fixed.filter_map(|(id, _)| {
            let place = self.place(id.index())?;
            Some((id, place.section, place.offset))
        }))
    }

    pub fn add_code(
        &mut self,
        functions: impl Iterator<Item = (GlobalId, &'a CompiledFunction)>,
    ) -> Result<(), Diagnostic> {
        for (global, code) in functions {
            self.functions.push((global, code));
            self.add_function(global, code)?;
        }
        self.resolve_references();
        Ok(())
    }

    fn numbering(&self) -> SymbolNumbering {
        let globals = self.unit.globals.len() as u32;
        SymbolNumbering { globals }
    }

    /// The name of the source, without its folder.
    pub(super) fn file_name(&self) -> String {
        let path = self.unit.name();
        let name = path.rsplit('/').next().filter(|name| is_quotable(name));
        name.unwrap_or("unit.c").into()
    }

    pub(super) fn place(&self, symbol: usize) -> Option<Place> {
        self.symbols[symbol].as_ref()?.place
    }

    pub(super) fn placed_functions(
        &self,
    ) -> impl Iterator<Item = (&Global, Place, &CompiledFunction)> {
        self.functions.iter().filter_map(|&(id, function)| {
            Some((&self.unit.globals[id], self.place(id.index())?, function))
        })
    }

    fn error(&self, global: &Global, problem: &str) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: format!("'{}': {problem}", global.name),
            file: (self.unit.files.get(global.position.file).cloned()).unwrap_or_default(),
            line: global.position.line,
            column: global.position.column,
        }
    }

    fn declare(&mut self, symbol: usize, name: &str, linkage: Linkage) {
        let (name, place) = (name.into(), None);
        self.symbols[symbol] = Some(Symbol {
            name,
            linkage,
            place,
        });
    }

    fn define(&mut self, symbol: usize, name: &str, linkage: Linkage, place: Place) {
        self.declare(symbol, name, linkage);
        (self.symbols[symbol].iter_mut()).for_each(|symbol| symbol.place = Some(place));
    }

    /// Makes room, filled with zeros, at the end of a section.
    fn reserve(
        &mut self,
        owner: &Global,
        (name, kind): (String, SectionKind),
        alignment: u32,
        size: u64,
    ) -> Result<Place, Diagnostic> {
        if !is_usable_name(&name) || is_reserved(&name) {
            return Err(self.error(owner, "its section cannot have this name"));
        }
        if let Some(meaning) = special_meaning(&name) {
            let problem = format!("its section is for {meaning}, which is not supported");
            return Err(self.error(owner, &problem));
        }
        if kind != SectionKind::Zeros {
            self.stored_size += size + u64::from(alignment);
        }
        if self.stored_size > MAX_FILE_SIZE as u64 {
            let limit = MAX_FILE_SIZE >> 20;
            let problem =
                format!("the unit's code and initial values pass the limit of {limit} MiB");
            return Err(self.error(owner, &problem));
        }
        self.total_size += size + u64::from(alignment);
        if self.total_size > MAX_UNIT_SIZE {
            return Err(self.error(owner, "the unit's code and data pass the limit of 2 GiB"));
        }
        let index = *(self.section_numbers.entry(name)).or_insert_with_key(|name| {
            self.sections.push(Section::new(name, kind));
            self.sections.len() - 1
        });
        if self.sections[index].kind != kind {
            let problem = "its section already holds another kind of thing: \
                code, constants and variables cannot share one";
            return Err(self.error(owner, problem));
        }
        let (section, size) = (&mut self.sections[index], size as u32);
        let offset = section.size.next_multiple_of(alignment.max(1));
        while kind == SectionKind::Code && section.bytes.len() < offset as usize {
            section.bytes.extend(NOP);
        }
        section.alignment = section.alignment.max(alignment);
        // An empty object still gets an address of its own.
        section.size = offset + size.max(1);
        if kind != SectionKind::Zeros {
            section.bytes.resize(section.size as usize, 0);
        }
        Ok(Place {
            section: index,
            offset,
            size,
        })
    }

    fn add_object(&mut self, id: GlobalId, object: &Object) -> Result<(), Diagnostic> {
        let global = &self.unit.globals[id];
        let is_zero = object.contents.iter().all(|run| match run {
            Initializer::Bytes(bytes) => bytes.iter().all(|&byte| byte == 0),
            Initializer::Zeros(_) => true,
            Initializer::Address(..) => false,
        });
        let is_blank = (object.contents.iter()).all(|run| matches!(run, Initializer::Zeros(_)));
        let kind = match &global.section {
            Some(name) if holds_only_zeros(name) && is_zero => SectionKind::Zeros,
            Some(name) if holds_only_zeros(name) => {
                return Err(self.error(global, "its section allows only zeros as initial value"));
            }
            _ if object.read_only => SectionKind::Constants,
            None if is_blank => SectionKind::Zeros,
            _ => SectionKind::Data,
        };
        let name = (global.section.clone())
            .unwrap_or_else(|| usual_section(kind, global, self.placement.data_sections));
        let size = size_of_object(object);
        let place = self.reserve(global, (name, kind), global.alignment, size)?;
        self.define(id.index(), &global.name, global.linkage, place);
        let (section, mut offset) = (&mut self.sections[place.section], place.offset);
        for run in &object.contents {
            match run {
                Initializer::Bytes(bytes) if !is_zero => section.write(offset, bytes),
                Initializer::Address(target, addend) => {
                    section.relocate(
                        offset,
                        Field::Address,
                        Target::Symbol(target.index()),
                        *addend as i32,
                    );
                }
                _ => {}
            }
            offset += length(run);
        }
        Ok(())
    }

    fn add_function(
        &mut self,
        id: GlobalId,
        function: &CompiledFunction,
    ) -> Result<(), Diagnostic> {
        let global = &self.unit.globals[id];
        let is_apart = self.placement.function_sections;
        let usual = |kind| usual_section(kind, global, is_apart);
        let name = (global.section.clone()).unwrap_or_else(|| usual(SectionKind::Code));
        let size = 4 * function.code.len().max(1) as u64;
        let code = self.reserve(
            global,
            (name, SectionKind::Code),
            global.alignment.max(4),
            size,
        )?;
        self.define(id.index(), &global.name, global.linkage, code);
        let section = &mut self.sections[code.section];
        for (instruction, offset) in function.code.iter().zip((code.offset..).step_by(4)) {
            let (word, relocation) = instruction.encode();
            section.write(offset, &word.to_be_bytes());
            if let Some(relocation) = relocation {
                let target = Target::Symbol(relocation.symbol.index());
                let field = Field::Instruction(relocation.kind);
                section.relocate(offset, field, target, relocation.addend);
            }
        }
        if function.pool.is_empty() {
            return Ok(());
        }
        let constants = (usual(SectionKind::Constants), SectionKind::Constants);
        let pool = self.reserve(global, constants, 8, 4 * function.pool.len() as u64)?;
        let (symbol, name) = (self.numbering().pool(id), format!("{}.pool", global.name));
        self.define(symbol.index(), &name, Linkage::Internal, pool);
        let section = &mut self.sections[pool.section];
        for (word, offset) in function.pool.iter().zip((pool.offset..).step_by(4)) {
            match *word {
                PoolWord::Bits(bits) => section.write(offset, &bits.to_be_bytes()),
                // By section, not by name: the name of a weak function may go to another.
                PoolWord::Code(distance) => {
                    let addend = (code.offset + distance) as i32;
                    section.relocate(
                        offset,
                        Field::Address,
                        Target::Section(code.section),
                        addend,
                    );
                }
            }
        }
        Ok(())
    }

    /// Declares the helpers in use, and fills in local calls as GNU as does.
    fn resolve_references(&mut self) {
        for index in 0..self.sections.len() {
            let mut relocations = std::mem::take(&mut self.sections[index].relocations);
            relocations.retain(|relocation| {
                let Target::Symbol(symbol) = relocation.target else {
                    return true;
                };
                self.declare_if_unknown(symbol);
                !self.fill_in_call(index, symbol, relocation)
            });
            self.sections[index].relocations = relocations;
        }
    }

    fn declare_if_unknown(&mut self, symbol: usize) {
        if self.symbols[symbol].is_none() {
            match self.numbering().kind(EntityRef::new(symbol)) {
                ppc::SymbolKind::Helper(name) => self.declare(symbol, name, Linkage::External),
                other => panic!("{other:?} is referred to but was not compiled"),
            }
        }
    }

    fn fill_in_call(&mut self, section: usize, symbol: usize, relocation: &Relocation) -> bool {
        let Some(Symbol {
            linkage: Linkage::Internal,
            place: Some(place),
            ..
        }) = self.symbols[symbol]
        else {
            return false;
        };
        let distance = (place.offset as i32 - relocation.offset as i32) + relocation.addend;
        let is_near = place.section == section && (-1 << 25..1 << 25).contains(&distance);
        if !is_near || relocation.field != Field::Instruction(ppc::RelocationKind::Call) {
            return false;
        }
        let word = &mut self.sections[section].bytes[relocation.offset as usize..][..4];
        let field = (distance & 0x03ff_fffc).to_be_bytes();
        word.iter_mut()
            .zip(field)
            .for_each(|(byte, bits)| *byte |= bits);
        true
    }
}

impl Section {
    pub(super) fn new(name: &str, kind: SectionKind) -> Self {
        Section {
            name: name.into(),
            kind,
            alignment: 1,
            size: 0,
            bytes: Vec::new(),
            relocations: Vec::new(),
        }
    }

    /// ELF reserves such names for notes, which get a segment of their own.
    pub(super) fn is_note(&self) -> bool {
        self.kind == SectionKind::Constants && family(&self.name) == "note"
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) {
        self.bytes[offset as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    pub(super) fn relocate(&mut self, offset: u32, field: Field, target: Target, addend: i32) {
        self.relocations.push(Relocation {
            offset,
            field,
            target,
            addend,
        });
    }
}

fn length(run: &Initializer) -> u32 {
    match run {
        Initializer::Bytes(bytes) => bytes.len() as u32,
        Initializer::Zeros(length) => *length,
        Initializer::Address(..) => 4,
    }
}

fn size_of_object(object: &Object) -> u64 {
    object
        .contents
        .iter()
        .map(|run| u64::from(length(run)))
        .sum()
}

/// `bss` for `.bss` and `.bss.name`.
fn family(section: &str) -> &str {
    let parts = section.strip_prefix('.').unwrap_or_default();
    parts.split('.').next().unwrap_or_default()
}

fn holds_only_zeros(section: &str) -> bool {
    matches!(family(section), "bss" | "sbss" | "noinit")
}

/// The linker or the loader would take the contents for something else.
fn is_reserved(section: &str) -> bool {
    let names = ".comment .dynamic .dynstr .dynsym .hash .interp .shstrtab .strtab .symtab \
        .symtab_shndx .gnu.attributes .note.GNU-stack";
    let starts = [NOTE_SECTION, UNWIND_SECTION, ".debug"];
    names.split(' ').any(|name| name == section)
        || starts.iter().any(|start| section.starts_with(start))
}

/// A section can ask for what the front end refuses as an attribute or a keyword.
fn special_meaning(section: &str) -> Option<&'static str> {
    match family(section) {
        "preinit_array" | "init_array" | "ctors" => Some("a constructor"),
        "fini_array" | "dtors" => Some("a destructor"),
        "tdata" | "tdata1" | "tbss" => Some("thread-local storage"),
        _ => None,
    }
}

fn usual_section(kind: SectionKind, owner: &Global, is_its_own: bool) -> String {
    let name = match kind {
        SectionKind::Code => ".text",
        SectionKind::Constants => ".rodata",
        SectionKind::Zeros => ".bss",
        _ => ".data",
    };
    match is_its_own {
        true => format!("{name}.{}", owner.name),
        false => name.into(),
    }
}
