//! Decides which wide variables live in float registers and which in pairs of words.
//!
//! Flat does not say. Either choice is right, since bits can pass between the two kinds.

use crate::flat::{BinaryOp, Expr, Operation, Terminator, UnaryOp, Var, Width};
use crate::ssa::Journal;
use cranelift_entity::SecondaryMap;

pub struct Classes {
    /// Variables that flow into one another share a root.
    parents: SecondaryMap<Var, Option<Var>>,
    /// By root: the operators that want floats, less those that want integers.
    votes: SecondaryMap<Var, i32>,
}

impl Classes {
    pub fn infer(journal: &Journal) -> Classes {
        let mut classes = Classes {
            parents: SecondaryMap::new(),
            votes: SecondaryMap::new(),
        };
        for &block in journal.cfg().order() {
            for inst in journal.instructions(block) {
                match journal.operation(inst) {
                    Operation::Define(result, value) => classes.flow(value, *result),
                    Operation::Receive { result, .. } => classes.vote(*result, true),
                    Operation::Call(call) => classes.pass(&call.registers),
                    _ => {}
                }
            }
            match journal.terminator(block) {
                Terminator::Jump(target, arguments) => {
                    for (argument, &parameter) in arguments.iter().zip(journal.parameters(*target))
                    {
                        classes.flow(argument, parameter);
                    }
                }
                Terminator::Branch(condition, _) => classes.read(condition),
                Terminator::Return(results) => classes.pass(results),
                Terminator::Table(..) | Terminator::Unreachable => {}
            }
        }
        classes
    }

    /// What is only loaded and stored counts as a float, which moves in one instruction.
    pub fn is_float(&mut self, var: Var) -> bool {
        var.width() == Width::W64 && {
            let root = self.root(var);
            self.votes[root] >= 0
        }
    }

    fn root(&mut self, mut var: Var) -> Var {
        while let Some(parent) = self.parents[var] {
            self.parents[var] = self.parents[parent].or(Some(parent));
            var = parent;
        }
        var
    }

    fn vote(&mut self, var: Var, is_float: bool) {
        if var.width() == Width::W64 {
            let root = self.root(var);
            self.votes[root] += if is_float { 1 } else { -1 };
        }
    }

    fn pass(&mut self, registers: &[(Var, Expr)]) {
        for (register, value) in registers {
            self.operand(value, register.as_fpr().is_some());
        }
    }

    fn flow(&mut self, value: &Expr, result: Var) {
        self.read(value);
        match (value, value.var()) {
            (_, Some(source)) if source.width() == result.width() => {
                let (first, second) = (self.root(source), self.root(result));
                if first != second && result.width() == Width::W64 {
                    self.parents[first] = Some(second);
                    self.votes[second] += self.votes[first];
                }
            }
            (Expr::Load(..) | Expr::Atom(_), None) => {}
            _ => self.vote(result, gives_float(value)),
        }
    }

    fn read(&mut self, expr: &Expr) {
        match expr {
            Expr::Unary(op, operand) => {
                let takes_integer = op.is_integer()
                    || matches!(op, UnaryOp::DoubleOfInteger(..) | UnaryOp::SingleOfLong(_));
                self.operand(operand, !takes_integer);
            }
            Expr::Binary(op, left, right) => {
                self.operand(left, !op.is_integer());
                self.operand(right, !op.is_integer());
            }
            Expr::Atom(_) | Expr::Load(..) => {}
        }
    }

    fn operand(&mut self, operand: &Expr, is_float: bool) {
        match operand.var() {
            Some(var) => self.vote(var, is_float),
            None => self.read(operand),
        }
    }
}

/// Whether the root operator's result comes out in a float register.
pub fn gives_float(expr: &Expr) -> bool {
    match expr {
        Expr::Unary(UnaryOp::IntegerOfDouble(..), _) | Expr::Atom(_) => false,
        Expr::Unary(op, _) => !op.is_integer() && op.width() == Width::W64,
        Expr::Binary(op, ..) => {
            matches!(
                op,
                BinaryOp::DoubleArithmetic(_) | BinaryOp::SingleArithmetic(_)
            )
        }
        Expr::Load(size, ..) => size.width() == Width::W64,
    }
}
