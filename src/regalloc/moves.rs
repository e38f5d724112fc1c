//! The instructions that move a value from place to place, alone or many at once.

use super::places::Place;
use crate::flat::{AddressPart, Atom};
use crate::ppc::{Instruction, Opcode, Operand, Reg, instruction};
use crate::select::{Class, INCOMING, LOCALS};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub class: Class,
    pub to: Place,
    pub from: Place,
}

pub fn slot_offset(slot: u32) -> i32 {
    8 + 4 * slot as i32
}

fn scratch(class: Class) -> Reg {
    match class {
        Class::Word => Reg::R0,
        Class::Float => Reg::float(0),
    }
}

/// Adds to a register in place. `addi` would read r0 as zero; `addic` also sets CA.
pub fn add_in_place(reg: Reg, addend: Operand) -> Instruction {
    let opcode = if reg == Reg::R0 {
        Opcode::Addic
    } else {
        Opcode::Addi
    };
    instruction!(opcode, reg, reg, addend)
}

pub fn make_constant(reg: Reg, value: Atom, emit: &mut impl FnMut(Instruction)) {
    match value {
        Atom::Const(number) => match i16::try_from(number as i32) {
            Ok(small) => emit(instruction!(Opcode::Addi, reg, 0, i32::from(small))),
            Err(_) => {
                emit(instruction!(Opcode::Addis, reg, 0, number as i32 >> 16));
                if number & 0xffff != 0 {
                    emit(instruction!(Opcode::Ori, reg, reg, number as i32 & 0xffff));
                }
            }
        },
        Atom::Address(part, symbol, offset) => {
            let half = |part| Operand::Address(part, symbol, offset);
            let opcode = if part == AddressPart::Low {
                Opcode::Addi
            } else {
                Opcode::Addis
            };
            let first = if part == AddressPart::Whole {
                AddressPart::HighAdjusted
            } else {
                part
            };
            emit(instruction!(opcode, reg, 0, half(first)));
            if part == AddressPart::Whole {
                emit(add_in_place(reg, half(AddressPart::Low)));
            }
        }
        Atom::Frame(offset) => emit(instruction!(Opcode::Addi, reg, LOCALS, offset as i32)),
        Atom::Incoming => emit(instruction!(Opcode::Addi, reg, INCOMING, 0)),
        Atom::Var(_) => unreachable!("a variable is no constant"),
    }
}

pub fn constant_length(value: Atom) -> f32 {
    let mut length = 0.0;
    make_constant(Reg::R0, value, &mut |_| length += 1.0);
    length
}

impl Move {
    /// A move into a slot from anywhere but a register goes through r0 or f0.
    pub fn emit(self, emit: &mut impl FnMut(Instruction)) {
        let is_float = self.class == Class::Float;
        let access = |opcode, reg: Reg, slot| {
            instruction!(opcode, reg, slot_offset(slot), Reg::STACK_POINTER)
        };
        match (self.to, self.from) {
            (Place::Constant(_), _) => {}
            (to, from) if to == from => {}
            (Place::Register(to), Place::Register(from)) => emit(match is_float {
                true => instruction!(Opcode::Fmr, to, from),
                false => instruction!(Opcode::Or, to, from, from),
            }),
            (Place::Register(to), Place::Constant(value)) => make_constant(to, value, emit),
            (Place::Register(to), Place::Slot(slot)) => {
                emit(access(
                    if is_float { Opcode::Lfd } else { Opcode::Lwz },
                    to,
                    slot,
                ));
            }
            (Place::Slot(slot), Place::Register(from)) => {
                emit(access(
                    if is_float { Opcode::Stfd } else { Opcode::Stw },
                    from,
                    slot,
                ));
            }
            (Place::Slot(_), _) => {
                let between = Place::Register(scratch(self.class));
                Move {
                    to: between,
                    ..self
                }
                .emit(emit);
                Move {
                    from: between,
                    ..self
                }
                .emit(emit);
            }
        }
    }
}

/// Orders moves that are to happen all at once. `spare` gives a free slot of two words.
pub fn sequence(mut moves: Vec<Move>, mut spare: impl FnMut() -> u32) -> Vec<Move> {
    moves.retain(|step| step.to != step.from && !matches!(step.to, Place::Constant(_)));
    if moves.len() <= 1 {
        return moves;
    }
    let writers: FxHashMap<Place, usize> = moves
        .iter()
        .zip(0..)
        .map(|(step, index)| (step.to, index))
        .collect();
    // By move: how many pending moves still read its destination.
    let mut readers = vec![0; moves.len()];
    let feeder = |step: &Move| writers.get(&step.from).copied();
    moves
        .iter()
        .filter_map(feeder)
        .for_each(|index| readers[index] += 1);
    let (mut ordered, mut is_done) = (Vec::new(), vec![false; moves.len()]);
    for first in 0..moves.len() {
        let mut next = Some(first);
        while let Some(index) = next.filter(|&index| readers[index] == 0 && !is_done[index]) {
            is_done[index] = true;
            ordered.push(moves[index]);
            next = feeder(&moves[index]);
            next.into_iter().for_each(|freed| readers[freed] -= 1);
        }
    }
    // What is left are cycles.
    for first in 0..moves.len() {
        let cycle = std::iter::successors(Some(first), |&index| feeder(&moves[index]));
        let cycle = cycle.take_while(|&index| !std::mem::replace(&mut is_done[index], true));
        let mut cycle: Vec<Move> = cycle.map(|index| moves[index]).collect();
        let needs_scratch = cycle
            .iter()
            .any(|step| matches!((step.to, step.from), (Place::Slot(_), Place::Slot(_))));
        if let Some(last) = cycle.last_mut() {
            let aside = if needs_scratch {
                Place::Slot(spare())
            } else {
                Place::Register(scratch(last.class))
            };
            ordered.push(Move { to: aside, ..*last });
            last.from = aside;
        }
        ordered.extend(cycle);
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs the instructions for each way in which four places can take each other's values.
    #[test]
    fn parallel_moves_read_before_they_write() {
        let places = [
            Place::Register(Reg(3)),
            Place::Register(Reg(4)),
            Place::Slot(0),
            Place::Slot(1),
        ];
        for choice in 0..256 {
            let source = |index: usize| places[(choice >> (2 * index)) & 3];
            let moves = (0..4).map(|index| Move {
                class: Class::Word,
                to: places[index],
                from: source(index),
            });
            let mut contents: FxHashMap<Place, Place> =
                places.iter().map(|&place| (place, place)).collect();
            for step in sequence(moves.collect(), || 2) {
                step.emit(&mut |instruction| {
                    let [first, second] = [0, 1].map(|index| match instruction.operands[index] {
                        Operand::Number(offset) => Place::Slot((offset as u32 - 8) / 4),
                        _ => Place::Register(instruction.register(index).unwrap()),
                    });
                    let (to, from) = if instruction.opcode == Opcode::Stw {
                        (second, first)
                    } else {
                        (first, second)
                    };
                    contents.insert(to, contents[&from]);
                });
            }
            (0..4).for_each(|index| assert_eq!(contents[&places[index]], source(index)));
        }
    }
}
