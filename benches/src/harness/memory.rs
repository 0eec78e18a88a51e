//! Resident memory, and fresh processes to measure it in.

use std::process::{Command, Output, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

/// Whether this system says how much of a process is resident.
pub const MEASURABLE: bool = cfg!(target_os = "linux");

/// What a child process found: metrics and their values.
pub type Findings = Vec<(String, f64)>;

/// Bytes of this process in memory.
#[derive(Clone, Copy, Debug)]
pub struct Resident {
    pub now: f64,
    pub peak: f64,
}

impl Resident {
    pub fn read() -> Result<Self> {
        let status: String =
            fs::read_to_string("/proc/self/status").context("cannot read /proc/self/status")?;
        let bytes = |name: &str| -> Result<f64> {
            let kib: Option<f64> =
                field(&status, name).and_then(|text| text.strip_suffix(" kB")?.parse().ok());
            Ok(1024.0 * kib.with_context(|| format!("/proc/self/status has no {name}"))?)
        };
        Ok(Self {
            now: bytes("VmRSS")?,
            peak: bytes("VmHWM")?,
        })
    }
}

/// The value on the first `name: value` line of `text`.
pub fn field<'t>(text: &'t str, name: &str) -> Option<&'t str> {
    let mut pairs = text.lines().filter_map(|line| line.split_once(':'));
    Some(pairs.find(|(key, _)| key.trim() == name)?.1.trim())
}

/// Makes the allocator tidy up after a dropped map now, and not during the next map's sample.
pub fn tidy() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` takes the allocator's own locks and has no precondition.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Runs this program again as `SUBCOMMAND JOB`, so that no earlier allocation affects the job.
pub fn in_child(subcommand: &str, job: &impl Serialize) -> Result<Findings> {
    let job: String = serde_json::to_string(job)?;
    let output: Output = Command::new(env::current_exe()?)
        .args([subcommand, &job])
        .stderr(Stdio::inherit())
        .output()
        .context("cannot start a child process")?;
    ensure!(
        output.status.success(),
        "the job {job} ended with {}",
        output.status
    );
    serde_json::from_slice(&output.stdout).context("cannot read a child's findings")
}
