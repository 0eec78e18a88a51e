//! Sorts writes by cache line, and decides which of them are contended.
//!
//! A line is *busy* if it takes more writes than filling it once explains. On a busy line, each
//! write by a thread other than its main writer is contended, and so is one write of the main
//! writer for each of those, to take the line back. So every write to a counter that all threads
//! share is contended, and so is every write to one that only two share evenly.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::panic::Location;
use std::path::Path;

use quadmap_trace_tests::trace::{Access, Kind};

use crate::harness::hook;

const LINE_BYTES: usize = 64;
/// Twice the number of 4-byte words in a line.
const BUSY_WRITES: usize = 32;
const COMMON_WRITERS: usize = super::THREADS / 2;

/// What one thread did.
#[derive(Default)]
pub struct Log {
    pub loads: usize,
    pub writes: Vec<Access>,
}

impl Log {
    pub fn add(&mut self, access: Access) {
        if hook::is_write(&access) {
            self.writes.push(access);
        } else {
            self.loads += 1;
        }
    }
}

struct Line {
    /// What one of its writes was for, or the source file that made it.
    purpose: &'static str,
    writers: usize,
    writes: usize,
    failed: usize,
    /// Writes by threads other than the main writer.
    foreign: usize,
}

impl Line {
    /// `writes` is sorted by thread.
    fn new(writes: &[(usize, Access)]) -> Self {
        let threads = || writes.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len);
        let (_, middle) = writes[writes.len() / 2];
        Self {
            purpose: match middle.kind {
                _ if middle.slot => "index slots",
                Kind::EntryWrite => "entries",
                _ => module(middle.location),
            },
            writers: threads().count(),
            writes: writes.len(),
            failed: writes
                .iter()
                .filter(|write| write.1.kind == Kind::FailedCas)
                .count(),
            foreign: writes.len() - threads().max().unwrap(),
        }
    }

    fn contended(&self) -> usize {
        if self.writes > BUSY_WRITES {
            self.writes.min(2 * self.foreign)
        } else {
            0
        }
    }

    fn sharing(&self) -> &'static str {
        match self.writers {
            1 => "one writer",
            _ if 2 * self.foreign < self.writes => "mostly one",
            2..COMMON_WRITERS => "several",
            _ => "common",
        }
    }
}

fn module(location: &'static Location<'static>) -> &'static str {
    Path::new(location.file())
        .file_name()
        .unwrap()
        .to_str()
        .unwrap()
}

/// The lines that some inserts wrote, the most contended first.
pub struct Ledger {
    inserts: u64,
    loads: usize,
    lines: Vec<Line>,
}

impl Ledger {
    pub fn new(inserts: u64, logs: Vec<Log>) -> Self {
        let (mut loads, mut writes) = (0, Vec::new());
        for (thread, log) in logs.into_iter().enumerate() {
            loads += log.loads;
            writes.extend(log.writes.into_iter().map(|access| (thread, access)));
        }
        let line = |write: &(usize, Access)| write.1.address / LINE_BYTES;
        writes.sort_unstable_by_key(|write| (line(write), write.0));
        let mut lines: Vec<_> = writes
            .chunk_by(|a, b| line(a) == line(b))
            .map(Line::new)
            .collect();
        lines.sort_by_key(|line| Reverse(line.contended()));
        Self {
            inserts,
            loads,
            lines,
        }
    }

    pub fn contended_per_insert(&self) -> f64 {
        self.per_insert(self.lines.iter().map(Line::contended).sum())
    }

    /// The part of that which falls on lines that at least half of the threads write.
    pub fn common_per_insert(&self) -> f64 {
        let common = self
            .lines
            .iter()
            .filter(|line| line.writers >= COMMON_WRITERS);
        self.per_insert(common.map(Line::contended).sum())
    }

    fn per_insert(&self, count: usize) -> f64 {
        count as f64 / self.inserts as f64
    }
}

impl Display for Ledger {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (loads, contended) = (self.per_insert(self.loads), self.contended_per_insert());
        writeln!(
            f,
            "{} inserts; each makes {loads:.1} loads and {contended:.4} contended writes, {:.4} on common lines",
            self.inserts,
            self.common_per_insert()
        )?;
        let mut groups: BTreeMap<_, Vec<&Line>> = BTreeMap::new();
        for line in &self.lines {
            groups
                .entry((line.purpose, line.sharing()))
                .or_default()
                .push(line);
        }
        writeln!(
            f,
            "  written for  writers      lines   writes   failed contended  (per insert)"
        )?;
        for ((purpose, sharing), lines) in groups {
            write!(f, "  {purpose:12} {sharing:10} {:7}", lines.len())?;
            for count in [
                |line: &Line| line.writes,
                |line: &Line| line.failed,
                Line::contended,
            ] {
                write!(
                    f,
                    " {:8.4}",
                    self.per_insert(lines.iter().copied().map(count).sum())
                )?;
            }
            writeln!(f)?;
        }
        for line in self.lines.iter().take(3) {
            let Line {
                purpose,
                writers,
                writes,
                failed,
                ..
            } = line;
            let contended = line.contended();
            writeln!(
                f,
                "  hot line: {purpose}, {writers} writers, {writes} writes, {failed} failed, {contended} contended"
            )?;
        }
        Ok(())
    }
}
