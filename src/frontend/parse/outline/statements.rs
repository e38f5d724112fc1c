//! Outlines statements.

use super::Outliner;
use crate::frontend::parse::TokenKind;
use crate::frontend::report::{Result, invalid, refuse};

impl Outliner<'_, '_> {
    /// Braces and what is between them, in the current scope.
    pub(super) fn block(&mut self) -> Result<()> {
        self.expect("{")?;
        while !self.accept("}")? {
            if self.token().kind == TokenKind::End {
                return self.expected("'}'");
            }
            self.separately(Self::block_item)?;
        }
        Ok(())
    }

    fn block_item(&mut self) -> Result<()> {
        if self.label()? {
            // With a statement of its own, a label can go anywhere and a run of them stays flat.
            self.insert(";");
            let position = self.token().position;
            if self.is("}") {
                self.reporter
                    .extension(position, "a label at the end of a block");
            } else if self.starts_declaration() {
                self.reporter
                    .extension(position, "a label before a declaration");
            }
            Ok(())
        } else if self.starts_declaration() {
            self.declaration()
        } else {
            self.statement()
        }
    }

    fn starts_named_label(&self) -> bool {
        self.token().identifier().is_some() && self.next_token().fixed() == ":"
    }

    fn starts_declaration(&self) -> bool {
        self.is("_Static_assert")
            || self.starts_specifiers(self.token()) && !self.starts_named_label()
    }

    fn label(&mut self) -> Result<bool> {
        if self.starts_named_label() {
            self.identifier()?;
        } else if self.accept("case")? {
            self.constant_or_range()?;
        } else if !self.accept("default")? {
            return Ok(false);
        }
        self.expect(":")?;
        Ok(true)
    }

    fn statement(&mut self) -> Result<()> {
        if !matches!(
            self.token().fixed(),
            "{" | "if" | "switch" | "while" | "do" | "for"
        ) {
            return self.nested(Self::statement_in_scope);
        }
        self.statement_with_scope()
    }

    fn statement_with_scope(&mut self) -> Result<()> {
        self.nested(|this| {
            this.names.enter();
            this.statement_in_scope()?;
            this.names.leave();
            Ok(())
        })
    }

    fn statement_in_scope(&mut self) -> Result<()> {
        if self.label()? {
            return self.statement();
        }
        let token = self.token();
        match token.fixed() {
            "{" => return self.block(),
            "if" => return self.if_chain(),
            "for" => return self.for_statement(),
            "while" | "switch" => {
                self.keyword_and_condition()?;
                return self.statement();
            }
            "do" => {
                self.copy()?;
                self.statement_with_scope()?;
                if !self.is("while") {
                    return self.expected("'while'");
                }
                self.keyword_and_condition()?;
            }
            "goto" if self.next_token().fixed() == "*" => {
                return refuse(token.position, "a computed goto");
            }
            "goto" => {
                self.copy()?;
                self.identifier()?;
            }
            "break" | "continue" => self.copy()?,
            "return" => {
                self.copy()?;
                self.optional_expression(";")?;
            }
            // Refused later, unless it is in a static function that is never used.
            "asm" => {
                self.replace("0")?;
                while !self.is(";") && self.token().kind != TokenKind::End {
                    self.cursor += 1;
                }
            }
            "__label__" => return refuse(token.position, "a local label"),
            _ if self.starts_specifiers(token) => return self.expected("a statement"),
            _ if token.identifier().is_some() && self.next_token().identifier().is_some() => {
                return invalid(token.position, format!("unknown type name {token}"));
            }
            _ => self.optional_expression(";")?,
        }
        self.expect(";")
    }

    fn keyword_and_condition(&mut self) -> Result<()> {
        self.copy()?;
        self.expect("(")?;
        self.separately(Self::expression)?;
        self.expect(")")
    }

    fn optional_expression(&mut self, terminator: &str) -> Result<()> {
        if self.is(terminator) {
            Ok(())
        } else {
            self.expression()
        }
    }

    fn if_chain(&mut self) -> Result<()> {
        loop {
            self.keyword_and_condition()?;
            self.separately(Self::statement_with_scope)?;
            if !self.accept("else")? {
                return Ok(());
            }
            if !self.is("if") {
                return self.statement();
            }
            self.link()?;
        }
    }

    fn for_statement(&mut self) -> Result<()> {
        self.copy()?;
        self.expect("(")?;
        if self.starts_declaration() {
            self.declaration()?;
        } else {
            self.optional_expression(";")?;
            self.expect(";")?;
        }
        self.optional_expression(";")?;
        self.expect(";")?;
        self.optional_expression(")")?;
        self.expect(")")?;
        self.statement()
    }
}
