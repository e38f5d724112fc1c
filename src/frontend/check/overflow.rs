//! `__builtin_add_overflow` and its kin.

use super::Checker;
use super::expressions::dereference;
use crate::clight::BinaryOp;
use crate::frontend::report::{Result, invalid};
use crate::frontend::typed::{CType, Expr, Integer, Rank};
use crate::source::Position;
use lang_c::ast::Expression;
use lang_c::span::Node;

/// The operation's name and operator, and the type that a name like `uaddl_overflow` fixes.
fn operation(name: &str) -> Option<(&'static str, BinaryOp, Option<Integer>)> {
    let name = name.strip_suffix("_overflow")?;
    let operations = [
        ("add", BinaryOp::Add),
        ("sub", BinaryOp::Subtract),
        ("mul", BinaryOp::Multiply),
    ];
    operations.into_iter().find_map(|(stem, operator)| {
        let (sign, rank) = match name.split_once(stem)? {
            ("", "") => return Some((stem, operator, None)),
            (sign @ ("s" | "u"), "") => (sign, Rank::Int),
            (sign @ ("s" | "u"), "l") => (sign, Rank::Long),
            (sign @ ("s" | "u"), "ll") => (sign, Rank::LongLong),
            _ => return None,
        };
        let signed = sign == "s";
        Some((stem, operator, Some(Integer { rank, signed })))
    })
}

impl Checker<'_> {
    /// Stores the wrapped result, and tells whether it differs from the exact one.
    /// Gives nothing if the name is not that of an overflow check.
    pub(super) fn overflow_check(
        &mut self,
        name: &str,
        [left, right, target]: [&Node<Expression>; 3],
        position: Position,
    ) -> Result<Option<Expr>> {
        let Some((stem, operator, fixed)) = operation(name) else {
            return Ok(None);
        };
        let mut operand = |node: &Node<Expression>, ty: Option<CType>| match ty {
            Some(ty) => self.argument(node, ty),
            None => self.value(node),
        };
        let fixed = fixed.map(CType::from);
        let (left, right) = (
            operand(left, fixed.clone())?,
            operand(right, fixed.clone())?,
        );
        let target = dereference(operand(target, fixed.map(CType::pointer))?, position)?;
        if let Some(other) = [&left, &right, &target]
            .iter()
            .find(|each| !each.ty.is_integer())
        {
            return invalid(other.position, "an overflow check needs integers");
        }
        let is_narrow = [&left, &right, &target]
            .iter()
            .all(|each| each.ty.bytes() < 8);
        let wide = CType::from(Integer::signed(Rank::LongLong));
        let mut before = Vec::new();
        let [left, right] = [left, right].map(|each| self.evaluate_once(each, &mut before));
        let [one, two] = [&left, &right].map(|each| each.clone().convert(&wide));
        let result = self.evaluate_once(Expr::binary(operator, one, two, position), &mut before);
        let stored = self.assign(target, result.clone(), position)?;
        let differs = if is_narrow {
            self.arithmetic(BinaryOp::NotEqual, stored, result, position)?
        } else {
            let stored = self.evaluate_once(stored, &mut before);
            let mut arguments = Vec::new();
            for value in [left, right, stored] {
                let zero = Expr::int(0, position);
                arguments.push(self.arithmetic(BinaryOp::Less, value.clone(), zero, position)?);
                arguments.push(value);
            }
            self.call_helper(&format!("{stem}_overflow$wide"), arguments, position)?
        };
        let truth = differs.convert(&Integer::unsigned(Rank::Bool).into());
        Ok(Some(truth.after(before)))
    }
}
