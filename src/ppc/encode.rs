//! Instructions to words and back.

use super::{Field, Instruction, Opcode, Operand, Reg};
use crate::flat::{AddressPart, Symbol};
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelocationKind {
    /// `R_PPC_ADDR16_HA`, on the word's second half.
    HighAdjusted,
    /// `R_PPC_ADDR16_LO`, on the word's second half.
    Low,
    /// `R_PPC_REL24`, on the whole word.
    Call,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relocation {
    pub kind: RelocationKind,
    pub symbol: Symbol,
    pub addend: i32,
}

fn fits(field: Field, number: i32) -> bool {
    match field {
        Field::Signed | Field::Displacement | Field::NearTarget => i16::try_from(number).is_ok(),
        Field::FarTarget => (-1 << 25..1 << 25).contains(&number),
        _ => number as u32 <= field.place().1,
    }
}

impl Instruction {
    /// The word, with zeros where the linker is to fill in an address.
    pub fn encode(&self) -> (u32, Option<Relocation>) {
        let mut word = self.opcode.bits() | u32::from(self.record);
        let mut relocation = None;
        for (field, operand) in self.fields() {
            let value = match operand {
                Operand::Reg(reg) => {
                    let is_base = matches!(field, Field::Base | Field::Update);
                    let reads_as_zero = is_base && reg == Reg::R0;
                    assert!(!reg.is_virtual() && !reads_as_zero, "{self:?}");
                    reg.number()
                }
                Operand::Number(number) => {
                    assert!(fits(field, number), "{self:?}");
                    number as u32
                }
                Operand::Address(part, symbol, offset) => {
                    relocation = Some(Relocation {
                        kind: match part {
                            AddressPart::Whole => RelocationKind::Call,
                            AddressPart::HighAdjusted => RelocationKind::HighAdjusted,
                            AddressPart::Low => RelocationKind::Low,
                        },
                        symbol,
                        addend: offset as i32,
                    });
                    0
                }
            };
            let (shift, mask) = field.place();
            word |= (value & mask) << shift;
        }
        (word, relocation)
    }

    /// `None` for a word that the compiler never writes.
    pub fn decode(word: u32) -> Option<Instruction> {
        static BY_PRIMARY: LazyLock<Vec<Vec<(u32, Opcode)>>> = LazyLock::new(|| {
            let mut table = vec![Vec::new(); 64];
            for &opcode in Opcode::ALL {
                table[(opcode.bits() >> 26) as usize].push((fixed_mask(opcode), opcode));
            }
            table
        });
        let mut candidates = BY_PRIMARY[(word >> 26) as usize].iter();
        let &(_, opcode) = candidates.find(|(mask, opcode)| word & mask == opcode.bits())?;
        let mut operands = [Operand::Number(0); 5];
        for (operand, &field) in operands.iter_mut().zip(opcode.form().fields) {
            *operand = decode_operand(field, word);
        }
        Some(Instruction {
            opcode,
            record: opcode.form().may_record && word & 1 == 1,
            operands,
        })
    }
}

/// The bits that no operand supplies.
fn fixed_mask(opcode: Opcode) -> u32 {
    let form = opcode.form();
    let places = form.fields.iter().map(|field| field.place());
    !places.fold(u32::from(form.may_record), |bits, (shift, mask)| {
        bits | mask << shift
    })
}

fn decode_operand(field: Field, word: u32) -> Operand {
    use Field::*;
    let (shift, mask) = field.place();
    let value = (word >> shift) & mask;
    match field {
        Base if value == 0 => Operand::Number(0),
        Write(_) | Read(_) | Modify(_) | Base | Update => Reg(value).into(),
        WriteFloat(_) | ReadFloat(_) => Reg::float(value).into(),
        Signed | Displacement | NearTarget => i32::from(value as i16).into(),
        FarTarget => ((value as i32) << 6 >> 6).into(),
        Unsigned | Small(_) | Condition => (value as i32).into(),
    }
}
