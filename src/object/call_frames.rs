//! How to find each function's caller, for the unwinder in `.eh_frame` or else for a debugger.

use super::dwarf::{Buffer, ENCODING, address};
use super::module::{Module, SectionKind};
use crate::ppc::Unwind;
use gimli::write::{
    CallFrameInstruction, CommonInformationEntry, DebugFrame, EhFrame, FrameDescriptionEntry,
    FrameTable,
};
use gimli::{DwEhPe, Encoding, Register, constants as dw};

pub(super) const UNWIND_SECTION: &str = ".eh_frame";

impl Module<'_> {
    /// Comes after the code, and before any debug information.
    pub fn add_unwind_table(&mut self) {
        if self.functions.is_empty() {
            return;
        }
        let mut buffer = EhFrame(Buffer::new());
        let frames = self.frames(dw::DW_EH_PE_pcrel | dw::DW_EH_PE_sdata4);
        (frames.write_eh_frame(&mut buffer)).expect("the frames are well formed");
        let mut section = buffer.to_section(UNWIND_SECTION, SectionKind::Unwinding, |_| None);
        section.alignment = 4;
        self.sections.push(section);
    }

    /// Writes nothing if there is an unwind table, which debuggers read too.
    pub(super) fn write_debug_frames(
        &self,
        buffer: &mut DebugFrame<Buffer>,
    ) -> gimli::write::Result<()> {
        let mut kinds = self.sections.iter().map(|section| section.kind);
        match kinds.any(|kind| kind == SectionKind::Unwinding) {
            true => Ok(()),
            false => self.frames(dw::DW_EH_PE_absptr).write_debug_frame(buffer),
        }
    }

    fn frames(&self, addresses: DwEhPe) -> FrameTable {
        let encoding = Encoding {
            version: 1,
            ..ENCODING
        };
        // The ABI numbers LR 108, but gcc, libgcc and gdb agree on 65 in call frames.
        let link = Register(Unwind::LINK_REGISTER);
        let mut common = CommonInformationEntry::new(encoding, 4, -4, link);
        common.fde_address_encoding = addresses;
        common.add_instruction(CallFrameInstruction::Cfa(Register(1), 0));
        let mut table = FrameTable::default();
        let common = table.add_cie(common);
        for (_, place, function) in self.placed_functions() {
            let mut entry = FrameDescriptionEntry::new(address(place), place.size);
            for &(offset, change) in &function.unwinding {
                let instruction = match change {
                    Unwind::FrameSize(size) => CallFrameInstruction::CfaOffset(size as i32),
                    Unwind::Saved(number, at) => CallFrameInstruction::Offset(Register(number), at),
                    Unwind::Restored(number) => CallFrameInstruction::Restore(Register(number)),
                };
                entry.add_instruction(offset, instruction);
            }
            table.add_fde(common, entry);
        }
        table
    }
}
