//! The type checker: from lang-c's trees to the typed tree, with a message for what is not C.

mod attributes;
mod builtins;
mod calls;
mod constants;
mod conversions;
mod declarations;
mod declarators;
mod enums;
mod expressions;
mod functions;
mod initializers;
mod layout;
mod numbers;
mod operators;
mod overflow;
mod records;
mod specifiers;
mod statements;
mod strings;
mod symbols;

use super::Options;
use super::parse::{Item, Outline, Source, Token, identifier_text};
use super::report::{Error, Reporter, Result, invalid};
use super::scopes::Scopes;
use super::typed::{CType, Program, SymbolId, Variable, VariableId};
use crate::clight::MAX_SIZE;
use crate::source::Position;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use functions::FunctionContext;
use lang_c::ast::ExternalDeclaration;
use lang_c::span::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use symbols::InlineUse;

const MAX_TYPE_DEPTH: u32 = 1_000;

/// What an ordinary identifier stands for.
#[derive(Clone)]
enum Binding {
    Typedef(CType),
    Enumerator(i128, CType),
    Variable(VariableId),
    Symbol(SymbolId),
}

struct Checker<'a> {
    source: &'a Source<'a>,
    options: &'a Options,
    reporter: &'a mut Reporter,
    /// The one that the spans at hand refer to.
    outline: &'a Outline,
    /// For each attribute, whether a declaration has taken it.
    claimed: Vec<bool>,
    names: Scopes<'a, Binding>,
    tags: Scopes<'a, CType>,
    symbols: Program,
    /// The symbols that have linkage, whether or not they are in scope.
    linked: FxHashMap<&'a str, SymbolId>,
    inline_uses: SecondaryMap<SymbolId, InlineUse>,
    /// Those of the external declaration at hand.
    variables: PrimaryMap<VariableId, Variable>,
    function: Option<FunctionContext<'a>>,
    /// Where C asks for an integer constant, a `const` object will not do.
    in_integer_constant: bool,
    /// How many values range designators have repeated so far.
    repeated_values: u64,
    /// Symbols whose address an initializer has taken for nonzero, so that they cannot become weak.
    taken_as_present: FxHashSet<SymbolId>,
    /// Identifiers that a declaration with an error may have meant to declare.
    doubtful: FxHashSet<&'a str>,
}

/// Errors after which checking can go on are left in the reporter.
pub fn check<'a>(
    source: &'a Source,
    options: &'a Options,
    reporter: &'a mut Reporter,
) -> Result<Program> {
    let Some(first) = source.items.first() else {
        return Ok(Program::new());
    };
    let mut checker = Checker {
        source,
        options,
        reporter,
        outline: &first.outline,
        claimed: vec![false; source.attributes.len()],
        names: Scopes::new(),
        tags: Scopes::new(),
        symbols: Program::new(),
        linked: FxHashMap::default(),
        inline_uses: SecondaryMap::new(),
        variables: PrimaryMap::new(),
        function: None,
        in_integer_constant: false,
        repeated_values: 0,
        taken_as_present: FxHashSet::default(),
        doubtful: FxHashSet::default(),
    };
    for item in &source.items {
        if let Err(error) = checker.item(item) {
            checker.recover(*error, item.tokens.clone());
        }
    }
    if checker.reporter.errors == 0 {
        checker.finish_symbols()?;
    }
    Ok(checker.symbols)
}

impl<'a> Checker<'a> {
    fn item(&mut self, item: &'a Item) -> Result<()> {
        self.outline = &item.outline;
        self.variables.clear();
        match self.source.parse(&item.outline)? {
            ExternalDeclaration::FunctionDefinition(definition) => {
                return self.function_definition(&definition);
            }
            ExternalDeclaration::Declaration(declaration) => drop(self.declaration(&declaration)?),
            ExternalDeclaration::StaticAssert(assertion) => self.static_assertion(&assertion)?,
        }
        self.reject_unclaimed_attributes(item.tokens.clone())
    }

    /// Reports the error in a declaration, so that checking can go on after it.
    fn recover(&mut self, error: Error, tokens: Range<usize>) {
        self.reporter.error(error);
        self.doubtful.extend(
            self.source.tokens[tokens]
                .iter()
                .filter_map(Token::identifier),
        );
    }

    fn undeclared<T>(&self, name: &str, position: Position) -> Result<T> {
        match self.doubtful.contains(name) {
            true => invalid(position, ""),
            false => invalid(
                position,
                format!("'{}' is not declared", identifier_text(name)),
            ),
        }
    }

    /// The first token of a node.
    fn token(&self, span: Span) -> &'a Token<'a> {
        &self.source.tokens[self.outline.tokens(span).start]
    }

    fn position(&self, span: Span) -> Position {
        self.token(span).position
    }

    /// The spelling of the identifier that a node starts with.
    fn name(&self, span: Span) -> &'a str {
        self.token(span).identifier().unwrap_or_default()
    }

    fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.names.enter();
        self.tags.enter();
        let result = check(self);
        self.names.leave();
        self.tags.leave();
        result
    }

    /// Declares a name that may be declared only once in its scope.
    fn bind(&mut self, name: &'a str, binding: Binding, position: Position) -> Result<()> {
        if self.names.get_innermost(name).is_some() {
            return invalid(
                position,
                format!("'{name}' is already declared in this scope"),
            );
        }
        self.names.declare(name, binding);
        Ok(())
    }

    fn new_variable(&mut self, name: &str, ty: CType) -> VariableId {
        self.variables.push(Variable {
            name: identifier_text(name),
            ty,
            alignment: None,
            is_register: false,
            address_taken: false,
        })
    }
}

/// The size of a type that must have one. `what` is the subject of the message.
fn complete_size(ty: &CType, what: &str, position: Position) -> Result<u32> {
    match ty.size() {
        Some(size) => Ok(size),
        None if ty.function().is_some() => invalid(position, format!("{what} has a function type")),
        None => invalid(position, format!("{what} has the incomplete type {ty}")),
    }
}

fn too_large<T>(position: Position) -> Result<T> {
    invalid(
        position,
        format!("the size is over the limit of {MAX_SIZE} bytes"),
    )
}

fn check_depth(depth: u32, position: Position) -> Result<()> {
    if depth > MAX_TYPE_DEPTH {
        return invalid(
            position,
            format!("the type is over the limit of {MAX_TYPE_DEPTH} levels or functions"),
        );
    }
    Ok(())
}
