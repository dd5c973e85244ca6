//! The `hullflow` command.

// Reading a network makes many small allocations, which this serves much faster than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    hullflow::cli::main()
}
