//! Compares two builds, definition by definition, in forms that hold no address and no line number.

use super::build::{Build, Item, Kind};
use super::code::{Code, pool_words};
use crate::clight::{Definition, Initializer};
use similar::TextDiff;
use std::collections::{BTreeMap, BTreeSet};

/// One build's side of a definition.
struct Version<'a> {
    build: &'a Build,
    item: &'a Item,
    /// The Clight, after the types and declarations that it needs.
    source: String,
    /// The instructions and the pool, or the bytes. Empty if it is not in the executable.
    code: String,
    inlined: Vec<&'a Item>,
}

impl<'a> Version<'a> {
    fn new(build: &'a Build, number: usize) -> Self {
        let item = &build.items[number];
        let lines = item
            .excerpt
            .lines
            .iter()
            .flat_map(|line| [&line.text, "\n"]);
        let inlined = build.inlined_into(number).into_iter();
        let code = match Code::of(build, number) {
            Some(code) => instructions(build, number, &code),
            None => bytes(build, item),
        };
        Version {
            build,
            item,
            source: item.excerpt.context.clone() + &String::from_iter(lines),
            code: code + &altered_strings(build, item),
            inlined: inlined.map(|each| &build.items[each]).collect(),
        }
    }

    fn file(&self) -> &'a str {
        self.build.unit_name(self.item.unit)
    }

    /// Without its context.
    fn own_source(&self) -> &str {
        &self.source[self.item.excerpt.context.len()..]
    }
}

fn pointer(build: &Build, address: u32) -> String {
    let place = build.place_at(address);
    place.map_or(format!("{address:#010x}"), |place| place.name_at(address))
}

fn instructions(build: &Build, number: usize, code: &Code) -> String {
    let entry = |word: u32| match code.index_of(word) {
        Some(_) => format!(".long {}", pointer(build, word)),
        None => format!(".long {word:#010x}"),
    };
    let words = code.words.iter().map(|word| word.relocatable_text());
    let lines = words.chain(pool_words(build, number).into_iter().map(entry));
    lines.map(|line| line + "\n").collect()
}

/// Sixteen to a line, but for lines of zeros. Pointers are named by what they point to.
fn bytes(build: &Build, item: &Item) -> String {
    let (machine, definition) = (&build.parts.machine, &build.global(item).definition);
    let (Definition::Object(object), Some(extent)) = (definition, &item.extent) else {
        return String::new();
    };
    let section = machine.section_at(extent.start);
    let stored = section.and_then(|s| s.bytes.get((extent.start - s.start) as usize..));
    let stored = stored.unwrap_or_default().iter().take(extent.len());
    let mut stored: Vec<_> = stored.copied().collect();
    let (mut text, mut offset) = (format!("{} bytes\n", extent.len()), 0);
    for run in &object.contents {
        if let Initializer::Address(target, _) = run
            && let Some(word) = machine.word(extent.start.wrapping_add(offset))
        {
            let place = build.place_of(item.unit, target.as_u32() as usize);
            let name = place.map_or(pointer(build, word), |place| place.name_at(word));
            text += &format!("{offset}: {name}\n");
            let bytes = stored.iter_mut().skip(offset as usize);
            bytes.take(4).for_each(|byte| *byte = 0);
        }
        offset += run.size();
    }
    for (row, bytes) in stored.chunks(16).enumerate() {
        if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
            text += &format!("{}: {:02x?}\n", 16 * row, &bytes[..=last]);
        }
    }
    text
}

/// Code names a string by its text in the source, so this shows any whose bytes are not that text.
fn altered_strings(build: &Build, item: &Item) -> String {
    let altered = |(id, _)| {
        let text = build.parts.units[item.unit].as_string(id)?;
        let string = &build.items[build.number_of(item.unit, id)?];
        let addresses = string.extent.clone()?;
        let stored = Vec::from_iter(addresses.filter_map(|at| build.parts.machine.byte(at)));
        (stored != [text, &[0]].concat())
            .then(|| format!("{} holds \"{}\"\n", string.name, stored.escape_ascii()))
    };
    let mentions = build.global(item).definition.mentions();
    mentions.into_iter().filter_map(altered).collect()
}

type Pair<'a> = [Option<Version<'a>>; 2];

/// By name, and where a name is defined more than once, by file too.
fn pair_up<'a>(builds: [&'a Build; 2]) -> Vec<Pair<'a>> {
    let mut named: BTreeMap<(Kind, &str), [Vec<Version>; 2]> = BTreeMap::new();
    for (side, build) in builds.into_iter().enumerate() {
        for (number, item) in build.items.iter().enumerate() {
            if item.kind != Kind::String {
                let versions = named.entry((item.kind, &item.name)).or_default();
                versions[side].push(Version::new(build, number));
            }
        }
    }
    let mut pairs = Vec::new();
    for [mut old, mut new] in named.into_values() {
        // The two builds may have run in different folders.
        let keys: [fn(&Version<'a>) -> Option<&'a str>; 2] = [
            |each| Some(each.file()),
            |each| each.file().rsplit('/').next(),
        ];
        for key in keys {
            for one in std::mem::take(&mut old) {
                match new.iter().position(|other| key(other) == key(&one)) {
                    Some(index) => pairs.push([Some(one), Some(new.remove(index))]),
                    None => old.push(one),
                }
            }
        }
        if old.len() == 1 && new.len() == 1 {
            pairs.push([old.pop(), new.pop()]);
        }
        pairs.extend(old.into_iter().map(|one| [Some(one), None]));
        pairs.extend(new.into_iter().map(|one| [None, Some(one)]));
    }
    pairs
}

/// `None` if nothing changed.
fn change(pair: &Pair) -> Option<&'static str> {
    let [Some(old), Some(new)] = pair else {
        return Some(if pair[0].is_some() {
            "removed"
        } else {
            "added"
        });
    };
    match (old.source != new.source, old.code != new.code) {
        (true, true) => Some("both"),
        (true, false) => Some("source"),
        (false, true) => Some("code"),
        (false, false) => None,
    }
}

/// What may explain a change that the function's own text does not.
fn remark(old: &Version, new: &Version, edited: &BTreeSet<(usize, &str)>) -> Option<String> {
    let is_edited = |item: &&&Item| edited.contains(&(item.unit, &item.name));
    let inlined = new.inlined.iter().filter(is_edited);
    let inlined: Vec<_> = inlined.map(|item| item.name.as_str()).collect();
    if old.source != new.source && old.own_source() == new.own_source() {
        Some("a type or declaration that it uses changed".into())
    } else if old.code.is_empty() != new.code.is_empty() {
        let state = if new.code.is_empty() {
            "no longer"
        } else {
            "now"
        };
        Some(format!(
            "it {state} has a place of its own in the executable"
        ))
    } else {
        let matters = old.code != new.code && !inlined.is_empty();
        matters.then(|| format!("it inlines {}", inlined.join(", ")))
    }
}

/// What the two builds differ in beyond their definitions.
fn circumstances(builds: [&Build; 2]) -> Vec<String> {
    type Listing = fn(&Build) -> BTreeSet<&String>;
    let listings: [(&str, Listing); 3] = [
        ("compiler", |build| {
            (build.parts.manifest.units.iter().map(|unit| &unit.compiler)).collect()
        }),
        ("options", |build| {
            (build
                .parts
                .manifest
                .units
                .iter()
                .flat_map(|unit| &unit.options))
            .collect()
        }),
        ("library", |build| {
            build.parts.machine.library.keys().collect()
        }),
    ];
    let mut lines = Vec::new();
    for (subject, list) in listings {
        let [old, new] = builds.map(list);
        for (verb, names) in [
            ("dropped", old.difference(&new)),
            ("added", new.difference(&old)),
        ] {
            let names = Vec::from_iter(names.map(|name| name.as_str())).join(", ");
            lines.extend((!names.is_empty()).then(|| format!("{subject}: {verb} {names}")));
        }
    }
    lines
}

fn details(pair: &Pair) -> Vec<String> {
    let mut lines = Vec::new();
    let sources = pair
        .each_ref()
        .map(|side| side.as_ref().map_or("", |it| &it.source));
    let codes = pair
        .each_ref()
        .map(|side| side.as_ref().map_or("", |it| &it.code));
    for (title, [old, new]) in [("Clight", sources), ("code", codes)] {
        let text = TextDiff::from_lines(old, new).unified_diff().to_string();
        lines.extend((old != new).then(|| format!("  {title}:")));
        lines.extend(text.lines().map(|line| format!("    {line}")));
    }
    lines
}

/// The lines to print.
pub fn diff(builds: [&Build; 2], shows_details: bool) -> Vec<String> {
    let (pairs, mut lines) = (pair_up(builds), circumstances(builds));
    let edited = pairs.iter().filter_map(|pair| match pair {
        [Some(old), Some(new)] if old.source == new.source => None,
        [_, new] => new.as_ref().map(|new| (new.item.unit, &*new.item.name)),
    });
    let edited = edited.collect();
    let mut counts = [[0; 2]; 2];
    for pair in &pairs {
        let Some(latest) = pair.iter().flatten().last() else {
            continue;
        };
        let is_data = latest.item.kind != Kind::Function;
        counts[usize::from(is_data)][usize::from(change(pair).is_some())] += 1;
        let Some(change) = change(pair) else { continue };
        let remark = match pair {
            [Some(old), Some(new)] => remark(old, new, &edited),
            _ => None,
        };
        let remark = remark.map_or(String::new(), |remark| format!(": {remark}"));
        let (kind, name) = (if is_data { "data" } else { "function" }, &latest.item.name);
        lines.push(format!(
            "{change:8}{kind:9}{name} ({}){remark}",
            latest.file()
        ));
        if shows_details {
            lines.extend(details(pair));
        }
    }
    let [functions, objects] = counts.map(|[same, other]| format!("{other} of {}", same + other));
    lines.push(format!("changed: {functions} functions, {objects} objects"));
    lines
}
