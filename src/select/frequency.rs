//! Guesses how often each block runs.

use super::Context;
use super::compare::EQUAL;
use super::graph::{Action, Exit, Graph};
use crate::flat::Block;
use crate::ppc::{Operand, SymbolKind};
use cranelift_entity::EntitySet;

const TURNS_OF_A_LOOP: f32 = 8.0;
const CHANCE_OF_EQUALITY: f32 = 0.4;
const CHANCE_OF_FAILURE: f32 = 0.001;

pub fn estimate_frequencies(graph: &mut Graph, context: &Context) {
    let cfg = graph.cfg.clone();
    let failing = failing_blocks(graph, context);
    graph.blocks[Block::ENTRY].frequency = 1.0;
    for &block in cfg.order() {
        let mut frequency = graph.blocks[block].frequency.min(ceiling(graph, block));
        if cfg.closes_cycle(block) {
            frequency *= TURNS_OF_A_LOOP;
        }
        frequency = frequency.clamp(1e-6, 1e12);
        graph.blocks[block].frequency = frequency;
        let targets = graph.blocks[block].exit.targets().to_vec();
        let first = first_chance(graph, block, &failing);
        for (index, &target) in targets.iter().enumerate() {
            let chance = first.map_or(1.0 / targets.len() as f32, |first| {
                [first, 1.0 - first][index]
            });
            if !cfg.is_retreating(block, target) {
                graph.blocks[target].frequency += frequency * chance;
            }
        }
    }
}

/// The exits of a loop are each guessed alone, and must not add up to more than its entries.
fn ceiling(graph: &Graph, block: Block) -> f32 {
    let mut upper = graph.cfg.dominator(block);
    while let Some(id) = upper.and_then(|upper| graph.loops.innermost(upper))
        && !graph.loops.contains(id, block)
    {
        upper = graph.cfg.dominator(graph.loops[id].header);
    }
    upper.map_or(1.0, |upper| graph.blocks[upper].frequency)
}

/// For a branch, the chance of its first target.
fn first_chance(graph: &Graph, block: Block, failing: &EntitySet<Block>) -> Option<f32> {
    let exit = &graph.blocks[block].exit;
    let (Exit::Branch(_, targets) | Exit::Countdown(targets)) = exit else {
        return None;
    };
    let around = graph.loops.innermost(block);
    let leaves = |target| around.is_some_and(|id| !graph.loops.contains(id, target));
    let unlikely = |marks: [bool; 2], chance: f32| match marks {
        [true, false] => Some(chance),
        [false, true] => Some(1.0 - chance),
        _ => None,
    };
    unlikely(
        targets.map(|target| failing.contains(target)),
        CHANCE_OF_FAILURE,
    )
    .or(unlikely(targets.map(leaves), 1.0 / TURNS_OF_A_LOOP))
    .or(matches!(exit, Exit::Branch(EQUAL, _)).then_some(CHANCE_OF_EQUALITY))
}

/// The blocks that are sure to reach a call that never returns.
fn failing_blocks(graph: &Graph, context: &Context) -> EntitySet<Block> {
    let never_returns = |action: &Action| match action {
        Action::Call(call) => matches!(call.callee, Some(Operand::Address(_, symbol, _))
            if matches!(context.numbering().kind(symbol), SymbolKind::Global(id)
                if context.unit.globals[id].no_return)),
        _ => false,
    };
    let mut failing = EntitySet::new();
    for &block in graph.cfg.order().iter().rev() {
        let (code, targets) = (&graph.blocks[block], graph.blocks[block].exit.targets());
        if code.steps.iter().any(|step| never_returns(&step.action))
            || !targets.is_empty() && targets.iter().all(|&target| failing.contains(target))
        {
            failing.insert(block);
        }
    }
    failing
}
