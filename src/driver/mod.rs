//! The command line. To add a command, give it a module, a line in `Command` and one in `execute`.

/// Hides the standard macro, which would panic on a full disk and print during a library call.
macro_rules! eprint {
    ($($text:tt)*) => {
        crate::driver::console::say(&format!($($text)*))
    };
}

macro_rules! eprintln {
    ($($text:tt)*) => {
        eprint!("{}\n", format_args!($($text)*))
    };
}

mod cc;
mod certify;
mod check;
mod compare;
mod compile;
mod console;
mod diagnostic;
mod diff;
mod doctor;
mod export;
mod failure;
mod interp;
mod library;
mod link;
mod mutate;
mod options;
mod output;
mod parts;
mod preprocess;
mod print;
mod report;
mod run;
mod scratch;
mod tools;

pub use diagnostic::{Diagnostic, Place, Severity};
pub use library::{Build, Ending, Error, ErrorKind, Program, Run};

use clap::{CommandFactory, Parser};
use failure::{Failure, Outcome};
use rustix::process::{Resource, getrlimit};
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

const NAME_AND_VERSION: &str = concat!("vouch ", env!("CARGO_PKG_VERSION"));

/// Every stage recurses as deep as the program nests. Untouched pages cost nothing.
const STACK_BYTES: usize = 512 << 20;

/// The name of the field in which a command collects gcc's options and the files among them.
const GCC_ARGUMENTS: &str = "gcc";

/// A C compiler for 32-bit PowerPC whose every build is checked by a validator proved in Coq
#[derive(Parser)]
#[command(name = "vouch", version, after_help = EXIT_STATUSES)]
enum Command {
    /// Compile and link as gcc does, then certify the executable
    Cc(cc::Arguments),
    /// Check an executable against its bundle
    Check(check::Arguments),
    /// Run an executable under qemu-ppc, first building and certifying it if given C
    Run(run::Arguments),
    /// Run C files in the reference interpreter, which reports undefined behaviour
    Interp(interp::Arguments),
    /// Run C files in the interpreter and under qemu-ppc, and show the differences
    Compare(compare::Arguments),
    /// Write the Clight of C files for other tools
    Export(export::Arguments),
    /// Print a C file as one stage of the compiler sees it
    Print(print::Arguments),
    /// Check an executable, and write the audit report as one HTML file
    Report(report::Arguments),
    /// List the functions and data that differ between two builds
    Diff(diff::Arguments),
    /// Test the checker on mutants of certified executables
    Mutate(mutate::Arguments),
    /// Show which outside tools are there, and how to get the others
    Doctor,
    /// Print a script that completes vouch's commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

const EXIT_STATUSES: &str = "Exit status: 0 success; 1 the input is refused or the certificate \
    rejected; 2 wrong usage or a missing tool.";

/// Gives the exit status.
fn execute(command: Command) -> Outcome<u8> {
    match command {
        Command::Cc(arguments) => cc::execute(arguments)?,
        Command::Check(arguments) => check::execute(arguments)?,
        Command::Run(arguments) => return Err(run::execute(arguments)),
        Command::Interp(arguments) => return interp::execute(arguments),
        Command::Compare(arguments) => return compare::execute(arguments),
        Command::Export(arguments) => export::execute(arguments)?,
        Command::Print(arguments) => print::execute(arguments)?,
        Command::Report(arguments) => report::execute(arguments)?,
        Command::Diff(arguments) => diff::execute(arguments)?,
        Command::Mutate(arguments) => mutate::execute(arguments)?,
        Command::Doctor => doctor::execute()?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "vouch", &mut script);
            output::print(script)?;
        }
        Command::Man => output::print(manual_page().expect("memory takes any text"))?,
    }
    Ok(0)
}

fn manual_page() -> std::io::Result<Vec<u8>> {
    let (mut page, mut whole) = (Vec::new(), Command::command().disable_help_subcommand(true));
    whole.build();
    let overview = clap_mangen::Man::new(whole.clone());
    overview.render(&mut page)?;
    for command in whole
        .get_subcommands()
        .filter(|each| each.get_arguments().count() > 1)
    {
        let (mut part, details) = (Vec::new(), clap_mangen::Man::new(command.clone()));
        details.render_synopsis_section(&mut part)?;
        details.render_options_section(&mut part)?;
        page.extend(format!(".SH \"VOUCH {}\"\n", command.get_name().to_uppercase()).bytes());
        let lines = part.split_inclusive(|&byte| byte == b'\n');
        page.extend(lines.filter(|line| !line.starts_with(b".SH")).flatten());
    }
    Ok(page)
}

/// Rewrites a line that mixes a command's own options with gcc's as `OWN... -- GCC...`.
fn separate_options(mut line: Vec<OsString>) -> Outcome<Vec<OsString>> {
    let mut whole = Command::command();
    whole.build();
    let command = line.get(1).and_then(|name| whole.find_subcommand(name));
    let takes_gcc = |command: &&clap::Command| {
        (command.get_arguments()).any(|argument| argument.get_id() == GCC_ARGUMENTS)
    };
    let Some(command) = command.filter(takes_gcc) else {
        return Ok(line);
    };
    let mut rest = options::response_files::expand(line.split_off(2))?.into_iter();
    let mut for_gcc = vec!["--".into()];
    while let Some(word) = rest.next() {
        let text = word.to_string_lossy().into_owned();
        let name = text
            .strip_prefix("--")
            .and_then(|name| name.split('=').next());
        let name = name.or((text == "-h").then_some("help"));
        match command
            .get_arguments()
            .find(|own| name.is_some() && own.get_long() == name)
        {
            Some(own) => {
                let has_next = own.get_action().takes_values() && !text.contains('=');
                line.push(word);
                line.extend(rest.by_ref().take(has_next.into()));
            }
            None if text == "--" => for_gcc.extend([word].into_iter().chain(rest.by_ref())),
            None => for_gcc.push(word),
        }
    }
    line.extend(for_gcc);
    Ok(line)
}

fn thread_pool(threads: Option<usize>) -> Outcome<rayon::ThreadPool> {
    let mut builder = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    if let Some(limit) = getrlimit(Resource::As).current {
        // Stacks count against a limit on address space, so leave most of that to the heap.
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let room = limit as usize / 4;
        builder = builder.num_threads((room / STACK_BYTES).clamp(1, cores));
        builder = builder.stack_size(room.min(STACK_BYTES));
    }
    if let Some(threads) = threads {
        builder = builder.num_threads(threads);
    }
    let pool = builder.build();
    pool.map_err(|error| Failure::Refused(format!("cannot start a thread: {error}")))
}

/// Runs the command line of this process. It is public only for the binary.
#[doc(hidden)]
pub fn main() -> ExitCode {
    let mut line: Vec<_> = std::env::args_os().collect();
    // For build tools that take a compiler's name but no argument.
    if line
        .first()
        .is_some_and(|name| Path::new(name).ends_with("vouch-cc"))
    {
        line.insert(1, "cc".into());
    }
    let outcome = separate_options(line).and_then(|line| {
        let command = Command::parse_from(line);
        thread_pool(None)?.install(|| execute(command))
    });
    ExitCode::from(outcome.unwrap_or_else(|failure| failure.report()))
}
