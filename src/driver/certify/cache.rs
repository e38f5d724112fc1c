//! Builds the checker and the proofs on first use, from the sources that this binary carries.
//!
//! Each is built in a temporary folder and renamed into the user's cache under the hash of its
//! sources, so whatever has such a name is complete.

use crate::bundle::sha256;
use crate::driver::console::show_progress;
use crate::driver::failure::{Failure, Outcome, cannot};
use crate::driver::tools::{self, COQC, MAKE, OCAML};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::Stdio;

const SOURCES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/sources.rs"));

const BUILDING_PREFIX: &str = "building-";

pub struct Product {
    pub name: &'static str,
    /// The environment variable that names one that is built already.
    pub variable: &'static str,
    /// How the names of its sources start.
    sources: &'static [&'static str],
    make: &'static [&'static str],
    result: &'static str,
    /// Compiled Coq files load only in the Coq that made them.
    is_tied_to_coq: bool,
}

pub const CHECKER: Product = Product {
    name: "checker",
    variable: "VOUCH_CHECKER",
    sources: &[
        "proofs/Makefile",
        "proofs/Spec/",
        "proofs/Checker/",
        "export/",
    ],
    make: &["-C", "export"],
    result: "export/build/vouch-checker",
    is_tied_to_coq: false,
};

pub const INTERPRETER: Product = Product {
    name: "interpreter",
    variable: "VOUCH_INTERPRETER",
    sources: &[
        "proofs/Makefile",
        "proofs/Spec/",
        "proofs/Theory/",
        "export/",
    ],
    make: &["-C", "export", "build/vouch-interp"],
    result: "export/build/vouch-interp",
    is_tied_to_coq: false,
};

pub const PROOFS: Product = Product {
    name: "proofs",
    variable: "VOUCH_PROOFS",
    sources: &["proofs/"],
    make: &["-C", "proofs", "Kernel.vo"],
    result: "proofs",
    is_tied_to_coq: true,
};

fn variable(name: &str) -> Option<PathBuf> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty());
    value.map(PathBuf::from)
}

fn cache_folder() -> Outcome<PathBuf> {
    let base = variable("XDG_CACHE_HOME").filter(|path| path.is_absolute());
    let base = base.or_else(|| Some(std::env::home_dir()?.join(".cache")));
    let message = "there is no cache folder to build the checker in; set XDG_CACHE_HOME";
    Ok(base.ok_or(Failure::Usage(message.into()))?.join("vouch"))
}

impl Product {
    /// The one that the user has put in place of Vouch's own.
    pub fn replacement(&self) -> Option<PathBuf> {
        variable(self.variable)
    }

    fn sources(&self) -> impl Iterator<Item = &(&'static str, &'static [u8])> {
        let is_needed = |name: &str| self.sources.iter().any(|start| name.starts_with(start));
        SOURCES.iter().filter(move |(name, _)| is_needed(name))
    }

    /// The SHA-256 of the sources.
    pub fn hash(&self) -> String {
        let mut all = Vec::new();
        for (name, text) in self.sources() {
            all.extend(format!("{name} {}\n", text.len()).as_bytes());
            all.extend(*text);
        }
        sha256(&all)
    }

    /// Where it is, or will be once built.
    pub fn location(&self) -> Outcome<PathBuf> {
        if let Some(path) = self.replacement() {
            return std::path::absolute(&path).map_err(cannot("find", &path));
        }
        let mut key = self.hash();
        if self.is_tied_to_coq {
            key = sha256((key + &COQC.version()?).as_bytes());
        }
        Ok(cache_folder()?.join(format!("{}-{}", self.name, &key[..32])))
    }

    /// Its location, after building it if need be.
    pub fn obtain(&self) -> Outcome<PathBuf> {
        let location = self.location()?;
        if location.exists() {
            return Ok(location);
        }
        if self.replacement().is_some() {
            return Err(Failure::Usage(format!(
                "{} names {}, which does not exist; unset it, and Vouch builds its own {}",
                self.variable,
                location.display(),
                self.name
            )));
        }
        for tool in [&MAKE, &COQC, &OCAML] {
            tool.version()?;
        }
        if !tools::has_flocq()? {
            let remedy = tools::remedy(COQC.packages);
            return Err(Failure::Usage(format!("Coq lacks Flocq; {remedy}")));
        }
        let cache = cache_folder()?;
        self.build(&cache, &location).map_err(|error| {
            let (name, cache) = (self.name, cache.display());
            Failure::Usage(format!("cannot build the {name} in {cache}: {error}"))
        })?;
        Ok(location)
    }

    fn build(&self, cache: &Path, location: &Path) -> io::Result<()> {
        fs::create_dir_all(cache)?;
        let lock = File::create(cache.join("lock"))?;
        if lock.try_lock().is_err() {
            show_progress("vouch: waiting for another build in the cache\n");
            lock.lock()?;
        }
        if location.exists() {
            return Ok(());
        }
        for entry in fs::read_dir(cache)?.flatten() {
            if (entry.file_name().to_string_lossy()).starts_with(BUILDING_PREFIX) {
                // Left by an interrupted build.
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        let folder = tempfile::TempDir::with_prefix_in(BUILDING_PREFIX, cache)?;
        for (name, text) in self.sources() {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap_or(cache))?;
            fs::write(path, text)?;
        }
        let (name, cache) = (self.name, cache.display());
        show_progress(&format!("vouch: building the {name} once, into {cache}\n"));
        self.make(folder.path())?;
        fs::rename(folder.path().join(self.result), location)
    }

    fn make(&self, folder: &Path) -> io::Result<()> {
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        let log = folder.join("errors");
        let mut make = MAKE.command();
        // These belong to the make that is running the compiler.
        for inherited in ["MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES"] {
            make.env_remove(inherited);
        }
        let mut make = (make.current_dir(folder).args(self.make))
            .arg(format!("-j{jobs}"))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(File::create(&log)?)
            .spawn()?;
        let lines = make
            .stdout
            .take()
            .into_iter()
            .flat_map(|out| BufReader::new(out).lines());
        let files = self.sources().filter(|(name, _)| name.ends_with(".v"));
        count_files(lines.map_while(Result::ok), files.count());
        match make.wait()?.success() {
            true => Ok(()),
            false => Err(io::Error::other(fs::read_to_string(log)?.trim_end())),
        }
    }
}

/// On a terminal one line is redrawn; a log gets every tenth file.
fn count_files(lines: impl Iterator<Item = String>, total: usize) {
    let redraw = io::stderr().is_terminal();
    let files = lines.filter_map(|line| line.strip_prefix("COQC ").map(str::to_owned));
    for (file, number) in files.zip(1..) {
        if redraw {
            show_progress(&format!("\r\x1b[K  [{number}/{total}] {file}"));
        } else if number % 10 == 0 {
            show_progress(&format!("  [{number}/{total}] {file}\n"));
        }
    }
    if redraw {
        show_progress("\r\x1b[K");
    }
}
