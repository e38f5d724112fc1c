//! Function definitions, with and without a prototype.

use super::declarators::{Declared, Parameters, Role};
use super::statements::Jumps;
use super::{Binding, Checker, complete_size};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{
    CType, Definition, Expr, Function, FunctionType, Statement, StatementKind, SymbolId, VariableId,
};
use crate::source::Position;
use lang_c::ast;
use lang_c::span::Node;
use std::mem::take;
use std::rc::Rc;

/// What is known of the function whose body is being checked.
pub(super) struct FunctionContext<'a> {
    pub name: &'a str,
    pub ty: Rc<FunctionType>,
    pub jumps: Jumps<'a>,
    pub may_be_reentered: bool,
}

impl<'a> Checker<'a> {
    /// A refusal in the body of a static or inline function waits until the function is needed.
    pub(super) fn function_definition(
        &mut self,
        node: &Node<ast::FunctionDefinition>,
    ) -> Result<()> {
        let specifiers = self.specifiers(&node.node.specifiers)?;
        let mut declared =
            self.declarator(&specifiers, Some(&node.node.declarator), Role::Other)?;
        let Declared { name, position, .. } = declared;
        let symbol = self.function_symbol(&specifiers, &declared)?;
        let (Some(parameters), Some(ty)) = (
            declared.parameters.take(),
            self.symbols[symbol].ty.function().cloned(),
        ) else {
            return invalid(
                position,
                format!("'{name}' has a body but no parameter list"),
            );
        };
        let entry = &mut self.symbols[symbol];
        let uses = &mut self.inline_uses[symbol];
        let is_gnu = self.options.gnu89_inline || self.options.c90 || entry.properties.gnu_inline;
        let may_replace =
            is_gnu && !uses.external_in_gnu_c && !specifiers.is_inline && !entry.is_internal;
        if !matches!(entry.definition, Definition::Absent) && !may_replace {
            return invalid(position, format!("'{name}' is defined twice"));
        }
        uses.external_in_gnu_c |= !specifiers.is_inline;
        entry.position = position;
        let may_be_unneeded = entry.is_internal || specifiers.is_inline;
        if !ty.result.is_void() {
            complete_size(&ty.result, "the result", position)?;
        }
        self.function = Some(FunctionContext {
            name,
            ty,
            jumps: Jumps::default(),
            may_be_reentered: false,
        });
        let function = self.scoped(|this| this.function_body(node, symbol, parameters));
        self.function = None;
        self.symbols[symbol].definition = function.map_or_else(
            |error| {
                if !(error.is_refusal && may_be_unneeded) {
                    self.reporter.error(*error.clone());
                }
                Definition::Refused(error)
            },
            Definition::Function,
        );
        Ok(())
    }

    fn function_body(
        &mut self,
        node: &Node<ast::FunctionDefinition>,
        symbol: SymbolId,
        parameters: Parameters<'a>,
    ) -> Result<Function> {
        let parameters = match parameters {
            Parameters::OldStyle(names) => {
                self.old_style_parameters(&names, &node.node.declarations, symbol)?
            }
            Parameters::Prototype {
                variables,
                names,
                tags,
            } => {
                if let Some(declaration) = node.node.declarations.first() {
                    return invalid(
                        self.position(declaration.span),
                        "expected '{' after a prototype",
                    );
                }
                names
                    .into_iter()
                    .for_each(|(name, binding)| self.names.declare(name, binding));
                tags.into_iter()
                    .for_each(|(tag, ty)| self.tags.declare(tag, ty));
                let checked = variables
                    .into_iter()
                    .map(|(variable, position)| self.defined_parameter(variable, position));
                checked.collect::<Result<_>>()?
            }
        };
        let earlier_errors = self.reporter.errors;
        let mut statements = self.block_items(&node.node.statement)?;
        let tokens = self.outline.tokens(node.span);
        let position = self.source.tokens[tokens.end - 1].position;
        if self.reporter.errors == earlier_errors {
            self.reject_unclaimed_attributes(tokens)?;
            self.function_context(position)?.jumps.check_gotos()?;
        }
        let context = self.function_context(position)?;
        let ends_in_return = matches!(
            statements.last(),
            Some(Statement {
                kind: StatementKind::Return(_),
                ..
            })
        );
        if context.name == "main" && context.ty.result.is_like(&CType::int()) && !ends_in_return {
            let kind = StatementKind::Return(Some(Expr::int(0, position)));
            statements.push(Statement { kind, position });
        }
        Ok(Function {
            parameters,
            may_be_reentered: context.may_be_reentered,
            variables: take(&mut self.variables),
            body: Statement {
                kind: StatementKind::Block(statements),
                position: self.position(node.node.statement.span),
            },
        })
    }

    pub(super) fn function_context(
        &mut self,
        position: Position,
    ) -> Result<&mut FunctionContext<'a>> {
        match &mut self.function {
            Some(context) => Ok(context),
            None => invalid(position, "this is allowed only inside a function"),
        }
    }

    fn defined_parameter(
        &mut self,
        variable: VariableId,
        position: Position,
    ) -> Result<(VariableId, CType)> {
        let ty = self.variables[variable].ty.unqualified();
        complete_size(&ty, "the parameter", position)?;
        if ty.as_transparent().is_some() {
            return refuse(
                position,
                "defining a function that takes a transparent union",
            );
        }
        if self.variables[variable].name.is_empty() {
            self.reporter
                .extension(position, "a parameter without a name in a definition");
        }
        Ok((variable, ty))
    }

    fn old_style_parameters(
        &mut self,
        names: &[(&'a str, Position)],
        declarations: &[Node<ast::Declaration>],
        symbol: SymbolId,
    ) -> Result<Vec<(VariableId, CType)>> {
        for declaration in declarations {
            let specifiers = self.specifiers(&declaration.node.specifiers)?;
            for item in &declaration.node.declarators {
                let declared =
                    self.declarator(&specifiers, Some(&item.node.declarator), Role::Parameter)?;
                if !names.iter().any(|(name, _)| *name == declared.name)
                    || item.node.initializer.is_some()
                {
                    let message =
                        format!("'{}' is no parameter, or has an initializer", declared.name);
                    return invalid(declared.position, message);
                }
                self.parameter(&specifiers, &declared)?;
            }
        }
        let mut parameters = Vec::new();
        for &(name, position) in names {
            let variable = self.old_style_variable(name, position)?;
            if parameters.iter().any(|(earlier, _)| *earlier == variable) {
                return invalid(position, format!("there are two parameters named '{name}'"));
            }
            let (_, ty) = self.defined_parameter(variable, position)?;
            parameters.push((variable, ty.promoted_argument()));
        }
        self.agree_with_prototype(&mut parameters, symbol)?;
        Ok(parameters)
    }

    fn old_style_variable(&mut self, name: &'a str, position: Position) -> Result<VariableId> {
        if let Some(Binding::Variable(variable)) = self.names.get_innermost(name) {
            return Ok(*variable);
        }
        if !self.options.c90 {
            self.reporter.warn(
                "implicit-int",
                position,
                format!("the type of '{name}' defaults to 'int'"),
            );
        }
        let variable = self.new_variable(name, CType::int());
        self.bind(name, Binding::Variable(variable), position)?;
        Ok(variable)
    }

    /// As in GNU C, an earlier prototype may list the types before promotion.
    fn agree_with_prototype(
        &mut self,
        parameters: &mut [(VariableId, CType)],
        symbol: SymbolId,
    ) -> Result<()> {
        let symbol = &self.symbols[symbol];
        let Some(listed) = symbol
            .ty
            .function()
            .and_then(|function| function.parameters.as_ref())
        else {
            return Ok(());
        };
        let mut agrees = listed.len() == parameters.len();
        for ((variable, passed), listed) in parameters.iter_mut().zip(listed) {
            agrees &= passed.is_like(listed) || self.variables[*variable].ty.is_like(listed);
            *passed = listed.clone();
        }
        if !agrees {
            return invalid(
                symbol.position,
                format!("the parameters do not match the prototype {}", symbol.ty),
            );
        }
        Ok(())
    }
}
