//! Loop inversion: a copy of the test at the top guards the loop, and the test itself ends each turn.

use crate::flat::{Block, Function, Terminator};
use crate::ssa::{Cfg, Derived, LoopId, Loops};

/// Says whether it changed anything. No header of more than `largest_test` instructions is copied.
pub fn invert_loops(derived: &mut Derived, largest_test: usize) -> bool {
    let cfg = Cfg::new(&derived.function);
    let loops = Loops::new(&cfg);
    let is_worth_it = |&(id, _): &(LoopId, _)| {
        let function = &derived.function;
        let ends_in_test = |&latch: &Block| {
            let is_test = |&from: &Block| staying_target(function, &loops, id, from).is_some();
            function.blocks[latch].instructions.is_empty()
                && cfg.predecessors(latch).iter().all(is_test)
        };
        let header = loops[id].header;
        // The body's first block becomes a join, where the simulation needs a label.
        staying_target(function, &loops, id, header)
            .is_some_and(|body| derived.origin(body).is_some())
            && function.blocks[header].instructions.len() <= largest_test
            && !loops[id].latches.iter().all(ends_in_test)
    };
    let chosen: Vec<_> = loops.iter().filter(is_worth_it).collect();
    for (id, looping) in &chosen {
        let guard = derived.duplicate(looping.header);
        for &from in cfg.predecessors(looping.header) {
            if !loops.contains(*id, from) {
                derived.function.blocks[from]
                    .terminator
                    .redirect(looping.header, guard);
            }
        }
    }
    !chosen.is_empty()
}

/// The other target of a branch that may leave the loop.
pub fn staying_target(
    function: &Function,
    loops: &Loops,
    id: LoopId,
    block: Block,
) -> Option<Block> {
    let Terminator::Branch(_, targets) = function.blocks[block].terminator else {
        return None;
    };
    match targets.map(|target| loops.contains(id, target)) {
        [true, false] => Some(targets[0]),
        [false, true] => Some(targets[1]),
        _ => None,
    }
}
