//! Finds the variables that a very long function is better off keeping in memory.
//!
//! Each later stage, and the checker, lists every live temp at every join. With many of both, that
//! is quadratic, and most of those temps would be spilled anyway.

use crate::frontend::typed::VariableId;
use cranelift_entity::SecondaryMap;
use std::cmp::Reverse;

/// A variable whose mentions lie fewer branches apart is always a temp.
const LONG_LIFE: u32 = 32;
/// Twice the machine's general registers.
const MOST_LONG_LIVED: usize = 64;

/// Times count the branches in the text so far.
#[derive(Clone, Copy, Default)]
struct Life {
    first: u32,
    last: u32,
    mentions: u32,
}

#[derive(Default)]
pub struct Crowding {
    branches: u32,
    lives: SecondaryMap<VariableId, Life>,
}

impl Crowding {
    pub fn note_branch(&mut self) {
        self.branches += 1;
    }

    pub fn note_mention(&mut self, variable: VariableId) {
        let life = &mut self.lives[variable];
        if life.mentions == 0 {
            life.first = self.branches;
        }
        life.last = self.branches;
        life.mentions += 1;
    }

    /// Wherever too many long lives overlap, the least mentioned ones.
    pub fn crowded_out(&self) -> Vec<VariableId> {
        let is_long = |(_, life): &(_, &Life)| life.last - life.first >= LONG_LIFE;
        let mut long_lived: Vec<_> = self.lives.iter().filter(is_long).collect();
        long_lived.sort_by_key(|(_, life)| life.first);
        let (mut alive, mut crowded) = (Vec::<(VariableId, &Life)>::new(), Vec::new());
        for (variable, life) in long_lived {
            alive.retain(|(_, other)| other.last >= life.first);
            alive.push((variable, life));
            if alive.len() > MOST_LONG_LIVED {
                alive.sort_by_key(|(_, life)| Reverse(life.mentions));
                crowded.extend(alive.pop().map(|(rarest, _)| rarest));
            }
        }
        crowded
    }
}
