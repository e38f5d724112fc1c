//! The keywords of source.sexp.

use super::text::Keywords;
use crate::clight::IntSize::*;
use crate::clight::Signedness::*;
use crate::clight::{BinaryOp, CompositeKind, FloatSize, Inlining, Linkage, Type, UnaryOp};

pub const BASIC_TYPES: Keywords<Type> = Keywords(&[
    ("void", Type::Void),
    ("bool", Type::Bool),
    ("i8", Type::Int(I8, Signed)),
    ("u8", Type::Int(I8, Unsigned)),
    ("i16", Type::Int(I16, Signed)),
    ("u16", Type::Int(I16, Unsigned)),
    ("i32", Type::Int(I32, Signed)),
    ("u32", Type::Int(I32, Unsigned)),
    ("i64", Type::Int(I64, Signed)),
    ("u64", Type::Int(I64, Unsigned)),
    ("f32", Type::Float(FloatSize::Single)),
    ("f64", Type::Float(FloatSize::Double)),
]);

pub const COMPOSITE_KINDS: Keywords<CompositeKind> = Keywords(&[
    ("struct", CompositeKind::Struct),
    ("union", CompositeKind::Union),
]);

pub const LINKAGES: Keywords<Linkage> = Keywords(&[
    ("internal", Linkage::Internal),
    ("external", Linkage::External),
    ("weak", Linkage::Weak),
]);

pub const READ_ONLY: Keywords<bool> = Keywords(&[("constant", true), ("variable", false)]);

pub const INLININGS: Keywords<Inlining> = Keywords(&[
    ("plain", Inlining::Unspecified),
    ("inline", Inlining::Suggested),
    ("always-inline", Inlining::Always),
    ("noinline", Inlining::Never),
]);

pub const UNARY_OPERATORS: Keywords<UnaryOp> = Keywords(&[
    ("not", UnaryOp::Not),
    ("complement", UnaryOp::Complement),
    ("neg", UnaryOp::Negate),
    ("abs", UnaryOp::Absolute),
    ("clz", UnaryOp::LeadingZeros),
]);

pub const BINARY_OPERATORS: Keywords<BinaryOp> = Keywords(&[
    ("add", BinaryOp::Add),
    ("sub", BinaryOp::Subtract),
    ("mul", BinaryOp::Multiply),
    ("div", BinaryOp::Divide),
    ("rem", BinaryOp::Remainder),
    ("and", BinaryOp::And),
    ("or", BinaryOp::Or),
    ("xor", BinaryOp::Xor),
    ("shl", BinaryOp::ShiftLeft),
    ("shr", BinaryOp::ShiftRight),
    ("eq", BinaryOp::Equal),
    ("ne", BinaryOp::NotEqual),
    ("lt", BinaryOp::Less),
    ("le", BinaryOp::LessEqual),
    ("gt", BinaryOp::Greater),
    ("ge", BinaryOp::GreaterEqual),
]);
