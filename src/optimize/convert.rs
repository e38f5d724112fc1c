//! If-conversion: where a branch only picks between two values that differ by one, the comparison's
//! own value does it. Both arms then pass the same argument, and the next rebuild drops the branch.

use super::node::{Node, apply, opposite};
use crate::flat::BinaryOp::{Add, Equal, Less, Subtract};
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::Width::W32;
use crate::flat::{Atom, Block, Expr, Terminator};
use crate::ssa::{Facts, Journal, Point, Site};

/// Says whether it changed anything, in which case a rebuild must follow.
pub fn convert_branches(journal: &mut Journal) -> bool {
    let cfg = journal.cfg();
    let converted = cfg
        .order()
        .iter()
        .filter_map(|&block| convert(journal, block));
    converted.count() > 0
}

/// Whether the machine has the comparison's value in no more instructions than a branch takes.
fn is_cheap(test: Node) -> bool {
    matches!(
        test,
        Node::Binary(Equal(W32) | Less(Unsigned, W32), ..)
            | Node::Binary(Less(Signed, W32), _, Atom::Const(0))
    )
}

/// What an arm passes, as a base from before the branch and a constant. It may compute nothing else.
fn passed(
    journal: &Journal,
    arm: Block,
    index: usize,
    facts: &mut Facts,
) -> Option<(Option<Atom>, u32)> {
    let value = journal
        .operand(Site::Exit(arm, index))
        .atom()
        .filter(|value| value.width() == W32)?;
    match journal.instructions(arm)[..] {
        [] => Some(
            value
                .constant()
                .map_or((Some(value), 0), |constant| (None, constant as u32)),
        ),
        [only] if journal.operation(only).result() == value.var() => {
            match Node::look(journal, value, facts) {
                Node::Binary(Add(W32), base, Atom::Const(offset)) => {
                    Some((Some(base), offset as u32))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

fn convert(journal: &mut Journal, block: Block) -> Option<()> {
    let Terminator::Branch(condition, arms) = journal.terminator(block).clone() else {
        return None;
    };
    let [
        Terminator::Jump(join, first),
        Terminator::Jump(other, second),
    ] = arms.map(|arm| journal.terminator(arm))
    else {
        return None;
    };
    let mut differing =
        (0..first.len()).filter(|&index| join == other && first[index] != second[index]);
    let index = differing
        .next()
        .filter(|_| differing.next().is_none() && is_cheap(Node::of(&condition)))?;
    let mut facts = [Facts::new(), Facts::new()];
    let (base, if_true) = passed(journal, arms[0], index, &mut facts[0])?;
    let (_, if_false) =
        passed(journal, arms[1], index, &mut facts[1]).filter(|other| other.0 == base)?;
    let is_narrow = journal.parameters(*join)[index].width() == W32;
    let value = match (base, if_true, if_false) {
        _ if !is_narrow => return None,
        (None, 1, 0) => condition,
        (None, 0, 1) => opposite(condition),
        (None, u32::MAX, 0) => apply(Subtract(W32), Atom::Const(0), condition),
        // A count of the negative numbers, whose sign bit is the comparison's value.
        (Some(base), 1, 0) if matches!(condition, Expr::Binary(Less(Signed, _), ..)) => {
            apply(Add(W32), base, condition)
        }
        _ => return None,
    };
    let picked = journal.define(Point::End(block), value);
    for (arm, mut facts) in arms.into_iter().zip(facts) {
        facts.extend([journal.cite(picked), journal.cite_outcome(block)]);
        journal.replace(Site::Exit(arm, index), picked.into(), &facts);
    }
    Some(())
}
