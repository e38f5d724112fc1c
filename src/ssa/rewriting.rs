//! Closes a journal: writes its `REWRITING` (see `export/rewriting.md`) and gives the function after.

use super::journal::{History, Step};
use super::{Cfg, Claim, Derived, Fact, Facts, Inst, Journal, Site};
use crate::flat::{Block, Expr, Function, Instruction, Operation, Terminator, Var};
use cranelift_entity::EntitySet;
use std::fmt::{self, Write};

impl Journal {
    /// Appends the certificate to `out`, if the journal kept a history.
    pub fn close(mut self, out: &mut String) -> Derived {
        // The checker reads a table with a constant index as a jump.
        let mut after = self.function.clone();
        for contents in after.blocks.values_mut() {
            if let Terminator::Table(index, targets) = &contents.terminator
                && let Some(&target) = (index.constant()).and_then(|at| targets.get(at as usize))
            {
                contents.terminator = Terminator::Jump(target, Vec::new());
            }
        }
        if let Some(history) = &self.history {
            let cfg = Cfg::new(&after);
            let mut writer = Writer {
                journal: &self,
                history,
                quiet: self.quiet_blocks(&cfg),
                cfg,
                cited: Cited::in_history(history, self.next_name),
                out,
            };
            writer.rewriting().expect("a string takes any text");
        }
        self.move_instructions(&mut after);
        Derived::new(after, self.history.is_some(), |block| Some(block.label()))
    }

    fn move_instructions(&mut self, function: &mut Function) {
        for (block, contents) in &mut function.blocks {
            for inst in self.all_instructions(block) {
                let instruction = &mut self.entries[inst].instruction;
                let spent = Operation::Define(self.first_new, Expr::number(0u32));
                contents.instructions.push(Instruction {
                    operation: std::mem::replace(&mut instruction.operation, spent),
                    position: instruction.position,
                });
            }
        }
    }
}

/// The stores, and by name the claims and lemmas, on which some change rests.
struct Cited {
    stores: EntitySet<Inst>,
    claims: Vec<bool>,
}

impl Cited {
    fn in_history(history: &History, name_limit: u32) -> Cited {
        let mut grounds: Vec<Vec<&Facts>> = vec![Vec::new(); name_limit as usize];
        for lemma in history.lemmas.values().flatten() {
            grounds[lemma.name as usize].push(&lemma.facts);
        }
        for ((name, _), facts) in &history.edge_proofs {
            grounds[*name as usize].push(facts);
        }
        let steps = history.steps.values().flatten().map(|step| &step.facts);
        let mut pending: Vec<_> = steps.chain(history.safety.values()).collect();
        let mut cited = Cited {
            stores: EntitySet::new(),
            claims: vec![false; grounds.len()],
        };
        while let Some(facts) = pending.pop() {
            for fact in facts {
                match *fact {
                    Fact::Store(store, ..) => drop(cited.stores.insert(store)),
                    Fact::Claim(name) => {
                        cited.claims[name as usize] = true;
                        pending.append(&mut grounds[name as usize]);
                    }
                    _ => {}
                }
            }
        }
        cited
    }
}

struct Writer<'a> {
    journal: &'a Journal,
    history: &'a History,
    /// That of the function after.
    cfg: Cfg,
    quiet: EntitySet<Block>,
    cited: Cited,
    out: &'a mut String,
}

impl<'a> Writer<'a> {
    fn rewriting(&mut self) -> fmt::Result {
        write!(self.out, "(rewriting {} ()", self.journal.first_new)?;
        let mut blocks = self.cfg.order().to_vec();
        let all = self.journal.function.blocks.keys();
        blocks.extend(all.filter(|&block| !self.cfg.is_reachable(block)));
        for block in blocks {
            self.block(block)?;
        }
        self.out.write_str(")\n")
    }

    fn block(&mut self, block: Block) -> fmt::Result {
        write!(self.out, "\n({} ", block.label())?;
        self.dominator(block)?;
        let is_written = !self.quiet.contains(block);
        self.out
            .push_str(if is_written { " any (" } else { " () (" });
        for parameter in self.journal.parameters(block) {
            write!(self.out, "{parameter} ")?;
        }
        self.close_list();
        self.out.push('(');
        for (name, claim) in self.claims(block) {
            self.claim(*name, claim)?;
        }
        self.out.push(')');
        self.lemmas(block, None)?;
        for inst in self.journal.all_instructions(block) {
            self.instruction(inst)?;
            self.lemmas(block, Some(inst))?;
        }
        self.exit(block)?;
        self.out.write_char(')')
    }

    /// Ends a list whose items were each followed by a space.
    fn close_list(&mut self) {
        if self.out.ends_with(' ') {
            self.out.pop();
        }
        self.out.push(')');
    }

    fn dominator(&mut self, block: Block) -> fmt::Result {
        if !self.cfg.is_reachable(block) {
            return self.out.write_str("dead");
        }
        let Some(dominator) = self.cfg.dominator(block) else {
            return self.out.write_char('0');
        };
        match self.original_targets(dominator) {
            Some([yes, _]) if yes == block => write!(self.out, "(yes {})", dominator.label()),
            Some([_, no]) if no == block => write!(self.out, "(no {})", dominator.label()),
            _ => write!(self.out, "{}", dominator.label()),
        }
    }

    fn original_targets(&self, block: Block) -> Option<[Block; 2]> {
        match *self.journal.terminator(block) {
            Terminator::Branch(_, [yes, no]) if self.journal.notes[block].swapped => {
                Some([no, yes])
            }
            Terminator::Branch(_, targets) => Some(targets),
            _ => None,
        }
    }

    fn claims(&self, block: Block) -> Vec<&'a (u32, Claim)> {
        let all = self.journal.notes[block].claims.iter();
        (all.filter(|(name, _)| self.cited.claims[*name as usize])).collect()
    }

    fn claim(&mut self, name: u32, claim: &Claim) -> fmt::Result {
        match claim {
            Claim::Equal(left, right) => write!(self.out, "({name} {left} {right})"),
            Claim::Within(var, 0, count) => write!(self.out, "({name} (ltu {var} ({count})))"),
            Claim::Within(var, first, count) => {
                write!(self.out, "({name} (ltu (sub {var} ({first})) ({count})))")
            }
        }
    }

    fn lemmas(&mut self, block: Block, after: Option<Inst>) -> fmt::Result {
        let lemmas = self.history.lemmas.get(&(block, after));
        for lemma in lemmas.into_iter().flatten() {
            if !self.cited.claims[lemma.name as usize] {
                continue;
            }
            self.out.push_str("(lemma ");
            self.claim(lemma.name, &lemma.claim)?;
            self.facts(&lemma.facts)?;
            self.out.push(')');
        }
        Ok(())
    }

    fn store_name(&self, store: Inst) -> u32 {
        match self.cited.stores.contains(store) {
            true => self.journal.next_name + store.as_u32(),
            false => 0,
        }
    }

    fn instruction(&mut self, inst: Inst) -> fmt::Result {
        let site = |index| Site::Operand(inst, index);
        let operation = self.journal.operation(inst);
        self.out.push('(');
        match operation {
            Operation::Define(result, _) => {
                if let Some(facts) = self.history.safety.get(&inst) {
                    self.out.push_str("safe (");
                    self.facts(facts)?;
                    self.out.push_str(") ");
                }
                write!(self.out, "{result} ")?;
                self.versions(site(0))?;
                return self.out.write_char(')');
            }
            Operation::Call(call) => {
                self.out.push_str("call ");
                self.operand(site(0))?;
                self.out.push_str(" (");
                self.moves(&call.registers, |index| site(1 + index))?;
                self.out.push_str(")(");
                let first = 1 + call.registers.len();
                self.operands((first..first + call.stack.len()).map(site))?;
                return self.out.write_str("))");
            }
            Operation::Receive { result, register } => write!(self.out, "{result} {register}"),
            Operation::Store { size, region, .. } => {
                let name = self.store_name(inst);
                write!(self.out, "store {name} {size} {region}")
            }
            Operation::VolatileLoad { result, size, .. } => {
                write!(self.out, "read {result} {size}")
            }
            Operation::VolatileStore { size, .. } => write!(self.out, "write {size}"),
        }?;
        self.operands((0..operation.operands().len()).map(site))?;
        self.out.write_char(')')
    }

    fn exit(&mut self, block: Block) -> fmt::Result {
        let site = |index| Site::Exit(block, index);
        match self.journal.terminator(block) {
            Terminator::Jump(target, arguments) => {
                let claims = self.claims(*target);
                if arguments.is_empty() && claims.is_empty() {
                    return write!(self.out, "(goto {})", target.label());
                }
                write!(self.out, "(goto ({} (", target.label())?;
                self.operands((0..arguments.len()).map(site))?;
                self.out.push(')');
                for (name, _) in claims {
                    let proof = self.history.edge_proofs.get(&(*name, block));
                    self.out.push('(');
                    self.facts(proof.map_or(&[], |facts| facts))?;
                    self.out.push(')');
                }
                self.out.push(')');
            }
            Terminator::Branch(..) => {
                self.out.push_str("(if ");
                for target in self.original_targets(block).into_iter().flatten() {
                    write!(self.out, "{} ", target.label())?;
                }
                self.versions(site(0))?;
            }
            Terminator::Table(_, targets) => {
                self.out.push_str("(table ");
                self.operand(site(0))?;
                for target in targets {
                    write!(self.out, " {}", target.label())?;
                }
            }
            Terminator::Return(results) => {
                self.out.push_str("(return");
                self.moves(results, site)?;
            }
            Terminator::Unreachable => self.out.push_str("(unreachable"),
        }
        self.out.write_char(')')
    }

    fn moves(&mut self, moves: &[(Var, Expr)], site: impl Fn(usize) -> Site) -> fmt::Result {
        for (index, (register, _)) in moves.iter().enumerate() {
            write!(self.out, "({register} ")?;
            self.operand(site(index))?;
            self.out.push(')');
        }
        Ok(())
    }

    fn separate(&mut self) {
        if !self.out.ends_with('(') {
            self.out.push(' ');
        }
    }

    fn operands(&mut self, mut sites: impl Iterator<Item = Site>) -> fmt::Result {
        sites.try_for_each(|site| {
            self.separate();
            self.operand(site)
        })
    }

    fn steps(&self, site: Site) -> &'a [Step] {
        self.history.steps.get(&site).map_or(&[], Vec::as_slice)
    }

    fn operand(&mut self, site: Site) -> fmt::Result {
        if self.steps(site).is_empty() {
            return self.versions(site);
        }
        self.out.push_str("(= ");
        self.versions(site)?;
        self.out.write_char(')')
    }

    /// Writes an operand's first expression and its steps.
    fn versions(&mut self, site: Site) -> fmt::Result {
        let (steps, last) = (self.steps(site), self.journal.operand(site));
        let version = |number: usize| steps.get(number).map_or(last, |step| &step.previous);
        write!(self.out, "{}", version(0))?;
        for (number, step) in steps.iter().enumerate() {
            let opening = if step.negates { "(not " } else { "(" };
            write!(self.out, "{opening}{}", version(number + 1))?;
            self.facts(&step.facts)?;
            self.out.push(')');
        }
        Ok(())
    }

    fn facts(&mut self, facts: &[Fact]) -> fmt::Result {
        for (index, fact) in facts.iter().enumerate() {
            if facts[..index].contains(fact) {
                continue;
            }
            self.separate();
            match fact {
                Fact::Definition(var, 0) => write!(self.out, "{var}"),
                Fact::Definition(var, version) => write!(self.out, "({var} {version})"),
                Fact::Claim(name) => write!(self.out, "-{name}"),
                Fact::Store(store, address, value) => {
                    let name = self.store_name(*store);
                    write!(self.out, "(-{name} {address} {value})")
                }
                Fact::Outcome(block, version) => {
                    write!(self.out, "(if {} {version})", block.label())
                }
                Fact::Argument(var, version) => write!(self.out, "(arg {var} {version})"),
                Fact::Soon(variables) => {
                    self.out.push_str("(soon");
                    (variables.iter()).try_for_each(|var| write!(self.out, " {var}"))?;
                    self.out.write_char(')')
                }
            }?;
        }
        Ok(())
    }
}
