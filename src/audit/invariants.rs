//! Puts the equations at the machine code's cut points in the words of the source.
//!
//! The certificate relates registers to variables of the last round. Each round's cuts relate its
//! variables to those of the round before, and Lowering numbers the source's, so names can be
//! followed back. What the optimiser made up is spelled out by its definition.

use super::build::{Build, Item};
use super::formula::Formula;
use crate::bundle::certificate::{Cut, Evidence, Label, Round, Term, Variable};
use crate::clight::{ArgumentLayout, ArgumentLocation};
use rustc_hash::FxHashMap;
use serde::Serialize;
use std::cell::Cell;
use std::collections::BTreeMap;

/// Definitions are spelled out no further than this many steps for one equation.
const MOST_STEPS: u32 = 60;
/// A variable keeps its number if its definition has more operators and operands than this.
const LARGEST_DEFINITION: usize = 16;

const FIRST_SLOT: u32 = 128;

#[derive(Serialize)]
pub struct Equation {
    pub text: String,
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

/// What a register or slot holds, or without one, a condition that is true.
struct Fact {
    holder: Option<String>,
    named: Formula,
    raw: Formula,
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
        let mut held: Vec<_> = cut.targets.iter().collect();
        held.sort_by_key(|(variable, _)| variable);
        let held = held.into_iter();
        let mut facts: Vec<_> = held
            .map(|(at, value)| self.fact(site, Some(*at), value))
            .collect();
        for (variable, value) in &cut.sources {
            let sides = vec![Term::Variable(*variable), value.clone()];
            facts.push(self.fact(site, None, &Term::Apply("eq".into(), sides)));
        }
        while let Some(here) = site {
            let round = &self.evidence.rounds[here.round];
            let claims = round.claims.get(&here.label).into_iter().flatten();
            facts.extend(claims.map(|claim| self.fact(site, None, claim)));
            site = round.cuts.get(&here.label).and_then(|cut| here.before(cut));
        }
        // What has no name in the source goes by that of its register.
        let register_of = |leaf: Formula| {
            let mut holding = facts.iter().filter(|fact| fact.named == leaf);
            let name = holding.find_map(|fact| fact.holder.clone());
            let name = name.filter(|_| matches!(leaf, Formula::Unnamed { .. }));
            name.map_or(leaf, Formula::Variable)
        };
        let mut equations: Vec<Equation> = Vec::new();
        for Fact { holder, named, raw } in &facts {
            let value = named.clone().replace_leaves(&register_of);
            let left = holder
                .as_ref()
                .map_or(String::new(), |name| format!("{name} = "));
            let (text, raw) = (format!("{left}{value}"), format!("{left}{raw}"));
            let says_nothing = value.is_trivial() || *holder == Some(value.to_string());
            if !says_nothing && equations.iter().all(|old| old.text != text) {
                equations.push(Equation { text, raw });
            }
        }
        equations
    }

    fn fact(&self, site: Option<Site>, variable: Option<Variable>, value: &Term) -> Fact {
        self.steps.set(0);
        let named = self.term(value, &|inner| self.variable(site, inner));
        let holder = variable.map(holder);
        let is_float = holder.as_ref().is_some_and(|name| name.starts_with('f'));
        Fact {
            holder,
            named: if is_float { named.into_float() } else { named },
            raw: self.term(value, &|number| Formula::Unnamed { round: 0, number }),
        }
    }

    fn variable(&self, site: Option<Site>, number: Variable) -> Formula {
        self.steps.set(self.steps.get() + 1);
        let found = match site {
            None => self
                .names
                .get(&(number / 4))
                .cloned()
                .map(Formula::Variable),
            Some(_) if self.steps.get() > MOST_STEPS => None,
            Some(site) => self.follow(site, number),
        };
        let round = site.map_or(0, |site| site.round + 1);
        let found = found.filter(|formula| formula.size() <= LARGEST_DEFINITION);
        found.unwrap_or(Formula::Unnamed { round, number })
    }

    fn follow(&self, site: Site, variable: Variable) -> Option<Formula> {
        for (passed, cut) in site.cuts(self.evidence).enumerate() {
            if let Some((_, value)) = cut.targets.iter().find(|(held, _)| *held == variable) {
                let formula = self.term(value, &|inner| self.variable(site.before(cut), inner));
                return Some(if passed == 0 {
                    formula
                } else {
                    formula.earlier()
                });
            }
        }
        let round = &self.evidence.rounds[site.round];
        let here = |inner| self.variable(Some(site), inner);
        let Some(definition) = round.definitions.get(&variable) else {
            return Some(self.term(claimed_value(round, variable)?, &here));
        };
        match (definition, round.callees.get(&variable)) {
            (Term::Variable(register), Some(callee)) if register / 4 < FIRST_SLOT => {
                let callee = self.term(callee, &here).to_string();
                Some(Formula::Fixed(format!(
                    "{}(…)",
                    callee.trim_start_matches('&')
                )))
            }
            (Term::Variable(register), None) if register / 4 < FIRST_SLOT => {
                let name = Formula::Variable(self.parameters.get(&(register / 4))?.clone());
                let is_fresh = site.cuts(self.evidence).next().is_none();
                Some(if is_fresh { name } else { name.earlier() })
            }
            _ => Some(self.term(definition, &here)),
        }
    }

    fn term(&self, term: &Term, variable: &dyn Fn(Variable) -> Formula) -> Formula {
        match term {
            Term::Variable(number) => variable(*number),
            Term::Constant(bits) => Formula::Constant(*bits),
            Term::Address(symbol, offset) => {
                let name = match self.build.place_of(self.item.unit, *symbol) {
                    Some(string) if string.name.starts_with('"') => string.name.clone(),
                    Some(place) => format!("&{}", place.name),
                    None => format!("symbol{symbol}"),
                };
                let offset = Formula::Constant((*offset).into());
                Formula::apply("add", vec![Formula::Fixed(name), offset])
            }
            Term::Apply(name, operands) if operands.is_empty() => Formula::Fixed(name.clone()),
            Term::Apply(operator, operands) => {
                let operands = operands.iter().map(|each| self.term(each, variable));
                Formula::apply(operator, operands.collect())
            }
        }
    }
}

/// What a claim says that a new parameter of a block equals.
fn claimed_value(round: &Round, variable: Variable) -> Option<&Term> {
    round
        .claims
        .values()
        .flatten()
        .find_map(|claim| match claim {
            Term::Apply(equal, sides)
                if equal == "eq" && sides.first()? == &Term::Variable(variable) =>
            {
                sides.get(1)
            }
            _ => None,
        })
}
