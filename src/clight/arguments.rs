//! Where the PowerPC Linux ABI puts the arguments of a call.

use super::Type;

/// The number of general registers (r3 to r10), and of floating ones (f1 to f8), for arguments.
pub const ARGUMENT_REGISTERS: u8 = 8;
/// Where a variadic function saves them: eight words, then eight doubles.
pub(crate) const REGISTER_AREA_SIZE: u32 = 96;

/// Registers are counted among those for arguments: general register 0 is r3, floating 0 is f1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArgumentLocation {
    Register(u8),
    /// This register holds the high word, and the next the low word.
    RegisterPair(u8),
    FloatRegister(u8),
    /// An offset into the argument area, which starts 8 bytes above the caller's stack pointer.
    Stack(u32),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ArgumentLayout {
    pub locations: Vec<ArgumentLocation>,
    /// The general registers that are taken or passed over.
    pub registers: u8,
    pub float_registers: u8,
    /// The bytes of the argument area in use: a multiple of 4.
    pub stack_size: u32,
}

impl ArgumentLayout {
    /// Lays out arguments of these scalar types.
    pub fn new<'a>(types: impl IntoIterator<Item = &'a Type>) -> Self {
        let mut layout = ArgumentLayout::default();
        for ty in types {
            let location = layout.place(ty);
            layout.locations.push(location);
        }
        layout
    }

    fn place(&mut self, ty: &Type) -> ArgumentLocation {
        let size = if ty.scalar_size() == Some(8) { 8 } else { 4 };
        if let Type::Float(_) = ty {
            if self.float_registers < ARGUMENT_REGISTERS {
                self.float_registers += 1;
                return ArgumentLocation::FloatRegister(self.float_registers - 1);
            }
        } else {
            let words = size as u8 / 4;
            let first = self.registers.next_multiple_of(words);
            self.registers = (first + words).min(ARGUMENT_REGISTERS);
            match words {
                _ if first >= ARGUMENT_REGISTERS => {}
                1 => return ArgumentLocation::Register(first),
                _ => return ArgumentLocation::RegisterPair(first),
            }
        }
        let offset = self.stack_size.next_multiple_of(size);
        self.stack_size = offset + size;
        ArgumentLocation::Stack(offset)
    }
}

#[cfg(test)]
mod tests {
    use super::ArgumentLocation::*;
    use super::*;
    use crate::clight::{FloatSize, IntSize, Signedness};

    const LONG_LONG: Type = Type::Int(IntSize::I64, Signedness::Signed);

    #[test]
    fn pairs_are_aligned_and_never_back_filled() {
        let (int, wide) = (&Type::INT, &LONG_LONG);
        let layout = ArgumentLayout::new([int, wide, int, int, int, wide, int, wide]);
        assert_eq!(layout.locations[1], RegisterPair(2));
        assert_eq!(layout.locations[4], Register(6));
        assert_eq!(layout.locations[5..], [Stack(0), Stack(8), Stack(16)]);
    }

    #[test]
    fn floats_take_four_bytes_of_stack() {
        let mut types = vec![Type::Float(FloatSize::Single); 11];
        types.push(Type::Float(FloatSize::Double));
        let layout = ArgumentLayout::new(&types);
        assert_eq!(layout.locations[7], FloatRegister(7));
        assert_eq!(layout.locations[9..], [Stack(4), Stack(8), Stack(16)]);
    }
}
