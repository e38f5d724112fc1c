//! Calls, and the start of a variadic function's arguments.

use super::Use;
use super::function::FunctionLowering;
use super::places::Place;
use crate::clight::{ArgumentLayout, Expr, ExprKind, StatementKind, TempId, Type};
use crate::frontend::report::Result;
use crate::frontend::typed::{self, CType, Integer, Rank};

/// In bytes.
const LONGEST_EXPANDED_BLOCK: i128 = 64;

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

    /// Does a `memcpy`, `strcpy` or `memset` of a few bytes in place, and says whether it did.
    pub fn expand_short_block_call(
        &mut self,
        callee: &typed::Expr,
        arguments: &[typed::Expr],
    ) -> Result<bool> {
        let (Some(symbol), [target, source, rest @ ..]) = (callee.addressed_symbol(), arguments)
        else {
            return Ok(false);
        };
        let (symbol, byte) = (
            &self.unit.program[symbol],
            CType::from(Integer::unsigned(Rank::Char)),
        );

        let length = match (symbol.name.as_str(), rest) {
            ("memcpy" | "memset", [length]) => length.as_integer(),
            ("strcpy", []) => source.literal_length().map(|length| length as i128 + 1),
            _ => None,
        };
        let (true, Some(length @ 1..=LONGEST_EXPANDED_BLOCK)) =
            (symbol.is_standard && target.ty.is_pointer(), length)
        else {
            return Ok(false);
        };
        let block = byte.clone().array(Some(length as u32));
        match (symbol.name.as_str(), source.as_integer()) {
            ("memcpy" | "strcpy", _) if source.ty.is_pointer() => {
                let (to, from) = (
                    self.block_at(target, &block)?,
                    self.block_at(source, &block)?,
                );
                self.copy(&to, &from);
            }
            ("memset", Some(filler)) => {
                let to = self.block_at(target, &block)?;
                let to = self.pin(&to);
                let (word, words) = (
                    CType::from(Integer::UNSIGNED).with_unaligned(true),
                    block.bytes() / 4,
                );
                let pieces = (0..words).map(|index| (&word, index, 0x0101_0101));
                for (unit, index, ones) in
                    pieces.chain((words * 4..block.bytes()).map(|index| (&byte, index, 1)))
                {
                    let index = self.int(index);
                    let place = self.element(&to, unit, index);
                    self.store(
                        &place,
                        self.expr(
                            ExprKind::Constant(u64::from(filler as u8) * ones),
                            place.expr.ty,
                        ),
                    );
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn block_at(&mut self, pointer: &typed::Expr, block: &CType) -> Result<Place> {
        let ty = block.clone().pointer();
        let pointer = self.value(&pointer.clone().convert(&ty))?;
        Ok(self.dereference(pointer, block))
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
