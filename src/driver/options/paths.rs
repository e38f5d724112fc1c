//! How file names appear in outputs, which must not depend on where the build ran.

use std::path::{Path, PathBuf};

#[derive(Clone)]
pub struct PathMap {
    /// The working directory, by its real name and by the shell's name for it.
    here: Vec<PathBuf>,
    /// From `-ffile-prefix-map`. A later one wins.
    replacements: Vec<(String, String)>,
}

impl Default for PathMap {
    fn default() -> Self {
        let real = std::env::current_dir().ok();
        let logical = std::env::var_os("PWD").map(PathBuf::from);
        let logical = logical.filter(|path| path.canonicalize().ok() == real);
        let names = real.into_iter().chain(logical);
        PathMap {
            here: names.filter(|path| path.parent().is_some()).collect(),
            replacements: Vec::new(),
        }
    }
}

impl PathMap {
    pub fn add(&mut self, old: &str, new: &str) {
        self.replacements.push((old.into(), new.into()));
    }

    pub fn apply(&self, name: &str) -> String {
        let replaced = (self.replacements.iter().rev())
            .find_map(|(old, new)| Some(format!("{new}{}", name.strip_prefix(old)?)));
        let inside = || {
            let mut folders = self.here.iter();
            let rest = folders.find_map(|here| Path::new(name).strip_prefix(here).ok())?;
            Some(rest.to_str().filter(|rest| !rest.is_empty()).unwrap_or("."))
        };
        replaced.unwrap_or_else(|| inside().unwrap_or(name).into())
    }

    /// What debug information calls the working directory.
    pub fn directory(&self) -> String {
        let here = self.here.last().and_then(|here| here.to_str());
        here.map_or(".".into(), |here| self.apply(here))
    }
}
