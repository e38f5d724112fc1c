//! Finds the loops to count in CTR: those whose counter runs down to zero and has no other use.
//! The optimiser gives loops such counters.

use super::calls::calls_helper;
use super::graph::Graph;
use super::terms::{ONES, add, number};
use crate::flat::Width::W32;
use crate::flat::{BinaryOp, Block, Expr, Operation, Terminator, Var};
use crate::ssa::{Definition, Journal, LoopId, Loops, Site};
use cranelift_entity::{EntitySet, SecondaryMap};

pub struct Countdown {
    id: LoopId,
    pub preheader: Block,
    /// The counter's place among the header's parameters.
    pub index: usize,
    /// The block that decrements and tests, and its target within the loop.
    pub test: Block,
    stay: Block,
    counter: Var,
}

fn decremented(counter: Var) -> Expr {
    add(counter.into(), number(ONES))
}

impl Countdown {
    /// Notes the meaning of CTR in each block of the loop.
    pub fn describe(&self, graph: &mut Graph) {
        for &block in &graph.loops[self.id].blocks {
            graph.blocks[block].counter = Some(match graph.cfg.dominates(self.stay, block) {
                true => decremented(self.counter),
                false => self.counter.into(),
            });
        }
    }

    /// Makes the test and the argument on the back edge the terms that `bdnz` lifts to.
    fn rewrite(&self, journal: &mut Journal, latch: Block, next: Var) {
        let (value, facts) = (decremented(self.counter), [journal.cite(next)]);
        journal.replace(Site::Exit(latch, self.index), value.clone(), &facts);
        match journal.terminator(self.test).targets()[0] == self.stay {
            true => journal.replace(Site::Exit(self.test, 0), value, &facts),
            false => journal.invert_branch(self.test, value, &facts),
        }
    }
}

/// Inner loops have the first claim on CTR.
pub fn find_countdowns(journal: &mut Journal, loops: &Loops) -> Vec<Countdown> {
    let (cfg, uses) = (journal.cfg(), journal.use_counts());
    let (mut countdowns, mut busy) = (Vec::new(), EntitySet::<LoopId>::new());
    for &block in cfg.order() {
        if loops.depth(block) > 0 && changes_counter(journal, block) {
            busy.extend(loops.around(block));
        }
    }
    for (id, looping) in loops.iter() {
        if let (&[latch], false) = (&looping.latches[..], busy.contains(id))
            && let Some((countdown, next)) = recognise(journal, loops, id, latch, &uses)
        {
            countdown.rewrite(journal, latch, next);
            busy.extend(loops.around(looping.header));
            countdowns.push(countdown);
        }
    }
    countdowns
}

fn changes_counter(journal: &Journal, block: Block) -> bool {
    let calls = |inst| match journal.operation(inst) {
        Operation::Define(_, value) => calls_helper(value),
        operation => matches!(operation, Operation::Call(_)),
    };
    matches!(journal.terminator(block), Terminator::Table(..))
        || journal.instructions(block).into_iter().any(calls)
}

/// With the variable that holds the counter's next value.
fn recognise(
    journal: &Journal,
    loops: &Loops,
    id: LoopId,
    latch: Block,
    uses: &SecondaryMap<Var, u32>,
) -> Option<(Countdown, Var)> {
    let &[test] = journal.cfg().predecessors(latch) else {
        return None;
    };
    let Terminator::Branch(condition, targets) = journal.terminator(test) else {
        return None;
    };
    let (tested, last, stay) = match condition {
        Expr::Binary(BinaryOp::Equal(W32), left, right) => {
            (left.var()?, right.constant()?, targets[1])
        }
        other => (other.var()?, 0, targets[0]),
    };
    let counter = match (last, journal.peek(tested)) {
        (0, Some(Expr::Binary(_, counter, _))) => counter.var()?,
        (1, None) => tested,
        _ => return None,
    };
    let Definition::Parameter(header, index) = journal.definition(counter) else {
        return None;
    };
    (header == loops[id].header && stay == latch && loops.innermost(test) == Some(id))
        .then_some(())?;
    let next = journal.operand(Site::Exit(latch, index)).var()?;
    let only_counts = counter.width() == W32
        && journal.peek(next) == Some(&decremented(counter))
        && [counter, next].contains(&tested)
        && uses[counter] + uses[next] == 3;
    let preheader = loops[id].preheader?;
    only_counts.then_some((
        Countdown {
            id,
            preheader,
            index,
            test,
            stay,
            counter,
        },
        next,
    ))
}
