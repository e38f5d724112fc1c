//! Turns Cminor into a graph, with the labels that `proofs/Checker/Lowering/Statements.v` gives it.

use super::calls::{
    float_register, general_register, layout, pass_arguments, received_value, register_moves,
    result_location,
};
use super::{
    Atom, BasicBlock, BinaryOp, Block, Expr, Function, Instruction, Operation, Signedness, Size,
    Terminator, Var, Width,
};
use crate::clight::ARGUMENT_REGISTERS;
use crate::cminor::{self, Action, Body, Cminor, Decision, Dispatch, Home, Test, VariadicAreas};
use crate::csharpminor::{Condition, Control, Kind, Sequence};
use crate::source::Position;
use cranelift_entity::SecondaryMap;

/// A function that is not yet in SSA form.
pub struct Lowered {
    pub function: Function,
    /// The checker's label for each block that has one.
    pub labels: SecondaryMap<Block, Option<u32>>,
}

pub fn build(source: cminor::Function) -> Lowered {
    let mut builder = Builder {
        function: Function {
            variable_limit: source.variable_limit,
            ..Function::new(source.frame_size)
        },
        labels: SecondaryMap::new(),
        label_count: 0,
        current: Block::ENTRY,
        position: source.position,
        exits: Vec::new(),
    };
    builder.new_block();
    builder.receive_parameters(&source.body.parameters, source.variadic);
    builder.body(source.body, None);
    Lowered {
        function: builder.function,
        labels: builder.labels,
    }
}

/// What the statements of one body need to know of it.
struct Site {
    result: Option<Kind>,
    /// For an inlined body: the variable that takes its result, and where the caller goes on.
    caller: Option<(Option<Var>, Block)>,
    start: Block,
    labels: Vec<Block>,
}

struct Builder {
    function: Function,
    labels: SecondaryMap<Block, Option<u32>>,
    label_count: u32,
    current: Block,
    position: Position,
    /// Where each block around the statement is left to, innermost last.
    exits: Vec<Block>,
}

impl Builder {
    fn new_block(&mut self) -> Block {
        self.function.blocks.push(BasicBlock::default())
    }

    fn labelled_block(&mut self) -> Block {
        let block = self.new_block();
        self.label_count += 1;
        self.labels[block] = Some(2 * self.label_count);
        block
    }

    fn labelled_blocks<const COUNT: usize>(&mut self) -> [Block; COUNT] {
        std::array::from_fn(|_| self.labelled_block())
    }

    fn emit(&mut self, operation: Operation) {
        let position = self.position;
        (self.function.blocks[self.current].instructions).push(Instruction {
            operation,
            position,
        });
    }

    /// Ends the current block and goes on in `next`.
    fn finish(&mut self, terminator: Terminator, next: Block) {
        let contents = &mut self.function.blocks[std::mem::replace(&mut self.current, next)];
        contents.terminator = terminator;
        contents.position = self.position;
    }

    fn jump(&mut self, target: Block, next: Block) {
        self.finish(Terminator::Jump(target, Vec::new()), next);
    }

    /// What follows is unreachable, up to a label.
    fn leave(&mut self, terminator: Terminator) {
        let unreachable = self.new_block();
        self.finish(terminator, unreachable);
    }

    fn goto(&mut self, target: Block) {
        self.leave(Terminator::Jump(target, Vec::new()));
    }

    fn receive(&mut self, register: Var) -> Expr {
        let result = self.function.new_var(register.width());
        self.emit(Operation::Receive { result, register });
        result.into()
    }

    /// Every register is received before anything is computed.
    fn receive_parameters(&mut self, parameters: &[(Kind, Var)], areas: Option<VariadicAreas>) {
        let mut received: Vec<(Var, Expr)> = Vec::new();
        let mut receive = |register: Var| {
            if let Some((_, value)) = received.iter().find(|(known, _)| *known == register) {
                return value.clone();
            }
            let value = self.receive(register);
            received.push((register, value.clone()));
            value
        };
        let locations = layout(parameters.iter().map(|(kind, _)| *kind)).locations;
        let mut operations = Vec::new();
        for (&(kind, var), location) in parameters.iter().zip(locations) {
            let value = received_value(kind, location, &mut receive);
            operations.push(Operation::Define(var, value));
        }
        if let Some(areas) = areas {
            operations.push(Operation::Define(areas.overflow, Atom::Incoming.into()));
            let general = (0..ARGUMENT_REGISTERS).map(|at| (general_register(at), Size::Size4));
            let floating = (0..ARGUMENT_REGISTERS).map(|at| (float_register(at), Size::Size8));
            let mut offset = 0;
            for (register, size) in general.chain(floating) {
                let area = areas.registers.clone();
                operations.push(Operation::Store {
                    size,
                    region: areas.region,
                    address: Expr::binary(BinaryOp::Add(Width::W32), area, Expr::number(offset)),
                    value: receive(register),
                });
                offset += size.bytes();
            }
        }
        (operations.into_iter()).for_each(|operation| self.emit(operation));
    }

    /// `destination` is `None` for the function's own body.
    fn body(&mut self, body: Body, destination: Option<Option<Var>>) {
        let slots = body.homes.iter().flat_map(Home::slots).map(|(_, var)| var);
        for &var in body.zeroed.iter().map(|(_, var)| var).chain(slots) {
            self.emit(Operation::Define(var, Expr::number(0u32)));
        }
        let [start, end] = self.labelled_blocks();
        let site = Site {
            result: body.result,
            caller: destination.map(|variable| (variable, end)),
            start,
            labels: (0..body.label_count)
                .map(|_| self.labelled_block())
                .collect(),
        };
        self.jump(start, start);
        self.sequence(&site, body.statements);
        self.return_from(&site, None);
        self.current = end;
    }

    fn return_from(&mut self, site: &Site, value: Option<Expr>) {
        let Some((destination, resume)) = site.caller else {
            let moves = (site.result.zip(value))
                .map(|(kind, value)| register_moves(result_location(kind), value));
            return self.leave(Terminator::Return(moves.unwrap_or_default()));
        };
        if let Some(var) = destination {
            self.emit(Operation::Define(var, value.unwrap_or(Expr::number(0u32))));
        }
        self.goto(resume);
    }

    fn sequence(&mut self, site: &Site, statements: Sequence<Cminor>) {
        for statement in statements {
            self.position = statement.position;
            self.statement(site, statement.kind);
        }
    }

    fn statement(&mut self, site: &Site, statement: Control<Cminor>) {
        match statement {
            Control::Do(action) => self.action(site, action),
            Control::If(condition, if_true, if_false) => {
                let [yes, no, join] = self.labelled_blocks();
                self.test(condition, [yes, no], yes);
                self.sequence(site, if_true);
                self.jump(join, no);
                self.sequence(site, if_false);
                self.jump(join, join);
            }
            Control::Loop(turn, latch) => {
                let [head, step, exit] = self.labelled_blocks();
                self.jump(head, head);
                self.exits.extend([exit, step]);
                self.sequence(site, turn);
                self.exits.pop();
                self.jump(step, step);
                self.sequence(site, latch);
                self.exits.pop();
                self.jump(head, exit);
            }
            Control::Repeat(turn, Test(more)) => {
                let (again, after) = (self.labelled_block(), self.new_block());
                self.jump(again, again);
                self.sequence(site, turn);
                self.finish(Terminator::Branch(more, [again, after]), after);
            }
            Control::Switch(dispatch, cases) => self.switch(site, dispatch, cases),
            Control::Exit(blocks) => self.goto(self.exits[self.exits.len() - 1 - blocks]),
            Control::Label(label) => {
                let block = site.labels[label.as_u32() as usize];
                self.jump(block, block);
            }
            Control::Goto(label) => self.goto(site.labels[label.as_u32() as usize]),
        }
    }

    fn test(&mut self, condition: Condition<Test>, [yes, no]: [Block; 2], next: Block) {
        match condition {
            Condition::NotZero(Test(value)) => {
                self.finish(Terminator::Branch(value, [yes, no]), next)
            }
            Condition::Not(inner) => self.test(*inner, [no, yes], next),
            Condition::Choice(parts) => {
                let [first, if_true, if_false] = *parts;
                let [second, third] = self.labelled_blocks();
                self.test(first, [second, third], second);
                self.test(if_true, [yes, no], third);
                self.test(if_false, [yes, no], next);
            }
        }
    }

    fn switch(&mut self, site: &Site, dispatch: Dispatch, cases: Vec<Sequence<Cminor>>) {
        let exit = self.labelled_block();
        let starts: Vec<_> = cases.iter().map(|_| self.labelled_block()).collect();
        let target = |case: Option<usize>| case.or(dispatch.default).map_or(exit, |at| starts[at]);
        self.decide(dispatch.value, &dispatch.tests, &target);
        self.exits.push(exit);
        for (case, &start) in cases.into_iter().zip(&starts) {
            self.jump(start, start);
            self.sequence(site, case);
        }
        self.exits.pop();
        self.jump(exit, exit);
    }

    fn decide(&mut self, value: Var, tests: &[Decision], target: &dyn Fn(Option<usize>) -> Block) {
        let width = value.width();
        let with = |op, left: Expr, right: u64| Expr::binary(op, left, Expr::number(right));
        let from = |low| with(BinaryOp::Subtract(width), value.into(), low);
        let below = |left, bound| with(BinaryOp::Less(Signedness::Unsigned, width), left, bound);
        for test in tests {
            let [taken, next] = [self.new_block(), self.new_block()];
            let condition = match test {
                Decision::Equal(only, _) => with(BinaryOp::Equal(width), value.into(), *only),
                Decision::Range(low, count, _) => below(from(*low), *count),
                Decision::Table(low, cases) => below(from(*low), cases.len() as u64),
                Decision::Split(pivot, ..) => below(value.into(), *pivot),
            };
            self.finish(Terminator::Branch(condition, [taken, next]), taken);
            match test {
                Decision::Equal(_, case) | Decision::Range(_, _, case) => {
                    self.jump(target(Some(*case)), next);
                }
                Decision::Table(low, cases) => {
                    let targets = cases.iter().map(|&case| target(case)).collect();
                    self.finish(Terminator::Table(from(*low), targets), next);
                }
                Decision::Split(_, lower, upper) => {
                    self.decide(value, lower, target);
                    self.current = next;
                    self.decide(value, upper, target);
                }
            }
        }
        self.goto(target(None));
    }

    fn action(&mut self, site: &Site, action: Action) {
        match action {
            Action::Set(var, value) => self.emit(Operation::Define(var, value)),
            Action::Store(size, region, address, value) => self.emit(Operation::Store {
                size,
                region,
                address,
                value,
            }),
            Action::VolatileLoad(result, size, address) => self.emit(Operation::VolatileLoad {
                result,
                size,
                address,
            }),
            Action::VolatileStore(size, address, value) => self.emit(Operation::VolatileStore {
                size,
                address,
                value,
            }),
            Action::Call(call) => {
                let result = call.result;
                self.emit(Operation::Call(Box::new(pass_arguments(call))));
                if let Some((kind, var)) = result {
                    let mut receive = |register| self.receive(register);
                    let value = received_value(kind, result_location(kind), &mut receive);
                    self.emit(Operation::Define(var, value));
                }
            }
            Action::Inlined(call, body) => {
                for (&(_, parameter), (_, value)) in body.parameters.iter().zip(call.arguments) {
                    self.emit(Operation::Define(parameter, value));
                }
                self.body(*body, Some(call.result.map(|(_, var)| var)));
            }
            Action::Restart(moves) => {
                let mut assignments = Vec::new();
                for (var, value) in moves {
                    let computed = self.function.new_var(var.width());
                    self.emit(Operation::Define(computed, value));
                    assignments.push(Operation::Define(var, computed.into()));
                }
                (assignments.into_iter()).for_each(|assignment| self.emit(assignment));
                self.goto(site.start);
            }
            Action::Return(value) => self.return_from(site, value),
        }
    }
}
