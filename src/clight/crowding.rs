//! Finds the values that a very long function is better off keeping in memory.
//!
//! Each later stage, and the checker, lists every live variable at every join. With many of both,
//! that is quadratic, and most of those variables would be spilled anyway.

use super::{LabelId, Statement, StatementKind};
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::hash::Hash;

/// In blocks. A value with no longer a life than this is never crowded out.
const SHORT_LIFE: usize = 96;
/// Twice the machine's general registers.
const MOST_LONG_LIVED: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Block(u32);
entity_impl!(Block);

#[derive(Default)]
struct Mentions {
    count: u32,
    /// The blocks that read the value before they write it.
    reads: Vec<Block>,
    writes: Vec<Block>,
}

/// A function's flow of control, with the places where each value is read and written.
pub struct Crowding<Value> {
    predecessors: PrimaryMap<Block, SmallVec<[Block; 2]>>,
    current: Block,
    mentions: FxHashMap<Value, Mentions>,
}

/// Knows what statements read and write.
pub trait Tracer: Sized {
    type Value: Copy + Hash + Ord;

    fn crowding(&mut self) -> &mut Crowding<Self::Value>;

    /// Gets each statement in the order of the text, and leaves those within it to `trace`.
    fn note(&mut self, statement: &Statement);

    /// Goes through a function's body. `note` may call this for one that is inlined.
    fn trace(&mut self, body: &Statement) {
        let end = self.crowding().new_block();
        let exits = Exits {
            on_break: end,
            on_continue: end,
            on_return: end,
        };
        follow(self, body, exits, &mut FxHashMap::default());
        self.crowding().fall_into(end);
    }
}

#[derive(Clone, Copy)]
struct Exits {
    on_break: Block,
    on_continue: Block,
    on_return: Block,
}

fn follow(
    tracer: &mut impl Tracer,
    statement: &Statement,
    mut exits: Exits,
    labels: &mut FxHashMap<LabelId, Block>,
) {
    use StatementKind::*;
    tracer.note(statement);
    let flow = tracer.crowding();
    let start = flow.current;
    match &statement.kind {
        Set(..) | Assign(..) | VolatileLoad(..) | VolatileStore(..) => {}
        // It may be inlined, and bring joins of its own.
        Call(..) => flow.branch_from(&[start]),
        Sequence(parts) => (parts.iter()).for_each(|part| follow(tracer, part, exits, labels)),
        If(_, yes, no) => {
            let ends = [yes, no].map(|arm| {
                tracer.crowding().branch_from(&[start]);
                follow(tracer, arm, exits, labels);
                tracer.crowding().current
            });
            tracer.crowding().branch_from(&ends);
        }
        Loop(turn, step) => {
            let head;
            [head, exits.on_continue, exits.on_break] = [(); 3].map(|()| flow.new_block());
            for (first, part) in [(head, turn), (exits.on_continue, step)] {
                tracer.crowding().fall_into(first);
                follow(tracer, part, exits, labels);
            }
            tracer.crowding().jump(head);
            tracer.crowding().fall_into(exits.on_break);
        }
        Switch(_, cases) => {
            exits.on_break = flow.new_block();
            let has_default = cases.iter().any(|case| case.is_default);
            flow.predecessors[exits.on_break].extend((!has_default).then_some(start));
            for case in cases {
                let previous = tracer.crowding().current;
                tracer.crowding().branch_from(&[start, previous]);
                follow(tracer, &case.body, exits, labels);
            }
            tracer.crowding().fall_into(exits.on_break);
        }
        Break => flow.jump(exits.on_break),
        Continue => flow.jump(exits.on_continue),
        Return(_) => flow.jump(exits.on_return),
        Label(label) | Goto(label) => {
            let target = *labels.entry(*label).or_insert_with(|| flow.new_block());
            match statement.kind {
                Label(_) => flow.fall_into(target),
                _ => flow.jump(target),
            }
        }
    }
}

impl<Value> Default for Crowding<Value> {
    fn default() -> Self {
        let mut predecessors = PrimaryMap::new();
        Crowding {
            current: predecessors.push(SmallVec::new()),
            predecessors,
            mentions: FxHashMap::default(),
        }
    }
}

impl<Value: Copy + Hash + Ord> Crowding<Value> {
    fn new_block(&mut self) -> Block {
        self.predecessors.push(SmallVec::new())
    }

    fn branch_from(&mut self, predecessors: &[Block]) {
        self.current = self.predecessors.push(predecessors.into());
    }

    fn fall_into(&mut self, block: Block) {
        self.predecessors[block].push(self.current);
        self.current = block;
    }

    fn jump(&mut self, target: Block) {
        self.fall_into(target);
        self.branch_from(&[]);
    }

    pub fn read(&mut self, value: Value) {
        let mentions = self.mentions.entry(value).or_default();
        mentions.count += 1;
        let is_here = |blocks: &[Block]| blocks.last() == Some(&self.current);
        if !is_here(&mentions.writes) && !is_here(&mentions.reads) {
            mentions.reads.push(self.current);
        }
    }

    pub fn write(&mut self, value: Value) {
        let mentions = self.mentions.entry(value).or_default();
        mentions.count += 1;
        mentions.writes.push(self.current);
    }

    /// Wherever too many long lives of candidates overlap, the least mentioned ones.
    pub fn crowded_out(&self, is_candidate: impl Fn(Value) -> bool) -> Vec<Value> {
        let mut values: Vec<_> = self.mentions.iter().collect();
        values.retain(|&(&value, _)| is_candidate(value));
        values.sort_unstable_by_key(|&(&value, mentions)| (Reverse(mentions.count), value));
        let mut occupants = SecondaryMap::<Block, Occupants<Value>>::with_default(Occupants {
            long_lived: 0,
            last_seen: None,
            last_written: None,
        });
        let mut crowded = Vec::new();
        for (&value, mentions) in values {
            let (life, is_crowded) = self.life(value, mentions, &mut occupants);
            if life.len() > SHORT_LIFE {
                // Counting those that are crowded out too keeps all the searches together linear.
                (life.iter()).for_each(|&block| occupants[block].long_lived += 1);
                crowded.extend(is_crowded.then_some(value));
            }
        }
        crowded
    }

    /// The blocks where a value is live, and whether one is full. Ends early if that settles it.
    fn life(
        &self,
        value: Value,
        mentions: &Mentions,
        occupants: &mut SecondaryMap<Block, Occupants<Value>>,
    ) -> (Vec<Block>, bool) {
        let mark = Some(value);
        (mentions.writes.iter()).for_each(|&block| occupants[block].last_written = mark);
        (mentions.reads.iter()).for_each(|&block| occupants[block].last_seen = mark);
        let (mut life, mut pending) = (mentions.reads.clone(), mentions.reads.clone());
        let mut is_crowded = false;
        while let Some(block) = pending.pop() {
            for &earlier in &self.predecessors[block] {
                let there = &mut occupants[earlier];
                if there.last_seen.replace(value) == mark {
                    continue;
                }
                life.push(earlier);
                pending.extend((there.last_written != mark).then_some(earlier));
                is_crowded |= there.long_lived >= MOST_LONG_LIVED;
                if is_crowded && life.len() > SHORT_LIFE {
                    return (life, true);
                }
            }
        }
        (life, is_crowded)
    }
}

/// What the searches for lives leave in a block.
#[derive(Clone)]
struct Occupants<Value> {
    long_lived: usize,
    last_seen: Option<Value>,
    last_written: Option<Value>,
}
