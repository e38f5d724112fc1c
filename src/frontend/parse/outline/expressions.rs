//! Outlines expressions: operands with operators between them, whatever their precedence.

use super::Outliner;
use crate::frontend::parse::{Token, TokenKind};
use crate::frontend::report::{Result, refuse};

fn is_binary_operator(token: &Token) -> bool {
    matches!(
        token.fixed(),
        "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" | "<<" | ">>"
    ) || matches!(
        token.fixed(),
        "<" | ">" | "<=" | ">=" | "==" | "!=" | "&&" | "||"
    )
}

impl Outliner<'_, '_> {
    pub(super) fn expression(&mut self) -> Result<()> {
        self.assignment_expression()?;
        while self.accept(",")? {
            self.assignment_expression()?;
        }
        Ok(())
    }

    pub(super) fn assignment_expression(&mut self) -> Result<()> {
        loop {
            self.operand()?;
            if is_binary_operator(self.token()) || self.token().is_assignment_operator() {
                self.copy()?;
            } else if self.accept("?")? {
                match self.is(":") {
                    true => self.insert("0"),
                    false => self.nested(Self::expression)?,
                }
                self.expect(":")?;
            } else {
                return Ok(());
            }
            self.link()?;
        }
    }

    pub(super) fn constant_expression(&mut self) -> Result<()> {
        self.in_added_parentheses(Self::assignment_expression)
    }

    pub(super) fn constant_or_range(&mut self) -> Result<()> {
        self.constant_expression()?;
        if self.accept("...")? {
            self.constant_expression()?;
        }
        Ok(())
    }

    /// lang-c remembers what it has read in parentheses, so that it cannot backtrack
    /// exponentially through expressions in types in expressions.
    pub(super) fn in_added_parentheses(&mut self, walk: fn(&mut Self) -> Result<()>) -> Result<()> {
        self.insert("(");
        self.remembered(walk)?;
        self.insert(")");
        Ok(())
    }

    fn remembered(&mut self, walk: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.parentheses += 1;
        self.nested(walk)?;
        self.parentheses -= 1;
        Ok(())
    }

    fn at_parenthesized_type(&self) -> bool {
        self.is("(") && self.starts_specifiers(self.next_token())
    }

    fn parenthesized_type(&mut self) -> Result<()> {
        self.copy()?;
        self.type_name()?;
        self.expect(")")
    }

    fn operand(&mut self) -> Result<()> {
        let token = self.token();
        match token.fixed() {
            "+" | "-" | "~" | "!" | "*" | "&" | "++" | "--" => {
                self.copy()?;
                self.link()?;
                self.nested(Self::operand)
            }
            "sizeof" | "_Alignof" => {
                self.replace("sizeof")?;
                self.nested(Self::sizeof_operand)
            }
            "&&" if self.next_token().identifier().is_some() => {
                refuse(token.position, "the address of a label")
            }
            "__real__" | "__imag__" => refuse(token.position, "complex arithmetic"),
            _ if self.at_parenthesized_type() => {
                self.parenthesized_type()?;
                match self.is("{") {
                    true => self.compound_literal_body(),
                    false => self.nested(Self::operand),
                }
            }
            _ => {
                self.primary()?;
                self.postfix_operators()
            }
        }
    }

    fn sizeof_operand(&mut self) -> Result<()> {
        if !self.at_parenthesized_type() {
            return self.operand();
        }
        // lang-c takes `sizeof (T){...}` for the size of a type, unless it is in parentheses.
        let mut depth = 0;
        let closing = self.tokens[self.cursor..].iter().position(|token| {
            depth += i32::from(token.fixed() == "(") - i32::from(token.fixed() == ")");
            depth == 0 || token.kind == TokenKind::End
        });
        let after = closing.and_then(|distance| self.tokens.get(self.cursor + distance + 1));
        match after.map(Token::fixed) {
            Some("{") => self.in_added_parentheses(Self::operand),
            _ => self.parenthesized_type(),
        }
    }

    fn compound_literal_body(&mut self) -> Result<()> {
        self.remembered(Self::initializer)?;
        self.postfix_operators()
    }

    fn primary(&mut self) -> Result<()> {
        let token = self.token();
        match token.kind {
            TokenKind::Identifier(_) if !self.is_typedef_name(token) => self.replace("x"),
            TokenKind::Number(_) | TokenKind::Character(_) => self.replace("0"),
            TokenKind::String(_) => self.strings(),
            TokenKind::Fixed("(") => self.in_parentheses(Self::group),
            TokenKind::Fixed("_Generic") => self.special_form("_Generic", Self::generic_selection),
            TokenKind::Fixed(name @ "__builtin_va_arg") => self.special_form(name, |this| {
                this.assignment_expression()?;
                this.expect(",")?;
                this.type_name()
            }),
            TokenKind::Fixed(name @ "__builtin_offsetof") => self.special_form(name, |this| {
                this.type_name()?;
                this.expect(",")?;
                this.identifier()?;
                this.postfix_operators()
            }),
            TokenKind::Fixed("__builtin_types_compatible_p") => self.special_form("x", |this| {
                this.type_as_argument()?;
                this.expect(",")?;
                this.type_as_argument()
            }),
            _ => self.expected("an expression"),
        }
    }

    fn in_parentheses(&mut self, walk: fn(&mut Self) -> Result<()>) -> Result<()> {
        self.expect("(")?;
        self.remembered(walk)?;
        self.expect(")")
    }

    fn special_form(&mut self, stand_in: &str, walk: fn(&mut Self) -> Result<()>) -> Result<()> {
        self.replace(stand_in)?;
        self.in_parentheses(walk)
    }

    fn group(&mut self) -> Result<()> {
        if !self.is("{") {
            return self.expression();
        }
        self.names.enter();
        self.block()?;
        self.names.leave();
        Ok(())
    }

    fn type_as_argument(&mut self) -> Result<()> {
        self.insert("sizeof(");
        self.type_name()?;
        self.insert(")");
        Ok(())
    }

    fn generic_selection(&mut self) -> Result<()> {
        self.assignment_expression()?;
        while self.accept(",")? {
            if !self.accept("default")? {
                self.type_name()?;
            }
            self.expect(":")?;
            self.assignment_expression()?;
        }
        Ok(())
    }

    fn postfix_operators(&mut self) -> Result<()> {
        loop {
            match self.token().fixed() {
                "++" | "--" => self.copy()?,
                "." | "->" => {
                    self.copy()?;
                    self.identifier()?;
                }
                "[" => {
                    self.copy()?;
                    self.nested(Self::expression)?;
                    self.expect("]")?;
                }
                "(" => {
                    self.copy()?;
                    if !self.is(")") {
                        self.nested(Self::expression)?;
                    }
                    self.expect(")")?;
                }
                _ => return Ok(()),
            }
            self.link()?;
        }
    }
}
