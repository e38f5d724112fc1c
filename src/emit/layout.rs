//! Orders the nodes so that as few jumps as possible are run.

use super::nodes::{Flow, Node, NodeId};

const ENTRY: NodeId = 0;

/// Below this frequency, code goes to the end of the function.
const COLD: f32 = 0.01;

pub struct Layout {
    /// The nodes that control can reach.
    pub order: Vec<NodeId>,
    /// By node: how many edges lead there. The function's entry counts as one.
    pub entries: Vec<u32>,
    /// By node: the frequencies of its branch's two edges.
    pub branches: Vec<[f32; 2]>,
}

/// Redirects each edge past the empty nodes that it leads to, and gives the frequencies of the
/// edges out of each branch.
fn skip_empty_nodes(nodes: &mut [Node]) -> Vec<[f32; 2]> {
    let mut destinations: Vec<Option<NodeId>> = vec![None; nodes.len()];
    for first in 0..nodes.len() {
        let (mut path, mut last) = (Vec::new(), first);
        while destinations[last].is_none() {
            // Marking it first ends the walk in a cycle, which then keeps this one node.
            destinations[last] = Some(last);
            if let (Flow::Goto(next), true) = (&nodes[last].flow, nodes[last].lines.is_empty()) {
                path.push(std::mem::replace(&mut last, *next));
            }
        }
        let destination = destinations[last];
        path.into_iter()
            .for_each(|passed| destinations[passed] = destination);
    }
    let frequencies = nodes.iter().map(|node| match node.flow {
        Flow::Branch(.., targets) => targets.map(|target| nodes[target].frequency),
        _ => [node.frequency; 2],
    });
    let frequencies = frequencies.collect();
    for target in nodes.iter_mut().flat_map(|node| node.flow.targets_mut()) {
        *target = destinations[*target].unwrap_or(*target);
    }
    frequencies
}

pub fn count_entries(nodes: &[Node]) -> Vec<u32> {
    let (mut entries, mut pending) = (vec![0; nodes.len()], vec![ENTRY]);
    while let Some(node) = pending.pop() {
        entries[node] += 1;
        if entries[node] == 1 {
            pending.extend(nodes[node].flow.targets());
        }
    }
    entries
}

/// Chains nodes greedily, by the jumps that falling through saves. For a branch those are the ones
/// to its colder target: the hotter could have the conditional branch. It leaves its back edge alone,
/// so that a jump within the loop can still be saved.
pub fn lay_out(nodes: &mut [Node]) -> Layout {
    let frequencies = skip_empty_nodes(nodes);
    let entries = count_entries(nodes);
    let mut edges = Vec::new();
    for (from, node) in nodes
        .iter()
        .enumerate()
        .filter(|&(from, _)| entries[from] > 0)
    {
        let targets = if let Flow::Table(..) = node.flow {
            &[]
        } else {
            node.flow.targets()
        };
        let is_free = targets.iter().any(|&to| nodes[to].only_returns());
        let [first, second] = frequencies[from];
        let saving = if is_free { 0.0 } else { first.min(second) };
        let worthwhile = targets
            .iter()
            .zip([first, second])
            .filter(|&(&to, _)| !nodes[to].only_returns());
        edges.extend(
            worthwhile.map(|(&to, frequency)| {
                (saving, (to > from, entries[to] == 1), frequency, from, to)
            }),
        );
    }
    edges.sort_by(|first, second| {
        (second.0.total_cmp(&first.0))
            .then(second.1.cmp(&first.1))
            .then(second.2.total_cmp(&first.2))
    });
    let (mut next, mut is_head) = (vec![None; nodes.len()], vec![true; nodes.len()]);
    // For the first and the last node of each chain: the other of the two.
    let mut far_end: Vec<NodeId> = (0..nodes.len()).collect();
    for (.., from, to) in edges {
        if next[from].is_none() && is_head[to] && far_end[from] != to {
            let (head, tail) = (far_end[from], far_end[to]);
            (next[from], is_head[to], far_end[head], far_end[tail]) = (Some(to), false, tail, head);
        }
    }
    let chain = |head| std::iter::successors(Some(head), |&node: &NodeId| next[node]);
    let mut heads: Vec<NodeId> = (0..nodes.len())
        .filter(|&node| is_head[node] && entries[node] > 0)
        .collect();
    heads.sort_by_cached_key(|&head| chain(head).all(|node| nodes[node].frequency < COLD));
    Layout {
        order: heads.into_iter().flat_map(chain).collect(),
        entries,
        branches: frequencies,
    }
}
