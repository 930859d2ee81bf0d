//! The `ksd` binary.

fn main() -> std::process::ExitCode {
    ksd_cli::command(std::env::args_os()).into()
}
