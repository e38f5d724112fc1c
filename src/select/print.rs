//! The text form of selected code, for `vouch print`.

use super::graph::{Action, Bindings, Call, Exit, Graph};
use crate::ppc::{Instruction, Opcode, Reg, instruction};
use std::fmt::{self, Formatter};

fn text(instruction: &Instruction) -> String {
    instruction.assembly(&|symbol| symbol.to_string())
}

fn listed(registers: &[Reg]) -> String {
    registers
        .iter()
        .map(Reg::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}

fn bound(bindings: &Bindings) -> String {
    bindings
        .iter()
        .map(|(bound, reg)| format!(" {bound}={reg}"))
        .collect()
}

fn call_text(call: &Call) -> String {
    let callee = call.callee.map_or("bctrl".into(), |callee| {
        text(&instruction!(Opcode::Bl, callee))
    });
    callee + &bound(&call.arguments)
}

impl fmt::Display for Graph {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for &block in self.cfg.order() {
            let code = &self.blocks[block];
            writeln!(
                out,
                "{block}({}):  # runs {:.2} times",
                listed(&code.parameters),
                code.frequency
            )?;
            for step in &code.steps {
                let line = match &step.action {
                    Action::Plain(instruction) => text(instruction),
                    Action::Volatile(instruction) => format!("volatile {}", text(instruction)),
                    Action::Constant(reg) => format!("{reg} = {}", self[*reg].meaning),
                    Action::ConditionBit(reg, bit) => format!("{reg} = bit {bit} of CR"),
                    Action::Dispatch { index, .. } => format!("dispatch {index}"),
                    Action::Call(call) => call_text(call),
                    Action::Receive(bindings) => format!("receive{}", bound(bindings)),
                };
                writeln!(out, "    {line}")?;
            }
            let targets: String = code
                .exit
                .targets()
                .iter()
                .map(|target| format!(" {target}"))
                .collect();
            match &code.exit {
                Exit::Jump(_, arguments) => {
                    writeln!(out, "    jump{targets}({})", listed(arguments))
                }
                Exit::Branch(bit, _) => writeln!(out, "    branch on bit {bit}{targets}"),
                Exit::Countdown(_) => writeln!(out, "    count down{targets}"),
                Exit::Table(..) => writeln!(out, "    table{targets}"),
                Exit::Return(results) => writeln!(out, "    return{}", bound(results)),
                Exit::Sibling(call, _) => writeln!(out, "    return {}", call_text(call)),
                Exit::Unreachable => writeln!(out, "    unreachable"),
            }?;
        }
        Ok(())
    }
}
