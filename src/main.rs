//! The `hullflow` command.

fn main() -> std::process::ExitCode {
    hullflow::cli::main()
}
