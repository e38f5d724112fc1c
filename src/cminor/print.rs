//! The text form of Cminor.

use super::{Action, Body, Call, Decision, Dispatch, Function, Test};
use crate::csharpminor::{Indented, write_line};
use crate::words::{Readable, list, within};
use std::fmt::{self, Display, Formatter};

impl Display for Test {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Readable(&self.0).fmt(out)
    }
}

impl Display for Call {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if let Some((_, result)) = self.result {
            write!(out, "{result:?} = ")?;
        }
        let arguments = list(&self.arguments, |(_, value)| Readable(value).to_string());
        write!(out, "call {}({arguments})", Readable(&self.callee))
    }
}

impl Indented for Action {
    fn write(&self, out: &mut Formatter, depth: usize) -> fmt::Result {
        let line = match self {
            Action::Set(var, value) => format!("{var:?} = {}", Readable(value)),
            Action::Store(size, region, address, value) => {
                let place = format!("{}{}", Readable(address), within(*region));
                format!("store{size}({place}, {})", Readable(value))
            }
            Action::VolatileLoad(var, size, address) => {
                format!("{var:?} = read{size}({})", Readable(address))
            }
            Action::VolatileStore(size, address, value) => {
                format!("write{size}({}, {})", Readable(address), Readable(value))
            }
            Action::Call(call) => call.to_string(),
            Action::Inlined(call, body) => {
                write_line(out, depth, format_args!("{call} inlined {{"))?;
                body.write(out, depth + 1)?;
                "}".to_owned()
            }
            Action::Restart(moves) => {
                let moves = list(moves, |(var, value)| {
                    format!("{var:?} = {}", Readable(value))
                });
                format!("restart({moves})")
            }
            Action::Return(value) => {
                let value = list(value.as_slice(), |value| format!(" {}", Readable(value)));
                format!("return{value}")
            }
        };
        write_line(out, depth, line)
    }
}

fn decisions(tests: &[Decision]) -> String {
    list(tests, |test| match test {
        Decision::Equal(value, case) => format!("{value} -> {case}"),
        Decision::Range(low, count, case) => format!("{count} from {low} -> {case}"),
        Decision::Table(low, cases) => {
            let cases = list(cases, |case| {
                case.map_or("_".to_owned(), |at| at.to_string())
            });
            format!("table from {low} -> [{cases}]")
        }
        Decision::Split(pivot, below, others) => {
            let (below, others) = (decisions(below), decisions(others));
            format!("below {pivot} [{below}] else [{others}]")
        }
    })
}

impl Display for Dispatch {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let otherwise = list(self.default.as_slice(), |case| format!(" else {case}"));
        let tests = decisions(&self.tests);
        write!(out, "{:?} [{tests}]{otherwise}", self.value)
    }
}

impl Indented for Body {
    fn write(&self, out: &mut Formatter, depth: usize) -> fmt::Result {
        let parameters = list(&self.parameters, |(kind, var)| format!("{var:?}: {kind:?}"));
        write_line(out, depth, format_args!("parameters ({parameters})"))?;
        self.statements.write(out, depth)
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "frame {}", self.frame_size)?;
        self.body.write(out, 1)
    }
}
