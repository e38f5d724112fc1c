//! Seeded damage to everything that Vouch reads. The answer is a message or a true acceptance,
//! never a crash or a hang.
//!
//! `VOUCH_FUZZ_ROUNDS=1000` damages each file that often.

use crate::random::Random;
use crate::support::{Folder, Ran, c_files, options_in, trial};
use libtest_mimic::Trial;

const PROGRAM: &str = "
    struct pair { short key; int bits : 5; } pairs[2] = {{3, -4}, {50, 6}};
    static const char name[] = \"ab\"; const char *text = name; volatile int zero;
    static int pick(int x) { switch (x) { case 0: return text[1]; default: return x; } }
    int main(void) {
        int sum = pick(zero);
        for (int i = 0; i < 2; i++) sum += pairs[i].key * pairs[i].bits;
        return sum;
    }";

/// 98 - 12 + 300, in a byte.
const STATUS: i32 = 130;

const LINK: &str = "vouch cc -nostdlib start.o tiny.o -o tiny";
const CHECK: &str = "vouch check tiny --source tiny.c";

/// The other readers of a bundle.
const VIEWS: [&str; 2] = [
    "vouch report tiny -o page",
    "vouch diff whole.vouch tiny.vouch --details >&2 || test $? = 1",
];

const FILES: [&str; 7] = [
    "tiny.o",
    "tiny",
    "tiny.vouch/source.sexp",
    "tiny.vouch/machine.sexp",
    "tiny.vouch/certificate.sexp",
    "tiny.vouch/build.json",
    "tiny.vouch/lines.json",
];

/// Between bars.
const ODD_TOKENS: &[u8] =
    b"0|-1|255|4294967295|4294967296|18446744073709551615|1e999|0x.p|(|)|()|\"|'|\
    \"%00\"|%|;|\\u12|\\|\xff|\xc2\xa0|\0|/*|\n#pragma pack(|\n# 0 \"\" 3\n|void|[1 << 30]";

pub fn trials() -> Vec<Trial> {
    let rounds = std::env::var("VOUCH_FUZZ_ROUNDS").map_or(20, |count| count.parse().unwrap());
    let builds = FILES.map(|file| {
        trial(format!("fuzz::{file}"), move |folder| {
            damage_build(folder, file, rounds)
        })
    });
    let sources = trial("fuzz::sources".into(), move |folder| {
        damage_sources(folder, rounds)
    });
    let exports = ["sexp", "json"].map(|format| {
        trial(format!("fuzz::exported.{format}"), move |folder| {
            damage_export(folder, format, rounds)
        })
    });
    builds.into_iter().chain(exports).chain([sources]).collect()
}

fn damage_text(random: &mut Random, text: &[u8]) -> Vec<u8> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let mut tokens: Vec<_> = text
        .chunk_by(|one, next| is_word(one) && is_word(next))
        .collect();
    let visible = (0..tokens.len()).filter(|&index| !tokens[index][0].is_ascii_whitespace());
    let visible: Vec<_> = visible.collect();
    let odd: Vec<_> = ODD_TOKENS.split(|&byte| byte == b'|').collect();
    for _ in 0..=random.below(2) {
        let at = random.pick(&visible);
        // A token of the same kind often leaves the grammar whole, and so reaches further in.
        let kind = |token: &[u8]| {
            token
                .first()
                .map(|first| (is_word(first), first.is_ascii_digit()))
        };
        let mut others = (0..20).map(|_| tokens[random.pick(&visible)]);
        let other = others.find(|other| kind(other) == kind(tokens[at]));
        match random.below(16) {
            0 => return tokens[..at].concat(),
            1 | 2 => tokens[at] = b"",
            3..=6 => tokens[at] = random.pick(&odd),
            _ => tokens[at] = other.unwrap_or_default(),
        }
    }
    tokens.concat()
}

/// Mostly in the headers at the start and the tables at the end.
fn damage_elf(random: &mut Random, whole: &[u8]) -> Vec<u8> {
    let (mut bytes, length) = (whole.to_vec(), whole.len() as u64);
    for _ in 0..=random.below(2) {
        let at = match random.below(4) {
            0 => random.below(180),
            1 => random.below(length),
            _ => length - 1 - random.below(1200),
        } as usize;
        match random.below(16) {
            0 => return bytes[..at].into(),
            1..=4 => bytes[at / 4 * 4..][..4].fill(random.pick(&[0, 0xff, 0x7f])),
            5..=8 => bytes[at] = random.next() as u8,
            _ => bytes[at] ^= 1 << random.below(8),
        }
    }
    bytes
}

fn answer(folder: &Folder, line: &str, seed: u64) -> Ran {
    let ran = folder.run(&format!("ulimit -t 60 -v 4000000; {line} # seed {seed}"));
    let ran = ran.never_says("panicked").never_says("the checker failed");
    let is_explained = ran.mentions("rejected: ") || ran.mentions("error");
    assert!(
        ran.status == Some(0) || ran.status == Some(1) && is_explained,
        "{ran:?}"
    );
    ran
}

fn damage_build(folder: &Folder, file: &str, rounds: u64) {
    folder.write("tiny.c", PROGRAM);
    folder.copy_in("export/samples/1/start.s");
    folder.ok(&format!(
        "vouch cc -c -O2 tiny.c start.s && {LINK} && mkdir bin && ln -s /bin/true bin/qemu-ppc"
    ));
    folder
        .run("cp -r tiny.vouch whole.vouch; qemu-ppc tiny")
        .exits(STATUS);
    folder.ok(&format!("{CHECK} && {} && ({})", VIEWS[0], VIEWS[1]));
    let whole = folder.bytes(file);
    for seed in 0..rounds {
        let random = &mut Random(seed);
        let mut damaged = match file.contains('/') {
            true => damage_text(random, &whole),
            false => damage_elf(random, &whole),
        };
        if file == "tiny" {
            restore_start(&mut damaged, &whole);
        }
        folder.write(file, damaged);
        match file {
            "tiny.o" if answer(folder, LINK, seed).status != Some(0) => continue,
            "tiny" => drop(answer(folder, "PATH=$PWD/bin:$PATH vouch run ./tiny", seed)),
            _ => {}
        }
        answer(folder, random.pick(&VIEWS), seed);
        if answer(folder, CHECK, seed).status == Some(0) {
            let ran = folder.run(&format!("ulimit -c 0 -t 10; qemu-ppc tiny # seed {seed}"));
            let is_unloadable = ran.stderr.starts_with("qemu-ppc: ");
            assert!(ran.status == Some(STATUS) || is_unloadable, "{ran:?}");
        }
    }
}

/// The entry point and the three instructions there are trusted, not checked.
fn restore_start(damaged: &mut [u8], whole: &[u8]) {
    let exit = whole
        .windows(8)
        .position(|words| words == b"\x38\0\0\x01\x44\0\0\x02");
    for index in (24..28).chain(exit.unwrap() - 4..exit.unwrap() + 8) {
        if let Some(byte) = damaged.get_mut(index) {
            *byte = whole[index];
        }
    }
}

/// Exported Clight comes back without passing the front end.
fn damage_export(folder: &Folder, format: &str, rounds: u64) {
    folder.write("tiny.c", PROGRAM);
    let whole = folder
        .ok(&format!("vouch export tiny.c --format {format}"))
        .stdout;
    let file = format!("tiny.{format}");
    folder.write(&file, &whole);
    folder.run(&format!("vouch run {file}")).exits(STATUS);
    for seed in 0..rounds {
        folder.write(&file, damage_text(&mut Random(seed), whole.as_bytes()));
        if answer(folder, &format!("vouch print --stage clight {file}"), seed).status == Some(0) {
            answer(folder, &format!("vouch cc -g -O2 {file}"), seed);
            let line = format!("vouch interp --fuel 10000 {file}; test $? != 134");
            answer(folder, &line, seed).never_says("overflowed its stack");
        }
    }
}

/// What still compiles must be C to gcc as well, and must be certified.
fn damage_sources(folder: &Folder, rounds: u64) {
    let programs = c_files("tests/programs");
    for seed in 0..rounds {
        let random = &mut Random(seed);
        let whole = std::fs::read(random.pick(&programs).1).unwrap();
        let options = options_in(&String::from_utf8_lossy(&whole)).to_owned();
        folder.write("test.c", damage_text(random, &whole));
        let level = random.pick(&["-O0", "-O2", "-Os"]);
        let line = format!("vouch cc -w -c {level} {options} test.c");
        if answer(folder, &line, seed).status == Some(0) {
            folder.ok(&format!(
                "$GCC -w -fsyntax-only {options} test.c # seed {seed}"
            ));
            answer(folder, "vouch cc test.o", seed).never_says("rejected");
        }
    }
}
