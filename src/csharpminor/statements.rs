//! Translates Clight's functions and statements to C#minor.

use super::accesses::Scalar;
use super::expressions::Expressions;
use super::undefined::maybe_undefined;
use super::{
    Action, Arm, Call, Cases, Control, CsharpMinor, Function, Kind, Local, Sequence, Statement,
    Variable,
};
use crate::clight::{self, ExprKind, Layouts, StatementKind, TempId, TypeId, Unit};
use crate::source::Position;

pub fn translate(unit: &Unit, layouts: &Layouts, source: &clight::Function) -> Function {
    let mut translator = Translator {
        expressions: Expressions { unit, layouts },
        blocks: Vec::new(),
        statements: Vec::new(),
        position: source.body.position,
    };
    let locals = source.locals.values().map(|local| Local {
        size: layouts.size(local.ty),
        alignment: local.alignment,
    });
    let mut function = Function {
        result: Kind::of(&unit.types[source.result]),
        parameters: source.parameters.clone(),
        variadic: source.variadic,
        temps: (source.temps.values().map(|temp| translator.kind(temp.ty))).collect(),
        zeroed: Vec::new(),
        locals: locals.collect(),
        label_count: source.labels.len() as u32,
        body: translator.sequence(&source.body),
        position: source.body.position,
    };
    function.zeroed = maybe_undefined(&function);
    function
}

/// The statement that leaves a block.
#[derive(PartialEq)]
enum LeftBy {
    Break,
    Continue,
}

struct Translator<'a> {
    expressions: Expressions<'a>,
    /// The blocks around the statement, innermost last.
    blocks: Vec<LeftBy>,
    statements: Sequence<CsharpMinor>,
    position: Position,
}

impl Translator<'_> {
    fn kind(&self, ty: TypeId) -> Kind {
        Kind::of(&self.expressions.unit.types[ty]).unwrap_or(Kind::Word)
    }

    fn emit(&mut self, kind: Control<CsharpMinor>) {
        let position = self.position;
        self.statements.push(Statement { kind, position });
    }

    fn act(&mut self, action: Action) {
        self.emit(Control::Do(action));
    }

    fn collect(&mut self, fill: impl FnOnce(&mut Self)) -> Sequence<CsharpMinor> {
        let (around, position) = (std::mem::take(&mut self.statements), self.position);
        fill(self);
        self.position = position;
        std::mem::replace(&mut self.statements, around)
    }

    fn sequence(&mut self, source: &clight::Statement) -> Sequence<CsharpMinor> {
        self.collect(|translator| translator.statement(source))
    }

    fn block<T>(&mut self, left_by: LeftBy, fill: impl FnOnce(&mut Self) -> T) -> T {
        self.blocks.push(left_by);
        let contents = fill(self);
        self.blocks.pop();
        contents
    }

    fn exit(&mut self, statement: LeftBy) {
        let depth = (self.blocks.iter().rev()).position(|left_by| *left_by == statement);
        self.emit(Control::Exit(depth.expect("Clight has no stray jump")));
    }

    fn volatile_scalar(&self, lvalue: &clight::Expr) -> Scalar {
        let scalar = self.expressions.scalar(lvalue).ok();
        scalar.expect("Clight's volatile accesses are of scalars")
    }

    fn statement(&mut self, source: &clight::Statement) {
        let expressions = self.expressions;
        self.position = source.position;
        match &source.kind {
            StatementKind::Set(temp, value) => {
                self.act(Action::Set(Variable::Temp(*temp), expressions.value(value)));
            }
            StatementKind::Assign(target, value) => match expressions.scalar(target) {
                Ok(scalar) => scalar.store(expressions.value(value), &mut |step| self.act(step)),
                Err(to) => {
                    let size = expressions.layouts.size(target.ty);
                    let from = expressions
                        .scalar(value)
                        .err()
                        .expect("Clight copies like to like");
                    self.act(Action::Copy(to, from, size));
                }
            },
            StatementKind::VolatileLoad(temp, lvalue) => {
                let value =
                    (self.volatile_scalar(lvalue)).volatile_load(&mut |step| self.act(step));
                self.act(Action::Set(Variable::Temp(*temp), value));
            }
            StatementKind::VolatileStore(target, value) => (self.volatile_scalar(target))
                .volatile_store(expressions.value(value), &mut |step| self.act(step)),
            StatementKind::Call(result, callee, arguments) => self.call(*result, callee, arguments),
            StatementKind::Sequence(parts) => parts.iter().for_each(|part| self.statement(part)),
            StatementKind::If(condition, yes, no) => {
                let (yes, no) = (self.sequence(yes), self.sequence(no));
                self.emit(Control::If(expressions.condition(condition), yes, no));
            }
            StatementKind::Loop(turn, step) => {
                let looping = self.block(LeftBy::Break, |inside| {
                    let turn = inside.block(LeftBy::Continue, |inside| inside.sequence(turn));
                    Control::Loop(turn, inside.sequence(step))
                });
                self.emit(looping);
            }
            StatementKind::Switch(value, cases) => self.switch(value, cases),
            StatementKind::Break => self.exit(LeftBy::Break),
            StatementKind::Continue => self.exit(LeftBy::Continue),
            StatementKind::Return(value) => {
                let value = value.as_ref().map(|value| expressions.value(value));
                self.act(Action::Return(value));
            }
            StatementKind::Label(label) => self.emit(Control::Label(*label)),
            StatementKind::Goto(label) => self.emit(Control::Goto(*label)),
        }
    }

    fn call(&mut self, result: Option<TempId>, callee: &clight::Expr, arguments: &[clight::Expr]) {
        let unit = self.expressions.unit;
        let signature = unit.signature(callee.ty).expect("a callee is a function");
        let is_function = unit.types[callee.ty].pointee().is_none();
        let argument = |value: &clight::Expr| (self.kind(value.ty), self.expressions.value(value));
        self.act(Action::Call(Call {
            result,
            result_kind: Kind::of(&unit.types[signature.result]),
            callee: self.expressions.value(callee),
            direct: match callee.kind {
                ExprKind::Global(global) if is_function => Some(global),
                _ => None,
            },
            arguments: arguments.iter().map(argument).collect(),
            variadic: signature.variadic,
        }));
    }

    fn switch(&mut self, source: &clight::Expr, cases: &[clight::Case]) {
        let value = Variable::Work(0, self.kind(source.ty).width());
        self.act(Action::Set(value, self.expressions.value(source)));
        let mut arms = Vec::new();
        for (case, source) in cases.iter().enumerate() {
            arms.extend((source.ranges.iter()).map(|&(low, high)| Arm { low, high, case }));
        }
        arms.sort_by_key(|arm| arm.low);
        let dispatch = Cases {
            value,
            arms,
            default: cases.iter().position(|case| case.is_default),
        };
        let bodies = self.block(LeftBy::Break, |inside| {
            let bodies = cases.iter().map(|case| inside.sequence(&case.body));
            bodies.collect()
        });
        self.emit(Control::Switch(dispatch, bodies));
    }
}
