//! Writes the last `SIMULATION` of `export/certificate.md` and the `LIFTING` of `export/lifting.md`.

use super::assemble::Assembly;
use super::frame::Frame;
use crate::flat::{Block, Expr, Var, Width};
use crate::ppc::Reg;
use crate::regalloc::{Allocation, Note, Place};
use crate::select::{Action, Exit, Graph};
use std::fmt::{self, Write};

const COUNTER: Var = Var::make(98, true, Width::W32);

/// The label that Lifting gives the first instruction.
const FIRST_LABEL: usize = 2;

fn variable(reg: Reg) -> Var {
    match reg.is_float() {
        true => Var::fpr(reg.number()),
        false => Var::gpr(reg.number()),
    }
}

fn write_list<Item: fmt::Display>(
    out: &mut String,
    head: &str,
    items: impl IntoIterator<Item = Item>,
) -> fmt::Result {
    write!(out, "({head}")?;
    for item in items {
        let separator = if out.ends_with('(') { "" } else { " " };
        write!(out, "{separator}{item}")?;
    }
    out.write_char(')')
}

/// Each cut is a block with the index of its first instruction.
pub fn write_simulation(
    out: &mut String,
    graph: &Graph,
    allocation: &Allocation,
    cuts: &[(Block, usize)],
) -> fmt::Result {
    let parameters = match graph.blocks[Block::ENTRY]
        .steps
        .first()
        .map(|step| &step.action)
    {
        Some(Action::Receive(bindings)) => &bindings[..],
        _ => &[],
    };
    out.push_str("(simulation ");
    write_list(
        out,
        "",
        parameters.iter().map(|&(bound, _)| variable(bound)),
    )?;
    for &(block, index) in cuts {
        write!(out, "\n({} {}", index + FIRST_LABEL, block.label())?;
        for relation in allocation.relations(graph, block) {
            write!(out, "(s {} {})", relation.variable, relation.value)?;
        }
        let mut written = Ok(());
        let mut equation = |holder: Var, meaning: &Expr| {
            written = written.and(write!(out, "({holder} {meaning})"))
        };
        allocation.contents(graph, block, &mut |place, meaning| match place {
            Place::Register(reg) => equation(variable(reg), meaning),
            Place::Slot(slot) => equation(
                Var::make(Var::FIRST_INDEX + slot, false, Width::W32),
                meaning,
            ),
            Place::Constant(_) => {}
        });
        graph.blocks[block]
            .counter
            .iter()
            .for_each(|meaning| equation(COUNTER, meaning));
        written.and(out.write_char(')'))?;
    }
    out.write_str(")\n")
}

/// Sibling calls return the registers that Lifting takes for the function's own.
fn usual_results<'a>(graph: &'a Graph, assembly: &'a Assembly) -> &'a [Reg] {
    let of_sibling = graph.blocks.values().find_map(|code| match &code.exit {
        Exit::Sibling(_, results) => Some(results),
        _ => None,
    });
    let of_return = assembly.lines.iter().find_map(|line| match &line.note {
        Some(Note::Return(results)) => Some(results),
        _ => None,
    });
    of_sibling.or(of_return).map_or(&[], |results| results)
}

pub fn write_lifting(
    out: &mut String,
    graph: &Graph,
    frame: &Frame,
    slots: u32,
    assembly: &Assembly,
) -> fmt::Result {
    let (outgoing, locals) = (graph.outgoing_words, graph.locals_size.unwrap_or(0));
    write!(out, "(lifting {} ", assembly.lines.len())?;
    let sizes = format!(
        "{} {outgoing} {slots} {} {locals}",
        frame.size, frame.locals_at
    );
    write_list(
        out,
        &sizes,
        frame
            .saved()
            .map(|(number, offset)| format!("({number} {offset})")),
    )?;
    let results = usual_results(graph, assembly);
    write_list(out, "", results.iter().copied().map(variable))?;
    for wanted in [true, false] {
        let labels = assembly
            .labels
            .iter()
            .filter(|&(_, &is_framed)| is_framed == wanted);
        write_list(out, "", labels.map(|(index, _)| index))?;
    }
    for (index, line) in assembly.lines.iter().enumerate() {
        match &line.note {
            Some(Note::Call(call)) => write_list(
                out,
                &format!("call {index} {}", call.stack_words),
                &call.registers,
            ),
            Some(Note::Return(own)) if own != results => write_list(
                out,
                &format!("return {index}"),
                own.iter().copied().map(variable),
            ),
            Some(Note::Volatile) => write!(out, "(volatile {index})"),
            Some(Note::Incoming) => write!(out, "(incoming {index})"),
            Some(Note::Table(count)) => write!(out, "(table {index} {count})"),
            Some(Note::Return(_)) | None => Ok(()),
        }?;
    }
    out.write_str(")\n")
}
