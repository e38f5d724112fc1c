//! Each `tests/optimizer/NAME.c` must be certified and exit with 0 at each level that optimises, and
//! its functions must come out of `-O2` as its comments say.
//!
//! A line `// FUNCTION has COUNT: TEXT` counts the text in what `--stage optimized` prints of it.

use crate::support::{Folder, c_files, trial};
use libtest_mimic::Trial;
use std::path::Path;

pub fn trials() -> Vec<Trial> {
    let files = c_files("tests/optimizer").into_iter();
    let test = |(name, path): (String, std::path::PathBuf)| {
        trial(format!("optimizer::{name}"), move |folder| {
            check(folder, &path)
        })
    };
    files.map(test).collect()
}

fn check(folder: &Folder, path: &Path) {
    folder.copy_in(path);
    let file = path.file_name().unwrap().display().to_string();
    for level in ["-O1", "-O2", "-Os"] {
        let built = folder.ok(&format!("vouch cc {level} {file} -o program"));
        built.says("certified: program");
        folder.ok("timeout 60 vouch run program");
    }
    let printed = folder
        .ok(&format!("vouch print --stage optimized -O2 {file}"))
        .stdout;
    let source = folder.text(&file);
    let expectations = source.lines().filter_map(|line| {
        let (function, rest) = line.strip_prefix("// ")?.split_once(" has ")?;
        let (count, text) = rest.split_once(": ")?;
        Some((function, count.parse::<usize>().ok()?, text))
    });
    let expectations: Vec<_> = expectations.collect();
    assert!(!expectations.is_empty());
    let mut failures = String::new();
    for (function, count, text) in expectations {
        let (_, rest) = printed.split_once(&format!(" is {function}\n")).unwrap();
        let (form, _) = rest.split_once("\n\n").unwrap();
        if form.matches(text).count() != count {
            failures += &format!("{function} should have {count} of `{text}`:\n{form}\n");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}
