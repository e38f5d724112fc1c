//! Unary, binary, conditional and assignment operators.

use super::conversions::{Purpose, is_null_pointer_constant};
use super::expressions::dereference;
use super::{Checker, complete_size};
use crate::clight::{BinaryOp, UnaryOp};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{
    CType, Expr, ExprKind, Initializer, Statement, StatementKind, Update,
};
use crate::source::Position;
use lang_c::ast::{self, BinaryOperator, UnaryOperator};

/// The operation, and whether its result is assigned.
fn operation(operator: &BinaryOperator) -> Option<(BinaryOp, bool)> {
    use BinaryOperator::*;
    let plain = |operator| Some((operator, false));
    let assigning = |operator| Some((operator, true));
    match operator {
        Multiply => plain(BinaryOp::Multiply),
        Divide => plain(BinaryOp::Divide),
        Modulo => plain(BinaryOp::Remainder),
        Plus => plain(BinaryOp::Add),
        Minus => plain(BinaryOp::Subtract),
        ShiftLeft => plain(BinaryOp::ShiftLeft),
        ShiftRight => plain(BinaryOp::ShiftRight),
        Less => plain(BinaryOp::Less),
        Greater => plain(BinaryOp::Greater),
        LessOrEqual => plain(BinaryOp::LessEqual),
        GreaterOrEqual => plain(BinaryOp::GreaterEqual),
        Equals => plain(BinaryOp::Equal),
        NotEquals => plain(BinaryOp::NotEqual),
        BitwiseAnd => plain(BinaryOp::And),
        BitwiseXor => plain(BinaryOp::Xor),
        BitwiseOr => plain(BinaryOp::Or),
        AssignMultiply => assigning(BinaryOp::Multiply),
        AssignDivide => assigning(BinaryOp::Divide),
        AssignModulo => assigning(BinaryOp::Remainder),
        AssignPlus => assigning(BinaryOp::Add),
        AssignMinus => assigning(BinaryOp::Subtract),
        AssignShiftLeft => assigning(BinaryOp::ShiftLeft),
        AssignShiftRight => assigning(BinaryOp::ShiftRight),
        AssignBitwiseAnd => assigning(BinaryOp::And),
        AssignBitwiseXor => assigning(BinaryOp::Xor),
        AssignBitwiseOr => assigning(BinaryOp::Or),
        Index | LogicalAnd | LogicalOr | Assign => None,
    }
}

/// The type of an index or a shift count: promoted, and no wider than a word.
fn count_type(count: &Expr) -> CType {
    Some(count.promoted_type())
        .filter(|ty| ty.bytes() == 4)
        .unwrap_or_else(CType::int)
}

fn unsuitable<T>(operator: BinaryOp, left: &Expr, right: &Expr, position: Position) -> Result<T> {
    let symbol = operator.symbol();
    invalid(
        position,
        format!("'{symbol}' cannot apply to {} and {}", left.ty, right.ty),
    )
}

fn require_modifiable(target: &Expr, position: Position) -> Result<()> {
    let ty = &target.ty;
    if !target.is_lvalue() || ty.function().is_some() {
        return invalid(position, "the target is not an lvalue");
    }
    if ty.element().is_some() {
        return invalid(position, "an array cannot be assigned");
    }
    if ty.deep_qualifiers().constant {
        return invalid(position, format!("the target, of type {ty}, is read-only"));
    }
    complete_size(ty, "the target", position).map(drop)
}

impl Checker<'_> {
    pub(super) fn unary_operation(&mut self, node: &ast::UnaryOperatorExpression) -> Result<Expr> {
        let token = self.token(node.operator.span);
        let position = token.position;
        let operand = self.expression(&node.operand)?;
        let (operator, gives_old_value) = match node.operator.node {
            UnaryOperator::PreIncrement => (BinaryOp::Add, false),
            UnaryOperator::PostIncrement => (BinaryOp::Add, true),
            UnaryOperator::PreDecrement => (BinaryOp::Subtract, false),
            UnaryOperator::PostDecrement => (BinaryOp::Subtract, true),
            UnaryOperator::Address => return self.address_of(operand, position),
            UnaryOperator::Indirection => return dereference(self.load(operand)?, position),
            _ => {
                let value = self.load(operand)?;
                return Ok(match token.fixed() {
                    "!" if value.ty.is_scalar() => Expr::unary(UnaryOp::Not, value, position),
                    "~" if value.ty.is_integer() => {
                        Expr::unary(UnaryOp::Complement, value.promote(), position)
                    }
                    "-" if value.ty.is_arithmetic() => {
                        Expr::unary(UnaryOp::Negate, value.promote(), position)
                    }
                    "+" if value.ty.is_arithmetic() => value.promote(),
                    _ => return invalid(position, format!("{token} cannot apply to {}", value.ty)),
                });
            }
        };
        self.update(
            operator,
            operand,
            Expr::int(1, position),
            gives_old_value,
            position,
        )
    }

    fn address_of(&mut self, operand: Expr, position: Position) -> Result<Expr> {
        if !operand.is_lvalue() {
            return invalid(position, "the operand of '&' is not an lvalue");
        }
        if operand.bit_field().is_some() {
            return invalid(position, "a bit-field has no address");
        }
        if operand.ty.is_void() && matches!(operand.kind, ExprKind::Deref(_)) {
            self.reporter
                .extension(position, "the address of an expression of type 'void'");
        }
        let pointer = operand.ty.clone().pointer();
        self.take_address(
            Expr {
                position,
                ..operand
            },
            pointer,
        )
    }

    pub(super) fn binary_operation(
        &mut self,
        node: &ast::BinaryOperatorExpression,
    ) -> Result<Expr> {
        let position = self.position(node.operator.span);
        if let BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr = node.operator.node {
            let is_and = node.operator.node == BinaryOperator::LogicalAnd;
            return Ok(Expr::logical(
                is_and,
                self.condition(&node.lhs)?,
                self.condition(&node.rhs)?,
                position,
            ));
        }
        let left = self.expression(&node.lhs)?;
        let right = self.value(&node.rhs)?;
        self.combine(&node.operator.node, left, right, position)
    }

    /// Apart from `binary_operation`, whose frame is on the stack once per link of a chain.
    fn combine(
        &mut self,
        operator: &BinaryOperator,
        left: Expr,
        right: Expr,
        position: Position,
    ) -> Result<Expr> {
        match operation(operator) {
            Some((operator, true)) => self.update(operator, left, right, false, position),
            Some((operator, false)) => {
                let left = self.load(left)?;
                self.arithmetic(operator, left, right, position)
            }
            None if *operator == BinaryOperator::Assign => self.assign(left, right, position),
            None => {
                let left = self.load(left)?;
                self.subscript(left, right, position)
            }
        }
    }

    pub(super) fn assign(&mut self, target: Expr, value: Expr, position: Position) -> Result<Expr> {
        require_modifiable(&target, position)?;
        let ty = target.ty.unqualified();
        let value = self.convert_implicitly(value, &ty, Purpose::Assignment)?;
        Ok(Expr::new(
            ExprKind::Assign(Box::new(target), Box::new(value)),
            ty,
            position,
        ))
    }

    fn update(
        &mut self,
        operator: BinaryOp,
        target: Expr,
        operand: Expr,
        gives_old_value: bool,
        position: Position,
    ) -> Result<Expr> {
        require_modifiable(&target, position)?;
        if operand.ty.is_pointer() {
            return unsuitable(operator, &target, &operand, position);
        }
        let (working_type, operand_type) =
            self.operand_types(operator, &target, &operand, position)?;
        // The store wraps the result, but nothing wraps the old value or what a `_Bool` tests.
        let divides = matches!(operator, BinaryOp::Divide | BinaryOp::Remainder);
        let changes_sign = target.ty.integer().is_some_and(|old| old.signed)
            && working_type.integer().is_some_and(|new| !new.signed);
        if working_type.field_width.is_some() && (divides && changes_sign || target.ty.is_bool()) {
            return refuse(position, "this assignment with a bit-field of over 32 bits");
        }
        let ty = target.ty.unqualified();
        let update = Update {
            operator,
            target,
            operand: operand.convert(&operand_type),
            working_type,
            gives_old_value,
        };
        Ok(Expr::new(ExprKind::Update(Box::new(update)), ty, position))
    }

    /// Any operator of Clight, on two values.
    pub(super) fn arithmetic(
        &mut self,
        operator: BinaryOp,
        mut left: Expr,
        mut right: Expr,
        position: Position,
    ) -> Result<Expr> {
        if operator == BinaryOp::Add && right.ty.is_pointer() && left.ty.is_integer() {
            (left, right) = (right, left);
        }
        let (left_type, right_type) = self.operand_types(operator, &left, &right, position)?;
        let convert = |value: Expr, ty: &CType| match value.ty.is_pointer() && value.ty.is_like(ty)
        {
            true => value,
            false => value.convert(ty),
        };
        Ok(Expr::binary(
            operator,
            convert(left, &left_type),
            convert(right, &right_type),
            position,
        ))
    }

    /// The types that the operands are converted to.
    fn operand_types(
        &mut self,
        operator: BinaryOp,
        left: &Expr,
        right: &Expr,
        position: Position,
    ) -> Result<(CType, CType)> {
        use BinaryOp::*;
        let both = |test: fn(&CType) -> bool| test(&left.ty) && test(&right.ty);
        let common = || left.promoted_type().common(&right.promoted_type());
        let ty = match (operator, left.ty.pointee(), right.ty.pointee()) {
            (ShiftLeft | ShiftRight, ..) if both(CType::is_integer) => {
                return Ok((left.promoted_type(), count_type(right)));
            }
            _ if both(CType::is_integer) => common(),
            (ShiftLeft | ShiftRight | And | Or | Xor | Remainder, ..) => {
                return unsuitable(operator, left, right, position);
            }
            _ if both(CType::is_arithmetic) => common(),
            (Add | Subtract, Some(target), None) if right.ty.is_integer() => {
                self.check_stride(target, position)?;
                return Ok((left.ty.unqualified(), count_type(right)));
            }
            (Subtract, Some(one), Some(two)) if one.is_like(two) => {
                self.check_stride(one, position)?;
                self.check_stride(two, position)?;
                if one.size() == Some(0) {
                    return invalid(
                        position,
                        format!("pointers to {one}, of size 0, have no difference"),
                    );
                }
                left.ty.clone()
            }
            (Add | Subtract | Multiply | Divide, ..) => {
                return unsuitable(operator, left, right, position);
            }
            _ if both(|ty| ty.is_pointer() || ty.is_integer()) => {
                self.check_comparison(matches!(operator, Equal | NotEqual), left, right, position);
                let is_left = left.ty.is_pointer()
                    && !(right.ty.is_pointer() && is_null_pointer_constant(left));
                if is_left {
                    left.ty.clone()
                } else {
                    right.ty.clone()
                }
            }
            _ => return unsuitable(operator, left, right, position),
        };
        Ok((ty.clone(), ty))
    }

    fn check_stride(&mut self, target: &CType, position: Position) -> Result<()> {
        if target.is_void() || target.function().is_some() {
            self.reporter
                .extension(position, &format!("arithmetic on a pointer to {target}"));
            return Ok(());
        }
        complete_size(target, "what the pointer points to", position).map(drop)
    }

    /// At least one side is a pointer.
    fn check_comparison(
        &mut self,
        is_equality: bool,
        left: &Expr,
        right: &Expr,
        position: Position,
    ) {
        let is_null_against =
            |null: &Expr, other: &Expr| is_null_pointer_constant(null) && other.ty.is_pointer();
        let has_null = is_null_against(left, right) || is_null_against(right, left);
        let name = match (left.ty.pointee(), right.ty.pointee()) {
            _ if has_null && is_equality => return,
            (Some(one), Some(two)) => {
                let has_function = one.function().is_some() || two.function().is_some();
                let has_void = is_equality && (one.is_void() || two.is_void());
                match (one.is_like(two), has_function) {
                    (true, _) if is_equality || !has_function => return,
                    (false, false) if has_void => return,
                    (false, _) if !has_void => "compare-distinct-pointer-types",
                    _ => "pedantic",
                }
            }
            _ if has_null => "pedantic",
            _ => "pointer-integer-compare",
        };
        self.reporter.warn(
            name,
            position,
            format!(
                "ISO C forbids this comparison of {} with {}",
                left.ty, right.ty
            ),
        );
    }

    pub(super) fn conditional(&mut self, node: &ast::ConditionalExpression) -> Result<Expr> {
        let mut test = self.condition(&node.condition)?;
        let mut before = Vec::new();
        // For `a ?: b`, the outline has a zero that leads back to the colon.
        let then = if self.token(node.then_expression.span).fixed() == ":" {
            test = self.evaluate_once(test, &mut before);
            test.clone()
        } else {
            self.value(&node.then_expression)?
        };
        let otherwise = self.value(&node.else_expression)?;
        let (then, otherwise) = self.balance(then, otherwise)?;
        Ok(Expr::conditional(test, then, otherwise).after(before))
    }

    /// A stand-in for a value, which may be used any number of times after the statements.
    pub(super) fn evaluate_once(&mut self, value: Expr, before: &mut Vec<Statement>) -> Expr {
        if value.bit_pattern().is_some() {
            return value;
        }
        let (ty, position) = (value.promoted_type(), value.position);
        let variable = self.new_variable("", ty.clone());
        let kind = StatementKind::Initialize(variable, Initializer::Value(value.promote()));
        before.push(Statement { kind, position });
        Expr::new(ExprKind::Variable(variable), ty.clone(), position).wrap(ExprKind::Load, ty)
    }

    /// Brings the arms of `?:` to one type.
    fn balance(&mut self, one: Expr, two: Expr) -> Result<(Expr, Expr)> {
        let position = two.position;
        let mismatch = || format!("the arms of '?:' have the types {} and {}", one.ty, two.ty);
        let ty = match (one.ty.pointee(), two.ty.pointee()) {
            _ if one.ty.is_arithmetic() && two.ty.is_arithmetic() => {
                one.promoted_type().common(&two.promoted_type())
            }
            _ if one.ty.record().is_some() && one.ty.is_like(&two.ty) => return Ok((one, two)),
            _ if one.ty.is_void() || two.ty.is_void() => {
                if !one.ty.is_like(&two.ty) {
                    self.reporter.warn("pedantic", position, mismatch());
                }
                CType::void()
            }
            (Some(_), _) if is_null_pointer_constant(&two) => one.ty.clone(),
            (_, Some(_)) if is_null_pointer_constant(&one) => two.ty.clone(),
            (Some(left), Some(right)) => {
                let target = if left.is_like(right) {
                    left.composite(right)
                } else {
                    CType::void()
                };
                if !left.is_like(right) && !left.is_void() && !right.is_void() {
                    self.reporter
                        .warn("incompatible-pointer-types", position, mismatch());
                }
                target
                    .qualified(left.qualifiers.union(right.qualifiers))
                    .pointer()
            }
            (Some(target), None) | (None, Some(target))
                if one.ty.is_integer() || two.ty.is_integer() =>
            {
                self.reporter.warn("int-conversion", position, mismatch());
                target.clone().pointer()
            }
            _ => return invalid(position, mismatch()),
        };
        Ok((one.convert(&ty), two.convert(&ty)))
    }
}
