//! A reference to a static that a `const` may hold.

use std::ptr;

/// A `&'static T`. Rust 1.85 refuses a constant that holds a plain reference to a static with
/// atomics in it, and that would rule out `const { QuadMap::new() }`.
pub(crate) struct StaticRef<T>(*const T);

// SAFETY: it stands for a `&T`, which is `Send` if `T` is `Sync`.
unsafe impl<T: Sync> Send for StaticRef<T> {}
// SAFETY: and then that reference is `Sync` too.
unsafe impl<T: Sync> Sync for StaticRef<T> {}

impl<T> StaticRef<T> {
    pub(crate) const fn new(target: &'static T) -> Self {
        Self(ptr::from_ref(target))
    }

    #[inline]
    pub(crate) fn get(self) -> &'static T {
        // SAFETY: the pointer came from a `&'static T`.
        unsafe { &*self.0 }
    }
}

impl<T> Clone for StaticRef<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for StaticRef<T> {}
