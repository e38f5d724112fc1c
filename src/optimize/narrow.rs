//! Drops the masks and extensions on the way into a join whose parameter is only stored as fewer bits.

use super::node::{Node, with};
use crate::flat::BinaryOp::And;
use crate::flat::UnaryOp::{Extend8, Extend16};
use crate::flat::Width::W32;
use crate::flat::{Atom, Operation, Size, Var};
use crate::ssa::{Claim, Facts, Journal, Site};

/// The function must be tidy. It may leave dead code.
pub fn narrow_stored_parameters(journal: &mut Journal) {
    let (cfg, uses) = (journal.cfg(), journal.use_counts());
    for &block in cfg
        .order()
        .iter()
        .filter(|&&block| !cfg.closes_cycle(block))
    {
        for inst in journal.instructions(block) {
            if let Operation::Store { size, value, .. } = journal.operation(inst)
                && *size < Size::Size4
                && let Some(parameter) = value.var()
                && uses[parameter] == 1
                && journal.parameters(block).contains(&parameter)
            {
                narrow(journal, parameter, size.mask(), Site::Operand(inst, 1));
            }
        }
    }
}

/// The operand of a mask or extension that keeps these bits.
fn source(journal: &Journal, value: Atom, kept: u64) -> Option<Atom> {
    match Node::behind(journal, value) {
        Node::Binary(And(W32), source, Atom::Const(mask)) if mask & kept == kept => Some(source),
        Node::Unary(Extend8, source) if kept == 0xff => Some(source),
        Node::Unary(Extend16, source) => Some(source),
        _ => None,
    }
}

fn narrow(journal: &mut Journal, parameter: Var, kept: u64, stored: Site) -> Option<()> {
    let (cfg, join) = (journal.cfg(), journal.home(parameter));
    let mut edges = Vec::new();
    for &from in cfg.predecessors(join) {
        let mut facts = Facts::new();
        let value = journal.argument(from, parameter, &mut facts).atom()?;
        let bare = source(journal, value, kept);
        facts.extend(bare.and(value.var()).map(|var| journal.cite(var)));
        edges.push((from, bare.unwrap_or(value), bare.is_some(), facts));
    }
    edges.iter().find(|(_, _, is_shorter, _)| *is_shorter)?;
    let wider = journal.add_parameter(join, W32);
    let [old_bits, new_bits] = [parameter, wider].map(|var| with(And(W32), var, kept));
    let claim = journal.add_claim(join, Claim::Equal(old_bits, new_bits));
    for (from, value, _, facts) in edges {
        journal.set_argument(from, wider, value.into());
        journal.prove_claim(&claim, from, &facts);
    }
    journal.replace(stored, wider.into(), &[claim]);
    Some(())
}
