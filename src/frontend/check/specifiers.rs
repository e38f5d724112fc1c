//! Declaration specifiers: the base type, its qualifiers and the storage class.

use super::attributes::Attributes;
use super::declarators::Role;
use super::{Binding, Checker};
use crate::frontend::parse::Token;
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{CType, Integer, Precision, Qualifiers, Rank};
use crate::source::Position;
use lang_c::ast::{DeclarationSpecifier, SpecifierQualifier, TypeName, TypeOf, TypeSpecifier};
use lang_c::span::{Node, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Typedef,
    Extern,
    Static,
    Auto,
    Register,
}

pub(super) struct Specifiers {
    pub ty: CType,
    pub storage: Option<Storage>,
    pub is_inline: bool,
    /// `inline` or `_Noreturn`.
    pub has_function_specifier: bool,
    /// The type is written with `struct`, `union` or `enum`.
    pub has_tag_keyword: bool,
    /// `__auto_type`: the initializer gives the type, and `ty` only its qualifiers.
    pub is_inferred: bool,
    pub attributes: Attributes,
    pub position: Position,
}

/// lang-c's two kinds of specifier.
pub(super) trait AnySpecifier {
    /// Whether `struct s;` made of it declares the tag anew, as a member does not.
    const DECLARES_TAGS: bool;

    fn as_type(&self) -> Option<&TypeSpecifier>;
}

impl AnySpecifier for DeclarationSpecifier {
    const DECLARES_TAGS: bool = true;

    fn as_type(&self) -> Option<&TypeSpecifier> {
        let Self::TypeSpecifier(specifier) = self else {
            return None;
        };
        Some(&specifier.node)
    }
}

impl AnySpecifier for SpecifierQualifier {
    const DECLARES_TAGS: bool = false;

    fn as_type(&self) -> Option<&TypeSpecifier> {
        let Self::TypeSpecifier(specifier) = self else {
            return None;
        };
        Some(&specifier.node)
    }
}

impl Checker<'_> {
    /// The outline gives every list a type, so none is empty.
    pub(super) fn specifiers<S: AnySpecifier>(&mut self, list: &[Node<S>]) -> Result<Specifiers> {
        let span = Span::span(list[0].span.start, list[list.len() - 1].span.end);
        let position = self.position(span);
        let mut result = Specifiers {
            ty: CType::int(),
            storage: None,
            is_inline: false,
            has_function_specifier: false,
            has_tag_keyword: false,
            is_inferred: false,
            attributes: Attributes::default(),
            position,
        };
        let next = self.source.tokens.get(self.outline.tokens(span).end);
        let is_whole_declaration =
            S::DECLARES_TAGS && list.len() == 1 && next.is_some_and(|next| next.fixed() == ";");
        let (mut words, mut qualifiers) = (Vec::new(), Qualifiers::default());
        for specifier in list {
            let token = self.token(specifier.span);
            match specifier.node.as_type() {
                None => add_keyword(token, &mut result, &mut qualifiers)?,
                Some(TypeSpecifier::Struct(record)) => {
                    result.ty = self.record_type(record, is_whole_declaration)?
                }
                Some(TypeSpecifier::Enum(enumeration)) => {
                    result.ty = self.enum_type(enumeration, is_whole_declaration)?
                }
                Some(TypeSpecifier::TypeOf(operand)) => result.ty = self.type_of(token, operand)?,
                Some(TypeSpecifier::Void) => match self.names.get(self.name(specifier.span)) {
                    Some(Binding::Typedef(ty)) => result.ty = ty.clone(),
                    _ => return self.undeclared(self.name(specifier.span), token.position),
                },
                Some(_)
                    if token
                        .fixed()
                        .starts_with(|first: char| first.is_alphabetic() || first == '_') =>
                {
                    words.push(token.fixed());
                }
                Some(_) if self.options.c90 => {}
                Some(_) => {
                    self.reporter
                        .warn("implicit-int", position, "the type defaults to 'int'")
                }
            }
            result.has_tag_keyword |= matches!(token.fixed(), "struct" | "union" | "enum");
        }
        result.is_inferred = words.contains(&"__auto_type");
        if !words.is_empty() {
            result.ty = self.basic_type(words, position)?;
        }
        result.ty = qualify(result.ty, qualifiers, position)?;
        self.claim_attributes(self.outline.tokens(span), &mut result.attributes)?;
        Ok(result)
    }

    /// Those of a member or a type name.
    pub(super) fn type_specifiers(
        &mut self,
        list: &[Node<SpecifierQualifier>],
    ) -> Result<Specifiers> {
        let specifiers = self.specifiers(list)?;
        if specifiers.storage.is_some()
            || specifiers.has_function_specifier
            || specifiers.is_inferred
        {
            return invalid(
                specifiers.position,
                "only a type and its qualifiers may stand here",
            );
        }
        Ok(specifiers)
    }

    pub(super) fn type_name(&mut self, name: &Node<TypeName>) -> Result<CType> {
        let specifiers = self.type_specifiers(&name.node.specifiers)?;
        let declared = self.declarator(&specifiers, name.node.declarator.as_ref(), Role::Other)?;
        declared
            .attributes
            .apply_to_type(declared.ty, declared.position)
    }

    pub(super) fn plain_char(&self) -> Integer {
        Integer {
            rank: Rank::PlainChar,
            signed: self.options.signed_char,
        }
    }

    fn basic_type(&self, mut words: Vec<&str>, position: Position) -> Result<CType> {
        for word in &words {
            match *word {
                "_Complex" | "_Imaginary" => return refuse(position, "complex arithmetic"),
                "__int128" => return refuse(position, "'__int128'"),
                _ => {}
            }
        }
        words.sort_unstable();
        let signs = words
            .extract_if(.., |word| word.ends_with("signed"))
            .collect::<Vec<_>>();
        let rank = match (words.as_slice(), signs.len()) {
            (["void" | "__auto_type"], 0) => return Ok(CType::void()),
            (["_Bool"], 0) => return Ok(Integer::unsigned(Rank::Bool).into()),
            (["char"], 0) => return Ok(self.plain_char().into()),
            (["float" | "_Float32"], 0) => return Ok(Precision::Float.into()),
            (["double" | "_Float64"], 0) => return Ok(Precision::Double.into()),
            (["double", "long"], 0) => return Ok(Precision::LongDouble.into()),
            (["char"], 1) => Rank::Char,
            (["short"] | ["int", "short"], ..2) => Rank::Short,
            ([] | ["int"], ..2) => Rank::Int,
            (["long"] | ["int", "long"], ..2) => Rank::Long,
            (["long", "long"] | ["int", "long", "long"], ..2) => Rank::LongLong,
            _ => return invalid(position, "these type specifiers do not go together"),
        };
        let signed = signs != ["unsigned"];
        Ok(Integer { rank, signed }.into())
    }

    fn type_of(&mut self, keyword: &Token, operand: &Node<TypeOf>) -> Result<CType> {
        if keyword.fixed() == "_Atomic" {
            return refuse(keyword.position, "'_Atomic'");
        }
        match &operand.node {
            TypeOf::Type(name) => self.type_name(name),
            TypeOf::Expression(expression) => {
                let (ty, _) = self.unevaluated(expression, "typeof")?.unpromoted_type();
                Ok(ty.with_unaligned(false))
            }
        }
    }
}

fn add_keyword(token: &Token, into: &mut Specifiers, qualifiers: &mut Qualifiers) -> Result<()> {
    let storage = match token.fixed() {
        "typedef" => Storage::Typedef,
        "extern" => Storage::Extern,
        "static" => Storage::Static,
        "auto" => Storage::Auto,
        "register" => Storage::Register,
        "_Thread_local" => return refuse(token.position, "thread-local storage"),
        keyword @ ("inline" | "_Noreturn") => {
            into.is_inline |= keyword == "inline";
            into.attributes.properties.no_return |= keyword == "_Noreturn";
            into.has_function_specifier = true;
            return Ok(());
        }
        _ => return add_qualifier(token, qualifiers),
    };
    match into.storage.replace(storage) {
        Some(_) => invalid(token.position, "there is more than one storage class"),
        None => Ok(()),
    }
}

pub(super) fn add_qualifier(token: &Token, qualifiers: &mut Qualifiers) -> Result<()> {
    match token.fixed() {
        "const" => qualifiers.constant = true,
        "volatile" => qualifiers.volatile = true,
        "restrict" => qualifiers.restrict = true,
        "_Atomic" => return refuse(token.position, "'_Atomic'"),
        _ => {}
    }
    Ok(())
}

pub(super) fn qualify(ty: CType, qualifiers: Qualifiers, position: Position) -> Result<CType> {
    let points_to_object = ty
        .pointee()
        .is_some_and(|target| target.function().is_none());
    if qualifiers.restrict && !points_to_object && ty.element().is_none() {
        return invalid(position, format!("'restrict' cannot apply to {ty}"));
    }
    Ok(if ty.function().is_some() {
        ty
    } else {
        ty.qualified(qualifiers)
    })
}
