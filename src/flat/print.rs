//! The text form of Flat and SSA functions, for people.

use super::{BasicBlock, Expr, Function, Operation, Readable, Terminator, Var, list, within};
use std::fmt::{self, Display, Formatter};

fn expressions(items: &[Expr]) -> String {
    list(items, |item| Readable(item).to_string())
}

fn moves(items: &[(Var, Expr)]) -> String {
    list(items, |(var, item)| format!("{var:?}: {}", Readable(item)))
}

impl Display for Operation {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Operation::Define(result, value) => write!(out, "{result:?} = {}", Readable(value)),
            Operation::Receive { result, register } => write!(out, "{result:?} = {register:?}"),
            Operation::Store {
                size,
                region,
                address,
                value,
            } => {
                let (address, value) = (Readable(address), Readable(value));
                write!(out, "store{size}({address}{}, {value})", within(*region))
            }
            Operation::VolatileLoad {
                result,
                size,
                address,
            } => write!(out, "{result:?} = read{size}({})", Readable(address)),
            Operation::VolatileStore {
                size,
                address,
                value,
            } => {
                let (address, value) = (Readable(address), Readable(value));
                write!(out, "write{size}({address}, {value})")
            }
            Operation::Call(call) => {
                let callee = Readable(&call.callee);
                write!(out, "call {callee}({})", moves(&call.registers))?;
                match call.stack.is_empty() {
                    true => Ok(()),
                    false => write!(out, " stack({})", expressions(&call.stack)),
                }
            }
        }
    }
}

impl Display for Terminator {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Terminator::Jump(target, arguments) => {
                write!(out, "jump {target}({})", expressions(arguments))
            }
            Terminator::Branch(condition, [yes, no]) => {
                write!(out, "if {} then {yes} else {no}", Readable(condition))
            }
            Terminator::Table(index, targets) => {
                let targets = list(targets, ToString::to_string);
                write!(out, "table {} [{targets}]", Readable(index))
            }
            Terminator::Return(results) => write!(out, "return({})", moves(results)),
            Terminator::Unreachable => out.write_str("unreachable"),
        }
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "frame {}", self.frame_size)?;
        let is_void = |contents: &BasicBlock| {
            contents.instructions.is_empty() && contents.terminator == Terminator::Unreachable
        };
        for (block, contents) in self
            .blocks
            .iter()
            .filter(|(_, contents)| !is_void(contents))
        {
            let parameters = list(&contents.parameters, |var| format!("{var:?}"));
            writeln!(out, "{block}({parameters}):")?;
            for instruction in &contents.instructions {
                writeln!(out, "    {}", instruction.operation)?;
            }
            writeln!(out, "    {}", contents.terminator)?;
        }
        Ok(())
    }
}
