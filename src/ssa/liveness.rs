//! Which variables matter, and where. The function need not be in SSA form.

use super::Cfg;
use crate::flat::{Block, Expr, Function, Operation, Terminator, Var};
use cranelift_entity::{EntityRef, SecondaryMap};

/// Lists of items by variable, in one allocation.
struct Chains<T> {
    heads: Vec<u32>,
    links: Vec<(T, u32)>,
}

impl<T: Copy> Chains<T> {
    const END: u32 = u32::MAX;

    fn new(function: &Function) -> Self {
        Chains {
            heads: vec![Self::END; function.variable_limit as usize],
            links: Vec::new(),
        }
    }

    fn push(&mut self, var: Var, item: T) {
        let next = std::mem::replace(&mut self.heads[var.index()], self.links.len() as u32);
        self.links.push((item, next));
    }

    fn of(&self, index: usize) -> impl Iterator<Item = T> {
        let first = self.links.get(self.heads[index] as usize);
        std::iter::successors(first, |(_, next)| self.links.get(*next as usize)).map(|link| link.0)
    }
}

/// The variables on which an effect, a branch or a result depends.
pub(super) fn needed_variables(function: &Function, cfg: &Cfg) -> SecondaryMap<Var, bool> {
    let mut sources: Chains<&Expr> = Chains::new(function);
    let mut pending = Vec::new();
    for &block in cfg.order() {
        let contents = &function.blocks[block];
        for instruction in &contents.instructions {
            match &instruction.operation {
                Operation::Define(result, value) => sources.push(*result, value),
                other => other.each_use(&mut |var| pending.push(var)),
            }
        }
        match &contents.terminator {
            Terminator::Jump(target, arguments) => {
                let parameters = &function.blocks[*target].parameters;
                for (parameter, argument) in parameters.iter().zip(arguments) {
                    sources.push(*parameter, argument);
                }
            }
            other => other.each_use(&mut |var| pending.push(var)),
        }
    }
    let mut needed = SecondaryMap::new();
    needed.resize(function.variable_limit as usize);
    while let Some(var) = pending.pop() {
        if !std::mem::replace(&mut needed[var], true) {
            for source in sources.of(var.index()) {
                source.each_var(&mut |operand| pending.push(operand));
            }
        }
    }
    needed
}

#[derive(Clone, Copy)]
enum Mention {
    /// Read before the block sets it.
    Read(Block, Var),
    Set(Block),
    Parameter(Block),
}

/// Uses by definitions that nothing needs do not count.
pub struct Liveness {
    needed: SecondaryMap<Var, bool>,
    live_in: SecondaryMap<Block, Vec<Var>>,
}

impl Liveness {
    pub fn new(function: &Function, cfg: &Cfg) -> Liveness {
        let mut liveness = Liveness {
            needed: needed_variables(function, cfg),
            live_in: SecondaryMap::new(),
        };
        liveness.live_in.resize(function.blocks.len());
        let mentions = liveness.mentions(function, cfg);
        // Each block is stamped with the last variable that it sets, or takes as a parameter.
        let mut sets = vec![0; function.blocks.len()];
        let mut takes = sets.clone();
        let mut pending = Vec::new();
        for index in Var::FIRST_INDEX as usize..function.variable_limit as usize {
            for mention in mentions.of(index) {
                match mention {
                    Mention::Read(block, var) => pending.push((block, var)),
                    Mention::Set(block) => sets[block.index()] = index,
                    Mention::Parameter(block) => takes[block.index()] = index,
                }
            }
            while let Some((block, var)) = pending.pop() {
                if liveness.live_in[block].last() == Some(&var) {
                    continue;
                }
                liveness.live_in[block].push(var);
                if takes[block.index()] != index {
                    let earlier = cfg.predecessors(block).iter();
                    let passing = earlier.filter(|from| sets[from.index()] != index);
                    pending.extend(passing.map(|&from| (from, var)));
                }
            }
        }
        liveness
    }

    fn mentions(&self, function: &Function, cfg: &Cfg) -> Chains<Mention> {
        let mut mentions = Chains::new(function);
        let read = |mentions: &mut Chains<Mention>, block: Block, var: Var| {
            let latest = mentions.of(var.index()).next();
            if !matches!(latest, Some(Mention::Read(at, _) | Mention::Set(at)) if at == block) {
                mentions.push(var, Mention::Read(block, var));
            }
        };
        for &block in cfg.order() {
            let contents = &function.blocks[block];
            for &parameter in &contents.parameters {
                mentions.push(parameter, Mention::Parameter(block));
            }
            let operations = contents.instructions.iter().map(|item| &item.operation);
            for operation in operations.filter(|operation| self.must_run(operation)) {
                operation.each_use(&mut |var| read(&mut mentions, block, var));
                if let Some(result) = operation.result() {
                    mentions.push(result, Mention::Set(block));
                }
            }
            for (index, operand) in contents.terminator.operands().into_iter().enumerate() {
                if let Terminator::Jump(target, _) = contents.terminator
                    && !self.needed[function.blocks[target].parameters[index]]
                {
                    continue;
                }
                operand.each_var(&mut |var| read(&mut mentions, block, var));
            }
        }
        mentions
    }

    pub fn is_needed(&self, var: Var) -> bool {
        self.needed[var]
    }

    pub fn must_run(&self, operation: &Operation) -> bool {
        operation.has_effect() || operation.result().is_some_and(|result| self.needed[result])
    }

    /// The variables that are live once the block's parameters are set, in ascending order.
    pub fn live_in(&self, block: Block) -> &[Var] {
        &self.live_in[block]
    }

    pub fn is_live_in(&self, block: Block, var: Var) -> bool {
        self.live_in[block].binary_search(&var).is_ok()
    }
}
