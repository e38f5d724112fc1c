//! The back end's last stage: frames, block order, and the certificate that ties the words to SSA
//! form. `compile` also runs register allocation.

mod assemble;
mod certificate;
mod conditions;
mod frame;
mod layout;
mod nodes;
mod tails;
mod wrapping;

use crate::flat::Block;
use crate::ppc::{CompiledFunction, PoolWord, Unwind};
use crate::regalloc::{self, Line};
use crate::select::{self, Action, Context, Graph};
use assemble::Assembly;
use cranelift_entity::{EntitySet, SecondaryMap};
use frame::{Frame, needs_frame};
use nodes::{Flow, FrameState};

/// Beyond this many, one prologue at the entry is better.
const MOST_PROLOGUES: usize = 6;

/// Appends the last `SIMULATION` and the `LIFTING`. An error says which limit the function passes.
pub fn compile(
    graph: Graph,
    context: &Context,
    certificate: Option<&mut String>,
) -> Result<CompiledFunction, String> {
    let hoped = frameless(&graph, context, |block| {
        is_bound_to_need_frame(&graph, block)
    });
    let mut allocation = regalloc::allocate(&graph, context, &hoped);
    let mut code = std::mem::take(&mut allocation.code);
    conditions::remove_comparisons(&graph, &mut code);
    let instructions = code.values().flatten().map(|line| &line.instruction);
    let frame = Frame::new(instructions, allocation.slots, graph.locals_size)?;
    let mut nodes = build_nodes(&graph, context, &frame, code);
    let mut layout = layout::lay_out(&mut nodes);
    if context.for_speed {
        tails::duplicate_tails(&mut nodes, &mut layout);
    }
    let mut assembly = assemble::assemble(&nodes, &layout, context.for_size)?;
    let mut pool: Vec<_> = graph
        .pool
        .iter()
        .map(|&bits| PoolWord::Bits(bits))
        .collect();
    for &id in &layout.order {
        if let Flow::Table(offset, targets) = &nodes[id].flow {
            for (word, &target) in pool[*offset as usize / 4..].iter_mut().zip(targets) {
                *word = PoolWord::Code(4 * assembly.label(&nodes, target) as u32);
            }
        }
    }
    if let Some(out) = certificate {
        let joins = layout.order.iter().filter(|&&id| layout.entries[id] > 1);
        let cuts: Vec<_> = joins
            .filter_map(|&id| Some((nodes[id].block?, assembly.label(&nodes, id))))
            .collect();
        certificate::write_simulation(out, &graph, &allocation, &cuts)
            .and_then(|()| {
                certificate::write_lifting(out, &graph, &frame, allocation.slots, &assembly)
            })
            .expect("a string takes any text");
    }
    Ok(CompiledFunction {
        unwinding: unwinding(&frame, &assembly),
        code: assembly.lines.iter().map(|line| line.instruction).collect(),
        positions: assembly.lines.iter().map(|line| line.position).collect(),
        pool,
    })
}

fn frameless(
    graph: &Graph,
    context: &Context,
    needs_frame: impl Fn(Block) -> bool,
) -> EntitySet<Block> {
    match context.optimize && !context.calls_setjmp {
        true => wrapping::frameless_blocks(
            graph,
            if context.for_size { 1 } else { MOST_PROLOGUES },
            needs_frame,
        ),
        false => EntitySet::new(),
    }
}

fn is_bound_to_need_frame(graph: &Graph, block: Block) -> bool {
    graph.blocks[block]
        .steps
        .iter()
        .any(|step| match &step.action {
            Action::Plain(instruction) => instruction.operands.contains(&select::TRANSFER.into()),
            action => matches!(action, Action::Call(_)),
        })
}

fn build_nodes(
    graph: &Graph,
    context: &Context,
    frame: &Frame,
    code: SecondaryMap<Block, Vec<Line>>,
) -> Vec<nodes::Node> {
    let is_needy = |block| {
        code[block]
            .iter()
            .any(|line: &Line| needs_frame(&line.instruction))
    };
    let builder = nodes::Builder {
        graph,
        frame,
        frameless: &frameless(graph, context, is_needy),
        position: context.unit.globals[context.global].position,
    };
    builder.build(code)
}

fn unwinding(frame: &Frame, assembly: &Assembly) -> Vec<(u32, Unwind)> {
    let (mut events, mut current) = (Vec::new(), FrameState::Absent);
    for &(index, state) in &assembly.frame_changes {
        let mut note = |event| events.push((4 * index as u32, event));
        let previous = std::mem::replace(&mut current, state);
        if (previous == FrameState::Absent) != (state == FrameState::Absent) {
            note(Unwind::FrameSize(if state == FrameState::Absent {
                0
            } else {
                frame.size
            }));
        }
        for (number, offset) in frame.saved().filter(|_| previous != state) {
            match (previous, state) {
                (_, FrameState::Complete) => {
                    note(Unwind::Saved(number, offset - frame.size as i32))
                }
                (FrameState::Complete, _) => note(Unwind::Restored(number)),
                _ => {}
            }
        }
    }
    events
}
