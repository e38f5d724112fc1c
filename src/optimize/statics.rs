//! What is certain of a unit's static objects, whatever else is linked with it.

use crate::clight::{Definition, GlobalId, Initializer, Linkage, Unit};
use crate::flat::{Atom, Size, Symbol};
use cranelift_entity::SecondaryMap;

#[derive(Clone)]
struct Object<'a> {
    size: u32,
    /// For a read-only object: each run of its contents, after its offset.
    runs: Vec<(u32, &'a Initializer)>,
}

/// Holds the objects that the unit defines, unless they are weak or have volatile parts.
pub struct Statics<'a> {
    objects: SecondaryMap<GlobalId, Option<Object<'a>>>,
}

impl<'a> Statics<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        let mut objects = SecondaryMap::new();
        for (id, global) in &unit.globals {
            let Definition::Object(object) = &global.definition else {
                continue;
            };
            if global.linkage == Linkage::Weak || !object.watched.is_empty() {
                continue;
            }
            let (mut size, mut runs) = (0, Vec::new());
            // A section of the user's may be writable.
            let is_constant = object.read_only && global.section.is_none();
            for run in &object.contents {
                runs.extend(is_constant.then_some((size, run)));
                size += run.size();
            }
            objects[id] = Some(Object { size, runs });
        }
        Statics { objects }
    }

    /// The object that has these bytes.
    fn holder(&self, symbol: Symbol, offset: u32, length: u32) -> Option<&Object<'a>> {
        let object = self.objects[GlobalId::from_u32(symbol.as_u32())].as_ref()?;
        (offset.checked_add(length)? <= object.size).then_some(object)
    }

    pub fn holds(&self, symbol: Symbol, offset: u32, length: u32) -> bool {
        self.holder(symbol, offset, length).is_some()
    }

    pub fn is_constant(&self, symbol: Symbol, offset: u32, length: u32) -> bool {
        (self.holder(symbol, offset, length)).is_some_and(|object| !object.runs.is_empty())
    }

    /// What a load of read-only data gives.
    pub fn read(&self, symbol: Symbol, offset: u32, size: Size) -> Option<Atom> {
        let runs = &self.holder(symbol, offset, size.bytes())?.runs;
        let mut value = 0;
        for at in offset..offset + size.bytes() {
            let (start, run) = runs[runs.partition_point(|run| run.0 <= at).checked_sub(1)?];
            let byte = match run {
                Initializer::Bytes(bytes) => bytes[(at - start) as usize],
                Initializer::Zeros(_) => 0,
                Initializer::Address(target, distance) => {
                    let is_whole = start == offset && size == Size::Size4;
                    return is_whole.then(|| Atom::symbol((*target).into(), *distance));
                }
            };
            value = value << 8 | u64::from(byte);
        }
        Some(Atom::Const(value))
    }
}
