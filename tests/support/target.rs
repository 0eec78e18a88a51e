//! Builds and starts programs for the target that the tests themselves were built for.
#![allow(dead_code, reason = "each user takes a part")]

use std::env;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

/// `target`, or `target/TRIPLE` if cargo was given a target.
fn output_directory() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap()
}

/// What cargo was given as `--target`. It tells a test only through the names of its folders.
static TRIPLE: LazyLock<Option<&str>> = LazyLock::new(|| {
    let name = output_directory().file_name()?.to_str()?;
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    let known = rustc.arg("--print=target-list").output().unwrap().stdout;
    let known = String::from_utf8(known).unwrap();
    known.lines().any(|triple| triple == name).then_some(name)
});

/// The `--target` to pass to cargo or rustc, if any.
pub fn flag() -> Option<String> {
    TRIPLE.map(|triple| format!("--target={triple}"))
}

/// Cargo's `--target-dir`.
pub fn directory() -> &'static Path {
    let levels = usize::from(TRIPLE.is_some());
    output_directory().ancestors().nth(levels).unwrap()
}

/// Starts `program` through `CARGO_TARGET_<TRIPLE>_RUNNER`, if that is set.
pub fn command(program: &Path) -> Command {
    let variable = |triple: &str| format!("CARGO_TARGET_{triple}_RUNNER").replace('-', "_");
    let runner = TRIPLE.and_then(|triple| env::var(variable(triple).to_uppercase()).ok());
    let mut words = runner.iter().flat_map(|runner| runner.split_whitespace());
    let Some(first) = words.next() else {
        return Command::new(program);
    };
    let mut command = Command::new(first);
    command.args(words).arg(program);
    command
}

/// Starts this test binary again. `current_exe` might name the runner.
pub fn this_test() -> Command {
    let program = env::args_os().next().unwrap();
    command(&std::path::absolute(program).unwrap())
}

/// Whether the calling test has this process to itself. If it has not, this runs it again in one of
/// its own, where it must pass.
pub fn is_alone() -> bool {
    const CHILD: &str = "QUADMAP_TEST_CHILD";
    // Miri cannot start a process.
    if cfg!(miri) || env::var_os(CHILD).is_some() {
        return true;
    }
    let (thread, mut child) = (std::thread::current(), this_test());
    child.args(["--exact", "--nocapture", thread.name().unwrap()]);
    let output = child.env(CHILD, "1").output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    println!("{said}");
    assert!(output.status.success() && said.contains("1 passed"));
    false
}
