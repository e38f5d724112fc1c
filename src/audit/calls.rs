//! The call graph, and the stack that each function needs. It repeats what `proofs/Checker/Stack.v`
//! works out, which reports only the total.

use super::build::Build;
use super::code::Code;
use crate::ppc::Opcode;
use cranelift_entity::EntityRef;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default, Serialize)]
pub struct Node {
    frame: u32,
    calls: Vec<Call>,
    library: BTreeSet<String>,
    /// The most bytes that it and its callees take. `None` if it can reach a cycle.
    need: Option<u64>,
    /// The callee on the way to that depth.
    deepest: Option<usize>,
}

#[derive(Clone, Copy, Serialize)]
struct Call {
    callee: usize,
    /// Whether the frame stays, as it does unless this is a sibling call.
    nests: bool,
    indirect: bool,
}

/// By item, for those that have code.
pub fn graph(build: &Build, codes: &[Option<Code>]) -> Vec<Option<Node>> {
    let mut taken = BTreeSet::new();
    for item in &build.items {
        let mentions = build.global(item).definition.mentions().into_iter();
        let named = mentions.filter(|&(_, is_called)| !is_called);
        taken.extend(named.filter_map(|(id, _)| build.place_of(item.unit, id.index())?.item));
    }
    let node = |(item, code): (_, &Option<Code>)| {
        let (code, evidence) = (code.as_ref()?, build.evidence(item));
        let (mut calls, mut library) = (BTreeMap::<usize, Call>::new(), BTreeSet::new());
        for (word, index) in code.words.iter().zip(0..) {
            let nests = matches!(word.opcode(), Some(Opcode::Bl | Opcode::Bcctrl));
            if !nests && !evidence.is_some_and(|evidence| evidence.calls.contains(&index)) {
                continue;
            }
            let (place, indirect) = match word.target {
                Some(target) => (build.place_at(target), false),
                None => (None, true),
            };
            library.extend(
                place
                    .filter(|to| to.item.is_none())
                    .map(|to| to.name.clone()),
            );
            let possible = taken.iter().copied().filter(|_| indirect);
            let callees = place
                .and_then(|place| place.item)
                .into_iter()
                .chain(possible);
            for callee in callees.filter(|&callee| codes[callee].is_some()) {
                let call = calls.entry(callee).or_insert(Call {
                    callee,
                    nests,
                    indirect,
                });
                call.nests |= nests;
                call.indirect &= indirect;
            }
        }
        Some(Node {
            frame: evidence.map_or(0, |evidence| evidence.frame_size),
            calls: calls.into_values().collect(),
            library,
            ..Node::default()
        })
    };
    let mut nodes: Vec<_> = build.items.iter().zip(codes).map(node).collect();
    let mut begun = vec![false; nodes.len()];
    (0..nodes.len()).for_each(|number| _ = measure(&mut nodes, &mut begun, number));
    nodes
}

/// A function that is still being measured has no need yet, which is how a cycle shows.
fn measure(nodes: &mut [Option<Node>], begun: &mut [bool], number: usize) -> Option<u64> {
    let node = nodes[number].as_ref()?;
    if std::mem::replace(&mut begun[number], true) {
        return node.need;
    }
    let (frame, calls) = (u64::from(node.frame), node.calls.clone());
    let (mut most, mut deepest) = (frame, None);
    for call in calls {
        let depth = measure(nodes, begun, call.callee)? + if call.nests { frame } else { 0 };
        if depth > most {
            (most, deepest) = (depth, Some(call.callee));
        }
    }
    let node = nodes[number].as_mut()?;
    (node.need, node.deepest) = (Some(most), deepest);
    node.need
}
