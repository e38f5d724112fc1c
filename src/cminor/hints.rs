//! Writes a function's `LOWERING` certificate. The grammar is in `export/lowering.md`.

use super::{Action, Body, Cminor, Decision, Function, Home};
use crate::csharpminor::{Control, Statement};
use cranelift_entity::EntityRef;
use std::fmt::{self, Write};

impl Function {
    pub fn hints(&self) -> String {
        let mut text = format!("(lowering {} ", self.frame_size);
        write_body(&mut text, &self.body).expect("a string takes any text");
        text + ")\n"
    }
}

fn write_numbers(out: &mut String, numbers: impl Iterator<Item = u32>) -> fmt::Result {
    let numbers: Vec<_> = numbers.map(|number| number.to_string()).collect();
    write!(out, "({})", numbers.join(" "))
}

fn write_home(out: &mut String, home: &Home) -> fmt::Result {
    let slots = match home {
        Home::Frame(offset) => return write!(out, " {offset}"),
        Home::Variables(slots) => slots,
    };
    write!(out, "({}", slots[0].1.index())?;
    for (slot, _) in slots {
        match slot.is_single {
            true => out.push_str(" float"),
            false => write!(out, " {}", slot.size.bytes())?,
        }
    }
    out.write_char(')')
}

fn write_body(out: &mut String, body: &Body) -> fmt::Result {
    write!(out, "(body {} {} ", body.base, body.label_count)?;
    out.write_char('(')?;
    (body.homes.iter()).try_for_each(|home| write_home(out, home))?;
    out.write_char(')')?;
    write_numbers(out, body.zeroed.iter().map(|(temp, _)| temp.as_u32()))?;
    write_choices(out, &body.statements)?;
    out.write_char(')')
}

fn write_choices(out: &mut String, statements: &[Statement<Cminor>]) -> fmt::Result {
    statements
        .iter()
        .try_for_each(|statement| match &statement.kind {
            Control::Do(Action::Call(_)) => out.write_str("()"),
            Control::Do(Action::Restart(_)) => out.write_str(" again"),
            Control::Do(Action::Inlined(_, body)) => write_body(out, body),
            Control::If(_, first, second) | Control::Loop(first, second) => {
                write_choices(out, first)?;
                write_choices(out, second)
            }
            Control::Switch(dispatch, cases) => {
                out.push_str("(switch ");
                write_tests(out, &dispatch.tests)?;
                out.push(')');
                cases.iter().try_for_each(|case| write_choices(out, case))
            }
            _ => Ok(()),
        })
}

fn write_tests(out: &mut String, tests: &[Decision]) -> fmt::Result {
    tests.iter().try_for_each(|test| match test {
        Decision::Equal(value, _) => write!(out, "(eq {value})"),
        Decision::Range(low, count, _) => write!(out, "(range {low} {count})"),
        Decision::Table(low, cases) => write!(out, "(table {low} {})", cases.len()),
        Decision::Split(pivot, below, others) => {
            write!(out, "(ltu {pivot} (")?;
            write_tests(out, below)?;
            out.push_str(")(");
            write_tests(out, others)?;
            out.write_str("))")
        }
    })
}
