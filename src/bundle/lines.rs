//! lines.json: the line of C that each instruction came from. The checker never reads it.

use crate::source::{FileId, Position};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// So many instructions from one line of one of the unit's files. Line 0 is none.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Run(u32, FileId, u32);

#[derive(Default, Serialize, Deserialize)]
pub struct LineTable {
    pub(super) version: u32,
    /// By the function's address.
    pub(super) functions: BTreeMap<u32, Vec<Run>>,
}

pub(super) fn runs(positions: &[Position]) -> Vec<Run> {
    let runs = positions.chunk_by(|one, next| (one.file, one.line) == (next.file, next.line));
    let run = |same: &[Position]| Run(same.len() as u32, same[0].file, same[0].line);
    runs.map(run).collect()
}

impl LineTable {
    /// For each instruction of the function at this address.
    pub fn of_function(&self, address: u32) -> impl Iterator<Item = Position> {
        let runs = self.functions.get(&address).into_iter().flatten();
        runs.flat_map(|&Run(count, file, line)| {
            let column = 0;
            std::iter::repeat_n(Position { file, line, column }, count as usize)
        })
    }
}
