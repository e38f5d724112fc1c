//! Finds the programs in a folder.

use crate::{Fallible, Settings};
use std::fs;
use std::path::{Path, PathBuf};

pub struct Program {
    pub name: String,
    pub sources: Vec<PathBuf>,
}

fn entries(folder: &Path) -> Fallible<Vec<PathBuf>> {
    let listing = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths: Vec<_> = listing.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths)
}

pub fn find(settings: &Settings) -> Fallible<Vec<Program>> {
    let mut programs = Vec::new();
    for folder in &settings.folders {
        for path in entries(folder)? {
            let name = path.file_stem().unwrap_or_default().display().to_string();
            let mut sources = if path.is_dir() {
                entries(&path)?
            } else {
                vec![path]
            };
            sources.retain(|file| file.extension().is_some_and(|extension| extension == "c"));
            if !sources.is_empty() && settings.takes(&name) {
                programs.push(Program { name, sources });
            }
        }
    }
    match programs.is_empty() {
        true => Err("there is no such C program".into()),
        false => Ok(programs),
    }
}
