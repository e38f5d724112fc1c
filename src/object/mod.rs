//! Compiled units as ELF objects or assembly text, and linked executables read back.

mod assembly;
mod attributes;
mod call_frames;
mod dwarf;
mod dwarf_types;
mod elf;
mod executable;
mod module;
mod stack_usage;

pub use executable::{Executable, has_notes};
pub use module::{Module, Placement, SectionKind, Symbol};

/// The most bytes that an executable or a file of a bundle may have. The checker agrees.
pub const MAX_FILE_SIZE: usize = 128 << 20;

/// The section, never loaded, in which an object carries what the bundle needs. It holds a note:
/// its whole length, the number of the program's sections, and a payload. The linker joins
/// the notes of exactly those objects that it links.
const NOTE_SECTION: &str = ".vouch";

/// Two copies of a table with a relocated word for each of those sections: its address plus one, or
/// zero if the linker dropped it. `--gc-sections` removes the first, and `strip -g` the second.
const ADDRESS_SECTIONS: [&str; 2] = [".vouch.addresses", ".debug_vouch"];

/// A note's length is a multiple of this, so taking notes out leaves all else aligned.
const NOTE_ALIGNMENT: usize = 16;
