//! A guard for unwinding, and a safe end for a panic that was caught.

use std::panic::{self, AssertUnwindSafe};
use std::{mem, thread};

/// Runs a closure on a value when dropped, in a panic too.
pub(super) struct Finally<S, F: FnMut(&mut S)>(pub(super) S, pub(super) F);

impl<S, F: FnMut(&mut S)> Drop for Finally<S, F> {
    fn drop(&mut self) {
        (self.1)(&mut self.0);
    }
}

/// Drops the payload of a caught panic, and never unwinds.
///
/// A payload is a user's value, so dropping it can panic with another. That need not ever end, so
/// the last of a few is leaked.
pub(super) fn discard(mut outcome: thread::Result<()>) {
    for _ in 0..4 {
        let Err(payload) = outcome else { return };
        outcome = panic::catch_unwind(AssertUnwindSafe(|| drop(payload)));
    }
    mem::forget(outcome);
}
