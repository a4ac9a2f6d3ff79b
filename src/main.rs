//! The `routelock` command.

fn main() -> std::process::ExitCode {
    routelock::run(std::env::args_os())
}
