//! What inlining needs to know of a C#minor function: its size, its calls and what it mentions.

use crate::clight::GlobalId;
use crate::csharpminor::{
    Action, Call, Control, CsharpMinor, Expr, Function, Object, Place, Statement,
};

pub(super) struct CallSite<'a> {
    pub call: &'a Call,
    pub in_loop: bool,
}

#[derive(Default)]
pub(super) struct Survey<'a> {
    /// A guess at the number of instructions.
    pub size: u32,
    /// In the order of the text.
    pub calls: Vec<CallSite<'a>>,
    /// The globals whose address is taken other than to call them.
    pub mentioned: Vec<GlobalId>,
    /// Those that a store names.
    pub assigned: Vec<GlobalId>,
}

/// The instructions that a call takes on the caller's side.
pub(super) fn call_size(call: &Call) -> u32 {
    1 + call.arguments.len() as u32 + u32::from(call.result.is_some())
}

impl<'a> Survey<'a> {
    pub fn of(function: &'a Function) -> Self {
        let mut survey = Survey::default();
        survey.sequence(&function.body, false);
        survey
    }

    fn sequence(&mut self, statements: &'a [Statement<CsharpMinor>], in_loop: bool) {
        for statement in statements {
            match &statement.kind {
                Control::Do(action) => self.action(action, in_loop),
                Control::If(condition, yes, no) => {
                    condition.each_test(&mut |test| {
                        self.size += 1;
                        self.expression(test);
                    });
                    self.sequence(yes, in_loop);
                    self.sequence(no, in_loop);
                }
                Control::Loop(turn, step) => {
                    // A body that ends by leaving is a macro's `do ... while (0)`.
                    let repeats = in_loop || !leaves_at_once(step);
                    self.sequence(turn, repeats);
                    self.sequence(step, repeats);
                }
                Control::Repeat(turn, _) => self.sequence(turn, true),
                Control::Switch(dispatch, cases) => {
                    self.size += 2 * dispatch.arms.len() as u32;
                    cases.iter().for_each(|case| self.sequence(case, in_loop));
                }
                Control::Exit(_) | Control::Label(_) | Control::Goto(_) => {}
            }
        }
    }

    fn action(&mut self, action: &'a Action, in_loop: bool) {
        if let Action::Store(_, reach, ..) | Action::Copy(Place { reach, .. }, ..) = action
            && let Some(Object::Global(global)) = reach.object
        {
            self.assigned.push(global);
        }
        match action {
            Action::Call(call) => {
                self.size += call_size(call);
                self.calls.push(CallSite { call, in_loop });
                if call.direct.is_some() {
                    return (call.arguments.iter()).for_each(|(_, value)| self.expression(value));
                }
            }
            Action::Copy(_, _, size) => self.size += 2 * size.div_ceil(4).min(8),
            Action::Set(..) | Action::Return(_) => {}
            _ => self.size += 1,
        }
        action.each_operand(&mut |operand| self.expression(operand));
    }

    fn expression(&mut self, expression: &Expr) {
        expression.each_part(&mut |part| match part {
            Expr::Address(Object::Global(global)) => self.mentioned.push(*global),
            Expr::Unary(..) | Expr::Binary(..) => self.size += 1,
            // A displacement is part of the load.
            Expr::Load(_, _, address) => match &**address {
                Expr::Binary(_, _, offset) if matches!(**offset, Expr::Const(_)) => {}
                _ => self.size += 1,
            },
            _ => {}
        });
    }
}

fn leaves_at_once(step: &[Statement<CsharpMinor>]) -> bool {
    matches!(
        step.first().map(|first| &first.kind),
        Some(Control::Exit(0))
    )
}
