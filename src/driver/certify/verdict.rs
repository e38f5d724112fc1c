//! A verdict, and how it reads to a person.

use super::cache::{CHECKER, PROOFS};
use super::checker::{Accepted, Answer, INDIRECT_CALLS};
use crate::driver::failure::{Failure, Outcome};
use crate::source::printable;
use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

pub const NO_MAIN: &str = "no certified unit defines main, so the theorem covers no run";

/// Something that a build can pass or fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Test {
    Certificate,
    Kernel,
    Coqchk,
    Stack,
    LibraryPolicy,
    Source,
}

impl Test {
    /// What holds if it is passed.
    pub fn claim(self) -> &'static str {
        match self {
            Test::Certificate => "the extracted checker accepts the certificate",
            Test::Kernel => "coqc proves the theorem for this program",
            Test::Coqchk => "coqchk confirms that proof",
            Test::Stack => "the stack bound is within the limit",
            Test::LibraryPolicy => "every library function in use is allowed",
            Test::Source => "the given C files translate to the bundle's Clight",
        }
    }
}

pub struct Verdict {
    pub name: String,
    pub by_kernel: bool,
    /// Those that were run, in order.
    pub tests: Vec<(Test, Answer)>,
    /// The file and line that the checker's rejection is about.
    pub place: Option<(String, u32)>,
    /// What the bundle tells of the instructions and statements where it stopped.
    pub details: Vec<String>,
    /// Empty if the checker said no.
    pub accepted: Accepted,
    pub outside_contract: BTreeMap<String, &'static str>,
    /// The options with which `--source` translated each file.
    pub source_options: Vec<String>,
}

impl Accepted {
    pub fn stack(&self) -> String {
        match (self.stack_bound, self.stack_cycle.first()) {
            (Some(bytes), _) => format!("at most {bytes} bytes, plus what the library uses"),
            (None, Some(first)) => {
                format!(
                    "unbounded, by the cycle {} -> {first}",
                    self.stack_cycle.join(" -> ")
                )
            }
            (None, None) => "without a proved bound".into(),
        }
    }
}

impl Verdict {
    pub(super) fn new(name: &Path, by_kernel: bool) -> Verdict {
        Verdict {
            name: name.display().to_string(),
            by_kernel,
            tests: Vec::new(),
            place: None,
            details: Vec::new(),
            accepted: Accepted::default(),
            outside_contract: BTreeMap::new(),
            source_options: Vec::new(),
        }
    }

    /// Notes an answer, and hands on what came with a yes.
    pub fn record<T>(&mut self, test: Test, answer: Answer<T>) -> Option<T> {
        self.tests
            .push((test, answer.as_ref().map(drop).map_err(String::clone)));
        answer.ok()
    }

    pub fn passed(&self, test: Test) -> bool {
        self.tests.contains(&(test, Ok(())))
    }

    pub fn reasons(&self) -> impl Iterator<Item = &str> {
        self.tests
            .iter()
            .filter_map(|(_, answer)| answer.as_ref().err().map(String::as_str))
    }

    pub fn is_certified(&self) -> bool {
        let decisive = if self.by_kernel {
            Test::Kernel
        } else {
            Test::Certificate
        };
        self.passed(decisive) && self.reasons().next().is_none()
    }

    pub fn outcome(&self) -> Outcome {
        self.is_certified().then_some(()).ok_or(Failure::Reported)
    }

    /// Prints it on standard error, which leaves standard output to the program or the build.
    pub fn announce(&self, quiet: bool) -> Outcome {
        if !(quiet && self.is_certified()) {
            eprint!("{self}");
        }
        self.outcome()
    }

    pub fn trusted(&self) -> Vec<String> {
        let always = [
            "the preprocessor",
            "the C-to-Clight front end",
            "the semantics of Clight and of PowerPC",
            "start-up code",
            "Coq",
        ];
        let mut trusted = Vec::from(always.map(String::from));
        if !self.by_kernel {
            trusted.extend(["extraction".into(), "OCaml".into()]);
        }
        for product in [&CHECKER]
            .into_iter()
            .chain(self.by_kernel.then_some(&PROOFS))
        {
            trusted.extend(product.replacement().map(|path| {
                format!(
                    "the {} at {} (from {})",
                    product.name,
                    path.display(),
                    product.variable
                )
            }));
        }
        trusted
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (name, accepted) = (printable(&self.name), &self.accepted);
        if !self.is_certified() {
            for reason in self.reasons() {
                writeln!(out, "rejected: {name}: {}", printable(reason))?;
            }
            for detail in &self.details {
                writeln!(out, "  {}", printable(detail))?;
            }
            return self.place.iter().try_for_each(|(file, line)| {
                writeln!(out, "  the function is at {}:{line}", printable(file))
            });
        }
        let count = accepted.functions.len();
        let plural = if count == 1 { "" } else { "s" };
        let judge = if self.by_kernel {
            "Coq's kernel"
        } else {
            "the extracted checker"
        };
        writeln!(
            out,
            "certified: {name}, {count} function{plural}, by {judge}"
        )?;
        let mut row = |label: &str, items: &[String]| match items {
            [] => Ok(()),
            _ => writeln!(out, "  {label}: {}", printable(&items.join(", "))),
        };
        if accepted.lacks_main {
            row("warning", &[NO_MAIN.into()])?;
        }
        let further = self.tests.iter().map(|(test, _)| *test);
        let further = further.filter(|test| !matches!(test, Test::Certificate | Test::Kernel));
        row(
            "also checked",
            &Vec::from_iter(further.map(|test| test.claim().into())),
        )?;
        row("C translated with", &self.source_options)?;
        row("stack", &[accepted.stack()])?;
        if accepted.has_indirect_calls {
            row("assumed for the stack", &[INDIRECT_CALLS.into()])?;
        }
        row("assumed library functions", &accepted.library_functions)?;
        row("assumed library data", &accepted.library_objects)?;
        row("assumed helpers of libgcc", &accepted.helpers)?;
        let outside = self.outside_contract.iter();
        let outside = outside.map(|(name, reason)| format!("{name} ({reason})"));
        row("outside the library contract", &Vec::from_iter(outside))?;
        row("trusted", &self.trusted())
    }
}
