//! Shows how time and memory grow when a program becomes ten times as long.

use crate::process::{self, Usage};
use crate::shapes::{SHAPES, Shape};
use crate::table::write_row;
use crate::{Fallible, Settings};
use std::path::Path;
use std::process::Command;

const GROWTH: usize = 10;

const COLUMNS: [&str; 5] = [
    "parts",
    "compile, ms",
    "compile, MB",
    "check, ms",
    "check, MB",
];

/// Prints a row for each shape, and says whether every program was certified.
pub fn measure(settings: &Settings, size: usize) -> Fallible<bool> {
    let folder = tempfile::tempdir()?;
    let mut shapes = SHAPES.iter().filter(|s| settings.takes(s.name)).peekable();
    shapes.peek().ok_or("there is no such shape")?;
    println!("\nWith {GROWTH} times as many parts (and over the shorter program)\n");
    print!("{}", row("shape", COLUMNS) + &row("---", ["---:"; 5]));
    let mut is_complete = true;
    for shape in shapes {
        match compare(settings, shape, size * shape.weight, folder.path()) {
            Ok(cells) => print!("{}", row(shape.name, cells)),
            Err(reason) => {
                println!("Failed {}: {reason}", shape.name);
                is_complete = false;
            }
        }
    }
    Ok(is_complete)
}

fn row(name: &str, cells: [impl std::fmt::Display; 5]) -> String {
    let mut text = String::new();
    write_row(&mut text, name, cells.into_iter()).expect("a string takes any text");
    text
}

fn compare(
    settings: &Settings,
    shape: &Shape,
    count: usize,
    folder: &Path,
) -> Fallible<[String; 5]> {
    let short = compile_and_check(settings, &(shape.text)(count), folder)?;
    let long = compile_and_check(settings, &(shape.text)(GROWTH * count), folder)?;
    let cell = |stage: usize, figure: &dyn Fn(&Usage) -> f64| {
        let [short, long] = [&short[stage], &long[stage]].map(figure);
        format!("{long:.0} ({:.1})", long / short)
    };
    let time = |usage: &Usage| 1e3 * settings.seconds(usage);
    let memory = |usage: &Usage| usage.peak_bytes / 1e6;
    Ok([
        (GROWTH * count).to_string(),
        cell(0, &time),
        cell(0, &memory),
        cell(1, &time),
        cell(1, &memory),
    ])
}

/// Linking is left out: it takes the same time for both programs, which would flatter the ratio.
fn compile_and_check(settings: &Settings, text: &str, folder: &Path) -> Fallible<[Usage; 2]> {
    std::fs::write(folder.join("program.c"), text)?;
    let vouch = |arguments: &str, flags: &str| {
        let mut command = Command::new(&settings.vouch);
        command.current_dir(folder);
        command.args(arguments.split(' ').chain(flags.split_whitespace()));
        process::measure(command)
    };
    let compile = settings.fastest(|| vouch("cc -O2 -c program.c", &settings.vouch_flags))?;
    vouch("cc program.o -o program", "")?;
    Ok([compile, settings.fastest(|| vouch("check program", ""))?])
}
