//! Calls, and the registers that carry arguments and results.

use super::graph::{Action, Bindings, Call, Class, Signature, Step};
use super::selector::{Origin, Selector, Value};
use crate::clight::{Definition, GlobalId, Linkage};
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::Width::{W32, W64};
use crate::flat::{self, AddressPart, Atom, BinaryOp, Expr, UnaryOp, Var};
use crate::ppc::{Opcode, Operand, Reg, instruction};
use crate::ssa::{Inst, Site};

/// The register that a variable of Flat stands for.
pub fn register_of(var: Var) -> Option<Reg> {
    (var.as_gpr().map(Reg)).or(var.as_fpr().map(Reg::float))
}

pub fn calls_helper(expr: &Expr) -> bool {
    helper_name(expr).is_some()
}

fn helper_name(expr: &Expr) -> Option<&'static str> {
    Some(match expr {
        Expr::Binary(BinaryOp::Divide(Signed, W64), ..) => "__divdi3",
        Expr::Binary(BinaryOp::Divide(Unsigned, W64), ..) => "__udivdi3",
        Expr::Binary(BinaryOp::Remainder(Signed, W64), ..) => "__moddi3",
        Expr::Binary(BinaryOp::Remainder(Unsigned, W64), ..) => "__umoddi3",
        Expr::Unary(UnaryOp::DoubleOfInteger(Signed, W64), _) => "__floatdidf",
        Expr::Unary(UnaryOp::DoubleOfInteger(Unsigned, W64), _) => "__floatundidf",
        Expr::Unary(UnaryOp::SingleOfLong(Signed), _) => "__floatdisf",
        Expr::Unary(UnaryOp::SingleOfLong(Unsigned), _) => "__floatundisf",
        Expr::Unary(UnaryOp::IntegerOfDouble(Signed, W64), _) => "__fixdfdi",
        Expr::Unary(UnaryOp::IntegerOfDouble(Unsigned, W64), _) => "__fixunsdfdi",
        Expr::Unary(UnaryOp::IntegerOfDouble(Unsigned, W32), _) => "__fixunsdfsi",
        _ => return None,
    })
}

impl Selector<'_> {
    /// Selects the values for argument or result registers. CR is left to the caller.
    pub fn bindings(&mut self, moves: &[(Var, Expr)], site: impl Fn(usize) -> Site) -> Bindings {
        let mut bindings = Bindings::new();
        for (index, (var, value)) in moves.iter().enumerate() {
            if let Some(bound) = register_of(*var) {
                let reg = if bound.is_float() {
                    self.float(value)
                } else {
                    self.word(value)
                };
                self.settle(site(index), self.meaning(reg));
                bindings.push((bound, reg));
            }
        }
        bindings
    }

    pub fn settled_word(&mut self, site: Site, expr: &Expr) -> Reg {
        let reg = self.word(expr);
        self.settle(site, self.meaning(reg));
        reg
    }

    pub fn call(&mut self, inst: Inst, call: &flat::Call) {
        let first_word = 1 + call.registers.len();
        for (index, word) in call.stack.iter().enumerate() {
            let reg = self.settled_word(Site::Operand(inst, first_word + index), word);
            let store = instruction!(Opcode::Stw, reg, 8 + 4 * index as i32, Reg::STACK_POINTER);
            self.emit(store).has_effect = true;
        }
        let stack_words = call.stack.len() as u32;
        self.graph.outgoing_words = self.graph.outgoing_words.max(stack_words);
        let arguments = self.bindings(&call.registers, |index| Site::Operand(inst, 1 + index));
        let callee = self.direct_callee(&call.callee);
        if callee.is_none() {
            let address = self.settled_word(Site::Operand(inst, 0), &call.callee);
            self.emit(instruction!(Opcode::Mtctr, address)).has_effect = true;
        }
        let flag = call
            .registers
            .iter()
            .find(|(var, _)| *var == Var::cr_bit(6));
        let call = Call {
            callee,
            arguments,
            passes_floats: flag.map(|(_, value)| value.constant() != Some(0)),
            signature: Some(Signature {
                stack_words,
                registers: call.registers.iter().map(|(var, _)| *var).collect(),
            }),
        };
        self.push(Action::Call(Box::new(call))).has_effect = true;
    }

    /// The linker would rewrite a branch to a weak function that is missing, and a branch cannot
    /// reach an unaligned object.
    fn direct_callee(&self, callee: &Expr) -> Option<Operand> {
        let Atom::Address(AddressPart::Whole, symbol, 0) = callee.atom()? else {
            return None;
        };
        let global = &self.context.unit.globals[GlobalId::from_u32(symbol.as_u32())];
        let is_direct = match global.definition {
            Definition::External => global.linkage != Linkage::Weak,
            Definition::Function(_) => true,
            Definition::Object(_) => false,
        };
        is_direct.then_some(Operand::Address(AddressPart::Whole, symbol, 0))
    }

    /// Calls the helper for the expression's operator, and gives the meaning of its result.
    pub fn call_helper(&mut self, expr: &Expr, operands: &[Value]) -> Expr {
        let registers = operands.iter().flat_map(|operand| operand.registers());
        let arguments = (3..)
            .zip(registers)
            .map(|(number, reg)| match self.graph[reg].class {
                Class::Word => (Reg(number), reg),
                Class::Float => (Reg::float(1), reg),
            });
        let helper = self
            .context
            .numbering()
            .helper(helper_name(expr).expect("the operator has no instruction"));
        let call = Call {
            callee: Some(Operand::Address(AddressPart::Whole, helper, 0)),
            arguments: arguments.collect(),
            passes_floats: None,
            signature: None,
        };
        self.push(Action::Call(Box::new(call)));
        let meaning = |index: usize| self.meaning_of(operands[index]);
        match expr {
            Expr::Unary(op, _) => Expr::unary(*op, meaning(0)),
            Expr::Binary(op, ..) => Expr::binary(*op, meaning(0), meaning(1)),
            _ => unreachable!("a helper stands for an operator"),
        }
    }

    /// Takes a result of the block's last call, or if there is none, a parameter.
    pub fn receive(&mut self, bound: Reg, class: Class, meaning: Expr) -> Reg {
        let reg = self.new_register(class, meaning, Origin::Unknown);
        let is_call = |step: &Step| matches!(step.action, Action::Call(_));
        let index = self
            .steps
            .iter()
            .rposition(is_call)
            .map_or(0, |call| call + 1);
        match self.steps.get_mut(index).map(|step| &mut step.action) {
            Some(Action::Receive(bindings)) => bindings.push((bound, reg)),
            _ => {
                let mut step = Step::new(Action::Receive(vec![(bound, reg)]), self.position);
                step.needs_previous = index > 0;
                self.steps.insert(index, step);
            }
        }
        reg
    }
}
