//! Links units, and makes the memory that the program starts with. See `Linking.v`.

use super::code::Code;
use super::library::{self, Library};
use super::memory::{Memory, Shape, Storage};
use super::prepare::{Constants, Scope, prepare};
use super::value::{Format, Scalar, Value};
use super::{Settings, Step, cannot_run};
use crate::clight::{Definition, Global, Initializer, Layouts, Linkage, Object, Type, Unit};
use rustc_hash::FxHashMap;

const FUNCTION_ALIGNMENT: u32 = 4;

pub enum Callee<'u> {
    Own(Code),
    /// The library may lack it.
    Foreign(&'u str, Option<library::Function>),
}

pub struct Program<'u> {
    pub units: &'u [Unit],
    pub scopes: Vec<Scope<'u>>,
    pub functions: Vec<Callee<'u>>,
    pub constants: Constants,
}

struct Linker<'u, 'm> {
    functions: Vec<Callee<'u>>,
    /// The address of each external name, and whether a weak definition gave it.
    exported: FxHashMap<&'u str, (Value, bool)>,
    memory: &'m mut Memory,
}

/// The front end's own names start with a dot, and those of static locals go on after one.
fn describe(global: &Global) -> String {
    match global.name.split('.').collect::<Vec<_>>()[..] {
        ["", "str", ..] => "a string literal".into(),
        ["", ..] | [] => "an unnamed static object".into(),
        [name, ..] => format!("'{name}'"),
    }
}

impl<'u> Linker<'u, '_> {
    /// Every function starts as a foreign one; `link` fills in the code of those that have any.
    fn allocate(&mut self, unit: &Unit, global: &'u Global) -> Step<Value> {
        let mut shape = Shape {
            name: self.memory.add_name(describe(global)),
            size: 0,
            alignment: FUNCTION_ALIGNMENT,
            storage: Storage::Missing,
        };
        if let Definition::Object(object) = &global.definition {
            shape.size = object.contents.iter().map(Initializer::size).sum();
            (shape.alignment, shape.storage) = (global.alignment, Storage::Static);
        } else if let Type::Function(_) = unit.types[global.ty] {
            shape.storage = Storage::Executable(self.functions.len() as u32);
            let is_visible = global.linkage != Linkage::Internal;
            let function = library::function(&global.name).filter(|_| is_visible);
            self.functions.push(Callee::Foreign(&global.name, function));
        }
        self.memory.allocate(shape, true)
    }

    /// A strong definition beats a weak one, and an earlier weak one a later.
    fn define(&mut self, unit: &Unit, global: &'u Global) -> Step<Option<Value>> {
        if global.linkage == Linkage::Internal {
            return self.allocate(unit, global).map(Some);
        }
        if global.definition == Definition::External {
            return Ok(None);
        }
        let (address, is_weak) = (
            self.allocate(unit, global)?,
            global.linkage == Linkage::Weak,
        );
        match self.exported.get(&global.name[..]) {
            Some(_) if is_weak => {}
            Some((_, false)) => return cannot_run(format!("'{}' is defined twice", global.name)),
            _ => _ = self.exported.insert(&global.name, (address, is_weak)),
        }
        Ok(Some(address))
    }

    /// Gives an address to a name that no unit defines, unless it is weak and the library lacks it.
    fn import(&mut self, unit: &Unit, global: &'u Global, library: &Library) -> Step {
        let name = &global.name[..];
        if global.linkage == Linkage::Internal || self.exported.contains_key(name) {
            return Ok(());
        }
        let address = match library.variable(name) {
            Some(address) => address,
            None if global.linkage == Linkage::Weak && library::function(name).is_none() => {
                return Ok(());
            }
            None => self.allocate(unit, global)?,
        };
        self.exported.insert(name, (address, false));
        Ok(())
    }

    fn resolve(&self, global: &Global, own: Option<Value>) -> Value {
        let exported = || Some(self.exported.get(&global.name[..])?.0);
        let own = own.filter(|_| global.linkage == Linkage::Internal);
        own.or_else(exported).unwrap_or(Value::NULL)
    }
}

fn initialize(scope: &Scope, start: Value, object: &Object, memory: &mut Memory) -> Step {
    let mut address = start;
    for run in &object.contents {
        match run {
            Initializer::Bytes(bytes) => memory.write(address, bytes)?,
            Initializer::Zeros(_) => {}
            Initializer::Address(global, offset) => {
                let value = scope.addresses[*global].offset_by(*offset);
                memory.store(address, Format::new(Scalar::WORD, None, false), value)?;
            }
        }
        address = address.offset_by(run.size());
    }
    let block = memory.block_mut(start.tag);
    (block.is_read_only, block.watched) = (object.read_only, object.watched.clone());
    Ok(())
}

pub fn link<'u>(
    units: &'u [Unit],
    settings: &Settings,
    library: &Library,
    memory: &mut Memory,
) -> Step<Program<'u>> {
    let (functions, exported) = Default::default();
    let mut linker = Linker {
        functions,
        exported,
        memory,
    };
    let mut definitions = Vec::new();
    for unit in units {
        let own = (unit.globals.values()).map(|global| linker.define(unit, global));
        definitions.push(own.collect::<Step<Vec<_>>>()?);
    }
    for unit in units {
        (unit.globals.values()).try_for_each(|global| linker.import(unit, global, library))?;
    }
    let (mut scopes, mut constants) = (Vec::new(), Constants::default());
    for (index, (unit, own)) in units.iter().zip(definitions).enumerate() {
        let globals = || unit.globals.values().zip(own.iter().copied());
        let addresses = globals().map(|(global, own)| linker.resolve(global, own));
        let scope = Scope {
            index,
            unit,
            layouts: Layouts::new(unit),
            addresses: addresses.collect(),
        };
        for (global, own) in globals() {
            let (Some(address), memory) = (own, &mut *linker.memory) else {
                continue;
            };
            match (&global.definition, memory.block(address.tag).shape.storage) {
                (Definition::Function(source), Storage::Executable(number)) => {
                    let name = &global.name;
                    let code = prepare(&scope, name, source, settings, &mut constants, memory);
                    linker.functions[number as usize] = Callee::Own(code);
                }
                (Definition::Object(object), _) => initialize(&scope, address, object, memory)?,
                _ => {}
            }
        }
        scopes.push(scope);
    }
    Ok(Program {
        units,
        scopes,
        functions: linker.functions,
        constants,
    })
}
