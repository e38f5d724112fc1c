//! The finished blocks, with prologues and epilogues, before they have an order.

use super::frame::Frame;
use super::wrapping::{Prologue, prologue_places};
use crate::flat::Block;
use crate::ppc::{Instruction, Opcode, Reg, branch, instruction};
use crate::regalloc::{Line, Note};
use crate::select::{Exit, Graph};
use crate::source::Position;
use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

/// The first nodes are the blocks, by number. Shared epilogues follow.
pub type NodeId = usize;

#[derive(Clone, Debug, Default)]
pub enum Flow {
    Goto(NodeId),
    /// The kinds of branch that lead to the first and to the second target, and the bit they test.
    Branch([i32; 2], i32, [NodeId; 2]),
    /// With the table's offset in the pool.
    Table(u32, Vec<NodeId>),
    /// The last line leaves the function.
    #[default]
    Leaves,
}

impl Flow {
    pub fn targets(&self) -> &[NodeId] {
        match self {
            Flow::Goto(target) => std::slice::from_ref(target),
            Flow::Branch(.., targets) => targets,
            Flow::Table(_, targets) => targets,
            Flow::Leaves => &[],
        }
    }

    pub fn targets_mut(&mut self) -> &mut [NodeId] {
        match self {
            Flow::Goto(target) => std::slice::from_mut(target),
            Flow::Branch(.., targets) => targets,
            Flow::Table(_, targets) => targets,
            Flow::Leaves => &mut [],
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FrameState {
    #[default]
    Absent,
    Allocated,
    Complete,
}

#[derive(Clone, Default)]
pub struct Node {
    /// `None` for a shared epilogue.
    pub block: Option<Block>,
    pub lines: Vec<Line>,
    pub flow: Flow,
    pub position: Position,
    pub frequency: f32,
    pub starts_framed: bool,
    /// Each with the number of lines after which it holds.
    pub frame_changes: Vec<(usize, FrameState)>,
}

impl Node {
    fn append(&mut self, instructions: impl IntoIterator<Item = Instruction>, position: Position) {
        let line = |instruction| Line {
            instruction,
            position,
            note: None,
        };
        self.lines.extend(instructions.into_iter().map(line));
    }

    fn prologue(&mut self, frame: &Frame, position: Position) {
        self.append(frame.allocation(), position);
        self.frame_changes
            .push((self.lines.len(), FrameState::Allocated));
        self.append(frame.saving(), position);
        self.frame_changes
            .push((self.lines.len(), FrameState::Complete));
    }

    fn leave(&mut self, frame: Option<&Frame>, instruction: Instruction, note: Option<Note>) {
        if let Some(frame) = frame {
            self.append(frame.epilogue(), self.position);
            self.frame_changes
                .push((self.lines.len(), FrameState::Absent));
        }
        self.lines.push(Line {
            instruction,
            position: self.position,
            note,
        });
    }

    /// Whether it is a bare `blr`, which a branch can stand in for.
    pub fn only_returns(&self) -> bool {
        self.block.is_none() && self.lines.len() == 1
    }
}

pub struct Builder<'a> {
    pub graph: &'a Graph,
    pub frame: &'a Frame,
    pub frameless: &'a EntitySet<Block>,
    /// That of the function's heading.
    pub position: Position,
}

impl Builder<'_> {
    pub fn build(&self, mut code: SecondaryMap<Block, Vec<Line>>) -> Vec<Node> {
        let order = self.graph.cfg.order();
        let (mut at_top, mut at_end) = (EntitySet::new(), EntitySet::new());
        for &block in order.iter().filter(|_| self.frame.size > 0) {
            for place in prologue_places(self.graph, self.frameless, block) {
                match place {
                    Prologue::Top(block) => at_top.insert(block),
                    Prologue::End(block) => at_end.insert(block),
                };
            }
        }
        let count = order
            .iter()
            .map(|block| block.index() + 1)
            .max()
            .unwrap_or(0);
        let (mut nodes, mut epilogues) = (vec![Node::default(); count], FxHashMap::default());
        for &block in order {
            let (source, lines) = (&self.graph.blocks[block], std::mem::take(&mut code[block]));
            let is_framed = self.frame.size > 0 && !self.frameless.contains(block);
            let mut node = Node {
                block: Some(block),
                position: source.position,
                frequency: source.frequency,
                starts_framed: is_framed && !at_top.contains(block),
                ..Node::default()
            };
            if at_top.contains(block) {
                let first = lines.first().map_or(source.position, |line| line.position);
                node.prologue(
                    self.frame,
                    if block == Block::ENTRY {
                        self.position
                    } else {
                        first
                    },
                );
            }
            lines
                .into_iter()
                .for_each(|line| self.frame.resolve(line, is_framed, &mut node.lines));
            if at_end.contains(block) {
                node.prologue(self.frame, source.position);
            }
            node.flow = match &source.exit {
                Exit::Return(results) => {
                    let results: Vec<Reg> = results.iter().map(|&(bound, _)| bound).collect();
                    Flow::Goto(*epilogues.entry((is_framed, results)).or_insert_with_key(
                        |(_, results)| {
                            nodes.push(self.epilogue(is_framed, results, source.position));
                            nodes.len() - 1
                        },
                    ))
                }
                exit => self.flow(&mut node, exit, is_framed),
            };
            nodes[block.index()] = node;
        }
        nodes
    }

    fn epilogue(&self, is_framed: bool, results: &[Reg], position: Position) -> Node {
        let mut node = Node {
            position,
            starts_framed: is_framed,
            ..Node::default()
        };
        let leaving = instruction!(Opcode::Bclr, branch::ALWAYS, 0);
        node.leave(
            is_framed.then_some(self.frame),
            leaving,
            Some(Note::Return(results.to_vec())),
        );
        node
    }

    fn flow(&self, node: &mut Node, exit: &Exit, is_framed: bool) -> Flow {
        let through_counter = instruction!(Opcode::Bcctr, branch::ALWAYS, 0);
        match exit {
            Exit::Jump(target, _) => Flow::Goto(target.index()),
            Exit::Branch(bit, targets) => Flow::Branch(
                [branch::IF_SET, branch::IF_CLEAR],
                *bit,
                targets.map(Block::index),
            ),
            Exit::Countdown(targets) => {
                let kinds = [branch::DECREMENT_NOT_ZERO, branch::DECREMENT_ZERO];
                Flow::Branch(kinds, 0, targets.map(Block::index))
            }
            Exit::Table(offset, targets) => {
                let dispatch = node.lines.len() - 4;
                node.lines[dispatch].note = Some(Note::Table(targets.len() as u32));
                node.leave(None, through_counter, None);
                Flow::Table(
                    *offset,
                    targets.iter().map(|target| target.index()).collect(),
                )
            }
            Exit::Sibling(call, _) => {
                let jump = call
                    .callee
                    .map_or(through_counter, |callee| instruction!(Opcode::B, callee));
                let note = call
                    .signature
                    .clone()
                    .map(|signature| Note::Call(signature.into()));
                node.leave(is_framed.then_some(self.frame), jump, note);
                Flow::Leaves
            }
            Exit::Return(_) | Exit::Unreachable => {
                node.leave(None, instruction!(Opcode::Trap), None);
                Flow::Leaves
            }
        }
    }
}
