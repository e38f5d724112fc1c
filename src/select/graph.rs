//! A function as machine instructions over virtual registers, on the blocks of its SSA form.
//!
//! Each register has a meaning: an expression over the SSA variables. The equations of the last
//! simulation are these meanings, so a later pass needs no certificate of its own as long as every
//! register keeps the *term* that its meaning gives.

use crate::flat::{Atom, Block, Expr, Var};
use crate::ppc::{Field, Instruction, Operand, Reg};
use crate::source::Position;
use crate::ssa::{Cfg, Loops};
use cranelift_entity::SecondaryMap;
use std::rc::Rc;

/// Bases that become r1, plus a distance, once the frame is laid out.
pub const LOCALS: Reg = Reg(Reg::PHYSICAL);
pub const INCOMING: Reg = Reg(Reg::PHYSICAL + 1);
/// Eight bytes through which bits pass between the two kinds of register.
pub const TRANSFER: Reg = Reg(Reg::PHYSICAL + 2);
const FIRST_VIRTUAL: u32 = Reg::PHYSICAL + 3;

/// Locals up to this offset are addressed directly from r1.
pub const NEAR_LOCALS: u32 = 0x4000;

pub fn virtual_index(reg: Reg) -> Option<usize> {
    reg.0.checked_sub(FIRST_VIRTUAL).map(|index| index as usize)
}

pub fn virtual_register(index: usize) -> Reg {
    Reg(FIRST_VIRTUAL + index as u32)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Word,
    Float,
}

#[derive(Clone, Debug)]
pub struct Virtual {
    pub class: Class,
    pub meaning: Expr,
    /// A constant can be made again wherever it is wanted. Until `Action::Constant` places one,
    /// it has no definition.
    pub constant: Option<Atom>,
    pub relation: Option<Box<Relation>>,
}

/// An SSA variable that a register stands in for. Cuts below its definition must say what it is.
#[derive(Clone, Debug)]
pub struct Relation {
    pub variable: Var,
    pub value: Expr,
    pub home: Block,
}

/// Pairs of a physical register and a virtual one.
pub type Bindings = Vec<(Reg, Reg)>;

#[derive(Clone, Debug)]
pub struct Call {
    /// `None` for the address in CTR.
    pub callee: Option<Operand>,
    pub arguments: Bindings,
    /// The value for bit 6 of CR.
    pub passes_floats: Option<bool>,
    /// `None` for one of libgcc's helpers.
    pub signature: Option<Signature>,
}

/// What the Flat call passes.
#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub stack_words: u32,
    pub registers: Vec<Var>,
}

#[derive(Clone, Debug)]
pub enum Action {
    Plain(Instruction),
    Volatile(Instruction),
    Constant(Reg),
    /// Copies a bit of CR.
    ConditionBit(Reg, i32),
    /// Loads CTR from the table at an offset in the pool. Only `Exit::Table` may follow.
    Dispatch {
        index: Reg,
        temporary: Reg,
        table: u32,
    },
    Call(Box<Call>),
    /// Takes the parameters, or the results of the call just before.
    Receive(Bindings),
}

impl Action {
    pub fn instruction(&self) -> Option<&Instruction> {
        match self {
            Action::Plain(instruction) | Action::Volatile(instruction) => Some(instruction),
            _ => None,
        }
    }

    pub fn instruction_mut(&mut self) -> Option<&mut Instruction> {
        match self {
            Action::Plain(instruction) | Action::Volatile(instruction) => Some(instruction),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Step {
    pub action: Action,
    pub position: Position,
    /// It stays even if no register that it writes is used.
    pub has_effect: bool,
    /// It reads what the step before left in CA, CR or `TRANSFER`, or the results of its call.
    pub needs_previous: bool,
}

impl Step {
    pub fn new(action: Action, position: Position) -> Step {
        Step {
            action,
            position,
            has_effect: false,
            needs_previous: false,
        }
    }

    pub fn plain(&self) -> Option<&Instruction> {
        match &self.action {
            Action::Plain(instruction) => Some(instruction),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    Jump(Block, Vec<Reg>),
    /// To the first target if the bit of CR is set.
    Branch(i32, [Block; 2]),
    /// Decrements CTR, and goes to the first target unless that makes it zero.
    Countdown([Block; 2]),
    /// With the table's offset in the pool.
    Table(u32, Vec<Block>),
    Return(Bindings),
    /// A call whose results, in these registers, are the function's own.
    Sibling(Box<Call>, Vec<Reg>),
    #[default]
    Unreachable,
}

/// How an operand is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Role {
    pub reads: bool,
    pub writes: bool,
    pub demand: Demand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    Register,
    /// Any register but r0.
    Base,
    /// It is only moved, to or from this register, so it may be anywhere.
    Bound(Reg),
    /// It is moved along an edge.
    Anywhere,
}

impl Role {
    pub const fn read(demand: Demand) -> Role {
        Role {
            reads: true,
            writes: false,
            demand,
        }
    }

    pub const fn write(demand: Demand) -> Role {
        Role {
            reads: false,
            writes: true,
            demand,
        }
    }

    fn of_field(field: Field) -> Role {
        Role {
            reads: field.reads(),
            writes: field.writes(),
            demand: match field {
                Field::Base | Field::Update => Demand::Base,
                _ => Demand::Register,
            },
        }
    }

    pub fn needs_register(self) -> bool {
        matches!(self.demand, Demand::Register | Demand::Base)
    }
}

/// Defines the two ways to go through the virtual registers, by shared and by mutable reference.
macro_rules! visitors {
    ($name:ident, $iterate:ident $(, $mutable:tt)?) => {
        impl Action {
            pub fn $name(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Reg, Role)) {
                match self {
                    Action::Plain(instruction) | Action::Volatile(instruction) => {
                        let fields = instruction.opcode.form().fields;
                        for (operand, &field) in instruction.operands.$iterate().zip(fields) {
                            if let Operand::Reg(reg) = operand && reg.0 >= FIRST_VIRTUAL {
                                visit(reg, Role::of_field(field));
                            }
                        }
                    }
                    Action::Constant(reg) => visit(reg, Role::write(Demand::Anywhere)),
                    Action::ConditionBit(reg, _) => visit(reg, Role::write(Demand::Register)),
                    Action::Dispatch { index, temporary, .. } => {
                        visit(index, Role::read(Demand::Register));
                        visit(temporary, Role::write(Demand::Base));
                    }
                    Action::Call(call) => (call.arguments.$iterate())
                        .for_each(|(bound, reg)| visit(reg, Role::read(Demand::Bound(*bound)))),
                    Action::Receive(bindings) => (bindings.$iterate())
                        .for_each(|(bound, reg)| visit(reg, Role::write(Demand::Bound(*bound)))),
                }
            }
        }

        impl Exit {
            pub fn $name(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Reg, Role)) {
                let bindings = match self {
                    Exit::Jump(_, arguments) => {
                        let role = Role::read(Demand::Anywhere);
                        return arguments.$iterate().for_each(|reg| visit(reg, role));
                    }
                    Exit::Return(bindings) => bindings,
                    Exit::Sibling(call, _) => &$($mutable)? call.arguments,
                    _ => return,
                };
                for (bound, reg) in bindings {
                    visit(reg, Role::read(Demand::Bound(*bound)));
                }
            }
        }
    };
}

visitors!(each_register, iter);
visitors!(each_register_mut, iter_mut, mut);

impl Exit {
    pub fn targets(&self) -> &[Block] {
        match self {
            Exit::Jump(target, _) => std::slice::from_ref(target),
            Exit::Branch(_, targets) | Exit::Countdown(targets) => targets,
            Exit::Table(_, targets) => targets,
            Exit::Return(_) | Exit::Sibling(..) | Exit::Unreachable => &[],
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Code {
    pub parameters: Vec<Reg>,
    pub steps: Vec<Step>,
    pub exit: Exit,
    /// That of the exit.
    pub position: Position,
    /// An estimate of how often the block runs in one call.
    pub frequency: f32,
    /// The meaning of CTR at the top of the block, where it counts a loop's turns.
    pub counter: Option<Expr>,
}

pub struct Graph {
    /// That of the SSA form. It may have edges that the exits have since lost.
    pub cfg: Rc<Cfg>,
    pub loops: Loops,
    pub blocks: SecondaryMap<Block, Code>,
    pub registers: Vec<Virtual>,
    /// `None` if the function has no use for Flat's frame.
    pub locals_size: Option<u32>,
    /// The most words that a call passes on the stack.
    pub outgoing_words: u32,
    /// Float constants, and zeros where the jump tables will be.
    pub pool: Vec<u32>,
}

impl Graph {
    pub fn new_register(&mut self, class: Class, meaning: Expr) -> Reg {
        self.registers.push(Virtual {
            class,
            meaning,
            constant: None,
            relation: None,
        });
        virtual_register(self.registers.len() - 1)
    }

    pub fn new_constant(&mut self, value: Atom) -> Reg {
        let reg = self.new_register(Class::Word, value.into());
        self[reg].constant = Some(value);
        reg
    }

    /// In the step with this index, or past the last one, in the exit.
    pub fn replace_register(&mut self, block: Block, index: usize, old: Reg, new: Reg) {
        let mut replace = |reg: &mut Reg, _| {
            if *reg == old {
                *reg = new;
            }
        };
        let code = &mut self.blocks[block];
        match code.steps.get_mut(index) {
            Some(step) => step.action.each_register_mut(&mut replace),
            None => code.exit.each_register_mut(&mut replace),
        }
    }
}

/// Steps to be added all at once, so that indices stay valid until then.
#[derive(Default)]
pub struct Insertions(SecondaryMap<Block, Vec<(usize, Action)>>);

impl Insertions {
    /// Before the step with this index, and after what was added there earlier.
    pub fn add(&mut self, block: Block, index: usize, action: Action) {
        self.0[block].push((index, action));
    }

    pub fn apply(mut self, graph: &mut Graph) {
        for (block, added) in self.0.iter_mut().filter(|(_, added)| !added.is_empty()) {
            added.sort_by_key(|(index, _)| *index);
            let (code, mut added) = (&mut graph.blocks[block], added.drain(..).peekable());
            let mut old = std::mem::take(&mut code.steps).into_iter();
            for index in 0..=old.len() {
                let next = old.next();
                let position = next.as_ref().map_or(code.position, |step| step.position);
                while let Some((_, action)) = added.next_if(|(before, _)| *before == index) {
                    code.steps.push(Step::new(action, position));
                }
                code.steps.extend(next);
            }
        }
    }
}

impl std::ops::Index<Reg> for Graph {
    type Output = Virtual;

    fn index(&self, reg: Reg) -> &Virtual {
        &self.registers[(reg.0 - FIRST_VIRTUAL) as usize]
    }
}

impl std::ops::IndexMut<Reg> for Graph {
    fn index_mut(&mut self, reg: Reg) -> &mut Virtual {
        &mut self.registers[(reg.0 - FIRST_VIRTUAL) as usize]
    }
}
