//! Puts a bundle together from a linked executable and the records that its objects carried.

use super::machine::{Span, load_sections};
use super::text::{self, Writer};
use super::*;
use crate::clight::{Definition, GlobalId, Linkage};
use crate::object::{Executable, Symbol};
use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

pub struct Bundle {
    pub source: String,
    pub machine: String,
    pub certificate: String,
    pub manifest: Manifest,
    pub lines: LineTable,
}

struct LinkedUnit {
    record: Record,
    spans: Vec<Span>,
    /// By symbol, the address of the unit's own definition, if that is the one in force.
    own: Vec<Option<u32>>,
    /// By symbol, the address that the unit's references lead to.
    resolved: Vec<Option<u32>>,
}

impl LinkedUnit {
    fn new(record: Record, sections: &[Option<u32>], table: &FxHashMap<&str, u32>) -> Self {
        let placed = record.sections.iter().zip(sections);
        let spans = placed.filter_map(|(&(kind, length), &start)| {
            start.map(|start| Span {
                kind,
                start,
                length,
            })
        });
        let addresses = |symbol: &Symbol| {
            let own = symbol.place.and_then(|place| {
                Some((*sections.get(place.section)?)?.wrapping_add(place.offset))
            });
            let resolved = match (symbol.linkage, table.get(&*symbol.name)) {
                (Linkage::Internal, _) => own,
                (_, Some(&address)) => Some(address),
                // A version script can hide a definition from the table.
                (_, None) if symbol.place.is_some() => own,
                (_, None) => Some(0),
            };
            (own.filter(|_| own == resolved), resolved)
        };
        let (own, resolved) = (record.symbols.iter())
            .map(|symbol| symbol.as_ref().map_or((None, None), addresses))
            .unzip();
        LinkedUnit {
            spans: spans.collect(),
            record,
            own,
            resolved,
        }
    }

    /// The symbols that other objects can see, with their numbers.
    fn visible_symbols(&self) -> impl Iterator<Item = (usize, &Symbol)> {
        let symbols = self.record.symbols.iter().enumerate();
        let symbols = symbols.filter_map(|(number, symbol)| Some((number, symbol.as_ref()?)));
        symbols.filter(|(_, symbol)| symbol.linkage != Linkage::Internal)
    }

    /// The unit's Clight, without the weak definitions that library code overrides.
    fn source(&self, library: &BTreeMap<&str, u32>) -> Read<String> {
        let overridden: Vec<_> = (self.visible_symbols())
            .filter(|(_, symbol)| symbol.place.is_some() && library.contains_key(&*symbol.name))
            .collect();
        if overridden.is_empty() {
            return Ok(self.record.source.clone());
        }
        let mut unit = source_reader::read_unit(&text::parse(&self.record.source)?)?;
        for (number, _) in overridden {
            if let Some(global) = unit.globals.get_mut(GlobalId::new(number)) {
                global.definition = Definition::External;
            }
        }
        Ok(source_writer::write_unit(&unit))
    }

    fn certificate(&self) -> String {
        let mut out = Writer::default();
        out.open("unit")
            .list("", self.resolved.iter().copied(), Writer::address);
        for (function, certificate) in &self.record.certificates {
            if let Some(Some(_)) = self.own.get(function.index()) {
                out.line().word(certificate);
            }
        }
        out.close();
        out.finish()
    }
}

/// The symbols that units refer to and that lead to no unit's definition.
fn library_symbols(units: &[LinkedUnit]) -> BTreeMap<&str, u32> {
    let all = || {
        units.iter().flat_map(|unit| {
            let symbols = unit.visible_symbols();
            symbols.map(|(number, symbol)| (&*symbol.name, unit.own[number], unit.resolved[number]))
        })
    };
    // One that resolves to nothing was defined in a section that the linker dropped.
    let defined = all().filter(|(_, own, resolved)| own.is_some() || resolved.is_none());
    let defined: FxHashSet<_> = defined.map(|(name, ..)| name).collect();
    let others = all().filter(|(name, ..)| !defined.contains(name));
    others
        .filter_map(|(name, _, address)| Some((name, address?)))
        .collect()
}

impl Bundle {
    pub fn assemble(executable: &Executable) -> Result<Bundle, String> {
        let table = executable.symbols();
        let mut units = Vec::new();
        for note in executable.notes()? {
            let record = Record::from_payload(note.payload)?;
            units.push(LinkedUnit::new(record, &note.addresses, &table));
        }
        let spans = units
            .iter_mut()
            .flat_map(|unit| std::mem::take(&mut unit.spans));
        let sections = load_sections(spans.collect(), executable)?;
        let library = library_symbols(&units);
        let own = |unit: &LinkedUnit| {
            let globals = unit.own.iter().take(unit.record.global_count);
            globals.copied().collect()
        };
        let machine = Machine {
            sections,
            units: units.iter().map(own).collect(),
            library: (library.iter().map(|(&name, &at)| (name.into(), at))).collect(),
        };
        let sources: Read<Vec<_>> = units.iter().map(|unit| unit.source(&library)).collect();
        let origins = units.iter().map(|unit| unit.record.origin.clone());
        let lines = units.iter().flat_map(|unit| {
            let functions = unit.record.lines.iter();
            functions.filter_map(|(id, runs)| Some(((*unit.own.get(id.index())?)?, runs.clone())))
        });
        Ok(Bundle {
            lines: LineTable {
                version: VERSION,
                functions: lines.collect(),
            },
            source: write_file("source", sources?),
            machine: machine.write(),
            certificate: write_file("certificate", units.iter().map(LinkedUnit::certificate)),
            manifest: Manifest {
                version: VERSION,
                units: origins.collect(),
            },
        })
    }

    /// The name and text of each file.
    pub fn into_files(self) -> [(&'static str, String); 5] {
        let lines = serde_json::to_string(&self.lines).expect("it is plain data");
        let manifest = serde_json::to_string_pretty(&self.manifest).expect("it is plain data");
        [
            (SOURCE_FILE, self.source),
            (MACHINE_FILE, self.machine),
            (CERTIFICATE_FILE, self.certificate),
            (MANIFEST_FILE, manifest + "\n"),
            (LINES_FILE, lines + "\n"),
        ]
    }
}
