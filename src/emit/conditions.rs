//! Removes comparisons whose result CR0 holds already, or can get from a record form.
//!
//! Both stay within the stretch between two cuts, where the simulation sees the same terms.

use super::frame::is_call;
use crate::flat::Block;
use crate::ppc::{Instruction, Opcode, Operand};
use crate::regalloc::Line;
use crate::select::{Exit, Graph};
use cranelift_entity::SecondaryMap;

fn is_comparison(instruction: &Instruction) -> bool {
    use Opcode::*;
    matches!(instruction.opcode, Cmpw | Cmplw | Cmpwi | Cmplwi | Fcmpu)
        && instruction.operands[0] == 0.into()
}

/// The comparison that CR0 reflects after an instruction, given the one before.
fn reflected(before: Option<Instruction>, instruction: &Instruction) -> Option<Instruction> {
    if is_comparison(instruction) {
        return Some(*instruction);
    }
    if instruction.writes_condition() {
        let result = instruction.register(0)?;
        return Some(crate::ppc::instruction!(Opcode::Cmpwi, 0, result, 0));
    }
    before.filter(|compared| {
        !is_call(instruction) && !compared.registers().any(|(_, reg)| instruction.writes(reg))
    })
}

/// Turns the line that computes a register into its record form, if CR0 lasts from there on.
fn record(lines: &mut [Line], comparison: &Instruction) -> Option<()> {
    let [_, Operand::Reg(reg), Operand::Number(0), ..] = comparison.operands else {
        return None;
    };
    (comparison.opcode == Opcode::Cmpwi).then_some(())?;
    let mut carry_is_live = false;
    for index in (0..lines.len()).rev() {
        // Lifting takes `mfcr` and the step after it only as they stand.
        (index == 0 || lines[index - 1].instruction.opcode != Opcode::Mfcr).then_some(())?;
        let instruction = &mut lines[index].instruction;
        (!instruction.writes_condition() && !is_call(instruction)).then_some(())?;
        if instruction.writes(reg) {
            let adds_to_register = instruction
                .register(1)
                .is_some_and(|source| !source.is_virtual());
            match instruction.opcode {
                Opcode::Addic => instruction.opcode = Opcode::AddicRecord,
                Opcode::Addi if adds_to_register && !carry_is_live => {
                    instruction.opcode = Opcode::AddicRecord
                }
                opcode if opcode.form().may_record => instruction.record = true,
                _ => return None,
            }
            return Some(());
        }
        carry_is_live =
            instruction.opcode.reads_carry() || carry_is_live && !instruction.opcode.writes_carry();
    }
    None
}

/// The targets of a branch have no other way in, so they start with what it leaves in CR0.
pub fn remove_comparisons(graph: &Graph, code: &mut SecondaryMap<Block, Vec<Line>>) {
    let mut inherited: SecondaryMap<Block, Option<Instruction>> = SecondaryMap::new();
    for &block in graph.cfg.order() {
        let (mut known, mut kept) = (inherited[block], Vec::with_capacity(code[block].len()));
        for line in std::mem::take(&mut code[block]) {
            let instruction = line.instruction;
            if !is_comparison(&instruction)
                || known != Some(instruction) && record(&mut kept, &instruction).is_none()
            {
                kept.push(line);
            }
            known = reflected(known, &instruction);
        }
        code[block] = kept;
        if let Exit::Branch(_, targets) = graph.blocks[block].exit {
            targets
                .into_iter()
                .for_each(|target| inherited[target] = known);
        }
    }
}
