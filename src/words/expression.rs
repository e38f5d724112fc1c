//! Flat's variables and expressions, as in `proofs/Checker/Flat/Syntax.v`.
//!
//! `Display` writes the syntax of certificates.

use super::{BinaryOp, UnaryOp, Width};
use crate::clight::GlobalId;
use cranelift_entity::{EntityRef, entity_impl};
use std::fmt;

/// Numbered `4 * index + 2 * scratch + wide`. Side tables are indexed by `index` alone.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);

impl Var {
    /// Smaller indices stand for registers.
    pub const FIRST_INDEX: u32 = 128;

    pub const fn make(index: u32, scratch: bool, width: Width) -> Var {
        Var(4 * index + 2 * scratch as u32 + matches!(width, Width::W64) as u32)
    }

    pub const fn gpr(number: u32) -> Var {
        Var::make(1 + number, matches!(number, 0 | 3..=12), Width::W32)
    }

    pub const fn fpr(number: u32) -> Var {
        Var::make(33 + number, number <= 13, Width::W64)
    }

    pub const fn cr_bit(number: u32) -> Var {
        Var::make(65 + number, true, Width::W32)
    }

    pub fn width(self) -> Width {
        if self.0 & 1 == 1 {
            Width::W64
        } else {
            Width::W32
        }
    }

    /// The number of the general register that this stands for.
    pub fn as_gpr(self) -> Option<u32> {
        matches!(self.0 >> 2, 1..=32).then(|| (self.0 >> 2) - 1)
    }

    pub fn as_fpr(self) -> Option<u32> {
        matches!(self.0 >> 2, 33..=64).then(|| (self.0 >> 2) - 33)
    }
}

impl EntityRef for Var {
    /// An index does not tell the width: the keys of a side table are good only for look-up.
    fn new(index: usize) -> Var {
        Var::make(index as u32, false, Width::W32)
    }

    fn index(self) -> usize {
        (self.0 >> 2) as usize
    }
}

/// An address that the linker decides: a unit's globals from 0, then what the back end adds.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u32);
entity_impl!(Symbol, "symbol");

impl Symbol {
    /// Of a symbol that the back end did not add.
    pub fn global(self) -> GlobalId {
        GlobalId::from_u32(self.0)
    }
}

impl From<GlobalId> for Symbol {
    fn from(global: GlobalId) -> Symbol {
        Symbol(global.as_u32())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum AddressPart {
    Whole,
    /// What `lis` supplies, shifted into place.
    HighAdjusted,
    /// The rest, extended by its sign to 32 bits.
    Low,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Size {
    Size1 = 1,
    Size2 = 2,
    Size4 = 4,
    Size8 = 8,
}

impl Size {
    pub fn of_bytes(bytes: u32) -> Option<Size> {
        let sizes = [Size::Size1, Size::Size2, Size::Size4, Size::Size8];
        sizes.into_iter().find(|size| size.bytes() == bytes)
    }

    pub fn bytes(self) -> u32 {
        self as u32
    }

    /// The bits of a value that an access of this size moves.
    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - 8 * self.bytes())
    }

    pub fn width(self) -> Width {
        match self {
            Size::Size8 => Width::W64,
            _ => Width::W32,
        }
    }
}

/// Where an access must fall, or the program goes wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bounds {
    Anywhere,
    Static {
        symbol: Symbol,
        offset: u32,
        length: u32,
    },
    Frame {
        offset: u32,
        length: u32,
    },
}

/// What is known of an access's address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region {
    pub bounds: Bounds,
    /// Processors trap if a float register is loaded from or stored to such an address. This guides
    /// selection only, and is no part of a certificate.
    pub may_be_misaligned: bool,
}

impl From<Bounds> for Region {
    fn from(bounds: Bounds) -> Region {
        Region {
            bounds,
            may_be_misaligned: false,
        }
    }
}

/// An operand that needs no computing, as far as the optimiser is concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Atom {
    Var(Var),
    /// The frame's address plus an offset: `(add frame (OFFSET))` to the checker.
    Frame(u32),
    /// The address of the arguments that came on the stack.
    Incoming,
    /// A part of a symbol's address plus an offset: a constant to the checker.
    Address(AddressPart, Symbol, u32),
    Const(u64),
}

impl Atom {
    pub fn symbol(symbol: Symbol, offset: u32) -> Atom {
        Atom::Address(AddressPart::Whole, symbol, offset)
    }

    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            _ => None,
        }
    }

    pub fn constant(self) -> Option<u64> {
        match self {
            Atom::Const(value) => Some(value),
            _ => None,
        }
    }

    pub fn width(self) -> Width {
        match self {
            Atom::Var(var) => var.width(),
            Atom::Const(value) if value >> 32 != 0 => Width::W64,
            _ => Width::W32,
        }
    }

    /// The 32-bit sum with a number, where that is an atom again.
    pub fn displaced(self, distance: u32) -> Option<Atom> {
        match self {
            Atom::Const(value) => Some(Atom::Const(distance.wrapping_add(value as u32).into())),
            Atom::Frame(offset) => Some(Atom::Frame(offset.wrapping_add(distance))),
            Atom::Address(AddressPart::Whole, symbol, offset) => {
                Some(Atom::symbol(symbol, offset.wrapping_add(distance)))
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Atom(Atom),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Extends by zeros.
    Load(Size, Region, Box<Expr>),
}

impl From<Var> for Atom {
    fn from(var: Var) -> Atom {
        Atom::Var(var)
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Expr {
        Expr::Atom(Atom::Var(var))
    }
}

impl From<Atom> for Expr {
    fn from(atom: Atom) -> Expr {
        Expr::Atom(atom)
    }
}

impl Expr {
    pub fn number(value: impl Into<u64>) -> Expr {
        Expr::Atom(Atom::Const(value.into()))
    }

    pub fn unary(op: UnaryOp, operand: impl Into<Expr>) -> Expr {
        Expr::Unary(op, Box::new(operand.into()))
    }

    pub fn binary(op: BinaryOp, left: impl Into<Expr>, right: impl Into<Expr>) -> Expr {
        Expr::Binary(op, Box::new(left.into()), Box::new(right.into()))
    }

    pub fn load(size: Size, region: Region, address: impl Into<Expr>) -> Expr {
        Expr::Load(size, region, Box::new(address.into()))
    }

    pub fn atom(&self) -> Option<Atom> {
        match self {
            Expr::Atom(atom) => Some(*atom),
            _ => None,
        }
    }

    pub fn var(&self) -> Option<Var> {
        self.atom()?.var()
    }

    pub fn constant(&self) -> Option<u64> {
        self.atom()?.constant()
    }

    /// A width that holds every value of the expression.
    pub fn width(&self) -> Width {
        match self {
            Expr::Atom(atom) => atom.width(),
            Expr::Unary(op, _) => op.width(),
            Expr::Binary(op, ..) => op.width(),
            Expr::Load(size, ..) => size.width(),
        }
    }

    /// Whether it has no load and no partial operator, and so may be evaluated anywhere.
    pub fn is_total(&self) -> bool {
        match self {
            Expr::Atom(_) => true,
            Expr::Unary(op, operand) => op.is_total() && operand.is_total(),
            Expr::Binary(op, left, right) => op.is_total() && left.is_total() && right.is_total(),
            Expr::Load(..) => false,
        }
    }

    /// The value, given those of the variables, if it needs no address and no memory.
    #[cfg(test)]
    pub fn evaluate(&self, variable: &impl Fn(Var) -> Option<u64>) -> Option<u64> {
        match self {
            Expr::Atom(atom) => atom.var().map_or(atom.constant(), variable),
            Expr::Unary(op, operand) => op.evaluate(operand.evaluate(variable)?),
            Expr::Binary(op, left, right) => {
                op.evaluate(left.evaluate(variable)?, right.evaluate(variable)?)
            }
            Expr::Load(..) => None,
        }
    }

    pub fn each_atom(&self, visit: &mut impl FnMut(Atom)) {
        match self {
            Expr::Atom(atom) => visit(*atom),
            Expr::Unary(_, operand) | Expr::Load(_, _, operand) => operand.each_atom(visit),
            Expr::Binary(_, left, right) => {
                left.each_atom(visit);
                right.each_atom(visit);
            }
        }
    }

    pub fn each_var(&self, visit: &mut impl FnMut(Var)) {
        self.each_atom(&mut |atom| atom.var().into_iter().for_each(&mut *visit));
    }

    /// Replaces each variable for which `replacement` has an answer.
    pub fn substitute(&mut self, replacement: &mut impl FnMut(Var) -> Option<Expr>) {
        match self {
            Expr::Atom(atom) => {
                if let Some(new) = atom.var().and_then(replacement) {
                    *self = new;
                }
            }
            Expr::Unary(_, operand) | Expr::Load(_, _, operand) => operand.substitute(replacement),
            Expr::Binary(_, left, right) => {
                left.substitute(replacement);
                right.substitute(replacement);
            }
        }
    }
}

impl fmt::Display for Var {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (self.as_gpr(), self.as_fpr()) {
            (Some(number), _) => write!(out, "r{number}"),
            (_, Some(number)) => write!(out, "f{number}"),
            _ => write!(out, "v{}", self.0),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.bytes().fmt(out)
    }
}

impl fmt::Display for Region {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.bounds {
            Bounds::Anywhere => out.write_str("()"),
            Bounds::Static {
                symbol,
                offset,
                length,
            } => write!(out, "({} {offset} {length})", symbol.0),
            Bounds::Frame { offset, length } => write!(out, "({offset} {length})"),
        }
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Atom::Var(var) => var.fmt(out),
            Atom::Frame(0) => out.write_str("frame"),
            Atom::Frame(offset) => write!(out, "(add frame ({offset}))"),
            Atom::Incoming => out.write_str("incoming"),
            Atom::Address(part, symbol, offset) => {
                let name = match part {
                    AddressPart::Whole => "sym",
                    AddressPart::HighAdjusted => "ha",
                    AddressPart::Low => "lo",
                };
                write!(out, "({name} {} {offset})", symbol.0)
            }
            Atom::Const(value) => write!(out, "({value})"),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expr::Atom(atom) => atom.fmt(out),
            Expr::Unary(op, operand) => write!(out, "({op} {operand})"),
            Expr::Binary(op, left, right) => write!(out, "({op} {left} {right})"),
            Expr::Load(size, region, address) => write!(out, "(load {size} {region} {address})"),
        }
    }
}
