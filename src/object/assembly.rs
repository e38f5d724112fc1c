//! Writes a module as text that GNU as turns into the same bytes.

use super::module::{Field, Module, Place, Section, SectionKind, Symbol, Target};
use crate::clight::Linkage;
use crate::ppc::CompiledFunction;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use std::fmt::{self, Write};
use std::ops::Range;

const BYTES_PER_LINE: usize = 16;

/// The module has refused names that quotes cannot hold.
fn spell(name: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_.".contains(letter);
    match name.chars().all(is_plain) && !name.starts_with(|first: char| first.is_ascii_digit()) {
        true => name.into(),
        false => format!("\"{name}\""),
    }
}

type Definition<'a> = (&'a Symbol, Place, Option<&'a CompiledFunction>);

impl fmt::Display for Module<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "\t.file \"{}\"", self.file_name())?;
        for [tag, value] in self.attributes() {
            writeln!(out, "\t.gnu_attribute {tag},{value}")?;
        }
        let code: FxHashMap<_, _> = (self.functions.iter())
            .map(|&(id, function)| (id.index(), function))
            .collect();
        let mut definitions: Vec<Vec<Definition>> = vec![Vec::new(); self.sections.len()];
        for (number, symbol) in self.symbols.iter().enumerate() {
            let Some(symbol) = symbol else { continue };
            match symbol.place {
                Some(place) => {
                    definitions[place.section].push((symbol, place, code.get(&number).copied()));
                }
                None => write_linkage(out, symbol)?,
            }
        }
        for (number, mut definitions) in definitions.into_iter().enumerate() {
            definitions.sort_by_key(|(_, place, _)| place.offset);
            self.write_section(out, number, &definitions)?;
        }
        writeln!(out, "\n\t.section .note.GNU-stack,\"\",@progbits")
    }
}

fn write_linkage(out: &mut impl Write, symbol: &Symbol) -> fmt::Result {
    match symbol.linkage {
        Linkage::Internal => Ok(()),
        Linkage::External => writeln!(out, "\t.globl {}", spell(&symbol.name)),
        Linkage::Weak => writeln!(out, "\t.weak {}", spell(&symbol.name)),
    }
}

impl Module<'_> {
    fn symbol_name(&self, number: usize) -> String {
        spell(
            self.symbols[number]
                .as_ref()
                .map_or("", |symbol| &symbol.name),
        )
    }

    fn write_section(
        &self,
        out: &mut impl Write,
        number: usize,
        definitions: &[Definition],
    ) -> fmt::Result {
        let section = &self.sections[number];
        let (flags, kind) = match section.kind {
            SectionKind::Code => ("ax", "progbits"),
            SectionKind::Constants if section.is_note() => ("a", "note"),
            SectionKind::Constants | SectionKind::Unwinding => ("a", "progbits"),
            SectionKind::Data => ("aw", "progbits"),
            SectionKind::Zeros => ("aw", "nobits"),
            SectionKind::Debug => ("", "progbits"),
        };
        writeln!(
            out,
            "\n\t.section {},\"{flags}\",@{kind}",
            spell(&section.name)
        )?;
        writeln!(out, "\t.balign {}\n.Lsection{number}:", section.alignment)?;
        let mut written = 0;
        for &(symbol, place, function) in definitions {
            self.write_data(out, section, written..place.offset)?;
            written = place.offset + place.size;
            let name = spell(&symbol.name);
            let kind = function.map_or("object", |_| "function");
            writeln!(out)?;
            write_linkage(out, symbol)?;
            writeln!(out, "\t.type {name},@{kind}\n\t.size {name},{}", place.size)?;
            writeln!(out, "{name}:")?;
            let code = function.map_or(&[][..], |function| &function.code);
            for instruction in code {
                let text = instruction.assembly(&|symbol| self.symbol_name(symbol.index()));
                writeln!(out, "\t{text}")?;
            }
            self.write_data(out, section, place.offset + 4 * code.len() as u32..written)?;
        }
        self.write_data(out, section, written..section.size)
    }

    fn write_data(
        &self,
        out: &mut impl Write,
        section: &Section,
        range: Range<u32>,
    ) -> fmt::Result {
        let index = |offset| {
            section
                .relocations
                .partition_point(|each| each.offset < offset)
        };
        let mut written = range.start;
        for relocation in &section.relocations[index(range.start)..index(range.end)] {
            write_bytes(out, section, written..relocation.offset)?;
            let target = match relocation.target {
                Target::Symbol(number) => self.symbol_name(number),
                Target::Section(number) => format!(".Lsection{number}"),
            };
            let origin = match relocation.field {
                Field::Distance => "-.",
                _ => "",
            };
            writeln!(out, "\t.long {target}{:+}{origin}", relocation.addend)?;
            written = relocation.offset + 4;
        }
        write_bytes(out, section, written..range.end)
    }
}

fn write_bytes(out: &mut impl Write, section: &Section, range: Range<u32>) -> fmt::Result {
    let bytes = section.bytes.get(range.start as usize..range.end as usize);
    let bytes = bytes.unwrap_or_default();
    let filled = bytes
        .iter()
        .rposition(|&byte| byte != 0)
        .map_or(0, |last| last + 1);
    for line in bytes[..filled].chunks(BYTES_PER_LINE) {
        let numbers: Vec<_> = line.iter().map(u8::to_string).collect();
        writeln!(out, "\t.byte {}", numbers.join(","))?;
    }
    match range.len() - filled {
        0 => Ok(()),
        zeros => writeln!(out, "\t.zero {zeros}"),
    }
}
