//! Where each virtual register is at each point, once bundles have their registers.

use super::bundles::{Bundle, Scope};
use super::liveness::{Liveness, Point, Span};
use super::webs::Webs;
use crate::flat::Atom;
use crate::ppc::Reg;
use crate::select::{Class, Exit, Graph};
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Register(Reg),
    /// By the number of its first word.
    Slot(u32),
    Constant(Atom),
}

/// A stay in a register.
#[derive(Clone, Copy)]
pub struct Stay {
    pub span: Span,
    pub reg: Reg,
    is_local: bool,
}

#[derive(Clone, Default)]
pub struct Route {
    /// In order.
    stays: SmallVec<[Stay; 1]>,
    /// Where it is outside its stays, if it is ever outside them.
    pub home: Option<Place>,
    /// Its slot is written right after its definition, and so always holds it. Otherwise the slot
    /// is written on the edges where it leaves a register.
    pub is_stored_at_once: bool,
}

impl Route {
    pub fn stay(&self, point: Point) -> Option<Stay> {
        let next = self.stays.partition_point(|stay| stay.span.end <= point);
        self.stays
            .get(next)
            .copied()
            .filter(|stay| stay.span.start <= point)
    }

    pub fn at(&self, point: Point) -> Place {
        match self.stay(point) {
            Some(stay) => Place::Register(stay.reg),
            None => self.home.expect("a live value is somewhere"),
        }
    }

    pub fn is_split(&self) -> bool {
        self.stays.len() + usize::from(self.home.is_some()) > 1
    }
}

/// The words of the frame that follow the outgoing arguments.
pub struct Slots {
    pub count: u32,
}

impl Slots {
    pub fn reserve(&mut self, class: Class) -> u32 {
        let words = if class == Class::Float { 2 } else { 1 };
        self.count = self.count.next_multiple_of(words) + words;
        self.count - words
    }
}

/// By the index of each virtual register.
pub fn routes(
    graph: &Graph,
    liveness: &Liveness,
    webs: &Webs,
    assigned: Vec<(Bundle, Reg)>,
    slots: &mut Slots,
    may_share: bool,
) -> Vec<Route> {
    let mut routes = vec![Route::default(); graph.registers.len()];
    for (bundle, reg) in assigned {
        for part in &bundle.parts {
            let (span, is_local) = (part.span, bundle.scope == Scope::Local);
            routes[part.register as usize].stays.push(Stay {
                span,
                reg,
                is_local,
            });
        }
    }
    // By web: its members that are ever on the stack, and a span that covers them.
    let mut spilled: BTreeMap<u32, (Span, Vec<usize>)> = BTreeMap::new();
    for (index, (route, life)) in routes.iter_mut().zip(&liveness.lives).enumerate() {
        route.stays.sort_unstable_by_key(|stay| stay.span);
        route.home = graph.registers[index].constant.map(Place::Constant);
        let length = |span: &Span| span.end - span.start;
        let in_registers: u32 = route.stays.iter().map(|stay| length(&stay.span)).sum();
        let local_stays = route.stays.iter().filter(|stay| stay.is_local).count();
        let is_covered = in_registers == life.spans.iter().map(length).sum::<u32>()
            && (local_stays == 0 || route.stays.len() == 1);
        if let (None, false, Some(first), Some(last)) = (
            route.home,
            is_covered,
            life.spans.first(),
            life.spans.last(),
        ) {
            let (hull, members) = spilled
                .entry(webs.roots[index])
                .or_insert((*first, Vec::new()));
            (hull.start, hull.end) = (hull.start.min(first.start), hull.end.max(last.end));
            members.push(index);
        }
    }
    let mut spilled: Vec<_> = spilled.into_values().collect();
    spilled.sort_unstable();
    let mut taken: [BinaryHeap<Reverse<(Point, u32)>>; 2] = Default::default();
    for (hull, members) in spilled {
        let class = graph.registers[members[0]].class;
        let taken = &mut taken[class as usize];
        let is_over = taken
            .peek()
            .is_some_and(|Reverse((end, _))| may_share && *end <= hull.start);
        let slot = match is_over.then(|| taken.pop()).flatten() {
            Some(Reverse((_, slot))) => slot,
            None => slots.reserve(class),
        };
        taken.push(Reverse((hull.end, slot)));
        members
            .into_iter()
            .for_each(|index| routes[index].home = Some(Place::Slot(slot)));
    }
    choose_stores(graph, liveness, &mut routes);
    routes
}

fn choose_stores(graph: &Graph, liveness: &Liveness, routes: &mut [Route]) {
    let mut cost_on_edges = vec![0.0; routes.len()];
    for &from in graph.cfg.order() {
        let (code, exit) = (&graph.blocks[from], liveness.blocks[from].exit());
        for &to in code.exit.targets() {
            let edge = if let Exit::Jump(..) = code.exit {
                from
            } else {
                to
            };
            for &index in &liveness.live_in[to] {
                let route = &routes[index as usize];
                if route.home.is_some()
                    && route.stay(exit).is_some()
                    && route.stay(liveness.blocks[to].start).is_none()
                {
                    cost_on_edges[index as usize] += graph.blocks[edge].frequency;
                }
            }
        }
    }
    for ((route, life), cost_on_edges) in routes.iter_mut().zip(&liveness.lives).zip(cost_on_edges)
    {
        if let Some(Place::Slot(_)) = route.home {
            let mut writes = life.uses.iter().filter(|used| used.writes);
            route.is_stored_at_once = writes.any(|write| {
                route.stay(write.point).is_none_or(|stay| stay.is_local)
                    || graph.blocks[write.block].frequency <= cost_on_edges
            });
        }
    }
}
