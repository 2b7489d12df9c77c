fn main() -> std::process::ExitCode {
    wattplan::cli::main()
}
