//! What the tests share: the hook, the schedulers and the settings.

pub mod heap;
pub mod hook;
pub mod schedule;

use std::env::{self, VarError};
use std::fmt::Display;
use std::num::NonZeroU64;
use std::panic::{self, AssertUnwindSafe};

/// Its default has a fixed seed, so a run can be repeated step for step.
pub type Seeded = foldhash::quality::FixedState;

pub const SMALL: bool = cfg!(feature = "small");

/// How many random cases to run, where a quick run has `quick`.
pub fn scaled(quick: u64) -> u64 {
    const NAME: &str = "QUADMAP_TRACE_SCALE";
    let text = match env::var(NAME) {
        Err(VarError::NotPresent) => return quick,
        text => text.unwrap_or_else(|error| panic!("{NAME}: {error}")),
    };
    match text.parse::<NonZeroU64>() {
        Ok(scale) => quick.saturating_mul(scale.get()),
        Err(_) => panic!("{NAME} must be a whole number above 0, not {text:?}"),
    }
}

/// Runs `body`, and if it panics says which case failed and why.
///
/// The panic hook may not have said why: see `schedule::TEARDOWN`.
pub fn case<R>(name: impl Display, body: impl FnOnce() -> R) -> R {
    panic::catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let why = formatted.or(payload.downcast_ref::<&str>().copied());
        eprintln!("failing case: {name}: {}", why.unwrap_or_default());
        panic::resume_unwind(payload)
    })
}
