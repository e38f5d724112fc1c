//! What the definitions and branches above a point say of each word, in a walk of the dominator tree.
//!
//! Each bound has one fact, mostly a lemma that is one operator away from earlier ones, so the
//! prover's goals stay small. Lemmas that nothing cites cost nothing.

mod induction;

use super::interval::Interval;
use super::node::{Node, apply, number};
use crate::flat::BinaryOp::*;
use crate::flat::Signedness::{Signed, Unsigned};
use crate::flat::UnaryOp::{Extend8, Extend16};
use crate::flat::Width::W32;
use crate::flat::{Atom, Block, Expr, Signedness, Terminator, Var};
use crate::ssa::{Cfg, Claim, Fact, Facts, Inst, Journal};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

type Bound = Option<(Interval, Fact)>;

enum Undo {
    Bound(Var, Bound),
    Outcome(Node),
}

#[derive(Default)]
pub struct Ranges {
    bounds: SecondaryMap<Var, Bound>,
    outcomes: FxHashMap<Node, (bool, Fact)>,
    /// How to forget what branches have told.
    trail: Vec<Undo>,
}

/// A branch's condition, and which way it went to get somewhere.
pub fn edge_condition(journal: &Journal, cfg: &Cfg, block: Block) -> Option<(Block, Node, bool)> {
    let &[from] = cfg.predecessors(block) else {
        return None;
    };
    match journal.terminator(from) {
        Terminator::Branch(condition, [yes, _]) => Some((from, Node::of(condition), *yes == block)),
        _ => None,
    }
}

fn within(var: Var, interval: Interval) -> Claim {
    match interval.single() {
        // The prover substitutes an equation, even into a product.
        Some(value) => Claim::Equal(var.into(), number(value)),
        None => Claim::Within(var, interval.first(), interval.count() as u32),
    }
}

impl Ranges {
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for undo in self.trail.drain(mark..).rev() {
            match undo {
                Undo::Bound(var, earlier) => self.bounds[var] = earlier,
                Undo::Outcome(comparison) => drop(self.outcomes.remove(&comparison)),
            }
        }
    }

    fn interval(&self, word: Atom) -> Interval {
        match word {
            Atom::Const(value @ ..=0xffff_ffff) => Interval::only(value),
            Atom::Var(var) => self.bounds[var]
                .as_ref()
                .map_or(Interval::ALL, |bound| bound.0),
            _ => Interval::ALL,
        }
    }

    fn cite(&self, variables: impl IntoIterator<Item = Var>, facts: &mut Facts) {
        let bounds = variables
            .into_iter()
            .filter_map(|var| self.bounds[var].as_ref());
        facts.extend(bounds.map(|(_, fact)| fact.clone()));
    }

    /// Notes the bound of a result. Only with `in_context` does it draw on those of the operands.
    pub fn define(
        &mut self,
        journal: &mut Journal,
        place: (Block, Inst),
        var: Var,
        in_context: bool,
    ) {
        let node = Node::behind(journal, var.into());
        let of_constant = |atom: Atom| atom.constant().map_or(Interval::ALL, Interval::only);
        let evident = result_of(node, of_constant);
        let derived = result_of(node, |atom| self.interval(atom));
        if var.width() != W32 {
            return;
        }
        if in_context && derived.count() < evident.count() {
            let mut facts = Facts::from_iter([journal.cite(var)]);
            self.cite(node.variables(), &mut facts);
            let lemma = journal.add_lemma((place.0, Some(place.1)), within(var, derived), &facts);
            self.bounds[var] = Some((derived, lemma));
        } else if evident != Interval::ALL {
            self.bounds[var] = Some((evident, journal.cite(var)));
        }
    }

    /// Notes what the branch into a block tells.
    pub fn enter_arm(&mut self, journal: &mut Journal, cfg: &Cfg, block: Block) {
        let Some((from, test @ Node::Binary(op, left, right), outcome)) =
            edge_condition(journal, cfg, block)
        else {
            return;
        };
        let taken = journal.cite_outcome(from);
        if let Entry::Vacant(unknown) = self.outcomes.entry(test) {
            unknown.insert((outcome, taken.clone()));
            self.trail.push(Undo::Outcome(test));
        }
        for (operand, is_left, other) in [(left, true, right), (right, false, left)] {
            let (before, bound) = (self.interval(operand), self.interval(other));
            let after = before.given(op, is_left, bound, outcome);
            if let Some(var) = operand
                .var()
                .filter(|_| after != before && bound != Interval::ALL)
            {
                let mut facts = Facts::from_iter([taken.clone()]);
                self.cite(test.variables(), &mut facts);
                self.restrict(journal, block, var, after, &facts);
            }
        }
    }

    /// Bounds a word from a block on. If that makes it zero, so are its parts.
    fn restrict(
        &mut self,
        journal: &mut Journal,
        block: Block,
        var: Var,
        interval: Interval,
        facts: &[Fact],
    ) {
        let lemma = journal.add_lemma((block, None), within(var, interval), facts);
        let earlier = self.bounds[var].replace((interval, lemma.clone()));
        self.trail.push(Undo::Bound(var, earlier));
        let parts = match (interval.single(), Node::behind(journal, var.into())) {
            (Some(0), Node::Binary(Or(W32), left, right)) => [Some((left, 0)), Some((right, 0))],
            (Some(0), Node::Binary(Xor(W32), word, Atom::Const(value))) => {
                [Some((word, value)), None]
            }
            _ => return,
        };
        let facts = [journal.cite(var), lemma];
        for (part, value) in parts.into_iter().flatten() {
            if let Some(var) = part
                .var()
                .filter(|_| self.interval(part).single().is_none())
            {
                self.restrict(journal, block, var, Interval::only(value), &facts);
            }
        }
    }

    /// Bounds a parameter by the arguments that all the given predecessors pass.
    pub fn join(&mut self, journal: &mut Journal, block: Block, parameter: Var, edges: &[Block]) {
        let mut hull: Option<Interval> = None;
        let mut proofs = Vec::new();
        for &from in edges {
            let mut facts = Facts::new();
            let interval = self.passed(journal, from, parameter, &mut facts);
            if interval == Interval::ALL {
                return;
            }
            hull = Some(hull.map_or(interval, |others| others.hull(interval)));
            proofs.push((from, facts));
        }
        self.claim(
            journal,
            block,
            parameter,
            hull.unwrap_or(Interval::ALL),
            &proofs,
        );
    }

    fn passed(
        &self,
        journal: &Journal,
        from: Block,
        parameter: Var,
        facts: &mut Facts,
    ) -> Interval {
        let argument = journal.argument(from, parameter, facts).atom();
        let Some(argument) = argument.map(|atom| journal.resolve(atom, facts)) else {
            return Interval::ALL;
        };
        self.cite(argument.var(), facts);
        self.interval(argument)
    }

    fn claim(
        &mut self,
        journal: &mut Journal,
        block: Block,
        parameter: Var,
        interval: Interval,
        proofs: &[(Block, Facts)],
    ) {
        if interval == Interval::ALL || parameter.width() != W32 {
            return;
        }
        let claim = journal.add_claim(block, within(parameter, interval));
        for (from, facts) in proofs {
            let mut facts = facts.clone();
            if journal.cfg().is_retreating(*from, block) {
                facts.push(claim.clone());
            }
            journal.prove_claim(&claim, *from, &facts);
        }
        self.bounds[parameter] = Some((interval, claim));
    }

    /// The facts by which a word is not the greatest, or else not the least, of its signedness.
    pub fn room(&self, word: Atom, signedness: Signedness, upwards: bool) -> Option<Facts> {
        let [own, all] = [self.interval(word), Interval::ALL].map(|range| range.bounds(signedness));
        let mut facts = Facts::new();
        self.cite(word.var(), &mut facts);
        (if upwards {
            own.1 < all.1
        } else {
            own.0 > all.0
        })
        .then_some(facts)
    }

    /// The outcome of a comparison that the branches above have settled.
    fn recall(&self, test: Node) -> Option<(bool, &Fact)> {
        if let Some((outcome, fact)) = self.outcomes.get(&test) {
            return Some((*outcome, fact));
        }
        let contraries = match test {
            Node::Binary(Less(signedness, W32), left, right) => {
                let reversed = Node::Binary(Less(signedness, W32), right, left);
                vec![reversed, Node::binary(Equal(W32), left, right)]
            }
            Node::Binary(Equal(W32), left, right @ Atom::Var(_)) => [Signed, Unsigned]
                .map(|signedness| Less(signedness, W32))
                .into_iter()
                .flat_map(|less| {
                    [
                        Node::Binary(less, left, right),
                        Node::Binary(less, right, left),
                    ]
                })
                .collect(),
            _ => return None,
        };
        let mut known = contraries
            .iter()
            .filter_map(|other| self.outcomes.get(other));
        known
            .find(|(outcome, _)| *outcome)
            .map(|(_, fact)| (false, fact))
    }

    /// Puts an immediate for each operand that can have only one value.
    fn with_constants(&self, node: Node, facts: &mut Facts) -> Option<Expr> {
        let known = |var: Var| match &self.bounds[var] {
            Some((interval, Fact::Claim(_))) if var.width() == W32 => {
                (interval.single()).filter(|&value| i16::try_from(value as i32).is_ok())
            }
            _ => None,
        };
        let variables = || node.variables().filter(|&var| known(var).is_some());
        variables()
            .next()
            .filter(|_| !matches!(node, Node::Atom(_)))?;
        let mut simpler = node.expr()?;
        simpler.substitute(&mut |var| known(var).map(number));
        self.cite(variables(), facts);
        Some(simpler)
    }

    pub fn simplify(&self, node: Node, facts: &mut Facts) -> Option<Expr> {
        if node.is_comparison()
            && let Some((outcome, fact)) = self.recall(node)
        {
            facts.push(fact.clone());
            return Some(number(outcome));
        }
        if let Some(simpler) = self.with_constants(node, facts) {
            return Some(simpler);
        }
        let fits = |word, low, high| Interval::new(low, high).contains(self.interval(word));
        let natural = |word| self.interval(word).is_natural();
        let simpler = match node {
            Node::Binary(op, left, right) if op.is_comparison() => number(Interval::decide(
                op,
                self.interval(left),
                self.interval(right),
            )?),
            Node::Binary(And(W32), word, Atom::Const(mask))
                if (mask + 1).is_power_of_two() && fits(word, 0, mask as i64) =>
            {
                word.into()
            }
            Node::Binary(Remainder(_, W32), word, Atom::Const(divisor @ 1..=0x7fff_ffff))
                if fits(word, 0, divisor as i64 - 1) =>
            {
                word.into()
            }
            Node::Unary(Extend8, word) if fits(word, -0x80, 0x7f) => word.into(),
            Node::Unary(Extend16, word) if fits(word, -0x8000, 0x7fff) => word.into(),
            Node::Binary(op, word, right @ Atom::Const(1..=0x7fff_ffff)) if natural(word) => {
                let unsigned = match op {
                    Divide(Signed, W32) => Divide(Unsigned, W32),
                    Remainder(Signed, W32) => Remainder(Unsigned, W32),
                    ShiftRight(Signed, W32) => ShiftRight(Unsigned, W32),
                    _ => return None,
                };
                apply(unsigned, word, right)
            }
            _ => return None,
        };
        self.cite(node.variables(), facts);
        Some(simpler)
    }
}

fn result_of(node: Node, operand: impl Fn(Atom) -> Interval) -> Interval {
    match node {
        Node::Unary(op, only) => Interval::unary(op, operand(only)),
        // The prover multiplies and divides by literals only.
        Node::Binary(op, _, Atom::Var(_)) if !matches!(op, Add(_) | Subtract(_)) => {
            Interval::binary(op, Interval::ALL, Interval::ALL)
        }
        Node::Binary(op, left, right) => Interval::binary(op, operand(left), operand(right)),
        Node::Load(size) => Interval::new(0, size.mask().min(u32::MAX.into()) as i64),
        Node::Atom(_) | Node::Opaque => Interval::ALL,
    }
}
