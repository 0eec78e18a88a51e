//! Programs that must not compile.
//!
//! Each file in `rejected/` is a template in which `SUBJECT` is a type that mentions `T`. It must
//! compile as it stands. With `--cfg bad` its errors must be exactly those that its lines name
//! after `//~`, by error code and line, so the compiler's wording does not matter.
// Miri cannot start the compiler.
#![cfg(not(miri))]

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use serde_json::Value;

const SCRATCH: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/rejected");

const HOLDERS: [&str; 9] = [
    "QuadMap<T, u8>",
    "QuadMap<u8, T>",
    "FixedMap<T, u8>",
    "FixedMap<u8, T>",
    "QuadSet<T>",
    "OnceMap<T, u8>",
    "OnceMap<u8, T>",
    "Cache<T, u8>",
    "Cache<u8, T>",
];

fn json_lines(output: &[u8]) -> impl Iterator<Item = Value> {
    let text = std::str::from_utf8(output).unwrap();
    text.lines().map(|line| line.parse().expect(line))
}

/// Set where cargo builds the target's standard library. A bare rustc would not find that one, so
/// the programs are then checked for the host.
const BUILD_STD: &str = "CARGO_UNSTABLE_BUILD_STD";

fn target_flag() -> Option<String> {
    crate::target::flag().filter(|_| std::env::var_os(BUILD_STD).is_none())
}

/// The metadata of the library as it is now.
static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let output = Command::new(env!("CARGO"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args([
            "check",
            "--lib",
            "--message-format=json",
            "--target-dir",
            SCRATCH,
        ])
        .args(target_flag())
        .env_remove("CARGO_BUILD_TARGET")
        .env_remove(BUILD_STD)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let artifact = json_lines(&output.stdout)
        .find(|line| line["reason"] == "compiler-artifact" && line["target"]["name"] == "quadmap");
    artifact.unwrap()["filenames"][0].as_str().unwrap().into()
});

/// The line and code of each error.
fn errors(name: &str, source: &str, flags: &[&str]) -> BTreeSet<(u64, String)> {
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args([
            "-",
            "--edition=2024",
            "--crate-type=lib",
            "--emit=metadata",
            "--cap-lints=allow",
        ])
        .args([
            "--error-format=json",
            "--crate-name",
            name,
            "--out-dir",
            SCRATCH,
        ])
        .arg(format!("--extern=quadmap={}", LIBRARY.display()))
        .arg(format!(
            "-Ldependency={}",
            LIBRARY.parent().unwrap().display()
        ))
        .args(target_flag())
        .args(flags)
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    rustc
        .stdin
        .take()
        .unwrap()
        .write_all(source.as_bytes())
        .unwrap();
    let output = rustc.wait_with_output().unwrap();
    let mut errors = BTreeSet::new();
    for error in json_lines(&output.stderr).filter(|line| line["level"] == "error") {
        // Shown only if the test fails.
        println!("{}", error["rendered"].as_str().unwrap());
        let spans = error["spans"].as_array().unwrap();
        if let Some(span) = spans.iter().find(|span| span["is_primary"] == true) {
            let code = error["code"]["code"].as_str().unwrap_or("no code");
            errors.insert((span["line_start"].as_u64().unwrap(), code.to_owned()));
        }
    }
    assert_eq!(output.status.success(), errors.is_empty());
    errors
}

fn check<'a>(name: &str, template: &str, subjects: impl IntoIterator<Item = &'a str>) {
    let mut source = String::new();
    for (number, subject) in subjects.into_iter().enumerate() {
        source += &format!(
            "mod case{number} {{\n{}}}\n",
            template.replace("SUBJECT", subject)
        );
    }
    let marked: BTreeSet<_> = (1..)
        .zip(source.lines())
        .filter_map(|(number, line)| Some((number, line.split_once("//~ ")?.1.to_owned())))
        .collect();
    assert!(!marked.is_empty());
    assert_eq!(errors(name, &source, &[]), BTreeSet::new());
    assert_eq!(errors(name, &source, &["--cfg=bad"]), marked);
}

#[test]
fn variance() {
    let writers = ["map::IterMut<'map, u8, T>", "map::ValuesMut<'map, u8, T>"];
    let subjects = HOLDERS.into_iter().chain(writers);
    check("variance", include_str!("rejected/variance.rs"), subjects);
}

#[test]
fn drop_check() {
    let hashers = [
        "QuadMap<u8, u8, T>",
        "FixedMap<u8, u8, T>",
        "QuadSet<u8, T>",
    ];
    let more_hashers = ["OnceMap<u8, u8, T>", "Cache<u8, u8, T>", "Interner<str, T>"];
    let owners = [
        "map::IntoIter<u8, T>",
        "map::IntoKeys<u8, T>",
        "map::IntoValues<T, u8>",
        "once::IntoIter<u8, T>",
    ];
    let subjects = [
        &HOLDERS[..],
        &hashers,
        &more_hashers,
        &owners,
        &["set::IntoIter<T>"],
    ]
    .concat();
    check(
        "drop_check",
        include_str!("rejected/drop_check.rs"),
        subjects,
    );
}

#[test]
fn references_end_before_their_entries() {
    let subjects = ["QuadMap<u8, T>", "FixedMap<u8, T>", "QuadSet<T>"];
    check("exclusive", include_str!("rejected/exclusive.rs"), subjects);
}

#[test]
fn borrows_in_the_types_built_on_the_map() {
    check("layers", include_str!("rejected/layers.rs"), [""]);
}
