//! Statements: loops in Clight's one shape, and switches made structured.

use super::function::FunctionLowering;
use crate::clight::{Case, LabelId, Statement, StatementKind};
use crate::frontend::report::Result;
use crate::frontend::typed::{self, Loop, StatementKind as Source};
use std::mem::{replace, take};
use std::rc::Rc;

/// Whether a `Break` or `Continue` in the statement would leave it.
fn has_exits(statement: &Statement, in_switch: bool) -> bool {
    match &statement.kind {
        StatementKind::Break => !in_switch,
        StatementKind::Continue => true,
        StatementKind::Sequence(statements) => {
            statements.iter().any(|each| has_exits(each, in_switch))
        }
        StatementKind::If(_, then, otherwise) => {
            has_exits(then, in_switch) || has_exits(otherwise, in_switch)
        }
        StatementKind::Switch(_, cases) => cases.iter().any(|case| has_exits(&case.body, true)),
        _ => false,
    }
}

fn flatten<'s>(statement: &'s typed::Statement, into: &mut Vec<&'s typed::Statement>) {
    match &statement.kind {
        Source::Block(statements) => statements.iter().for_each(|each| flatten(each, into)),
        _ => into.push(statement),
    }
}

/// Bit patterns put negative numbers last, so a range across zero becomes two.
fn add_label(case: &mut Case, range: Option<(i128, i128)>, selector_size: u32) {
    let mask = u64::MAX >> (64 - 8 * selector_size);
    match range {
        None => case.is_default = true,
        Some((low @ ..0, high @ 0..)) => case
            .ranges
            .extend([(low as u64 & mask, mask), (0, high as u64)]),
        Some((low, high)) => case.ranges.push((low as u64 & mask, high as u64 & mask)),
    }
}

impl FunctionLowering<'_, '_> {
    /// The first parts of an expression, whose struct values live until all of it is done.
    pub fn prelude(&mut self, statements: &[typed::Statement]) -> Result<()> {
        statements
            .iter()
            .try_for_each(|each| self.keeping_scratch(each))
    }

    pub fn statement(&mut self, source: &typed::Statement) -> Result<()> {
        let busy = self.busy_scratch.len();
        self.keeping_scratch(source)?;
        for local in self.busy_scratch.drain(busy..) {
            self.idle_scratch
                .entry(self.function.locals[local].ty)
                .or_default()
                .push(local);
        }
        Ok(())
    }

    fn keeping_scratch(&mut self, source: &typed::Statement) -> Result<()> {
        self.at(source.position, |this| match &source.kind {
            Source::Expression(expression) => this.effects(expression),
            Source::Initialize(variable, initializer) => this.initialize(*variable, initializer),
            Source::Block(statements) => {
                statements.iter().try_for_each(|each| this.statement(each))
            }
            Source::If(test, then, otherwise) => {
                this.if_statement(test, then, otherwise.as_deref())
            }
            Source::Loop(repeated) => this.loop_statement(repeated),
            Source::Switch(selector, body) => this.switch_statement(selector, body),
            Source::Return(Some(value)) => this.return_value(value),
            jump => {
                this.jump_or_label(jump);
                Ok(())
            }
        })
    }

    fn jump_or_label(&mut self, source: &Source) {
        let kind = match source {
            Source::Label(name) => StatementKind::Label(self.named_label(name)),
            Source::Goto(name) => StatementKind::Goto(self.named_label(name)),
            Source::Case(range) => {
                let label = self.new_label();
                self.nested_cases.push((*range, label));
                StatementKind::Label(label)
            }
            Source::Break => StatementKind::Break,
            Source::Continue => StatementKind::Continue,
            _ => StatementKind::Return(None),
        };
        self.emit(kind);
    }

    fn named_label(&mut self, name: &Rc<str>) -> LabelId {
        let labels = &mut self.function.labels;
        *self
            .named_labels
            .entry(name.clone())
            .or_insert_with(|| labels.push(name.to_string()))
    }

    fn if_statement(
        &mut self,
        test: &typed::Expr,
        then: &typed::Statement,
        otherwise: Option<&typed::Statement>,
    ) -> Result<()> {
        let lower_otherwise =
            |this: &mut Self| otherwise.map_or(Ok(()), |otherwise| this.statement(otherwise));
        match test.as_truth() {
            Some(true) if !otherwise.is_some_and(typed::Statement::has_labels) => {
                self.statement(then)
            }
            Some(false) if !then.has_labels() => lower_otherwise(self),
            _ => self.choose(test, |this| this.statement(then), lower_otherwise),
        }
    }

    fn loop_statement(&mut self, source: &Loop) -> Result<()> {
        let is_false = |test: &Option<typed::Expr>| {
            test.as_ref().and_then(typed::Expr::as_truth) == Some(false)
        };
        if is_false(&source.test_before) && !source.body.has_labels() {
            return Ok(());
        }
        let body = self.block(|this| {
            this.break_unless(source.test_before.as_ref())?;
            this.statement(&source.body)
        })?;
        if is_false(&source.test_after) && !has_exits(&body, false) {
            self.append(body);
            return Ok(());
        }
        let step = self.block(|this| {
            source.step.iter().try_for_each(|step| this.effects(step))?;
            this.break_unless(source.test_after.as_ref())
        })?;
        self.emit(StatementKind::Loop(body.into(), step.into()));
        Ok(())
    }

    fn break_unless(&mut self, test: Option<&typed::Expr>) -> Result<()> {
        let leave = |this: &mut Self| {
            this.emit(StatementKind::Break);
            Ok(())
        };
        let Some(test) = test else { return Ok(()) };
        self.at(test.position, |this| match test.as_truth() {
            Some(true) => Ok(()),
            Some(false) => leave(this),
            None => this.choose(test, |_| Ok(()), leave),
        })
    }

    /// A case label inside another statement becomes a label, and a case that goes to it.
    fn switch_statement(&mut self, selector: &typed::Expr, body: &typed::Statement) -> Result<()> {
        let (value, size) = (self.value(selector)?, selector.ty.bytes());
        let outer_cases = take(&mut self.nested_cases);
        let mut statements = Vec::new();
        flatten(body, &mut statements);
        let is_label = |statement: &typed::Statement| matches!(statement.kind, Source::Case(_));
        let new_case = |body| Case {
            ranges: Vec::new(),
            is_default: false,
            body,
        };
        let mut cases = Vec::new();
        for group in statements.chunk_by(|one, next| is_label(one) || !is_label(next)) {
            let (labels, rest) =
                group.split_at(group.partition_point(|statement| is_label(statement)));
            if labels.is_empty() && !rest.iter().any(|statement| statement.has_labels()) {
                continue;
            }
            let mut case =
                new_case(self.block(|this| rest.iter().try_for_each(|each| this.statement(each)))?);
            for label in labels {
                if let Source::Case(range) = label.kind {
                    add_label(&mut case, range, size);
                }
            }
            cases.push(case);
        }
        let jumps = replace(&mut self.nested_cases, outer_cases)
            .into_iter()
            .map(|(range, label)| {
                let mut case = new_case(self.node(StatementKind::Goto(label)));
                add_label(&mut case, range, size);
                case
            });
        let cases = jumps.chain(cases).collect();
        self.emit(StatementKind::Switch(value, cases));
        Ok(())
    }

    fn return_value(&mut self, source: &typed::Expr) -> Result<()> {
        let value = match self.result.clone() {
            Some(room) => self.assign_aggregate(&room, source, true).map(|()| None)?,
            None => Some(self.value(source)?),
        };
        self.emit(StatementKind::Return(value));
        Ok(())
    }
}
