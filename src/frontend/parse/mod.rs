//! From preprocessed text to lang-c's trees, one external declaration at a time.
//!
//! lang-c misreads or refuses some valid C, so it never sees the user's text. The token pass
//! lexes it, sets attributes aside, decides which identifiers are typedef names, and writes an
//! *outline* in the part of C that lang-c reads correctly: every identifier is `x`, every typedef
//! name `void`, every constant `0`. Each span of the resulting tree leads back to the real token,
//! with its spelling and its place.

mod attributes;
mod columns;
mod letters;
mod lexer;
mod outline;
mod pragmas;
mod prune;
mod token;

pub use attributes::Attribute;
pub use letters::{identifier_text, universal_character};
pub use pragmas::check_optimize;
pub use token::{Token, TokenKind};

use super::Options;
use super::report::{Reporter, Result, invalid};
use lang_c::ast::ExternalDeclaration;
use lang_c::driver::{Config, Flavor, parse_preprocessed};
use lang_c::span::Span;
use std::ops::Range;

/// A file after the token pass.
pub struct Source<'a> {
    pub tokens: Vec<Token<'a>>,
    /// In the order of their anchors.
    pub attributes: Vec<Attribute<'a>>,
    /// Without those of system headers that nothing needs.
    pub items: Vec<Item<'a>>,
    /// The names in `#pragma weak`.
    pub weak_names: Vec<&'a str>,
}

/// An external declaration.
pub struct Item<'a> {
    pub outline: Outline,
    pub tokens: Range<usize>,
    /// Identifiers and tags that it brings into file scope.
    declares: Vec<&'a str>,
    /// It matters even if nothing refers to it.
    is_needed: bool,
}

/// Text for lang-c, and the way back from it to tokens.
#[derive(Default)]
pub struct Outline {
    text: String,
    /// For each offset, the token that it stands for; at a space or at the end, the next token.
    origins: Vec<u32>,
}

impl Outline {
    fn push(&mut self, text: &str, origin: usize) {
        self.text.push_str(text);
        self.origins.resize(self.text.len(), origin as u32);
        self.text.push(' ');
    }

    fn finish(mut self, next_token: usize) -> Self {
        self.origins.resize(self.text.len() + 1, next_token as u32);
        self
    }

    /// The indices of the tokens that a node of the tree was made from.
    pub fn tokens(&self, span: Span) -> Range<usize> {
        self.origins[span.start] as usize..self.origins[span.end] as usize
    }
}

pub fn read<'a>(text: &'a [u8], options: &Options, reporter: &mut Reporter) -> Result<Source<'a>> {
    let (tokens, weak_names) = lexer::lex(text, options, reporter)?;
    let (tokens, mut attributes) = attributes::set_aside(tokens)?;
    let items = outline::outline(&tokens, &mut attributes, reporter)?;
    let mut source = Source {
        tokens,
        attributes,
        items,
        weak_names,
    };
    prune::drop_unneeded_items(&mut source);
    Ok(source)
}

impl Source<'_> {
    pub fn parse(&self, outline: &Outline) -> Result<ExternalDeclaration> {
        let config = Config {
            cpp_command: String::new(),
            cpp_options: Vec::new(),
            flavor: Flavor::GnuC11,
        };
        let offset = match parse_preprocessed(&config, outline.text.clone()) {
            Ok(mut parse) => match parse.unit.0.pop() {
                Some(declaration) if parse.unit.0.is_empty() => return Ok(declaration.node),
                _ => 0,
            },
            Err(error) => error.offset,
        };
        let token = &self.tokens[outline.origins[offset] as usize];
        if token.is_assignment_operator() {
            return invalid(
                token.position,
                format!("{token} needs an lvalue on its left"),
            );
        }
        invalid(token.position, format!("unexpected {token}"))
    }

    /// The indices of the attributes that stand among these tokens or directly after them.
    pub fn attributes_around(&self, tokens: Range<usize>) -> Range<usize> {
        let before = |limit| self.attributes.partition_point(|each| each.anchor < limit);
        before(tokens.start)..before(tokens.end + 1)
    }
}
