//! What an object carries from compilation to the link.

use super::lines::{self, Run};
use super::{Origin, VERSION, source_writer};
use crate::clight::{GlobalId, Unit};
use crate::object::{Module, SectionKind, Symbol};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Record {
    version: u32,
    pub(super) origin: Origin,
    /// The unit's item of source.sexp.
    pub(super) source: String,
    pub(super) global_count: usize,
    /// The kind and size of each section.
    pub(super) sections: Vec<(SectionKind, u32)>,
    pub(super) symbols: Vec<Option<Symbol>>,
    /// Each function's item of certificate.sexp.
    pub(super) certificates: Vec<(GlobalId, String)>,
    pub(super) lines: Vec<(GlobalId, Vec<Run>)>,
}

impl Record {
    pub fn new(
        origin: Origin,
        unit: &Unit,
        module: &Module,
        certificates: Vec<(GlobalId, String)>,
    ) -> Record {
        let sections = module.sections.iter();
        let lines = (module.functions.iter()).map(|&(id, code)| (id, lines::runs(&code.positions)));
        Record {
            version: VERSION,
            origin,
            source: source_writer::write_unit(unit),
            global_count: unit.globals.len(),
            sections: sections.map(|each| (each.kind, each.size)).collect(),
            symbols: module.symbols.clone(),
            certificates,
            lines: lines.collect(),
        }
    }

    pub fn to_payload(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("a record is plain data")
    }

    pub(super) fn from_payload(payload: &[u8]) -> Result<Record, String> {
        let record = serde_json::from_slice::<Record>(payload).ok();
        let record = record.filter(|record| record.version == VERSION);
        let advice = "an object is damaged, or from another version of Vouch; compile it again";
        record.ok_or(advice.into())
    }
}
