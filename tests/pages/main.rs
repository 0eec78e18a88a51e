//! What a collection takes from the system: resident pages, mappings and address space.
//! One test also spoils crossbeam-epoch's collector, which the process shares.
//!
//! These are counted for a whole process, so each test runs itself again as a process of its own.
//! The figures are for pages of 4 KiB, which x86 always has.
#![cfg(all(
    target_os = "linux",
    any(target_arch = "x86", target_arch = "x86_64"),
    not(miri)
))]

#[path = "../support/target.rs"]
mod target;

mod advice;
mod epoch;
#[cfg(feature = "huge-pages")]
mod huge;
mod racers;
mod resident;

use std::fs;

/// Makes each function a test that has a process to itself.
macro_rules! alone {
    ($($(#[$attribute:meta])* fn $name:ident() $body:block)*) => {$(
        #[test]
        $(#[$attribute])*
        fn $name() {
            if crate::is_alone(module_path!()) $body
        }
    )*};
}
use alone;

/// As [`target::is_alone`], on ordinary pages for any test but those of huge ones.
fn is_alone(module: &str) -> bool {
    let is_alone = target::is_alone();
    if is_alone && !module.ends_with("::huge") {
        // SAFETY: it only sets a flag of this process, whose host may prefer huge pages.
        unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, 1, 0, 0, 0) };
    }
    is_alone
}

/// A line of the process's memory map, added up, in bytes.
fn total(field: &str) -> usize {
    let rollup = fs::read_to_string("/proc/self/smaps_rollup").unwrap();
    let line = rollup.lines().find_map(|line| line.strip_prefix(field));
    let kibibytes = line.unwrap().trim_end_matches("kB").trim();
    kibibytes.parse::<usize>().unwrap() << 10
}

fn resident() -> usize {
    total("Anonymous:")
}

/// What `make` returns, and how many more bytes are resident after it.
fn weighed<R>(make: impl FnOnce() -> R) -> (R, usize) {
    let before = resident();
    (make(), resident().saturating_sub(before))
}
