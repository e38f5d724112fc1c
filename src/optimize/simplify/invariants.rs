//! Moves computations out of the loops in which they do not vary.

use super::Simplifier;
use crate::flat::BinaryOp::Add;
use crate::flat::Width::W32;
use crate::flat::{Atom, Block, Expr, Var};
use crate::optimize::node::{Node, apply};
use crate::ssa::{Facts, LoopId, Point};

/// Each value that is moved out of a loop may take a register for all of it.
pub const MOST_HOISTED: u32 = 20;

impl Simplifier<'_> {
    pub(super) fn is_invariant(&self, atom: Atom, id: LoopId) -> bool {
        (atom.var()).is_none_or(|var| !self.loops.contains(id, self.journal.home(var)))
    }

    /// `(varying + first) + second` adds the two invariants first, outside the loop.
    pub(super) fn group_invariants(
        &self,
        node: Node,
        block: Block,
        facts: &mut Facts,
    ) -> Option<Expr> {
        let (Node::Binary(op @ Add(W32), left, right), id) = (node, self.loops.innermost(block)?)
        else {
            return None;
        };
        let split = |left: Atom, right: Atom| {
            let (varying, fixed) = if self.is_invariant(left, id) {
                (right, left)
            } else {
                (left, right)
            };
            let qualifies = self.is_invariant(fixed, id) && fixed.constant().is_none();
            varying
                .var()
                .filter(|_| qualifies && !self.is_invariant(varying, id))
                .zip(Some(fixed))
        };
        let (sum, second) = split(left, right).filter(|(sum, _)| self.uses.of(*sum) <= 1)?;
        let Node::Binary(Add(W32), left, right) = Node::behind(self.journal, sum.into()) else {
            return None;
        };
        let (varying, first) = split(left, right)?;
        facts.push(self.journal.cite(sum));
        Some(apply(op, varying, apply(op, first, second)))
    }

    /// Defines an invariant value in the preheader where that is cheapest.
    pub(super) fn hoist(&mut self, original: Var, node: Node, block: Block) -> Option<Var> {
        if self.loops.innermost(block).is_none() || !node.is_total() {
            return None;
        }
        let is_invariant = |&id: &LoopId| {
            node.variables()
                .all(|var| self.is_invariant(var.into(), id))
        };
        let candidates = self.loops.around(block).take_while(is_invariant);
        let (id, preheader) = (candidates.take_while(|&id| self.hoisted[id] < MOST_HOISTED))
            .filter_map(|id| Some((id, self.loops[id].preheader?)))
            .min_by(|first, second| {
                self.frequencies[first.1].total_cmp(&self.frequencies[second.1])
            })
            .filter(|&(_, preheader)| self.frequencies[preheader] < self.frequencies[block])?;
        // What only feeds other invariants needs no register in the loop.
        let is_spent = |var: &Var| self.uses.of(*var) <= 2 && self.journal.home(*var) == preheader;
        self.hoisted[id] += u32::from(!node.variables().any(|var| is_spent(&var)));
        let (var, inst) = self.define(Point::End(preheader), node.expr()?);
        self.journal.inherit_position(var, original);
        self.available.insert(node, var);
        self.ranges
            .define(self.journal, (preheader, inst), var, false);
        Some(var)
    }
}
