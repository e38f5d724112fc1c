//! gcc's rules for placing the members of a struct or union.

use super::attributes::Attributes;
use super::declarators::Declared;
use super::{MAX_SIZE, check_depth, complete_size, too_large};
use crate::clight::{CompositeKind, MemberPlacement, MemberPlacer};
use crate::frontend::parse::identifier_text;
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{CType, Member, Qualifiers, RecordBody};
use crate::source::Position;
use rustc_hash::FxHashMap;

/// A member before it is placed.
pub(super) struct Field<'a> {
    pub declared: Declared<'a>,
    pub width: Option<u8>,
}

pub(super) fn lay_out(
    kind: CompositeKind,
    fields: Vec<Field>,
    attributes: &Attributes,
    pack: Option<u32>,
    position: Position,
) -> Result<RecordBody> {
    let mut placer = MemberPlacer::new(kind);
    let mut members: Vec<Member> = Vec::new();
    let mut alignment = attributes.definition_alignment().unwrap_or(1);
    let count = fields.len();
    for field in fields {
        let (placement, least_alignment) = field.placement(attributes.packed, pack)?;
        let Declared {
            name, ty, position, ..
        } = field.declared;
        let is_last = kind == CompositeKind::Struct && members.len() + 1 == count;
        let size = match ty.is_unsized_array() && is_last && !members.iter().all(Member::is_padding)
        {
            true => 0,
            false => complete_size(&ty, &format!("the member '{name}'"), position)?,
        };
        let layout = placer.place(placement, size);
        if layout.bits.is_some_and(|bits| bits.carrier_size > 8) && !name.is_empty() {
            return refuse(position, "a packed bit-field that spans nine bytes");
        }
        alignment = alignment.max(least_alignment);
        let name = identifier_text(name);
        members.push(Member {
            name,
            ty,
            placement,
            layout,
        });
    }
    let Ok(size @ ..=MAX_SIZE) = u32::try_from(placer.size(alignment)) else {
        return too_large(position);
    };
    if kind == CompositeKind::Struct {
        members = narrow_shared_carriers(members);
    }
    let depth = members
        .iter()
        .map(|member| member.ty.nesting() + 1)
        .max()
        .unwrap_or(0);
    check_depth(depth, position)?;
    let qualifiers = members.iter().map(|member| member.ty.deep_qualifiers());
    Ok(RecordBody {
        indices: index_names(&members, position)?,
        inner_qualifiers: qualifiers.fold(Qualifiers::default(), Qualifiers::union),
        members,
        size,
        alignment,
        depth,
    })
}

fn index_names(members: &[Member], position: Position) -> Result<FxHashMap<String, u32>> {
    let mut indices = FxHashMap::default();
    for (index, member) in members.iter().enumerate() {
        let inner = member.ty.body().filter(|_| member.name.is_empty());
        let names = inner.into_iter().flat_map(|body| body.indices.keys());
        for name in names.chain([&member.name]).filter(|name| !name.is_empty()) {
            if indices.insert(name.clone(), index as u32).is_some() {
                return invalid(position, format!("there are two members named '{name}'"));
            }
        }
    }
    Ok(indices)
}

/// Writing a bit-field must not rewrite an ordinary member, which may be volatile or belong to an
/// interrupt handler. A field whose carrier would cover one is packed, at the same bits.
fn narrow_shared_carriers(members: Vec<Member>) -> Vec<Member> {
    let whole = members.iter().filter(|member| member.layout.bits.is_none());
    let taken: Vec<_> = whole
        .map(|member| member.layout.offset..member.layout.offset + member.ty.bytes())
        .collect();
    let mut placer = MemberPlacer::new(CompositeKind::Struct);
    let mut result = Vec::new();
    let mut add = |name: String, ty: &CType, placement| {
        let layout = placer.place(placement, ty.bytes());
        result.push(Member {
            name,
            ty: ty.clone(),
            placement,
            layout,
        });
    };
    for Member {
        name,
        ty,
        mut placement,
        layout,
    } in members
    {
        let next = taken.get(taken.partition_point(|bytes| bytes.end <= layout.offset));
        let is_shared = next.is_some_and(|bytes| bytes.start < layout.offset + ty.bytes());
        if let (MemberPlacement::Bits { width }, Some(bits)) = (placement, layout.bits)
            && is_shared
            && !name.is_empty()
        {
            if bits.position == 0 {
                add(String::new(), &ty, MemberPlacement::Bits { width: 0 });
            }
            placement = MemberPlacement::PackedBits { width };
        }
        add(name, &ty, placement);
    }
    result
}

impl Field<'_> {
    /// How the member is placed, and the alignment that it asks of the whole.
    fn placement(&self, all_packed: bool, pack: Option<u32>) -> Result<(MemberPlacement, u32)> {
        let Declared {
            name,
            ty,
            attributes,
            position,
            ..
        } = &self.declared;
        attributes.check_alignas(ty, *position)?;
        let packed = all_packed || attributes.packed;
        let limited = |alignment: u32| alignment.min(pack.unwrap_or(u32::MAX));
        let Some(width) = self.width else {
            let least = if packed { 1 } else { ty.alignment() };
            let alignment = limited(least.max(attributes.alignment().unwrap_or(1)));
            return Ok((MemberPlacement::Whole { alignment }, alignment));
        };
        if attributes.alignment().is_some() || ty.alignment() != ty.natural_alignment() {
            return refuse(*position, "an alignment on a bit-field");
        }
        let placement = match width > 0 && (packed || pack.is_some()) {
            true => MemberPlacement::PackedBits { width },
            false => MemberPlacement::Bits { width },
        };
        let is_free = name.is_empty() || packed && pack.is_none();
        Ok((placement, if is_free { 1 } else { limited(ty.alignment()) }))
    }
}
