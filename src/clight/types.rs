//! Clight's types. Qualifiers are gone: volatile accesses are statements of their own.

use cranelift_entity::entity_impl;
use serde::{Deserialize, Serialize};

/// Index into a unit's table of types. Equal types have equal indices, and a type mentions only
/// earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TypeId(u32);
entity_impl!(TypeId, "type");

/// Index into a unit's table of structs and unions. A composite holds only earlier ones by value.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CompositeId(u32);
entity_impl!(CompositeId, "composite");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum IntSize {
    I8,
    I16,
    I32,
    I64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Signedness {
    Signed,
    Unsigned,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FloatSize {
    Single,
    Double,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    /// Has size 1 in pointer arithmetic, as in GNU C.
    Void,
    Bool,
    Int(IntSize, Signedness),
    Float(FloatSize),
    Pointer(TypeId),
    /// An array of unknown length has length 0.
    Array(TypeId, u32),
    Function(Signature),
    Composite(CompositeId),
}

/// Parameters and results are scalars. As in the ABI, a struct argument is a pointer to a copy
/// that the caller makes, and a struct result is a first parameter that points to room for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub result: TypeId,
    pub parameters: Vec<TypeId>,
    /// Further arguments may follow. Also true of a type without a prototype, which lists no
    /// parameters. A call at such a type announces floating arguments in bit 6 of CR.
    pub variadic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CompositeKind {
    Struct,
    Union,
}

/// What decides a layout. Offsets are computed from it, here and in Coq alike.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Composite {
    pub name: String,
    pub kind: CompositeKind,
    /// Empty for a type that is never completed.
    pub members: Vec<Member>,
    /// The alignment of the whole, with members and attributes taken into account.
    pub alignment: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    /// Empty for an unnamed bit-field or an anonymous struct or union.
    pub name: String,
    pub ty: TypeId,
    pub placement: MemberPlacement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum MemberPlacement {
    /// At the next multiple of `alignment` bytes.
    Whole { alignment: u32 },
    /// At the next free bit, unless the field would then cross a multiple of its type's size, in
    /// which case it starts there; width 0 only moves to such a multiple. It is read and written
    /// through the aligned unit of that size, its carrier.
    Bits { width: u8 },
    /// At the next free bit. Its carrier is the bytes that it touches, at most 8.
    PackedBits { width: u8 },
}
