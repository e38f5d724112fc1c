//! `vouch doctor`: which outside tools are there, and how to get the others.

use super::certify::{CHECKER, INTERPRETER, PROOFS};
use super::failure::{Failure, Outcome};
use super::tools::{self, COQC, GCC};
use super::{NAME_AND_VERSION, output};
use std::collections::BTreeSet;
use std::path::Path;

/// gcc answers with the bare name if it has no such file.
fn find_glibc() -> Option<String> {
    let answer = GCC
        .output(GCC.command().arg("-print-file-name=libc.a"))
        .ok()?;
    let path = Path::new(str::from_utf8(&answer.stdout).ok()?.trim());
    let path = path.is_absolute().then(|| path.canonicalize().ok())??;
    Some(path.display().to_string())
}

pub fn execute() -> Outcome {
    let mut rows: Vec<_> = (tools::ALL.iter())
        .map(|&tool| (tool.program, tool.version().ok(), tool))
        .collect();
    rows.push(("glibc for PowerPC", find_glibc(), &GCC));
    let flocq = tools::has_flocq().unwrap_or(false);
    rows.push(("Flocq", flocq.then(|| "installed".into()), &COQC));

    let (mut text, mut packages) = (format!("{NAME_AND_VERSION}\n"), BTreeSet::new());
    for (name, found, tool) in rows {
        let state = found.unwrap_or_else(|| {
            packages.extend(tool.packages.split(' '));
            format!("MISSING, needed for {}", tool.purpose)
        });
        text += &format!("{name:22} {state}\n");
    }
    for product in [&CHECKER, &PROOFS, &INTERPRETER] {
        let state = match (product.location(), product.replacement()) {
            (Ok(path), Some(_)) if !path.exists() => {
                format!("MISSING, as {} names it", product.variable)
            }
            (Ok(path), Some(_)) => format!("{} (from {})", path.display(), product.variable),
            (Ok(path), None) if path.exists() => path.display().to_string(),
            _ => "not built yet; that happens on first use".into(),
        };
        text += &format!("{:22} {state}\n", product.name);
    }
    output::print(text)?;
    if packages.is_empty() {
        return Ok(());
    }
    let remedy = tools::remedy(&Vec::from_iter(packages).join(" "));
    Err(Failure::Usage(format!("something is missing; {remedy}")))
}
