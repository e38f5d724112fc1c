//! The Flat expression that each computing instruction lifts to, as `export/lifting.md` has it.

use super::bits::mask_between;
use super::terms::*;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::Width::W32;
use crate::flat::{Arithmetic, BinaryOp, Expr, UnaryOp};
use crate::ppc::{Instruction, Opcode, Operand};

/// The result, and the new CA where selection has a use for it. `meaning` gives that of an operand
/// by its index.
pub fn lift(
    instruction: &Instruction,
    meaning: impl Fn(usize) -> Expr,
    carry: &Expr,
) -> (Expr, Option<Expr>) {
    use Opcode::*;
    let (first, second) = (meaning(1), meaning(2));
    let repeats = instruction.operands[1] == instruction.operands[2];
    let shifted = |immediate: Expr| number((immediate.constant().unwrap_or(0) as u32) << 16);
    let result = match instruction.opcode {
        Addc | Addic => {
            let sum = add(first.clone(), second);
            return (sum.clone(), Some(ltu(sum, first)));
        }
        Subfc | Subfic => {
            let borrow = ltu(second.clone(), first.clone());
            return (sub(second, first), Some(xor(borrow, number(1))));
        }
        Srawi => {
            let lost = number((1 << second.constant().unwrap_or(0)) - 1);
            let inexact = ltu(number(0), and(first.clone(), lost));
            let carry = and(lt(first.clone(), number(0)), inexact);
            return (shr(first, second), Some(carry));
        }
        Adde => add(add(first, second), carry.clone()),
        Addze => add(first, carry.clone()),
        Addme => add(add(first, carry.clone()), number(ONES)),
        Subfe if repeats => add(carry.clone(), number(ONES)),
        Subfe => {
            let passed_on = and(eq(first.clone(), second.clone()), carry.clone());
            let next = or(ltu(first.clone(), second.clone()), passed_on);
            return (
                add(add(sub(second, first), carry.clone()), number(ONES)),
                Some(next),
            );
        }
        Subfze => add(complement(first), carry.clone()),
        Add | Addi => add(first, second),
        Addis => add(first, shifted(second)),
        Subf => sub(second, first),
        Neg => sub(number(0), first),
        Or if repeats => first,
        Nor if repeats => complement(first),
        Andis => and(first, shifted(second)),
        Oris => or(first, shifted(second)),
        Xoris => xor(first, shifted(second)),
        Andc => and(first, complement(second)),
        Orc => or(first, complement(second)),
        Nand => complement(and(first, second)),
        Nor => complement(or(first, second)),
        Eqv => complement(xor(first, second)),
        Rlwinm | Rlwimi | Rlwnm => rotation(instruction, first, second, meaning),
        Extsb => Expr::unary(UnaryOp::Extend8, first),
        Extsh => Expr::unary(UnaryOp::Extend16, first),
        Cntlzw => Expr::unary(UnaryOp::LeadingZeros, first),
        Fneg => Expr::unary(UnaryOp::FloatNegate, first),
        Fabs => Expr::unary(UnaryOp::FloatAbsolute, first),
        Frsp => Expr::unary(UnaryOp::RoundToSingle, first),
        opcode => Expr::binary(operator(opcode), first, second),
    };
    (result, None)
}

fn operator(opcode: Opcode) -> BinaryOp {
    use {BinaryOp::*, Opcode as Op};
    match opcode {
        Op::Mullw | Op::Mulli => Multiply(W32),
        Op::Mulhw => MultiplyHigh(Signed),
        Op::Mulhwu => MultiplyHigh(Unsigned),
        Op::Divw => Divide(Signed, W32),
        Op::Divwu => Divide(Unsigned, W32),
        Op::And | Op::Andi => And(W32),
        Op::Or | Op::Ori => Or(W32),
        Op::Xor | Op::Xori => Xor(W32),
        Op::Slw => ShiftLeft(W32),
        Op::Srw => ShiftRight(Unsigned, W32),
        Op::Sraw => ShiftRight(Signed, W32),
        Op::Fadd => DoubleArithmetic(Arithmetic::Add),
        Op::Fsub => DoubleArithmetic(Arithmetic::Subtract),
        Op::Fmul => DoubleArithmetic(Arithmetic::Multiply),
        Op::Fdiv => DoubleArithmetic(Arithmetic::Divide),
        Op::Fadds => SingleArithmetic(Arithmetic::Add),
        Op::Fsubs => SingleArithmetic(Arithmetic::Subtract),
        Op::Fmuls => SingleArithmetic(Arithmetic::Multiply),
        Op::Fdivs => SingleArithmetic(Arithmetic::Divide),
        _ => unreachable!("{opcode:?} computes no expression"),
    }
}

fn rotation(
    instruction: &Instruction,
    source: Expr,
    amount: Expr,
    meaning: impl Fn(usize) -> Expr,
) -> Expr {
    let [.., Operand::Number(begin), Operand::Number(end)] = instruction.operands else {
        unreachable!("a rotation ends with its mask");
    };
    let mask = mask_between(begin, end);
    let fixed = amount.constant().map(|amount| amount as i32);
    match (instruction.opcode, fixed) {
        (Opcode::Rlwimi, _) => {
            let rotated = if fixed == Some(0) {
                source
            } else {
                rotl(source, amount)
            };
            or(and(rotated, number(mask)), and(meaning(0), number(!mask)))
        }
        (Opcode::Rlwinm, Some(0)) => and(source, number(mask)),
        (Opcode::Rlwinm, Some(left)) if begin == 0 && end == 31 - left => shl(source, amount),
        (Opcode::Rlwinm, Some(left)) if end == 31 && begin == 32 - left => {
            shru(source, number(begin as u32))
        }
        _ if mask == ONES => rotl(source, amount),
        _ => and(rotl(source, amount), number(mask)),
    }
}
