//! Register allocation, by priority over live spans.
//!
//! Registers that moves connect are joined into webs. Each web is a bundle at first, and takes a
//! free register, or evicts lighter bundles, or is split and tried again. Calls constrain nothing
//! but that a bundle across one needs a saved register: arguments are moved into place all at once,
//! and hints make most of those moves vanish.

mod assign;
mod bundles;
mod liveness;
mod moves;
mod places;
mod rewrite;
mod webs;

pub use moves::add_in_place;
pub use places::Place;

use crate::flat::{Block, Expr};
use crate::ppc::{Instruction, Reg};
use crate::select::{self, Class, Context, Graph, Relation, Signature};
use crate::source::Position;
use cranelift_entity::{EntitySet, SecondaryMap};
use liveness::Liveness;
use places::{Route, Slots};

/// What Lifting must be told about an instruction.
#[derive(Clone, Debug, PartialEq)]
pub enum Note {
    Call(Box<Signature>),
    Return(Vec<Reg>),
    Volatile,
    Incoming,
    /// With the number of entries.
    Table(u32),
}

/// An instruction on physical registers. It may still have `LOCALS` or `INCOMING` as a base.
#[derive(Clone, Debug)]
pub struct Line {
    pub instruction: Instruction,
    pub position: Position,
    pub note: Option<Note>,
}

pub struct Allocation {
    /// All of each block but the instruction that leaves it.
    pub code: SecondaryMap<Block, Vec<Line>>,
    /// The words for outgoing arguments and spills.
    pub slots: u32,
    liveness: Liveness,
    routes: Vec<Route>,
}

/// Values are kept out of saved registers in the `frameless` blocks, where that can be done.
pub fn allocate(graph: &Graph, context: &Context, frameless: &EntitySet<Block>) -> Allocation {
    // After a longjmp, a slot must still hold what it held at the setjmp.
    let may_share = !context.calls_setjmp;
    let liveness = Liveness::new(graph);
    let webs = webs::Webs::new(graph, &liveness, may_share);
    let assigned = assign::assign(graph, &liveness, &webs, frameless);
    let mut slots = Slots {
        count: graph.outgoing_words,
    };
    let routes = places::routes(graph, &liveness, &webs, assigned, &mut slots, may_share);
    let mut rewriter = rewrite::Rewriter {
        graph,
        liveness: &liveness,
        routes: &routes,
        slots: &mut slots,
        pool: context.pool(),
        transfer: None,
        lines: Vec::new(),
        position: Position::default(),
    };
    let mut code = SecondaryMap::new();
    for &block in graph.cfg.order() {
        code[block] = rewriter.block(block);
    }
    Allocation {
        code,
        slots: slots.count,
        liveness,
        routes,
    }
}

impl Allocation {
    /// The SSA variables that registers stand in for at the top of a block.
    pub fn relations<'a>(
        &'a self,
        graph: &'a Graph,
        block: Block,
    ) -> impl Iterator<Item = &'a Relation> {
        let live = self.liveness.live_in[block].iter();
        let relations =
            live.filter_map(|&index| graph.registers[index as usize].relation.as_deref());
        relations.filter(move |relation| {
            relation.home != block && graph.cfg.dominates(relation.home, block)
        })
    }

    /// Each register and word of a slot that matters at the top of a block, with its meaning.
    pub fn contents(&self, graph: &Graph, block: Block, visit: &mut impl FnMut(Place, &Expr)) {
        let point = match rewrite::branch_into(graph, block) {
            Some(from) => self.liveness.blocks[from].exit(),
            None => self.liveness.blocks[block].start,
        };
        let through = self.liveness.live_in[block]
            .iter()
            .map(|&index| (index as usize, true));
        let parameters = graph.blocks[block]
            .parameters
            .iter()
            .filter_map(|&reg| select::virtual_index(reg));
        for (index, is_earlier) in through.chain(parameters.map(|index| (index, false))) {
            let (route, register) = (&self.routes[index], &graph.registers[index]);
            let place = route.at(point);
            let copy = route
                .home
                .filter(|&home| is_earlier && route.is_stored_at_once && home != place);
            for place in std::iter::once(place).chain(copy) {
                match (place, register.class) {
                    (Place::Constant(_), _) => {}
                    (Place::Slot(slot), Class::Float) => {
                        visit(place, &select::high(&register.meaning));
                        visit(Place::Slot(slot + 1), &select::low(&register.meaning));
                    }
                    _ => visit(place, &register.meaning),
                }
            }
        }
    }
}
