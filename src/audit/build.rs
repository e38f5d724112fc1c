//! A bundle, read back and indexed by definition and by address.

use crate::bundle::certificate::{Body, Evidence, UnitEvidence};
use crate::bundle::{LineTable, Machine, Manifest};
use crate::clight::*;
use crate::ppc::SymbolNumbering;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::Range;

/// The files of a bundle. They need not agree with each other, but the units must be verified.
#[derive(Default)]
pub struct Parts {
    pub units: Vec<Unit>,
    pub machine: Machine,
    pub certificate: Vec<UnitEvidence>,
    pub manifest: Manifest,
    pub lines: LineTable,
}

pub struct Build {
    pub(super) parts: Parts,
    pub(super) items: Vec<Item>,
    numbers: FxHashMap<(usize, GlobalId), usize>,
    /// By their first address.
    places: BTreeMap<u32, Place>,
}

/// A function or an object that a unit defines.
pub(super) struct Item {
    pub unit: usize,
    pub id: GlobalId,
    /// Holds no number that depends on the rest of the unit. A string is named by its text.
    pub name: String,
    pub kind: Kind,
    /// `None` if it was inlined everywhere, or is not used.
    pub extent: Option<Range<u32>>,
    /// A function's float constants and jump tables.
    pub pool: Option<Range<u32>>,
    pub excerpt: Excerpt,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Function,
    Object,
    String,
}

/// Something that has an address and a name.
pub(super) struct Place {
    pub extent: Range<u32>,
    pub name: String,
    /// `None` for a pool and for the library.
    pub item: Option<usize>,
}

impl Place {
    pub fn name_at(&self, address: u32) -> String {
        match address.wrapping_sub(self.extent.start).cast_signed() {
            0 => self.name.clone(),
            offset => format!("{}{offset:+}", self.name),
        }
    }
}

/// The front end numbers static locals and literals through the unit. This names them after the
/// first definition that uses them.
fn settle_names(unit: &mut Unit) {
    let (mut renamed, mut counts) = (FxHashMap::default(), FxHashMap::<String, u32>::default());
    let is_numbered = |global: &Global| {
        let (stem, number) = global.name.rsplit_once('.').unwrap_or_default();
        let is_local = global.linkage == Linkage::Internal && number.parse::<u32>().is_ok();
        is_local.then(|| stem.to_owned())
    };
    let roots = (unit.globals.iter().rev()).filter(|(_, global)| is_numbered(global).is_none());
    let mut pending: Vec<_> = roots.map(|(id, global)| (id, &global.name)).collect();
    while let Some((user, owner)) = pending.pop() {
        for (id, _) in unit.globals[user].definition.mentions() {
            let stem = is_numbered(&unit.globals[id]).filter(|_| !renamed.contains_key(&id));
            let Some(stem) = stem else { continue };
            let name = match stem.starts_with('.') {
                true => format!("{stem}.{owner}"),
                false => format!("{owner}.{stem}"),
            };
            let count = counts.entry(name.clone()).or_default();
            *count += 1;
            let suffix = (*count > 1).then(|| format!(".{count}"));
            renamed.insert(id, name + &suffix.unwrap_or_default());
            pending.push((id, owner));
        }
    }
    for (id, name) in renamed {
        unit.globals[id].name = name;
    }
}

impl Build {
    pub fn new(mut parts: Parts) -> Build {
        parts.units.iter_mut().for_each(settle_names);
        let mut build = Build {
            parts,
            items: Vec::new(),
            numbers: FxHashMap::default(),
            places: BTreeMap::new(),
        };
        (0..build.parts.units.len()).for_each(|unit| build.add_items(unit));
        build.measure_code();
        build.index_places();
        build
    }

    fn add_items(&mut self, number: usize) {
        let unit = &self.parts.units[number];
        let globals = unit.globals.len() as u32;
        for (id, excerpt) in excerpts(unit) {
            let global = &unit.globals[id];
            let (kind, size) = match &global.definition {
                Definition::External => continue,
                Definition::Function(_) => (Kind::Function, u32::MAX),
                Definition::Object(object) => (
                    unit.as_string(id).map_or(Kind::Object, |_| Kind::String),
                    object.contents.iter().map(Initializer::size).sum(),
                ),
            };
            let own = self.parts.machine.units.get(number);
            let start = own.and_then(|own| *own.get(id.index())?);
            let pool = self.address_of(number, SymbolNumbering { globals }.pool(id).index());
            let quote = |text: &[u8]| format!("\"{}\"", text.escape_ascii());
            self.numbers.insert((number, id), self.items.len());
            self.items.push(Item {
                unit: number,
                id,
                name: unit.as_string(id).map_or(global.name.clone(), quote),
                kind,
                extent: start.map(|start| self.within_section(start, size)),
                pool: pool.map(|start| self.within_section(start, u32::MAX)),
                excerpt,
            });
        }
    }

    fn within_section(&self, start: u32, size: u32) -> Range<u32> {
        let section = self.parts.machine.section_at(start);
        let end = section.map_or(start, |section| section.addresses().end);
        start..end.min(start.saturating_add(size))
    }

    /// A function or a pool ends where the next thing starts, or sooner.
    fn measure_code(&mut self) {
        let extents = (self.items.iter()).flat_map(|item| item.extent.iter().chain(&item.pool));
        let mut starts: Vec<_> = extents.map(|extent| extent.start).collect();
        starts.sort_unstable();
        let shorten = |extent: &mut Range<u32>, most: Option<u32>| {
            let next = starts.get(starts.partition_point(|&start| start <= extent.start));
            let most = most.map(|size| extent.start.saturating_add(size));
            extent.end = next
                .copied()
                .into_iter()
                .chain(most)
                .fold(extent.end, u32::min);
        };
        for number in 0..self.items.len() {
            let evidence = self.evidence(&self.items[number]);
            let size = evidence.map(|evidence| evidence.length.saturating_mul(4));
            let item = &mut self.items[number];
            if let (Kind::Function, Some(extent)) = (item.kind, &mut item.extent) {
                shorten(extent, size);
            }
            if let Some(pool) = &mut item.pool {
                let section = self.parts.machine.section_at(pool.start);
                let stored = section.map(|each| each.start + each.bytes.len() as u32);
                // A section's zeros at the end are not stored, and may end a double.
                shorten(pool, stored.map(|end| end.saturating_sub(pool.start) + 7));
            }
        }
    }

    fn index_places(&mut self) {
        let mut add = |extent: Range<u32>, name: &str, item| {
            let name = name.to_owned();
            (self.places).insert(extent.start, Place { extent, name, item });
        };
        for (name, &address) in &self.parts.machine.library {
            if address != 0 {
                add(address..address.saturating_add(1), name, None);
            }
        }
        for (number, item) in self.items.iter().enumerate() {
            if let Some(extent) = &item.extent {
                add(extent.clone(), &item.name, Some(number));
            }
            if let Some(pool) = &item.pool {
                add(pool.clone(), &format!("{}.pool", item.name), None);
            }
        }
    }

    pub(super) fn global(&self, item: &Item) -> &Global {
        &self.parts.units[item.unit].globals[item.id]
    }

    pub(super) fn function(&self, item: &Item) -> Option<&Function> {
        match &self.global(item).definition {
            Definition::Function(function) => Some(function),
            _ => None,
        }
    }

    pub(super) fn unit_name(&self, unit: usize) -> &str {
        self.parts.units[unit].name()
    }

    pub(super) fn evidence(&self, item: &Item) -> Option<&Evidence> {
        self.parts
            .certificate
            .get(item.unit)?
            .functions
            .get(&item.id)
    }

    pub(super) fn number_of(&self, unit: usize, id: GlobalId) -> Option<usize> {
        self.numbers.get(&(unit, id)).copied()
    }

    pub(super) fn address_of(&self, unit: usize, symbol: usize) -> Option<u32> {
        *self.parts.certificate.get(unit)?.addresses.get(symbol)?
    }

    /// What a symbol of a unit leads to, in whichever unit.
    pub(super) fn place_of(&self, unit: usize, symbol: usize) -> Option<&Place> {
        self.places.get(&self.address_of(unit, symbol)?)
    }

    pub(super) fn place_at(&self, address: u32) -> Option<&Place> {
        let (&start, place) = self.places.range(..=address).next_back()?;
        (start == address || place.extent.contains(&address)).then_some(place)
    }

    /// The function that a call statement inlines, if the certificate gives it a body.
    pub(super) fn inlined<'a>(
        &'a self,
        caller: &Item,
        callee: &Expr,
        choice: Option<&'a Option<Body>>,
    ) -> Option<(usize, &'a Body)> {
        let number = self.number_of(caller.unit, callee.as_global()?)?;
        Some((number, choice?.as_ref()?))
    }

    /// The function's own body, then each that is inlined into it, with the number of its item.
    pub(super) fn bodies(&self, number: usize) -> Vec<(usize, &Body)> {
        let own = self.evidence(&self.items[number]);
        let mut all = Vec::from_iter(own.map(|evidence| (number, &evidence.body)));
        let mut next = 0;
        while let Some(&(number, body)) = all.get(next) {
            let (item, mut choices) = (&self.items[number], body.calls.iter());
            if let Some(function) = self.function(item) {
                function.body.walk(&mut |statement| {
                    if let StatementKind::Call(_, callee, _) = &statement.kind {
                        all.extend(self.inlined(item, callee, choices.next()));
                    }
                });
            }
            next += 1;
        }
        all
    }

    /// The functions that are inlined into this one, each once.
    pub(super) fn inlined_into(&self, number: usize) -> Vec<usize> {
        let bodies = self.bodies(number).into_iter().skip(1);
        let mut numbers: Vec<_> = bodies.map(|(number, _)| number).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }
}
