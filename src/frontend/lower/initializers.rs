//! Initialises automatic objects: by a copy of a constant, or by clearing and then storing.

use super::function::FunctionLowering;
use super::places::Place;
use crate::clight::{BinaryOp, Expr, ExprKind, Type};
use crate::frontend::report::Result;
use crate::frontend::typed::{self, CType, Data, Initializer, Integer, Rank, VariableId};
use std::ops::Range;

/// With more constant values than these, a copy is shorter than the stores.
const MOST_STORED_CONSTANTS: usize = 8;
/// A constant to copy from may be this many bytes long for each value in it.
const BYTES_PER_COPIED_VALUE: usize = 32;
/// More words are cleared by a loop.
const MOST_CLEARED_WORDS: u32 = 32;
const WORDS_PER_TURN: u32 = 8;

/// The bytes of a string that go into an array.
fn string_length(value: &typed::Expr, array: &CType) -> Option<u32> {
    let typed::ExprKind::String(bytes) = &value.kind else {
        return None;
    };
    let is_empty = bytes.iter().all(|&byte| byte == 0);
    Some(if is_empty {
        0
    } else {
        array.bytes().min(bytes.len() as u32)
    })
}

/// Lists, for each value in order, the bytes that storing it fills completely.
fn find_filled(ty: &CType, initializer: &Initializer, offset: u32, filled: &mut Vec<Range<u32>>) {
    match initializer {
        Initializer::Value(value) if is_left_to_clearing(value) => {}
        Initializer::Value(value) => {
            filled.push(offset..offset + string_length(value, ty).unwrap_or(ty.bytes()))
        }
        Initializer::Parts(parts) => {
            for (&index, part) in parts {
                match (ty.element(), ty.members().get(index as usize)) {
                    (Some(element), _) => {
                        find_filled(element, part, offset + index * element.bytes(), filled)
                    }
                    (_, Some(member)) if member.layout.bits.is_none() => {
                        find_filled(&member.ty, part, offset + member.layout.offset, filled);
                    }
                    _ => filled.push(offset..offset),
                }
            }
        }
    }
}

/// A narrow zero costs nothing when the word around it is cleared.
fn is_left_to_clearing(value: &typed::Expr) -> bool {
    value.as_integer() == Some(0) && value.ty.bytes() < 4
}

impl FunctionLowering<'_, '_> {
    pub fn initialize(&mut self, variable: VariableId, initializer: &Initializer) -> Result<()> {
        let place = self.variable(variable);
        match initializer {
            Initializer::Value(value) if place.ty.is_scalar() => {
                return self.assign_scalar(&place, value);
            }
            Initializer::Value(value) if place.ty.record().is_some() => {
                return self.assign_aggregate(&place, value, true);
            }
            _ => {}
        }
        // Nothing can watch an automatic object before it has its first value.
        let place = Place {
            ty: place.ty.unqualified(),
            ..place
        };
        let mut filled = Vec::new();
        find_filled(&place.ty, initializer, 0, &mut filled);
        let is_dense = place.ty.bytes() as usize <= filled.len() * BYTES_PER_COPIED_VALUE;
        if filled.len() > MOST_STORED_CONSTANTS
            && is_dense
            && let Ok(data) = Data::new(&place.ty, initializer)
        {
            let contents = self.unit.contents(data, self.position);
            let constant = self
                .unit
                .constant_object("initial", &place.ty, contents, self.position);
            let constant = self.global(constant, &place.ty);
            self.copy(&place, &constant);
            return Ok(());
        }
        self.clear_around(&place, filled);
        self.store_parts(&place, initializer)
    }

    fn store_parts(&mut self, place: &Place, initializer: &Initializer) -> Result<()> {
        let parts = match initializer {
            Initializer::Value(value) => return self.store_part(place, value),
            Initializer::Parts(parts) => parts,
        };
        for (&index, part) in parts {
            let inner = match place.ty.element() {
                Some(element) => {
                    let index = self.int(index);
                    self.element(place, element, index)
                }
                None => self.member(place.clone(), index),
            };
            self.store_parts(&inner, part)?;
        }
        Ok(())
    }

    fn store_part(&mut self, place: &Place, value: &typed::Expr) -> Result<()> {
        match (string_length(value, &place.ty), place.ty.element()) {
            (Some(0), _) => Ok(()),
            (Some(length), Some(element)) => {
                let prefix = element.clone().array(Some(length / element.bytes()));
                let string = self.place(value)?;
                let (to, from) = (
                    self.reinterpret(place, &prefix),
                    self.reinterpret(&string, &prefix.unqualified()),
                );
                self.copy(&to, &from);
                Ok(())
            }
            _ if is_left_to_clearing(value) => Ok(()),
            _ if place.ty.is_scalar() => self.assign_scalar(place, value),
            _ => self.assign_aggregate(place, value, true),
        }
    }

    /// Clears every word that is not wholly filled, and the like bytes after the last word.
    fn clear_around(&mut self, object: &Place, mut filled: Vec<Range<u32>>) {
        let size = object.ty.bytes();
        filled.retain(|bytes| !bytes.is_empty());
        filled.push(size..size);
        let (mut start, mut words) = (0, Vec::<Range<u32>>::new());
        let mut odd_bytes = Vec::new();
        for next in filled {
            let gap = std::mem::replace(&mut start, next.end)..next.start;
            odd_bytes.extend(gap.start.max(size / 4 * 4)..gap.end);
            let around = gap.start / 4..gap.end.div_ceil(4).min(size / 4);
            match words.last_mut() {
                _ if gap.is_empty() => {}
                Some(last) if last.end >= around.start => last.end = around.end,
                _ => words.push(around),
            }
        }
        for run in words {
            self.clear_words(object, run);
        }
        for offset in odd_bytes {
            let offset = self.int(offset);
            self.clear_unit(object, Integer::unsigned(Rank::Char), offset);
        }
    }

    fn clear_words(&mut self, object: &Place, mut words: Range<u32>) {
        if words.len() as u32 > MOST_CLEARED_WORDS {
            let end = words.end - words.len() as u32 % WORDS_PER_TURN;
            self.count(words.start, end, WORDS_PER_TURN, |this, first| {
                this.clear_unit(object, Integer::UNSIGNED, first.clone());
                for further in 1..WORDS_PER_TURN {
                    let (further, int) = (this.int(further), this.unit.types.intern(Type::INT));
                    this.clear_unit(
                        object,
                        Integer::UNSIGNED,
                        this.binary(BinaryOp::Add, first.clone(), further, int),
                    );
                }
            });
            words.start = end;
        }
        for index in words {
            let index = self.int(index);
            self.clear_unit(object, Integer::UNSIGNED, index);
        }
    }

    fn clear_unit(&mut self, object: &Place, unit: Integer, index: Expr) {
        let place = self.element(object, &unit.into(), index);
        self.store(&place, self.expr(ExprKind::Constant(0), place.expr.ty));
    }
}
