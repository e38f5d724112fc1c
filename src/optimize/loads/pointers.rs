//! Finds the value of a load through a pointer that differs from edge to edge.

use super::{Key, LoadEliminator, Origin, Search};
use crate::flat::{Atom, BinaryOp, Block, Var, Width};
use crate::optimize::node::Node;
use crate::ssa::{Claim, Fact, Facts, Inst, Journal};

impl LoadEliminator<'_> {
    /// For a load through a parameter of the last join: each edge may have loaded through what it
    /// passes, as when a loop tests what its next turn reads.
    pub(super) fn follow_pointer(
        &self,
        journal: &mut Journal,
        (mut block, load): (Block, Inst),
        key: Key,
        facts: &mut Facts,
    ) -> Option<(Var, Fact)> {
        let is_parameter = |&base: &Var| !key.is_single && journal.defining(base).is_none();
        let pointer = key.access.extent.base.var().filter(is_parameter)?;
        let mut search = Search::new(key, load);
        let mut before = &self.accesses[block][..self.indices[load]];
        loop {
            search.budget = search.budget.checked_sub(1)?;
            self.scan(journal, &mut search, before, facts)?
                .is_none()
                .then_some(())?;
            block = match self.cfg.predecessors(block) {
                _ if block == journal.home(pointer) => break,
                &[only] => only,
                _ => return None,
            };
            before = &self.accesses[block];
        }
        search.takes_any_load = true;
        let mut edges = Vec::new();
        for &from in self.cfg.predecessors(block) {
            let (value, facts) = self.passed_load(journal, &mut search, key, (from, pointer))?;
            edges.push((from, value, facts));
        }
        let loaded = journal.add_parameter(block, key.access.size.width());
        let claim = journal.add_claim(block, Claim::Equal(key.access.load(), loaded.into()));
        for (from, value, facts) in edges {
            journal.set_argument(from, loaded, value.into());
            journal.prove_claim(&claim, from, &facts);
        }
        Some((loaded, claim))
    }

    /// What the access would read through the argument that an edge passes for the pointer.
    fn passed_load(
        &self,
        journal: &Journal,
        search: &mut Search,
        key: Key,
        (from, pointer): (Block, Var),
    ) -> Option<(Atom, Facts)> {
        let mut facts = Facts::new();
        let passed = journal.argument(from, pointer, &mut facts).atom()?;
        let mut candidates = vec![(journal.resolve(passed, &mut facts), 0, facts.clone())];
        if let Node::Binary(BinaryOp::Add(Width::W32), base, Atom::Const(step)) =
            Node::look(journal, candidates[0].0, &mut facts)
        {
            candidates.push((base, step as u32, facts));
        }
        candidates.into_iter().find_map(|(base, step, mut facts)| {
            search.key.access = key.access.rebased(base, step)?;
            let end = (from, self.accesses[from].len());
            match self.trace(journal, search, end, &|_| false, &mut facts)? {
                Origin::Value(value) => Some((value, facts)),
                _ => None,
            }
        })
    }
}
