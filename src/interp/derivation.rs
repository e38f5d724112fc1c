//! Shows a run as a big-step derivation, a judgement to a line, each after its premises.

use super::code::Operand;
use super::machine::Machine;
use super::value::Scalar;

/// Deeper judgements are not indented further.
const DEEPEST_INDENT: usize = 40;

/// A body is a premise of its call, which is one of a call statement or of the program.
const BODY_DEPTH: usize = 2;

/// Its number in the paper, if it has one, and its name in `proofs/Theory/BigStep/Rules.v`.
pub type Rule = &'static str;

pub enum Part {
    Text(String),
    Value(Operand, Scalar),
    /// An address plus an offset.
    Place(Operand, u32),
}

impl From<&str> for Part {
    fn from(text: &str) -> Part {
        Part::Text(text.into())
    }
}

impl From<(Operand, Scalar)> for Part {
    fn from((operand, ty): (Operand, Scalar)) -> Part {
        Part::Value(operand, ty)
    }
}

pub struct Judgement {
    pub rule: Rule,
    /// Within its function.
    pub depth: usize,
    pub parts: Vec<Part>,
}

impl Machine<'_> {
    #[cold]
    pub fn show(&mut self, judgement: &Judgement, base: usize) {
        let value = |operand: &Operand| self.stack[operand.index(base)];
        let parts = judgement.parts.iter().map(|part| match part {
            Part::Text(text) => text.clone(),
            Part::Value(operand, ty) => self.memory.describe(value(operand), *ty),
            Part::Place(address, offset) => {
                let address = value(address).offset_by(*offset);
                self.memory.describe(address, Scalar::WORD)
            }
        });
        self.conclude(judgement.rule, judgement.depth, &parts.collect::<String>());
    }

    /// The rule for the function that the running call statement has just called.
    #[cold]
    pub fn show_callee(&mut self, rule: Rule, name: &str) {
        if let Some(frame) = self.frames.last() {
            self.conclude(rule, frame.depth_of_call() + 1, name);
        }
    }

    /// `depth` counts from the body of the innermost function.
    fn conclude(&mut self, rule: Rule, depth: usize, text: &str) {
        let callers = self.frames.iter().rev().skip(1).take(DEEPEST_INDENT);
        let outer: usize = callers
            .map(|frame| frame.depth_of_call() + BODY_DEPTH)
            .sum();
        let indent = (BODY_DEPTH + outer + depth).min(DEEPEST_INDENT);
        let place = self.place_of(self.frames.last().expect("a call is running"));
        (self.world).remark(&format!("{:indent$}{rule}: {text}  [{place}]", ""));
    }
}
