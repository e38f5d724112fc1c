//! Compares Vouch with gcc on a folder of C programs: `cargo bench -- --help`.

mod behaviour;
mod builds;
mod figures;
mod interpreter;
mod kernel;
mod process;
mod programs;
mod scaling;
mod shapes;
mod table;

use clap::Parser;
use process::Usage;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

type Fallible<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Measures Vouch beside gcc -O1 and -O2, having verified each program's output and status
#[derive(Parser)]
#[command(bin_name = "cargo bench --")]
struct Settings {
    /// In each folder, every C file and every sub-folder of C files is a program
    #[arg(default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/kernels"))]
    #[arg(default_value_if("interpreter", "true", concat!(env!("CARGO_MANIFEST_DIR"), "/benches/interpreted")))]
    folders: Vec<PathBuf>,
    /// Options and further sources for every build, separated by spaces
    #[arg(long, default_value = "", allow_hyphen_values = true)]
    flags: String,
    /// Options for Vouch alone, such as -O0 or --no-certify
    #[arg(long, default_value = "", allow_hyphen_values = true)]
    vouch_flags: String,
    /// Take only the programs with these names
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    only: Vec<String>,
    /// Measure nothing: only compare behaviour with gcc -O0's, in parallel
    #[arg(long, conflicts_with = "counts")]
    behaviour: bool,
    /// Measure only executed instructions and code size
    #[arg(long)]
    counts: bool,
    /// Measure only `vouch check --kernel`
    #[arg(long, conflicts_with_all = ["counts", "behaviour", "interpreter", "scaling"])]
    kernel: bool,
    /// Measure instead how time and memory grow, on generated programs of SIZE and ten times SIZE
    #[arg(long, value_name = "SIZE", num_args = 0..=1, default_missing_value = "200")]
    #[arg(conflicts_with_all = ["counts", "behaviour"])]
    scaling: Option<NonZeroUsize>,
    /// Measure instead the interpreter beside qemu-ppc, by default on benches/interpreted
    #[arg(long, conflicts_with_all = ["counts", "behaviour", "scaling"])]
    interpreter: bool,
    /// Keep gcc's results here between runs of --counts or --behaviour
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// Report processor time, which a busy machine disturbs less, in place of elapsed time
    #[arg(long)]
    cpu_time: bool,
    /// Time each build this often, and report the median
    #[arg(long, default_value = "3")]
    repeat: NonZeroUsize,
    /// Stop a program after this many seconds
    #[arg(long, default_value_t = 60)]
    timeout: u32,
    /// The binary to measure
    #[arg(long, default_value = env!("CARGO_BIN_EXE_vouch"))]
    vouch: PathBuf,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
}

impl Settings {
    fn certifies(&self) -> bool {
        !self.vouch_flags.contains("--no-certify")
    }

    fn takes(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|wanted| wanted == name)
    }

    fn unit(&self) -> &'static str {
        match self.cpu_time {
            true => "processor milliseconds",
            false => "elapsed milliseconds",
        }
    }

    fn seconds(&self, usage: &Usage) -> f64 {
        match self.cpu_time {
            true => usage.cpu_seconds,
            false => usage.elapsed_seconds,
        }
    }

    /// The median run of each. They take turns, so that a slow spell of the machine hits all alike.
    fn medians(&self, rivals: &[&dyn Fn() -> Fallible<Usage>]) -> Fallible<Vec<Usage>> {
        let mut runs: Vec<Vec<Usage>> = rivals.iter().map(|_| Vec::new()).collect();
        for _ in 0..self.repeat.get() {
            for (rival, own) in rivals.iter().zip(&mut runs) {
                own.push(rival()?);
            }
        }
        let median = |mut own: Vec<Usage>| {
            own.sort_by(|a, b| self.seconds(a).total_cmp(&self.seconds(b)));
            own.swap_remove(own.len() / 2)
        };
        Ok(runs.into_iter().map(median).collect())
    }
}

fn run(mut settings: Settings) -> Fallible<bool> {
    // Programs run in folders of their own.
    settings.vouch = settings.vouch.canonicalize()?;
    if let Some(size) = settings.scaling {
        return scaling::measure(&settings, size.get());
    }
    let programs = programs::find(&settings)?;
    if settings.interpreter {
        Ok(interpreter::measure(&settings, &programs))
    } else if settings.behaviour {
        Ok(behaviour::compare(&settings, &programs))
    } else if settings.kernel {
        kernel::measure(&settings, &programs)
    } else {
        figures::measure(&settings, &programs)
    }
}

fn main() -> ExitCode {
    match run(Settings::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
