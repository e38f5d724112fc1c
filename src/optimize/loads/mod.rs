//! Replaces a load by what an earlier load or store left, if every path to it has one.
//!
//! The search goes backwards from the load. Each join on the way at which memory may have changed
//! gets a claim that gives the load's value there, and a parameter if the paths bring different ones.

mod joins;
mod pointers;

use super::aliasing::{Access, Aliasing};
use super::bits::are_clear;
use super::node::{Node, with};
use crate::flat::{Atom, BinaryOp, Block, Expr, Operation, Size, UnaryOp, Var, Width};
use crate::ssa::{Cfg, Fact, Facts, Inst, Journal};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The accesses and blocks that one search may pass.
const BUDGET: u32 = 300;
/// Each join costs a claim in the certificate.
const MOST_JOINS: usize = 12;

/// Singles are kept apart: their bits reach a general register only through memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    access: Access,
    is_single: bool,
}

enum Origin {
    Value(Atom),
    /// A stored value that may have more bits than were stored.
    Wider(Atom),
    /// The join with this index in the search.
    Join(usize),
}

struct Search {
    key: Key,
    load: Inst,
    budget: u32,
    joins: Vec<Block>,
    /// Even one that the walk has yet to reach.
    takes_any_load: bool,
}

impl Search {
    fn new(key: Key, load: Inst) -> Search {
        Search {
            key,
            load,
            budget: BUDGET,
            joins: Vec::new(),
            takes_any_load: false,
        }
    }
}

pub struct LoadEliminator<'a> {
    aliasing: Aliasing<'a>,
    cfg: Rc<Cfg>,
    quiet: EntitySet<Block>,
    /// Each block's loads and effects.
    accesses: SecondaryMap<Block, Vec<Inst>>,
    indices: SecondaryMap<Inst, usize>,
    singles: EntitySet<Var>,
    /// What the walk has met so far: no other load can be redundant.
    seen: FxHashSet<Key>,
    visited: EntitySet<Inst>,
    claimed: FxHashMap<(Block, Key), (Atom, Fact)>,
}

impl<'a> LoadEliminator<'a> {
    pub fn new(journal: &Journal, aliasing: Aliasing<'a>) -> Self {
        let cfg = journal.cfg();
        let mut eliminator = LoadEliminator {
            aliasing,
            quiet: journal.quiet_blocks(&cfg),
            cfg: cfg.clone(),
            accesses: SecondaryMap::new(),
            indices: SecondaryMap::new(),
            singles: EntitySet::new(),
            seen: FxHashSet::default(),
            visited: EntitySet::new(),
            claimed: FxHashMap::default(),
        };
        for &block in cfg.order() {
            for inst in journal.instructions(block) {
                match journal.operation(inst) {
                    Operation::Define(_, Expr::Unary(UnaryOp::Widen, bits)) => {
                        eliminator.singles.extend(bits.var());
                    }
                    Operation::Define(result, Expr::Unary(UnaryOp::Narrow, _)) => {
                        eliminator.singles.insert(*result);
                    }
                    Operation::Define(_, Expr::Load(..)) => eliminator.list(block, inst),
                    operation if operation.has_effect() => eliminator.list(block, inst),
                    _ => {}
                }
            }
        }
        eliminator
    }

    fn list(&mut self, block: Block, inst: Inst) {
        self.indices[inst] = self.accesses[block].len();
        self.accesses[block].push(inst);
    }

    fn key(&self, journal: &Journal, inst: Inst, facts: &mut Facts) -> Option<Key> {
        let operation = journal.operation(inst);
        let value = match operation {
            Operation::Store { value, .. } => value.var(),
            other => other.result(),
        };
        Some(Key {
            access: Access::of(journal, operation, facts)?,
            is_single: value.is_some_and(|var| self.singles.contains(var)),
        })
    }

    /// Notes a load or store that the walk has reached.
    pub fn visit(&mut self, journal: &Journal, inst: Inst) {
        self.visited.insert(inst);
        self.seen.extend(self.key(journal, inst, &mut Facts::new()));
    }

    /// An expression for a load's value. `is_dead` tells the blocks that are known to be unreachable.
    pub fn find(
        &mut self,
        journal: &mut Journal,
        (block, load): (Block, Inst),
        is_dead: &impl Fn(Block) -> bool,
    ) -> Option<(Expr, Facts)> {
        let mut facts = Facts::new();
        let key = self.key(journal, load, &mut facts)?;
        let earlier = (self.seen.contains(&key))
            .then(|| self.find_earlier(journal, (block, load), key, facts.clone(), is_dead));
        earlier.flatten().or_else(|| {
            let (value, claim) = self.follow_pointer(journal, (block, load), key, &mut facts)?;
            facts.push(claim);
            Some((value.into(), facts))
        })
    }

    fn find_earlier(
        &mut self,
        journal: &mut Journal,
        (block, load): (Block, Inst),
        key: Key,
        mut facts: Facts,
        is_dead: &impl Fn(Block) -> bool,
    ) -> Option<(Expr, Facts)> {
        let mut search = Search::new(key, load);
        let start = (block, self.indices[load]);
        let value = match self.trace(journal, &mut search, start, is_dead, &mut facts)? {
            Origin::Value(value) => value.into(),
            Origin::Wider(value) => with(BinaryOp::And(Width::W32), value, key.access.size.mask()),
            Origin::Join(_) => {
                self.cross_joins(journal, search, is_dead)
                    .map(|(value, claim)| {
                        facts.push(claim);
                        value.into()
                    })?
            }
        };
        Some((value, facts))
    }

    /// Goes back from before the access with this index, to a value or to a join that needs a claim.
    fn trace(
        &self,
        journal: &Journal,
        search: &mut Search,
        (mut block, mut index): (Block, usize),
        is_dead: &impl Fn(Block) -> bool,
        facts: &mut Facts,
    ) -> Option<Origin> {
        let access = search.key.access;
        let home = access.extent.base.var().map(|base| journal.home(base));
        loop {
            if let Some(found) =
                self.scan(journal, search, &self.accesses[block][..index], facts)?
            {
                return Some(found);
            }
            if let Some((value, claim)) = self.claimed.get(&(block, search.key)) {
                facts.push(claim.clone());
                return Some(Origin::Value(*value));
            }
            search.budget = search
                .budget
                .checked_sub(1)
                .filter(|_| home != Some(block))?;
            let mut live = self
                .cfg
                .predecessors(block)
                .iter()
                .filter(|&&from| !is_dead(from));
            block = match (live.next(), live.next()) {
                (Some(&only), None) => only,
                _ if self.quiet.contains(block) || self.aliasing.is_constant(access) => {
                    self.cfg.dominator(block)?
                }
                _ if search.joins.len() == MOST_JOINS => return None,
                _ => {
                    if !search.joins.contains(&block) {
                        search.joins.push(block);
                    }
                    return search
                        .joins
                        .iter()
                        .position(|&join| join == block)
                        .map(Origin::Join);
                }
            };
            index = self.accesses[block].len();
        }
    }

    /// Goes back through accesses. `Some(None)` if they neither give the value nor might change it.
    fn scan(
        &self,
        journal: &Journal,
        search: &mut Search,
        accesses: &[Inst],
        facts: &mut Facts,
    ) -> Option<Option<Origin>> {
        let access = search.key.access;
        // A load later in the loop is likely redundant itself, and so is only the second choice.
        let mut reload = None;
        for &inst in accesses.iter().rev() {
            search.budget = search.budget.checked_sub(1)?;
            let mut cited = Facts::new();
            let other = self.key(journal, inst, &mut cited);
            match journal.operation(inst) {
                Operation::Define(result, _)
                    if other == Some(search.key) && inst != search.load =>
                {
                    cited.push(journal.cite(*result));
                    reload = Some((*result, [&facts[..], &cited].concat()));
                    if self.visited.contains(inst) || search.takes_any_load {
                        break;
                    }
                }
                Operation::Define(..) => {}
                Operation::Store { value, .. } if other == Some(search.key) && reload.is_none() => {
                    facts.extend(cited.into_iter().chain([journal.cite_store(inst)]));
                    return Some(Some(stored(journal, value.atom()?, access.size, facts)));
                }
                _ if self.aliasing.is_constant(access) => {}
                _ if other.is_some_and(|other| self.aliasing.are_apart(access, other.access)) => {
                    facts.extend(cited);
                }
                _ if reload.is_some() => break,
                _ => return None,
            }
            if inst == accesses[0] {
                return Some(None);
            }
        }
        Some(reload.map(|(result, cited)| {
            *facts = cited.into();
            Origin::Value(result.into())
        }))
    }
}

fn stored(journal: &Journal, value: Atom, size: Size, facts: &mut Facts) -> Origin {
    match journal.resolve(value, facts) {
        Atom::Const(value) => Origin::Value(Atom::Const(value & size.mask())),
        value if Node::behind(journal, value) == Node::Load(size) && size < Size::Size4 => {
            facts.extend(value.var().map(|var| journal.cite(var)));
            Origin::Value(value)
        }
        value if size >= Size::Size4 || are_clear(journal, value, !size.mask() as u32, facts) => {
            Origin::Value(value)
        }
        value => Origin::Wider(value),
    }
}
