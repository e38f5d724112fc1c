//! Bounds the parameters of loops.

use super::{Ranges, edge_condition, result_of};
use crate::flat::BinaryOp::{Add, And, Subtract};
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::UnaryOp::{Extend8, Extend16};
use crate::flat::Width::W32;
use crate::flat::{Atom, BinaryOp, Block, Var};
use crate::optimize::interval::Interval;
use crate::optimize::node::Node;
use crate::ssa::{Facts, Journal};

/// How many operators may lie between a loop's parameter and its next value.
const LONGEST_STEP: usize = 3;
/// How many dominators of a latch to search for the tests that guard it.
const GUARD_DISTANCE: usize = 4;

/// A test that a value has passed on the way to a back edge.
struct Guard {
    value: Atom,
    op: BinaryOp,
    is_left: bool,
    other: Interval,
    outcome: bool,
}

/// How a loop's parameter becomes its next value.
struct Turn {
    /// The parameter, then each value with the operator that makes it from the one before.
    steps: Vec<(Atom, Node)>,
    guards: Vec<Guard>,
}

impl Turn {
    fn apply(&self, mut interval: Interval) -> Interval {
        for (index, &(value, node)) in self.steps.iter().enumerate() {
            if index > 0 {
                interval = result_of(node, |atom| {
                    atom.constant().map_or(interval, Interval::only)
                });
            }
            for guard in self.guards.iter().filter(|guard| guard.value == value) {
                interval = interval.given(guard.op, guard.is_left, guard.other, guard.outcome);
            }
        }
        interval
    }
}

impl Ranges {
    /// Bounds the parameter of a loop by induction, from the tests that guard its back edge.
    pub fn induct(
        &mut self,
        journal: &mut Journal,
        header: Block,
        parameter: Var,
        [entry, latch]: [Block; 2],
    ) {
        let (mut entry_facts, mut facts) = (Facts::new(), Facts::new());
        let start = self.passed(journal, entry, parameter, &mut entry_facts);
        if start == Interval::ALL {
            return;
        }
        let Some(turn) = self.turn(journal, header, parameter, latch, &mut facts) else {
            return;
        };
        let loose = start.hull(turn.apply(Interval::ALL));
        let mut candidates = vec![loose];
        for signedness in [Signed, Unsigned] {
            let (first, last) = start.bounds(signedness);
            let mut ends = vec![loose.bounds(signedness)];
            for guard in &turn.guards {
                let (least, most) = guard.other.bounds(signedness);
                ends.extend([(least + 1, most - 1), (least, most)]);
            }
            for (least, most) in ends {
                let upwards = Interval::new(first, last.max(most));
                candidates.extend([upwards, Interval::new(first.min(least), last)]);
            }
        }
        candidates.retain(|candidate| candidate.contains(turn.apply(*candidate)));
        if let Some(&best) = candidates.iter().min_by_key(|candidate| candidate.count()) {
            self.claim(
                journal,
                header,
                parameter,
                best,
                &[(entry, entry_facts), (latch, facts)],
            );
        }
    }

    fn turn(
        &self,
        journal: &Journal,
        header: Block,
        parameter: Var,
        latch: Block,
        facts: &mut Facts,
    ) -> Option<Turn> {
        let next = journal.argument(latch, parameter, facts).atom()?;
        let mut value = journal.resolve(next, facts);
        let mut steps = Vec::new();
        while value != parameter.into() {
            let node = Node::look(journal, value, facts);
            steps.push((value, node));
            value = match node {
                _ if steps.len() > LONGEST_STEP => return None,
                Node::Unary(Extend8 | Extend16, operand) => operand,
                Node::Binary(Add(W32) | Subtract(W32) | And(W32), operand, Atom::Const(_)) => {
                    operand
                }
                _ => return None,
            };
        }
        steps.push((value, Node::Atom(value)));
        steps.reverse();
        let cfg = journal.cfg();
        let is_invariant = |atom: Atom| {
            atom.var()
                .is_none_or(|var| !cfg.dominates(header, journal.home(var)))
        };
        let above = std::iter::successors(Some(latch), |&block| cfg.dominator(block));
        let mut guards = Vec::new();
        for block in above
            .take_while(|&block| block != header)
            .take(GUARD_DISTANCE)
        {
            let Some((from, test, outcome)) = edge_condition(journal, &cfg, block) else {
                continue;
            };
            let mut cited = Facts::from_iter([journal.cite_outcome(from)]);
            let Node::Binary(op, left, right) = test.resolved(journal, &mut cited) else {
                continue;
            };
            for (value, is_left, other) in [(left, true, right), (right, false, left)] {
                if is_invariant(other) && steps.iter().any(|step| step.0 == value) {
                    facts.extend(cited.drain(..));
                    self.cite(other.var(), facts);
                    let other = self.interval(other);
                    guards.push(Guard {
                        value,
                        op,
                        is_left,
                        other,
                        outcome,
                    });
                }
            }
        }
        Some(Turn { steps, guards })
    }
}
