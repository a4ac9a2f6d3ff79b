//! The `routelock` command.

/// It also serves CaDiCaL, whose many short lives spend a fifth of their time in the usual allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    routelock::run(std::env::args_os())
}
