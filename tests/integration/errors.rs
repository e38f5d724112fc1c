//! Each `tests/errors/NAME.c` must get exactly the diagnostics that its comments announce:
//! `// error: text` or `// warning: text` on the offending line. `// options: ...` adds options.

use crate::support::{Folder, c_files, options_in, trial};
use libtest_mimic::Trial;
use std::path::Path;

pub fn trials() -> Vec<Trial> {
    let files = c_files("tests/errors").into_iter();
    let test = |(name, path): (String, std::path::PathBuf)| {
        trial(format!("errors::{name}"), move |folder| {
            check(folder, &path)
        })
    };
    files.map(test).collect()
}

/// A line number, `error` or `warning`, and the message or a part of it.
type Remark<'a> = (usize, &'a str, &'a str);

fn announced(source: &str) -> Vec<Remark<'_>> {
    let comments = (source.lines().zip(1..))
        .flat_map(|(line, number)| line.split("// ").skip(1).map(move |text| (number, text)));
    let remarks = comments.filter_map(|(number, comment)| {
        let (severity, text) = comment.split_once(": ")?;
        ["error", "warning"]
            .contains(&severity)
            .then_some((number, severity, text.trim()))
    });
    remarks.collect()
}

fn reported<'a>(file: &str, line: &'a str) -> Option<Remark<'a>> {
    let (place, rest) = line.strip_prefix(file)?.split_once(": ")?;
    let (severity, text) = rest.split_once(": ")?;
    let severity = severity.trim_start_matches("fatal ");
    (severity != "note").then_some((place.split(':').nth(1)?.parse().ok()?, severity, text))
}

fn check(folder: &Folder, path: &Path) {
    folder.copy_in(path);
    let file = path.file_name().unwrap().to_str().unwrap();
    let source = folder.text(file);
    let ran = folder.run(&format!(
        "vouch cc -c {} {file} -o out.o",
        options_in(&source)
    ));
    let wanted = announced(&source);
    let given: Vec<_> = ran
        .stderr
        .lines()
        .filter_map(|line| reported(file, line))
        .collect();
    let fits = |wanted: &Remark, given: &Remark| {
        (wanted.0, wanted.1) == (given.0, given.1) && given.2.contains(wanted.2)
    };
    assert!(!wanted.is_empty(), "{file} announces nothing");
    for remark in &wanted {
        let is_given = given.iter().any(|given| fits(remark, given));
        assert!(is_given, "{file}: missing {remark:?} in\n{}", ran.stderr);
    }
    for remark in &given {
        let is_wanted = wanted.iter().any(|wanted| fits(wanted, remark));
        assert!(is_wanted, "{file}: unexpected {remark:?}");
    }
    let is_refused = wanted.iter().any(|(_, severity, _)| *severity == "error");
    ran.exits(is_refused.into());
    assert_eq!(folder.has("out.o"), !is_refused);
}
