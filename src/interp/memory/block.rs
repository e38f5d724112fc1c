//! The bytes of one block, with a shadow that says which bits are defined and which bytes spell
//! pointers.

use crate::interp::value::{BlockId, Name, Value};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A byte without defined bits holds 0, or one of these marks if it is part of a pointer.
/// This one is for a byte that lies where an aligned store of its pointer would put it.
const IN_PLACE: u8 = 1;
/// For any other, plus its rank.
const LOOSE: u8 = 2;

/// A dead block keeps buffers up to this size for the next that gets its number.
const KEPT_BYTES: usize = 256;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Storage {
    #[default]
    Static,
    Automatic,
    Allocated,
    /// With the index of the function.
    Executable(u32),
    /// An object that neither the program nor the library defines.
    Missing,
}

/// What is fixed when a block is made, and outlives it.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub name: Name,
    pub size: u32,
    /// A power of two.
    pub alignment: u32,
    pub storage: Storage,
}

/// What is known of one byte.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cell {
    /// `bits` has no ones outside `mask`.
    Known { mask: u8, bits: u8 },
    /// A byte of a pointer. The least significant has rank 0.
    Fragment { pointer: PackedPointer, rank: u8 },
}

impl Cell {
    pub const UNDEFINED: Cell = Cell::Known { mask: 0, bits: 0 };

    pub fn pointer(&self) -> Option<Value> {
        match *self {
            Cell::Known { .. } => None,
            Cell::Fragment { pointer, .. } => Some(unpack(pointer)),
        }
    }
}

/// A block, then an offset. As a plain number, a large table of them is zeroed lazily.
pub type PackedPointer = u64;

pub fn pack(pointer: Value) -> PackedPointer {
    u64::from(pointer.tag) << 32 | pointer.bits
}

pub fn unpack(pointer: PackedPointer) -> Value {
    Value::pointer((pointer >> 32) as BlockId, pointer as u32)
}

#[derive(Default)]
pub struct Block {
    /// Empty once the block is dead.
    bytes: Vec<u8>,
    /// The defined bits of each byte.
    masks: Vec<u8>,
    /// For each word, the pointer of its bytes that are `IN_PLACE`. Empty until there is one.
    pointers: Vec<PackedPointer>,
    pub shape: Shape,
    pub is_live: bool,
    pub is_read_only: bool,
    /// Offsets and lengths of the parts whose accesses are events.
    pub watched: Vec<(u32, u32)>,
    /// By offset, the pointer of each byte that is `LOOSE`.
    loose: FxHashMap<usize, PackedPointer>,
}

/// Fills an empty vector.
fn fill<T: Clone>(vector: &mut Vec<T>, length: usize, filler: T) {
    match length <= vector.capacity() {
        true => vector.resize(length, filler),
        false => *vector = vec![filler; length],
    }
}

fn big_endian(bytes: &[u8]) -> u64 {
    let append = |number, &byte| number << 8 | u64::from(byte);
    bytes.iter().fold(0, append)
}

impl Block {
    pub fn begin(&mut self, shape: Shape, is_zeroed: bool) {
        let mask = if is_zeroed { 0xff } else { 0 };
        fill(&mut self.bytes, shape.size as usize, 0);
        fill(&mut self.masks, shape.size as usize, mask);
        (self.shape, self.is_live) = (shape, true);
    }

    pub fn end(&mut self) {
        if self.bytes.len() > KEPT_BYTES || !self.loose.is_empty() {
            (self.bytes, self.masks, self.pointers, self.loose) = Default::default();
        }
        self.bytes.clear();
        self.masks.clear();
        self.pointers.clear();
        self.is_live = false;
    }

    pub fn is_watched(&self, offset: usize, count: usize) -> bool {
        self.watched.iter().any(|&(start, length)| {
            (start as usize) < offset + count && offset < start as usize + length as usize
        })
    }

    /// All that the bytes point to, and perhaps some that they once did.
    pub fn pointers(&self) -> impl Iterator<Item = Value> {
        let all = self.pointers.iter().chain(self.loose.values());
        all.copied().map(unpack)
    }

    /// The number or pointer in `N` aligned bytes, if the access is surely allowed.
    #[inline(always)]
    pub fn try_load<const N: usize>(&self, offset: usize) -> Option<Value> {
        let bytes: [u8; N] = *self.bytes.get(offset..)?.first_chunk()?;
        let masks: [u8; N] = *self.masks.get(offset..)?.first_chunk()?;
        if !self.is_ordinary::<N>(offset) {
            return None;
        }
        if masks == [0xff; N] {
            let mut wide = [0; 8];
            wide[8 - N..].copy_from_slice(&bytes);
            return Some(Value::number(u64::from_be_bytes(wide)));
        }
        let is_pointer = N == 4 && masks == [0; N] && bytes == [IN_PLACE; N];
        is_pointer.then(|| unpack(self.pointers[offset / 4]))
    }

    /// Stores a number or pointer in `N` aligned bytes, if the access is surely allowed.
    #[inline(always)]
    pub fn try_store<const N: usize>(&mut self, offset: usize, value: Value) -> Option<()> {
        if self.is_read_only || !self.is_ordinary::<N>(offset) {
            return None;
        }
        let bytes: &mut [u8; N] = self.bytes.get_mut(offset..)?.first_chunk_mut()?;
        let masks: &mut [u8; N] = self.masks.get_mut(offset..)?.first_chunk_mut()?;
        if value.is_number() {
            bytes.copy_from_slice(&value.bits.to_be_bytes()[8 - N..]);
            *masks = [0xff; N];
        } else if N == 4 && value.is_defined() {
            (*bytes, *masks) = ([IN_PLACE; N], [0; N]);
            self.pointer_table()[offset / 4] = pack(value);
        } else {
            return None;
        }
        Some(())
    }

    #[inline(always)]
    fn is_ordinary<const N: usize>(&self, offset: usize) -> bool {
        (offset | self.shape.alignment as usize).is_multiple_of(N) && self.watched.is_empty()
    }

    fn pointer_table(&mut self) -> &mut [PackedPointer] {
        if self.pointers.is_empty() {
            fill(&mut self.pointers, self.bytes.len().div_ceil(4), 0);
        }
        &mut self.pointers
    }

    pub fn cell(&self, offset: usize) -> Cell {
        let (pointer, rank) = match (self.masks[offset], self.bytes[offset]) {
            (0, IN_PLACE) => (self.pointers[offset / 4], 3 - offset as u8 % 4),
            (0, mark @ LOOSE..) => (self.loose[&offset], mark - LOOSE),
            (mask, bits) => return Cell::Known { mask, bits },
        };
        Cell::Fragment { pointer, rank }
    }

    pub fn set_cell(&mut self, offset: usize, cell: Cell) {
        (self.masks[offset], self.bytes[offset]) = match cell {
            Cell::Known { mask, bits } => (mask, bits),
            Cell::Fragment { pointer, rank } => (0, self.keep_fragment(offset, pointer, rank)),
        };
    }

    /// Gives the byte's mark.
    fn keep_fragment(&mut self, offset: usize, pointer: PackedPointer, rank: u8) -> u8 {
        let mut word = offset & !3..self.bytes.len().min((offset | 3) + 1);
        let is_taken = word.any(|at| (self.masks[at], self.bytes[at]) == (0, IN_PLACE))
            && self.pointers[offset / 4] != pointer;
        if is_taken || rank != 3 - offset as u8 % 4 {
            self.loose.insert(offset, pointer);
            return LOOSE + rank;
        }
        self.pointer_table()[offset / 4] = pointer;
        IN_PLACE
    }

    /// The `width` bits above the `shift` lowest of at most 8 bytes, if they are all defined.
    pub fn bits(&self, range: Range<usize>, shift: u8, width: u8) -> Option<u64> {
        let ones = u64::MAX >> (64 - width);
        let is_defined = big_endian(&self.masks[range.clone()]) >> shift & ones == ones;
        is_defined.then(|| big_endian(&self.bytes[range]) >> shift & ones)
    }

    /// Sets those bits or makes them undefined, and leaves the others as they were.
    pub fn set_bits(&mut self, range: Range<usize>, shift: u8, width: u8, number: Option<u64>) {
        let chosen = (u64::MAX >> (64 - width) << shift).to_le_bytes();
        let bits = (number.unwrap_or(0) << shift).to_le_bytes();
        let defined = if number.is_some() { 0xff } else { 0 };
        for ((at, chosen), bits) in range.rev().zip(chosen).zip(bits) {
            if chosen != 0 {
                let kept = self.masks[at] & !chosen;
                self.bytes[at] = self.bytes[at] & kept | bits & chosen;
                self.masks[at] = kept | defined & chosen;
            }
        }
    }

    /// How many bytes from `offset` on, up to the limit, are numbers that `is_last` does not pick.
    pub fn span(&self, offset: usize, limit: usize, is_last: impl Fn(u8) -> bool) -> usize {
        let pairs = self.bytes[offset..].iter().zip(&self.masks[offset..]);
        let is_plain = |&(&byte, &mask): &(&u8, &u8)| mask == 0xff && !is_last(byte);
        pairs.take(limit).take_while(is_plain).count()
    }

    /// Only those that `span` counts mean anything.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Makes these bytes defined, for the caller to fill.
    pub fn define(&mut self, range: Range<usize>) -> &mut [u8] {
        self.masks[range.clone()].fill(0xff);
        &mut self.bytes[range]
    }

    pub fn copy_from(&mut self, offset: usize, source: &Block, start: usize, count: usize) {
        let has_pointers = !source.pointers.is_empty();
        let at_once = match has_pointers {
            _ if !source.loose.is_empty() => 0,
            true if !(offset | start).is_multiple_of(4) => 0,
            true => count & !3,
            false => count,
        };
        self.bytes[offset..][..at_once].copy_from_slice(&source.bytes[start..][..at_once]);
        self.masks[offset..][..at_once].copy_from_slice(&source.masks[start..][..at_once]);
        if has_pointers && at_once > 0 {
            let pointers = &source.pointers[start / 4..][..at_once / 4];
            self.pointer_table()[offset / 4..][..at_once / 4].copy_from_slice(pointers);
        }
        for index in at_once..count {
            self.set_cell(offset + index, source.cell(start + index));
        }
    }
}
