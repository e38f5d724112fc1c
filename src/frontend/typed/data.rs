//! Works out the bytes and addresses that a constant initializer stands for.

use super::folding::pointer_arithmetic;
use super::{CType, Expr, ExprKind, Initializer, Integer, Precision, SymbolId};
use crate::clight::{BinaryOp, BitField};
use crate::frontend::report::{Result, invalid, refuse};
use std::rc::Rc;

/// A shorter gap stays inside a run of bytes.
const LEAST_ZEROS: u32 = 16;

#[derive(Clone, PartialEq)]
pub enum Target {
    Symbol(SymbolId),
    /// With the size of its characters.
    String(Rc<[u8]>, u32),
}

pub enum Run {
    Bytes(Vec<u8>),
    Zeros(u32),
    Address(Target, u32),
}

/// The first contents of an object. The runs add up to `size`.
#[derive(Default)]
pub struct Data {
    pub runs: Vec<Run>,
    pub size: u32,
}

impl Data {
    /// Fails at the first part that is not constant.
    pub fn new(ty: &CType, initializer: &Initializer) -> Result<Data> {
        let mut data = Data::default();
        data.write(ty, initializer, 0, None)?;
        // Like gcc, put the whole size of the struct before a flexible array member's.
        let flexible = ty
            .members()
            .last()
            .filter(|last| last.ty.is_unsized_array());
        let extra = flexible.map_or(0, |last| data.size.saturating_sub(last.layout.offset));
        data.pad_to(ty.bytes().saturating_add(extra));
        Ok(data)
    }

    /// Parts come in the order of their offsets.
    fn write(
        &mut self,
        ty: &CType,
        initializer: &Initializer,
        offset: u32,
        bits: Option<BitField>,
    ) -> Result<()> {
        match initializer {
            Initializer::Value(value) => self.write_value(ty, value, offset, bits),
            Initializer::Parts(parts) => {
                for (&index, part) in parts {
                    if let Some(element) = ty.element() {
                        let start = offset + index * element.bytes();
                        self.write(element, part, start, None)?;
                        self.pad_to(start + element.bytes());
                    } else {
                        let member = &ty.members()[index as usize];
                        self.write(
                            &member.ty,
                            part,
                            offset + member.layout.offset,
                            member.layout.bits,
                        )?;
                    }
                }
                Ok(())
            }
        }
    }

    fn write_value(
        &mut self,
        ty: &CType,
        value: &Expr,
        offset: u32,
        bits: Option<BitField>,
    ) -> Result<()> {
        if let ExprKind::String(bytes) = &value.kind {
            let length = ty
                .size()
                .map_or(bytes.len(), |size| bytes.len().min(size as usize));
            self.write_bytes(offset, &bytes[..length]);
        } else if let Some(pattern) = value.bit_pattern() {
            match bits {
                Some(bits) => self.write_bits(offset, bits, pattern),
                None => self.write_bytes(offset, &pattern.to_be_bytes()[8 - ty.bytes() as usize..]),
            }
        } else if let Some(nearest) = saturated(value) {
            self.write_value(ty, &nearest, offset, bits)?;
        } else if involves_long_double(value) {
            return refuse(value.position, "long double arithmetic");
        } else {
            match (relocatable(value), bits) {
                (Some((Some(target), addend)), None) => {
                    self.pad_to(offset);
                    self.runs.push(Run::Address(target, addend as u32));
                    self.size += 4;
                }
                (Some((None, number)), _) => {
                    self.write_value(
                        ty,
                        &Expr::integer(number, ty.clone(), value.position),
                        offset,
                        bits,
                    )?;
                }
                _ => return invalid(value.position, "the initializer is not constant"),
            }
        }
        Ok(())
    }

    fn write_bits(&mut self, carrier: u32, bits: BitField, pattern: u64) {
        let (offset, position) = (carrier + bits.position / 8, bits.position % 8);
        let placed = (u128::from(pattern) << (128 - bits.width) >> position).to_be_bytes();
        let mut bytes = &placed[..(position + bits.width).div_ceil(8) as usize];
        if let Some(Run::Bytes(run)) = self.runs.last_mut()
            && let Some(shared) = run.last_mut().filter(|_| offset < self.size)
        {
            *shared |= bytes[0];
            bytes = &bytes[1..];
        }
        self.write_bytes(offset, bytes);
    }

    fn write_bytes(&mut self, offset: u32, bytes: &[u8]) {
        self.pad_to(offset);
        match self.runs.last_mut() {
            Some(Run::Bytes(run)) => run.extend(bytes),
            _ if bytes.is_empty() => {}
            _ => self.runs.push(Run::Bytes(bytes.into())),
        }
        self.size += bytes.len() as u32;
    }

    fn pad_to(&mut self, offset: u32) {
        let gap = offset.saturating_sub(self.size);
        match self.runs.last_mut() {
            _ if gap == 0 => {}
            Some(Run::Zeros(count)) => *count += gap,
            Some(Run::Bytes(run)) if gap < LEAST_ZEROS => run.resize(run.len() + gap as usize, 0),
            _ => self.runs.push(Run::Zeros(gap)),
        }
        self.size += gap;
    }
}

/// What gcc makes of a floating constant that is out of range for its integer type.
fn saturated(value: &Expr) -> Option<Expr> {
    let ExprKind::Convert(operand) = &value.kind else {
        return None;
    };
    let (number, integer) = (operand.as_float()?, value.ty.integer()?);
    let bound = 1 << (integer.width() - u32::from(integer.signed));
    let nearest = (number as i128).clamp(if integer.signed { -bound } else { 0 }, bound - 1);
    Some(Expr::integer(nearest, value.ty.clone(), value.position))
}

fn involves_long_double(value: &Expr) -> bool {
    value.ty.precision() == Some(Precision::LongDouble)
        || matches!(&value.kind, ExprKind::Convert(inner) if involves_long_double(inner))
}

impl Expr {
    /// The object that a constant address is based on, and the offset from it.
    pub fn link_time_address(&self) -> Option<(Target, i128)> {
        let (target, offset) = relocatable(self)?;
        Some((target?, offset))
    }
}

/// A value that the linker can work out: an address, if any, plus a number.
fn relocatable(value: &Expr) -> Option<(Option<Target>, i128)> {
    let is_word = value.ty.size() == Some(4) && value.ty.precision().is_none();
    match &value.kind {
        ExprKind::Integer(number) => Some((None, *number)),
        _ if !is_word => None,
        ExprKind::AddressOf(lvalue) => address(lvalue),
        ExprKind::Convert(inner) => relocatable(inner),
        ExprKind::Binary(operator, left, right) => {
            let ((left_base, one), (right_base, two)) = (relocatable(left)?, relocatable(right)?);
            let stride = left.ty.pointee().and_then(CType::size).unwrap_or(1);
            let base = match (operator, left_base, right_base) {
                (_, base, None) if !right.ty.is_pointer() => base,
                (BinaryOp::Add, None, base) if stride == 1 => base,
                (BinaryOp::Subtract, left_base, right_base) if left_base == right_base => None,
                _ => return None,
            };
            let sum =
                pointer_arithmetic(*operator, one, two, stride.into(), right.ty.is_pointer())?;
            Some((base, Integer::INT.wrap(sum)))
        }
        _ => None,
    }
}

fn address(lvalue: &Expr) -> Option<(Option<Target>, i128)> {
    match &lvalue.kind {
        ExprKind::Symbol(symbol) => Some((Some(Target::Symbol(*symbol)), 0)),
        ExprKind::String(bytes) => Some((
            Some(Target::String(bytes.clone(), lvalue.ty.alignment())),
            0,
        )),
        ExprKind::Deref(pointer) => relocatable(pointer),
        ExprKind::Member(whole, index) => {
            let (base, addend) = address(whole)?;
            let offset = whole.ty.members()[*index as usize].layout.offset;
            Some((base, addend + i128::from(offset)))
        }
        _ => None,
    }
}
