//! A map that runs one initialiser per key.

use std::convert::{Infallible, identity};
use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash};
use std::pin::pin;

use crate::raw::once::cell::{OnceCell, Waiters};
use crate::sync::const_fn;
use crate::{DefaultHashBuilder, Equivalent, QuadMap};

/// A map in which each key's value is made once, however many threads and tasks ask for it.
///
/// A finished key is read lock-free. While a key's initialiser runs, others that want that key
/// wait: threads sleep, and tasks yield on any runtime. If it fails, panics or is cancelled, one of
/// them runs its own initialiser.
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
/// # What a failed key costs
/// A key whose initialisers have all failed is absent to every call, but keeps its entry until the
/// map is dropped: the key itself, room for a `V`, a word of state, and 9 to 25 bytes of table.
/// Retries use that entry again. If strangers choose the keys, check them first or use a
/// [`Cache`](crate::Cache).
///
/// # Deadlock
/// An initialiser may use other keys. One that asks for its own key while it runs panics, whichever
/// call it uses. These are not detected, and wait for ever:
/// - two initialisers on different threads or tasks that ask for each other's keys;
/// - a thread that blocks on a key whose initialiser is a task that only this thread can run;
/// - an async initialiser whose destructor blocks on its own key.
pub struct OnceMap<K, V, S = DefaultHashBuilder> {
    cells: QuadMap<K, OnceCell<V>, S>,
    waiters: Waiters,
}

impl<K, V> OnceMap<K, V> {
    const_fn! {
        /// An empty map. It allocates nothing.
        pub fn new() -> Self {
            Self::with_hasher(DefaultHashBuilder::new())
        }
    }

    /// A map that takes `capacity` keys without growing.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K, V, S> OnceMap<K, V, S> {
    const_fn! {
        /// An empty map with this hasher. It allocates nothing.
        pub fn with_hasher(hasher: S) -> Self {
            Self { cells: QuadMap::with_hasher(hasher), waiters: Waiters::new() }
        }
    }

    /// As [`with_capacity`](OnceMap::with_capacity), with this hasher.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let map: Self = Self::with_hasher(hasher);
        map.cells.reserve(capacity);
        map
    }

    /// The finished keys and their values, as for [`QuadMap::iter`].
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        (self.cells.iter()).filter_map(|(key, cell)| Some((key, cell.get()?)))
    }

    /// The number of finished keys. It takes time linear in the map.
    pub fn len(&self) -> usize {
        self.iter().count()
    }

    /// Whether no key is finished.
    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }
}

impl<K, V, S: BuildHasher> OnceMap<K, V, S> {
    /// The value of `key`, if it is finished. This never waits.
    #[inline]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<&V> {
        self.cells.get(key)?.get()
    }

    /// Whether `key` is finished.
    #[inline]
    pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get(key).is_some()
    }
}

impl<K: Hash + Eq, V, S: BuildHasher> OnceMap<K, V, S> {
    /// The value of `key`. Runs `init` if nobody has made it or is making it, and blocks if somebody
    /// is.
    ///
    /// # Panics
    /// If called from the initialiser of `key`, as do the other calls that initialise.
    #[inline]
    pub fn get_or_init(&self, key: K, init: impl FnOnce() -> V) -> &V {
        let Ok(value) = self.get_or_try_init(key, || Ok::<V, Infallible>(init()));
        value
    }

    /// As [`get_or_init`](Self::get_or_init), for an initialiser that can fail.
    ///
    /// # Errors
    /// Whatever this call's own `init` returns. Waiters do not share an error: one of them tries next.
    #[inline]
    pub fn get_or_try_init<E>(&self, key: K, init: impl FnOnce() -> Result<V, E>) -> Result<&V, E> {
        let cell: &OnceCell<V> = self.cells.get_or_insert_with(key, OnceCell::new);
        (cell.get()).map_or_else(|| cell.get_or_try_init(&self.waiters, init), Ok)
    }

    /// As [`get_or_init`](Self::get_or_init), but yields in place of blocking. `init` is polled only
    /// if it is this call's turn.
    ///
    /// The future may be dropped at any time, and is `Send` if the map is `Sync` and `init` is `Send`.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let pages = quadmap::OnceMap::new();
    /// let page: &String = pages.get_or_init_async("/", async { "home".to_owned() }).await;
    /// assert_eq!(page, "home");
    /// # });
    /// ```
    pub async fn get_or_init_async(&self, key: K, init: impl Future<Output = V>) -> &V {
        let cell: &OnceCell<V> = self.cells.get_or_insert_with(key, OnceCell::new);
        let Ok(value) =
            (cell.get_or_try_init_async(&self.waiters, pin!(Some(init)), Ok::<V, Infallible>))
                .await;
        value
    }

    /// As [`get_or_init_async`](Self::get_or_init_async), for an initialiser that can fail.
    ///
    /// # Errors
    /// Whatever this call's own `init` returns.
    pub async fn get_or_try_init_async<E>(
        &self,
        key: K,
        init: impl Future<Output = Result<V, E>>,
    ) -> Result<&V, E> {
        let cell: &OnceCell<V> = self.cells.get_or_insert_with(key, OnceCell::new);
        (cell.get_or_try_init_async(&self.waiters, pin!(Some(init)), identity)).await
    }
}

impl<K, V, S: Default> Default for OnceMap<K, V, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

impl<K: Debug, V: Debug, S> Debug for OnceMap<K, V, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
