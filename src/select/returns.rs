//! Gives each path its own return, and turns a call just before one into a jump.

use super::graph::{Action, Code, Exit, Graph};

/// A result can then be computed straight into its register, and a path that needs no frame does
/// not meet those that do. Layout shares the epilogues again.
pub fn duplicate_returns(graph: &mut Graph) {
    let cfg = graph.cfg.clone();
    for &block in cfg.order().iter().rev() {
        let jumps_here =
            |&from| matches!(graph.blocks[from].exit, Exit::Jump(to, _) if to == block);
        let (code, predecessors) = (&graph.blocks[block], cfg.predecessors(block));
        let Exit::Return(results) = code.exit.clone() else {
            continue;
        };
        if !code.steps.is_empty() || predecessors.is_empty() || !predecessors.iter().all(jumps_here)
        {
            continue;
        }
        let Code {
            parameters,
            position,
            ..
        } = std::mem::take(&mut graph.blocks[block]);
        for &from in predecessors {
            let code = &mut graph.blocks[from];
            let Exit::Jump(_, arguments) = &code.exit else {
                continue;
            };
            let passed = |reg| match parameters.iter().position(|&parameter| parameter == reg) {
                Some(index) => arguments[index],
                None => reg,
            };
            let results = results.iter().map(|&(bound, reg)| (bound, passed(reg)));
            (code.exit, code.position) = (Exit::Return(results.collect()), position);
        }
    }
}

pub fn find_sibling_calls(graph: &mut Graph) {
    // All sibling calls of a function return the same registers, as far as Lifting is concerned.
    let mut shared = None;
    for code in graph.blocks.values_mut() {
        let Exit::Return(results) = &code.exit else {
            continue;
        };
        let (index, received) = match code.steps.last().map(|step| &step.action) {
            Some(Action::Receive(received)) if code.steps.len() > 1 => {
                (code.steps.len() - 2, &received[..])
            }
            Some(_) => (code.steps.len() - 1, &[][..]),
            None => continue,
        };
        let Action::Call(call) = &code.steps[index].action else {
            continue;
        };
        let registers: Vec<_> = results.iter().map(|&(bound, _)| bound).collect();
        if call
            .signature
            .as_ref()
            .is_some_and(|signature| signature.stack_words == 0)
            && results.iter().all(|result| received.contains(result))
            && *shared.get_or_insert_with(|| registers.clone()) == registers
        {
            (code.exit, code.position) = (
                Exit::Sibling(call.clone(), registers),
                code.steps[index].position,
            );
            code.steps.truncate(index);
        }
    }
}
