//! Code for expressions. See `Expressions.v`.

use super::Builder;
use crate::clight::{BinaryOp, BitField, CompositeKind, Expr, ExprKind, UnaryOp};
use crate::interp::code::{Instruction, Operand, Place, Slot, Target};
use crate::interp::derivation::Part;
use crate::interp::operators::{Relation, Total};
use crate::interp::value::{Class, Format, Scalar, Value};
use crate::source::Position;

/// What an lvalue designates.
#[derive(Clone, Copy)]
pub struct Lvalue {
    base: Operand,
    /// That of a member. Adding even 0 to an undefined address goes wrong.
    offset: Option<u32>,
    bits: Option<BitField>,
    needs_alignment: bool,
}

impl Lvalue {
    pub fn place(self, ty: Scalar) -> Place {
        Place {
            address: self.base,
            offset: self.offset.unwrap_or(0),
            format: Format::new(ty, self.bits, self.needs_alignment),
        }
    }

    pub fn part(self) -> Part {
        Part::Place(self.base, self.offset.unwrap_or(0))
    }
}

/// An operand with its type.
pub type Rvalue = (Operand, Scalar);

impl Builder<'_> {
    pub(super) fn lvalue(&mut self, expr: &Expr) -> Lvalue {
        self.premise(|this| this.designate(expr))
    }

    fn designate(&mut self, expr: &Expr) -> Lvalue {
        let (unit, source) = (self.scope.unit, self.source);
        let at = |base| Lvalue {
            base,
            offset: None,
            bits: None,
            needs_alignment: true,
        };
        let (lvalue, rule, prefix, name) = match &expr.kind {
            ExprKind::Local(id) => {
                let lvalue = at(Operand::slot(self.local(*id)));
                (lvalue, "(1) lvalue_local", "", &source.locals[*id].name[..])
            }
            ExprKind::Global(id) => {
                let lvalue = at(self.constant(self.scope.addresses[*id]));
                (lvalue, "(1) lvalue_global", "", &unit.globals[*id].name[..])
            }
            ExprKind::Deref(pointer) => (at(self.rvalue(pointer).0), "(2) lvalue_deref", "*", ""),
            ExprKind::Unaligned(inner) => {
                let mut lvalue = self.lvalue(inner);
                lvalue.needs_alignment = false;
                (lvalue, "lvalue_unaligned", "", "unaligned")
            }
            ExprKind::Field(whole, index) => {
                let id = unit.types[whole.ty].composite().expect("it has members");
                let (member, mut lvalue) =
                    (self.scope.layouts.member(id, *index), self.lvalue(whole));
                lvalue.offset = Some(lvalue.offset.unwrap_or(0).wrapping_add(member.offset));
                lvalue.bits = member.bits;
                let rule = match unit.composites[id].kind {
                    CompositeKind::Struct => "(3) lvalue_field",
                    CompositeKind::Union => "(4) lvalue_field",
                };
                let name = &unit.composites[id].members[*index as usize].name;
                (lvalue, rule, ".", &name[..])
            }
            _ => unreachable!("valid Clight has an lvalue here"),
        };
        self.conclude(rule, expr.position, || {
            vec![prefix.into(), name.into(), " <= ".into(), lvalue.part()]
        });
        lvalue
    }

    pub(super) fn address(&mut self, lvalue: Lvalue, position: Position) -> Operand {
        let Some(offset) = lvalue.offset else {
            return lvalue.base;
        };
        let (slot, distance) = (self.new_slot(), self.constant(Value::word(offset)));
        self.emit(
            Instruction::Advance(slot, lvalue.base, distance, 1),
            position,
        );
        Operand::slot(slot)
    }

    pub(super) fn rvalue(&mut self, expr: &Expr) -> Rvalue {
        let operand = self.premise(|this| this.evaluate(expr, None));
        (operand, self.scalar(expr.ty))
    }

    pub(super) fn rvalue_into(&mut self, expr: &Expr, slot: Slot) {
        // A derivation shows the operands afterwards, and the slot may be one of them.
        let wanted = Some(slot).filter(|_| !self.settings.shows_derivation);
        let operand = self.premise(|this| this.evaluate(expr, wanted));
        if operand != Operand::slot(slot) {
            self.emit(Instruction::Move(slot, operand), expr.position);
        }
    }

    /// If an instruction is needed, the last puts the value in the slot that is `wanted`.
    fn evaluate(&mut self, expr: &Expr, wanted: Option<Slot>) -> Operand {
        let (ty, position) = (self.scalar(expr.ty), expr.position);
        let (rule, operand, mut parts) = match &expr.kind {
            ExprKind::Constant(bits) => {
                let rule = match ty.class {
                    Class::Float => "(6) rvalue_constant",
                    _ => "(5) rvalue_constant",
                };
                let operand = self.constant(ty.kind().wrap(*bits));
                self.conclude(rule, position, || vec![(operand, ty).into()]);
                return operand;
            }
            ExprKind::Temp(id) => {
                let operand = Operand::slot(self.temp(*id).0);
                ("rvalue_temp", operand, vec![self.temp_name(*id)])
            }
            ExprKind::AddressOf(inner) => {
                let lvalue = self.lvalue(inner);
                let operand = self.address(lvalue, position);
                ("(9) rvalue_address", operand, vec!["&".into()])
            }
            ExprKind::Unary(operator, inner) => {
                let (inner, slot) = (self.rvalue(inner), self.slot(wanted));
                if *operator == UnaryOp::Negate {
                    let zero = self.constant(Value::NULL);
                    self.check_overflow(BinaryOp::Subtract, (zero, inner.1), inner.0, position);
                }
                let instruction = Instruction::Unary(slot, *operator, inner.1.widened(), inner.0);
                self.emit(instruction, position);
                let parts = vec![symbol(*operator).into(), inner.into()];
                ("(10) rvalue_unary", Operand::slot(slot), parts)
            }
            ExprKind::Binary(operator, left, right) => {
                let slot = self.slot(wanted);
                let parts = self.binary(slot, *operator, left, right, position);
                ("(11) rvalue_binary", Operand::slot(slot), parts)
            }
            ExprKind::Cast(inner) => {
                let inner = self.rvalue(inner);
                let operand = self.cast(inner, ty, wanted, position);
                ("(14) rvalue_cast", operand, vec![inner.into()])
            }
            ExprKind::Conditional(test, yes, no) => {
                return self.conditional(test, [yes, no], position);
            }
            _ => {
                let lvalue = self.lvalue(expr);
                let operand = if self.scope.unit.types[expr.ty].is_scalar() {
                    let slot = self.slot(wanted);
                    self.emit(Instruction::Load(slot, lvalue.place(ty)), position);
                    Operand::slot(slot)
                } else {
                    self.address(lvalue, position)
                };
                ("(8) rvalue_load", operand, vec![lvalue.part()])
            }
        };
        self.conclude(rule, position, || {
            parts.extend([" => ".into(), (operand, ty).into()]);
            parts
        });
        operand
    }

    fn slot(&mut self, wanted: Option<Slot>) -> Slot {
        wanted.unwrap_or_else(|| self.new_slot())
    }

    fn cast(&mut self, from: Rvalue, to: Scalar, wanted: Option<Slot>, at: Position) -> Operand {
        if from.1.kind() == to.kind() && to.size >= 4 {
            return from.0;
        }
        let slot = self.slot(wanted);
        self.emit(Instruction::Cast(slot, from.1, to, from.0), at);
        Operand::slot(slot)
    }

    fn binary(
        &mut self,
        slot: Slot,
        operator: BinaryOp,
        left: &Expr,
        right: &Expr,
        position: Position,
    ) -> Vec<Part> {
        let scope = self.scope;
        let element = |expr: &Expr| scope.unit.types[expr.ty].pointee();
        let (first, second) = (self.rvalue(left), self.rvalue(right));
        let (one, two) = (first.0, second.0);
        let instruction = match (operator, element(left).map(|ty| scope.layouts.size(ty))) {
            (BinaryOp::Add, Some(size)) => Instruction::Advance(slot, one, two, size),
            (BinaryOp::Subtract, Some(size)) => match element(right) {
                Some(_) => Instruction::Difference(slot, one, two, size),
                None => Instruction::Advance(slot, one, two, size.wrapping_neg()),
            },
            _ => {
                self.check_overflow(operator, first, two, position);
                let (ty, count) = match right.kind {
                    ExprKind::Constant(bits) => (first.1.widened(), Some(bits)),
                    _ => (first.1.widened(), None),
                };
                match Total::of(operator, ty, count) {
                    Some(total) => Instruction::Total(slot, total, one, two),
                    None => Instruction::Binary(slot, operator, ty, one, two),
                }
            }
        };
        self.emit(instruction, position);
        let symbol = Part::Text(format!(" {} ", operator.symbol()));
        vec![first.into(), symbol, second.into()]
    }

    fn check_overflow(&mut self, operator: BinaryOp, left: Rvalue, right: Operand, at: Position) {
        if self.settings.reports_overflow && left.1.class == Class::Signed {
            let check = Instruction::CheckOverflow(operator, left.1.widened(), left.0, right);
            self.emit(check, at);
        }
    }

    fn conditional(&mut self, test: &Expr, arms: [&Expr; 2], position: Position) -> Operand {
        let (slot, otherwise, end) = (self.new_slot(), self.new_label(), self.new_label());
        let truth = Scalar::new(Class::Bool, 1);
        self.branch(test, false, otherwise);
        let rules = ["(12) rvalue_conditional", "(13) rvalue_conditional"];
        for ((arm, rule), next) in arms.into_iter().zip(rules).zip([otherwise, end]) {
            let (operand, ty) = self.rvalue(arm);
            self.emit(Instruction::Cast(slot, ty, truth, operand), arm.position);
            self.conclude(rule, position, || vec![(Operand::slot(slot), truth).into()]);
            if next != end {
                self.emit(Instruction::Jump(end), position);
            }
            self.mark(next);
        }
        Operand::slot(slot)
    }

    /// Jumps if the test's truth is `when`.
    pub(super) fn branch(&mut self, test: &Expr, when: bool, target: Target) {
        // A derivation shows every truth value, so each must be computed.
        let kind = Some(&test.kind).filter(|_| !self.settings.shows_derivation);
        let instruction = match kind {
            Some(ExprKind::Unary(UnaryOp::Not, inner)) => return self.branch(inner, !when, target),
            Some(ExprKind::Conditional(first, yes, no)) => {
                let (otherwise, end) = (self.new_label(), self.new_label());
                self.branch(first, false, otherwise);
                self.branch(yes, when, target);
                self.emit(Instruction::Jump(end), test.position);
                self.mark(otherwise);
                self.branch(no, when, target);
                return self.mark(end);
            }
            Some(ExprKind::Binary(operator, left, right)) if Relation::of(*operator).is_some() => {
                let relation = Relation::of(*operator).expect("it is a comparison");
                let ((left, ty), (right, _)) = (self.rvalue(left), self.rvalue(right));
                Instruction::Compare(target, when, *operator, relation, ty.widened(), left, right)
            }
            _ => {
                let (operand, ty) = self.rvalue(test);
                Instruction::Branch(target, when, ty, operand)
            }
        };
        self.emit(instruction, test.position);
    }
}

fn symbol(operator: UnaryOp) -> &'static str {
    match operator {
        UnaryOp::Not => "!",
        UnaryOp::Complement => "~",
        UnaryOp::Negate => "-",
        UnaryOp::Absolute => "abs ",
        UnaryOp::LeadingZeros => "clz ",
    }
}
