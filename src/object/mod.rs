//! Compiled units as ELF objects or assembly text, and linked executables read back.

mod assembly;
mod dwarf;
mod dwarf_types;
mod elf;
mod executable;
mod module;

pub use executable::Executable;
pub use module::{Module, Placement, SectionKind, Symbol};

/// The section, never loaded, in which an object carries what the bundle needs.
///
/// It holds a note: its whole length, a count, that many relocated words that each give the
/// address of a section plus one (or zero if the linker dropped it), and a payload. The linker
/// joins the notes of exactly those objects that it links.
const NOTE_SECTION: &str = ".vouch";

/// A note's length is a multiple of this, so taking notes out leaves all else aligned.
const NOTE_ALIGNMENT: usize = 16;
