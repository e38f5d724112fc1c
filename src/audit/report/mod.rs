//! The audit report: one HTML file that needs nothing else.
//!
//! All that comes from the build goes into the page as JSON, and its scripts show that as text.

mod sources;

use super::build::{Build, Item, Kind};
use super::code::Code;
use super::invariants::invariants;
use super::{calls, parting};
use crate::clight::Line;
use serde_json::{Value, json};
use sources::{Finder, Sources};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = concat!(
    include_str!("common.js"),
    include_str!("overview.js"),
    include_str!("graph.js"),
    include_str!("definition.js"),
    include_str!("navigation.js"),
);

const SOUNDNESS: &str = include_str!("../../../proofs/Soundness.v");
const STATEMENT: &str = include_str!("../../../proofs/Spec/Statement.v");
const STACK_BOUND: &str = include_str!("../../../proofs/Spec/StackBound.v");

/// Of an object's text and bytes, no more is shown.
const MOST_DATA_LINES: usize = 64;
const MOST_DATA_BYTES: usize = 512;

/// What the checker and the other tests said.
pub struct Findings {
    /// The executable.
    pub file: Vec<u8>,
    /// As `vouch check --format json` gives it.
    pub summary: Value,
    pub text: String,
    /// What each check of the summary shows if it passes.
    pub claims: Vec<&'static str>,
    /// The checker's own reason, if it said no.
    pub rejection: Option<String>,
    /// Why parts of the bundle cannot be shown.
    pub gaps: Vec<String>,
}

pub fn page(build: &Build, findings: Findings, find: &Finder) -> String {
    let numbers = 0..build.items.len();
    let codes: Vec<_> = numbers.map(|number| Code::of(build, number)).collect();
    let reason = findings.rejection.as_deref();
    let parting = reason.map(|reason| parting::locate(build, &findings.file, reason));
    let mut sources = Sources::new(build, find);
    let mut items = Vec::new();
    for (number, node) in calls::graph(build, &codes).into_iter().enumerate() {
        let item = &build.items[number];
        let mut entry = definition(build, item, &mut sources);
        let blamed = parting.as_ref().filter(|it| it.item == Some(number));
        if let Some(position) = blamed.and_then(|parting| parting.statement) {
            entry["blamedLine"] = json!(sources.line(item.unit, Some(position)));
        }
        if let Some(code) = &codes[number] {
            entry["code"] = listing(build, item, code, &mut sources);
            let (on_entry, cuts) = invariants(build, number);
            (entry["entry"], entry["cuts"]) = (json!(on_entry), json!(cuts));
            entry["inlined"] = json!(build.inlined_into(number));
            entry["stack"] = json!(node);
        } else if item.kind != Kind::Function {
            let focus = blamed.and_then(|parting| parting.addresses.first().copied());
            entry["bytes"] = bytes(build, item, focus);
        }
        items.push(entry);
    }
    let data = json!({
        "summary": findings.summary,
        "claims": findings.claims,
        "rejection": reason,
        "parting": parting,
        "gaps": findings.gaps,
        "items": items,
        "files": sources.files,
        "coq": {
            "theorem": [
                sentence(SOUNDNESS, "Theorem check_sound"),
                sentence(STATEMENT, "Definition correct"),
                sentence(STATEMENT, "Definition behaves"),
            ],
            "stack": [
                sentence(SOUNDNESS, "Theorem stack_bound_sound"),
                sentence(STACK_BOUND, "Definition stack_suffices"),
                sentence(STACK_BOUND, "Definition fits_in"),
            ],
            "statement": STATEMENT,
        },
    });
    // Without a `<`, nothing in the data can end its element.
    let data = data.to_string().replace('<', "\\u003c");
    let verdict = findings.text.replace('&', "&amp;").replace('<', "&lt;");
    let mut fillings = [STYLE, &verdict, &data, SCRIPT].into_iter();
    let pieces = PAGE.split("{{}}");
    pieces
        .flat_map(|piece| [piece, fillings.next().unwrap_or("")])
        .collect()
}

/// The Coq sentence that starts with these words.
fn sentence<'a>(file: &'a str, start: &str) -> &'a str {
    let rest = file.find(&format!("{start} ")).map_or("", |at| &file[at..]);
    rest.split_inclusive(".\n").next().unwrap_or("").trim_end()
}

fn definition(build: &Build, item: &Item, sources: &mut Sources) -> Value {
    let most = match item.kind {
        Kind::Function => usize::MAX,
        _ => MOST_DATA_LINES,
    };
    let lines = &item.excerpt.lines;
    let row = |line: &Line| json!([sources.line(item.unit, line.position), line.text]);
    let mut clight: Vec<_> = lines.iter().take(most).map(row).collect();
    if lines.len() > most {
        clight.push(json!([
            null,
            format!("/* {} more lines */", lines.len() - most)
        ]));
    }
    json!({
        "name": item.name,
        "kind": item.kind,
        "unit": build.unit_name(item.unit),
        "line": sources.line(item.unit, Some(build.global(item).position)),
        "address": item.extent.as_ref().map(|extent| extent.start),
        "size": item.extent.as_ref().map(|extent| extent.len()),
        "c": sources.text_of(item),
        "clight": clight,
    })
}

fn listing(build: &Build, item: &Item, code: &Code, sources: &mut Sources) -> Value {
    let mut positions = build.parts.lines.of_function(code.extent.start);
    let rows = code.words.iter().map(|word| {
        let line = sources.line(item.unit, positions.next());
        let note = word.meaning.as_ref().filter(|_| word.target.is_none());
        json!([line, word.text(), word.bits, note, word.target])
    });
    rows.collect()
}

/// An object's first bytes, or those around the one that is blamed.
fn bytes(build: &Build, item: &Item, focus: Option<u32>) -> Value {
    let extent = item.extent.clone().unwrap_or_default();
    let offset = focus.map_or(0, |focus| focus.saturating_sub(extent.start) as usize);
    let offset = offset - offset % MOST_DATA_BYTES;
    let addresses = extent.skip(offset).take(MOST_DATA_BYTES);
    let values = addresses.map_while(|address| build.parts.machine.byte(address));
    json!({"offset": offset, "values": Vec::from_iter(values)})
}
