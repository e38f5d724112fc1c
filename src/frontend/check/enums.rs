//! Enum specifiers: the values of enumerators, and the integer type that holds them.

use super::{Binding, Checker};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{CType, Enumeration, Integer, Kind, Rank};
use lang_c::ast;
use lang_c::span::Node;
use std::rc::Rc;

impl<'a> Checker<'a> {
    pub(super) fn enum_type(
        &mut self,
        node: &Node<ast::EnumType>,
        is_whole_declaration: bool,
    ) -> Result<CType> {
        let position = self.position(node.span);
        let has_body = !node.node.enumerators.is_empty();
        let ty = self.tagged_type(
            node.node.identifier.as_ref(),
            has_body || is_whole_declaration,
            |tag| {
                let underlying = Default::default();
                Kind::Enum(Rc::new(Enumeration { tag, underlying }))
            },
        );
        let Kind::Enum(enumeration) = &ty.kind else {
            return invalid(position, format!("the tag already names {ty}"));
        };
        if !has_body {
            self.keyword_attributes(node.span)?;
            if !ty.is_integer() {
                self.reporter
                    .extension(position, "naming an enum before its definition");
            }
            return Ok(ty);
        }
        let values = self.enumerators(&node.node.enumerators)?;
        let attributes = self.definition_attributes(node.span)?;
        let signed = values.iter().any(|(_, value)| *value < 0);
        let ranks = [Rank::Char, Rank::Short, Rank::Int, Rank::LongLong].into_iter();
        let mut candidates = ranks
            .filter(|&rank| attributes.packed || rank >= Rank::Int)
            .map(|rank| Integer { rank, signed });
        let Some(underlying) =
            candidates.find(|each| values.iter().all(|(_, value)| each.holds(*value)))
        else {
            return invalid(position, "no integer type holds all these enumerators");
        };
        if attributes.alignment().is_some() {
            return refuse(position, "an alignment on an enum");
        }
        let underlying = attributes
            .apply_mode(underlying.into(), position)?
            .integer();
        if underlying.is_none_or(|underlying| enumeration.underlying.set(underlying).is_err()) {
            return invalid(position, format!("{ty} is defined twice"));
        }
        for (name, value) in values
            .into_iter()
            .filter(|(_, value)| !Integer::INT.holds(*value))
        {
            self.names
                .declare(name, Binding::Enumerator(value, ty.clone()));
        }
        Ok(ty)
    }

    fn enumerators(&mut self, list: &[Node<ast::Enumerator>]) -> Result<Vec<(&'a str, i128)>> {
        let mut values = Vec::new();
        let (mut next, mut ty) = (0, Integer::INT);
        for enumerator in list {
            let (name, position) = (self.name(enumerator.span), self.position(enumerator.span));
            if let Some(expression) = &enumerator.node.expression {
                (next, ty) = self.typed_integer_constant(expression, "the enumerator's value")?;
            } else if !ty.holds(next) {
                return invalid(position, format!("the value of '{name}' overflows"));
            }
            if Integer::INT.holds(next) {
                ty = Integer::INT;
            } else {
                self.reporter
                    .extension(position, "an enumerator outside the range of 'int'");
            }
            self.bind(name, Binding::Enumerator(next, ty.into()), position)?;
            values.push((name, next));
            next += 1;
        }
        Ok(values)
    }
}
