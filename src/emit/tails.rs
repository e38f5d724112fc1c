//! Tail duplication: a frequent jump to a short block that branches gives way to a copy of it.

use super::layout::{Layout, count_entries};
use super::nodes::{Flow, Node, NodeId};
use crate::ppc::{Opcode, branch};

const LONGEST_TAIL: usize = 4;
const LEAST_FREQUENCY: f32 = 0.3;

pub fn duplicate_tails(nodes: &mut [Node], layout: &mut Layout) {
    for (index, &id) in layout.order.iter().enumerate() {
        let Flow::Goto(target) = nodes[id].flow else {
            continue;
        };
        if layout.order.get(index + 1) != Some(&target)
            && nodes[id].frequency >= LEAST_FREQUENCY
            && is_short_tail(nodes, target)
        {
            let Node {
                lines,
                flow,
                position,
                ..
            } = nodes[target].clone();
            nodes[id].lines.extend(lines);
            (nodes[id].flow, nodes[id].position) = (flow, position);
            let share = nodes[id].frequency / nodes[target].frequency;
            layout.branches[id] = layout.branches[target].map(|frequency| frequency * share);
        }
    }
    layout.entries = count_entries(nodes);
    layout.order.retain(|&id| layout.entries[id] > 0);
}

/// The targets of its branch become joins, and a cut knows nothing of CR.
fn is_short_tail(nodes: &[Node], id: NodeId) -> bool {
    let node = &nodes[id];
    matches!(node.flow, Flow::Branch(..))
        && node.lines.len() <= LONGEST_TAIL
        && node.frame_changes.is_empty()
        && !(node.flow.targets().iter()).any(|&target| inherits_condition(&nodes[target]))
}

/// Whether the node reads, or passes on, what an earlier one left in CR.
fn inherits_condition(node: &Node) -> bool {
    for instruction in node.lines.iter().map(|line| &line.instruction) {
        if matches!(
            instruction.opcode,
            Opcode::Mfcr | Opcode::Cror | Opcode::Crand
        ) {
            return true;
        }
        // A comparison of pairs sets CR1 first, and may then rely on CR0.
        let sets_other_field = matches!(instruction.opcode, Opcode::Cmplw | Opcode::Cmplwi)
            && instruction.operands[0] != 0.into();
        if instruction.writes_condition() && !sets_other_field {
            return false;
        }
    }
    matches!(node.flow, Flow::Branch([branch::IF_SET, _], ..))
}
