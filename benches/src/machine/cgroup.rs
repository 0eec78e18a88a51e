//! The limits of this process's control groups, in either version of Linux's interface.

use std::fs;
use std::path::{Path, PathBuf};

/// The tightest quota, in CPUs.
pub fn cpu_quota(root: &Path) -> Option<f64> {
    let quota = |group: PathBuf| {
        let [newer, quota, period] =
            ["cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"].map(|name| numbers(&group, name));
        match [newer, quota, period].concat()[..] {
            [quota, period] if period > 0 => Some(quota as f64 / period as f64),
            _ => None,
        }
    };
    groups(root, "cpu").filter_map(quota).reduce(f64::min)
}

/// The tightest limit on memory, in bytes.
pub fn memory_limit(root: &Path) -> Option<u64> {
    let names = ["memory.max", "memory.limit_in_bytes"];
    let limits = |group: PathBuf| names.map(|name| numbers(&group, name)).concat();
    groups(root, "memory").flat_map(limits).min()
}

/// The numbers in a file. "max" and -1, which mean no limit, are left out.
fn numbers(group: &Path, name: &str) -> Vec<u64> {
    let text = fs::read_to_string(group.join(name)).unwrap_or_default();
    text.split_whitespace().flat_map(str::parse).collect()
}

/// The folders of the groups that may limit `controller`: the process's own, and all above them.
fn groups(root: &Path, controller: &str) -> impl Iterator<Item = PathBuf> + use<> {
    let memberships = fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let (mounts, mut groups) = (root.join("sys/fs/cgroup"), Vec::new());
    for line in memberships.lines() {
        let (mount, path) = match Vec::from_iter(line.splitn(3, ':'))[..] {
            [_, "", path] => (mounts.clone(), path),
            [_, names, path] if names.split(',').any(|name| name == controller) => {
                (mounts.join(controller), path)
            }
            _ => continue,
        };
        let above = Path::new(path.trim_start_matches('/')).ancestors();
        groups.extend(above.map(|group| mount.join(group)));
    }
    groups.into_iter()
}
