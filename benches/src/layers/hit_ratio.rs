//! The share of requests that each cache hits, on one thread.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use itertools::Itertools;

use super::cache;
use crate::harness::keys::{self, Draw};
use crate::options::{self, Wanted};
use crate::render::text;
use crate::report::{Cell, Report};

/// Records each cache's hits on `counted`, once it has met `warming`. The cell's size is the capacity.
fn replay(cell: &Cell, warming: &[u32], counted: &[u32], wanted: Wanted<'_>, report: &mut Report) {
    for (subject, _) in cache::ENTRANTS.into_iter().filter(|entrant| wanted(entrant.0)) {
        let cache = cache::build(subject, cell.size);
        let [_, misses] = [warming, counted].map(|keys| {
            let mut misses = 0;
            keys.iter().for_each(|&key| _ = cache.fetch(key.into(), &mut misses));
            misses
        });
        report.push(
            cell,
            subject,
            "hit_percent",
            100.0 * (1.0 - misses as f64 / counted.len() as f64),
        );
    }
}

/// Zipf requests among `size` keys with and without scans, and loops. The first half warms up.
pub fn synthetic(size: usize, seed: u64, wanted: Wanted<'_>, report: &mut Report) {
    let among = text::count(size);
    let zipf = Draw::Zipf.ids(size, 4 * size, &mut keys::random(seed, 0));
    for capacity in [size / 100, size / 10] {
        let mut unseen = size as u32..;
        let scan = |requests: &[u32]| {
            requests.iter().copied().chain(unseen.by_ref().take(capacity)).collect_vec()
        };
        let scans = zipf.chunks(4 * capacity).flat_map(scan).collect();
        let cycle = |keys: usize| (0..keys as u32).cycle().take(20 * keys).collect();
        for (workload, requests) in [
            (format!("Zipf of {among}"), zipf.clone()),
            (format!("Zipf of {among}, scans"), scans),
            ("loop of 90%".to_owned(), cycle(capacity * 9 / 10)),
            ("loop of 150%".to_owned(), cycle(capacity * 3 / 2)),
        ] {
            let cell = Cell::new("hit-ratio", capacity, 1).of(&workload);
            let (warming, counted) = requests.split_at(requests.len() / 2);
            replay(&cell, warming, counted, wanted, report);
        }
    }
}

/// Recorded requests, and the capacities to replay them at.
pub struct Trace {
    pub name: String,
    requests: Vec<u32>,
    capacities: Vec<usize>,
}

impl Trace {
    /// Reads `FILE` or `FILE@CAPACITY,…`.
    pub fn load(argument: &str) -> Result<Self> {
        let split = argument
            .rsplit_once('@')
            .filter(|(_, tail)| !tail.contains(['/', '\\']) && !Path::new(argument).exists());
        let path = Path::new(split.map_or(argument, |split| split.0));
        let requests =
            read(path).with_context(|| format!("cannot read the trace {}", path.display()))?;
        let capacities = match split {
            Some((_, list)) => {
                let parsed = list.split(',').map(options::whole::<1, 100_000_000>).try_collect();
                parsed.map_err(|error| anyhow!("bad capacity in `{list}`: {error}"))?
            }
            None => {
                let keys = requests.iter().unique().count();
                vec![keys.div_ceil(100), keys.div_ceil(10)]
            }
        };
        Ok(Self {
            name: path.file_name().unwrap_or_default().display().to_string(),
            requests,
            capacities: options::distinct(capacities),
        })
    }

    pub fn replay(&self, wanted: Wanted<'_>, report: &mut Report) {
        for &capacity in &self.capacities {
            let cell = Cell::new("trace", capacity, 1).of(&self.name);
            replay(&cell, &[], &self.requests, wanted, report);
        }
    }
}

fn read(path: &Path) -> Result<Vec<u32>> {
    let bytes = fs::read(path)?;
    let packer = match bytes[..] {
        [] => bail!("it is empty"),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some("xz"),
        [0x1f, 0x8b, 8, ..] => Some("gzip"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Some("zstd"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some("bzip2"),
        _ => None,
    };
    if let Some(packer) = packer {
        bail!("it is compressed; unpack it with `{packer} -d`");
    }
    let (start, ..) = encoding_rs::UTF_8.decode(&bytes[..bytes.len().min(4096)]);
    let printable = |sign: char| sign.is_ascii_graphic() || sign.is_ascii_whitespace();
    ensure!(!start.chars().all(printable), "it is text, and a trace is big-endian 32-bit keys");
    let (keys, rest) = bytes.as_chunks();
    ensure!(
        rest.is_empty(),
        "its {} bytes are no multiple of 4, and a trace is big-endian 32-bit keys",
        bytes.len()
    );
    Ok(keys.iter().copied().map(u32::from_be_bytes).collect())
}
