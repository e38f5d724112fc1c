//! Expressions as the text forms show them.

use super::{AddressPart, Atom, Bounds, Expr, Region};
use std::fmt::{self, Display, Formatter};

/// An expression with `operator(operand, ...)` for the parentheses of certificates.
pub struct Readable<'a>(pub &'a Expr);

impl Display for Readable<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self.0 {
            Expr::Atom(Atom::Var(var)) => write!(out, "{var:?}"),
            Expr::Atom(Atom::Const(value @ ..1024)) => write!(out, "{value}"),
            Expr::Atom(Atom::Const(value)) => write!(out, "{value:#x}"),
            Expr::Atom(Atom::Frame(offset)) => write!(out, "frame{:+}", *offset as i32),
            Expr::Atom(Atom::Incoming) => out.write_str("incoming"),
            Expr::Atom(Atom::Address(part, symbol, offset)) => {
                let suffix = match part {
                    AddressPart::Whole => "",
                    AddressPart::HighAdjusted => "@ha",
                    AddressPart::Low => "@l",
                };
                write!(out, "{symbol}{:+}{suffix}", *offset as i32)
            }
            Expr::Unary(op, operand) => write!(out, "{op}({})", Readable(operand)),
            Expr::Binary(op, left, right) => {
                write!(out, "{op}({}, {})", Readable(left), Readable(right))
            }
            Expr::Load(size, region, address) => {
                write!(out, "load{size}({}{})", Readable(address), within(*region))
            }
        }
    }
}

/// The text that follows an address to name its region.
pub fn within(region: Region) -> String {
    match region.bounds {
        Bounds::Anywhere => String::new(),
        Bounds::Static { symbol, .. } => format!(" in {symbol}"),
        Bounds::Frame { offset, .. } => format!(" in frame+{offset}"),
    }
}

/// The items, with commas between them.
pub fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}
