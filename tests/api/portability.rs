//! What can be checked of 32-bit targets without one. `scripts/cross` runs the tests on two.
// Miri gives a test no files to read.
#![cfg(not(miri))]

use std::fs;
use std::path::Path;

/// The lines of code under `path`, without comments.
fn code(path: &Path) -> Vec<String> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return entries
            .flat_map(|entry| code(&entry.unwrap().path()))
            .collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    lines
        .map(|line| format!("{}: {line}", path.display()))
        .collect()
}

#[test]
fn no_atomic_is_wider_than_a_32_bit_word() {
    let code = code(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    assert!(code.iter().any(|line| line.contains("AtomicU32")));
    for wide in [
        "AtomicU64",
        "AtomicI64",
        "AtomicU128",
        "AtomicI128",
        "AtomicCell",
    ] {
        assert_eq!(code.iter().find(|line| line.contains(wide)), None);
    }
}
