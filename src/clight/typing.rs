//! Checks that a unit from a file keeps the rules that `syntax.rs` states, as the front end's do.
//! The interpreter and the compiler rely on them.

use super::*;
use crate::source::Position;
use rustc_hash::FxHashSet;

const ADDRESS: Type = Type::Int(IntSize::I32, Signedness::Unsigned);

/// The error says what is wrong.
type Checked = Result<(), &'static str>;

fn require(holds: bool, problem: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(problem) }
}

fn check_alignment(alignment: u32) -> Checked {
    let is_sound = alignment.is_power_of_two() && alignment <= MAX_ALIGNMENT;
    require(is_sound, "an alignment is not a usable power of two")
}

impl Unit {
    /// Includes `verify`.
    pub fn check_typing(&self) -> Result<(), String> {
        self.verify()?;
        let (layouts, mut names) = (Layouts::new(self), FxHashSet::default());
        for global in self.globals.values() {
            let mut checker = Checker {
                unit: self,
                layouts: &layouts,
                position: global.position,
                defined: FxHashSet::default(),
                wanted: Vec::new(),
            };
            let is_named = !global.name.is_empty() && !global.name.contains('\0');
            let checked = require(
                is_named && names.insert(&global.name),
                "its name is not its own",
            );
            checked
                .and_then(|()| checker.global(global))
                .map_err(|problem| {
                    format!(
                        "in {:?}, line {}: {problem}",
                        global.name, checker.position.line
                    )
                })?;
        }
        Ok(())
    }
}

struct Checker<'u> {
    unit: &'u Unit,
    layouts: &'u Layouts,
    /// Of what is being checked.
    position: Position,
    defined: FxHashSet<LabelId>,
    wanted: Vec<LabelId>,
}

/// What may stand in a statement.
#[derive(Clone, Copy)]
struct Context<'f> {
    function: &'f Function,
    can_break: bool,
    can_continue: bool,
}

impl<'u> Checker<'u> {
    fn at(&mut self, position: Position) -> Checked {
        self.position = position;
        require(
            self.unit.files.is_valid(position.file),
            "there is no such file",
        )
    }

    /// What a value of this type is to an operator.
    fn scalar(&self, ty: TypeId) -> Result<&'u Type, &'static str> {
        match &self.unit.types[ty] {
            Type::Pointer(_) | Type::Array(..) | Type::Function(_) => Ok(&ADDRESS),
            Type::Void | Type::Composite(_) => Err("a scalar is needed"),
            other => Ok(other),
        }
    }

    fn agree(&self, one: TypeId, two: TypeId) -> Checked {
        require(
            self.scalar(one)? == self.scalar(two)?,
            "two types differ without a cast",
        )
    }

    fn is_word(&self, ty: TypeId) -> bool {
        matches!(self.scalar(ty), Ok(Type::Int(IntSize::I32, _)))
    }

    fn is_promoted_integer(&self, ty: TypeId) -> bool {
        matches!(
            self.scalar(ty),
            Ok(Type::Int(IntSize::I32 | IntSize::I64, _))
        )
    }

    fn is_float(&self, ty: TypeId) -> bool {
        matches!(self.unit.types[ty], Type::Float(_))
    }

    fn global(&mut self, global: &Global) -> Checked {
        self.at(global.position)?;
        check_alignment(global.alignment)?;
        let is_function = matches!(self.unit.types[global.ty], Type::Function(_));
        match &global.definition {
            Definition::External => Ok(()),
            Definition::Object(object) => {
                let size: u32 = object.contents.iter().map(Initializer::size).sum();
                let fits = |&(start, length): &(u32, u32)| start.saturating_add(length) <= size;
                require(
                    object.watched.iter().all(fits),
                    "a volatile part is outside the object",
                )?;
                require(!is_function, "an object has the type of a function")
            }
            Definition::Function(function) => {
                require(is_function, "a function has the type of an object")?;
                self.function(function)
            }
        }
    }

    fn function(&mut self, function: &Function) -> Checked {
        let is_scalar = |temp: &Temp| self.unit.types[temp.ty].is_scalar();
        require(
            function.temps.values().all(is_scalar),
            "a temp is not a scalar",
        )?;
        let distinct: FxHashSet<_> = function.parameters.iter().collect();
        require(
            distinct.len() == function.parameters.len(),
            "a parameter is there twice",
        )?;
        (function.locals.values()).try_for_each(|local| check_alignment(local.alignment))?;
        if let Some(areas) = function.variadic {
            let is_area = |local: &Local| {
                self.layouts.size(local.ty) == REGISTER_AREA_SIZE && local.alignment >= 8
            };
            let is_sound = function.locals.get(areas.registers).is_some_and(is_area)
                && (function.temps.get(areas.overflow)).is_some_and(|temp| self.is_word(temp.ty))
                && !distinct.contains(&areas.overflow);
            require(is_sound, "the areas for variable arguments do not fit")?;
        }
        let context = Context {
            function,
            can_break: false,
            can_continue: false,
        };
        self.statement(&function.body, context)?;
        let are_defined = self.wanted.iter().all(|label| self.defined.contains(label));
        require(are_defined, "a label is missing")
    }

    fn statement(&mut self, statement: &Statement, context: Context) -> Checked {
        use StatementKind::*;
        self.at(statement.position)?;
        let (function, unit) = (context.function, self.unit);
        for operand in statement.operands() {
            self.expression(operand, function, matches!(statement.kind, If(..)))?;
        }
        match &statement.kind {
            Set(temp, value) => self.agree(function.temps[*temp].ty, value.ty),
            Assign(target, value) if !unit.types[target.ty].is_scalar() => {
                let sizes = [target, value].map(|side| self.layouts.size(side.ty));
                require(
                    is_lvalue(target) && is_lvalue(value),
                    "a copy needs two lvalues",
                )?;
                require(
                    sizes[0] == sizes[1] && !unit.types[value.ty].is_scalar(),
                    "a copy needs two like types",
                )
            }
            Assign(target, value) | VolatileStore(target, value) => {
                self.scalar_lvalue(target)?;
                self.agree(target.ty, value.ty)
            }
            VolatileLoad(temp, source) => {
                self.scalar_lvalue(source)?;
                self.agree(function.temps[*temp].ty, source.ty)
            }
            Call(_, callee, arguments) => {
                require(
                    unit.signature(callee.ty).is_some(),
                    "the callee is not a function",
                )?;
                (arguments.iter()).try_for_each(|each| self.scalar(each.ty).map(drop))
            }
            Sequence(all) => all
                .iter()
                .try_for_each(|each| self.statement(each, context)),
            If(test, yes, no) => {
                self.scalar(test.ty)?;
                self.statement(yes, context)?;
                self.statement(no, context)
            }
            Loop(body, latch) => {
                [(body, true), (latch, false)]
                    .into_iter()
                    .try_for_each(|(part, can_continue)| {
                        self.statement(
                            part,
                            Context {
                                function,
                                can_break: true,
                                can_continue,
                            },
                        )
                    })
            }
            Switch(selector, cases) => {
                self.cases(selector.ty, cases)?;
                let inner = Context {
                    can_break: true,
                    ..context
                };
                (cases.iter()).try_for_each(|case| self.statement(&case.body, inner))
            }
            Break => require(context.can_break, "a break has nothing to leave"),
            Continue => require(context.can_continue, "a continue is outside a loop's body"),
            Return(None) => Ok(()),
            Return(Some(value)) => self.agree(function.result, value.ty),
            Label(label) => require(self.defined.insert(*label), "a label is there twice"),
            Goto(label) => {
                self.wanted.push(*label);
                Ok(())
            }
        }
    }

    fn cases(&self, ty: TypeId, cases: &[Case]) -> Checked {
        require(
            self.is_promoted_integer(ty),
            "a switch needs a promoted integer",
        )?;
        let greatest = u64::MAX >> if self.is_word(ty) { 32 } else { 0 };
        let mut ranges: Vec<_> = cases.iter().flat_map(|case| &case.ranges).collect();
        ranges.sort_unstable();
        let is_sound = ranges
            .iter()
            .all(|&&(low, high)| low <= high && high <= greatest)
            && ranges.windows(2).all(|pair| pair[0].1 < pair[1].0)
            && cases.iter().filter(|case| case.is_default).count() <= 1;
        require(is_sound, "the cases overlap or do not fit the type")
    }

    fn scalar_lvalue(&self, expr: &Expr) -> Checked {
        let is_sound = is_lvalue(expr) && self.unit.types[expr.ty].is_scalar();
        require(is_sound, "a scalar lvalue is needed")
    }

    /// `is_test` says whether only its truth is used.
    fn expression(&mut self, expr: &Expr, function: &Function, is_test: bool) -> Checked {
        use ExprKind::*;
        self.at(expr.position)?;
        let (types, ty) = (&self.unit.types, expr.ty);
        let passes_test = is_test && matches!(expr.kind, Conditional(..) | Unary(UnaryOp::Not, _));
        for operand in operands(expr) {
            self.expression(operand, function, passes_test)?;
        }
        require(
            is_lvalue(expr) || types[ty].is_scalar(),
            "a computed value is not a scalar",
        )?;
        match &expr.kind {
            Constant(bits) => require(
                is_pattern_of(&types[ty], *bits),
                "a constant does not fit its type",
            ),
            Temp(temp) => self.agree(function.temps[*temp].ty, ty),
            Local(_) | Global(_) => Ok(()),
            Deref(pointer) => require(self.is_word(pointer.ty), "an address is needed"),
            Field(whole, index) => {
                let id = types[whole.ty]
                    .composite()
                    .ok_or("a struct or union is needed")?;
                let declared = self.unit.composites[id].members[*index as usize].ty;
                let bits = self.layouts.member(id, *index).bits;
                require(is_lvalue(whole), "an lvalue is needed")?;
                let fits = |bits: BitField| {
                    bits.width > 0 && types[ty].scalar_size() == types[declared].scalar_size()
                };
                require(
                    bits.is_none_or(|bits| fits(bits) && !self.is_float(ty)),
                    "a bit-field has another type",
                )
            }
            Unaligned(inner) => require(
                is_lvalue(inner) && inner.ty == ty,
                "an lvalue of this type is needed",
            ),
            AddressOf(inner) => require(
                is_lvalue(inner) && self.is_word(ty),
                "an address needs an lvalue and a pointer type",
            ),
            Unary(operator, inner) => self.unary(*operator, inner.ty, ty),
            Binary(operator, left, right) => self.binary(*operator, left.ty, right.ty, ty),
            Cast(inner) => self.scalar(inner.ty).map(drop),
            Conditional(..) => {
                require(is_test && self.is_word(ty), "a conditional is not a test")?;
                (operands(expr).into_iter()).try_for_each(|each| self.scalar(each.ty).map(drop))
            }
        }
    }

    fn unary(&self, operator: UnaryOp, operand: TypeId, ty: TypeId) -> Checked {
        let (is_integer, is_float) = (self.is_promoted_integer(operand), self.is_float(operand));
        let is_like = self.agree(operand, ty).is_ok();
        let is_sound = match operator {
            UnaryOp::Not => self.scalar(operand).is_ok() && self.is_word(ty),
            UnaryOp::Complement => is_integer && is_like,
            UnaryOp::Negate => (is_integer || is_float) && is_like,
            UnaryOp::Absolute => is_float && is_like,
            UnaryOp::LeadingZeros => self.is_word(operand) && self.is_word(ty),
        };
        require(is_sound, "an operator does not take this type")
    }

    fn binary(&self, operator: BinaryOp, left: TypeId, right: TypeId, ty: TypeId) -> Checked {
        use BinaryOp::*;
        let (is_integer, is_float) = (self.is_promoted_integer(left), self.is_float(left));
        let [is_right_like, is_result_like] =
            [right, ty].map(|other| self.agree(left, other).is_ok());
        let is_sound = match operator {
            Add | Subtract if self.unit.types[left].pointee().is_some() => {
                self.is_word(right) && self.is_word(ty)
            }
            Add | Subtract | Multiply | Divide => {
                (is_integer || is_float) && is_right_like && is_result_like
            }
            Remainder | And | Or | Xor => is_integer && is_right_like && is_result_like,
            ShiftLeft | ShiftRight => is_integer && self.is_word(right) && is_result_like,
            _ => (is_integer || is_float) && is_right_like && self.is_word(ty),
        };
        require(is_sound, "an operator does not take these types")
    }
}

fn operands(expr: &Expr) -> Vec<&Expr> {
    use ExprKind::*;
    match &expr.kind {
        Constant(_) | Temp(_) | Local(_) | Global(_) => Vec::new(),
        Deref(inner)
        | Field(inner, _)
        | Unaligned(inner)
        | AddressOf(inner)
        | Unary(_, inner)
        | Cast(inner) => vec![inner],
        Binary(_, left, right) => vec![left, right],
        Conditional(test, yes, no) => vec![test, yes, no],
    }
}

fn is_lvalue(expr: &Expr) -> bool {
    use ExprKind::*;
    matches!(
        expr.kind,
        Local(_) | Global(_) | Deref(_) | Field(..) | Unaligned(_)
    )
}

fn is_pattern_of(ty: &Type, bits: u64) -> bool {
    let spare = 64 - 8 * ty.scalar_size().unwrap_or(8);
    match ty {
        Type::Bool => bits <= 1,
        _ if ty.is_signed() && spare > 0 => {
            u64::from(((bits << spare) as i64 >> spare) as u32) == bits
        }
        _ => bits << spare >> spare == bits,
    }
}
