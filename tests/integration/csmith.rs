//! A few of Csmith's programs, through the script that runs long campaigns.

use crate::support::{Folder, repository, trials};

trials![fixed_seeds_agree_with_gcc, wrong_result_is_reported];

fn campaign(seeds: &str) -> String {
    let script = repository("tests/csmith/campaign");
    format!("'{}' seeds {seeds}", script.display())
}

fn fixed_seeds_agree_with_gcc(folder: &Folder) {
    folder
        .ok(&campaign("1 3"))
        .says("3 agree with gcc (0 interpreted without packing), 0 certified but too long");
}

fn wrong_result_is_reported(folder: &Folder) {
    folder.write("seeds/1.c", crate::support::HELLO);
    folder.write("seeds/1.expected", "goodbye\n");
    let ran = folder.run(&campaign("1 1")).exits(1);
    ran.says("seed 1, O0")
        .says("seed 1, O2")
        .says("seed 1, interp");
}
