//! Moves computations down towards their uses: into a rarer block that has them all, or, for the next
//! value of a loop's parameter, past the uses of the present one, so that the two share a register.

use super::frequency::frequencies;
use super::node::Node;
use crate::flat::{Block, Terminator, Var};
use crate::ssa::{Cfg, Inst, Journal, Loops, Point, Site};
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

/// Each use that follows a moved definition is a step in the certificate.
const MOST_USES: usize = 6;
/// How many dominators of the uses to consider.
const MOST_CANDIDATES: usize = 16;

/// The function must be tidy, and stays so.
pub fn sink(journal: &mut Journal) {
    let cfg = journal.cfg();
    let loops = Loops::new(&cfg);
    let mut sinker = Sinker {
        frequencies: frequencies(journal, &cfg, &loops),
        uses: SecondaryMap::new(),
        places: SecondaryMap::new(),
        journal,
        cfg: &cfg,
        loops: &loops,
    };
    for &block in cfg.order() {
        for (place, inst) in sinker.journal.instructions(block).into_iter().enumerate() {
            sinker.places[inst] = place;
            (sinker.journal.operand_sites(inst)).for_each(|site| sinker.note_uses(site));
        }
        (sinker.journal.exit_sites(block)).for_each(|site| sinker.note_uses(site));
    }
    for &block in cfg.order().iter().rev() {
        for inst in sinker.journal.instructions(block).into_iter().rev() {
            if let Some(var) = sinker.journal.operation(inst).result()
                && let Some(target) = sinker.destination(block, var)
            {
                sinker.move_to(var, target);
            }
        }
    }
}

/// Where the last instructions of a turn go: before the test at the bottom, if the back edge is
/// otherwise empty.
pub fn end_of_turn(journal: &Journal, cfg: &Cfg, loops: &Loops, latch: Block) -> Block {
    match cfg.predecessors(latch) {
        &[test]
            if journal.instructions(latch).is_empty()
                && loops.innermost(test) == loops.innermost(latch) =>
        {
            test
        }
        _ => latch,
    }
}

struct Sinker<'a> {
    journal: &'a mut Journal,
    cfg: &'a Cfg,
    loops: &'a Loops,
    frequencies: SecondaryMap<Block, f32>,
    uses: SecondaryMap<Var, SmallVec<[Site; 2]>>,
    /// Orders the instructions of a block, roughly: a moved one shares its user's number.
    places: SecondaryMap<Inst, usize>,
}

impl Sinker<'_> {
    fn note_uses(&mut self, site: Site) {
        self.journal.operand(site).each_var(&mut |var| {
            if self.uses[var].last() != Some(&site) {
                self.uses[var].push(site);
            }
        });
    }

    fn block_of(&self, site: Site) -> Block {
        self.journal.block_of(site.into())
    }

    /// The parameter that takes the variable on a back edge, directly or through one operator.
    fn fed_parameter(&self, var: Var, depth: u32) -> Option<Var> {
        self.uses[var].iter().find_map(|&site| match site {
            Site::Exit(from, index) => match self.journal.terminator(from) {
                Terminator::Jump(header, _) if self.cfg.is_retreating(from, *header) => {
                    Some(self.journal.parameters(*header)[index])
                }
                _ => None,
            },
            Site::Operand(inst, _) if depth > 0 && self.uses[var].len() == 1 => {
                self.fed_parameter(self.journal.operation(inst).result()?, depth - 1)
            }
            Site::Operand(..) => None,
        })
    }

    fn destination(&self, home: Block, var: Var) -> Option<Point> {
        let (node, sites) = (Node::behind(self.journal, var.into()), &self.uses[var]);
        if !node.is_total() || sites.len() > MOST_USES {
            return None;
        }
        let blocks = sites.iter().map(|&site| self.block_of(site));
        let mut lowest = blocks.reduce(|first, second| self.cfg.common_dominator(first, second))?;
        if self
            .loops
            .around(lowest)
            .any(|id| self.loops[id].latches.contains(&lowest))
        {
            let end = end_of_turn(self.journal, self.cfg, self.loops, lowest);
            lowest = if self.cfg.dominates(home, end) {
                end
            } else {
                lowest
            };
        }
        let above = std::iter::successors(Some(lowest), |&block| {
            self.cfg.dominator(block).filter(|_| block != home)
        });
        let stays_outside = |&block: &Block| {
            self.loops
                .innermost(block)
                .is_none_or(|id| self.loops.contains(id, home))
        };
        let rarest =
            (above.take(MOST_CANDIDATES).filter(stays_outside)).reduce(|best, block| {
                if self.frequencies[block] < 0.7 * self.frequencies[best] {
                    block
                } else {
                    best
                }
            })?;
        // A float's conversion is part of the load or store beside it.
        let is_rarer = self.frequencies[rarest] < 0.7 * self.frequencies[home]
            && !matches!(node, Node::Unary(..));
        let frees_register = self
            .fed_parameter(var, 1)
            .is_some_and(|parameter| self.is_used_after(parameter, var));
        (is_rarer || frees_register && self.frequencies[rarest] <= 1.01 * self.frequencies[home])
            .then(|| self.first_use(rarest, var))
    }

    fn first_use(&self, block: Block, var: Var) -> Point {
        let points = self.uses[var].iter().map(|&site| Point::from(site));
        let here: Vec<_> = points
            .filter(|&point| self.journal.block_of(point) == block)
            .collect();
        if let [only] = here[..] {
            return only;
        }
        let mut all = self
            .journal
            .instructions(block)
            .into_iter()
            .map(Point::Before);
        all.find(|point| here.contains(point))
            .unwrap_or(Point::End(block))
    }

    fn place(&self, site: Site) -> usize {
        match site {
            Site::Operand(inst, _) => self.places[inst],
            Site::Exit(..) => usize::MAX,
        }
    }

    fn is_used_after(&self, parameter: Var, var: Var) -> bool {
        let Some(inst) = self.journal.defining(var) else {
            return false;
        };
        let order = |site| (self.cfg.rank(self.block_of(site)), self.place(site));
        self.uses[parameter]
            .iter()
            .any(|&site| order(site) > order(Site::Operand(inst, 0)))
    }

    fn move_to(&mut self, var: Var, point: Point) -> Option<()> {
        let (old, value) = (self.journal.defining(var)?, self.journal.peek(var)?.clone());
        let moved = self.journal.define(point, value.clone());
        self.journal.inherit_position(moved, var);
        let new = self.journal.defining(moved)?;
        self.places[new] = match point {
            Point::Before(user) => self.places[user],
            Point::End(_) => usize::MAX,
        };
        value.each_var(&mut |operand| {
            self.uses[operand].retain(|site| *site != Site::Operand(old, 0))
        });
        self.note_uses(Site::Operand(new, 0));
        let facts = [var, moved].map(|defined| self.journal.cite(defined));
        self.uses[moved] = std::mem::take(&mut self.uses[var]);
        for &site in &self.uses[moved] {
            let mut operand = self.journal.operand(site).clone();
            operand.substitute(&mut |used| (used == var).then(|| moved.into()));
            self.journal.replace(site, operand, &facts);
        }
        self.journal.hide(old);
        Some(())
    }
}
