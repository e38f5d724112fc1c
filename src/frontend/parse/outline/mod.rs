//! Walks the tokens by C's grammar, without precedence and without building a tree, and writes the
//! outlines that lang-c parses. It follows scopes to tell typedef names from other identifiers,
//! and enforces the limits on nesting before anything recurses further.

mod declarations;
mod expressions;
mod statements;

use super::{Attribute, Item, Outline, Token, TokenKind};
use crate::frontend::report::{Reporter, Result, invalid};
use crate::frontend::scopes::Scopes;
use rustc_hash::FxHashSet;
use std::mem::{replace, take};

/// On brackets, statements, declarators and unary operators inside one another.
const MAX_NESTING: usize = 1_000;
/// On the operators of an expression, together with the `else if` links that lead to it.
const MAX_HEIGHT: usize = 20_000;
/// On the tokens of one declaration, each counted once per pair of parentheses around it in an
/// expression: lang-c keeps that many copies.
const MAX_WEIGHT: usize = 10_000_000;

#[derive(Clone, Copy, PartialEq)]
enum NameKind {
    Typedef,
    Ordinary,
}

struct Outliner<'a, 't> {
    tokens: &'t [Token<'a>],
    /// Those whose anchors the cursor has not passed.
    attributes: &'t mut [Attribute<'a>],
    reporter: &'t mut Reporter,
    cursor: usize,
    output: Outline,
    names: Scopes<'a, NameKind>,
    tags: FxHashSet<&'a str>,
    declares: Vec<&'a str>,
    is_needed: bool,
    nesting: usize,
    height: usize,
    /// The greatest height within the innermost nested construct.
    peak: usize,
    parentheses: usize,
    weight: usize,
}

pub fn outline<'a>(
    tokens: &[Token<'a>],
    attributes: &mut [Attribute<'a>],
    reporter: &mut Reporter,
) -> Result<Vec<Item<'a>>> {
    let mut outliner = Outliner {
        tokens,
        attributes,
        reporter,
        cursor: 0,
        output: Outline::default(),
        names: Scopes::new(),
        tags: FxHashSet::default(),
        declares: Vec::new(),
        is_needed: false,
        nesting: 0,
        height: 0,
        peak: 0,
        parentheses: 0,
        weight: 0,
    };
    let mut items = Vec::new();
    loop {
        outliner.skip_extra_semicolons();
        if outliner.token().kind == TokenKind::End {
            return Ok(items);
        }
        let start = outliner.cursor;
        outliner.weight = 0;
        outliner.separately(Outliner::declaration)?;
        items.push(Item {
            outline: take(&mut outliner.output).finish(outliner.cursor),
            tokens: start..outliner.cursor,
            declares: take(&mut outliner.declares),
            is_needed: take(&mut outliner.is_needed),
        });
    }
}

impl<'a, 't> Outliner<'a, 't> {
    fn token(&self) -> &'t Token<'a> {
        &self.tokens[self.cursor]
    }

    /// The token after the current one, which must not be `End`.
    fn next_token(&self) -> &'t Token<'a> {
        &self.tokens[self.cursor + 1]
    }

    fn is(&self, spelling: &str) -> bool {
        self.token().fixed() == spelling
    }

    fn is_typedef_name(&self, token: &Token) -> bool {
        token.identifier().and_then(|name| self.names.get(name)) == Some(&NameKind::Typedef)
    }

    /// Writes text that leads back to the current token, and stays there.
    fn insert(&mut self, text: &str) {
        self.output.push(text, self.cursor);
    }

    /// Writes text in place of the current token.
    fn replace(&mut self, text: &str) -> Result<()> {
        if self
            .attributes
            .first()
            .is_some_and(|next| next.anchor <= self.cursor)
        {
            self.outline_passed_attributes()?;
        }
        self.weight += self.parentheses;
        if self.weight > MAX_WEIGHT {
            let message = "the declaration is over the limit on tokens times their nesting";
            return invalid(self.token().position, format!("{message}, {MAX_WEIGHT}"));
        }
        self.insert(text);
        self.cursor += 1;
        Ok(())
    }

    fn copy(&mut self) -> Result<()> {
        self.replace(self.token().fixed())
    }

    fn accept(&mut self, spelling: &str) -> Result<bool> {
        let found = self.is(spelling);
        if found {
            self.copy()?;
        }
        Ok(found)
    }

    fn expect(&mut self, spelling: &str) -> Result<()> {
        match self.accept(spelling)? {
            true => Ok(()),
            false => self.expected(&format!("'{spelling}'")),
        }
    }

    fn expected<T>(&self, what: &str) -> Result<T> {
        let token = self.token();
        invalid(token.position, format!("expected {what} before {token}"))
    }

    fn identifier(&mut self) -> Result<&'a str> {
        let Some(name) = self.token().identifier() else {
            return self.expected("an identifier");
        };
        self.replace("x")?;
        Ok(name)
    }

    /// Adjacent string literals become one.
    fn strings(&mut self) -> Result<()> {
        let is_string = |token: &Token| matches!(token.kind, TokenKind::String(_));
        if !is_string(self.token()) {
            return self.expected("a string");
        }
        self.replace("\"\"")?;
        while is_string(self.token()) {
            self.cursor += 1;
        }
        Ok(())
    }

    fn skip_extra_semicolons(&mut self) {
        while self.is(";") {
            self.reporter
                .extension(self.token().position, "an extra ';'");
            self.cursor += 1;
        }
    }

    fn declare(&mut self, name: &'a str, kind: NameKind) {
        if self.names.at_file_scope() {
            self.declares.push(name);
        }
        self.names.declare(name, kind);
    }

    fn outline_passed_attributes(&mut self) -> Result<()> {
        let attributes = take(&mut self.attributes);
        let count = attributes
            .iter()
            .take_while(|each| each.anchor <= self.cursor)
            .count();
        let (passed, ahead) = attributes.split_at_mut(count);
        for attribute in passed {
            self.is_needed |= matches!(
                attribute.name,
                "used" | "constructor" | "destructor" | "alias" | "ifunc"
            );
            if matches!(attribute.name, "aligned" | "_Alignas") && !attribute.arguments.is_empty() {
                let cursor = replace(&mut self.cursor, attribute.arguments.start);
                let output = take(&mut self.output);
                self.alignment_argument()?;
                attribute.outline = Some(replace(&mut self.output, output).finish(self.cursor));
                self.cursor = cursor;
            }
        }
        self.attributes = ahead;
        Ok(())
    }

    fn alignment_argument(&mut self) -> Result<()> {
        self.insert("_Static_assert((");
        if self.starts_specifiers(self.token()) {
            self.output.push("sizeof(", self.cursor - 1);
            self.type_name()?;
            self.insert(")");
        } else {
            self.assignment_expression()?;
        }
        if self.token().kind != TokenKind::End {
            return self.expected("')'");
        }
        self.insert("),\"\");");
        Ok(())
    }

    /// Walks a construct that stands inside another.
    fn nested<T>(&mut self, walk: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("the nesting is over the limit of {MAX_NESTING} levels");
            return invalid(self.token().position, message);
        }
        self.nesting += 1;
        let outer_peak = replace(&mut self.peak, self.height);
        let result = walk(self)?;
        self.height = self.peak;
        self.peak = self.peak.max(outer_peak);
        self.nesting -= 1;
        Ok(result)
    }

    /// Walks an element of a list, whose height does not add to that of the next.
    fn separately<T>(&mut self, walk: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let height = self.height;
        let result = walk(self)?;
        self.height = height;
        Ok(result)
    }

    /// Counts one more link of a chain, which makes the tree one higher.
    fn link(&mut self) -> Result<()> {
        self.height += 1;
        self.peak = self.peak.max(self.height);
        if self.height > MAX_HEIGHT {
            let message = format!("the chain is over the limit of {MAX_HEIGHT} operators or links");
            return invalid(self.token().position, message);
        }
        Ok(())
    }
}
