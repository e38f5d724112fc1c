//! Calls, and the start of a variadic function's arguments.

use super::Use;
use super::function::FunctionLowering;
use super::places::Place;
use crate::clight::{ArgumentLayout, Expr, ExprKind, StatementKind, TempId, Type};
use crate::frontend::report::Result;
use crate::frontend::typed::{self, CType};

/// The members of `struct __va_list_tag` in `builtins.h`.
const REGISTERS_USED: u32 = 0;
const FLOAT_REGISTERS_USED: u32 = 1;
const OVERFLOW_AREA: u32 = 3;
const REGISTER_AREA: u32 = 4;

impl FunctionLowering<'_, '_> {
    /// A scalar result goes to the temp, a struct to the room.
    pub fn call(
        &mut self,
        result: Option<TempId>,
        room: Option<&Place>,
        callee: &typed::Expr,
        arguments: &[typed::Expr],
    ) -> Result<()> {
        let pointer = match callee.addressed_symbol() {
            Some(symbol) => {
                let global = self.unit.global(symbol, Use::Call);
                self.expr(ExprKind::Global(global), self.unit.globals[global].ty)
            }
            None => self.value(callee)?,
        };
        let mut values = Vec::from_iter(room.map(|room| self.address_of(room)));
        let last_with_effects = arguments.iter().rposition(typed::Expr::has_effects);
        for (index, argument) in arguments.iter().enumerate() {
            let mut value = self.argument(argument)?;
            // The order is unspecified; this is gcc's.
            if Some(index) < last_with_effects && self.reads_memory(&value) {
                value = self.save(value);
            }
            values.push(value);
        }
        let pointer = self.callee_at_type(pointer, &callee.ty, &values);
        self.emit(StatementKind::Call(result, pointer, values));
        Ok(())
    }

    fn argument(&mut self, argument: &typed::Expr) -> Result<Expr> {
        if argument.ty.record().is_none() {
            return self.value(argument);
        }
        let copy = self.scratch(&argument.ty);
        self.assign_aggregate(&copy, argument, true)?;
        Ok(self.address_of(&copy))
    }

    /// A function is called at its own type if that suits the arguments, and otherwise at the type
    /// that the caller knew.
    fn callee_at_type(&mut self, callee: Expr, pointer_type: &CType, arguments: &[Expr]) -> Expr {
        let wanted = self.ty(pointer_type);
        let known = self.unit.types.get(wanted).pointee();
        let (Type::Function(own), Some(Type::Function(seen))) = (
            self.type_of(&callee),
            known.map(|ty| self.unit.types.get(ty)),
        ) else {
            return callee;
        };
        let suits = own.result == seen.result
            && !own.variadic
            && arguments.iter().map(|each| &each.ty).eq(&own.parameters);
        if own == seen || suits {
            return callee;
        }
        let exact = self.unit.types.intern(Type::Pointer(callee.ty));
        self.cast(
            self.expr(ExprKind::AddressOf(Box::new(callee)), exact),
            wanted,
        )
    }

    pub fn start_arguments(&mut self, list: &typed::Expr) -> Result<()> {
        let pointer = self.value(list)?;
        let (Some(areas), Some(tag)) = (self.function.variadic, list.ty.pointee()) else {
            return Ok(());
        };
        let list = self.dereference(pointer, tag);
        let list = self.pin(&list);
        let named = self.function.parameters.iter();
        let named = ArgumentLayout::new(
            named.map(|&temp| self.unit.types.get(self.function.temps[temp].ty)),
        );
        let overflow = self.advance(self.temp(areas.overflow), named.stack_size);
        let registers = self.expr(
            ExprKind::Local(areas.registers),
            self.function.locals[areas.registers].ty,
        );
        let byte = self.unit.types.intern(Type::BYTE);
        let count = |count: u8| self.expr(ExprKind::Constant(count.into()), byte);
        for (index, value) in [
            (REGISTERS_USED, count(named.registers)),
            (FLOAT_REGISTERS_USED, count(named.float_registers)),
            (OVERFLOW_AREA, overflow),
            (REGISTER_AREA, registers),
        ] {
            let member = self.member(list.clone(), index);
            self.store(&member, self.cast(value, member.expr.ty));
        }
        Ok(())
    }
}
