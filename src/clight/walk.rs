//! Visits the parts of a definition in the order of the text.

use super::{Definition, Expr, ExprKind, GlobalId, Initializer, Statement, StatementKind, TempId};

impl Expr {
    /// This expression, then all within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        use ExprKind::*;
        visit(self);
        match &self.kind {
            Constant(_) | Temp(_) | Local(_) | Global(_) => {}
            Deref(inner) | Field(inner, _) | Unaligned(inner) | AddressOf(inner) => {
                inner.walk(visit)
            }
            Unary(_, inner) | Cast(inner) => inner.walk(visit),
            Binary(_, left, right) => [left, right].iter().for_each(|each| each.walk(visit)),
            Conditional(test, yes, no) => [test, yes, no].iter().for_each(|each| each.walk(visit)),
        }
    }

    pub fn as_global(&self) -> Option<GlobalId> {
        match self.kind {
            ExprKind::Global(global) => Some(global),
            _ => None,
        }
    }
}

impl Statement {
    /// This statement, then all within it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Statement)) {
        use StatementKind::*;
        visit(self);
        match &self.kind {
            Sequence(statements) => statements.iter().for_each(|each| each.walk(visit)),
            If(_, first, second) | Loop(first, second) => {
                first.walk(visit);
                second.walk(visit);
            }
            Switch(_, cases) => cases.iter().for_each(|case| case.body.walk(visit)),
            _ => {}
        }
    }

    /// The temp that it sets.
    pub fn result(&self) -> Option<TempId> {
        match self.kind {
            StatementKind::Set(temp, _) | StatementKind::VolatileLoad(temp, _) => Some(temp),
            StatementKind::Call(result, ..) => result,
            _ => None,
        }
    }

    /// Its own outermost expressions. A call's start with the callee.
    pub fn operands(&self) -> Vec<&Expr> {
        use StatementKind::*;
        match &self.kind {
            Set(_, only) | VolatileLoad(_, only) | If(only, ..) | Switch(only, _) => vec![only],
            Assign(target, value) | VolatileStore(target, value) => vec![target, value],
            Call(_, callee, arguments) => [callee].into_iter().chain(arguments).collect(),
            Return(value) => value.iter().collect(),
            Sequence(_) | Loop(..) | Break | Continue | Label(_) | Goto(_) => Vec::new(),
        }
    }
}

impl Definition {
    /// Each mention of a global, and whether it is as the callee of a direct call.
    pub fn mentions(&self) -> Vec<(GlobalId, bool)> {
        let mut found = Vec::new();
        match self {
            Definition::External => {}
            Definition::Object(object) => {
                for run in &object.contents {
                    if let Initializer::Address(target, _) = run {
                        found.push((*target, false));
                    }
                }
            }
            Definition::Function(function) => function.body.walk(&mut |statement| {
                let mut is_callee = matches!(statement.kind, StatementKind::Call(..));
                for operand in statement.operands() {
                    operand.walk(&mut |expr| {
                        found.extend(expr.as_global().map(|global| (global, is_callee)));
                        is_callee = false;
                    });
                }
            }),
        }
        found
    }
}
