//! State that each thread would otherwise fight the others for.

use std::ops::Deref;

use crate::math::sizes::cache::STRIPES;
use crate::raw::memory::Link;
use crate::sync;

/// A cache line to itself. crossbeam's padding takes two, which a cache of one entry cannot afford.
#[repr(align(64))]
pub(super) struct Padded<T>(pub(super) T);

impl<T> Deref for Padded<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

/// A few `T`s, each in a cache line of its own. Threads can share one, so it is only a preference.
pub(super) struct Stripes<T> {
    /// What every thread uses until the cache is large enough to `spread`.
    first: T,
    make: fn() -> T,
    spread: Link<[Padded<T>; STRIPES]>,
}

impl<T> Stripes<T> {
    pub(super) fn new(make: fn() -> T) -> Self {
        Self {
            first: make(),
            make,
            spread: Link::new(),
        }
    }

    #[inline]
    pub(super) fn spread(&self) {
        let make = || Ok(std::array::from_fn(|_| Padded((self.make)())));
        // With no memory for them, the threads go on sharing.
        let _ = self.spread.get_or_try_init(make);
    }

    pub(super) fn is_spread(&self) -> bool {
        self.spread.get().is_some()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        let spread = self.spread.get().into_iter().flatten();
        spread.map(|stripe| &stripe.0).chain([&self.first])
    }

    /// The calling thread's.
    #[inline]
    pub(super) fn local(&self) -> &T {
        let spread = self.spread.get();
        spread.map_or(&self.first, |all| &all[sync::thread_number() % STRIPES])
    }
}
