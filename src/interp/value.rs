//! Values, and the scalar types as operators see them. See `Values.v`.

use crate::clight::{BitField, Type};

/// An index into the memory's blocks, from 1.
pub type BlockId = u32;

/// An index into the memory's names, which say in messages what an object or a variable is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Name(pub u32);

const NUMBER: u32 = 0;
const UNDEFINED: u32 = u32::MAX;
const UNDEFINED_SINGLE: u32 = u32::MAX - 1;
const RAW: u32 = u32::MAX - 2;

/// Valid Clight is typed, so a number need not say how wide it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value {
    /// A number's pattern, a pointer's offset, or an index into one of the memory's tables.
    pub bits: u64,
    /// A pointer's block. For any other value it is no block that can be accessed.
    pub tag: u32,
}

pub enum View {
    Number(u64),
    Pointer(BlockId, u32),
    /// With where it came from.
    Undefined(Name),
    /// Bytes that spell no number and no pointer, and can only be moved.
    Raw(usize),
}

impl Value {
    pub const NULL: Value = Value::number(0);
    pub const UNDEFINED: Value = Value::undefined(Name(0));

    pub const fn number(bits: u64) -> Value {
        Value { bits, tag: NUMBER }
    }

    pub fn word(bits: u32) -> Value {
        Value::number(bits.into())
    }

    pub fn pointer(block: BlockId, offset: u32) -> Value {
        let (bits, tag) = (offset.into(), block);
        Value { bits, tag }
    }

    pub const fn undefined(origin: Name) -> Value {
        let (bits, tag) = (origin.0 as u64, UNDEFINED);
        Value { bits, tag }
    }

    /// Unlike any other undefined value, it can be stored or passed as a `float`.
    pub fn undefined_single(origin: Name) -> Value {
        let (bits, tag) = (origin.0.into(), UNDEFINED_SINGLE);
        Value { bits, tag }
    }

    pub fn raw(index: usize) -> Value {
        let (bits, tag) = (index as u64, RAW);
        Value { bits, tag }
    }

    pub fn is_number(self) -> bool {
        self.tag == NUMBER
    }

    /// Whether it is a number or a pointer.
    pub fn is_defined(self) -> bool {
        self.tag < RAW
    }

    pub fn is_single(self) -> bool {
        matches!(self.tag, NUMBER | UNDEFINED_SINGLE)
    }

    pub fn view(self) -> View {
        match self.tag {
            NUMBER => View::Number(self.bits),
            RAW => View::Raw(self.bits as usize),
            UNDEFINED | UNDEFINED_SINGLE => View::Undefined(Name(self.bits as u32)),
            block => View::Pointer(block, self.bits as u32),
        }
    }

    pub fn origin(self) -> Name {
        match self.view() {
            View::Undefined(origin) => origin,
            _ => Name::default(),
        }
    }

    /// A pointer or a word plus a distance, which wraps. Anything else stays as it is.
    pub fn offset_by(self, distance: u32) -> Value {
        match self.is_defined() {
            true => Value::pointer(self.tag, (self.bits as u32).wrapping_add(distance)),
            false => self,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Bool,
    Signed,
    /// Also a pointer.
    Unsigned,
    Float,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Scalar {
    pub class: Class,
    /// In bytes.
    pub size: u8,
}

impl Scalar {
    pub const BYTE: Scalar = Scalar::new(Class::Unsigned, 1);
    pub const INT: Scalar = Scalar::new(Class::Signed, 4);
    pub const WORD: Scalar = Scalar::new(Class::Unsigned, 4);
    pub const SIGNED_LONG: Scalar = Scalar::new(Class::Signed, 8);
    pub const LONG: Scalar = Scalar::new(Class::Unsigned, 8);
    pub const SINGLE: Scalar = Scalar::new(Class::Float, 4);
    pub const DOUBLE: Scalar = Scalar::new(Class::Float, 8);

    pub const fn new(class: Class, size: u8) -> Scalar {
        Scalar { class, size }
    }

    /// Anything but a scalar stands for its address.
    pub fn of(ty: &Type) -> Scalar {
        let class = match ty {
            Type::Bool => Class::Bool,
            Type::Float(_) => Class::Float,
            _ if ty.is_signed() => Class::Signed,
            _ => Class::Unsigned,
        };
        Scalar::new(class, ty.scalar_size().unwrap_or(4) as u8)
    }

    /// Operators see a narrow integer as a word.
    pub fn widened(self) -> Scalar {
        Scalar::new(self.class, self.size.max(4))
    }

    /// What calls tell apart: a word, a long, a single or a double.
    pub fn kind(self) -> Scalar {
        match self.class {
            Class::Float => self,
            _ => Scalar::new(Class::Unsigned, self.size.max(4)),
        }
    }

    pub fn describe_kind(self) -> &'static str {
        match self.kind() {
            Scalar::SINGLE => "a float",
            Scalar::DOUBLE => "a double",
            Scalar::LONG => "a 64-bit integer",
            _ => "a 32-bit integer or pointer",
        }
    }

    /// The number that an integer's pattern stands for, modulo 2 to the 64.
    pub fn extend(self, bits: u64) -> u64 {
        match (self.class, self.size) {
            (Class::Signed, ..8) => bits as i32 as u64,
            _ => bits,
        }
    }

    pub fn exact(self, bits: u64) -> i128 {
        match self.class {
            Class::Signed => (self.extend(bits) as i64).into(),
            _ => bits.into(),
        }
    }

    /// The low bits of a number, as an integer of this type.
    #[inline(always)]
    pub fn wrap(self, bits: u64) -> Value {
        Value::number(match (self.size, self.class) {
            (4, _) => bits & 0xffff_ffff,
            (8, _) => bits,
            (1, Class::Signed) => (bits as i8 as u32).into(),
            (1, _) => bits & 0xff,
            (_, Class::Signed) => (bits as i16 as u32).into(),
            _ => bits & 0xffff,
        })
    }

    /// The double with the same value. As in `Floats.v`, it keeps every bit of a NaN.
    pub fn real(self, bits: u64) -> f64 {
        let single = f32::from_bits(bits as u32);
        match self.size {
            8 => f64::from_bits(bits),
            _ if single.is_nan() => {
                f64::from_bits(bits >> 31 << 63 | 0x7ff << 52 | (bits & 0x7f_ffff) << 29)
            }
            _ => single.into(),
        }
    }

    /// Narrowing makes a NaN quiet.
    pub fn round(self, real: f64) -> Value {
        let bits = real.to_bits();
        Value::number(match self.size {
            8 => bits,
            _ if real.is_nan() => bits >> 63 << 31 | 0x7fc0_0000 | bits >> 29 & 0x7f_ffff,
            _ => (real as f32).to_bits().into(),
        })
    }
}

/// An argument or a result.
#[derive(Clone, Copy)]
pub struct Typed {
    pub value: Value,
    pub kind: Scalar,
}

/// How a scalar is kept in memory.
#[derive(Clone, Copy)]
pub struct Format {
    pub ty: Scalar,
    /// The bytes that an access touches.
    pub size: u8,
    pub alignment: u8,
    /// For a bit-field, the number of less significant bits in its carrier, and its width.
    pub field: Option<(u8, u8)>,
}

impl Format {
    pub fn new(ty: Scalar, bits: Option<BitField>, needs_alignment: bool) -> Format {
        let shift = |bits: BitField| 8 * bits.carrier_size - bits.position - bits.width;
        let is_aligned = needs_alignment && bits.is_none();
        Format {
            ty,
            size: bits.map_or(ty.size, |bits| bits.carrier_size as u8),
            alignment: if is_aligned { ty.size } else { 1 },
            field: bits.map(|bits| (shift(bits) as u8, bits.width as u8)),
        }
    }
}

impl From<Scalar> for Format {
    fn from(ty: Scalar) -> Format {
        Format::new(ty, None, true)
    }
}
