//! Chooses the locals that are held in variables instead of the frame.
//!
//! A small local is cut into slots. It is held if every use of it names whole slots, by its own name
//! or through a parameter of an inlined call, and if it does not crowd the function's joins.
//! `locate` accepts the forms that its namesake in `proofs/Checker/Lowering/Slots.v` does.

use super::Program;
use super::slots::{Slot, Spot, covering, cut_into_slots};
use crate::clight::{
    BinaryOp, BitField, Crowding, Expr, ExprKind, FloatSize, GlobalId, IntSize, Statement,
    StatementKind, TempId, Tracer, Type,
};
use crate::words::Size;
use rustc_hash::FxHashMap;

/// A function with more locals keeps its scalars in the frame, where the front end has put those
/// that would crowd its joins.
const MOST_LOCALS: usize = 32;

/// The slots of each local of the function and of the bodies that are inlined into it, in the order
/// of the text. A local in the frame has none.
pub(super) fn held_locals(program: &Program, function: GlobalId) -> Vec<Vec<Slot>> {
    let (mut locals, mut crowding) = (Vec::new(), Crowding::default());
    Uses::visit(
        program,
        function,
        FxHashMap::default(),
        &mut locals,
        &mut crowding,
    );
    for spot in crowding.crowded_out(|spot| !locals[spot.local].is_empty()) {
        locals[spot.local].clear();
    }
    locals
}

#[derive(Clone, Copy)]
enum Located {
    PointsTo(Spot),
    LiesAt(Spot, Option<BitField>),
}

/// The walk over one copy of a function's body.
struct Uses<'a> {
    program: &'a Program<'a>,
    locals: &'a mut Vec<Vec<Slot>>,
    /// Of the slots, each by its start.
    crowding: &'a mut Crowding<Spot>,
    first_local: usize,
    pointers: FxHashMap<TempId, Spot>,
    inlined: std::slice::Iter<'a, bool>,
}

impl<'a> Uses<'a> {
    fn visit(
        program: &'a Program,
        global: GlobalId,
        pointers: FxHashMap<TempId, Spot>,
        locals: &'a mut Vec<Vec<Slot>>,
        crowding: &'a mut Crowding<Spot>,
    ) {
        let (function, first_local) = (program.clight(global), locals.len());
        let is_crowded = function.locals.len() > MOST_LOCALS;
        let cut = |ty| match is_crowded && program.unit.types[ty].is_scalar() {
            true => Vec::new(),
            false => cut_into_slots(program.unit, &program.layouts, ty),
        };
        locals.extend(function.locals.values().map(|local| cut(local.ty)));
        if let Some(areas) = function.variadic {
            locals[first_local + areas.registers.as_u32() as usize].clear();
        }
        let mut uses = Uses {
            program,
            locals,
            crowding,
            first_local,
            pointers,
            inlined: program.expansions[global].inlined.iter(),
        };
        // Slots are zeroed where their body starts.
        for (local, slots) in uses.locals.iter().enumerate().skip(first_local) {
            for &Slot { offset, .. } in slots {
                uses.crowding.write(Spot { local, offset });
            }
        }
        uses.trace(&function.body);
    }

    fn ty(&self, expression: &Expr) -> &'a Type {
        &self.program.unit.types[expression.ty]
    }

    fn locate(&self, expression: &Expr) -> Option<Located> {
        use Located::*;
        let layouts = &self.program.layouts;
        Some(match &expression.kind {
            ExprKind::Temp(temp) => PointsTo(*self.pointers.get(temp)?),
            ExprKind::Local(id) => {
                let local = self.first_local + id.as_u32() as usize;
                LiesAt(Spot { local, offset: 0 }, None)
            }
            ExprKind::Deref(pointer) => LiesAt(self.pointer(pointer)?, None),
            ExprKind::Field(whole, index) => {
                let (spot, _) = self.place(whole)?;
                let member = layouts.member(self.ty(whole).composite()?, *index);
                LiesAt(spot.moved(member.offset), member.bits)
            }
            ExprKind::Unaligned(inner) => self.locate(inner)?,
            ExprKind::AddressOf(lvalue) => PointsTo(self.place(lvalue)?.0),
            ExprKind::Binary(BinaryOp::Add, pointer, index) => {
                let (ExprKind::Constant(count), Type::Int(IntSize::I32, _)) =
                    (&index.kind, self.ty(index))
                else {
                    return None;
                };
                let distance = layouts.size(self.ty(pointer).pointee()?);
                PointsTo((self.pointer(pointer)?).moved(distance.wrapping_mul(*count as u32)))
            }
            ExprKind::Cast(inner) if matches!(self.ty(expression), Type::Pointer(_)) => {
                PointsTo(self.ty(inner).pointee().and(self.pointer(inner))?)
            }
            _ => return None,
        })
    }

    fn pointer(&self, expression: &Expr) -> Option<Spot> {
        match self.locate(expression)? {
            Located::LiesAt(..) if self.ty(expression).is_scalar() => None,
            Located::LiesAt(spot, _) | Located::PointsTo(spot) => Some(spot),
        }
    }

    fn place(&self, expression: &Expr) -> Option<(Spot, Option<BitField>)> {
        match self.locate(expression)? {
            Located::LiesAt(spot, bits) => Some((spot, bits)),
            Located::PointsTo(_) => None,
        }
    }

    fn keep_in_frame(&mut self, spot: Spot) {
        self.locals[spot.local].clear();
    }

    /// Whether a scalar of this type is one slot. A `long long` moves in halves, so it never is.
    fn is_one_slot(&self, spot: Spot, ty: &Type, bits: Option<BitField>) -> bool {
        let Some(size) = bits.map(|field| field.carrier_size).or(ty.scalar_size()) else {
            return false;
        };
        match covering(&self.locals[spot.local], spot.offset, size) {
            Some([slot]) if slot.is_single => *ty == Type::Float(FloatSize::Single),
            Some([_]) => size < 8 || *ty == Type::Float(FloatSize::Double),
            _ => false,
        }
    }

    /// To a scalar. A bit-field keeps the rest of its slot, so it counts as a read.
    fn store(&mut self, target: &Expr) {
        match self.place(target) {
            Some((spot, None)) if self.is_one_slot(spot, self.ty(target), None) => {
                self.crowding.write(spot);
            }
            _ => self.value(target),
        }
    }

    fn value(&mut self, expression: &Expr) {
        match (self.locate(expression), &expression.kind) {
            (Some(Located::LiesAt(spot, bits)), _)
                if self.is_one_slot(spot, self.ty(expression), bits) =>
            {
                self.crowding.read(spot)
            }
            (Some(Located::LiesAt(spot, _) | Located::PointsTo(spot)), _) => {
                self.keep_in_frame(spot);
            }
            (
                None,
                ExprKind::Deref(inner)
                | ExprKind::Field(inner, _)
                | ExprKind::Unaligned(inner)
                | ExprKind::AddressOf(inner)
                | ExprKind::Unary(_, inner)
                | ExprKind::Cast(inner),
            ) => self.value(inner),
            (None, ExprKind::Binary(_, left, right)) => self.values([&**left, right]),
            (None, ExprKind::Conditional(first, second, third)) => {
                self.values([&**first, second, third]);
            }
            (None, _) => {}
        }
    }

    fn values<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) {
        expressions.into_iter().for_each(|each| self.value(each));
    }

    fn volatile(&mut self, lvalue: &Expr) {
        match self.place(lvalue) {
            Some((spot, _)) => self.keep_in_frame(spot),
            None => self.value(lvalue),
        }
    }

    /// A parameter that is assigned to needs a variable, and so an address to start with.
    fn assigned(&mut self, temp: TempId) {
        if let Some(&spot) = self.pointers.get(&temp) {
            self.keep_in_frame(spot);
        }
    }

    /// The distance and shape of each slot that one side of a copy covers.
    fn copy_side(&mut self, side: &Expr, other: &Expr) -> Option<(Spot, Vec<Slot>)> {
        let Some(spot) = self.pointer(side) else {
            self.value(side);
            return None;
        };
        let size = self.program.layouts.size(side.ty);
        // Many narrow slots would make the copy slower than the variables make the rest faster.
        let is_quick = |slots: &&[Slot]| slots.len() as u32 <= 2 + size / 4;
        // A slot of eight bytes moves through a float register, which needs an aligned address.
        let is_safe = |slots: &&[Slot]| {
            self.program.unit.is_word_aligned(other)
                || slots.iter().all(|slot| slot.size < Size::Size8)
        };
        let slots = covering(&self.locals[spot.local], spot.offset, size);
        let Some(slots) = slots.filter(is_quick).filter(is_safe) else {
            self.keep_in_frame(spot);
            return None;
        };
        let from_start = |slot: &Slot| Slot {
            offset: slot.offset - spot.offset,
            ..*slot
        };
        Some((spot, slots.iter().map(from_start).collect()))
    }

    fn copy(&mut self, target: &Expr, source: &Expr) {
        let (written, read) = (
            self.copy_side(target, source),
            self.copy_side(source, target),
        );
        if let Some((from, slots)) = &read {
            (slots.iter()).for_each(|slot| self.crowding.read(from.moved(slot.offset)));
        }
        if let Some((to, slots)) = &written {
            (slots.iter()).for_each(|slot| self.crowding.write(to.moved(slot.offset)));
        }
        if let Some(((to, written), (from, read))) = written.zip(read)
            && (to.local == from.local || written != read)
        {
            self.keep_in_frame(to);
        }
    }

    fn call(&mut self, callee: &Expr, arguments: &[Expr]) {
        let (Some(true), ExprKind::Global(global)) = (self.inlined.next(), &callee.kind) else {
            return self.values(arguments.iter().chain([callee]));
        };
        let mut pointers = FxHashMap::default();
        let parameters = &self.program.clight(*global).parameters;
        for (&parameter, argument) in parameters.iter().zip(arguments) {
            match self.pointer(argument) {
                Some(spot) => pointers.extend([(parameter, spot)]),
                None => self.value(argument),
            }
        }
        Uses::visit(self.program, *global, pointers, self.locals, self.crowding);
    }
}

impl Tracer for Uses<'_> {
    type Value = Spot;

    fn crowding(&mut self) -> &mut Crowding<Spot> {
        self.crowding
    }

    fn note(&mut self, statement: &Statement) {
        statement.result().inspect(|&temp| self.assigned(temp));
        match &statement.kind {
            StatementKind::Assign(target, source) if self.ty(target).is_scalar() => {
                self.value(source);
                self.store(target);
            }
            StatementKind::Assign(target, source) => self.copy(target, source),
            StatementKind::VolatileLoad(_, lvalue) => self.volatile(lvalue),
            StatementKind::VolatileStore(lvalue, value) => {
                self.volatile(lvalue);
                self.value(value);
            }
            StatementKind::Call(_, callee, arguments) => self.call(callee, arguments),
            _ => self.values(statement.operands()),
        }
    }
}
