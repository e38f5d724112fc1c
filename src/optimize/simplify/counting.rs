//! Counted loops: the test at the bottom becomes a count down to zero, which the machine's count
//! register or a record form does in one instruction. Claims tie the count to the old counter.

use super::Simplifier;
use crate::flat::BinaryOp::{Add, Equal, Multiply, Pair, Subtract};
use crate::flat::Width::{W32, W64};
use crate::flat::{Atom, Block, Expr, Operation, Terminator, Var};
use crate::optimize::counter::{CounterTest, offset_of};
use crate::optimize::node::{Node, apply, displaced, number, with};
use crate::ssa::{Claim, Fact, Facts, LoopId, Point, Site};

/// A loop whose last block tests a counter.
struct Counted {
    id: LoopId,
    preheader: Block,
    latch: Block,
    /// The block with the test.
    bottom: Block,
    test: CounterTest,
    start: Atom,
    step: u64,
    /// The facts that give the counter's argument on entry, and on the back edge.
    entry_facts: Facts,
    turn_facts: Facts,
    /// Those that give the tested value.
    test_facts: Facts,
}

impl Simplifier<'_> {
    /// Runs at a loop's header, where the ranges still tell what holds on entry.
    pub(super) fn count_down(&mut self, id: LoopId) -> Option<()> {
        let counted = self.counted(id).filter(|counted| self.pays(counted))?;
        match counted.test.last_turn(counted.start, counted.step) {
            Some(turns) => self.count_constant(counted, turns),
            None => self.count_variable(counted)?,
        }
        Some(())
    }

    /// The branch of a block, if it tests a counter to leave the loop.
    fn exit_test(&self, id: LoopId, block: Block, facts: &mut Facts) -> Option<CounterTest> {
        let Terminator::Branch(condition, targets) = self.journal.terminator(block) else {
            return None;
        };
        let [yes, no] = targets.map(|target| self.loops.contains(id, target));
        let is_invariant = |atom| self.is_invariant(atom, id);
        let behind = &mut |var: Var| Node::look(self.journal, var.into(), facts);
        CounterTest::recognise(Node::of(condition), yes, is_invariant, behind).filter(|_| yes != no)
    }

    fn counted(&self, id: LoopId) -> Option<Counted> {
        let (header, preheader) = (self.loops[id].header, self.loops[id].preheader?);
        let (&[latch], journal) = (&self.loops[id].latches[..], &*self.journal) else {
            return None;
        };
        let &[bottom] = self.cfg.predecessors(latch) else {
            return None;
        };
        let [mut entry_facts, mut turn_facts, mut test_facts] = [(); 3].map(|_| Facts::new());
        let test = self.exit_test(id, bottom, &mut test_facts)?;
        if !journal.parameters(header).contains(&test.counter)
            || self.loops.innermost(bottom) != Some(id)
        {
            return None;
        }
        let start = journal
            .argument(preheader, test.counter, &mut entry_facts)
            .atom()?;
        let start = journal.resolve(start, &mut entry_facts);
        let next = journal
            .argument(latch, test.counter, &mut turn_facts)
            .atom()?;
        let behind = &mut |var: Var| Node::look(journal, var.into(), &mut turn_facts);
        let (_, step) = offset_of(next, behind).filter(|(base, _)| *base == test.counter)?;
        Some(Counted {
            id,
            preheader,
            latch,
            bottom,
            test,
            start,
            step,
            entry_facts,
            turn_facts,
            test_facts,
        })
    }

    /// It saves a comparison if the count register is free, or if the counter has no other use.
    fn pays(&self, counted: &Counted) -> bool {
        let Counted { test, step, .. } = counted;
        let counts_down = test.order().is_none()
            && test.bound == Atom::Const(0)
            && [test.offset, *step] == [W32.ones(); 2];
        let next = self
            .journal
            .argument(counted.latch, test.counter, &mut Facts::new())
            .var();
        let uses = self.uses.of(test.counter) + next.map_or(0, |next| self.uses.of(next));
        let looping = &self.loops[counted.id];
        let needs_count_register = |&block: &Block| {
            let mut instructions = self.journal.instructions(block).into_iter();
            matches!(self.journal.terminator(block), Terminator::Table(..))
                || instructions
                    .any(|inst| matches!(self.journal.operation(inst), Operation::Call(_)))
        };
        !counts_down
            && (uses <= 3
                || looping.is_innermost && !looping.blocks.iter().any(needs_count_register))
    }

    /// Adds the count of the turns that are left, this one included. Gives it and its next value.
    fn add_count(&mut self, counted: &mut Counted, turns: Expr) -> (Var, Var) {
        let turns = self.atom(
            Point::End(counted.preheader),
            turns,
            &mut counted.entry_facts,
        );
        let count = self
            .journal
            .add_parameter(self.loops[counted.id].header, W32);
        let (next, _) = self.define(Point::End(counted.bottom), displaced(count, u32::MAX));
        for (from, value) in [(counted.preheader, turns), (counted.latch, next.into())] {
            self.uses.adjust(self.journal, &value.into(), 1);
            self.journal.set_argument(from, count, value.into());
        }
        counted.turn_facts.push(self.journal.cite(next));
        counted.test_facts.push(self.journal.cite(next));
        (count, next)
    }

    /// Adds a claim that follows by induction, given these further facts on entry and on the back edge.
    fn add_invariant(
        &mut self,
        counted: &Counted,
        claim: Claim,
        [on_entry, in_turn]: [&[Fact]; 2],
    ) -> Fact {
        let claim = self.journal.add_claim(self.loops[counted.id].header, claim);
        let entry_facts = [&counted.entry_facts[..], on_entry].concat();
        let turn_facts = [
            &counted.turn_facts[..],
            in_turn,
            std::slice::from_ref(&claim),
        ]
        .concat();
        self.journal
            .prove_claim(&claim, counted.preheader, &entry_facts);
        self.journal.prove_claim(&claim, counted.latch, &turn_facts);
        claim
    }

    fn test_count(&mut self, counted: &Counted, next: Var, claims: &[Fact]) {
        let (site, is_last) = (Site::Exit(counted.bottom, 0), with(Equal(W32), next, 0));
        let facts = [&counted.test_facts[..], claims].concat();
        self.uses
            .exchange(self.journal, self.journal.operand(site), &is_last);
        match counted.test.stays {
            true => self.journal.invert_branch(counted.bottom, is_last, &facts),
            false => self.journal.replace(site, is_last, &facts),
        }
    }

    /// Also folds the tests of the counter that are never the first to leave, as unrolling makes them.
    fn count_constant(&mut self, mut counted: Counted, turns: u32) {
        let (count, next) = self.add_count(&mut counted, number(turns));
        let (counter, width) = (counted.test.counter, counted.test.counter.width());
        let left: Expr = match width {
            W32 => count.into(),
            W64 => apply(Pair, number(0u32), count),
        };
        let end = with(
            Add(width),
            counted.start,
            counted.step.wrapping_mul(turns.into()),
        );
        let value = apply(
            Subtract(width),
            end,
            with(Multiply(width), left, counted.step),
        );
        // The test's next version, which is the count's, shows that the count stays above zero.
        let goes_on = self.journal.cite_next_outcome(counted.bottom);
        let range = self.add_invariant(&counted, Claim::Within(count, 1, turns), [&[], &[goes_on]]);
        let no_borrow = Vec::from_iter((width == W64).then(|| range.clone()));
        let tie = self.add_invariant(
            &counted,
            Claim::Equal(counter.into(), value),
            [&[], &no_borrow],
        );
        let claims = [tie, range];
        self.test_count(&counted, next, &claims);
        for block in self.loops[counted.id].blocks.clone() {
            let mut facts = Facts::from_iter(claims.clone());
            if let Some(test) = self.exit_test(counted.id, block, &mut facts)
                && test.counter == counter
                && test
                    .last_turn(counted.start, counted.step)
                    .is_some_and(|turn| turn > turns)
            {
                self.replace(Site::Exit(block, 0), number(test.stays), &facts);
            }
        }
    }

    /// For a counter that goes by one, and so cannot pass its bound without meeting it.
    fn count_variable(&mut self, mut counted: Counted) -> Option<()> {
        let Counted { test, step, .. } = counted;
        let upwards = step == 1;
        if test.counter.width() != W32 || !(upwards || step == W32.ones()) {
            return None;
        }
        // The value that the test saw in the turn before, or would have.
        let behind = (test.offset as u32).wrapping_sub(step as u32);
        let mut bound_facts = Facts::new();
        let (inclusive, guard) = match test.order() {
            None if test.stays => return None,
            None => (false, None),
            Some((_, direction, _)) if direction != upwards => return None,
            Some((signedness, _, inclusive)) => {
                if inclusive {
                    bound_facts = self.ranges.room(test.bound, signedness, upwards)?;
                }
                (inclusive, Some(self.guard(&counted, behind)?))
            }
        };
        let remaining = |counter: Expr| {
            let (past, seen) = (if inclusive { step as u32 } else { 0 }, behind);
            match upwards {
                true => displaced(
                    apply(Subtract(W32), test.bound, counter),
                    past.wrapping_sub(seen),
                ),
                false => displaced(
                    apply(Subtract(W32), counter, test.bound),
                    seen.wrapping_sub(past),
                ),
            }
        };
        let turns = remaining(counted.start.into());
        let (count, next) = self.add_count(&mut counted, turns);
        let tie = Claim::Equal(count.into(), remaining(test.counter.into()));
        let mut claims = vec![self.add_invariant(&counted, tie, [&[], &[]])];
        if let Some(guard) = guard {
            let (op, left, right) = test.applied_to(displaced(test.counter, behind));
            let passed = Claim::Equal(apply(op, left, right), number(test.stays));
            let goes_on = [
                &counted.test_facts[..],
                &[self.journal.cite_outcome(counted.bottom)],
            ]
            .concat();
            claims.push(self.add_invariant(&counted, passed, [&guard, &goes_on]));
            claims.extend(bound_facts);
        }
        self.test_count(&counted, next, &claims);
        Some(())
    }

    /// The facts by which the counter's start plus an offset passes the test.
    fn guard(&self, counted: &Counted, offset: u32) -> Option<Facts> {
        let mut facts = Facts::new();
        let value = match (offset, counted.start) {
            (0, start) => start,
            (_, Atom::Var(_)) => {
                let behind = &mut |var: Var| Node::look(self.journal, var.into(), &mut facts);
                let (base, added) = offset_of(counted.start, behind)?;
                Some(base.into()).filter(|_| added as u32 == offset.wrapping_neg())?
            }
            (_, start) => start.displaced(offset)?,
        };
        let (op, left, right) = counted.test.applied_to(value);
        let outcome = self
            .ranges
            .simplify(Node::Binary(op, left, right), &mut facts)?;
        (outcome == number(counted.test.stays)).then_some(facts)
    }
}
