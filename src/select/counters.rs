//! Gives a loop whose turns can be counted beforehand a counter that runs down to zero.
//!
//! The counter is a new parameter, tied by claims to the variable that the loop used to test. In
//! CTR it makes the test one `bdnz`. In an ordinary register it pays if the old variable then dies.

use super::calls::calls_helper;
use super::graph::Graph;
use super::terms::{ONES, add, displaced, ltu, number, sub};
use crate::flat::Width::W32;
use crate::flat::{Atom, BinaryOp, Block, Expr, Operation, Signedness, Terminator, Var, Width};
use crate::ssa::{Cfg, Claim, Definition, Facts, Journal, LoopId, Loops, Point, Site};
use cranelift_entity::{EntitySet, SecondaryMap};

/// How many dominators above a loop to search for the test that guards it.
const GUARD_DEPTH: usize = 8;

/// A loop that is to be counted in CTR.
pub struct Countdown {
    id: LoopId,
    pub preheader: Block,
    /// The block that decrements and tests, and its target within the loop.
    pub test: Block,
    stay: Block,
    counter: Var,
    decremented: Var,
}

impl Countdown {
    /// Notes the meaning of CTR in each block of the loop.
    pub fn describe(&self, graph: &mut Graph) {
        for &block in &graph.loops[self.id].blocks {
            let is_late = graph.cfg.dominates(self.stay, block);
            graph.blocks[block].counter = Some(
                if is_late {
                    self.decremented
                } else {
                    self.counter
                }
                .into(),
            );
        }
    }
}

/// An atom plus a number. A constant is all number.
#[derive(Clone, Copy, PartialEq)]
struct Sum {
    base: Option<Atom>,
    offset: u64,
}

impl Sum {
    fn plus(self, width: Width, distance: i64) -> Sum {
        let offset = width.wrap(self.offset.wrapping_add(distance as u64));
        Sum { offset, ..self }
    }

    fn expr(self, width: Width) -> Expr {
        match (self.base, width) {
            (None, _) => Expr::number(self.offset),
            (Some(base), W32) => displaced(base.into(), self.offset as u32),
            (Some(base), _) => Expr::binary(BinaryOp::Add(width), base, Expr::number(self.offset)),
        }
    }
}

/// What a branch's outcome says: that the two differ, or with a signedness, that the first is less.
#[derive(Clone, Copy)]
struct Relation {
    order: Option<Signedness>,
    width: Width,
    sides: [Sum; 2],
}

/// The loop goes on while `variable + offset` has not reached `bound`.
struct Progress {
    relation: Relation,
    variable: Var,
    offset: i64,
    step: i64,
    bound: Sum,
    start: Sum,
    /// For the test, and for the values passed on the two edges.
    facts: [Facts; 3],
}

impl Progress {
    fn tested(&self, variable: Sum) -> Sum {
        variable.plus(self.relation.width, self.offset)
    }

    /// The number of turns, if it is a constant.
    fn turns(&self) -> Option<u32> {
        let Relation { order, width, .. } = self.relation;
        let first = self.tested(self.start);
        (first.base == self.bound.base).then_some(())?;
        let distance = match (order, first.base) {
            (Some(sign), None) => {
                width.interpret(sign, self.bound.offset) - width.interpret(sign, first.offset)
            }
            (None, _) => width
                .signed(self.bound.offset.wrapping_sub(first.offset))
                .into(),
            _ => return None,
        };
        let (distance, stride) = (
            distance * i128::from(self.step.signum()),
            i128::from(self.step).abs(),
        );
        let later = u32::try_from((distance + stride - 1) / stride)
            .ok()
            .filter(|&later| later > 0)?;
        let covered = i128::from(later) * i128::from(self.step);
        match order {
            Some(sign) => width
                .represent(sign, width.interpret(sign, first.offset) + covered)
                .map(drop)?,
            None => (distance % stride == 0).then_some(())?,
        }
        later.checked_add(1)
    }
}

struct Counting<'a> {
    journal: &'a mut Journal,
    cfg: &'a Cfg,
    loops: &'a Loops,
    id: LoopId,
    preheader: Block,
    latch: Block,
}

pub fn count_loops(journal: &mut Journal, loops: &Loops) -> Vec<Countdown> {
    let (cfg, uses) = (journal.cfg(), journal.use_counts());
    let (mut countdowns, mut busy) = (Vec::new(), EntitySet::<LoopId>::new());
    for &block in cfg.order() {
        if loops.depth(block) > 0 && changes_counter(journal, block) {
            loops.around(block).for_each(|id| _ = busy.insert(id));
        }
    }
    for (id, looping) in loops.iter() {
        let (Some(preheader), &[latch]) = (looping.preheader, &looping.latches[..]) else {
            continue;
        };
        let mut counting = Counting {
            journal,
            cfg: &cfg,
            loops,
            id,
            preheader,
            latch,
        };
        if let Some(countdown) = counting
            .count(busy.contains(id).then_some(&uses))
            .filter(|_| !busy.contains(id))
        {
            loops
                .around(looping.header)
                .for_each(|id| _ = busy.insert(id));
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

impl Counting<'_> {
    fn sum(&self, expr: &Expr, width: Width, facts: &mut Facts) -> Option<Sum> {
        let is_sum = |expr: &Expr| match expr {
            Expr::Binary(op, left, right) => {
                *op == BinaryOp::Add(width) && left.width() == width && right.constant().is_some()
            }
            _ => expr
                .atom()
                .is_some_and(|atom| atom.width() == width || atom.constant().is_some()),
        };
        is_sum(expr).then_some(())?;
        let (base, offset) = match *expr {
            Expr::Binary(_, ref left, ref right) => {
                return Some(
                    self.sum(left, width, facts)?
                        .plus(width, right.constant()? as i64),
                );
            }
            Expr::Atom(Atom::Var(var))
                if facts.len() < 8 && self.journal.peek(var).is_some_and(is_sum) =>
            {
                return self.sum(self.journal.look(var, facts)?, width, facts);
            }
            Expr::Atom(Atom::Const(value)) => (None, width.wrap(value)),
            Expr::Atom(Atom::Frame(offset)) => (Some(Atom::Frame(0)), offset.into()),
            Expr::Atom(Atom::Address(part, symbol, offset)) => {
                (Some(Atom::Address(part, symbol, 0)), offset.into())
            }
            _ => (expr.atom(), 0),
        };
        Some(Sum { base, offset })
    }

    /// What is known where the block's branch has gone to a target.
    fn relation(&self, block: Block, target: Block, facts: &mut Facts) -> Option<Relation> {
        let Terminator::Branch(condition, targets) = self.journal.terminator(block) else {
            return None;
        };
        let (holds, zero) = (targets[0] == target, number(0));
        let (order, width, left, right) = match condition {
            Expr::Binary(BinaryOp::Equal(width), left, right) if !holds => {
                (None, *width, &**left, &**right)
            }
            Expr::Binary(BinaryOp::Less(sign, width), left, right) => {
                (Some(*sign), *width, &**left, &**right)
            }
            Expr::Atom(Atom::Var(var)) if holds => (None, var.width(), condition, &zero),
            _ => return None,
        };
        let mut sides = [
            self.sum(left, width, facts)?,
            self.sum(right, width, facts)?,
        ];
        if let Some(sign) = order.filter(|_| !holds) {
            // `left >= right` is strict once a constant side gives way by one.
            sides.swap(0, 1);
            let index = sides.iter().position(|side| side.base.is_none())?;
            let moved = width.interpret(sign, sides[index].offset) + [-1, 1][index];
            sides[index].offset = width.represent(sign, moved)?;
        }
        Some(Relation {
            order,
            width,
            sides,
        })
    }

    fn varies(&self, sum: Sum) -> bool {
        let var = sum.base.and_then(Atom::var);
        var.is_some_and(|var| self.loops.contains(self.id, self.journal.home(var)))
    }

    fn progress(&self, test: Block, stay: Block) -> Option<Progress> {
        let [mut testing, mut entering, mut turning]: [Facts; 3] = Default::default();
        let relation = self.relation(test, stay, &mut testing)?;
        let Relation {
            order,
            width,
            sides,
        } = relation;
        let side = sides.iter().position(|&side| self.varies(side))?;
        let (variable, bound) = (sides[side].base?.var()?, sides[1 - side]);
        let header = self.loops[self.id].header;
        matches!(self.journal.definition(variable), Definition::Parameter(home, _) if home == header).then_some(())?;
        let start = self.sum(
            self.journal
                .argument(self.preheader, variable, &mut entering),
            width,
            &mut entering,
        )?;
        let next = self.sum(
            self.journal.argument(self.latch, variable, &mut turning),
            width,
            &mut turning,
        )?;
        let step = width.signed(next.offset);
        let approaches = step != 0 && (order.is_none() || (step > 0) == (side == 0));
        (approaches && next.base == sides[side].base && !self.varies(bound)).then_some(Progress {
            relation,
            variable,
            offset: width.signed(sides[side].offset),
            step,
            bound,
            start,
            facts: [testing, entering, turning],
        })
    }

    /// Finds the branch ahead of the loop by which the first test cannot be past the bound.
    fn guard(&self, progress: &Progress) -> Option<Facts> {
        let sign = progress.relation.order?;
        let before = progress.tested(progress.start).plus(W32, -progress.step);
        let wanted = if progress.step > 0 {
            [before, progress.bound]
        } else {
            [progress.bound, before]
        };
        let is_at_most = |first: Sum, second: Sum| {
            let are_numbers = first.base.is_none() && second.base.is_none();
            first == second
                || are_numbers
                    && W32.interpret(sign, first.offset) <= W32.interpret(sign, second.offset)
        };
        let above = std::iter::successors(Some(self.preheader), |&block| self.cfg.dominator(block));
        above.take(GUARD_DEPTH).find_map(|target| {
            let (&[block], mut facts) = (self.cfg.predecessors(target), Facts::new()) else {
                return None;
            };
            let known = self
                .relation(block, target, &mut facts)
                .filter(|known| known.width == W32)?;
            let [lower, upper] = match (known.order, known.sides) {
                (
                    None,
                    [
                        other,
                        zero @ Sum {
                            base: None,
                            offset: 0,
                        },
                    ],
                ) if sign == Signedness::Unsigned => [zero, other],
                (order, sides) => (order == Some(sign)).then_some(sides)?,
            };
            facts.push(self.journal.cite_outcome(block));
            (is_at_most(wanted[0], lower) && is_at_most(upper, wanted[1])).then_some(facts)
        })
    }

    /// Whether the variable only feeds its own increment and the test, and is no countdown already.
    fn only_counts(&self, progress: &Progress, uses: &SecondaryMap<Var, u32>) -> bool {
        let next = self
            .journal
            .argument(self.latch, progress.variable, &mut Facts::new())
            .var();
        let ends_at_zero = progress.bound.base.is_none() && progress.bound.offset == 0;
        !ends_at_zero && next.is_some_and(|next| uses[next] + uses[progress.variable] == 3)
    }

    /// With the counts of uses, it goes ahead only if the old variable dies.
    fn count(&mut self, uses: Option<&SecondaryMap<Var, u32>>) -> Option<Countdown> {
        let header = self.loops[self.id].header;
        let mut stay = self.latch;
        while stay != header {
            let test = self.cfg.dominator(stay)?;
            let targets = self.journal.terminator(test).targets();
            if self.loops.innermost(test) == Some(self.id)
                && targets.contains(&stay)
                && targets
                    .iter()
                    .any(|&target| !self.loops.contains(self.id, target))
                && let Some(progress) = self.progress(test, stay)
                && uses.is_none_or(|uses| self.only_counts(&progress, uses))
                && let Some(countdown) = self.add_counter(progress, test, stay)
            {
                return Some(countdown);
            }
            stay = test;
        }
        None
    }

    fn add_counter(&mut self, progress: Progress, test: Block, stay: Block) -> Option<Countdown> {
        let (turns, order) = (progress.turns(), progress.relation.order);
        let [mut testing, mut entering, mut turning] = progress.facts.clone();
        let mut entering_range = entering.clone();
        if turns.is_none() {
            (progress.relation.width == W32 && progress.step.abs() == 1).then_some(())?;
            entering_range.extend(if order.is_some() {
                self.guard(&progress)?
            } else {
                Facts::new()
            });
        }
        let (header, old_outcome) = (self.loops[self.id].header, self.journal.cite_outcome(test));
        let counter = self.journal.add_parameter(header, W32);
        let (start, tie, range) = match turns {
            Some(turns) => fixed_claims(&progress, counter, turns),
            None => open_claims(&progress, counter),
        };
        let start = match start {
            Expr::Atom(_) => start,
            tree => {
                let var = self.journal.define(Point::End(self.preheader), tree);
                entering.push(self.journal.cite(var));
                var.into()
            }
        };
        let decremented = self
            .journal
            .define(Point::End(test), add(counter.into(), number(ONES)));
        let (tie, decrement) = (
            self.journal.add_claim(header, tie),
            self.journal.cite(decremented),
        );
        let range = range.map(|range| self.journal.add_claim(header, Claim::NotZero(range)));
        self.journal.set_argument(self.preheader, counter, start);
        self.journal
            .set_argument(self.latch, counter, decremented.into());
        let mut turning_range: Facts = turning
            .iter()
            .chain(&testing)
            .cloned()
            .chain([old_outcome])
            .collect();
        testing.extend(
            [tie.clone(), decrement.clone()]
                .into_iter()
                .chain(range.clone()),
        );
        match self.journal.terminator(test).targets()[0] == stay {
            true => self
                .journal
                .replace(Site::Exit(test, 0), decremented.into(), &testing),
            false => self
                .journal
                .invert_branch(test, decremented.into(), &testing),
        }
        if let Some(range) = range {
            if turns.is_some() {
                turning_range = [
                    range.clone(),
                    decrement.clone(),
                    self.journal.cite_outcome(test),
                ]
                .into_iter()
                .collect();
            }
            self.journal
                .prove_claim(&range, self.preheader, &entering_range);
            self.journal.prove_claim(&range, self.latch, &turning_range);
            // In 64 bits the tie holds only because the counter does not wrap.
            turning.extend((progress.relation.width != W32).then_some(range));
        }
        turning.extend([tie.clone(), decrement]);
        self.journal.prove_claim(&tie, self.preheader, &entering);
        self.journal.prove_claim(&tie, self.latch, &turning);
        Some(Countdown {
            id: self.id,
            preheader: self.preheader,
            test,
            stay,
            counter,
            decremented,
        })
    }
}

/// The counter's first value, its tie to the variable, and a range that both stay in.
type Claims = (Expr, Claim, Option<Expr>);

fn fixed_claims(progress: &Progress, counter: Var, turns: u32) -> Claims {
    let width = progress.relation.width;
    let end = progress
        .start
        .plus(width, progress.step.wrapping_mul(turns.into()));
    let step = Expr::number(width.wrap(progress.step as u64));
    let remaining = Expr::binary(BinaryOp::Multiply(width), counter, step);
    let value = Expr::binary(BinaryOp::Subtract(width), end.expr(width), remaining);
    let range = ltu(add(counter.into(), number(ONES)), number(turns));
    (
        number(turns),
        Claim::Equal(progress.variable.into(), value),
        Some(range),
    )
}

fn open_claims(progress: &Progress, counter: Var) -> Claims {
    let ordered = |variable: Sum| match progress.step > 0 {
        true => [progress.tested(variable), progress.bound],
        false => [progress.bound, progress.tested(variable)],
    };
    let remaining = |variable| {
        let [lower, upper] = ordered(variable);
        let offset = upper.offset.wrapping_sub(lower.offset).wrapping_add(1) as u32;
        match (upper.base, lower.base) {
            (Some(upper), None) => displaced(upper.into(), offset),
            (Some(upper), Some(lower)) => displaced(sub(upper.into(), lower.into()), offset),
            (None, lower) => sub(number(offset), lower.map_or(number(0), Expr::from)),
        }
    };
    let current = Sum {
        base: Some(progress.variable.into()),
        offset: 0,
    };
    let [lower, upper] = ordered(current).map(|side| side.expr(W32));
    let is_past = progress
        .relation
        .order
        .map(|sign| Expr::binary(BinaryOp::Less(sign, W32), upper, lower));
    let range = is_past.map(|is_past| super::terms::eq(is_past, number(0)));
    (
        remaining(progress.start),
        Claim::Equal(counter.into(), remaining(current)),
        range,
    )
}
