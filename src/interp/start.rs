//! Calls the first function, and says how the run ends.

use super::machine::Machine;
use super::report::SourcePlace;
use super::value::{Class, Scalar, Typed, Value};
use super::{Ending, Settings, Step, Stop, cannot_run, wrong};
use crate::clight::{Definition, Function, Linkage, Type, TypeId, Unit};
use std::convert::Infallible;

struct Entry<'p> {
    address: Value,
    unit: &'p Unit,
    function: &'p Function,
}

impl Entry<'_> {
    fn parameter_types(&self) -> impl Iterator<Item = TypeId> {
        let Function {
            parameters, temps, ..
        } = self.function;
        parameters.iter().map(|&temp| temps[temp].ty)
    }

    fn takes_argv(&self) -> bool {
        let pointee = |ty: TypeId| self.unit.types[ty].pointee();
        let second = self.parameter_types().nth(1);
        second.and_then(pointee).and_then(pointee).is_some()
    }
}

impl<'p> Machine<'p> {
    pub fn start(mut self, settings: &Settings) -> Result<Ending, String> {
        self.fuel = settings.fuel.unwrap_or(u64::MAX);
        self.shows_derivation = settings.shows_derivation;
        let Err(stop) = self.run_entry(settings);
        Ok(match *stop {
            Stop::Exit(status) => {
                if self.shows_derivation {
                    self.world
                        .remark(&format!("(40) program_terminates: {status}"));
                }
                Ending::Terminates(status)
            }
            Stop::OutOfFuel => Ending::OutOfFuel,
            Stop::Wrong(cause) => {
                Ending::GoesWrong(self.report(cause, || self.outermost_place(settings)))
            }
            Stop::CannotRun(reason) if self.frames.is_empty() => return Err(reason),
            Stop::CannotRun(reason) => {
                Ending::CannotRun(self.report(reason, || self.outermost_place(settings)))
            }
            Stop::LongJump(..) => unreachable!("it lands in a call that is running"),
        })
    }

    /// An external function, or else the first static one of that name.
    fn find_entry(&self, name: &str) -> Option<Entry<'p>> {
        let all = self.program.scopes.iter().flat_map(|scope| {
            (scope.unit.globals.iter())
                .map(move |(id, global)| (scope, scope.addresses[id], global))
        });
        let defined = all.filter_map(|(scope, address, global)| match &global.definition {
            Definition::Function(function) if global.name == name => {
                let unit = scope.unit;
                Some((
                    global.linkage,
                    Entry {
                        address,
                        unit,
                        function,
                    },
                ))
            }
            _ => None,
        });
        let (linkage, entry) = defined.min_by_key(|(linkage, _)| *linkage == Linkage::Internal)?;
        (name != "main" || linkage != Linkage::Internal).then_some(entry)
    }

    fn run_entry(&mut self, settings: &Settings) -> Step<Infallible> {
        let name = settings.entry.as_deref().unwrap_or("main");
        let Some(entry) = self.find_entry(name) else {
            return cannot_run(format!("the program defines no function '{name}'"));
        };
        let is_main = name == "main" || entry.takes_argv();
        self.arguments = match is_main {
            true => self.main_arguments(&settings.arguments)?,
            false => {
                self.own_arguments(name, &entry, settings.arguments.get(1..).unwrap_or(&[]))?
            }
        };
        self.invoke(entry.address, !is_main, 0)?;
        let Typed { value, kind } = self.run()?;
        let result_type = &entry.unit.types[entry.function.result];
        let status = if name != "main" {
            if *result_type != Type::Void {
                let result = self.memory.describe(value, Scalar::of(result_type));
                self.world
                    .remark(&format!("vouch: '{name}' returns {result}"));
            }
            let is_status = kind == Scalar::WORD && value.is_number();
            if is_status { value.bits } else { 0 }
        } else if kind == Scalar::WORD {
            self.memory.number(value, "the exit status is")?
        } else {
            let kind = kind.describe_kind();
            return wrong(format!("call at the wrong type: 'main' returns {kind}"));
        };
        if self.shows_derivation {
            self.world.remark(&format!(" (32) call_internal: {name}"));
        }
        self.leave();
        self.exit(status as u8)
    }

    fn main_arguments(&mut self, words: &[Vec<u8>]) -> Step<Vec<Typed>> {
        let strings = words.iter().enumerate();
        let strings =
            strings.map(|(at, word)| self.memory.make_string(&format!("argv[{at}]"), word));
        let pointers = strings.chain([Ok(Value::NULL)]).collect::<Step<Vec<_>>>()?;
        Ok(vec![
            (words.len() as u32).into(),
            self.memory.make_table("argv", &pointers)?.into(),
            self.memory.make_table("envp", &[Value::NULL])?.into(),
        ])
    }

    /// A word for each parameter: a string for a pointer, and otherwise a number.
    fn own_arguments(&mut self, name: &str, entry: &Entry, words: &[Vec<u8>]) -> Step<Vec<Typed>> {
        let (wanted, given) = (entry.function.parameters.len(), words.len());
        if wanted != given {
            return cannot_run(format!(
                "'{name}' needs {wanted} arguments after --, and has {given}"
            ));
        }
        let convert = |(ty, word): (TypeId, &Vec<u8>)| {
            let (ty, text) = (&entry.unit.types[ty], String::from_utf8_lossy(word));
            let scalar = Scalar::of(ty);
            let integer = |number: i128| {
                let value = scalar.wrap(number as u64);
                let is_truth = scalar.class != Class::Bool || number < 2;
                (scalar.exact(value.bits) == number && is_truth).then_some(value)
            };
            let value = match ty {
                Type::Pointer(_) => Some(self.memory.make_string("an argument", word)?),
                Type::Float(_) => text.parse().ok().map(|real| scalar.round(real)),
                _ => text.parse().ok().and_then(integer),
            };
            let kind = scalar.kind();
            let unfit = || cannot_run(format!("{text:?} does not fit its parameter of '{name}'"));
            value.map_or_else(unfit, |value| Ok(Typed { value, kind }))
        };
        entry.parameter_types().zip(words).map(convert).collect()
    }

    /// Before and after the first call, that function is the nearest place.
    fn outermost_place(&self, settings: &Settings) -> SourcePlace {
        let entry = self.find_entry(settings.entry.as_deref().unwrap_or("main"));
        let Entry { unit, function, .. } = entry.expect("the run has started");
        SourcePlace::new(unit, function.body.position)
    }
}
