//! The shim on real threads.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub(crate) use std::sync::Arc;

pub(crate) use parking_lot::{Condvar, Mutex, MutexGuard};

/// std's cell behind loom's interface, in which every access says whether it writes.
#[repr(transparent)]
pub(crate) struct UnsafeCell<T>(std::cell::UnsafeCell<T>);

impl<T> UnsafeCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(std::cell::UnsafeCell::new(value))
    }

    #[inline(always)]
    pub(crate) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    #[inline(always)]
    pub(crate) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        #[cfg(quadmap_trace)]
        super::trace::entry_write(self.0.get().addr());
        write(self.0.get())
    }
}

/// Marks a retry that another thread's progress forced. Only loom needs to know.
#[inline]
pub(crate) fn retry() {}

thread_local! {
    /// Has no destructor, so a thread leaves nothing behind and may insert while it exits.
    pub(super) static THREAD_NUMBER: Cell<usize> = const { Cell::new(0) };
}

/// A number that no other live thread has, or 0 where thread-locals are already gone.
#[inline]
pub(crate) fn thread_number() -> usize {
    #[cold]
    fn assign(number: &Cell<usize>) -> usize {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        // Relaxed: only uniqueness matters.
        number.set(NEXT.fetch_add(1, Relaxed));
        number.get()
    }
    THREAD_NUMBER
        .try_with(|number| match number.get() {
            0 => assign(number),
            assigned => assigned,
        })
        .unwrap_or(0)
}

/// 128 secret bits, the same for the whole process.
///
/// Each word is drawn on first use and settled by its own CAS. A `OnceLock` would make every
/// thread wait for the first.
#[inline]
pub(crate) fn process_key() -> u128 {
    const WORDS: usize = (u128::BITS / usize::BITS) as usize;
    static KEY: [AtomicUsize; WORDS] = [const { AtomicUsize::new(0) }; WORDS];

    #[cold]
    fn draw(word: &AtomicUsize) -> usize {
        let drawn: usize = (RandomState::new().hash_one(0_u8) as usize).max(1);
        // Relaxed, as in the load below: the word is its own message, and never changes again.
        word.compare_exchange(0, drawn, Relaxed, Relaxed)
            .map_or_else(|winner| winner, |_| drawn)
    }
    KEY.iter().fold(0, |key: u128, word| {
        let bits: usize = match word.load(Relaxed) {
            0 => draw(word),
            bits => bits,
        };
        key << usize::BITS | bits as u128
    })
}
