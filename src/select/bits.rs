//! Logic and shifts on words, and the patterns of `rlwinm` and `rlwimi`.

use super::selector::{Origin, Selector, compute};
use super::terms::ONES;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::{BinaryOp, Size};
use crate::ppc::{Instruction, Opcode, Operand, Reg};
use smallvec::SmallVec;

/// The mask from bit `begin` to bit `end`, counted from the top. It may wrap around.
pub fn mask_between(begin: i32, end: i32) -> u32 {
    let (from_begin, to_end) = (ONES >> begin, ONES << (31 - end));
    if begin <= end {
        from_begin & to_end
    } else {
        from_begin | to_end
    }
}

/// The inverse of `mask_between`, for a mask that is one run of ones.
fn mask_bounds(mask: u32) -> Option<(i32, i32)> {
    if mask == ONES {
        return Some((0, 31));
    }
    let (first, last) = (mask & !mask.rotate_right(1), mask & !mask.rotate_left(1));
    (first.is_power_of_two()).then(|| (first.leading_zeros() as i32, last.leading_zeros() as i32))
}

/// A word that is rotated to the left and then masked.
#[derive(Clone, Copy)]
struct Field {
    source: Reg,
    rotation: u32,
    mask: u32,
}

impl Field {
    fn of(instruction: &Instruction) -> Option<Field> {
        use Operand::Number;
        match instruction.operands {
            [
                _,
                Operand::Reg(source),
                Number(rotation),
                Number(begin),
                Number(end),
            ] => Some(Field {
                source,
                rotation: rotation as u32,
                mask: mask_between(begin, end),
            }),
            _ => None,
        }
    }
}

/// The registers whose definitions an answer rests on.
type Grounds = SmallVec<[Reg; 8]>;

/// How many definitions deep to look for bits that are zero.
const DEPTH: u32 = 4;

impl Selector<'_> {
    fn field(&self, reg: Reg) -> Option<Field> {
        Field::of(&self.peek(reg, Opcode::Rlwinm)?)
    }

    /// The bits of a register that may be ones.
    fn possible_bits(&self, reg: Reg, depth: u32, grounds: &mut Grounds) -> u32 {
        if let Some(value) = self.number_in(reg) {
            return value;
        }
        let before = grounds.len();
        let mut below = |operand: Option<Reg>| match operand {
            Some(operand) if depth > 0 => self.possible_bits(operand, depth - 1, grounds),
            _ => ONES,
        };
        let bits = match self.origin(reg) {
            Origin::Loaded(size @ (Size::Size1 | Size::Size2)) => size.mask() as u32,
            Origin::Computed(computed) => match (computed.opcode, Field::of(&computed)) {
                (Opcode::Rlwinm, Some(field)) => {
                    below(Some(field.source)).rotate_left(field.rotation) & field.mask
                }
                (Opcode::Rlwimi, Some(field)) => field.mask | below(computed.register(0)),
                (Opcode::Or | Opcode::Xor, _) => {
                    below(computed.register(1)) | below(computed.register(2))
                }
                _ => ONES,
            },
            _ => ONES,
        };
        match bits {
            ONES => grounds.truncate(before),
            _ => grounds.push(reg),
        }
        bits
    }

    /// Whether these bits are zero. If so, the reason is cited, as briefly as possible.
    fn lacks_bits(&mut self, reg: Reg, bits: u32) -> bool {
        if self.possible_bits(reg, DEPTH, &mut Grounds::new()) & bits != 0 {
            return false;
        }
        for depth in 0..=DEPTH {
            let mut grounds = Grounds::new();
            if self.possible_bits(reg, depth, &mut grounds) & bits == 0 {
                grounds.into_iter().for_each(|ground| self.cite(ground));
                break;
            }
        }
        true
    }

    /// A register that agrees with this one on the wanted bits, and is computed no later.
    pub fn low_bits(&mut self, reg: Reg, wanted: u32) -> Reg {
        let keeps = |opcode, kept: u32| self.peek(reg, opcode).filter(|_| wanted & !kept == 0);
        let extended = keeps(Opcode::Extsb, 0xff).or(keeps(Opcode::Extsh, 0xffff));
        let masked = (self.field(reg))
            .filter(|field| field.rotation == 0 && wanted & !field.mask == 0)
            .map(|field| field.source);
        match extended
            .and_then(|extension| extension.register(1))
            .or(masked)
        {
            Some(source) if self.is_in_this_loop(reg) => {
                self.cite(reg);
                self.low_bits(source, wanted)
            }
            _ => reg,
        }
    }

    /// The mask must be one run of ones.
    pub fn rotate_and_mask(&mut self, source: Reg, rotation: u32, mask: u32) -> Reg {
        if rotation == 0 && (mask == ONES || self.lacks_bits(source, !mask)) {
            return source;
        }
        let source = self.low_bits(source, mask.rotate_right(rotation));
        let mut field = Field {
            source,
            rotation,
            mask,
        };
        if let Some(inner) = self.inner_field(source, mask.rotate_right(rotation)) {
            let mask = inner.mask.rotate_left(rotation) & mask;
            if mask == 0 || mask_bounds(mask).is_some() {
                self.cite(source);
                field = Field {
                    source: inner.source,
                    rotation: (inner.rotation + rotation) % 32,
                    mask,
                };
            }
        }
        self.extract(field)
    }

    /// The register as a field, as far as the wanted bits go.
    fn inner_field(&self, reg: Reg, wanted: u32) -> Option<Field> {
        let Some(shifted) = self.peek(reg, Opcode::Srawi) else {
            return self.field(reg).filter(|_| self.is_in_this_loop(reg));
        };
        let [_, Operand::Reg(source), Operand::Number(count), ..] = shifted.operands else {
            return None;
        };
        (wanted & !(ONES >> count) == 0).then_some(Field {
            source,
            rotation: (32 - count as u32) % 32,
            mask: ONES >> count,
        })
    }

    fn extract(&mut self, field: Field) -> Reg {
        match mask_bounds(field.mask) {
            None => self.number(0),
            Some(_) if field.rotation == 0 && field.mask == ONES => field.source,
            Some((begin, end)) => {
                compute!(
                    self,
                    Opcode::Rlwinm,
                    field.source,
                    field.rotation as i32,
                    begin,
                    end
                )
            }
        }
    }

    pub fn shift(&mut self, op: BinaryOp, source: Reg, count: Reg) -> Reg {
        if self.number_in(source) == Some(0) {
            return source;
        }
        match (op, self.number_in(count).map(|count| count & 63)) {
            (_, Some(0)) => source,
            (BinaryOp::RotateLeft, Some(count)) => self.rotate_and_mask(source, count % 32, ONES),
            (BinaryOp::RotateLeft, None) => compute!(self, Opcode::Rlwnm, source, count, 0, 31),
            (BinaryOp::ShiftRight(Signed, _), Some(count)) => {
                if count < 32 && self.lacks_bits(source, 1 << 31) {
                    return self.rotate_and_mask(source, 32 - count, ONES >> count);
                }
                compute!(self, Opcode::Srawi, source, count.min(31) as i32)
            }
            (BinaryOp::ShiftRight(Signed, _), None) => compute!(self, Opcode::Sraw, source, count),
            (_, Some(32..)) => self.number(0),
            (BinaryOp::ShiftRight(Unsigned, _), Some(count)) => {
                self.rotate_and_mask(source, 32 - count, ONES >> count)
            }
            (BinaryOp::ShiftRight(Unsigned, _), None) => compute!(self, Opcode::Srw, source, count),
            (_, Some(count)) => self.rotate_and_mask(source, count, ONES << count),
            (_, None) => compute!(self, Opcode::Slw, source, count),
        }
    }

    /// The union of two words that have no bit in common, if one instruction can save another.
    pub fn merge_fields(&mut self, left: Reg, right: Reg) -> Option<Reg> {
        if let (Some(first), Some(second)) = (self.field(left), self.field(right))
            && (first.source, first.rotation) == (second.source, second.rotation)
            && first.mask & second.mask == 0
            && mask_bounds(first.mask | second.mask).is_some()
        {
            self.cite(left);
            self.cite(right);
            let mask = first.mask | second.mask;
            return Some(self.extract(Field { mask, ..first }));
        }
        (self.insert(left, right)).or_else(|| self.insert(right, left))
    }

    fn insert(&mut self, mut target: Reg, part: Reg) -> Option<Reg> {
        let field = self.field(part).filter(|_| self.is_absorbable(part))?;
        if self.graph[target].constant.is_some() || !self.is_absorbable(target) {
            return None;
        }
        // Where the part's own source is narrow, a shorter mask leaves room for the target and
        // for further parts.
        let narrowed = self.possible_bits(part, DEPTH, &mut Grounds::new());
        let occupied = self.possible_bits(target, DEPTH, &mut Grounds::new());
        let mut masks = [narrowed, field.mask].into_iter();
        let mask = masks.find(|&mask| mask & occupied == 0 && mask_bounds(mask).is_some())?;
        let (begin, end) = mask_bounds(mask)?;
        self.cite(part);
        self.lacks_bits(part, !mask);
        self.lacks_bits(target, mask);
        target = self.low_bits(target, !mask);
        let rotation = field.rotation as i32;
        Some(compute!(
            self,
            Opcode::Rlwimi,
            target,
            field.source,
            rotation,
            begin,
            end
        ))
    }

    /// The register of which this one is the complement.
    fn complemented(&mut self, reg: Reg) -> Option<Reg> {
        let computed = self.peek(reg, Opcode::Nor)?;
        (computed.operands[1] == computed.operands[2]).then(|| self.cite(reg))?;
        computed.register(1)
    }

    /// Emits `plain`, or `with_complement` if one operand is a complement.
    fn logic(&mut self, plain: Opcode, with_complement: Opcode, left: Reg, right: Reg) -> Reg {
        for (kept, other) in [(left, right), (right, left)] {
            if let Some(source) = self.complemented(other) {
                return compute!(self, with_complement, kept, source);
            }
        }
        compute!(self, plain, left, right)
    }

    pub fn and(&mut self, left: Reg, right: Reg) -> Reg {
        match self.number_in(right) {
            Some(0) => right,
            Some(mask) if mask_bounds(mask).is_some() => self.rotate_and_mask(left, 0, mask),
            Some(mask @ ..0x1_0000) => {
                compute!(self, Opcode::Andi, self.low_bits(left, mask), mask as i32)
            }
            Some(mask) if mask & 0xffff == 0 => {
                compute!(self, Opcode::Andis, left, (mask >> 16) as i32)
            }
            _ => self.logic(Opcode::And, Opcode::Andc, left, right),
        }
    }

    pub fn or(&mut self, left: Reg, right: Reg) -> Reg {
        match self.number_in(right) {
            Some(ONES) => right,
            Some(value) => self.with_halves([Opcode::Or, Opcode::Oris, Opcode::Ori], left, value),
            None if left == right => left,
            None => (self.merge_fields(left, right))
                .unwrap_or_else(|| self.logic(Opcode::Or, Opcode::Orc, left, right)),
        }
    }

    pub fn xor(&mut self, left: Reg, right: Reg) -> Reg {
        match self.number_in(right) {
            Some(ONES) => self.complement(left),
            Some(value) => {
                self.with_halves([Opcode::Xor, Opcode::Xoris, Opcode::Xori], left, value)
            }
            None => (self.merge_fields(left, right))
                .unwrap_or_else(|| self.logic(Opcode::Xor, Opcode::Eqv, left, right)),
        }
    }

    fn complement(&mut self, source: Reg) -> Reg {
        use Opcode::*;
        for (plain, inverted) in [(And, Nand), (Or, Nor), (Xor, Eqv)] {
            if let Some((left, right)) = self.absorb(source, plain) {
                return compute!(self, inverted, left, right);
            }
        }
        compute!(self, Nor, source, source)
    }

    /// Applies an operator that leaves a word alone where the number has zeros.
    fn with_halves(&mut self, [whole, upper, lower]: [Opcode; 3], source: Reg, value: u32) -> Reg {
        match ((value >> 16) as i32, (value & 0xffff) as i32) {
            (0, 0) => source,
            (0, low) => compute!(self, lower, source, low),
            (high, 0) => compute!(self, upper, source, high),
            _ if self.is_in_loop() => compute!(self, whole, source, self.number(value)),
            (high, low) => compute!(self, lower, compute!(self, upper, source, high), low),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_run_of_ones_has_bounds_and_nothing_else() {
        for (begin, end) in (0..32).flat_map(|begin| (0..32).map(move |end| (begin, end))) {
            let mask = mask_between(begin, end);
            let expected = if mask == ONES { (0, 31) } else { (begin, end) };
            assert_eq!(mask_bounds(mask), Some(expected));
        }
        assert_eq!(mask_between(28, 3), 0xf000_000f);
        assert_eq!([0, 5, 0xff00_ff00].map(mask_bounds), [None; 3]);
    }
}
