//! Entering and leaving functions. See `Semantics.v` and `Arguments.v`.

use super::code::{Call, Code, Instruction, Variadic};
use super::link::Callee;
use super::machine::Machine;
use super::memory::{Memory, Shape, Storage};
use super::value::{Scalar, Typed, Value, View};
use super::{Note, Step, cannot_run, wrong};
use crate::clight::{ArgumentLayout, ArgumentLocation, FloatSize, IntSize, Signedness, Type};
use crate::source::Position;

const MAX_CALL_DEPTH: usize = 1_000_000;
/// Calls through the library use the interpreter's own stack.
const MAX_CALLBACK_DEPTH: usize = 200;

pub struct Frame<'p> {
    pub code: &'p Code,
    /// The instruction after the one that is running.
    pub next: usize,
    /// Where its slots start.
    pub base: usize,
    serial: u64,
}

impl Frame<'_> {
    /// Of the instruction that is running.
    pub fn position(&self) -> Position {
        self.code.positions[self.next.saturating_sub(1)]
    }

    /// In a derivation, that of the call statement that is running.
    pub fn depth_of_call(&self) -> usize {
        match self.code.instructions.get(self.next) {
            Some(Instruction::Show(judgement)) => judgement.depth,
            _ => 0,
        }
    }
}

/// Where a call of `setjmp` returns to.
pub struct Landing {
    /// The number of frames.
    pub depth: usize,
    pub serial: u64,
    pub next: usize,
}

/// Says why an argument does not fit. `index` counts from 0.
pub fn bad_argument<T>(name: &str, index: usize, kind: Scalar, given: Option<&Typed>) -> Step<T> {
    let (number, wanted) = (index + 1, kind.describe_kind());
    let given = given.map_or("missing", |given| given.kind.describe_kind());
    wrong(format!(
        "call at the wrong type: argument {number} of '{name}' must be {wanted}, and is {given}"
    ))
}

impl<'p> Machine<'p> {
    pub fn call(&mut self, call: &Call, base: usize) -> Step {
        self.collect_if_due();
        let first = self.arguments.len();
        for &(operand, kind) in &call.arguments {
            let value = self.stack[operand.index(base)];
            if kind == Scalar::SINGLE && !value.is_single() {
                return self.memory.misuse(value, "a float is passed, which is");
            }
            self.arguments.push(Typed { value, kind });
        }
        let callee = self.stack[call.callee.index(base)];
        if let Some(result) = self.invoke(callee, call.is_variadic, first)? {
            self.receive(result);
        }
        Ok(())
    }

    /// Takes the arguments from `first` on. Enters a function of the program, or gives the result
    /// of one of the library.
    pub fn invoke(
        &mut self,
        callee: Value,
        is_variadic: bool,
        first: usize,
    ) -> Step<Option<Typed>> {
        let storage = match callee.view() {
            View::Pointer(block, 0) => Some(self.memory.block(block).shape.storage),
            _ => None,
        };
        let Some(Storage::Executable(index)) = storage else {
            return wrong(match callee {
                Value::NULL => "null access: a call through a null pointer".into(),
                _ if !callee.is_defined() => return self.memory.misuse(callee, "a call through"),
                _ => {
                    let what = self.memory.describe(callee, Scalar::WORD);
                    format!("no such function: a call through {what}")
                }
            });
        };
        let result = match self.program.functions[index as usize] {
            Callee::Own(ref code) => self.enter(code, is_variadic, first).map(|()| None)?,
            Callee::Foreign(name, Some(function)) => {
                Some(self.call_library(name, function, first)?)
            }
            Callee::Foreign(name, None) => {
                return cannot_run(format!(
                    "neither the program nor the interpreter's library defines '{name}'"
                ));
            }
        };
        self.arguments.truncate(first);
        Ok(result)
    }

    fn enter(&mut self, code: &'p Code, is_variadic: bool, first: usize) -> Step {
        let base = self.top();
        if self.stack.len() < base + code.slot_count || self.frames.len() == MAX_CALL_DEPTH {
            self.grow_stack(code, base + code.slot_count)?;
        }
        let (slots, arguments) = (&mut self.stack[base..], &self.arguments[first..]);
        slots[..code.temps.len()].copy_from_slice(&code.temps);
        for (index, &(slot, kind)) in code.parameters.iter().enumerate() {
            match arguments.get(index) {
                Some(given) if given.kind == kind => slots[slot as usize] = given.value,
                given => return bad_argument(&code.name, index, kind, given),
            }
        }
        for (slot, shape) in slots[code.temps.len()..].iter_mut().zip(&code.locals) {
            *slot = self.memory.allocate(*shape, false)?;
        }
        if let Some(areas) = code.variadic {
            if !is_variadic {
                let name = &code.name;
                return wrong(format!(
                    "call at the wrong type: '{name}' is variadic, and the call is not"
                ));
            }
            let overflow = self.spread_arguments(areas, base, first)?;
            self.stack[base + areas.overflow as usize] = overflow;
            self.stack[base + code.owned_slots().end - 1] = overflow;
        }
        self.call_count += 1;
        self.frames.push(Frame {
            code,
            next: 0,
            base,
            serial: self.call_count,
        });
        Ok(())
    }

    #[cold]
    fn grow_stack(&mut self, code: &Code, length: usize) -> Step {
        let (name, depth) = (&code.name, self.frames.len());
        if depth == MAX_CALL_DEPTH || (length * size_of::<Value>()) as u64 > self.memory.capacity {
            return cannot_run(format!(
                "the recursion is too deep for the interpreter: '{name}' is called within {depth} other calls"
            ));
        }
        self.stack.resize(length, Value::UNDEFINED);
        Ok(())
    }

    /// Lays the arguments out as the ABI does, and gives the address of those on the stack.
    fn spread_arguments(&mut self, areas: Variadic, base: usize, first: usize) -> Step<Value> {
        let arguments = &self.arguments[first..];
        let layout = ArgumentLayout::new(arguments.iter().map(|argument| match argument.kind {
            Scalar::SINGLE => &Type::Float(FloatSize::Single),
            Scalar::DOUBLE => &Type::Float(FloatSize::Double),
            Scalar::LONG => &Type::Int(IntSize::I64, Signedness::Signed),
            _ => &Type::INT,
        }));
        let (size, registers) = (
            layout.stack_size,
            self.stack[base + areas.registers as usize],
        );
        let overflow = self.memory.allocate(
            Shape {
                size,
                ..areas.shape
            },
            false,
        )?;
        for (argument, location) in arguments.iter().zip(layout.locations) {
            let address = match location {
                // Variable arguments are promoted, so nothing needs the bytes of a `float`.
                _ if argument.kind == Scalar::SINGLE => continue,
                ArgumentLocation::Register(number) | ArgumentLocation::RegisterPair(number) => {
                    registers.offset_by(4 * u32::from(number))
                }
                ArgumentLocation::FloatRegister(number) => {
                    registers.offset_by(32 + 8 * u32::from(number))
                }
                ArgumentLocation::Stack(offset) => overflow.offset_by(offset),
            };
            (self.memory).store(address, argument.kind.into(), argument.value)?;
        }
        Ok(overflow)
    }

    /// Ends the innermost call, and gives its function.
    pub fn leave(&mut self) -> &'p Code {
        let frame = self.frames.pop().expect("a call is running");
        for slot in frame.code.owned_slots() {
            self.memory.free(self.stack[frame.base + slot].tag);
        }
        frame.code
    }

    pub fn return_to_caller(&mut self, result: Typed) {
        let code = self.leave();
        if self.shows_derivation {
            self.show_callee("(32) call_internal", &code.name);
        }
        self.receive(result);
    }

    /// A result of another kind than the caller expects is undefined.
    fn receive(&mut self, result: Typed) {
        let frame = self.frames.last().expect("there is a caller");
        if let Instruction::Call(call) = &frame.code.instructions[frame.next - 1]
            && let Some((slot, kind)) = call.result
        {
            self.stack[frame.base + slot as usize] = match result.value {
                value if result.kind == kind => value,
                value if value.is_defined() => Value::undefined(Memory::WRONG_RESULT),
                value => Value::undefined(value.origin()),
            };
        }
    }

    /// Runs a function on words, to its end, for the library function `caller`.
    pub fn call_back(&mut self, caller: &str, function: Value, words: &[Value]) -> Step<Typed> {
        self.leave_semantics(&format!("'{caller}' calls back into the program"));
        if self.callback_depth == MAX_CALLBACK_DEPTH {
            return cannot_run(format!(
                "the recursion is too deep for the interpreter: {MAX_CALLBACK_DEPTH} calls through the library"
            ));
        }
        let first = self.arguments.len();
        self.arguments
            .extend(words.iter().map(|&word| Typed::from(word)));
        self.callback_depth += 1;
        let result = self
            .invoke(function, false, first)
            .and_then(|result| match result {
                Some(result) => Ok(result),
                None => self.run().inspect(|_| _ = self.leave()),
            });
        self.callback_depth -= 1;
        result
    }

    /// Says, once, that the run takes a step which the Coq semantics lacks.
    pub fn leave_semantics(&mut self, how: &str) {
        if !std::mem::replace(&mut self.has_left_semantics, true) {
            let place = self.frames.last().map(|frame| self.place_of(frame));
            let text = format!("{how}; a certificate covers this run only up to here");
            self.world.note(Note { place, text });
        }
    }

    /// For the call that the innermost frame is making.
    pub fn landing(&self) -> Option<Landing> {
        self.frames.last().map(|frame| Landing {
            depth: self.frames.len(),
            serial: frame.serial,
            next: frame.next,
        })
    }

    /// Whether the call that made the landing is still running.
    pub fn can_land(&self, landing: &Landing) -> bool {
        let frame = self.frames.get(landing.depth.wrapping_sub(1));
        let frame = frame.filter(|frame| frame.serial == landing.serial);
        let call =
            frame.and_then(|frame| frame.code.instructions.get(landing.next.wrapping_sub(1)));
        matches!(call, Some(Instruction::Call(_)))
    }

    pub fn land(&mut self, landing: &Landing, value: Value) {
        while self.frames.len() > landing.depth {
            self.leave();
        }
        self.frames[landing.depth - 1].next = landing.next;
        self.receive(value.into());
    }
}
