//! Declarations: typedefs, automatic variables, and symbols with their linkage.

use super::conversions::Purpose;
use super::declarators::{Declared, Role};
use super::specifiers::{Specifiers, Storage};
use super::{Binding, Checker, complete_size};
use crate::clight::Inlining;
use crate::frontend::parse::identifier_text;
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{
    CType, Data, Definition, Initializer, Properties, Statement, StatementKind, Symbol, SymbolId,
    VariableId,
};
use crate::source::Position;
use lang_c::ast;
use lang_c::span::Node;

/// Whether a function's declarations ask for an external definition, by each meaning of `inline`.
#[derive(Clone, Copy, Default)]
pub(super) struct InlineUse {
    pub external_in_iso_c: bool,
    pub external_in_gnu_c: bool,
}

impl<'a> Checker<'a> {
    /// Gives the statements that initialise its automatic variables.
    pub(super) fn declaration(&mut self, node: &Node<ast::Declaration>) -> Result<Vec<Statement>> {
        let specifiers = self.specifiers(&node.node.specifiers)?;
        if node.node.declarators.is_empty() {
            let is_nameless = specifiers
                .ty
                .record()
                .is_some_and(|record| record.tag.is_empty());
            if !specifiers.has_tag_keyword || is_nameless {
                self.reporter.warn(
                    "missing-declarations",
                    specifiers.position,
                    "this declares nothing",
                );
            }
        }
        let mut statements = Vec::new();
        for item in &node.node.declarators {
            let declared =
                self.declarator(&specifiers, Some(&item.node.declarator), Role::Other)?;
            let initializer = item.node.initializer.as_ref();
            statements.extend(match specifiers.is_inferred {
                true => Some(self.inferred(&specifiers, declared, initializer)?),
                false => self.declare(&specifiers, declared, initializer)?,
            });
        }
        Ok(statements)
    }

    /// A variable of `__auto_type`, which its own initializer cannot see.
    fn inferred(
        &mut self,
        specifiers: &Specifiers,
        mut declared: Declared<'a>,
        initializer: Option<&Node<ast::Initializer>>,
    ) -> Result<Statement> {
        let position = declared.position;
        let is_automatic = !self.names.at_file_scope()
            && matches!(
                specifiers.storage,
                None | Some(Storage::Auto | Storage::Register)
            );
        let value = match initializer.map(|initializer| &initializer.node) {
            _ if !is_automatic => return refuse(position, "'__auto_type' with this storage class"),
            Some(ast::Initializer::Expression(value)) if declared.ty.is_void() => {
                self.value(value)?
            }
            _ => return invalid(position, "'__auto_type' needs a plain name and a value"),
        };
        declared.ty = value.unpromoted_type().0.qualified(declared.ty.qualifiers);
        let value = self.convert_implicitly(value, &declared.ty, Purpose::Initialization)?;
        let variable = self.automatic_variable(specifiers, &declared)?;
        complete_size(&declared.ty, &format!("'{}'", declared.name), position)?;
        let kind = StatementKind::Initialize(variable, Initializer::Value(value));
        Ok(Statement { kind, position })
    }

    fn declare(
        &mut self,
        specifiers: &Specifiers,
        declared: Declared<'a>,
        initializer: Option<&Node<ast::Initializer>>,
    ) -> Result<Option<Statement>> {
        let Declared { name, position, .. } = declared;
        let is_typedef = specifiers.storage == Some(Storage::Typedef);
        let is_function = declared.ty.function().is_some() && !is_typedef;
        if initializer.is_some() && (is_typedef || is_function) {
            return invalid(
                position,
                format!("'{name}' is no object, so it cannot be initialized"),
            );
        }
        if specifiers.has_function_specifier && !is_function {
            return invalid(position, "only a function can be 'inline' or '_Noreturn'");
        }
        declared.forbid_parameter_names()?;
        declared.attributes.check_alignas(&declared.ty, position)?;
        match (specifiers.storage, self.names.at_file_scope()) {
            _ if is_typedef => self.typedef(declared)?,
            _ if is_function => drop(self.function_symbol(specifiers, &declared)?),
            (Some(Storage::Auto | Storage::Register), true) => {
                return invalid(
                    position,
                    "'auto' and 'register' cannot be used at file scope",
                );
            }
            (Some(Storage::Extern), false) if initializer.is_some() => {
                return invalid(
                    position,
                    "an 'extern' declaration in a block cannot have an initializer",
                );
            }
            (_, true) | (Some(Storage::Extern), _) => {
                self.linked_object(specifiers, &declared, initializer)?
            }
            (Some(Storage::Static), _) => self.static_local(&declared, initializer)?,
            _ => return self.automatic(specifiers, declared, initializer),
        }
        Ok(None)
    }

    fn typedef(&mut self, declared: Declared<'a>) -> Result<()> {
        let ty = declared
            .attributes
            .apply_to_type(declared.ty, declared.position)?;
        match self.names.get_innermost(declared.name) {
            Some(Binding::Typedef(earlier))
                if earlier.is_compatible(&ty) && earlier.size() == ty.size() =>
            {
                if ty.given_alignment > Some(earlier.alignment()) {
                    self.names.declare(declared.name, Binding::Typedef(ty));
                }
                Ok(())
            }
            _ => self.bind(declared.name, Binding::Typedef(ty), declared.position),
        }
    }

    fn automatic_variable(
        &mut self,
        specifiers: &Specifiers,
        declared: &Declared<'a>,
    ) -> Result<VariableId> {
        let Declared { name, position, .. } = *declared;
        let attributes = &declared.attributes;
        if declared.linker_name.is_some() {
            return refuse(position, "a variable in a named register");
        }
        if attributes.properties.section.is_some() || attributes.properties.weak {
            return invalid(
                position,
                "an automatic variable can have no section and cannot be weak",
            );
        }
        let variable = self.new_variable(name, declared.ty.clone());
        self.variables[variable].alignment = attributes.alignment();
        self.variables[variable].is_register = specifiers.storage == Some(Storage::Register);
        self.bind(name, Binding::Variable(variable), position)?;
        Ok(variable)
    }

    fn automatic(
        &mut self,
        specifiers: &Specifiers,
        declared: Declared<'a>,
        initializer: Option<&Node<ast::Initializer>>,
    ) -> Result<Option<Statement>> {
        let variable = self.automatic_variable(specifiers, &declared)?;
        let Declared {
            name,
            position,
            mut ty,
            ..
        } = declared;
        let initializer = initializer
            .map(|node| self.initializer(&mut ty, node, false))
            .transpose()?;
        complete_size(&ty, &format!("'{name}'"), position)?;
        self.variables[variable].ty = ty;
        let kind = initializer.map(|initializer| StatementKind::Initialize(variable, initializer));
        Ok(kind.map(|kind| Statement { kind, position }))
    }

    fn static_local(
        &mut self,
        declared: &Declared<'a>,
        initializer: Option<&Node<ast::Initializer>>,
    ) -> Result<()> {
        let name = format!("{}.{}", identifier_text(declared.name), self.symbols.len());
        let symbol = self.new_symbol(name, declared.ty.clone(), true, declared.position);
        self.add_properties(symbol, declared)?;
        self.bind(declared.name, Binding::Symbol(symbol), declared.position)?;
        match initializer {
            Some(initializer) => self.initialize_symbol(symbol, initializer),
            None => {
                self.symbols[symbol].definition = Definition::Tentative;
                complete_size(
                    &declared.ty,
                    &format!("'{}'", declared.name),
                    declared.position,
                )
                .map(drop)
            }
        }
    }

    fn linked_object(
        &mut self,
        specifiers: &Specifiers,
        declared: &Declared<'a>,
        initializer: Option<&Node<ast::Initializer>>,
    ) -> Result<()> {
        let Declared { name, position, .. } = *declared;
        let symbol = self.link(name, &declared.ty, specifiers.storage, position)?;
        self.add_properties(symbol, declared)?;
        if declared.ty.is_void() && !declared.ty.qualifiers.constant {
            self.reporter
                .extension(position, "an object of type 'void'");
        }
        let entry = &mut self.symbols[symbol];
        match (initializer, &entry.definition) {
            (Some(_), Definition::Object(_)) => {
                return invalid(position, format!("'{name}' is defined twice"));
            }
            (Some(initializer), _) => {
                entry.position = position;
                self.initialize_symbol(symbol, initializer)?;
            }
            (None, Definition::Absent) if specifiers.storage != Some(Storage::Extern) => {
                (entry.definition, entry.position) = (Definition::Tentative, position);
            }
            (None, _) => {}
        }
        Ok(())
    }

    fn initialize_symbol(&mut self, symbol: SymbolId, node: &Node<ast::Initializer>) -> Result<()> {
        let mut ty = self.symbols[symbol].ty.clone();
        let initializer = self.initializer(&mut ty, node, true)?;
        self.define_object(symbol, ty, initializer)
    }

    pub(super) fn define_object(
        &mut self,
        symbol: SymbolId,
        ty: CType,
        initializer: Initializer,
    ) -> Result<()> {
        Data::new(&ty, &initializer)?;
        self.symbols[symbol].ty = ty;
        self.symbols[symbol].definition = Definition::Object(initializer);
        Ok(())
    }

    pub(super) fn function_symbol(
        &mut self,
        specifiers: &Specifiers,
        declared: &Declared<'a>,
    ) -> Result<SymbolId> {
        let Declared { name, position, .. } = *declared;
        let at_file_scope = self.names.at_file_scope();
        match specifiers.storage {
            None | Some(Storage::Extern) => {}
            Some(Storage::Static) if at_file_scope => {}
            _ => {
                return invalid(
                    position,
                    format!("the function '{name}' cannot have this storage class"),
                );
            }
        }
        declared.attributes.forbid_alignas("a function", position)?;
        let storage = specifiers.storage.or(Some(Storage::Extern));
        let symbol = self.link(name, &declared.ty, storage, position)?;
        self.add_properties(symbol, declared)?;
        if specifiers.is_inline {
            self.symbols[symbol]
                .properties
                .inlining
                .get_or_insert(Inlining::Suggested);
        }
        let (uses, is_extern) = (&mut self.inline_uses[symbol], specifiers.storage.is_some());
        uses.external_in_iso_c |= at_file_scope && (is_extern || !specifiers.is_inline);
        uses.external_in_gnu_c |= specifiers.is_inline && !is_extern;
        Ok(symbol)
    }

    /// Declares a name that has linkage. `Extern` takes over the linkage that it already has.
    pub(super) fn link(
        &mut self,
        name: &'a str,
        ty: &CType,
        storage: Option<Storage>,
        position: Position,
    ) -> Result<SymbolId> {
        let is_static = storage == Some(Storage::Static);
        let Some(&symbol) = self.linked.get(name) else {
            let symbol = self.new_symbol(
                linker_name(name, is_static),
                ty.clone(),
                is_static,
                position,
            );
            self.linked.insert(name, symbol);
            return self
                .bind(name, Binding::Symbol(symbol), position)
                .map(|()| symbol);
        };
        let is_this = |binding: Option<&Binding>| match binding {
            Some(Binding::Symbol(known)) => *known == symbol,
            _ => false,
        };
        let inherits = storage == Some(Storage::Extern) && is_this(self.names.get(name));
        let earlier = &mut self.symbols[symbol];
        if !earlier.ty.is_compatible(ty) {
            return invalid(
                position,
                format!(
                    "'{name}' has the type {ty}, but was declared as {}",
                    earlier.ty
                ),
            );
        }
        if !inherits && earlier.is_internal != is_static {
            return invalid(
                position,
                format!("'{name}' is declared both with and without 'static'"),
            );
        }
        earlier.ty = earlier.ty.composite(ty);
        if !is_this(self.names.get_innermost(name)) {
            self.bind(name, Binding::Symbol(symbol), position)?;
        }
        Ok(symbol)
    }

    pub(super) fn new_symbol(
        &mut self,
        name: String,
        ty: CType,
        is_internal: bool,
        position: Position,
    ) -> SymbolId {
        self.symbols.push(Symbol {
            name,
            ty,
            position,
            is_internal,
            definition: Definition::Absent,
            properties: Properties::default(),
            is_inline_only: false,
            is_standard: false,
        })
    }

    fn add_properties(&mut self, symbol: SymbolId, declared: &Declared) -> Result<()> {
        let symbol = &mut self.symbols[symbol];
        symbol.properties.add(Properties {
            alignment: declared.attributes.alignment(),
            ..declared.attributes.properties.clone()
        });
        symbol.properties.weak |=
            !symbol.is_internal && self.source.weak_names.contains(&declared.name);
        if symbol.properties.weak && symbol.is_internal {
            return invalid(declared.position, "a weak symbol cannot be 'static'");
        }
        if let Some(name) = &declared.linker_name {
            symbol.name = name.clone();
        }
        Ok(())
    }

    pub(super) fn static_assertion(&mut self, node: &Node<ast::StaticAssert>) -> Result<()> {
        if self.integer_constant(&node.node.expression, "the assertion")? != 0 {
            return Ok(());
        }
        let message = self.string_text(self.outline.tokens(node.node.message.span).start)?;
        invalid(
            self.position(node.span),
            format!("static assertion failed: \"{message}\""),
        )
    }

    /// Settles what only the end of the file can.
    pub(super) fn finish_symbols(&mut self) -> Result<()> {
        for id in self.symbols.keys() {
            self.symbols[id].is_standard = self.is_standard_function(&self.symbols[id]);
            let symbol = &mut self.symbols[id];
            let uses = self.inline_uses[id];
            let is_gnu =
                self.options.gnu89_inline || self.options.c90 || symbol.properties.gnu_inline;
            let is_external = if is_gnu {
                uses.external_in_gnu_c
            } else {
                uses.external_in_iso_c
            };
            match (&symbol.definition, symbol.ty.element()) {
                (Definition::Function(_) | Definition::Refused(_), _) => {
                    symbol.is_inline_only = !symbol.is_internal && !is_external;
                }
                (Definition::Tentative, Some(element)) if symbol.ty.is_unsized_array() => {
                    let message =
                        format!("the array '{}' is taken to have one element", symbol.name);
                    self.reporter
                        .warn("tentative-array", symbol.position, message);
                    symbol.ty = element.clone().array(Some(1));
                }
                (Definition::Tentative, _) => {
                    complete_size(&symbol.ty, &format!("'{}'", symbol.name), symbol.position)?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// See `builtins.h` for the names of builtins.
fn linker_name(name: &str, is_static: bool) -> String {
    match name.strip_prefix("__builtin_") {
        Some(rest) if is_static => format!("builtin.{}", rest.replace('$', ".")),
        Some(rest) => rest.into(),
        None => identifier_text(name),
    }
}
