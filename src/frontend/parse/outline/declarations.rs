//! Outlines declarations, declarators and initialisers.

use super::{NameKind, Outliner};
use crate::frontend::parse::{Token, TokenKind};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::scopes::ClosedScope;

#[derive(Default)]
struct Specifiers {
    is_typedef: bool,
    is_extern: bool,
    is_static_or_inline: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Naming {
    Required,
    Optional,
    Abstract,
}

#[derive(Default)]
struct Declarator<'a> {
    name: Option<&'a str>,
    /// The scope of the parameters, if what is declared is a function.
    parameters: Option<ClosedScope<'a, NameKind>>,
    is_derived: bool,
}

/// What lang-c is shown for a keyword among specifiers, and whether the keyword names a type.
fn specifier_stand_in(keyword: &'static str) -> Option<(&'static str, bool)> {
    Some(match keyword {
        "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned" => {
            (keyword, true)
        }
        "void" | "_Bool" | "_Float32" | "_Float64" | "_Complex" | "_Imaginary" | "__int128"
        | "__auto_type" => ("int", true),
        "const" | "volatile" | "restrict" | "_Atomic" | "typedef" | "extern" | "static"
        | "auto" | "register" | "_Thread_local" | "inline" | "_Noreturn" => ("const", false),
        _ => return None,
    })
}

impl<'a> Outliner<'a, '_> {
    pub(super) fn starts_specifiers(&self, token: &Token) -> bool {
        matches!(token.fixed(), "struct" | "union" | "enum" | "typeof")
            || specifier_stand_in(token.fixed()).is_some()
            || self.is_typedef_name(token)
    }

    /// A declaration or, at file scope, a function definition.
    pub(super) fn declaration(&mut self) -> Result<()> {
        let first = self.token();
        match first.fixed() {
            "_Static_assert" => {
                self.is_needed |= self.names.at_file_scope();
                return self.static_assertion();
            }
            "asm" => return refuse(first.position, "inline assembly"),
            "*" | "(" => {}
            _ if first.identifier().is_some() || self.starts_specifiers(first) => {}
            _ => return self.expected("a declaration"),
        }
        let specifiers = self.specifiers()?;
        let kind = match specifiers.is_typedef {
            true => NameKind::Typedef,
            false => NameKind::Ordinary,
        };
        let mut is_first = true;
        while !(is_first && self.is(";")) {
            let declarator = self.separately(|this| this.declarator(Naming::Required))?;
            if let Some(name) = declarator.name {
                self.declare(name, kind);
            }
            let is_function = declarator.parameters.is_some();
            let body_follows = self.is("{") || self.starts_specifiers(self.token());
            if let Some(parameters) = declarator.parameters.filter(|_| is_first && body_follows) {
                self.is_needed |= !specifiers.is_static_or_inline;
                return self.function_body(parameters);
            }
            if self.is("asm") {
                self.replace("__asm__")?;
                self.expect("(")?;
                self.strings()?;
                self.expect(")")?;
            }
            let defines = self.is("=") || !(is_function || specifiers.is_extern);
            if self.names.at_file_scope() && defines && !specifiers.is_typedef {
                self.is_needed |= !specifiers.is_static_or_inline;
            }
            if self.accept("=")? {
                self.separately(Self::initializer)?;
            }
            if !self.accept(",")? {
                break;
            }
            is_first = false;
        }
        self.expect(";")
    }

    fn function_body(&mut self, parameters: ClosedScope<'a, NameKind>) -> Result<()> {
        if !self.names.at_file_scope() {
            return match self.is("{") {
                true => refuse(self.token().position, "a nested function"),
                false => self.expected("';'"),
            };
        }
        self.names.reenter(parameters);
        while self.starts_specifiers(self.token()) {
            self.declaration()?;
        }
        self.block()?;
        self.names.leave();
        Ok(())
    }

    fn static_assertion(&mut self) -> Result<()> {
        self.copy()?;
        self.expect("(")?;
        self.constant_expression()?;
        match self.accept(",")? {
            true => self.strings()?,
            false => self.insert(",\"\""),
        }
        self.expect(")")?;
        self.expect(";")
    }

    fn specifiers(&mut self) -> Result<Specifiers> {
        let (mut specifiers, position) = (Specifiers::default(), self.token().position);
        // A struct, an enum or a typedef name tolerates no other word for a type.
        let (mut type_words, mut has_whole_type) = (0, false);
        loop {
            let token = self.token();
            match token.fixed() {
                "typedef" => specifiers.is_typedef = true,
                "extern" => specifiers.is_extern = true,
                "static" | "inline" => specifiers.is_static_or_inline = true,
                _ => {}
            }
            match token.fixed() {
                "struct" | "union" | "enum" => self.tagged_type()?,
                "typeof" => self.type_of()?,
                "_Atomic" if self.next_token().fixed() == "(" => self.type_of()?,
                keyword => match specifier_stand_in(keyword) {
                    Some((stand_in, is_type)) => {
                        self.replace(stand_in)?;
                        type_words += usize::from(is_type);
                        continue;
                    }
                    None if type_words == 0 && self.is_typedef_name(token) => {
                        self.replace("void")?
                    }
                    None => break,
                },
            }
            (type_words, has_whole_type) = (type_words + 1, true);
        }
        if type_words == 0 {
            self.implicit_int()?;
        }
        if type_words > 1 && has_whole_type {
            return invalid(position, "these type specifiers do not go together");
        }
        Ok(specifiers)
    }

    fn implicit_int(&mut self) -> Result<()> {
        let token = self.token();
        if token.identifier().is_some() {
            let next = self.next_token();
            if next.identifier().is_some() || next.fixed() == "*" {
                return invalid(token.position, format!("unknown type name {token}"));
            }
        }
        self.insert("int");
        Ok(())
    }

    fn type_of(&mut self) -> Result<()> {
        self.replace("__typeof")?;
        self.expect("(")?;
        match self.starts_specifiers(self.token()) {
            true => self.type_name()?,
            false => self.in_added_parentheses(Self::expression)?,
        }
        self.expect(")")
    }

    fn tagged_type(&mut self) -> Result<()> {
        let is_enum = self.is("enum");
        self.copy()?;
        if !self.is("{") {
            let tag = self.identifier()?;
            if self.names.at_file_scope() && (self.tags.insert(tag) || self.is("{")) {
                self.declares.push(tag);
            }
        }
        if !self.accept("{")? {
            return Ok(());
        }
        self.nested(if is_enum {
            Self::enumerators
        } else {
            Self::members
        })?;
        self.expect("}")
    }

    fn enumerators(&mut self) -> Result<()> {
        loop {
            let name = self.identifier()?;
            if self.accept("=")? {
                self.separately(Self::constant_expression)?;
            }
            self.declare(name, NameKind::Ordinary);
            if !self.accept(",")? || self.is("}") {
                return Ok(());
            }
        }
    }

    fn members(&mut self) -> Result<()> {
        loop {
            self.skip_extra_semicolons();
            match self.token().fixed() {
                "}" => return Ok(()),
                "_Static_assert" => self.separately(Self::static_assertion)?,
                _ => self.separately(Self::member_declaration)?,
            }
        }
    }

    fn member_declaration(&mut self) -> Result<()> {
        self.required_specifiers("a member's type")?;
        let mut more = !self.is(";");
        while more {
            if !self.is(":") {
                self.declarator(Naming::Required)?;
            }
            if self.accept(":")? {
                self.constant_expression()?;
            }
            more = self.accept(",")?;
        }
        if self.is("}") {
            let position = self.token().position;
            self.reporter
                .extension(position, "a last member without ';'");
            self.insert(";");
            return Ok(());
        }
        self.expect(";")
    }

    fn required_specifiers(&mut self, what: &str) -> Result<()> {
        let token = self.token();
        if self.starts_specifiers(token) {
            self.specifiers().map(drop)
        } else if token.identifier().is_some() {
            invalid(token.position, format!("unknown type name {token}"))
        } else {
            self.expected(what)
        }
    }

    pub(super) fn type_name(&mut self) -> Result<()> {
        self.nested(|this| {
            this.required_specifiers("a type")?;
            this.declarator(Naming::Abstract).map(drop)
        })
    }

    fn declarator(&mut self, naming: Naming) -> Result<Declarator<'a>> {
        let is_pointer = self.is("*");
        while self.accept("*")? {
            self.link()?;
            self.qualifiers()?;
        }
        let mut declarator = Declarator::default();
        if self.is("(") && self.opens_inner_declarator(naming) {
            self.copy()?;
            declarator = self.nested(|this| this.declarator(naming))?;
            self.expect(")")?;
        } else if naming == Naming::Required
            || naming == Naming::Optional && self.token().identifier().is_some()
        {
            declarator.name = Some(self.identifier()?);
        }
        loop {
            if self.accept("(")? {
                self.names.enter();
                self.nested(|this| this.parameters(naming))?;
                let scope = self.names.leave();
                if !declarator.is_derived {
                    declarator.parameters = Some(scope);
                }
                self.expect(")")?;
            } else if self.accept("[")? {
                self.array_size()?;
            } else {
                declarator.is_derived |= is_pointer;
                return Ok(declarator);
            }
            self.link()?;
            declarator.is_derived = true;
        }
    }

    fn opens_inner_declarator(&self, naming: Naming) -> bool {
        let next = self.next_token();
        match naming {
            Naming::Required => true,
            _ if matches!(next.fixed(), "*" | "(" | "[") => true,
            Naming::Optional => next.identifier().is_some() && !self.is_typedef_name(next),
            Naming::Abstract => false,
        }
    }

    fn qualifiers(&mut self) -> Result<()> {
        while matches!(
            self.token().fixed(),
            "const" | "volatile" | "restrict" | "_Atomic"
        ) {
            self.replace("const")?;
        }
        Ok(())
    }

    fn array_size(&mut self) -> Result<()> {
        self.qualifiers()?;
        if self.is("static") {
            self.replace("const")?;
            self.qualifiers()?;
        }
        if self.is("*") && self.next_token().fixed() == "]" {
            self.copy()?;
        } else if !self.is("]") {
            self.constant_expression()?;
        }
        self.expect("]")
    }

    fn parameters(&mut self, naming: Naming) -> Result<()> {
        if self.is(")") {
            return Ok(());
        }
        let only_names = naming == Naming::Required
            && self.token().identifier().is_some()
            && !self.is_typedef_name(self.token())
            && matches!(self.next_token().fixed(), "," | ")");
        loop {
            let name = if only_names {
                Some(self.identifier()?)
            } else {
                self.required_specifiers("a parameter's type")?;
                self.separately(|this| this.declarator(Naming::Optional))?
                    .name
            };
            if let Some(name) = name {
                self.declare(name, NameKind::Ordinary);
            }
            if !self.accept(",")? || !only_names && self.accept("...")? {
                return Ok(());
            }
        }
    }

    pub(super) fn initializer(&mut self) -> Result<()> {
        if !self.accept("{")? {
            return self.assignment_expression();
        }
        if self.is("}") {
            self.reporter
                .extension(self.token().position, "empty braces as an initializer");
            self.insert("0");
        }
        self.nested(|this| {
            while !this.is("}") {
                this.separately(|this| this.designation().and_then(|()| this.initializer()))?;
                if !this.accept(",")? {
                    break;
                }
                this.run_of_numbers()?;
            }
            Ok(())
        })?;
        self.expect("}")
    }

    /// Long tables would spend most of their time in lang-c, so one zero stands for all the plain
    /// or negated numbers that come next.
    fn run_of_numbers(&mut self) -> Result<()> {
        let mut end = self.cursor;
        loop {
            let number = end + usize::from(self.tokens[end].fixed() == "-");
            if !matches!(self.tokens[number].kind, TokenKind::Number(_))
                || self.tokens[number + 1].fixed() != ","
            {
                break;
            }
            end = number + 2;
        }
        if end > self.cursor {
            self.replace("0")?;
            self.cursor = end - 1;
            self.copy()?;
        }
        Ok(())
    }

    fn designation(&mut self) -> Result<()> {
        if self.token().identifier().is_some() && self.next_token().fixed() == ":" {
            self.insert(".");
            self.identifier()?;
            return self.replace("=");
        }
        let start = self.cursor;
        loop {
            if self.accept(".")? {
                self.identifier()?;
            } else if self.accept("[")? {
                self.constant_or_range()?;
                self.expect("]")?;
            } else {
                return if self.cursor == start {
                    Ok(())
                } else {
                    self.expect("=")
                };
            }
            self.link()?;
        }
    }
}
