//! Code for statements. See `Semantics.v`.

use super::Builder;
use crate::clight::{Case, Expr, Statement, StatementKind, TempId};
use crate::interp::code::{Call, Instruction, Operand, Slot, Switch, Target};
use crate::interp::derivation::{Part, Rule};
use crate::interp::value::Scalar;
use crate::source::Position;
use cranelift_entity::EntityRef;

/// How a statement leaves those around it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Normal,
    Break,
    Continue,
    Return,
}

/// A statement around the current one.
#[derive(Clone, Copy)]
pub struct Enclosing {
    /// The rule by which it passes on an outcome that is not `Normal`.
    rule: Rule,
    position: Position,
    on_break: Option<Target>,
    on_continue: Option<Target>,
}

impl Enclosing {
    fn new(rule: Rule, position: Position) -> Enclosing {
        Enclosing {
            rule,
            position,
            on_break: None,
            on_continue: None,
        }
    }
}

fn is_skip(statement: &Statement) -> bool {
    matches!(&statement.kind, StatementKind::Sequence(all) if all.is_empty())
}

impl Builder<'_> {
    pub(super) fn statement(&mut self, statement: &Statement) {
        self.free_slot = self.code.owned_slots().end as Slot;
        let position = statement.position;
        match &statement.kind {
            StatementKind::Set(temp, value) => {
                self.rvalue_into(value, self.temp(*temp).0);
                self.conclude_set("exec_set", *temp, position);
            }
            StatementKind::Assign(target, value) => self.assign(target, value, false, position),
            StatementKind::VolatileStore(target, value) => {
                self.assign(target, value, true, position);
            }
            StatementKind::VolatileLoad(temp, source) => {
                let place = self.lvalue(source).place(self.scalar(source.ty));
                self.emit(
                    Instruction::VolatileLoad(self.temp(*temp).0, place),
                    position,
                );
                self.conclude_set("exec_volatile_load", *temp, position);
            }
            StatementKind::Call(result, callee, arguments) => {
                self.call(*result, callee, arguments, position);
            }
            StatementKind::Sequence(all) => match &all[..] {
                [] => self.conclude_with("(15) exec_skip", position, Outcome::Normal),
                [only] => self.statement(only),
                _ => {
                    let around = Enclosing::new("(22) exec_sequence_stop", position);
                    all.iter().for_each(|each| self.nested(each, around));
                    self.conclude_with("(21) exec_sequence", position, Outcome::Normal);
                }
            },
            StatementKind::If(test, yes, no) => self.choose(test, yes, no, position),
            StatementKind::Loop(body, latch) => self.repeat(body, latch, position),
            StatementKind::Switch(selector, cases) => self.switch(selector, cases, position),
            StatementKind::Break => self.leave("(16) exec_break", Outcome::Break, position),
            StatementKind::Continue => {
                self.leave("(17) exec_continue", Outcome::Continue, position)
            }
            StatementKind::Return(value) => {
                let (rule, (operand, ty)) = match value {
                    Some(value) => ("(19) exec_return_some", self.rvalue(value)),
                    None => {
                        let nothing = self.constant(self.no_result);
                        ("(18) exec_return_none", (nothing, Scalar::WORD))
                    }
                };
                self.leave(rule, Outcome::Return, position);
                self.emit(Instruction::Return(operand, ty.kind()), position);
            }
            StatementKind::Label(label) => {
                self.conclude_with("exec_label", position, Outcome::Normal);
                self.mark(label.index() as Target);
            }
            StatementKind::Goto(label) => {
                let name = &self.source.labels[*label];
                self.conclude("goto, a small step", position, || vec![name[..].into()]);
                self.emit(Instruction::Jump(label.index() as Target), position);
            }
        }
    }

    fn nested(&mut self, statement: &Statement, around: Enclosing) {
        self.enclosing.push(around);
        self.premise(|this| this.statement(statement));
        self.enclosing.pop();
    }

    pub(super) fn temp_name(&self, temp: TempId) -> Part {
        match &self.source.temps[temp].name[..] {
            "" => Part::Text(format!("temp {}", temp.index())),
            name => name.into(),
        }
    }

    fn conclude_set(&mut self, rule: Rule, temp: TempId, position: Position) {
        let (name, slot) = (self.temp_name(temp), Operand::slot(self.temp(temp).0));
        let value = Part::Value(slot, self.scalar(self.source.temps[temp].ty));
        self.conclude(rule, position, || vec![name, " = ".into(), value]);
    }

    fn conclude_with(&mut self, rule: Rule, position: Position, outcome: Outcome) {
        self.conclude(rule, position, || vec![Part::Text(format!("{outcome:?}"))]);
    }

    fn assign(&mut self, target: &Expr, value: &Expr, is_volatile: bool, position: Position) {
        let (lvalue, (operand, ty)) = (self.lvalue(target), self.rvalue(value));
        let place = lvalue.place(self.scalar(target.ty));
        let (rule, instruction) = match self.scope.unit.types[target.ty].is_scalar() {
            _ if is_volatile => (
                "exec_volatile_store",
                Instruction::VolatileStore(place, operand),
            ),
            true => ("(20) exec_assign", Instruction::Store(place, operand)),
            false => {
                let address = self.address(lvalue, position);
                let copy = Instruction::Copy(address, operand, self.scope.layouts.size(target.ty));
                ("(20) exec_assign", copy)
            }
        };
        self.emit(instruction, position);
        self.conclude(rule, position, || {
            vec![(operand, ty).into(), " goes through ".into(), lvalue.part()]
        });
    }

    fn call(&mut self, result: Option<TempId>, callee: &Expr, arguments: &[Expr], at: Position) {
        let signature = self.scope.unit.signature(callee.ty);
        let call = Call {
            result: result.map(|temp| self.temp(temp)),
            callee: self.rvalue(callee).0,
            arguments: (arguments.iter().map(|each| self.rvalue(each)))
                .map(|(operand, ty)| (operand, ty.kind()))
                .collect(),
            is_variadic: signature.is_some_and(|signature| signature.variadic),
        };
        self.emit(Instruction::Call(Box::new(call)), at);
        match result {
            Some(temp) => self.conclude_set("(31) exec_call", temp, at),
            None => self.conclude_with("(30) exec_call", at, Outcome::Normal),
        }
    }

    /// Concludes each statement that the outcome ends, and jumps to where it is caught.
    fn leave(&mut self, rule: Rule, outcome: Outcome, position: Position) {
        self.conclude_with(rule, position, outcome);
        let depth = self.depth;
        for index in (0..self.enclosing.len()).rev() {
            let around = self.enclosing[index];
            self.depth = index;
            let target = match outcome {
                Outcome::Break => around.on_break,
                Outcome::Continue => around.on_continue,
                _ => None,
            };
            let Some(target) = target else {
                self.conclude_with(around.rule, around.position, outcome);
                continue;
            };
            if outcome == Outcome::Break {
                self.conclude_with(around.rule, around.position, Outcome::Normal);
            }
            self.emit(Instruction::Jump(target), position);
            break;
        }
        self.depth = depth;
    }

    fn choose(&mut self, test: &Expr, yes: &Statement, no: &Statement, position: Position) {
        let around = Enclosing::new("exec_if", position);
        let (otherwise, end) = (self.new_label(), self.new_label());
        let (first, second) = if is_skip(yes) { (no, yes) } else { (yes, no) };
        self.branch(test, is_skip(yes), otherwise);
        self.nested(first, around);
        if !is_skip(second) || self.settings.shows_derivation {
            self.emit(Instruction::Jump(end), position);
        }
        self.mark(otherwise);
        self.nested(second, around);
        self.mark(end);
        self.conclude_with("exec_if", position, Outcome::Normal);
    }

    /// A loop is the paper's `for (; 1; latch) body`.
    fn repeat(&mut self, body: &Statement, latch: &Statement, position: Position) {
        let [start, onward, end] = [(); 3].map(|()| self.new_label());
        let mut around = Enclosing::new("(28) exec_loop_stop", position);
        (around.on_break, around.on_continue) = (Some(end), Some(onward));
        self.mark(start);
        self.nested(body, around);
        self.mark(onward);
        around.rule = "exec_loop_stop_in_latch";
        self.nested(latch, around);
        self.conclude("(29) exec_loop_again", position, || vec!["again".into()]);
        self.emit(Instruction::Jump(start), position);
        self.mark(end);
    }

    fn switch(&mut self, selector: &Expr, cases: &[Case], position: Position) {
        let [unbroken, end] = [(); 2].map(|()| self.new_label());
        let labels: Vec<_> = cases.iter().map(|_| self.new_label()).collect();
        let mut switch = Switch {
            selector: self.rvalue(selector).0,
            ranges: Vec::new(),
            default: unbroken,
        };
        for (case, &label) in cases.iter().zip(&labels) {
            (switch.ranges).extend(case.ranges.iter().map(|&(low, high)| (low, high, label)));
            if case.is_default {
                switch.default = label;
            }
        }
        switch.ranges.sort_unstable();
        self.emit(Instruction::Switch(Box::new(switch)), selector.position);
        let mut around = Enclosing::new("exec_switch", position);
        around.on_break = Some(end);
        for (case, label) in cases.iter().zip(labels) {
            self.mark(label);
            self.nested(&case.body, around);
        }
        self.mark(unbroken);
        self.conclude_with("exec_switch", position, Outcome::Normal);
        self.mark(end);
    }
}
