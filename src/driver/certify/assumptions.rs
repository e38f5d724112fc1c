//! Finds the library functions that cannot honour the library contract, which says that a call
//! returns once, to its caller, and runs none of the program's code.

use super::checker::Accepted;
use crate::clight::{Definition, Expr, ExprKind, Global, StatementKind, Type, TypeId, Unit};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

const KNOWN: [(&str, &str); 4] = [
    (
        "setjmp _setjmp __sigsetjmp sigsetjmp getcontext vfork",
        "returns twice",
    ),
    (
        "longjmp _longjmp siglongjmp __longjmp_chk setcontext swapcontext pthread_exit",
        "leaves other calls without returning",
    ),
    (
        "qsort qsort_r bsearch atexit at_quick_exit on_exit signal sigaction makecontext",
        CALLS_BACK,
    ),
    ("pthread_create thrd_create clone", STARTS_THREAD),
];

const CALLS_BACK: &str = "may call back into the program";
const STARTS_THREAD: &str = "starts a thread";

/// Each such function that the program uses, with the reason.
pub fn outside_contract(accepted: &Accepted, units: &[Unit]) -> BTreeMap<String, &'static str> {
    let is_used = |name: &String| accepted.library_functions.binary_search(name).is_ok();
    let with_callbacks = units.iter().flat_map(takes_callbacks);
    let with_callbacks = with_callbacks.map(|name| (name.to_owned(), CALLS_BACK));
    let known = KNOWN
        .iter()
        .flat_map(|&(names, reason)| names.split(' ').map(move |name| (name.to_owned(), reason)));
    with_callbacks
        .chain(known)
        .filter(|(name, _)| is_used(name))
        .collect()
}

/// One of those that can run the program's own functions, unless the address of none is taken.
pub fn caller_back(
    outside: &BTreeMap<String, &str>,
    accepted: &Accepted,
    units: &[Unit],
) -> Option<String> {
    let takes_address = |unit: &Unit| {
        let mentions = (unit.globals.values()).flat_map(|global| global.definition.mentions());
        let taken = mentions.filter(|&(_, is_called)| !is_called);
        let mut taken = taken.filter_map(|(id, _)| unit.globals.get(id));
        taken.any(|global| accepted.functions.contains(&global.name))
    };
    let runs_code = |reason: &str| [CALLS_BACK, STARTS_THREAD].contains(&reason);
    let (name, _) = outside.iter().find(|(_, reason)| runs_code(reason))?;
    units.iter().any(takes_address).then(|| name.clone())
}

/// The functions through whose parameters a function can be reached, or that are handed one.
fn takes_callbacks(unit: &Unit) -> Vec<&str> {
    let holders = function_holders(unit);
    let signature = |global: &Global| match unit.types.get(global.ty) {
        Some(Type::Function(signature)) => Some(signature),
        _ => None,
    };
    let mut takers: Vec<&Global> = unit.globals.values().collect();
    takers.retain(|global| {
        signature(global).is_some_and(|own| own.parameters.iter().any(|ty| holders.contains(ty)))
    });
    for global in unit.globals.values() {
        let Definition::Function(function) = &global.definition else {
            continue;
        };
        function.body.walk(&mut |statement| {
            if let StatementKind::Call(_, callee, arguments) = &statement.kind
                && let Some(callee) = callee.as_global().and_then(|id| unit.globals.get(id))
                && arguments.iter().any(|argument| is_function(unit, argument))
            {
                takers.push(callee);
            }
        });
    }
    takers.iter().map(|global| global.name.as_str()).collect()
}

/// Whether the value is a function or a pointer to one, perhaps cast to something else.
fn is_function(unit: &Unit, mut value: &Expr) -> bool {
    while let ExprKind::Cast(inner) = &value.kind {
        value = inner;
    }
    let ty = unit.types.get(value.ty);
    let target = ty
        .and_then(Type::pointee)
        .map_or(ty, |target| unit.types.get(target));
    matches!(target, Some(Type::Function(_)))
}

/// The types from which pointers, elements and members lead to a function.
fn function_holders(unit: &Unit) -> FxHashSet<TypeId> {
    let mut containers = FxHashMap::<TypeId, Vec<TypeId>>::default();
    let mut pending = Vec::new();
    for (id, ty) in &unit.types {
        let composite = ty.composite().and_then(|id| unit.composites.get(id));
        let members = composite.iter().flat_map(|each| &each.members);
        for part in members.map(|member| member.ty).chain(ty.pointee()) {
            containers.entry(part).or_default().push(id);
        }
        pending.extend(matches!(ty, Type::Function(_)).then_some(id));
    }
    let mut holders = FxHashSet::default();
    while let Some(ty) = pending.pop() {
        holders.insert(ty);
        pending.extend(containers.remove(&ty).unwrap_or_default());
    }
    holders
}
