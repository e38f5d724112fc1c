//! Describes Clight's types in DWARF. Clight has no typedefs, enums or qualifiers to describe.

use super::dwarf::string;
use crate::clight::{CompositeId, CompositeKind, Layouts, Signature, Type, TypeId, Unit};
use gimli::constants as dw;
use gimli::write::{self, AttributeValue, UnitEntryId};
use rustc_hash::FxHashMap;

pub struct TypeEntries<'a> {
    source: &'a Unit,
    layouts: Layouts,
    entries: FxHashMap<TypeId, UnitEntryId>,
    /// Entries that are referred to but still empty.
    pending: Vec<(TypeId, UnitEntryId)>,
}

fn set_number(unit: &mut write::Unit, entry: UnitEntryId, name: dw::DwAt, number: impl Into<u64>) {
    unit.get_mut(entry)
        .set(name, AttributeValue::Udata(number.into()));
}

fn set_name(unit: &mut write::Unit, entry: UnitEntryId, name: &str) {
    if !name.is_empty() {
        unit.get_mut(entry).set(dw::DW_AT_name, string(name));
    }
}

impl<'a> TypeEntries<'a> {
    pub fn new(source: &'a Unit) -> Self {
        TypeEntries {
            source,
            layouts: Layouts::new(source),
            entries: FxHashMap::default(),
            pending: Vec::new(),
        }
    }

    pub fn set_type(&mut self, unit: &mut write::Unit, owner: UnitEntryId, ty: TypeId) {
        let tag = match self.source.types[ty] {
            Type::Void => return,
            Type::Bool | Type::Int(..) | Type::Float(_) => dw::DW_TAG_base_type,
            Type::Pointer(_) => dw::DW_TAG_pointer_type,
            Type::Array(..) => dw::DW_TAG_array_type,
            Type::Function(_) => dw::DW_TAG_subroutine_type,
            Type::Composite(composite) => match self.source.composites[composite].kind {
                CompositeKind::Struct => dw::DW_TAG_structure_type,
                CompositeKind::Union => dw::DW_TAG_union_type,
            },
        };
        let entry = *self.entries.entry(ty).or_insert_with(|| {
            let entry = unit.add(unit.root(), tag);
            self.pending.push((ty, entry));
            entry
        });
        (unit.get_mut(owner)).set(dw::DW_AT_type, AttributeValue::UnitRef(entry));
    }

    /// Fills in every entry that `set_type` has made.
    pub fn finish(mut self, unit: &mut write::Unit) {
        while let Some((ty, entry)) = self.pending.pop() {
            let size = self.layouts.size(ty);
            match &self.source.types[ty] {
                Type::Function(signature) => {
                    self.set_signature(unit, entry, signature, std::iter::empty());
                    continue;
                }
                Type::Pointer(target) => self.set_type(unit, entry, *target),
                Type::Array(element, length) => {
                    self.set_type(unit, entry, *element);
                    let range = unit.add(entry, dw::DW_TAG_subrange_type);
                    set_number(unit, range, dw::DW_AT_count, *length);
                }
                // The debugger then looks for the definition in other units.
                Type::Composite(id) if self.source.composites[*id].members.is_empty() => {
                    set_name(unit, entry, &self.source.composites[*id].name);
                    (unit.get_mut(entry)).set(dw::DW_AT_declaration, AttributeValue::FlagPresent);
                    continue;
                }
                Type::Composite(composite) => self.add_members(unit, entry, *composite),
                basic => {
                    let (name, encoding) = describe_basic(basic, size);
                    set_name(unit, entry, &name);
                    set_number(unit, entry, dw::DW_AT_encoding, encoding.0);
                }
            }
            set_number(unit, entry, dw::DW_AT_byte_size, size);
        }
    }

    /// `names` are those of the parameters, as far as they have any.
    pub fn set_signature<'n>(
        &mut self,
        unit: &mut write::Unit,
        owner: UnitEntryId,
        signature: &Signature,
        mut names: impl Iterator<Item = &'n str>,
    ) {
        self.set_type(unit, owner, signature.result);
        if !(signature.variadic && signature.parameters.is_empty()) {
            (unit.get_mut(owner)).set(dw::DW_AT_prototyped, AttributeValue::FlagPresent);
        }
        for &ty in &signature.parameters {
            let entry = unit.add(owner, dw::DW_TAG_formal_parameter);
            set_name(unit, entry, names.next().unwrap_or_default());
            self.set_type(unit, entry, ty);
        }
        if signature.variadic {
            unit.add(owner, dw::DW_TAG_unspecified_parameters);
        }
    }

    fn add_members(&mut self, unit: &mut write::Unit, owner: UnitEntryId, id: CompositeId) {
        let composite = &self.source.composites[id];
        set_name(unit, owner, &composite.name);
        for (member, index) in composite.members.iter().zip(0..) {
            let layout = self.layouts.member(id, index);
            if member.name.is_empty() && layout.bits.is_some() {
                continue;
            }
            let entry = unit.add(owner, dw::DW_TAG_member);
            set_name(unit, entry, &member.name);
            self.set_type(unit, entry, member.ty);
            match layout.bits {
                None => set_number(unit, entry, dw::DW_AT_data_member_location, layout.offset),
                Some(bits) => {
                    let start = 8 * u64::from(layout.offset) + u64::from(bits.position);
                    set_number(unit, entry, dw::DW_AT_data_bit_offset, start);
                    set_number(unit, entry, dw::DW_AT_bit_size, bits.width);
                }
            }
        }
    }
}

fn describe_basic(ty: &Type, size: u32) -> (String, dw::DwAte) {
    let (sign, encoding) = match (ty, ty.is_signed(), size) {
        (Type::Bool, ..) => return ("_Bool".into(), dw::DW_ATE_boolean),
        (Type::Float(_), _, 4) => return ("float".into(), dw::DW_ATE_float),
        (Type::Float(_), ..) => return ("double".into(), dw::DW_ATE_float),
        (_, true, 1) => ("signed ", dw::DW_ATE_signed_char),
        (_, false, 1) => ("unsigned ", dw::DW_ATE_unsigned_char),
        (_, true, _) => ("", dw::DW_ATE_signed),
        (_, false, _) => ("unsigned ", dw::DW_ATE_unsigned),
    };
    let name = ["char", "short", "int", "long long"][size.ilog2() as usize];
    (format!("{sign}{name}"), encoding)
}
