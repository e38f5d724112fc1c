//! Strength reduction: an address or product that grows by the same amount in each turn of a loop
//! becomes a parameter of its own, which a claim ties to the counters that it was computed from.
//!
//! It leaves trees in the preheader, for the simplifier to take apart.

use super::algebra::factor;
use super::frequency::frequencies;
use super::node::{apply, displaced};
use super::polynomial::Polynomial;
use super::sink::end_of_turn;
use crate::flat::BinaryOp::{Add, Multiply, ShiftLeft, Subtract};
use crate::flat::Width::W32;
use crate::flat::{Atom, Block, Expr, Operation, Var};
use crate::ssa::{Cfg, Claim, Facts, Journal, LoopId, Loops, Point, Site};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

/// The most definitions that one value's polynomial may come from.
const MOST_DEFINITIONS: usize = 12;
/// Each takes a register.
const MOST_PARAMETERS: usize = 10;
/// The largest distance from a parameter that a displacement is sure to reach.
const LARGEST_DISPLACEMENT: u32 = 0x3fff;

/// Says whether it changed anything.
pub fn reduce_strength(journal: &mut Journal) -> bool {
    let cfg = journal.cfg();
    let loops = Loops::new(&cfg);
    let (frequencies, uses) = (frequencies(journal, &cfg, &loops), journal.use_counts());
    let mut changed = false;
    for (id, looping) in loops.iter() {
        let (Some(preheader), &[latch]) = (looping.preheader, &looping.latches[..]) else {
            continue;
        };
        let mut reducer = Reducer {
            journal,
            cfg: &cfg,
            loops: &loops,
            id,
            edges: [preheader, latch],
            counters: FxHashMap::default(),
        };
        reducer.find_counters();
        let mut families = reducer.families(&frequencies, &uses);
        families.retain(|family| family.saving >= frequencies[looping.header] * 0.45);
        families.sort_by(|first, second| second.saving.total_cmp(&first.saving));
        for family in families.into_iter().take(MOST_PARAMETERS) {
            changed |= reducer.reduce(family).is_some();
        }
    }
    changed
}

/// An operand whose value, or address, is a family's plus a constant.
struct Member {
    site: Site,
    offset: u32,
    facts: Facts,
}

struct Family {
    value: Polynomial,
    members: Vec<Member>,
    /// How often a member is computed.
    saving: f32,
}

struct Reducer<'a> {
    journal: &'a mut Journal,
    cfg: &'a Cfg,
    loops: &'a Loops,
    id: LoopId,
    /// The preheader and the latch.
    edges: [Block; 2],
    /// The parameters that grow by an invariant, with that and the facts that show it.
    counters: FxHashMap<Var, (Polynomial, Facts)>,
}

impl Reducer<'_> {
    fn is_inside(&self, var: Var) -> bool {
        self.loops.contains(self.id, self.journal.home(var))
    }

    fn varies(&self, atom: Atom) -> bool {
        atom.var().is_some_and(|var| self.is_inside(var))
    }

    /// A polynomial over invariants and whatever in the loop is no sum or product.
    fn expand(&self, value: &Expr, facts: &mut Facts) -> Option<Polynomial> {
        let Expr::Binary(op, left, right) = value else {
            let atom = value.atom().filter(|atom| atom.width() == W32)?;
            let opens = |&var: &Var| match self.journal.peek(var) {
                Some(Expr::Binary(Add(W32), _, offset)) if offset.constant().is_some() => true,
                Some(Expr::Atom(_)) => true,
                definition => definition.is_some() && self.is_inside(var),
            };
            return match atom.var().filter(opens) {
                Some(_) if facts.len() >= MOST_DEFINITIONS => None,
                Some(var) => self.expand(self.journal.look(var, facts)?, facts),
                None => Some(atom.into()),
            };
        };
        if !matches!(
            op,
            Add(W32) | Subtract(W32) | Multiply(W32) | ShiftLeft(W32)
        ) {
            return None;
        }
        let first = self.expand(left, facts)?;
        match op {
            Add(_) => Some(first.plus(1, &self.expand(right, facts)?)),
            Subtract(_) => Some(first.plus(u32::MAX, &self.expand(right, facts)?)),
            Multiply(_) => first.times(&self.expand(right, facts)?),
            _ => Some(Polynomial::default().plus(factor(*op, right.constant()?)? as u32, &first)),
        }
    }

    fn find_counters(&mut self) {
        for &parameter in self.journal.parameters(self.loops[self.id].header) {
            let mut facts = Facts::new();
            let next = self.journal.argument(self.edges[1], parameter, &mut facts);
            let step = self.expand(next, &mut facts);
            let step = step.map(|next| next.plus(u32::MAX, &Atom::from(parameter).into()));
            if let Some(step) = step.filter(|step| !step.atoms().any(|atom| self.varies(atom))) {
                self.counters.insert(parameter, (step, facts));
            }
        }
    }

    /// The polynomial of a value that grows by an invariant in each turn.
    fn affine(&self, value: &Expr, facts: &mut Facts) -> Option<Polynomial> {
        let polynomial = self.expand(value, facts)?;
        let is_counter = |atom: Atom| {
            atom.var()
                .is_some_and(|var| self.counters.contains_key(&var))
        };
        let is_square = |&((first, second), _): &(_, u32)| {
            is_counter(first) && Option::is_some_and(second, is_counter)
        };
        let is_affine = polynomial
            .atoms()
            .all(|atom| is_counter(atom) || !self.varies(atom))
            && polynomial.atoms().any(is_counter)
            && !polynomial.terms.iter().any(is_square);
        is_affine.then_some(polynomial)
    }

    fn is_scaled(&self, value: &Polynomial) -> bool {
        let mut terms = value.terms.iter();
        terms.any(|&((first, second), coefficient)| match second {
            Some(second) => self.varies(first) || self.varies(second),
            None => self.varies(first) && coefficient != 1,
        })
    }

    fn families(
        &self,
        frequencies: &SecondaryMap<Block, f32>,
        uses: &SecondaryMap<Var, u32>,
    ) -> Vec<Family> {
        let mut families: Vec<Family> = Vec::new();
        let mut enlist = |site, value: Polynomial, facts, saving| {
            let offset = |family: &Family| value.constant.wrapping_sub(family.value.constant);
            let is_near =
                |family: &Family| (offset(family) as i32).unsigned_abs() <= LARGEST_DISPLACEMENT;
            let known = families
                .iter()
                .position(|family| family.value.terms == value.terms && is_near(family));
            let index = known.unwrap_or(families.len());
            if known.is_none() {
                families.push(Family {
                    value: value.clone(),
                    members: Vec::new(),
                    saving: 0.0,
                });
            }
            let offset = offset(&families[index]);
            families[index].members.push(Member {
                site,
                offset,
                facts,
            });
            families[index].saving += saving;
        };
        // Going backwards, count the uses that vanish if their users are reduced.
        let mut absorbed: FxHashMap<Var, u32> = FxHashMap::default();
        let blocks = self.loops[self.id].blocks.iter().rev();
        let own_blocks = blocks.filter(|&&block| self.loops.innermost(block) == Some(self.id));
        for &block in own_blocks.filter(|_| !self.counters.is_empty()) {
            for inst in self.journal.instructions(block).into_iter().rev() {
                let (operand, result) = match self.journal.operation(inst) {
                    Operation::Define(_, Expr::Load(_, _, address)) => (&**address, None),
                    Operation::Store { address, .. }
                    | Operation::VolatileLoad { address, .. }
                    | Operation::VolatileStore { address, .. } => (address, None),
                    Operation::Define(result, value) => (value, Some(*result)),
                    _ => continue,
                };
                let mut facts = Facts::new();
                let Some(value) = self.affine(operand, &mut facts) else {
                    continue;
                };
                operand.each_var(&mut |var| *absorbed.entry(var).or_default() += 1);
                let pays = match result {
                    // An update form then does the addition, if the access is made in every turn.
                    None if !self.is_scaled(&value) => {
                        value.terms.len() > 1 && self.cfg.dominates(block, self.edges[1])
                    }
                    None => true,
                    Some(result) => {
                        let is_root = self.journal.is_new(result) && uses[result] == 0
                            || uses[result] > absorbed.get(&result).copied().unwrap_or(0);
                        is_root && self.is_scaled(&value) && value.terms.len() > 1
                    }
                };
                if pays {
                    enlist(Site::Operand(inst, 0), value, facts, frequencies[block]);
                }
            }
        }
        families
    }

    fn reduce(&mut self, family: Family) -> Option<()> {
        let (header, [preheader, latch]) = (self.loops[self.id].header, self.edges);
        let (mut entry_facts, mut turn_facts) = (Facts::new(), Facts::new());
        let mut starts = FxHashMap::default();
        for counter in family
            .value
            .atoms()
            .filter(|&atom| self.varies(atom))
            .filter_map(Atom::var)
        {
            let start = self.journal.argument(preheader, counter, &mut entry_facts);
            starts.insert(Atom::from(counter), Polynomial::from(start.atom()?));
            turn_facts.extend(self.counters[&counter].1.iter().cloned());
        }
        let start =
            (family.value).substitute(|atom| starts.get(&atom).cloned().unwrap_or(atom.into()))?;
        let next = family.value.substitute(|atom| {
            let step = atom.var().and_then(|var| self.counters.get(&var));
            step.map_or(atom.into(), |(step, _)| step.clone().plus(1, &atom.into()))
        })?;
        let stride = next.plus(u32::MAX, &family.value);
        let mut in_preheader = |value: &Polynomial, facts: &mut Facts| match value.expr() {
            atom @ Expr::Atom(_) => atom,
            tree => {
                let var = self.journal.define(Point::End(preheader), tree);
                facts.push(self.journal.cite(var));
                var.into()
            }
        };
        let start = in_preheader(&start, &mut entry_facts);
        let stride = in_preheader(&stride, &mut turn_facts);
        let parameter = self.journal.add_parameter(header, W32);
        let end = end_of_turn(self.journal, self.cfg, self.loops, latch);
        let next = (self.journal).define(Point::End(end), apply(Add(W32), parameter, stride));
        self.journal.set_argument(preheader, parameter, start);
        self.journal.set_argument(latch, parameter, next.into());
        let claim = Claim::Equal(parameter.into(), family.value.expr());
        let claim = self.journal.add_claim(header, claim);
        turn_facts.extend([claim.clone(), self.journal.cite(next)]);
        self.journal.prove_claim(&claim, preheader, &entry_facts);
        self.journal.prove_claim(&claim, latch, &turn_facts);
        for Member {
            site,
            offset,
            mut facts,
        } in family.members
        {
            let value = match (self.journal.operand(site), displaced(parameter, offset)) {
                (Expr::Load(size, region, _), address) => Expr::load(*size, *region, address),
                (_, value) => value,
            };
            facts.push(claim.clone());
            self.journal.replace(site, value, &facts);
        }
        Some(())
    }
}
