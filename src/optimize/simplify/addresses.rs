//! Chooses the base and the displacement of each access.

use super::Simplifier;
use super::invariants::MOST_HOISTED;
use crate::flat::BinaryOp::Add;
use crate::flat::Width::W32;
use crate::flat::{Atom, Expr};
use crate::optimize::aliasing::split_address;
use crate::optimize::node::{Node, apply, displaced};
use crate::ssa::{Facts, Site};

impl Simplifier<'_> {
    /// Takes constant offsets into the displacement.
    pub(super) fn address(&mut self, site: Site) {
        let mut operand = self.journal.operand(site).clone();
        let address = match &mut operand {
            Expr::Load(_, _, address) => &mut **address,
            other => other,
        };
        let Some((base, mut offset)) = split_address(address) else {
            return;
        };
        let mut facts = Facts::new();
        let mut base = self.journal.resolve(base, &mut facts);
        while let Node::Binary(Add(W32), inner, Atom::Const(more)) =
            Node::behind(self.journal, base)
        {
            facts.extend(base.var().map(|var| self.journal.cite(var)));
            base = self.journal.resolve(inner, &mut facts);
            offset = offset.wrapping_add(more as u32);
        }
        if let Some(indexed) = self.index_from_invariant(site, base, offset, &mut facts) {
            (base, offset) = (indexed, 0);
        }
        if !facts.is_empty() {
            *address = displaced(base, offset);
            self.replace(site, operand, &facts);
        }
    }

    /// In a loop, `(invariant + index) + offset` takes one addition less as an indexed address. It
    /// hides which accesses are neighbours, and so waits for the last pass.
    fn index_from_invariant(
        &mut self,
        site: Site,
        base: Atom,
        offset: u32,
        facts: &mut Facts,
    ) -> Option<Atom> {
        let id = self.loops.innermost(self.journal.block_of(site.into()))?;
        let sum = base
            .var()
            .filter(|&sum| self.settings.count_loops && offset != 0 && self.uses.of(sum) == 1)?;
        let Node::Binary(op @ Add(W32), left, right) = Node::behind(self.journal, base) else {
            return None;
        };
        let (fixed, index) = match [left, right].map(|operand| self.is_invariant(operand, id)) {
            [true, false] => (left, right),
            [false, true] => (right, left),
            _ => return None,
        };
        if !self.loops[id].is_innermost || self.hoisted[id] >= MOST_HOISTED / 2 {
            return None;
        }
        facts.push(self.journal.cite(sum));
        Some(self.atom(
            site.into(),
            apply(op, index, displaced(fixed, offset)),
            facts,
        ))
    }
}
