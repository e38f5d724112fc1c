//! Conversions: from lvalues to values, as by assignment, and by casts.

use super::{Checker, complete_size};
use crate::frontend::report::{Result, invalid};
use crate::frontend::typed::{
    CType, Definition, Expr, ExprKind, Initializer, Integer, Kind, Qualifiers,
};
use crate::source::Position;
use lang_c::ast;
use lang_c::span::Node;
use std::fmt;

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Assignment,
    Initialization,
    Return,
    /// Counted from 0.
    Argument(usize),
}

impl fmt::Display for Purpose {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Purpose::Assignment => write!(out, "the assignment"),
            Purpose::Initialization => write!(out, "the initializer"),
            Purpose::Return => write!(out, "'return'"),
            Purpose::Argument(index) => write!(out, "argument {}", index + 1),
        }
    }
}

pub(super) fn is_null_pointer_constant(value: &Expr) -> bool {
    let is_plain_void =
        |target: &CType| target.is_void() && target.qualifiers == Qualifiers::default();
    value.as_integer() == Some(0) && value.ty.pointee().is_none_or(is_plain_void)
}

impl Checker<'_> {
    pub(super) fn value(&mut self, node: &Node<ast::Expression>) -> Result<Expr> {
        let expression = self.expression(node)?;
        self.load(expression)
    }

    /// Arrays and functions become pointers, and other lvalues their contents.
    pub(super) fn load(&mut self, expression: Expr) -> Result<Expr> {
        let position = expression.position;
        match &expression.ty.kind {
            Kind::Array(element, _) => {
                let pointer = CType::clone(element).pointer();
                return self.take_address(expression, pointer);
            }
            Kind::Function(_) => {
                let pointer = expression.ty.clone().pointer();
                return self.take_address(expression, pointer);
            }
            _ if !expression.is_lvalue() && !matches!(expression.kind, ExprKind::Member(..)) => {
                return Ok(expression);
            }
            Kind::Void => self
                .reporter
                .extension(position, "reading through a pointer to 'void'"),
            _ => drop(complete_size(&expression.ty, "the value", position)?),
        }
        if let ExprKind::Symbol(symbol) = expression.kind
            && let Definition::Object(Initializer::Value(value)) = &self.symbols[symbol].definition
            && self.symbols[symbol].is_constant()
            && value.bit_pattern().is_some()
            && !self.in_integer_constant
        {
            return Ok(Expr {
                position,
                ..value.clone()
            });
        }
        let ty = expression.ty.unqualified();
        Ok(expression.wrap(ExprKind::Load, ty))
    }

    pub(super) fn take_address(&mut self, lvalue: Expr, pointer: CType) -> Result<Expr> {
        if let Some(variable) = lvalue.root_variable() {
            let variable = &mut self.variables[variable];
            if variable.is_register
                && pointer
                    .pointee()
                    .is_some_and(|target| target.is_like(&lvalue.ty))
            {
                let message = format!(
                    "'{}' is declared 'register', so it has no address",
                    variable.name
                );
                return invalid(lvalue.position, message);
            }
            variable.address_taken = true;
        }
        Ok(lvalue.address(pointer))
    }

    /// A value that is compared with zero.
    pub(super) fn condition(&mut self, node: &Node<ast::Expression>) -> Result<Expr> {
        let value = self.value(node)?;
        if !value.ty.is_scalar() {
            return invalid(
                value.position,
                format!("a value of type {} cannot be tested", value.ty),
            );
        }
        Ok(value)
    }

    /// An integer that should be constant, but need not have turned out so.
    pub(super) fn integer_value(
        &mut self,
        node: &Node<ast::Expression>,
        what: &str,
    ) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.in_integer_constant, true);
        let value = self.value(node).map(|value| self.fold(&value));
        self.in_integer_constant = outer;
        match value? {
            value if value.ty.is_integer() => Ok(value),
            value => invalid(value.position, format!("{what} is not an integer")),
        }
    }

    pub(super) fn typed_integer_constant(
        &mut self,
        node: &Node<ast::Expression>,
        what: &str,
    ) -> Result<(i128, Integer)> {
        let value = self.integer_value(node, what)?.promote();
        match value.as_integer().zip(value.ty.integer()) {
            Some(constant) => Ok(constant),
            None => invalid(value.position, format!("{what} is not constant")),
        }
    }

    pub(super) fn integer_constant(
        &mut self,
        node: &Node<ast::Expression>,
        what: &str,
    ) -> Result<i128> {
        Ok(self.typed_integer_constant(node, what)?.0)
    }

    /// As by assignment (C11 6.5.16.1). Like gcc, it only warns of mixed pointers and integers.
    pub(super) fn convert_implicitly(
        &mut self,
        value: Expr,
        ty: &CType,
        purpose: Purpose,
    ) -> Result<Expr> {
        let (from, position) = (&value.ty, value.position);
        let warning = match (from.pointee(), ty.pointee()) {
            _ if ty.record().is_some() && ty.is_like(from) => return Ok(value),
            _ if from.is_arithmetic() && ty.is_arithmetic() => None,
            (_, Some(_)) if is_null_pointer_constant(&value) => None,
            (Some(_), _) if ty.is_bool() => None,
            (Some(source), Some(target)) => pointer_mismatch(source, target),
            (Some(_), _) if ty.is_integer() => Some(("int-conversion", "without a cast")),
            (_, Some(_)) if from.is_integer() => Some(("int-conversion", "without a cast")),
            _ => {
                return invalid(
                    position,
                    format!("{purpose} cannot convert {from} to {}", ty.unqualified()),
                );
            }
        };
        if let Some((name, reason)) = warning {
            let message = format!("{purpose} converts {from} to {} {reason}", ty.unqualified());
            self.reporter.warn(name, position, message);
        }
        Ok(value.convert(ty))
    }

    pub(super) fn cast(&mut self, value: Expr, ty: &CType, position: Position) -> Result<Expr> {
        let from = &value.ty;
        if ty.record().is_some() && ty.is_like(from) {
            self.reporter
                .extension(position, "a cast to a struct or union");
            return Ok(value);
        }
        let mixes = |one: &CType, other: &CType| one.is_pointer() && other.precision().is_some();
        if !(ty.is_void()
            || ty.is_scalar() && from.is_scalar() && !mixes(ty, from) && !mixes(from, ty))
        {
            return invalid(position, format!("{from} cannot be cast to {ty}"));
        }
        Ok(Expr { position, ..value }.convert(ty))
    }
}

/// The warning, if any, for converting a pointer to `source` into one to `target`.
fn pointer_mismatch(source: &CType, target: &CType) -> Option<(&'static str, &'static str)> {
    let has_void = source.is_void() || target.is_void();
    if has_void && (source.function().is_some() || target.function().is_some()) {
        return Some((
            "pedantic",
            "although ISO C keeps functions and objects apart",
        ));
    }
    if !has_void && !source.is_like(target) {
        let differs_in_sign = source
            .integer()
            .zip(target.integer())
            .is_some_and(|(one, two)| one.rank == two.rank || one.width() == 8 && two.width() == 8);
        return Some(match differs_in_sign {
            true => ("pointer-sign", "with another signedness"),
            false => ("incompatible-pointer-types", "without a cast"),
        });
    }
    let (had, has) = (source.qualifiers, target.qualifiers);
    let loses = had.constant && !has.constant || had.volatile && !has.volatile;
    loses.then_some(("discarded-qualifiers", "and discards a qualifier"))
}
