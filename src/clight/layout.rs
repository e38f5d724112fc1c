//! Sizes, alignments and the places of members, as the PowerPC ABI lays them out.

use super::{CompositeId, CompositeKind, Expr, ExprKind, MemberPlacement, Type, TypeId, Unit};
use cranelift_entity::PrimaryMap;

/// Of an object or a type, in bytes.
pub(crate) const MAX_SIZE: u32 = i32::MAX as u32;
/// That of an ELF section, and of a stack frame.
pub(crate) const MAX_ALIGNMENT: u32 = 1 << 28;

/// Where a member lies in its struct or union.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemberLayout {
    /// In bytes. For a bit-field, that of its carrier.
    pub offset: u32,
    pub bits: Option<BitField>,
}

/// Where a bit-field lies in its carrier, which is read as one big-endian number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitField {
    /// In bytes: the size of the field's type or, for a packed field, the bytes that it touches.
    pub carrier_size: u32,
    /// The number of more significant bits in the carrier.
    pub position: u32,
    pub width: u32,
}

/// Places the members of one struct or union, first to last.
pub struct MemberPlacer {
    kind: CompositeKind,
    used_bits: u64,
}

impl MemberPlacer {
    pub fn new(kind: CompositeKind) -> Self {
        MemberPlacer { kind, used_bits: 0 }
    }

    /// Places a member whose type has `size` bytes. Offsets mean nothing once `size` passes 4 GB.
    pub fn place(&mut self, placement: MemberPlacement, size: u32) -> MemberLayout {
        let free = match self.kind {
            CompositeKind::Struct => self.used_bits,
            CompositeKind::Union => 0,
        };
        let type_bits = u64::from(size) * 8;
        let (start, length) = match placement {
            MemberPlacement::Whole { alignment } => {
                (free.next_multiple_of(u64::from(alignment) * 8), type_bits)
            }
            MemberPlacement::Bits { width } => {
                let width = u64::from(width);
                let fits = width > 0 && free % type_bits + width <= type_bits;
                let boundary = if fits { 1 } else { type_bits };
                (free.next_multiple_of(boundary), width)
            }
            MemberPlacement::PackedBits { width } => (free, u64::from(width)),
        };
        self.used_bits = self.used_bits.max(start + length);
        let (position, carrier_size) = match placement {
            MemberPlacement::Whole { .. } => (0, None),
            MemberPlacement::Bits { .. } => (start % type_bits, Some(size)),
            MemberPlacement::PackedBits { .. } => {
                (start % 8, Some((start % 8 + length).div_ceil(8) as u32))
            }
        };
        MemberLayout {
            offset: ((start - position) / 8) as u32,
            bits: carrier_size.map(|carrier_size| BitField {
                carrier_size,
                position: position as u32,
                width: length as u32,
            }),
        }
    }

    /// The size of the whole, with the padding at its end.
    pub fn size(&self, alignment: u32) -> u64 {
        let bytes = self.used_bits.div_ceil(8);
        bytes.next_multiple_of(u64::from(alignment))
    }
}

struct CompositeLayout {
    size: u32,
    members: Vec<MemberLayout>,
}

/// The layout of every type of a unit, computed once.
pub struct Layouts {
    composites: PrimaryMap<CompositeId, CompositeLayout>,
    sizes: PrimaryMap<TypeId, u32>,
}

impl Layouts {
    pub fn new(unit: &Unit) -> Self {
        let mut layouts = Layouts {
            composites: PrimaryMap::new(),
            sizes: PrimaryMap::new(),
        };
        for composite in unit.composites.values() {
            let mut placer = MemberPlacer::new(composite.kind);
            let members = (composite.members.iter())
                .map(|member| placer.place(member.placement, layouts.measure(unit, member.ty)))
                .collect();
            let size = placer.size(composite.alignment) as u32;
            layouts.composites.push(CompositeLayout { size, members });
        }
        for ty in unit.types.keys() {
            layouts.sizes.push(layouts.measure(unit, ty));
        }
        layouts
    }

    fn measure(&self, unit: &Unit, ty: TypeId) -> u32 {
        match &unit.types[ty] {
            Type::Array(element, length) => self.measure(unit, *element).wrapping_mul(*length),
            Type::Composite(composite) => self.composites[*composite].size,
            other => other.scalar_size().unwrap_or(1),
        }
    }

    /// In bytes; 1 for `void` and for functions.
    pub fn size(&self, ty: TypeId) -> u32 {
        self.sizes[ty]
    }

    pub fn member(&self, composite: CompositeId, index: u32) -> MemberLayout {
        self.composites[composite].members[index as usize]
    }
}

/// The least alignment of an object whose declaration asks for none. As in gcc, aggregates can be
/// copied and cleared by words; a large array of bytes can hold anything.
pub fn usual_alignment(size: u32, is_byte_array: bool) -> u32 {
    match size {
        64.. if is_byte_array => 8,
        4.. => 4,
        _ => 1,
    }
}

impl Unit {
    /// In bytes. A scalar is aligned to its size.
    pub fn alignment(&self, ty: TypeId) -> u32 {
        match &self.types[ty] {
            Type::Array(element, _) => self.alignment(*element),
            Type::Composite(composite) => self.composites[*composite].alignment,
            other => other.scalar_size().unwrap_or(1),
        }
    }

    /// Whether an access to the lvalue is sure to be at a multiple of four.
    pub fn is_word_aligned(&self, lvalue: &Expr) -> bool {
        !matches!(lvalue.kind, ExprKind::Unaligned(_)) && self.alignment(lvalue.ty) >= 4
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits(offset: u32, carrier_size: u32, position: u32, width: u32) -> MemberLayout {
        let bits = Some(BitField {
            carrier_size,
            position,
            width,
        });
        MemberLayout { offset, bits }
    }

    #[test]
    fn bit_fields_share_carriers_until_one_would_cross() {
        let mut placer = MemberPlacer::new(CompositeKind::Struct);
        placer.place(MemberPlacement::Whole { alignment: 1 }, 1);
        let mut field = |width| placer.place(MemberPlacement::Bits { width }, 4);
        assert_eq!(field(20), bits(0, 4, 8, 20));
        assert_eq!(field(5), bits(4, 4, 0, 5));
        field(0);
        assert_eq!(field(1), bits(8, 4, 0, 1));
        assert_eq!(placer.size(4), 12);
    }

    #[test]
    fn packed_bit_fields_are_carried_by_the_bytes_they_touch() {
        let mut placer = MemberPlacer::new(CompositeKind::Struct);
        let mut field = |width| placer.place(MemberPlacement::PackedBits { width }, 4);
        assert_eq!(field(11), bits(0, 2, 0, 11));
        assert_eq!(field(32), bits(1, 5, 3, 32));
        assert_eq!(placer.size(1), 6);
    }
}
