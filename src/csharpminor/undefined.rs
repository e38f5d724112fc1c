//! Finds the temps that might be read before they are set.
//!
//! It errs on the safe side, at no cost: zeroing a temp that is always set first is dead code.

use super::{Action, Control, CsharpMinor, Expr, Function, Statement, Variable};
use crate::clight::TempId;
use cranelift_entity::{EntitySet, SecondaryMap};

pub(super) fn maybe_undefined(function: &Function) -> Vec<TempId> {
    let mut walker = Walker {
        has_labels: function.label_count > 0,
        set: SecondaryMap::new(),
        trail: Vec::new(),
        forgotten: 0,
        found: EntitySet::new(),
    };
    walker.sequence(&function.body);
    let overflow = function.variadic.map(|areas| areas.overflow);
    let is_given = |temp: &TempId| function.parameters.contains(temp) || overflow == Some(*temp);
    walker.found.iter().filter(|temp| !is_given(temp)).collect()
}

struct Walker {
    has_labels: bool,
    /// The temps that are surely set here.
    set: SecondaryMap<TempId, bool>,
    /// The order in which they were set. The first `forgotten` no longer count.
    trail: Vec<TempId>,
    forgotten: usize,
    found: EntitySet<TempId>,
}

impl Walker {
    /// What a sequence sets is not known to be set after it.
    fn sequence(&mut self, statements: &[Statement<CsharpMinor>]) {
        let mark = self.trail.len();
        for statement in statements {
            self.statement(&statement.kind);
        }
        for temp in self.trail.drain(mark..) {
            self.set[temp] = false;
        }
        self.forgotten = self.forgotten.min(mark);
    }

    fn statement(&mut self, statement: &Control<CsharpMinor>) {
        match statement {
            Control::Do(action) => self.action(action),
            Control::If(condition, yes, no) => {
                condition.each_test(&mut |test| self.read(test));
                self.sequence(yes);
                self.sequence(no);
            }
            Control::Loop(turn, step) => {
                // A jump into the loop can come round to its top.
                if self.has_labels {
                    self.forget();
                }
                self.sequence(turn);
                self.sequence(step);
            }
            Control::Repeat(statements, _) => self.sequence(statements),
            Control::Switch(_, cases) => cases.iter().for_each(|case| self.sequence(case)),
            Control::Label(_) => self.forget(),
            Control::Exit(_) | Control::Goto(_) => {}
        }
    }

    fn action(&mut self, action: &Action) {
        action.each_operand(&mut |operand| self.read(operand));
        let result = match action {
            Action::Set(Variable::Temp(temp), _) => Some(*temp),
            Action::Call(call) => call.result,
            _ => None,
        };
        if let Some(temp) = result.filter(|&temp| !self.set[temp]) {
            self.set[temp] = true;
            self.trail.push(temp);
        }
    }

    fn read(&mut self, operand: &Expr) {
        operand.each_part(&mut |part| match *part {
            Expr::Variable(Variable::Temp(temp)) if !self.set[temp] => {
                self.found.insert(temp);
            }
            _ => {}
        });
    }

    fn forget(&mut self) {
        for &temp in &self.trail[self.forgotten..] {
            self.set[temp] = false;
        }
        self.forgotten = self.trail.len();
    }
}
