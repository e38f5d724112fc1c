//! Addresses, loads and stores.

use super::graph::{Action, Class, INCOMING, LOCALS, NEAR_LOCALS};
use super::selector::{Origin, Selector, compute};
use super::terms::{add, displaced};
use super::words::split_sum;
use crate::flat::{AddressPart, Atom, BinaryOp, Expr, Region, Size, UnaryOp, Width};
use crate::ppc::{Instruction, Opcode, Operand, Reg};
use crate::ssa::{Inst, Site};

/// How many steps back to look for the load that an extension can be folded into.
const LOAD_WINDOW: usize = 64;

/// Each takes a register throughout its loop.
const MOST_HOISTED_BASES: usize = 8;

pub struct Address {
    /// A displacement and a base, or a base and an index.
    operands: [Operand; 2],
    meaning: Expr,
}

impl Address {
    /// `opcode` is that of the form with a displacement.
    pub fn access(&self, opcode: Opcode, data: Reg) -> Instruction {
        let [first, second] = self.operands;
        let is_indexed = matches!(first, Operand::Reg(_));
        Instruction::new(
            opcode.addressing(false, is_indexed),
            &[data.into(), first, second],
        )
    }
}

/// The opcodes that load and store this many bytes, and the kind of register that they use.
fn transfers(size: Size) -> (Opcode, Opcode, Class) {
    match size {
        Size::Size1 => (Opcode::Lbz, Opcode::Stb, Class::Word),
        Size::Size2 => (Opcode::Lhz, Opcode::Sth, Class::Word),
        Size::Size4 => (Opcode::Lwz, Opcode::Stw, Class::Word),
        Size::Size8 => (Opcode::Lfd, Opcode::Stfd, Class::Float),
    }
}

impl Selector<'_> {
    pub fn address(&mut self, expr: &Expr) -> Address {
        let (base, distance) = match expr {
            Expr::Binary(BinaryOp::Add(Width::W32), base, distance) => match distance.constant() {
                Some(distance) => (self.word(base), distance as u32),
                None => (self.word(expr), 0),
            },
            _ => (self.word(expr), 0),
        };
        if let Some(atom) = self.graph[base].constant {
            let meaning = displaced(atom.into(), distance);
            if let Some((base, distance)) = self.constant_base(atom, distance) {
                let operands = [distance.into(), base];
                return Address { operands, meaning };
            }
        }
        self.indexed(base, distance).unwrap_or_else(|| {
            let meaning = displaced(self.meaning(base), distance);
            let (base, distance) = match split_sum(distance) {
                (0, low) => (base, low),
                (high, low) => (compute!(self, Opcode::Addis, base, high), low),
            };
            let operands = [distance.into(), base.into()];
            Address { operands, meaning }
        })
    }

    fn indexed(&mut self, sum: Reg, distance: u32) -> Option<Address> {
        let computed = self
            .peek(sum, Opcode::Add)
            .filter(|_| self.is_in_this_loop(sum))?;
        let (mut base, mut index) = (computed.register(1)?, computed.register(2)?);
        if self.graph[index].constant.is_some() {
            std::mem::swap(&mut base, &mut index);
        }
        if distance != 0 && self.graph[base].constant.is_none() {
            (base, index) = self.displace_invariant(sum, [base, index], distance)?;
        } else if distance != 0 {
            let atom = self.graph[base]
                .constant
                .filter(|_| self.is_absorbable(sum))?;
            base = self.constant(atom.displaced(distance)?);
        }
        self.cite(sum);
        Some(Address {
            operands: [base.into(), index.into()],
            meaning: add(self.meaning(index), self.meaning(base)),
        })
    }

    /// Adds the distance, ahead of the loop, to whichever of the two operands is invariant. Gives
    /// that sum and the other operand.
    fn displace_invariant(
        &mut self,
        sum: Reg,
        [first, second]: [Reg; 2],
        distance: u32,
    ) -> Option<(Reg, Reg)> {
        let id = self
            .graph
            .loops
            .innermost(self.block)
            .filter(|_| self.is_absorbable(sum))?;
        let preheader = self.graph.loops[id]
            .preheader
            .filter(|_| self.graph.loops[id].is_innermost)?;
        let mut orders = [(first, second), (second, first)].into_iter();
        let (invariant, index) =
            orders.find(|&(reg, _)| !self.graph.loops.contains(id, self.home(reg)))?;
        let distance = i32::from(i16::try_from(distance as i32).ok()?);
        let bases = self.hoisted_bases.entry(preheader).or_default();
        if let Some(&(.., base)) = bases
            .iter()
            .find(|&&(reg, added, _)| (reg, added) == (invariant, distance))
        {
            return Some((base, index));
        }
        (bases.len() < MOST_HOISTED_BASES).then_some(())?;
        let base = self.ahead(preheader, |selector| {
            compute!(selector, Opcode::Addi, invariant, distance)
        });
        self.hoisted_bases
            .entry(preheader)
            .or_default()
            .push((invariant, distance, base));
        Some((base, index))
    }

    /// A base that neighbouring addresses share, and the displacement from it.
    fn constant_base(&mut self, atom: Atom, distance: u32) -> Option<(Operand, i32)> {
        let frame_size = self.journal.frame_size();
        if atom == Atom::Incoming {
            let is_near = frame_size.saturating_add(distance) < NEAR_LOCALS;
            return is_near.then_some((INCOMING.into(), distance as i32));
        }
        let (base, distance) = match atom.displaced(distance)? {
            // Lifting would take a load outside the locals for one of a slot or an argument.
            Atom::Frame(offset) if offset >= frame_size => (Atom::Frame(offset), 0),
            Atom::Frame(offset @ ..NEAR_LOCALS) => return Some((LOCALS.into(), offset as i32)),
            Atom::Frame(offset) => (Atom::Frame(offset & !0x3fff), offset as i32 & 0x3fff),
            Atom::Address(AddressPart::Whole, symbol, offset) => {
                let (symbol, offset) = self.context.anchors.rebase(symbol, offset);
                let (high, low) = split_sum(offset);
                (Atom::symbol(symbol, (high as u32) << 16), low)
            }
            Atom::Const(address) => match split_sum(address as u32) {
                (0, low) => return Some((0.into(), low)),
                (high, low) => (Atom::Const(((high as u32) << 16).into()), low),
            },
            _ => return None,
        };
        Some((self.constant(base).into(), distance))
    }

    pub fn load(&mut self, size: Size, region: Region, address: &Expr) -> Reg {
        let address = self.address(address);
        let (opcode, _, class) = transfers(size);
        let meaning = Expr::load(size, region, address.meaning.clone());
        let origin = match size == Size::Size4 && region.may_be_misaligned {
            // `load_again` would make an `lfs` of it.
            true => Origin::Unknown,
            false => Origin::Loaded(size),
        };
        let result = self.new_register(class, meaning, origin);
        self.emit(address.access(opcode, result));
        result
    }

    /// Repeats the load of a register, right after it, in the form that also applies `Extend16`
    /// or `Widen`. The first load then usually dies.
    pub fn load_again(&mut self, loaded: Reg, op: UnaryOp) -> Option<Reg> {
        let (opcode, class) = match (self.origin(loaded), op) {
            (Origin::Loaded(Size::Size4), UnaryOp::Widen) => (Opcode::Lfs, Class::Float),
            (Origin::Loaded(Size::Size2), UnaryOp::Extend16) if self.use_count(loaded) == 1 => {
                (Opcode::Lha, Class::Word)
            }
            _ => return None,
        };
        let mut recent = self.steps.iter().enumerate().rev().take(LOAD_WINDOW);
        let (index, step) =
            recent.find(|(_, step)| step.plain().is_some_and(|load| load.writes(loaded)))?;
        let ([_, first, second, ..], mut step) = (step.plain()?.operands, step.clone());
        let meaning = Expr::unary(op, self.meaning(loaded));
        let result = self.new_register(class, meaning.clone(), Origin::Unknown);
        let operands = [first, second];
        step.action = Action::Plain(Address { operands, meaning }.access(opcode, result));
        self.steps.insert(index + 1, step);
        Some(result)
    }

    fn settled_address(&mut self, inst: Inst, address: &Expr) -> Address {
        let address = self.address(address);
        self.settle(Site::Operand(inst, 0), address.meaning.clone());
        address
    }

    pub fn volatile_load(&mut self, inst: Inst, size: Size, address: &Expr) -> Reg {
        let address = self.settled_address(inst, address);
        let (opcode, _, class) = transfers(size);
        let variable = self
            .journal
            .operation(inst)
            .result()
            .expect("a load has a result");
        let result = self.new_register(class, variable.into(), Origin::Unknown);
        self.push(Action::Volatile(address.access(opcode, result)))
            .has_effect = true;
        result
    }

    /// A volatile store has no region.
    pub fn store(
        &mut self,
        inst: Inst,
        size: Size,
        region: Option<Region>,
        [address, value]: [&Expr; 2],
    ) {
        let address = self.settled_address(inst, address);
        let (_, mut opcode, class) = transfers(size);
        let mut data = match class {
            Class::Word => self.word(value),
            Class::Float => self.float(value),
        };
        if size < Size::Size4 {
            data = self.low_bits(data, size.mask() as u32);
        }
        let mut meaning = self.meaning(data);
        if let (Size::Size4, Origin::Narrowed(single)) = (size, self.origin(data))
            && region.is_some_and(|region| !region.may_be_misaligned)
        {
            self.cite(data);
            (opcode, data) = (Opcode::Stfs, single);
            meaning = Expr::unary(UnaryOp::Narrow, self.meaning(single));
        }
        self.settle(Site::Operand(inst, 1), meaning);
        let kind = if region.is_none() {
            Action::Volatile
        } else {
            Action::Plain
        };
        self.push(kind(address.access(opcode, data))).has_effect = true;
    }
}
