//! Runs the `word_count` example as a process, and compares it with a sequential count.
// Miri cannot start a process.
#![cfg(not(miri))]

#[path = "support/target.rs"]
mod target;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");
const TEXT: &str = "naïve café 🦀\nthe\tcafé  the\n\n日本語 the\n";

/// `cargo test --test word_count` builds no examples, so the test asks for a current one.
static BINARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let build = Command::new(env!("CARGO"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["build", "--example=word_count", "--message-format=json"])
        .args((!cfg!(debug_assertions)).then_some("--release"))
        .arg("--target-dir")
        .arg(target::directory())
        .args(target::flag())
        .output()
        .unwrap();
    assert!(
        build.status.success(),
        "{}",
        String::from_utf8_lossy(&build.stderr)
    );
    serde_json::Deserializer::from_slice(&build.stdout)
        .into_iter::<serde_json::Value>()
        .find_map(|message| message.unwrap()["executable"].as_str().map(PathBuf::from))
        .expect("cargo names the executable")
});

fn command(args: &[&str]) -> Command {
    let mut command = target::command(&BINARY);
    command.current_dir(SCRATCH).args(args);
    command
}

/// Standard output and standard error of a run that must end with `status`.
fn run(args: &[&str], status: i32) -> (String, String) {
    let output = command(args).output().unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{args:?}: {stderr}");
    (String::from_utf8(output.stdout).unwrap(), stderr)
}

fn file(name: &str, bytes: impl AsRef<[u8]>) -> &str {
    fs::write(Path::new(SCRATCH).join(name), bytes).unwrap();
    name
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn sequential(text: &str) -> String {
    let mut counts = BTreeMap::new();
    for word in text.split_whitespace() {
        *counts.entry(word).or_insert(0) += 1;
    }
    let mut rows = Vec::from_iter(counts);
    rows.sort_by_key(|&(_, count)| -count);
    rows.iter()
        .map(|(word, count)| format!("{count}\t{word}\n"))
        .collect()
}

/// Skewed words with characters and separators of several widths, so that cuts fall anywhere.
fn random_text(seed: u64) -> String {
    let mut rng = StdRng::seed_from_u64(seed);
    let mut text = String::new();
    for _ in 0..100_000 {
        let vocabulary = 1 << rng.random_range(0..16);
        text += [" ", "\n", "\r\n", "\t ", "\u{3000}"][rng.random_range(0..5)];
        text += ["w", "é", "語", "🦀"][rng.random_range(0..4)];
        text += &rng.random_range(0..vocabulary).to_string();
    }
    text
}

#[test]
fn counts_equal_a_sequential_count_on_any_number_of_threads() {
    let texts = [random_text(1), "語".repeat(10_000), random_text(2)];
    let expected = sequential(&texts.join(" "));
    let a = file("many-a.txt", &texts[0]);
    let b = file("many-b.txt", &texts[1]);
    let c = file("many-c.txt", &texts[2]);
    for threads in ["1", "2", "7", "64"] {
        let (stdout, _) = run(&["--threads", threads, a, b, c], 0);
        assert!(stdout == expected, "counts differ on {threads} threads");
    }
}

#[test]
fn with_no_file_it_counts_the_licence_from_any_directory() {
    let licence = include_str!("../LICENSE-APACHE");
    let (stdout, stderr) = run(&[], 0);
    assert_eq!(stdout, sequential(licence));
    let total = format!("{} words,", licence.split_whitespace().count());
    let (notice, summary) = stderr.split_once('\n').unwrap();
    assert!(
        notice.contains("built-in text") && notice.contains("`-`"),
        "{notice}"
    );
    assert!(summary.starts_with(&total), "{summary}");
    for figure in ["words per second", "load 0.", "probe length"] {
        assert!(stderr.contains(figure), "{stderr}");
    }
}

#[test]
fn a_dash_reads_standard_input_as_it_would_a_file() {
    let piped = |args: &[&str], input: &[u8]| {
        let input = Path::new(SCRATCH).join(file("stdin.txt", input));
        let stdin = fs::File::open(input).unwrap();
        let output = command(args).stdin(stdin).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        assert!(!stderr.contains("built-in"), "{stderr}");
        (stdout, stderr, output.status.code().unwrap())
    };
    let other = file("beside-stdin.txt", "b b");
    assert_eq!(piped(&["-"], b"a b a\n").0, "2\ta\n1\tb\n");
    assert_eq!(piped(&[other, "--", "-", "-"], b"a b a").0, "3\tb\n2\ta\n");
    assert_eq!(piped(&["-"], b"\xFF\xFEa\0").0, "1\ta\n");

    let (stdout, stderr, status) = piped(&["-"], b"");
    assert!(stdout.is_empty() && stderr.starts_with("0 words") && status == 0);
    let (stdout, stderr, status) = piped(&["-"], b"caf\xE9");
    assert!(stdout.is_empty() && status == 1);
    assert!(
        stderr.starts_with("word_count: standard input: line 1"),
        "{stderr}"
    );
}

#[test]
fn top_keeps_the_first_lines_with_ties_in_byte_order() {
    let name = file("-top.txt", "b c a c B");
    assert_eq!(run(&["--top", "3", "--", name], 0).0, "2\tc\n1\tB\n1\ta\n");
    assert_eq!(run(&["--top=9", "--", name], 0).0.lines().count(), 4);
    assert_eq!(run(&["--top=0", "--", name], 0).0, "");
}

#[test]
fn words_are_compared_exactly() {
    let name = file("exact.txt", "\u{E9} e\u{301} \u{C9} \u{E9}, \u{E9}");
    let expected = "2\t\u{E9}\n1\te\u{301}\n1\t\u{C9}\n1\t\u{E9},\n";
    assert_eq!(run(&[name], 0).0, expected);
}

#[test]
fn a_file_with_no_words_prints_no_rows() {
    let (stdout, stderr) = run(
        &[file("empty.txt", ""), file("blank.txt", "\u{FEFF} \n")],
        0,
    );
    assert_eq!(stdout, "");
    assert!(
        stderr.starts_with("0 words") && !stderr.contains("NaN"),
        "{stderr}"
    );
}

#[test]
fn marks_line_ends_and_utf16_change_nothing() {
    let marked = format!("\u{FEFF}{TEXT}");
    for name in [
        file("bom.txt", &marked),
        file("joined.txt", marked.replace('\n', "\n\u{FEFF}")),
        file("crlf.txt", TEXT.replace('\n', "\r\n")),
        file("cr.txt", TEXT.replace('\n', "\r")),
        file("utf16le.txt", utf16(&marked, u16::to_le_bytes)),
        file("utf16be.txt", utf16(&marked, u16::to_be_bytes)),
    ] {
        assert_eq!(run(&[name], 0).0, sequential(TEXT), "{name}");
    }
}

#[test]
fn a_bad_file_is_named_with_the_cause_and_nothing_is_counted() {
    let good = file("good.txt", TEXT);
    for (name, cause) in [
        ("missing.txt", "os error"),
        (".", "os error"),
        (
            file("latin1.txt", b"tea\ncaf\xE9\n"),
            "line 2 is not valid UTF-8 (byte 0xE9)",
        ),
        (
            file("bare16.txt", utf16("a b", u16::to_le_bytes)),
            "no byte-order mark",
        ),
        (file("cut16.txt", b"\xFF\xFEa\0b"), "middle of a character"),
        (
            file("lone16.txt", b"\xFF\xFE\x00\xD8a\0"),
            "unpaired surrogate",
        ),
        (file("utf32le.txt", b"\xFF\xFE\0\0a\0\0\0"), "UTF-32"),
        (file("utf32be.txt", b"\0\0\xFE\xFF\0\0\0a"), "UTF-32"),
    ] {
        let (stdout, stderr) = run(&[good, name], 1);
        assert_eq!(stdout, "");
        assert!(
            stderr.starts_with(&format!("word_count: {name}: ")),
            "{stderr}"
        );
        assert!(stderr.contains(cause), "{stderr}");
    }
}

#[test]
fn bad_arguments_get_the_cause_and_the_usage() {
    let (usage, _) = run(&["--help"], 0);
    assert!(usage.starts_with("usage: word_count"));
    for (args, cause) in [
        (&["--threads"][..], "--threads needs a number"),
        (&["--threads", "0"], "--threads must be from 1 to"),
        (&["--threads=1000000"], "--threads must be from 1 to"),
        (&["--top", "-1"], "--top needs a whole number, not `-1`"),
        (&["--tpo", "3"], "unknown option `--tpo`"),
    ] {
        let (stdout, stderr) = run(args, 2);
        assert_eq!(stdout, "");
        assert!(
            stderr.contains(cause) && stderr.ends_with(&usage),
            "{stderr}"
        );
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    // More output than a pipe holds, so a write fails however late the pipe closes.
    let words: String = (0..200_000).map(|n| format!("{n} ")).collect();
    let mut child = command(&[file("pipe.txt", words)])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());
}
