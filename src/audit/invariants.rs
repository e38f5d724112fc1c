//! Puts the equations at the machine code's cut points in the words of the source.
//!
//! The certificate relates registers to variables of the last round. Each round's cuts relate its
//! variables to those of the round before, and Lowering numbers the source's, so names can be
//! followed back. What the optimiser made up is spelled out by its definition.

use super::build::{Build, Item};
use crate::bundle::certificate::{Cut, Evidence, Label, Term, Variable};
use crate::clight::{ArgumentLayout, ArgumentLocation};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::cell::Cell;
use std::collections::BTreeMap;

/// Definitions are spelled out no further than this many steps for one equation.
const MOST_STEPS: u32 = 60;
const MOST_LETTERS: usize = 48;

const FIRST_SLOT: u32 = 128;

const INFIX: [(&str, &str); 20] = [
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
    ("lt", "<"),
    ("ltu", "<ᵤ"),
    ("dadd", "+"),
    ("dsub", "-"),
    ("dmul", "*"),
    ("ddiv", "/"),
];

#[derive(Serialize)]
pub struct Equation {
    text: String,
    /// Before names are followed back.
    raw: String,
}

/// The register or stack slot that a variable of the lifted code stands for.
pub fn holder(variable: Variable) -> String {
    match variable / 4 {
        index @ 1..=32 => format!("r{}", index - 1),
        index @ 33..=64 => format!("f{}", index - 33),
        index @ 65..=96 => format!("CR bit {}", index - 65),
        97 => "CA".into(),
        98 => "CTR".into(),
        index @ FIRST_SLOT.. => format!("{}(r1)", 8 + 4 * u64::from(index - FIRST_SLOT)),
        _ => format!("v{variable}"),
    }
}

/// A block of the function in a round, counted from 0.
#[derive(Clone, Copy)]
pub struct Site {
    pub round: usize,
    pub label: Label,
}

impl Site {
    /// The cuts that lead to this round at the block and its dominators, nearest first.
    pub fn cuts(self, evidence: &Evidence) -> impl Iterator<Item = &Cut> {
        evidence
            .rounds
            .get(self.round)
            .into_iter()
            .flat_map(move |round| {
                let above = |label: &Label| round.dominators.get(label).copied();
                let labels = std::iter::successors(Some(self.label), above);
                (labels.take(round.dominators.len() + 1)).filter_map(|label| round.cuts.get(&label))
            })
    }

    /// Where a cut of this round starts from. `None` is Lowering's function.
    pub fn before(self, cut: &Cut) -> Option<Site> {
        let (round, label) = (self.round.checked_sub(1)?, cut.source_label);
        Some(Site { round, label })
    }
}

/// Text, and whether it needs brackets as an operand.
type Spelled = (String, bool);

fn operand((text, is_compound): Spelled) -> String {
    if is_compound {
        format!("({text})")
    } else {
        text
    }
}

struct Speller<'a> {
    build: &'a Build,
    item: &'a Item,
    evidence: &'a Evidence,
    /// By the index of Lowering's variable.
    names: FxHashMap<u32, String>,
    /// By the index of the register.
    parameters: BTreeMap<u32, String>,
    steps: Cell<u32>,
}

/// By the index of the instruction. The parameters are for the entry, and come first.
pub fn invariants(build: &Build, number: usize) -> (Vec<Equation>, BTreeMap<u32, Vec<Equation>>) {
    let item = &build.items[number];
    let Some(evidence) = build.evidence(item) else {
        return Default::default();
    };
    let speller = Speller {
        build,
        item,
        evidence,
        names: source_names(build, number),
        parameters: parameters(build, item),
        steps: Cell::new(0),
    };
    let entry = speller.parameters.iter().map(|(index, name)| Equation {
        text: format!("{} = {name}", holder(4 * index)),
        raw: "by the calling convention".into(),
    });
    let cuts = (evidence.cuts.iter()).map(|(&index, cut)| (index, speller.equations(cut)));
    (entry.collect(), cuts.collect())
}

fn source_names(build: &Build, number: usize) -> FxHashMap<u32, String> {
    let mut names = FxHashMap::default();
    for (count, (owner, body)) in build.bodies(number).into_iter().enumerate() {
        let item = &build.items[owner];
        let Some(function) = build.function(item) else {
            continue;
        };
        let qualify = |name: &str| match count {
            0 => name.to_owned(),
            _ => format!("{}::{name}", item.name),
        };
        for (temp, index) in function.temps.keys().zip(body.base..=u32::MAX) {
            names.insert(index, qualify(&item.excerpt.temps[temp]));
        }
        for (local, slots) in function.locals.values().zip(&body.locals) {
            let (name, mut offset) = (qualify(&local.name), 0u64);
            for &(index, size) in slots {
                let part = (slots.len() > 1).then(|| format!("@{offset}"));
                names.insert(index, name.clone() + &part.unwrap_or_default());
                offset += u64::from(size);
            }
        }
    }
    names
}

fn parameters(build: &Build, item: &Item) -> BTreeMap<u32, String> {
    let mut names = BTreeMap::new();
    let Some(function) = build.function(item) else {
        return names;
    };
    let types = &build.parts.units[item.unit].types;
    let types = (function.parameters.iter()).map(|&temp| &types[function.temps[temp].ty]);
    for (&temp, location) in (function.parameters.iter()).zip(ArgumentLayout::new(types).locations)
    {
        let name = item.excerpt.temps[temp].clone();
        let (general, floating) = (|at| 4 + u32::from(at), |at| 34 + u32::from(at));
        match location {
            ArgumentLocation::Register(at) => names.extend([(general(at), name)]),
            ArgumentLocation::FloatRegister(at) => names.extend([(floating(at), name)]),
            ArgumentLocation::RegisterPair(at) => names.extend([
                (general(at), format!("high({name})")),
                (general(at + 1), format!("low({name})")),
            ]),
            ArgumentLocation::Stack(_) => {}
        }
    }
    names
}

impl Speller<'_> {
    fn equations(&self, cut: &Cut) -> Vec<Equation> {
        let round = self.evidence.rounds.len();
        let mut site = Site { round, label: 0 }.before(cut);
        let mut equations = Vec::new();
        let mut add = |site: Option<Site>, left: Option<String>, term: &Term| {
            self.steps.set(0);
            let named = self.term(term, &|variable| self.variable(site, variable)).0;
            let raw = self
                .term(term, &|variable| (format!("v{variable}"), false))
                .0;
            let left = left.map_or(String::new(), |left| left + " = ");
            let is_trivial = (named.split_once(" == ")).is_some_and(|(one, other)| one == other);
            let (text, raw) = (format!("{left}{named}"), left + &raw);
            if !is_trivial && equations.iter().all(|old: &Equation| old.text != text) {
                equations.push(Equation { text, raw });
            }
        };
        for (variable, value) in &cut.targets {
            add(site, Some(holder(*variable)), value);
        }
        for (variable, value) in &cut.sources {
            let sides = vec![Term::Variable(*variable), value.clone()];
            add(site, None, &Term::Apply("eq".into(), sides));
        }
        while let Some(here) = site {
            let round = &self.evidence.rounds[here.round];
            for claim in round.claims.get(&here.label).into_iter().flatten() {
                add(site, None, claim);
            }
            site = round.cuts.get(&here.label).and_then(|cut| here.before(cut));
        }
        equations
    }

    fn variable(&self, site: Option<Site>, variable: Variable) -> Spelled {
        self.steps.set(self.steps.get() + 1);
        let found = match site {
            None => (self.names.get(&(variable / 4))).map(|name| (name.clone(), false)),
            Some(_) if self.steps.get() > MOST_STEPS => None,
            Some(site) => self.follow(site, variable),
        };
        let found = found.filter(|(text, _)| text.chars().count() <= MOST_LETTERS);
        found.unwrap_or_else(|| (format!("v{variable}"), false))
    }

    fn follow(&self, site: Site, variable: Variable) -> Option<Spelled> {
        for (passed, cut) in site.cuts(self.evidence).enumerate() {
            if let Some((_, value)) = cut.targets.iter().find(|(held, _)| *held == variable) {
                let spelled = self.term(value, &|inner| self.variable(site.before(cut), inner));
                return Some(match passed {
                    0 => spelled,
                    _ => (
                        operand(spelled).trim_end_matches('′').to_owned() + "′",
                        false,
                    ),
                });
            }
        }
        let round = &self.evidence.rounds[site.round];
        let here = |inner| self.variable(Some(site), inner);
        let Some(definition) = round.definitions.get(&variable) else {
            let mut claims = round.claims.values().flatten();
            return claims.find_map(|claim| match claim {
                Term::Apply(equal, sides) if equal == "eq" => match &sides[..] {
                    [Term::Variable(own), value] if *own == variable => {
                        Some(self.term(value, &here))
                    }
                    _ => None,
                },
                _ => None,
            });
        };
        match (definition, round.callees.get(&variable)) {
            (Term::Variable(register), callee) if register / 4 < FIRST_SLOT => match callee {
                Some(callee) => {
                    let name = operand(self.term(callee, &here));
                    Some((format!("{}(…)", name.trim_start_matches('&')), false))
                }
                None => {
                    let is_fresh = site.cuts(self.evidence).next().is_none();
                    let name = self.parameters.get(&(register / 4))?;
                    Some((name.clone() + if is_fresh { "" } else { "′" }, false))
                }
            },
            _ => Some(self.term(definition, &here)),
        }
    }

    fn term(&self, term: &Term, variable: &dyn Fn(Variable) -> Spelled) -> Spelled {
        let (operator, operands) = match term {
            Term::Variable(number) => return variable(*number),
            Term::Constant(bits) => return (constant(*bits), false),
            Term::Address(symbol, offset) => return self.address(*symbol, *offset),
            Term::Apply(operator, operands) => (operator.as_str(), &operands[..]),
        };
        let inner = |term| self.term(term, variable);
        let plain = operator.strip_suffix("64").unwrap_or(operator);
        let sign = INFIX.iter().find(|(name, _)| *name == plain);
        match (sign, operands) {
            (_, [left, Term::Constant(bits @ 0xffff_0000..=0xffff_ffff)]) if operator == "add" => (
                format!("{} - {}", operand(inner(left)), (1 << 32) - bits),
                true,
            ),
            (Some((_, "==")), [left, right]) => {
                let side = |term| match term {
                    &Term::Apply(ref operator, _) if operator == "add" => inner(term).0,
                    Term::Apply(..) => operand(inner(term)),
                    _ => inner(term).0,
                };
                (format!("{} == {}", side(left), side(right)), true)
            }
            (Some((_, sign)), [left, right]) => {
                let (left, right) = (operand(inner(left)), operand(inner(right)));
                (format!("{left} {sign} {right}"), true)
            }
            (_, []) => (operator.into(), false),
            _ => {
                let operands: Vec<_> = operands.iter().map(|each| inner(each).0).collect();
                (format!("{operator}({})", operands.join(", ")), false)
            }
        }
    }

    fn address(&self, symbol: usize, offset: u32) -> Spelled {
        let Some(place) = self.build.place_of(self.item.unit, symbol) else {
            return (format!("symbol{symbol} + {offset}"), true);
        };
        let ampersand = if place.name.starts_with('"') { "" } else { "&" };
        let name = place.name_at(place.extent.start.wrapping_add(offset));
        (format!("{ampersand}{name}"), offset != 0)
    }
}

fn constant(bits: u64) -> String {
    match bits {
        ..4096 => bits.to_string(),
        0xffff_f000..=0xffff_ffff => (bits as i32).to_string(),
        _ => format!("{bits:#x}"),
    }
}
