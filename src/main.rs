fn main() -> std::process::ExitCode {
    vouch::main()
}
