//! Cleans up within a round, where a rebuild would cost another: no operand is left a copy, and dead
//! definitions are hidden. Parameters stay, and with them their arguments.

use crate::flat::{Expr, Operation, Var};
use crate::ssa::{Facts, Journal, Site};
use cranelift_entity::EntitySet;

pub fn tidy(journal: &mut Journal) {
    let cfg = journal.cfg();
    let mut pending: Vec<Site> = Vec::new();
    for &block in cfg.order() {
        for inst in journal.instructions(block) {
            if journal.operation(inst).has_effect() {
                pending.extend(journal.operand_sites(inst));
            }
        }
        pending.extend(journal.exit_sites(block));
    }
    let mut needed: EntitySet<Var> = EntitySet::new();
    while let Some(site) = pending.pop() {
        resolve_copies(journal, site);
        journal.operand(site).each_var(&mut |var| {
            if needed.insert(var)
                && journal.peek(var).is_some()
                && let Some(inst) = journal.defining(var)
            {
                pending.push(Site::Operand(inst, 0));
            }
        });
    }
    for &block in cfg.order() {
        for inst in journal.instructions(block) {
            if matches!(journal.operation(inst), Operation::Define(result, _) if !needed.contains(*result))
            {
                journal.hide(inst);
            }
        }
    }
}

fn resolve_copies(journal: &mut Journal, site: Site) {
    let mut facts = Facts::new();
    (journal.operand(site)).each_atom(&mut |atom| _ = journal.resolve(atom, &mut facts));
    if !facts.is_empty() {
        let mut value = journal.operand(site).clone();
        value.substitute(&mut |var| {
            Some(Expr::Atom(journal.resolve(var.into(), &mut Facts::new())))
        });
        journal.replace(site, value, &facts);
    }
}
