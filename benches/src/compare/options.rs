//! What `compare` runs, and the filters that narrow it.

use clap::{Args, ValueEnum};

use crate::harness::keys::{Draw, KeyKind};
use crate::harness::workload::{Built, Case, Workload};
use crate::maps::Contender;
use crate::options::{self, Common, chosen, name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Section {
    Throughput,
    OwnHasher,
    OneThread,
    Latency,
    SlowestInsert,
    Memory,
    Large,
}

#[derive(Args, Debug)]
#[command(after_help = "\
Sections, with their sizes in a full run:
  throughput      every workload, with foldhash, against the targets (2e4, 1e6, 1e7)
  own-hasher      each map with its default hasher (1e6)
  one-thread      one thread (1e6)
  latency         p50, p99 and p99.99 of single calls, with 8 times the threads (1e6)
  slowest-insert  the slowest insert while growing from empty (1e7)
  memory          resident bytes per entry, on Linux (1e6, 1e7)
  large           quadmap's bytes and time per operation, beside a tenth of the size (1e8)

Workloads:
  insert-presized, insert-growing, insert-repeated, get-present, get-absent, get-many, get-hot, mixed

A full run needs about 8 GiB. To time one cell:
  compare --only throughput/get-absent --sizes 1e6 --keys u64 --maps quadmap,dashmap")]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// Run only these sections, or these workloads of them.
    #[arg(long, value_delimiter = ',', value_name = "SECTION[/WORKLOAD]", value_parser = filter)]
    only: Vec<(Section, Option<Workload>)>,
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
    /// Rounds at each size, each at its own point of the growth cycle [default: 3 to 7].
    #[arg(long, value_parser = options::rounds)]
    rounds: Option<usize>,
    /// Threads. The targets are set for 2.
    #[arg(long, default_value_t = 2, value_parser = options::threads)]
    pub threads: usize,
}

fn filter(text: &str) -> Result<(Section, Option<Workload>), String> {
    fn parse<T: ValueEnum>(text: &str, among: Vec<T>, what: &str) -> Result<T, String> {
        let names: Vec<String> = among.iter().cloned().map(name).collect();
        let place: Option<usize> = names.iter().position(|name| name == text);
        (place.map(|place| among[place].clone()))
            .ok_or_else(|| format!("no {what} `{text}`; there are: {}", names.join(", ")))
    }
    let (section, workload): (&str, Option<&str>) =
        (text.split_once('/')).map_or((text, None), |(left, right)| (left, Some(right)));
    let section: Section = parse(section, Section::value_variants().to_vec(), "section")?;
    let offered = section.cases().into_iter().map(|case| case.workload);
    let offered: Vec<Workload> = crate::stats::distinct(offered);
    let what: String = format!("{} workload", name(section));
    let workload = workload.map(|workload| parse(workload, offered, &what));
    Ok((section, workload.transpose()?))
}

impl Section {
    fn cases(self) -> Vec<Case> {
        use Workload::{
            GetAbsent, GetHot, GetMany, GetPresent, InsertGrowing, InsertPresized, Mixed,
        };
        let workloads: &[Workload] = match self {
            Self::Throughput => return Case::all(),
            Self::OwnHasher | Self::OneThread => &[
                InsertPresized,
                InsertGrowing,
                GetPresent,
                GetAbsent,
                GetMany,
                Mixed,
            ],
            Self::Latency => &[InsertPresized, InsertGrowing, GetPresent, GetHot, Mixed],
            Self::SlowestInsert => &[InsertGrowing],
            Self::Memory => &[InsertPresized, InsertGrowing],
            Self::Large => &[
                InsertPresized,
                InsertGrowing,
                GetPresent,
                GetAbsent,
                GetMany,
            ],
        };
        workloads.iter().copied().map(Case::plain).collect()
    }
}

impl Options {
    /// The cases of `section` that the filters leave.
    pub fn cases(&self, section: Section) -> Vec<Case> {
        let mut cases: Vec<Case> = section.cases();
        cases.retain(|case: &Case| {
            let asked: bool = self.only.is_empty()
                || self.only.contains(&(section, None))
                || self.only.contains(&(section, Some(case.workload)));
            asked
                && self.draw.is_none_or(|draw| draw == case.draw)
                && self.built.is_none_or(|built| built == case.built)
        });
        cases
    }

    pub fn sizes(&self, section: Section) -> Vec<usize> {
        let (full, quick): (&[usize], &[usize]) = match section {
            Section::Throughput => (&[20_000, 1_000_000, 10_000_000], &[20_000, 200_000]),
            Section::OwnHasher | Section::OneThread | Section::Latency => {
                (&[1_000_000], &[100_000])
            }
            Section::SlowestInsert => (&[10_000_000], &[1_000_000]),
            Section::Memory => (&[1_000_000, 10_000_000], &[1_000_000]),
            Section::Large => (&[100_000_000], &[2_000_000]),
        };
        chosen(&self.sizes, self.common.pick(full, quick))
    }

    pub fn keys(&self, section: Section, size: usize) -> Vec<KeyKind> {
        let usual: &[KeyKind] = match section {
            Section::Throughput | Section::OwnHasher if size <= 1_000_000 => {
                KeyKind::value_variants()
            }
            _ => &[KeyKind::U64],
        };
        let mut keys: Vec<KeyKind> = chosen(&self.keys, usual);
        if matches!(
            section,
            Section::SlowestInsert | Section::Memory | Section::Large
        ) {
            keys.retain(|&kind| kind == KeyKind::U64);
        }
        keys
    }

    pub fn contenders(&self, section: Section) -> Vec<Contender> {
        use Contender::{PapayaBatch, Quadmap, QuadmapFixed};
        let mut maps: Vec<Contender> = chosen(&self.maps, Contender::value_variants());
        maps.retain(|&map| match section {
            Section::Large => matches!(map, Quadmap | QuadmapFixed),
            Section::Memory => map.takes_writes() && map != PapayaBatch,
            Section::SlowestInsert => {
                map.takes_writes() && !matches!(map, PapayaBatch | QuadmapFixed)
            }
            Section::Latency => map.takes_writes() && map != QuadmapFixed,
            _ => map != QuadmapFixed,
        });
        maps
    }

    pub fn rounds(&self, section: Section, size: usize) -> usize {
        let full: usize = match (section, size) {
            (Section::Throughput, ..100_000) => 7,
            (Section::Throughput, ..5_000_000) | (Section::SlowestInsert, _) => 5,
            _ => 3,
        };
        let quick: usize = if section == Section::Throughput { 2 } else { 1 };
        self.rounds.unwrap_or(self.common.pick(full, quick))
    }
}
