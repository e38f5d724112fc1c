//! Natural loops and how they nest. A cycle with several entries is no loop.

use super::Cfg;
use crate::flat::Block;
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LoopId(u32);
entity_impl!(LoopId, "loop");

pub struct Loop {
    pub header: Block,
    /// The header's only predecessor outside the loop, if there is just one.
    pub preheader: Option<Block>,
    /// The header's predecessors inside the loop.
    pub latches: SmallVec<[Block; 2]>,
    /// By rank, with those of inner loops.
    pub blocks: Vec<Block>,
    pub parent: Option<LoopId>,
    /// 1 for an outermost loop.
    pub depth: u32,
    pub is_innermost: bool,
}

pub struct Loops {
    /// Inner loops come before those around them.
    loops: PrimaryMap<LoopId, Loop>,
    innermost: SecondaryMap<Block, Option<LoopId>>,
}

impl Loops {
    pub fn new(cfg: &Cfg) -> Loops {
        let mut loops = Loops {
            loops: PrimaryMap::new(),
            innermost: SecondaryMap::new(),
        };
        for &header in cfg.order().iter().rev() {
            if cfg.closes_cycle(header) {
                loops.discover(cfg, header);
            }
        }
        for id in loops.loops.keys().rev() {
            let around = loops[id].parent.map_or(0, |parent| loops[parent].depth);
            loops.loops[id].depth = around + 1;
        }
        for &block in cfg.order() {
            let mut around = loops.innermost[block];
            while let Some(id) = around {
                loops.loops[id].blocks.push(block);
                around = loops[id].parent;
            }
        }
        loops
    }

    fn discover(&mut self, cfg: &Cfg, header: Block) {
        let (latches, entries): (SmallVec<_>, SmallVec<_>) = (cfg.predecessors(header).iter())
            .copied()
            .partition(|&from| cfg.dominates(header, from));
        if latches.is_empty() {
            return;
        }
        let mut pending = latches.to_vec();
        let id = self.loops.push(Loop {
            header,
            preheader: (entries.len() == 1).then(|| entries[0]),
            latches,
            blocks: Vec::new(),
            parent: None,
            depth: 0,
            is_innermost: true,
        });
        self.innermost[header] = Some(id);
        while let Some(block) = pending.pop() {
            match self.around(block).last() {
                None => {
                    self.innermost[block] = Some(id);
                    pending.extend(cfg.predecessors(block));
                }
                Some(inner) if inner != id => {
                    self.loops[inner].parent = Some(id);
                    self.loops[id].is_innermost = false;
                    pending.extend(cfg.predecessors(self[inner].header));
                }
                Some(_) => {}
            }
        }
    }

    /// Inner loops first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (LoopId, &Loop)> {
        self.loops.iter()
    }

    pub fn innermost(&self, block: Block) -> Option<LoopId> {
        self.innermost[block]
    }

    /// The loops around a block, from the inside out.
    pub fn around(&self, block: Block) -> impl Iterator<Item = LoopId> {
        std::iter::successors(self.innermost[block], |&id| self[id].parent)
    }

    /// 0 outside all loops.
    pub fn depth(&self, block: Block) -> u32 {
        self.innermost[block].map_or(0, |id| self[id].depth)
    }

    pub fn contains(&self, id: LoopId, block: Block) -> bool {
        self.around(block).any(|around| around == id)
    }
}

impl std::ops::Index<LoopId> for Loops {
    type Output = Loop;

    fn index(&self, id: LoopId) -> &Loop {
        &self.loops[id]
    }
}
