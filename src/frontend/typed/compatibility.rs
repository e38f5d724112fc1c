//! Compatible and composite types (C11 6.2.7), and the promotions.

use super::{CType, FunctionType, Integer, Kind, Precision, Rank};
use std::rc::Rc;

impl CType {
    pub fn is_compatible(&self, other: &CType) -> bool {
        self.qualifiers == other.qualifiers && self.is_like(other)
    }

    /// Compatible, but for the outermost qualifiers.
    pub fn is_like(&self, other: &CType) -> bool {
        match (&self.kind, &other.kind) {
            (Kind::Void, Kind::Void) => true,
            (Kind::Enum(left), Kind::Enum(right)) => Rc::ptr_eq(left, right),
            (Kind::Record(left), Kind::Record(right)) => Rc::ptr_eq(left, right),
            (Kind::Float(left), Kind::Float(right)) => left == right,
            (Kind::Pointer(left), Kind::Pointer(right)) => left.is_compatible(right),
            (Kind::Array(left, left_length), Kind::Array(right, right_length)) => {
                left.is_like(right)
                    && left_length.or(*right_length) == right_length.or(*left_length)
            }
            (Kind::Function(left), Kind::Function(right)) => {
                Rc::ptr_eq(left, right) || left.is_compatible(right)
            }
            _ => self.is_integer() && self.integer() == other.integer(),
        }
    }

    /// What two compatible types say together.
    pub fn composite(&self, other: &CType) -> CType {
        let kind = match (&self.kind, &other.kind) {
            (Kind::Pointer(left), Kind::Pointer(right)) => {
                Kind::Pointer(Rc::new(left.composite(right)))
            }
            (Kind::Array(left, left_length), Kind::Array(right, right_length)) => Kind::Array(
                Rc::new(left.composite(right)),
                left_length.or(*right_length),
            ),
            (Kind::Function(left), Kind::Function(right)) if !Rc::ptr_eq(left, right) => {
                Kind::Function(Rc::new(left.composite(right)))
            }
            (kind, _) => kind.clone(),
        };
        CType {
            kind,
            unaligned: self.unaligned || other.unaligned,
            given_alignment: self.given_alignment.max(other.given_alignment),
            ..*self
        }
    }

    /// After the integer promotions.
    pub fn promoted(&self) -> CType {
        match self.integer() {
            Some(integer) if integer.rank < Rank::Int => CType::int(),
            Some(integer) => integer.into(),
            None => self.unqualified(),
        }
    }

    /// After the default argument promotions.
    pub fn promoted_argument(&self) -> CType {
        match self.kind {
            Kind::Float(Precision::Float) => Precision::Double.into(),
            _ => self.promoted(),
        }
    }

    /// The result of the usual arithmetic conversions on two promoted types.
    pub fn common(&self, other: &CType) -> CType {
        let (Some(left), Some(right)) = (self.integer(), other.integer()) else {
            let precision = self.precision().max(other.precision());
            return precision.unwrap_or(Precision::Double).into();
        };
        if self.field_width.or(other.field_width).is_some() {
            let order = |ty: &CType, integer: Integer| {
                (ty.field_width.unwrap_or(integer.width()), !integer.signed)
            };
            let is_left = order(self, left) >= order(other, right);
            return if is_left { self } else { other }.clone();
        }
        let (low, high) = if left.rank <= right.rank {
            (left, right)
        } else {
            (right, left)
        };
        let signed = high.signed && (low.signed || low.size() < high.size());
        Integer { signed, ..high }.into()
    }
}

impl FunctionType {
    /// Whether it passes its values as the other does. gcc asks no more of a builtin's declaration.
    pub fn resembles(&self, other: &FunctionType) -> bool {
        let shape = |ty: &CType| (ty.is_pointer(), ty.is_integer(), ty.precision(), ty.size());
        let lists = self.parameters.as_ref().zip(other.parameters.as_ref());
        shape(&self.result) == shape(&other.result)
            && lists.is_none_or(|(one, two)| one.iter().map(shape).eq(two.iter().map(shape)))
    }

    fn is_compatible(&self, other: &FunctionType) -> bool {
        let parameters_agree = match (&self.parameters, &other.parameters) {
            (None, None) => true,
            (Some(left), Some(right)) => {
                left.len() == right.len()
                    && left.iter().zip(right).all(|(one, two)| one.is_like(two))
            }
            (Some(listed), None) | (None, Some(listed)) => listed
                .iter()
                .all(|each| each.is_like(&each.promoted_argument())),
        };
        parameters_agree && self.variadic == other.variadic && self.result.is_like(&other.result)
    }

    fn composite(&self, other: &FunctionType) -> FunctionType {
        let parameters = match (&self.parameters, &other.parameters) {
            (Some(left), Some(right)) => Some(
                left.iter()
                    .zip(right)
                    .map(|(one, two)| one.composite(two))
                    .collect(),
            ),
            (left, right) => left.as_ref().or(right.as_ref()).cloned(),
        };
        FunctionType {
            result: self.result.composite(&other.result),
            parameters,
            variadic: self.variadic,
        }
    }
}
