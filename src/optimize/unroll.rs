//! Unrolls the innermost loops that constants decide to run only a few times.
//!
//! The copies are chained in front of the loop, and the rebuild finds that the last one leaves.

use super::constants::Constants;
use crate::flat::{Atom, Block, Function, Operation, Terminator};
use crate::ssa::{Cfg, Derived, Loop, Loops};
use rustc_hash::FxHashMap;

const MOST_TURNS: usize = 20;

/// Says whether it changed anything. Each loop may grow by `growth` instructions.
pub fn unroll_loops(derived: &mut Derived, growth: usize) -> bool {
    let loops = Loops::new(&Cfg::new(&derived.function));
    let mut changed = false;
    for (_, looping) in loops.iter().filter(|(_, looping)| looping.is_innermost) {
        let Some(preheader) = looping.preheader else {
            continue;
        };
        if let Some(turns) = count_turns(&derived.function, looping, preheader, growth) {
            let header =
                (0..turns).fold(looping.header, |next, _| copy_turn(derived, looping, next));
            derived.function.blocks[preheader]
                .terminator
                .redirect(looping.header, header);
            changed = true;
        }
    }
    changed
}

/// Copies a loop's blocks, with back edges that go to `next`. Gives the copy of the header.
pub fn copy_turn(derived: &mut Derived, looping: &Loop, next: Block) -> Block {
    let blocks = looping.blocks.iter();
    let copies: FxHashMap<_, _> = blocks
        .map(|&block| (block, derived.duplicate(block)))
        .collect();
    for copy in copies.values() {
        for target in derived.function.blocks[*copy].terminator.targets_mut() {
            *target = match copies.get(target) {
                _ if *target == looping.header => next,
                copy => *copy.unwrap_or(target),
            };
        }
    }
    copies[&looping.header]
}

/// How often the header runs at most, if that is seldom and the copies are small enough.
fn count_turns(
    function: &Function,
    looping: &Loop,
    preheader: Block,
    growth: usize,
) -> Option<usize> {
    let mut constants = Constants::default();
    let start = constants.arguments(&function.blocks[preheader].terminator);
    start.iter().find(|value| value.is_some())?;
    let contents = || looping.blocks.iter().map(|&block| &function.blocks[block]);
    let rolled: usize = contents()
        .map(|block| Constants::default().run(block, &[]).0)
        .sum();
    let mut instructions = contents().flat_map(|block| &block.instructions);
    // Beside a call, what unrolling saves hardly counts.
    let calls = instructions.any(|instruction| matches!(instruction.operation, Operation::Call(_)));
    let mut allowed = rolled + if calls { growth / 8 } else { growth };
    let mut arrivals: FxHashMap<Block, Vec<Option<Atom>>> = FxHashMap::default();
    arrivals.insert(looping.header, start);
    for turn in 1..=MOST_TURNS {
        for &block in &looping.blocks {
            let Some(arguments) = arrivals.remove(&block) else {
                continue;
            };
            let exit = &function.blocks[block].terminator;
            let (size, decided) = constants.run(&function.blocks[block], &arguments);
            allowed = allowed.checked_sub(size)?;
            let passed = match exit {
                Terminator::Jump(..) => constants.arguments(exit),
                _ => Vec::new(),
            };
            for &target in exit
                .targets()
                .iter()
                .filter(|&&target| decided.is_none_or(|only| only == target))
            {
                let agreed = arrivals.entry(target).or_insert_with(|| passed.clone());
                for (value, other) in agreed.iter_mut().zip(&passed) {
                    *value = value.filter(|_| value == other);
                }
            }
        }
        if !arrivals.contains_key(&looping.header) {
            return Some(turn);
        }
    }
    None
}
