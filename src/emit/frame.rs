//! The stack frame: its layout, its prologue and its epilogue.
//!
//! From r1 up it holds the back chain and the callee's word for LR, the outgoing arguments, the
//! spill slots, the locals and the saved registers. No displacement from r1 reaches the top of a
//! large frame, so its registers are saved and restored through the back chain.

use crate::ppc::{Instruction, Opcode, Operand, Reg, Unwind, instruction};
use crate::regalloc::{Line, Note, add_in_place};
use crate::select::{INCOMING, LOCALS, NEAR_LOCALS, split_sum};

const SP: Reg = Reg::STACK_POINTER;
/// Free on entry and at a return: only a function with locals has a large frame, and it makes that first.
const CHAIN: Reg = Reg(11);

/// From this size on, no displacement reaches the top of a frame.
const LARGE: u32 = 0x8000;

/// 64 KiB short of 2 GiB, so that an offset just past a frame still fits an `i32`.
const TOO_LARGE: u64 = 0x7fff_0000;

/// The most that all but the locals may take. It leaves room for the displacements that selection
/// uses for near locals and for the incoming arguments beyond them.
const MOST_OVERHEAD: u32 = 0x8000 - NEAR_LOCALS - 32;

#[derive(Default)]
pub struct Frame {
    /// 0 if there is none.
    pub size: u32,
    /// 0 if there are no locals.
    pub locals_at: u32,
    /// In order, each with its offset.
    pub saves: Vec<(Reg, i32)>,
    pub link_at: Option<i32>,
}

pub fn is_call(instruction: &Instruction) -> bool {
    matches!(instruction.opcode, Opcode::Bl | Opcode::Bcctrl)
}

pub fn needs_frame(instruction: &Instruction) -> bool {
    let belongs =
        |reg: Reg| reg == SP || reg != INCOMING && (reg.is_virtual() || reg.is_callee_saved());
    is_call(instruction) || instruction.registers().any(|(_, reg)| belongs(reg))
}

impl Frame {
    pub fn new<'a>(
        code: impl Iterator<Item = &'a Instruction>,
        slots: u32,
        locals: Option<u32>,
    ) -> Result<Frame, String> {
        let (mut written, mut has_calls) = (0u64, false);
        for instruction in code {
            has_calls |= is_call(instruction);
            for (_, reg) in instruction.registers().filter(|(field, _)| field.writes()) {
                written |= u64::from(reg.is_callee_saved()) << reg.0;
            }
        }
        // `stmw` saves everything from a register up.
        if (written as u32).count_ones() > 1 {
            written |= u64::from(u32::MAX << written.trailing_zeros());
        }
        let mut frame = Frame::default();
        if written == 0 && !has_calls && slots == 0 && locals.is_none() {
            return Ok(frame);
        }
        // Each area reaches from its lowest saved register up to number 31.
        let area = |bytes: u32, registers: u32| bytes * (32 - registers.trailing_zeros());
        let float_area = area(8, (written >> 32) as u32);
        let save_areas = float_area + area(4, written as u32);
        let slots_end = 8 + 4 * slots;
        if slots_end + save_areas > MOST_OVERHEAD {
            return Err("its arguments and spilled values take more than 16 KiB of stack".into());
        }
        let locals_at = locals.map_or(slots_end, |_| slots_end.next_multiple_of(8));
        let locals_size = u64::from(locals.unwrap_or(0));
        let size = (u64::from(locals_at + save_areas) + locals_size).next_multiple_of(16);
        if size >= TOO_LARGE {
            return Err("its frame takes 2 GiB or more".into());
        }
        frame.size = size as u32;
        frame.locals_at = locals.map_or(0, |_| locals_at);
        let saved = (0..Reg::PHYSICAL).filter(|number| written >> number & 1 == 1);
        frame.saves.extend(saved.map(Reg).map(|reg| {
            let depth = match reg.is_float() {
                true => 8 * (32 - reg.number()),
                false => float_area + 4 * (32 - reg.number()),
            };
            (reg, (frame.size - depth) as i32)
        }));
        frame.link_at = has_calls.then_some(frame.size as i32 + 4);
        Ok(frame)
    }

    fn is_large(&self) -> bool {
        self.size >= LARGE
    }

    pub fn allocation(&self) -> Vec<Instruction> {
        let down = -(self.size as i32);
        if !self.is_large() {
            return vec![instruction!(Opcode::Stwu, SP, down, SP)];
        }
        vec![
            instruction!(Opcode::Addis, Reg::R0, 0, down >> 16),
            instruction!(Opcode::Ori, Reg::R0, Reg::R0, down & 0xffff),
            instruction!(Opcode::Stwux, SP, SP, Reg::R0),
        ]
    }

    /// What must come before the saves, and again before the restores.
    fn chain_load(&self) -> Option<Instruction> {
        let is_needed = self.is_large() && self.saved().next().is_some();
        is_needed.then(|| instruction!(Opcode::Lwz, CHAIN, 0, SP))
    }

    /// A load or store at the top of the frame. The offset counts from r1.
    fn access(&self, opcode: Opcode, reg: Reg, offset: i32) -> Instruction {
        match self.is_large() {
            true => instruction!(opcode, reg, offset - self.size as i32, CHAIN),
            false => instruction!(opcode, reg, offset, SP),
        }
    }

    /// Saves or restores the registers, given the opcodes for one word, several, and a double.
    fn transfers(&self, [word, words, double]: [Opcode; 3]) -> impl Iterator<Item = Instruction> {
        let count = self.saves.iter().filter(|(reg, _)| !reg.is_float()).count();
        let first_word = self.saves[..count.min(1)]
            .iter()
            .map(move |save| (if count > 1 { words } else { word }, save));
        let doubles = self.saves[count..].iter().map(move |save| (double, save));
        (first_word.chain(doubles)).map(|(opcode, &(reg, offset))| self.access(opcode, reg, offset))
    }

    /// Stores or loads r0 at the caller's word for LR.
    fn link_transfer(&self, opcode: Opcode) -> Option<Instruction> {
        self.link_at
            .map(|offset| self.access(opcode, Reg::R0, offset))
    }

    /// What follows the allocation.
    pub fn saving(&self) -> Vec<Instruction> {
        let fetch = self.link_at.map(|_| instruction!(Opcode::Mflr, Reg::R0));
        let store = self.link_transfer(Opcode::Stw);
        let saves = self.transfers([Opcode::Stw, Opcode::Stmw, Opcode::Stfd]);
        let preparation = fetch.into_iter().chain(self.chain_load());
        preparation.chain(saves).chain(store).collect()
    }

    /// Its last instruction releases the frame.
    pub fn epilogue(&self) -> Vec<Instruction> {
        let fetch = self.link_transfer(Opcode::Lwz);
        let link = self.link_at.map(|_| instruction!(Opcode::Mtlr, Reg::R0));
        let release = match self.is_large() {
            true => instruction!(Opcode::Lwz, SP, 0, SP),
            false => instruction!(Opcode::Addi, SP, SP, self.size as i32),
        };
        let restores = self.transfers([Opcode::Lwz, Opcode::Lmw, Opcode::Lfd]);
        self.chain_load()
            .into_iter()
            .chain(fetch)
            .chain(restores)
            .chain(link)
            .chain([release])
            .collect()
    }

    /// Each saved register by its DWARF number, with its offset from r1. Lifting numbers them alike.
    pub fn saved(&self) -> impl Iterator<Item = (u16, i32)> {
        let link = self.link_at.map(|offset| (Unwind::LINK_REGISTER, offset));
        self.saves
            .iter()
            .map(|&(reg, offset)| (reg.0 as u16, offset))
            .chain(link)
    }

    /// Appends the line with r1 in place of `LOCALS` and `INCOMING`.
    pub fn resolve(&self, mut line: Line, is_framed: bool, lines: &mut Vec<Line>) {
        let operands = &mut line.instruction.operands;
        let is_area = |operand: &Operand| [LOCALS.into(), INCOMING.into()].contains(operand);
        let Some(base) = operands[..3].iter().position(is_area) else {
            return lines.push(line);
        };
        let Operand::Number(offset) = operands[3 - base] else {
            unreachable!("an area is used only with a number");
        };
        let is_incoming = operands[base] == INCOMING.into();
        let arguments_at = if is_framed { self.size + 8 } else { 8 };
        let distance = (offset as u32).wrapping_add(if is_incoming {
            arguments_at
        } else {
            self.locals_at
        });
        let (high, low) = split_sum(distance);
        // Lifting counts a displacement that passes the frame from the incoming arguments.
        let is_direct = high == 0 && (is_incoming || low < arguments_at as i32);
        (operands[base], operands[3 - base]) = (SP.into(), low.into());
        if let Some(reg) = line.instruction.register(0).filter(|_| !is_direct) {
            debug_assert_eq!(line.instruction.opcode, Opcode::Addi);
            lines.push(Line {
                instruction: instruction!(Opcode::Addis, reg, SP, high),
                position: line.position,
                note: is_incoming.then_some(Note::Incoming),
            });
            line.instruction = add_in_place(reg, low.into());
        }
        lines.push(line);
    }
}
