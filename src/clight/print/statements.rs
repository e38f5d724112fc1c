//! Prints statements that `normalize` has prepared.

use super::expressions::{UNARY, WHOLE};
use super::normalize::{as_exit, is_final_test, items};
use super::{Line, Printer};
use crate::clight::{Case, Expr, ExprKind, Statement, StatementKind, TypeId, UnaryOp};
use crate::source::Position;

/// Deeper lines start no further to the right.
const MAX_INDENTATION: usize = 40;
/// The front end makes this many stores for one `va_start`.
const VA_START_STORES: usize = 4;

#[derive(Default)]
pub(super) struct Lines {
    pub done: Vec<Line>,
    /// Of the statement that the next line shows, if it shows one.
    pub position: Option<Position>,
}

pub(super) fn line(out: &mut Lines, depth: usize, text: &str) {
    out.done.push(Line {
        position: out.position.take(),
        text: "    ".repeat(depth.min(MAX_INDENTATION)) + text,
    });
}

impl Printer<'_> {
    pub(super) fn statements(&mut self, block: &Statement, depth: usize, out: &mut Lines) {
        self.sequence(items(block), depth, out);
    }

    fn sequence(&mut self, mut rest: &[Statement], depth: usize, out: &mut Lines) {
        while let Some(first) = rest.first() {
            out.position = Some(first.position);
            if let Some(text) = rest
                .get(VA_START_STORES - 1)
                .and_then(|last| self.va_start(last))
            {
                line(out, depth, &text);
                rest = &rest[VA_START_STORES..];
            } else {
                self.statement(first, depth, out);
                rest = &rest[1..];
            }
        }
    }

    /// C reaches the saved registers only through `va_start`, whose last store is their address.
    fn va_start(&mut self, statement: &Statement) -> Option<String> {
        let function = self.scope.function();
        let StatementKind::Assign(
            Expr {
                kind: ExprKind::Field(list, _),
                ..
            },
            value,
        ) = &statement.kind
        else {
            return None;
        };
        let registers = ExprKind::Local(function.variadic?.registers);
        if !matches!(&value.kind, ExprKind::Cast(area) if area.kind == registers) {
            return None;
        }
        let (address, last) = (
            self.address(list),
            self.temp_name(*function.parameters.last()?),
        );
        Some(format!(
            "__builtin_va_start(*(__builtin_va_list *){address}, {last});"
        ))
    }

    fn statement(&mut self, statement: &Statement, depth: usize, out: &mut Lines) {
        let text = match &statement.kind {
            StatementKind::Sequence(statements) => return self.sequence(statements, depth, out),
            StatementKind::If(..) => return self.if_chain(statement, depth, out),
            StatementKind::Loop(body, step) => {
                return self.loop_statement(items(body), items(step), depth, out);
            }
            StatementKind::Switch(selector, cases) => {
                return self.switch(selector, cases, depth, out);
            }
            StatementKind::Label(label) => {
                return line(out, depth - 1, &(self.scope.label_name(*label) + ":;"));
            }
            _ => self.simple_statement(statement),
        };
        line(out, depth, &(text + ";"));
    }

    /// Without its semicolon.
    fn simple_statement(&mut self, statement: &Statement) -> String {
        match &statement.kind {
            StatementKind::Set(temp, value) => {
                format!("{} = {}", self.temp_name(*temp), self.value(value, WHOLE))
            }
            StatementKind::Assign(target, value) => {
                format!("{} = {}", self.target(target), self.value(value, WHOLE))
            }
            StatementKind::VolatileLoad(temp, source) => {
                format!(
                    "{} = {}",
                    self.temp_name(*temp),
                    self.recast(source, "volatile ").0
                )
            }
            StatementKind::VolatileStore(target, value) => {
                format!(
                    "{} = {}",
                    self.recast(target, "volatile ").0,
                    self.value(value, WHOLE)
                )
            }
            StatementKind::Call(result, callee, arguments) => {
                let result = result.map_or(String::new(), |temp| self.temp_name(temp) + " = ");
                let callee = self.value(callee, UNARY + 1);
                let arguments: Vec<_> = arguments
                    .iter()
                    .map(|each| self.value(each, WHOLE))
                    .collect();
                format!("{result}{callee}({})", arguments.join(", "))
            }
            StatementKind::Break => "break".into(),
            StatementKind::Continue => "continue".into(),
            StatementKind::Return(None) => "return".into(),
            StatementKind::Return(Some(value)) => format!("return {}", self.value(value, WHOLE)),
            StatementKind::Goto(label) => format!("goto {}", self.scope.label_name(*label)),
            _ => String::new(),
        }
    }

    fn if_chain(&mut self, mut link: &Statement, depth: usize, out: &mut Lines) {
        let mut opening = "if";
        while let StatementKind::If(condition, then, otherwise) = &link.kind {
            out.position = Some(link.position);
            line(
                out,
                depth,
                &format!("{opening} ({}) {{", self.value(condition, WHOLE)),
            );
            self.statements(then, depth + 1, out);
            link = match items(otherwise) {
                [only] => only,
                _ => otherwise,
            };
            opening = "} else if";
        }
        if !items(link).is_empty() {
            line(out, depth, "} else {");
            self.statements(link, depth + 1, out);
        }
        line(out, depth, "}");
    }

    /// The condition for going on, from that for leaving.
    fn opposite(&mut self, exit: &Expr) -> String {
        match &exit.kind {
            ExprKind::Unary(UnaryOp::Not, inner) => self.value(inner, WHOLE),
            _ => format!("!{}", self.value(exit, UNARY)),
        }
    }

    fn loop_statement(
        &mut self,
        body: &[Statement],
        step: &[Statement],
        depth: usize,
        out: &mut Lines,
    ) {
        if is_final_test(step) {
            line(out, depth, "do {");
            self.sequence(body, depth + 1, out);
            let test = as_exit(&step[0]).map_or("0".into(), |exit| self.opposite(exit));
            out.position = Some(step[0].position);
            return line(out, depth, &format!("}} while ({test});"));
        }
        let test = body
            .first()
            .and_then(as_exit)
            .map(|exit| self.opposite(exit));
        let step = step
            .iter()
            .map(|each| self.simple_statement(each))
            .collect::<Vec<_>>()
            .join(", ");
        let heading = match (&test, step.is_empty()) {
            (Some(test), true) => format!("while ({test}) {{"),
            (Some(test), false) => format!("for (; {test}; {step}) {{"),
            (None, true) => "for (;;) {".into(),
            (None, false) => format!("for (;; {step}) {{"),
        };
        line(out, depth, &heading);
        self.sequence(&body[usize::from(test.is_some())..], depth + 1, out);
        line(out, depth, "}");
    }

    fn switch(&mut self, selector: &Expr, cases: &[Case], depth: usize, out: &mut Lines) {
        line(
            out,
            depth,
            &format!("switch ({}) {{", self.value(selector, WHOLE)),
        );
        for case in cases {
            for &range in &case.ranges {
                line(out, depth, &self.case_label(range, selector.ty));
            }
            if case.is_default {
                line(out, depth, "default:");
            }
            if items(&case.body).is_empty() {
                line(out, depth + 1, ";");
            }
            self.statements(&case.body, depth + 1, out);
        }
        line(out, depth, "}");
    }

    fn case_label(&mut self, (low, high): (u64, u64), ty: TypeId) -> String {
        match low == high {
            true => format!("case {}:", self.constant(low, ty).0),
            false => format!(
                "case {} ... {}:",
                self.constant(low, ty).0,
                self.constant(high, ty).0
            ),
        }
    }
}
