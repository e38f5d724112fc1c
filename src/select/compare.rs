//! Comparisons, as conditions of branches and as values.

use super::expand::expand;
use super::graph::{Action, Class, Exit};
use super::selector::{Origin, Selector, compute};
use super::terms::{self, ONES, and, eq, number, or};
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::Width::{W32, W64};
use crate::flat::{BinaryOp, Block, Expr};
use crate::ppc::{Opcode, Operand, Reg, instruction};
use crate::ssa::{Facts, Site};

/// The bits of a field of CR.
const LESS: i32 = 0;
const GREATER: i32 = 1;
pub const EQUAL: i32 = 2;

/// A bit of CR and its meaning.
struct Test(i32, Expr);

type Operands<'e> = (&'e Expr, &'e Expr);

fn operands_of(expr: &Expr, wanted: BinaryOp) -> Option<Operands<'_>> {
    match expr {
        Expr::Binary(op, left, right) if *op == wanted => Some((left, right)),
        _ => None,
    }
}

/// The operand of `(xor CONDITION 1)`.
fn negated(expr: &Expr) -> Option<&Expr> {
    let (inner, one) = operands_of(expr, BinaryOp::Xor(W32))?;
    (one.constant() == Some(1)).then_some(inner)
}

/// The operands of the equality in `a < b || a == b` on floats, and the bit for the other part.
fn less_or_equal(expr: &Expr) -> Option<(Operands<'_>, i32)> {
    let (first, second) = operands_of(expr, BinaryOp::Or(W32))?;
    [(first, second), (second, first)]
        .into_iter()
        .find_map(|(less, equal)| {
            let less = operands_of(less, BinaryOp::FloatLess)?;
            let equal = operands_of(equal, BinaryOp::FloatEqual)?;
            let bits = [(less, LESS), ((less.1, less.0), GREATER)];
            Some((
                equal,
                bits.into_iter().find(|(order, _)| *order == equal)?.1,
            ))
        })
}

/// The operator and operands for the high words, and those for the low, in the formula for `<`.
fn pair_less(expr: &Expr) -> Option<(BinaryOp, Operands<'_>, Operands<'_>)> {
    let (upper, rest) = operands_of(expr, BinaryOp::Or(W32))?;
    let (equal, lower) = operands_of(rest, BinaryOp::And(W32))?;
    let Expr::Binary(op @ BinaryOp::Less(..), left, right) = upper else {
        return None;
    };
    let highs = operands_of(equal, BinaryOp::Equal(W32)).filter(|&both| both == (left, right))?;
    Some((
        *op,
        highs,
        operands_of(lower, BinaryOp::Less(Unsigned, W32))?,
    ))
}

/// Whether one bit of CR can be made to hold the expression.
pub fn is_test(expr: &Expr) -> bool {
    matches!(expr, Expr::Binary(op, ..) if op.is_comparison())
        || less_or_equal(expr).is_some()
        || pair_less(expr).is_some()
}

impl Selector<'_> {
    /// The test, or negated test, that a variable was first defined as.
    fn known_test(&self, expr: &Expr, facts: &mut Facts) -> Option<&Expr> {
        let (original, fact) = self.originals.get(&expr.var()?)?;
        self.is_boolean(original)
            .then(|| facts.push(fact.clone()))?;
        Some(original)
    }

    pub fn is_boolean(&self, expr: &Expr) -> bool {
        let is_known = |inner| self.known_test(inner, &mut Facts::new()).is_some();
        is_test(expr) || negated(expr).is_some_and(|inner| is_test(inner) || is_known(inner))
    }

    /// Puts comparisons back in place of their variables, where one sequence computes the whole.
    pub fn gather_tests(&self, expr: &Expr, facts: &mut Facts) -> Option<Expr> {
        if let Some(inner) = negated(expr) {
            let test = self.known_test(inner, facts)?;
            operands_of(test, BinaryOp::Equal(W32))?;
            return Some(terms::xor(test.clone(), number(1)));
        }
        let (first, second) = operands_of(expr, BinaryOp::Or(W32))?;
        let first = self.known_test(first, facts)?.clone();
        let whole = or(first, self.known_test(second, facts)?.clone());
        less_or_equal(&whole).is_some().then_some(whole)
    }

    pub fn branch(&mut self, condition: &Expr, mut targets: [Block; 2]) -> Exit {
        let site = Site::Exit(self.block, 0);
        let (mut test, mut is_opposite, mut facts) = (condition.clone(), false, Facts::new());
        loop {
            let zero_test = operands_of(&test, BinaryOp::Equal(W32))
                .and_then(|(inner, zero)| (zero.constant() == Some(0)).then_some(inner));
            let inner = zero_test.or(negated(&test).filter(|_| self.is_boolean(&test)));
            test = if let Some(original) = self.known_test(inner.unwrap_or(&test), &mut facts) {
                is_opposite ^= inner.is_some();
                original.clone()
            } else if let Some(inner) = inner.filter(|inner| is_test(inner)) {
                is_opposite ^= true;
                inner.clone()
            } else {
                break;
            };
        }
        if !is_test(&test) {
            is_opposite ^= true;
            test = Expr::binary(BinaryOp::Equal(test.width()), test, number(0));
        }
        if is_opposite {
            self.rewrite_opposite(&test, &facts);
            targets.swap(0, 1);
        } else if test != *condition {
            self.rewrite(site, &test, &facts);
        }
        if let Some(formula) = expand(&test) {
            self.rewrite(site, &formula, &[]);
            test = formula;
        }
        let Test(bit, meaning) = self.test(&test);
        self.steps
            .last_mut()
            .expect("a test takes a step")
            .has_effect = true;
        self.settle(site, meaning);
        Exit::Branch(bit, targets)
    }

    fn test(&mut self, expr: &Expr) -> Test {
        if let Some((operands, bit)) = less_or_equal(expr) {
            let [left, right] = self.compare_floats(operands);
            self.emit(instruction!(Opcode::Cror, EQUAL, bit, EQUAL))
                .needs_previous = true;
            let equal = Expr::binary(BinaryOp::FloatEqual, left.clone(), right.clone());
            let (lower, upper) = if bit == LESS {
                (left, right)
            } else {
                (right, left)
            };
            return Test(
                EQUAL,
                or(Expr::binary(BinaryOp::FloatLess, lower, upper), equal),
            );
        }
        if let Some((op, highs, lows)) = pair_less(expr) {
            let words = [highs.0, highs.1, lows.0, lows.1].map(|word| self.word(word));
            return self.compare_pairs(op, words);
        }
        let Expr::Binary(op, left, right) = expr else {
            unreachable!("{expr} is no test");
        };
        if !op.is_integer() {
            let [left, right] = self.compare_floats((left, right));
            let bit = if *op == BinaryOp::FloatEqual {
                EQUAL
            } else {
                LESS
            };
            return Test(bit, Expr::binary(*op, left, right));
        }
        let (left, right) = (self.word(left), self.word(right));
        self.compare_words(0, *op, left, right)
    }

    fn compare_floats(&mut self, (left, right): Operands) -> [Expr; 2] {
        let (left, right) = (self.float(left), self.float(right));
        self.emit(instruction!(Opcode::Fcmpu, 0, left, right));
        [self.meaning(left), self.meaning(right)]
    }

    fn compare_pairs(
        &mut self,
        op: BinaryOp,
        [left, right, left_low, right_low]: [Reg; 4],
    ) -> Test {
        let unsigned = BinaryOp::Less(Unsigned, W32);
        if self.number_in(right_low) == Some(0) {
            return self.compare_words(0, op, left, right);
        }
        if self.number_in(left) == Some(0) && self.number_in(right) == Some(0) {
            return self.compare_words(0, unsigned, left_low, right_low);
        }
        if op == unsigned
            && [left, right]
                .iter()
                .all(|&high| self.number_in(high).is_none())
        {
            compute!(self, Opcode::Subfc, right_low, left_low);
            let upper = compute!(self, Opcode::Subfe, right, left);
            let (borrow, zero) = (compute!(self, Opcode::Subfe, upper, upper), self.number(0));
            return self.compare_words(0, BinaryOp::Less(Signed, W32), borrow, zero);
        }
        let Test(low_bit, lower) = self.compare_words(1, unsigned, left_low, right_low);
        let Test(high_bit, upper) = self.compare_words(0, op, left, right);
        self.steps
            .last_mut()
            .expect("a test takes a step")
            .needs_previous = true;
        self.emit(instruction!(Opcode::Crand, EQUAL, EQUAL, low_bit))
            .needs_previous = true;
        self.emit(instruction!(Opcode::Cror, EQUAL, high_bit, EQUAL))
            .needs_previous = true;
        let equal = eq(self.meaning(left), self.meaning(right));
        Test(EQUAL, or(upper, and(equal, lower)))
    }

    fn compare_words(&mut self, field: i32, op: BinaryOp, mut left: Reg, mut right: Reg) -> Test {
        let is_equality = op == BinaryOp::Equal(W32);
        let is_swapped = self.number_in(left).is_some() && self.number_in(right).is_none();
        if is_swapped {
            std::mem::swap(&mut left, &mut right);
        }
        if let Some(value) = self.number_in(right)
            && is_equality
            && value > 0xffff
            && self.immediate(right).is_none()
            && !self.is_in_loop()
        {
            left = compute!(self, Opcode::Xoris, left, (value >> 16) as i32);
            right = self.number(value & 0xffff);
        }
        let is_unsigned = op == BinaryOp::Less(Unsigned, W32);
        let (opcode, operand): (_, Operand) = match (self.immediate(right), self.number_in(right)) {
            (Some(value), _) if !is_unsigned => (Opcode::Cmpwi, value.into()),
            (_, Some(value @ ..=0xffff)) if is_unsigned || is_equality => {
                (Opcode::Cmplwi, (value as i32).into())
            }
            _ if is_unsigned => (Opcode::Cmplw, right.into()),
            _ => (Opcode::Cmpw, right.into()),
        };
        self.emit(instruction!(opcode, field, left, operand));
        let (bit, first, second) = match (is_equality, is_swapped) {
            (true, _) => (EQUAL, left, right),
            (false, false) => (LESS, left, right),
            (false, true) => (GREATER, right, left),
        };
        Test(
            4 * field + bit,
            Expr::binary(op, self.meaning(first), self.meaning(second)),
        )
    }

    /// The value of a test or of a negated equality, if the expression is one.
    pub fn truth(&mut self, expr: &Expr) -> Option<Reg> {
        let equality = |expr| operands_of(expr, BinaryOp::Equal(W32));
        if let Some(operands) = negated(expr).and_then(equality) {
            let difference = self.difference(operands);
            let is_not_zero = |word| terms::xor(eq(word, number(0)), number(1));
            return Some(self.idiom(difference, is_not_zero, |selector| {
                let lowered = compute!(selector, Opcode::Addic, difference, -1);
                compute!(selector, Opcode::Subfe, lowered, difference)
            }));
        }
        if let Some(operands) = equality(expr) {
            let zeros = compute!(self, Opcode::Cntlzw, self.difference(operands));
            return Some(self.rotate_and_mask(zeros, 27, ONES >> 5));
        }
        if let Some((left, right)) = operands_of(expr, BinaryOp::Less(Unsigned, W32)) {
            let (left, right) = (self.word(left), self.word(right));
            let difference = match self.immediate(left) {
                Some(value) => compute!(self, Opcode::Subfic, right, value),
                None => compute!(self, Opcode::Subfc, right, left),
            };
            let borrow = compute!(self, Opcode::Subfe, difference, difference);
            return Some(compute!(self, Opcode::Neg, borrow));
        }
        if let Some((left, right)) = operands_of(expr, BinaryOp::Less(Signed, W32))
            && right.constant() == Some(0)
        {
            let left = self.word(left);
            return Some(self.rotate_and_mask(left, 1, 1));
        }
        debug_assert!(operands_of(expr, BinaryOp::Equal(W64)).is_none());
        let Test(bit, meaning) = is_test(expr).then(|| self.test(expr))?;
        let result = self.new_register(Class::Word, meaning, Origin::Unknown);
        self.push(Action::ConditionBit(result, bit)).needs_previous = true;
        Some(result)
    }

    /// A word that is zero just if the two are equal.
    fn difference(&mut self, (left, right): Operands) -> Reg {
        let (left, right) = (self.word(left), self.word(right));
        match self.immediate(right) {
            Some(-0x7fff..0) => self.subtract(left, right),
            _ => self.binary_word(BinaryOp::Xor(W32), left, right),
        }
    }
}
