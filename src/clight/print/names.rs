//! Turns any names into distinct C identifiers.

use super::{Printer, aligned, attribute_list};
use crate::clight::{Function, LabelId, LocalId, TempId};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

/// Keywords in some dialect only, and macros that gcc defines for this target.
const RESERVED: [&str; 9] = [
    "asm", "typeof", "inline", "restrict", "linux", "unix", "PPC", "powerpc", "vector",
];

/// The names that are taken, each with the last number that was tried after it.
#[derive(Default)]
pub(super) struct Names(FxHashMap<String, u32>);

impl Names {
    pub fn fresh(&mut self, wish: &str, fallback: &str) -> String {
        self.fresh_apart_from(&Names::default(), wish, fallback)
    }

    fn fresh_apart_from(&mut self, outer: &Names, wish: &str, fallback: &str) -> String {
        let wish = wish
            .trim_start_matches('.')
            .replace("__va_list_tag", "va_list_tag");
        let mut stem = wish.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let mut is_fit = !stem.is_empty() && !RESERVED.contains(&stem.as_str());
        if stem.is_empty() || stem.starts_with(|first: char| first.is_ascii_digit()) {
            stem.insert_str(0, fallback);
        }
        let mut name = stem.clone();
        while !is_fit || self.0.contains_key(&name) || outer.0.contains_key(&name) {
            let number = self.0.entry(stem.clone()).or_default();
            *number += 1;
            name = format!("{stem}{}{number}", if wish.is_empty() { "" } else { "_" });
            is_fit = true;
        }
        self.0.insert(name.clone(), 0);
        name
    }
}

enum Variable {
    Temp(TempId),
    Local(LocalId),
}

/// The names within one function, given out as they are first printed.
#[derive(Default)]
pub(super) struct Scope<'u> {
    function: Option<&'u Function>,
    declared: Vec<Variable>,
    /// The locals that are used otherwise than by a volatile access.
    pub plain: EntitySet<LocalId>,
    variables: Names,
    temps: SecondaryMap<TempId, String>,
    locals: SecondaryMap<LocalId, String>,
    label_names: Names,
    labels: SecondaryMap<LabelId, String>,
}

impl<'u> Scope<'u> {
    pub fn new(function: &'u Function) -> Self {
        Scope {
            function: Some(function),
            ..Scope::default()
        }
    }

    pub fn function(&self) -> &'u Function {
        self.function
            .expect("only a function has variables and statements")
    }

    pub fn take_temp_names(&mut self) -> SecondaryMap<TempId, String> {
        std::mem::take(&mut self.temps)
    }

    pub fn label_name(&mut self, label: LabelId) -> String {
        if self.labels[label].is_empty() {
            self.labels[label] = self
                .label_names
                .fresh(&self.function().labels[label], "label");
        }
        self.labels[label].clone()
    }
}

impl Printer<'_> {
    /// Of the variables that have been named since the last call.
    pub(super) fn take_declarations(&mut self) -> Vec<String> {
        let function = self.scope.function();
        let declared = std::mem::take(&mut self.scope.declared);
        let declare = |variable| match variable {
            Variable::Temp(id) => {
                self.declarator(function.temps[id].ty, "", self.scope.temps[id].clone())
            }
            Variable::Local(id) => {
                let local = &function.locals[id];
                let qualifier = if self.scope.plain.contains(id) {
                    ""
                } else {
                    "volatile "
                };
                self.declarator(local.ty, qualifier, self.scope.locals[id].clone())
                    + &attribute_list(aligned(local.alignment, self.usual_alignment(local.ty)))
            }
        };
        declared.into_iter().map(declare).collect()
    }

    pub(super) fn temp_name(&mut self, id: TempId) -> String {
        if self.scope.temps[id].is_empty() {
            let temp = &self.scope.function().temps[id];
            let name = self
                .scope
                .variables
                .fresh_apart_from(&self.names, &temp.name, "t");
            self.scope.declared.push(Variable::Temp(id));
            self.scope.temps[id] = name;
        }
        self.scope.temps[id].clone()
    }

    pub(super) fn local_name(&mut self, id: LocalId) -> String {
        if self.scope.locals[id].is_empty() {
            let local = &self.scope.function().locals[id];
            let name = self
                .scope
                .variables
                .fresh_apart_from(&self.names, &local.name, "room");
            self.scope.declared.push(Variable::Local(id));
            self.scope.locals[id] = name;
        }
        self.scope.locals[id].clone()
    }
}
