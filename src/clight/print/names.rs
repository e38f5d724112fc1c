//! Turns any names into distinct C identifiers.

use super::{Printer, aligned, attribute_list};
use crate::clight::{Function, LabelId, LocalId, TempId};
use cranelift_entity::SecondaryMap;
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

/// The names within one function, given out as they are first printed.
#[derive(Default)]
pub(super) struct Scope<'u> {
    function: Option<&'u Function>,
    pub declarations: Vec<String>,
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
    pub(super) fn temp_name(&mut self, id: TempId) -> String {
        if self.scope.temps[id].is_empty() {
            let temp = &self.scope.function().temps[id];
            let name = self
                .scope
                .variables
                .fresh_apart_from(&self.names, &temp.name, "t");
            let declaration = self.declarator(temp.ty, "", name.clone());
            self.scope.declarations.push(declaration);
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
            let attributes =
                attribute_list(aligned(local.alignment, self.usual_alignment(local.ty)));
            let declaration = self.declarator(local.ty, "", name.clone()) + &attributes;
            self.scope.declarations.push(declaration);
            self.scope.locals[id] = name;
        }
        self.scope.locals[id].clone()
    }
}
