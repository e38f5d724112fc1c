//! Rewrites what C has no syntax for into the shapes that reading the printed C gives back.

use crate::clight::{
    Case, Composite, CompositeKind, Definition, Expr, ExprKind, LabelId, Layouts, Member,
    MemberPlacement, Statement, StatementKind, Type, TypeId, UnaryOp, Unit,
};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use std::mem::{replace, take};

struct Normalizer<'u> {
    unit: &'u mut Unit,
    layouts: Layouts,
    labels: PrimaryMap<LabelId, String>,
    /// By size: a struct of that many bytes, and a pointer to it.
    wrappers: FxHashMap<u32, (TypeId, TypeId)>,
    int: TypeId,
}

pub(super) fn normalize(mut unit: Unit) -> Unit {
    let mut globals = take(&mut unit.globals);
    let mut normalizer = Normalizer {
        layouts: Layouts::new(&unit),
        int: unit.types.push(Type::INT),
        unit: &mut unit,
        labels: PrimaryMap::new(),
        wrappers: FxHashMap::default(),
    };
    for global in globals.values_mut() {
        if let Definition::Function(function) = &mut global.definition {
            normalizer.labels = take(&mut function.labels);
            normalizer.block(&mut function.body);
            function.labels = take(&mut normalizer.labels);
        }
    }
    Unit { globals, ..unit }
}

pub(super) fn items(statement: &Statement) -> &[Statement] {
    match &statement.kind {
        StatementKind::Sequence(statements) => statements,
        _ => std::slice::from_ref(statement),
    }
}

/// The condition of `if (condition) break;`.
pub(super) fn as_exit(statement: &Statement) -> Option<&Expr> {
    let StatementKind::If(condition, then, otherwise) = &statement.kind else {
        return None;
    };
    matches!(
        (items(then), items(otherwise)),
        (
            [Statement {
                kind: StatementKind::Break,
                ..
            }],
            []
        )
    )
    .then_some(condition)
}

/// Whether the step of a loop fits `do ... while`.
pub(super) fn is_final_test(step: &[Statement]) -> bool {
    matches!(step, [only] if as_exit(only).is_some() || only.kind == StatementKind::Break)
}

fn is_expression(statement: &Statement) -> bool {
    use StatementKind::*;
    matches!(
        statement.kind,
        Set(..) | Assign(..) | VolatileLoad(..) | VolatileStore(..) | Call(..)
    )
}

/// What remains of a pointer without its casts from other pointers or arrays.
pub(super) fn uncast<'e>(unit: &Unit, pointer: &'e Expr) -> &'e Expr {
    match &pointer.kind {
        ExprKind::Cast(inner) if unit.types[inner.ty].pointee().is_some() => uncast(unit, inner),
        _ => pointer,
    }
}

impl Normalizer<'_> {
    /// Leaves a flat sequence.
    fn block(&mut self, statement: &mut Statement) {
        let mut flat = Vec::new();
        let kind = replace(&mut statement.kind, StatementKind::Break);
        self.append(Statement { kind, ..*statement }, &mut flat);
        statement.kind = StatementKind::Sequence(flat);
    }

    fn append(&mut self, mut statement: Statement, out: &mut Vec<Statement>) {
        match &mut statement.kind {
            StatementKind::Sequence(statements) => {
                return take(statements)
                    .into_iter()
                    .for_each(|each| self.append(each, out));
            }
            StatementKind::If(condition, then, otherwise) => {
                self.block(then);
                self.block(otherwise);
                if items(then).is_empty() && !items(otherwise).is_empty() {
                    std::mem::swap(then, otherwise);
                    self.negate(condition);
                }
            }
            StatementKind::Loop(body, step) => self.normalize_loop(body, step),
            StatementKind::Switch(_, cases) => self.merge_empty_cases(cases),
            StatementKind::Assign(target, source)
                if matches!(self.unit.types[target.ty], Type::Array(..)) =>
            {
                let size = self.layouts.size(target.ty);
                (*target, *source) = (self.wrap_array(target, size), self.wrap_array(source, size));
            }
            _ => {}
        }
        out.push(statement);
    }

    fn negate(&self, condition: &mut Expr) {
        let kind = replace(&mut condition.kind, ExprKind::Constant(0));
        *condition = match kind {
            ExprKind::Unary(UnaryOp::Not, inner) => *inner,
            kind => Expr {
                kind: ExprKind::Unary(UnaryOp::Not, Box::new(Expr { kind, ..*condition })),
                ty: self.int,
                position: condition.position,
            },
        };
    }

    /// A step that fits neither `for` nor `do` moves to the end of the body.
    fn normalize_loop(&mut self, body: &mut Statement, step: &mut Statement) {
        self.block(body);
        self.block(step);
        if items(step).iter().all(is_expression) || is_final_test(items(step)) {
            return;
        }
        let mut label = None;
        self.redirect_continues(body, &mut label);
        if let (StatementKind::Sequence(statements), StatementKind::Sequence(rest)) =
            (&mut body.kind, &mut step.kind)
        {
            let position = step.position;
            statements.extend(label.map(|label| Statement {
                kind: StatementKind::Label(label),
                position,
            }));
            statements.append(rest);
        }
    }

    fn redirect_continues(&mut self, statement: &mut Statement, label: &mut Option<LabelId>) {
        match &mut statement.kind {
            StatementKind::Continue => {
                statement.kind = StatementKind::Goto(
                    *label.get_or_insert_with(|| self.labels.push("step".into())),
                );
            }
            StatementKind::Sequence(statements) => statements
                .iter_mut()
                .for_each(|each| self.redirect_continues(each, label)),
            StatementKind::If(_, then, otherwise) => {
                self.redirect_continues(then, label);
                self.redirect_continues(otherwise, label);
            }
            StatementKind::Switch(_, cases) => cases
                .iter_mut()
                .for_each(|case| self.redirect_continues(&mut case.body, label)),
            _ => {}
        }
    }

    fn merge_empty_cases(&mut self, cases: &mut Vec<Case>) {
        for mut case in take(cases) {
            self.block(&mut case.body);
            if let Some(empty) = cases.pop_if(|last| items(&last.body).is_empty()) {
                case.ranges.splice(..0, empty.ranges);
                case.is_default |= empty.is_default;
            }
            cases.push(case);
        }
    }

    /// C assigns an array only as part of a struct.
    fn wrap_array(&mut self, array: &Expr, size: u32) -> Expr {
        let (ty, pointer) = self.wrapper(size);
        let address = match &array.kind {
            ExprKind::Unaligned(inner) => return self.wrap_array(inner, size),
            ExprKind::Deref(address) => uncast(self.unit, address),
            _ => array,
        };
        let kind = match address.kind {
            ExprKind::Constant(bits) => ExprKind::Constant(bits),
            _ => ExprKind::Cast(Box::new(address.clone())),
        };
        let kind = ExprKind::Deref(Box::new(Expr {
            kind,
            ty: pointer,
            ..*array
        }));
        Expr { kind, ty, ..*array }
    }

    fn wrapper(&mut self, size: u32) -> (TypeId, TypeId) {
        let Unit {
            types, composites, ..
        } = self.unit;
        *self.wrappers.entry(size).or_insert_with(|| {
            let byte = types.push(Type::BYTE);
            let composite = composites.push(Composite {
                name: format!("bytes_{size}"),
                kind: CompositeKind::Struct,
                members: vec![Member {
                    name: "bytes".into(),
                    ty: types.push(Type::Array(byte, size)),
                    placement: MemberPlacement::Whole { alignment: 1 },
                }],
                alignment: 1,
            });
            let ty = types.push(Type::Composite(composite));
            (ty, types.push(Type::Pointer(ty)))
        })
    }
}
