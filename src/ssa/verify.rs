//! Checks the rules of SSA form, to catch a faulty pass before the Coq checker has to.

use super::Cfg;
use crate::flat::{Block, Expr, Function, Operation, Terminator, Var};
use cranelift_entity::SecondaryMap;

/// Says which rule is broken, and where.
pub fn verify(function: &Function) -> Result<(), String> {
    let mut verifier = Verifier {
        function,
        cfg: Cfg::new(function),
        homes: SecondaryMap::new(),
    };
    for block in verifier.cfg.dominator_preorder() {
        (verifier.block(block)).map_err(|problem| format!("{block}: {problem}"))?;
    }
    Ok(())
}

struct Verifier<'a> {
    function: &'a Function,
    cfg: Cfg,
    homes: SecondaryMap<Var, Option<(Block, Var)>>,
}

impl Verifier<'_> {
    fn block(&mut self, block: Block) -> Result<(), String> {
        let contents = &self.function.blocks[block];
        for &parameter in &contents.parameters {
            self.define(block, parameter)?;
        }
        for instruction in &contents.instructions {
            let operation = &instruction.operation;
            self.check_uses(block, &operation.operands())?;
            if let Operation::Define(result, value) = operation {
                check_fit(*result, value)?;
            }
            if let Some(result) = operation.result() {
                self.define(block, result)?;
            }
        }
        self.check_uses(block, &contents.terminator.operands())?;
        if let Terminator::Jump(target, arguments) = &contents.terminator {
            let parameters = &self.function.blocks[*target].parameters;
            if parameters.len() != arguments.len() {
                return Err(format!("{target} takes {} arguments", parameters.len()));
            }
            return (parameters.iter().zip(arguments))
                .try_for_each(|(parameter, argument)| check_fit(*parameter, argument));
        }
        for &target in contents.terminator.possible_targets() {
            let has_parameters = !self.function.blocks[target].parameters.is_empty();
            if has_parameters || self.cfg.predecessors(target).len() > 1 {
                return Err(format!("the edge to {target} is not split"));
            }
        }
        Ok(())
    }

    fn define(&mut self, block: Block, var: Var) -> Result<(), String> {
        match self.homes[var].replace((block, var)) {
            None => Ok(()),
            Some(_) => Err(format!("{var:?} is defined twice")),
        }
    }

    fn check_uses(&self, block: Block, operands: &[&Expr]) -> Result<(), String> {
        let mut outcome = Ok(());
        for operand in operands {
            operand.each_var(&mut |var| match self.homes[var] {
                Some((home, defined)) if defined == var && self.cfg.dominates(home, block) => {}
                _ => outcome = Err(format!("{var:?} is not in scope")),
            });
        }
        outcome
    }
}

fn check_fit(var: Var, value: &Expr) -> Result<(), String> {
    match value.width() <= var.width() {
        true => Ok(()),
        false => Err(format!("{var:?} is too narrow for {value}")),
    }
}
