//! Distances between a unit's objects that linking cannot change, so that one base register can
//! reach many of them.

use crate::clight::GlobalId;
use crate::flat::Symbol;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Anchors(FxHashMap<Symbol, (Symbol, u32)>);

impl Anchors {
    /// Takes each object with its section's number and its offset there. Weak objects must be left
    /// out, since the linker may choose another definition.
    pub fn new(places: impl IntoIterator<Item = (GlobalId, usize, u32)>) -> Anchors {
        let mut places: Vec<_> = places.into_iter().collect();
        places.sort_unstable_by_key(|&(_, section, offset)| (section, offset));
        let mut anchors = Anchors::default();
        for section in places.chunk_by(|first, second| first.1 == second.1) {
            let (anchor, _, start) = section[0];
            let distance = |&(object, _, offset): &(GlobalId, usize, u32)| {
                (object.into(), (anchor.into(), offset - start))
            };
            anchors.0.extend(section.iter().map(distance));
        }
        anchors
    }

    /// The same address, from the first object of its section.
    pub fn rebase(&self, symbol: Symbol, offset: u32) -> (Symbol, u32) {
        let (anchor, distance) = self.0.get(&symbol).copied().unwrap_or((symbol, 0));
        (anchor, distance.wrapping_add(offset))
    }
}
