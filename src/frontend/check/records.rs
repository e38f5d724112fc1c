//! Struct, union and enum specifiers, and gcc's rules for their layout.

use super::attributes::Attributes;
use super::declarators::{Declared, Role};
use super::{Binding, Checker, MAX_SIZE, check_depth, complete_size, too_large};
use crate::clight::{CompositeKind, MemberPlacement, MemberPlacer};
use crate::frontend::parse::identifier_text;
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{
    CType, Enumeration, Integer, Kind, Member, Qualifiers, Rank, Record, RecordBody,
};
use crate::source::Position;
use lang_c::ast::{self, StructDeclaration, StructKind};
use lang_c::span::{Node, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A member before it is placed.
struct Field<'a> {
    declared: Declared<'a>,
    width: Option<u8>,
}

impl<'a> Checker<'a> {
    pub(super) fn record_type(&mut self, node: &Node<ast::StructType>) -> Result<CType> {
        let kind = match node.node.kind.node {
            StructKind::Struct => CompositeKind::Struct,
            StructKind::Union => CompositeKind::Union,
        };
        let position = self.position(node.span);
        let has_body = node.node.declarations.is_some();
        let ty = self.tagged_type(node.span, node.node.identifier.as_ref(), has_body, |tag| {
            let (body, is_defined, is_transparent) = Default::default();
            Kind::Record(Rc::new(Record {
                kind,
                tag,
                body,
                is_defined,
                is_transparent,
            }))
        });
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
    fn tagged_type(
        &mut self,
        specifier: Span,
        tag: Option<&Node<ast::Identifier>>,
        has_body: bool,
        make: impl FnOnce(String) -> Kind,
    ) -> CType {
        let Some(tag) = tag.map(|tag| self.name(tag.span)) else {
            return make(String::new()).into();
        };
        let stands_alone = self.source.tokens[self.outline.tokens(specifier).end].fixed() == ";";
        let known = match has_body || stands_alone {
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

    pub(super) fn enum_type(&mut self, node: &Node<ast::EnumType>) -> Result<CType> {
        let position = self.position(node.span);
        let has_body = !node.node.enumerators.is_empty();
        let ty = self.tagged_type(node.span, node.node.identifier.as_ref(), has_body, |tag| {
            let underlying = Default::default();
            Kind::Enum(Rc::new(Enumeration { tag, underlying }))
        });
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

fn lay_out(
    kind: CompositeKind,
    fields: Vec<Field>,
    attributes: &Attributes,
    pack: Option<u32>,
    position: Position,
) -> Result<RecordBody> {
    let mut placer = MemberPlacer::new(kind);
    let mut members: Vec<Member> = Vec::new();
    let mut alignment = attributes.definition_alignment().unwrap_or(1);
    let count = fields.len();
    for field in fields {
        let (placement, least_alignment) = field.placement(attributes.packed, pack)?;
        let Declared {
            name, ty, position, ..
        } = field.declared;
        let is_last = kind == CompositeKind::Struct && members.len() + 1 == count;
        let size = match ty.is_unsized_array() && is_last && !members.iter().all(Member::is_padding)
        {
            true => 0,
            false => complete_size(&ty, &format!("the member '{name}'"), position)?,
        };
        let layout = placer.place(placement, size);
        if layout.bits.is_some_and(|bits| bits.carrier_size > 8) && !name.is_empty() {
            return refuse(position, "a packed bit-field that spans nine bytes");
        }
        alignment = alignment.max(least_alignment);
        let name = identifier_text(name);
        members.push(Member {
            name,
            ty,
            placement,
            layout,
        });
    }
    let Ok(size @ ..=MAX_SIZE) = u32::try_from(placer.size(alignment)) else {
        return too_large(position);
    };
    if kind == CompositeKind::Struct {
        members = narrow_shared_carriers(members);
    }
    let depth = members
        .iter()
        .map(|member| member.ty.nesting() + 1)
        .max()
        .unwrap_or(0);
    check_depth(depth, position)?;
    let qualifiers = members.iter().map(|member| member.ty.deep_qualifiers());
    Ok(RecordBody {
        indices: index_names(&members, position)?,
        inner_qualifiers: qualifiers.fold(Qualifiers::default(), Qualifiers::union),
        members,
        size,
        alignment,
        depth,
    })
}

fn index_names(members: &[Member], position: Position) -> Result<FxHashMap<String, u32>> {
    let mut indices = FxHashMap::default();
    for (index, member) in members.iter().enumerate() {
        let inner = member.ty.body().filter(|_| member.name.is_empty());
        let names = inner.into_iter().flat_map(|body| body.indices.keys());
        for name in names.chain([&member.name]).filter(|name| !name.is_empty()) {
            if indices.insert(name.clone(), index as u32).is_some() {
                return invalid(position, format!("there are two members named '{name}'"));
            }
        }
    }
    Ok(indices)
}

/// Writing a bit-field must not rewrite an ordinary member, which may be volatile or belong to an
/// interrupt handler. A field whose carrier would cover one is packed, at the same bits.
fn narrow_shared_carriers(members: Vec<Member>) -> Vec<Member> {
    let whole = members.iter().filter(|member| member.layout.bits.is_none());
    let taken: Vec<_> = whole
        .map(|member| member.layout.offset..member.layout.offset + member.ty.bytes())
        .collect();
    let mut placer = MemberPlacer::new(CompositeKind::Struct);
    let mut result = Vec::new();
    let mut add = |name: String, ty: &CType, placement| {
        let layout = placer.place(placement, ty.bytes());
        result.push(Member {
            name,
            ty: ty.clone(),
            placement,
            layout,
        });
    };
    for Member {
        name,
        ty,
        mut placement,
        layout,
    } in members
    {
        let next = taken.get(taken.partition_point(|bytes| bytes.end <= layout.offset));
        let is_shared = next.is_some_and(|bytes| bytes.start < layout.offset + ty.bytes());
        if let (MemberPlacement::Bits { width }, Some(bits)) = (placement, layout.bits)
            && is_shared
            && !name.is_empty()
        {
            if bits.position == 0 {
                add(String::new(), &ty, MemberPlacement::Bits { width: 0 });
            }
            placement = MemberPlacement::PackedBits { width };
        }
        add(name, &ty, placement);
    }
    result
}

impl Field<'_> {
    /// How the member is placed, and the alignment that it asks of the whole.
    fn placement(&self, all_packed: bool, pack: Option<u32>) -> Result<(MemberPlacement, u32)> {
        let Declared {
            name,
            ty,
            attributes,
            position,
            ..
        } = &self.declared;
        attributes.check_alignas(ty, *position)?;
        let packed = all_packed || attributes.packed;
        let limited = |alignment: u32| alignment.min(pack.unwrap_or(u32::MAX));
        let Some(width) = self.width else {
            let least = if packed { 1 } else { ty.alignment() };
            let alignment = limited(least.max(attributes.alignment().unwrap_or(1)));
            return Ok((MemberPlacement::Whole { alignment }, alignment));
        };
        if attributes.alignment().is_some() || ty.alignment() != ty.natural_alignment() {
            return refuse(*position, "an alignment on a bit-field");
        }
        let placement = match width > 0 && (packed || pack.is_some()) {
            true => MemberPlacement::PackedBits { width },
            false => MemberPlacement::Bits { width },
        };
        let is_free = name.is_empty() || packed && pack.is_none();
        Ok((placement, if is_free { 1 } else { limited(ty.alignment()) }))
    }
}
