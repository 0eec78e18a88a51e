//! Switches the sync shim to loom's types, for this package alone.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-cfg=quadmap_loom");
    println!("cargo::rustc-cfg=quadmap_internals");
}
