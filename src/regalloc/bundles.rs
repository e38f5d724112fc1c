//! Bundles, the parts of a web that get one register together, and how they are split.
//!
//! A bundle that finds no register is split along the loop tree, then by block, then between its
//! uses. What no bundle in a register covers is on the stack, or for a constant nowhere.

use super::liveness::{Liveness, Point, Span, Use};
use crate::flat::Block;
use crate::select::Graph;
use crate::ssa::LoopId;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub span: Span,
    /// The index of a virtual register.
    pub register: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    /// Whole blocks of the function or of one loop.
    Nest(Option<LoopId>),
    /// Whole blocks, with no loop among them.
    Level,
    /// From one use to another within a block. Around it the value is on the stack.
    Local,
}

#[derive(Clone)]
pub struct Bundle {
    pub web: u32,
    pub scope: Scope,
    /// Both in order.
    pub parts: Vec<Part>,
    pub uses: Vec<Use>,
}

impl Bundle {
    pub fn length(&self) -> u32 {
        self.parts
            .iter()
            .map(|part| part.span.end - part.span.start)
            .sum()
    }

    pub fn covers(&self, point: Point) -> bool {
        let next = self.parts.partition_point(|part| part.span.end <= point);
        self.parts
            .get(next)
            .is_some_and(|part| part.span.start <= point)
    }

    /// Whether it serves a single step, and so must get a register.
    pub fn is_minimal(&self) -> bool {
        let step = |used: Option<&Use>| used.map(|used| used.point / 2);
        self.scope == Scope::Local && step(self.uses.first()) == step(self.uses.last())
    }

    /// Splits it at the boundaries of blocks, into one bundle for each key.
    pub fn partition<Key: Ord>(
        &self,
        liveness: &Liveness,
        key: impl Fn(Block) -> Key,
    ) -> BTreeMap<Key, Bundle> {
        let mut pieces: BTreeMap<Key, Bundle> = BTreeMap::new();
        let empty = || Bundle {
            parts: Vec::new(),
            uses: Vec::new(),
            ..*self
        };
        for &Part { span, register } in &self.parts {
            for (block, span) in liveness.by_block(span) {
                let parts = &mut pieces.entry(key(block)).or_insert_with(empty).parts;
                match parts.last_mut() {
                    Some(last) if (last.span.end, last.register) == (span.start, register) => {
                        last.span.end = span.end;
                    }
                    _ => parts.push(Part { span, register }),
                }
            }
        }
        for used in &self.uses {
            pieces
                .entry(key(used.block))
                .or_insert_with(empty)
                .uses
                .push(*used);
        }
        pieces
    }

    pub fn split(&self, graph: &Graph, liveness: &Liveness) -> Vec<Bundle> {
        match self.scope {
            Scope::Nest(outer) => {
                let child = |block| {
                    graph
                        .loops
                        .around(block)
                        .take_while(|&id| Some(id) != outer)
                        .last()
                };
                let scope = |block| child(block).map_or(Scope::Level, |id| Scope::Nest(Some(id)));
                let pieces = self.partition(liveness, scope).into_iter();
                pieces
                    .map(|(scope, piece)| Bundle { scope, ..piece })
                    .collect()
            }
            Scope::Level => (self
                .uses
                .chunk_by(|first, second| first.block == second.block))
            .filter_map(|uses| self.around(uses, liveness))
            .collect(),
            Scope::Local => {
                let (before, after) = self.uses.split_at(self.widest_gap(liveness));
                [before, after]
                    .into_iter()
                    .filter_map(|uses| self.around(uses, liveness))
                    .collect()
            }
        }
    }

    /// The index of the use before which a register is least worth keeping.
    fn widest_gap(&self, liveness: &Liveness) -> usize {
        let count = self.uses.len();
        let width = |&index: &usize| {
            let (start, end) = (self.uses[index - 1].point, self.uses[index].point);
            // Staying away from the ends keeps the splitting of a long bundle near-linear.
            let is_central = count < 32 || (count / 8..count - count / 8).contains(&index);
            let steps = end / 2 - start / 2;
            (
                steps > 0,
                is_central,
                liveness.crosses_call(Span { start, end }),
                steps,
            )
        };
        (1..count)
            .max_by_key(width)
            .expect("a bundle that is not minimal has two uses")
    }

    /// The local bundle for these uses in one block, if any of them needs a register.
    fn around(&self, uses: &[Use], liveness: &Liveness) -> Option<Bundle> {
        let block = liveness.blocks[uses.first()?.block];
        let is_step = |used: &Use| block.start < used.point && used.point < block.exit();
        let opens = |used: &Use| used.needs_register() || used.writes && is_step(used);
        let closes = |used: &Use| used.needs_register() || !used.writes && is_step(used);
        uses.iter().any(Use::needs_register).then_some(())?;
        let uses = &uses[uses.iter().position(opens)?..=uses.iter().rposition(closes)?];
        let (start, end) = (uses.first()?.point, uses.last()?.point + 1);
        let first = self.parts.partition_point(|part| part.span.end <= start);
        let touched = self.parts[first..]
            .iter()
            .take_while(|part| part.span.start < end);
        let clipped = touched.map(|&Part { span, register }| {
            let (start, end) = (span.start.max(start), span.end.min(end));
            Part {
                span: Span { start, end },
                register,
            }
        });
        Some(Bundle {
            web: self.web,
            scope: Scope::Local,
            parts: clipped.collect(),
            uses: uses.to_vec(),
        })
    }
}
