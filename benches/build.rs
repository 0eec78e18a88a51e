//! Notes the compiler's version for saved results.

use std::env;
use std::process::{Command, Output};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let rustc: String = env::var("RUSTC").expect("cargo names the compiler");
    let output: Output = Command::new(rustc)
        .arg("-V")
        .output()
        .expect("the compiler runs");
    let version: String = String::from_utf8_lossy(&output.stdout).into_owned();
    let short: Vec<&str> = version.split_whitespace().take(2).collect();
    println!("cargo::rustc-env=RUSTC_VERSION={}", short.join(" "));
}
