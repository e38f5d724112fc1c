//! The tags of `.gnu.attributes`, by which the linker keeps code of another ABI away from a unit.

use super::module::Module;
use crate::clight::{Layouts, Signature, Type};

/// `Tag_GNU_Power_ABI_FP`: floats travel in floating registers.
const HARD_FLOAT: [u8; 2] = [4, 1];

/// `Tag_GNU_Power_ABI_Struct_Return`: even a struct that fits r3 and r4 is returned in memory.
const STRUCTS_IN_MEMORY: [u8; 2] = [12, 2];

impl Module<'_> {
    /// Each tag with its value.
    pub(super) fn attributes(&self) -> Vec<[u8; 2]> {
        let (types, layouts) = (&self.unit.types, Layouts::new(self.unit));
        // Clight shows such a result only as a first parameter.
        let may_return_small_struct = |signature: &Signature| {
            let first = signature.parameters.first().map(|&ty| &types[ty]);
            types[signature.result] == Type::Void
                && matches!(first, Some(&Type::Pointer(target))
                    if matches!(types[target], Type::Composite(_))
                        && (1..=8).contains(&layouts.size(target)))
        };
        let attributes = types.values().filter_map(|ty| match ty {
            Type::Float(_) => Some(HARD_FLOAT),
            Type::Function(signature) if may_return_small_struct(signature) => {
                Some(STRUCTS_IN_MEMORY)
            }
            _ => None,
        });
        Vec::from_iter(attributes.collect::<std::collections::BTreeSet<_>>())
    }
}

/// The format's version, then the vendor and its part on the whole file, each with its length.
pub(super) fn section_bytes(attributes: &[[u8; 2]]) -> Vec<u8> {
    let pairs = attributes.as_flattened();
    let length = |header: usize| ((header + pairs.len()) as u32).to_be_bytes();
    [&b"A"[..], &length(13), b"gnu\0\x01", &length(5), pairs].concat()
}
