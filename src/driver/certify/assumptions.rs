//! Finds the library functions that cannot honour the library contract, which says that a call
//! returns once, to its caller, and runs none of the program's code.

use super::checker::Accepted;
use crate::clight::{Type, Unit};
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

/// The functions of a unit that have a pointer to a function as a parameter.
fn takes_callbacks(unit: &Unit) -> impl Iterator<Item = &str> {
    let is_callback = |&ty| {
        let target = unit.types.get(ty).and_then(Type::pointee);
        matches!(
            target.and_then(|target| unit.types.get(target)),
            Some(Type::Function(_))
        )
    };
    let globals = unit
        .globals
        .values()
        .filter(move |global| match unit.types.get(global.ty) {
            Some(Type::Function(signature)) => signature.parameters.iter().any(is_callback),
            _ => false,
        });
    globals.map(|global| global.name.as_str())
}
