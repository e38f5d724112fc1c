//! From the typed tree to Clight: effects become statements, structs travel by pointer, and only
//! what the unit's exported definitions can reach is kept.

mod aggregates;
mod branches;
mod calls;
mod expressions;
mod function;
mod initializers;
mod places;
mod spilling;
mod statements;
mod types;

use super::Options;
use super::report::{Reporter, Result, invalid};
use super::typed::{self, CType, Data, Integer, Program, Rank, Run, Symbol, SymbolId, Target};
use crate::clight::{
    Definition, Global, GlobalId, Initializer, Linkage, Object, TypeId, Unit, usual_alignment,
};
use crate::source::Position;
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::rc::Rc;
use types::TypeLowering;

/// On the separate volatile parts of one object.
const MAX_WATCHED_PARTS: usize = 1 << 20;

struct UnitLowering<'p> {
    program: &'p Program,
    options: &'p Options,

    types: TypeLowering,
    globals: PrimaryMap<GlobalId, Global>,
    /// `asm` labels can give several symbols one name. This is the one that speaks for them.
    by_name: FxHashMap<&'p str, SymbolId>,
    ids: FxHashMap<(SymbolId, Use), GlobalId>,
    strings: FxHashMap<(Rc<[u8]>, u32), GlobalId>,
    /// Globals whose definitions are still to be lowered.
    pending: VecDeque<(GlobalId, &'p Symbol)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Address,
    /// May go to an inline definition instead of the external one.
    Call,
}

fn is_defined(symbol: &Symbol) -> bool {
    !matches!(symbol.definition, typed::Definition::Absent) && !symbol.is_inline_only
}

pub fn lower(program: &Program, options: &Options, reporter: &mut Reporter) -> Result<Unit> {
    let mut lowering = UnitLowering {
        program,
        options,
        types: TypeLowering::default(),
        globals: PrimaryMap::new(),
        by_name: FxHashMap::default(),
        ids: FxHashMap::default(),
        strings: FxHashMap::default(),
        pending: VecDeque::new(),
    };
    for (id, symbol) in program {
        let speaker = lowering.by_name.entry(&symbol.name).or_insert(id);
        if *speaker == id || !is_defined(&program[*speaker]) {
            *speaker = id;
        } else if is_defined(symbol) {
            return invalid(
                symbol.position,
                format!("'{}' is defined twice", symbol.name),
            );
        }
    }
    let mut roots: Vec<_> = program.iter().collect();
    roots.retain(|(_, symbol)| {
        is_defined(symbol) && (!symbol.is_internal || symbol.properties.used)
    });
    for (id, _) in roots {
        lowering.global(id, Use::Address);
    }
    while let Some((id, symbol)) = lowering.pending.pop_front() {
        match lowering.definition(symbol) {
            Ok(definition) => lowering.globals[id].definition = definition,
            Err(error) => reporter.error(*error),
        }
    }
    Ok(Unit {
        globals: lowering.globals,
        ..lowering.types.finish()
    })
}

fn preferred_alignment(ty: &CType) -> u32 {
    let is_byte_array = ty.element().is_some_and(|element| element.bytes() == 1);
    required_alignment(ty).max(usual_alignment(ty.bytes(), is_byte_array))
}

fn required_alignment(ty: &CType) -> u32 {
    ty.alignment().max(ty.natural_alignment())
}

impl<'p> UnitLowering<'p> {
    fn global(&mut self, id: SymbolId, usage: Use) -> GlobalId {
        let named = &self.program[id];
        let has_inline_body =
            named.is_inline_only && matches!(named.definition, typed::Definition::Function(_));
        let key = match usage {
            Use::Call if has_inline_body => (id, Use::Call),
            _ => (self.by_name[named.name.as_str()], Use::Address),
        };
        if let Some(&global) = self.ids.get(&key) {
            return global;
        }
        let (symbol, is_inline_copy) = (&self.program[key.0], key.1 == Use::Call);
        let properties = &symbol.properties;
        let natural = match &properties.section {
            None if is_defined(symbol) && !properties.weak => preferred_alignment(&symbol.ty),
            _ => required_alignment(&symbol.ty),
        };
        let global = Global {
            name: symbol.name.clone() + if is_inline_copy { ".inline" } else { "" },
            ty: self.symbol_type(symbol),
            linkage: match properties.weak {
                _ if symbol.is_internal || is_inline_copy => Linkage::Internal,
                true => Linkage::Weak,
                false => Linkage::External,
            },
            definition: Definition::External,
            alignment: natural.max(properties.alignment.unwrap_or(1)),
            section: properties.section.clone(),
            used: properties.used && is_defined(symbol),
            no_return: properties.no_return,
            position: symbol.position,
        };
        let global = self.globals.push(global);
        self.ids.insert(key, global);
        if is_defined(symbol) || is_inline_copy || symbol.is_internal {
            self.pending.push_back((global, symbol));
        }
        global
    }

    /// A function's definition says more than a type without a prototype.
    fn symbol_type(&mut self, symbol: &Symbol) -> TypeId {
        match (&symbol.definition, symbol.ty.function()) {
            (typed::Definition::Function(function), Some(ty)) => {
                let parameters = function.parameters.iter().map(|(_, passed)| passed);
                self.types.signature(&ty.result, parameters, ty.variadic)
            }
            _ => self.types.lower(&symbol.ty),
        }
    }

    fn definition(&mut self, symbol: &'p Symbol) -> Result<Definition> {
        let data = match &symbol.definition {
            typed::Definition::Function(source) => {
                return function::lower(self, symbol, source).map(Definition::Function);
            }
            typed::Definition::Refused(error) => return Err(error.clone()),
            typed::Definition::Absent => {
                return invalid(
                    symbol.position,
                    format!("'{}' is static and used, but never defined", symbol.name),
                );
            }
            typed::Definition::Tentative => Data::new(&symbol.ty, &typed::Initializer::default())?,
            typed::Definition::Object(initializer) => Data::new(&symbol.ty, initializer)?,
        };
        let mut watched = Vec::new();
        find_watched(&symbol.ty, 0, data.size, &mut watched);
        if watched.len() > MAX_WATCHED_PARTS {
            let message =
                format!("the object is over the limit of {MAX_WATCHED_PARTS} volatile parts");
            return invalid(symbol.position, message);
        }
        let mut contents = self.contents(data, symbol.position);
        if self.options.stores_zeros
            && matches!(symbol.definition, typed::Definition::Object(_))
            && let Some(Initializer::Zeros(count @ 1..)) = contents.first_mut()
        {
            *count -= 1;
            contents.insert(0, Initializer::Bytes(vec![0]));
        }
        Ok(Definition::Object(Object {
            contents,
            read_only: symbol.ty.qualifiers.constant && !symbol.ty.deep_qualifiers().volatile,
            watched,
        }))
    }

    fn contents(&mut self, data: Data, position: Position) -> Vec<Initializer> {
        let lower_run = |run| match run {
            Run::Bytes(bytes) if bytes.iter().all(|&byte| byte == 0) => {
                Initializer::Zeros(bytes.len() as u32)
            }
            Run::Bytes(bytes) => Initializer::Bytes(bytes),
            Run::Zeros(count) => Initializer::Zeros(count),
            Run::Address(Target::Symbol(symbol), offset) => {
                Initializer::Address(self.global(symbol, Use::Address), offset)
            }
            Run::Address(Target::String(bytes, unit), offset) => {
                Initializer::Address(self.string(&bytes, unit, position), offset)
            }
        };
        data.runs.into_iter().map(lower_run).collect()
    }

    /// Equal strings share one object.
    fn string(&mut self, bytes: &Rc<[u8]>, unit_size: u32, position: Position) -> GlobalId {
        if let Some(&global) = self.strings.get(&(bytes.clone(), unit_size)) {
            return global;
        }
        let unit = match unit_size {
            1 => Integer::unsigned(Rank::Char),
            2 => Integer::unsigned(Rank::Short),
            _ => Integer::INT,
        };
        let ty = CType::from(unit).array(Some(bytes.len() as u32 / unit_size));
        let contents = vec![Initializer::Bytes(bytes.to_vec())];
        let global = self.constant_object("str", &ty, contents, position);
        self.globals[global].alignment = self.globals[global].alignment.min(4);
        self.strings.insert((bytes.clone(), unit_size), global);
        global
    }

    fn constant_object(
        &mut self,
        stem: &str,
        ty: &CType,
        contents: Vec<Initializer>,
        position: Position,
    ) -> GlobalId {
        let global = Global {
            name: format!(".{stem}.{}", self.globals.len()),
            ty: self.types.lower(ty),
            linkage: Linkage::Internal,
            definition: Definition::Object(Object {
                contents,
                read_only: true,
                watched: Vec::new(),
            }),
            alignment: preferred_alignment(ty),
            section: None,
            used: false,
            no_return: false,
            position,
        };
        self.globals.push(global)
    }
}

/// Adds the volatile parts of an object, and joins those that touch.
fn find_watched(ty: &CType, offset: u32, size: u32, parts: &mut Vec<(u32, u32)>) {
    if size == 0 || !ty.deep_qualifiers().volatile || parts.len() > MAX_WATCHED_PARTS {
        return;
    }
    if ty.qualifiers.volatile {
        match parts.last_mut() {
            Some((start, length)) if *start + *length == offset => *length += size,
            _ => parts.push((offset, size)),
        }
    } else if let Some(element) = ty.element() {
        for index in 0..size / element.bytes().max(1) {
            find_watched(
                element,
                offset + index * element.bytes(),
                element.bytes(),
                parts,
            );
        }
    } else if !ty.is_union() {
        for member in ty
            .members()
            .iter()
            .filter(|member| member.layout.bits.is_none())
        {
            let member_size = member.ty.size().unwrap_or(size - ty.bytes());
            find_watched(
                &member.ty,
                offset + member.layout.offset,
                member_size,
                parts,
            );
        }
    }
}
