//! Instruction selection: from SSA form to machine instructions over virtual registers.
//!
//! It runs in the last round's journal, and leaves each operand there as the very term that the
//! chosen instructions lift to.

mod bits;
mod blocks;
mod calls;
mod classes;
mod compare;
mod constants;
mod counters;
mod dead;
mod expand;
mod floats;
mod frequency;
mod graph;
mod lift;
mod memory;
mod pairs;
mod print;
mod returns;
mod selector;
mod sinking;
mod terms;
mod updates;
mod words;

pub use graph::*;
pub use terms::{high, low};
pub use words::split_sum;

use crate::clight::{GlobalId, Unit};
use crate::flat::Symbol;
use crate::ppc::{Anchors, SymbolNumbering};
use crate::ssa::{Journal, Loops};
use cranelift_entity::SecondaryMap;

/// What the back end knows of a function beyond its code.
pub struct Context<'a> {
    pub unit: &'a Unit,
    pub global: GlobalId,
    pub anchors: &'a Anchors,
    pub optimize: bool,
    pub for_size: bool,
    pub sibling_calls: bool,
    pub for_speed: bool,
    pub calls_setjmp: bool,
}

impl Context<'_> {
    fn numbering(&self) -> SymbolNumbering {
        let globals = self.unit.globals.len() as u32;
        SymbolNumbering { globals }
    }

    pub fn pool(&self) -> Symbol {
        self.numbering().pool(self.global)
    }
}

/// Without `certify` the journal's operands are left as they are.
pub fn select(journal: &mut Journal, context: &Context, certify: bool) -> Graph {
    let cfg = journal.cfg();
    let loops = Loops::new(&cfg);
    let countdowns = match context.optimize {
        true => counters::find_countdowns(journal, &loops),
        false => Vec::new(),
    };
    let graph = Graph {
        loops,
        cfg: cfg.clone(),
        blocks: SecondaryMap::new(),
        registers: Vec::new(),
        locals_size: Some(journal.frame_size()).filter(|&size| size > 0),
        outgoing_words: 0,
        pool: Vec::new(),
    };
    let mut selector = selector::Selector::new(journal, context, graph, certify);
    for countdown in &countdowns {
        selector
            .countdown_starts
            .insert(countdown.preheader, countdown.index);
        selector.countdown_tests.insert(countdown.test);
    }
    for &block in cfg.order() {
        selector.select_block(block);
    }
    let mut graph = selector.graph;
    countdowns
        .iter()
        .for_each(|countdown| countdown.describe(&mut graph));
    dead::remove_dead_code(&mut graph);
    frequency::estimate_frequencies(&mut graph, context);
    if context.optimize {
        if graph.loops.iter().next().is_some() {
            updates::use_update_forms(&mut graph);
            dead::remove_dead_code(&mut graph);
            sinking::sink_steps(&mut graph);
        }
        returns::duplicate_returns(&mut graph);
        if context.sibling_calls && graph.locals_size.is_none() && !context.calls_setjmp {
            returns::find_sibling_calls(&mut graph);
        }
    }
    constants::place_constants(&mut graph);
    graph
}
