//! The map that grows.

// The docs list the calls in this order.
mod construct;
mod lookup;

mod insert;
mod listing;

mod exclusive;
mod traits;
mod tuning;

use crate::hasher::DefaultHashBuilder;
use crate::raw::table::Table;

/// A lock-free, insert-only hash map that grows as needed.
///
/// Entries never move while the map is shared, so every call returns a plain reference. To change
/// a shared value, put an atomic or a lock in it.
///
/// **On a repeated key the first value wins**, in `insert`, `extend`, `collect` and
/// deserialisation alike. In std's map the last one does.
///
/// ```
/// use quadmap::QuadMap;
/// use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
///
/// static HITS: QuadMap<String, AtomicUsize> = QuadMap::new();
///
/// std::thread::scope(|threads| {
///     for _ in 0..4 {
///         threads.spawn(|| {
///             HITS.get_or_insert_ref("/login", AtomicUsize::default).fetch_add(1, Relaxed);
///         });
///     }
/// });
/// assert_eq!(HITS["/login"].load(Relaxed), 4);
/// ```
///
/// # Panics
/// A call that would pass [`MAX_CAPACITY`](crate::MAX_CAPACITY) panics, and one whose allocation
/// fails calls [`handle_alloc_error`](std::alloc::handle_alloc_error), like those of std's map.
/// [`try_reserve`](Self::try_reserve) and [`Builder`](crate::Builder) return errors instead.
///
/// Threads that fill the map together may each allocate its next table, and all but one free theirs
/// at once. So memory for one table is enough: a thread that is refused while another is allocating
/// waits up to a second for that one's table before it fails.
pub struct QuadMap<K, V, S = DefaultHashBuilder> {
    pub(crate) table: Table<(K, V)>,
    pub(crate) hasher: S,
}
