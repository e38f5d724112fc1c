//! Guesses the values of variables, from the arguments that callers pass and from the initialisers
//! of objects that seem never to change.

use super::aliasing::split_address;
use super::constants::Constants;
use super::statics::Statics;
use crate::cminor::Habits;
use crate::flat::{Atom, Block, Expr, Function, Operation, Terminator};
use crate::ssa::Cfg;
use rustc_hash::FxHashMap;

pub struct Guesser<'a> {
    pub statics: &'a Statics<'a>,
    pub habits: &'a Habits,
    /// A register, or a load from the incoming arguments, with its likely value.
    pub arguments: Vec<(Expr, Atom)>,
}

impl Guesser<'_> {
    /// Runs the function on the guesses, taking only the branches that they leave open.
    pub fn guess(&self, function: &Function, cfg: &Cfg) -> Constants {
        let mut guesses = Constants::default();
        let mut arrivals: FxHashMap<Block, Vec<Option<Atom>>> = FxHashMap::default();
        arrivals.insert(Block::ENTRY, Vec::new());
        let mut has_called = false;
        for &block in cfg.order() {
            let Some(passed) = arrivals.remove(&block) else {
                continue;
            };
            let contents = &function.blocks[block];
            for (&parameter, value) in contents.parameters.iter().zip(passed) {
                guesses.set(parameter, value.filter(|_| !cfg.closes_cycle(block)));
            }
            for instruction in &contents.instructions {
                match &instruction.operation {
                    Operation::Receive { result, register } if !has_called => {
                        guesses.set(*result, self.argument(&(*register).into()));
                    }
                    Operation::Define(result, value) => {
                        guesses.set(*result, self.value(value, &guesses));
                    }
                    operation => has_called |= matches!(operation, Operation::Call(_)),
                }
            }
            let decided = match &contents.terminator {
                Terminator::Branch(condition, targets) => (guesses.value(condition))
                    .and_then(Atom::constant)
                    .map(|truth| targets[usize::from(truth == 0)]),
                _ => None,
            };
            guesses.pass_on(&contents.terminator, decided, &mut arrivals);
        }
        guesses
    }

    fn argument(&self, place: &Expr) -> Option<Atom> {
        let found = self.arguments.iter().find(|(known, _)| known == place);
        found.map(|&(_, value)| value)
    }

    fn value(&self, expr: &Expr, guesses: &Constants) -> Option<Atom> {
        let Expr::Load(size, _, address) = expr else {
            return guesses.value(expr);
        };
        let (base, offset) = split_address(address)?;
        match guesses.value(&base.into())?.displaced(offset) {
            Some(Atom::Address(_, symbol, offset)) if !self.habits.is_assigned(symbol.global()) => {
                self.statics.read_initial(symbol, offset, *size)
            }
            _ => self.argument(expr),
        }
    }
}
