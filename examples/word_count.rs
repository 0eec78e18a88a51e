//! Counts whitespace-separated words on all cores, in one shared map that grows from empty.
//!
//! ```text
//! cargo run --release --example word_count -- [--threads N] [--top N] [FILE...]
//! echo a b a | cargo run --release --example word_count -- -
//! ```

mod support;

use std::cmp::Reverse;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use quadmap::{FastHashBuilder, QuadMap};
use support::options::{Options, USAGE};
use support::text;

const SAMPLE_NOTICE: &str = "no file was given, so this counts the built-in text, the Apache \
                             licence. Name your own files, or `-` for standard input.";

/// Entries never move or change, so a value that must change is an atomic. The words come
/// from your own files, so a fast hasher replaces the flood-resistant default.
type Counts<'text> = QuadMap<&'text str, AtomicUsize, FastHashBuilder>;

fn count<'text>(pieces: &[&'text str], threads: usize) -> io::Result<Counts<'text>> {
    let counts = Counts::with_hasher(FastHashBuilder::new());
    let next = AtomicUsize::new(0);
    thread::scope(|scope| -> io::Result<()> {
        for _ in 0..threads {
            thread::Builder::new().spawn_scoped(scope, || {
                while let Some(piece) = pieces.get(next.fetch_add(1, Relaxed)) {
                    for word in piece.split_whitespace() {
                        // No lock and no guard: threads that race on a new word get one counter.
                        let counter = counts.get_or_insert_with(word, AtomicUsize::default);
                        counter.fetch_add(1, Relaxed);
                    }
                }
            })?;
        }
        Ok(())
    })?;
    Ok(counts)
}

fn run(options: &Options) -> io::Result<()> {
    if options.files.is_empty() {
        writeln!(io::stderr(), "word_count: {SAMPLE_NOTICE}")?;
    }
    let texts = text::read_all(&options.files)?;
    let pieces: Vec<_> = texts.iter().flat_map(|text| text::pieces(text)).collect();

    let start = Instant::now();
    let counts = count(&pieces, options.threads)?;
    let seconds = start.elapsed().as_secs_f64();

    let mut rows: Vec<_> = counts
        .iter()
        .map(|(&word, count)| (word, count.load(Relaxed)))
        .collect();
    rows.sort_unstable_by_key(|&(word, count)| (Reverse(count), word));
    let mut out = BufWriter::new(io::stdout().lock());
    for (word, count) in rows.iter().take(options.top) {
        writeln!(out, "{count}\t{word}")?;
    }
    out.flush()?;

    let words: usize = rows.iter().map(|&(_, count)| count).sum();
    let stats = counts.probe_stats();
    writeln!(
        io::stderr(),
        "{words} words, {} distinct, threads {}, {:.0} words per second\n\
         load {:.3} of {} slots; probe length mean {:.2}, p99 {}, max {}",
        counts.len(),
        options.threads,
        words as f64 / seconds,
        stats.load(),
        stats.slots(),
        stats.mean(),
        stats.percentile(99.0),
        stats.max(),
    )
}

fn main() -> ExitCode {
    let outcome = match Options::parse(std::env::args_os().skip(1)) {
        Ok(options) if options.help => writeln!(io::stdout(), "{USAGE}"),
        Ok(options) => run(&options),
        Err(problem) => {
            _ = writeln!(io::stderr(), "word_count: {problem}\n\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    match outcome {
        // A closed pipe only means that the reader, such as `head`, has seen enough.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            _ = writeln!(io::stderr(), "word_count: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
