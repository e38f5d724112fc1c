//! Tidies a function that was just renamed: drops dead code and idle branches, merges blocks, and
//! numbers what is left without gaps.

use super::liveness::needed_variables;
use super::{Cfg, Derived};
use crate::flat::{Atom, Block, Expr, Function, Terminator, Var};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

/// Each pass can empty the arms of one more level of nested branches.
const MAX_PASSES: usize = 7;

/// The checker follows each jump through all the joins that it bypasses. Without a bound, that is
/// quadratic in the length of an `else if` chain.
const MOST_BYPASSED_JOINS: u32 = 64;

pub(super) fn prune(mut derived: Derived) -> Derived {
    let mut collapsed = EntitySet::new();
    let mut bypassed = SecondaryMap::new();
    for pass in 1.. {
        let cfg = Cfg::new(&derived.function);
        remove_dead_code(&mut derived.function, &cfg);
        pin_repeated_labels(&mut derived, &cfg);
        merge_chains(&mut derived, &cfg, &mut collapsed);
        bypass_empty_joins(&mut derived, &collapsed, &mut bypassed);
        // Dead code must not stay: the cuts say nothing of what it reads.
        if pass == MAX_PASSES || !collapse_idle_branches(&mut derived, &mut collapsed) {
            break;
        }
    }
    renumber(derived)
}

fn remove_dead_code(function: &mut Function, cfg: &Cfg) {
    let needed = needed_variables(function, cfg);
    for &block in cfg.order() {
        let contents = &mut function.blocks[block];
        contents.instructions.retain(|instruction| {
            let operation = &instruction.operation;
            operation.has_effect() || operation.result().is_some_and(|result| needed[result])
        });
        if contents.parameters.iter().all(|&var| needed[var]) {
            continue;
        }
        let kept: Vec<_> = contents.parameters.iter().map(|&var| needed[var]).collect();
        contents.parameters.retain(|&var| needed[var]);
        for &from in cfg.predecessors(block) {
            if let Terminator::Jump(_, arguments) = &mut function.blocks[from].terminator {
                let mut kept = kept.iter();
                arguments.retain(|_| kept.next() == Some(&true));
            }
        }
    }
}

/// The checker stops the source the first time it comes to a cut's label. So where one turn of an
/// unrolled loop has a cut, the turns that might run straight into it need one at that label too.
fn pin_repeated_labels(derived: &mut Derived, cfg: &Cfg) {
    let cuts = cfg
        .order()
        .iter()
        .filter_map(|&block| derived.cut(cfg, block));
    let labels: FxHashSet<_> = cuts
        .filter(|cut| cut.repeats)
        .map(|cut| cut.label)
        .collect();
    for origin in derived.origins.values_mut().flatten() {
        origin.pinned |= origin.repeats && labels.contains(&origin.label);
    }
}

fn merge_chains(derived: &mut Derived, cfg: &Cfg, collapsed: &mut EntitySet<Block>) {
    for &block in cfg.order() {
        while let Terminator::Jump(next, _) = derived.function.blocks[block].terminator
            && cfg.predecessors(next).len() == 1
            && derived.function.blocks[next].parameters.is_empty()
            && derived.cut(cfg, next).is_none()
        {
            let absorbed = std::mem::take(&mut derived.function.blocks[next]);
            let contents = &mut derived.function.blocks[block];
            // Should the block be or become a join, the label gives it a cut.
            if block != Block::ENTRY
                && contents.instructions.is_empty()
                && derived.origins[block].is_none()
            {
                derived.origins[block] = derived.origins[next]
                    .take()
                    .filter(|origin| !origin.repeats);
            }
            contents.instructions.extend(absorbed.instructions);
            contents.terminator = absorbed.terminator;
            contents.position = absorbed.position;
            if collapsed.contains(next) {
                collapsed.insert(block);
            }
        }
    }
}

/// Sends the jumps to an empty join straight on to the join after it, unless that heads a loop.
/// A block whose branch was collapsed keeps its cut, or the source's paths would multiply.
/// `bypassed` counts the joins that each block's jump has been sent past.
fn bypass_empty_joins(
    derived: &mut Derived,
    collapsed: &EntitySet<Block>,
    bypassed: &mut SecondaryMap<Block, u32>,
) {
    let function = &mut derived.function;
    let cfg = Cfg::new(function);
    for &block in cfg.order().iter().rev() {
        let contents = &function.blocks[block];
        let Terminator::Jump(next, onward) = &contents.terminator else {
            continue;
        };
        let jumps_here =
            |&from: &Block| matches!(function.blocks[from].terminator, Terminator::Jump(..));
        if block == Block::ENTRY
            || !contents.instructions.is_empty()
            || collapsed.contains(block)
            || bypassed[block] >= MOST_BYPASSED_JOINS
            || derived.origins[block]
                .as_ref()
                .is_some_and(|origin| origin.repeats)
            || cfg.closes_cycle(*next)
            || cfg.dominates(block, *next)
            || !cfg.predecessors(block).iter().all(jumps_here)
        {
            continue;
        }
        let (next, onward, parameters) = (*next, onward.clone(), contents.parameters.clone());
        for &from in cfg.predecessors(block) {
            let terminator = &mut function.blocks[from].terminator;
            let passed = terminator.operands();
            let argument_for = |value: &Expr| {
                let index = parameters.iter().position(|&var| value.var() == Some(var));
                index.map_or(value, |index| passed[index]).clone()
            };
            let arguments = onward.iter().map(argument_for).collect();
            drop(passed);
            *terminator = Terminator::Jump(next, arguments);
            bypassed[from] += 1 + bypassed[block];
        }
    }
}

/// Turns a branch whose arms do nothing but the same jump into that jump.
fn collapse_idle_branches(derived: &mut Derived, collapsed: &mut EntitySet<Block>) -> bool {
    let mut changed = false;
    for block in derived.function.blocks.keys() {
        let blocks = &mut derived.function.blocks;
        let Terminator::Branch(_, [yes, no]) = blocks[block].terminator else {
            continue;
        };
        if let Terminator::Jump(join, _) = blocks[yes].terminator
            && blocks[yes].instructions.is_empty()
            && blocks[no].instructions.is_empty()
            && blocks[yes].terminator == blocks[no].terminator
            && let Some(origin) = &mut derived.origins[join]
        {
            origin.pinned = true;
            blocks[block].terminator = blocks[yes].terminator.clone();
            collapsed.insert(block);
            changed = true;
        }
    }
    changed
}

fn renumber(mut old: Derived) -> Derived {
    let cfg = Cfg::new(&old.function);
    let mut function = Function::new(old.function.frame_size);
    let mut origins = SecondaryMap::new();
    let mut names: SecondaryMap<Var, Option<Var>> = SecondaryMap::new();
    for &block in cfg.order() {
        let mut contents = std::mem::take(&mut old.function.blocks[block]);
        let mut name = |var: &mut Var| {
            let new = function.new_var(var.width());
            names[std::mem::replace(var, new)] = Some(new);
        };
        contents.parameters.iter_mut().for_each(&mut name);
        let instructions = contents.instructions.iter_mut();
        (instructions.filter_map(|item| item.operation.result_mut())).for_each(name);
        let instructions = contents.instructions.iter_mut();
        let operands = instructions.flat_map(|item| item.operation.operands_mut());
        for operand in operands.chain(contents.terminator.operands_mut()) {
            operand.substitute(&mut |var| names[var].map(Expr::from));
        }
        for target in contents.terminator.targets_mut() {
            *target = Block::from_u32(cfg.rank(*target) as u32);
        }
        let new = function.blocks.push(contents);
        origins[new] = old.origins[block].take().map(|mut origin| {
            let renamed = |&(value, source): &(Atom, Var)| match value {
                Atom::Var(var) => Some((names[var]?.into(), source)),
                constant => Some((constant, source)),
            };
            origin.values = Some(origin.values().iter().filter_map(renamed).collect());
            origin
        });
    }
    Derived {
        function,
        origins,
        certify: old.certify,
    }
}
