//! Drops the declarations of system headers that the program does not use, which is nearly all.

use super::{Item, Source};
use rustc_hash::FxHashMap;

pub fn drop_unneeded_items(source: &mut Source) {
    let mut declared_by: FxHashMap<&str, Vec<usize>> = FxHashMap::default();
    let mut needed = vec![false; source.items.len()];
    let mut pending = Vec::new();
    for (index, item) in source.items.iter().enumerate() {
        let tokens = &source.tokens[item.tokens.clone()];
        if item.is_needed || tokens.iter().any(|token| !token.from_system_header) {
            pending.push(index);
            continue;
        }
        for name in &item.declares {
            declared_by.entry(name).or_default().push(index);
            // A builtin needs its helpers, and an undeclared library function its builtin's type.
            if let Some(library_name) = name.strip_prefix("__builtin_") {
                let needed_by = name
                    .split_once('$')
                    .map_or(library_name, |(owner, _)| owner);
                declared_by.entry(needed_by).or_default().push(index);
            }
        }
    }
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut needed[index], true) {
            let names = mentioned_names(source, &source.items[index]);
            pending.extend(names.filter_map(|name| declared_by.remove(name)).flatten());
        }
    }
    let mut needed = needed.into_iter();
    source.items.retain(|_| needed.next() == Some(true));
}

fn mentioned_names<'a>(source: &Source<'a>, item: &Item) -> impl Iterator<Item = &'a str> {
    let attributes = &source.attributes[source.attributes_around(item.tokens.clone())];
    let arguments = attributes.iter().flat_map(|each| each.arguments.clone());
    let tokens = item
        .tokens
        .clone()
        .chain(arguments)
        .map(|index| &source.tokens[index]);
    tokens.map(|token| token.identifier().unwrap_or(token.fixed()))
}
