//! Scalar expressions, for their value or for their effects.
//!
//! A value is a pure expression, to be evaluated after the statements emitted so far and perhaps
//! after those of a sibling operand, which C leaves unordered anyway.

use super::function::{FunctionLowering, reject_long_double};
use super::places::Place;
use crate::clight::{BinaryOp, Expr, ExprKind, StatementKind, TempId};
use crate::frontend::report::Result;
use crate::frontend::typed::{self, ExprKind as Source, Update};

/// Whether the value is most simply computed straight into a temp.
fn is_computed_by_statements(source: &typed::Expr) -> bool {
    match &source.kind {
        Source::Load(lvalue) => lvalue.ty.qualifiers.volatile,
        kind => matches!(
            kind,
            Source::Call(..)
                | Source::And(..)
                | Source::Or(..)
                | Source::Conditional(..)
                | Source::After(..)
        ),
    }
}

impl FunctionLowering<'_, '_> {
    pub fn value(&mut self, source: &typed::Expr) -> Result<Expr> {
        reject_long_double(&source.ty, source.position)?;
        let ty = self.ty(&source.ty);
        self.at(source.position, |this| {
            if let Some(bits) = source.bit_pattern() {
                return Ok(this.expr(ExprKind::Constant(bits), ty));
            }
            Ok(match &source.kind {
                Source::Convert(operand) => {
                    let operand = this.value(operand)?;
                    this.cast(operand, ty)
                }
                Source::Unary(operator, operand) => {
                    let operand = this.value(operand)?;
                    this.expr(ExprKind::Unary(*operator, Box::new(operand)), ty)
                }
                Source::Binary(operator, left, right) => {
                    let (left, right) = (this.value(left)?, this.value(right)?);
                    this.binary(*operator, left, right, ty)
                }
                _ => return this.value_of_other(source),
            })
        })
    }

    /// Apart from `value`, whose frame is on the stack once per link of a chain.
    fn value_of_other(&mut self, source: &typed::Expr) -> Result<Expr> {
        let ty = self.ty(&source.ty);
        match &source.kind {
            Source::Load(lvalue) => {
                let place = self.place(lvalue)?;
                Ok(
                    match place.ty.qualifiers.volatile || place.ty.may_be_misaligned() {
                        true => self.load(&place),
                        false => place.expr,
                    },
                )
            }
            Source::AddressOf(lvalue) => {
                let place = self.place(lvalue)?;
                Ok(self.address(&place, ty))
            }
            Source::Assign(target, value) => {
                let place = self.place(target)?;
                if let Some(temp) = place.as_temp() {
                    self.set(temp, value)?;
                    return Ok(place.expr);
                }
                let value = self.value(value)?;
                Ok(self.store_and_keep(&place, value, target))
            }
            Source::Update(update) => self.update(update, true),
            _ => {
                let temp = self.new_temp("", ty);
                self.set(temp, source)?;
                Ok(self.temp(temp))
            }
        }
    }

    /// The temp is written last on every path, so the expression may read it.
    pub fn set(&mut self, temp: TempId, source: &typed::Expr) -> Result<()> {
        reject_long_double(&source.ty, source.position)?;
        match &source.kind {
            Source::Convert(operand) if self.ty(&operand.ty) == self.ty(&source.ty) => {
                self.set(temp, operand)
            }
            _ if !is_computed_by_statements(source) => {
                let value = self.value(source)?;
                self.emit(StatementKind::Set(temp, value));
                Ok(())
            }
            Source::Load(lvalue) => {
                let place = self.place(lvalue)?;
                let statement = match place.is_misaligned_double() {
                    true => StatementKind::Set(temp, self.load(&place)),
                    false => StatementKind::VolatileLoad(temp, place.access()),
                };
                self.emit(statement);
                Ok(())
            }
            Source::Call(callee, arguments) => self.at(source.position, |this| {
                this.call(Some(temp), None, callee, arguments)
            }),
            Source::After(statements, value) => {
                self.prelude(statements)?;
                self.set(temp, value)
            }
            Source::Conditional(test, then, otherwise) => self.choose(
                test,
                |this| this.set(temp, then),
                |this| this.set(temp, otherwise),
            ),
            _ => {
                let set_to = |truth| {
                    move |this: &mut Self| this.set(temp, &typed::Expr::int(truth, source.position))
                };
                self.choose(source, set_to(true), set_to(false))
            }
        }
    }

    /// Evaluates an expression of any type and drops its value.
    pub fn effects(&mut self, source: &typed::Expr) -> Result<()> {
        self.at(source.position, |this| match &source.kind {
            Source::Integer(_)
            | Source::Float(_)
            | Source::String(_)
            | Source::Variable(_)
            | Source::Symbol(_) => Ok(()),
            Source::Load(lvalue)
                if lvalue.ty.deep_qualifiers().volatile && !lvalue.ty.is_void() =>
            {
                match source.ty.record() {
                    Some(_) => this.place(source).map(drop),
                    None => this.value(source).map(drop),
                }
            }
            Source::Load(inner)
            | Source::Deref(inner)
            | Source::Member(inner, _)
            | Source::AddressOf(inner)
            | Source::Convert(inner)
            | Source::Unary(_, inner) => this.effects(inner),
            Source::Literal(variable, initializer) => this.initialize(*variable, initializer),
            Source::Binary(_, left, right) => this.effects(left).and_then(|()| this.effects(right)),
            Source::And(test, then) => this.choose(test, |this| this.effects(then), |_| Ok(())),
            Source::Or(test, otherwise) => {
                this.choose(test, |_| Ok(()), |this| this.effects(otherwise))
            }
            Source::Conditional(test, then, otherwise) => this.choose(
                test,
                |this| this.effects(then),
                |this| this.effects(otherwise),
            ),
            Source::After(statements, value) => {
                this.prelude(statements).and_then(|()| this.effects(value))
            }
            Source::Assign(target, value) => this.assign(target, value),
            Source::Update(update) => this.update(update, false).map(drop),
            Source::Call(..) if source.ty.record().is_some() => this.place(source).map(drop),
            Source::Call(callee, arguments) => {
                reject_long_double(&source.ty, source.position)?;
                if this.expand_short_block_call(callee, arguments)? {
                    return Ok(());
                }
                this.call(None, None, callee, arguments)
            }
            Source::StartArguments(list) => this.start_arguments(list),
        })
    }

    fn assign(&mut self, target: &typed::Expr, value: &typed::Expr) -> Result<()> {
        let place = self.place(target)?;
        if place.ty.record().is_none() {
            return self.assign_scalar(&place, value);
        }
        let is_unseen = target
            .root_variable()
            .is_some_and(|root| !self.source.variables[root].address_taken);
        self.assign_aggregate(&place, value, is_unseen)
    }

    pub fn assign_scalar(&mut self, place: &Place, value: &typed::Expr) -> Result<()> {
        if let Some(temp) = place.as_temp() {
            return self.set(temp, value);
        }
        let value = self.value(value)?;
        self.store(place, value);
        Ok(())
    }

    /// The result means nothing unless it `is_used`.
    fn update(&mut self, update: &Update, is_used: bool) -> Result<Expr> {
        reject_long_double(&update.working_type, self.position)?;
        let place = self.place(&update.target)?;
        let operand = self.value(&update.operand)?;
        let mut old = self.load(&place);
        if is_used && update.gives_old_value {
            old = self.save(old);
        }
        let working_type = self.ty(&update.working_type);
        let new = self.binary(
            update.operator,
            self.cast(old.clone(), working_type),
            operand,
            working_type,
        );
        let new = self.cast(new, place.expr.ty);
        if is_used && !update.gives_old_value {
            return Ok(self.store_and_keep(&place, new, &update.target));
        }
        self.store(&place, new);
        Ok(old)
    }

    /// Gives the value that the place then has, without reading it.
    fn store_and_keep(&mut self, place: &Place, value: Expr, target: &typed::Expr) -> Expr {
        if place.as_temp().is_some() {
            self.store(place, value);
            return place.expr.clone();
        }
        let value = self.save(value);
        self.store(place, value.clone());
        match (target.bit_width(), target.ty.integer()) {
            (Some(width), Some(integer)) if width < integer.width() => {
                let wide = target.ty.promoted();
                let (wide_type, excess) = (self.ty(&wide), self.int(wide.bytes() * 8 - width));
                let raised = self.binary(
                    BinaryOp::ShiftLeft,
                    self.cast(value, wide_type),
                    excess.clone(),
                    wide_type,
                );
                // The shift back extends by the field's own signedness.
                let extending = self.ty(&typed::Integer {
                    rank: integer.rank.max(typed::Rank::Int),
                    ..integer
                }
                .into());
                let lowered = self.binary(
                    BinaryOp::ShiftRight,
                    self.cast(raised, extending),
                    excess,
                    extending,
                );
                self.cast(lowered, place.expr.ty)
            }
            _ => value,
        }
    }
}
