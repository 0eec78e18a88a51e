//! loom, with a gap in its search closed. `loom-tests` depends on this crate under loom's name.
//!
//! loom finds new schedules by reversing races, but for each atomic it remembers only the latest
//! access. When A loads, and B then loads and writes, B's own load *hides* A's, and the schedule in
//! which A sees the write is never tried. Nearly every write in quadmap follows such a load.
//!
//! So each load here first touches a *marker*, a loom atomic of its own, and a write touches the
//! markers of the loads hidden from it. loom sees that race and reverses it. A touch is a Relaxed
//! CAS that fails: it stores nothing and orders nothing, so it adds schedules and masks no fault.

mod atomic;
mod marker;

pub use loom::*;
pub use marker::racing;

pub mod sync {
    pub use loom::sync::*;

    pub mod atomic {
        pub use loom::sync::atomic::*;

        pub use crate::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize};
    }
}
