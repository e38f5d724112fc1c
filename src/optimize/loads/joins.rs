//! Carries a load's value across the joins that a search has met.

use super::{LoadEliminator, Origin, Search};
use crate::flat::{Atom, Block};
use crate::ssa::{Claim, Fact, Facts, Journal};

#[derive(Clone, Copy, PartialEq)]
enum Merged {
    Unknown,
    Same(Atom),
    /// It is the parameter of the join with this index.
    Varies(usize),
}

impl LoadEliminator<'_> {
    /// Finishes a search that has met a join, and gives the value there with its claim.
    pub(super) fn cross_joins(
        &mut self,
        journal: &mut Journal,
        mut search: Search,
        is_dead: &impl Fn(Block) -> bool,
    ) -> Option<(Atom, Fact)> {
        let mut edges: Vec<Vec<(Block, Origin, Facts)>> = Vec::new();
        while let Some(&join) = search.joins.get(edges.len()) {
            let mut arrivals = Vec::new();
            for &from in self
                .cfg
                .predecessors(join)
                .iter()
                .filter(|&&from| !is_dead(from))
            {
                let (end, mut facts) = ((from, self.accesses[from].len()), Facts::new());
                match self.trace(journal, &mut search, end, is_dead, &mut facts)? {
                    Origin::Wider(_) => return None,
                    origin => arrivals.push((from, origin, facts)),
                }
            }
            edges.push(arrivals);
        }
        let merged = merge(&edges);
        let varies = |index: usize| merged[index] == Merged::Varies(index);
        if merged.contains(&Merged::Unknown)
            || search.key.is_single && (0..merged.len()).any(varies)
        {
            return None;
        }
        let width = search.key.access.size.width();
        let parameters: Vec<_> = (search.joins.iter().enumerate())
            .map(|(index, &join)| varies(index).then(|| journal.add_parameter(join, width)))
            .collect();
        let mut results = Vec::new();
        for (&join, &merged) in search.joins.iter().zip(&merged) {
            let value = match merged {
                Merged::Same(value) => value,
                Merged::Varies(at) => parameters[at]?.into(),
                Merged::Unknown => return None,
            };
            let claim =
                journal.add_claim(join, Claim::Equal(search.key.access.load(), value.into()));
            self.claimed
                .insert((join, search.key), (value, claim.clone()));
            results.push((value, claim));
        }
        for (index, arrivals) in edges.into_iter().enumerate() {
            for (from, origin, mut facts) in arrivals {
                let value = match origin {
                    Origin::Value(value) | Origin::Wider(value) => value,
                    Origin::Join(earlier) => {
                        facts.push(results[earlier].1.clone());
                        results[earlier].0
                    }
                };
                if let Some(parameter) = parameters[index] {
                    journal.set_argument(from, parameter, value.into());
                }
                journal.prove_claim(&results[index].1, from, &facts);
            }
        }
        Some(results.swap_remove(0))
    }
}

/// The value at each join, with as few parameters as the cycles among them allow.
fn merge(edges: &[Vec<(Block, Origin, Facts)>]) -> Vec<Merged> {
    let mut varying = vec![false; edges.len()];
    'guess: loop {
        let own = |(index, &varies)| {
            if varies {
                Merged::Varies(index)
            } else {
                Merged::Unknown
            }
        };
        let mut merged: Vec<_> = varying.iter().enumerate().map(own).collect();
        // Joins that were found later lie further up, so values spread from the end of the list.
        for _ in 0..=edges.len() {
            for (index, arrivals) in edges.iter().enumerate().rev().filter(|at| !varying[at.0]) {
                for (_, origin, _) in arrivals {
                    let arriving = match *origin {
                        Origin::Value(value) | Origin::Wider(value) => Merged::Same(value),
                        Origin::Join(earlier) => merged[earlier],
                    };
                    if merged[index] == Merged::Unknown {
                        merged[index] = arriving;
                    } else if arriving != Merged::Unknown && arriving != merged[index] {
                        varying[index] = true;
                        continue 'guess;
                    }
                }
            }
        }
        return merged;
    }
}
