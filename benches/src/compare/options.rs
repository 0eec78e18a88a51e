//! What `compare` runs, and the filters that narrow it.

use clap::{Args, ValueEnum};
use itertools::{Itertools, iproduct};

use super::{neighbours, whole};
use crate::harness::{Draw, KeyKind};
use crate::maps::Contender::{self, *};
use crate::options::{self, Common, chosen, name};
use crate::workloads::Workload::*;
use crate::workloads::{Built, Case};
use Section::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Section {
    Throughput,
    OwnHasher,
    OneThread,
    Counter,
    Limiter,
    Neighbours,
    Retain,
    WholeMap,
    Small,
    Latency,
    SlowestInsert,
    Memory,
    SetMemory,
    Large,
}

#[derive(Args, Debug)]
#[command(after_help = "\
Sections, with their sizes in a full run:
  throughput      every workload, with foldhash (2e4, 1e6, 5e6)
  own-hasher      each map with its default hasher (2e4, 1e6)
  one-thread      one thread (1e6)
  counter         the README's example: String keys, counters and the default hasher (2e4, 1e6)
  limiter         a rate limiter with a rare sweep: QuadMap in two locks, and dashmap (2e4, 2e5)
  neighbours      threads that count in their own values: shared-line, padded
  retain          one thread sweeps quadmap and dashmap: drop-none, drop-few (2e4, 1e6)
  whole-map       one thread: fill, iterate, iterate-set, clone, drop (2e4, 1e6)
  small           one thread: ten-keys, sparse, hash, bytes
  latency         p50, p99 and p99.99 of single calls, with 8 times the threads (1e6)
  slowest-insert  the slowest insert, and run of 50, while growing from empty (5e6)
  memory          resident bytes per entry, on Linux (2e4, 1e6)
  set-memory      the same in a set of u32 (2e4, 1e6)
  large           quadmap's bytes and speed, beside a tenth of the size (1e8, only when named)

Workloads:
  insert-presized, insert-growing, get-or-insert-presized, get-or-insert-growing, insert-repeated,
  get-present, get-many, get-dependent, get-absent, get-hot, mixed

Where maps are slow to fill, a run leaves out some maps and the rarer cases, unless a filter names
them. To time one row:
  compare --only throughput/get-absent --sizes 1e6 --keys u64 --draw uniform --built grown \\
    --maps quadmap,dashmap,horde")]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// Run only these sections, or these workloads of them.
    #[arg(long, value_delimiter = ',', value_name = "SECTION[/WORKLOAD]", value_parser = filter)]
    only: Vec<(Section, Option<String>)>,
    /// Entries, in place of each section's own sizes, such as 2e4,1e6.
    #[arg(long, value_delimiter = ',', value_parser = options::size)]
    sizes: Vec<usize>,
    /// Run only these kinds of key. Strings go past 10^6 entries only when asked for.
    #[arg(long, value_delimiter = ',')]
    keys: Vec<KeyKind>,
    /// Run only these maps.
    #[arg(long, value_delimiter = ',')]
    maps: Vec<Contender>,
    /// Run only the cases that draw their keys this way.
    #[arg(long)]
    draw: Option<Draw>,
    /// Run only the cases on maps built this way.
    #[arg(long)]
    built: Option<Built>,
    /// Rounds at each size, each at its own point of the growth cycle [default: 1 to 10].
    #[arg(long, value_parser = options::rounds)]
    rounds: Option<usize>,
    /// Threads.
    #[arg(long, default_value_t = 2, value_parser = options::threads)]
    pub threads: usize,
}

fn filter(text: &str) -> Result<(Section, Option<String>), String> {
    let split = text.split_once('/');
    let (left, workload) = (split.map_or(text, |s| s.0), split.map(|s| s.1.to_owned()));
    let sections = Section::value_variants().iter();
    let all = sections.copied().map(name).join(", ");
    let section = Section::from_str(left, false);
    let section = section.map_err(|_| format!("no section `{left}`; there are: {all}"))?;
    match workload {
        Some(wrong) if !section.workloads().contains(&wrong) => {
            let all = section.workloads().join(", ");
            Err(format!("no {left} workload `{wrong}`; there are: {all}"))
        }
        _ => Ok((section, workload)),
    }
}

impl Section {
    fn workloads(self) -> Vec<String> {
        let names = match self {
            Throughput => &Case::all().map(|case| name(case.workload)).join(" "),
            OwnHasher | OneThread => {
                "insert-presized insert-growing get-present get-many get-absent mixed"
            }
            Counter | Limiter => "",
            Neighbours => "shared-line padded",
            Retain => "drop-none drop-few",
            WholeMap => &whole::CALLS.join(" "),
            Small => "ten-keys sparse hash bytes",
            Latency => "insert-presized insert-growing get-present get-hot mixed",
            SlowestInsert | SetMemory => "insert-growing",
            Memory => "insert-presized insert-growing",
            Large => "insert-presized insert-growing get-present get-many get-absent",
        };
        names.split_whitespace().dedup().map(String::from).collect()
    }
}

/// Whether maps are quick enough to fill for a full run to try every one in every case.
fn cheap(size: usize, keys: KeyKind) -> bool {
    size < 500_000 || (size < 5_000_000 && keys == KeyKind::U64)
}

impl Options {
    fn names(&self, section: Section, workload: &str) -> bool {
        self.only.contains(&(section, Some(workload.to_owned())))
    }

    pub fn wants(&self, section: Section, workload: &str) -> bool {
        let whole = self.only.is_empty() || self.only.contains(&(section, None));
        whole || self.names(section, workload)
    }

    pub fn wants_case(&self, section: Section, case: Case) -> bool {
        self.wants(section, &name(case.workload))
            && self.draw.is_none_or(|draw| draw == case.draw)
            && self.built.is_none_or(|built| built == case.built)
    }

    /// Each case that the filters leave, with each map that runs it.
    pub fn plan(&self, section: Section, size: usize, keys: KeyKind) -> Vec<(Case, Contender)> {
        let everything = section == Throughput && cheap(size, keys);
        let offered = |&case: &Case| {
            let (plain, workload) = (case == Case::plain(case.workload), name(case.workload));
            let rare = case.draw == Draw::Zipf || (!plain && case.built == Built::Presized);
            let twin = matches!(case.workload, GetOrInsertPresized | GetOrInsertGrowing);
            let named =
                self.names(section, &workload) || self.draw.is_some() || self.built.is_some();
            if twin && size >= 5_000_000 && !named {
                return false;
            }
            let wanted = plain || (section == Throughput && (everything || named || !rare));
            wanted && section.workloads().contains(&workload)
        };
        // These would each take a slow fill, and the rows of `insert` show where they stand.
        let spared = |case: Case, map| match (case.workload, map) {
            (workload, PapayaBatch) => workload.fills(),
            (GetOrInsertPresized | GetOrInsertGrowing, Papaya | SccIndex) => true,
            _ => false,
        };
        let cases = Case::all().filter(offered);
        let mut plan = Vec::from_iter(iproduct!(cases, self.contenders(section, everything)));
        plan.retain(|&(case, map)| self.wants_case(section, case) && case.suits(map, keys));
        plan.retain(|&(case, map)| everything || !self.maps.is_empty() || !spared(case, map));
        plan
    }

    /// The maps named, or else `all` of them or the main ones.
    pub fn contenders(&self, section: Section, all: bool) -> Vec<Contender> {
        let mut maps = chosen(&self.maps, Contender::value_variants());
        maps.retain(|map| match (section, map) {
            (Large, _) => matches!(map, Quadmap | QuadmapFixed),
            (_, Leapfrog | Rwlock | Hashbrown) | (SlowestInsert | Memory, SccIndex) => {
                all || !self.maps.is_empty()
            }
            _ => true,
        });
        maps
    }

    /// None if the filters leave the section out.
    pub fn sizes(&self, section: Section) -> Vec<usize> {
        let named = self.only.iter().any(|named| named.0 == section);
        let (full, quick): (&[usize], &[usize]) = match section {
            _ if !named && !self.only.is_empty() => return vec![],
            Throughput => (&[20_000, 1_000_000, 5_000_000], &[20_000, 200_000]),
            WholeMap => (&[20_000, 1_000_000], &[20_000, 200_000]),
            OwnHasher => (&[20_000, 1_000_000], &[200_000]),
            OneThread | Latency => (&[1_000_000], &[100_000]),
            Counter | Retain | SetMemory => (&[20_000, 1_000_000], &[20_000]),
            Limiter => (&[20_000, 200_000], &[20_000]),
            Neighbours => return vec![neighbours::KEYS],
            Small => return vec![10],
            SlowestInsert => (&[5_000_000], &[1_000_000]),
            Memory => (&[20_000, 1_000_000], &[20_000, 1_000_000]),
            Large if self.only.is_empty() => (&[], &[]),
            Large => (&[100_000_000], &[2_000_000]),
        };
        chosen(&self.sizes, self.common.pick(full, quick))
    }

    pub fn keys(&self, section: Section, size: usize) -> Vec<KeyKind> {
        let both = KeyKind::value_variants();
        let (usual, possible) = match section {
            Throughput | OwnHasher | Retain | WholeMap if size <= 1_000_000 => (both, both),
            Small => (both, both),
            Counter => (&both[1..], &both[1..]),
            Limiter | Neighbours | SlowestInsert | Memory | SetMemory | Large => {
                (&both[..1], &both[..1])
            }
            _ => (&both[..1], both),
        };
        let mut keys = chosen(&self.keys, usual);
        keys.retain(|kind| possible.contains(kind));
        keys
    }

    pub fn rounds(&self, section: Section, size: usize, keys: KeyKind) -> usize {
        let full = match section {
            WholeMap if size >= 5_000_000 => 1,
            Limiter => 7,
            Memory | SetMemory | Retain if size < 5_000_000 => 5,
            SlowestInsert | Latency | Memory | Large => 3,
            _ if size < 100_000 => 10,
            Throughput if cheap(size, keys) => 6,
            _ => 3,
        };
        let quick = if size < 100_000 { 3 } else { 1 };
        self.rounds.unwrap_or(self.common.pick(full, quick))
    }
}
