//! Switches the sync shim to traced atomics for this package alone.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-cfg=quadmap_trace");
    if std::env::var_os("CARGO_FEATURE_SMALL").is_some() {
        println!("cargo::rustc-cfg=quadmap_small");
    }
}
