//! The one door through which atomics, cells, locks and thread identity enter the crate.
//!
//! | Build | cfgs | Gets |
//! |---|---|---|
//! | ordinary | | std's and parking_lot's types |
//! | `trace-tests` | `quadmap_trace` | the same, with a hook around each atomic step |
//! | a user's loom models | `quadmap_loom` | the same, and loom is shown each call as a whole, by `steps` |
//! | `loom-tests` | `quadmap_loom`, `quadmap_internals` | loom's types |

#[cfg(all(quadmap_loom, not(feature = "loom")))]
compile_error!("`--cfg quadmap_loom` needs quadmap's `loom` feature");
#[cfg(all(loom, feature = "loom", not(quadmap_loom)))]
compile_error!(
    "quadmap's `loom` feature needs `--cfg quadmap_loom` in RUSTFLAGS, beside `--cfg loom`. \
     Without it loom would see none of quadmap's calls, and models with races would pass"
);

#[cfg(not(quadmap_loom))]
mod key;
#[cfg(quadmap_internals)]
mod model;
#[cfg(not(quadmap_internals))]
mod native;
#[cfg(quadmap_loom)]
mod replay;
#[cfg(all(quadmap_loom, not(quadmap_internals)))]
pub(crate) mod steps;
#[cfg(not(quadmap_loom))]
mod thread;
#[cfg(quadmap_trace)]
pub mod trace;

#[cfg(not(any(quadmap_internals, quadmap_trace)))]
pub(crate) use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize};
pub(crate) use std::sync::atomic::{Ordering, compiler_fence};

#[cfg(quadmap_internals)]
pub(crate) use model::*;
#[cfg(not(quadmap_internals))]
pub(crate) use native::*;
#[cfg(quadmap_loom)]
pub(crate) use replay::*;
#[cfg(all(quadmap_loom, not(quadmap_internals)))]
pub(crate) use steps::Condvar;
#[cfg(quadmap_trace)]
pub(crate) use trace::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize};
#[cfg(not(quadmap_loom))]
pub(crate) use {key::*, thread::COLLECTING, thread::DROPPING, thread::thread_number};

/// Counts that guard no memory, and that may be read late. loom is not shown them, since trying each
/// stale value would leave a model no time for the steps that matter.
pub(crate) mod counts {
    #[cfg(not(quadmap_internals))]
    pub(crate) use super::{AtomicU32, AtomicUsize};
    #[cfg(quadmap_internals)]
    pub(crate) use std::sync::atomic::{AtomicU32, AtomicUsize};
}

/// Whether blocks, chunks and tables are tiny, so that a few keys reach every step of a growth.
pub(crate) const SMALL: bool = cfg!(any(quadmap_internals, quadmap_small));

/// Whether the processor makes a full fence of every CAS, and no checker stands in for it.
pub(crate) const CAS_IS_A_FENCE: bool =
    cfg!(any(target_arch = "x86", target_arch = "x86_64")) && !cfg!(any(quadmap_internals, miri));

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

/// Code that only a user's loom models run.
#[cfg(all(quadmap_loom, not(quadmap_internals)))]
macro_rules! user_model {
    ($($code:tt)*) => { $($code)*; };
}
#[cfg(not(all(quadmap_loom, not(quadmap_internals))))]
macro_rules! user_model {
    ($($code:tt)*) => {};
}
pub(crate) use user_model;
