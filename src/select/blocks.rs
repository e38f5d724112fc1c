//! Goes through a block's parameters, instructions and terminator.

use super::calls::register_of;
use super::expand::{carry_formula, expand};
use super::graph::{Action, Class, Exit};
use super::selector::{Origin, Selector, Value};
use super::terms::{mul, number, pair};
use crate::flat::Signedness::Signed;
use crate::flat::Width::{W32, W64};
use crate::flat::{BinaryOp, Block, Expr, Operation, Terminator, UnaryOp, Var};
use crate::ppc::{Opcode, instruction};
use crate::ssa::{Facts, Inst, Point, Site};

impl Selector<'_> {
    pub fn select_block(&mut self, block: Block) {
        self.block = block;
        for parameter in self.journal.parameters(block).to_vec() {
            self.parameter(parameter);
        }
        for inst in self.journal.instructions(block) {
            self.position = self.journal.position(Point::Before(inst));
            self.operation(inst);
        }
        self.position = self.journal.position(Point::End(block));
        let exit = self.exit();
        let code = &mut self.graph.blocks[block];
        (code.exit, code.position) = (exit, self.position);
        code.steps = std::mem::take(&mut self.steps);
    }

    fn parameter(&mut self, var: Var) {
        let (watermark, is_float) = (self.watermark(), self.classes.is_float(var));
        let mut fresh = |class| self.new_register(class, number(0), Origin::Unknown);
        let value = match var.width() {
            W32 => Value::Single(fresh(Class::Word)),
            W64 if is_float => Value::Single(fresh(Class::Float)),
            W64 => Value::Pair(fresh(Class::Word), fresh(Class::Word)),
        };
        self.bind(var, value, watermark);
        self.graph.blocks[self.block]
            .parameters
            .extend(value.registers());
    }

    fn operation(&mut self, inst: Inst) {
        let watermark = self.watermark();
        let (result, value) = match self.journal.operation(inst).clone() {
            Operation::Define(result, expr) => {
                let site = Site::Operand(inst, 0);
                let expr = self.prepare(site, result, expr);
                self.definition = Some(site);
                let value = self.settled_value(site, result, &expr);
                self.definition = None;
                (result, value)
            }
            Operation::Receive { result, register } => {
                let bound = register_of(register).expect("only registers carry values in");
                let class = if bound.is_float() {
                    Class::Float
                } else {
                    Class::Word
                };
                (
                    result,
                    Value::Single(self.receive(bound, class, result.into())),
                )
            }
            Operation::VolatileLoad {
                result,
                size,
                address,
            } => {
                let loaded = self.volatile_load(inst, size, &address);
                match self.graph[loaded].class == Class::Float && !self.classes.is_float(result) {
                    true => (result, self.split_float(loaded).into()),
                    false => (result, Value::Single(loaded)),
                }
            }
            Operation::Store {
                size,
                address,
                value,
                region,
            } => {
                return self.store(inst, size, Some(region), [&address, &value]);
            }
            Operation::VolatileStore {
                size,
                address,
                value,
            } => {
                return self.store(inst, size, None, [&address, &value]);
            }
            Operation::Call(call) => return self.call(inst, &call),
        };
        self.bind(result, value, watermark);
    }

    /// Rewrites a definition's operator into ones that have instructions.
    fn prepare(&mut self, site: Site, result: Var, mut expr: Expr) -> Expr {
        let mut facts = Facts::new();
        if let Expr::Unary(UnaryOp::Extend32, _) = expr {
            self.originals
                .insert(result, (expr.clone(), self.journal.cite(result)));
        }
        if let Some(whole) = self.gather_tests(&expr, &mut facts) {
            self.rewrite(site, &whole, &facts);
            expr = whole;
        } else if let Some(product) = self.widening_product(site, &expr) {
            expr = product;
        } else if let Some(formula) = expand(&expr) {
            self.rewrite(site, &formula, &[]);
            expr = formula;
        } else if let Expr::Binary(
            op @ (BinaryOp::Add(W64) | BinaryOp::Subtract(W64)),
            left,
            right,
        ) = &expr
        {
            self.rewrite(site, &carry_formula(*op, left, right), &[]);
        }
        if result.width() == W32 && self.is_boolean(&expr) {
            self.originals
                .insert(result, (expr.clone(), self.journal.cite(result)));
        }
        expr
    }

    /// A product of two signed words needs only `mulhw` and `mullw`.
    fn widening_product(&mut self, site: Site, expr: &Expr) -> Option<Expr> {
        let Expr::Binary(op @ BinaryOp::Multiply(W64), left, right) = expr else {
            return None;
        };
        let mut facts = Facts::new();
        let mut word = |factor: &Expr| match factor.constant() {
            Some(value) => Some(number(i32::try_from(value as i64).ok()? as u32)),
            None => match self.originals.get(&factor.var()?)? {
                (Expr::Unary(UnaryOp::Extend32, word), fact) => {
                    facts.push(fact.clone());
                    Some((**word).clone())
                }
                _ => None,
            },
        };
        let (left, right) = (word(left)?, word(right)?);
        let [first, second] =
            [&left, &right].map(|word| Expr::unary(UnaryOp::Extend32, word.clone()));
        self.rewrite(site, &Expr::binary(*op, first, second), &facts);
        let upper = Expr::binary(BinaryOp::MultiplyHigh(Signed), left.clone(), right.clone());
        let formula = pair(upper, mul(left, right));
        self.rewrite(site, &formula, &[]);
        Some(formula)
    }

    /// Selects an expression into the kind of registers that hold a variable.
    fn settled_value(&mut self, site: Site, destination: Var, expr: &Expr) -> Value {
        let value = match destination.width() {
            W32 => Value::Single(self.word(expr)),
            W64 if self.classes.is_float(destination) => Value::Single(self.float(expr)),
            W64 => self.pair(expr).into(),
        };
        self.settle(site, self.meaning_of(value));
        value
    }

    fn exit(&mut self) -> Exit {
        let block = self.block;
        let site = |index| Site::Exit(block, index);
        let terminator = self.journal.terminator(block).clone();
        match &terminator {
            Terminator::Jump(target, arguments) => {
                let mut registers = Vec::new();
                for (index, argument) in arguments.iter().enumerate() {
                    let parameter = self.journal.parameters(*target)[index];
                    let value = self.settled_value(site(index), parameter, argument);
                    registers.extend(value.registers());
                    // The counter's parameter is then left unused, and dies.
                    if let (Value::Single(count), true) =
                        (value, self.countdown_starts.get(&block) == Some(&index))
                    {
                        self.emit(instruction!(Opcode::Mtctr, count)).has_effect = true;
                    }
                }
                Exit::Jump(*target, registers)
            }
            Terminator::Branch(condition, targets) => match terminator.possible_targets() {
                &[only] => Exit::Jump(only, Vec::new()),
                _ if self.countdown_tests.contains(block) => Exit::Countdown(*targets),
                _ => self.branch(condition, *targets),
            },
            Terminator::Table(index, targets) => {
                match index
                    .constant()
                    .and_then(|index| targets.get(index as usize))
                {
                    Some(&only) => Exit::Jump(only, Vec::new()),
                    None => self.table(index, targets),
                }
            }
            Terminator::Return(results) => Exit::Return(self.bindings(results, site)),
            Terminator::Unreachable => Exit::Unreachable,
        }
    }

    fn table(&mut self, index: &Expr, targets: &[Block]) -> Exit {
        let index = self.settled_word(Site::Exit(self.block, 0), index);
        let temporary = self.new_register(Class::Word, number(0), Origin::Unknown);
        let table = 4 * self.graph.pool.len() as u32;
        self.graph.pool.extend(targets.iter().map(|_| 0));
        self.push(Action::Dispatch {
            index,
            temporary,
            table,
        })
        .has_effect = true;
        Exit::Table(table, targets.to_vec())
    }
}
