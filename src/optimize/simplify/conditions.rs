//! Brings the conditions of branches into the form that later passes expect.

use super::{MOST_STEPS, Simplifier};
use crate::flat::BinaryOp::{Equal, Xor};
use crate::flat::Width::W32;
use crate::flat::{Atom, Block};
use crate::optimize::node::{Node, apply};
use crate::ssa::Site;

impl Simplifier<'_> {
    /// Leaves a condition as a constant or as one comparison.
    pub(super) fn condition(&mut self, block: Block) {
        let site = Site::Exit(block, 0);
        for _ in 0..MOST_STEPS {
            let (node, mut facts) = self.rewrite(site);
            let (tested, opposite) = match node {
                Node::Atom(Atom::Const(_)) => return self.settle(site, node, &facts),
                _ if node.is_comparison() => return self.settle(site, node, &facts),
                Node::Atom(value) => (value, false),
                Node::Binary(Xor(W32), value, Atom::Const(1))
                    if Node::behind(self.journal, value).is_comparison() =>
                {
                    (value, true)
                }
                other => {
                    let Some(value) = other.expr() else { return };
                    (self.atom(site.into(), value, &mut facts), false)
                }
            };
            let is_comparison = Node::behind(self.journal, tested).is_comparison();
            let (test, opposite) = match tested.var().filter(|_| is_comparison) {
                Some(var) => (self.journal.look(var, &mut facts).cloned(), opposite),
                None => (
                    Some(apply(Equal(tested.width()), tested, Atom::Const(0))),
                    true,
                ),
            };
            match (test, opposite) {
                (Some(test), true) => {
                    self.uses
                        .exchange(self.journal, self.journal.operand(site), &test);
                    self.journal.invert_branch(block, test, &facts);
                }
                (Some(test), false) => self.replace(site, test, &facts),
                (None, _) => return,
            }
        }
    }
}
