//! The typed tree of a translation unit.

use super::{CType, Member};
use crate::clight::{BinaryOp, Inlining, UnaryOp};
use crate::frontend::report::Error;
use crate::source::Position;
use cranelift_entity::{PrimaryMap, entity_impl};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A function, or an object with static storage.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SymbolId(u32);
entity_impl!(SymbolId, "symbol");

/// An automatic object of one function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct VariableId(u32);
entity_impl!(VariableId, "variable");

#[derive(Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: CType,
    pub position: Position,
}

/// Operands are values, other than those that are said to be lvalues.
#[derive(Clone)]
pub enum ExprKind {
    /// An integer or a pointer, as a number within the range of its type.
    Integer(i128),
    /// For a `long double`, the nearest `double`.
    Float(f64),
    /// The bytes of the array, with the terminator.
    String(Rc<[u8]>),
    Variable(VariableId),
    Symbol(SymbolId),
    /// A compound literal in a function.
    Literal(VariableId, Box<Initializer>),
    Deref(Box<Expr>),
    /// Of an lvalue or of a value.
    Member(Box<Expr>, u32),
    /// The value of an lvalue.
    Load(Box<Expr>),
    /// Of an lvalue, or of the first element of an array.
    AddressOf(Box<Expr>),
    /// Between scalars, or to `void`.
    Convert(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    /// The operands have the types that Clight asks for.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// A comma or a statement expression: statements, then the value.
    After(Vec<Statement>, Box<Expr>),
    /// Into an lvalue.
    Assign(Box<Expr>, Box<Expr>),
    Update(Box<Update>),
    /// Through a pointer to the function.
    Call(Box<Expr>, Vec<Expr>),
    /// Makes the `va_list` that is pointed to stand at the first unnamed argument.
    StartArguments(Box<Expr>),
}

/// A compound assignment, `++` or `--`.
#[derive(Clone)]
pub struct Update {
    pub operator: BinaryOp,
    pub target: Expr,
    pub operand: Expr,
    /// What the old value is converted to for the operation.
    pub working_type: CType,
    pub gives_old_value: bool,
}

impl Expr {
    pub fn new(kind: ExprKind, ty: CType, position: Position) -> Expr {
        Expr { kind, ty, position }
    }

    /// An expression around this one, at the same place.
    pub fn wrap(self, kind: impl FnOnce(Box<Expr>) -> ExprKind, ty: CType) -> Expr {
        let position = self.position;
        Expr::new(kind(Box::new(self)), ty, position)
    }

    /// This value, evaluated after the statements.
    pub fn after(self, statements: Vec<Statement>) -> Expr {
        let ty = self.ty.clone();
        match statements.is_empty() {
            true => self,
            false => self.wrap(|value| ExprKind::After(statements, value), ty),
        }
    }

    /// The bytes of a narrow string literal that has become a pointer.
    pub fn literal_bytes(&self) -> Option<&[u8]> {
        match &self.kind {
            ExprKind::Convert(inner) if inner.ty.is_pointer() => inner.literal_bytes(),
            ExprKind::AddressOf(array) => match &array.kind {
                ExprKind::String(bytes) => Some(bytes),
                _ => None,
            },
            _ => None,
        }
    }

    /// What `strlen` gives for such a literal.
    pub fn literal_length(&self) -> Option<usize> {
        self.literal_bytes()?.iter().position(|&byte| byte == 0)
    }

    /// The symbol that this is the address of.
    pub fn addressed_symbol(&self) -> Option<SymbolId> {
        match &self.kind {
            ExprKind::AddressOf(lvalue) => match &lvalue.kind {
                ExprKind::Symbol(symbol) => Some(*symbol),
                ExprKind::Deref(pointer) => pointer.addressed_symbol(),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn is_lvalue(&self) -> bool {
        use ExprKind::*;
        match &self.kind {
            Member(whole, _) => whole.is_lvalue(),
            kind => matches!(
                kind,
                String(_) | Variable(_) | Symbol(_) | Literal(..) | Deref(_)
            ),
        }
    }

    /// The bit-field that this names, or whose value it has.
    pub fn bit_field(&self) -> Option<&Member> {
        match &self.kind {
            ExprKind::Member(whole, index) => Some(&whole.ty.members()[*index as usize])
                .filter(|member| member.layout.bits.is_some()),
            ExprKind::Load(inner) | ExprKind::Assign(inner, _) | ExprKind::After(_, inner) => {
                inner.bit_field()
            }
            ExprKind::Update(update) => update.target.bit_field(),
            _ => None,
        }
    }

    pub fn bit_width(&self) -> Option<u32> {
        Some(self.bit_field()?.layout.bits?.width)
    }

    /// Whether evaluating it twice, or not at all, could make a difference.
    pub fn has_effects(&self) -> bool {
        use ExprKind::*;
        match &self.kind {
            Integer(_) | Float(_) | String(_) | Variable(_) | Symbol(_) => false,
            Load(inner) => inner.ty.deep_qualifiers().volatile || inner.has_effects(),
            Deref(inner)
            | Member(inner, _)
            | AddressOf(inner)
            | Convert(inner)
            | Unary(_, inner) => inner.has_effects(),
            Binary(_, left, right) | And(left, right) | Or(left, right) => {
                left.has_effects() || right.has_effects()
            }
            Conditional(test, then, otherwise) => [test, then, otherwise]
                .iter()
                .any(|each| each.has_effects()),
            Literal(..) | After(..) | Assign(..) | Update(_) | Call(..) | StartArguments(_) => true,
        }
    }

    /// The variable that this lvalue is, or is a member of.
    pub fn root_variable(&self) -> Option<VariableId> {
        match &self.kind {
            ExprKind::Variable(variable) | ExprKind::Literal(variable, _) => Some(*variable),
            ExprKind::Member(whole, _) => whole.root_variable(),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub enum Initializer {
    /// Of the object's type, or a string for an array that may be longer or shorter.
    Value(Expr),
    /// By the index of the element or member. What is absent is zero.
    Parts(BTreeMap<u32, Initializer>),
}

impl Initializer {
    pub fn has_effects(&self) -> bool {
        match self {
            Initializer::Value(value) => value.has_effects(),
            Initializer::Parts(parts) => parts.values().any(Initializer::has_effects),
        }
    }
}

impl Default for Initializer {
    fn default() -> Self {
        Initializer::Parts(BTreeMap::new())
    }
}

#[derive(Clone)]
pub struct Statement {
    pub kind: StatementKind,
    pub position: Position,
}

#[derive(Clone)]
pub enum StatementKind {
    Expression(Expr),
    Initialize(VariableId, Initializer),
    Block(Vec<Statement>),
    If(Expr, Box<Statement>, Option<Box<Statement>>),
    Loop(Box<Loop>),
    Switch(Expr, Box<Statement>),
    /// Marks a place, like `Label`. The range is inclusive; `default` has none.
    Case(Option<(i128, i128)>),
    Label(Rc<str>),
    Goto(Rc<str>),
    Break,
    Continue,
    Return(Option<Expr>),
}

#[derive(Clone)]
pub struct Loop {
    pub test_before: Option<Expr>,
    pub body: Statement,
    pub step: Option<Expr>,
    pub test_after: Option<Expr>,
}

impl Statement {
    /// Whether a jump from outside could lead into it.
    pub fn has_labels(&self) -> bool {
        match &self.kind {
            StatementKind::Case(_) | StatementKind::Label(_) => true,
            StatementKind::Block(statements) => statements.iter().any(Statement::has_labels),
            StatementKind::If(_, then, otherwise) => {
                then.has_labels() || otherwise.as_deref().is_some_and(Statement::has_labels)
            }
            StatementKind::Loop(repeated) => repeated.body.has_labels(),
            StatementKind::Switch(_, body) => body.has_labels(),
            _ => false,
        }
    }
}

impl From<Expr> for Statement {
    fn from(expr: Expr) -> Self {
        let position = expr.position;
        let kind = StatementKind::Expression(expr);
        Statement { kind, position }
    }
}

pub struct Variable {
    pub name: String,
    pub ty: CType,
    /// What the declaration asked for.
    pub alignment: Option<u32>,
    pub is_register: bool,
    pub address_taken: bool,
}

pub struct Function {
    /// Each with the type at which it arrives, which an old-style definition promotes.
    pub parameters: Vec<(VariableId, CType)>,
    pub variables: PrimaryMap<VariableId, Variable>,
    pub body: Statement,
    /// It calls `setjmp` or the like.
    pub may_be_reentered: bool,
}

#[derive(Default)]
pub enum Definition {
    #[default]
    Absent,
    /// An object without an initializer.
    Tentative,
    Object(Initializer),
    Function(Function),
    /// A function that cannot be compiled, which matters only if it is needed.
    Refused(Box<Error>),
}

pub struct Symbol {
    /// The linker's name for it.
    pub name: String,
    pub ty: CType,
    pub position: Position,
    pub is_internal: bool,
    pub definition: Definition,
    pub properties: Properties,
    /// The body serves calls in this unit only; the function proper is defined elsewhere.
    pub is_inline_only: bool,
    /// It is the C library's function of this name.
    pub is_standard: bool,
}

impl Symbol {
    pub fn is_defined_elsewhere(&self) -> bool {
        !self.is_internal
            && self.ty.function().is_some()
            && matches!(self.definition, Definition::Absent)
    }

    /// Whether it keeps the value of its initializer here, whatever else is linked.
    pub fn is_constant(&self) -> bool {
        self.ty.qualifiers.constant && !self.ty.deep_qualifiers().volatile && !self.properties.weak
    }
}

/// What attributes and function specifiers say about a symbol.
#[derive(Clone, Default)]
pub struct Properties {
    pub alignment: Option<u32>,
    pub section: Option<String>,
    pub inlining: Option<Inlining>,
    pub weak: bool,
    pub used: bool,
    pub no_return: bool,
    pub returns_twice: bool,
    pub gnu_inline: bool,
}

impl Properties {
    pub fn add(&mut self, other: Properties) {
        self.alignment = self.alignment.max(other.alignment);
        self.section = other.section.or(self.section.take());
        self.inlining = match (self.inlining, other.inlining) {
            (earlier @ Some(_), None | Some(Inlining::Suggested)) => earlier,
            (_, later) => later,
        };
        self.weak |= other.weak;
        self.used |= other.used;
        self.no_return |= other.no_return;
        self.returns_twice |= other.returns_twice;
        self.gnu_inline |= other.gnu_inline;
    }
}

/// In the order of their first declarations.
pub type Program = PrimaryMap<SymbolId, Symbol>;
