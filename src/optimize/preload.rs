//! Copies a loop's invariant loads to its preheader, where they are known to be safe.
//!
//! It removes nothing. The simplifier then finds the loads in the loop redundant, or else the
//! copies are dead. It must be the first pass of a round: the checker's look ahead, which shows that
//! a load is sure to come, reads the function as it was before the round.

use super::aliasing::{Access, Aliasing};
use super::frequency::frequencies;
use super::node::Node;
use crate::flat::{Atom, Bounds, Expr, Var};
use crate::ssa::{Fact, Facts, Inst, Journal, LoopId, Loops, Point};
use rustc_hash::{FxHashMap, FxHashSet};

/// Each takes a register for the whole loop.
const MOST_LOADS: usize = 12;
const MOST_STORES: usize = 64;
/// The most operators in an invariant address.
const LARGEST_ADDRESS: usize = 8;
/// The checker looks no further ahead.
const LONGEST_WAY: usize = 1000;

pub fn preload(journal: &mut Journal, aliasing: Aliasing) {
    let cfg = journal.cfg();
    let loops = Loops::new(&cfg);
    let frequencies = frequencies(journal, &cfg, &loops);
    for (id, looping) in loops.iter() {
        let Some(preheader) = looping.preheader else {
            continue;
        };
        let mut preloader = Preloader {
            journal,
            loops: &loops,
            id,
            at: Point::End(preheader),
            copies: FxHashMap::default(),
        };
        let Some(stores) = preloader.stores() else {
            continue;
        };
        let mut loaded = FxHashSet::default();
        for &block in looping
            .blocks
            .iter()
            .filter(|&&block| frequencies[block] >= frequencies[preheader])
        {
            for (index, inst) in preloader
                .journal
                .instructions(block)
                .into_iter()
                .enumerate()
            {
                let Some((result, load)) = preloader.load(inst) else {
                    continue;
                };
                let is_safe = aliasing.is_static(load.extent);
                let comes_soon = block == looping.header
                    && index < LONGEST_WAY
                    && !preloader.journal.is_new(result);
                let may_stay = |store: &Access| {
                    aliasing.is_constant(load)
                        || aliasing.are_apart(load, *store)
                        || preloader.may_be_related(load, *store)
                };
                if let Some(chain) = preloader.invariant_chain(load.extent.base)
                    && (is_safe || comes_soon)
                    && loaded.len() < MOST_LOADS
                    && stores.iter().all(may_stay)
                    && loaded.insert(load)
                {
                    preloader.copy(result, &chain, is_safe);
                }
            }
        }
    }
}

struct Preloader<'a> {
    journal: &'a mut Journal,
    loops: &'a Loops,
    id: LoopId,
    at: Point,
    copies: FxHashMap<Var, Var>,
}

impl Preloader<'_> {
    /// `None` if the loop has any other effect.
    fn stores(&self) -> Option<Vec<Access>> {
        let mut stores = Vec::new();
        for &block in &self.loops[self.id].blocks {
            for inst in self.journal.instructions(block) {
                let operation = self.journal.operation(inst);
                if operation.has_effect() {
                    stores.push(Access::of(self.journal, operation, &mut Facts::new())?);
                }
            }
        }
        (stores.len() <= MOST_STORES).then_some(stores)
    }

    fn load(&self, inst: Inst) -> Option<(Var, Access)> {
        let operation = self.journal.operation(inst);
        operation
            .result()
            .zip(Access::of(self.journal, operation, &mut Facts::new()))
    }

    /// Whether the two addresses are the same, or may yet turn out to have one base.
    fn may_be_related(&self, load: Access, store: Access) -> bool {
        let is_computed = |base| {
            self.invariant_chain(base)
                .is_some_and(|chain| !chain.is_empty())
        };
        load == store || is_computed(load.extent.base) && is_computed(store.extent.base)
    }

    /// The definitions in the loop that an invariant atom needs, each after those that it uses.
    fn invariant_chain(&self, atom: Atom) -> Option<Vec<Var>> {
        let mut chain = Vec::new();
        let mut pending = Vec::from_iter(atom.var());
        while let Some(var) = pending.pop() {
            if self.loops.contains(self.id, self.journal.home(var)) && !chain.contains(&var) {
                let node = Node::behind(self.journal, var.into());
                if !node.is_total() || chain.len() == LARGEST_ADDRESS {
                    return None;
                }
                chain.push(var);
                pending.extend(node.variables());
            }
        }
        // A clean function numbers its variables in the order of their definitions.
        chain.sort_unstable();
        Some(chain)
    }

    fn copied(&self, var: Var) -> Option<Expr> {
        let mut value = self.journal.peek(var)?.clone();
        value.substitute(&mut |operand| self.copies.get(&operand).map(|&copy| copy.into()));
        Some(value)
    }

    fn copy(&mut self, load: Var, chain: &[Var], is_safe: bool) -> Option<Var> {
        let mut safety = Facts::new();
        for &var in chain {
            if !self.copies.contains_key(&var) {
                let copy = self.journal.define(self.at, self.copied(var)?);
                self.journal.inherit_position(copy, var);
                self.copies.insert(var, copy);
            }
            safety.push(self.journal.cite(self.copies[&var]));
        }
        let mut value = self.copied(load)?;
        if let (true, Expr::Load(_, region, _)) = (is_safe, &mut value) {
            region.bounds = Bounds::Anywhere;
        } else {
            safety.push(Fact::Soon([&[load], chain].concat().into()));
        }
        let early = (self.journal).define_as(self.at, load.width(), value, &safety);
        self.journal.inherit_position(early, load);
        Some(early)
    }
}
