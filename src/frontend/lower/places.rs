//! Lvalues: where variables live, and reading, writing and addressing them.

use super::function::FunctionLowering;
use super::{Use, preferred_alignment};
use crate::clight::{
    BinaryOp, Expr, ExprKind, GlobalId, Local, LocalId, StatementKind, TempId, Type, TypeId,
};
use crate::frontend::report::Result;
use crate::frontend::typed::{self, CType, Integer, Precision, Qualifiers, Rank, VariableId};

#[derive(Clone, Copy)]
pub(super) enum Slot {
    Temp(TempId),
    Local(LocalId),
    /// A struct parameter: the caller's copy, which this temp points to.
    Indirect(TempId),
}

/// A temp or an lvalue of Clight, with the C type that says how it may be accessed.
#[derive(Clone)]
pub(super) struct Place {
    pub expr: Expr,
    pub ty: CType,
}

impl Place {
    pub fn as_temp(&self) -> Option<TempId> {
        match self.expr.kind {
            ExprKind::Temp(temp) => Some(temp),
            _ => None,
        }
    }

    /// Processors trap if a float register is loaded from such a place, so it moves as an integer.
    pub fn is_misaligned_double(&self) -> bool {
        let is_double = self.ty.precision() == Some(Precision::Double);
        is_double && self.as_temp().is_none() && self.ty.may_be_misaligned()
    }

    /// The lvalue to read or write through.
    pub fn access(&self) -> Expr {
        if self.as_temp().is_some() || !self.ty.may_be_misaligned() {
            return self.expr.clone();
        }
        let kind = ExprKind::Unaligned(Box::new(self.expr.clone()));
        Expr { kind, ..self.expr }
    }
}

impl FunctionLowering<'_, '_> {
    pub fn fits_temp(&self, id: VariableId) -> bool {
        let variable = &self.source.variables[id];
        let is_plain =
            variable.ty.is_scalar() && variable.ty.precision() != Some(Precision::LongDouble);
        is_plain
            && !variable.address_taken
            && !variable.ty.qualifiers.volatile
            && !self.source.may_be_reentered
    }

    /// A variable gets its slot when it is first used.
    pub fn variable(&mut self, id: VariableId) -> Place {
        let variable = &self.source.variables[id];
        let ty = self.ty(&variable.ty);
        // `save` trusts nameless temps to keep their values, which a compound literal need not.
        let name = if variable.name.is_empty() {
            "value"
        } else {
            &variable.name
        };
        let slot = match self.slots[id] {
            Some(slot) => slot,
            None if self.fits_temp(id) => Slot::Temp(self.new_temp(name, ty)),
            None => Slot::Local(self.function.locals.push(Local {
                name: name.into(),
                ty,
                alignment: preferred_alignment(&variable.ty).max(variable.alignment.unwrap_or(1)),
            })),
        };
        self.slots[id] = Some(slot);
        let kind = match slot {
            Slot::Temp(temp) => ExprKind::Temp(temp),
            Slot::Local(local) => ExprKind::Local(local),
            Slot::Indirect(pointer) => ExprKind::Deref(Box::new(self.temp(pointer))),
        };
        // After `longjmp`, only memory is sure to hold what it held.
        let volatile = self.source.may_be_reentered;
        Place {
            expr: self.expr(kind, ty),
            ty: variable.ty.clone().qualified(Qualifiers {
                volatile,
                ..Qualifiers::default()
            }),
        }
    }

    /// Room for a value, until the end of the statement.
    pub fn scratch(&mut self, c_type: &CType) -> Place {
        let (ty, c_type) = (self.ty(c_type), CType::from(c_type.kind.clone()));
        let idle = self.idle_scratch.get_mut(&ty).and_then(Vec::pop);
        let local = idle.unwrap_or_else(|| {
            let (name, alignment) = (String::new(), preferred_alignment(&c_type));
            self.function.locals.push(Local {
                name,
                ty,
                alignment,
            })
        });
        self.busy_scratch.push(local);
        let expr = self.expr(ExprKind::Local(local), ty);
        Place { expr, ty: c_type }
    }

    /// Of an lvalue, or of somewhere that holds a struct value.
    pub fn place(&mut self, source: &typed::Expr) -> Result<Place> {
        self.at(source.position, |this| {
            Ok(match &source.kind {
                typed::ExprKind::Variable(variable) => this.variable(*variable),
                typed::ExprKind::Symbol(symbol) => {
                    let global = this.unit.global(*symbol, Use::Address);
                    this.global(global, &source.ty)
                }
                typed::ExprKind::String(bytes) => {
                    let global = this
                        .unit
                        .string(bytes, source.ty.alignment(), source.position);
                    this.global(global, &source.ty)
                }
                typed::ExprKind::Literal(variable, initializer) => {
                    this.initialize(*variable, initializer)?;
                    this.variable(*variable)
                }
                typed::ExprKind::Deref(pointer) => {
                    let pointer = this.value(pointer)?;
                    this.dereference(pointer, &source.ty)
                }
                typed::ExprKind::Member(whole, index) => {
                    let whole = this.place(whole)?;
                    this.member(whole, *index)
                }
                _ => {
                    let scratch = this.scratch(&source.ty);
                    this.assign_aggregate(&scratch, source, true)?;
                    scratch
                }
            })
        })
    }

    /// A global at the type of one of its declarations.
    pub fn global(&mut self, global: GlobalId, ty: &CType) -> Place {
        let expr = self.expr(ExprKind::Global(global), self.unit.globals[global].ty);
        let wanted = self.ty(ty);
        let place = Place {
            expr,
            ty: ty.clone(),
        };
        let element = ty.element().map(|element| self.ty(element));
        let differs_in_length =
            matches!(self.type_of(&place.expr), Type::Array(own, _) if Some(*own) == element);
        if place.expr.ty == wanted || differs_in_length {
            return place;
        }
        self.reinterpret(&place, ty)
    }

    /// The same address as another type.
    pub fn reinterpret(&mut self, place: &Place, ty: &CType) -> Place {
        let pointer = self.ty(&ty.clone().pointer());
        let address = self.address(place, pointer);
        self.dereference(address, ty)
    }

    pub fn dereference(&mut self, mut pointer: Expr, c_type: &CType) -> Place {
        let ty = self.ty(c_type);
        if self.is_decayed_array(&pointer) {
            pointer = self.advance(pointer, 0);
        }
        let expr = match pointer.kind {
            ExprKind::AddressOf(lvalue) if lvalue.ty == ty => *lvalue,
            _ => self.expr(ExprKind::Deref(Box::new(pointer)), ty),
        };
        Place {
            expr,
            ty: c_type.clone(),
        }
    }

    pub fn member(&mut self, whole: Place, index: u32) -> Place {
        let ty = whole.ty.member_type(index);
        let lowered = self.ty(&ty);
        let expr = self.expr(ExprKind::Field(Box::new(whole.expr), index), lowered);
        Place { expr, ty }
    }

    pub fn element(&mut self, array: &Place, element: &CType, index: Expr) -> Place {
        let pointer = self.ty(&element.clone().pointer());
        let first = self.address(array, pointer);
        let address = self.binary(BinaryOp::Add, first, index, pointer);
        self.dereference(address, element)
    }

    /// As a pointer of the given type.
    pub fn address(&mut self, place: &Place, pointer: TypeId) -> Expr {
        let lvalue = place.expr.clone();
        let exact = self.unit.types.intern(Type::Pointer(lvalue.ty));
        let decays = exact != pointer && matches!(self.type_of(&lvalue), Type::Array(..));
        let address = match lvalue.kind {
            ExprKind::Deref(address) if matches!(address.kind, ExprKind::Cast(_)) => *address,
            _ if decays => lvalue,
            ExprKind::Deref(address) => *address,
            _ => self.expr(ExprKind::AddressOf(Box::new(lvalue)), exact),
        };
        self.cast(address, pointer)
    }

    pub fn address_of(&mut self, place: &Place) -> Expr {
        let pointer = self.unit.types.intern(Type::Pointer(place.expr.ty));
        self.address(place, pointer)
    }

    /// Whether the pointer is an array, cast to a pointer to its own element.
    pub fn is_decayed_array(&self, pointer: &Expr) -> bool {
        let ExprKind::Cast(operand) = &pointer.kind else {
            return false;
        };
        let array = self.type_of(operand);
        matches!(array, Type::Array(..)) && array.pointee() == self.type_of(pointer).pointee()
    }

    /// Whether a store could change the value.
    pub fn reads_memory(&self, value: &Expr) -> bool {
        match &value.kind {
            ExprKind::Constant(_) | ExprKind::Temp(_) => false,
            ExprKind::AddressOf(lvalue) => self.address_reads_memory(lvalue),
            ExprKind::Cast(operand) | ExprKind::Unary(_, operand) => self.reads_memory(operand),
            ExprKind::Binary(_, left, right) => self.reads_memory(left) || self.reads_memory(right),
            _ => self.type_of(value).is_scalar() || self.address_reads_memory(value),
        }
    }

    fn address_reads_memory(&self, lvalue: &Expr) -> bool {
        match &lvalue.kind {
            ExprKind::Field(whole, _) => self.address_reads_memory(whole),
            ExprKind::Deref(pointer) => self.reads_memory(pointer),
            _ => false,
        }
    }

    /// The same place, in a form that several stores in a row can use.
    pub fn pin(&mut self, place: &Place) -> Place {
        if !self.address_reads_memory(&place.expr) {
            return place.clone();
        }
        let address = self.address_of(place);
        let address = self.save(address);
        self.dereference(address, &place.ty)
    }

    fn copy_double_as_integer(&mut self, target: &Place, source: &Place) {
        let [target, source] = [target, source].map(|place| {
            let bits =
                CType::from(Integer::unsigned(Rank::LongLong)).qualified(place.ty.qualifiers);
            self.reinterpret(place, &bits.with_unaligned(place.ty.may_be_misaligned()))
        });
        self.copy(&target, &source);
    }

    /// Of a scalar.
    pub fn load(&mut self, place: &Place) -> Expr {
        if place.is_misaligned_double() {
            let aligned = self.scratch(&place.ty);
            self.copy_double_as_integer(&aligned, place);
            return self.save(aligned.expr);
        }
        if !place.ty.qualifiers.volatile {
            return place.access();
        }
        let temp = self.new_temp("", place.expr.ty);
        self.emit(StatementKind::VolatileLoad(temp, place.access()));
        self.temp(temp)
    }

    /// Of a scalar.
    pub fn store(&mut self, place: &Place, value: Expr) {
        if place.is_misaligned_double() {
            let aligned = self.scratch(&place.ty);
            self.store(&aligned, value);
            return self.copy_double_as_integer(place, &aligned);
        }
        self.emit(match place.as_temp() {
            Some(temp) => StatementKind::Set(temp, value),
            None if place.ty.qualifiers.volatile => {
                StatementKind::VolatileStore(place.access(), value)
            }
            None => StatementKind::Assign(place.access(), value),
        });
    }
}
