//! A function in SSA form that remembers each change and the facts that justify it.
//!
//! The graph stays fixed, but for conditions that become constants. Nothing is deleted: to remove a
//! computation, replace its uses or its expression and let the next rebuild drop it. Each change
//! takes the facts that the prover may use. Collect them in a [`Facts`] while matching a pattern,
//! and cite no more than the pattern: the prover sees nothing else and is surest on small goals.

use super::Cfg;
use crate::flat::{Atom, Block, Expr, Function, Instruction, Operation, Terminator, Var, Width};
use crate::source::Position;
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

/// Facts about the function as it now stands. They stay true whatever is replaced later.
impl Journal {
    /// Of a variable for which `peek` has an answer.
    pub fn cite(&self, var: Var) -> Fact {
        match self.definition(var) {
            Definition::Instruction(inst) => Fact::Definition(var, self.entries[inst].versions[0]),
            Definition::Parameter(..) => unreachable!("a parameter has no definition to cite"),
        }
    }

    pub fn cite_store(&self, store: Inst) -> Fact {
        let [address, value] = self.entries[store].versions;
        Fact::Store(store, address, value)
    }

    /// Usable in the blocks that one target of the branch dominates.
    pub fn cite_outcome(&self, block: Block) -> Fact {
        Fact::Outcome(block, self.exit_version(block, 0))
    }

    /// The same for the condition that is about to replace the present one.
    pub fn cite_next_outcome(&self, block: Block) -> Fact {
        Fact::Outcome(block, self.exit_version(block, 0) + 1)
    }

    /// The argument that a jump passes for a parameter, for proving a claim on that edge.
    pub fn argument(&self, from: Block, parameter: Var, facts: &mut Facts) -> &Expr {
        let index = self.parameter_index(parameter);
        match self.exit_version(from, index) {
            0 => {}
            version => facts.push(Fact::Argument(parameter, version)),
        }
        self.operand(Site::Exit(from, index))
    }

    pub fn parameter_index(&self, parameter: Var) -> usize {
        match self.definition(parameter) {
            Definition::Parameter(_, index) => index,
            Definition::Instruction(_) => unreachable!("{parameter:?} is no parameter"),
        }
    }

    fn exit_version(&self, block: Block, index: usize) -> u32 {
        let history = self.history.as_ref();
        let steps = history.and_then(|history| history.steps.get(&Site::Exit(block, index)));
        steps.map_or(0, |steps| steps.len() as u32)
    }
}

/// Changing the function.
impl Journal {
    /// Replaces an operand by an equal one. Of a condition only its being zero must stay, and of a
    /// stored value only the stored bytes. A constant condition folds the branch.
    pub fn replace(&mut self, site: Site, value: Expr, facts: &[Fact]) {
        self.step(site, value, facts, false);
    }

    /// Replaces a condition by its opposite and swaps the targets.
    pub fn invert_branch(&mut self, block: Block, opposite: Expr, facts: &[Fact]) {
        let terminator = &mut self.function.blocks[block].terminator;
        terminator.targets_mut().swap(0, 1);
        self.notes[block].swapped ^= true;
        self.step(Site::Exit(block, 0), opposite, facts, true);
    }

    fn step(&mut self, site: Site, value: Expr, facts: &[Fact], negates: bool) {
        let previous = std::mem::replace(self.operand_mut(site), value);
        if let Site::Operand(inst, index @ ..2) = site {
            self.entries[inst].versions[index] += 1;
        }
        if let Some(history) = &mut self.history {
            history.steps.entry(site).or_default().push(Step {
                previous,
                facts: facts.into(),
                negates,
            });
        }
    }

    fn operand_mut(&mut self, site: Site) -> &mut Expr {
        match site {
            Site::Operand(inst, index) => {
                let operation = &mut self.entries[inst].instruction.operation;
                operation.operands_mut().swap_remove(index)
            }
            Site::Exit(block, index) => match &mut self.function.blocks[block].terminator {
                Terminator::Jump(_, arguments) => &mut arguments[index],
                other => other.operands_mut().swap_remove(index),
            },
        }
    }

    /// Adds the definition of a new variable, as wide as the expression. A load or a partial
    /// operator in it must be safe whatever its operands hold.
    pub fn define(&mut self, at: Point, value: Expr) -> Var {
        self.define_as(at, value.width(), value, &[])
    }

    /// The same with a given width, and with the facts that show the expression to be defined.
    pub fn define_as(&mut self, at: Point, width: Width, value: Expr, safety: &[Fact]) -> Var {
        let var = self.function.new_var(width);
        let instruction = Instruction {
            operation: Operation::Define(var, value),
            position: self.position(at),
        };
        let inst = self.insert(at, instruction);
        if let Some(history) = self.history.as_mut().filter(|_| !safety.is_empty()) {
            history.safety.insert(inst, safety.into());
        }
        var
    }

    pub fn position(&self, at: Point) -> Position {
        match at {
            Point::Before(inst) => self.entries[inst].instruction.position,
            Point::End(block) => self.function.blocks[block].position,
        }
    }

    fn link_before(&mut self, at: Point) -> &mut Option<Inst> {
        match at {
            Point::Before(inst) => &mut self.entries[inst].previous,
            Point::End(block) => &mut self.notes[block].last,
        }
    }

    fn insert(&mut self, at: Point, instruction: Instruction) -> Inst {
        let inst = self.entries.next_key();
        if let Some(result) = instruction.operation.result() {
            self.definitions[result] = Some(Definition::Instruction(inst));
        }
        let entry = Entry {
            instruction,
            block: self.block_of(at),
            previous: self.link_before(at).replace(inst),
            hidden: false,
            versions: [0; 2],
        };
        self.entries.push(entry)
    }

    /// Leaves a definition out of `instructions` and `use_counts`. Nothing listed may use it.
    pub fn hide(&mut self, inst: Inst) {
        self.entries[inst].hidden = true;
    }

    /// Adds a parameter to a join. Every jump there passes 0 until `set_argument` says otherwise.
    pub fn add_parameter(&mut self, block: Block, width: Width) -> Var {
        let var = self.function.new_var(width);
        let parameters = &mut self.function.blocks[block].parameters;
        self.definitions[var] = Some(Definition::Parameter(block, parameters.len()));
        parameters.push(var);
        for &from in self.original.predecessors(block) {
            match &mut self.function.blocks[from].terminator {
                Terminator::Jump(_, arguments) => arguments.push(Expr::number(0u32)),
                _ => unreachable!("only jumps lead to a join"),
            }
        }
        var
    }

    /// Gives an added parameter its first argument on one edge. Later changes go by `replace`.
    pub fn set_argument(&mut self, from: Block, parameter: Var, value: Expr) {
        *self.operand_mut(Site::Exit(from, self.parameter_index(parameter))) = value;
    }

    /// States something about a join's parameters. It can be cited wherever the join dominates, and
    /// must be proved on each edge into the join, with the facts given to `prove_claim`.
    pub fn add_claim(&mut self, block: Block, claim: Claim) -> Fact {
        let name = self.new_name();
        if self.history.is_some() {
            self.notes[block].claims.push((name, claim));
        }
        Fact::Claim(name)
    }

    pub fn prove_claim(&mut self, claim: &Fact, from: Block, facts: &[Fact]) {
        if let (Some(history), Fact::Claim(name)) = (&mut self.history, claim) {
            history.edge_proofs.insert((*name, from), facts.into());
        }
    }

    /// Makes `resolve` take a parameter for a copy, by a claim that the two are equal.
    pub fn equate(&mut self, parameter: Var, value: Atom, claim: Fact) {
        self.aliases.insert(parameter, (value, claim));
    }

    /// Proves something once, to be cited after an instruction or else from the top of the block.
    /// A lemma or claim that is never cited is left out of the certificate.
    pub fn add_lemma(
        &mut self,
        place: (Block, Option<Inst>),
        claim: Claim,
        facts: &[Fact],
    ) -> Fact {
        let name = self.new_name();
        if let Some(history) = &mut self.history {
            let facts = facts.into();
            let lemma = Lemma { name, claim, facts };
            history.lemmas.entry(place).or_default().push(lemma);
        }
        Fact::Claim(name)
    }

    fn new_name(&mut self) -> u32 {
        self.next_name += 1;
        self.next_name - 1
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
