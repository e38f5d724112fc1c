//! Polynomials of degree two at most over atoms, modulo 2^32.

use super::node::{apply, displaced, number, with};
use crate::flat::BinaryOp::{Add, Multiply, Subtract};
use crate::flat::Width::W32;
use crate::flat::{AddressPart, Atom, Expr};

/// One factor, or two in ascending order.
pub type Monomial = (Atom, Option<Atom>);

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial {
    /// In ascending order, with no coefficient zero.
    pub terms: Vec<(Monomial, u32)>,
    pub constant: u32,
}

impl From<Atom> for Polynomial {
    fn from(atom: Atom) -> Polynomial {
        let (base, constant) = match atom {
            Atom::Const(value) => (None, value as u32),
            Atom::Frame(offset) | Atom::Address(AddressPart::Whole, _, offset) => {
                (atom.displaced(offset.wrapping_neg()), offset)
            }
            _ => (Some(atom), 0),
        };
        let terms = Vec::from_iter(base.map(|base| ((base, None), 1)));
        Polynomial { terms, constant }
    }
}

impl Polynomial {
    /// Adds a multiple of another.
    pub fn plus(mut self, factor: u32, other: &Polynomial) -> Polynomial {
        for &(monomial, coefficient) in &other.terms {
            self.add_term(monomial, factor.wrapping_mul(coefficient));
        }
        self.constant = (self.constant).wrapping_add(factor.wrapping_mul(other.constant));
        self
    }

    fn add_term(&mut self, monomial: Monomial, coefficient: u32) {
        match self.terms.binary_search_by_key(&monomial, |term| term.0) {
            Ok(index) => self.terms[index].1 = self.terms[index].1.wrapping_add(coefficient),
            Err(index) => self.terms.insert(index, (monomial, coefficient)),
        }
        self.terms.retain(|&(_, coefficient)| coefficient != 0);
    }

    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let mut product = Polynomial::default().plus(self.constant, other);
        for &(monomial, coefficient) in &self.terms {
            product.add_term(monomial, coefficient.wrapping_mul(other.constant));
            for &(second, scale) in &other.terms {
                let ((left, None), (right, None)) = (monomial, second) else {
                    return None;
                };
                let both = (left.min(right), Some(left.max(right)));
                product.add_term(both, coefficient.wrapping_mul(scale));
            }
        }
        Some(product)
    }

    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        (self.terms.iter()).flat_map(|&((first, second), _)| std::iter::once(first).chain(second))
    }

    /// Puts a polynomial for each atom.
    pub fn substitute(&self, value: impl Fn(Atom) -> Polynomial) -> Option<Polynomial> {
        let mut result = Polynomial::from(Atom::Const(self.constant.into()));
        for &((first, second), coefficient) in &self.terms {
            let other = second.map_or(Atom::Const(1).into(), &value);
            result = result.plus(coefficient, &value(first).times(&other)?);
        }
        Some(result)
    }

    /// Terms with the same coefficient share their multiplication.
    pub fn expr(&self) -> Expr {
        let mut terms = self.terms.clone();
        let magnitude = |coefficient: u32| (coefficient as i32).unsigned_abs();
        terms.sort_by_key(|&(_, scale)| (std::cmp::Reverse(magnitude(scale)), (scale as i32) < 0));
        let mut total: Option<Expr> = None;
        for group in terms.chunk_by(|first, second| magnitude(first.1) == magnitude(second.1)) {
            let scale = group[0].1;
            let mut sum = None;
            for &((first, second), coefficient) in group {
                let term =
                    second.map_or(first.into(), |second| apply(Multiply(W32), first, second));
                let op = if coefficient == scale {
                    Add(W32)
                } else {
                    Subtract(W32)
                };
                sum = Some(sum.map_or(term.clone(), |sum: Expr| apply(op, sum, term)));
            }
            let scaled = sum.map(|sum| match scale {
                1 => sum,
                _ => with(Multiply(W32), sum, scale.into()),
            });
            total = (total.into_iter().chain(scaled))
                .reduce(|left, right| apply(Add(W32), left, right));
        }
        total.map_or(number(self.constant), |total| {
            displaced(total, self.constant)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flat::Var;

    #[test]
    fn the_expression_of_a_product_has_its_value() {
        let [row, column] = [200, 201].map(|index| Var::make(index, false, W32));
        let of = |atom: Atom| Polynomial::from(atom);
        let left = of(Atom::Const(3)).plus(4, &of(row.into()));
        let right = of(column.into()).plus(u32::MAX, &of(row.into()));
        let product = left.times(&right).unwrap();
        let value = |var| Some(if var == row { 5 } else { 12 });
        assert_eq!(product.expr().evaluate(&value), Some(23 * 7));
        assert_eq!(product.times(&left), None);
    }
}
