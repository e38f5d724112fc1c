//! Shrink-wrapping: the blocks that can run before the prologue.

use crate::flat::Block;
use crate::select::{Exit, Graph};
use cranelift_entity::EntitySet;

fn spread<'a>(
    set: &mut EntitySet<Block>,
    mut pending: Vec<Block>,
    next: impl Fn(Block) -> &'a [Block],
    may_enter: impl Fn(Block) -> bool,
) {
    while let Some(block) = pending.pop() {
        if may_enter(block) && set.insert(block) {
            pending.extend(next(block));
        }
    }
}

/// The blocks on paths that leave the function without meeting a need for the frame. Control never
/// comes back to them from the others. There are none if they would take too many prologues.
pub fn frameless_blocks(
    graph: &Graph,
    most_prologues: usize,
    needs_frame: impl Fn(Block) -> bool,
) -> EntitySet<Block> {
    let (mut framed, mut frameless) = (EntitySet::new(), EntitySet::new());
    if graph.locals_size.is_some() {
        return frameless;
    }
    let blocks = || graph.cfg.order().iter().copied();
    let needy = blocks().filter(|&block| needs_frame(block)).collect();
    spread(
        &mut framed,
        needy,
        |block| graph.blocks[block].exit.targets(),
        |_| true,
    );
    let leaves = |&block: &Block| {
        matches!(
            graph.blocks[block].exit,
            Exit::Return(_) | Exit::Sibling(..)
        )
    };
    let predecessors = |block| graph.cfg.predecessors(block);
    spread(
        &mut frameless,
        blocks().filter(leaves).collect(),
        predecessors,
        |block| !framed.contains(block),
    );
    let prologues = blocks().map(|block| prologue_places(graph, &frameless, block).count());
    if prologues.sum::<usize>() > most_prologues {
        frameless.clear();
    }
    frameless
}

/// Where the frame is made for a block: at its own top, or at the ends of some predecessors.
#[derive(Clone, Copy, PartialEq)]
pub enum Prologue {
    Top(Block),
    End(Block),
}

pub fn prologue_places(
    graph: &Graph,
    frameless: &EntitySet<Block>,
    block: Block,
) -> impl Iterator<Item = Prologue> {
    let predecessors = move || {
        let listed = graph.cfg.predecessors(block).iter().copied();
        listed.filter(|&from| !graph.blocks[from].exit.targets().is_empty())
    };
    let is_reached = block == Block::ENTRY || predecessors().next().is_some();
    let is_needed = is_reached && !frameless.contains(block);
    let at_top = predecessors().all(|from| frameless.contains(from));
    let outside = predecessors().filter(move |&from| !at_top && frameless.contains(from));
    let places = at_top.then_some(Prologue::Top(block)).into_iter();
    places
        .chain(outside.map(Prologue::End))
        .filter(move |_| is_needed)
}
