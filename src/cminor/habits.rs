//! What a unit's text suggests about values at run time. None of it is certain: code that relies on
//! it must test it first.

use super::survey::Survey;
use crate::clight::GlobalId;
use crate::csharpminor::{Expr, Object};
use crate::words::Atom;
use cranelift_entity::{EntitySet, SecondaryMap};

#[derive(Default)]
pub struct Habits {
    /// By function and parameter: the constant that all direct calls pass.
    arguments: SecondaryMap<GlobalId, Option<Vec<Option<Atom>>>>,
    assigned: EntitySet<GlobalId>,
}

impl Habits {
    pub(super) fn new<'a>(surveys: impl Iterator<Item = &'a Survey<'a>>) -> Habits {
        let mut habits = Habits::default();
        for survey in surveys {
            habits.assigned.extend(survey.assigned.iter().copied());
            for call in survey.calls.iter().map(|site| site.call) {
                let Some(callee) = call.direct else { continue };
                let passed = call.arguments.iter().map(|(_, value)| constant(value));
                let agreed = habits.arguments[callee].get_or_insert(passed.clone().collect());
                for (value, other) in agreed.iter_mut().zip(passed) {
                    *value = value.filter(|_| *value == other);
                }
            }
        }
        habits
    }

    pub fn arguments(&self, function: GlobalId) -> &[Option<Atom>] {
        self.arguments[function].as_deref().unwrap_or_default()
    }

    /// Whether some store names the object. It may still be written through a pointer.
    pub fn is_assigned(&self, object: GlobalId) -> bool {
        self.assigned.contains(object)
    }
}

fn constant(value: &Expr) -> Option<Atom> {
    match value {
        Expr::Const(number) => Some(Atom::Const(*number)),
        Expr::Address(Object::Global(global)) => Some(Atom::symbol((*global).into(), 0)),
        _ => None,
    }
}
