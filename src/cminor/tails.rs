//! Finds the calls after which a function only returns, as `proofs/Checker/Lowering/Tails.v` does.

use crate::clight::{ExprKind, Statement, StatementKind, TempId};

/// What a function does from some point on.
#[derive(Clone, Copy)]
enum Sequel {
    ReturnsNothing,
    ReturnsTemp(TempId),
    DoesMore,
}

/// For each call, in the order of the text: whether the function then returns its result, or nothing.
pub(super) fn tail_calls(body: &Statement) -> Vec<bool> {
    let mut calls = Vec::new();
    visit_backwards(body, Sequel::ReturnsNothing, &mut calls);
    calls.reverse();
    calls
}

/// Gives what the function does from the start of the statement on.
fn visit_backwards(statement: &Statement, after: Sequel, calls: &mut Vec<bool>) -> Sequel {
    match &statement.kind {
        StatementKind::Sequence(parts) => {
            let visit = |later, part| visit_backwards(part, later, calls);
            return parts.iter().rev().fold(after, visit);
        }
        StatementKind::Return(None) => return Sequel::ReturnsNothing,
        StatementKind::Return(Some(value)) => {
            if let ExprKind::Temp(temp) = value.kind {
                return Sequel::ReturnsTemp(temp);
            }
        }
        StatementKind::Call(result, ..) => calls.push(match after {
            Sequel::ReturnsNothing => true,
            Sequel::ReturnsTemp(temp) => *result == Some(temp),
            Sequel::DoesMore => false,
        }),
        StatementKind::If(_, yes, no) => {
            visit_backwards(no, after, calls);
            visit_backwards(yes, after, calls);
        }
        StatementKind::Loop(turn, step) => {
            visit_backwards(step, Sequel::DoesMore, calls);
            visit_backwards(turn, Sequel::DoesMore, calls);
        }
        StatementKind::Switch(_, cases) => {
            let mut later = after;
            for case in cases.iter().rev() {
                visit_backwards(&case.body, later, calls);
                later = Sequel::DoesMore;
            }
        }
        _ => {}
    }
    Sequel::DoesMore
}
