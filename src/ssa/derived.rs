//! A function together with its correspondence to the one that the last checker produced.

use super::{Cfg, Journal, Liveness, prune, rename};
use crate::flat::{Atom, BasicBlock, Block, Expr, Function, Terminator, Var};
use cranelift_entity::SecondaryMap;
use std::fmt::{self, Write};
use std::rc::Rc;

/// Where the source function stands when control is at the top of a block.
#[derive(Clone)]
pub struct Origin {
    pub(super) label: u32,
    /// Source variables and what they equal, sorted by the latter. `None`: each equals itself.
    pub(super) values: Option<Rc<[(Atom, Var)]>>,
    /// The simulation needs a cut here, even if this is no join.
    pub(super) pinned: bool,
    /// Control may go from here to another copy of the block without a branch.
    pub(super) repeats: bool,
    /// The block's branch has no partner in the source.
    pub(super) forks: bool,
}

impl Origin {
    /// The source variables that matter here, each after the constant or live variable it equals.
    pub(super) fn values(&self) -> &[(Atom, Var)] {
        self.values.as_deref().unwrap_or_default()
    }

    /// Writes a cut's equations, each after a space.
    fn write_equations(&self, out: &mut String) -> fmt::Result {
        let groups = || self.values().chunk_by(|first, second| first.0 == second.0);
        for group in groups() {
            let (value, others) = match group[0] {
                (Atom::Var(_), first) => (Atom::Var(first), &group[1..]),
                (constant, _) => (constant, group),
            };
            for (_, source) in others {
                write!(out, " (s {source} {value})")?;
            }
        }
        for group in groups() {
            match group[0] {
                (Atom::Var(var), source) if var == source => write!(out, " {source}")?,
                (Atom::Var(var), source) => write!(out, " ({var} {source})")?,
                _ => {}
            }
        }
        Ok(())
    }
}

/// Between rebuilds, blocks may be duplicated with their variables unchanged, and edges redirected
/// to copies. However often that happens, one simulation covers it all.
pub struct Derived {
    pub function: Function,
    /// `None` for a block that is no label of the source, which is then never a cut.
    pub(super) origins: SecondaryMap<Block, Option<Origin>>,
    pub(super) certify: bool,
}

impl Derived {
    /// Starts from the source itself, which need not be in SSA form. Without `certify`, origins get
    /// no values.
    pub fn new(function: Function, certify: bool, label: impl Fn(Block) -> Option<u32>) -> Derived {
        let mut origins = SecondaryMap::new();
        for block in function.blocks.keys() {
            origins[block] = label(block).map(|label| Origin {
                label,
                values: None,
                pinned: false,
                repeats: false,
                forks: false,
            });
        }
        Derived {
            function,
            origins,
            certify,
        }
    }

    /// Gives clean SSA form. Constants are propagated on the way, and branches on them followed.
    ///
    /// A definition then has at most one operator, on atoms. An address may be a variable plus a
    /// constant, and a condition may be a comparison; any other operand is an atom.
    pub fn rebuild(self) -> Derived {
        let mut rebuilt = prune::prune(rename::rename(&self));
        if rebuilt.certify {
            rebuilt.forget_dead_values();
        }
        debug_assert_eq!(super::verify(&rebuilt.function), Ok(()));
        rebuilt
    }

    fn forget_dead_values(&mut self) {
        let liveness = Liveness::new(&self.function, &Cfg::new(&self.function));
        for (block, origin) in self.origins.iter_mut() {
            let Some(origin) = origin else { continue };
            let is_live = |var| liveness.is_live_in(block, var);
            let mut values = origin.values().to_vec();
            values.retain(|(value, _)| value.var().is_none_or(is_live));
            values.sort_unstable();
            origin.values = Some(values.into());
        }
    }

    /// Adds a copy of a block, which no edge reaches yet.
    pub fn duplicate(&mut self, block: Block) -> Block {
        let contents = self.function.blocks[block].clone();
        let copy = self.function.blocks.push(contents);
        self.origins[copy] = self.origins[block].clone();
        copy
    }

    /// Adds a block that stands for two copies of one labelled block, and goes on as the first if
    /// the condition holds. The condition must be total, and use only what is live there.
    pub fn fork(&mut self, condition: Expr, copies: [Block; 2]) -> Block {
        let choice = self.duplicate(copies[0]);
        let arms = copies.map(|copy| {
            let contents = self.function.blocks[copy].clone();
            let parameters = Vec::new();
            self.function.blocks.push(BasicBlock {
                parameters,
                ..contents
            })
        });
        let contents = &mut self.function.blocks[choice];
        contents.instructions.clear();
        contents.terminator = Terminator::Branch(condition, arms);
        let origin = self.origins[choice].as_mut().expect("it has a label");
        (origin.pinned, origin.forks) = (true, true);
        choice
    }

    /// Says that copies of the block will run one after another, with their branches folded.
    pub fn mark_repeated(&mut self, block: Block) {
        if let Some(origin) = &mut self.origins[block] {
            origin.repeats = true;
        }
    }

    pub fn origin(&self, block: Block) -> Option<&Origin> {
        self.origins[block].as_ref()
    }

    /// The block's origin, if the simulation needs a cut there.
    pub(super) fn cut(&self, cfg: &Cfg, block: Block) -> Option<&Origin> {
        let is_join = cfg.predecessors(block).len() > 1;
        self.origin(block).filter(|origin| origin.pinned || is_join)
    }

    /// The registers that the function reads on entry.
    fn entry_registers(&self) -> impl Iterator<Item = Var> {
        use crate::flat::Operation::{Call, Receive};
        (self.function.blocks[Block::ENTRY].instructions.iter())
            .take_while(|instruction| !matches!(instruction.operation, Call(_)))
            .filter_map(|instruction| match instruction.operation {
                Receive { register, .. } => Some(register),
                _ => None,
            })
    }

    /// Starts a round on a rebuilt function, appending the `SIMULATION` that leads to it.
    pub fn open(self, certificate: &mut String) -> Journal {
        if self.certify {
            (self.write_simulation(certificate)).expect("a string takes any text");
        }
        Journal::open(self.function, self.certify)
    }

    fn write_simulation(&self, out: &mut String) -> fmt::Result {
        out.push_str("(simulation (");
        for register in self.entry_registers() {
            write!(out, " {register}")?;
        }
        out.push(')');
        let cfg = Cfg::new(&self.function);
        for &block in cfg.order() {
            if let Some(origin) = self.cut(&cfg, block) {
                let kind = if origin.forks { "fork " } else { "" };
                write!(out, "\n({kind}{} {}", block.label(), origin.label)?;
                origin.write_equations(out)?;
                out.push(')');
            }
        }
        out.write_str(")\n")
    }
}
