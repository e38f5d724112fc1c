//! Cuts a small local into slots, each of which a variable can hold.

use crate::clight::{CompositeKind, FloatSize, Layouts, Type, TypeId, Unit};
use crate::words::{Size, Width};

/// More would only be spilled again.
const MOST_SLOTS: usize = 16;
const LARGEST_HELD_LOCAL: u32 = 8 * MOST_SLOTS as u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub offset: u32,
    pub size: Size,
    /// Its variable holds a `float` widened. Any other holds the bytes as an unsigned number.
    pub is_single: bool,
}

impl Slot {
    pub fn width(self) -> Width {
        match self.is_single {
            true => Width::W64,
            false => self.size.width(),
        }
    }

    fn end(self) -> u32 {
        self.offset + self.size.bytes()
    }
}

/// An offset into a local. Locals are counted through a function and all that is inlined into it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Spot {
    pub local: usize,
    pub offset: u32,
}

impl Spot {
    pub fn moved(self, distance: u32) -> Spot {
        let offset = self.offset.wrapping_add(distance);
        Spot { offset, ..self }
    }
}

/// The slots that are exactly the `size` bytes from `offset` on.
pub(super) fn covering(slots: &[Slot], offset: u32, size: u32) -> Option<&[Slot]> {
    let first = slots.iter().position(|slot| slot.offset == offset)?;
    let last = (slots[first..].iter()).position(|slot| slot.end() - offset == size)?;
    Some(&slots[first..=first + last])
}

/// A slot for each scalar of the type, and words for the rest. None if they would be too many.
pub(super) fn cut_into_slots(unit: &Unit, layouts: &Layouts, ty: TypeId) -> Vec<Slot> {
    let mut cutter = Cutter {
        unit,
        layouts,
        slots: Vec::new(),
    };
    if layouts.size(ty) <= LARGEST_HELD_LOCAL {
        cutter.cut(ty, 0);
        cutter.fill_up_to(layouts.size(ty));
    }
    if cutter.slots.len() > MOST_SLOTS {
        cutter.slots.clear();
    }
    cutter.slots
}

struct Cutter<'a> {
    unit: &'a Unit,
    layouts: &'a Layouts,
    slots: Vec<Slot>,
}

impl Cutter<'_> {
    fn end(&self) -> u32 {
        self.slots.last().map_or(0, |slot| slot.end())
    }

    fn fill_up_to(&mut self, limit: u32) {
        for size in [Size::Size1, Size::Size2] {
            if self.end() & size.bytes() != 0 && self.end() + size.bytes() <= limit {
                self.push(size, false);
            }
        }
        for size in [Size::Size4, Size::Size2, Size::Size1] {
            while self.end() + size.bytes() <= limit {
                self.push(size, false);
            }
        }
    }

    fn push(&mut self, size: Size, is_single: bool) {
        self.slots.push(Slot {
            offset: self.end(),
            size,
            is_single,
        });
    }

    /// The carriers of bit-fields overlap; the first one wins.
    fn scalar(&mut self, offset: u32, bytes: u32, is_single: bool) {
        if let Some(size) = Size::of_bytes(bytes).filter(|_| offset >= self.end()) {
            self.fill_up_to(offset);
            self.push(size, is_single);
        }
    }

    fn cut(&mut self, ty: TypeId, offset: u32) {
        let size = self.layouts.size(ty);
        match self.unit.types[ty] {
            _ if size == 0 => {}
            Type::Float(precision) => self.scalar(offset, size, precision == FloatSize::Single),
            Type::Array(element, count) => {
                (0..count).for_each(|index| self.cut(element, offset + index * (size / count)));
            }
            Type::Composite(id) if self.unit.composites[id].kind == CompositeKind::Struct => {
                for (index, member) in (0..).zip(&self.unit.composites[id].members) {
                    let place = self.layouts.member(id, index);
                    match place.bits {
                        None => self.cut(member.ty, offset + place.offset),
                        Some(field) if field.width > 0 && field.carrier_size <= 4 => {
                            self.scalar(offset + place.offset, field.carrier_size, false);
                        }
                        Some(_) => {}
                    }
                }
            }
            Type::Bool | Type::Int(..) | Type::Pointer(_) if size <= 4 => {
                self.scalar(offset, size, false);
            }
            _ => {}
        }
    }
}
