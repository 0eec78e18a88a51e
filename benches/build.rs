//! Notes the compiler's version and the profile for saved results.

use std::env;
use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let rustc = env::var("RUSTC").expect("cargo names the compiler");
    let output = Command::new(rustc).arg("-V").output().expect("it runs");
    let version = String::from_utf8_lossy(&output.stdout);
    let short: Vec<_> = version.split_whitespace().take(2).collect();
    println!("cargo::rustc-env=RUSTC_VERSION={}", short.join(" "));

    // Cargo names a custom profile only in the path, which is `PROFILE/build/…/out`.
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo names the directory"));
    let profile = out.iter().rev().skip_while(|part| *part != "build").nth(1);
    let profile = profile.and_then(|name| name.to_str()).unwrap_or("unknown");
    println!("cargo::rustc-env=PROFILE={profile}");
}
