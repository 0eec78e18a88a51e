//! Making a map, initialising its keys and reading them.

use std::convert::{Infallible, identity};
use std::hash::{BuildHasher, Hash};
use std::pin::pin;

use super::OnceMap;
use crate::raw::once::Shared;
use crate::raw::once::cell::OnceCell;
use crate::sync::{const_fn, user_model};
use crate::{DefaultHashBuilder, Equivalent, QuadMap};

impl<K, V> OnceMap<K, V> {
    const_fn! {
        /// An empty map. It allocates nothing.
        ///
        /// ```
        /// static SIZES: quadmap::OnceMap<String, u64> = quadmap::OnceMap::new();
        /// assert!(SIZES.is_empty());
        /// ```
        pub fn new() -> Self {
            Self::with_hasher(DefaultHashBuilder::new())
        }
    }

    /// A map that takes `capacity` keys without growing.
    /// [`QuadMap::with_capacity`] says what that costs.
    ///
    /// ```
    /// let squares = quadmap::OnceMap::with_capacity(1000);
    /// assert_eq!(squares.get_or_init(12, || 144), &144);
    /// ```
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K: Hash + Eq, V, S: BuildHasher> OnceMap<K, V, S> {
    /// The value of `key`. Runs `init` if nobody has made it or is making it, and blocks if somebody
    /// is.
    ///
    /// ```
    /// let lengths = quadmap::OnceMap::new();
    /// assert_eq!(lengths.get_or_init("four", || 4), &4);
    /// assert_eq!(lengths.get_or_init("four", || 5), &4);
    /// ```
    ///
    /// # Panics
    /// If this thread is inside the initialiser of `key`, as does every call that can wait. That
    /// can come about through [work stealing](Self#work-stealing).
    #[inline]
    pub fn get_or_init(&self, key: K, init: impl FnOnce() -> V) -> &V {
        let cell = self.cell(key);
        match cell.get() {
            Some(value) => value,
            None => cell.get_or_init(&self.shared, init),
        }
    }

    /// The value of `key`, from an initialiser that can fail. An error stores nothing.
    ///
    /// ```
    /// let ports = quadmap::OnceMap::<_, u16>::new();
    /// assert!(ports.get_or_try_init("ssh", || "?".parse()).is_err());
    /// assert_eq!(ports.get_or_try_init("ssh", || "22".parse()), Ok(&22));
    /// ```
    ///
    /// # Errors
    /// Whatever this call's own `init` returns. Waiters do not share an error: one of them tries next.
    #[inline]
    pub fn get_or_try_init<E>(&self, key: K, init: impl FnOnce() -> Result<V, E>) -> Result<&V, E> {
        let cell = self.cell(key);
        match cell.get() {
            Some(value) => Ok(value),
            None => cell.get_or_try_init(&self.shared, init),
        }
    }

    /// The value of `key`, for a task: it yields while somebody else is making the value. `init` is
    /// polled only if it is this call's turn.
    ///
    /// The future may be dropped at any time, and is `Send` if the map is `Sync` and `init` is `Send`.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let pages = quadmap::OnceMap::new();
    /// let page = pages.get_or_init_async("/", async { "home".to_owned() }).await;
    /// assert_eq!(page, "home");
    /// # });
    /// ```
    pub async fn get_or_init_async(&self, key: K, init: impl Future<Output = V>) -> &V {
        let (cell, init) = (self.cell(key), pin!(Some(init)));
        let Ok(value) = cell
            .get_or_try_init_async(&self.shared, init, Ok::<V, Infallible>)
            .await;
        value
    }

    /// The value of `key`, from an async initialiser that can fail. An error stores nothing.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let pages = quadmap::OnceMap::new();
    /// assert_eq!(pages.get_or_try_init_async("/", async { Err(503) }).await, Err(503));
    /// assert_eq!(pages.get_or_try_init_async("/", async { Ok::<_, u16>("home") }).await, Ok(&"home"));
    /// # });
    /// ```
    ///
    /// # Errors
    /// Whatever this call's own `init` returns.
    pub async fn get_or_try_init_async<E>(
        &self,
        key: K,
        init: impl Future<Output = Result<V, E>>,
    ) -> Result<&V, E> {
        let (cell, init) = (self.cell(key), pin!(Some(init)));
        cell.get_or_try_init_async(&self.shared, init, identity)
            .await
    }

    #[inline]
    pub(super) fn cell(&self, key: K) -> &OnceCell<V> {
        user_model!(let _step = self.shared.watch.find_cell(self.cells.hash(&key)));
        self.cells.get_or_insert_with(key, || self.new_cell())
    }
}

impl<K, V, S: BuildHasher> OnceMap<K, V, S> {
    /// The value of `key`, if it is finished. This never waits.
    ///
    /// ```
    /// let ports = quadmap::OnceMap::new();
    /// ports.get_or_init("ssh".to_owned(), || 22);
    /// assert_eq!((ports.get("ssh"), ports.get("ftp")), (Some(&22), None));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<&V> {
        self.cells.get(key)?.get()
    }

    /// The stored key that equals `key`, and its value, if it is finished.
    ///
    /// ```
    /// let ports = quadmap::OnceMap::new();
    /// ports.get_or_init("ssh".to_owned(), || 22);
    /// assert_eq!(ports.get_key_value("ssh"), Some((&"ssh".to_owned(), &22)));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_key_value<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        let (key, cell) = self.cells.get_key_value(key)?;
        Some((key, cell.get()?))
    }

    /// Whether `key` is finished.
    ///
    /// ```
    /// let ports = quadmap::OnceMap::new();
    /// ports.get_or_init("ssh", || 22);
    /// assert!(ports.contains_key("ssh") && !ports.contains_key("ftp"));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn contains_key<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get(key).is_some()
    }
}

impl<K, V, S> OnceMap<K, V, S> {
    /// The number of finished keys.
    ///
    /// It includes every key that this thread has seen finished, and may include one whose value
    /// another thread is storing at this moment. It adds up at most a few hundred counters that
    /// threads keep apart, so keep it out of hot loops.
    ///
    /// ```
    /// let ports = quadmap::OnceMap::<_, u16>::new();
    /// ports.get_or_init("ssh", || 22);
    /// ports.get_or_try_init("ftp", || "?".parse()).unwrap_err();
    /// assert_eq!(ports.len(), 1);
    /// ```
    pub fn len(&self) -> usize {
        user_model!(return self.shared.watch.len(|| self.shared.finished.sum()));
        self.shared.finished.sum()
    }

    /// Whether no key is finished.
    ///
    /// ```
    /// assert!(quadmap::OnceMap::<u8, u8>::new().is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    const_fn! {
        /// An empty map with this hasher. It allocates nothing.
        ///
        /// ```
        /// let squares = quadmap::OnceMap::with_hasher(std::hash::RandomState::new());
        /// assert_eq!(squares.get_or_init(12, || 144), &144);
        /// ```
        pub fn with_hasher(hasher: S) -> Self {
            user_model!(return Self::watched(QuadMap::with_hasher(hasher)));
            Self { cells: QuadMap::with_hasher(hasher), shared: Shared::new(0) }
        }
    }

    /// A map with this hasher that takes `capacity` keys without growing.
    ///
    /// ```
    /// let squares = quadmap::OnceMap::with_capacity_and_hasher(1000, std::hash::RandomState::new());
    /// assert_eq!(squares.get_or_init(12, || 144), &144);
    /// ```
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let map = Self::with_hasher(hasher);
        map.cells.reserve(capacity);
        map.widen_counter();
        map
    }

    /// The map's hasher.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let map = quadmap::OnceMap::<u8, u8>::new();
    /// assert_eq!(map.hasher().hash_one(7), map.hasher().hash_one(7));
    /// ```
    pub fn hasher(&self) -> &S {
        self.cells.hasher()
    }
}
