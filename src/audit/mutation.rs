//! Draws small changes to a program's own instructions and data.
//!
//! A changed word of code is still an instruction, so it takes the validator to tell it from the
//! right one.

use super::code::spell;
use crate::bundle::Machine;
use crate::object::{Executable, SectionKind};
use crate::ppc::{Field, Instruction, Opcode, branch};
use fastrand::Rng;
use rustc_hash::FxHashSet;
use std::fmt;
use std::str::FromStr;

const NOP: u32 = 0x6000_0000;

/// After this many draws in a row without a new mutant, a program has no more to give.
const MOST_FAILED_DRAWS: usize = 10_000;

/// New bytes at an address, written `0xADDRESS=BYTES`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Patch {
    pub address: u32,
    pub bytes: Vec<u8>,
}

impl fmt::Display for Patch {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:#x}=", self.address)?;
        (self.bytes.iter()).try_for_each(|byte| write!(out, "{byte:02x}"))
    }
}

impl FromStr for Patch {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Patch, Self::Err> {
        let parse = || {
            let (address, digits) = text.strip_prefix("0x")?.split_once('=')?;
            let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
            let bytes = (0..digits.len().max(1)).step_by(2).map(byte);
            Some(Patch {
                address: u32::from_str_radix(address, 16).ok()?,
                bytes: bytes.collect::<Option<_>>()?,
            })
        };
        parse().ok_or("expected an address and bytes in hexadecimal, as in 0x10000550=38600001")
    }
}

impl Patch {
    fn of_words(address: u32, words: &[u32]) -> Patch {
        let bytes = words.iter().flat_map(|word| word.to_be_bytes()).collect();
        Patch { address, bytes }
    }
}

/// An executable together with its machine.sexp.
#[derive(Clone)]
pub struct Program {
    pub file: Vec<u8>,
    pub machine: Machine,
}

impl Program {
    /// Changes both alike.
    pub fn apply(&mut self, patch: &Patch) -> Result<(), String> {
        for (&byte, distance) in patch.bytes.iter().zip(0..) {
            let address = patch.address.wrapping_add(distance);
            let offset = Executable::parse(&self.file)?.offset_of(address);
            let offset = offset.and_then(|at| self.machine.set_byte(address, byte).map(|()| at));
            let missing = || format!("the file holds none of the program's bytes at {address:#x}");
            self.file[offset.ok_or_else(missing)?] = byte;
        }
        Ok(())
    }

    /// What the patch replaces, and by what.
    pub fn describe(&self, patch: &Patch) -> String {
        let section = self.machine.section_at(patch.address);
        let is_code = section.is_some_and(|section| section.kind == SectionKind::Code);
        let old = (patch.address..).take(patch.bytes.len());
        let old: Vec<u8> = old.filter_map(|at| self.machine.byte(at)).collect();
        let spell = |word: &[u8; 4]| spell(u32::from_be_bytes(*word));
        let show = |bytes: &[u8]| match is_code {
            true => Vec::from_iter(bytes.as_chunks().0.iter().map(spell)).join("; "),
            false => format!("{bytes:02x?}"),
        };
        format!("{} -> {}", show(&old), show(&patch.bytes))
    }

    /// Distinct patches, with the name of the kind of each. Fewer if the program is tiny.
    pub fn draw(&self, count: usize, seed: u64) -> Result<Vec<(&'static str, Patch)>, String> {
        let mut mutator = Mutator::new(self, seed)?;
        let (mut drawn, mut seen, mut failures) = (Vec::new(), FxHashSet::default(), 0);
        for (name, mutate) in KINDS.iter().cycle() {
            if drawn.len() == count || failures == MOST_FAILED_DRAWS {
                break;
            }
            failures += 1;
            let patch = mutate(&mut mutator).filter(|patch| self.is_changed_by(patch));
            if let Some(patch) = patch.filter(|patch| seen.insert(patch.clone())) {
                drawn.push((*name, patch));
                failures = 0;
            }
        }
        Ok(drawn)
    }

    fn is_changed_by(&self, patch: &Patch) -> bool {
        let mut bytes = patch.bytes.iter().zip(patch.address..);
        bytes.any(|(&byte, address)| self.machine.byte(address) != Some(byte))
    }
}

pub fn kinds() -> [&'static str; KINDS.len()] {
    KINDS.map(|(name, _)| name)
}

type Mutation = fn(&mut Mutator) -> Option<Patch>;

const KINDS: [(&str, Mutation); 12] = [
    ("flipped bit", Mutator::flip_bit),
    ("other register", Mutator::change_register),
    ("other immediate", Mutator::change_immediate),
    ("swapped operands", Mutator::swap_operands),
    ("other opcode", Mutator::change_opcode),
    ("other branch condition", Mutator::change_condition),
    ("other branch target", Mutator::change_target),
    ("swapped instructions", Mutator::swap_neighbours),
    ("deleted instruction", Mutator::delete),
    ("copied instruction", Mutator::copy),
    ("other data byte", Mutator::change_byte),
    ("other pointer in data", Mutator::change_pointer),
];

#[derive(Clone, Copy)]
struct Word {
    address: u32,
    bits: u32,
    instruction: Instruction,
}

impl Word {
    fn fields(&self) -> impl Iterator<Item = Field> {
        self.instruction.opcode.form().fields.iter().copied()
    }

    fn get(&self, field: Field) -> u32 {
        let (shift, mask) = field.place();
        self.bits >> shift & mask
    }

    fn replaced(&self, bits: u32) -> Option<Patch> {
        Instruction::decode(bits).map(|_| Patch::of_words(self.address, &[bits]))
    }
}

fn with_field(bits: u32, field: Field, value: u32) -> u32 {
    let (shift, mask) = field.place();
    bits & !(mask << shift) | (value & mask) << shift
}

fn is_register(field: Field) -> bool {
    field.reads() || field.writes()
}

struct Mutator {
    random: Rng,
    code: Vec<Word>,
    /// The address and value of each byte of data that the file holds.
    data: Vec<(u32, u8)>,
    /// Likewise for the words of data that point into the program or the library.
    pointers: Vec<(u32, u32)>,
    /// Where the program's globals and the library's start.
    symbols: Vec<u32>,
}

impl Mutator {
    fn new(Program { file, machine }: &Program, seed: u64) -> Result<Mutator, String> {
        let executable = Executable::parse(file)?;
        let own = machine.units.iter().flatten().flatten();
        let symbols: Vec<_> = own.chain(machine.library.values()).copied().collect();
        let (mut code, mut data, mut pointers) = (Vec::new(), Vec::new(), Vec::new());
        for section in &machine.sections {
            let stored = executable.loaded(section.start, section.length);
            let bytes = section.addresses().zip(stored.unwrap_or_default());
            let aligned = bytes.clone().filter(|(address, _)| address % 4 == 0);
            let words = aligned.filter_map(|(address, _)| Some((address, machine.word(address)?)));
            if section.kind == SectionKind::Code {
                code.extend(words.filter_map(|(address, bits)| {
                    Instruction::decode(bits).map(|instruction| Word {
                        address,
                        bits,
                        instruction,
                    })
                }));
            } else {
                data.extend(bytes.map(|(address, &byte)| (address, byte)));
                pointers.extend(words.filter(|(_, word)| {
                    machine.section_at(*word).is_some() || *word != 0 && symbols.contains(word)
                }));
            }
        }
        Ok(Mutator {
            random: Rng::with_seed(seed),
            code,
            data,
            pointers,
            symbols,
        })
    }

    fn word(&mut self) -> Option<Word> {
        self.random.choice(&self.code).copied()
    }

    /// A word that has such a field, and one of them.
    fn field(&mut self, fits: fn(Field) -> bool) -> Option<(Word, Field)> {
        let all = self.code.iter().flat_map(|&word| {
            let fields = word.instruction.opcode.form().fields.iter();
            fields.map(move |&field| (word, field))
        });
        let fitting: Vec<_> = all.filter(|&(_, field)| fits(field)).collect();
        self.random.choice(fitting)
    }

    /// A word at most eight away.
    fn near(&mut self, word: Word) -> Option<Word> {
        let close = (self.code.iter()).filter(|other| other.address.abs_diff(word.address) <= 32);
        self.random.choice(Vec::from_iter(close)).copied()
    }

    fn small_distance(&mut self, unit: i32) -> i32 {
        unit * self.random.i32(1..=4) * if self.random.bool() { 1 } else { -1 }
    }

    fn flip_bit(&mut self) -> Option<Patch> {
        let word = self.word()?;
        word.replaced(word.bits ^ 1 << self.random.u32(..32))
    }

    /// Often by one that is in use nearby, as a faulty allocator would.
    fn change_register(&mut self) -> Option<Patch> {
        let (word, field) = self.field(is_register)?;
        let nearby = Vec::from_iter(self.near(word)?.instruction.registers());
        let nearby = self.random.choice(nearby).filter(|_| self.random.bool());
        let number = nearby.map_or(self.random.u32(..32), |(_, reg)| reg.number());
        word.replaced(with_field(word.bits, field, number))
    }

    fn change_immediate(&mut self) -> Option<Patch> {
        use Field::*;
        let (word, field) = self.field(|field| {
            matches!(
                field,
                Signed | Unsigned | Displacement | Small(_) | Condition
            )
        })?;
        let old = word.get(field);
        let new = match self.random.u8(..4) {
            0 => old.wrapping_add_signed(self.small_distance(1)),
            1 => old.wrapping_add_signed(self.small_distance(4)),
            2 => old.wrapping_neg(),
            _ => self.random.u32(..),
        };
        word.replaced(with_field(word.bits, field, new))
    }

    fn swap_operands(&mut self) -> Option<Patch> {
        let (word, first) = self.field(is_register)?;
        let others = word.fields().filter(|&f| f != first && is_register(f));
        let second = self.random.choice(Vec::from_iter(others))?;
        let half = with_field(word.bits, first, word.get(second));
        word.replaced(with_field(half, second, word.get(first)))
    }

    /// By one with its operands in the same places, such as `lhz` for `lha`.
    fn change_opcode(&mut self) -> Option<Patch> {
        let word = self.word()?;
        let places = |opcode: Opcode| opcode.form().fields.iter().map(|field| field.place());
        let old = word.instruction.opcode;
        let alike = (Opcode::ALL.iter()).filter(|&&new| places(new).eq(places(old)));
        let new = self.random.choice(Vec::from_iter(alike))?;
        word.replaced(word.bits ^ old.bits() | new.bits())
    }

    fn change_condition(&mut self) -> Option<Patch> {
        use branch::*;
        let branches = (self.code.iter())
            .filter(|word| matches!(word.instruction.opcode, Opcode::Bc | Opcode::Bclr));
        let word = *self.random.choice(Vec::from_iter(branches))?;
        let (kinds, bit) = (Field::Small(21), Field::Small(16));
        let kind = [IF_CLEAR, IF_SET, DECREMENT_NOT_ZERO, DECREMENT_ZERO, ALWAYS];
        word.replaced(match self.random.bool() {
            true => with_field(word.bits, kinds, self.random.choice(kind)? as u32),
            false => with_field(word.bits, bit, self.random.u32(..8)),
        })
    }

    fn change_target(&mut self) -> Option<Patch> {
        let (word, field) = self.field(|f| matches!(f, Field::NearTarget | Field::FarTarget))?;
        let distance = match field == Field::FarTarget && self.random.bool() {
            true => (self.random.choice(&self.symbols)?).wrapping_sub(word.address),
            false => word.get(field).wrapping_add_signed(self.small_distance(4)),
        };
        word.replaced(with_field(word.bits, field, distance))
    }

    fn swap_neighbours(&mut self) -> Option<Patch> {
        let pair = self.random.choice(self.code.windows(2))?;
        let patch = Patch::of_words(pair[0].address, &[pair[1].bits, pair[0].bits]);
        (pair[1].address.wrapping_sub(pair[0].address) == 4).then_some(patch)
    }

    fn delete(&mut self) -> Option<Patch> {
        self.word()?.replaced(NOP)
    }

    fn copy(&mut self) -> Option<Patch> {
        let word = self.word()?;
        word.replaced(self.near(word)?.bits)
    }

    fn change_byte(&mut self) -> Option<Patch> {
        let &(address, old) = self.random.choice(&self.data)?;
        let bytes = vec![match self.random.bool() {
            true => old ^ 1 << self.random.u8(..8),
            false => self.random.u8(..),
        }];
        Some(Patch { address, bytes })
    }

    /// The entries of jump tables are among these.
    fn change_pointer(&mut self) -> Option<Patch> {
        let &(address, old) = self.random.choice(&self.pointers)?;
        let new = match self.random.u8(..4) {
            0 => old.wrapping_add_signed(self.small_distance(1)),
            1 => old.wrapping_add_signed(self.small_distance(4)),
            2 => self.random.choice(&self.pointers)?.1,
            _ => *self.random.choice(&self.symbols)?,
        };
        Some(Patch::of_words(address, &[new]))
    }
}
