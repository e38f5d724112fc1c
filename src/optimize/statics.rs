//! What is certain of a unit's static objects, whatever else is linked with it.

use crate::clight::{Definition, GlobalId, Initializer, Layouts, Linkage, Unit};
use crate::flat::{Atom, Size, Symbol};
use cranelift_entity::SecondaryMap;

#[derive(Clone)]
struct Object<'a> {
    size: u32,
    is_constant: bool,
    /// Each run of its contents, after its offset.
    runs: Vec<(u32, &'a Initializer)>,
}

/// Holds the objects that the unit defines, unless they are weak or have volatile parts.
pub struct Statics<'a> {
    objects: SecondaryMap<GlobalId, Option<Object<'a>>>,
    /// The declared size of each object that another unit defines.
    external_sizes: SecondaryMap<GlobalId, u32>,
}

impl<'a> Statics<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        let mut objects = SecondaryMap::new();
        let (layouts, mut external_sizes) = (Layouts::new(unit), SecondaryMap::new());
        for (id, global) in &unit.globals {
            if global.definition == Definition::External && global.linkage != Linkage::Weak {
                external_sizes[id] = layouts.size(global.ty);
            }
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
                runs.push((size, run));
                size += run.size();
            }
            objects[id] = Some(Object {
                size,
                is_constant,
                runs,
            });
        }
        Statics {
            objects,
            external_sizes,
        }
    }

    /// The object that has these bytes.
    fn holder(&self, symbol: Symbol, offset: u32, length: u32) -> Option<&Object<'a>> {
        let object = self.objects[symbol.global()].as_ref()?;
        (offset.checked_add(length)? <= object.size).then_some(object)
    }

    pub fn holds(&self, symbol: Symbol, offset: u32, length: u32) -> bool {
        self.holder(symbol, offset, length).is_some()
    }

    /// Whether the bytes lie in an object of this or another unit, and so in no other object.
    pub fn names(&self, symbol: Symbol, offset: u32, length: u32) -> bool {
        let size = self.external_sizes[symbol.global()];
        self.holds(symbol, offset, length)
            || offset.checked_add(length).is_some_and(|end| end <= size)
    }

    pub fn is_constant(&self, symbol: Symbol, offset: u32, length: u32) -> bool {
        (self.holder(symbol, offset, length)).is_some_and(|object| object.is_constant)
    }

    /// What a load of read-only data gives.
    pub fn read(&self, symbol: Symbol, offset: u32, size: Size) -> Option<Atom> {
        let object = self.holder(symbol, offset, size.bytes())?;
        object.is_constant.then(|| object.read(offset, size))?
    }

    /// What a load gives when the program starts, unless the whole object is zero then, and so
    /// surely waits to be written.
    pub fn read_initial(&self, symbol: Symbol, offset: u32, size: Size) -> Option<Atom> {
        let object = self.holder(symbol, offset, size.bytes())?;
        let is_blank = matches!(object.runs[..], [(_, Initializer::Zeros(_))]);
        (!is_blank).then(|| object.read(offset, size))?
    }
}

impl Object<'_> {
    fn read(&self, offset: u32, size: Size) -> Option<Atom> {
        let runs = &self.runs;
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
