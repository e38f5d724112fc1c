//! Builds SSA form by running the function on atoms, which also propagates copies and constants
//! and shares equal computations within a block.
//!
//! A block's state gives an atom for each live variable. Where predecessors disagree, the block
//! gets a parameter. Loops start from the hope that nothing varies, and are run again whenever a
//! back edge disproves it. Only what the Simulation checker can follow is folded.

use super::{Cfg, Derived, Liveness, Origin};
use crate::flat::{
    Atom, BasicBlock, BinaryOp, Block, Expr, Function, Instruction, Operation, Terminator, Var,
    Width,
};
use crate::source::Position;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeSet;
use std::hash::BuildHasher;

/// The result has the same blocks, empty where unreachable, and then one for each split edge.
pub(super) fn rename(source: &Derived) -> Derived {
    let cfg = Cfg::new(&source.function);
    let liveness = Liveness::new(&source.function, &cfg);
    let mut renamer = Renamer {
        source: &source.function,
        cfg: &cfg,
        liveness: &liveness,
        states: SecondaryMap::new(),
        pending: BTreeSet::from([0]),
        runner: Runner {
            target: Function::new(source.function.frame_size),
            values: SecondaryMap::with_default(Atom::Const(0)),
            names: Vec::new(),
            next_name: 0,
            computed: FxHashMap::default(),
            effects: 0,
            instructions: Vec::new(),
            position: Position::default(),
        },
    };
    renamer.states.resize(source.function.blocks.len());
    while let Some(rank) = renamer.pending.pop_first() {
        renamer.visit(cfg.order()[rank]);
    }
    renamer.finish(source)
}

#[derive(Clone, Default)]
struct State {
    /// The value of each live variable at the top; `None` while the block seems unreachable.
    values: Option<Vec<Atom>>,
    /// For each live variable, its parameter once it is known to vary.
    parameters: Vec<Option<Var>>,
    /// What each predecessor that can get here passes for the live variables, by rank.
    arrivals: Vec<(Block, Vec<Atom>)>,
    /// The names of the block's results, which stay the same from run to run.
    names: Vec<Option<Var>>,
    contents: BasicBlock,
}

struct Renamer<'a> {
    source: &'a Function,
    cfg: &'a Cfg,
    liveness: &'a Liveness,
    states: SecondaryMap<Block, State>,
    /// Ranks of the blocks to visit.
    pending: BTreeSet<usize>,
    runner: Runner,
}

impl Renamer<'_> {
    fn visit(&mut self, block: Block) {
        let values = self.merge(block);
        if self.states[block].values.as_ref() != Some(&values) {
            self.run(block, &values);
            self.states[block].values = Some(values);
            // What comes back must be compared with the new values, even if it stays the same.
            for (from, _) in &self.states[block].arrivals {
                if self.cfg.is_retreating(*from, block) {
                    self.pending.insert(self.cfg.rank(*from));
                }
            }
        }
        for &target in self.source.blocks[block].terminator.targets() {
            if self.cfg.is_reachable(target) && self.cfg.is_retreating(block, target) {
                self.check_back_edge(block, target);
            }
        }
    }

    /// Joins what comes by forward edges.
    fn merge(&mut self, block: Block) -> Vec<Atom> {
        let live = self.liveness.live_in(block);
        let state = &mut self.states[block];
        state.parameters.resize(live.len(), None);
        let is_forward = |(from, _): &(Block, _)| !self.cfg.is_retreating(*from, block);
        let forward = &state.arrivals[..state.arrivals.partition_point(is_forward)];
        let value_of = |(index, (var, parameter)): (usize, (&Var, &mut Option<Var>))| {
            let mut passed = forward.iter().map(|(_, values)| values[index]);
            match passed.next() {
                Some(first) if parameter.is_none() && passed.all(|other| other == first) => first,
                // Read before it is set, which no valid run does.
                None if block == Block::ENTRY => Atom::Const(0),
                _ => (*parameter.get_or_insert_with(|| self.runner.target.new_var(var.width())))
                    .into(),
            }
        };
        let variables = live.iter().zip(&mut state.parameters);
        variables.enumerate().map(value_of).collect()
    }

    fn check_back_edge(&mut self, from: Block, target: Block) {
        let state = &mut self.states[target];
        let Some((_, passed)) = state.arrivals.iter().find(|arrival| arrival.0 == from) else {
            return;
        };
        let Some(assumed) = &state.values else {
            self.pending.insert(self.cfg.rank(target));
            return;
        };
        for (index, var) in self.liveness.live_in(target).iter().enumerate() {
            if passed[index] != assumed[index] && state.parameters[index].is_none() {
                state.parameters[index] = Some(self.runner.target.new_var(var.width()));
                self.pending.insert(self.cfg.rank(target));
            }
        }
    }

    fn run(&mut self, block: Block, values: &[Atom]) {
        let (runner, contents) = (&mut self.runner, &self.source.blocks[block]);
        for (&var, &value) in self.liveness.live_in(block).iter().zip(values) {
            runner.values[var] = value;
        }
        runner.names = std::mem::take(&mut self.states[block].names);
        runner.next_name = 0;
        runner.computed = FxHashMap::default();
        for instruction in &contents.instructions {
            if self.liveness.must_run(&instruction.operation) {
                runner.position = instruction.position;
                runner.operation(&instruction.operation);
            }
        }
        runner.position = contents.position;
        let terminator = runner.terminator(&contents.terminator, self.source, self.liveness);
        let state = &mut self.states[block];
        state.names = std::mem::take(&mut runner.names);
        state.contents.instructions = std::mem::take(&mut runner.instructions);
        state.contents.position = contents.position;
        for &target in terminator.targets() {
            self.arrive(block, target);
        }
        self.states[block].contents.terminator = terminator;
    }

    fn arrive(&mut self, from: Block, target: Block) {
        let live = self.liveness.live_in(target);
        let passed: Vec<_> = live.iter().map(|&var| self.runner.values[var]).collect();
        let arrivals = &mut self.states[target].arrivals;
        let rank_of = |(earlier, _): &(Block, _)| self.cfg.rank(*earlier);
        match arrivals.binary_search_by_key(&self.cfg.rank(from), rank_of) {
            Ok(index) if arrivals[index].1 == passed => return,
            Ok(index) => arrivals[index].1 = passed,
            Err(index) => arrivals.insert(index, (from, passed)),
        }
        if !self.cfg.is_retreating(from, target) {
            self.pending.insert(self.cfg.rank(target));
        }
    }

    fn finish(mut self, source: &Derived) -> Derived {
        let mut origins = SecondaryMap::new();
        let mut blocks: PrimaryMap<Block, BasicBlock> = (self.source.blocks.keys())
            .map(|block| std::mem::take(&mut self.states[block].contents))
            .collect();
        for &block in self.cfg.order() {
            let state = &self.states[block];
            let Some(values) = &state.values else {
                continue;
            };
            origins[block] = source.origin(block).map(|origin| Origin {
                values: source
                    .certify
                    .then(|| compose(origin, self.liveness.live_in(block), values).into()),
                ..*origin
            });
            blocks[block].parameters = state.parameters.iter().flatten().copied().collect();
            let is_join = state.arrivals.len() > 1 || !blocks[block].parameters.is_empty();
            for (from, passed) in &state.arrivals {
                let varying = passed.iter().zip(&state.parameters);
                let arguments = varying.filter_map(|(&value, var)| var.map(|_| value.into()));
                let jump = Terminator::Jump(block, arguments.collect());
                if let Terminator::Jump(..) = blocks[*from].terminator {
                    blocks[*from].terminator = jump;
                } else if is_join {
                    split_edge(&mut blocks, *from, block, jump);
                }
            }
        }
        let function = Function {
            blocks,
            ..self.runner.target
        };
        Derived {
            function,
            origins,
            certify: source.certify,
        }
    }
}

fn split_edge(
    blocks: &mut PrimaryMap<Block, BasicBlock>,
    from: Block,
    to: Block,
    jump: Terminator,
) {
    let between = blocks.push(BasicBlock {
        terminator: jump,
        position: blocks[from].position,
        ..BasicBlock::default()
    });
    blocks[from].terminator.redirect(to, between);
}

/// Restates an origin's values in the new names, given those of the live variables.
fn compose(origin: &Origin, live: &[Var], values: &[Atom]) -> Vec<(Atom, Var)> {
    let Some(earlier) = &origin.values else {
        return values.iter().copied().zip(live.iter().copied()).collect();
    };
    let renamed = |&(value, source): &(Atom, Var)| match value {
        Atom::Var(var) => Some((values[live.binary_search(&var).ok()?], source)),
        constant => Some((constant, source)),
    };
    earlier.iter().filter_map(renamed).collect()
}

/// Runs the instructions of one block.
struct Runner {
    target: Function,
    values: SecondaryMap<Var, Atom>,
    names: Vec<Option<Var>>,
    next_name: usize,
    /// The block's definitions by their hash: the index, and for a load the effects before it.
    computed: FxHashMap<u64, (usize, usize)>,
    effects: usize,
    instructions: Vec<Instruction>,
    position: Position,
}

impl Runner {
    /// Takes the next slot for a name. Every run takes the same slots, whatever it folds.
    fn slot(&mut self) -> usize {
        self.next_name += 1;
        if self.names.len() < self.next_name {
            self.names.push(None);
        }
        self.next_name - 1
    }

    fn name(&mut self, slot: usize, width: Width) -> Var {
        *self.names[slot].get_or_insert_with(|| self.target.new_var(width))
    }

    fn emit(&mut self, operation: Operation) {
        self.instructions.push(Instruction {
            operation,
            position: self.position,
        });
    }

    /// An atom for a value that a variable of this width is to hold.
    fn hold(&mut self, value: Expr, width: Width) -> Atom {
        let slot = self.slot();
        match value {
            Expr::Atom(atom) if atom.width() == width || atom.constant().is_some() => atom,
            _ => {
                let moment = if matches!(value, Expr::Load(..)) {
                    self.effects
                } else {
                    0
                };
                let hash = FxBuildHasher.hash_one((&value, moment));
                if let Some(&(index, then)) = self.computed.get(&hash)
                    && let Operation::Define(earlier, same) = &self.instructions[index].operation
                    && (same, then, earlier.width()) == (&value, moment, width)
                {
                    return (*earlier).into();
                }
                let result = self.name(slot, width);
                self.computed
                    .insert(hash, (self.instructions.len(), moment));
                self.emit(Operation::Define(result, value));
                result.into()
            }
        }
    }

    fn operand(&mut self, source: &Expr) -> Expr {
        let value = self.expression(source);
        match source.atom() {
            Some(_) => value,
            None => self.named(value).into(),
        }
    }

    fn named(&mut self, value: Expr) -> Atom {
        let width = value.width();
        self.hold(value, width)
    }

    fn address(&mut self, source: &Expr) -> Expr {
        let value = self.expression(source);
        match &value {
            Expr::Binary(BinaryOp::Add(Width::W32), _, offset) if offset.constant().is_some() => {
                self.slot();
                value
            }
            _ => self.named(value).into(),
        }
    }

    fn expression(&mut self, source: &Expr) -> Expr {
        match source {
            Expr::Atom(Atom::Var(var)) => self.values[*var].into(),
            Expr::Atom(atom) => (*atom).into(),
            Expr::Unary(op, operand) => {
                let operand = self.operand(operand);
                let constant = operand.constant().filter(|_| op.is_integer());
                let folded = constant.and_then(|value| op.evaluate(value));
                folded.map_or_else(|| Expr::unary(*op, operand), Expr::number)
            }
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.operand(left), self.operand(right));
                match (left.atom(), right.atom()) {
                    (Some(left), Some(right)) => fold(*op, left, right),
                    _ => Expr::binary(*op, left, right),
                }
            }
            Expr::Load(size, region, address) => Expr::load(*size, *region, self.address(address)),
        }
    }

    fn operation(&mut self, source: &Operation) {
        if let Operation::Define(result, value) = source {
            let value = self.expression(value);
            self.values[*result] = self.hold(value, result.width());
            return;
        }
        let mut operation = source.clone();
        let is_access = !matches!(source, Operation::Call(_));
        for (index, operand) in operation.operands_mut().into_iter().enumerate() {
            *operand = match index {
                0 if is_access => self.address(operand),
                _ => self.operand(operand),
            };
        }
        if let Some(result) = operation.result_mut() {
            let slot = self.slot();
            let name = self.name(slot, result.width());
            self.values[std::mem::replace(result, name)] = name.into();
        }
        self.effects += 1;
        self.emit(operation);
    }

    /// A jump sets its target's parameters in `values`, and is given its arguments later.
    fn terminator(&mut self, exit: &Terminator, source: &Function, live: &Liveness) -> Terminator {
        let follow = |truth: u64, targets: &[Block; 2]| {
            Terminator::Jump(targets[usize::from(truth == 0)], Vec::new())
        };
        match exit {
            Terminator::Jump(target, arguments) => {
                let mut passed = Vec::with_capacity(arguments.len());
                for (&var, argument) in source.blocks[*target].parameters.iter().zip(arguments) {
                    if live.is_needed(var) {
                        let value = self.expression(argument);
                        passed.push((var, self.hold(value, var.width())));
                    }
                }
                for (var, value) in passed {
                    self.values[var] = value;
                }
                Terminator::Jump(*target, Vec::new())
            }
            Terminator::Branch(condition, targets) => match self.expression(condition) {
                Expr::Atom(Atom::Const(truth)) => follow(truth, targets),
                _ if targets[0] == targets[1] => follow(1, targets),
                value @ Expr::Binary(op, ..) if op.is_comparison() => {
                    Terminator::Branch(value, *targets)
                }
                value => Terminator::Branch(self.named(value).into(), *targets),
            },
            _ => {
                let mut terminator = exit.clone();
                for operand in terminator.operands_mut() {
                    *operand = self.operand(operand);
                }
                terminator
            }
        }
    }
}

/// Applies the rules by which the Simulation checker takes terms as equal.
pub fn fold(op: BinaryOp, left: Atom, right: Atom) -> Expr {
    let (left, right) = match op.is_commutative() && right < left && left.var().is_none() {
        true => (right, left),
        false => (left, right),
    };
    let folded = match (op, left, right) {
        (_, Atom::Const(left), Atom::Const(right)) if op.is_integer() => {
            op.evaluate(left, right).map(Atom::Const)
        }
        (BinaryOp::Add(Width::W32), Atom::Var(_), Atom::Const(0)) if left.width() == Width::W32 => {
            Some(left)
        }
        (BinaryOp::Add(Width::W32), _, Atom::Const(distance)) => left.displaced(distance as u32),
        _ => None,
    };
    folded.map_or_else(|| Expr::binary(op, left, right), Expr::Atom)
}
