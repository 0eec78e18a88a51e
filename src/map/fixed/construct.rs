//! Making a map.

use super::FixedMap;
use crate::hasher::DefaultHashBuilder;
use crate::math::plan::{MAX_CAPACITY, Plan};
use crate::raw::table::Table;
use crate::sync::const_fn;

impl<K, V> FixedMap<K, V> {
    const_fn! {
        /// A map for exactly `capacity` keys, which allocates its table at the first insert.
        ///
        /// Threads that race to be first may each allocate one, and all but one free theirs at once.
        /// Memory for one table is enough, because a thread that is refused while another is
        /// allocating waits up to a second for that one's table.
        /// To allocate before any thread starts, use [`with_capacity`](Self::with_capacity).
        ///
        /// ```
        /// use quadmap::FixedMap;
        ///
        /// static PORTS: FixedMap<&str, u16> = FixedMap::new(100);
        /// assert_eq!((PORTS.capacity(), PORTS.allocated_bytes()), (100, 0));
        /// assert_eq!(PORTS.insert("http", 80), Ok(&80));
        /// ```
        ///
        /// # Panics
        /// If `capacity` is past [`MAX_CAPACITY`]. If the table cannot be allocated, the first
        /// insert panics or aborts as it would in std's map; that is never reported as
        /// [`Full`](crate::Full).
        pub fn new(capacity: usize) -> Self {
            assert!(capacity <= MAX_CAPACITY, "capacity overflow: past `MAX_CAPACITY`");
            Self {
                table: Table::new(Plan::fixed(None, capacity)),
                hasher: DefaultHashBuilder::new(),
            }
        }
    }

    /// A map for exactly `capacity` keys, which allocates its table now.
    /// [`QuadMap::with_capacity`](crate::QuadMap::with_capacity) says what that costs.
    ///
    /// ```
    /// let map = quadmap::FixedMap::<u64, u64>::with_capacity(100);
    /// assert!(map.capacity() == 100 && map.allocated_bytes() > 0);
    /// ```
    ///
    /// # Panics
    /// If `capacity` is past [`MAX_CAPACITY`]. A [`Builder`](crate::Builder) returns that, and a
    /// failed allocation, as an error.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<K, V, S> FixedMap<K, V, S> {
    /// A map with this hasher for exactly `capacity` keys, which allocates its table now.
    ///
    /// ```
    /// let map = quadmap::FixedMap::with_capacity_and_hasher(100, quadmap::FastHashBuilder::new());
    /// assert_eq!(map.insert(7, "seven"), Ok(&"seven"));
    /// ```
    ///
    /// # Panics
    /// If `capacity` is past [`MAX_CAPACITY`].
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let table = Table::with_capacity(Plan::fixed(None, capacity), capacity)
            .unwrap_or_else(|error| error.raise());
        Self { table, hasher }
    }
}
