//! Loads and stores of scalars and bit-fields, as in `proofs/Checker/Lowering/Accesses.v`.
//!
//! The bytes of a scalar, read as one unsigned number, are its carrier. It moves in pieces.

use super::{Action, Expr, Reach, Variable};
use crate::clight::{BitField, FloatSize, Signedness, Type};
use crate::words::BinaryOp::{And, Or, Pair, ShiftLeft, ShiftRight};
use crate::words::Size::{Size1, Size2, Size4, Size8};
use crate::words::Width::{W32, W64};
use crate::words::{Size, UnaryOp, Width};
use Signedness::{Signed, Unsigned};

const WORK_ADDRESS: Variable = Variable::Work(1, W32);

fn work_value(width: Width) -> Variable {
    Variable::Work(0, width)
}

fn work_carrier(bytes: u32) -> Variable {
    Variable::Work(2, carrier_width(bytes))
}

fn carrier_width(bytes: u32) -> Width {
    if bytes <= 4 { W32 } else { W64 }
}

pub(super) fn resize(value: Expr, sign: Signedness, from: Width, to: Width) -> Expr {
    match (from, to, sign) {
        (W32, W64, Signed) => value.unary(UnaryOp::Extend32),
        (W32, W64, Unsigned) => Expr::Const(0).binary(Pair, value),
        (W64, W32, _) => value.unary(UnaryOp::Low),
        _ => value,
    }
}

/// How a value lies in memory.
#[derive(Clone, Copy)]
pub(super) enum Format {
    Integer(Size, Signedness),
    Single,
    Double,
    /// With the width of the value, not of the carrier.
    Bits(Signedness, Width, BitField),
}

impl Format {
    /// `None` for a type that is no scalar.
    pub fn of(ty: &Type, bits: Option<BitField>) -> Option<Format> {
        let size = Size::of_bytes(ty.scalar_size()?)?;
        let sign = if ty.is_signed() { Signed } else { Unsigned };
        Some(match (ty, bits) {
            (Type::Float(FloatSize::Single), _) => Format::Single,
            (Type::Float(FloatSize::Double), _) => Format::Double,
            (_, Some(field)) => Format::Bits(sign, size.width(), field),
            (_, None) => Format::Integer(size, sign),
        })
    }

    fn bytes(self) -> u32 {
        match self {
            Format::Integer(size, _) => size.bytes(),
            Format::Single => 4,
            Format::Double => 8,
            Format::Bits(_, _, field) => field.carrier_size,
        }
    }

    /// Each piece's size, with the number of bytes before it.
    fn pieces(self) -> &'static [(Size, u32)] {
        match (self, self.bytes()) {
            (Format::Double, _) => &[(Size8, 0)],
            (_, 1) => &[(Size1, 0)],
            (_, 2) => &[(Size2, 0)],
            (_, 3) => &[(Size2, 0), (Size1, 2)],
            (_, 4) => &[(Size4, 0)],
            (_, 5) => &[(Size4, 0), (Size1, 4)],
            (_, 6) => &[(Size4, 0), (Size2, 4)],
            (_, 7) => &[(Size4, 0), (Size2, 4), (Size1, 6)],
            _ => &[(Size4, 0), (Size4, 4)],
        }
    }

    fn decode(self, carrier: Expr) -> Expr {
        match self {
            Format::Integer(Size1, Signed) => carrier.unary(UnaryOp::Extend8),
            Format::Integer(Size2, Signed) => carrier.unary(UnaryOp::Extend16),
            Format::Single => carrier.unary(UnaryOp::Widen),
            Format::Bits(sign, value_width, field) => {
                let width = carrier_width(field.carrier_size);
                let spare = width.bits() - field.width;
                let extracted = match sign {
                    Unsigned => (carrier.with_number(ShiftRight(sign, width), shift(field)))
                        .with_number(And(width), ones(field)),
                    Signed => (carrier.with_number(ShiftLeft(width), spare - shift(field)))
                        .with_number(ShiftRight(sign, width), spare),
                };
                resize(extracted, sign, width, value_width)
            }
            _ => carrier,
        }
    }

    fn encode(self, old: impl FnOnce() -> Expr, new: Expr) -> Expr {
        match self {
            Format::Single => new.unary(UnaryOp::Narrow),
            Format::Bits(_, value_width, field) => {
                let width = carrier_width(field.carrier_size);
                let mask = ones(field) << shift(field);
                let placed = resize(new, Unsigned, value_width, width)
                    .with_number(ShiftLeft(width), shift(field))
                    .with_number(And(width), mask);
                let kept = old().with_number(And(width), width.wrap(!mask));
                kept.binary(Or(width), placed)
            }
            _ => new,
        }
    }
}

/// The number of less significant bits in the carrier.
fn shift(field: BitField) -> u32 {
    8 * field.carrier_size - field.position - field.width
}

fn ones(field: BitField) -> u64 {
    u64::MAX.unbounded_shr(64 - field.width)
}

/// Appends a piece to the `done` bytes before it.
fn append_piece(earlier: Expr, done: u32, size: Size, piece: Expr) -> Expr {
    let width = carrier_width(done + size.bytes());
    let fitted = |value, bytes| resize(value, Unsigned, carrier_width(bytes), width);
    match (done, size) {
        (0, _) => piece,
        (4, Size4) => earlier.binary(Pair, piece),
        _ => (fitted(earlier, done).with_number(ShiftLeft(width), 8 * size.bytes()))
            .binary(Or(width), fitted(piece, size.bytes())),
    }
}

/// The piece of a carrier that has `below` bytes after it.
fn cut_piece(carrier: Expr, width: Width, size: Size, below: u32) -> Expr {
    match below {
        0 => resize(carrier, Unsigned, width, size.width()),
        4 => carrier.unary(UnaryOp::High),
        _ => {
            let shifted = carrier.with_number(ShiftRight(Unsigned, width), 8 * below);
            resize(shifted, Unsigned, width, W32)
        }
    }
}

/// A scalar or bit-field in memory.
pub(super) struct Scalar {
    pub format: Format,
    pub reach: Reach,
    pub address: Expr,
}

impl Scalar {
    fn load_carrier(&self) -> Expr {
        let append = |earlier, &(size, done): &(Size, u32)| {
            let address = Box::new(self.address.clone().displaced(done));
            append_piece(earlier, done, size, Expr::Load(size, self.reach, address))
        };
        self.format.pieces().iter().fold(Expr::Const(0), append)
    }

    pub fn load(self) -> Expr {
        let carrier = match self.format.pieces() {
            [(size, _)] => Expr::Load(*size, self.reach, Box::new(self.address)),
            _ => self.load_carrier(),
        };
        self.format.decode(carrier)
    }

    pub fn store(self, new: Expr, emit: &mut impl FnMut(Action)) {
        let (reach, carrier) = (self.reach, self.format.encode(|| self.load_carrier(), new));
        let put = |size, address, value| Action::Store(size, reach, address, value);
        self.store_carrier(carrier, put, emit);
    }

    fn store_carrier(
        self,
        carrier: Expr,
        put: impl Fn(Size, Expr, Expr) -> Action,
        emit: &mut impl FnMut(Action),
    ) {
        if let [(size, _)] = self.format.pieces() {
            return emit(put(*size, self.address, carrier));
        }
        // The first of several pieces may change what the two expressions read.
        let bytes = self.format.bytes();
        let width = carrier_width(bytes);
        emit(Action::Set(WORK_ADDRESS, self.address));
        emit(Action::Set(work_value(width), carrier));
        for &(size, done) in self.format.pieces() {
            let below = bytes - done - size.bytes();
            let piece = cut_piece(Expr::Variable(work_value(width)), width, size, below);
            let address = Expr::Variable(WORK_ADDRESS).displaced(done);
            emit(put(size, address, piece));
        }
    }

    fn volatile_load_carrier(&self, emit: &mut impl FnMut(Action)) -> Expr {
        emit(Action::Set(WORK_ADDRESS, self.address.clone()));
        for &(size, done) in self.format.pieces() {
            let piece = work_value(size.width());
            let address = Expr::Variable(WORK_ADDRESS).displaced(done);
            emit(Action::VolatileLoad(piece, size, address));
            let earlier = Expr::Variable(work_carrier(done));
            let so_far = append_piece(earlier, done, size, Expr::Variable(piece));
            emit(Action::Set(work_carrier(done + size.bytes()), so_far));
        }
        Expr::Variable(work_carrier(self.format.bytes()))
    }

    /// Emits the accesses, and gives an expression for the value after them.
    pub fn volatile_load(self, emit: &mut impl FnMut(Action)) -> Expr {
        self.format.decode(self.volatile_load_carrier(emit))
    }

    pub fn volatile_store(self, new: Expr, emit: &mut impl FnMut(Action)) {
        let carrier = (self.format).encode(|| self.volatile_load_carrier(emit), new);
        self.store_carrier(carrier, Action::VolatileStore, emit);
    }
}
