//! Statements, and the rules on where a jump may lead.

use super::conversions::Purpose;
use super::{Binding, Checker};
use crate::frontend::parse::identifier_text;
use crate::frontend::report::{Result, invalid};
use crate::frontend::typed::{CType, Expr, ExprKind, Loop, Statement, StatementKind};
use crate::source::Position;
use lang_c::ast::{self, BlockItem, ForInitializer, Label};
use lang_c::span::Node;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::mem::replace;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Jumps<'a> {
    exits: Exits,
    switch: Option<Cases>,
    /// The tokens of the innermost statement expression, which no jump may enter.
    region: Option<Range<usize>>,
    labels: FxHashMap<&'a str, Option<Range<usize>>>,
    /// Each with the index of its token.
    gotos: Vec<(&'a str, usize, Position)>,
}

/// Which of `break` and `continue` have somewhere to go.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum Exits {
    #[default]
    Neither,
    Break,
    Both,
}

struct Cases {
    ty: CType,
    /// From the first value of each to its last.
    ranges: BTreeMap<i128, i128>,
    has_default: bool,
}

impl Jumps<'_> {
    pub fn check_gotos(&self) -> Result<()> {
        for (name, token, position) in &self.gotos {
            match self.labels.get(name) {
                None => return invalid(*position, format!("the label '{name}' is not defined")),
                Some(Some(region)) if !region.contains(token) => {
                    return invalid(*position, "the jump leads into a statement expression");
                }
                Some(_) => {}
            }
        }
        Ok(())
    }
}

/// Removes the expression that ends a block, but for empty statements after it.
fn take_value(block: &Node<ast::Statement>, statements: &mut Vec<Statement>) -> Option<Expr> {
    let ast::Statement::Compound(items) = &block.node else {
        return None;
    };
    for item in items.iter().rev() {
        let BlockItem::Statement(Node {
            node: ast::Statement::Expression(_),
            ..
        }) = item.node
        else {
            break;
        };
        if let StatementKind::Expression(value) = statements.pop()?.kind {
            return Some(value);
        }
    }
    None
}

impl<'a> Checker<'a> {
    fn jumps(&mut self, position: Position) -> Result<&mut Jumps<'a>> {
        Ok(&mut self.function_context(position)?.jumps)
    }

    fn with_exits<T>(
        &mut self,
        exits: Exits,
        position: Position,
        check: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let outer = replace(&mut self.jumps(position)?.exits, exits);
        let result = check(self);
        self.jumps(position)?.exits = outer;
        result
    }

    /// The contents of a block, in the current scope.
    pub(super) fn block_items(&mut self, block: &Node<ast::Statement>) -> Result<Vec<Statement>> {
        let ast::Statement::Compound(items) = &block.node else {
            return Ok(vec![self.statement(block)?]);
        };
        let mut statements = Vec::new();
        for item in items {
            let checked = match &item.node {
                BlockItem::Declaration(declaration) => self
                    .declaration(declaration)
                    .map(|each| statements.extend(each)),
                BlockItem::StaticAssert(assertion) => self.static_assertion(assertion),
                BlockItem::Statement(statement) => {
                    self.statement(statement).map(|each| statements.push(each))
                }
            };
            let Err(error) = checked else { continue };
            // The value of a statement expression would be missed, and a refusal may not matter.
            if error.is_refusal || self.jumps(error.position)?.region.is_some() {
                return Err(error);
            }
            match item.node {
                BlockItem::Declaration(_) => self.recover(*error, self.outline.tokens(item.span)),
                _ => self.reporter.error(*error),
            }
        }
        Ok(statements)
    }

    pub(super) fn statement_expression(&mut self, block: &Node<ast::Statement>) -> Result<Expr> {
        let (position, tokens) = (self.position(block.span), self.outline.tokens(block.span));
        let jumps = self.jumps(position)?;
        let outer = (jumps.region.replace(tokens), jumps.switch.take());
        let statements = self.scoped(|this| this.block_items(block));
        let jumps = self.jumps(position)?;
        (jumps.region, jumps.switch) = outer;
        let mut statements = statements?;
        let value = take_value(block, &mut statements).unwrap_or_else(|| Expr::nothing(position));
        let ty = value.ty.clone();
        Ok(Expr::new(
            ExprKind::After(statements, Box::new(value)),
            ty,
            position,
        ))
    }

    fn statement(&mut self, node: &Node<ast::Statement>) -> Result<Statement> {
        let position = self.position(node.span);
        let check = |this: &mut Self| match &node.node {
            ast::Statement::Compound(_) => this.block_items(node).map(StatementKind::Block),
            ast::Statement::Expression(Some(expression)) => {
                this.value(expression).map(StatementKind::Expression)
            }
            ast::Statement::If(choice) => this.if_statement(&choice.node),
            ast::Statement::Switch(switch) => this.switch_statement(&switch.node, position),
            ast::Statement::Labeled(labeled) => this.labeled_statement(&labeled.node, position),
            ast::Statement::While(node) => this.loop_statement(
                Some(&node.node.expression),
                None,
                &node.node.statement,
                None,
            ),
            ast::Statement::DoWhile(node) => this.loop_statement(
                None,
                None,
                &node.node.statement,
                Some(&node.node.expression),
            ),
            ast::Statement::For(node) => this.for_statement(&node.node, position),
            ast::Statement::Return(value) => this.return_statement(value.as_deref(), position),
            ast::Statement::Goto(_) | ast::Statement::Break | ast::Statement::Continue => {
                this.jump(node, position)
            }
            ast::Statement::Expression(None) | ast::Statement::Asm(_) => {
                Ok(StatementKind::Block(Vec::new()))
            }
        };
        let kind = match node.node {
            ast::Statement::Expression(_)
            | ast::Statement::Return(_)
            | ast::Statement::Labeled(_) => check(self)?,
            _ => self.scoped(check)?,
        };
        Ok(Statement { kind, position })
    }

    /// An arm or a body, which is a scope even without braces.
    fn substatement(&mut self, node: &Node<ast::Statement>) -> Result<Statement> {
        self.scoped(|this| this.statement(node))
    }

    fn jump(&mut self, node: &Node<ast::Statement>, position: Position) -> Result<StatementKind> {
        let exits = self.jumps(position)?.exits;
        match &node.node {
            ast::Statement::Goto(label) => {
                let (name, token) = (self.name(label.span), self.outline.tokens(label.span).start);
                self.jumps(position)?.gotos.push((name, token, position));
                Ok(StatementKind::Goto(identifier_text(name).into()))
            }
            ast::Statement::Break if exits >= Exits::Break => Ok(StatementKind::Break),
            ast::Statement::Break => {
                invalid(position, "'break' is not in the body of a loop or switch")
            }
            _ if exits == Exits::Both => Ok(StatementKind::Continue),
            _ => invalid(position, "'continue' is not in the body of a loop"),
        }
    }

    fn if_statement(&mut self, node: &ast::IfStatement) -> Result<StatementKind> {
        let test = self.condition(&node.condition)?;
        let then = Box::new(self.substatement(&node.then_statement)?);
        let otherwise = match &node.else_statement {
            Some(otherwise) => Some(Box::new(self.substatement(otherwise)?)),
            None => None,
        };
        Ok(StatementKind::If(test, then, otherwise))
    }

    fn loop_statement(
        &mut self,
        test_before: Option<&Node<ast::Expression>>,
        step: Option<&Node<ast::Expression>>,
        body: &Node<ast::Statement>,
        test_after: Option<&Node<ast::Expression>>,
    ) -> Result<StatementKind> {
        let position = self.position(body.span);
        self.with_exits(Exits::Neither, position, |this| {
            Ok(StatementKind::Loop(Box::new(Loop {
                test_before: test_before.map(|test| this.condition(test)).transpose()?,
                step: step.map(|step| this.value(step)).transpose()?,
                body: this.with_exits(Exits::Both, position, |this| this.substatement(body))?,
                test_after: test_after.map(|test| this.condition(test)).transpose()?,
            })))
        })
    }

    fn for_statement(
        &mut self,
        node: &ast::ForStatement,
        position: Position,
    ) -> Result<StatementKind> {
        let mut statements = Vec::new();
        match &node.initializer.node {
            ForInitializer::Empty => {}
            ForInitializer::Expression(expression) => {
                statements.push(self.value(expression)?.into())
            }
            ForInitializer::StaticAssert(assertion) => self.static_assertion(assertion)?,
            ForInitializer::Declaration(declaration) => {
                statements = self.declaration(declaration)?;
                if !self
                    .names
                    .innermost()
                    .all(|binding| matches!(binding, Binding::Variable(_)))
                {
                    return invalid(position, "a 'for' may declare only automatic variables");
                }
            }
        }
        let kind = self.loop_statement(
            node.condition.as_deref(),
            node.step.as_deref(),
            &node.statement,
            None,
        )?;
        statements.push(Statement { kind, position });
        Ok(StatementKind::Block(statements))
    }

    fn switch_statement(
        &mut self,
        node: &ast::SwitchStatement,
        position: Position,
    ) -> Result<StatementKind> {
        let value = self.value(&node.expression)?.promote();
        let ty = value.ty.clone();
        if !ty.is_integer() {
            return invalid(
                value.position,
                format!("a switch needs an integer, not {}", value.ty),
            );
        }
        let jumps = self.jumps(position)?;
        let exits = if jumps.exits == Exits::Both {
            Exits::Both
        } else {
            Exits::Break
        };
        let outer = jumps.switch.replace(Cases {
            ty,
            ranges: BTreeMap::new(),
            has_default: false,
        });
        let body = self.with_exits(exits, position, |this| this.statement(&node.statement));
        self.jumps(position)?.switch = outer;
        Ok(StatementKind::Switch(value, Box::new(body?)))
    }

    fn labeled_statement(
        &mut self,
        node: &ast::LabeledStatement,
        position: Position,
    ) -> Result<StatementKind> {
        let what = "the case's value";
        let kind = match &node.label.node {
            Label::Identifier(label) => {
                let name = self.name(label.span);
                let jumps = self.jumps(position)?;
                if jumps.labels.insert(name, jumps.region.clone()).is_some() {
                    return invalid(position, format!("the label '{name}' is defined twice"));
                }
                StatementKind::Label(identifier_text(name).into())
            }
            Label::Default => self.case(None, position)?,
            Label::Case(value) => {
                let value = self.integer_constant(value, what)?;
                self.case(Some((value, value)), position)?
            }
            Label::CaseRange(range) => {
                let low = self.integer_constant(&range.node.low, what)?;
                let high = self.integer_constant(&range.node.high, what)?;
                self.case(Some((low, high)), position)?
            }
        };
        let mark = Statement { kind, position };
        Ok(StatementKind::Block(vec![
            mark,
            self.statement(&node.statement)?,
        ]))
    }

    fn case(&mut self, range: Option<(i128, i128)>, position: Position) -> Result<StatementKind> {
        let Some(cases) = &mut self.jumps(position)?.switch else {
            return invalid(position, "the label is not in a switch");
        };
        let wrap = |value| {
            Expr::integer(value, cases.ty.promoted(), position)
                .convert(&cases.ty)
                .as_integer()
        };
        let Some((low, high)) = range.and_then(|(low, high)| wrap(low).zip(wrap(high))) else {
            return match replace(&mut cases.has_default, true) {
                true => invalid(position, "the switch has two 'default' labels"),
                false => Ok(StatementKind::Case(None)),
            };
        };
        if low > high {
            self.reporter
                .warn("empty-range", position, "the range of the case is empty");
            return Ok(StatementKind::Block(Vec::new()));
        }
        if cases
            .ranges
            .range(..=high)
            .next_back()
            .is_some_and(|(_, last)| *last >= low)
        {
            return invalid(position, "the switch already has a case for this value");
        }
        cases.ranges.insert(low, high);
        Ok(StatementKind::Case(Some((low, high))))
    }

    fn return_statement(
        &mut self,
        value: Option<&Node<ast::Expression>>,
        position: Position,
    ) -> Result<StatementKind> {
        let result = self.function_context(position)?.ty.result.clone();
        let Some(value) = value else {
            if !result.is_void() && !self.options.c90 {
                self.reporter.warn(
                    "return-type",
                    position,
                    format!("'return' needs a value of type {result}"),
                );
            }
            return Ok(StatementKind::Return(None));
        };
        let value = self.value(value)?;
        if !result.is_void() {
            return Ok(StatementKind::Return(Some(self.convert_implicitly(
                value,
                &result,
                Purpose::Return,
            )?)));
        }
        match value.ty.is_void() {
            true => self
                .reporter
                .extension(position, "'return' with an expression in a void function"),
            false => self
                .reporter
                .warn("return-type", position, "a void function returns a value"),
        }
        let kind = StatementKind::Return(None);
        Ok(StatementKind::Block(vec![
            value.convert(&CType::void()).into(),
            Statement { kind, position },
        ]))
    }
}
