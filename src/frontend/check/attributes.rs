//! The meaning of attributes and `_Alignas`. Each is honoured, refused, or unknown to gcc too.

use super::Checker;
use crate::clight::{Inlining, MAX_ALIGNMENT};
use crate::frontend::parse::{Attribute, TokenKind, check_optimize};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{CType, Integer, Properties, Rank};
use crate::source::Position;
use lang_c::ast::ExternalDeclaration;
use std::ops::Range;

/// That of `aligned` without an argument.
const GREATEST_NATURAL_ALIGNMENT: u32 = 16;

/// Attributes that change what a program does, in ways that Vouch lacks.
const REFUSED: &str = "alias weakref ifunc cleanup constructor destructor vector_size altivec \
    scalar_storage_order ms_struct naked interrupt target target_clones symver \
    copy noinit persistent common tls_model unavailable patchable_function_entry";

#[derive(Clone, Default)]
pub(super) struct Attributes {
    pub properties: Properties,
    /// From `_Alignas`, which unlike `aligned` may never lower an alignment.
    pub alignas: Option<u32>,
    /// Each `aligned` with its anchor. An object takes the greatest, but a type only one of them.
    alignments: Vec<(usize, u32)>,
    pub packed: bool,
    transparent: bool,
    mode: Option<Rank>,
}

impl Attributes {
    pub fn alignment(&self) -> Option<u32> {
        self.properties
            .alignment
            .max(self.alignas.filter(|&bytes| bytes > 0))
    }

    /// What the definition of a struct or union asks for: gcc obeys the last request.
    pub fn definition_alignment(&self) -> Option<u32> {
        self.alignments.last().map(|&(_, bytes)| bytes)
    }

    /// gcc passes over all but `_Alignas` before an anonymous member.
    pub fn for_anonymous_member(&self) -> Attributes {
        Attributes {
            alignas: self.alignas,
            ..Attributes::default()
        }
    }

    pub fn apply_mode(&self, ty: CType, position: Position) -> Result<CType> {
        match (self.mode, ty.integer()) {
            (None, _) => Ok(ty),
            (Some(rank), Some(integer)) => {
                Ok(CType::from(Integer { rank, ..integer }).qualified(ty.qualifiers))
            }
            (Some(_), None) => refuse(position, &format!("the attribute 'mode' on {ty}")),
        }
    }

    /// Where `aligned` belongs to the type, and may lower its alignment. gcc obeys the last request
    /// of the first run of attributes.
    pub fn apply_to_type(&self, ty: CType, position: Position) -> Result<CType> {
        self.forbid_alignas("a type", position)?;
        self.apply_transparency(&ty, position)?;
        let mut ty = self.apply_mode(ty, position)?;
        let obeyed = self
            .alignments
            .iter()
            .rev()
            .min_by_key(|(anchor, _)| anchor);
        ty.given_alignment = obeyed.map(|&(_, bytes)| bytes).or(ty.given_alignment);
        Ok(ty)
    }

    /// glibc's socket functions take unions of pointers this way.
    pub fn apply_transparency(&self, ty: &CType, position: Position) -> Result<()> {
        let has_only_pointers =
            ty.is_union() && ty.members().iter().all(|member| member.ty.is_pointer());
        match ty.record() {
            _ if !self.transparent => {}
            Some(union) if has_only_pointers => union.is_transparent.set(true),
            _ => {
                return refuse(
                    position,
                    "'transparent_union' on anything but a union of pointers",
                );
            }
        }
        Ok(())
    }

    pub fn forbid_alignas(&self, what: &str, position: Position) -> Result<()> {
        match self.alignas {
            Some(_) => invalid(position, format!("'_Alignas' cannot apply to {what}")),
            None => Ok(()),
        }
    }

    pub fn check_alignas(&self, ty: &CType, position: Position) -> Result<()> {
        if self
            .alignas
            .is_some_and(|bytes| (1..ty.alignment()).contains(&bytes))
        {
            return invalid(
                position,
                format!("'_Alignas' cannot lower the alignment of {ty}"),
            );
        }
        Ok(())
    }
}

impl<'a> Checker<'a> {
    /// Adds the attributes among these tokens, and directly after them, that no inner declaration
    /// has taken.
    pub(super) fn claim_attributes(
        &mut self,
        tokens: Range<usize>,
        into: &mut Attributes,
    ) -> Result<()> {
        for index in self.source.attributes_around(tokens) {
            if !std::mem::replace(&mut self.claimed[index], true) {
                self.add_attribute(&self.source.attributes[index], into)?;
            }
        }
        Ok(())
    }

    /// Takes only the attributes that shape a type, where the others belong to what is being
    /// declared: after a closing brace, a `*`, or the opening parenthesis of a declarator.
    pub(super) fn claim_type_attributes(
        &mut self,
        tokens: Range<usize>,
        into: &mut Attributes,
    ) -> Result<()> {
        for index in self.source.attributes_around(tokens) {
            let attribute = &self.source.attributes[index];
            if !matches!(
                attribute.name,
                "aligned" | "packed" | "mode" | "transparent_union"
            ) {
                continue;
            }
            self.claimed[index] = true;
            self.add_attribute(attribute, into)?;
        }
        Ok(())
    }

    pub(super) fn reject_unclaimed_attributes(&mut self, tokens: Range<usize>) -> Result<()> {
        for index in self.source.attributes_around(tokens.start..tokens.end - 1) {
            let attribute = &self.source.attributes[index];
            if !self.claimed[index] && self.add_attribute(attribute, &mut Attributes::default())? {
                return refuse(
                    attribute.position,
                    &format!("'{}' in this place", attribute.name),
                );
            }
        }
        Ok(())
    }

    /// Says whether the attribute has a meaning.
    fn add_attribute(&mut self, attribute: &'a Attribute, into: &mut Attributes) -> Result<bool> {
        let properties = &mut into.properties;
        match attribute.name {
            "aligned" => {
                let bytes = Some(self.alignment_argument(attribute)?).filter(|&bytes| bytes > 0);
                properties.alignment = properties.alignment.max(bytes);
                into.alignments
                    .extend(bytes.map(|bytes| (attribute.anchor, bytes)));
            }
            "_Alignas" => {
                into.alignas = into.alignas.max(Some(self.alignment_argument(attribute)?))
            }
            "packed" => into.packed = true,
            "transparent_union" => into.transparent = true,
            "mode" => into.mode = Some(self.mode_argument(attribute)?),
            "section" => properties.section = Some(self.section_argument(attribute)?),
            "used" => properties.used = true,
            "weak" => properties.weak = true,
            "noinline" | "noipa" => properties.inlining = Some(Inlining::Never),
            "always_inline" => properties.inlining = Some(Inlining::Always),
            "noreturn" => properties.no_return = true,
            "returns_twice" => properties.returns_twice = true,
            "gnu_inline" => properties.gnu_inline = true,
            "optimize" => {
                let arguments = &self.source.tokens[attribute.arguments.clone()];
                check_optimize(arguments.iter().map(|token| token.kind), attribute.position)?;
                return Ok(false);
            }
            name if REFUSED.split(' ').any(|refused| refused == name) => {
                return refuse(attribute.position, &format!("the attribute '{name}'"));
            }
            name => {
                let message = format!("the attribute '{name}' is ignored");
                self.reporter
                    .warn("attributes", attribute.position, message);
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn alignment_argument(&mut self, attribute: &'a Attribute) -> Result<u32> {
        let Some(outline) = &attribute.outline else {
            return match attribute.name {
                "aligned" => Ok(GREATEST_NATURAL_ALIGNMENT),
                _ => invalid(attribute.position, "'_Alignas' needs a type or a constant"),
            };
        };
        let ExternalDeclaration::StaticAssert(carrier) = self.source.parse(outline)? else {
            return invalid(attribute.position, "the alignment is not an expression");
        };
        let outer = std::mem::replace(&mut self.outline, outline);
        let value = self.integer_constant(&carrier.node.expression, "the alignment");
        self.outline = outer;
        match u32::try_from(value?) {
            Ok(bytes @ ..=MAX_ALIGNMENT) if bytes.count_ones() <= 1 => Ok(bytes),
            _ => invalid(
                attribute.position,
                format!("the alignment is not a power of two up to {MAX_ALIGNMENT}"),
            ),
        }
    }

    fn mode_argument(&self, attribute: &Attribute) -> Result<Rank> {
        let name = self.source.tokens[attribute.arguments.start].identifier();
        Ok(match name.unwrap_or_default().trim_matches('_') {
            "QI" | "byte" => Rank::Char,
            "HI" => Rank::Short,
            "SI" | "word" | "pointer" | "unwind_word" => Rank::Int,
            "DI" => Rank::LongLong,
            other => return refuse(attribute.position, &format!("the mode '{other}'")),
        })
    }

    fn section_argument(&mut self, attribute: &Attribute) -> Result<String> {
        let tokens = &self.source.tokens[attribute.arguments.clone()];
        if tokens.is_empty()
            || !tokens
                .iter()
                .all(|token| matches!(token.kind, TokenKind::String(_)))
        {
            return invalid(attribute.position, "the attribute 'section' needs a string");
        }
        self.linker_name(attribute.arguments.start, "section")
    }
}
