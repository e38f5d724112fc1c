//! Counts what became of the mutants.

use crate::audit::mutation;
use crate::audit::rejection::{Rejection, Stage};
use crate::driver::failure::{Failure, Outcome};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub mutants: usize,
    pub accepted: usize,
    pub different: usize,
}

#[derive(Default)]
pub struct Tally {
    pub kinds: BTreeMap<&'static str, Counts>,
    /// By the part of the checker and its complaint.
    reasons: BTreeMap<(&'static str, String), usize>,
    /// Rejections that came before the validator saw the mutant.
    unjudged: usize,
}

impl Tally {
    pub fn note_rejection(&mut self, reason: &str) -> Stage {
        let Rejection {
            stage, complaint, ..
        } = Rejection::parse(reason);
        let general = |word| match str::contains(word, |letter: char| letter.is_ascii_digit()) {
            true => "N",
            false => word,
        };
        // What follows a colon is the prover's goal.
        let words = complaint.split(": ").next().unwrap_or_default().split(' ');
        let complaint = if complaint.contains(" where the target has ") {
            "the source does one thing next, and the target another".into()
        } else if complaint.contains(" does not hold the value ") {
            "an equation of a cut point does not hold".into()
        } else {
            Vec::from_iter(words.map(general)).join(" ")
        };
        *self.reasons.entry((stage.name(), complaint)).or_default() += 1;
        self.unjudged += usize::from(stage == Stage::Loading);
        stage
    }

    fn total(&self) -> Counts {
        self.kinds
            .values()
            .fold(Counts::default(), |sum, each| Counts {
                mutants: sum.mutants + each.mutants,
                accepted: sum.accepted + each.accepted,
                different: sum.different + each.different,
            })
    }

    pub fn summary(&self) -> String {
        let mut text = String::from("\nrejected  by\n");
        for stage in Vec::from_iter(&self.reasons).chunk_by(|one, other| one.0.0 == other.0.0) {
            let total: usize = stage.iter().map(|&(_, count)| count).sum();
            text += &format!("{total:8}  {}\n", stage[0].0.0);
            for ((_, complaint), count) in stage {
                text += &format!("{count:16}  {complaint}\n");
            }
        }
        text += "\n mutants  rejected  accepted  of those, running differently\n";
        let kinds =
            mutation::kinds().map(|kind| (kind, self.kinds.get(kind).copied().unwrap_or_default()));
        for (kind, counts) in kinds.into_iter().chain([("in all", self.total())]) {
            let Counts {
                mutants,
                accepted,
                different,
            } = counts;
            let rejected = mutants - accepted;
            text += &format!("{mutants:8}{rejected:10}{accepted:10}{different:10}  {kind}\n");
        }
        text
    }

    pub fn outcome(&self) -> Outcome {
        Err(Failure::Refused(
            match (self.total().different, self.unjudged) {
                (0, 0) => return Ok(()),
                (0, count) => format!("the validator never saw {count} of the mutants"),
                (count, _) => format!(
                    "{count} of the accepted mutants ran differently: \
                either the source has undefined behaviour, or the checker is wrong"
                ),
            },
        ))
    }
}
