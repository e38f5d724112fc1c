//! Lists the sources of the checker and its proofs, for the binary to carry.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn collect(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let extension = path.extension().unwrap_or_default();
        if path.is_dir() {
            if !path.ends_with("export/build") && !path.ends_with("export/samples") {
                collect(&path, files)?;
            }
        } else if path.ends_with("Makefile") || ["v", "ml", "mli"].iter().any(|e| extension == *e) {
            files.push(path);
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut files = Vec::new();
    collect(Path::new("proofs"), &mut files)?;
    collect(Path::new("export"), &mut files)?;
    files.sort();
    let mut table = String::from("&[\n");
    for file in &files {
        // Watching the folders would rebuild after every run of Coq. A new file matters only once
        // an old one is changed to import it.
        println!("cargo::rerun-if-changed={}", file.display());
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {file:?})");
        let _ = writeln!(table, "({file:?}, include_bytes!({path})),");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join("sources.rs"), table + "]")
}
