//! The text form of C#minor.

use super::{Action, Cases, Expr, Function, Indented, Object, Reach, Variable, write_line};
use crate::words::list;
use std::fmt::{self, Display, Formatter};

impl Display for Variable {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Variable::Temp(temp) => temp.fmt(out),
            Variable::Work(number, _) => write!(out, "work{number}"),
        }
    }
}

impl Display for Object {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Object::Local(local) => local.fmt(out),
            Object::Global(global) => global.fmt(out),
        }
    }
}

fn within(reach: Reach) -> String {
    (reach.object).map_or_else(String::new, |object| format!(" in {object}"))
}

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Expr::Const(value) => value.fmt(out),
            Expr::Variable(variable) => variable.fmt(out),
            Expr::Address(object) => write!(out, "&{object}"),
            Expr::Unary(op, operand) => write!(out, "{op}({operand})"),
            Expr::Binary(op, left, right) => write!(out, "{op}({left}, {right})"),
            Expr::Load(size, reach, address) => {
                write!(out, "load{size}({address}{})", within(*reach))
            }
        }
    }
}

impl Indented for Action {
    fn write(&self, out: &mut Formatter, depth: usize) -> fmt::Result {
        let line = match self {
            Action::Set(variable, value) => format!("{variable} = {value}"),
            Action::Store(size, reach, address, value) => {
                format!("store{size}({address}{}, {value})", within(*reach))
            }
            Action::Copy(to, from, size) => {
                let [to, from] =
                    [to, from].map(|side| format!("{}{}", side.address, within(side.reach)));
                format!("copy{size}({to}, {from})")
            }
            Action::VolatileLoad(result, size, address) => {
                format!("{result} = read{size}({address})")
            }
            Action::VolatileStore(size, address, value) => {
                format!("write{size}({address}, {value})")
            }
            Action::Call(call) => {
                let result = call
                    .result
                    .map_or_else(String::new, |temp| format!("{temp} = "));
                let arguments = list(&call.arguments, |(kind, value)| {
                    format!("{value}: {kind:?}")
                });
                format!("{result}call {}({arguments})", call.callee)
            }
            Action::Return(Some(value)) => format!("return {value}"),
            Action::Return(None) => "return".to_owned(),
        };
        write_line(out, depth, line)
    }
}

impl Display for Cases {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let arms = list(&self.arms, |arm| match arm.low == arm.high {
            true => format!("{} -> {}", arm.low, arm.case),
            false => format!("{}..{} -> {}", arm.low, arm.high, arm.case),
        });
        write!(out, "{} [{arms}]", self.value)?;
        (self.default).map_or(Ok(()), |case| write!(out, " default {case}"))
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let parameters = list(&self.parameters, |&temp| {
            format!("{temp}: {:?}", self.temps[temp])
        });
        writeln!(out, "parameters ({parameters})")?;
        for (id, local) in &self.locals {
            writeln!(
                out,
                "{id}: {} bytes, aligned {}",
                local.size, local.alignment
            )?;
        }
        self.body.write(out, 1)
    }
}
