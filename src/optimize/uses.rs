//! Counts the uses of each value while operands are replaced. The counts only steer the choice of
//! rules, so an error costs no more than an instruction.

use super::node::Node;
use crate::flat::{Atom, Expr, Var};
use crate::ssa::{Facts, Journal};
use cranelift_entity::SecondaryMap;

/// A definition that dies or revives passes that on to its operands, this many deep.
const DEPTH: u32 = 4;

/// The uses of a copy count for its source, and those by a dead definition not at all.
pub struct Uses(SecondaryMap<Var, u32>);

impl Uses {
    pub fn new(journal: &Journal) -> Uses {
        Uses(journal.use_counts())
    }

    pub fn of(&self, var: Var) -> u32 {
        self.0[var]
    }

    /// Counts the operands of an expression once more, or with -1 once less.
    pub fn adjust(&mut self, journal: &Journal, expr: &Expr, change: i32) {
        expr.each_atom(&mut |atom| self.add(journal, atom, change, DEPTH));
    }

    pub fn exchange(&mut self, journal: &Journal, old: &Expr, new: &Expr) {
        self.adjust(journal, new, 1);
        self.adjust(journal, old, -1);
    }

    /// Hands the uses of a variable that has become a copy to its source.
    pub fn transfer(&mut self, journal: &Journal, copy: Var, source: Atom) {
        let count = std::mem::take(&mut self.0[copy]);
        self.add(journal, source, count as i32, DEPTH);
    }

    fn add(&mut self, journal: &Journal, atom: Atom, change: i32, depth: u32) {
        let Atom::Var(var) = journal.resolve(atom, &mut Facts::new()) else {
            return;
        };
        let was_used = self.0[var] > 0;
        self.0[var] = self.0[var].saturating_add_signed(change);
        if was_used != (self.0[var] > 0) && depth > 0 {
            for operand in Node::behind(journal, var.into()).variables() {
                self.add(journal, operand.into(), change.signum(), depth - 1);
            }
        }
    }
}
