//! The program and its harness. The tests share one binary, since each would link all the peers.

mod cli;
#[cfg(unix)]
mod counts;
mod folders;
mod machine;
mod pages;
mod plan;
mod scaling;
mod support;
mod workloads;
