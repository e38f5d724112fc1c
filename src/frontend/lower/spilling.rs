//! Turns the temps that would crowd a very long function into locals.

use super::function::sequence;
use crate::clight::{
    Crowding, Expr, ExprKind, Function, Local, LocalId, Statement, StatementKind, TempId, Tracer,
    TypeId,
};
use crate::source::Position;
use rustc_hash::FxHashMap;
use std::mem::replace;

impl Tracer for Crowding<TempId> {
    type Value = TempId;

    fn crowding(&mut self) -> &mut Self {
        self
    }

    fn note(&mut self, statement: &Statement) {
        for operand in statement.operands() {
            operand.walk(&mut |expr| {
                if let ExprKind::Temp(temp) = expr.kind {
                    self.read(temp);
                }
            });
        }
        if let Some(temp) = statement.result() {
            self.write(temp);
        }
    }
}

pub(super) fn spill_crowded_temps(function: &mut Function, size_of: impl Fn(TypeId) -> u32) {
    let mut crowding = Crowding::default();
    crowding.trace(&function.body);
    let overflow = function.variadic.map(|areas| areas.overflow);
    let mut homes = Homes(FxHashMap::default());
    for temp in crowding.crowded_out(|temp| Some(temp) != overflow) {
        let (name, ty) = (function.temps[temp].name.clone(), function.temps[temp].ty);
        let local = function.locals.push(Local {
            name,
            ty,
            alignment: size_of(ty),
        });
        homes.0.insert(temp, (local, ty));
    }
    if homes.0.is_empty() {
        return;
    }
    let position = function.body.position;
    let mut statements: Vec<_> = (function.parameters.iter())
        .filter_map(|&parameter| homes.store(parameter, position))
        .collect();
    let body = replace(&mut function.body, sequence(Vec::new(), position));
    homes.rewrite(body, &mut statements);
    function.body = sequence(statements, position);
}

/// The local that takes each crowded temp's place.
struct Homes(FxHashMap<TempId, (LocalId, TypeId)>);

impl Homes {
    fn place(&self, temp: TempId, position: Position) -> Option<Expr> {
        let &(local, ty) = self.0.get(&temp)?;
        let kind = ExprKind::Local(local);
        Some(Expr { kind, ty, position })
    }

    /// For a value that can only arrive in a temp.
    fn store(&self, temp: TempId, position: Position) -> Option<Statement> {
        let place = self.place(temp, position)?;
        let value = Expr {
            kind: ExprKind::Temp(temp),
            ..place
        };
        let kind = StatementKind::Assign(place, value);
        Some(Statement { kind, position })
    }

    fn rewrite(&self, mut statement: Statement, output: &mut Vec<Statement>) {
        use StatementKind::*;
        let (position, result) = (statement.position, statement.result());
        match &mut statement.kind {
            Sequence(parts) => return parts.drain(..).for_each(|part| self.rewrite(part, output)),
            If(test, yes, no) => {
                self.rewrite_expr(test);
                self.rewrite_block(yes);
                self.rewrite_block(no);
            }
            Loop(turn, step) => {
                self.rewrite_block(turn);
                self.rewrite_block(step);
            }
            Switch(selector, cases) => {
                self.rewrite_expr(selector);
                (cases.iter_mut()).for_each(|case| self.rewrite_block(&mut case.body));
            }
            Set(_, only) | VolatileLoad(_, only) | Return(Some(only)) => self.rewrite_expr(only),
            Assign(target, value) | VolatileStore(target, value) => {
                self.rewrite_expr(target);
                self.rewrite_expr(value);
            }
            Call(_, callee, arguments) => {
                (arguments.iter_mut().chain([callee])).for_each(|each| self.rewrite_expr(each));
            }
            Return(None) | Break | Continue | Label(_) | Goto(_) => {}
        }
        let place = result.and_then(|temp| self.place(temp, position));
        match (statement.kind, place) {
            (Set(_, value), Some(place)) => output.push(Statement {
                kind: Assign(place, value),
                position,
            }),
            (kind, _) => {
                output.push(Statement { kind, position });
                output.extend(result.and_then(|temp| self.store(temp, position)));
            }
        }
    }

    fn rewrite_block(&self, block: &mut Statement) {
        let (position, mut statements) = (block.position, Vec::new());
        let old = replace(block, sequence(Vec::new(), position));
        self.rewrite(old, &mut statements);
        *block = sequence(statements, position);
    }

    fn rewrite_expr(&self, expr: &mut Expr) {
        use ExprKind::*;
        match &mut expr.kind {
            Temp(temp) => {
                if let Some(place) = self.place(*temp, expr.position) {
                    *expr = place;
                }
            }
            Constant(_) | Local(_) | Global(_) => {}
            Deref(inner) | Field(inner, _) | Unaligned(inner) | AddressOf(inner) => {
                self.rewrite_expr(inner)
            }
            Unary(_, inner) | Cast(inner) => self.rewrite_expr(inner),
            Binary(_, left, right) => {
                self.rewrite_expr(left);
                self.rewrite_expr(right);
            }
            Conditional(test, yes, no) => {
                self.rewrite_expr(test);
                self.rewrite_expr(yes);
                self.rewrite_expr(no);
            }
        }
    }
}
