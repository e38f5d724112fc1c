//! Which accesses cannot overlap. It finds no more than `proofs/Checker/Rewriting/Aliasing.v` does.

use super::statics::Statics;
use crate::flat::{AddressPart, Atom, BinaryOp, Bounds, Expr, Operation, Size, Width};
use crate::ssa::{Facts, Journal};

/// The checker takes a read-only region up to this size as apart from everything.
const LARGEST_CONSTANT_REGION: u32 = 1024;

/// Bytes at an offset from a base, which has no offset of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Extent {
    pub base: Atom,
    pub offset: u32,
    pub length: u32,
}

impl Extent {
    fn at(address: Atom, offset: u32, length: u32) -> Extent {
        let own = match address {
            Atom::Const(value) => value as u32,
            Atom::Frame(offset) | Atom::Address(AddressPart::Whole, _, offset) => offset,
            _ => 0,
        };
        Extent {
            base: address.displaced(own.wrapping_neg()).unwrap_or(address),
            offset: own.wrapping_add(offset),
            length,
        }
    }

    fn of_bounds(bounds: Bounds) -> Option<Extent> {
        match bounds {
            Bounds::Anywhere => None,
            Bounds::Frame { offset, length } => Some(Extent::at(Atom::Frame(0), offset, length)),
            Bounds::Static {
                symbol,
                offset,
                length,
            } => Some(Extent::at(Atom::symbol(symbol, 0), offset, length)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub size: Size,
    /// Left out where the address is fixed and so says more.
    pub bounds: Bounds,
    pub extent: Extent,
}

/// An address as an atom and a displacement.
pub fn split_address(address: &Expr) -> Option<(Atom, u32)> {
    match address {
        Expr::Binary(BinaryOp::Add(Width::W32), base, offset) => {
            Some((base.atom()?, offset.constant()? as u32))
        }
        _ => Some((address.atom()?, 0)),
    }
}

impl Access {
    /// Of a plain load or store. Cites the copies that its address goes through.
    pub fn of(journal: &Journal, operation: &Operation, facts: &mut Facts) -> Option<Access> {
        let (size, region, address) = match operation {
            Operation::Define(_, Expr::Load(size, region, address)) => (*size, *region, &**address),
            Operation::Store {
                size,
                region,
                address,
                ..
            } => (*size, *region, address),
            _ => return None,
        };
        let (base, offset) = split_address(address)?;
        let extent = Extent::at(journal.resolve(base, facts), offset, size.bytes());
        let bounds = if extent.base.var().is_some() {
            region.bounds
        } else {
            Bounds::Anywhere
        };
        Some(Access {
            size,
            bounds,
            extent,
        })
    }

    /// The same access with a variable plus a step in place of its base.
    pub fn rebased(self, base: Atom, step: u32) -> Option<Access> {
        let offset = self.extent.offset.wrapping_add(step);
        let extent = Extent::at(base.var()?.into(), offset, self.extent.length);
        Some(Access { extent, ..self })
    }

    pub fn load(self) -> Expr {
        let address = super::node::displaced(self.extent.base, self.extent.offset);
        Expr::load(self.size, self.bounds.into(), address)
    }

    fn extents(self) -> impl Iterator<Item = Extent> {
        std::iter::once(self.extent).chain(Extent::of_bounds(self.bounds))
    }
}

#[derive(Clone, Copy)]
pub struct Aliasing<'a> {
    pub statics: &'a Statics<'a>,
    pub frame_size: u32,
}

impl Aliasing<'_> {
    /// Whether the bytes are in static data, where they can always be read.
    pub fn is_static(self, extent: Extent) -> bool {
        matches!(extent.base, Atom::Address(AddressPart::Whole, symbol, _)
            if self.statics.holds(symbol, extent.offset, extent.length))
    }

    fn is_in_object(self, extent: Extent) -> bool {
        let end = u64::from(extent.offset) + u64::from(extent.length);
        self.is_static(extent) || extent.base == Atom::Frame(0) && end <= self.frame_size.into()
    }

    fn is_named(self, extent: Extent) -> bool {
        matches!(extent.base, Atom::Address(AddressPart::Whole, symbol, _)
            if self.statics.names(symbol, extent.offset, extent.length))
    }

    fn are_disjoint(self, first: Extent, second: Extent) -> bool {
        if first.base != second.base {
            let both = [first, second];
            return both.iter().all(|&extent| self.is_in_object(extent))
                || both.iter().all(|&extent| self.is_named(extent));
        }
        let gap = second.offset.wrapping_sub(first.offset);
        first.length <= gap && u64::from(gap) + u64::from(second.length) <= 1 << 32
    }

    pub fn are_apart(self, first: Access, second: Access) -> bool {
        (first.extents()).any(|one| second.extents().any(|other| self.are_disjoint(one, other)))
    }

    /// Whether nothing can change what the access reads.
    pub fn is_constant(self, access: Access) -> bool {
        matches!(access.bounds, Bounds::Static { symbol, offset, length }
            if length <= LARGEST_CONSTANT_REGION && self.statics.is_constant(symbol, offset, length))
    }
}
