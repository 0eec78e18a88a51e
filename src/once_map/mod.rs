//! [`OnceMap`], which runs one initialiser per key, and its iterators.

// The docs list the calls in the order of these groups.
mod basics;
mod borrowed;

mod signal;

mod exclusive;
mod iter;
mod traits;

pub use iter::{Drain, IntoIter, Iter, Keys, Values};

use crate::raw::once::Shared;
use crate::raw::once::cell::OnceCell;
use crate::{DefaultHashBuilder, QuadMap};

/// A map in which each key's value is made once, however many threads and tasks ask for it.
///
/// A key that has its value is *finished*, and is read lock-free. While a key's initialiser runs,
/// others that want that key wait: threads sleep, and tasks yield on any runtime. A key can also be
/// filled from outside, with [`set`](Self::set), for those who [`wait`](Self::wait).
///
/// ```
/// use quadmap::OnceMap;
///
/// static PORTS: OnceMap<&str, u16> = OnceMap::new();
///
/// assert!(PORTS.get_or_try_init("http", || "eighty".parse()).is_err());
/// assert_eq!(PORTS.get_or_try_init("http", || "80".parse()), Ok(&80));
/// assert_eq!(PORTS.get_or_init("http", || unreachable!()), &80);
/// ```
///
/// # When an initialiser fails
/// After an error, a panic or a dropped future, one of the waiters runs its own initialiser. So
/// **waiters retry a failing load one after another**: if it takes a second to fail, the last of 100
/// has its error after 100 seconds. To share one failure among them, make the value a `Result`.
/// Wake-ups are linear in the number of calls, however many fail.
///
/// A key that has only failed, or only been waited for, is absent to every call but keeps its entry:
/// what a [`QuadMap`] takes for the pair, and a word of state. Later calls use that entry again, and
/// [`remove`](Self::remove), [`retain`](Self::retain) and [`clear`](Self::clear) free it. If
/// strangers choose the keys, check them first or use a [`Cache`](crate::Cache).
///
/// # Deadlock
/// An initialiser may use other keys. One that asks or waits for its own key panics. These are not
/// detected, and wait for ever:
/// - two initialisers on different threads or tasks that ask for each other's keys;
/// - a thread that blocks on a key whose initialiser is a task that only this thread can run;
/// - an async initialiser whose destructor blocks on its own key.
///
/// ## Work stealing
/// A rayon thread runs other jobs while it waits in `par_iter`, `join`, `scope` or another pool's
/// `install`. If it does so inside an initialiser, a job that wants the same key panics, and one
/// that wants another running key may deadlock. Any once-cell that blocks has this fault. If a pool's
/// jobs use the map, do one of these:
/// - keep the initialisers sequential;
/// - use [`QuadMap::get_or_insert_with`], which never waits, but may make a value more than once;
/// - give the parallel work a pool of its own, and enter that from a plain thread:
///
/// ```
/// # #[cfg(feature = "rayon")] {
/// use rayon::prelude::*;
///
/// let sums = quadmap::OnceMap::new();
/// let loaders = rayon::ThreadPoolBuilder::new().build().unwrap();
/// (0..100_u64).into_par_iter().for_each(|job| {
///     let sum = || loaders.install(|| (0..1000 * (job % 4)).into_par_iter().sum::<u64>());
///     sums.get_or_init(job % 4, || std::thread::scope(|s| s.spawn(sum).join().unwrap()));
/// });
/// assert_eq!(sums.get(&1), Some(&499_500));
/// # }
/// ```
///
/// ## Futures that are neither polled nor dropped
/// One that is running its initialiser holds up its key. One that is waiting holds up nobody, with
/// one exception: failures wake the tasks that have already lost a turn two at a time, and if both
/// are left so, the tasks behind them sleep until either is polled or dropped, or another call
/// tries the key.
///
/// ## `fork`
/// The child has none of the parent's other threads. A key that one of them was filling stays busy
/// in the child for ever, and so may the lock that all waiters use. Fork while no other thread is in
/// the map, or let the child use only [`get`](Self::get).
///
/// # Plugins
/// A map may be [shared with a library](DefaultHashBuilder#plugins) that has its own copy of this
/// crate. Threads and tasks on either side wait for and wake those on the other.
pub struct OnceMap<K, V, S = DefaultHashBuilder> {
    cells: QuadMap<K, OnceCell<V>, S>,
    shared: Shared,
}

impl<K, V, S> OnceMap<K, V, S> {
    /// A map of these cells, all of which have a value.
    #[cfg(all(quadmap_loom, not(quadmap_internals)))]
    fn watched(cells: QuadMap<K, OnceCell<V>, S>) -> Self {
        let shared = Shared::new(cells.len());
        shared.watch.link(&cells.table.watch);
        Self { cells, shared }
    }

    fn new_cell(&self) -> OnceCell<V> {
        self.widen_counter();
        OnceCell::new()
    }

    /// Keeps the counter's stripes in step with the table.
    fn widen_counter(&self) {
        self.shared.finished.reserve(self.cells.capacity());
    }
}
