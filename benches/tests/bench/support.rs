//! Ways to run the program, and to read what it left.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use quadmap_bench::report::Report;

/// An empty folder of the test's own.
pub fn scratch(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    if path.exists() {
        fs::remove_dir_all(&path).unwrap();
    }
    fs::create_dir_all(&path).unwrap();
    path
}

pub fn command(arguments: &str, files: &[&Path], out: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quadmap-bench"));
    command.args(arguments.split(' ')).args(files);
    command.arg("--out").arg(out);
    command
}

pub fn bench(arguments: &str, files: &[&Path], out: &Path) -> Output {
    command(arguments, files, out).output().unwrap()
}

pub fn succeeds(output: Output) -> String {
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{errors}");
    String::from_utf8(output.stdout).unwrap()
}

pub fn fails_with(output: Output, message: &str) {
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success());
    assert!(errors.starts_with("error: "), "work began first: {errors}");
    has(&errors, message);
}

/// A run of spaces in `text` counts as one.
pub fn has(text: &str, wanted: &str) {
    let words = Vec::from_iter(text.split_whitespace()).join(" ");
    assert!(words.contains(wanted), "wanted `{wanted}` in: {text}");
}

pub fn read(folder: &Path, file: &str) -> String {
    fs::read_to_string(folder.join(file)).expect(file)
}

/// Changes the run that is saved in `folder`.
pub fn edit(folder: &Path, change: impl FnOnce(&mut Report)) {
    let path = folder.join("results.json");
    let mut report = Report::load(&path).unwrap();
    change(&mut report);
    fs::write(path, report.json().unwrap()).unwrap();
}
