//! Arguments and results in the places that the ABI gives them, as in
//! `proofs/Checker/Lowering/Calls.v`.

use super::{Atom, BinaryOp, Bounds, Call, Expr, Size, UnaryOp, Var, Width};
use crate::clight::{ArgumentLayout, ArgumentLocation, FloatSize, IntSize, Signedness, Type};
use crate::cminor;
use crate::csharpminor::Kind;

pub(super) fn layout(kinds: impl Iterator<Item = Kind>) -> ArgumentLayout {
    ArgumentLayout::new(kinds.map(|kind| match kind {
        Kind::Word => &Type::INT,
        Kind::Long => &Type::Int(IntSize::I64, Signedness::Signed),
        Kind::Single => &Type::Float(FloatSize::Single),
        Kind::Double => &Type::Float(FloatSize::Double),
    }))
}

pub(super) fn result_location(kind: Kind) -> ArgumentLocation {
    layout(std::iter::once(kind)).locations[0]
}

pub(super) fn general_register(number: u8) -> Var {
    Var::gpr(3 + u32::from(number))
}

pub(super) fn float_register(number: u8) -> Var {
    Var::fpr(1 + u32::from(number))
}

fn halves(value: Expr) -> [Expr; 2] {
    [UnaryOp::High, UnaryOp::Low].map(|half| Expr::unary(half, value.clone()))
}

pub(super) fn register_moves(location: ArgumentLocation, value: Expr) -> Vec<(Var, Expr)> {
    match location {
        ArgumentLocation::Register(number) => vec![(general_register(number), value)],
        ArgumentLocation::RegisterPair(first) => {
            let registers = [first, first + 1].map(general_register);
            registers.into_iter().zip(halves(value)).collect()
        }
        ArgumentLocation::FloatRegister(number) => vec![(float_register(number), value)],
        ArgumentLocation::Stack(_) => Vec::new(),
    }
}

pub(super) fn pass_arguments(source: cminor::Call) -> Call {
    let layout = layout(source.arguments.iter().map(|(kind, _)| *kind));
    let (mut registers, mut stack) = (Vec::new(), Vec::new());
    for ((kind, value), location) in source.arguments.into_iter().zip(layout.locations) {
        let ArgumentLocation::Stack(offset) = location else {
            registers.extend(register_moves(location, value));
            continue;
        };
        stack.resize(offset as usize / 4, Expr::number(0u32));
        match kind {
            Kind::Word => stack.push(value),
            Kind::Single => stack.push(Expr::unary(UnaryOp::Narrow, value)),
            Kind::Long | Kind::Double => stack.extend(halves(value)),
        }
    }
    if source.variadic {
        registers.push((Var::cr_bit(6), Expr::number(layout.float_registers > 0)));
    }
    Call {
        callee: source.callee,
        registers,
        stack,
    }
}

/// The value at a location. `receive` gives an expression for what a register held.
pub(super) fn received_value(
    kind: Kind,
    location: ArgumentLocation,
    receive: &mut impl FnMut(Var) -> Expr,
) -> Expr {
    let incoming = |size, offset: u32| {
        let address = Expr::binary(
            BinaryOp::Add(Width::W32),
            Atom::Incoming,
            Expr::number(offset),
        );
        let address = if offset == 0 {
            Atom::Incoming.into()
        } else {
            address
        };
        Expr::load(size, Bounds::Anywhere.into(), address)
    };
    let word = |offset| incoming(Size::Size4, offset);
    match (location, kind) {
        (ArgumentLocation::Register(number), _) => receive(general_register(number)),
        (ArgumentLocation::RegisterPair(first), _) => {
            let [high, low] = [first, first + 1].map(|number| receive(general_register(number)));
            Expr::binary(BinaryOp::Pair, high, low)
        }
        (ArgumentLocation::FloatRegister(number), _) => receive(float_register(number)),
        (ArgumentLocation::Stack(offset), Kind::Word) => word(offset),
        (ArgumentLocation::Stack(offset), Kind::Single) => {
            Expr::unary(UnaryOp::Widen, word(offset))
        }
        (ArgumentLocation::Stack(offset), Kind::Long) => {
            Expr::binary(BinaryOp::Pair, word(offset), word(offset + 4))
        }
        (ArgumentLocation::Stack(offset), Kind::Double) => incoming(Size::Size8, offset),
    }
}

/// For each parameter that is a word: its register, or the load that fetches it.
pub fn word_arguments(kinds: &[Kind]) -> impl Iterator<Item = Option<Expr>> {
    let locations = layout(kinds.iter().copied()).locations;
    kinds.iter().zip(locations).map(|(&kind, location)| {
        (kind == Kind::Word).then(|| received_value(kind, location, &mut Expr::from))
    })
}
