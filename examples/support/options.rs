//! The command line of `word_count`.

use std::ffi::OsString;
use std::num::NonZero;
use std::path::PathBuf;
use std::thread;

pub const USAGE: &str = "\
usage: word_count [--threads N] [--top N] [FILE...]

Prints `count<TAB>word` lines, most frequent first and ties in byte order.
Words are compared exactly: case, punctuation and Unicode normal form all count.

  --threads N  count on N threads (default: one per core)
  --top N      print only the first N lines (default: all)
  FILE         UTF-8, or UTF-16 with a byte-order mark; `-` is standard input
               (default: a built-in text, the Apache licence)";

const MAX_THREADS: usize = 4096;

pub struct Options {
    pub threads: usize,
    pub top: usize,
    pub files: Vec<PathBuf>,
    pub help: bool,
}

impl Options {
    /// Reads the arguments that follow the program's name. File names need not be Unicode.
    pub fn parse(mut args: impl Iterator<Item = OsString>) -> Result<Self, String> {
        let mut options = Self {
            threads: thread::available_parallelism().map_or(1, NonZero::get),
            top: usize::MAX,
            files: Vec::new(),
            help: false,
        };
        while let Some(arg) = args.next() {
            let text = arg.to_str().unwrap_or_default();
            let (name, attached) = match text.split_once('=') {
                Some((name, value)) => (name, Some(value.into())),
                None => (text, None),
            };
            match name {
                "--threads" => options.threads = number(name, attached.or_else(|| args.next()))?,
                "--top" => options.top = number(name, attached.or_else(|| args.next()))?,
                "-h" | "--help" => options.help = true,
                "--" => options.files.extend(args.by_ref().map(PathBuf::from)),
                _ if name.starts_with('-') && text != "-" => {
                    return Err(format!("unknown option `{text}`"));
                }
                _ => options.files.push(arg.into()),
            }
        }
        if !(1..=MAX_THREADS).contains(&options.threads) {
            return Err(format!("--threads must be from 1 to {MAX_THREADS}"));
        }
        Ok(options)
    }
}

fn number(name: &str, value: Option<OsString>) -> Result<usize, String> {
    let value = value.ok_or_else(|| format!("{name} needs a number"))?;
    let text = value.to_string_lossy();
    text.parse()
        .map_err(|cause| format!("{name} needs a whole number, not `{text}`: {cause}"))
}
