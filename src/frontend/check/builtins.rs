//! The builtins that `builtins.h` cannot express, and calls whose result is known without them.

use super::conversions::Purpose;
use super::expressions::dereference;
use super::{Binding, Checker, complete_size};
use crate::clight::{BinaryOp, UnaryOp};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{CType, Expr, ExprKind, Integer, Precision, Rank, Symbol, SymbolId};
use crate::source::Position;
use lang_c::ast::{self, Expression};
use lang_c::span::Node;

/// For `nan`, `inf` and `huge_val` with their suffixes.
fn precision_after(name: &str, stem: &str) -> Option<Precision> {
    match name.strip_prefix(stem)? {
        "f" | "f32" => Some(Precision::Float),
        "" | "f64" | "f32x" => Some(Precision::Double),
        "l" => Some(Precision::LongDouble),
        _ => None,
    }
}

impl Checker<'_> {
    /// Gives nothing for a function that is called in the ordinary way.
    pub(super) fn builtin_call(
        &mut self,
        name: &str,
        nodes: &[Node<Expression>],
        position: Position,
    ) -> Result<Option<Expr>> {
        if name == "alloca" && !self.options.no_builtins && self.is_library_name(name) {
            return refuse(position, "'alloca'");
        }
        let Some(name) = name.strip_prefix("__builtin_") else {
            return Ok(None);
        };
        if let Some(precision) = precision_after(name, "inf").or(precision_after(name, "huge_val"))
        {
            return Ok(nodes
                .is_empty()
                .then(|| Expr::float(f64::INFINITY, precision, position)));
        }
        if let (Some(precision), [payload]) = (precision_after(name, "nan"), nodes) {
            return match self.value(payload)?.literal_bytes() {
                Some(b"\0" | b"0\0") => Ok(Some(Expr::nan(precision, position))),
                _ => refuse(position, "a NaN with a payload"),
            };
        }
        Ok(Some(match (name, nodes) {
            ("alloca", _) => return refuse(position, "'alloca'"),
            ("va_start", [list, _]) => self.start_arguments(list, position)?,
            ("va_end", [list]) => self.va_list(list)?.convert(&CType::void()),
            ("va_copy", [target, source]) => {
                let (target, source) = (self.va_list(target)?, self.va_list(source)?);
                let value = self.load(dereference(source, position)?)?;
                self.assign(dereference(target, position)?, value, position)?
                    .convert(&CType::void())
            }
            ("expect", [value, hint]) | ("expect_with_probability", [value, hint, _]) => {
                let value = self.argument(value, Integer::signed(Rank::Long))?;
                self.with_ignored(value, std::slice::from_ref(hint))?
            }
            ("prefetch", [_, ..]) => self.with_ignored(Expr::nothing(position), nodes)?,
            ("assume_aligned", [pointer, rest @ ..]) => {
                let pointer = self.value(pointer)?;
                let pointer = self.cast(pointer, &CType::void().pointer(), position)?;
                self.with_ignored(pointer, rest)?
            }
            ("constant_p", [value]) => {
                let value = self.value(value)?;
                Expr::int(
                    value.bit_pattern().is_some() || value.literal_bytes().is_some(),
                    position,
                )
            }
            ("choose_expr", [test, then, otherwise]) => {
                let test = self.integer_constant(test, "the choice")?;
                let (then, otherwise) = (self.expression(then)?, self.expression(otherwise)?);
                if test != 0 { then } else { otherwise }
            }
            ("types_compatible_p", [one, two]) => {
                let (Expression::SizeOfTy(one), Expression::SizeOfTy(two)) = (&one.node, &two.node)
                else {
                    return Ok(None);
                };
                Expr::int(
                    self.type_name(&one.node.0)?
                        .is_like(&self.type_name(&two.node.0)?),
                    position,
                )
            }
            ("object_size" | "dynamic_object_size", [pointer, kind]) => {
                self.value(pointer)?;
                let unknown = if self.integer_constant(kind, "the kind of size")? < 2 {
                    -1
                } else {
                    0
                };
                Expr::integer(unknown, Integer::UNSIGNED.into(), position)
            }
            ("clz" | "clzl", [value]) => Expr::unary(
                UnaryOp::LeadingZeros,
                self.argument(value, Integer::UNSIGNED)?,
                position,
            ),
            ("fabs", [value]) => Expr::unary(
                UnaryOp::Absolute,
                self.argument(value, Precision::Double)?,
                position,
            ),
            ("fabsf", [value]) => Expr::unary(
                UnaryOp::Absolute,
                self.argument(value, Precision::Float)?,
                position,
            ),
            ("isnormal", [_]) | ("fpclassify", [_, _, _, _, _, _]) => {
                self.classify(name, nodes, position)?
            }
            (
                "isgreater" | "isgreaterequal" | "isless" | "islessequal" | "islessgreater",
                [_, _],
            ) => self.compare_quietly(name, nodes, position)?,
            (_, [left, right, target]) => {
                return self.overflow_check(name, [left, right, target], position);
            }
            _ => return Ok(None),
        }))
    }

    fn is_library_name(&self, name: &str) -> bool {
        match self.names.get(name) {
            Some(Binding::Symbol(symbol)) => self.symbols[*symbol].is_defined_elsewhere(),
            other => other.is_none(),
        }
    }

    /// Whether it has the name of a function in `builtins.h`, and a type that suits that one.
    pub(super) fn is_standard_function(&self, symbol: &Symbol) -> bool {
        if self.options.no_builtins || !symbol.is_defined_elsewhere() {
            return false;
        }
        let standard = self
            .linked
            .get(format!("__builtin_{}", symbol.name).as_str());
        let standard = standard.and_then(|&standard| self.symbols[standard].ty.function());
        symbol
            .ty
            .function()
            .zip(standard)
            .is_some_and(|(own, standard)| own.resembles(standard))
    }

    pub(super) fn argument(
        &mut self,
        node: &Node<Expression>,
        ty: impl Into<CType>,
    ) -> Result<Expr> {
        let value = self.value(node)?;
        self.convert_implicitly(value, &ty.into(), Purpose::Argument(0))
    }

    /// The value, after the effects of arguments that are only hints.
    fn with_ignored(&mut self, value: Expr, hints: &[Node<Expression>]) -> Result<Expr> {
        let effects = self.values(hints)?.into_iter().filter(Expr::has_effects);
        Ok(value.after(effects.map(Into::into).collect()))
    }

    pub(super) fn call_helper(
        &mut self,
        name: &str,
        arguments: Vec<Expr>,
        position: Position,
    ) -> Result<Expr> {
        let Some(&symbol) = self.linked.get(format!("__builtin_{name}").as_str()) else {
            return refuse(position, "this use of a builtin");
        };
        let callee = self.load(Expr::new(
            ExprKind::Symbol(symbol),
            self.symbols[symbol].ty.clone(),
            position,
        ))?;
        self.apply(callee, arguments, position)
    }

    fn classify(
        &mut self,
        name: &str,
        nodes: &[Node<Expression>],
        position: Position,
    ) -> Result<Expr> {
        let mut arguments = self.values(nodes)?;
        let least_normal = match arguments.last().and_then(|last| last.ty.precision()) {
            Some(Precision::Float) => f32::MIN_POSITIVE.into(),
            Some(_) => f64::MIN_POSITIVE,
            None => return invalid(position, "only a floating value can be classified"),
        };
        arguments.push(Expr::float(least_normal, Precision::Double, position));
        self.call_helper(&format!("{name}$above"), arguments, position)
    }

    /// An integer is rounded to the other operand's type before the helper widens both.
    fn compare_quietly(
        &mut self,
        name: &str,
        nodes: &[Node<Expression>],
        position: Position,
    ) -> Result<Expr> {
        let mut operands = self.values(nodes)?;
        if operands.iter().all(|each| each.ty.is_arithmetic()) {
            let common = operands[0]
                .promoted_type()
                .common(&operands[1].promoted_type());
            operands = operands
                .into_iter()
                .map(|each| each.convert(&common))
                .collect();
        }
        self.call_helper(name, operands, position)
    }

    fn va_list(&mut self, node: &Node<Expression>) -> Result<Expr> {
        let list = self.value(node)?;
        match list
            .ty
            .pointee()
            .zip(self.tags.get_outermost("__va_list_tag"))
        {
            Some((given, wanted)) if given.is_like(wanted) => Ok(list),
            _ => invalid(
                list.position,
                format!("expected a 'va_list', not {}", list.ty),
            ),
        }
    }

    fn start_arguments(&mut self, list: &Node<Expression>, position: Position) -> Result<Expr> {
        if !self.function_context(position)?.ty.variadic {
            return invalid(position, "'va_start' is used in a function without '...'");
        }
        Ok(self
            .va_list(list)?
            .wrap(ExprKind::StartArguments, CType::void()))
    }

    /// `va_arg`. A struct is passed as a pointer to it.
    pub(super) fn next_argument(&mut self, node: &Node<ast::VaArgExpression>) -> Result<Expr> {
        let position = self.position(node.span);
        let list = self.va_list(&node.node.va_list)?;
        let ty = self.type_name(&node.node.type_name)?.unqualified();
        let size = complete_size(&ty, "the argument", position)?;
        if ty.element().is_some() || size < ty.promoted_argument().bytes() {
            return invalid(position, format!("no argument is passed at the type {ty}"));
        }
        if ty.precision() == Some(Precision::LongDouble) {
            return refuse(position, "long double arithmetic");
        }
        let is_indirect = ty.record().is_some();
        let class = match ty.precision() {
            Some(_) => "va_arg$double",
            None if size == 8 && !is_indirect => "va_arg$pair",
            None => "va_arg$word",
        };
        let mut value = self.call_helper(class, vec![list], position)?;
        if is_indirect {
            let slot = dereference(value.convert(&ty.clone().pointer().pointer()), position)?;
            value = self.load(slot)?;
        }
        self.load(dereference(value.convert(&ty.pointer()), position)?)
    }

    /// What a call of a known function comes to, if that needs no call.
    pub(super) fn simplify_call(
        &mut self,
        symbol: SymbolId,
        arguments: &mut Vec<Expr>,
        result: &CType,
        position: Position,
    ) -> Result<Option<Expr>> {
        let (name, [argument]) = (self.symbols[symbol].name.as_str(), arguments.as_slice()) else {
            return Ok(None);
        };
        if let Some(name) = name.strip_prefix("builtin.") {
            let value = argument
                .as_integer()
                .and_then(|value| fold_bits(name, value, argument.ty.bytes() * 8));
            return Ok(value.map(|value| Expr::integer(value, result.clone(), position)));
        }
        if !self.is_standard_function(&self.symbols[symbol]) {
            return Ok(None);
        }
        let keeps_type = argument.ty.is_like(result);
        Ok(match name {
            "strlen" => {
                let length = argument.literal_length();
                length.map(|length| Expr::integer(length as i128, result.clone(), position))
            }
            "fabs" | "fabsf" if keeps_type => arguments
                .pop()
                .map(|value| Expr::unary(UnaryOp::Absolute, value, position)),
            "abs" | "labs" | "llabs"
                if keeps_type && result.integer().is_some_and(|ty| ty.signed) =>
            {
                arguments.pop().map(|value| self.absolute(value, position))
            }
            _ => None,
        })
    }

    /// `(x ^ s) - s`, where all bits of `s` are the sign of `x`.
    fn absolute(&mut self, value: Expr, position: Position) -> Expr {
        let mut before = Vec::new();
        let value = self.evaluate_once(value, &mut before);
        let top = Expr::int(value.ty.bytes() * 8 - 1, position);
        let sign = Expr::binary(BinaryOp::ShiftRight, value.clone(), top, position);
        let flipped = Expr::binary(BinaryOp::Xor, value, sign.clone(), position);
        Expr::binary(BinaryOp::Subtract, flipped, sign, position).after(before)
    }
}

/// The builtins on bits give constants for constants, as initializers and cases expect.
fn fold_bits(name: &str, value: i128, width: u32) -> Option<i128> {
    let unused = 64 - width;
    let bits = (value as u64) << unused >> unused;
    Some(match name.trim_end_matches('l') {
        "bswap16" | "bswap32" | "bswap64" => (bits.swap_bytes() >> unused).into(),
        "popcount" => bits.count_ones().into(),
        "parity" => (bits.count_ones() % 2).into(),
        "ffs" if bits == 0 => 0,
        "ffs" => (bits.trailing_zeros() + 1).into(),
        "ctz" if bits != 0 => bits.trailing_zeros().into(),
        "clz" if bits != 0 => (bits.leading_zeros() - unused).into(),
        _ => return None,
    })
}
