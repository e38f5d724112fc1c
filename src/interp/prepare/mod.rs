//! Turns a function of valid Clight into code.

mod expressions;
mod statements;

use super::Settings;
use super::code::{Code, Instruction, Operand, Slot, Target, Variadic};
use super::derivation::{Judgement, Part, Rule};
use super::memory::{Memory, Shape, Storage};
use super::value::{Name, Scalar, Value};
use crate::clight::{Function, GlobalId, Layouts, LocalId, TempId, TypeId, Unit};
use crate::source::Position;
use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

/// What the names of a unit stand for.
pub struct Scope<'u> {
    pub index: usize,
    pub unit: &'u Unit,
    pub layouts: Layouts,
    pub addresses: PrimaryMap<GlobalId, Value>,
}

#[derive(Default)]
pub struct Constants {
    pub values: Vec<Value>,
    indices: FxHashMap<Value, usize>,
}

struct Builder<'b> {
    scope: &'b Scope<'b>,
    source: &'b Function,
    settings: &'b Settings,
    constants: &'b mut Constants,
    code: Code,
    /// The instruction at each label. The source's own labels come first.
    labels: Vec<Target>,
    /// The first slot that the current statement does not use yet.
    free_slot: Slot,
    /// What the function gives if it returns nothing.
    no_result: Value,
    enclosing: Vec<statements::Enclosing>,
    /// Of the current judgement.
    depth: usize,
}

pub fn prepare(
    scope: &Scope,
    name: &str,
    source: &Function,
    settings: &Settings,
    constants: &mut Constants,
    memory: &mut Memory,
) -> Code {
    let mut builder = Builder {
        scope,
        source,
        settings,
        constants,
        code: Code::default(),
        labels: vec![0; source.labels.len()],
        free_slot: 0,
        no_result: Value::undefined(memory.add_name(format!("'{name}', which gave no result"))),
        enclosing: Vec::new(),
        depth: 0,
    };
    (builder.code.name, builder.code.unit) = (name.into(), scope.index);
    builder.declare_variables(memory);
    builder.statement(&source.body);
    let nothing = builder.constant(builder.no_result);
    let end = Instruction::Return(nothing, Scalar::WORD);
    builder.emit(end, source.body.position);
    builder.resolve_labels();
    builder.code
}

impl Builder<'_> {
    fn declare_variables(&mut self, memory: &mut Memory) {
        let (source, function) = (self.source, self.code.name.clone());
        let mut name = |own: &str| memory.add_name(format!("{own} in '{function}'"));
        for temp in source.temps.values() {
            self.code.temps.push(Value::undefined(match &temp.name[..] {
                "" => Name::default(),
                own => name(&format!("'{own}'")),
            }));
        }
        for local in source.locals.values() {
            self.code.locals.push(Shape {
                name: match &local.name[..] {
                    "" => name("an unnamed object"),
                    own => name(&format!("'{own}'")),
                },
                size: self.scope.layouts.size(local.ty),
                alignment: local.alignment,
                storage: Storage::Automatic,
            });
        }
        self.code.parameters = source.parameters.iter().map(|&id| self.temp(id)).collect();
        self.code.variadic = source.variadic.map(|areas| {
            let name = name("the variable arguments");
            self.code.locals[areas.registers.index()].name = name;
            Variadic {
                registers: self.local(areas.registers),
                overflow: self.temp(areas.overflow).0,
                shape: Shape {
                    name,
                    size: 0,
                    alignment: 8,
                    storage: Storage::Automatic,
                },
            }
        });
        self.code.slot_count = self.code.owned_slots().end;
    }

    fn scalar(&self, ty: TypeId) -> Scalar {
        Scalar::of(&self.scope.unit.types[ty])
    }

    /// With its kind.
    fn temp(&self, temp: TempId) -> (Slot, Scalar) {
        let ty = self.scalar(self.source.temps[temp].ty);
        (temp.index() as Slot, ty.kind())
    }

    fn local(&self, local: LocalId) -> Slot {
        (self.source.temps.len() + local.index()) as Slot
    }

    fn constant(&mut self, value: Value) -> Operand {
        let Constants { values, indices } = self.constants;
        Operand::constant(*indices.entry(value).or_insert_with(|| {
            values.push(value);
            values.len() - 1
        }))
    }

    fn new_slot(&mut self) -> Slot {
        self.free_slot += 1;
        self.code.slot_count = self.code.slot_count.max(self.free_slot as usize);
        self.free_slot - 1
    }

    fn new_label(&mut self) -> Target {
        self.labels.push(0);
        self.labels.len() as Target - 1
    }

    fn mark(&mut self, label: Target) {
        self.labels[label as usize] = self.code.instructions.len() as Target;
    }

    fn emit(&mut self, instruction: Instruction, position: Position) {
        self.code.instructions.push(instruction);
        self.code.positions.push(position);
    }

    /// Notes that a rule has applied, if the derivation is wanted.
    fn conclude(&mut self, rule: Rule, position: Position, parts: impl FnOnce() -> Vec<Part>) {
        if self.settings.shows_derivation {
            let (depth, parts) = (self.depth, parts());
            let judgement = Box::new(Judgement { rule, depth, parts });
            self.emit(Instruction::Show(judgement), position);
        }
    }

    /// Prepares a premise of the current judgement.
    fn premise<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn resolve_labels(&mut self) {
        let resolve = |target: &mut Target| *target = self.labels[*target as usize];
        for instruction in &mut self.code.instructions {
            match instruction {
                Instruction::Jump(target)
                | Instruction::Branch(target, ..)
                | Instruction::Compare(target, ..) => resolve(target),
                Instruction::Switch(switch) => {
                    (switch.ranges.iter_mut()).for_each(|range| resolve(&mut range.2));
                    resolve(&mut switch.default);
                }
                _ => {}
            }
        }
    }
}
