//! The arguments that every study takes, and checks of the others.

use std::fmt::Display;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::time::Instant;

use clap::{Args, ValueEnum};

#[derive(Args, Debug, Default)]
pub struct Common {
    /// A short run, of under a minute, with smaller sizes and fewer rounds.
    #[arg(long)]
    pub quick: bool,
    /// The seed of all keys and choices among them.
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Where to write the JSON, CSV, Markdown and SVG [default: bench-results/STUDY].
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[arg(skip)]
    started: OnceLock<Instant>,
}

impl Common {
    pub fn pick<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }

    /// Says on standard error what is running.
    pub fn say(&self, what: impl Display) {
        let profile = env!("PROFILE");
        if self.started.set(Instant::now()).is_ok() && profile != "lto" {
            eprintln!("warning: this is the {profile} profile; for LTO, use `--profile lto`");
        }
        let seconds = self.started.wait().elapsed().as_secs();
        eprintln!("[{:2}:{:02}] {what}", seconds / 60, seconds % 60);
    }
}

/// Whether the filters leave a name.
pub type Wanted<'a> = &'a (dyn Fn(&str) -> bool + Sync);

/// The name of `value` on the command line and in saved results.
pub fn name(value: impl ValueEnum) -> String {
    let value = value.to_possible_value().expect("no variant is skipped");
    value.get_name().to_owned()
}

/// The items without repeats, in the order of their first appearance.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

/// What the user listed, without repeats, or else `default`.
pub fn chosen<T: Clone + PartialEq>(listed: &[T], default: &[T]) -> Vec<T> {
    distinct(if listed.is_empty() { default } else { listed }.to_vec())
}

/// A whole number from `LEAST` to `MOST`, which may be written like `2e4`.
pub fn whole<const LEAST: usize, const MOST: usize>(text: &str) -> Result<usize, String> {
    match text.replace('_', "").parse::<f64>() {
        Ok(n) if n.fract() == 0.0 && (LEAST as f64..=MOST as f64).contains(&n) => Ok(n as usize),
        _ => Err(format!("expected a whole number from {LEAST} to {MOST}")),
    }
}

/// A number of entries. The largest leaves ids over for absent and added keys.
pub fn size(text: &str) -> Result<usize, String> {
    whole::<1000, 1_000_000_000>(text)
}

pub fn threads(text: &str) -> Result<usize, String> {
    whole::<1, 1024>(text)
}

pub fn rounds(text: &str) -> Result<usize, String> {
    whole::<1, 1000>(text)
}
