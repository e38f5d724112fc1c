//! What gcc also takes as constant where one is required: tests and differences of addresses, and
//! the parts of strings and of `const` objects.

use super::Checker;
use super::initializers::{character, without_flexible_part};
use crate::clight::{BinaryOp, UnaryOp};
use crate::frontend::typed::{CType, Definition, Expr, ExprKind, Initializer, Integer, Target};

impl Checker<'_> {
    pub(super) fn fold_initializer(&mut self, initializer: &mut Initializer) {
        match initializer {
            Initializer::Value(value) => {
                *value = self.fold(value);
                if let ExprKind::Load(lvalue) = &value.kind
                    && let Some(whole @ Initializer::Parts(_)) = self.known_contents(lvalue)
                    && value.ty.record().is_some()
                {
                    *initializer = without_flexible_part(&value.ty, whole);
                }
            }
            Initializer::Parts(parts) => {
                (parts.values_mut()).for_each(|part| self.fold_initializer(part))
            }
        }
    }

    /// Builds the expression again from its folded operands.
    pub(super) fn fold(&mut self, expr: &Expr) -> Expr {
        let (ty, position) = (expr.ty.clone(), expr.position);
        let folded = match &expr.kind {
            ExprKind::Load(lvalue) => self.fold_load(lvalue, &ty),
            ExprKind::AddressOf(lvalue) => self.fold(lvalue).address(ty.clone()),
            ExprKind::Deref(pointer) => self.fold(pointer).wrap(ExprKind::Deref, ty.clone()),
            ExprKind::Member(whole, index) => {
                (self.fold(whole)).wrap(|whole| ExprKind::Member(whole, *index), ty.clone())
            }
            ExprKind::Convert(operand) if ty.is_bool() => self.fold_test(operand).convert(&ty),
            ExprKind::Convert(operand) => self.fold(operand).convert(&ty),
            ExprKind::Unary(UnaryOp::Not, operand) => {
                Expr::unary(UnaryOp::Not, self.fold_test(operand), position)
            }
            ExprKind::Unary(operator, operand) => {
                Expr::unary(*operator, self.fold(operand), position)
            }
            ExprKind::Binary(operator, left, right) => self.fold_binary(*operator, left, right),
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                let is_and = matches!(expr.kind, ExprKind::And(..));
                Expr::logical(
                    is_and,
                    self.fold_test(left),
                    self.fold_test(right),
                    position,
                )
            }
            ExprKind::Conditional(test, then, otherwise) => {
                Expr::conditional(self.fold_test(test), self.fold(then), self.fold(otherwise))
            }
            _ => return expr.clone(),
        };
        Expr::new(folded.kind, ty, position)
    }

    fn fold_test(&mut self, test: &Expr) -> Expr {
        let test = self.fold(test);
        match self.is_never_null(&test) {
            true => Expr::int(1, test.position),
            false => test,
        }
    }

    fn fold_load(&mut self, lvalue: &Expr, ty: &CType) -> Expr {
        let lvalue = self.fold(lvalue);
        match self.known_contents(&lvalue) {
            Some(Initializer::Value(value)) => value,
            Some(Initializer::Parts(_)) if ty.is_scalar() => {
                Expr::int(0, lvalue.position).convert(ty)
            }
            _ => lvalue.wrap(ExprKind::Load, ty.clone()),
        }
    }

    fn fold_binary(&mut self, operator: BinaryOp, left: &Expr, right: &Expr) -> Expr {
        let (left, right, position) = (self.fold(left), self.fold(right), left.position);
        if !right.ty.is_pointer() {
            return Expr::binary(operator, left, right, position);
        }
        if matches!(operator, BinaryOp::Equal | BinaryOp::NotEqual)
            && (right.as_integer() == Some(0) && self.is_never_null(&left)
                || left.as_integer() == Some(0) && self.is_never_null(&right))
        {
            return Expr::int(operator == BinaryOp::NotEqual, position);
        }
        match left.link_time_address().zip(right.link_time_address()) {
            Some(((base, one), (other_base, two))) if base == other_base => {
                // Anywhere that offsets of either sign do not wrap.
                let origin = 1 << (Integer::UNSIGNED.width() - 1);
                let [left, right] = [one, two]
                    .map(|offset| Expr::integer(origin + offset, left.ty.clone(), position));
                Expr::binary(operator, left, right, position)
            }
            _ => Expr::binary(operator, left, right, position),
        }
    }

    fn is_never_null(&mut self, value: &Expr) -> bool {
        match value.ty.pointee().and_then(|_| value.link_time_address()) {
            Some((Target::Symbol(symbol), 0..)) if !self.symbols[symbol].properties.weak => {
                self.taken_as_present.insert(symbol);
                true
            }
            Some((Target::String(..), 0..)) => true,
            _ => false,
        }
    }

    fn known_contents(&self, lvalue: &Expr) -> Option<Initializer> {
        if lvalue.ty.qualifiers.volatile || lvalue.bit_field().is_some() {
            return None;
        }
        let address = lvalue.clone().address(lvalue.ty.clone().pointer());
        let (target, offset) = address.link_time_address()?;
        let offset = u32::try_from(offset).ok()?;
        match target {
            Target::String(bytes, unit) => {
                let fits = lvalue.ty.is_integer() && !lvalue.ty.is_bool();
                let bytes = bytes.get(offset as usize..)?.get(..unit as usize)?;
                (fits && lvalue.ty.bytes() == unit)
                    .then(|| Initializer::Value(character(bytes, &lvalue.ty, lvalue.position)))
            }
            Target::Symbol(symbol) => {
                let object = &self.symbols[symbol];
                let Definition::Object(whole) = &object.definition else {
                    return None;
                };
                (object.is_constant() && !self.in_integer_constant)
                    .then(|| part_at(&object.ty, whole, offset, &lvalue.ty))?
            }
        }
    }
}

/// The value at an offset, if the object has a part of the wanted type there.
fn part_at(ty: &CType, whole: &Initializer, offset: u32, wanted: &CType) -> Option<Initializer> {
    if offset == 0 && ty.is_like(wanted) {
        return Some(whole.clone());
    }
    let (index, part, start) = match (ty.element(), whole) {
        _ if offset >= ty.bytes() => return None,
        (Some(element), _) => {
            let index = offset / element.bytes();
            (index, element, index * element.bytes())
        }
        (None, Initializer::Parts(parts)) => {
            let (index, member) = (0..).zip(ty.members()).find(|(index, member)| {
                let start = member.layout.offset;
                (start..start + member.ty.bytes()).contains(&offset)
                    && member.layout.bits.is_none()
                    && (!ty.is_union() || parts.is_empty() || parts.contains_key(index))
            })?;
            (index, &member.ty, member.layout.offset)
        }
        (None, Initializer::Value(_)) => return None,
    };
    let inside = |inner: &Initializer| part_at(part, inner, offset - start, wanted);
    match whole {
        Initializer::Parts(parts) => inside(parts.get(&index).unwrap_or(&Initializer::default())),
        Initializer::Value(string) => {
            let ExprKind::String(bytes) = &string.kind else {
                return None;
            };
            let bytes = bytes.get(start as usize..(start + part.bytes()) as usize);
            inside(&Initializer::Value(character(
                bytes.unwrap_or_default(),
                part,
                string.position,
            )))
        }
    }
}
