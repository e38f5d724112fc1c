//! Disassembles a function, and finds from its words alone which addresses they stand for.

use super::build::{Build, Place};
use crate::ppc::{Field, Instruction, Opcode, Operand, Reg, branch};
use crate::words::{AddressPart, Symbol};
use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// A loop's pointer may start this far before its array, for loads and stores with update.
const MOST_LEAD: u32 = 8;

pub struct Code {
    pub extent: Range<u32>,
    pub words: Vec<Word>,
}

pub struct Word {
    pub address: u32,
    pub bits: u32,
    pub instruction: Option<Instruction>,
    /// Where a direct branch or call goes.
    pub target: Option<u32>,
    /// The indices of the words that may run next.
    pub successors: Vec<usize>,
    /// The name of what it calls, accesses or computes the address of.
    pub meaning: Option<String>,
    /// Whether its immediate only prepares a base from which others reach static data.
    is_base: bool,
}

/// What is known of a general register.
#[derive(Clone, Copy, PartialEq)]
enum Value {
    Unknown,
    Exactly(u32),
    /// This plus an index.
    Around(u32),
}

type Registers = [Value; 32];

impl Value {
    fn number(self) -> Option<u32> {
        match self {
            Value::Unknown => None,
            Value::Exactly(number) | Value::Around(number) => Some(number),
        }
    }

    fn plus(self, distance: u32) -> Value {
        match self {
            Value::Unknown => Value::Unknown,
            Value::Exactly(number) => Value::Exactly(number.wrapping_add(distance)),
            Value::Around(number) => Value::Around(number.wrapping_add(distance)),
        }
    }
}

fn value_of(operand: Operand, registers: &Registers) -> Value {
    match operand {
        Operand::Reg(reg) if !reg.is_float() => registers[reg.0 as usize],
        Operand::Number(number) => Value::Exactly(number as u32),
        _ => Value::Unknown,
    }
}

fn adds_immediate(opcode: Opcode) -> bool {
    matches!(opcode, Opcode::Addi | Opcode::Addic | Opcode::AddicRecord)
}

/// For an addition and for an access with a displacement: its base, and the index of its immediate.
fn displacement(instruction: &Instruction) -> Option<(Operand, usize)> {
    match instruction.opcode.form().fields {
        [_, Field::Displacement, _] => Some((instruction.operands[2], 1)),
        _ if adds_immediate(instruction.opcode) => Some((instruction.operands[1], 2)),
        _ => None,
    }
}

fn displaced(instruction: &Instruction, registers: &Registers) -> Option<Value> {
    let (base, index) = displacement(instruction)?;
    let distance = value_of(instruction.operands[index], registers).number()?;
    Some(value_of(base, registers).plus(distance))
}

/// What an instruction that may make an address gives.
fn result(instruction: &Instruction, registers: &Registers) -> Value {
    let [_, first, second, ..] = instruction.operands;
    let (left, right) = (value_of(first, registers), value_of(second, registers));
    match (instruction.opcode, left.number(), right.number()) {
        (opcode, _, Some(low)) if adds_immediate(opcode) => left.plus(low),
        (Opcode::Addis, None, Some(high)) => Value::Around(high << 16),
        (Opcode::Addis, _, Some(high)) => left.plus(high << 16),
        (Opcode::Or, ..) if first == second => left,
        (Opcode::Add, None, None) => Value::Unknown,
        (Opcode::Add, left, right) => {
            Value::Around(left.unwrap_or(0).wrapping_add(right.unwrap_or(0)))
        }
        _ => Value::Unknown,
    }
}

fn run(instruction: &Instruction, before: &Registers) -> Registers {
    let mut after = *before;
    for (field, reg) in instruction.registers() {
        if field.writes() && !reg.is_float() {
            after[reg.0 as usize] = match field {
                Field::Update => displaced(instruction, before).unwrap_or(Value::Unknown),
                _ => result(instruction, before),
            };
        }
    }
    match (instruction.opcode, instruction.register(0)) {
        (Opcode::Bl | Opcode::Bcctrl, _) => after[..=12].fill(Value::Unknown),
        (Opcode::Lmw, Some(Reg(first))) => after[first as usize..].fill(Value::Unknown),
        _ => {}
    }
    after
}

pub fn spell(bits: u32) -> String {
    spell_with(bits, None)
}

/// With a name in place of the operand that has this index.
fn spell_with(bits: u32, replaced: Option<(usize, &str)>) -> String {
    let Some(mut instruction) = Instruction::decode(bits) else {
        return format!(".long {bits:#010x}");
    };
    // The name goes in last, since it may hold anything.
    if let Some((index, _)) = replaced {
        instruction.operands[index] = Operand::Address(AddressPart::Whole, Symbol::new(0), 0);
    }
    let text = instruction.assembly(&|_| "?".into()).replace('%', "");
    text.replacen('?', replaced.map_or("", |(_, name)| name), 1)
}

impl Word {
    pub fn opcode(&self) -> Option<Opcode> {
        self.instruction.map(|instruction| instruction.opcode)
    }

    pub fn falls_through(&self) -> bool {
        let Some(instruction) = self.instruction else {
            return false;
        };
        match instruction.opcode {
            Opcode::B | Opcode::Trap => false,
            Opcode::Bc | Opcode::Bclr | Opcode::Bcctr => {
                instruction.operands[0] != branch::ALWAYS.into()
            }
            _ => true,
        }
    }

    fn last_operand(&self) -> usize {
        let fields = self.opcode().map(|opcode| opcode.form().fields.len());
        fields.unwrap_or(0).saturating_sub(1)
    }

    /// As a disassembler shows it.
    pub fn text(&self) -> String {
        let target = self.target.map(|address| format!("{address:x}"));
        let name = target.map(|address| self.meaning.clone().unwrap_or(address));
        spell_with(
            self.bits,
            name.as_deref().map(|name| (self.last_operand(), name)),
        )
    }

    /// Text that stays the same wherever the linker puts things.
    pub fn relocatable_text(&self) -> String {
        let immediate = self.instruction.as_ref().and_then(displacement);
        let index = immediate.map_or(self.last_operand(), |(_, index)| index);
        let name = self.is_base.then_some("base").or(self.meaning.as_deref());
        spell_with(self.bits, name.map(|name| (index, name)))
    }
}

impl Code {
    /// `None` for what has no code of its own.
    pub fn of(build: &Build, number: usize) -> Option<Code> {
        let item = &build.items[number];
        build.function(item)?;
        let extent = item.extent.clone()?;
        let machine = &build.parts.machine;
        let section = machine.section_at(extent.start)?;
        let stored = section
            .bytes
            .get((extent.start - section.start) as usize..)?;
        let words =
            (extent.clone().step_by(4).zip(stored.as_chunks().0)).map(|(address, bytes)| {
                let bits = u32::from_be_bytes(*bytes);
                let instruction = Instruction::decode(bits);
                let target = instruction.iter().flat_map(Instruction::fields).last();
                Word {
                    address,
                    bits,
                    instruction,
                    target: match target {
                        Some((Field::NearTarget | Field::FarTarget, Operand::Number(distance))) => {
                            Some(address.wrapping_add_signed(distance))
                        }
                        _ => None,
                    },
                    successors: Vec::new(),
                    meaning: None,
                    is_base: false,
                }
            });
        let words = words.collect();
        let mut code = Code { extent, words };
        code.link(&pool_words(build, number));
        code.name_addresses(build, &neighbourhood(build, number));
        Some(code)
    }

    pub fn index_of(&self, address: u32) -> Option<usize> {
        let index = (address.wrapping_sub(self.extent.start) / 4) as usize;
        (index < self.words.len()).then_some(index)
    }

    fn link(&mut self, pool: &[u32]) {
        let cases: Vec<_> = pool.iter().filter_map(|&to| self.index_of(to)).collect();
        for index in 0..self.words.len() {
            let word = &self.words[index];
            let mut successors = match word.opcode() {
                Some(Opcode::Bcctr) => cases.clone(),
                Some(Opcode::Bl) => Vec::new(),
                _ => Vec::from_iter(word.target.and_then(|target| self.index_of(target))),
            };
            let has_next = word.falls_through() && index + 1 < self.words.len();
            successors.extend(has_next.then_some(index + 1));
            self.words[index].successors = successors;
        }
    }

    /// The registers before each word that control can reach.
    fn propagate(&self) -> Vec<Option<Registers>> {
        let mut states = vec![None::<Registers>; self.words.len()];
        let mut pending = Vec::from_iter(self.words.first().map(|_| (0, [Value::Unknown; 32])));
        while let Some((index, mut registers)) = pending.pop() {
            for (new, old) in registers.iter_mut().zip(states[index].iter().flatten()) {
                *new = if new == old { *new } else { Value::Unknown };
            }
            let word = &self.words[index];
            if states[index].replace(registers) != Some(registers)
                && let Some(instruction) = &word.instruction
            {
                let after = run(instruction, &registers);
                pending.extend(word.successors.iter().map(|&next| (next, after)));
            }
        }
        states
    }

    fn name_addresses(&mut self, build: &Build, expected: &[&Place]) {
        let name = |address: u32| {
            let is_near = |place: &&&Place| {
                (place.extent.start.saturating_sub(MOST_LEAD)..=place.extent.end).contains(&address)
            };
            let holder = build.place_at(address);
            let is_expected = |holder: &&Place| expected.iter().any(|p| p.extent == holder.extent);
            let near = expected.iter().rev().find(is_near).copied();
            let place = holder.filter(is_expected).or(near).or(holder);
            place.map(|place| place.name_at(address))
        };
        let (states, mut bases) = (self.propagate(), FxHashSet::default());
        for (word, registers) in self.words.iter_mut().zip(&states) {
            let leaves = |to: &u32| word.opcode() == Some(Opcode::Bl) || !self.extent.contains(to);
            if let Some(target) = word.target.filter(leaves) {
                word.meaning = build.place_at(target).map(|place| place.name_at(target));
            } else if let (Some(instruction), Some(registers)) = (&word.instruction, registers)
                && let Some((base @ Operand::Reg(_), _)) = displacement(instruction)
            {
                word.meaning = displaced(instruction, registers)
                    .and_then(Value::number)
                    .and_then(name);
                let base = value_of(base, registers).number();
                bases.extend(base.filter(|_| word.meaning.is_some()));
            }
        }
        for (word, registers) in self.words.iter_mut().zip(&states) {
            if let (Some(instruction), Some(registers)) = (&word.instruction, registers)
                && (adds_immediate(instruction.opcode) || instruction.opcode == Opcode::Addis)
            {
                let made = result(instruction, registers).number();
                word.is_base = made.is_some_and(|made| bases.contains(&made));
            }
        }
    }
}

/// A function's constants and jump tables, without padding.
pub fn pool_words(build: &Build, number: usize) -> Vec<u32> {
    let addresses = build.items[number].pool.clone().unwrap_or_default();
    let words = addresses
        .step_by(4)
        .map_while(|at| build.parts.machine.word(at));
    let mut words: Vec<_> = words.collect();
    while words.pop_if(|word| *word == 0).is_some() {}
    words
}

/// What a function's code is likely to refer to, by address.
fn neighbourhood(build: &Build, number: usize) -> Vec<&Place> {
    let item = &build.items[number];
    let sources = build.inlined_into(number).into_iter().chain([number]);
    let mentions = sources.flat_map(|each| build.global(&build.items[each]).definition.mentions());
    let data = mentions.filter(|&(_, is_called)| !is_called);
    let pool = item
        .pool
        .iter()
        .filter_map(|pool| build.place_at(pool.start));
    let named = data.filter_map(|(id, _)| build.place_of(item.unit, id.index()));
    let mut places: Vec<_> = named.chain(pool).collect();
    places.sort_by_key(|place| place.extent.start);
    places.dedup_by_key(|place| place.extent.start);
    places
}
