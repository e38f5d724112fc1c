//! Strings the nodes together with jumps and branches, and works out their distances.

use super::layout::Layout;
use super::nodes::{Flow, FrameState, Node, NodeId};
use crate::ppc::{Instruction, Opcode, branch, instruction};
use crate::regalloc::Line;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// From this frequency on, a path gets a copy of the epilogue and not a jump to it.
const OWN_EPILOGUE: f32 = 0.1;

#[derive(Default)]
pub struct Assembly {
    pub lines: Vec<Line>,
    /// By node: the index of its first line, if it is there.
    pub starts: Vec<Option<usize>>,
    /// The lines that something jumps to, and whether they have the frame.
    pub labels: BTreeMap<usize, bool>,
    /// Each with the index of the line from which it holds.
    pub frame_changes: Vec<(usize, FrameState)>,
}

struct Assembler<'a> {
    nodes: &'a [Node],
    branches: &'a [[f32; 2]],
    for_size: bool,
    /// The nodes whose conditional branch cannot reach its target.
    far: &'a FxHashSet<NodeId>,
    out: Assembly,
    /// The index of each jump or branch, with the nodes that it leaves and enters.
    jumps: Vec<(usize, NodeId, NodeId)>,
}

pub fn assemble(nodes: &[Node], layout: &Layout, for_size: bool) -> Result<Assembly, String> {
    let mut far = FxHashSet::default();
    loop {
        let mut assembler = Assembler {
            nodes,
            branches: &layout.branches,
            for_size,
            far: &far,
            out: Assembly::default(),
            jumps: Vec::new(),
        };
        assembler.place_all(&layout.order);
        let Assembler { mut out, jumps, .. } = assembler;
        let known = far.len();
        for (index, from, to) in jumps {
            let distance = 4 * (out.label(nodes, to) as i32 - index as i32);
            let jump = &mut out.lines[index].instruction;
            jump.operands[jump.opcode.form().fields.len() - 1] = distance.into();
            // Once some branch is lengthened, a margin keeps the others from following one by one.
            let reach = if known == 0 { 0x8000 } else { 0x4000 };
            if jump.opcode == Opcode::Bc && !(-reach..reach).contains(&distance) {
                far.insert(from);
            }
        }
        if out.lines.len() >= 1 << 23 {
            return Err("its code takes 32 MiB or more".into());
        }
        if far.len() == known {
            return Ok(out);
        }
    }
}

impl Assembly {
    /// Gives a node a label, and tells the index of its first line.
    pub fn label(&mut self, nodes: &[Node], node: NodeId) -> usize {
        let start = self.starts[node].expect("a node that is jumped to is placed");
        self.labels.insert(start, nodes[node].starts_framed);
        start
    }
}

impl Assembler<'_> {
    fn place_all(&mut self, order: &[NodeId]) {
        self.out.starts = vec![None; self.nodes.len()];
        let is_epilogue = |&node: &NodeId| self.nodes[node].block.is_none();
        let (mut put_off, mut falls_through) = (Vec::new(), false);
        for (index, &id) in order.iter().enumerate() {
            if is_epilogue(&id) && !falls_through {
                put_off.push(id);
                continue;
            }
            self.place(id);
            falls_through = self.leave(id, order.get(index + 1).copied());
        }
        for id in put_off {
            let tables = order
                .iter()
                .map(|&from| &self.nodes[from].flow)
                .filter(|flow| matches!(flow, Flow::Table(..)));
            let mut wanted = tables
                .flat_map(Flow::targets)
                .chain(self.jumps.iter().map(|(.., to)| to));
            if wanted.any(|&to| to == id) {
                self.place(id);
            }
        }
    }

    fn place(&mut self, id: NodeId) {
        self.out.starts[id] = Some(self.out.lines.len());
        self.copy(&self.nodes[id]);
    }

    fn copy(&mut self, node: &Node) {
        let start = self.out.lines.len();
        let first = if node.starts_framed {
            FrameState::Complete
        } else {
            FrameState::Absent
        };
        let changes = std::iter::once((0, first))
            .chain(node.frame_changes.iter().copied())
            .map(|(after, state)| (start + after, state));
        self.out.frame_changes.extend(changes);
        self.out.lines.extend_from_slice(&node.lines);
    }

    fn push(&mut self, from: NodeId, instruction: Instruction) {
        let position = self.nodes[from].position;
        self.out.lines.push(Line {
            instruction,
            position,
            note: None,
        });
    }

    fn push_jump(&mut self, from: NodeId, instruction: Instruction, to: NodeId) {
        self.jumps.push((self.out.lines.len(), from, to));
        self.push(from, instruction);
    }

    /// Ends a node, and tells whether control goes on into the next.
    fn leave(&mut self, id: NodeId, next: Option<NodeId>) -> bool {
        let node = &self.nodes[id];
        let (last, frequency) = match node.flow {
            Flow::Table(..) | Flow::Leaves => return false,
            Flow::Goto(target) => (target, node.frequency),
            Flow::Branch(kinds, bit, targets) => {
                let appeal = |index: usize| {
                    let target = &self.nodes[targets[index]];
                    (
                        Some(targets[index]) == next,
                        target.only_returns(),
                        -self.branches[id][index],
                    )
                };
                let taken = usize::from(appeal(0) > appeal(1));
                self.branch(id, [kinds[taken], kinds[1 - taken]], bit, targets[taken]);
                (targets[1 - taken], node.frequency / 8.0)
            }
        };
        let target = &self.nodes[last];
        let is_hot = frequency >= OWN_EPILOGUE && !self.for_size;
        if Some(last) == next {
            return true;
        } else if target.only_returns() || target.block.is_none() && is_hot {
            let start = self.out.lines.len();
            self.copy(target);
            self.out.lines[start..]
                .iter_mut()
                .for_each(|line| line.position = node.position);
        } else {
            self.push_jump(id, instruction!(Opcode::B, 0), last);
        }
        false
    }

    fn branch(&mut self, from: NodeId, [kind, opposite]: [i32; 2], bit: i32, to: NodeId) {
        debug_assert_ne!(kind, branch::ALWAYS);
        let target = &self.nodes[to];
        if target.only_returns() {
            let instruction = instruction!(Opcode::Bclr, kind, bit);
            let position = self.nodes[from].position;
            self.out.lines.push(Line {
                instruction,
                position,
                ..target.lines[0].clone()
            });
        } else if self.far.contains(&from) {
            self.push(from, instruction!(Opcode::Bc, opposite, bit, 8));
            self.push_jump(from, instruction!(Opcode::B, 0), to);
            self.out
                .labels
                .insert(self.out.lines.len(), target.starts_framed);
        } else {
            self.push_jump(from, instruction!(Opcode::Bc, kind, bit, 0), to);
        }
    }
}
