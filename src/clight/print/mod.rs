//! Prints a unit as GNU C with the same behaviour.
//!
//! The text is a fixed point: translating and printing it again gives the same text. For that,
//! names that are already fit stay as they are, and everything is declared in the order in which
//! the printed code first mentions it.

mod data;
mod excerpt;
mod expressions;
mod names;
mod normalize;
mod statements;
mod types;

use super::{
    CompositeId, Definition, Function, GlobalId, Inlining, Layouts, Linkage, Object, Type, TypeId,
    Unit, usual_alignment,
};
use cranelift_entity::EntitySet;
use names::{Names, Scope};
use rustc_hash::FxHashMap;
use statements::{Lines, line};

pub use excerpt::{Excerpt, Line, excerpts};

const HEADER: &str = "\
/* Clight: signed arithmetic wraps, any type may access any object, and char is unsigned. */
#pragma GCC optimize (\"wrapv\", \"no-strict-aliasing\", \"fp-contract=off\")
";

struct Printer<'u> {
    unit: &'u Unit,
    layouts: &'u Layouts,
    names: Names,
    global_names: FxHashMap<GlobalId, String>,
    /// In the order of their first mention, like `composites`.
    globals: Vec<GlobalId>,
    mentioned: EntitySet<GlobalId>,
    composites: Vec<CompositeId>,
    tag_names: Names,
    /// The type's name, and those of its members.
    composite_names: FxHashMap<CompositeId, (String, Vec<String>)>,
    scope: Scope<'u>,
}

pub fn print(unit: &Unit) -> String {
    let unit = &normalize::normalize(unit.clone());
    let layouts = Layouts::new(unit);
    let mut printer = Printer::new(unit, &layouts, unit.globals.keys().collect());
    for (id, global) in &unit.globals {
        if global.definition != Definition::External
            && (global.linkage != Linkage::Internal || global.used)
        {
            printer.global_name(id);
        }
    }
    printer.text()
}

impl<'u> Printer<'u> {
    /// It can name only these globals.
    fn new(unit: &'u Unit, layouts: &'u Layouts, mut globals: Vec<GlobalId>) -> Self {
        let (mut names, mut global_names) = (Names::default(), FxHashMap::default());
        globals.sort_by_key(|&id| unit.globals[id].linkage == Linkage::Internal);
        for id in globals {
            global_names.insert(id, names.fresh(&unit.globals[id].name, "global"));
        }
        Printer {
            unit,
            layouts,
            names,
            global_names,
            globals: Vec::new(),
            mentioned: EntitySet::new(),
            composites: Vec::new(),
            tag_names: Names::default(),
            composite_names: FxHashMap::default(),
            scope: Scope::default(),
        }
    }

    /// Data comes last, so that no reader folds a constant object into the functions.
    fn text(&mut self) -> String {
        let [mut declarations, mut functions, mut objects] = [const { String::new() }; 3];
        let mut next = 0;
        while let Some(&id) = self.globals.get(next) {
            let initializer = match &self.unit.globals[id].definition {
                Definition::Object(object) => self.initializer(id, object),
                _ => None,
            };
            declarations += &self.declaration(id, initializer.is_some());
            if let Some(initializer) = initializer {
                objects += &format!("{} = {initializer};\n", self.heading(id));
            } else if let Definition::Function(function) = &self.unit.globals[id].definition {
                for line in self.function(id, function) {
                    functions.extend([&line.text, "\n"]);
                }
                functions.push('\n');
            }
            next += 1;
        }
        let sections = [
            HEADER.into(),
            self.composite_definitions(),
            declarations,
            functions,
            objects,
        ];
        let sections = sections.iter().filter(|section| !section.is_empty());
        sections
            .map(|section| section.trim_end().to_owned() + "\n")
            .collect::<Vec<_>>()
            .join("\n")
    }

    fn global_name(&mut self, id: GlobalId) -> String {
        if self.mentioned.insert(id) {
            self.globals.push(id);
        }
        self.global_names[&id].clone()
    }

    fn qualifier(&self, id: GlobalId) -> &'static str {
        let global = &self.unit.globals[id];
        match &global.definition {
            Definition::Object(Object {
                read_only: true, ..
            }) if self.unit.as_string(id).is_none() => "const ",
            Definition::Object(object) if object.watched == [(0, self.layouts.size(global.ty))] => {
                "volatile "
            }
            _ => "",
        }
    }

    fn storage(&self, id: GlobalId) -> &'static str {
        if self.unit.globals[id].linkage == Linkage::Internal {
            "static "
        } else {
            ""
        }
    }

    fn heading(&mut self, id: GlobalId) -> String {
        let global = &self.unit.globals[id];
        let (mut ty, mut name) = (global.ty, self.global_names[&id].clone());
        if let (Type::Array(element, 0), Definition::External) =
            (&self.unit.types[ty], &global.definition)
        {
            (ty, name) = (*element, name + "[]");
        }
        self.storage(id).to_owned() + &self.declarator(ty, self.qualifier(id), name)
    }

    fn declaration(&mut self, id: GlobalId, is_initialized_later: bool) -> String {
        let global = &self.unit.globals[id];
        let is_function = matches!(self.unit.types[global.ty], Type::Function(_));
        let is_external = global.definition == Definition::External;
        let is_extern = !is_function
            && global.linkage != Linkage::Internal
            && (is_external || is_initialized_later);
        let mut text = if is_extern { "extern " } else { "" }.to_owned() + &self.heading(id);
        if global.linkage != Linkage::Internal && global.name != self.global_names[&id] {
            text += &format!(" __asm__({})", data::quote(global.name.as_bytes()));
        }
        let usual = match global.linkage {
            _ if is_function => 4,
            _ if is_external || global.section.is_some() => self.unit.alignment(global.ty),
            Linkage::Weak => self.unit.alignment(global.ty),
            _ => self.usual_alignment(global.ty),
        };
        let inlining = match &global.definition {
            Definition::Function(function) => function.inlining,
            _ => Inlining::Unspecified,
        };
        let flags = [
            ("weak", global.linkage == Linkage::Weak),
            ("used", global.used),
            ("noreturn", global.no_return),
            ("noinline", inlining == Inlining::Never),
            ("always_inline", inlining == Inlining::Always),
        ];
        let mut attributes: Vec<String> = flags
            .iter()
            .filter(|flag| flag.1)
            .map(|flag| flag.0.into())
            .collect();
        attributes.extend(aligned(global.alignment, usual));
        attributes.extend(
            global
                .section
                .iter()
                .map(|name| format!("section({})", data::quote(name.as_bytes()))),
        );
        format!("{text}{};\n", attribute_list(attributes))
    }

    fn usual_alignment(&self, ty: TypeId) -> u32 {
        let is_buffer = match self.unit.types[ty] {
            Type::Array(element, _) => self.layouts.size(element) == 1,
            _ => false,
        };
        usual_alignment(self.layouts.size(ty), is_buffer).max(self.unit.alignment(ty))
    }

    fn function(&mut self, id: GlobalId, function: &'u Function) -> Vec<Line> {
        self.scope = Scope::new(function);

        for &temp in &function.parameters {
            self.temp_name(temp);
        }
        let parameters =
            types::parameter_list(self.take_declarations(), function.variadic.is_some());
        let heading = self.declarator(
            function.result,
            "",
            format!("{}({parameters})", self.global_names[&id]),
        );
        let inline = if matches!(function.inlining, Inlining::Suggested | Inlining::Always) {
            "inline "
        } else {
            ""
        };
        let (mut whole, mut body) = (Lines::default(), Lines::default());
        self.statements(&function.body, 1, &mut body);
        whole.position = Some(self.unit.globals[id].position);
        line(
            &mut whole,
            0,
            &format!("{}{inline}{heading}", self.storage(id)),
        );
        line(&mut whole, 0, "{");
        for declaration in self.take_declarations() {
            line(&mut whole, 1, &(declaration + ";"));
        }
        whole.done.append(&mut body.done);
        line(&mut whole, 0, "}");
        whole.done
    }
}

fn aligned(alignment: u32, usual: u32) -> Option<String> {
    (alignment != usual).then(|| format!("aligned({alignment})"))
}

fn attribute_list(attributes: impl IntoIterator<Item = String>) -> String {
    match Vec::from_iter(attributes).join(", ") {
        list if list.is_empty() => list,
        list => format!(" __attribute__(({list}))"),
    }
}
