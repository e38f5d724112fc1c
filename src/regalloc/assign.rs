//! Gives bundles their registers: the longest first, evicting lighter ones, else splitting.

use super::bundles::{Bundle, Part, Scope};
use super::liveness::{Liveness, Point};
use super::webs::Webs;
use crate::flat::{Atom, Block};
use crate::ppc::Reg;
use crate::select::{Class, Demand, Graph};
use cranelift_entity::EntitySet;
use smallvec::SmallVec;
use std::collections::{BTreeMap, BinaryHeap};

/// The order of preference. Argument registers come late, to be free for their arguments, and
/// saved ones from the top down, for `stmw`.
const WORD_ORDER: [u32; 29] = [
    0, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17,
    16, 15, 14,
];
const FLOAT_ORDER: [u32; 32] = [
    32, 45, 44, 43, 42, 41, 40, 39, 38, 37, 36, 35, 34, 33, 63, 62, 61, 60, 59, 58, 57, 56, 55, 54,
    53, 52, 51, 50, 49, 48, 47, 46,
];

/// After being evicted this often, a bundle evicts no others.
const EVICTION_LIMIT: u8 = 3;

/// Weighing a web's pieces against each other takes quadratic time.
const MOST_WEIGHED_PIECES: usize = 32;

struct Candidate {
    bundle: Bundle,
    /// What being on the stack would cost, in instructions run.
    benefit: f32,
    /// The same for each step that it occupies a register.
    weight: f32,
    crosses_call: bool,
    /// r0 and f0 stay free for the moves at calls and between blocks, and r0 is no base.
    may_use_scratch: bool,
    evictions: u8,
    register: Option<Reg>,
}

pub struct Assigner<'a> {
    graph: &'a Graph,
    liveness: &'a Liveness,
    webs: &'a Webs,
    candidates: Vec<Candidate>,
    /// Of ranks, lengths and candidates.
    queue: BinaryHeap<(u8, u32, usize)>,
    /// By register, then by the start of a span: its end and its candidate.
    occupants: Vec<BTreeMap<Point, (Point, usize)>>,
    /// By web: the register that a bundle of it was last given.
    latest: Vec<Option<Reg>>,
}

/// The bundles that got a register. Those that cross a call are first split off from the blocks
/// that can do without a frame.
pub fn assign(
    graph: &Graph,
    liveness: &Liveness,
    webs: &Webs,
    frameless: &EntitySet<Block>,
) -> Vec<(Bundle, Reg)> {
    let mut assigner = Assigner {
        graph,
        liveness,
        webs,
        candidates: Vec::new(),
        queue: BinaryHeap::new(),
        occupants: vec![BTreeMap::new(); Reg::PHYSICAL as usize],
        latest: vec![None; graph.registers.len()],
    };
    for bundle in whole_webs(liveness, webs) {
        if !frameless.is_empty() && assigner.crosses_call(&bundle) {
            let pieces = bundle.partition(liveness, |block| frameless.contains(block));
            pieces
                .into_values()
                .for_each(|piece| assigner.enqueue(piece, true));
        } else {
            assigner.enqueue(bundle, true);
        }
    }
    let whole = assigner.candidates.len();
    assigner.drain();
    assigner.give_up_losing_pieces(whole);
    assigner.drain();
    let candidates = assigner.candidates.into_iter();
    candidates
        .filter_map(|candidate| Some((candidate.bundle, candidate.register?)))
        .collect()
}

fn whole_webs(liveness: &Liveness, webs: &Webs) -> impl Iterator<Item = Bundle> {
    let mut bundles: Vec<Option<Bundle>> = vec![None; liveness.lives.len()];
    for (life, register) in liveness
        .lives
        .iter()
        .zip(0..)
        .filter(|(life, _)| !life.uses.is_empty())
    {
        let web = webs.roots[register as usize];
        let bundle = bundles[web as usize].get_or_insert(Bundle {
            web,
            scope: Scope::Nest(None),
            parts: Vec::new(),
            uses: Vec::new(),
        });
        bundle
            .parts
            .extend(life.spans.iter().map(|&span| Part { span, register }));
        bundle.uses.extend_from_slice(&life.uses);
    }
    bundles.into_iter().flatten().map(|mut bundle| {
        bundle.parts.sort_unstable_by_key(|part| part.span);
        bundle.uses.sort_by_key(|used| used.point);
        bundle
    })
}

impl Assigner<'_> {
    fn crosses_call(&self, bundle: &Bundle) -> bool {
        bundle
            .parts
            .iter()
            .any(|part| self.liveness.crosses_call(part.span))
    }

    fn constant(&self, bundle: &Bundle) -> Option<Atom> {
        self.graph.registers[bundle.web as usize].constant
    }

    fn benefit(&self, bundle: &Bundle) -> f32 {
        let constant = self.constant(bundle);
        let costs = bundle.uses.iter().map(|used| {
            let frequency = self.graph.blocks[used.block].frequency;
            match (used.demand, constant) {
                (Demand::Anywhere, Some(_)) => -frequency,
                (Demand::Anywhere, None) => 0.25 * frequency,
                _ => frequency,
            }
        });
        costs.sum::<f32>()
            * constant.map_or(1.0, |value| 0.8 * super::moves::constant_length(value))
    }

    fn may_use_scratch(&self, bundle: &Bundle) -> bool {
        let (Some(first), Some(last)) = (bundle.parts.first(), bundle.parts.last()) else {
            return false;
        };
        let constant = self.constant(bundle);
        let is_plain =
            |demand| demand == Demand::Register || constant.is_some() && demand == Demand::Anywhere;
        let block = bundle
            .uses
            .first()
            .map(|used| self.liveness.blocks[used.block]);
        block.is_some_and(|block| block.start < first.span.start && last.span.end <= block.exit())
            && bundle.uses.iter().all(|used| is_plain(used.demand))
            && constant.is_none_or(|value| value.constant().is_some())
    }

    /// A piece of a split bundle that has no uses waits for whatever is left over.
    fn enqueue(&mut self, bundle: Bundle, is_whole: bool) {
        let (benefit, length) = (self.benefit(&bundle), bundle.length());
        let crosses_call = self.crosses_call(&bundle);
        let is_bound = |used: &super::liveness::Use| matches!(used.demand, Demand::Bound(_));
        let rank = match () {
            _ if bundle.uses.is_empty() && !is_whole => 0,
            _ if self.constant(&bundle).is_some() && crosses_call => 1,
            _ if !crosses_call && is_whole && bundle.uses.iter().any(is_bound) => 3,
            _ => 2,
        };
        self.queue.push((rank, length, self.candidates.len()));
        self.candidates.push(Candidate {
            benefit,
            weight: if bundle.is_minimal() {
                f32::INFINITY
            } else {
                benefit / (length + 16) as f32
            },
            crosses_call,
            may_use_scratch: self.may_use_scratch(&bundle),
            evictions: 0,
            register: None,
            bundle,
        });
    }

    /// The registers that would save a move, best first.
    fn hints(&self, bundle: &Bundle) -> impl Iterator<Item = Reg> + use<> {
        let mut hints: SmallVec<[(Reg, f32); 4]> = SmallVec::new();
        let mut add = |reg, frequency| match hints.iter_mut().find(|(known, _)| *known == reg) {
            Some((_, total)) => *total += frequency,
            None => hints.push((reg, frequency)),
        };
        for used in &bundle.uses {
            if let Demand::Bound(reg) = used.demand {
                add(reg, self.graph.blocks[used.block].frequency);
            }
        }
        let partners = self
            .webs
            .partners
            .get(&bundle.web)
            .into_iter()
            .flatten()
            .take(8);
        for &(web, frequency) in partners.chain(&[(bundle.web, 1.0)]) {
            self.latest[web as usize]
                .into_iter()
                .for_each(|reg| add(reg, frequency));
        }
        hints.sort_by(|first, second| second.1.total_cmp(&first.1));
        hints.into_iter().map(|(reg, _)| reg)
    }

    fn choices<'c>(&self, candidate: &'c Candidate) -> impl Iterator<Item = Reg> + use<'c> {
        let order: &[u32] = match self.graph.registers[candidate.bundle.web as usize].class {
            Class::Word => &WORD_ORDER,
            Class::Float => &FLOAT_ORDER,
        };
        let all = self
            .hints(&candidate.bundle)
            .chain(order.iter().copied().map(Reg));
        all.filter(|reg| match reg.number() {
            0 => candidate.may_use_scratch && !candidate.crosses_call,
            _ => reg.is_callee_saved() || !candidate.crosses_call,
        })
    }

    fn conflicts<'c>(&'c self, bundle: &'c Bundle, reg: Reg) -> impl Iterator<Item = usize> + 'c {
        bundle.parts.iter().flat_map(move |part| {
            let earlier = self.occupants[reg.0 as usize].range(..part.span.end).rev();
            let overlapping = earlier.take_while(|(_, (end, _))| *end > part.span.start);
            overlapping.map(|(_, &(_, occupant))| occupant)
        })
    }

    /// The instructions that the prologue and epilogue gain if this register comes into use.
    fn cost_of_saving(&self, reg: Reg) -> f32 {
        let is_used = |number: u32| !self.occupants[number as usize].is_empty();
        match () {
            _ if !reg.is_callee_saved() || is_used(reg.0) => 0.0,
            _ if !reg.is_float() && is_used(31) => 0.1,
            _ if self.liveness.has_calls() || self.graph.locals_size.is_some() => 2.0,
            _ => 4.0,
        }
    }

    fn drain(&mut self) {
        while let Some((_, _, next)) = self.queue.pop() {
            self.process(next);
        }
    }

    /// A piece that is reloaded on the way in more often than it is used is better on the stack.
    /// The pieces are the candidates from `first` on.
    fn give_up_losing_pieces(&mut self, first: usize) {
        let mut by_web: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for (index, piece) in self.candidates.iter().enumerate().skip(first) {
            if piece.register.is_some() && piece.bundle.scope != Scope::Local {
                by_web.entry(piece.bundle.web).or_default().push(index);
            }
        }
        for pieces in by_web
            .values()
            .filter(|pieces| pieces.len() <= MOST_WEIGHED_PIECES)
        {
            for &index in pieces.iter().chain(pieces) {
                if self.candidates[index].register.is_some() && self.balance(index, pieces) < 0.0 {
                    self.release(index);
                    let bundle = Bundle {
                        scope: Scope::Level,
                        ..self.candidates[index].bundle.clone()
                    };
                    for piece in bundle.split(self.graph, self.liveness) {
                        self.enqueue(piece, false);
                    }
                }
            }
        }
    }

    /// The instructions that a piece saves, with the reloads on the edges into and out of it.
    fn balance(&self, index: usize, siblings: &[usize]) -> f32 {
        let (graph, spans, piece) = (self.graph, &self.liveness.blocks, &self.candidates[index]);
        let is_held = |point| {
            let mut others = siblings.iter().map(|&other| &self.candidates[other]);
            others.any(|other| other.register.is_some() && other.bundle.covers(point))
        };
        let mut balance = piece.benefit;
        for (block, span) in piece
            .bundle
            .parts
            .iter()
            .flat_map(|part| self.liveness.by_block(part.span))
        {
            let edge = |other| {
                graph.blocks[block]
                    .frequency
                    .min(graph.blocks[other].frequency)
            };
            if span.start == spans[block].start {
                let entering = graph.cfg.predecessors(block).iter();
                balance -= entering
                    .filter(|&&from| !is_held(spans[from].exit()))
                    .map(|&from| edge(from))
                    .sum::<f32>();
            }
            if span.end > spans[block].exit() {
                let is_handed_on = |&&to: &&Block| {
                    !piece.bundle.covers(spans[to].start) && is_held(spans[to].start)
                };
                balance += graph.blocks[block]
                    .exit
                    .targets()
                    .iter()
                    .filter(is_handed_on)
                    .map(|&to| edge(to))
                    .sum::<f32>();
            }
        }
        balance
    }

    fn process(&mut self, index: usize) {
        let candidate = &self.candidates[index];
        let bundle = &candidate.bundle;
        let is_free = |&reg: &Reg| self.conflicts(bundle, reg).next().is_none();
        if bundle.uses.is_empty() && bundle.scope != Scope::Nest(None) {
            let neighbour = self.latest[bundle.web as usize];
            let same = self
                .choices(candidate)
                .find(|&reg| Some(reg) == neighbour)
                .filter(is_free);
            return same.into_iter().for_each(|reg| self.occupy(index, reg));
        }
        let is_optional = self.constant(bundle).is_some() && !bundle.is_minimal();
        let pays =
            |&reg: &Reg| !is_optional || self.cost_of_saving(reg) <= candidate.benefit.max(0.0);
        let chosen = match self.choices(candidate).find(is_free) {
            Some(reg) => Some(reg).filter(pays),
            None => self.cheapest_eviction(candidate),
        };
        let Some(reg) = chosen else {
            for piece in bundle.split(self.graph, self.liveness) {
                self.enqueue(piece, false);
            }
            return;
        };
        let evicted: Vec<usize> = self.conflicts(bundle, reg).collect();
        evicted
            .into_iter()
            .for_each(|occupant| self.evict(occupant));
        self.occupy(index, reg);
    }

    /// The register whose occupants are all lighter, and lose the least.
    fn cheapest_eviction(&self, candidate: &Candidate) -> Option<Reg> {
        let is_forced = candidate.bundle.is_minimal();
        if candidate.evictions >= EVICTION_LIMIT && !is_forced {
            return None;
        }
        let (mut best, mut limit) = (None, candidate.weight);
        for reg in self.choices(candidate) {
            let mut weights = self
                .conflicts(&candidate.bundle, reg)
                .map(|other| self.candidates[other].weight);
            let heaviest = weights.try_fold(f32::MIN, |most, weight| {
                (weight < limit).then(|| most.max(weight))
            });
            if let Some(heaviest) = heaviest {
                (best, limit) = (Some(reg), heaviest);
            }
        }
        best
    }

    fn occupy(&mut self, index: usize, reg: Reg) {
        let candidate = &mut self.candidates[index];
        candidate.register = Some(reg);
        self.latest[candidate.bundle.web as usize] = Some(reg);
        for part in &candidate.bundle.parts {
            self.occupants[reg.0 as usize].insert(part.span.start, (part.span.end, index));
        }
    }

    /// Tells whether it had a register.
    fn release(&mut self, index: usize) -> bool {
        let candidate = &mut self.candidates[index];
        let Some(reg) = candidate.register.take() else {
            return false;
        };
        for part in &candidate.bundle.parts {
            self.occupants[reg.0 as usize].remove(&part.span.start);
        }
        true
    }

    fn evict(&mut self, index: usize) {
        if self.release(index) {
            let candidate = &mut self.candidates[index];
            candidate.evictions = candidate.evictions.saturating_add(1);
            self.queue.push((2, candidate.bundle.length(), index));
        }
    }
}
