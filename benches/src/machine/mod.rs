//! The machine and the build that a study runs on.

pub mod cgroup;
mod list;
mod placement;
mod topology;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;
use std::{env, fs, thread};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sysinfo::{CpuRefreshKind, MemoryRefreshKind, RefreshKind, System};

pub use list::CpuList;
pub use placement::Placement;
pub use topology::{Cpu, Edge, Pin, Topology};

/// The CPUs that this process may use, physical cores first. Its first use must come from a thread
/// that is not pinned.
pub static HERE: LazyLock<Placement> = LazyLock::new(|| {
    let allowed = match core_affinity::get_core_ids() {
        Some(cpus) if !cpus.is_empty() => cpus.iter().map(|cpu| cpu.id).collect_vec(),
        _ => (0..cores()).collect(),
    };
    Placement {
        cpus: Topology::read(Path::new("/"), &allowed).ordered(Pin::Cores),
        quota: cgroup::cpu_quota(Path::new("/")),
    }
});

/// How many threads of this process can run at once.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// The bytes that this process could take, if the system tells.
pub fn available_memory() -> Option<u64> {
    let wanted = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let free = Some(System::new_with_specifics(wanted).available_memory());
    let limits = [free, cgroup::memory_limit(Path::new("/"))];
    limits.into_iter().flatten().filter(|&n| n > 0).min()
}

/// What is saved about them. Whatever the system or an earlier release did not tell is empty.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Machine {
    pub cpu: Option<String>,
    /// How many threads can run at once.
    pub cores: usize,
    pub memory_gib: Option<f64>,
    pub os: String,
    pub arch: String,
    pub kernel: Option<String>,
    /// Linux's policy for transparent huge pages.
    pub huge_pages: Option<String>,
    /// The NUMA policy, which `numactl` sets.
    pub memory_policy: Option<String>,
    /// What sets the CPUs' frequencies.
    pub governor: Option<String>,
    /// A cgroup's quota, in CPUs.
    pub quota: Option<f64>,
    pub rustc: String,
    /// Cargo's profile.
    pub profile: Option<String>,
    pub commit: Option<String>,
    pub allocator: Option<String>,
    /// Each peer's version.
    pub peers: BTreeMap<String, String>,
    /// The CPUs that the process may use.
    pub topology: Topology,
}

impl Machine {
    pub fn here() -> Self {
        let read = |path: &str| fs::read_to_string(path).ok();
        let wanted = RefreshKind::nothing()
            .with_cpu(CpuRefreshKind::nothing())
            .with_memory(MemoryRefreshKind::nothing().with_ram());
        let system = System::new_with_specifics(wanted);
        let brand = system.cpus().first().map(|cpu| cpu.brand().trim());
        let gib = system.total_memory() as f64 / f64::from(1 << 30);
        let governor = |cpu: &Cpu| {
            let id = cpu.id;
            let path = format!("/sys/devices/system/cpu/cpu{id}/cpufreq/scaling_governor");
            Some(read(&path)?.trim().to_owned())
        };
        let governors = HERE.cpus.0.iter().filter_map(governor).unique().join(", ");
        let second = |path, signs: &[char]| Some(read(path)?.split(signs).nth(1)?.to_owned());
        let peers = env!("PEERS").split(' ').filter_map(|p| p.split_once('='));
        let allocator = match () {
            _ if cfg!(feature = "mimalloc") => "mimalloc",
            _ if cfg!(all(target_os = "linux", target_env = "gnu")) => "glibc",
            _ => "system",
        };
        Self {
            cpu: brand.filter(|name| !name.is_empty()).map(str::to_owned),
            cores: cores(),
            memory_gib: (gib > 0.0).then(|| gib.round()),
            os: env::consts::OS.to_owned(),
            arch: env::consts::ARCH.to_owned(),
            kernel: System::kernel_version(),
            huge_pages: second("/sys/kernel/mm/transparent_hugepage/enabled", &['[', ']']),
            memory_policy: second("/proc/self/numa_maps", &[' ', '\n']),
            governor: Some(governors).filter(|names| !names.is_empty()),
            quota: HERE.quota,
            rustc: env!("RUSTC_VERSION").to_owned(),
            profile: Some(env!("PROFILE").to_owned()),
            commit: option_env!("QUADMAP_COMMIT").map(str::to_owned),
            allocator: Some(allocator.to_owned()),
            peers: peers.map(|(a, b)| (a.to_owned(), b.to_owned())).collect(),
            topology: HERE.cpus.clone(),
        }
    }

    /// The main facts, on one line.
    pub fn describe(&self) -> String {
        let mut parts = vec![self.cpu.as_deref().unwrap_or("unknown CPU").to_owned()];
        parts.push(match self.topology.0.len() {
            0 => format!("{} cores", self.cores),
            _ => self.topology.describe(),
        });
        parts.extend(self.quota.map(|cpus| format!("a quota of {cpus} CPUs")));
        parts.extend(self.memory_gib.map(|gib| format!("{gib} GiB")));
        parts.push(format!("{} {}, {}", self.arch, self.os, self.rustc));
        parts.extend(self.profile.iter().map(|name| format!("{name} profile")));
        parts.extend(self.allocator.clone());
        parts.join(", ")
    }

    /// Each fact that is known, with its name.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let peer = |(name, version)| format!("{name} {version}");
        let mut cpus = self.topology.ids();
        cpus.0.sort_unstable();
        let topology = (!cpus.0.is_empty()).then(|| self.topology.describe());
        let facts = [
            ("Processor", self.cpu.clone()),
            (
                "Topology",
                topology.or(Some(format!("{} cores", self.cores))),
            ),
            ("Allowed CPUs", Some(cpus.to_string())),
            ("CPU quota", self.quota.map(|cpus| format!("{cpus} CPUs"))),
            ("Governor", self.governor.clone()),
            ("Memory", self.memory_gib.map(|gib| format!("{gib} GiB"))),
            ("NUMA policy", self.memory_policy.clone()),
            ("Transparent huge pages", self.huge_pages.clone()),
            ("System", Some(format!("{} {}", self.arch, self.os))),
            ("Kernel", self.kernel.clone()),
            ("Commit", self.commit.clone()),
            ("Compiler", Some(self.rustc.clone())),
            ("Profile", self.profile.clone()),
            ("Allocator", self.allocator.clone()),
            ("Peers", Some(self.peers.iter().map(peer).join(", "))),
        ];
        let known = |(name, fact): (_, Option<String>)| match fact {
            Some(fact) if !fact.is_empty() => Some((name, fact)),
            // Its absence matters to a reader. A virtual machine seldom has one.
            _ if name == "Governor" && !cpus.0.is_empty() => Some((name, "none shown".to_owned())),
            _ => None,
        };
        facts.into_iter().filter_map(known).collect()
    }
}
