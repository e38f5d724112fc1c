//! Finds the blocks at whose top memory is as their dominator left it.

use super::{Cfg, Journal};
use crate::flat::Block;
use cranelift_entity::{EntitySet, SecondaryMap};

impl Journal {
    /// The blocks with no store, call or volatile access on any path from their nearest dominator.
    /// A block stays quiet when edges are removed.
    pub fn quiet_blocks(&self, cfg: &Cfg) -> EntitySet<Block> {
        // A state of memory is named after the block that last wrote to it or merged two states.
        let mut changes: EntitySet<Block> = EntitySet::new();
        for &block in cfg.order() {
            let instructions = self.instructions(block).into_iter();
            if instructions
                .rev()
                .any(|inst| self.operation(inst).has_effect())
            {
                changes.insert(block);
            }
        }
        let mut merges: EntitySet<Block> = EntitySet::new();
        let mut at_end = SecondaryMap::with_default(Block::ENTRY);
        let mut unsettled = true;
        while std::mem::take(&mut unsettled) {
            let differs = |at_end: &SecondaryMap<Block, Block>, block, retreating| {
                let above = at_end[cfg.dominator(block).unwrap_or(block)];
                (cfg.predecessors(block).iter()).any(|&from| {
                    cfg.is_retreating(from, block) == retreating && at_end[from] != above
                })
            };
            for &block in cfg.order() {
                if differs(&at_end, block, false) {
                    merges.insert(block);
                }
                at_end[block] = match cfg.dominator(block) {
                    Some(above) if !changes.contains(block) && !merges.contains(block) => {
                        at_end[above]
                    }
                    _ => block,
                };
            }
            for &block in cfg.order() {
                unsettled |= differs(&at_end, block, true) && merges.insert(block);
            }
        }
        let blocks = cfg.order().iter().copied();
        let mut quiet = EntitySet::new();
        quiet.extend(blocks.filter(|&block| !merges.contains(block)));
        quiet
    }
}
