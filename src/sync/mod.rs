//! The one door through which atomics, cells, locks and thread identity enter the crate.
//!
//! A normal build gets std's and parking_lot's types. `--cfg quadmap_loom` swaps in loom's, and
//! `--cfg quadmap_trace` wraps std's in a hook, so the checks run the code that ships.

#[cfg(all(quadmap_loom, not(feature = "loom")))]
compile_error!("`--cfg quadmap_loom` needs quadmap's `loom` feature");

#[cfg(not(quadmap_loom))]
mod key;
#[cfg(quadmap_loom)]
mod model;
#[cfg(not(quadmap_loom))]
mod native;
#[cfg(not(quadmap_loom))]
mod thread;
#[cfg(quadmap_trace)]
pub mod trace;

#[cfg(not(any(quadmap_loom, quadmap_trace)))]
pub(crate) use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize};
pub(crate) use std::sync::atomic::{Ordering, compiler_fence};

#[cfg(quadmap_loom)]
pub(crate) use model::*;
#[cfg(quadmap_trace)]
pub(crate) use trace::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize};
#[cfg(not(quadmap_loom))]
pub(crate) use {key::*, native::*, thread::COLLECTING, thread::DROPPING, thread::thread_number};

/// Counts that guard no memory, and that may be read late. loom is not shown them, since trying each
/// stale value would leave a model no time for the steps that matter.
pub(crate) mod counts {
    #[cfg(not(quadmap_loom))]
    pub(crate) use super::{AtomicU32, AtomicUsize};
    #[cfg(quadmap_loom)]
    pub(crate) use std::sync::atomic::{AtomicU32, AtomicUsize};
}

/// Whether blocks, chunks and tables are tiny, so that a few keys reach every step of a growth.
pub(crate) const SMALL: bool = cfg!(any(quadmap_loom, quadmap_small));

/// Whether the processor makes a full fence of every CAS, and no checker stands in for it.
pub(crate) const CAS_IS_A_FENCE: bool =
    cfg!(any(target_arch = "x86", target_arch = "x86_64")) && !cfg!(any(quadmap_loom, miri));

/// Makes a function `const`, except under loom, whose atomics have no `const` constructor.
macro_rules! const_fn {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => {
        #[cfg(not(quadmap_loom))]
        $(#[$attribute])* $visibility const fn $($rest)*
        #[cfg(quadmap_loom)]
        $(#[$attribute])* $visibility fn $($rest)*
    };
}
pub(crate) use const_fn;
