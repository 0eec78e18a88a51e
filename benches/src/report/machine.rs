//! What a study ran on.

use std::fmt::{self, Display, Formatter};
use std::{env, fs};

use serde::{Deserialize, Serialize};

use crate::harness::{memory, pool};

/// Whatever the system does not tell is `None`.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Machine {
    pub cpu: Option<String>,
    pub cores: usize,
    pub memory_gib: Option<f64>,
    pub os: String,
    pub arch: String,
    /// Linux's policy for transparent huge pages.
    pub huge_pages: Option<String>,
    pub rustc: String,
    /// Cargo's profile.
    pub profile: Option<String>,
}

impl Machine {
    pub fn this() -> Self {
        let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
        let kib = memory::field(&read("/proc/meminfo"), "MemTotal")
            .and_then(|text| text.strip_suffix(" kB")?.parse::<f64>().ok());
        let policies = read("/sys/kernel/mm/transparent_hugepage/enabled");
        Self {
            cpu: memory::field(&read("/proc/cpuinfo"), "model name").map(str::to_owned),
            cores: pool::cores(),
            memory_gib: kib.map(|kib| (kib / f64::from(1 << 20)).round()),
            os: env::consts::OS.to_owned(),
            arch: env::consts::ARCH.to_owned(),
            huge_pages: policies.split(['[', ']']).nth(1).map(str::to_owned),
            rustc: env!("RUSTC_VERSION").to_owned(),
            profile: Some(env!("PROFILE").to_owned()),
        }
    }
}

impl Display for Machine {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let cpu = self.cpu.as_deref().unwrap_or("unknown CPU");
        write!(f, "{cpu}, {} cores", self.cores)?;
        if let Some(gib) = self.memory_gib {
            write!(f, ", {gib} GiB")?;
        }
        write!(f, ", {} {}, {}", self.arch, self.os, self.rustc)?;
        let mut profile = self.profile.iter();
        profile.try_for_each(|profile| write!(f, ", {profile} profile"))
    }
}
