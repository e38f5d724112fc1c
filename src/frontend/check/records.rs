//! Struct and union specifiers, and the tags that they share with enums.

use super::Checker;
use super::attributes::Attributes;
use super::declarators::{Declared, Role};
use super::layout::{Field, lay_out};
use crate::clight::CompositeKind;
use crate::frontend::parse::identifier_text;
use crate::frontend::report::{Result, invalid};
use crate::frontend::typed::{CType, Kind, Record};
use lang_c::ast::{self, StructDeclaration, StructKind};
use lang_c::span::{Node, Span};
use std::rc::Rc;

impl<'a> Checker<'a> {
    pub(super) fn record_type(
        &mut self,
        node: &Node<ast::StructType>,
        is_whole_declaration: bool,
    ) -> Result<CType> {
        let kind = match node.node.kind.node {
            StructKind::Struct => CompositeKind::Struct,
            StructKind::Union => CompositeKind::Union,
        };
        let position = self.position(node.span);
        let has_body = node.node.declarations.is_some();
        let ty = self.tagged_type(
            node.node.identifier.as_ref(),
            has_body || is_whole_declaration,
            |tag| {
                let (body, is_defined, is_transparent) = Default::default();
                Kind::Record(Rc::new(Record {
                    kind,
                    tag,
                    body,
                    is_defined,
                    is_transparent,
                }))
            },
        );
        let Some(record) = ty.record().filter(|record| record.kind == kind) else {
            return invalid(position, format!("the tag already names {ty}"));
        };
        let Some(declarations) = &node.node.declarations else {
            self.keyword_attributes(node.span)?;
            return Ok(ty);
        };
        if record.is_defined.replace(true) {
            return invalid(position, format!("{ty} is defined twice"));
        }
        let mut fields = Vec::new();
        for declaration in declarations {
            match &declaration.node {
                StructDeclaration::Field(field) => self.fields(&field.node, &mut fields)?,
                StructDeclaration::StaticAssert(assertion) => self.static_assertion(assertion)?,
            }
        }
        let attributes = self.definition_attributes(node.span)?;
        let pack = self.source.tokens[self.outline.tokens(node.span).end - 1].pack;
        let body = lay_out(kind, fields, &attributes, pack.map(u32::from), position)?;
        if body.indices.is_empty() {
            self.reporter
                .extension(position, "a struct or union without named members");
        }
        record.body.get_or_init(|| body);
        attributes.apply_transparency(&ty, position)?;
        Ok(ty)
    }

    /// The type that a tag names here, which is made if there is none.
    pub(super) fn tagged_type(
        &mut self,
        tag: Option<&Node<ast::Identifier>>,
        hides_outer: bool,
        make: impl FnOnce(String) -> Kind,
    ) -> CType {
        let Some(tag) = tag.map(|tag| self.name(tag.span)) else {
            return make(String::new()).into();
        };
        let known = match hides_outer {
            true => self.tags.get_innermost(tag),
            false => self.tags.get(tag),
        };
        known.cloned().unwrap_or_else(|| {
            let ty = CType::from(make(identifier_text(tag)));
            self.tags.declare(tag, ty.clone());
            ty
        })
    }

    /// Those after the keyword, which mean nothing without a body.
    pub(super) fn keyword_attributes(&mut self, specifier: Span) -> Result<Attributes> {
        let anchor = self.outline.tokens(specifier).start + 1;
        let mut attributes = Attributes::default();
        self.claim_attributes(anchor..anchor, &mut attributes)?;
        Ok(attributes)
    }

    /// Those after the keyword and after the closing brace.
    pub(super) fn definition_attributes(&mut self, specifier: Span) -> Result<Attributes> {
        let tokens = self.outline.tokens(specifier);
        let mut attributes = self.keyword_attributes(specifier)?;
        self.claim_type_attributes(tokens.end..tokens.end, &mut attributes)?;
        Ok(attributes)
    }

    fn fields(&mut self, field: &ast::StructField, into: &mut Vec<Field<'a>>) -> Result<()> {
        let mut specifiers = self.type_specifiers(&field.specifiers)?;
        if field.declarators.is_empty() {
            if specifiers.has_tag_keyword
                && specifiers
                    .ty
                    .record()
                    .is_some_and(|record| record.tag.is_empty())
            {
                specifiers.attributes = specifiers.attributes.for_anonymous_member();
                let declared = self.declarator(&specifiers, None, Role::Other)?;
                into.push(Field {
                    declared,
                    width: None,
                });
            } else {
                self.reporter.warn(
                    "missing-declarations",
                    specifiers.position,
                    "this declares no member",
                );
            }
        }
        for node in &field.declarators {
            let mut declared =
                self.declarator(&specifiers, node.node.declarator.as_ref(), Role::Other)?;
            let width = node.node.bit_width.as_deref();
            let width = width
                .map(|width| self.bit_field_width(width, &declared))
                .transpose()?;
            self.claim_attributes(self.outline.tokens(node.span), &mut declared.attributes)?;
            declared.ty = declared
                .attributes
                .apply_mode(declared.ty, declared.position)?;
            if width.is_some_and(|width| u32::from(width) > 8 * declared.ty.bytes()) {
                return invalid(declared.position, "the bit-field is wider than its mode");
            }
            into.push(Field { declared, width });
        }
        Ok(())
    }

    fn bit_field_width(
        &mut self,
        width: &Node<ast::Expression>,
        declared: &Declared,
    ) -> Result<u8> {
        let Declared { ty, position, .. } = declared;
        let Some(integer) = ty.integer() else {
            return invalid(*position, format!("a bit-field cannot have the type {ty}"));
        };
        declared
            .attributes
            .forbid_alignas("a bit-field", *position)?;
        let least = i128::from(!declared.name.is_empty());
        let width = self.integer_constant(width, "the bit-field's width")?;
        if !(least..=integer.width().into()).contains(&width) {
            let message = format!(
                "the bit-field's width is not between {least} and {}",
                integer.width()
            );
            return invalid(*position, message);
        }
        Ok(width as u8)
    }
}
