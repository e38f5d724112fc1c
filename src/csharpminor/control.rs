//! Structured control flow, which C#minor and Cminor share, and its text form.

use crate::clight::LabelId;
use crate::source::Position;
use std::fmt::{self, Display, Formatter};

/// What a language puts into the control flow.
pub trait Language {
    /// A statement that does not branch.
    type Action: Indented;
    /// An expression that is tested against zero.
    type Test: Display;
    /// How a switch picks its case.
    type Dispatch: Display;
}

pub enum Condition<Test> {
    NotZero(Test),
    Not(Box<Condition<Test>>),
    /// The second or the third, as the first decides.
    Choice(Box<[Condition<Test>; 3]>),
}

pub struct Statement<L: Language> {
    pub kind: Control<L>,
    pub position: Position,
}

pub type Sequence<L> = Vec<Statement<L>>;

pub enum Control<L: Language> {
    Do(L::Action),
    If(Condition<L::Test>, Sequence<L>, Sequence<L>),
    /// A block that runs a turn and a step for ever. The turn is a block too.
    Loop(Sequence<L>, Sequence<L>),
    /// Runs the statements, and again while the test is not zero.
    Repeat(Sequence<L>, L::Test),
    /// A block in which control falls from each case into the next.
    Switch(L::Dispatch, Vec<Sequence<L>>),
    /// Leaves the innermost block, and this many more.
    Exit(usize),
    Label(LabelId),
    Goto(LabelId),
}

impl<Test> Condition<Test> {
    pub fn map<Other>(&self, convert: &mut impl FnMut(&Test) -> Other) -> Condition<Other> {
        match self {
            Condition::NotZero(test) => Condition::NotZero(convert(test)),
            Condition::Not(inner) => Condition::Not(Box::new(inner.map(convert))),
            Condition::Choice(parts) => {
                Condition::Choice(Box::new(parts.each_ref().map(|part| part.map(convert))))
            }
        }
    }

    pub fn each_test(&self, visit: &mut impl FnMut(&Test)) {
        match self {
            Condition::NotZero(test) => visit(test),
            Condition::Not(inner) => inner.each_test(visit),
            Condition::Choice(parts) => parts.iter().for_each(|part| part.each_test(visit)),
        }
    }
}

impl<Test: Display> Display for Condition<Test> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Condition::NotZero(test) => test.fmt(out),
            Condition::Not(inner) => write!(out, "not {inner}"),
            Condition::Choice(parts) => write!(out, "({} ? {} : {})", parts[0], parts[1], parts[2]),
        }
    }
}

/// Text of whole lines, at a depth of nesting.
pub trait Indented {
    fn write(&self, out: &mut Formatter, depth: usize) -> fmt::Result;
}

pub fn write_line(out: &mut Formatter, depth: usize, text: impl Display) -> fmt::Result {
    writeln!(out, "{}{text}", "  ".repeat(depth))
}

impl<L: Language> Indented for [Statement<L>] {
    fn write(&self, out: &mut Formatter, depth: usize) -> fmt::Result {
        (self.iter()).try_for_each(|statement| statement.kind.write(out, depth))
    }
}

impl<L: Language> Indented for Control<L> {
    fn write(&self, out: &mut Formatter, depth: usize) -> fmt::Result {
        let mut part = |heading: &dyn Display, statements: &[Statement<L>]| {
            write_line(out, depth, heading)?;
            statements.write(out, depth + 1)
        };
        match self {
            Control::Do(action) => action.write(out, depth),
            Control::If(condition, yes, no) => {
                part(&format!("if {condition} {{"), yes)?;
                if !no.is_empty() {
                    part(&"} else {", no)?;
                }
                part(&"}", &[])
            }
            Control::Loop(turn, step) => {
                part(&"loop { block {", turn)?;
                part(&"}", step)?;
                part(&"}", &[])
            }
            Control::Repeat(statements, test) => {
                part(&"repeat {", statements)?;
                part(&format!("}} while {test}"), &[])
            }
            Control::Switch(dispatch, cases) => {
                part(&format!("switch {dispatch} {{"), &[])?;
                for (number, case) in cases.iter().enumerate() {
                    part(&format!("case {number}:"), case)?;
                }
                part(&"}", &[])
            }
            Control::Exit(blocks) => part(&format!("exit {blocks}"), &[]),
            Control::Label(label) => part(&format!("{label}:"), &[]),
            Control::Goto(label) => part(&format!("goto {label}"), &[]),
        }
    }
}
