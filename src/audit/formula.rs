//! Expressions over words, written as a person would: sums are gathered, and `1 *` and `== 1` go.

use std::fmt::{self, Display, Formatter};

const INFIX: [(&str, &str); 24] = [
    ("add", "+"),
    ("sub", "-"),
    ("mul", "*"),
    ("div", "/"),
    ("divu", "/ᵤ"),
    ("rem", "%"),
    ("remu", "%ᵤ"),
    ("and", "&"),
    ("or", "|"),
    ("xor", "^"),
    ("shl", "<<"),
    ("shr", ">>"),
    ("shru", ">>ᵤ"),
    ("eq", "=="),
    ("ne", "!="),
    ("lt", "<"),
    ("ltu", "<ᵤ"),
    ("ge", ">="),
    ("geu", ">=ᵤ"),
    ("flt", "<"),
    ("dadd", "+"),
    ("dsub", "-"),
    ("dmul", "*"),
    ("ddiv", "/"),
];

const OPPOSITES: [(&str, &str); 3] = [("eq", "ne"), ("lt", "ge"), ("ltu", "geu")];

#[derive(Clone, PartialEq)]
pub enum Formula {
    /// Of the source, or a register.
    Variable(String),
    /// A variable of some round that has no name in the source.
    Unnamed {
        round: usize,
        number: u32,
    },
    /// An address, or anything else that does not change.
    Fixed(String),
    Constant(u64),
    /// One of Flat's operators.
    Apply(String, Vec<Formula>),
}

use Formula::*;

fn opposite(operator: &str) -> Option<&'static str> {
    let mut both_ways = OPPOSITES.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
    both_ways.find_map(|(one, other)| (one == operator).then_some(other))
}

impl Formula {
    pub fn apply(operator: &str, operands: Vec<Formula>) -> Formula {
        if let [Apply(test, sides), Constant(truth @ 0..=1)] = &operands[..]
            && let (Some(negated), "eq" | "xor") = (opposite(test), operator)
        {
            let holds = (operator == "eq") == (*truth == 1);
            return Apply(if holds { test } else { negated }.into(), sides.clone());
        }
        let operands = match operator {
            "dadd" | "dsub" | "dmul" | "ddiv" | "fadd" | "fsub" | "fmul" | "fdiv" | "flt"
            | "feq" => operands.into_iter().map(Formula::into_float).collect(),
            _ => operands,
        };
        Apply(operator.into(), operands)
    }

    /// Reads a constant as the bits of a double.
    pub fn into_float(self) -> Formula {
        match self {
            Constant(bits) => Fixed(format!("{:?}", f64::from_bits(bits))),
            other => other,
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Apply(_, operands) => 1 + operands.iter().map(Formula::size).sum::<usize>(),
            _ => 1,
        }
    }

    pub fn replace_leaves(self, replace: &impl Fn(Formula) -> Formula) -> Formula {
        match self {
            Apply(operator, operands) => {
                let operands = operands.into_iter().map(|it| it.replace_leaves(replace));
                Apply(operator, operands.collect())
            }
            leaf => replace(leaf),
        }
    }

    /// The same over earlier values of its variables.
    pub fn earlier(self) -> Formula {
        self.replace_leaves(&|leaf| match leaf {
            Variable(name) => Variable(name.trim_end_matches('′').to_owned() + "′"),
            other => other,
        })
    }

    pub fn is_trivial(&self) -> bool {
        matches!(self, Apply(equal, sides) if equal == "eq"
            && matches!(&sides[..], [left, right] if left.to_string() == right.to_string()))
    }

    /// The text, and whether it has an operator between operands.
    fn spell(&self) -> (String, bool) {
        let (operator, operands) = match self {
            Variable(name) | Fixed(name) => return (name.clone(), false),
            Unnamed { number, .. } => return (format!("v{number}"), false),
            Constant(bits @ ..4096) => return (bits.to_string(), false),
            Constant(bits @ 0xffff_f000..=0xffff_ffff) => {
                return ((*bits as i32).to_string(), false);
            }
            Constant(bits) => return (format!("{bits:#x}"), false),
            Apply(operator, operands) => (operator.as_str(), &operands[..]),
        };
        if let ("add" | "sub", [_, _]) | ("mul", [_, Constant(_)]) = (operator, operands) {
            let mut sum = Sum::default();
            sum.add(self, 1);
            return sum.spell();
        }
        let plain = operator.strip_suffix("64").unwrap_or(operator);
        match (INFIX.iter().find(|(name, _)| *name == plain), operands) {
            (Some((_, sign)), [left, right]) => {
                let side = |side: &Formula| match side {
                    Apply(inner, _) if opposite(plain).is_some() && Sum::takes(inner) => {
                        side.to_string()
                    }
                    _ => side.operand(),
                };
                (format!("{} {sign} {}", side(left), side(right)), true)
            }
            _ => {
                let operands: Vec<_> = operands.iter().map(Formula::to_string).collect();
                (format!("{operator}({})", operands.join(", ")), false)
            }
        }
    }

    fn operand(&self) -> String {
        match self.spell() {
            (text, true) => format!("({text})"),
            (text, false) => text,
        }
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.spell().0)
    }
}

/// Modulo 2^32.
#[derive(Default)]
struct Sum<'a> {
    /// Each with its factor.
    terms: Vec<(&'a Formula, i32)>,
    constant: i32,
}

impl<'a> Sum<'a> {
    fn takes(operator: &str) -> bool {
        matches!(operator, "add" | "sub" | "mul")
    }

    fn add(&mut self, formula: &'a Formula, factor: i32) {
        let times = |bits: u64| factor.wrapping_mul(bits as i32);
        let parts = match formula {
            Constant(bits) => return self.constant = self.constant.wrapping_add(times(*bits)),
            Apply(operator, operands) => (operator.as_str(), &operands[..]),
            _ => ("", &[][..]),
        };
        match parts {
            (sign @ ("add" | "sub"), [left, right]) => {
                self.add(left, factor);
                self.add(
                    right,
                    if sign == "add" {
                        factor
                    } else {
                        times(u64::MAX)
                    },
                );
            }
            ("mul", [scaled, Constant(bits)]) => self.add(scaled, times(*bits)),
            _ => match self.terms.iter_mut().find(|(known, _)| *known == formula) {
                Some((_, sum)) => *sum = sum.wrapping_add(factor),
                None => self.terms.push((formula, factor)),
            },
        }
    }

    fn spell(mut self) -> (String, bool) {
        self.terms.retain(|&(_, factor)| factor != 0);
        if let ([(only, 1)], 0) = (&self.terms[..], self.constant) {
            return only.spell();
        }
        // A base comes before its index.
        (self.terms)
            .sort_by_key(|(term, factor)| (!matches!(term, Fixed(_)), factor.unsigned_abs()));
        let amount = |number: i32| Constant(number.unsigned_abs().into());
        let scaled = |&(term, factor): &(&Formula, i32)| match factor {
            1 | -1 => (factor < 0, term.operand()),
            _ => (factor < 0, format!("{}*{}", amount(factor), term.operand())),
        };
        let mut parts: Vec<_> = self.terms.iter().map(scaled).collect();
        if self.constant != 0 || parts.is_empty() {
            parts.push((self.constant < 0, amount(self.constant).to_string()));
        }
        parts.sort_by_key(|&(is_negative, _)| is_negative);
        let mut text = String::new();
        for (is_negative, part) in parts {
            text += match (text.is_empty(), is_negative) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &part;
        }
        (text, !self.terms.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_are_gathered_and_tests_unwrapped() {
        let of = |operator, left, right| Formula::apply(operator, vec![left, right]);
        let name = |name: &str| Variable(name.into());
        let scaled = of("mul", of("add", name("i"), Constant(1)), Constant(4));
        let element = of("add", scaled, Fixed("&table".into()));
        let before = of("add", element, Constant(0xffff_fff8));
        assert_eq!(before.to_string(), "&table + 4*i - 4");
        let left = of("sub", Constant(10), of("mul", name("n"), Constant(1)));
        assert_eq!(
            of("shl", left.clone(), name("k")).to_string(),
            "(10 - n) << k"
        );
        let less = of("lt", name("i"), left);
        assert_eq!(
            of("eq", less.clone(), Constant(1)).to_string(),
            "i < 10 - n"
        );
        assert_eq!(
            of("xor", less, Constant(1)).earlier().to_string(),
            "i′ >= 10 - n′"
        );
    }
}
