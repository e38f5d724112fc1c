//! Reading and writing: which accesses are allowed, and how values are spelt in bytes.

use super::block::{Cell, Shape, Storage, pack};
use super::{Cells, Memory};
use crate::interp::value::{BlockId, Class, Format, Name, Scalar, Value, View};
use crate::interp::{Step, cannot_run, wrong};

/// An access through a smaller number is taken for one through a null pointer.
const NULL_PAGE: u64 = 4096;

#[derive(Clone, Copy, PartialEq)]
pub enum Intent {
    Read,
    Write,
    VolatileRead,
    VolatileWrite,
}

impl Intent {
    fn is_write(self) -> bool {
        matches!(self, Intent::Write | Intent::VolatileWrite)
    }

    fn is_volatile(self) -> bool {
        matches!(self, Intent::VolatileRead | Intent::VolatileWrite)
    }
}

impl Memory {
    /// The block and offset of an access that is allowed.
    #[inline]
    pub fn locate(
        &self,
        address: Value,
        count: u32,
        alignment: u8,
        intent: Intent,
    ) -> Step<(BlockId, usize)> {
        let alignment = u32::from(alignment);
        if let View::Pointer(id, offset) = address.view()
            && let block = self.block(id)
            && block.is_live
            && u64::from(offset) + u64::from(count) <= block.shape.size.into()
            && (offset | block.shape.alignment) & (alignment - 1) == 0
            && !(intent.is_write() && block.is_read_only)
            && (intent.is_volatile() || !block.is_watched(offset as usize, count as usize))
        {
            return Ok((id, offset as usize));
        }
        self.refuse(address, count, alignment, intent)
    }

    #[cold]
    fn refuse<T>(&self, address: Value, count: u32, alignment: u32, intent: Intent) -> Step<T> {
        let verb = if intent.is_write() { "write" } else { "read" };
        let access = format!("{count}-byte {verb}");
        let (id, offset) = match address.view() {
            View::Pointer(id, offset) => (id, offset),
            View::Number(number @ ..NULL_PAGE) => {
                return wrong(format!("null access: {access} at address {number}"));
            }
            View::Number(number) => {
                return wrong(format!("no such object: {access} at address {number:#x}"));
            }
            _ => return self.misuse(address, &format!("{access} through")),
        };
        let (block, name) = (self.block(id), self.block_name(id));
        let place = format!("{access} at byte {} of {name}", offset as i32);
        let Shape { size, storage, .. } = block.shape;
        wrong(match storage {
            Storage::Missing => return cannot_run(format!("the object {name} is not defined")),
            Storage::Automatic if !block.is_live => format!("use after return: {place}"),
            _ if !block.is_live => format!("use after free: {place}"),
            _ if u64::from(offset) + u64::from(count) > size.into() => {
                format!("out of bounds: {place}, which has {size} bytes")
            }
            _ if !(offset | block.shape.alignment).is_multiple_of(alignment) => {
                let own = block.shape.alignment;
                format!("misaligned access: {place}, which is aligned to {own}")
            }
            _ if intent.is_write() && block.is_read_only => {
                format!("write to constant data: {place}")
            }
            _ => format!("plain access to volatile data: {place}"),
        })
    }

    /// A short cut for the usual load. Nothing means that `load` must decide.
    #[inline(always)]
    pub fn try_load(&self, address: Value, distance: u32, format: Format) -> Option<Value> {
        let block = self.blocks.get(address.tag as usize)?;
        let offset = (address.bits as u32).wrapping_add(distance) as usize;
        let narrow = |value: Value| format.ty.wrap(value.bits);
        match (format.alignment, format.field) {
            (4, _) if format.ty.class != Class::Float => block.try_load::<4>(offset),
            (4, _) => (block.try_load::<4>(offset)).filter(|value| value.is_number()),
            (8, _) => block.try_load::<8>(offset),
            (2, _) => block.try_load::<2>(offset).map(narrow),
            (_, None) if format.size == 1 => block.try_load::<1>(offset).map(narrow),
            _ => None,
        }
    }

    /// Likewise for `store`.
    #[inline(always)]
    pub fn try_store(
        &mut self,
        address: Value,
        distance: u32,
        format: Format,
        value: Value,
    ) -> Option<()> {
        let block = self.blocks.get_mut(address.tag as usize)?;
        let offset = (address.bits as u32).wrapping_add(distance) as usize;
        match (format.alignment, format.field) {
            (4, _) => block.try_store::<4>(offset, value),
            (8, _) => block.try_store::<8>(offset, value),
            (2, _) => block.try_store::<2>(offset, value),
            (_, None) if format.size == 1 => block.try_store::<1>(offset, value),
            _ => None,
        }
    }

    pub fn load(&mut self, address: Value, format: Format) -> Step<Value> {
        let (id, offset) =
            self.locate(address, format.size.into(), format.alignment, Intent::Read)?;
        Ok(self.load_at(id, offset, format))
    }

    pub fn store(&mut self, address: Value, format: Format, value: Value) -> Step {
        let (id, offset) =
            self.locate(address, format.size.into(), format.alignment, Intent::Write)?;
        self.store_at(id, offset, format, value)
    }

    pub fn load_at(&mut self, id: BlockId, offset: usize, format: Format) -> Value {
        let (block, ty) = (self.block(id), format.ty);
        let (range, origin) = (offset..offset + usize::from(format.size), block.shape.name);
        let (shift, width) = format.field.unwrap_or((0, 8 * format.size));
        match block.bits(range.clone(), shift, width) {
            Some(bits) if ty.class == Class::Signed => {
                let spare = 64 - width;
                ty.kind().wrap(((bits << spare) as i64 >> spare) as u64)
            }
            Some(bits) => Value::number(bits),
            None if format.field.is_some() => Value::undefined(origin),
            None if ty == Scalar::SINGLE => Value::undefined_single(origin),
            None => {
                let mut cells = [Cell::UNDEFINED; 8];
                (cells.iter_mut().zip(range.rev())).for_each(|(cell, at)| *cell = block.cell(at));
                self.decode(cells, ty, origin)
            }
        }
    }

    pub fn store_at(&mut self, id: BlockId, offset: usize, format: Format, value: Value) -> Step {
        let range = offset..offset + usize::from(format.size);
        if format.ty == Scalar::SINGLE && !value.is_single() {
            return self.misuse(value, "a float is stored, which is");
        }
        if format.field.is_some() || value.is_number() {
            let (shift, width) = format.field.unwrap_or((0, 8 * format.size));
            let number = value.is_number().then_some(value.bits);
            self.block_mut(id).set_bits(range, shift, width, number);
        } else {
            let (cells, block) = (self.cells(value), self.block_mut(id));
            (range.rev().zip(cells)).for_each(|(at, cell)| block.set_cell(at, cell));
        }
        Ok(())
    }

    /// Cells beyond the type's size must be undefined.
    fn decode(&mut self, cells: Cells, ty: Scalar, origin: Name) -> Value {
        let append = |number: u64, cell: &Cell| match *cell {
            Cell::Known { mask: 0xff, bits } => Some(number << 8 | u64::from(bits)),
            _ => None,
        };
        if let Some(number) = cells[..ty.size.into()].iter().rev().try_fold(0, append) {
            return ty.wrap(number);
        }
        match cells[0].pointer() {
            Some(pointer) if ty.size == 4 && cells == self.cells(pointer) => pointer,
            _ if cells == [Cell::UNDEFINED; 8] => Value::undefined(origin),
            _ => self.add_raw(cells),
        }
    }

    /// Of a value that is no number.
    fn cells(&self, value: Value) -> Cells {
        match value.view() {
            View::Raw(index) => self.raws[index],
            View::Pointer(..) => std::array::from_fn(|rank| match (pack(value), rank as u8) {
                (pointer, rank @ ..4) => Cell::Fragment { pointer, rank },
                _ => Cell::UNDEFINED,
            }),
            _ => [Cell::UNDEFINED; 8],
        }
    }

    /// In a cast between integers, a value that is no number keeps its low bytes.
    pub fn truncate(&mut self, value: Value, ty: Scalar) -> Value {
        let mut cells = self.cells(value);
        cells[ty.size.min(4).into()..].fill(Cell::UNDEFINED);
        self.decode(cells, ty, value.origin())
    }

    /// Keeps undefined bytes and pointers as they are.
    pub fn copy(&mut self, target: Value, source: Value, count: u32, may_overlap: bool) -> Step {
        let (from, start) = self.locate(source, count, 1, Intent::Read)?;
        let (to, offset) = self.locate(target, count, 1, Intent::Write)?;
        let length = count as usize;
        if let Ok([target, source]) = self.blocks.get_disjoint_mut([to as usize, from as usize]) {
            target.copy_from(offset, source, start, length);
            return Ok(());
        }
        if !may_overlap && (1..length).contains(&start.abs_diff(offset)) {
            let name = self.block_name(to);
            return wrong(format!(
                "overlapping copy: {count} bytes from byte {start} to byte {offset} of {name}"
            ));
        }
        let block = &mut self.blocks[to as usize];
        let size = count;
        self.buffer.begin(
            Shape {
                size,
                ..block.shape
            },
            false,
        );
        self.buffer.copy_from(0, block, start, length);
        block.copy_from(offset, &self.buffer, 0, length);
        self.buffer.end();
        Ok(())
    }

    /// Bytes for the caller to fill.
    pub fn define(&mut self, address: Value, count: u32) -> Step<&mut [u8]> {
        if count == 0 {
            return Ok(&mut []);
        }
        let (id, offset) = self.locate(address, count, 1, Intent::Write)?;
        Ok(self.block_mut(id).define(offset..offset + count as usize))
    }

    pub fn write(&mut self, address: Value, bytes: &[u8]) -> Step {
        let room = self.define(address, bytes.len() as u32)?;
        room.copy_from_slice(bytes);
        Ok(())
    }
}
