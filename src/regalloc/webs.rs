//! Coalescing: joins the registers that moves connect into webs, most frequent move first,
//! wherever they are never live at once.

use super::liveness::{Liveness, Point, Span};
use crate::ppc::{Opcode, Reg};
use crate::select::{Exit, Graph, virtual_index};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub struct Webs {
    /// By a register's index: the index of the one that names its web.
    pub roots: Vec<u32>,
    /// By web: the others that moves lead to or from, with those moves' frequencies.
    pub partners: FxHashMap<u32, Vec<(u32, f32)>>,
}

/// The two registers' indices and the frequency.
type Move = (usize, usize, f32);

fn moves(graph: &Graph, liveness: &Liveness) -> Vec<Move> {
    let mut moves = Vec::new();
    for &block in graph.cfg.order() {
        let code = &graph.blocks[block];
        let mut add = |to: Reg, from: Reg, frequency| {
            if let (Some(to), Some(from)) = (virtual_index(to), virtual_index(from))
                && !liveness.lives[from].uses.is_empty()
                && graph.registers[from].constant.is_none()
            {
                moves.push((to, from, frequency));
            }
        };
        for copy in code.steps.iter().filter_map(|step| step.plain()) {
            if let (Opcode::Or, Some(to), Some(from)) =
                (copy.opcode, copy.register(0), copy.register(1))
                && copy.operands[1] == copy.operands[2]
            {
                add(to, from, code.frequency);
            }
        }
        if let Exit::Jump(target, arguments) = &code.exit {
            // A move on an otherwise empty edge also costs a jump.
            let frequency = code.frequency * if code.steps.is_empty() { 1.5 } else { 1.0 };
            for (&parameter, &argument) in graph.blocks[*target].parameters.iter().zip(arguments) {
                add(parameter, argument, frequency);
            }
        }
    }
    moves.sort_by(|first, second| second.2.total_cmp(&first.2));
    moves
}

fn find(roots: &mut [u32], mut index: usize) -> usize {
    while roots[index] as usize != index {
        roots[index] = roots[roots[index] as usize];
        index = roots[index] as usize;
    }
    index
}

/// Ends of spans by their starts.
type Spans = BTreeMap<Point, Point>;

fn overlaps(spans: &Spans, span: Span) -> bool {
    (spans.range(..span.end).next_back()).is_some_and(|(_, &end)| end > span.start)
}

impl Webs {
    /// Without `coalesce`, each register is a web of its own.
    pub fn new(graph: &Graph, liveness: &Liveness, coalesce: bool) -> Webs {
        let mut roots: Vec<u32> = (0..graph.registers.len() as u32).collect();
        let mut covered: FxHashMap<usize, Spans> = FxHashMap::default();
        let mut remaining = Vec::new();
        for (to, from, frequency) in moves(graph, liveness) {
            let ends = [find(&mut roots, to), find(&mut roots, from)];
            if ends[0] == ends[1] {
                continue;
            }
            let mut webs = ends.map(|root| {
                let own = || {
                    liveness.lives[root]
                        .spans
                        .iter()
                        .map(|span| (span.start, span.end))
                };
                (
                    root,
                    covered.remove(&root).unwrap_or_else(|| own().collect()),
                )
            });
            webs.sort_by_key(|(_, spans)| spans.len());
            let [(lesser, few), (greater, mut many)] = webs;
            if coalesce
                && !few
                    .iter()
                    .any(|(&start, &end)| overlaps(&many, Span { start, end }))
            {
                roots[lesser] = greater as u32;
                many.extend(few);
            } else {
                remaining.push((to, from, frequency));
                covered.insert(lesser, few);
            }
            covered.insert(greater, many);
        }
        for index in 0..roots.len() {
            roots[index] = find(&mut roots, index) as u32;
        }
        let mut partners: FxHashMap<u32, Vec<_>> = FxHashMap::default();
        for (to, from, frequency) in remaining {
            partners
                .entry(roots[to])
                .or_default()
                .push((roots[from], frequency));
            partners
                .entry(roots[from])
                .or_default()
                .push((roots[to], frequency));
        }
        Webs { roots, partners }
    }
}
