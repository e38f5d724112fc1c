//! A three-address expression as a small value that patterns can match, and shorthands for results.

use crate::flat::{Atom, BinaryOp, Expr, Size, UnaryOp, Var, Width};
use crate::ssa::{Facts, Journal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Atom(Atom),
    Unary(UnaryOp, Atom),
    Binary(BinaryOp, Atom, Atom),
    Load(Size),
    /// A deeper tree, or a value that no expression defines.
    Opaque,
}

impl Node {
    pub fn of(expr: &Expr) -> Node {
        let node = match expr {
            Expr::Atom(atom) => Some(Node::Atom(*atom)),
            Expr::Unary(op, operand) => operand.atom().map(|operand| Node::Unary(*op, operand)),
            Expr::Binary(op, left, right) => {
                (left.atom().zip(right.atom())).map(|(left, right)| Node::binary(*op, left, right))
            }
            Expr::Load(size, ..) => Some(Node::Load(*size)),
        };
        node.unwrap_or(Node::Opaque)
    }

    /// What defines an atom, citing nothing.
    pub fn behind(journal: &Journal, atom: Atom) -> Node {
        (atom.var().and_then(|var| journal.peek(var))).map_or(Node::Opaque, Node::of)
    }

    /// The same, citing the definition and looking through the copies among its operands.
    pub fn look(journal: &Journal, atom: Atom, facts: &mut Facts) -> Node {
        let definition = atom.var().and_then(|var| journal.look(var, facts));
        definition.map_or(Node::Opaque, |value| {
            Node::of(value).resolved(journal, facts)
        })
    }

    /// With no copies among its operands, and those of a commutative operator in order.
    pub fn resolved(self, journal: &Journal, facts: &mut Facts) -> Node {
        let mut resolve = |atom| journal.resolve(atom, facts);
        match self {
            Node::Atom(atom) => Node::Atom(resolve(atom)),
            Node::Unary(op, operand) => Node::Unary(op, resolve(operand)),
            Node::Binary(op, left, right) => Node::binary(op, resolve(left), resolve(right)),
            other => other,
        }
    }

    /// Variables come before constants.
    pub fn binary(op: BinaryOp, left: Atom, right: Atom) -> Node {
        match op.is_commutative() && right < left {
            true => Node::Binary(op, right, left),
            false => Node::Binary(op, left, right),
        }
    }

    pub fn expr(self) -> Option<Expr> {
        match self {
            Node::Atom(atom) => Some(atom.into()),
            Node::Unary(op, operand) => Some(Expr::unary(op, operand)),
            Node::Binary(op, left, right) => Some(Expr::binary(op, left, right)),
            Node::Load(_) | Node::Opaque => None,
        }
    }

    pub fn variables(self) -> impl Iterator<Item = Var> {
        let operands = match self {
            Node::Atom(only) | Node::Unary(_, only) => [only.var(), None],
            Node::Binary(_, left, right) => [left.var(), right.var()],
            Node::Load(_) | Node::Opaque => [None; 2],
        };
        operands.into_iter().flatten()
    }

    /// Whether it is an operator that may be applied anywhere.
    pub fn is_total(self) -> bool {
        match self {
            Node::Unary(op, _) => op.is_total(),
            Node::Binary(op, ..) => op.is_total(),
            _ => false,
        }
    }

    pub fn is_comparison(self) -> bool {
        matches!(self, Node::Binary(op, ..) if op.is_comparison())
    }
}

pub fn number(value: impl Into<u64>) -> Expr {
    Expr::number(value)
}

pub fn apply(op: BinaryOp, left: impl Into<Expr>, right: impl Into<Expr>) -> Expr {
    Expr::binary(op, left, right)
}

/// An operator with a number on its right, which is cut to the operator's width.
pub fn with(op: BinaryOp, left: impl Into<Expr>, right: u64) -> Expr {
    let width = match op {
        BinaryOp::Equal(width) | BinaryOp::Less(_, width) => width,
        _ => op.width(),
    };
    apply(op, left, number(width.wrap(right)))
}

/// A 32-bit sum with a constant, which is left out if it is 0.
pub fn displaced(base: impl Into<Expr>, offset: u32) -> Expr {
    match (base.into(), offset) {
        (base, 0) => base,
        (base, _) => match base.atom().and_then(|atom| atom.displaced(offset)) {
            Some(atom) => atom.into(),
            None => with(BinaryOp::Add(Width::W32), base, offset.into()),
        },
    }
}

/// The opposite of a comparison's value.
pub fn opposite(comparison: impl Into<Expr>) -> Expr {
    with(BinaryOp::Xor(Width::W32), comparison, 1)
}
