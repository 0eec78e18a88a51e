//! Switches the sync shim to loom for this package alone.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-cfg=quadmap_loom");
}
