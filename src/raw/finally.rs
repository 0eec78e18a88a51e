//! A guard for unwinding.

/// Runs a closure on a value when dropped, in a panic too.
pub(super) struct Finally<S, F: FnMut(&mut S)>(pub(super) S, pub(super) F);

impl<S, F: FnMut(&mut S)> Drop for Finally<S, F> {
    fn drop(&mut self) {
        (self.1)(&mut self.0);
    }
}
