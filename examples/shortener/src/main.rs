//! A link shortener that keeps its links in a `FixedMap` and its counters in a `QuadMap`.

mod counters;
mod links;
mod routes;
mod target;

use std::net::SocketAddr;
use std::process::ExitCode;

use clap::builder::RangedU64ValueParser;
use clap::{ArgMatches, Command, arg, value_parser};
use tokio::net::TcpListener;

use links::Links;

fn arguments() -> ArgMatches {
    Command::new(env!("CARGO_PKG_NAME"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .arg(
            arg!(--listen <ADDRESS> "IP address and port to serve on; port 0 picks a free one")
                .value_parser(value_parser!(SocketAddr))
                .default_value("127.0.0.1:3000"),
        )
        .arg(
            arg!(--capacity <N> "How many links the table holds")
                .value_parser(RangedU64ValueParser::<usize>::new().range(1..))
                .default_value("100000"),
        )
        .get_matches()
}

#[tokio::main]
async fn serve(address: SocketAddr, capacity: usize) -> Result<(), String> {
    let links = Links::with_capacity(capacity)
        .map_err(|cause| format!("cannot make room for {capacity} links: {cause}"))?;
    let listener = TcpListener::bind(address)
        .await
        .map_err(|cause| format!("cannot listen on {address}: {cause}"))?;
    let bound = listener.local_addr().map_err(|cause| cause.to_string())?;
    println!("listening on http://{bound}");
    axum::serve(listener, routes::router(links))
        .await
        .map_err(|cause| cause.to_string())
}

fn main() -> ExitCode {
    let arguments = arguments();
    let address = *arguments.get_one("listen").expect("it has a default");
    let capacity = *arguments.get_one("capacity").expect("it has a default");
    match serve(address, capacity) {
        Ok(()) => ExitCode::SUCCESS,
        Err(problem) => {
            eprintln!("error: {problem}");
            ExitCode::FAILURE
        }
    }
}
