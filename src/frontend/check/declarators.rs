//! Declarators: pointers, arrays and functions around a base type.

use super::attributes::Attributes;
use super::specifiers::{Specifiers, Storage, add_qualifier, qualify};
use super::{Binding, Checker, MAX_SIZE, check_depth, complete_size, too_large};
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::scopes::ClosedScope;
use crate::frontend::typed::{CType, FunctionType, Kind, Qualifiers, VariableId};
use crate::source::Position;
use lang_c::ast::{self, ArraySize, DeclaratorKind, DerivedDeclarator, Ellipsis, Extension};
use lang_c::span::{Node, Span};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Parameter,
    Other,
}

pub(super) struct Declared<'a> {
    /// Empty for an abstract declarator.
    pub name: &'a str,
    pub position: Position,
    pub ty: CType,
    /// With those of the specifiers.
    pub attributes: Attributes,
    /// From `asm("...")`.
    pub linker_name: Option<String>,
    /// Present if the declarator itself makes the name a function.
    pub parameters: Option<Parameters<'a>>,
}

impl Declared<'_> {
    /// Only a function's definition may list names without types.
    pub fn forbid_parameter_names(&self) -> Result<()> {
        match &self.parameters {
            Some(Parameters::OldStyle(names)) if !names.is_empty() => {
                invalid(self.position, "the parameters have no types")
            }
            _ => Ok(()),
        }
    }
}

pub(super) enum Parameters<'a> {
    Prototype {
        variables: Vec<(VariableId, Position)>,
        names: ClosedScope<'a, Binding>,
        tags: ClosedScope<'a, CType>,
    },
    OldStyle(Vec<(&'a str, Position)>),
}

impl<'a> Checker<'a> {
    pub(super) fn declarator(
        &mut self,
        specifiers: &Specifiers,
        node: Option<&Node<ast::Declarator>>,
        role: Role,
    ) -> Result<Declared<'a>> {
        let mut declared = Declared {
            name: "",
            position: specifiers.position,
            ty: specifiers.ty.clone(),
            attributes: specifiers.attributes.clone(),
            linker_name: None,
            parameters: None,
        };
        if let Some(node) = node {
            self.follow_declarator(node, role, &mut declared)?;
        }
        declared.ty = declared
            .attributes
            .apply_mode(declared.ty, declared.position)?;
        Ok(declared)
    }

    fn follow_declarator(
        &mut self,
        node: &Node<ast::Declarator>,
        role: Role,
        declared: &mut Declared<'a>,
    ) -> Result<()> {
        let (steps, identifier) = derivation_steps(node);
        if let Some(span) = identifier {
            (declared.name, declared.position) = (self.name(span), self.position(span));
        }
        let last = steps
            .iter()
            .rposition(|step| matches!(step, Step::Derive(_)));
        for (index, step) in steps.iter().enumerate() {
            let tokens = match step {
                Step::Enter(inner) => {
                    let first = self.outline.tokens(*inner).start;
                    Some(first..first)
                }
                Step::Derive(step) => {
                    let decays = role == Role::Parameter && Some(index) == last;
                    declared.forbid_parameter_names()?;
                    (declared.ty, declared.parameters) =
                        self.derive(declared.ty.clone(), step, decays)?;
                    let tokens = self.outline.tokens(step.span);
                    matches!(step.node, DerivedDeclarator::Pointer(_))
                        .then(|| tokens.start + 1..tokens.end)
                }
            };
            // Here `aligned` belongs to the type so far, and `packed` to nothing.
            if let Some(tokens) = tokens {
                let mut inner = Attributes::default();
                self.claim_type_attributes(tokens, &mut inner)?;
                declared.ty = inner.apply_to_type(declared.ty.clone(), declared.position)?;
            }
            check_depth(
                declared.ty.depth.max(declared.ty.function_count),
                declared.position,
            )?;
        }
        for extension in &node.node.extensions {
            if let Extension::AsmLabel(label) = &extension.node {
                let first_token = self.outline.tokens(label.span).start;
                declared.linker_name = Some(self.linker_name(first_token, "symbol")?);
            }
        }
        let mut tokens = self.outline.tokens(node.span);
        if let Some(label) = node.node.extensions.last() {
            tokens.end = self.outline.tokens(label.span).end;
        }
        self.claim_attributes(tokens, &mut declared.attributes)
    }

    fn derive(
        &mut self,
        base: CType,
        step: &Node<DerivedDeclarator>,
        decays: bool,
    ) -> Result<(CType, Option<Parameters<'a>>)> {
        let position = self.position(step.span);
        let (types, variadic, parameters) = match &step.node {
            DerivedDeclarator::Pointer(list) | DerivedDeclarator::Block(list) => {
                return Ok((
                    qualify(base.pointer(), self.qualifiers(list)?, position)?,
                    None,
                ));
            }
            DerivedDeclarator::Array(array) => {
                return Ok((self.array_type(base, &array.node, decays, position)?, None));
            }
            DerivedDeclarator::Function(function) if function.node.parameters.is_empty() => {
                (None, false, Parameters::OldStyle(Vec::new()))
            }
            DerivedDeclarator::Function(function) => {
                let (types, parameters) = self.prototype(&function.node)?;
                (
                    Some(types),
                    function.node.ellipsis == Ellipsis::Some,
                    parameters,
                )
            }
            DerivedDeclarator::KRFunction(names) => {
                let names = names
                    .iter()
                    .map(|name| (self.name(name.span), self.position(name.span)));
                (None, false, Parameters::OldStyle(names.collect()))
            }
        };
        if base.element().is_some() || base.function().is_some() {
            return invalid(position, format!("a function cannot return {base}"));
        }
        let function = FunctionType {
            result: base.unqualified(),
            parameters: types,
            variadic,
        };
        Ok((Kind::Function(Rc::new(function)).into(), Some(parameters)))
    }

    fn qualifiers<T>(&self, list: &[Node<T>]) -> Result<Qualifiers> {
        let mut qualifiers = Qualifiers::default();
        for qualifier in list {
            add_qualifier(self.token(qualifier.span), &mut qualifiers)?;
        }
        Ok(qualifiers)
    }

    fn array_type(
        &mut self,
        element: CType,
        array: &ast::ArrayDeclarator,
        decays: bool,
        position: Position,
    ) -> Result<CType> {
        let element_size = complete_size(&element, "the array's element", position)?;
        if element_size % element.alignment() != 0 {
            return invalid(
                position,
                "the array's elements are aligned to more than their size",
            );
        }
        if !decays && !array.qualifiers.is_empty() {
            return invalid(
                position,
                "only a parameter may have qualifiers or 'static' in '[]'",
            );
        }
        let length = match &array.size {
            ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) => {
                self.array_length(size, element_size, decays)?
            }
            ArraySize::VariableUnknown if !decays => {
                return refuse(position, "a variable-length array");
            }
            ArraySize::VariableUnknown | ArraySize::Unknown => None,
        };
        Ok(match decays {
            true => element
                .pointer()
                .qualified(self.qualifiers(&array.qualifiers)?),
            false => element.array(length),
        })
    }

    fn array_length(
        &mut self,
        size: &Node<ast::Expression>,
        element_size: u32,
        decays: bool,
    ) -> Result<Option<u32>> {
        let size = self.integer_value(size, "the array's size")?;
        match size.as_integer() {
            None if decays && !size.has_effects() => Ok(None),
            None if self.names.at_file_scope() => {
                invalid(size.position, "the array's size is not constant")
            }
            None => refuse(size.position, "a variable-length array"),
            Some(..0) => invalid(size.position, "the array's size is negative"),
            Some(length) if length * i128::from(element_size.max(1)) > MAX_SIZE.into() => {
                too_large(size.position)
            }
            Some(length) => {
                if length == 0 {
                    self.reporter
                        .extension(size.position, "an array of size zero");
                }
                Ok(Some(length as u32))
            }
        }
    }

    fn prototype(
        &mut self,
        function: &ast::FunctionDeclarator,
    ) -> Result<(Vec<CType>, Parameters<'a>)> {
        self.names.enter();
        self.tags.enter();
        let variables = self.prototype_variables(function);
        let (names, tags) = (self.names.leave(), self.tags.leave());
        let variables = variables?;
        let types = variables.iter().map(|(variable, _)| {
            let ty = &self.variables[*variable].ty;
            ty.as_transparent().unwrap_or_else(|| ty.unqualified())
        });
        Ok((
            types.collect(),
            Parameters::Prototype {
                variables,
                names,
                tags,
            },
        ))
    }

    fn prototype_variables(
        &mut self,
        function: &ast::FunctionDeclarator,
    ) -> Result<Vec<(VariableId, Position)>> {
        let mut variables = Vec::new();
        for parameter in &function.parameters {
            let specifiers = self.specifiers(&parameter.node.specifiers)?;
            let declared = self.declarator(
                &specifiers,
                parameter.node.declarator.as_ref(),
                Role::Parameter,
            )?;
            let stands_alone =
                function.parameters.len() == 1 && function.ellipsis == Ellipsis::None;
            let is_bare = declared.name.is_empty()
                && specifiers.storage.is_none()
                && declared.ty.qualifiers == Qualifiers::default();
            if !(declared.ty.is_void() && stands_alone && is_bare) {
                variables.push((self.parameter(&specifiers, &declared)?, declared.position));
            }
        }
        Ok(variables)
    }

    /// Declares a parameter, at its adjusted type.
    pub(super) fn parameter(
        &mut self,
        specifiers: &Specifiers,
        declared: &Declared<'a>,
    ) -> Result<VariableId> {
        let position = declared.position;
        if !matches!(specifiers.storage, None | Some(Storage::Register))
            || specifiers.has_function_specifier
        {
            return invalid(
                specifiers.position,
                "a parameter can have no storage class but 'register'",
            );
        }
        declared
            .attributes
            .forbid_alignas("a parameter", position)?;
        let ty = match &declared.ty.kind {
            Kind::Void => return invalid(position, "a parameter cannot have the type 'void'"),
            Kind::Array(element, _) => CType::clone(element).pointer(),
            Kind::Function(_) => declared.ty.clone().pointer(),
            _ => declared.ty.clone(),
        };
        let variable = self.new_variable(declared.name, ty);
        self.variables[variable].is_register = specifiers.storage.is_some();
        if !declared.name.is_empty() {
            self.bind(declared.name, Binding::Variable(variable), position)?;
        }
        Ok(variable)
    }
}

enum Step<'n> {
    Derive(&'n Node<DerivedDeclarator>),
    /// Into parentheses.
    Enter(Span),
}

/// The steps from the base type to the declared one, and the place of the name.
fn derivation_steps(mut node: &Node<ast::Declarator>) -> (Vec<Step<'_>>, Option<Span>) {
    let mut steps = Vec::new();
    loop {
        let derived = &node.node.derived;
        let pointers =
            derived.partition_point(|step| matches!(step.node, DerivedDeclarator::Pointer(_)));
        steps.extend(
            derived[..pointers]
                .iter()
                .chain(derived[pointers..].iter().rev())
                .map(Step::Derive),
        );
        match &node.node.kind.node {
            DeclaratorKind::Declarator(inner) => {
                steps.push(Step::Enter(inner.span));
                node = inner;
            }
            DeclaratorKind::Identifier(identifier) => return (steps, Some(identifier.span)),
            DeclaratorKind::Abstract => return (steps, None),
        }
    }
}
