//! Primary and postfix expressions, and those that ask about types.

use super::initializers::LITERAL_PREFIX;
use super::{Binding, Checker, complete_size};
use crate::clight::BinaryOp;
use crate::frontend::parse::{TokenKind, identifier_text};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{CType, Expr, ExprKind, Integer, Qualifiers};
use crate::source::Position;
use lang_c::ast::{self, Expression, GenericAssociation, MemberOperator, OffsetMember};
use lang_c::span::{Node, Span};

impl Checker<'_> {
    /// An lvalue stays one; `value` converts it.
    pub(super) fn expression(&mut self, node: &Node<Expression>) -> Result<Expr> {
        match &node.node {
            Expression::Identifier(name) => self.identifier(name.span),
            Expression::Constant(constant) => self.constant(constant.span),
            Expression::StringLiteral(string) => {
                self.string_literal(self.outline.tokens(string.span).start)
            }
            Expression::GenericSelection(selection) => self.generic_selection(selection),
            Expression::Member(member) => self.member_access(&member.node),
            Expression::Call(call) => self.call(call),
            Expression::CompoundLiteral(literal) => self.compound_literal(literal),
            Expression::SizeOfTy(query) => self.measure_type(&query.node.0, query.span),
            Expression::AlignOf(query) => self.measure_type(&query.node.0, query.span),
            Expression::SizeOfVal(query) => self.measure_expression(&query.node.0, query.span),
            Expression::UnaryOperator(operation) => self.unary_operation(&operation.node),
            Expression::BinaryOperator(operation) => self.binary_operation(&operation.node),
            Expression::Cast(cast) => self.cast_expression(cast),
            Expression::Conditional(choice) => self.conditional(&choice.node),
            Expression::Comma(operands) => self.comma(operands),
            Expression::OffsetOf(query) => self.offset_of(&query.node),
            Expression::VaArg(access) => self.next_argument(access),
            Expression::Statement(block) => self.statement_expression(block),
        }
    }

    fn identifier(&mut self, span: Span) -> Result<Expr> {
        let (name, position) = (self.name(span), self.position(span));
        let (kind, ty) = match self.names.get(name) {
            Some(Binding::Variable(id)) => (ExprKind::Variable(*id), &self.variables[*id].ty),
            Some(Binding::Symbol(id)) => (ExprKind::Symbol(*id), &self.symbols[*id].ty),
            Some(Binding::Enumerator(value, ty)) => (ExprKind::Integer(*value), ty),
            Some(Binding::Typedef(_)) => return invalid(position, format!("'{name}' is a type")),
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                let text = identifier_text(self.function_context(position)?.name) + "\0";
                let ty = CType::from(self.plain_char()).qualified(Qualifiers::CONST);
                let ty = ty.array(Some(text.len() as u32));
                return Ok(Expr::new(
                    ExprKind::String(text.as_bytes().into()),
                    ty,
                    position,
                ));
            }
            None => return self.undeclared(name, position),
        };
        Ok(Expr::new(kind, ty.clone(), position))
    }

    /// The outline also puts a zero for empty braces and for an `asm` statement.
    fn constant(&mut self, span: Span) -> Result<Expr> {
        let token = self.token(span);
        match token.kind {
            TokenKind::Number(text) => self.number(text, token.position),
            TokenKind::Character(text) => self.character_constant(text, token.position),
            TokenKind::Fixed("asm") => refuse(token.position, "inline assembly"),
            _ => Ok(Expr::int(0, token.position)),
        }
    }

    fn cast_expression(&mut self, node: &Node<ast::CastExpression>) -> Result<Expr> {
        let ty = self.type_name(&node.node.type_name)?;
        let value = self.value(&node.node.expression)?;
        self.cast(value, &ty, self.position(node.span))
    }

    fn comma(&mut self, operands: &[Node<Expression>]) -> Result<Expr> {
        let mut value = self.value(&operands[0])?;
        let mut statements = Vec::new();
        for operand in &operands[1..] {
            statements.push(std::mem::replace(&mut value, self.value(operand)?).into());
        }
        let ty = value.ty.clone();
        Ok(value.wrap(|value| ExprKind::After(statements, value), ty))
    }

    fn generic_selection(&mut self, node: &Node<ast::GenericSelection>) -> Result<Expr> {
        let position = self.position(node.span);
        let (ty, is_exact) = self.value(&node.node.expression)?.unpromoted_type();
        let (mut chosen, mut default, mut seen) = (None, None, Vec::<CType>::new());
        for association in &node.node.associations {
            let position = self.position(association.span);
            let is_repeated = match &association.node {
                GenericAssociation::Default(result) => {
                    default.replace(self.expression(result)?).is_some()
                }
                GenericAssociation::Type(typed) => {
                    let candidate = self.type_name(&typed.node.type_name)?;
                    complete_size(&candidate, "the association", position)?;
                    let result = self.expression(&typed.node.expression)?;
                    if is_exact && candidate.is_compatible(&ty) {
                        chosen = Some(result);
                    }
                    let is_repeated = seen.iter().any(|earlier| earlier.is_compatible(&candidate));
                    seen.push(candidate);
                    is_repeated
                }
            };
            if is_repeated {
                return invalid(position, "'_Generic' has this association twice");
            }
        }
        match chosen.or(default) {
            Some(result) => Ok(result),
            None if is_exact => {
                invalid(position, format!("'_Generic' has no association for {ty}"))
            }
            None => invalid(
                position,
                "'_Generic' needs a 'default' for a bit-field of this width",
            ),
        }
    }

    fn member_access(&mut self, node: &ast::MemberExpression) -> Result<Expr> {
        let mut whole = self.expression(&node.expression)?;
        if node.operator.node == MemberOperator::Indirect {
            let pointer = self.load(whole)?;
            whole = dereference(pointer, self.position(node.operator.span))?;
        }
        self.member(whole, &node.identifier)
    }

    fn member(&mut self, mut whole: Expr, name: &Node<ast::Identifier>) -> Result<Expr> {
        for index in self.member_path(&whole.ty, name)? {
            let ty = whole.ty.member_type(index);
            whole = Expr::new(
                ExprKind::Member(Box::new(whole), index),
                ty,
                self.position(name.span),
            );
        }
        Ok(whole)
    }

    /// The indices that lead to a member, through any anonymous ones.
    pub(super) fn member_path(
        &self,
        whole: &CType,
        node: &Node<ast::Identifier>,
    ) -> Result<Vec<u32>> {
        let name = identifier_text(self.name(node.span));
        let (mut ty, mut path) = (whole, Vec::new());
        while let Some(&index) = ty.body().and_then(|body| body.indices.get(&name)) {
            let member = &ty.members()[index as usize];
            path.push(index);
            if !member.name.is_empty() {
                return Ok(path);
            }
            ty = &member.ty;
        }
        let state = if whole.record().is_some() && whole.body().is_none() {
            "is incomplete and "
        } else {
            ""
        };
        invalid(
            self.position(node.span),
            format!("{whole} {state}has no member '{name}'"),
        )
    }

    pub(super) fn subscript(
        &mut self,
        left: Expr,
        right: Expr,
        position: Position,
    ) -> Result<Expr> {
        let fits = |pointer: &Expr, index: &Expr| pointer.ty.is_pointer() && index.ty.is_integer();
        if !fits(&left, &right) && !fits(&right, &left) {
            return invalid(
                position,
                format!("{} cannot be subscripted by {}", left.ty, right.ty),
            );
        }
        let element = dereference(
            self.arithmetic(BinaryOp::Add, left, right, position)?,
            position,
        )?;
        if !element.ty.is_void() {
            complete_size(&element.ty, "the element", position)?;
        }
        Ok(element)
    }

    fn compound_literal(&mut self, node: &Node<ast::CompoundLiteral>) -> Result<Expr> {
        let position = self.position(node.span);
        let mut ty = self.type_name(&node.node.type_name)?;
        let is_static = self.function.is_none() && self.names.at_file_scope();
        let initializer =
            self.list_initializer(&mut ty, &node.node.initializer_list, false, position)?;
        let kind = if is_static {
            let name = format!("{LITERAL_PREFIX}{}", self.symbols.len());
            let symbol = self.new_symbol(name, ty.clone(), true, position);
            self.define_object(symbol, ty.clone(), initializer)?;
            ExprKind::Symbol(symbol)
        } else {
            ExprKind::Literal(self.new_variable("", ty.clone()), Box::new(initializer))
        };
        Ok(Expr::new(kind, ty, position))
    }

    /// An operand that is not evaluated, and must not be a bit-field.
    pub(super) fn unevaluated(&mut self, node: &Node<Expression>, operator: &str) -> Result<Expr> {
        let operand = self.expression(node)?;
        if matches!(operand.kind, ExprKind::Member(..)) && operand.bit_field().is_some() {
            return invalid(
                operand.position,
                format!("'{operator}' cannot apply to a bit-field"),
            );
        }
        Ok(operand)
    }

    fn measure_type(&mut self, name: &Node<ast::TypeName>, keyword: Span) -> Result<Expr> {
        let ty = self.type_name(name)?;
        self.measure(&ty, ty.alignment(), keyword)
    }

    fn measure_expression(&mut self, node: &Node<Expression>, keyword: Span) -> Result<Expr> {
        let operand = self.unevaluated(node, self.token(keyword).fixed())?;
        let declared = match &operand.kind {
            ExprKind::Variable(variable) => self.variables[*variable].alignment,
            ExprKind::Symbol(symbol) => self.symbols[*symbol].properties.alignment,
            ExprKind::Member(whole, index) => whole.ty.members()[*index as usize].alignment(),
            _ => None,
        };
        let (ty, _) = operand.unpromoted_type();
        self.measure(&ty, declared.unwrap_or(ty.alignment()), keyword)
    }

    /// `sizeof` or `_Alignof`, as the keyword says.
    fn measure(&mut self, ty: &CType, alignment: u32, keyword: Span) -> Result<Expr> {
        let keyword = self.token(keyword);
        let size = if ty.is_void() || ty.function().is_some() {
            self.reporter
                .extension(keyword.position, &format!("{keyword} on {ty}"));
            1
        } else {
            complete_size(ty, &format!("the operand of {keyword}"), keyword.position)?
        };
        let result = if keyword.fixed() == "sizeof" {
            size
        } else {
            alignment
        };
        Ok(Expr::integer(
            result.into(),
            Integer::UNSIGNED.into(),
            keyword.position,
        ))
    }

    /// As the address of the member in an object at address zero.
    fn offset_of(&mut self, node: &ast::OffsetOfExpression) -> Result<Expr> {
        let position = self.position(node.designator.span);
        let null = Expr::integer(0, self.type_name(&node.type_name)?.pointer(), position);
        let mut part = self.member(dereference(null, position)?, &node.designator.node.base)?;
        for step in &node.designator.node.members {
            part = match (&step.node, part.ty.element()) {
                (OffsetMember::Member(name), _) => self.member(part, name)?,
                (OffsetMember::Index(index), Some(_)) => {
                    let (elements, index) = (self.load(part)?, self.value(index)?);
                    self.subscript(elements, index, position)?
                }
                _ => return invalid(position, "'offsetof' cannot go through a pointer"),
            };
        }
        if part.bit_field().is_some() {
            return invalid(position, "'offsetof' cannot apply to a bit-field");
        }
        let pointer = part.ty.clone().pointer();
        Ok(part.address(pointer).convert(&Integer::UNSIGNED.into()))
    }
}

pub(super) fn dereference(pointer: Expr, position: Position) -> Result<Expr> {
    match pointer.ty.pointee().cloned() {
        Some(target) => Ok(Expr::new(
            ExprKind::Deref(Box::new(pointer)),
            target,
            position,
        )),
        None => invalid(position, format!("{} is not a pointer", pointer.ty)),
    }
}
