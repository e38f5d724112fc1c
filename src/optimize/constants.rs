//! Foresees what a rebuild would fold in a copy of a block, given constants for some variables.

use crate::flat::{Atom, BasicBlock, Block, Expr, Operation, Terminator, Var};
use crate::ssa::fold;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Constants {
    known: FxHashMap<Var, Atom>,
}

impl Constants {
    pub fn value(&self, expr: &Expr) -> Option<Atom> {
        match expr {
            Expr::Atom(Atom::Var(var)) => self.known.get(var).copied(),
            Expr::Atom(atom) => Some(*atom),
            Expr::Unary(op, operand) if op.is_integer() => op
                .evaluate(self.value(operand)?.constant()?)
                .map(Atom::Const),
            Expr::Binary(op, left, right) => {
                fold(*op, self.value(left)?, self.value(right)?).atom()
            }
            _ => None,
        }
    }

    pub fn set(&mut self, var: Var, value: Option<Atom>) {
        match value {
            Some(value) => self.known.insert(var, value),
            None => self.known.remove(&var),
        };
    }

    /// The values that a jump passes.
    pub fn arguments(&self, jump: &Terminator) -> Vec<Option<Atom>> {
        jump.operands()
            .iter()
            .map(|value| self.value(value))
            .collect()
    }

    /// Notes what a terminator passes to each target, or to the decided one, as far as that agrees
    /// with what came there before.
    pub fn pass_on(
        &self,
        exit: &Terminator,
        decided: Option<Block>,
        arrivals: &mut FxHashMap<Block, Vec<Option<Atom>>>,
    ) {
        let passed = match exit {
            Terminator::Jump(..) => self.arguments(exit),
            _ => Vec::new(),
        };
        let is_taken = |&&target: &&Block| decided.is_none_or(|only| only == target);
        for &target in exit.targets().iter().filter(is_taken) {
            let agreed = arrivals.entry(target).or_insert_with(|| passed.clone());
            for (value, other) in agreed.iter_mut().zip(&passed) {
                *value = value.filter(|_| value == other);
            }
        }
    }

    /// Gives the number of instructions that stay, and the target of a branch that is decided.
    pub fn run(
        &mut self,
        contents: &BasicBlock,
        arguments: &[Option<Atom>],
    ) -> (usize, Option<Block>) {
        for (&parameter, &value) in contents.parameters.iter().zip(arguments) {
            self.set(parameter, value);
        }
        let mut size = 0;
        for instruction in &contents.instructions {
            size += match &instruction.operation {
                Operation::Define(result, definition) => {
                    let value = self.value(definition);
                    self.set(*result, value);
                    usize::from(value.is_none())
                }
                Operation::Call(call) => 1 + call.registers.len() + call.stack.len(),
                _ => 1,
            };
        }
        match &contents.terminator {
            Terminator::Branch(condition, targets) => match self.value(condition) {
                Some(Atom::Const(truth)) => (size, Some(targets[usize::from(truth == 0)])),
                _ => (size + 2, None),
            },
            Terminator::Table(_, targets) => (size + targets.len(), None),
            _ => (size, None),
        }
    }
}
