//! Initializers: designators, elided braces, and later values that replace earlier ones.

use super::conversions::Purpose;
use super::{Checker, MAX_SIZE, complete_size, too_large};
use crate::clight::UnaryOp;
use crate::frontend::parse::TokenKind;
use crate::frontend::report::{Result, invalid, refuse};
use crate::frontend::typed::{CType, Definition, Expr, ExprKind, Initializer, Kind};
use crate::source::Position;
use lang_c::ast::{self, Designator, InitializerListItem};
use lang_c::span::Node;
use std::collections::BTreeMap;

/// In all range designators of a file together.
const MAX_REPEATED_VALUES: u64 = 4_000_000;

/// The start of the names of compound literals at file scope.
pub(super) const LITERAL_PREFIX: &str = ".literal.";

/// A list in braces that is being read.
struct List<'t> {
    ty: &'t CType,
    /// A flexible array member may get values.
    may_extend: bool,
    path: Vec<Step>,
    result: Initializer,
}

/// One level of the way from the object in braces down to the part that is next in turn.
struct Step {
    aggregate: CType,
    index: u32,
    /// Less than `index` only for a range designator.
    first: u32,
}

impl Step {
    fn at(aggregate: &CType, index: u32) -> Step {
        Step {
            aggregate: aggregate.clone(),
            index,
            first: index,
        }
    }

    /// At the first part from this index on that takes a value, or past the end.
    fn from(aggregate: &CType, index: u32) -> Step {
        let members = aggregate.members().iter().skip(index as usize);
        Step::at(
            aggregate,
            index + members.take_while(|member| member.is_padding()).count() as u32,
        )
    }

    fn part(&self) -> Option<&CType> {
        match &self.aggregate.kind {
            Kind::Array(element, length) => length
                .is_none_or(|length| self.index < length)
                .then_some(element),
            _ => Some(&self.aggregate.members().get(self.index as usize)?.ty),
        }
    }
}

/// Moves to the next part, leaving aggregates that are full. Past the end, the path is empty.
fn advance(path: &mut Vec<Step>) {
    while let Some(last) = path.pop() {
        let next = Step::from(&last.aggregate, last.index + 1);
        if !last.aggregate.is_union() && next.part().is_some() {
            path.iter_mut().for_each(|step| step.first = step.index);
            return path.push(next);
        }
    }
}

fn store(into: &mut Initializer, path: &[Step], value: Initializer) {
    let Some((step, rest)) = path.split_first() else {
        return *into = value;
    };
    if let Initializer::Value(whole) = into {
        *into = Initializer::Parts(characters(whole, &step.aggregate));
    }
    if let Initializer::Parts(parts) = into {
        if step.aggregate.is_union() {
            parts.retain(|&index, _| index == step.index);
        }
        for index in step.first..step.index {
            store(parts.entry(index).or_default(), rest, value.clone());
        }
        store(parts.entry(step.index).or_default(), rest, value);
    }
}

/// The element of a string that has these bytes.
pub(super) fn character(bytes: &[u8], ty: &CType, position: Position) -> Expr {
    let number = (bytes.iter()).fold(0, |number, &byte| number << 8 | i128::from(byte));
    Expr::integer(number, ty.unqualified(), position)
}

/// The elements of a string, so that one can be replaced. As in gcc, any other value is dropped.
fn characters(value: &Expr, array: &CType) -> BTreeMap<u32, Initializer> {
    let (ExprKind::String(bytes), Kind::Array(element, length)) = (&value.kind, &array.kind) else {
        return BTreeMap::new();
    };
    let units = bytes
        .chunks(element.bytes() as usize)
        .map(|unit| Initializer::Value(character(unit, element, value.position)));
    (0..length.unwrap_or(u32::MAX)).zip(units).collect()
}

/// The value of a struct does not include its flexible array member.
pub(super) fn without_flexible_part(ty: &CType, mut initializer: Initializer) -> Initializer {
    if let Initializer::Parts(parts) = &mut initializer {
        parts.retain(|&index, _| !ty.members()[index as usize].ty.is_unsized_array());
    }
    initializer
}

fn is_string_for(value: &Expr, ty: &CType) -> bool {
    matches!(value.kind, ExprKind::String(_)) && ty.element().is_some_and(CType::is_integer)
}

fn count_values(initializer: &Initializer) -> u64 {
    match initializer {
        Initializer::Value(_) => 1,
        Initializer::Parts(parts) => 1 + parts.values().map(count_values).sum::<u64>(),
    }
}

impl Checker<'_> {
    /// Gives an array of unknown length its length.
    pub(super) fn initializer(
        &mut self,
        ty: &mut CType,
        node: &Node<ast::Initializer>,
        is_static: bool,
    ) -> Result<Initializer> {
        let position = self.position(node.span);
        match &node.node {
            ast::Initializer::List(items) => self.list_initializer(ty, items, is_static, position),
            ast::Initializer::Expression(expression) => {
                require_complete(ty, position)?;
                let value = self.expression(expression)?;
                let initializer = self.whole_initializer(ty, value)?;
                complete_array(ty, &initializer, position)?;
                Ok(initializer)
            }
        }
    }

    pub(super) fn list_initializer(
        &mut self,
        ty: &mut CType,
        items: &[Node<InitializerListItem>],
        is_static: bool,
        position: Position,
    ) -> Result<Initializer> {
        require_complete(ty, position)?;
        let initializer = self.braces(ty, items, is_static)?;
        complete_array(ty, &initializer, position)?;
        Ok(initializer)
    }

    fn braces(
        &mut self,
        ty: &CType,
        items: &[Node<InitializerListItem>],
        may_extend: bool,
    ) -> Result<Initializer> {
        let is_empty = items
            .first()
            .is_none_or(|item| self.token(item.span).fixed() == "}");
        if ty.is_scalar() {
            return self.scalar_in_braces(ty, items);
        }
        let mut list = List {
            ty,
            may_extend,
            path: vec![Step::from(ty, 0)],
            result: Initializer::default(),
        };
        for (index, item) in items.iter().enumerate().filter(|_| !is_empty) {
            let position = self.position(item.span);
            if !item.node.designation.is_empty() {
                list.path = self.designated_path(ty, &item.node.designation)?;
            }
            match &item.node.initializer.node {
                ast::Initializer::List(inner) => {
                    let part = list.path.last().and_then(Step::part);
                    let value = part
                        .map(|part| self.braces(part, inner, false))
                        .transpose()?;
                    self.add_value(&mut list, value, position)?;
                }
                ast::Initializer::Expression(expression) => {
                    if self.add_run_of_numbers(&mut list, expression)? {
                        continue;
                    }
                    let value = self.expression(expression)?;
                    if index == 0 && item.node.designation.is_empty() && is_string_for(&value, ty) {
                        list.result = self.whole_initializer(ty, value)?;
                        list.path.clear();
                    } else {
                        let value = self.descend(&mut list.path, value)?;
                        self.add_value(&mut list, value, position)?;
                    }
                }
            }
        }
        Ok(list.result)
    }

    /// The outline has one constant for several numbers in a row. Says whether this is such a one.
    fn add_run_of_numbers(
        &mut self,
        list: &mut List,
        node: &Node<ast::Expression>,
    ) -> Result<bool> {
        let ast::Expression::Constant(constant) = &node.node else {
            return Ok(false);
        };
        let tokens = &self.source.tokens[self.outline.tokens(constant.span)];
        let mut is_negated = false;
        for token in tokens.iter().filter(|_| tokens.len() > 1) {
            if let TokenKind::Number(text) = token.kind {
                let mut value = self.number(text, token.position)?;
                if is_negated {
                    value = Expr::unary(UnaryOp::Negate, value, token.position);
                }
                let value = self.descend(&mut list.path, value)?;
                self.add_value(list, value, token.position)?;
            }
            is_negated = token.fixed() == "-";
        }
        Ok(tokens.len() > 1)
    }

    /// There is no value once the object is full.
    fn add_value(
        &mut self,
        list: &mut List,
        value: Option<Initializer>,
        position: Position,
    ) -> Result<()> {
        match value {
            Some(value) => {
                self.check_target(&list.path, &value, list.may_extend, position)?;
                store(&mut list.result, &list.path, value);
            }
            None => self.warn_of_excess(list.ty, position),
        }
        advance(&mut list.path);
        Ok(())
    }

    fn warn_of_excess(&mut self, ty: &CType, position: Position) {
        self.reporter.warn(
            "excess-initializers",
            position,
            format!("too many initializers for {ty}"),
        );
    }

    /// For empty braces, the outline has a zero.
    fn scalar_in_braces(
        &mut self,
        ty: &CType,
        items: &[Node<InitializerListItem>],
    ) -> Result<Initializer> {
        let position = self.position(items[0].span);
        if let Some(extra) = items.get(1) {
            self.warn_of_excess(ty, self.position(extra.span));
        }
        if !items[0].node.designation.is_empty() {
            return invalid(position, format!("{ty} has no parts to designate"));
        }
        if matches!(items[0].node.initializer.node, ast::Initializer::List(_)) {
            self.reporter
                .extension(position, "two pairs of braces around a scalar");
        }
        self.initializer(&mut ty.clone(), &items[0].node.initializer, false)
    }

    /// Enters aggregates whose braces are elided, down to the part that the value is for.
    fn descend(&mut self, path: &mut Vec<Step>, value: Expr) -> Result<Option<Initializer>> {
        while let Some(part) = path.last().and_then(Step::part) {
            if part.is_scalar()
                || is_string_for(&value, part)
                || part.record().is_some() && part.is_like(&value.ty)
            {
                return self.whole_initializer(part, value).map(Some);
            }
            path.push(Step::from(part, 0));
        }
        Ok(None)
    }

    fn check_target(
        &mut self,
        path: &[Step],
        value: &Initializer,
        may_extend: bool,
        position: Position,
    ) -> Result<()> {
        let mut copies = 1u64;
        for (depth, step) in path.iter().enumerate() {
            if step.part().is_some_and(CType::is_unsized_array) && !(may_extend && depth == 0) {
                return invalid(
                    position,
                    "only a static struct can have its flexible array member initialized",
                );
            }
            let stride = step
                .aggregate
                .element()
                .filter(|_| step.aggregate.is_unsized_array());
            if (u64::from(step.index) + 1) * u64::from(stride.map_or(0, CType::bytes))
                > MAX_SIZE.into()
            {
                return too_large(position);
            }
            copies = copies.saturating_mul(u64::from(step.index - step.first) + 1);
        }
        if copies > 1 {
            if value.has_effects() {
                return refuse(
                    position,
                    "a value with side effects for a range of elements",
                );
            }
            self.repeated_values = self
                .repeated_values
                .saturating_add(copies.saturating_mul(count_values(value)));
            if self.repeated_values > MAX_REPEATED_VALUES {
                return invalid(
                    position,
                    format!("the ranges are over the limit of {MAX_REPEATED_VALUES} values"),
                );
            }
        }
        Ok(())
    }

    fn designated_path(
        &mut self,
        whole: &CType,
        designators: &[Node<Designator>],
    ) -> Result<Vec<Step>> {
        let mut path: Vec<Step> = Vec::new();
        for designator in designators {
            let mut ty = path.last().and_then(Step::part).unwrap_or(whole).clone();
            let (first, last) = match &designator.node {
                Designator::Member(name) => {
                    for index in self.member_path(&ty, name)? {
                        path.push(Step::at(&ty, index));
                        ty = ty.members()[index as usize].ty.clone();
                    }
                    continue;
                }
                Designator::Index(index) => {
                    let index = self.designated_index(&ty, index)?;
                    (index, index)
                }
                Designator::Range(range) => (
                    self.designated_index(&ty, &range.node.from)?,
                    self.designated_index(&ty, &range.node.to)?,
                ),
            };
            if first > last {
                return invalid(
                    self.position(designator.span),
                    "the range of elements is empty",
                );
            }
            path.push(Step {
                first,
                ..Step::at(&ty, last)
            });
        }
        Ok(path)
    }

    fn designated_index(&mut self, array: &CType, node: &Node<ast::Expression>) -> Result<u32> {
        let index = self.integer_constant(node, "the index")?;
        match array.kind {
            Kind::Array(_, length) if (0..length.unwrap_or(MAX_SIZE).into()).contains(&index) => {
                Ok(index as u32)
            }
            _ => invalid(
                self.position(node.span),
                format!("{array} has no element {index}"),
            ),
        }
    }

    /// From one expression, which has not been converted to a value yet.
    fn whole_initializer(&mut self, ty: &CType, value: Expr) -> Result<Initializer> {
        if is_string_for(&value, ty) {
            return self.string_initializer(ty, value);
        }
        if ty.element().is_some() {
            return invalid(
                value.position,
                format!("{ty} needs an initializer in braces"),
            );
        }
        match value.kind {
            ExprKind::Literal(_, initializer) if ty.is_like(&value.ty) => return Ok(*initializer),
            ExprKind::Symbol(symbol) if self.function.is_none() && ty.is_like(&value.ty) => {
                let symbol = &self.symbols[symbol];
                if let Definition::Object(initializer) = &symbol.definition
                    && (symbol.name.starts_with(LITERAL_PREFIX) || symbol.is_constant())
                {
                    return Ok(without_flexible_part(ty, initializer.clone()));
                }
            }
            _ => {}
        }
        let value = self.load(value)?;
        self.convert_implicitly(value, ty, Purpose::Initialization)
            .map(Initializer::Value)
    }

    fn string_initializer(&mut self, ty: &CType, string: Expr) -> Result<Initializer> {
        let elements = ty.element().zip(string.ty.element());
        let Some((element, _)) = elements.filter(|(wanted, given)| match given.bytes() {
            1 => wanted.bytes() == 1 && !wanted.is_bool(),
            _ => wanted.is_like(given),
        }) else {
            return invalid(
                string.position,
                format!(
                    "{ty} cannot be initialized from a string of type {}",
                    string.ty
                ),
            );
        };
        if ty
            .size()
            .is_some_and(|size| size + element.bytes() < string.ty.bytes())
        {
            self.reporter.warn(
                "excess-initializers",
                string.position,
                format!("the string is too long for {ty}"),
            );
        }
        Ok(Initializer::Value(string))
    }
}

fn require_complete(ty: &CType, position: Position) -> Result<()> {
    if !ty.is_unsized_array() {
        complete_size(ty, "the initialized object", position)?;
    }
    Ok(())
}

fn complete_array(ty: &mut CType, initializer: &Initializer, position: Position) -> Result<()> {
    if let Kind::Array(element, length @ None) = &mut ty.kind {
        *length = Some(match initializer {
            Initializer::Value(string) => string.ty.bytes() / element.bytes(),
            Initializer::Parts(parts) => parts.last_key_value().map_or(0, |(last, _)| last + 1),
        });
    }
    complete_size(ty, "the initialized object", position).map(drop)
}
