//! Clight's expressions, statements and translation units.

use super::{Composite, CompositeId, Type, TypeId};
use crate::source::{FileId, Position};
use cranelift_entity::{PrimaryMap, entity_impl};
use serde::{Deserialize, Serialize};

/// A function or an object with static storage, within one unit.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct GlobalId(u32);
entity_impl!(GlobalId, "global");

/// A variable with a block of memory, which lives as long as the call.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LocalId(u32);
entity_impl!(LocalId, "local");

/// A scalar variable without an address.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TempId(u32);
entity_impl!(TempId, "temp");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LabelId(u32);
entity_impl!(LabelId, "label");

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: TypeId,
    pub position: Position,
}

/// An lvalue used as a value is loaded if it is scalar, and is otherwise its own address.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ExprKind {
    /// An integer, pointer or float as a bit pattern: 64 bits for `long long` and `double`,
    /// otherwise 32, to which narrow integers are extended by their sign.
    Constant(u64),
    Temp(TempId),
    Local(LocalId),
    Global(GlobalId),
    Deref(Box<Expr>),
    /// The member with this index. A bit-field has its declared type.
    Field(Box<Expr>, u32),
    /// The same lvalue, which need not be aligned for its type.
    Unaligned(Box<Expr>),
    AddressOf(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Between scalars, or from an array or function to a pointer.
    Cast(Box<Expr>),
    /// Only where a truth value is tested: as the condition of `If`, or directly under `Not` or
    /// `Conditional` there. `a && b` is `a ? b : 0`, so the arms may differ in type.
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
}

/// Operands are promoted already: 32 or 64-bit integers, or floats. `Not` takes any scalar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum UnaryOp {
    Not,
    Complement,
    Negate,
    /// Of a float.
    Absolute,
    /// Of a 32-bit integer; 32 for zero.
    LeadingZeros,
}

/// Both operands have one type, a 32 or 64-bit integer or a float, with these exceptions: a shift
/// count is a 32-bit integer; `Add` and `Subtract` take a pointer, then a 32-bit integer;
/// `Subtract` and the comparisons take two pointers. An array counts as a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Statement {
    pub kind: StatementKind,
    pub position: Position,
}

/// No statement converts: each value has the type of its destination already.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum StatementKind {
    Set(TempId, Expr),
    /// Stores a scalar or bit-field, or copies a struct, union or array from another lvalue.
    Assign(Expr, Expr),
    /// Reads a scalar or bit-field.
    VolatileLoad(TempId, Expr),
    VolatileStore(Expr, Expr),
    /// The callee has a function type or is a pointer to one. Arguments are scalars.
    Call(Option<TempId>, Expr, Vec<Expr>),
    /// Empty, it is the paper's `skip`.
    Sequence(Vec<Statement>),
    If(Expr, Box<Statement>, Box<Statement>),
    /// Runs a body and a step for ever. `Continue` in the body goes to the step; `Break` in
    /// either leaves the loop.
    Loop(Box<Statement>, Box<Statement>),
    /// On a 32 or 64-bit integer. Control falls from each case into the next.
    Switch(Expr, Vec<Case>),
    Break,
    Continue,
    Return(Option<Expr>),
    Label(LabelId),
    Goto(LabelId),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    /// Inclusive ranges of bit patterns, ordered as unsigned numbers.
    pub ranges: Vec<(u64, u64)>,
    pub is_default: bool,
    pub body: Statement,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Temp {
    /// Empty for one that the front end made.
    pub name: String,
    pub ty: TypeId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Local {
    pub name: String,
    pub ty: TypeId,
    pub alignment: u32,
}

/// Where a variadic function finds all its arguments, named ones included, in the ABI's layout.
/// `va_start` and `va_arg` are ordinary Clight over these.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct VariadicAreas {
    /// 96 bytes, 8-aligned, filled on entry: eight words, then eight doubles.
    pub registers: LocalId,
    /// Set on entry to the address of the arguments that no register holds.
    pub overflow: TempId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Inlining {
    Unspecified,
    Suggested,
    Always,
    Never,
}

/// Reaching the end of the body returns an undefined value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Function {
    pub result: TypeId,
    pub parameters: Vec<TempId>,
    pub variadic: Option<VariadicAreas>,
    pub temps: PrimaryMap<TempId, Temp>,
    pub locals: PrimaryMap<LocalId, Local>,
    pub labels: PrimaryMap<LabelId, String>,
    pub body: Statement,
    pub inlining: Inlining,
}

/// A run of an object's first contents. The runs add up to its size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Initializer {
    Bytes(Vec<u8>),
    Zeros(u32),
    /// Four bytes: the address of a global plus an offset, which wraps.
    Address(GlobalId, u32),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Object {
    /// May be longer than the type, for a flexible array member.
    pub contents: Vec<Initializer>,
    pub read_only: bool,
    /// Offsets and lengths of the parts whose accesses are events: all of a volatile object,
    /// else its volatile members, other than bit-fields and members of unions.
    pub watched: Vec<(u32, u32)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Definition {
    /// Defined by another unit or by the library.
    External,
    Function(Function),
    Object(Object),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Linkage {
    Internal,
    External,
    Weak,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Global {
    /// The symbol's name, unique in the unit.
    pub name: String,
    pub ty: TypeId,
    pub linkage: Linkage,
    pub definition: Definition,
    pub alignment: u32,
    pub section: Option<String>,
    /// Emitted even if nothing refers to it.
    pub used: bool,
    /// A function that is declared never to return.
    pub no_return: bool,
    pub position: Position,
}

/// One translation unit, holding only the declarations and types that its definitions need.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    /// The first is the file that was compiled.
    pub files: PrimaryMap<FileId, String>,
    pub types: PrimaryMap<TypeId, Type>,
    pub composites: PrimaryMap<CompositeId, Composite>,
    pub globals: PrimaryMap<GlobalId, Global>,
}
