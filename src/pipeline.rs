//! Takes each function of a unit from Clight to machine code, and puts its certificate together.

use crate::clight::{GlobalId, Unit};
use crate::cminor::{InlineLimits, Program};
use crate::optimize::{Budget, Guesser, Statics, optimize};
use crate::ppc::{Anchors, CompiledFunction};
use crate::source::{Diagnostic, Severity};
use crate::ssa::Derived;
use crate::{emit, flat, select};
use rayon::prelude::*;
use std::fmt::Display;

/// What the `-O` options ask for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Level {
    #[default]
    None,
    Basic,
    Full,
    Size,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub level: Level,
    /// Whether optimised code may release its frame before a last call.
    pub sibling_calls: bool,
    /// Whether to write certificates. The code is the same either way.
    pub certify: bool,
}

/// The forms between Clight and assembly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Stage {
    Csharpminor,
    Cminor,
    Flat,
    Ssa,
    Optimized,
    Selected,
}

pub struct Compiled {
    pub global: GlobalId,
    pub code: CompiledFunction,
    /// The whole `(function ...)` item, or nothing if none was asked for.
    pub certificate: String,
}

/// In the order of the globals. An internal function that nothing refers to is left out.
pub fn compile_unit(
    unit: &Unit,
    anchors: &Anchors,
    options: &Options,
) -> Result<Vec<Compiled>, Diagnostic> {
    let pipeline = Pipeline::new(unit, anchors, *options, None);
    let functions = pipeline.program.emitted().par_iter();
    let outcomes: Vec<_> = functions.map(|&global| pipeline.compile(global)).collect();
    let finish = |(outcome, &global): (Result<_, String>, &GlobalId)| {
        outcome.map_err(|problem| diagnose(unit, global, &problem))
    };
    (outcomes.into_iter().zip(pipeline.program.emitted()))
        .map(finish)
        .collect()
}

/// The text form of each function at one stage.
pub fn print_stage(unit: &Unit, anchors: &Anchors, options: &Options, stage: Stage) -> String {
    let pipeline = Pipeline::new(unit, anchors, *options, Some(stage));
    let program = &pipeline.program;
    let mut text = String::new();
    for (global, declared) in &unit.globals {
        let (number, name) = (global.as_u32(), declared.name.escape_debug());
        let form = match (stage, program.csharpminor(global)) {
            (Stage::Csharpminor, Some(function)) => function.to_string(),
            _ if program.emitted().binary_search(&global).is_err() => String::new(),
            _ => pipeline.compile(global).err().unwrap_or_default(),
        };
        text += &format!("symbol{number} is {name}\n{form}");
        text += if form.is_empty() { "" } else { "\n" };
    }
    text
}

fn diagnose(unit: &Unit, global: GlobalId, problem: &str) -> Diagnostic {
    let function = &unit.globals[global];
    Diagnostic {
        severity: Severity::Error,
        message: format!("cannot compile `{}`: {problem}", function.name),
        file: unit.files[function.position.file].clone(),
        line: function.position.line,
        column: function.position.column,
    }
}

struct Pipeline<'a> {
    unit: &'a Unit,
    anchors: &'a Anchors,
    program: Program<'a>,
    statics: Statics<'a>,
    /// `None` if nothing is optimised.
    budget: Option<Budget>,
    options: Options,
    last_stage: Option<Stage>,
}

impl<'a> Pipeline<'a> {
    fn new(
        unit: &'a Unit,
        anchors: &'a Anchors,
        options: Options,
        last_stage: Option<Stage>,
    ) -> Self {
        let (inlining, budget) = match options.level {
            Level::None => (None, None),
            Level::Basic | Level::Size => (Some(InlineLimits::SMALL), Some(Budget::SMALL)),
            Level::Full => (Some(InlineLimits::FAST), Some(Budget::FAST)),
        };
        Pipeline {
            unit,
            anchors,
            program: Program::new(unit, inlining),
            statics: Statics::new(unit),
            budget,
            options,
            last_stage,
        }
    }

    fn guesser(&self, global: GlobalId) -> Guesser<'_> {
        let function = self.program.csharpminor(global).expect("it is a function");
        let kinds: Vec<_> =
            (function.parameters.iter().map(|&temp| function.temps[temp])).collect();
        let habits = &self.program.habits;
        let arguments = flat::word_arguments(&kinds).zip(habits.arguments(global));
        Guesser {
            statics: &self.statics,
            habits,
            arguments: arguments
                .filter_map(|(place, &value)| place.zip(value))
                .collect(),
        }
    }

    /// Stops the function's compilation with its text, if this is the last stage.
    fn reach(&self, stage: Stage, form: &impl Display) -> Result<(), String> {
        match self.last_stage == Some(stage) {
            true => Err(form.to_string()),
            false => Ok(()),
        }
    }

    /// `Err` says why there is no code: what is wrong, or the text of the last stage.
    fn compile(&self, global: GlobalId) -> Result<Compiled, String> {
        let Options {
            level,
            sibling_calls,
            certify,
        } = self.options;
        let context = select::Context {
            unit: self.unit,
            global,
            anchors: self.anchors,
            optimize: level != Level::None,
            for_speed: level == Level::Full,
            for_size: level == Level::Size,
            sibling_calls,
            calls_setjmp: self.program.calls_setjmp(global),
        };
        let mut certificate = String::new();
        let cminor = self.program.cminor(global)?;
        self.reach(Stage::Cminor, &cminor)?;
        if certify {
            certificate = format!("(function {}\n{}", global.as_u32(), cminor.hints());
        }
        let flat::Lowered { function, labels } = flat::build(cminor);
        self.reach(Stage::Flat, &function)?;
        let ssa = Derived::new(function, certify, |block| labels[block]);
        let ssa = ssa.rebuild();
        self.reach(Stage::Ssa, &ssa.function)?;
        let mut journal = match self.budget {
            Some(budget) => optimize(ssa, &self.guesser(global), budget, &mut certificate),
            None => ssa.open(&mut certificate),
        };
        self.reach(Stage::Optimized, &journal)?;
        let selected = select::select(&mut journal, &context, certify);
        self.reach(Stage::Selected, &selected)?;
        if certify {
            journal.close(&mut certificate);
        }
        let code = emit::compile(selected, &context, certify.then_some(&mut certificate))?;
        if certify {
            certificate.push_str(")\n");
        }
        Ok(Compiled {
            global,
            code,
            certificate,
        })
    }
}
