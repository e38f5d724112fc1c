//! Folds the increment of a pointer that steps through a loop into one of its accesses.
//!
//! An update form adds before it accesses, so the register lags the variable by a constant. The
//! simulation folds sums with constants, so this takes only an equation, not a rewrite.

use super::graph::{Action, Class, Exit, Graph, Insertions, Relation};
use super::terms::displaced;
use crate::flat::Block;
use crate::ppc::{Field, Instruction, Opcode, Operand, Reg, instruction};
use crate::ssa::LoopId;
use rustc_hash::FxHashMap;

/// The index is that of a step, or for the exit, their number.
#[derive(Clone, Copy, PartialEq)]
struct Spot {
    block: Block,
    index: usize,
}

/// A parameter of a loop's header that grows by a constant.
struct Pointer {
    id: LoopId,
    latch: Block,
    current: Reg,
    next: Reg,
    stride: i32,
    increment: Spot,
    /// Of `current` and `next`, but for the increment.
    uses: Vec<(Spot, Reg)>,
}

pub fn use_update_forms(graph: &mut Graph) {
    let (mut edits, mut pointers) = (Edits::default(), find_pointers(graph));
    // An inner loop's pointer may start from an outer one's, which must be final by then.
    pointers.sort_by_key(|pointer| graph.loops[pointer.id].depth);
    for pointer in pointers {
        let gains = pointer.uses.iter().take(16).filter_map(|&(access, reg)| {
            let lead = pointer.lead(graph, access, reg)?;
            Some((pointer.gain(graph, access, lead)?, access, lead))
        });
        let best = gains.reduce(|best, other| if other.0 > best.0 { other } else { best });
        if let Some((_, access, lead)) = best.filter(|(gain, ..)| *gain > 0.0) {
            pointer.rebase(graph, access, lead, &mut edits);
        }
    }
    edits.insertions.apply(graph);
}

fn find_pointers(graph: &Graph) -> Vec<Pointer> {
    // By the value passed around a loop: the loop, its latch, and the parameter.
    let mut passed = FxHashMap::default();
    for (id, looping) in graph.loops.iter() {
        if let &[latch] = &looping.latches[..]
            && let Exit::Jump(_, arguments) = &graph.blocks[latch].exit
        {
            let parameters = graph.blocks[looping.header].parameters.iter();
            passed.extend(
                arguments
                    .iter()
                    .zip(parameters)
                    .map(|(&next, &current)| ((next, current), (id, latch))),
            );
        }
    }
    let (mut pointers, mut owners) = (Vec::new(), FxHashMap::default());
    let blocks = || {
        graph
            .cfg
            .order()
            .iter()
            .map(|&block| (block, &graph.blocks[block]))
            .filter(|_| !passed.is_empty())
    };
    for (block, code) in blocks() {
        for (index, step) in code.steps.iter().enumerate() {
            if let Some(&Instruction {
                opcode: Opcode::Addi,
                operands,
                ..
            }) = step.plain()
                && let [
                    Operand::Reg(next),
                    Operand::Reg(current),
                    Operand::Number(stride),
                    ..,
                ] = operands
                && let Some(&(id, latch)) = passed.get(&(next, current))
            {
                owners.extend([current, next].map(|reg| (reg, pointers.len())));
                let increment = Spot { block, index };
                pointers.push(Pointer {
                    id,
                    latch,
                    current,
                    next,
                    stride,
                    increment,
                    uses: Vec::new(),
                });
            }
        }
    }
    for (block, code) in blocks() {
        let mut note = |index, reg: &Reg| {
            let spot = Spot { block, index };
            if let Some(pointer) = owners.get(reg).map(|&owner| &mut pointers[owner])
                && spot != pointer.increment
                && pointer.uses.last() != Some(&(spot, *reg))
            {
                pointer.uses.push((spot, *reg));
            }
        };
        for (index, step) in code.steps.iter().enumerate() {
            step.action.each_register(&mut |reg, _| note(index, reg));
        }
        code.exit
            .each_register(&mut |reg, _| note(code.steps.len(), reg));
    }
    pointers
}

/// The indices of the number and of the register, if the step only adds a number to that register.
fn displacement(graph: &Graph, spot: Spot, reg: Reg) -> Option<(usize, usize, i32)> {
    let user = graph.blocks[spot.block]
        .steps
        .get(spot.index)?
        .action
        .instruction()?;
    let (number, base) = match user.opcode.form().fields {
        [_, Field::Displacement, Field::Base] => (1, 2),
        _ if user.opcode == Opcode::Addi => (2, 1),
        _ => return None,
    };
    match (
        user.operands[number],
        user.register(0) != Some(reg) && user.register(base) == Some(reg),
    ) {
        (Operand::Number(distance), true) => Some((number, base, distance)),
        _ => None,
    }
}

impl Pointer {
    fn distance(&self, reg: Reg) -> i32 {
        if reg == self.next { self.stride } else { 0 }
    }

    /// How far past `current` the step accesses memory, if it does so once in every turn.
    fn lead(&self, graph: &Graph, access: Spot, reg: Reg) -> Option<i32> {
        let (1, _, distance) = displacement(graph, access, reg)? else {
            return None;
        };
        let is_alone = self.uses.iter().filter(|(spot, _)| *spot == access).count() == 1;
        let is_regular = graph.loops.innermost(access.block) == Some(self.id)
            && graph.cfg.dominates(access.block, self.latch);
        (is_alone && is_regular).then_some(distance + self.distance(reg))
    }

    fn is_after(graph: &Graph, access: Spot, spot: Spot) -> bool {
        match spot.block == access.block {
            true => spot.index > access.index,
            false => graph.cfg.dominates(access.block, spot.block),
        }
    }

    /// What must be added to the lagging register, at a spot, to give `reg`.
    fn gap(&self, graph: &Graph, access: Spot, lead: i32, (spot, reg): (Spot, Reg)) -> i32 {
        self.distance(reg) - lead
            + if Pointer::is_after(graph, access, spot) {
                0
            } else {
                self.stride
            }
    }

    /// Whether the use is just the passing of `next` around the loop.
    fn is_passing(&self, graph: &Graph, (spot, reg): (Spot, Reg)) -> bool {
        let code = &graph.blocks[spot.block];
        let mut count = 0;
        code.exit
            .each_register(&mut |&passed, _| count += u32::from(passed == reg));
        spot.block == self.latch && spot.index == code.steps.len() && reg == self.next && count == 1
    }

    /// The instructions that are no longer run.
    fn gain(&self, graph: &Graph, access: Spot, lead: i32) -> Option<f32> {
        let header = graph.loops[self.id].header;
        let frequency = |block| graph.blocks[block].frequency;
        i16::try_from(lead - self.stride).ok()?;
        let mut gain = frequency(self.increment.block) - 0.25 * frequency(header);
        for &(spot, reg) in self
            .uses
            .iter()
            .filter(|&&used| !self.is_passing(graph, used))
        {
            let (gap, folded) = (
                self.gap(graph, access, lead, (spot, reg)),
                displacement(graph, spot, reg),
            );
            i16::try_from(gap + folded.map_or(0, |(.., distance)| distance)).ok()?;
            // The old value must not be needed on a path through the update.
            let is_near = |block| graph.loops.contains(self.id, block);
            let is_early = is_near(spot.block)
                || matches!(graph.cfg.predecessors(spot.block), &[from] if is_near(from));
            (is_early || Pointer::is_after(graph, access, spot)).then_some(())?;
            if gap != 0 && folded.is_none() {
                gain -= frequency(spot.block);
            }
        }
        Some(gain)
    }

    fn rebase(&self, graph: &mut Graph, access: Spot, lead: i32, edits: &mut Edits) {
        let meaning = graph[self.current].meaning.clone();
        let relation = graph[self.next].meaning.var().map(|variable| Relation {
            variable,
            value: displaced(meaning.clone(), self.stride as u32),
            home: self.increment.block,
        });
        let [lagging, updated] = [lead - self.stride, lead].map(|distance| {
            let reg = graph.new_register(Class::Word, displaced(meaning.clone(), distance as u32));
            graph[reg].relation = relation.clone().map(Box::new);
            reg
        });
        for &(spot, reg) in &self.uses {
            let gap = self.gap(graph, access, lead, (spot, reg));
            let source = if Pointer::is_after(graph, access, spot) {
                updated
            } else {
                lagging
            };
            if self.is_passing(graph, (spot, reg)) {
                continue;
            } else if let Some((number, base, distance)) = displacement(graph, spot, reg) {
                let step = &mut graph.blocks[spot.block].steps[spot.index];
                let user = step
                    .action
                    .instruction_mut()
                    .expect("it has a displacement");
                (user.operands[number], user.operands[base]) =
                    ((distance + gap).into(), source.into());
                if spot == access {
                    (user.opcode, user.operands[base]) =
                        (user.opcode.addressing(true, false), updated.into());
                    let copy = instruction!(Opcode::Or, updated, lagging, lagging);
                    edits
                        .insertions
                        .add(spot.block, spot.index, Action::Plain(copy));
                }
            } else {
                let replacement = edits.displace(graph, source, gap, spot);
                graph.replace_register(spot.block, spot.index, reg, replacement);
            }
        }
        self.add_parameter(graph, [lagging, updated], lead - self.stride, edits);
    }

    fn add_parameter(
        &self,
        graph: &mut Graph,
        [lagging, updated]: [Reg; 2],
        lag: i32,
        edits: &mut Edits,
    ) {
        let (header, cfg) = (graph.loops[self.id].header, graph.cfg.clone());
        let parameters = &mut graph.blocks[header].parameters;
        let index = parameters
            .iter()
            .position(|&reg| reg == self.current)
            .expect("it is a parameter");
        parameters.push(lagging);
        for &block in cfg.predecessors(header) {
            let code = &graph.blocks[block];
            let Exit::Jump(_, arguments) = &code.exit else {
                continue;
            };
            let end = Spot {
                block,
                index: code.steps.len(),
            };
            let argument = if block == self.latch {
                updated
            } else {
                edits.displace(graph, arguments[index], lag, end)
            };
            if let Exit::Jump(_, arguments) = &mut graph.blocks[block].exit {
                arguments.push(argument);
            }
        }
    }
}

#[derive(Default)]
struct Edits {
    insertions: Insertions,
    /// The register and the number of each sum that was added.
    sums: FxHashMap<Reg, (Reg, i32)>,
}

impl Edits {
    /// A register that holds the sum at a spot.
    fn displace(
        &mut self,
        graph: &mut Graph,
        mut source: Reg,
        mut distance: i32,
        spot: Spot,
    ) -> Reg {
        let steps = &graph.blocks[spot.block].steps;
        let index = (0..=spot.index)
            .rfind(|&index| steps.get(index).is_none_or(|step| !step.needs_previous));
        let mut recent = steps[..spot.index]
            .iter()
            .rev()
            .take(16)
            .filter_map(|step| step.plain());
        let earlier = recent.find_map(|sum| match (sum.opcode, sum.operands) {
            (Opcode::Addi, [result, Operand::Reg(base), Operand::Number(number), ..])
                if result == source.into() =>
            {
                Some((base, number))
            }
            _ => None,
        });
        if let Some((base, number)) = self.sums.get(&source).copied().or(earlier)
            && distance != 0
            && i16::try_from(distance + number).is_ok()
        {
            (source, distance) = (base, distance + number);
        }
        if let Some(sum) = graph[source]
            .constant
            .and_then(|atom| atom.displaced(distance as u32))
        {
            return graph.new_constant(sum);
        } else if distance == 0 {
            return source;
        }
        let sum = graph.new_register(
            Class::Word,
            displaced(graph[source].meaning.clone(), distance as u32),
        );
        let addition = instruction!(Opcode::Addi, sum, source, distance);
        self.insertions
            .add(spot.block, index.unwrap_or(0), Action::Plain(addition));
        self.sums.insert(sum, (source, distance));
        sum
    }
}
