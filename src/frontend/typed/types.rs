//! C's types, with their sizes and alignments on 32-bit PowerPC.

use crate::clight::{CompositeKind, MemberLayout, MemberPlacement};
use rustc_hash::FxHashMap;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Bool,
    /// `char`, which is neither `signed char` nor `unsigned char`.
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer {
    pub rank: Rank,
    pub signed: bool,
}

impl Integer {
    pub const INT: Integer = Integer::signed(Rank::Int);
    pub const UNSIGNED: Integer = Integer::unsigned(Rank::Int);

    pub const fn signed(rank: Rank) -> Self {
        Integer { rank, signed: true }
    }

    pub const fn unsigned(rank: Rank) -> Self {
        let signed = false;
        Integer { rank, signed }
    }

    pub fn size(self) -> u32 {
        match self.rank {
            Rank::Bool | Rank::PlainChar | Rank::Char => 1,
            Rank::Short => 2,
            Rank::Int | Rank::Long => 4,
            Rank::LongLong => 8,
        }
    }

    /// The number of bits that carry the value.
    pub fn width(self) -> u32 {
        if self.rank == Rank::Bool {
            1
        } else {
            self.size() * 8
        }
    }

    /// The value that a conversion to this type gives.
    pub fn wrap(self, value: i128) -> i128 {
        let excess = 128 - self.width();
        match self {
            _ if self.rank == Rank::Bool => i128::from(value != 0),
            _ if self.signed => value << excess >> excess,
            _ => ((value << excess) as u128 >> excess) as i128,
        }
    }

    pub fn holds(self, value: i128) -> bool {
        self.wrap(value) == value
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Float,
    Double,
    LongDouble,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
    pub restrict: bool,
}

impl Qualifiers {
    pub const CONST: Qualifiers = Qualifiers {
        constant: true,
        volatile: false,
        restrict: false,
    };

    pub fn union(self, other: Qualifiers) -> Qualifiers {
        Qualifiers {
            constant: self.constant || other.constant,
            volatile: self.volatile || other.volatile,
            restrict: self.restrict || other.restrict,
        }
    }
}

#[derive(Clone)]
pub struct CType {
    pub kind: Kind,
    /// An array has those of its elements.
    pub qualifiers: Qualifiers,
    /// Of a member of a packed struct, or of a part of one: its address may be anything.
    pub unaligned: bool,
    /// What an attribute on a typedef asked for.
    pub given_alignment: Option<u32>,
    /// Of a value computed from a bit-field of 33 to 63 bits: gcc keeps to the field's width.
    pub field_width: Option<u32>,
    /// How many types are inside one another here, not counting what pointers to structs lead to.
    pub depth: u32,
    /// How many function types it has when written out. Typedefs can double that at each level.
    pub function_count: u32,
}

#[derive(Clone)]
pub enum Kind {
    Void,
    Integer(Integer),
    Enum(Rc<Enumeration>),
    Float(Precision),
    Pointer(Rc<CType>),
    Array(Rc<CType>, Option<u32>),
    Function(Rc<FunctionType>),
    Record(Rc<Record>),
}

pub struct Enumeration {
    pub tag: String,
    pub underlying: OnceCell<Integer>,
}

pub struct FunctionType {
    pub result: CType,
    /// Absent without a prototype.
    pub parameters: Option<Vec<CType>>,
    pub variadic: bool,
}

/// A struct or a union.
pub struct Record {
    pub kind: CompositeKind,
    pub tag: String,
    pub body: OnceCell<RecordBody>,
    /// Its opening brace has been seen.
    pub is_defined: Cell<bool>,
    /// A union of pointers, for which a call passes a pointer.
    pub is_transparent: Cell<bool>,
}

pub struct RecordBody {
    pub members: Vec<Member>,
    /// The index of each named member, or of the anonymous member that holds it.
    pub indices: FxHashMap<String, u32>,
    pub size: u32,
    pub alignment: u32,
    /// Those of all members together, however deep.
    pub inner_qualifiers: Qualifiers,
    pub depth: u32,
}

pub struct Member {
    /// Empty for an unnamed bit-field or an anonymous struct or union.
    pub name: String,
    pub ty: CType,
    pub placement: MemberPlacement,
    pub layout: MemberLayout,
}

impl Member {
    /// A bit-field has none.
    pub fn alignment(&self) -> Option<u32> {
        match self.placement {
            MemberPlacement::Whole { alignment } => Some(alignment),
            _ => None,
        }
    }

    /// Whether it only takes up room, so that initialisers and copies pass over it.
    pub fn is_padding(&self) -> bool {
        self.name.is_empty() && self.ty.record().is_none()
    }
}

impl From<Kind> for CType {
    fn from(kind: Kind) -> Self {
        let depth = match &kind {
            Kind::Pointer(inner) => inner.depth + 1,
            Kind::Array(inner, _) => inner.nesting() + 1,
            Kind::Function(function) => {
                function
                    .parts()
                    .fold(0, |depth, part| part.depth.max(depth))
                    + 1
            }
            _ => 0,
        };
        let function_count = match &kind {
            Kind::Pointer(inner) | Kind::Array(inner, _) => inner.function_count,
            Kind::Function(function) => function.parts().fold(1u32, |count, part| {
                count.saturating_add(part.function_count)
            }),
            _ => 0,
        };
        let (qualifiers, unaligned) = match &kind {
            Kind::Array(element, _) => (element.qualifiers, element.unaligned),
            _ => Default::default(),
        };
        CType {
            kind,
            qualifiers,
            unaligned,
            given_alignment: None,
            field_width: None,
            depth,
            function_count,
        }
    }
}

impl From<Integer> for CType {
    fn from(integer: Integer) -> Self {
        Kind::Integer(integer).into()
    }
}

impl From<Precision> for CType {
    fn from(precision: Precision) -> Self {
        Kind::Float(precision).into()
    }
}

impl CType {
    pub fn void() -> CType {
        Kind::Void.into()
    }

    pub fn int() -> CType {
        Integer::INT.into()
    }

    pub fn pointer(self) -> CType {
        Kind::Pointer(Rc::new(self)).into()
    }

    pub fn array(self, length: Option<u32>) -> CType {
        Kind::Array(Rc::new(self), length).into()
    }

    /// Changes the type together with its elements, if it is an array.
    fn with_elements(mut self, change: &impl Fn(&mut CType)) -> CType {
        change(&mut self);
        if let Kind::Array(element, _) = &mut self.kind {
            *element = Rc::new(CType::clone(element).with_elements(change));
        }
        self
    }

    pub fn qualified(self, qualifiers: Qualifiers) -> CType {
        if self.qualifiers.union(qualifiers) == self.qualifiers {
            return self;
        }
        self.with_elements(&|ty| ty.qualifiers = ty.qualifiers.union(qualifiers))
    }

    pub fn with_unaligned(self, unaligned: bool) -> CType {
        if self.unaligned == unaligned {
            return self;
        }
        self.with_elements(&|ty| ty.unaligned = unaligned)
    }

    /// The type of a value that is read from an object of this type.
    pub fn unqualified(&self) -> CType {
        self.clone().with_elements(&|ty| {
            (ty.qualifiers, ty.unaligned) = Default::default();
        })
    }

    /// For an enum, the type that holds it.
    pub fn integer(&self) -> Option<Integer> {
        match &self.kind {
            Kind::Integer(integer) => Some(*integer),
            Kind::Enum(enumeration) => enumeration.underlying.get().copied(),
            _ => None,
        }
    }

    pub fn precision(&self) -> Option<Precision> {
        match self.kind {
            Kind::Float(precision) => Some(precision),
            _ => None,
        }
    }

    pub fn pointee(&self) -> Option<&CType> {
        match &self.kind {
            Kind::Pointer(target) => Some(target),
            _ => None,
        }
    }

    pub fn element(&self) -> Option<&CType> {
        match &self.kind {
            Kind::Array(element, _) => Some(element),
            _ => None,
        }
    }

    pub fn function(&self) -> Option<&Rc<FunctionType>> {
        match &self.kind {
            Kind::Function(function) => Some(function),
            _ => None,
        }
    }

    pub fn record(&self) -> Option<&Rc<Record>> {
        match &self.kind {
            Kind::Record(record) => Some(record),
            _ => None,
        }
    }

    pub fn body(&self) -> Option<&RecordBody> {
        self.record()?.body.get()
    }

    /// Empty for anything but a complete struct or union.
    pub fn members(&self) -> &[Member] {
        self.body().map_or(&[], |body| &body.members)
    }

    pub fn is_union(&self) -> bool {
        self.record()
            .is_some_and(|record| record.kind == CompositeKind::Union)
    }

    /// What a parameter of this type is passed as, if it is a transparent union.
    pub fn as_transparent(&self) -> Option<CType> {
        self.record().filter(|union| union.is_transparent.get())?;
        let qualifiers = self.members().first()?.ty.pointee()?.qualifiers;
        Some(CType::void().qualified(qualifiers).pointer())
    }

    pub fn is_void(&self) -> bool {
        matches!(self.kind, Kind::Void)
    }

    pub fn is_integer(&self) -> bool {
        self.integer().is_some()
    }

    pub fn is_bool(&self) -> bool {
        self.integer()
            .is_some_and(|integer| integer.rank == Rank::Bool)
    }

    pub fn is_arithmetic(&self) -> bool {
        self.is_integer() || self.precision().is_some()
    }

    pub fn is_pointer(&self) -> bool {
        self.pointee().is_some()
    }

    pub fn is_scalar(&self) -> bool {
        self.is_arithmetic() || self.is_pointer()
    }

    pub fn is_unsized_array(&self) -> bool {
        matches!(self.kind, Kind::Array(_, None))
    }

    /// In bytes. Incomplete types and functions have none.
    pub fn size(&self) -> Option<u32> {
        match &self.kind {
            Kind::Void | Kind::Function(_) => None,
            Kind::Integer(_) | Kind::Enum(_) => Some(self.integer()?.size()),
            Kind::Float(Precision::Float) | Kind::Pointer(_) => Some(4),
            Kind::Float(Precision::Double) => Some(8),
            Kind::Float(Precision::LongDouble) => Some(16),
            Kind::Array(element, length) => element.size()?.checked_mul((*length)?),
            Kind::Record(record) => Some(record.body.get()?.size),
        }
    }

    /// The size, or 0 where there is none.
    pub fn bytes(&self) -> u32 {
        self.size().unwrap_or(0)
    }

    pub fn alignment(&self) -> u32 {
        let inherited = || {
            self.element()
                .map_or(self.natural_alignment(), CType::alignment)
        };
        self.given_alignment.unwrap_or_else(inherited)
    }

    /// The alignment without regard to typedefs, which is that of the type in Clight.
    pub fn natural_alignment(&self) -> u32 {
        match &self.kind {
            Kind::Array(element, _) => element.natural_alignment(),
            Kind::Record(record) => record.body.get().map_or(1, |body| body.alignment),
            Kind::Function(_) => 4,
            _ => self.size().unwrap_or(1),
        }
    }

    /// Whether an lvalue of this type may lie at an address that is odd for it.
    pub fn may_be_misaligned(&self) -> bool {
        let least = if self.unaligned { 1 } else { self.alignment() };
        least < self.natural_alignment()
    }

    /// The qualifiers of the whole and of all its parts.
    pub fn deep_qualifiers(&self) -> Qualifiers {
        match (self.element(), self.body()) {
            (Some(element), _) => element.deep_qualifiers(),
            (_, Some(body)) => self.qualifiers.union(body.inner_qualifiers),
            _ => self.qualifiers,
        }
    }

    /// The depth, with the members of a struct counted.
    pub fn nesting(&self) -> u32 {
        self.body().map_or(self.depth, |body| body.depth)
    }

    /// The type of a member, in an lvalue of this struct or union type.
    pub fn member_type(&self, index: u32) -> CType {
        let member = &self.members()[index as usize];
        let offset_alignment = 1 << (member.layout.offset | 1 << 31).trailing_zeros();
        let whole = if self.unaligned { 1 } else { self.alignment() };
        let unaligned = whole.min(offset_alignment) < member.ty.natural_alignment()
            && !matches!(member.placement, MemberPlacement::PackedBits { .. });
        member
            .ty
            .clone()
            .qualified(self.qualifiers)
            .with_unaligned(unaligned)
    }
}

impl FunctionType {
    fn parts(&self) -> impl Iterator<Item = &CType> {
        self.parameters.iter().flatten().chain([&self.result])
    }
}
