//! Questions about types and operators, and the table that keeps equal types at equal indices.

use super::{
    BinaryOp, CompositeId, Definition, FloatSize, GlobalId, Initializer, IntSize, Signature,
    Signedness, Type, TypeId, Unit,
};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

impl IntSize {
    pub fn bytes(self) -> u32 {
        match self {
            IntSize::I8 => 1,
            IntSize::I16 => 2,
            IntSize::I32 => 4,
            IntSize::I64 => 8,
        }
    }
}

impl Type {
    pub const INT: Type = Type::Int(IntSize::I32, Signedness::Signed);
    pub const BYTE: Type = Type::Int(IntSize::I8, Signedness::Unsigned);

    /// In bytes, for an integer, float or pointer.
    pub fn scalar_size(&self) -> Option<u32> {
        match self {
            Type::Bool => Some(1),
            Type::Int(size, _) => Some(size.bytes()),
            Type::Float(FloatSize::Single) | Type::Pointer(_) => Some(4),
            Type::Float(FloatSize::Double) => Some(8),
            Type::Void | Type::Array(..) | Type::Function(_) | Type::Composite(_) => None,
        }
    }

    pub fn is_scalar(&self) -> bool {
        self.scalar_size().is_some()
    }

    /// Whether this is a signed integer type.
    pub fn is_signed(&self) -> bool {
        matches!(self, Type::Int(_, Signedness::Signed))
    }

    /// What a pointer points to, or an array's element.
    pub fn pointee(&self) -> Option<TypeId> {
        match self {
            Type::Pointer(target) | Type::Array(target, _) => Some(*target),
            _ => None,
        }
    }

    pub fn composite(&self) -> Option<CompositeId> {
        match self {
            Type::Composite(composite) => Some(*composite),
            _ => None,
        }
    }
}

impl BinaryOp {
    /// As C spells it.
    pub fn symbol(self) -> &'static str {
        match self {
            BinaryOp::Add => "+",
            BinaryOp::Subtract => "-",
            BinaryOp::Multiply => "*",
            BinaryOp::Divide => "/",
            BinaryOp::Remainder => "%",
            BinaryOp::And => "&",
            BinaryOp::Or => "|",
            BinaryOp::Xor => "^",
            BinaryOp::ShiftLeft => "<<",
            BinaryOp::ShiftRight => ">>",
            BinaryOp::Equal => "==",
            BinaryOp::NotEqual => "!=",
            BinaryOp::Less => "<",
            BinaryOp::LessEqual => "<=",
            BinaryOp::Greater => ">",
            BinaryOp::GreaterEqual => ">=",
        }
    }
}

impl Initializer {
    /// In bytes.
    pub fn size(&self) -> u32 {
        match self {
            Initializer::Bytes(bytes) => bytes.len() as u32,
            Initializer::Zeros(count) => *count,
            Initializer::Address(..) => 4,
        }
    }
}

impl Unit {
    /// The file that was compiled.
    pub fn name(&self) -> &str {
        self.files.values().next().map_or("", String::as_str)
    }

    /// The bytes before the terminator, if the global stands for a narrow string literal.
    pub fn as_string(&self, id: GlobalId) -> Option<&[u8]> {
        let global = &self.globals[id];
        let element = self.types[global.ty].pointee()?;
        match &global.definition {
            Definition::Object(object)
                if global.name.starts_with(".str.") && self.types[element] == Type::BYTE =>
            {
                let [Initializer::Bytes(bytes)] = object.contents.as_slice() else {
                    return None;
                };
                bytes.strip_suffix(&[0])
            }
            _ => None,
        }
    }

    /// The signature of a function type or of a pointer to one.
    pub fn signature(&self, callee: TypeId) -> Option<&Signature> {
        match &self.types[self.types[callee].pointee().unwrap_or(callee)] {
            Type::Function(signature) => Some(signature),
            _ => None,
        }
    }
}

/// Builds a unit's table of types.
#[derive(Default)]
pub struct TypeInterner {
    pub types: PrimaryMap<TypeId, Type>,
    indices: FxHashMap<Type, TypeId>,
}

impl TypeInterner {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        *(self.indices.entry(ty)).or_insert_with_key(|ty| self.types.push(ty.clone()))
    }
}
