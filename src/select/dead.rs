//! Removes the steps and parameters that nothing needs, such as those folded into their users.

use super::graph::{Action, Exit, Graph, Role, virtual_index};
use crate::flat::Block;
use crate::ppc::Reg;
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

#[derive(Clone, Copy)]
enum Source {
    Step(Block, usize),
    Parameter(Block, usize),
}

struct Marking {
    is_needed: Vec<bool>,
    pending: Vec<usize>,
    kept_steps: SecondaryMap<Block, Vec<bool>>,
}

impl Marking {
    fn need(&mut self, reg: Reg, role: Role) {
        if let Some(index) = virtual_index(reg).filter(|_| role.reads)
            && !std::mem::replace(&mut self.is_needed[index], true)
        {
            self.pending.push(index);
        }
    }

    fn keep(&mut self, graph: &Graph, block: Block, last: usize) {
        for (index, step) in graph.blocks[block].steps[..=last].iter().enumerate().rev() {
            if std::mem::replace(&mut self.kept_steps[block][index], true) {
                break;
            }
            step.action
                .each_register(&mut |&reg, role| self.need(reg, role));
            if !step.needs_previous {
                break;
            }
        }
    }
}

pub fn remove_dead_code(graph: &mut Graph) {
    let Marking {
        is_needed,
        kept_steps,
        ..
    } = mark(graph);
    let is_needed = |reg: &Reg| virtual_index(*reg).is_some_and(|index| is_needed[index]);
    let cfg = graph.cfg.clone();
    for &block in cfg.order() {
        let mut exit = std::mem::take(&mut graph.blocks[block].exit);
        if let Exit::Jump(target, arguments) = &mut exit {
            let mut parameters = graph.blocks[*target].parameters.iter();
            arguments.retain(|_| parameters.next().is_some_and(is_needed));
        }
        graph.blocks[block].exit = exit;
    }
    for &block in cfg.order() {
        let (code, mut kept) = (&mut graph.blocks[block], kept_steps[block].iter());
        code.parameters.retain(is_needed);
        code.steps.retain_mut(|step| {
            if let Action::Receive(bindings) = &mut step.action {
                bindings.retain(|(_, reg)| is_needed(reg));
            }
            kept.next() == Some(&true)
        });
    }
}

fn mark(graph: &Graph) -> Marking {
    // An instruction that modifies a register gives it a second source.
    let mut sources = vec![SmallVec::<[Source; 2]>::new(); graph.registers.len()];
    let mut marking = Marking {
        is_needed: vec![false; graph.registers.len()],
        pending: Vec::new(),
        kept_steps: SecondaryMap::new(),
    };
    let mut define = |reg, source| {
        virtual_index(reg)
            .into_iter()
            .for_each(|at| sources[at].push(source))
    };
    for &block in graph.cfg.order() {
        let code = &graph.blocks[block];
        marking.kept_steps[block] = vec![false; code.steps.len()];
        for (index, &parameter) in code.parameters.iter().enumerate() {
            define(parameter, Source::Parameter(block, index));
        }
        for (index, step) in code.steps.iter().enumerate() {
            step.action.each_register(&mut |&reg, role| {
                if role.writes {
                    define(reg, Source::Step(block, index));
                }
            });
            if step.has_effect {
                marking.keep(graph, block, index);
            }
        }
        if !matches!(code.exit, Exit::Jump(..)) {
            code.exit
                .each_register(&mut |&reg, role| marking.need(reg, role));
        }
    }
    while let Some(needed) = marking.pending.pop() {
        for &source in &sources[needed] {
            match source {
                Source::Step(block, index) => marking.keep(graph, block, index),
                Source::Parameter(block, index) => {
                    for &from in graph.cfg.predecessors(block) {
                        if let Exit::Jump(_, arguments) = &graph.blocks[from].exit {
                            marking.need(arguments[index], Role::read(super::Demand::Anywhere));
                        }
                    }
                }
            }
        }
    }
    marking
}
