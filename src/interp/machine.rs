//! Runs code, with the program's calls on a stack of the machine's own.

use super::calls::Frame;
use super::code::{Instruction, Operand, Place};
use super::library::Library;
use super::link::Program;
use super::memory::Memory;
use super::operators::{Total, check_overflow, order_numbers};
use super::value::{Class, Typed, Value};
use super::{Step, Stop, World, stop};

pub struct Machine<'p> {
    pub program: &'p Program<'p>,
    pub memory: Memory,
    pub library: Library,
    pub world: &'p mut World,
    pub frames: Vec<Frame<'p>>,
    /// The program's constants, then the slots of each frame, then room for more.
    pub stack: Vec<Value>,
    /// Those of the library's calls in progress, then of the call that is being made.
    pub arguments: Vec<Typed>,
    /// Counts the calls so far, to tell frames apart.
    pub call_count: u64,
    pub callback_depth: usize,
    pub has_left_semantics: bool,
    pub shows_derivation: bool,
    pub fuel: u64,
}

impl<'p> Machine<'p> {
    pub fn new(
        program: &'p Program,
        memory: Memory,
        library: Library,
        world: &'p mut World,
    ) -> Self {
        Machine {
            program,
            memory,
            library,
            world,
            frames: Vec::new(),
            stack: program.constants.values.clone(),
            arguments: Vec::new(),
            call_count: 0,
            callback_depth: 0,
            has_left_semantics: false,
            shows_derivation: false,
            fuel: u64::MAX,
        }
    }

    /// The first slot that no frame uses.
    pub fn top(&self) -> usize {
        let end = |frame: &Frame| frame.base + frame.code.slot_count;
        (self.frames.last()).map_or(self.program.constants.values.len(), end)
    }

    /// To be called only between instructions, when the machine holds every value in use.
    #[inline]
    pub fn collect_if_due(&mut self) {
        if self.memory.wants_collection() {
            let arguments = self.arguments.iter().map(|argument| argument.value);
            let slots = self.stack[..self.top()].iter().copied();
            (self.memory).collect(slots.chain(arguments).chain(self.library.roots()));
        }
    }

    /// Runs the innermost call up to its return, and leaves its frame in place.
    pub fn run(&mut self) -> Step<Typed> {
        let (floor, arguments) = (self.frames.len(), self.arguments.len());
        loop {
            match self.run_above(floor).map_err(|why| *why) {
                Ok(result) => return Ok(result),
                Err(Stop::LongJump(landing, value)) if landing.depth >= floor => {
                    self.arguments.truncate(arguments);
                    self.land(&landing, value);
                }
                Err(why) => return stop(why),
            }
        }
    }

    fn run_above(&mut self, floor: usize) -> Step<Typed> {
        loop {
            let depth = self.frames.len();
            let frame = &self.frames[depth - 1];
            let (code, base) = (frame.code, frame.base);
            let (mut next, mut fuel) = (frame.next, self.fuel);
            let last = self.run_straight(&code.instructions, base, &mut next, &mut fuel);
            (self.frames[depth - 1].next, self.fuel) = (next, fuel);
            match last? {
                Instruction::Call(call) => self.call(call, base)?,
                &Instruction::Return(operand, kind) => {
                    let value = self.stack[operand.index(base)];
                    if depth == floor {
                        return Ok(Typed { value, kind });
                    }
                    self.return_to_caller(Typed { value, kind });
                }
                other => self.run_rare(other, base)?,
            }
        }
    }

    /// Runs up to the next instruction that needs the frames, and gives that.
    #[inline(always)]
    fn run_straight(
        &mut self,
        instructions: &'p [Instruction],
        base: usize,
        next: &mut usize,
        fuel: &mut u64,
    ) -> Step<&'p Instruction> {
        let (stack, memory) = (&mut self.stack[..], &mut self.memory);
        loop {
            let instruction = &instructions[*next];
            *next += 1;
            let Some(left) = fuel.checked_sub(1) else {
                return stop(Stop::OutOfFuel);
            };
            *fuel = left;
            let get = |operand: Operand| stack[operand.index(base)];
            // Before the `match`, since long runs of these defeat the prediction of its jump.
            if let Instruction::Total(slot, total, left, right) = *instruction
                && let (left, right) = (get(left), get(right))
                && left.is_number() & right.is_number()
            {
                stack[base + slot as usize] = total.apply(left.bits, right.bits);
                continue;
            }
            let (slot, value) = match *instruction {
                Instruction::Total(slot, Total { operator, ty, .. }, left, right) => (
                    slot,
                    memory.binary_otherwise(operator, ty, get(left), get(right))?,
                ),
                Instruction::Move(slot, operand) => (slot, get(operand)),
                Instruction::Binary(slot, operator, ty, left, right) => {
                    (slot, memory.binary(operator, ty, get(left), get(right))?)
                }
                Instruction::Advance(slot, pointer, index, stride) => {
                    let (pointer, index) =
                        (get(pointer), memory.number(get(index), "an index is")?);
                    if !pointer.is_defined() {
                        return memory.misuse(pointer, "an address is computed from");
                    }
                    (slot, pointer.offset_by((index as u32).wrapping_mul(stride)))
                }
                Instruction::Unary(slot, operator, ty, operand) => {
                    (slot, memory.unary(operator, ty, get(operand))?)
                }
                Instruction::Difference(slot, left, right, size) => {
                    (slot, memory.difference(get(left), get(right), size)?)
                }
                Instruction::Cast(slot, from, to, operand) => {
                    match (get(operand), from.class, to.class) {
                        (value, ..) if !value.is_number() => return Ok(instruction),
                        (value, Class::Float, _) | (value, _, Class::Float | Class::Bool) => {
                            (slot, memory.cast(value, from, to)?)
                        }
                        (value, ..) => (slot, to.wrap(from.extend(value.bits))),
                    }
                }
                Instruction::Load(slot, place) => {
                    match memory.try_load(get(place.address), place.offset, place.format) {
                        Some(value) => (slot, value),
                        None => return Ok(instruction),
                    }
                }
                Instruction::Store(place, operand) => {
                    let (address, value) = (get(place.address), get(operand));
                    if (memory.try_store(address, place.offset, place.format, value)).is_none() {
                        memory.store(address.offset_by(place.offset), place.format, value)?;
                    }
                    continue;
                }
                Instruction::Copy(target, source, size) => {
                    memory.copy(get(target), get(source), size, false)?;
                    continue;
                }
                Instruction::Jump(target) => {
                    *next = target as usize;
                    continue;
                }
                Instruction::Branch(target, when, ty, operand) => {
                    if memory.truth(get(operand), ty)? == when {
                        *next = target as usize;
                    }
                    continue;
                }
                Instruction::Compare(target, when, operator, relation, ty, left, right) => {
                    let (left, right) = (get(left), get(right));
                    let holds = match left.is_number() && right.is_number() {
                        true => relation.holds(order_numbers(ty, left.bits, right.bits)),
                        false => memory.binary_otherwise(operator, ty, left, right)? != Value::NULL,
                    };
                    if holds == when {
                        *next = target as usize;
                    }
                    continue;
                }
                Instruction::Switch(ref switch) => {
                    let number = memory.number(get(switch.selector), "a switch on")?;
                    let index = switch.ranges.partition_point(|range| range.1 < number);
                    let range = switch.ranges.get(index).filter(|range| range.0 <= number);
                    *next = range.map_or(switch.default, |range| range.2) as usize;
                    continue;
                }
                _ => return Ok(instruction),
            };
            stack[base + slot as usize] = value;
        }
    }

    /// An instruction that may make garbage, or that the world sees.
    #[inline(never)]
    fn run_rare(&mut self, instruction: &Instruction, base: usize) -> Step {
        self.collect_if_due();
        let get = |operand: Operand| self.stack[operand.index(base)];
        let address = |place: Place| get(place.address).offset_by(place.offset);
        let (slot, value) = match *instruction {
            Instruction::Cast(slot, from, to, operand) => {
                (slot, self.memory.cast(get(operand), from, to)?)
            }
            Instruction::Load(slot, place) => {
                (slot, self.memory.load(address(place), place.format)?)
            }
            Instruction::VolatileLoad(slot, place) => {
                (slot, self.volatile_load(address(place), place.format)?)
            }
            Instruction::VolatileStore(place, operand) => {
                return self.volatile_store(address(place), place.format, get(operand));
            }
            Instruction::CheckOverflow(operator, ty, left, right) => {
                let (left, right) = (get(left), get(right));
                self.fuel += 1;
                return match left.is_number() && right.is_number() {
                    true => check_overflow(operator, ty, left.bits, right.bits),
                    false => Ok(()),
                };
            }
            Instruction::Show(ref judgement) => {
                self.fuel += 1;
                self.show(judgement, base);
                return self.world.check_streams();
            }
            _ => unreachable!("the others are not rare"),
        };
        self.stack[base + slot as usize] = value;
        Ok(())
    }
}
