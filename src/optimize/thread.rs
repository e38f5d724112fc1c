//! Jump threading: a path that decides the branch of a small join gets a copy of the join.
//!
//! If constants decide it, the rebuild folds the branch; if the same test does, the next round will.

use super::constants::Constants;
use super::node::Node;
use crate::flat::{Atom, BinaryOp, Block, Expr, Function, Operation, Terminator};
use crate::ssa::{Cfg, Derived};

/// How many dominators of a path to search for the same test.
const TEST_DISTANCE: usize = 3;

/// Says whether it changed anything. The copies of one join may add up to `growth` instructions.
pub fn thread_jumps(derived: &mut Derived, growth: usize) -> bool {
    let cfg = Cfg::new(&derived.function);
    let mut threads = Vec::new();
    for &join in cfg.order() {
        let (function, paths) = (&derived.function, cfg.predecessors(join));
        let contents = &function.blocks[join];
        let Terminator::Branch(condition, targets) = &contents.terminator else {
            continue;
        };
        if paths.len() < 2 || cfg.closes_cycle(join) || contents.instructions.len() > 2 * growth + 4
        {
            continue;
        }
        let mut allowed = growth;
        for &from in paths {
            let mut constants = Constants::default();
            let arguments = constants.arguments(&function.blocks[from].terminator);
            let (size, decided) = constants.run(contents, &arguments);
            let (size, decided) = match decided {
                Some(target) => (size, Some(target)),
                None => (
                    size - 2,
                    earlier_outcome(function, &cfg, [from, join], condition)
                        .map(|arm| targets[arm]),
                ),
            };
            // A second back edge would hide the loop's counter.
            let goes_back = |target: Block| {
                let onward = function.blocks[target].terminator.targets();
                onward.iter().any(|&next| cfg.is_retreating(target, next))
                    && function.blocks[target].instructions.is_empty()
            };
            let is_useful = match decided {
                Some(target) => !goes_back(target),
                None => {
                    passes_comparison(function, from, join)
                        && !targets.iter().any(|&target| goes_back(target))
                }
            };
            if is_useful && size <= allowed {
                allowed -= size;
                threads.push((from, join));
            }
        }
    }
    for &(from, join) in &threads {
        let copy = derived.duplicate(join);
        derived.function.blocks[from]
            .terminator
            .redirect(join, copy);
    }
    !threads.is_empty()
}

/// Which arm the path took at a branch with the join's condition.
fn earlier_outcome(
    function: &Function,
    cfg: &Cfg,
    [from, join]: [Block; 2],
    condition: &Expr,
) -> Option<usize> {
    let (parameters, passed) = (
        &function.blocks[join].parameters,
        function.blocks[from].terminator.operands(),
    );
    let mut tested = condition.clone();
    tested.substitute(&mut |var| {
        Some(passed[parameters.iter().position(|&own| own == var)?].clone())
    });
    let above = std::iter::successors(Some(from), |&block| cfg.dominator(block));
    above.take(TEST_DISTANCE).find_map(|arm| {
        match &function.blocks[cfg.dominator(arm)?].terminator {
            Terminator::Branch(earlier, targets) if *earlier == tested => {
                targets.iter().position(|&target| target == arm)
            }
            _ => None,
        }
    })
}

/// Whether the path has just computed a truth value that the join only tests.
fn passes_comparison(function: &Function, from: Block, join: Block) -> bool {
    let (path, contents) = (&function.blocks[from], &function.blocks[join]);
    let mut tested = Vec::new();
    contents.terminator.each_use(&mut |var| tested.push(var));
    let index = contents.parameters.iter().position(|&var| tested == [var]);
    let passed = index.and_then(|index| path.terminator.operands()[index].var());
    let is_truth = |value: &Expr| match Node::of(value) {
        Node::Binary(BinaryOp::Xor(_), _, Atom::Const(1)) => true,
        node => node.is_comparison(),
    };
    contents.instructions.is_empty()
        && matches!(path.instructions.last().map(|last| &last.operation),
            Some(Operation::Define(result, value)) if Some(*result) == passed && is_truth(value))
}
