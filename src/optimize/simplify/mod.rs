//! The main pass: one walk of the dominator tree that simplifies each operand, numbers values, folds
//! branches, removes redundant loads and moves invariant computations out of loops.
//!
//! Each rule that applies is one step in the journal, so the prover sees one small pattern at a time.

mod addresses;
mod conditions;
mod counting;
mod invariants;

use crate::flat::{Atom, Block, Expr, Operation, Terminator, Var};
use crate::optimize::algebra::Algebra;
use crate::optimize::aliasing::{Access, Aliasing};
use crate::optimize::division::{expand_division, expand_remainder};
use crate::optimize::frequency::frequencies;
use crate::optimize::loads::LoadEliminator;
use crate::optimize::node::{Node, apply};
use crate::optimize::ranges::Ranges;
use crate::optimize::uses::Uses;
use crate::ssa::{Cfg, Claim, Facts, Inst, Journal, LoopId, Loops, Point, Site};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Rules that undo each other would stop here.
const MOST_STEPS: usize = 10;
const DEEPEST_NESTING: u32 = 12;
/// In blocks. Further on a value is computed again, or ever more would be live at each join.
const FARTHEST_REUSE: usize = 400;

#[derive(Clone, Copy)]
pub struct Settings {
    /// Whether to trade a division for the several instructions that are faster.
    pub expand_divisions: bool,
    /// It hides the counters, and so comes last.
    pub count_loops: bool,
}

pub fn simplify(journal: &mut Journal, aliasing: Aliasing, settings: Settings) {
    let cfg = journal.cfg();
    let loops = Loops::new(&cfg);
    let mut simplifier = Simplifier {
        frequencies: frequencies(journal, &cfg, &loops),
        uses: Uses::new(journal),
        loads: LoadEliminator::new(journal, aliasing),
        ranges: Ranges::default(),
        available: FxHashMap::default(),
        hoisted: SecondaryMap::new(),
        dead: EntitySet::new(),
        nesting: 0,
        cfg: cfg.clone(),
        journal,
        aliasing,
        settings,
        loops,
    };
    let mut scopes: Vec<(Block, usize)> = Vec::new();
    for block in cfg.dominator_preorder() {
        while let Some((_, mark)) = scopes.pop_if(|(above, _)| !cfg.dominates(*above, block)) {
            simplifier.ranges.rewind(mark);
        }
        scopes.push((block, simplifier.ranges.mark()));
        simplifier.block(block);
    }
    journal.refresh_cfg();
}

struct Simplifier<'a> {
    journal: &'a mut Journal,
    aliasing: Aliasing<'a>,
    settings: Settings,
    cfg: Rc<Cfg>,
    loops: Loops,
    frequencies: SecondaryMap<Block, f32>,
    uses: Uses,
    loads: LoadEliminator<'a>,
    ranges: Ranges,
    /// The latest variable with each value. The walk never returns to where an earlier one dominates.
    available: FxHashMap<Node, Var>,
    hoisted: SecondaryMap<LoopId, u32>,
    /// The blocks that the walk has found unreachable.
    dead: EntitySet<Block>,
    nesting: u32,
}

impl Simplifier<'_> {
    fn block(&mut self, block: Block) {
        let cfg = self.cfg.clone();
        let leads_here = |&from: &Block| {
            !self.dead.contains(from)
                && !cfg.dominates(block, from)
                && (cfg.predecessors(block).len() > 1 || self.may_take(from, block))
        };
        let entries: Vec<_> = cfg
            .predecessors(block)
            .iter()
            .copied()
            .filter(leads_here)
            .collect();
        if entries.is_empty() && block != Block::ENTRY {
            self.dead.insert(block);
            return;
        }
        self.ranges.enter_arm(self.journal, &cfg, block);
        let parameters = self.journal.parameters(block).to_vec();
        if let Some(id) = self
            .loops
            .innermost(block)
            .filter(|&id| self.loops[id].header == block)
            && self.settings.count_loops
        {
            self.count_down(id);
        }
        for parameter in parameters {
            match cfg.predecessors(block) {
                _ if !cfg.closes_cycle(block) => self.merge(block, parameter, &entries),
                &[entry, latch] if cfg.dominates(block, latch) => {
                    (self.ranges).induct(self.journal, block, parameter, [entry, latch]);
                }
                _ => {}
            }
        }
        for inst in self.journal.instructions(block) {
            self.instruction(block, inst);
        }
        match self.journal.terminator(block) {
            Terminator::Branch(..) => self.condition(block),
            _ => self.flatten_all(self.journal.exit_sites(block)),
        }
    }

    fn may_take(&self, from: Block, to: Block) -> bool {
        self.journal
            .terminator(from)
            .possible_targets()
            .contains(&to)
    }

    /// Finds out whether a parameter is a copy, or else its range.
    fn merge(&mut self, block: Block, parameter: Var, entries: &[Block]) {
        let passed = |&from: &Block| {
            let mut facts = Facts::new();
            let argument = self.journal.argument(from, parameter, &mut facts).atom();
            (
                argument.map(|atom| self.journal.resolve(atom, &mut facts)),
                facts,
            )
        };
        let arguments: Vec<_> = entries.iter().map(passed).collect();
        match arguments[0].0 {
            _ if self.journal.resolve(parameter.into(), &mut Facts::new()) != parameter.into() => {}
            Some(value) if arguments.iter().all(|other| other.0 == Some(value)) => {
                let claim =
                    (self.journal).add_claim(block, Claim::Equal(parameter.into(), value.into()));
                for (&from, (_, facts)) in entries.iter().zip(&arguments) {
                    self.journal.prove_claim(&claim, from, facts);
                }
                self.uses.transfer(self.journal, parameter, value);
                self.journal.equate(parameter, value, claim);
            }
            _ => self.ranges.join(self.journal, block, parameter, entries),
        }
    }

    fn replace(&mut self, site: Site, value: Expr, facts: &Facts) {
        let result = match site {
            Site::Operand(inst, _) => self.journal.operation(inst).result(),
            Site::Exit(..) => None,
        };
        let copy = result.filter(|&var| self.journal.peek(var).is_some());
        if copy.is_none_or(|var| self.uses.of(var) > 0) {
            match copy.zip(value.atom()) {
                Some((copy, source)) => self.uses.transfer(self.journal, copy, source),
                None => self.uses.adjust(self.journal, &value, 1),
            }
            self.uses
                .adjust(self.journal, self.journal.operand(site), -1);
        }
        self.journal.replace(site, value, facts);
    }

    fn instruction(&mut self, block: Block, inst: Inst) {
        let site = |index| Site::Operand(inst, index);
        match self.journal.operation(inst) {
            Operation::Define(_, Expr::Load(..)) => {
                self.address(site(0));
                self.load(block, inst);
                self.definition(block, inst);
            }
            Operation::Define(..) => self.definition(block, inst),
            Operation::Store { .. } => {
                self.address(site(0));
                self.loads.visit(self.journal, inst);
            }
            Operation::VolatileLoad { .. } | Operation::VolatileStore { .. } => {
                self.address(site(0))
            }
            Operation::Call(_) | Operation::Receive { .. } => {}
        }
    }

    /// Gives a variable to each tree that an earlier pass left as an argument.
    fn flatten_all(&mut self, sites: impl Iterator<Item = Site>) {
        for site in sites {
            if self.journal.operand(site).atom().is_none() {
                let mut facts = Facts::new();
                let value = self.atom(site.into(), self.journal.operand(site).clone(), &mut facts);
                self.replace(site, value.into(), &facts);
            }
        }
    }

    fn load(&mut self, block: Block, inst: Inst) {
        let mut facts = Facts::new();
        let access = Access::of(self.journal, self.journal.operation(inst), &mut facts);
        let constant = access.and_then(|access| match access.extent.base {
            Atom::Address(_, symbol, _) => {
                (self.aliasing.statics).read(symbol, access.extent.offset, access.size)
            }
            _ => None,
        });
        let is_dead = |block| self.dead.contains(block);
        let known = (constant.map(|value| (value.into(), facts)))
            .or_else(|| self.loads.find(self.journal, (block, inst), &is_dead));
        match known {
            Some((value, facts)) => self.replace(Site::Operand(inst, 0), value, &facts),
            None => self.loads.visit(self.journal, inst),
        }
    }

    fn definition(&mut self, block: Block, inst: Inst) {
        let site = Site::Operand(inst, 0);
        let result = self
            .journal
            .operation(inst)
            .result()
            .expect("it is a definition");
        let (node, mut facts) = self.rewrite(site);
        let earlier = self
            .lookup(node, block)
            .or_else(|| self.hoist(result, node, block));
        if let Some(earlier) = earlier {
            facts.push(self.journal.cite(earlier));
            return self.replace(site, earlier.into(), &facts);
        }
        self.settle(site, node, &facts);
        if matches!(node, Node::Unary(..) | Node::Binary(..)) {
            self.available.insert(node, result);
        }
        self.ranges
            .define(self.journal, (block, inst), result, true);
    }

    /// Puts a resolved node in the place of the operand, if the two differ.
    fn settle(&mut self, site: Site, node: Node, facts: &Facts) {
        if node != Node::of(self.journal.operand(site))
            && let Some(value) = node.expr()
        {
            self.replace(site, value, facts);
        }
    }

    fn lookup(&self, node: Node, block: Block) -> Option<Var> {
        let earlier = *self.available.get(&node)?;
        let home = self.journal.home(earlier);
        let is_near = || self.cfg.rank(block) - self.cfg.rank(home) <= FARTHEST_REUSE;
        (self.cfg.dominates(home, block) && is_near()).then_some(earlier)
    }

    /// Applies rules while there are any. Gives the operand with its copies resolved, and the facts
    /// for that.
    fn rewrite(&mut self, site: Site) -> (Node, Facts) {
        if Node::of(self.journal.operand(site)) == Node::Opaque {
            self.step(site, self.journal.operand(site).clone(), Facts::new());
        }
        let mut steps_left = if self.nesting < DEEPEST_NESTING {
            MOST_STEPS
        } else {
            0
        };
        loop {
            let mut facts = Facts::new();
            let node = Node::of(self.journal.operand(site)).resolved(self.journal, &mut facts);
            let resolving = facts.len();
            match (steps_left > 0)
                .then(|| self.rule(node, site, &mut facts))
                .flatten()
            {
                Some(simpler) => self.step(site, simpler, facts),
                None => {
                    facts.truncate(resolving);
                    return (node, facts);
                }
            }
            steps_left -= 1;
        }
    }

    fn rule(&self, node: Node, site: Site, facts: &mut Facts) -> Option<Expr> {
        let block = self.journal.block_of(site.into());
        let algebra = Algebra {
            journal: self.journal,
            uses: &self.uses,
            loops: &self.loops,
            block,
        };
        (algebra.simplify(node, facts))
            .or_else(|| algebra.simplify_bits(node, facts))
            .or_else(|| algebra.simplify_truths(node, facts))
            .or_else(|| self.ranges.simplify(node, facts))
            .or_else(|| self.group_invariants(node, block, facts))
            .or_else(|| self.divide(node, block))
    }

    /// A new division must be safe: by a constant, or of operands that were divided before.
    fn divide(&self, node: Node, block: Block) -> Option<Expr> {
        let Node::Binary(_, _, divisor) = node else {
            return None;
        };
        let by_constant =
            self.settings.expand_divisions && matches!(divisor, Atom::Const(2..=0x7fff_ffff));
        let is_shared = || match expand_remainder(node) {
            Some(Expr::Binary(_, _, product)) => matches!(&*product,
                Expr::Binary(_, quotient, _) if self.lookup(Node::of(quotient), block).is_some()),
            _ => false,
        };
        if !by_constant && !is_shared() {
            return None;
        }
        expand_remainder(node).or_else(|| expand_division(node))
    }

    /// Replaces an operand by a tree, whose inner operators get variables of their own.
    fn step(&mut self, site: Site, tree: Expr, mut facts: Facts) {
        if Node::of(&tree) != Node::Opaque {
            return self.replace(site, tree, &facts);
        }
        // The inner operators are simplified with the uses as they will be after the step.
        self.uses
            .exchange(self.journal, self.journal.operand(site), &tree);
        let value = self.flatten(site.into(), tree.clone(), &mut facts);
        self.uses
            .exchange(self.journal, &tree, self.journal.operand(site));
        self.replace(site, value, &facts);
    }

    fn flatten(&mut self, at: Point, tree: Expr, facts: &mut Facts) -> Expr {
        match tree {
            Expr::Unary(op, operand) => Expr::unary(op, self.atom(at, *operand, facts)),
            Expr::Binary(op, left, right) => apply(
                op,
                self.atom(at, *left, facts),
                self.atom(at, *right, facts),
            ),
            other => other,
        }
    }

    fn atom(&mut self, at: Point, tree: Expr, facts: &mut Facts) -> Atom {
        if let Some(atom) = tree.atom() {
            return atom;
        }
        let (value, block) = (self.flatten(at, tree, facts), self.journal.block_of(at));
        if let Some(earlier) = self.lookup(Node::of(&value), block) {
            facts.push(self.journal.cite(earlier));
            return earlier.into();
        }
        let (var, inst) = self.define(at, value);
        facts.push(self.journal.cite(var));
        self.nesting += 1;
        self.definition(block, inst);
        self.nesting -= 1;
        var.into()
    }

    fn define(&mut self, at: Point, value: Expr) -> (Var, Inst) {
        let var = self.journal.define(at, value);
        (var, self.journal.defining(var).expect("it is no parameter"))
    }
}
