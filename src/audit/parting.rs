//! Finds where a rejection lies, in the machine code and in the source.

use super::build::Build;
use super::code::{Code, Word, spell};
use super::invariants::Site;
use super::rejection::{Rejection, Stage, number_after};
use crate::bundle::certificate::{Body, Label};
use crate::clight::{ExprKind, Layouts, StatementKind};
use crate::object::{Executable, SectionKind};
use crate::ppc::Opcode;
use crate::source::Position;
use serde::Serialize;
use std::collections::BTreeSet;

/// A longer copy is a loop, and so has a label.
const LONGEST_PLAIN_COPY: u32 = 64;

#[derive(Serialize)]
pub struct Parting {
    stage: String,
    pub complaint: String,
    pub item: Option<usize>,
    /// Of the instructions or the byte where the checker stopped.
    pub addresses: Vec<u32>,
    /// Of the instructions that may have run since the two sides last agreed.
    path: Vec<u32>,
    /// Of the cut point whose equation fails.
    pub cut: Option<u32>,
    /// What the executable has at the place, if machine.sexp says otherwise.
    in_executable: Option<String>,
    /// Where a rejection above the machine code lies: at this statement or soon after it.
    #[serde(skip)]
    pub statement: Option<Position>,
}

pub fn locate(build: &Build, file: &[u8], reason: &str) -> Parting {
    let rejection = Rejection::parse(reason);
    let item_at = |address| build.place_at(address)?.item;
    let mut parting = Parting {
        stage: match rejection.stage {
            Stage::MachineCode => "Simulation of the machine code".into(),
            stage @ (Stage::Simulation(round) | Stage::Rewriting(round)) => {
                format!("{}, round {round}", stage.name())
            }
            stage => stage.name().into(),
        },
        complaint: rejection.complaint.into(),
        item: rejection.subject.or(rejection.place).and_then(item_at),
        addresses: Vec::from_iter(rejection.place),
        path: Vec::new(),
        cut: rejection.cut,
        in_executable: rejection
            .place
            .and_then(|place| disagreement(build, file, place)),
        statement: None,
    };
    let Some(number) = parting.item else {
        return parting;
    };
    match (rejection.stage, &Code::of(build, number)) {
        (Stage::MachineCode, Some(code)) => parting.trace(build, number, code, rejection.place),
        (Stage::Simulation(round) | Stage::Rewriting(round), _) => {
            parting.statement = statement_at(build, number, round, rejection.complaint);
        }
        _ => {}
    }
    parting
}

fn disagreement(build: &Build, file: &[u8], address: u32) -> Option<String> {
    let (machine, start) = (&build.parts.machine, address & !3);
    let bytes = Executable::parse(file).ok()?.loaded(start, 4)?;
    let word = u32::from_be_bytes(bytes.try_into().ok()?);
    let byte = bytes[address as usize % 4];
    (machine.byte(address) != Some(byte)).then_some(())?;
    Some(match machine.section_at(address)?.kind {
        SectionKind::Code => format!("the word {word:08x} ({})", spell(word)),
        _ => format!("the byte {byte:02x}"),
    })
}

/// Whether the word is of the kind that the complaint says the machine code stands at.
fn is_meant(word: &Word, complaint: &str) -> bool {
    let what = complaint.rsplit("where the target has").next();
    let says = |words| what.is_some_and(|what| what.contains(words));
    let Some(opcode) = word.opcode() else {
        return false;
    };
    let mnemonic = opcode.form().mnemonic;
    match opcode {
        Opcode::Bl | Opcode::Bcctrl => says("a call"),
        Opcode::B => says("a call") && word.meaning.is_some(),
        Opcode::Bcctr => says("a call") || says("a jump table"),
        Opcode::Bclr => says("a return") || says("a branch") && word.falls_through(),
        Opcode::Bc => says("a branch"),
        _ if mnemonic.starts_with("st") => says(" store"),
        _ => says(" load") && (mnemonic.starts_with('l') || mnemonic.starts_with("div")),
    }
}

impl Parting {
    /// The checker names the last label that it passed, and went on from there in a straight line.
    fn trace(&mut self, build: &Build, number: usize, code: &Code, label: Option<u32>) {
        let Some(first) = label.and_then(|address| code.index_of(address)) else {
            return;
        };
        let mut predecessors = vec![Vec::new(); code.words.len()];
        for (index, word) in code.words.iter().enumerate() {
            (word.successors.iter()).for_each(|&next| predecessors[next].push(index));
        }
        let goes_on = |&index: &usize| index == first || predecessors[index] == [index - 1];
        let mut path: BTreeSet<_> = (first..code.words.len()).take_while(goes_on).collect();
        let words = path.iter().map(|&index| &code.words[index]);
        let meant = words.filter(|word| self.cut.is_none() && is_meant(word, &self.complaint));
        self.addresses = meant.map(|word| word.address).collect();
        let cuts = build.evidence(&build.items[number]).map(|each| &each.cuts);
        let mut pending = vec![first];
        while let Some(index) = pending.pop() {
            if !cuts.is_some_and(|cuts| cuts.contains_key(&(index as u32))) {
                let earlier = predecessors[index].iter().copied();
                pending.extend(earlier.filter(|&earlier| path.insert(earlier)));
            }
        }
        self.path = path.iter().map(|&at| code.words[at].address).collect();
    }
}

/// Follows the label in a complaint back through the rounds, to the statement that it came from.
fn statement_at(build: &Build, number: usize, round: usize, complaint: &str) -> Option<Position> {
    let item = &build.items[number];
    let evidence = build.evidence(item)?;
    let label = number_after(complaint, "label ").or(number_after(complaint, "block "))?;
    let round = round.checked_sub(1)?;
    let mut site = Site { round, label };
    let lowered: Label = loop {
        let Some(cut) = site.cuts(evidence).next() else {
            return Some(build.global(item).position);
        };
        match site.before(cut) {
            Some(earlier) => site = earlier,
            None => break cut.source_label,
        }
    };
    let (layouts, mut labels) = (Layouts::new(&build.parts.units[item.unit]), Vec::new());
    number_labels(build, &layouts, (number, &evidence.body), &mut labels);
    labels.get((lowered as usize / 2).checked_sub(1)?).copied()
}

/// The statement of each label, in the order of `export/lowering.md`.
fn number_labels(
    build: &Build,
    layouts: &Layouts,
    (number, body): (usize, &Body),
    labels: &mut Vec<Position>,
) {
    let item = &build.items[number];
    let Some(function) = build.function(item) else {
        return;
    };
    let (first_named, mut choices) = (labels.len() + 2, body.calls.iter());
    labels.resize(
        first_named + function.labels.len(),
        build.global(item).position,
    );
    function.body.walk(&mut |statement| {
        let mut count = 0;
        match &statement.kind {
            StatementKind::If(test, ..) => {
                count = 3;
                test.walk(&mut |part| {
                    count += 2 * usize::from(matches!(part.kind, ExprKind::Conditional(..)));
                });
            }
            StatementKind::Loop(..) => count = 3,
            StatementKind::Switch(_, cases) => count = 1 + cases.len(),
            StatementKind::Assign(target, _) => {
                count = usize::from(layouts.size(target.ty) > LONGEST_PLAIN_COPY);
            }
            StatementKind::Label(label) => {
                labels[first_named + label.as_u32() as usize] = statement.position;
            }
            StatementKind::Call(_, callee, _) => {
                if let Some(inlined) = build.inlined(item, callee, choices.next()) {
                    number_labels(build, layouts, inlined, labels);
                }
            }
            _ => {}
        }
        labels.resize(labels.len() + count, statement.position);
    });
}
