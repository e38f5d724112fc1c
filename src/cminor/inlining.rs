//! Decides which calls are inlined, callees first, and so which functions need code of their own.

use super::habits::Habits;
use super::survey::{CallSite, Survey, call_size};
use super::tails::tail_calls;
use super::translate::object_size;
use crate::clight::{Definition, GlobalId, Initializer, Inlining, Layouts, Linkage, Unit};
use crate::csharpminor::{self, Expr, Object};
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rayon::prelude::*;

/// By how many instructions one inlined call may grow the code.
#[derive(Clone, Copy)]
pub struct InlineLimits {
    pub growth: u32,
    /// Added for a call in a loop, and again for a function that is declared `inline`.
    pub bonus: u32,
    /// The size up to which a function is inlined into itself.
    pub recursion: u32,
}

impl InlineLimits {
    pub const SMALL: InlineLimits = InlineLimits {
        growth: 0,
        bonus: 0,
        recursion: 0,
    };
    pub const FAST: InlineLimits = InlineLimits {
        growth: 14,
        bonus: 44,
        recursion: 100,
    };
}

/// The checker's limit.
const DEEPEST: u32 = 100;
/// A function of this size takes in only calls that do not grow it.
const LARGEST_CALLER: u32 = 3000;
/// Not even `always_inline` grows a function further: nested calls could double it at each level.
const LARGEST_FUNCTION: u32 = 200_000;
/// A larger frame would take stack on all the caller's paths, and at each level of a recursion.
const LARGEST_INLINED_FRAME: u64 = 512;

const MOST_RECURSIVE_LEVELS: u32 = 3;

const RETURNS_TWICE: [&str; 7] = [
    "setjmp",
    "_setjmp",
    "sigsetjmp",
    "__sigsetjmp",
    "savectx",
    "vfork",
    "getcontext",
];

/// A function with all that is inlined into it.
#[derive(Clone, Default)]
pub(super) struct Expansion {
    /// For each call, in the order of the text.
    pub inlined: Vec<bool>,
    /// How many levels of its own recursion are inlined, in its own code only.
    pub levels: u32,
    size: u32,
    pub frame: u64,
    depth: u32,
    calls_setjmp: bool,
}

/// A unit's functions in C#minor, with the decisions that concern more than one.
pub struct Program<'a> {
    pub(super) unit: &'a Unit,
    pub(super) layouts: Layouts,
    pub(super) optimize: bool,
    pub(super) functions: PrimaryMap<GlobalId, Option<csharpminor::Function>>,
    pub(super) expansions: SecondaryMap<GlobalId, Expansion>,
    pub(super) object_sizes: PrimaryMap<GlobalId, u32>,
    pub habits: Habits,
    emitted: Vec<GlobalId>,
}

impl<'a> Program<'a> {
    /// Without limits, only `always_inline` functions are inlined.
    pub fn new(unit: &'a Unit, limits: Option<InlineLimits>) -> Self {
        let layouts = Layouts::new(unit);
        let translated = (unit.globals.values().as_slice().par_iter()).map(|global| {
            let Definition::Function(function) = &global.definition else {
                return None;
            };
            Some(csharpminor::translate(unit, &layouts, function))
        });
        let functions: PrimaryMap<_, _> = translated.collect::<Vec<_>>().into();
        let mut planner = Planner::new(unit, &functions, limits);
        unit.globals.keys().for_each(|global| planner.plan(global));
        let emitted = planner.emitted();
        let habits = Habits::new(planner.surveys.values());
        let sizes = (unit.globals.values()).map(|global| object_size(&global.definition));
        Program {
            unit,
            layouts,
            optimize: limits.is_some(),
            object_sizes: sizes.collect(),
            expansions: planner.expansions,
            functions,
            habits,
            emitted,
        }
    }

    /// The functions that need code of their own, in order.
    pub fn emitted(&self) -> &[GlobalId] {
        &self.emitted
    }

    pub fn csharpminor(&self, global: GlobalId) -> Option<&csharpminor::Function> {
        self.functions[global].as_ref()
    }

    pub fn calls_setjmp(&self, global: GlobalId) -> bool {
        self.expansions[global].calls_setjmp
    }
}

struct Planner<'a> {
    unit: &'a Unit,
    functions: &'a PrimaryMap<GlobalId, Option<csharpminor::Function>>,
    limits: Option<InlineLimits>,
    surveys: PrimaryMap<GlobalId, Survey<'a>>,
    /// The globals that are needed whatever is inlined.
    roots: EntitySet<GlobalId>,
    address_taken: EntitySet<GlobalId>,
    call_counts: SecondaryMap<GlobalId, u32>,
    begun: EntitySet<GlobalId>,
    finished: EntitySet<GlobalId>,
    expansions: SecondaryMap<GlobalId, Expansion>,
}

impl<'a> Planner<'a> {
    fn new(
        unit: &'a Unit,
        functions: &'a PrimaryMap<GlobalId, Option<csharpminor::Function>>,
        limits: Option<InlineLimits>,
    ) -> Self {
        let survey = |function: &'a Option<_>| function.as_ref().map(Survey::of);
        let mut planner = Planner {
            unit,
            functions,
            limits,
            surveys: (functions
                .values()
                .map(|item| survey(item).unwrap_or_default()))
            .collect(),
            roots: EntitySet::new(),
            address_taken: EntitySet::new(),
            call_counts: SecondaryMap::new(),
            begun: EntitySet::new(),
            finished: EntitySet::new(),
            expansions: SecondaryMap::new(),
        };
        for (id, global) in &unit.globals {
            if global.used || global.linkage != Linkage::Internal {
                planner.roots.insert(id);
            }
            if let Definition::Object(object) = &global.definition {
                for run in &object.contents {
                    if let Initializer::Address(target, _) = run {
                        planner.roots.insert(*target);
                    }
                }
            }
            let survey = &planner.surveys[id];
            planner.address_taken.extend(survey.mentioned.clone());
            for callee in survey.calls.iter().filter_map(|site| site.call.direct) {
                planner.call_counts[callee] += 1;
            }
        }
        planner
    }

    fn plan(&mut self, caller: GlobalId) {
        let Some(function) = &self.functions[caller] else {
            return;
        };
        if !self.begun.insert(caller) {
            return;
        }
        let calls = &self.surveys[caller].calls;
        let callees: Vec<_> = calls.iter().filter_map(|site| site.call.direct).collect();
        callees.iter().for_each(|&callee| self.plan(callee));
        let name = |&callee: &GlobalId| self.unit.globals[callee].name.as_str();
        let own_frame = (function.locals.values().map(|local| u64::from(local.size))).sum();
        let mut expansion = Expansion {
            size: self.surveys[caller].size,
            frame: own_frame,
            calls_setjmp: (callees.iter().map(name)).any(|name| RETURNS_TWICE.contains(&name)),
            ..Expansion::default()
        };
        for site in &self.surveys[caller].calls {
            let chosen = site.call.direct.filter(|&callee| {
                self.can_inline(caller, &expansion, site, callee)
                    && self.should_inline(&expansion, site, callee)
            });
            expansion.inlined.push(chosen.is_some());
            if let Some(callee) = chosen {
                let inner = &self.expansions[callee];
                expansion.size = expansion.size + inner.size - call_size(site.call);
                expansion.frame = expansion.frame.max(own_frame + inner.frame);
                expansion.depth = expansion.depth.max(inner.depth + 1);
            }
        }
        // Even an empty function counts, so that the size bounds the number of inlined bodies.
        expansion.size += 1;
        self.expansions[caller] = expansion;
        self.finished.insert(caller);
        self.expansions[caller].levels = self.recursive_levels(caller).unwrap_or(0);
    }

    /// A function that ends by calling itself becomes a loop instead, which an inlined copy cannot.
    fn recursive_levels(&self, global: GlobalId) -> Option<u32> {
        let (Definition::Function(function), own) = (
            &self.unit.globals[global].definition,
            &self.expansions[global],
        ) else {
            return None;
        };
        let calls = &self.surveys[global].calls;
        let is_recursive = |site: &CallSite| site.call.direct == Some(global);
        let count = calls.iter().filter(|site| is_recursive(site)).count() as u32;
        if count == 0 || own.frame > 0 || function.inlining == Inlining::Never {
            return None;
        }
        let mut sites = calls.iter().zip(tail_calls(&function.body));
        let suits = sites.all(|(site, is_last)| {
            !is_recursive(site) || !is_last && self.can_inline(global, own, site, global)
        });
        let largest = u64::from(self.limits?.recursion);
        let copies = |levels| {
            (0..=levels)
                .map(|level| u64::from(count).pow(level))
                .sum::<u64>()
        };
        let fits = |&levels: &u32| suits && copies(levels) * u64::from(own.size) <= largest;
        (1..=MOST_RECURSIVE_LEVELS).take_while(fits).last()
    }

    fn can_inline(
        &self,
        caller: GlobalId,
        so_far: &Expansion,
        site: &CallSite,
        callee: GlobalId,
    ) -> bool {
        let (Some(function), inner) = (&self.functions[callee], &self.expansions[callee]) else {
            return false;
        };
        let global = &self.unit.globals[callee];
        let expected = function.parameters.iter().map(|&temp| function.temps[temp]);
        self.finished.contains(callee)
            && global.linkage != Linkage::Weak
            && (global.section.is_none() || global.section == self.unit.globals[caller].section)
            && function.variadic.is_none()
            && function.result == site.call.result_kind
            && expected.eq(site.call.arguments.iter().map(|(kind, _)| *kind))
            && !so_far.calls_setjmp
            && !inner.calls_setjmp
            && inner.depth + 1 + MOST_RECURSIVE_LEVELS < DEEPEST
            && so_far.size + inner.size < LARGEST_FUNCTION
    }

    fn should_inline(&self, so_far: &Expansion, site: &CallSite, callee: GlobalId) -> bool {
        let (global, inner) = (&self.unit.globals[callee], &self.expansions[callee]);
        let Definition::Function(function) = &global.definition else {
            return false;
        };
        let limits = match (function.inlining, self.limits) {
            (Inlining::Always, _) => return true,
            (Inlining::Never, _) | (_, None) => return false,
            (_, Some(limits)) => limits,
        };
        let growth = inner.size.saturating_sub(call_size(site.call) + 1);
        if inner.frame > LARGEST_INLINED_FRAME || global.no_return {
            return false;
        }
        if so_far.size + growth > LARGEST_CALLER {
            return growth == 0;
        }
        let vanishes = !self.roots.contains(callee) && !self.address_taken.contains(callee);
        if vanishes && self.call_counts[callee] == 1 {
            return true;
        }
        let argument_bonus = |(_, value): &(_, Expr)| match value {
            // The local may then live in variables.
            Expr::Address(Object::Local(_)) => limits.growth,
            Expr::Const(_) | Expr::Address(_) => limits.growth / 2,
            _ => 0,
        };
        let known: u32 = site.call.arguments.iter().map(argument_bonus).sum();
        let bonuses = u32::from(site.in_loop) + u32::from(function.inlining == Inlining::Suggested);
        growth <= limits.growth + limits.bonus * bonuses + known
    }

    fn emitted(&self) -> Vec<GlobalId> {
        let mut needed = self.roots.clone();
        let mut visited = EntitySet::new();
        let mut pending: Vec<_> = self.roots.iter().collect();
        while let Some(global) = pending.pop() {
            if !visited.insert(global) {
                continue;
            }
            let survey = &self.surveys[global];
            needed.extend(survey.mentioned.iter().copied());
            pending.extend(&survey.mentioned);
            for (site, inlined) in survey.calls.iter().zip(&self.expansions[global].inlined) {
                pending.extend(site.call.direct);
                needed.extend(site.call.direct.filter(|_| !inlined));
            }
        }
        let is_function = |&global: &GlobalId| self.functions[global].is_some();
        needed.iter().filter(is_function).collect()
    }
}
