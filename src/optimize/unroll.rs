//! Unrolls innermost loops whose number of turns is a constant. Every copy keeps its tests.
//!
//! With few turns, the copies are chained in front of the loop, and the rebuild finds that the last
//! one leaves. With many, the body is repeated, and counting the loop removes the tests in between.

use super::constants::Constants;
use super::counter::{CounterTest, offset_of};
use super::node::Node;
use crate::flat::{Atom, Block, Function, Operation, Terminator, Var};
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
            looping
                .blocks
                .iter()
                .for_each(|&block| derived.mark_repeated(block));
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

/// Repeats small bodies a number of times that divides the turns. Says whether it changed anything.
pub fn unroll_partly(derived: &mut Derived, growth: usize) -> bool {
    let loops = Loops::new(&Cfg::new(&derived.function));
    let mut changed = false;
    for (_, looping) in loops.iter() {
        let Some((turns, size)) = straight_loop(&derived.function, looping) else {
            continue;
        };
        let suits = |&times: &u32| {
            turns % times == 0 && turns > times && (times as usize - 1) * size <= growth
        };
        if let Some(times) = [4, 5, 3, 2].into_iter().find(suits) {
            let second =
                (1..times).fold(looping.header, |next, _| copy_turn(derived, looping, next));
            (derived.function.blocks[looping.latches[0]].terminator)
                .redirect(looping.header, second);
            changed = true;
        }
    }
    changed
}

/// The turns and size of a loop of one block without calls, which ends by testing a counter.
fn straight_loop(function: &Function, looping: &Loop) -> Option<(u32, usize)> {
    let &[header, latch] = &looping.blocks[..] else {
        return None;
    };
    let body = &function.blocks[header];
    let Terminator::Branch(condition, [yes, _]) = &body.terminator else {
        return None;
    };
    let operations = || {
        body.instructions
            .iter()
            .map(|instruction| &instruction.operation)
    };
    let defining = |var| operations().find(|operation| operation.result() == Some(var));
    let behind = &mut |var| match defining(var) {
        Some(Operation::Define(_, value)) => Node::of(value),
        _ => Node::Opaque,
    };
    let test = CounterTest::recognise(
        Node::of(condition),
        *yes == latch,
        |atom| atom.var().is_none(),
        behind,
    )?;
    let index = body
        .parameters
        .iter()
        .position(|&var: &Var| var == test.counter)?;
    let passed = |from: Block| function.blocks[from].terminator.operands()[index].atom();
    let (_, step) = offset_of(passed(latch)?, behind).filter(|(base, _)| *base == test.counter)?;
    let turns = test.last_turn(passed(looping.preheader?)?, step)?;
    let calls = operations().any(|operation| matches!(operation, Operation::Call(_)));
    let is_bare = function.blocks[latch].instructions.is_empty();
    (is_bare && !calls).then_some((turns, body.instructions.len()))
}

/// Copies a loop's blocks, with back edges that go to `next`. Gives the copy of the header.
fn copy_turn(derived: &mut Derived, looping: &Loop, next: Block) -> Block {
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
            constants.pass_on(exit, decided, &mut arrivals);
        }
        if !arrivals.contains_key(&looping.header) {
            return Some(turn);
        }
    }
    None
}
