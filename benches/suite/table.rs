//! A Markdown table of figures, each with its ratio to the last column.

use std::fmt;

pub struct Table {
    title: String,
    columns: Vec<&'static str>,
    rows: Vec<(String, Vec<f64>)>,
}

impl Table {
    pub fn new(title: &str, columns: &[&'static str]) -> Table {
        Table {
            title: title.into(),
            columns: columns.into(),
            rows: Vec::new(),
        }
    }

    pub fn add(&mut self, name: &str, figures: impl Iterator<Item = f64>) {
        self.rows.push((name.into(), figures.collect()));
    }
}

pub fn write_row(
    out: &mut impl fmt::Write,
    name: &str,
    cells: impl Iterator<Item = impl fmt::Display>,
) -> fmt::Result {
    write!(out, "| {name:16} |")?;
    for cell in cells {
        write!(out, " {cell:>16} |")?;
    }
    writeln!(out)
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.rows.is_empty() {
            return Ok(());
        }
        let last = self.columns.len() - 1;
        writeln!(out, "\n{} (and over {})\n", self.title, self.columns[last])?;
        write_row(out, "program", self.columns.iter())?;
        write_row(out, "---", self.columns.iter().map(|_| "---:"))?;
        for (name, figures) in &self.rows {
            let cells = figures
                .iter()
                .enumerate()
                .map(|(column, figure)| match column == last {
                    true => format!("{figure:.0}"),
                    false => format!("{figure:.0} ({:.2})", figure / figures[last]),
                });
            write_row(out, name, cells)?;
        }
        let mean = |column: usize| {
            let logarithms = self
                .rows
                .iter()
                .map(|(_, row)| (row[column] / row[last]).ln());
            format!(
                "{:.3}",
                (logarithms.sum::<f64>() / self.rows.len() as f64).exp()
            )
        };
        write_row(out, "geometric mean", (0..=last).map(mean))
    }
}
