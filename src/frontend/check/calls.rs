//! Calls, with and without a prototype.

use super::conversions::Purpose;
use super::specifiers::Storage;
use super::{Binding, Checker, complete_size};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{CType, Expr, ExprKind, FunctionType, Kind};
use crate::source::Position;
use lang_c::ast::{self, Expression};
use lang_c::span::Node;
use std::rc::Rc;

impl<'a> Checker<'a> {
    pub(super) fn call(&mut self, node: &Node<ast::CallExpression>) -> Result<Expr> {
        let position = self.position(node.node.callee.span);
        if let Expression::Identifier(identifier) = &node.node.callee.node {
            let token = self.token(identifier.span);
            let name = token.identifier().unwrap_or(token.fixed());
            if let Some(result) = self.builtin_call(name, &node.node.arguments, position)? {
                return Ok(result);
            }
            if self.names.get(name).is_none() && !self.doubtful.contains(name) {
                self.declare_implicitly(name, position)?;
            }
        }
        let callee = self.value(&node.node.callee)?;
        let arguments = self.values(&node.node.arguments)?;
        self.apply(callee, arguments, position)
    }

    pub(super) fn values(&mut self, nodes: &[Node<Expression>]) -> Result<Vec<Expr>> {
        nodes.iter().map(|node| self.value(node)).collect()
    }

    fn declare_implicitly(&mut self, name: &'a str, position: Position) -> Result<()> {
        if name.starts_with("__atomic_") || name.starts_with("__sync_") {
            return refuse(position, &format!("the atomic operation '{name}'"));
        }
        if name.starts_with("__builtin_") {
            return refuse(position, &format!("'{name}'"));
        }
        let builtin = match self.names.get(&format!("__builtin_{name}")) {
            Some(Binding::Symbol(symbol))
                if !self.symbols[*symbol].is_internal && !self.options.no_builtins =>
            {
                Some(symbol)
            }
            _ => None,
        };
        let ty = match self.linked.get(name).or(builtin) {
            Some(symbol) => self.symbols[*symbol].ty.clone(),
            None => Kind::Function(Rc::new(FunctionType {
                result: CType::int(),
                parameters: None,
                variadic: false,
            }))
            .into(),
        };
        if !self.options.c90 {
            let message = format!("the function '{name}' is called without a declaration");
            self.reporter
                .warn("implicit-function-declaration", position, message);
        }
        self.link(name, &ty, Some(Storage::Extern), position)
            .map(drop)
    }

    pub(super) fn apply(
        &mut self,
        callee: Expr,
        arguments: Vec<Expr>,
        position: Position,
    ) -> Result<Expr> {
        let Some(function) = callee.ty.pointee().and_then(CType::function) else {
            return invalid(
                position,
                format!("a value of type {} cannot be called", callee.ty),
            );
        };
        let listed = function.parameters.as_deref().unwrap_or_default();
        let takes_more = function.variadic || function.parameters.is_none();
        if arguments.len() < listed.len() || arguments.len() > listed.len() && !takes_more {
            let amount = if arguments.len() < listed.len() {
                "few"
            } else {
                "many"
            };
            return invalid(
                position,
                format!("too {amount} arguments for {}", callee.ty),
            );
        }
        let result = function.result.clone();
        if !result.is_void() {
            complete_size(&result, "the result", position)?;
        }
        let mut converted = Vec::with_capacity(arguments.len());
        for (index, argument) in arguments.into_iter().enumerate() {
            let ty = listed
                .get(index)
                .cloned()
                .unwrap_or_else(|| argument.promoted_type().promoted_argument());
            complete_size(&ty, "the argument", argument.position)?;
            if argument.ty.as_transparent().is_some() {
                return refuse(argument.position, "a transparent union as an argument");
            }
            converted.push(self.convert_implicitly(argument, &ty, Purpose::Argument(index))?);
        }
        if let Some(symbol) = callee.addressed_symbol() {
            if let Some(simpler) = self.simplify_call(symbol, &mut converted, &result, position)? {
                return Ok(simpler);
            }
            let symbol = &self.symbols[symbol];
            let name = symbol.name.trim_start_matches('_');
            let returns_twice = symbol.properties.returns_twice
                || matches!(
                    name,
                    "setjmp" | "sigsetjmp" | "vfork" | "getcontext" | "swapcontext"
                );
            if let Some(context) = &mut self.function {
                context.may_be_reentered |= returns_twice;
            }
        }
        Ok(Expr::new(
            ExprKind::Call(Box::new(callee), converted),
            result,
            position,
        ))
    }
}
