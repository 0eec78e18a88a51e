//! Notes the compiler, the profile, the commit and the peers' versions for saved results.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

/// All that the program is built from.
const SOURCES: [&str; 6] = [
    "build.rs",
    "Cargo.toml",
    "src",
    "../Cargo.lock",
    "../Cargo.toml",
    "../src",
];
const PEERS: &str = "dashmap hashbrown horde internity inturn lasso leapfrog moka once_map papaya \
    parking_lot quick_cache scc TinyUFO";

fn main() {
    for source in SOURCES {
        println!("cargo::rerun-if-changed={source}");
    }
    let rustc = env::var("RUSTC").expect("cargo names the compiler");
    let version = output(Command::new(rustc).arg("-V")).expect("it runs");
    let short: Vec<_> = version.split_whitespace().take(2).collect();
    println!("cargo::rustc-env=RUSTC_VERSION={}", short.join(" "));

    // Cargo names a custom profile only in the path, which is `PROFILE/build/…/out`.
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo names the directory"));
    let profile = out.iter().rev().skip_while(|part| *part != "build").nth(1);
    let profile = profile.and_then(|name| name.to_str()).unwrap_or("unknown");
    println!("cargo::rustc-env=PROFILE={profile}");

    if let Some(commit) = commit() {
        println!("cargo::rustc-env=QUADMAP_COMMIT={commit}");
    }
    let lock = fs::read_to_string("../Cargo.lock").unwrap_or_default();
    let peer = |name| Some(format!("{name}={}", version_of(name, &lock)?));
    let peers: Vec<_> = PEERS.split(' ').filter_map(peer).collect();
    println!("cargo::rustc-env=PEERS={}", peers.join(" "));
}

fn output(command: &mut Command) -> Option<String> {
    let output = command.output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout).trim().to_owned();
    output.status.success().then_some(text)
}

/// `None` outside a clone.
fn commit() -> Option<String> {
    let hash = output(Command::new("git").args(["rev-parse", "--short=12", "HEAD"]))?;
    let status = ["--no-optional-locks", "status", "--porcelain", "--"];
    let changes = output(Command::new("git").args(status).args(SOURCES))?;
    Some(hash + if changes.is_empty() { "" } else { "-dirty" })
}

/// A lock file gives a dependency's version beside its name only if it holds several.
fn version_of<'a>(name: &str, lock: &'a str) -> Option<&'a str> {
    let package = |name: &str| {
        let line = format!("name = \"{name}\"");
        lock.split("[[package]]").find(|text| text.contains(&line))
    };
    let (_, rest) = package("quadmap-bench")?
        .split_once(&format!("\"{name} "))
        .or_else(|| package(name)?.split_once("version = \""))?;
    rest.split(['"', ' ']).next()
}
