//! The state of selection, and how it keeps the journal in step with the instructions it picks.
//!
//! A pattern only emits instructions and cites the registers whose definitions it looked through.
//! Each new register gets the meaning that its instruction lifts to. When an operand is finished,
//! `settle` replaces it in the journal by that meaning, unless the simulation sees the two as equal.

use super::Context;
use super::classes::Classes;
use super::graph::{Action, Class, Graph, Step, virtual_index};
use super::lift::lift;
use super::terms::{self, alike, normalize, number};
use crate::flat::{Atom, Block, Expr, Operation, Size, Var};
use crate::ppc::{Field, Instruction, Opcode, Operand, Reg, instruction};
use crate::source::Position;
use crate::ssa::{Fact, Facts, Journal, Site};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Emits a computing instruction, given its operands after the first, and gives its result.
macro_rules! compute {
    ($selector:expr, $opcode:expr $(, $operand:expr)*) => {{
        let operands = [$($crate::ppc::Operand::from($operand)),*];
        $selector.compute($opcode, &operands)
    }};
}
pub(super) use compute;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    /// A word, or a float in a register of its kind.
    Single(Reg),
    /// The high word, then the low one.
    Pair(Reg, Reg),
}

impl Value {
    pub fn registers(self) -> SmallVec<[Reg; 2]> {
        match self {
            Value::Single(reg) => SmallVec::from_slice(&[reg]),
            Value::Pair(high, low) => SmallVec::from_buf([high, low]),
        }
    }
}

/// What patterns may know of a register's definition.
#[derive(Clone, Copy)]
pub enum Origin {
    Unknown,
    /// For `rlwimi`, the first operand is the value that was inserted into.
    Computed(Instruction),
    Loaded(Size),
    /// The bits of the single in this register.
    Narrowed(Reg),
}

#[derive(Clone, Copy)]
struct Notes {
    origin: Origin,
    block: Block,
    /// The variable that it holds, or holds half of. Others are temporaries.
    owner: Option<Var>,
}

pub struct Selector<'a> {
    pub journal: &'a mut Journal,
    pub context: &'a Context<'a>,
    pub graph: Graph,
    pub classes: Classes,
    pub block: Block,
    pub position: Position,
    /// The expression of the definition that is being selected.
    pub definition: Option<Site>,
    /// The block's steps so far.
    pub steps: Vec<Step>,
    /// The first definitions of the variables that later patterns look through.
    pub originals: FxHashMap<Var, (Expr, Fact)>,
    /// Offsets in the pool, by the bits of a double.
    pub literals: FxHashMap<u64, u32>,
    /// By preheader, then by bits.
    pub hoisted_literals: FxHashMap<Block, FxHashMap<u64, Reg>>,
    /// By preheader: a register, a number, and the register that holds their sum.
    pub hoisted_bases: FxHashMap<Block, Vec<(Reg, i32, Reg)>>,
    /// The blocks that load CTR for a loop, with the index of the argument that goes there.
    pub countdown_starts: FxHashMap<Block, usize>,
    pub countdown_tests: EntitySet<Block>,
    certify: bool,
    uses: SecondaryMap<Var, u32>,
    values: SecondaryMap<Var, Option<Value>>,
    notes: Vec<Notes>,
    constants: FxHashMap<Atom, Reg>,
    /// The sign extractions and exclusive ors of the present operand, with their results.
    recent: SmallVec<[(Instruction, Reg); 8]>,
    carry: Expr,
    cited: SmallVec<[Var; 8]>,
    /// For a definition that was left as it is: those that it was compared through.
    unfolded: FxHashMap<Var, SmallVec<[Var; 8]>>,
}

impl<'a> Selector<'a> {
    pub fn new(
        journal: &'a mut Journal,
        context: &'a Context<'a>,
        graph: Graph,
        certify: bool,
    ) -> Self {
        Selector {
            classes: Classes::infer(journal),
            uses: journal.use_counts(),
            journal,
            context,
            graph,
            certify,
            block: Block::ENTRY,
            position: Position::default(),
            definition: None,
            steps: Vec::new(),
            hoisted_bases: FxHashMap::default(),
            countdown_starts: FxHashMap::default(),
            countdown_tests: EntitySet::new(),
            originals: FxHashMap::default(),
            literals: FxHashMap::default(),
            hoisted_literals: FxHashMap::default(),
            values: SecondaryMap::new(),
            notes: Vec::new(),
            constants: FxHashMap::default(),
            recent: SmallVec::new(),
            carry: number(0),
            cited: SmallVec::new(),
            unfolded: FxHashMap::default(),
        }
    }

    pub fn new_register(&mut self, class: Class, meaning: Expr, origin: Origin) -> Reg {
        self.notes.push(Notes {
            origin,
            block: self.block,
            owner: None,
        });
        self.graph.new_register(class, meaning)
    }

    pub fn constant(&mut self, value: Atom) -> Reg {
        if let Some(&reg) = self.constants.get(&value) {
            return reg;
        }
        let reg = self.new_register(Class::Word, value.into(), Origin::Unknown);
        self.graph[reg].constant = Some(value);
        if let Atom::Frame(_) = value {
            self.graph.locals_size = Some(self.journal.frame_size());
        }
        self.constants.insert(value, reg);
        reg
    }

    pub fn number(&mut self, value: u32) -> Reg {
        self.constant(Atom::Const(value.into()))
    }

    pub fn number_in(&self, reg: Reg) -> Option<u32> {
        Some(self.graph[reg].constant?.constant()? as u32)
    }

    /// The register's number, if it fits a signed immediate.
    pub fn immediate(&self, reg: Reg) -> Option<i32> {
        Some(i16::try_from(self.number_in(reg)? as i32).ok()?.into())
    }

    pub fn meaning(&self, reg: Reg) -> Expr {
        self.graph[reg].meaning.clone()
    }

    pub fn meaning_of(&self, value: Value) -> Expr {
        match value {
            Value::Single(reg) => self.meaning(reg),
            Value::Pair(high, low) => terms::joined(self.meaning(high), self.meaning(low)),
        }
    }

    pub fn operand_meaning(&self, operand: Operand) -> Expr {
        match operand {
            Operand::Reg(reg) => self.meaning(reg),
            Operand::Number(value) => number(value as u32),
            Operand::Address(part, symbol, offset) => Atom::Address(part, symbol, offset).into(),
        }
    }

    pub fn push(&mut self, action: Action) -> &mut Step {
        self.steps.push(Step::new(action, self.position));
        self.steps.last_mut().expect("one was just pushed")
    }

    pub fn emit(&mut self, instruction: Instruction) -> &mut Step {
        self.push(Action::Plain(instruction))
    }

    /// See `compute!`. `rlwimi` takes the value to insert into as its first operand.
    pub fn compute(&mut self, opcode: Opcode, operands: &[Operand]) -> Reg {
        let fields = opcode.form().fields;
        let modifies = matches!(fields[0], Field::Modify(_));
        let mut all = [Operand::Number(0); 5];
        all[usize::from(!modifies)..fields.len()].copy_from_slice(operands);
        let mut computed = Instruction::new(opcode, &all[..fields.len()]);
        // A formula for a pair may hold one term several times.
        if let Some(&(_, result)) = self.recent.iter().find(|(earlier, _)| *earlier == computed) {
            return result;
        }
        let (meaning, carry) = lift(&computed, |at| self.operand_meaning(all[at]), &self.carry);
        if let Some(carry) = carry {
            self.carry = carry;
        }
        let (class, origin) = match fields[0] {
            Field::WriteFloat(_) => (Class::Float, Origin::Unknown),
            _ if opcode.reads_carry() => (Class::Word, Origin::Unknown),
            _ => (Class::Word, Origin::Computed(computed)),
        };
        let result = self.new_register(class, meaning, origin);
        if opcode == Opcode::Xor || opcode == Opcode::Srawi && all[2] == 31.into() {
            self.recent.push((computed, result));
        }
        if modifies {
            self.emit(instruction!(Opcode::Or, result, all[0], all[0]));
        }
        computed.operands[0] = result.into();
        self.emit(computed).needs_previous = opcode.reads_carry();
        result
    }

    /// Emits at the end of a block that is selected already.
    pub fn ahead(&mut self, block: Block, emit: impl FnOnce(&mut Self) -> Reg) -> Reg {
        let current = std::mem::replace(&mut self.block, block);
        std::mem::swap(&mut self.steps, &mut self.graph.blocks[block].steps);
        let reg = emit(self);
        std::mem::swap(&mut self.steps, &mut self.graph.blocks[block].steps);
        self.block = current;
        reg
    }

    pub fn home(&self, reg: Reg) -> Block {
        self.notes(reg).block
    }

    fn notes(&self, reg: Reg) -> &Notes {
        &self.notes[virtual_index(reg).expect("selection sees only virtual registers")]
    }

    pub fn origin(&self, reg: Reg) -> Origin {
        self.notes(reg).origin
    }

    /// The register's instruction, if it has this opcode and its operands may be used again.
    /// Whoever relies on it must `cite` the register.
    pub fn peek(&self, reg: Reg, opcode: Opcode) -> Option<Instruction> {
        let Origin::Computed(computed) = self.origin(reg) else {
            return None;
        };
        // An equation at a cut can hold no load and no partial operator.
        let lasting = |(_, operand): (_, Reg)| self.graph[operand].meaning.is_total();
        (computed.opcode == opcode && computed.registers().all(lasting)).then_some(computed)
    }

    /// The two operands of the register's instruction, if nothing else needs that instruction.
    pub fn absorb(&mut self, reg: Reg, opcode: Opcode) -> Option<(Reg, Reg)> {
        let computed = self.peek(reg, opcode).filter(|_| self.is_absorbable(reg))?;
        let first = computed.register(1)?;
        self.cite(reg);
        Some((first, computed.register(2).unwrap_or(first)))
    }

    /// Whether folding the register's instruction into its user saves that instruction.
    pub fn is_absorbable(&self, reg: Reg) -> bool {
        self.use_count(reg) <= 1 && self.is_in_this_loop(reg)
    }

    pub fn use_count(&self, reg: Reg) -> u32 {
        self.notes(reg).owner.map_or(1, |owner| self.uses[owner])
    }

    pub fn is_in_this_loop(&self, reg: Reg) -> bool {
        let loops = &self.graph.loops;
        loops.innermost(self.notes(reg).block) == loops.innermost(self.block)
    }

    /// In a loop, a constant in a register is free: it is made once, outside.
    pub fn is_in_loop(&self) -> bool {
        self.graph.loops.depth(self.block) > 0
    }

    pub fn cite(&mut self, reg: Reg) {
        if let Some(owner) = self.notes(reg).owner {
            self.cite_variable(owner);
        }
    }

    fn cite_variable(&mut self, var: Var) {
        if !self.cited.contains(&var) {
            self.cited.push(var);
            for through in self.unfolded.get(&var).cloned().into_iter().flatten() {
                self.cite_variable(through);
            }
        }
    }

    pub fn held(&self, var: Var) -> Value {
        self.values[var].expect("a definition dominates its uses")
    }

    /// One of a variable's registers. It may be a constant or belong to another variable.
    pub fn take(&mut self, var: Var, reg: Reg) -> Reg {
        if self.notes(reg).owner != Some(var) {
            self.cite_variable(var);
        }
        reg
    }

    /// Marks the start of a definition, for `bind`.
    pub fn watermark(&self) -> usize {
        self.notes.len()
    }

    /// Records where a variable is held. Registers made since the watermark become its own.
    pub fn bind(&mut self, var: Var, value: Value, watermark: usize) {
        let whole = Expr::from(var);
        let mut name = |reg: Reg, meaning: Expr| {
            let index = virtual_index(reg).expect("a value is in virtual registers");
            let is_new = index >= watermark && self.notes[index].block == self.block;
            if is_new && self.graph[reg].constant.is_none() {
                self.notes[index].owner = Some(var);
                self.graph[reg].meaning = meaning;
            }
        };
        match value {
            Value::Single(reg) => name(reg, whole),
            Value::Pair(high, low) => {
                // One register can be both halves. It then stays a temporary.
                if high != low {
                    name(high, terms::high(&whole));
                    name(low, terms::low(&whole));
                }
            }
        }
        self.values[var] = Some(value);
    }

    /// Takes one step in the journal, ahead of selecting instructions for the new expression.
    pub fn rewrite(&mut self, site: Site, expr: &Expr, facts: &[Fact]) {
        if self.certify {
            self.journal.replace(site, expr.clone(), facts);
        }
    }

    /// The same for a condition that is replaced by its opposite.
    pub fn rewrite_opposite(&mut self, expr: &Expr, facts: &[Fact]) {
        if self.certify {
            self.journal.invert_branch(self.block, expr.clone(), facts);
        }
    }

    /// Makes an operand the term that the emitted instructions compute.
    pub fn settle(&mut self, site: Site, meaning: Expr) {
        let cited = std::mem::take(&mut self.cited);
        self.recent.clear();
        if !self.certify {
            return;
        }
        if self.is_same_term(self.journal.operand(site), &meaning, &cited) {
            if let Site::Operand(inst, _) = site
                && let Operation::Define(result, _) = *self.journal.operation(inst)
                && !cited.is_empty()
            {
                self.unfolded.insert(result, cited);
            }
            return;
        }
        let facts: Facts = cited.iter().map(|&var| self.journal.cite(var)).collect();
        self.journal.replace(site, meaning, &facts);
    }

    /// Emits a sequence that computes `formula` of a register, as the whole of the present
    /// definition. The prover gets the register as a plain variable, whatever its meaning is.
    pub fn idiom(
        &mut self,
        operand: Reg,
        formula: impl Fn(Expr) -> Expr,
        emit: impl FnOnce(&mut Self) -> Reg,
    ) -> Reg {
        let meaning = self.meaning(operand);
        if let Some(site) = self
            .definition
            .filter(|_| self.certify && meaning.atom().is_none())
        {
            let var = self.journal.define(site.into(), meaning.clone());
            let cited = std::mem::take(&mut self.cited).into_iter().chain([var]);
            let facts: Facts = cited.map(|var| self.journal.cite(var)).collect();
            self.journal.replace(site, formula(var.into()), &facts);
            self.graph[operand].meaning = var.into();
        }
        let result = emit(self);
        self.graph[operand].meaning = meaning;
        result
    }

    /// Within a block the simulation looks through definitions by itself.
    fn is_same_term(&self, source: &Expr, target: &Expr, cited: &[Var]) -> bool {
        let normal = |expr: &Expr| {
            let mut expr = expr.clone();
            self.unfold(&mut expr, cited);
            normalize(expr)
        };
        source == target || alike(&normal(source), &normal(target))
    }

    fn unfold(&self, expr: &mut Expr, cited: &[Var]) {
        expr.substitute(&mut |var| {
            let is_near = cited.contains(&var) && self.journal.home(var) == self.block;
            let mut definition = is_near.then(|| self.journal.peek(var))??.clone();
            self.unfold(&mut definition, cited);
            Some(definition)
        });
    }
}

impl From<(Reg, Reg)> for Value {
    fn from((high, low): (Reg, Reg)) -> Value {
        Value::Pair(high, low)
    }
}
