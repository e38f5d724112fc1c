//! Changes to the function, each with the facts that justify it.

use super::{Claim, Definition, Entry, Fact, Inst, Journal, Lemma, Point, Site, Step};
use crate::flat::{Atom, Block, Expr, Instruction, Operation, Terminator, Var, Width};
use crate::source::Position;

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

    /// Gives a new definition the source position of the one whose work it takes over.
    pub fn inherit_position(&mut self, heir: Var, original: Var) {
        if let Some((new, old)) = self.defining(heir).zip(self.defining(original)) {
            self.entries[new].instruction.position = self.position(Point::Before(old));
        }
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

    pub(super) fn insert(&mut self, at: Point, instruction: Instruction) -> Inst {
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
