//! Loop versioning: a nest whose inner loops are likely to make few turns gets a second copy, behind
//! a test of the guessed values. In that copy they are constants, and the inner loops unroll.

use super::constants::Constants;
use super::guesses::Guesser;
use super::invert::staying_target;
use super::node::{apply, with};
use crate::flat::BinaryOp::{Equal, Or, Xor};
use crate::flat::Width::W32;
use crate::flat::{Block, Expr, Function, Operation, Var};
use crate::ssa::{Cfg, Derived, Loop, LoopId, Loops};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Each costs two instructions in the test.
const MOST_GUESSES: usize = 24;
/// Beyond this many turns, an inner loop's overhead hardly counts.
const FEW_TURNS: u64 = 16;

/// Says whether it changed anything. No nest of more than `largest` instructions is copied.
pub fn version_loops(derived: &mut Derived, guesser: &Guesser, largest: usize) -> bool {
    let cfg = Cfg::new(&derived.function);
    let loops = Loops::new(&cfg);
    let is_nest = |&(_, looping): &(_, &Loop)| looping.depth == 1 && !looping.is_innermost;
    let nests: Vec<_> = loops.iter().filter(is_nest).map(|(id, _)| id).collect();
    if nests.is_empty() {
        return false;
    }
    let guesses = guesser.guess(&derived.function, &cfg);
    let mut changed = false;
    for id in nests {
        let (function, header) = (&derived.function, loops[id].header);
        let blocks = loops[id].blocks.iter();
        let size: usize = blocks.map(|&b| function.blocks[b].instructions.len()).sum();
        // The copies of the header are guards, as in inversion, so the body's first block is a join.
        let has_labels = staying_target(function, &loops, id, header)
            .is_some_and(|body| derived.origin(body).and(derived.origin(header)).is_some());
        let (Some(preheader), true) = (loops[id].preheader, has_labels && size <= largest) else {
            continue;
        };
        let guessed = guessed_inputs(function, &loops[id].blocks, &guesses);
        if guessed.len() <= MOST_GUESSES && bounds_inner_loop(function, &loops, id, &guessed) {
            copy_nest(derived, &loops[id].blocks, preheader, all_hold(&guessed));
            changed = true;
        }
    }
    changed
}

/// The words from outside that the blocks use, with their guessed values.
fn guessed_inputs(
    function: &Function,
    blocks: &[Block],
    guesses: &Constants,
) -> BTreeMap<Var, u64> {
    let (mut guessed, mut inside) = (BTreeMap::new(), FxHashSet::default());
    let mut note = |var: Var| {
        let value = guesses.value(&var.into()).and_then(|atom| atom.constant());
        guessed.extend(
            value
                .filter(|_| var.width() == W32)
                .map(|value| (var, value)),
        );
    };
    for contents in blocks.iter().map(|&block| &function.blocks[block]) {
        inside.extend(contents.parameters.iter().copied());
        for instruction in &contents.instructions {
            instruction.operation.each_use(&mut note);
            inside.extend(instruction.operation.result());
        }
        contents.terminator.each_use(&mut note);
    }
    guessed.retain(|var, _| !inside.contains(var));
    guessed
}

/// Whether an inner loop without calls is left by a test against a small guessed value.
fn bounds_inner_loop(
    function: &Function,
    loops: &Loops,
    nest: LoopId,
    guessed: &BTreeMap<Var, u64>,
) -> bool {
    let calls = |&block: &Block| {
        let mut instructions = function.blocks[block].instructions.iter();
        instructions.any(|instruction| matches!(instruction.operation, Operation::Call(_)))
    };
    loops[nest].blocks.iter().any(|&block| {
        let mut is_small = false;
        function.blocks[block].terminator.each_use(&mut |var| {
            is_small |= guessed.get(&var).is_some_and(|&bound| bound <= FEW_TURNS);
        });
        is_small
            && loops.innermost(block).is_some_and(|id| {
                loops[id].is_innermost
                    && staying_target(function, loops, id, block).is_some()
                    && !loops[id].blocks.iter().any(calls)
            })
    })
}

/// One test for all guesses, which `Ranges` takes apart again.
fn all_hold(guessed: &BTreeMap<Var, u64>) -> Expr {
    let differences = (guessed.iter()).map(|(&var, &value)| with(Xor(W32), var, value));
    let any = differences.reduce(|earlier, next| apply(Or(W32), earlier, next));
    with(Equal(W32), any.expect("a guess bounds a loop"), 0)
}

/// The header comes first in `blocks`.
fn copy_nest(derived: &mut Derived, blocks: &[Block], preheader: Block, condition: Expr) {
    let header = blocks[0];
    let copies: FxHashMap<_, _> = (blocks.iter())
        .map(|&block| (block, derived.duplicate(block)))
        .collect();
    for &copy in copies.values() {
        for target in derived.function.blocks[copy].terminator.targets_mut() {
            *target = *copies.get(target).unwrap_or(target);
        }
    }
    let choice = derived.fork(condition, [copies[&header], header]);
    (derived.function.blocks[preheader].terminator).redirect(header, choice);
}
