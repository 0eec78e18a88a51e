//! The share of requests that each cache hits, on one thread.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use itertools::Itertools;

use super::cache;
use crate::harness::{Draw, Log, keys};
use crate::options::{self, Wanted};
use crate::report::Cell;
use crate::text;

/// Records each cache's hits on `counted`, once it has met `warming`. The cell's size is the capacity.
fn replay(cell: &Cell, warming: &[u32], counted: &[u32], wanted: Wanted<'_>, log: &Log) {
    for (subject, _) in cache::ENTRANTS.into_iter().filter(|e| wanted(e.0)) {
        let cache = cache::build(subject, cell.size);
        let mut misses = [0, 0];
        for (keys, misses) in [warming, counted].into_iter().zip(&mut misses) {
            keys.iter().for_each(|&k| _ = cache.fetch(k.into(), misses));
        }
        let percent = cache::hit_percent(misses[1], counted.len());
        log.push(cell, subject, "hit_percent", percent);
    }
}

/// Zipf requests among `size` keys with and without scans, and loops. The first half warms up.
pub fn synthetic(size: usize, seed: u64, wanted: Wanted<'_>, log: &Log) {
    let among = text::count(size);
    let zipf = Draw::Zipf.ids(size, 4 * size, &mut keys::random(seed, 0));
    for capacity in [size / 100, size / 10] {
        let mut unseen = size as u32..;
        let scan = |zipf: &[u32]| [zipf, &unseen.by_ref().take(capacity).collect_vec()].concat();
        let scans = zipf.chunks(4 * capacity).flat_map(scan).collect();
        let cycle = |keys: usize| (0..keys as u32).cycle().take(20 * keys).collect();
        for (workload, requests) in [
            (format!("Zipf of {among}"), zipf.clone()),
            (format!("Zipf of {among}, scans"), scans),
            ("loop of 90%".to_owned(), cycle(capacity * 9 / 10)),
            ("loop of 110%".to_owned(), cycle(capacity * 11 / 10)),
            ("loop of 150%".to_owned(), cycle(capacity * 3 / 2)),
        ] {
            let cell = Cell::new("hit-ratio", capacity, 1).of(&workload);
            let (warming, counted) = requests.split_at(requests.len() / 2);
            replay(&cell, warming, counted, wanted, log);
        }
    }
}

/// Recorded requests, and a cell for each capacity to replay them at.
pub struct Trace {
    requests: Vec<u32>,
    cells: Vec<Cell>,
}

impl Trace {
    /// Reads `FILE` or `FILE@CAPACITY,…`.
    pub fn load(argument: &str) -> Result<Self> {
        let (file, list) = match argument.rsplit_once('@') {
            Some((file, list)) if !list.contains(['/', '\\']) && !Path::new(argument).exists() => {
                (file, Some(list))
            }
            _ => (argument, None),
        };
        let requests = read(file).with_context(|| format!("cannot read the trace {file}"))?;
        let capacities: Vec<_> = match list {
            Some(list) => {
                let parsed = list.split(',').map(options::whole::<1, 100_000_000>);
                let parsed: Result<_, _> = parsed.collect();
                parsed.map_err(|error| anyhow!("bad capacity in `{list}`: {error}"))?
            }
            None => {
                let keys = requests.iter().unique().count();
                vec![keys.div_ceil(100), keys.div_ceil(10)]
            }
        };
        let name = Path::new(file).file_name().unwrap_or_default();
        let cell = |capacity| Cell::new("trace", capacity, 1).of(&name.to_string_lossy());
        let cells = capacities.into_iter().unique().map(cell).collect();
        Ok(Self { requests, cells })
    }

    pub fn replay(&self, wanted: Wanted<'_>, log: &Log) {
        for cell in &self.cells {
            log.say(format!("trace: {}, capacity {}", cell.workload, cell.size));
            replay(cell, &[], &self.requests, wanted, log);
        }
    }
}

fn read(path: &str) -> Result<Vec<u32>> {
    const PACKED: &str = "it is compressed; unpack it with";
    const FORM: &str = "a trace is big-endian 32-bit keys";
    let bytes = fs::read(path)?;
    match bytes[..] {
        [] => bail!("it is empty"),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => bail!("{PACKED} `xz -d`"),
        [0x1f, 0x8b, 8, ..] => bail!("{PACKED} `gzip -d`"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => bail!("{PACKED} `zstd -d`"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => bail!("{PACKED} `bzip2 -d`"),
        _ => {}
    }
    let (start, ..) = encoding_rs::UTF_8.decode(&bytes[..bytes.len().min(4096)]);
    let printable = |sign: char| sign.is_ascii_graphic() || sign.is_ascii_whitespace();
    ensure!(!start.chars().all(printable), "it is text, and {FORM}");
    let (keys, []) = bytes.as_chunks() else {
        bail!("its {} bytes are no multiple of 4, and {FORM}", bytes.len());
    };
    Ok(keys.iter().copied().map(u32::from_be_bytes).collect())
}
