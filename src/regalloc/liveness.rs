//! Numbers the points of a function, and finds where each virtual register is used and live.
//!
//! A block's label, each step and its exit take two points each: operands are read at the even
//! one and written at the odd one. Parameters are written at the label's first point.

use crate::flat::Block;
use crate::select::{Action, Demand, Graph, Role, virtual_index};
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

pub type Point = u32;

/// From `start` up to, but not including, `end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub start: Point,
    pub end: Point,
}

impl Span {
    /// For a block, the point at which its exit reads.
    pub fn exit(self) -> Point {
        self.end - 2
    }

    /// For a block, the point at which a step reads.
    pub fn step(self, index: usize) -> Point {
        self.start + 2 + 2 * index as u32
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub point: Point,
    pub block: Block,
    pub demand: Demand,
    pub writes: bool,
}

impl Use {
    pub fn needs_register(&self) -> bool {
        Role::read(self.demand).needs_register()
    }
}

/// Empty for a register without a definition: one that was removed, or an unplaced constant.
#[derive(Clone, Default)]
pub struct Life {
    /// In order. The first is the definition.
    pub uses: SmallVec<[Use; 3]>,
    pub spans: SmallVec<[Span; 1]>,
}

pub struct Liveness {
    /// By the register's index.
    pub lives: Vec<Life>,
    pub blocks: SecondaryMap<Block, Span>,
    /// Without the parameters.
    pub live_in: SecondaryMap<Block, Vec<u32>>,
    /// The points at which calls destroy the volatile registers.
    calls: Vec<Point>,
    /// The blocks by their first point.
    starts: Vec<(Point, Block)>,
}

impl Liveness {
    pub fn new(graph: &Graph) -> Liveness {
        let mut liveness = Liveness {
            lives: vec![Life::default(); graph.registers.len()],
            blocks: SecondaryMap::new(),
            live_in: SecondaryMap::new(),
            calls: Vec::new(),
            starts: Vec::new(),
        };
        let mut start = 0;
        for &block in graph.cfg.order() {
            start = liveness.number_block(graph, block, start);
        }
        let mut visits = Visits::default();
        for index in 0..liveness.lives.len() {
            liveness.find_spans(graph, index, &mut visits);
        }
        liveness
    }

    fn number_block(&mut self, graph: &Graph, block: Block, start: Point) -> Point {
        let code = &graph.blocks[block];
        let end = start + 2 * code.steps.len() as u32 + 4;
        let span = Span { start, end };
        self.blocks[block] = span;
        self.starts.push((start, block));
        let mut record = |reg, point, demand, writes| {
            let uses = &mut self.lives[virtual_index(reg).expect("it is virtual")].uses;
            if writes || !uses.is_empty() {
                uses.push(Use {
                    point,
                    block,
                    demand,
                    writes,
                });
            }
        };
        for &parameter in &code.parameters {
            record(parameter, start, Demand::Anywhere, true);
        }
        for (index, step) in code.steps.iter().enumerate() {
            let point = span.step(index);
            for writes in [false, true] {
                step.action.each_register(&mut |&reg, role| {
                    if if writes { role.writes } else { role.reads } {
                        record(reg, point + u32::from(writes), role.demand, writes);
                    }
                });
            }
            if let Action::Call(_) = step.action {
                self.calls.push(point + 1);
            }
        }
        code.exit
            .each_register(&mut |&reg, role| record(reg, span.exit(), role.demand, false));
        end
    }

    /// Walks up from each use to the definition.
    fn find_spans(&mut self, graph: &Graph, index: usize, visits: &mut Visits) {
        let life = &mut self.lives[index];
        let Some(&definition) = life.uses.first() else {
            return;
        };
        let mut pieces: SmallVec<[Span; 4]> = SmallVec::new();
        let mut reach = |block: Block, end: Point, pending: &mut Vec<Block>| {
            let is_home = block == definition.block;
            let start = if is_home {
                definition.point
            } else {
                self.blocks[block].start
            };
            match pieces.last_mut() {
                Some(last) if last.start == start => last.end = last.end.max(end),
                _ => pieces.push(Span { start, end }),
            }
            if !is_home && std::mem::replace(&mut visits.entered[block], index + 1) != index + 1 {
                self.live_in[block].push(index as u32);
                pending.extend(graph.cfg.predecessors(block));
            }
        };
        for used in &life.uses {
            reach(used.block, used.point + 1, &mut visits.pending);
        }
        while let Some(block) = visits.pending.pop() {
            reach(block, self.blocks[block].end, &mut visits.pending);
        }
        pieces.sort_unstable();
        for piece in pieces {
            match life.spans.last_mut() {
                Some(last) if last.end >= piece.start => last.end = last.end.max(piece.end),
                _ => life.spans.push(piece),
            }
        }
    }

    pub fn has_calls(&self) -> bool {
        !self.calls.is_empty()
    }

    pub fn crosses_call(&self, span: Span) -> bool {
        let next = self.calls.partition_point(|&call| call < span.start);
        self.calls.get(next).is_some_and(|&call| call < span.end)
    }

    /// The blocks that a span touches, each with the part of the span in it.
    pub fn by_block(&self, span: Span) -> impl Iterator<Item = (Block, Span)> {
        let first = self
            .starts
            .partition_point(|&(start, _)| start <= span.start)
            - 1;
        let touched = self.starts[first..]
            .iter()
            .take_while(move |(start, _)| *start < span.end);
        touched.map(move |&(start, block)| {
            let (start, end) = (start.max(span.start), self.blocks[block].end.min(span.end));
            (block, Span { start, end })
        })
    }
}

#[derive(Default)]
struct Visits {
    /// The last register, counted from 1, that was found live into each block.
    entered: SecondaryMap<Block, usize>,
    /// Blocks that the register is live out of.
    pending: Vec<Block>,
}
