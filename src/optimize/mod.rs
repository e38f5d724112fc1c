//! The optimiser. Passes that copy blocks work on a [`Derived`] function, between rounds; all others
//! work in a round's [`Journal`]. `docs/optimizer.md` describes them.

mod algebra;
mod aliasing;
mod bits;
mod constants;
mod convert;
mod counter;
mod division;
mod frequency;
mod guesses;
mod interval;
mod invert;
mod loads;
mod narrow;
mod node;
mod polynomial;
mod preload;
mod ranges;
mod simplify;
mod sink;
mod statics;
mod strength;
mod thread;
mod tidy;
mod truths;
mod unroll;
mod uses;
mod version;

pub use guesses::Guesser;
pub use statics::Statics;

use crate::ssa::{Derived, Journal};
use aliasing::Aliasing;
use simplify::{Settings, simplify};

/// Each round costs the checker a pass over the function.
const MOST_ROUNDS: usize = 3;
/// Each reshaping can unroll one more level of nested loops, or thread one more join.
const MOST_RESHAPINGS: usize = 3;
/// In blocks. Some join can always be threaded in such a function, for little gain.
const HUGE_FUNCTION: usize = 2000;

/// How many instructions the passes may add, where that saves time.
#[derive(Clone, Copy)]
pub struct Budget {
    /// For the test of each loop that is inverted.
    pub inversion: usize,
    pub unrolling: usize,
    /// For a loop whose body is repeated.
    pub repetition: usize,
    pub threading: usize,
    /// For a nest of loops that gets a second version.
    pub versioning: usize,
    /// Whether divisions by constants and addresses in loops may grow.
    pub favours_speed: bool,
}

impl Budget {
    pub const SMALL: Budget = Budget {
        inversion: 1,
        unrolling: 0,
        repetition: 0,
        threading: 0,
        versioning: 0,
        favours_speed: false,
    };
    pub const FAST: Budget = Budget {
        inversion: 20,
        unrolling: 96,
        repetition: 42,
        threading: 8,
        versioning: 250,
        favours_speed: true,
    };
}

/// Takes a function in clean SSA form through its rounds, and leaves the last one open.
pub fn optimize(
    mut function: Derived,
    guesser: &Guesser,
    budget: Budget,
    certificate: &mut String,
) -> Journal {
    let aliasing = Aliasing {
        statics: guesser.statics,
        frame_size: function.function.frame_size,
    };
    let settings = Settings {
        expand_divisions: budget.favours_speed,
        count_loops: false,
    };
    if version::version_loops(&mut function, guesser, budget.versioning) {
        function = function.rebuild();
    }
    if invert::invert_loops(&mut function, budget.inversion) {
        function = function.rebuild();
    }
    let mut rounds = 0;
    let mut journal = loop {
        function = reshape(function, budget);
        // By now the counters are plain, and the tests between the copies can go in this round.
        if rounds == 1 && unroll::unroll_partly(&mut function, budget.repetition) {
            function = function.rebuild();
        }
        let mut journal = function.open(certificate);
        preload::preload(&mut journal, aliasing);
        simplify(&mut journal, aliasing, settings);
        rounds += 1;
        let needs_another = rounds < MOST_ROUNDS
            && (convert::convert_branches(&mut journal)
                || journal.has_lost_edges()
                || has_loops(&journal) && rounds == 1);
        if !needs_another {
            break journal;
        }
        function = journal.close(certificate).rebuild();
    };
    tidy::tidy(&mut journal);
    if has_loops(&journal) {
        if budget.favours_speed && strength::reduce_strength(&mut journal) {
            tidy::tidy(&mut journal);
        }
        let count_loops = budget.favours_speed;
        simplify(
            &mut journal,
            aliasing,
            Settings {
                count_loops,
                ..settings
            },
        );
        tidy::tidy(&mut journal);
    }
    narrow::narrow_stored_parameters(&mut journal);
    sink::sink(&mut journal);
    journal
}

fn has_loops(journal: &Journal) -> bool {
    let cfg = journal.cfg();
    cfg.order().iter().any(|&block| cfg.closes_cycle(block))
}

fn reshape(mut function: Derived, budget: Budget) -> Derived {
    let is_huge = function.function.blocks.len() > HUGE_FUNCTION;
    for _ in 0..if is_huge { 1 } else { MOST_RESHAPINGS } {
        if !unroll::unroll_loops(&mut function, budget.unrolling)
            && !thread::thread_jumps(&mut function, budget.threading)
        {
            break;
        }
        function = function.rebuild();
    }
    function
}
