//! The shape of a function's graph: an order of its blocks, predecessors and dominators.

use crate::flat::{Block, Function};
use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;

const UNREACHABLE: u32 = u32::MAX;

/// An edge that a constant condition rules out does not count, nor does an unreachable block.
pub struct Cfg {
    order: Vec<Block>,
    ranks: Vec<u32>,
    predecessors: SecondaryMap<Block, SmallVec<[Block; 2]>>,
    /// The rank of each rank's immediate dominator.
    dominators: Vec<u32>,
    /// By rank: the numbers, in a preorder of the dominator tree, of the blocks that it dominates.
    subtrees: Vec<std::ops::Range<u32>>,
}

impl Cfg {
    pub fn new(function: &Function) -> Cfg {
        let order = reverse_postorder(function);
        let mut ranks = vec![UNREACHABLE; function.blocks.len()];
        let mut predecessors: SecondaryMap<_, SmallVec<_>> = SecondaryMap::new();
        predecessors.resize(function.blocks.len());
        for (rank, &block) in order.iter().enumerate() {
            ranks[block.index()] = rank as u32;
            for &target in function.blocks[block].terminator.possible_targets() {
                if predecessors[target].last() != Some(&block) {
                    predecessors[target].push(block);
                }
            }
        }
        let mut cfg = Cfg {
            order,
            ranks,
            predecessors,
            dominators: Vec::new(),
            subtrees: Vec::new(),
        };
        cfg.find_dominators();
        cfg.number_subtrees();
        cfg
    }

    /// The reachable blocks in reverse postorder.
    pub fn order(&self) -> &[Block] {
        &self.order
    }

    /// The block's place in `order`.
    pub fn rank(&self, block: Block) -> usize {
        self.ranks[block.index()] as usize
    }

    pub fn is_reachable(&self, block: Block) -> bool {
        self.ranks[block.index()] != UNREACHABLE
    }

    /// Each once, by rank.
    pub fn predecessors(&self, block: Block) -> &[Block] {
        &self.predecessors[block]
    }

    /// Whether an edge goes against the order. Every cycle has such an edge.
    pub fn is_retreating(&self, from: Block, to: Block) -> bool {
        self.rank(from) >= self.rank(to)
    }

    /// Whether a retreating edge leads here.
    pub fn closes_cycle(&self, block: Block) -> bool {
        let last = self.predecessors(block).last();
        last.is_some_and(|&from| self.is_retreating(from, block))
    }

    /// The nearest one; `None` for the entry.
    pub fn dominator(&self, block: Block) -> Option<Block> {
        (block != Block::ENTRY).then(|| self.order[self.dominators[self.rank(block)] as usize])
    }

    /// Of two reachable blocks. A block dominates itself.
    pub fn dominates(&self, upper: Block, lower: Block) -> bool {
        self.subtrees[self.rank(upper)].contains(&self.subtrees[self.rank(lower)].start)
    }

    /// The nearest block that dominates both.
    pub fn common_dominator(&self, first: Block, second: Block) -> Block {
        let rank = self.meet(self.rank(first) as u32, self.rank(second) as u32);
        self.order[rank as usize]
    }

    /// A preorder of the dominator tree in which children come by rank.
    pub fn dominator_preorder(&self) -> Vec<Block> {
        let mut preorder = self.order.clone();
        for (&block, subtree) in self.order.iter().zip(&self.subtrees) {
            preorder[subtree.start as usize] = block;
        }
        preorder
    }

    fn meet(&self, mut first: u32, mut second: u32) -> u32 {
        while first != second {
            let later = if first > second {
                &mut first
            } else {
                &mut second
            };
            *later = self.dominators[*later as usize];
        }
        first
    }

    /// The iteration of Cooper, Harvey and Kennedy. Taking the last predecessor first keeps it
    /// linear on a long chain of tests that all leave for one block.
    fn find_dominators(&mut self) {
        self.dominators = vec![UNREACHABLE; self.order.len()];
        self.dominators[0] = 0;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for rank in 1..self.order.len() {
                let nearest = (self.predecessors(self.order[rank]).iter().rev())
                    .map(|&from| self.rank(from) as u32)
                    .filter(|&from| self.dominators[from as usize] != UNREACHABLE)
                    .reduce(|first, second| self.meet(first, second))
                    .expect("a reachable block has an earlier predecessor");
                changed |= std::mem::replace(&mut self.dominators[rank], nearest) != nearest;
            }
        }
    }

    fn number_subtrees(&mut self) {
        let mut sizes = vec![1; self.order.len()];
        for rank in (1..sizes.len()).rev() {
            sizes[self.dominators[rank] as usize] += sizes[rank];
        }
        let mut next_child = vec![1; sizes.len()];
        self.subtrees = vec![0..sizes[0]; sizes.len()];
        for rank in 1..sizes.len() {
            let parent = self.dominators[rank] as usize;
            let start = next_child[parent];
            next_child[parent] += sizes[rank];
            next_child[rank] = start + 1;
            self.subtrees[rank] = start..start + sizes[rank];
        }
    }
}

/// Visits the last target first, so that the first comes first in the result.
fn reverse_postorder(function: &Function) -> Vec<Block> {
    let targets = |block: Block| function.blocks[block].terminator.possible_targets().iter();
    let mut seen = vec![false; function.blocks.len()];
    let mut order = Vec::with_capacity(seen.len());
    let mut stack = vec![(Block::ENTRY, targets(Block::ENTRY))];
    while let Some((block, remaining)) = stack.last_mut() {
        match remaining.next_back() {
            Some(&target) if std::mem::replace(&mut seen[target.index()], true) => {}
            Some(&target) => stack.push((target, targets(target))),
            None => {
                order.push(*block);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}
