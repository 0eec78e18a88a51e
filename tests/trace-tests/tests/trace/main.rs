//! Tests that freeze, schedule and count threads through the hook on quadmap's atomic steps.
//!
//! Run them with `--release`, once as they are and once with `--features small`. `--nocapture`
//! shows what each one covered. `QUADMAP_TRACE_SCALE=n` makes the random parts n times as long.

#[cfg(not(feature = "small"))]
mod counting;
mod harness;
mod linearizable;
mod lock_free;
mod normal_build;
