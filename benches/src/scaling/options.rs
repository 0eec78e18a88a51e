//! The arguments of `scaling`.

use std::time::Duration;

use clap::{Args, ValueEnum};

use crate::harness::KeyKind;
use crate::machine::{CpuList, Pin};
use crate::maps::Contender;
use crate::options::{self, Common};
use crate::workloads::{Case, Workload};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Load {
    /// Lookups of present keys.
    ReadOnly,
    /// 95% lookups and 5% inserts, until the map has a tenth more keys.
    ReadMostly,
    /// New keys into a presized map.
    InsertOnly,
    /// New keys into a map that starts empty.
    Growing,
    /// Lookups of the same 16 keys.
    HotKey,
    /// Speed and probe lengths of a FixedMap of u64 keys at each load 1 − ε.
    Epsilon,
}

impl Load {
    /// `None` for the load that only quadmap has.
    pub fn case(self) -> Option<Case> {
        Some(Case::plain(match self {
            Self::ReadOnly => Workload::GetPresent,
            Self::ReadMostly => Workload::Mixed,
            Self::InsertOnly => Workload::InsertPresized,
            Self::Growing => Workload::InsertGrowing,
            Self::HotKey => Workload::GetHot,
            Self::Epsilon => return None,
        }))
    }
}

#[derive(Args, Debug)]
#[command(after_help = "\
Memory comes from the NUMA node of the thread that first writes it. To spread it evenly, start the
program under `numactl --interleave=all`. To give every map mimalloc, build with `--features mimalloc`.")]
pub struct Options {
    #[command(flatten)]
    pub common: Common,
    /// Print the plan, with the time and memory to expect, and write nothing.
    #[arg(long)]
    pub dry_run: bool,
    /// Fit the run into this time, such as 30m, by choosing whichever of the rounds, the size and
    /// the time of a point are not given. If it overruns, it stops and can be resumed.
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub budget: Option<Duration>,
    /// Thread counts, such as 1,2,64 [default: powers of two, one NUMA node, one socket, all cores
    /// and all hardware threads].
    #[arg(long, value_delimiter = ',', value_parser = options::threads)]
    pub threads: Vec<usize>,
    /// The order in which threads are pinned to CPUs.
    #[arg(long, value_name = "ORDER", num_args = 0..=1)]
    #[arg(default_value = "cores", default_missing_value = "cores")]
    pub pin: Pin,
    /// Pin threads to these CPUs in this order, such as 0-7,16-23.
    #[arg(long, value_name = "LIST", conflicts_with = "pin")]
    pub cpus: Option<CpuList>,
    /// Entries, the same at every thread count [default: 1e6, or 131072 for each thread if that is more].
    #[arg(long, value_parser = options::size)]
    pub size: Option<usize>,
    /// How long each map is timed at each point [default: 200ms].
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// Rounds, each at its own point of the growth cycle [default: 5].
    #[arg(long, value_parser = options::rounds)]
    pub rounds: Option<usize>,
    /// Run only these workloads.
    #[arg(long, value_delimiter = ',')]
    pub only: Vec<Load>,
    /// Leave out the pass that times each call.
    #[arg(long)]
    pub no_latency: bool,
    /// Fractions of the slots left empty [default: 0.5,0.25,0.125,0.05,0.01,0.001].
    #[arg(long, value_delimiter = ',', value_parser = options::epsilon)]
    pub epsilons: Vec<f64>,
    /// The kind of key.
    #[arg(long, default_value = "u64")]
    pub keys: KeyKind,
    /// Run only these maps [default: quadmap, dashmap, papaya, scc-map, horde].
    #[arg(long, value_delimiter = ',')]
    pub maps: Vec<Contender>,
    /// dashmap's shards, a power of two [default: its own, which is at least 4 for each CPU].
    #[arg(long, value_parser = shards)]
    pub shards: Option<usize>,
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let allowed = Duration::from_millis(1)..=Duration::from_secs(7 * 24 * 3600);
    let time = humantime::parse_duration(text).ok();
    let time = time.filter(|time| allowed.contains(time));
    time.ok_or("expected a time from 1ms to 7d with its unit, such as 500ms, 45m or 1h30m")
}

fn shards(text: &str) -> Result<usize, &'static str> {
    let shards = options::whole::<2, { 1 << 20 }>(text).ok();
    let shards = shards.filter(|shards| shards.is_power_of_two());
    shards.ok_or("expected a power of two from 2 to 1048576")
}
