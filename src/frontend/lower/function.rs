//! The state of lowering one function, its entry, and the making of Clight's nodes.

use super::UnitLowering;
use super::places::{Place, Slot};
use super::spilling::spill_crowded_temps;
use crate::clight::{
    BinaryOp, Expr, ExprKind, Function, Inlining, LabelId, Local, LocalId, REGISTER_AREA_SIZE,
    Statement, StatementKind, Temp, TempId, Type, TypeId, VariadicAreas,
};
use crate::frontend::report::{Result, refuse};
use crate::frontend::typed::{self, CType, Precision, Symbol, VariableId};
use crate::source::Position;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::mem::{replace, take};
use std::rc::Rc;

pub(super) struct FunctionLowering<'u, 'p> {
    pub unit: &'u mut UnitLowering<'p>,
    pub source: &'p typed::Function,
    pub function: Function,
    /// The statements so far of the innermost sequence.
    pub output: Vec<Statement>,
    /// Given to each node that is made.
    pub position: Position,
    pub slots: SecondaryMap<VariableId, Option<Slot>>,
    pub named_labels: FxHashMap<Rc<str>, LabelId>,
    /// Where a struct result goes.
    pub result: Option<Place>,
    /// Locals for struct values: those that the statements at hand use, and the rest by type.
    pub busy_scratch: Vec<LocalId>,
    pub idle_scratch: FxHashMap<TypeId, Vec<LocalId>>,
    /// The cases of the innermost switch that stand inside other statements.
    pub nested_cases: Vec<(Option<(i128, i128)>, LabelId)>,
}

/// A single statement stands for itself.
pub(super) fn sequence(statements: Vec<Statement>, position: Position) -> Statement {
    match <[Statement; 1]>::try_from(statements) {
        Ok([only]) => only,
        Err(statements) => Statement {
            kind: StatementKind::Sequence(statements),
            position,
        },
    }
}

pub(super) fn reject_long_double(ty: &CType, position: Position) -> Result<()> {
    match ty.precision() {
        Some(Precision::LongDouble) => refuse(position, "long double arithmetic"),
        _ => Ok(()),
    }
}

pub(super) fn lower<'p>(
    unit: &mut UnitLowering<'p>,
    symbol: &'p Symbol,
    source: &'p typed::Function,
) -> Result<Function> {
    let position = symbol.position;
    let (result, variadic) = symbol
        .ty
        .function()
        .map_or((&symbol.ty, false), |ty| (&ty.result, ty.variadic));
    reject_long_double(result, position)?;
    let function = Function {
        result: match result.record() {
            Some(_) => unit.types.intern(Type::Void),
            None => unit.types.lower(result),
        },
        parameters: Vec::new(),
        variadic: None,
        temps: Default::default(),
        locals: Default::default(),
        labels: Default::default(),
        body: Statement {
            kind: StatementKind::Break,
            position,
        },
        inlining: match symbol.properties.inlining {
            _ if source.may_be_reentered => Inlining::Never,
            inlining => inlining.unwrap_or(Inlining::Unspecified),
        },
    };
    let mut lowering = FunctionLowering {
        unit,
        source,
        function,
        output: Vec::new(),
        position,
        slots: SecondaryMap::new(),
        named_labels: FxHashMap::default(),
        result: None,
        busy_scratch: Vec::new(),
        idle_scratch: FxHashMap::default(),
        nested_cases: Vec::new(),
    };
    lowering.function.body = lowering.block(|this| {
        this.enter(result, variadic)?;
        this.statement(&source.body)
    })?;
    let size_of = |ty| {
        lowering
            .unit
            .types
            .get(ty)
            .scalar_size()
            .expect("a temp is a scalar")
    };
    spill_crowded_temps(&mut lowering.function, size_of);
    Ok(lowering.function)
}

impl FunctionLowering<'_, '_> {
    fn enter(&mut self, result: &CType, variadic: bool) -> Result<()> {
        if result.record().is_some() {
            let pointer = self.parameter("", result);
            self.result = Some(self.dereference(self.temp(pointer), result));
        }
        for (id, passed) in &self.source.parameters {
            reject_long_double(passed, self.position)?;
            let variable = &self.source.variables[*id];
            let temp = self.parameter(&variable.name, passed);
            if passed.record().is_some() {
                self.slots[*id] = Some(Slot::Indirect(temp));
            } else if self.fits_temp(*id) && self.ty(&variable.ty) == self.ty(passed) {
                self.slots[*id] = Some(Slot::Temp(temp));
            } else {
                let (place, ty) = (self.variable(*id), self.ty(&variable.ty));
                self.store(&place, self.cast(self.temp(temp), ty));
            }
        }
        if variadic {
            let byte = self.unit.types.intern(Type::BYTE);
            let pointer = self.unit.types.intern(Type::Pointer(byte));
            let registers = self.function.locals.push(Local {
                name: String::new(),
                ty: self
                    .unit
                    .types
                    .intern(Type::Array(byte, REGISTER_AREA_SIZE)),
                alignment: 8,
            });
            let overflow = self.new_temp("", pointer);
            self.function.variadic = Some(VariadicAreas {
                registers,
                overflow,
            });
        }
        Ok(())
    }

    fn parameter(&mut self, name: &str, ty: &CType) -> TempId {
        let ty = self.unit.types.passed(ty);
        let temp = self.new_temp(name, ty);
        self.function.parameters.push(temp);
        temp
    }

    pub fn ty(&mut self, ty: &CType) -> TypeId {
        self.unit.types.lower(ty)
    }

    pub fn type_of(&self, expr: &Expr) -> &Type {
        self.unit.types.get(expr.ty)
    }

    pub fn new_temp(&mut self, name: &str, ty: TypeId) -> TempId {
        let name = name.into();
        self.function.temps.push(Temp { name, ty })
    }

    pub fn new_label(&mut self) -> LabelId {
        self.function.labels.push(String::new())
    }

    pub fn node(&self, kind: StatementKind) -> Statement {
        let position = self.position;
        Statement { kind, position }
    }

    pub fn emit(&mut self, kind: StatementKind) {
        self.append(self.node(kind));
    }

    /// Sequences are kept flat.
    pub fn append(&mut self, statement: Statement) {
        match statement.kind {
            StatementKind::Sequence(statements) => self.output.extend(statements),
            _ => self.output.push(statement),
        }
    }

    pub fn skip(&self) -> Statement {
        self.node(StatementKind::Sequence(Vec::new()))
    }

    /// Gives what is emitted meanwhile as one statement.
    pub fn capture<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> (Statement, T) {
        let outer = take(&mut self.output);
        let result = emit(self);
        let statement = sequence(replace(&mut self.output, outer), self.position);
        (statement, result)
    }

    pub fn block(&mut self, emit: impl FnOnce(&mut Self) -> Result<()>) -> Result<Statement> {
        let (statement, result) = self.capture(emit);
        result.map(|()| statement)
    }

    /// Lowers something that stands at another place in the source.
    pub fn at<T>(&mut self, position: Position, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = replace(&mut self.position, position);
        let result = lower(self);
        self.position = outer;
        result
    }

    pub fn expr(&self, kind: ExprKind, ty: TypeId) -> Expr {
        let position = self.position;
        Expr { kind, ty, position }
    }

    pub fn temp(&self, temp: TempId) -> Expr {
        self.expr(ExprKind::Temp(temp), self.function.temps[temp].ty)
    }

    pub fn int(&mut self, value: u32) -> Expr {
        let ty = self.unit.types.intern(Type::INT);
        self.expr(ExprKind::Constant(value.into()), ty)
    }

    /// A value that later statements cannot change.
    pub fn save(&mut self, value: Expr) -> Expr {
        match value.kind {
            ExprKind::Temp(temp) if self.is_private(temp) => value,
            _ => {
                let temp = self.new_temp("", value.ty);
                self.emit(StatementKind::Set(temp, value));
                self.temp(temp)
            }
        }
    }

    /// Whether only the expression that made the temp ever sets it.
    fn is_private(&self, temp: TempId) -> bool {
        self.function.temps[temp].name.is_empty()
    }

    pub fn cast(&self, mut value: Expr, ty: TypeId) -> Expr {
        let is_address = |ty: TypeId| self.unit.types.get(ty).pointee().is_some();
        match value.kind {
            ExprKind::Cast(inner)
                if is_address(ty) && is_address(value.ty) && is_address(inner.ty) =>
            {
                value = *inner
            }
            _ => {}
        }
        match value.ty == ty {
            true => value,
            false => self.expr(ExprKind::Cast(Box::new(value)), ty),
        }
    }

    pub fn binary(&self, operator: BinaryOp, mut left: Expr, right: Expr, ty: TypeId) -> Expr {
        if self.type_of(&left).pointee().is_some() && left.ty == ty {
            let is_array = self.is_decayed_array(&left);
            match left.kind {
                // Later stages learn from a visible array which object is meant.
                ExprKind::Cast(array) if is_array => left = *array,
                _ if right.kind == ExprKind::Constant(0) => return left,
                _ => {}
            }
        }
        self.expr(
            ExprKind::Binary(operator, Box::new(left), Box::new(right)),
            ty,
        )
    }

    /// A pointer plus a constant number of elements.
    pub fn advance(&mut self, pointer: Expr, count: u32) -> Expr {
        let (ty, count) = (pointer.ty, self.int(count));
        self.binary(BinaryOp::Add, pointer, count, ty)
    }

    /// Runs a body for each multiple of `step` from `start` up to `end`, at least once.
    pub fn count(&mut self, start: u32, end: u32, step: u32, body: impl FnOnce(&mut Self, Expr)) {
        let (start, end, step) = (self.int(start), self.int(end), self.int(step));
        let ty = start.ty;
        let counter = self.new_temp("", ty);
        self.emit(StatementKind::Set(counter, start));
        let (body, ()) = self.capture(|this| body(this, this.temp(counter)));
        let (latch, ()) = self.capture(|this| {
            this.emit(StatementKind::Set(
                counter,
                this.binary(BinaryOp::Add, this.temp(counter), step, ty),
            ));
            let test = this.binary(BinaryOp::Less, this.temp(counter), end, ty);
            this.emit(StatementKind::If(
                test,
                this.skip().into(),
                this.node(StatementKind::Break).into(),
            ));
        });
        self.emit(StatementKind::Loop(body.into(), latch.into()));
    }
}
