//! Functions and static objects: their linkage, and what their declarations add up to.

use super::declarators::Declared;
use super::specifiers::{Specifiers, Storage};
use super::{Binding, Checker, complete_size};
use crate::clight::Inlining;
use crate::frontend::parse::identifier_text;
use crate::frontend::report::{Result, invalid};
use crate::frontend::typed::{CType, Data, Definition, Initializer, Properties, Symbol, SymbolId};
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
    pub(super) fn static_local(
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

    pub(super) fn linked_object(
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
        mut initializer: Initializer,
    ) -> Result<()> {
        if Data::new(&ty, &initializer).is_err() {
            self.fold_initializer(&mut initializer);
            Data::new(&ty, &initializer)?;
        }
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
        if declared.attributes.properties.weak && self.taken_as_present.contains(&symbol) {
            return invalid(
                declared.position,
                "the symbol is made weak after an initializer has tested its address",
            );
        }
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
