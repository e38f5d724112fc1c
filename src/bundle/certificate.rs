//! Reads the parts of certificate.sexp that mean something to a person. The grammar is in `export/`.

use super::read_file;
use super::text::*;
use crate::clight::GlobalId;
use rustc_hash::FxHashMap;
use sexp::{Atom, Sexp};
use std::collections::BTreeMap;

/// A variable of Flat: `4 * index + 2 * scratch + wide`.
pub type Variable = u32;
pub type Label = u32;

#[derive(Default)]
pub struct UnitEvidence {
    /// By symbol.
    pub addresses: Vec<Option<u32>>,
    pub functions: FxHashMap<GlobalId, Evidence>,
}

pub struct Evidence {
    pub body: Body,
    pub rounds: Vec<Round>,
    /// The cuts of the simulation that leads to the machine code, by the index of their instruction.
    pub cuts: BTreeMap<u32, Cut>,
    /// In instructions.
    pub length: u32,
    pub frame_size: u32,
    /// The indices of the instructions that call a function other than libgcc's helpers.
    pub calls: Vec<u32>,
}

/// Lowering's choices for a function's own body or an inlined one.
pub struct Body {
    /// The index of the first temp's variable.
    pub base: u32,
    /// For each local, the index and the size of each variable that holds a part of it.
    pub locals: Vec<Vec<(u32, u32)>>,
    /// For each call in the order of the text, the body that takes its place.
    pub calls: Vec<Option<Body>>,
}

/// A simulation and the rewriting that follows it.
#[derive(Default)]
pub struct Round {
    pub cuts: BTreeMap<Label, Cut>,
    pub dominators: FxHashMap<Label, Label>,
    pub claims: FxHashMap<Label, Vec<Term>>,
    pub definitions: FxHashMap<Variable, Term>,
    /// The callee of the last call before each variable that takes a result.
    pub callees: FxHashMap<Variable, Term>,
}

pub struct Cut {
    pub source_label: Label,
    /// Variables of the target, and what they equal in the source.
    pub targets: Vec<(Variable, Term)>,
    /// Likewise for variables of the source.
    pub sources: Vec<(Variable, Term)>,
}

#[derive(Clone, PartialEq)]
pub enum Term {
    Variable(Variable),
    Constant(u64),
    /// A symbol's address plus an offset.
    Address(usize, u32),
    /// Also `frame`, `incoming`, `ha`, `lo`, and `load1` to `load8`.
    Apply(String, Vec<Term>),
}

pub fn read(text: &str) -> Read<Vec<UnitEvidence>> {
    each(&read_file("certificate", &with_signed_numbers(text))?, unit)
}

/// The `sexp` crate would round a number with bit 63 set.
fn with_signed_numbers(text: &str) -> String {
    let mut signed = String::with_capacity(text.len());
    for piece in text.split_inclusive([' ', '(', ')']) {
        let digits = piece.strip_suffix(')').filter(|digits| digits.len() >= 19);
        match digits.and_then(|digits| digits.parse::<u64>().ok()) {
            Some(bits) => signed += &format!("{})", bits.cast_signed()),
            None => signed += piece,
        }
    }
    signed
}

fn unit(item: &Sexp) -> Read<UnitEvidence> {
    let [addresses, functions @ ..] = as_form("unit", item)? else {
        return expected("a unit's addresses");
    };
    Ok(UnitEvidence {
        addresses: as_addresses(addresses)?,
        functions: each(functions, function)?,
    })
}

fn function(item: &Sexp) -> Read<(GlobalId, Evidence)> {
    let [global, lowering, rounds @ .., last, lifting] = as_form("function", item)? else {
        return expected("a function's certificate");
    };
    let ([_, own_body], [length, frame, _, _, _, notes @ ..]) =
        (as_form("lowering", lowering)?, as_form("lifting", lifting)?)
    else {
        return expected("a lowering and a lifting");
    };
    let call = |note| match as_tagged(note) {
        Ok(("call" | "last", [index, ..])) => as_number::<u32>(index).ok(),
        _ => None,
    };
    let by_index = |(label, cut): (Label, Cut)| Some((label.checked_sub(2)?, cut));
    let evidence = Evidence {
        body: body(own_body)?,
        rounds: Result::from_iter(rounds.as_chunks().0.iter().map(round))?,
        cuts: simulation(last)?.into_iter().filter_map(by_index).collect(),
        length: as_number(length)?,
        frame_size: (as_items(frame)?.first()).map_or(expected("a frame"), as_number)?,
        calls: notes.iter().filter_map(call).collect(),
    };
    Ok((as_index(global)?, evidence))
}

fn body(item: &Sexp) -> Read<Body> {
    let [base, _, homes, _, choices @ ..] = as_form("body", item)? else {
        return expected("a body");
    };
    let home = |home: &Sexp| match as_items(home) {
        Ok([first, slots @ ..]) => {
            let first: u32 = as_number(first)?;
            let sizes = slots.iter().map(|slot| as_number(slot).unwrap_or(4));
            Ok((first..=u32::MAX).zip(sizes).collect())
        }
        _ => Ok(Vec::new()),
    };
    let calls = choices.iter().filter_map(|choice| match as_tagged(choice) {
        Ok(("switch", _)) => None,
        Ok(("body", _)) => Some(body(choice).map(Some)),
        _ => Some(Ok(None)),
    });
    Ok(Body {
        base: as_number(base)?,
        locals: each(as_items(homes)?, home)?,
        calls: calls.collect::<Read<_>>()?,
    })
}

fn simulation(item: &Sexp) -> Read<BTreeMap<Label, Cut>> {
    each(as_form("simulation", item)?.get(1..).unwrap_or(&[]), cut)
}

fn cut(item: &Sexp) -> Read<(Label, Cut)> {
    let [target, source, equations @ ..] = as_form("fork", item).or(as_items(item))? else {
        return expected("a cut");
    };
    let (mut targets, mut sources) = (Vec::new(), Vec::new());
    for equation in equations {
        match as_items(equation) {
            Ok([variable, value]) => targets.push((as_number(variable)?, term(value)?)),
            Ok([_, variable, value]) => sources.push((as_number(variable)?, term(value)?)),
            _ => targets.push((as_number(equation)?, term(equation)?)),
        }
    }
    let cut = Cut {
        source_label: as_number(source)?,
        targets,
        sources,
    };
    Ok((as_number(target)?, cut))
}

fn round([leading, rewriting]: &[Sexp; 2]) -> Read<Round> {
    let mut round = Round {
        cuts: simulation(leading)?,
        ..Round::default()
    };
    for item in as_form("rewriting", rewriting)?.iter().skip(2) {
        block(as_items(item)?, &mut round)?;
    }
    Ok(round)
}

fn block(items: &[Sexp], round: &mut Round) -> Read<()> {
    let [label, dominator, _, _, claims, instructions @ .., _] = items else {
        return expected("a block");
    };
    let label = as_number(label)?;
    let edge = as_items(dominator).ok().and_then(<[_]>::last);
    if let Ok(dominator) = as_number(edge.unwrap_or(dominator)) {
        round.dominators.insert(label, dominator);
    }
    for claim in as_items(claims)? {
        round
            .claims
            .entry(label)
            .or_default()
            .push(match as_items(claim)? {
                [_, holds] => term(holds)?,
                [_, left, right] => Term::Apply("eq".into(), vec![term(left)?, term(right)?]),
                _ => return expected("a claim"),
            });
    }
    let mut callee = None;
    for instruction in instructions {
        let (variable, value) = match (as_tagged(instruction), as_items(instruction)?) {
            (Ok(("call", [operand, ..])), _) => {
                callee = Some(term(operand)?);
                continue;
            }
            (Ok(("safe", [_, variable, value, ..])), _) | (Err(_), [variable, value, ..]) => {
                (as_number(variable)?, term(value)?)
            }
            _ => continue,
        };
        if let (Some(callee), Term::Variable(_)) = (&callee, &value) {
            round.callees.insert(variable, callee.clone());
        }
        round.definitions.insert(variable, value);
    }
    Ok(())
}

/// Of an operand with a history, the first version.
fn term(item: &Sexp) -> Read<Term> {
    if let Sexp::Atom(Atom::I(_)) = item {
        return as_number(item).map(Term::Variable);
    }
    if let Ok([Sexp::Atom(Atom::I(bits))]) = as_items(item) {
        return Ok(Term::Constant(bits.cast_unsigned()));
    }
    Ok(match as_tagged(item)? {
        ("=", [first, ..]) => term(first)?,
        (part @ ("sym" | "ha" | "lo"), [symbol, offset]) => {
            let whole = Term::Address(as_number(symbol)?, as_number::<i64>(offset)? as u32);
            match part {
                "sym" => whole,
                _ => Term::Apply(part.into(), vec![whole]),
            }
        }
        ("load", [size, _, address]) => {
            let size: u8 = as_number(size)?;
            Term::Apply(format!("load{size}"), vec![term(address)?])
        }
        (operator, operands) => Term::Apply(operator.into(), each(operands, term)?),
    })
}
