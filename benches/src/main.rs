//! The `quadmap-bench` program.

use std::process::ExitCode;

use clap::Parser;
use quadmap_bench::cli::Command;

fn main() -> ExitCode {
    match Command::parse().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
