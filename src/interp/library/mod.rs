//! The part of the C library that the interpreter has, after glibc in the C locale. Every access
//! is checked like the program's own.

mod characters;
mod control;
mod conversions;
mod heap;
mod math;
mod numbers;
mod printf;
mod scanf;
mod sorting;
mod streams;
mod strings;

use super::calls::bad_argument;
use super::machine::Machine;
use super::memory::Memory;
use super::value::{BlockId, Name, Scalar, Typed, Value};
use super::{Step, Stop, cannot_run};
use crate::source::Position;
use rustc_hash::FxHashMap;
use rustix::io::Errno;
use std::ops::{Deref, DerefMut};
use std::time::Instant;

const EOF: i32 = -1;

/// In each of the library's lists, which the memory's capacity does not count.
const MOST_ENTRIES: usize = 1_000_000;

pub type Function = fn(&mut Call) -> Step<Typed>;

pub fn function(name: &str) -> Option<Function> {
    let tables = [
        characters::function,
        control::function,
        heap::function,
        math::function,
        numbers::function,
        printf::function,
        scanf::function,
        sorting::function,
        streams::function,
        strings::function,
    ];
    tables.iter().find_map(|table| table(name))
}

/// What the library remembers between calls.
pub struct Library {
    errno: Value,
    /// The variables `stdin`, `stdout` and `stderr`.
    standard: [Value; 3],
    /// By the block of each one's `FILE`.
    streams: FxHashMap<BlockId, streams::Stream>,
    /// Static objects that are made when they are first needed.
    statics: FxHashMap<Vec<u8>, Value>,
    /// What allocations are called, by the unit and the place of the call that makes them.
    allocation_names: FxHashMap<(usize, Position), Name>,
    exit_handlers: Vec<Value>,
    signal_handlers: FxHashMap<u32, control::Handler>,
    /// Where `strtok` goes on.
    token: Value,
    random: numbers::Random,
    /// What `clock` counts from.
    start: Instant,
}

impl Library {
    pub fn new(memory: &mut Memory) -> Step<Library> {
        let mut library = Library {
            errno: memory.make("'errno'", &[0; 4])?,
            standard: [Value::NULL; 3],
            streams: FxHashMap::default(),
            statics: FxHashMap::default(),
            allocation_names: FxHashMap::default(),
            exit_handlers: Vec::new(),
            signal_handlers: FxHashMap::default(),
            token: Value::NULL,
            random: numbers::Random::new(1),
            start: Instant::now(),
        };
        library.open_standard_streams(memory).map(|()| library)
    }

    /// The address of one of the library's variables.
    pub fn variable(&self, name: &str) -> Option<Value> {
        let index = streams::STANDARD.iter().position(|each| *each == name);
        index.map(|index| self.standard[index])
    }

    /// The values here that may point to a dead block.
    pub fn roots(&self) -> impl Iterator<Item = Value> {
        let handlers = self.signal_handlers.values().map(|each| each.function);
        handlers
            .chain(self.exit_handlers.iter().copied())
            .chain([self.token])
    }
}

/// A call of the library, which takes its arguments in turn. Further ones do no harm.
pub struct Call<'m, 'p> {
    machine: &'m mut Machine<'p>,
    name: &'p str,
    /// Where its arguments start among the machine's.
    first: usize,
    taken: usize,
}

impl<'p> Deref for Call<'_, 'p> {
    type Target = Machine<'p>;

    fn deref(&self) -> &Machine<'p> {
        self.machine
    }
}

impl<'p> DerefMut for Call<'_, 'p> {
    fn deref_mut(&mut self) -> &mut Machine<'p> {
        self.machine
    }
}

impl Call<'_, '_> {
    fn argument(&mut self, ty: Scalar) -> Step<Value> {
        self.taken += 1;
        match self.arguments.get(self.first + self.taken - 1) {
            Some(given) if given.kind == ty.kind() => Ok(given.value),
            given => bad_argument(self.name, self.taken - 1, ty, given),
        }
    }

    fn pointer(&mut self) -> Step<Value> {
        self.argument(Scalar::WORD)
    }

    fn number(&mut self, ty: Scalar) -> Step<u64> {
        let value = self.argument(ty)?;
        self.memory.number(value, "an argument is")
    }

    fn word(&mut self) -> Step<u32> {
        Ok(self.number(Scalar::WORD)? as u32)
    }

    fn int(&mut self) -> Step<i32> {
        Ok(self.word()? as i32)
    }

    fn real(&mut self, ty: Scalar) -> Step<f64> {
        Ok(ty.real(self.number(ty)?))
    }

    /// The address of a string, and its bytes.
    fn string(&mut self) -> Step<(Value, Vec<u8>)> {
        let address = self.pointer()?;
        Ok((address, self.memory.string(address, u32::MAX)?.into()))
    }

    fn text(&mut self) -> Step<Vec<u8>> {
        Ok(self.string()?.1)
    }

    fn set_errno(&mut self, number: i32) -> Step {
        let errno = self.library.errno;
        self.memory.write(errno, &number.to_be_bytes())
    }

    /// Sets `errno`, and gives the result that says so.
    fn fail(&mut self, why: Errno, result: impl Into<Typed>) -> Step<Typed> {
        self.set_errno(why.raw_os_error())?;
        give(result)
    }

    /// Stores through a pointer that may be null.
    fn store_if_wanted(&mut self, address: Value, ty: Scalar, value: Value) -> Step {
        match address {
            Value::NULL => Ok(()),
            _ => self.memory.store(address, ty.into(), value),
        }
    }

    /// The same object each time that this function asks with this key.
    fn static_object(
        &mut self,
        key: &[u8],
        make: impl FnOnce(&mut Memory) -> Step<Value>,
    ) -> Step<Value> {
        let key = [self.name.as_bytes(), b" ", key].concat();
        if let Some(&known) = self.library.statics.get(&key) {
            return Ok(known);
        }
        let address = make(&mut self.memory)?;
        self.library.statics.insert(key, address);
        Ok(address)
    }

    fn static_string(&mut self, text: &[u8]) -> Step<Value> {
        let name = format!("the result of '{}'", self.name);
        self.static_object(text, |memory| memory.make_string(&name, text))
    }
}

impl<'p> Machine<'p> {
    pub fn call_library(&mut self, name: &'p str, function: Function, first: usize) -> Step<Typed> {
        let depth = self.frames.len();
        let mut result = function(&mut Call {
            machine: self,
            name,
            first,
            taken: 0,
        });
        match result.as_mut().map_err(|stop| &mut **stop) {
            Err(Stop::Wrong(cause)) if self.frames.len() == depth => {
                let name = name.trim_start_matches(scanf::ISO_PREFIX);
                if !cause.contains(&format!("'{name}'")) {
                    *cause += &format!(", in a call of '{name}'");
                }
            }
            Ok(_) if self.shows_derivation => self.show_callee("(33) call_external", name),
            _ => {}
        }
        result
    }
}

fn require_room(entries: usize, what: &str) -> Step {
    match entries < MOST_ENTRIES {
        true => Ok(()),
        false => cannot_run(format!(
            "the interpreter keeps at most {MOST_ENTRIES} {what}"
        )),
    }
}

fn give(result: impl Into<Typed>) -> Step<Typed> {
    Ok(result.into())
}

fn give_as(ty: Scalar, value: Value) -> Step<Typed> {
    let kind = ty.kind();
    Ok(Typed { value, kind })
}

impl From<Value> for Typed {
    fn from(value: Value) -> Typed {
        let kind = Scalar::WORD;
        Typed { value, kind }
    }
}

impl From<u32> for Typed {
    fn from(word: u32) -> Typed {
        Value::word(word).into()
    }
}

impl From<i32> for Typed {
    fn from(number: i32) -> Typed {
        (number as u32).into()
    }
}

impl From<usize> for Typed {
    fn from(count: usize) -> Typed {
        (count as u32).into()
    }
}

impl From<()> for Typed {
    fn from((): ()) -> Typed {
        Value::UNDEFINED.into()
    }
}
