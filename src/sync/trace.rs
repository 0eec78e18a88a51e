//! std's atomics with a hook around every step, for tests that freeze, schedule or count threads.
//!
//! Compiled only under `--cfg quadmap_trace`, which the repository's `trace-tests` package sets.
//! It is not part of the crate's API.

use std::panic::Location;
use std::sync::OnceLock;
use std::sync::atomic::{self, Ordering};

/// What the hook is told.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// The calling thread is about to take an atomic step.
    Before,
    /// It has taken one, or is writing an entry.
    After(Access),
}

/// One access to shared memory.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// Where in memory.
    pub address: usize,
    /// What it did.
    pub kind: Kind,
    /// Whether the address is a slot of an index.
    pub slot: bool,
    /// Where in the source.
    pub location: &'static Location<'static>,
}

/// What an [`Access`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// An atomic load.
    Load,
    /// An atomic store.
    Store,
    /// A read-modify-write that took effect.
    Rmw,
    /// A CAS that found another value. It still takes the cache line as a write does.
    FailedCas,
    /// A plain write of an entry.
    EntryWrite,
}

static HOOK: OnceLock<fn(Event)> = OnceLock::new();

/// Sets the hook for the whole process. The first one set stays.
pub fn set_hook(hook: fn(Event)) {
    HOOK.get_or_init(|| hook);
}

/// Sets the calling thread's number, which must not be 0 and picks its lane.
///
/// A scheduler that runs many tasks on one thread calls this after each switch.
pub fn set_thread_number(number: usize) {
    super::thread::THREAD_NUMBER.set(number);
}

fn emit(event: Event) {
    if let Some(hook) = HOOK.get() {
        hook(event);
    }
}

#[track_caller]
fn after(address: usize, kind: Kind) {
    let location = Location::caller();
    emit(Event::After(Access {
        address,
        kind,
        slot: location.file().ends_with("index.rs"),
        location,
    }));
}

#[track_caller]
pub(super) fn entry_write(address: usize) {
    after(address, Kind::EntryWrite);
}

/// An atomic of std's, with the same layout.
#[repr(transparent)]
pub(crate) struct Traced<A>(A);

pub(crate) type AtomicBool = Traced<atomic::AtomicBool>;
pub(crate) type AtomicU32 = Traced<atomic::AtomicU32>;
pub(crate) type AtomicUsize = Traced<atomic::AtomicUsize>;
pub(crate) type AtomicPtr<T> = Traced<atomic::AtomicPtr<T>>;

impl<A> Traced<A> {
    #[track_caller]
    fn step<R>(&self, run: impl FnOnce(&A) -> R, kind: impl FnOnce(&R) -> Kind) -> R {
        emit(Event::Before);
        let result = run(&self.0);
        after((&raw const self.0).addr(), kind(&result));
        result
    }
}

macro_rules! traced {
    (<$($generic:ident)?> $atomic:ty, $value:ty, $($rmw:ident),*) => {
        #[allow(dead_code, reason = "each width has every method")]
        impl<$($generic)?> Traced<$atomic> {
            pub(crate) const fn new(value: $value) -> Self {
                Self(<$atomic>::new(value))
            }

            #[track_caller]
            pub(crate) fn load(&self, order: Ordering) -> $value {
                self.step(|atomic| atomic.load(order), |_| Kind::Load)
            }

            #[track_caller]
            pub(crate) fn store(&self, value: $value, order: Ordering) {
                self.step(|atomic| atomic.store(value, order), |()| Kind::Store)
            }

            #[track_caller]
            pub(crate) fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.step(
                    |atomic| atomic.compare_exchange(current, new, success, failure),
                    |result| if result.is_ok() { Kind::Rmw } else { Kind::FailedCas },
                )
            }

            $(
                #[track_caller]
                pub(crate) fn $rmw(&self, value: $value, order: Ordering) -> $value {
                    self.step(|atomic| atomic.$rmw(value, order), |_| Kind::Rmw)
                }
            )*
        }
    };
}

traced!(<> atomic::AtomicBool, bool, swap);
traced!(<> atomic::AtomicU32, u32, swap, fetch_add, fetch_sub, fetch_and, fetch_or, fetch_max);
traced!(<> atomic::AtomicUsize, usize, swap, fetch_add, fetch_sub, fetch_and, fetch_or, fetch_max);
traced!(<T> atomic::AtomicPtr<T>, *mut T, swap);
