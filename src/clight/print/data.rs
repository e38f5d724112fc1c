//! Finds the initializer that gives an object its bytes.

use super::Printer;
use crate::clight::{
    BitField, CompositeId, CompositeKind, FloatSize, GlobalId, Initializer, Object, Type, TypeId,
};
use std::collections::BTreeMap;
use std::ops::Range;

/// How many characters go on a line before it is broken.
const LINE_LENGTH: usize = 80;

/// The parts of an object that are not zero, by their offsets.
struct Contents {
    cells: BTreeMap<u32, Cell>,
    /// The bytes after the struct, which belong to its flexible array member.
    extra: u32,
}

#[derive(Clone, Copy)]
enum Cell {
    Byte(u8),
    Address(GlobalId, u32),
}

/// An initializer, and the number of set bits and addresses that it accounts for.
type Found = (String, u64);

impl Contents {
    fn new(object: &Object, type_size: u32) -> Self {
        let (mut cells, mut offset) = (BTreeMap::new(), 0);
        for run in &object.contents {
            offset += match run {
                Initializer::Zeros(count) => *count,
                Initializer::Address(global, addend) => {
                    cells.insert(offset, Cell::Address(*global, *addend));
                    4
                }
                Initializer::Bytes(bytes) => {
                    let nonzero = (offset..).zip(bytes).filter(|(_, byte)| **byte != 0);
                    cells.extend(nonzero.map(|(at, &byte)| (at, Cell::Byte(byte))));
                    bytes.len() as u32
                }
            };
        }
        let extra = offset.saturating_sub(type_size);
        Contents { cells, extra }
    }

    fn weight(&self, bytes: Range<u32>) -> u64 {
        let weigh = |(_, cell): (&u32, &Cell)| match cell {
            Cell::Byte(byte) => u64::from(byte.count_ones()),
            Cell::Address(..) => 1,
        };
        self.cells.range(bytes).map(weigh).sum()
    }

    fn byte(&self, offset: u32) -> u8 {
        match self.cells.get(&offset) {
            Some(Cell::Byte(byte)) => *byte,
            _ => 0,
        }
    }

    fn next_nonzero(&self, bytes: Range<u32>) -> Option<u32> {
        self.cells.range(bytes).next().map(|(offset, _)| *offset)
    }
}

/// A string literal in which no byte can be read as anything else.
pub(super) fn quote(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for (index, &byte) in bytes.iter().enumerate() {
        match byte {
            b'?' if index > 0 && bytes[index - 1] == b'?' => text.push_str("\\?"),
            b'"' | b'\\' | b'\n' | b'\t' | b'\r' => {
                text.extend(byte.escape_ascii().map(char::from))
            }
            b' '..=b'~' => text.push(byte.into()),
            _ => text.push_str(&format!("\\{byte:03o}")),
        }
    }
    text + "\""
}

fn braces(parts: Vec<Found>) -> Found {
    let (mut text, mut line_start) = (String::from("{"), 0);
    for (index, (part, _)) in parts.iter().enumerate() {
        text += if index > 0 { "," } else { "" };
        if index > 0 && text.len() - line_start + part.len() > LINE_LENGTH {
            text += "\n   ";
            line_start = text.len();
        }
        text.extend([" ", part]);
    }
    (
        text + if parts.is_empty() { " 0 }" } else { " }" },
        parts.iter().map(|part| part.1).sum(),
    )
}

impl Printer<'_> {
    /// Nothing for an object that is all zeros.
    pub(super) fn initializer(&mut self, id: GlobalId, object: &Object) -> Option<String> {
        let ty = self.unit.globals[id].ty;
        let contents = Contents::new(object, self.layouts.size(ty));
        let is_needed = !contents.cells.is_empty() || contents.extra > 0;
        is_needed.then(|| self.find(&contents, ty, 0, None, true).0)
    }

    fn find(
        &mut self,
        contents: &Contents,
        ty: TypeId,
        offset: u32,
        bits: Option<BitField>,
        is_outermost: bool,
    ) -> Found {
        match self.unit.types[ty] {
            Type::Array(element, length) => {
                self.find_array(contents, element, length, offset, false)
            }
            Type::Composite(composite) => self.find_members(
                contents,
                composite,
                offset..offset + self.layouts.size(ty),
                is_outermost,
            ),
            _ => self.find_scalar(contents, ty, offset, bits),
        }
    }

    fn find_scalar(
        &mut self,
        contents: &Contents,
        ty: TypeId,
        offset: u32,
        bits: Option<BitField>,
    ) -> Found {
        let (scalar, size) = (&self.unit.types[ty], self.layouts.size(ty));
        if let Some(&Cell::Address(global, addend)) = contents.cells.get(&offset)
            && size == 4
            && bits.is_none()
            && !matches!(scalar, Type::Float(_))
        {
            return (self.address_constant(ty, global, addend), 1);
        }
        let whole = BitField {
            carrier_size: size,
            position: 0,
            width: size * 8,
        };
        let BitField {
            carrier_size,
            position,
            width,
        } = bits.unwrap_or(whole);
        let carrier = (0..carrier_size).fold(0, |number, index| {
            number << 8 | u64::from(contents.byte(offset + index))
        });
        let raised = carrier << (64 - carrier_size * 8 + position);
        let pattern = raised >> (64 - width);
        let extended = if scalar.is_signed() {
            (raised as i64 >> (64 - width)) as u64
        } else {
            pattern
        };
        // No constant has these bits, so another member of the union must have set them.
        let is_spellable = match scalar {
            Type::Bool => pattern < 2,
            Type::Float(FloatSize::Single) => {
                !f32::from_bits(pattern as u32).is_nan() || pattern << 33 == 0x7fc << 53
            }
            Type::Float(FloatSize::Double) => {
                !f64::from_bits(pattern).is_nan() || pattern << 1 == 0x7ff8 << 49
            }
            _ => true,
        };
        let text = match scalar {
            Type::Bool | Type::Int(..) if size < 4 => (extended as i64).to_string(),
            _ => {
                self.constant(
                    if size == 8 {
                        extended
                    } else {
                        extended & 0xffff_ffff
                    },
                    ty,
                )
                .0
            }
        };
        (
            text,
            if is_spellable {
                pattern.count_ones().into()
            } else {
                0
            },
        )
    }

    fn address_constant(&mut self, ty: TypeId, global: GlobalId, addend: u32) -> String {
        let ampersand = if self.unit.as_string(global).is_some() {
            ""
        } else {
            "&"
        };
        let (ty, name) = (self.type_name(ty), self.global(global));
        match addend as i32 {
            0 => format!("({ty}){ampersand}{name}"),
            addend => format!("({ty})((char *){ampersand}{name} + {addend})"),
        }
    }

    /// A flexible array needs its last element even if that is zero.
    fn find_array(
        &mut self,
        contents: &Contents,
        element: TypeId,
        length: u32,
        offset: u32,
        is_flexible: bool,
    ) -> Found {
        let stride = self.layouts.size(element);
        let end = offset + length * stride;
        if self.unit.types[element] == Type::BYTE && !is_flexible {
            let cells = contents.cells.range(offset..end);
            let used = cells
                .clone()
                .next_back()
                .map_or(offset, |(last, _)| last + 1);
            let text =
                cells.filter(|(_, cell)| matches!(cell, Cell::Byte(b' '..=b'~' | b'\n' | b'\t')));
            if text.count() as u32 == used - offset {
                let bytes: Vec<_> = (offset..used).map(|at| contents.byte(at)).collect();
                return (quote(&bytes), contents.weight(offset..used));
            }
        }
        let (mut parts, mut next) = (Vec::new(), 0);
        while next < length {
            let nonzero = contents
                .next_nonzero(offset + next * stride..end)
                .map(|at| (at - offset) / stride);
            let Some(index) = nonzero.or(is_flexible.then(|| length - 1)) else {
                break;
            };
            // A short run of zeros reads better than a designator.
            let index = if index - next < 4 { next } else { index };
            let (text, weight) = self.find(contents, element, offset + index * stride, None, false);
            parts.push((
                if index == next {
                    text
                } else {
                    format!("[{index}] = {text}")
                },
                weight,
            ));
            next = index + 1;
        }
        braces(parts)
    }

    /// Of a union, takes the first member that accounts for all of it.
    fn find_members(
        &mut self,
        contents: &Contents,
        id: CompositeId,
        bytes: Range<u32>,
        is_outermost: bool,
    ) -> Found {
        let composite = &self.unit.composites[id];
        let mut parts = Vec::new();
        for (index, member) in composite.members.iter().enumerate() {
            let name = self.names_in(id).1[index].clone();
            let layout = self.layouts.member(id, index as u32);
            let offset = bytes.start + layout.offset;
            let is_flexible =
                is_outermost && contents.extra > 0 && index + 1 == composite.members.len();
            let size = layout
                .bits
                .map_or(self.layouts.size(member.ty), |bits| bits.carrier_size);
            let (text, weight) = match self.unit.types[member.ty] {
                Type::Array(element, 0) if is_flexible => self.find_array(
                    contents,
                    element,
                    contents.extra / self.layouts.size(element).max(1),
                    offset,
                    true,
                ),
                _ if name.is_empty() || contents.next_nonzero(offset..offset + size).is_none() => {
                    continue;
                }
                _ => self.find(contents, member.ty, offset, layout.bits, false),
            };
            let part = (format!(".{name} = {text}"), weight);
            match composite.kind {
                CompositeKind::Struct if weight > 0 || is_flexible => parts.push(part),
                CompositeKind::Union if weight == contents.weight(bytes.clone()) => {
                    return braces(vec![part]);
                }
                _ => {}
            }
        }
        braces(parts)
    }
}
