//! Prints each definition by itself, so that its text does not depend on the rest of the unit.

use super::{Printer, normalize};
use crate::clight::{Definition, GlobalId, Layouts, TempId, Unit};
use crate::source::Position;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;

pub struct Line {
    /// `None` for braces and declarations.
    pub position: Option<Position>,
    pub text: String,
}

pub struct Excerpt {
    pub lines: Vec<Line>,
    /// The types and the declarations that it needs, its own among them.
    pub context: String,
    /// What it calls a function's temps.
    pub temps: SecondaryMap<TempId, String>,
}

pub fn excerpts(unit: &Unit) -> PrimaryMap<GlobalId, Excerpt> {
    let unit = &normalize::normalize(unit.clone());
    let layouts = Layouts::new(unit);
    let excerpt = |id: GlobalId| {
        let mentions = unit.globals[id].definition.mentions().into_iter();
        let (named, mut seen) = (mentions.map(|(other, _)| other), FxHashSet::default());
        let named = [id].into_iter().chain(named).filter(|&id| seen.insert(id));
        Printer::new(unit, &layouts, named.collect()).excerpt(id)
    };
    unit.globals.keys().map(excerpt).collect()
}

impl Printer<'_> {
    fn excerpt(&mut self, id: GlobalId) -> Excerpt {
        let global = &self.unit.globals[id];
        self.global_name(id);
        let lines = match &global.definition {
            Definition::External => Vec::new(),
            Definition::Function(function) => self.function(id, function),
            Definition::Object(object) => {
                let value = self.initializer(id, object);
                let value = value.map_or(String::new(), |value| format!(" = {value}"));
                let line = |text: &str| Line {
                    position: Some(global.position),
                    text: text.into(),
                };
                let text = format!("{}{value};", self.heading(id));
                text.lines().map(line).collect()
            }
        };
        let mentioned = self.globals.clone().into_iter();
        let declarations: String = mentioned.map(|id| self.declaration(id, false)).collect();
        Excerpt {
            lines,
            context: self.composite_definitions() + &declarations,
            temps: self.scope.take_temp_names(),
        }
    }
}
