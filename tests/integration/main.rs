//! Every test that runs the `vouch` binary. They share one test binary, since each costs a link.

mod audit;
mod builds;
mod csmith;
mod diff;
mod errors;
mod export;
mod fuzz;
mod interpreter;
mod library;
mod limits;
mod lowering;
mod mutation;
mod objects;
mod optimizer;
mod options;
mod printer;
mod programs;
mod properties;
mod random;
mod rejections;
mod report;
mod robustness;
mod saved;
mod semantics;
mod support;

fn main() -> std::process::ExitCode {
    library::serve_if_asked();
    let groups = [
        programs::trials(),
        optimizer::trials(),
        errors::trials(),
        printer::trials(),
        semantics::trials(),
        interpreter::trials(),
        export::trials(),
        library::trials(),
        properties::trials(),
        lowering::trials(),
        options::trials(),
        builds::trials(),
        rejections::trials(),
        mutation::trials(),
        mutation::slices(),
        audit::trials(),
        report::trials(),
        diff::trials(),
        robustness::trials(),
        saved::trials(),
        limits::trials(),
        objects::trials(),
        fuzz::trials(),
        csmith::trials(),
    ];
    let trials = groups.into_iter().flatten().collect();
    libtest_mimic::run(&libtest_mimic::Arguments::from_args(), trials).exit_code()
}
