//! Decides where the constants that instructions need in registers are made, and who shares them.
//!
//! A constant is made ahead of the loops that use it, and reused wherever that dominates. The
//! allocator makes it again if registers run short. The simulation folds constants, so none of this
//! shows in the journal.

use super::graph::{Action, Class, Graph, Insertions, Step};
use super::words::split_sum;
use crate::flat::{AddressPart, Atom, Block};
use crate::ppc::{Field, Instruction, Opcode, Operand, Reg, instruction};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Only the most used constants are shared across a whole function. Any other lives through at most
/// `SHORT_REACH` blocks, so that the number that are live at once does not grow with the function.
const MOST_FAR_REACHING: usize = 32;
const SHORT_REACH: usize = 128;

/// A block and the index of a step.
type Use = (Block, usize);

/// A constant that is made once for several uses.
struct Group {
    home: Block,
    uses: Vec<Use>,
}

pub fn place_constants(graph: &mut Graph) {
    let mut uses: BTreeMap<Reg, Vec<Use>> = BTreeMap::new();
    for block in graph.cfg.dominator_preorder() {
        for (index, step) in graph.blocks[block].steps.iter().enumerate() {
            step.action.each_register(&mut |&reg, role| {
                if role.needs_register() && graph[reg].constant.is_some() {
                    uses.entry(reg).or_default().push((block, index));
                }
            });
        }
    }
    let mut insertions = Insertions::default();
    let mut favourites: Vec<Reg> = uses.keys().copied().collect();
    favourites.sort_by_key(|constant| Reverse(uses[constant].len()));
    favourites.truncate(MOST_FAR_REACHING);
    for (constant, mut uses) in uses {
        uses.dedup();
        let reach = if favourites.contains(&constant) {
            usize::MAX
        } else {
            SHORT_REACH
        };
        for group in gather(graph, &uses, reach) {
            match by_displacement(graph, constant, &group, reach) {
                Some(parts) => (parts.iter()).for_each(|(distance, part)| {
                    place_high_half(graph, constant, *distance, part, &mut insertions)
                }),
                None => place_whole(graph, constant, &group, &mut insertions),
            }
        }
    }
    insertions.apply(graph);
}

/// The least frequent of a block and the blocks ahead of the loops around it.
fn coldest_home(graph: &Graph, block: Block, reach: usize) -> Block {
    let around = graph.loops.around(block).map(|id| &graph.loops[id]);
    let ahead = (around.take_while(|looping| looping.blocks.len() <= reach))
        .filter_map(|looping| graph.cfg.dominator(looping.header));
    let frequency = |block| graph.blocks[block].frequency;
    ahead.fold(block, |best, other| {
        if frequency(other) < frequency(best) {
            other
        } else {
            best
        }
    })
}

/// The uses come in a preorder of the dominator tree, so those that can share are neighbours.
fn gather(graph: &Graph, uses: &[Use], reach: usize) -> Vec<Group> {
    let frequency = |block| graph.blocks[block].frequency;
    let mut groups: Vec<Group> = Vec::new();
    for &(block, index) in uses {
        let mut group = Group {
            home: coldest_home(graph, block, reach),
            uses: vec![(block, index)],
        };
        while let Some(last) = groups.last() {
            let home = match graph.cfg.dominates(last.home, group.home) {
                true => last.home,
                false => coldest_home(
                    graph,
                    graph.cfg.common_dominator(last.home, group.home),
                    reach,
                ),
            };
            let apart = frequency(last.home) + frequency(group.home);
            let is_far = graph.cfg.rank(block) - graph.cfg.rank(home) > reach;
            if is_far || home != last.home && home != group.home && frequency(home) >= 0.95 * apart
            {
                break;
            }
            let mut uses = groups.pop().map_or(Vec::new(), |last| last.uses);
            uses.append(&mut group.uses);
            group = Group { home, uses };
        }
        groups.push(group);
    }
    groups
}

fn instruction_at(graph: &mut Graph, (block, index): Use) -> Option<&mut Instruction> {
    graph.blocks[block].steps[index].action.instruction_mut()
}

fn place_whole(graph: &mut Graph, constant: Reg, group: &Group, insertions: &mut Insertions) {
    let value = graph[constant].constant.expect("only constants are placed");
    if let [only] = group.uses[..]
        && only.0 == group.home
        && let Some(upper) = add_in_halves(graph, constant, value, only)
    {
        return insertions.add(group.home, only.1, Action::Plain(upper));
    }
    place(graph, constant, value, group, insertions);
}

fn place_high_half(
    graph: &mut Graph,
    constant: Reg,
    distance: i32,
    group: &Group,
    insertions: &mut Insertions,
) {
    let Some(Atom::Address(_, symbol, offset)) = graph[constant].constant else {
        unreachable!("only addresses are used by halves");
    };
    let offset = offset.wrapping_add(distance as u32);
    for &at in &group.uses {
        if let Some(access) = instruction_at(graph, at) {
            access.operands[1] = Operand::Address(AddressPart::Low, symbol, offset);
        }
    }
    place(
        graph,
        constant,
        Atom::Address(AddressPart::HighAdjusted, symbol, offset),
        group,
        insertions,
    );
}

fn place(
    graph: &mut Graph,
    constant: Reg,
    value: Atom,
    group: &Group,
    insertions: &mut Insertions,
) {
    let placed = graph.new_constant(value);
    for &(block, index) in &group.uses {
        graph.replace_register(block, index, constant, placed);
    }
    // Nothing may come between the jump through a table and the step that prepares it.
    let steps = &graph.blocks[group.home].steps;
    let is_dispatch = |step: &Step| matches!(step.action, Action::Dispatch { .. });
    let end = steps.len() - usize::from(steps.last().is_some_and(is_dispatch));
    let at_home = group.uses.iter().filter(|(block, _)| *block == group.home);
    let index = at_home.map(|(_, index)| *index).min().unwrap_or(end);
    insertions.add(group.home, index, Action::Constant(placed));
}

/// An address that serves only as a base can give way to one `lis` for each displacement. Gives
/// those groups, if they cost no more.
fn by_displacement(
    graph: &Graph,
    base: Reg,
    whole: &Group,
    reach: usize,
) -> Option<Vec<(i32, Group)>> {
    matches!(graph[base].constant?, Atom::Address(AddressPart::Whole, ..)).then_some(())?;
    let mut uses: BTreeMap<i32, Vec<Use>> = BTreeMap::new();
    for &(block, index) in &whole.uses {
        let access = graph.blocks[block].steps[index].action.instruction()?;
        let [data, Operand::Number(distance), ..] = access.operands else {
            return None;
        };
        let is_displaced = access.opcode.form().fields[1..] == [Field::Displacement, Field::Base];
        (is_displaced && data != base.into()).then_some(())?;
        uses.entry(distance).or_default().push((block, index));
    }
    let groups = uses.iter().flat_map(|(&distance, uses)| {
        gather(graph, uses, reach)
            .into_iter()
            .map(move |group| (distance, group))
    });
    let groups: Vec<_> = groups.collect();
    // The constant term stands for the room that each instruction and register takes.
    let cost = |group: &Group| graph.blocks[group.home].frequency + 0.05;
    (groups.iter().map(|(_, group)| cost(group)).sum::<f32>() <= 2.0 * cost(whole))
        .then_some(groups)
}

/// Turns a sum with a constant, or an access at such a sum, into an instruction that adds its low
/// half. Gives the `addis` that must come first.
fn add_in_halves(graph: &mut Graph, constant: Reg, value: Atom, at: Use) -> Option<Instruction> {
    let (high, low, added): (Operand, Operand, Atom) = match value {
        Atom::Address(AddressPart::Whole, symbol, offset) => (
            Operand::Address(AddressPart::HighAdjusted, symbol, offset),
            Operand::Address(AddressPart::Low, symbol, offset),
            Atom::Address(AddressPart::HighAdjusted, symbol, offset),
        ),
        Atom::Const(number) => {
            let (high, low) = split_sum(number as u32);
            (
                high.into(),
                low.into(),
                Atom::Const(((high as u32) << 16).into()),
            )
        }
        _ => return None,
    };
    let user = *instruction_at(graph, at)?;
    let displaced = user.opcode.displaced();
    let others: Vec<Reg> = [user.register(1)?, user.register(2)?]
        .into_iter()
        .filter(|&reg| reg != constant)
        .collect();
    let ([other], true) = (
        &others[..],
        user.opcode == Opcode::Add || displaced.is_some(),
    ) else {
        return None;
    };
    if graph[*other].constant.is_some()
        || user
            .register(0)
            .is_none_or(|data| graph[data].constant.is_some())
    {
        return None;
    }
    let meaning = super::terms::add(graph[*other].meaning.clone(), added.into());
    let partial = graph.new_register(Class::Word, meaning);
    *instruction_at(graph, at)? = match displaced {
        Some(opcode) => instruction!(opcode, user.operands[0], low, partial),
        None => instruction!(Opcode::Addi, user.operands[0], partial, low),
    };
    Some(instruction!(Opcode::Addis, partial, *other, high))
}
