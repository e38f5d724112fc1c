//! Text that GNU as turns into the same words.

use super::{Field, Instruction, Opcode, Operand, Reg, branch};
use crate::flat::{AddressPart, Symbol};
use std::fmt::{self, Write};

impl fmt::Display for Reg {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (self.is_virtual(), self.is_float()) {
            (true, _) => write!(out, "v{}", self.0),
            (_, true) => write!(out, "%f{}", self.number()),
            _ => write!(out, "%r{}", self.number()),
        }
    }
}

impl Instruction {
    /// `name` spells a symbol for the assembler. A branch's target is written relative to `.`.
    pub fn assembly(&self, name: &dyn Fn(Symbol) -> String) -> String {
        let (mut text, shown) = self.spelling();
        if self.record {
            text.push('.');
        }
        let mut separator = " ";
        for (index, (field, operand)) in self.fields().enumerate() {
            if shown & (1 << index) == 0 {
                continue;
            }
            text.push_str(separator);
            write_operand(&mut text, field, operand, name);
            if separator == "(" {
                text.push(')');
            }
            separator = if field == Field::Displacement {
                "("
            } else {
                ","
            };
        }
        text
    }

    /// The form that machine.sexp shows for a linked instruction, such as `(lwz 0 20 1)`.
    pub fn listing(&self) -> String {
        let dot = if self.record { "." } else { "" };
        let mut text = format!("({}{dot}", self.opcode.form().mnemonic);
        for (_, operand) in self.fields() {
            let number = match operand {
                Operand::Reg(reg) => reg.number() as i32,
                Operand::Number(number) => number,
                Operand::Address(..) => 0,
            };
            write!(text, " {number}").expect("a string takes any text");
        }
        text + ")"
    }

    /// The most readable mnemonic, and the set of operands that it shows.
    fn spelling(&self) -> (String, u32) {
        use Operand::Number;
        let [first, second, third, ..] = self.operands;
        let (mnemonic, shown) = match (self.opcode, first, second) {
            (Opcode::Addi, _, Number(0)) => ("li", 0b101),
            (Opcode::Addis, _, Number(0)) => ("lis", 0b101),
            (Opcode::Or, ..) if second == third => ("mr", 0b011),
            (Opcode::Nor, ..) if second == third => ("not", 0b011),
            (Opcode::Bcctr, Number(branch::ALWAYS), Number(0)) => ("bctr", 0),
            (Opcode::Bcctrl, Number(branch::ALWAYS), Number(0)) => ("bctrl", 0),
            (Opcode::Bc | Opcode::Bclr, Number(kind), Number(bit)) => {
                let suffix = if self.opcode == Opcode::Bclr {
                    "lr"
                } else {
                    ""
                };
                match condition_name(kind, bit) {
                    Some(condition) if !(condition.is_empty() && suffix.is_empty()) => {
                        return (format!("b{condition}{suffix}"), 0b100);
                    }
                    _ => (self.opcode.form().mnemonic, !0),
                }
            }
            _ => (self.opcode.form().mnemonic, !0),
        };
        (mnemonic.to_owned(), shown)
    }
}

fn condition_name(kind: i32, bit: i32) -> Option<&'static str> {
    match (kind, bit) {
        (branch::IF_SET, 0..=2) => Some(["lt", "gt", "eq"][bit as usize]),
        (branch::IF_CLEAR, 0..=2) => Some(["ge", "le", "ne"][bit as usize]),
        (branch::DECREMENT_NOT_ZERO, 0) => Some("dnz"),
        (branch::DECREMENT_ZERO, 0) => Some("dz"),
        (branch::ALWAYS, 0) => Some(""),
        _ => None,
    }
}

fn write_operand(
    text: &mut String,
    field: Field,
    operand: Operand,
    name: &dyn Fn(Symbol) -> String,
) {
    let written = match (operand, field) {
        (Operand::Reg(reg), _) => write!(text, "{reg}"),
        (Operand::Number(distance), Field::NearTarget | Field::FarTarget) => {
            write!(text, ".{distance:+}")
        }
        (Operand::Number(number), Field::Condition) => write!(text, "%cr{number}"),
        (Operand::Number(number), _) => write!(text, "{number}"),
        (Operand::Address(part, symbol, offset), _) => {
            let suffix = match part {
                AddressPart::Whole => "",
                AddressPart::HighAdjusted => "@ha",
                AddressPart::Low => "@l",
            };
            match offset as i32 {
                0 => write!(text, "{}{suffix}", name(symbol)),
                offset => write!(text, "{}{offset:+}{suffix}", name(symbol)),
            }
        }
    };
    written.expect("a string takes any text");
}

#[cfg(test)]
mod tests {
    use super::*;
    use object::{Object, ObjectSection};
    use std::process::Command;

    /// Each operand differs from the others, so that two swapped fields show.
    fn sample(opcode: Opcode, record: bool, [kind, bit]: [i32; 2]) -> Instruction {
        let is_branch = opcode.form().mnemonic.starts_with("bc");
        let fields = opcode.form().fields.iter().zip(0u32..);
        let operands: Vec<Operand> = fields
            .map(|(field, index)| match field {
                Field::Small(_) if is_branch => [kind, bit][index as usize].into(),
                Field::Small(_) | Field::Condition => (3 + 7 * index as i32).into(),
                Field::WriteFloat(_) | Field::ReadFloat(_) => Reg::float(29 - 9 * index).into(),
                Field::Unsigned => 0xfedc.into(),
                Field::Signed | Field::Displacement | Field::NearTarget => (-0x1234).into(),
                Field::FarTarget => (-0x12_3454).into(),
                _ => Reg(27 - 5 * index).into(),
            })
            .collect();
        Instruction {
            record,
            ..Instruction::new(opcode, &operands)
        }
    }

    fn samples() -> Vec<Instruction> {
        let mut all = Vec::new();
        for &opcode in Opcode::ALL {
            all.push(sample(opcode, false, [branch::ALWAYS, 0]));
            all.push(sample(
                opcode,
                opcode.form().may_record,
                [branch::IF_SET, 6],
            ));
        }
        for opcode in [Opcode::Bc, Opcode::Bclr] {
            for bit in 0..3 {
                all.push(sample(opcode, false, [branch::IF_SET, bit]));
                all.push(sample(opcode, false, [branch::IF_CLEAR, bit]));
            }
            all.push(sample(opcode, false, [branch::DECREMENT_NOT_ZERO, 0]));
            all.push(sample(opcode, false, [branch::DECREMENT_ZERO, 0]));
        }
        all.push(crate::ppc::instruction!(Opcode::Addis, Reg(3), 0, -2));
        all.push(crate::ppc::instruction!(Opcode::Or, Reg(3), Reg(0), Reg(0)));
        all
    }

    #[test]
    fn gnu_as_agrees_on_every_opcode() {
        let folder = tempfile::tempdir().unwrap();
        let (source, output) = (folder.path().join("all.s"), folder.path().join("all.o"));
        let lines: Vec<String> = (samples().iter())
            .map(|sample| sample.assembly(&|_| String::new()) + "\n")
            .collect();
        std::fs::write(&source, lines.concat()).unwrap();
        let mut assembler = Command::new("powerpc-linux-gnu-as");
        assembler.arg(&source).arg("-o").arg(&output);
        assert!(assembler.status().unwrap().success());
        let bytes = std::fs::read(output).unwrap();
        let file = object::File::parse(&*bytes).unwrap();
        let text = file.section_by_name(".text").unwrap().data().unwrap();
        assert_eq!(text.len(), 4 * lines.len());
        for ((sample, line), word) in samples().iter().zip(&lines).zip(text.chunks(4)) {
            assert_eq!(sample.encode().0.to_be_bytes(), word, "{line}");
        }
    }

    #[test]
    fn decoding_undoes_encoding() {
        for sample in samples() {
            assert_eq!(Instruction::decode(sample.encode().0), Some(sample));
        }
        assert_eq!(Instruction::decode(0), None);
    }

    #[test]
    fn listings_have_no_shorthands() {
        let listing = |word| Instruction::decode(word).unwrap().listing();
        assert_eq!(listing(0x3c60_ffff), "(addis 3 0 -1)");
        assert_eq!(listing(0x7c63_2215), "(add. 3 3 4)");
        assert_eq!(listing(0x4e80_0020), "(bclr 20 0)");
        assert_eq!(listing(0x4bff_fff9), "(bl -8)");
    }
}
