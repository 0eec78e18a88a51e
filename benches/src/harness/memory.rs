//! Memory in use, and fresh processes to measure it in.

use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde::Serialize;

/// Whether this system says how much of a process is resident.
pub const MEASURABLE: bool = cfg!(target_os = "linux");

/// Metrics and their values.
pub type Findings = Vec<(&'static str, f64)>;

/// Bytes of this process in memory: now, and at their peak.
pub fn resident() -> Result<(f64, f64)> {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let both = bytes(&status, "VmRSS").zip(bytes(&status, "VmHWM"));
    both.context("cannot read the resident memory from /proc/self/status")
}

/// Resident bytes that no file backs. They are counted page by page, which takes longer than
/// [`resident`], whose figures can be out by as much as a small map takes.
pub fn anonymous() -> Result<f64> {
    let totals = fs::read_to_string("/proc/self/smaps_rollup").unwrap_or_default();
    bytes(&totals, "Anonymous").map_or_else(|| Ok(resident()?.0), Ok)
}

/// A [`field`] that is given in kB.
fn bytes(text: &str, name: &str) -> Option<f64> {
    let kib: f64 = field(text, name)?.strip_suffix(" kB")?.parse().ok()?;
    Some(1024.0 * kib)
}

/// The value on the first `name: value` line of `text`.
fn field<'t>(text: &'t str, name: &str) -> Option<&'t str> {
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

/// Bytes that `make` leaves allocated, with the allocator's overhead. Only glibc tells.
pub fn allocated(make: impl FnOnce()) -> Option<f64> {
    if cfg!(feature = "mimalloc") {
        return None;
    }
    let in_use = || -> Option<i32> {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        {
            // SAFETY: `mallinfo` takes the allocator's own locks and has no precondition.
            let info = unsafe { libc::mallinfo() };
            Some(info.uordblks.wrapping_add(info.hblkhd))
        }
        #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
        None
    };
    let before = in_use()?;
    make();
    Some(in_use()?.wrapping_sub(before).into())
}

/// Runs this program again as `SUBCOMMAND JOB`, so that no earlier allocation affects the job.
pub fn in_child(subcommand: &str, job: &impl Serialize) -> Result<Vec<(String, f64)>> {
    let (mut child, job) = (
        Command::new(env::current_exe()?),
        serde_json::to_string(job)?,
    );
    child.args([subcommand, &job]).stderr(Stdio::inherit());
    let output = child.output().context("cannot start a child process")?;
    let status = output.status;
    ensure!(status.success(), "the job {job} ended with {status}");
    serde_json::from_slice(&output.stdout).context("cannot read a child's findings")
}
