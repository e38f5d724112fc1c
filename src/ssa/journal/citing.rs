//! Facts about the function as it now stands. They stay true whatever is replaced later.

use super::{Definition, Fact, Facts, Inst, Journal, Site};
use crate::flat::{Block, Expr, Var};

impl Journal {
    /// Of a variable for which `peek` has an answer.
    pub fn cite(&self, var: Var) -> Fact {
        match self.definition(var) {
            Definition::Instruction(inst) => Fact::Definition(var, self.entries[inst].versions[0]),
            Definition::Parameter(..) => unreachable!("a parameter has no definition to cite"),
        }
    }

    pub fn cite_store(&self, store: Inst) -> Fact {
        let [address, value] = self.entries[store].versions;
        Fact::Store(store, address, value)
    }

    /// Usable in the blocks that one target of the branch dominates.
    pub fn cite_outcome(&self, block: Block) -> Fact {
        Fact::Outcome(block, self.exit_version(block, 0))
    }

    /// The same for the condition that is about to replace the present one.
    pub fn cite_next_outcome(&self, block: Block) -> Fact {
        Fact::Outcome(block, self.exit_version(block, 0) + 1)
    }

    /// The argument that a jump passes for a parameter, for proving a claim on that edge.
    pub fn argument(&self, from: Block, parameter: Var, facts: &mut Facts) -> &Expr {
        let index = self.parameter_index(parameter);
        match self.exit_version(from, index) {
            0 => {}
            version => facts.push(Fact::Argument(parameter, version)),
        }
        self.operand(Site::Exit(from, index))
    }

    pub fn parameter_index(&self, parameter: Var) -> usize {
        match self.definition(parameter) {
            Definition::Parameter(_, index) => index,
            Definition::Instruction(_) => unreachable!("{parameter:?} is no parameter"),
        }
    }

    fn exit_version(&self, block: Block, index: usize) -> u32 {
        let history = self.history.as_ref();
        let steps = history.and_then(|history| history.steps.get(&Site::Exit(block, index)));
        steps.map_or(0, |steps| steps.len() as u32)
    }
}
