//! Declarations: what each kind means, with typedefs and automatic variables in full.

use super::conversions::Purpose;
use super::declarators::{Declared, Role};
use super::specifiers::{Specifiers, Storage};
use super::{Binding, Checker, complete_size};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{Initializer, Statement, StatementKind, VariableId};
use lang_c::ast;
use lang_c::span::Node;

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
}
