//! Takes `__attribute__((...))`, `_Alignas(...)` and `__extension__` out of the stream of tokens.
//!
//! They may stand almost anywhere, and lang-c reads them in few places. Each attribute remembers
//! the token that followed it, by which the declaration around it finds it again.

use super::Outline;
use super::token::{Token, TokenKind};
use crate::frontend::report::{Result, invalid};
use crate::source::Position;
use std::ops::Range;

pub struct Attribute<'a> {
    /// Without the underscores of `__name__`.
    pub name: &'a str,
    pub position: Position,
    /// The index of the next token that is no attribute.
    pub anchor: usize,
    /// The tokens in its parentheses, which are moved behind the end of the file.
    pub arguments: Range<usize>,
    /// For an alignment, its argument as the condition of a `_Static_assert`.
    pub outline: Option<Outline>,
}

/// Attributes that only guide warnings and optimisation, or mean nothing in a static executable.
const HARMLESS: &str = "\
    nothrow leaf nonnull const pure access malloc format format_arg alloc_size alloc_align \
    warn_unused_result deprecated unused fallthrough nonstring sentinel returns_nonnull cold hot \
    artificial flatten may_alias visibility warning error noclone no_icf no_reorder \
    externally_visible no_instrument_function no_sanitize no_sanitize_address \
    no_sanitize_undefined no_stack_protector designated_init assume_aligned nocommon noplt \
    longcall shortcall gcc_struct retain simd";

struct Extractor<'a, 't> {
    rest: &'t [Token<'a>],
    kept: Vec<Token<'a>>,
    arguments: Vec<Token<'a>>,
    attributes: Vec<Attribute<'a>>,
    harmless: rustc_hash::FxHashSet<&'static str>,
}

pub fn set_aside(mut tokens: Vec<Token>) -> Result<(Vec<Token>, Vec<Attribute>)> {
    tokens.retain(|token| token.fixed() != "__extension__");
    let mut extractor = Extractor {
        rest: &tokens,
        kept: Vec::with_capacity(tokens.len()),
        arguments: Vec::new(),
        attributes: Vec::new(),
        harmless: HARMLESS.split(' ').collect(),
    };
    while let Some((token, rest)) = extractor.rest.split_first() {
        extractor.rest = rest;
        match token.fixed() {
            "__attribute__" => extractor.attribute_list(token)?,
            "_Alignas" => {
                let inside = parenthesized(&mut extractor.rest, token)?;
                extractor.record("_Alignas", token, inside);
            }
            _ => extractor.kept.push(*token),
        }
    }
    let (mut kept, mut attributes) = (extractor.kept, extractor.attributes);
    for Attribute { arguments, .. } in &mut attributes {
        *arguments = kept.len() + arguments.start..kept.len() + arguments.end;
    }
    kept.append(&mut extractor.arguments);
    Ok((kept, attributes))
}

impl<'a> Extractor<'a, '_> {
    fn attribute_list(&mut self, keyword: &Token<'a>) -> Result<()> {
        let mut outer = parenthesized(&mut self.rest, keyword)?;
        let mut list = parenthesized(&mut outer, keyword)?;
        while let Some((token, rest)) = list.split_first() {
            list = rest;
            let name = match token.kind {
                TokenKind::Fixed(",") => continue,
                TokenKind::Identifier(name) | TokenKind::Fixed(name @ "const") => name,
                _ => return invalid(token.position, format!("{token} is no attribute")),
            };
            let arguments = match list.first() {
                Some(next) if next.fixed() == "(" => parenthesized(&mut list, token)?,
                _ => &[],
            };
            let bare = name
                .strip_prefix("__")
                .and_then(|name| name.strip_suffix("__"));
            let name = bare.unwrap_or(name);
            if !self.harmless.contains(name) {
                self.record(name, token, arguments);
            }
        }
        match outer.first() {
            Some(token) => invalid(token.position, format!("expected ')' before {token}")),
            None => Ok(()),
        }
    }

    fn record(&mut self, name: &'a str, token: &Token<'a>, arguments: &[Token<'a>]) {
        // Before the arguments, an `_Alignof` for the case that they are a type.
        let kind = TokenKind::Fixed("_Alignof");
        self.arguments.push(Token { kind, ..*token });
        let start = self.arguments.len();
        self.arguments.extend(arguments);
        self.attributes.push(Attribute {
            name,
            position: token.position,
            anchor: self.kept.len(),
            arguments: start..self.arguments.len(),
            outline: None,
        });
        let kind = TokenKind::End;
        self.arguments.push(Token { kind, ..*token });
    }
}

/// Takes a parenthesized group off the front, and gives what is inside it.
fn parenthesized<'a, 't>(tokens: &mut &'t [Token<'a>], owner: &Token) -> Result<&'t [Token<'a>]> {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        match token.fixed() {
            "(" => depth += 1,
            _ if depth == 0 => break,
            ")" if depth == 1 => {
                let inside = &tokens[1..index];
                *tokens = &tokens[index + 1..];
                return Ok(inside);
            }
            ")" => depth -= 1,
            _ => {}
        }
    }
    invalid(
        owner.position,
        format!("expected matching parentheses after {owner}"),
    )
}
