//! Says in a few lines of text what the report marks for a rejection.

use super::build::Build;
use super::code::Code;
use super::invariants::invariants;
use super::parting::locate;
use crate::source::Position;

const MOST_INSTRUCTIONS: usize = 4;

pub fn explain(build: &Build, reason: &str) -> Vec<String> {
    let parting = locate(build, &[], reason);
    let Some(number) = parting.item else {
        return Vec::new();
    };
    let files = &build.parts.units[build.items[number].unit].files;
    let place = |position: Position| {
        let file = files.get(position.file).filter(|_| position.line > 0)?;
        Some(format!("{file}:{}", position.line))
    };
    let statement = parting.statement.and_then(place);
    let mut lines =
        Vec::from_iter(statement.map(|place| format!("it stopped at or after {place}")));
    let Some(code) = Code::of(build, number) else {
        return lines;
    };
    let describe = |index: usize| {
        let word = &code.words[index];
        let position = build.parts.lines.of_function(code.extent.start).nth(index);
        let origin = position
            .and_then(place)
            .map(|place| format!(", from {place}"));
        format!(
            "{:#x} ({}{})",
            word.address,
            word.text(),
            origin.unwrap_or_default()
        )
    };
    let stops = parting.addresses.iter().filter_map(|&at| code.index_of(at));
    for (count, index) in stops.take(MOST_INSTRUCTIONS).enumerate() {
        let start = if count == 0 { "it stopped" } else { "or" };
        lines.push(format!("{start} at {}", describe(index)));
    }
    if parting.addresses.len() > MOST_INSTRUCTIONS {
        lines.push("or at a later one".into());
    }
    if let Some(index) = parting.cut.and_then(|cut| code.index_of(cut)) {
        let cuts = invariants(build, number).1;
        let equations = cuts.get(&(index as u32)).into_iter().flatten();
        let holder = parting
            .complaint
            .split(" does not hold")
            .next()
            .unwrap_or_default();
        let mut claims = equations.map(|equation| &equation.text);
        let claim = claims.find(|text| text.starts_with(&format!("{holder} = ")));
        let claim = claim.map_or(String::new(), |claim| format!(" claims {claim}"));
        let verb = if claim.is_empty() { " is" } else { "" };
        lines.push(format!("the cut point{verb} at {}{claim}", describe(index)));
    }
    lines
}
