//! Making a map.

use super::QuadMap;
use crate::hasher::DefaultHashBuilder;
use crate::math::plan::Plan;
use crate::raw::table::Table;
use crate::sync::const_fn;

impl<K, V> QuadMap<K, V> {
    const_fn! {
        /// An empty map. It allocates nothing.
        ///
        /// ```
        /// use quadmap::QuadMap;
        ///
        /// static PORTS: QuadMap<&str, u16> = QuadMap::new();
        /// assert_eq!(PORTS.get_or_insert("http", 80), &80);
        /// ```
        pub fn new() -> Self {
            Self::with_hasher(DefaultHashBuilder::new())
        }
    }

    /// A map that takes `capacity` keys, from any number of threads, without growing.
    ///
    /// An insert that is about to lose to an equal key takes up room for a moment. There is spare
    /// room for 16 of those at once, and for 64 or more if `capacity` is at least that.
    ///
    /// Room for entries is not resident until it is used. The index takes 5 to 8 bytes for each key of
    /// `capacity`, and is resident a page for each key until there are 16 keys, or one for every 6,000
    /// of `capacity`, and then as a whole. Below a capacity of about 60,000 it comes from the allocator,
    /// which may make it resident at once, with 4 more bytes for each key.
    ///
    /// ```
    /// let map = quadmap::QuadMap::<u64, u64>::with_capacity(1000);
    /// assert!(map.capacity() >= 1000);
    /// ```
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K, V, S> QuadMap<K, V, S> {
    const_fn! {
        /// An empty map with this hasher. It allocates nothing.
        ///
        /// ```
        /// let map = quadmap::QuadMap::with_hasher(quadmap::FastHashBuilder::new());
        /// assert_eq!(map.get_or_insert(7, "seven"), &"seven");
        /// ```
        pub fn with_hasher(hasher: S) -> Self {
            Self { table: Table::new(Plan::growing(None)), hasher }
        }
    }

    /// A map with this hasher that takes `capacity` keys without growing, on the terms of
    /// [`with_capacity`](QuadMap::with_capacity).
    ///
    /// ```
    /// use quadmap::{FastHashBuilder, QuadMap};
    ///
    /// let map = QuadMap::<u64, u64, _>::with_capacity_and_hasher(1000, FastHashBuilder::new());
    /// assert!(map.capacity() >= 1000);
    /// ```
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let map = Self::with_hasher(hasher);
        map.reserve(capacity);
        map
    }
}
