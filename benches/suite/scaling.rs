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
    std::fs::write(folder.join("short.c"), (shape.text)(count))?;
    std::fs::write(folder.join("long.c"), (shape.text)(GROWTH * count))?;
    let vouch = |arguments: &str| {
        let mut command = Command::new(&settings.vouch);
        command
            .current_dir(folder)
            .args(arguments.split_whitespace());
        process::measure(command)
    };
    let compile = |name: &str| vouch(&format!("cc -O2 -c {name}.c {}", settings.vouch_flags));
    let compiles = settings.medians(&[&|| compile("short"), &|| compile("long")])?;
    // Linking is not timed: it takes as long for both programs, which would flatter the ratio.
    vouch("cc short.o -o short")?;
    vouch("cc long.o -o long")?;
    let checks = settings.medians(&[&|| vouch("check short"), &|| vouch("check long")])?;
    let cell = |pair: &[Usage], figure: &dyn Fn(&Usage) -> f64| {
        let [short, long] = [&pair[0], &pair[1]].map(figure);
        format!("{long:.0} ({:.1})", long / short)
    };
    let time = |usage: &Usage| 1e3 * settings.seconds(usage);
    let memory = |usage: &Usage| usage.peak_bytes / 1e6;
    Ok([
        (GROWTH * count).to_string(),
        cell(&compiles, &time),
        cell(&compiles, &memory),
        cell(&checks, &time),
        cell(&checks, &memory),
    ])
}
