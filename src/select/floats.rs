//! Floats: arithmetic, literals, conversions, and moving bits to and from words.

use super::classes::gives_float;
use super::graph::{Class, TRANSFER};
use super::selector::{Origin, Selector, Value, compute};
use super::terms;
use crate::flat::{self, Arithmetic, Atom, BinaryOp, Expr, UnaryOp};
use crate::ppc::{Opcode, Reg, instruction};

/// More would only be spilled.
const MOST_HOISTED_LITERALS: usize = 28;

impl Selector<'_> {
    /// Any expression, in a float register. `expand` has been applied to its root.
    pub fn float(&mut self, expr: &Expr) -> Reg {
        if let Some(var) = expr.var()
            && let Value::Single(reg) = self.held(var)
            && self.graph[reg].class == Class::Float
        {
            return self.take(var, reg);
        }
        match expr {
            Expr::Atom(Atom::Const(bits)) => self.literal(*bits),
            _ if !gives_float(expr) => {
                let (high, low) = self.pair(expr);
                self.join_words(high, low)
            }
            Expr::Load(size, region, address) => self.load(*size, *region, address),
            Expr::Unary(op, operand) => self.unary_float(expr, *op, operand),
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.float(left), self.float(right));
                compute!(self, arithmetic(*op), left, right)
            }
            Expr::Atom(_) => unreachable!("no atom gives a float"),
        }
    }

    fn unary_float(&mut self, expr: &Expr, op: UnaryOp, operand: &Expr) -> Reg {
        let opcode = match op {
            UnaryOp::FloatNegate => Opcode::Fneg,
            UnaryOp::FloatAbsolute => Opcode::Fabs,
            UnaryOp::RoundToSingle => Opcode::Frsp,
            UnaryOp::Widen => {
                let bits = self.word(operand);
                return self.load_again(bits, op).unwrap_or_else(|| {
                    self.emit(instruction!(Opcode::Stw, bits, 0, TRANSFER));
                    self.fetch(
                        Opcode::Lfs,
                        0,
                        Expr::unary(op, self.meaning(bits)),
                        Origin::Unknown,
                    )
                });
            }
            _ => {
                let (high, low) = self.pair(operand);
                let result = self.call_helper(expr, &[Value::Pair(high, low)]);
                return self.receive(Reg::float(1), Class::Float, result);
            }
        };
        compute!(self, opcode, self.float(operand))
    }

    pub fn word_of_float(&mut self, op: UnaryOp, operand: &Expr) -> Reg {
        let source = self.float(operand);
        let meaning = Expr::unary(op, self.meaning(source));
        match op {
            UnaryOp::Narrow => {
                self.emit(instruction!(Opcode::Stfs, source, 0, TRANSFER));
                self.fetch(Opcode::Lwz, 0, meaning, Origin::Narrowed(source))
            }
            UnaryOp::SaturateToWord => {
                // Its high word is junk, but it is gone before any cut asks for its meaning.
                let converted = self.new_register(Class::Float, meaning.clone(), Origin::Unknown);
                self.emit(instruction!(Opcode::Fctiwz, converted, source));
                self.emit(instruction!(Opcode::Stfd, converted, 0, TRANSFER));
                self.fetch(Opcode::Lwz, 4, meaning, Origin::Unknown)
            }
            _ => {
                let result = self.call_helper(&meaning, &[Value::Single(source)]);
                self.receive(Reg(3), Class::Word, result)
            }
        }
    }

    /// Loads what the steps just before have put in the transfer area.
    fn fetch(&mut self, opcode: Opcode, offset: i32, meaning: Expr, origin: Origin) -> Reg {
        let class = if opcode == Opcode::Lwz {
            Class::Word
        } else {
            Class::Float
        };
        let result = self.new_register(class, meaning, origin);
        self.emit(instruction!(opcode, result, offset, TRANSFER))
            .needs_previous = true;
        result
    }

    pub fn split_float(&mut self, float: Reg) -> (Reg, Reg) {
        let whole = self.meaning(float);
        self.emit(instruction!(Opcode::Stfd, float, 0, TRANSFER));
        let high = self.fetch(Opcode::Lwz, 0, terms::high(&whole), Origin::Unknown);
        (
            high,
            self.fetch(Opcode::Lwz, 4, terms::low(&whole), Origin::Unknown),
        )
    }

    fn join_words(&mut self, high: Reg, low: Reg) -> Reg {
        self.emit(instruction!(Opcode::Stw, high, 0, TRANSFER));
        self.emit(instruction!(Opcode::Stw, low, 4, TRANSFER))
            .needs_previous = true;
        let meaning = self.meaning_of(Value::Pair(high, low));
        self.fetch(Opcode::Lfd, 0, meaning, Origin::Unknown)
    }

    /// The simulation knows the pool's contents, so a literal may be loaded anywhere. Within
    /// loops it is loaded ahead of the outermost.
    fn literal(&mut self, bits: u64) -> Reg {
        let loops = &self.graph.loops;
        let outermost = loops.around(self.block).last();
        let Some(preheader) = outermost.and_then(|id| loops[id].preheader) else {
            return self.load_literal(bits);
        };
        let hoisted = self.hoisted_literals.entry(preheader).or_default();
        if let Some(&reg) = hoisted.get(&bits) {
            return reg;
        } else if hoisted.len() == MOST_HOISTED_LITERALS {
            return self.load_literal(bits);
        }
        let reg = self.ahead(preheader, |selector| selector.load_literal(bits));
        (self.hoisted_literals.entry(preheader).or_default()).insert(bits, reg);
        reg
    }

    fn load_literal(&mut self, bits: u64) -> Reg {
        let single = flat::narrow(bits);
        let pool = &mut self.graph.pool;
        let offset = *self.literals.entry(bits).or_insert_with(|| {
            if single.is_none() {
                pool.resize(pool.len().next_multiple_of(2), 0);
            }
            let offset = 4 * pool.len() as u32;
            match single {
                Some(single) => pool.push(single),
                None => pool.extend([(bits >> 32) as u32, bits as u32]),
            }
            offset
        });
        let address = self.address(&Atom::symbol(self.context.pool(), offset).into());
        let result = self.new_register(Class::Float, Expr::number(bits), Origin::Unknown);
        let opcode = if single.is_some() {
            Opcode::Lfs
        } else {
            Opcode::Lfd
        };
        self.emit(address.access(opcode, result));
        result
    }
}

fn arithmetic(op: BinaryOp) -> Opcode {
    use {Arithmetic::*, BinaryOp::DoubleArithmetic, BinaryOp::SingleArithmetic};
    match op {
        DoubleArithmetic(Add) => Opcode::Fadd,
        DoubleArithmetic(Subtract) => Opcode::Fsub,
        DoubleArithmetic(Multiply) => Opcode::Fmul,
        DoubleArithmetic(Divide) => Opcode::Fdiv,
        SingleArithmetic(Add) => Opcode::Fadds,
        SingleArithmetic(Subtract) => Opcode::Fsubs,
        SingleArithmetic(Multiply) => Opcode::Fmuls,
        SingleArithmetic(Divide) => Opcode::Fdivs,
        _ => unreachable!("{op} gives no float"),
    }
}
