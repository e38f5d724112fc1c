//! Conditions. Pure `&&`, `||` and `?:` stay in the test of one `If`; with effects among their
//! operands they become nested `If`s, and a goto stands for a branch that two of those share.

use super::function::FunctionLowering;
use crate::clight::{Expr, ExprKind, LabelId, Statement, StatementKind, Type, UnaryOp};
use crate::frontend::report::Result;
use crate::frontend::typed::{self, ExprKind as Source};

enum Test {
    /// The outcome that `&&` or `||` has without its right operand.
    Known(bool),
    Pure(Expr),
    After(Statement, Box<Test>),
    Not(Box<Test>),
    /// The first decides which of the others counts.
    Choice(Box<[Test; 3]>),
}

impl Test {
    /// In how many places the test can come out false, and true.
    fn exits(&self) -> [usize; 2] {
        match self {
            Test::Known(truth) => [usize::from(!truth), usize::from(*truth)],
            Test::Pure(_) => [1, 1],
            Test::After(_, rest) => rest.exits(),
            Test::Not(inner) => {
                let [no, yes] = inner.exits();
                [yes, no]
            }
            Test::Choice(parts) => {
                let (one, two) = (parts[1].exits(), parts[2].exits());
                [one[0] + two[0], one[1] + two[1]]
            }
        }
    }
}

/// A branch that several exits may lead to. The last gets the statement itself.
struct Branch {
    statement: Statement,
    exits_left: usize,
    label: Option<LabelId>,
}

fn is_cheap_to_repeat(statement: &Statement) -> bool {
    match &statement.kind {
        StatementKind::Sequence(statements) => statements.is_empty(),
        StatementKind::Set(_, value) | StatementKind::Return(Some(value)) => {
            matches!(value.kind, ExprKind::Constant(_))
        }
        kind => matches!(
            kind,
            StatementKind::Break
                | StatementKind::Continue
                | StatementKind::Goto(_)
                | StatementKind::Return(None)
        ),
    }
}

/// Whether the conversion leaves zero zero, and nothing else.
fn keeps_truth(from: &typed::CType, to: &typed::CType) -> bool {
    to.is_bool()
        || from.precision().is_none()
            && to.is_scalar()
            && to.precision().is_none()
            && from.bytes() <= to.bytes()
}

impl FunctionLowering<'_, '_> {
    /// Emits what evaluates the condition and then runs one of two branches.
    pub fn choose(
        &mut self,
        condition: &typed::Expr,
        then: impl FnOnce(&mut Self) -> Result<()>,
        otherwise: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let test = self.test(condition)?;
        let (then, otherwise) = (self.block(then)?, self.block(otherwise)?);
        self.branch(test, then, otherwise);
        Ok(())
    }

    fn test(&mut self, source: &typed::Expr) -> Result<Test> {
        let parts = match &source.kind {
            // A constant that decides the outcome has been folded.
            Source::And(left, right) | Source::Or(left, right) if left.as_truth().is_some() => {
                return self.test(right);
            }
            Source::And(left, right) => [self.test(left)?, self.test(right)?, Test::Known(false)],
            Source::Or(left, right) => [self.test(left)?, Test::Known(true), self.test(right)?],
            Source::Conditional(test, then, otherwise) => {
                [self.test(test)?, self.test(then)?, self.test(otherwise)?]
            }
            _ => return self.simple_test(source),
        };
        Ok(self.at(source.position, |this| this.choice(parts)))
    }

    fn simple_test(&mut self, source: &typed::Expr) -> Result<Test> {
        let (before, test) = self.capture(|this| match &source.kind {
            Source::Convert(operand) if keeps_truth(&operand.ty, &source.ty) => this.test(operand),
            Source::After(statements, value) if value.as_truth().is_none() => {
                this.prelude(statements).and_then(|()| this.test(value))
            }
            Source::Unary(UnaryOp::Not, operand) => Ok(match this.test(operand)? {
                Test::Pure(Expr {
                    kind: ExprKind::Unary(UnaryOp::Not, inner),
                    ..
                }) => Test::Pure(*inner),
                Test::Pure(inner) => {
                    let ty = this.unit.types.intern(Type::INT);
                    Test::Pure(this.at(source.position, |this| {
                        this.expr(ExprKind::Unary(UnaryOp::Not, inner.into()), ty)
                    }))
                }
                other => Test::Not(Box::new(other)),
            }),
            _ => this.value(source).map(Test::Pure),
        });
        Ok(match before.kind {
            StatementKind::Sequence(statements) if statements.is_empty() => test?,
            _ => Test::After(before, Box::new(test?)),
        })
    }

    fn choice(&mut self, [first, then, otherwise]: [Test; 3]) -> Test {
        let is_pure = |test: &Test| matches!(test, Test::Known(_) | Test::Pure(_));
        match first {
            Test::After(before, rest) => {
                Test::After(before, Box::new(self.choice([*rest, then, otherwise])))
            }
            Test::Pure(first) if is_pure(&then) && is_pure(&otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|arm| match arm {
                    Test::Pure(value) => value,
                    known => self.int(matches!(known, Test::Known(true)).into()),
                });
                let ty = self.unit.types.intern(Type::INT);
                Test::Pure(self.expr(
                    ExprKind::Conditional(first.into(), then.into(), otherwise.into()),
                    ty,
                ))
            }
            _ => Test::Choice(Box::new([first, then, otherwise])),
        }
    }

    fn branch(&mut self, test: Test, then: Statement, otherwise: Statement) {
        let [no, yes] = test.exits();
        let branch = |statement, exits_left| Branch {
            statement,
            exits_left,
            label: None,
        };
        self.follow(test, &mut branch(then, yes), &mut branch(otherwise, no));
    }

    fn follow(&mut self, test: Test, then: &mut Branch, otherwise: &mut Branch) {
        match test {
            Test::Known(truth) => {
                let taken = self.take(if truth { then } else { otherwise });
                self.append(taken);
            }
            Test::Pure(mut condition) => {
                // Printed and read again, a constant here would be folded away.
                if let ExprKind::Constant(_) = condition.kind {
                    condition = self.save(condition);
                }
                let (then, otherwise) = (self.take(then), self.take(otherwise));
                self.emit(StatementKind::If(condition, then.into(), otherwise.into()));
            }
            Test::After(before, rest) => {
                self.append(before);
                self.follow(*rest, then, otherwise);
            }
            Test::Not(inner) => self.follow(*inner, otherwise, then),
            Test::Choice(parts) => {
                let [first, one, two] = *parts;
                let [one, two] =
                    [one, two].map(|arm| self.capture(|this| this.follow(arm, then, otherwise)).0);
                self.branch(first, one, two);
            }
        }
    }

    fn take(&mut self, branch: &mut Branch) -> Statement {
        branch.exits_left -= 1;
        if is_cheap_to_repeat(&branch.statement) {
            return branch.statement.clone();
        }
        if branch.exits_left > 0 {
            let label = *branch.label.get_or_insert_with(|| self.new_label());
            return self.node(StatementKind::Goto(label));
        }
        let statement = std::mem::replace(&mut branch.statement, self.skip());
        let Some(label) = branch.label else {
            return statement;
        };
        let (labeled, ()) = self.capture(|this| {
            this.emit(StatementKind::Label(label));
            this.append(statement);
        });
        labeled
    }
}
