//! Writes each block with physical registers, and with the moves, spills and reloads that the
//! routes call for.

use super::liveness::{Liveness, Point};
use super::moves::{Move, sequence, slot_offset};
use super::places::{Place, Route, Slots};
use super::{Line, Note};
use crate::flat::{AddressPart, Block, Symbol};
use crate::ppc::{Instruction, Opcode, Operand, Reg, branch, instruction};
use crate::select::{
    Action, Bindings, Call, Class, Exit, Graph, Step, TRANSFER, virtual_index, virtual_register,
};
use crate::source::Position;

pub struct Rewriter<'a> {
    pub graph: &'a Graph,
    pub liveness: &'a Liveness,
    pub routes: &'a [Route],
    pub slots: &'a mut Slots,
    pub pool: Symbol,
    /// The slots for `TRANSFER` and for breaking cycles of moves, once they are needed.
    pub transfer: Option<u32>,
    pub lines: Vec<Line>,
    pub position: Position,
}

impl<'a> Rewriter<'a> {
    fn route(&self, reg: Reg) -> &'a Route {
        &self.routes[virtual_index(reg).expect("it is virtual")]
    }

    fn push(&mut self, instruction: Instruction, note: Option<Note>) {
        self.lines.push(Line {
            instruction,
            position: self.position,
            note,
        });
    }

    fn transfer_slot(&mut self) -> u32 {
        *self
            .transfer
            .get_or_insert_with(|| self.slots.reserve(Class::Float))
    }

    fn copy(&mut self, reg: Reg, to: Place, from: Place) {
        let class = self.graph[reg].class;
        Move { class, to, from }.emit(&mut |instruction| self.push(instruction, None));
    }

    fn copy_all(&mut self, moves: Vec<Move>) {
        for step in sequence(moves, || self.transfer_slot()) {
            step.emit(&mut |instruction| self.push(instruction, None));
        }
    }

    pub fn block(&mut self, block: Block) -> Vec<Line> {
        let (code, span) = (&self.graph.blocks[block], self.liveness.blocks[block]);
        self.position = code
            .steps
            .first()
            .map_or(code.position, |step| step.position);
        if let Some(from) = branch_into(self.graph, block) {
            self.edge(from, block, &[]);
        }
        for &parameter in &code.parameters {
            self.store_if_spilled(parameter, span.start);
        }
        for (index, step) in code.steps.iter().enumerate() {
            self.position = step.position;
            self.step(step, span.step(index), code.steps.get(index + 1));
        }
        self.position = code.position;
        match &code.exit {
            Exit::Jump(target, arguments) => self.edge(block, *target, arguments),
            Exit::Return(results) => self.pass(results, span.exit()),
            Exit::Sibling(call, _) => self.prepare_call(call, span.exit()),
            _ => {}
        }
        std::mem::take(&mut self.lines)
    }

    fn edge(&mut self, from: Block, to: Block, arguments: &[Reg]) {
        let (exit, entry) = (
            self.liveness.blocks[from].exit(),
            self.liveness.blocks[to].start,
        );
        let through = self.liveness.live_in[to]
            .iter()
            .map(|&index| virtual_register(index as usize));
        let through = through
            .filter(|&reg| self.route(reg).is_split())
            .map(|reg| (reg, reg));
        let passed = self.graph.blocks[to]
            .parameters
            .iter()
            .copied()
            .zip(arguments.iter().copied());
        let moves = through.chain(passed).filter_map(|(target, source)| {
            let (to, route) = (self.route(target).at(entry), self.route(source));
            let is_there = route.is_stored_at_once && route.home == Some(to);
            let class = self.graph[target].class;
            (!is_there).then(|| Move {
                class,
                to,
                from: route.at(exit),
            })
        });
        self.copy_all(moves.collect());
    }

    fn pass(&mut self, bindings: &Bindings, point: Point) {
        let moves = bindings.iter().map(|&(bound, reg)| Move {
            class: self.graph[reg].class,
            to: Place::Register(bound),
            from: self.route(reg).at(point),
        });
        self.copy_all(moves.collect());
    }

    fn prepare_call(&mut self, call: &Call, point: Point) {
        self.pass(&call.arguments, point);
        if let Some(passes_floats) = call.passes_floats {
            let opcode = if passes_floats {
                Opcode::Creqv
            } else {
                Opcode::Crxor
            };
            self.push(instruction!(opcode, 6, 6, 6), None);
        }
    }

    fn store_if_spilled(&mut self, reg: Reg, point: Point) {
        let route = self.route(reg);
        if let Some(home) = route.home.filter(|_| route.is_stored_at_once) {
            self.copy(reg, home, route.at(point));
        }
    }

    fn step(&mut self, step: &Step, point: Point, next: Option<&Step>) {
        let mut reloaded = smallvec::SmallVec::<[Reg; 4]>::new();
        step.action.each_register(&mut |&reg, role| {
            let route = self.route(reg);
            if let (true, Some(stay), Some(home)) = (role.reads, route.stay(point), route.home)
                && stay.span.start == point
                && !reloaded.contains(&reg)
            {
                reloaded.push(reg);
                self.copy(reg, Place::Register(stay.reg), home);
            }
        });
        self.action(&step.action, point);
        step.action.each_register(&mut |&reg, role| {
            let is_rewritten = next
                .and_then(Step::plain)
                .is_some_and(|next| next.writes(reg))
                && self
                    .route(reg)
                    .stay(point + 1)
                    .is_some_and(|stay| stay.span.end > point + 3);
            if role.writes && !is_rewritten {
                self.store_if_spilled(reg, point + 1);
            }
        });
    }

    fn register(&self, reg: Reg, point: Point) -> Reg {
        self.route(reg)
            .stay(point)
            .expect("an operand is in a register")
            .reg
    }

    fn action(&mut self, action: &Action, point: Point) {
        match *action {
            Action::Plain(instruction) => self.instruction(instruction, point, None),
            Action::Volatile(instruction) => {
                self.instruction(instruction, point, Some(Note::Volatile))
            }
            Action::Constant(reg) => {
                let route = self.route(reg);
                route
                    .home
                    .into_iter()
                    .for_each(|value| self.copy(reg, route.at(point + 1), value));
            }
            Action::ConditionBit(reg, bit) => {
                let reg = self.register(reg, point + 1);
                self.push(instruction!(Opcode::Mfcr, reg), None);
                self.push(
                    instruction!(Opcode::Rlwinm, reg, reg, bit + 1, 31, 31),
                    None,
                );
            }
            Action::Dispatch {
                index,
                temporary,
                table,
            } => {
                let (index, entry) = (
                    self.register(index, point),
                    self.register(temporary, point + 1),
                );
                let half = |part| Operand::Address(part, self.pool, table);
                let (high, low) = (half(AddressPart::HighAdjusted), half(AddressPart::Low));
                self.push(instruction!(Opcode::Rlwinm, entry, index, 2, 0, 29), None);
                self.push(instruction!(Opcode::Addis, entry, entry, high), None);
                self.push(instruction!(Opcode::Lwz, entry, low, entry), None);
                self.push(instruction!(Opcode::Mtctr, entry), None);
            }
            Action::Call(ref call) => {
                self.prepare_call(call, point);
                let instruction = match call.callee {
                    Some(callee) => instruction!(Opcode::Bl, callee),
                    None => instruction!(Opcode::Bcctrl, branch::ALWAYS, 0),
                };
                self.push(
                    instruction,
                    call.signature
                        .clone()
                        .map(|signature| Note::Call(signature.into())),
                );
            }
            Action::Receive(ref bindings) => {
                let moves = bindings.iter().map(|&(bound, reg)| Move {
                    class: self.graph[reg].class,
                    to: self.route(reg).at(point + 1),
                    from: Place::Register(bound),
                });
                self.copy_all(moves.collect());
            }
        }
    }

    fn instruction(&mut self, mut instruction: Instruction, point: Point, note: Option<Note>) {
        for (operand, field) in instruction
            .operands
            .iter_mut()
            .zip(instruction.opcode.form().fields)
        {
            if let Operand::Reg(reg) = operand
                && virtual_index(*reg).is_some()
            {
                *reg = self.register(*reg, point + u32::from(field.writes()));
            }
        }
        match (instruction.opcode, instruction.operands) {
            (Opcode::Or, [to, from, same, ..]) if to == from && from == same => return,
            (opcode, [data, Operand::Number(offset), Operand::Reg(TRANSFER), ..]) => {
                let offset = slot_offset(self.transfer_slot()) + offset;
                instruction = instruction!(opcode, data, offset, Reg::STACK_POINTER);
            }
            _ => {}
        }
        self.push(instruction, note);
    }
}

/// The block whose branch or table leads here. The moves of that edge then start this block.
pub fn branch_into(graph: &Graph, block: Block) -> Option<Block> {
    let &from = graph.cfg.predecessors(block).first()?;
    let exit = &graph.blocks[from].exit;
    matches!(
        exit,
        Exit::Branch(..) | Exit::Countdown(_) | Exit::Table(..)
    )
    .then_some(from)
}
