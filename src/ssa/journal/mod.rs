//! A function in SSA form that remembers each change and the facts that justify it.
//!
//! The graph stays fixed, but for conditions that become constants. Nothing is deleted: to remove a
//! computation, replace its uses or its expression and let the next rebuild drop it. Each change
//! takes the facts that the prover may use. Collect them in a [`Facts`] while matching a pattern,
//! and cite no more than the pattern: the prover sees nothing else and is surest on small goals.

mod changing;
mod citing;

use super::Cfg;
use crate::flat::{Atom, Block, Expr, Function, Instruction, Operation, Terminator, Var, Width};
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::fmt;
use std::rc::Rc;

/// An instruction of a journal.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Inst(u32);
entity_impl!(Inst, "inst");

/// An operand, by its index in `Operation::operands` or `Terminator::operands`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    Operand(Inst, usize),
    Exit(Block, usize),
}

/// Where an instruction can go. Later insertions at one point come after earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    Before(Inst),
    /// Just before the terminator.
    End(Block),
}

impl From<Site> for Point {
    fn from(site: Site) -> Point {
        match site {
            Site::Operand(inst, _) => Point::Before(inst),
            Site::Exit(block, _) => Point::End(block),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Definition {
    Instruction(Inst),
    Parameter(Block, usize),
}

/// Versions count an operand's replacements. The journal's `cite` methods give the present ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    Definition(Var, u32),
    /// A block's claim or a lemma, by name.
    Claim(u32),
    /// With the versions of its address and its value.
    Store(Inst, u32, u32),
    /// Which way a block's branch went.
    Outcome(Block, u32),
    /// For a claim on an edge: which version of the argument stands for a parameter.
    Argument(Var, u32),
    /// The first variable's definition is sure to run, after those of the others.
    Soon(Rc<[Var]>),
}

pub type Facts = SmallVec<[Fact; 4]>;

#[derive(Clone, Debug, PartialEq)]
pub enum Claim {
    Equal(Expr, Expr),
    /// A narrow variable is one of this many values from the first on, which may wrap around.
    Within(Var, u32, u32),
}

pub(super) struct Step {
    /// The expression that this step replaced.
    pub previous: Expr,
    pub facts: Facts,
    pub negates: bool,
}

pub(super) struct Entry {
    pub instruction: Instruction,
    block: Block,
    previous: Option<Inst>,
    /// No longer listed, since nothing needs it.
    hidden: bool,
    /// How often its first two operands were replaced.
    versions: [u32; 2],
}

pub(super) struct Lemma {
    pub name: u32,
    pub claim: Claim,
    pub facts: Facts,
}

#[derive(Clone, Default)]
pub(super) struct BlockNotes {
    last: Option<Inst>,
    pub claims: Vec<(u32, Claim)>,
    /// Whether the branch's targets are the other way round than at first.
    pub swapped: bool,
}

/// What only the certificate needs.
#[derive(Default)]
pub(super) struct History {
    pub steps: FxHashMap<Site, Vec<Step>>,
    pub safety: FxHashMap<Inst, Facts>,
    /// By the instruction that they follow, or else by the block that they start.
    pub lemmas: FxHashMap<(Block, Option<Inst>), Vec<Lemma>>,
    /// By a claim's name and the block that jumps to it.
    pub edge_proofs: FxHashMap<(u32, Block), Facts>,
}

pub struct Journal {
    /// Its blocks' instructions are in `entries` instead.
    pub(super) function: Function,
    pub(super) entries: PrimaryMap<Inst, Entry>,
    pub(super) notes: SecondaryMap<Block, BlockNotes>,
    pub(super) history: Option<History>,
    pub(super) first_new: Var,
    pub(super) next_name: u32,
    definitions: SecondaryMap<Var, Option<Definition>>,
    /// Parameters that are known to be copies.
    aliases: FxHashMap<Var, (Atom, Fact)>,
    /// The graph as it was at first.
    original: Rc<Cfg>,
    cfg: Rc<Cfg>,
}

/// Reading the function as it now stands.
impl Journal {
    /// Opens a journal on a clean function. Without `certify` it keeps no history.
    pub(super) fn open(mut function: Function, certify: bool) -> Journal {
        let cfg = Rc::new(Cfg::new(&function));
        let bodies: Vec<_> = (function.blocks.iter_mut())
            .map(|(block, contents)| (block, std::mem::take(&mut contents.instructions)))
            .collect();
        let mut journal = Journal {
            entries: PrimaryMap::new(),
            notes: SecondaryMap::new(),
            history: certify.then(History::default),
            first_new: Var::make(function.variable_limit, false, Width::W32),
            next_name: 1,
            definitions: SecondaryMap::new(),
            aliases: FxHashMap::default(),
            original: cfg.clone(),
            cfg,
            function,
        };
        for (block, instructions) in bodies {
            for (index, &parameter) in journal.function.blocks[block].parameters.iter().enumerate()
            {
                journal.definitions[parameter] = Some(Definition::Parameter(block, index));
            }
            for instruction in instructions {
                journal.insert(Point::End(block), instruction);
            }
        }
        journal
    }

    /// The graph as of the last `refresh_cfg`.
    pub fn cfg(&self) -> Rc<Cfg> {
        self.cfg.clone()
    }

    /// Takes account of the conditions that have become constants.
    pub fn refresh_cfg(&mut self) {
        self.cfg = Rc::new(Cfg::new(&self.function));
    }

    /// Whether `refresh_cfg` has seen an edge go.
    pub fn has_lost_edges(&self) -> bool {
        self.cfg.order().len() < self.original.order().len()
    }

    /// Whether this round added the variable.
    pub fn is_new(&self, var: Var) -> bool {
        var >= self.first_new
    }

    pub fn frame_size(&self) -> u32 {
        self.function.frame_size
    }

    pub fn parameters(&self, block: Block) -> &[Var] {
        &self.function.blocks[block].parameters
    }

    /// A snapshot, so instructions can be added while going through it.
    pub fn instructions(&self, block: Block) -> Vec<Inst> {
        let mut listed = self.all_instructions(block);
        listed.retain(|&inst| !self.entries[inst].hidden);
        listed
    }

    pub(super) fn all_instructions(&self, block: Block) -> Vec<Inst> {
        let last = self.notes[block].last;
        let backwards = std::iter::successors(last, |&inst| self.entries[inst].previous);
        let mut all: Vec<_> = backwards.collect();
        all.reverse();
        all
    }

    pub fn operation(&self, inst: Inst) -> &Operation {
        &self.entries[inst].instruction.operation
    }

    pub fn terminator(&self, block: Block) -> &Terminator {
        &self.function.blocks[block].terminator
    }

    pub fn operand(&self, site: Site) -> &Expr {
        match site {
            Site::Operand(inst, index) => self.operation(inst).operands()[index],
            Site::Exit(block, index) => match self.terminator(block) {
                Terminator::Jump(_, arguments) => &arguments[index],
                other => other.operands()[index],
            },
        }
    }

    pub fn operand_sites(&self, inst: Inst) -> impl Iterator<Item = Site> + use<> {
        (0..self.operation(inst).operands().len()).map(move |index| Site::Operand(inst, index))
    }

    pub fn exit_sites(&self, block: Block) -> impl Iterator<Item = Site> + use<> {
        (0..self.terminator(block).operands().len()).map(move |index| Site::Exit(block, index))
    }

    pub fn block_of(&self, point: Point) -> Block {
        match point {
            Point::Before(inst) => self.entries[inst].block,
            Point::End(block) => block,
        }
    }

    pub fn definition(&self, var: Var) -> Definition {
        self.definitions[var].expect("every variable in SSA form has a definition")
    }

    /// The instruction that defines a variable, unless it is a parameter.
    pub fn defining(&self, var: Var) -> Option<Inst> {
        match self.definition(var) {
            Definition::Instruction(inst) => Some(inst),
            Definition::Parameter(..) => None,
        }
    }

    /// The block that defines a variable.
    pub fn home(&self, var: Var) -> Block {
        match self.definition(var) {
            Definition::Instruction(inst) => self.entries[inst].block,
            Definition::Parameter(block, _) => block,
        }
    }

    /// The expression that defines a variable, if one does.
    pub fn peek(&self, var: Var) -> Option<&Expr> {
        match self.operation(self.defining(var)?) {
            Operation::Define(_, value) => Some(value),
            _ => None,
        }
    }

    /// The same, citing the definition.
    pub fn look(&self, var: Var, facts: &mut Facts) -> Option<&Expr> {
        let value = self.peek(var)?;
        facts.push(self.cite(var));
        Some(value)
    }

    /// Looks through copies. A variable of another width is no copy.
    pub fn resolve(&self, mut atom: Atom, facts: &mut Facts) -> Atom {
        while let Atom::Var(var) = atom {
            match self.peek(var) {
                Some(&Expr::Atom(source))
                    if source.width() == var.width() || source.constant().is_some() =>
                {
                    facts.push(self.cite(var));
                    atom = source;
                }
                None if !self.aliases.is_empty() && self.aliases.contains_key(&var) => {
                    let (source, claim) = &self.aliases[&var];
                    facts.push(claim.clone());
                    atom = *source;
                }
                _ => break,
            }
        }
        atom
    }

    /// How often each variable is used by the listed instructions and the terminators.
    pub fn use_counts(&self) -> SecondaryMap<Var, u32> {
        let mut counts = SecondaryMap::new();
        for &block in self.cfg.order() {
            for inst in self.instructions(block) {
                self.operation(inst).each_use(&mut |var| counts[var] += 1);
            }
            self.terminator(block).each_use(&mut |var| counts[var] += 1);
        }
        counts
    }
}

impl fmt::Display for Journal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut function = self.function.clone();
        for (block, contents) in &mut function.blocks {
            if !self.cfg.is_reachable(block) {
                contents.terminator = Terminator::Unreachable;
                continue;
            }
            if let [only] = *contents.terminator.possible_targets()
                && matches!(contents.terminator, Terminator::Branch(..))
            {
                contents.terminator = Terminator::Jump(only, Vec::new());
            }
            let listed = self.instructions(block).into_iter();
            (contents.instructions)
                .extend(listed.map(|inst| self.entries[inst].instruction.clone()));
        }
        function.fmt(out)
    }
}
