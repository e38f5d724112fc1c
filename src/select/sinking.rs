//! Delays the step that computes a variable's next value until the old value's last use, so that
//! the two can share a register.

use super::graph::{Action, Graph, Step};
use crate::ppc::Reg;
use rustc_hash::FxHashMap;

pub fn sink_steps(graph: &mut Graph) {
    let mut is_parameter = rustc_hash::FxHashSet::default();
    is_parameter.extend(
        graph
            .blocks
            .values()
            .flat_map(|code| code.parameters.iter().copied()),
    );
    let cfg = graph.cfg.clone();
    for &block in cfg
        .order()
        .iter()
        .filter(|&&block| graph.loops.depth(block) > 0)
    {
        let steps = &mut graph.blocks[block].steps;
        // By register: the first and the last step that read it.
        let mut readers: FxHashMap<Reg, (usize, usize)> = FxHashMap::default();
        for (index, step) in steps.iter().enumerate() {
            step.action.each_register(&mut |&reg, role| {
                if role.reads {
                    readers.entry(reg).or_insert((index, index)).1 = index;
                }
            });
        }
        let place = |index: usize| {
            let (result, source) =
                movable(steps, index).filter(|(_, source)| is_parameter.contains(source))?;
            let is_glued = |later: usize| steps.get(later).is_some_and(|step| step.needs_previous);
            let last = (readers[&source].1..steps.len()).find(|&last| !is_glued(last + 1))?;
            let is_in_time = readers.get(&result).is_none_or(|&(first, _)| first > last);
            let ends_block = matches!(steps[last].action, Action::Dispatch { .. });
            (last > index && is_in_time && !ends_block).then_some(2 * last + 1)
        };
        let places: Vec<usize> = (0..steps.len())
            .map(|index| place(index).unwrap_or(2 * index))
            .collect();
        if !places.is_sorted() {
            let mut placed: Vec<_> = places.into_iter().zip(std::mem::take(steps)).collect();
            placed.sort_by_key(|(place, _)| *place);
            steps.extend(placed.into_iter().map(|(_, step)| step));
        }
    }
}

/// The result and the only source of a step that depends on nothing else and does nothing else.
fn movable(steps: &[Step], index: usize) -> Option<(Reg, Reg)> {
    use crate::ppc::Opcode::*;
    let instruction = steps[index].plain()?;
    let is_simple = matches!(
        instruction.opcode,
        Addi | Addis | Rlwinm | Mulli | Xori | Ori | Srawi
    );
    let is_needed_next = steps.get(index + 1).is_some_and(|next| next.needs_previous);
    (is_simple && !is_needed_next).then_some((instruction.register(0)?, instruction.register(1)?))
}
