//! What a program can learn of a pointer without knowing where its block lies. See `Pointers.v`.

use super::memory::{Memory, Storage};
use super::operators::Relation;
use super::value::{BlockId, Class, Scalar, Value, View};
use crate::clight::BinaryOp::{self, *};
use std::cmp::Ordering;

/// No block lies this near to either end of the address space.
const MARGIN: u32 = 16;

impl Memory {
    /// An operator on two words of which one at least is no number. Nothing if it is undefined.
    pub fn with_pointer(
        &self,
        operator: BinaryOp,
        ty: Scalar,
        left: Value,
        right: Value,
    ) -> Option<Value> {
        if let Some(relation) = Relation::of(operator) {
            let order = match operator {
                Equal | NotEqual => self.equality(left, right)?,
                _ if ty.class == Class::Signed => return None,
                _ => self.order(left, right)?,
            };
            return Some(Value::word(relation.holds(Some(order)).into()));
        }
        match (left.view(), right.view(), operator) {
            (View::Pointer(block, offset), View::Number(number), _)
            | (View::Number(number), View::Pointer(block, offset), Add | And | Or | Xor) => {
                self.with_number(operator, ty, block, offset, number as u32)
            }
            (View::Pointer(one, from), View::Pointer(two, to), Subtract) if one == two => {
                Some(Value::word(from.wrapping_sub(to)))
            }
            _ => None,
        }
    }

    /// The least and the greatest address that a pointer can have, unless it might wrap around.
    fn bounds(&self, block: BlockId, offset: u32) -> Option<(u32, u32)> {
        let slack = (2 * MARGIN + self.block(block).shape.size).wrapping_neg();
        let least = offset.wrapping_add(MARGIN);
        Some((least, least.checked_add(slack)?))
    }

    fn order(&self, left: Value, right: Value) -> Option<Ordering> {
        match (left.view(), right.view()) {
            (View::Pointer(block, offset), View::Number(number)) => {
                let (least, greatest) = self.bounds(block, offset)?;
                match number as u32 {
                    number if number < least => Some(Ordering::Greater),
                    number => (greatest < number).then_some(Ordering::Less),
                }
            }
            (View::Number(_), View::Pointer(..)) => self.order(right, left).map(Ordering::reverse),
            (View::Pointer(one, from), View::Pointer(two, to)) if one == two => {
                Some(self.bounds(one, from)?.0.cmp(&self.bounds(two, to)?.0))
            }
            _ => None,
        }
    }

    /// Any order but `Equal` only means that they differ.
    fn equality(&self, left: Value, right: Value) -> Option<Ordering> {
        let (View::Pointer(one, from), View::Pointer(two, to)) = (left.view(), right.view()) else {
            return self.order(left, right);
        };
        if one == two {
            return Some(from.cmp(&to));
        }
        let is_data = |id, offset| self.block(id).is_live && offset < self.block(id).shape.size;
        let is_code = |id, offset| {
            matches!(self.block(id).shape.storage, Storage::Executable(_)) && offset == 0
        };
        let differ =
            is_data(one, from) && is_data(two, to) || is_code(one, from) && is_code(two, to);
        differ.then_some(Ordering::Less)
    }

    /// Only the low bits that the block's alignment decides can be read or changed.
    fn with_number(
        &self,
        operator: BinaryOp,
        ty: Scalar,
        block: BlockId,
        offset: u32,
        number: u32,
    ) -> Option<Value> {
        let alignment = self.block(block).shape.alignment;
        let offset = match operator {
            Add => offset.wrapping_add(number),
            Subtract => offset.wrapping_sub(number),
            And if number < alignment => return Some(Value::word(offset & number)),
            And if !number < alignment => offset & number,
            Or if number < alignment => offset | number,
            Xor if number < alignment => offset ^ number,
            Remainder if alignment.is_multiple_of(number) => {
                let is_known = ty.class != Class::Signed || offset.is_multiple_of(number);
                return is_known.then(|| Value::word(offset % number));
            }
            _ => return None,
        };
        Some(Value::pointer(block, offset))
    }
}
