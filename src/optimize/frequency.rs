//! Guesses how often each block runs in one call, from the shape of the graph.

use crate::flat::Block;
use crate::ssa::{Cfg, Journal, Loops};
use cranelift_entity::SecondaryMap;

const TURNS_OF_A_LOOP: f32 = 10.0;

pub fn frequencies(journal: &Journal, cfg: &Cfg, loops: &Loops) -> SecondaryMap<Block, f32> {
    let mut frequencies: SecondaryMap<Block, f32> = SecondaryMap::new();
    frequencies[Block::ENTRY] = 1.0;
    for &block in cfg.order() {
        let turns = if cfg.closes_cycle(block) {
            TURNS_OF_A_LOOP
        } else {
            1.0
        };
        frequencies[block] = (frequencies[block] * turns).clamp(1e-12, 1e12);
        let around = loops.innermost(block);
        let weight = |target: Block| match around.is_none_or(|id| loops.contains(id, target)) {
            true => TURNS_OF_A_LOOP - 1.0,
            false => 1.0,
        };
        let targets = journal.terminator(block).possible_targets();
        let total: f32 = targets.iter().map(|&target| weight(target)).sum();
        for &target in targets
            .iter()
            .filter(|&&target| !cfg.is_retreating(block, target))
        {
            frequencies[target] += frequencies[block] * weight(target) / total;
        }
    }
    frequencies
}
