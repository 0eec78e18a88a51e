//! Making a set, and the everyday calls, which take `&self`.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::{Iter, QuadSet};
use crate::hasher::DefaultHashBuilder;
use crate::map::{QuadMap, pairs};
use crate::sync::const_fn;

impl<T> QuadSet<T> {
    const_fn! {
        /// An empty set. It allocates nothing.
        ///
        /// ```
        /// use quadmap::QuadSet;
        ///
        /// static SEEN: QuadSet<u64> = QuadSet::new();
        /// assert!(SEEN.insert(7));
        /// ```
        pub fn new() -> Self {
            Self { map: QuadMap::new() }
        }
    }

    /// A set that takes `capacity` items, from any number of threads, without growing.
    /// [`QuadMap::with_capacity`] says what that costs.
    ///
    /// ```
    /// assert!(quadmap::QuadSet::<u64>::with_capacity(1000).capacity() >= 1000);
    /// ```
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }
}

impl<T, S> QuadSet<T, S> {
    const_fn! {
        /// An empty set with this hasher. It allocates nothing.
        ///
        /// ```
        /// let set = quadmap::QuadSet::with_hasher(quadmap::FastHashBuilder::new());
        /// assert!(set.insert(7));
        /// ```
        pub fn with_hasher(hasher: S) -> Self {
            Self { map: QuadMap::with_hasher(hasher) }
        }
    }

    /// A set with this hasher that takes `capacity` items without growing.
    ///
    /// ```
    /// let set = quadmap::QuadSet::with_capacity_and_hasher(1000, quadmap::FastHashBuilder::new());
    /// assert!(set.insert(7) && set.capacity() >= 1000);
    /// ```
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let map = QuadMap::with_capacity_and_hasher(capacity, hasher);
        Self { map }
    }
}

impl<T, S: BuildHasher> QuadSet<T, S> {
    /// Adds `item`, and returns whether it is new. Of threads that race with equal items, one gets
    /// `true`.
    ///
    /// ```
    /// let set = quadmap::QuadSet::new();
    /// assert_eq!([set.insert(7), set.insert(7)], [true, false]);
    /// ```
    #[inline]
    pub fn insert(&self, item: T) -> bool
    where
        T: Hash + Eq,
    {
        self.map.insert(item, ()).is_ok()
    }

    /// [`insert`](Self::insert) by a borrowed item. An owned copy is made only if the item is absent.
    ///
    /// Of threads that race with a new item, exactly one gets `true`. The others may each make a
    /// copy, which is dropped.
    ///
    /// ```
    /// let seen = quadmap::QuadSet::<String>::new();
    /// assert_eq!([seen.insert_ref("/home"), seen.insert_ref("/home")], [true, false]);
    /// ```
    #[inline]
    pub fn insert_ref<Q>(&self, item: &Q) -> bool
    where
        Q: Hash + Equivalent<T> + ToOwned<Owned = T> + ?Sized,
    {
        self.map.insert_ref(item, ()).is_ok()
    }

    /// Whether `item` is in the set. A lookup takes no lock or guard, and writes no shared memory.
    ///
    /// ```
    /// let set = quadmap::QuadSet::from([7]);
    /// assert!(set.contains(&7) && !set.contains(&8));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn contains<Q: Hash + Equivalent<T> + ?Sized>(&self, item: &Q) -> bool {
        self.map.contains_key(item)
    }

    /// The stored item that equals `item`. It stays valid for as long as the set is borrowed.
    ///
    /// ```
    /// let set = quadmap::QuadSet::from(["a".to_owned()]);
    /// assert_eq!(set.get("a"), Some(&"a".to_owned()));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get<Q: Hash + Equivalent<T> + ?Sized>(&self, item: &Q) -> Option<&T> {
        self.map.get_key_value(item).map(|(stored, ())| stored)
    }

    /// The stored item that equals `item`, which is inserted if there is none.
    ///
    /// ```
    /// let set = quadmap::QuadSet::new();
    /// assert!(std::ptr::eq(set.get_or_insert([1, 2]), set.get_or_insert([1, 2])));
    /// ```
    #[inline]
    pub fn get_or_insert(&self, item: T) -> &T
    where
        T: Hash + Eq,
    {
        let hash = self.map.hash(&item);
        crate::sync::user_model!(let _step = self.map.table.watch.insert(hash));
        &self.map.get_or_insert_pair(hash, item, ()).0
    }

    /// The stored item that equals `item`. An owned copy is made only if there is none.
    ///
    /// ```
    /// let names = quadmap::QuadSet::<String>::new();
    /// assert_eq!(names.get_or_insert_ref("main"), "main");
    /// ```
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, item: &Q) -> &T
    where
        Q: Hash + Equivalent<T> + ToOwned<Owned = T> + ?Sized,
    {
        let eq = |stored: &T| item.equivalent(stored);
        self.get_or_insert_hashed(self.hasher().hash_one(item), eq, || item.to_owned())
    }

    /// The stored item that equals `item`, inserting `make()` if there is none. It suits items that
    /// [`ToOwned`] does not give, such as `Arc<str>`, `Box<[u8]>` or a reference into an arena.
    ///
    /// Threads that race may each run `make`. All get the winner's item.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// let names = quadmap::QuadSet::<Arc<str>>::new();
    /// let first = names.get_or_insert_with("main", || "main".into());
    /// assert!(Arc::ptr_eq(first, names.get_or_insert_with("main", || unreachable!())));
    /// ```
    ///
    /// # Panics
    /// If what `make` returns does not equal `item`. Nothing is stored.
    #[inline]
    pub fn get_or_insert_with<Q: Hash + Equivalent<T> + ?Sized>(
        &self,
        item: &Q,
        make: impl FnOnce() -> T,
    ) -> &T {
        match self.map.entry(item) {
            Ok(found) => &found.entry.0,
            Err(vacancy) => {
                let made = make();
                pairs::assert_equivalent(item, &made);
                let same = |theirs: &T, _: &T| item.equivalent(theirs);
                &self.map.fill(vacancy, (made, ()), same).0
            }
        }
    }

    /// Inserts `items` in order, and returns how many were new. In a large set this is faster than a
    /// loop of [`insert`](Self::insert), because it overlaps their cache misses.
    ///
    /// To do that it reads up to 8 items ahead, and inserts them only when more arrive or the source
    /// ends. For a source that waits, such as a channel, call `insert` in a loop.
    ///
    /// ```
    /// assert_eq!(quadmap::QuadSet::new().insert_many([1, 2, 1]), 2);
    /// ```
    pub fn insert_many(&self, items: impl IntoIterator<Item = T>) -> usize
    where
        T: Hash + Eq,
    {
        let pairs = items.into_iter().map(|item| (item, ()));
        self.map.insert_many(pairs)
    }

    /// The stored items that equal `items`, in order. In a large set this is faster than a loop of
    /// [`get`](Self::get), because it overlaps their cache misses. It allocates nothing.
    ///
    /// To do that it reads up to 32 items before it answers the first. For a source that waits, such
    /// as a channel, call `get` in a loop.
    ///
    /// ```
    /// let set = quadmap::QuadSet::from([1, 2]);
    /// assert!(set.get_many(&[2, 3]).eq([Some(&2), None]));
    /// ```
    #[inline]
    pub fn get_many<'q, Q, I>(&self, items: I) -> impl Iterator<Item = Option<&T>>
    where
        Q: Hash + Equivalent<T> + ?Sized + 'q,
        I: IntoIterator<Item = &'q Q>,
    {
        let entries = self.map.find_many(items);
        entries.map(|entry| entry.map(|(stored, ())| stored))
    }
}

impl<T, S> QuadSet<T, S> {
    /// The number of items. It is exact when no insert is running, and otherwise may lag, but never
    /// leads.
    ///
    /// ```
    /// assert_eq!(quadmap::QuadSet::from([1, 2, 1]).len(), 2);
    /// ```
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether [`len`](Self::len) is 0.
    ///
    /// ```
    /// assert!(quadmap::QuadSet::<u64>::new().is_empty());
    /// ```
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// The items, in no promised order.
    ///
    /// Each item that this thread could see before the call comes exactly once. One that is inserted
    /// meanwhile comes once or not at all.
    ///
    /// ```
    /// assert_eq!(quadmap::QuadSet::from([1, 2]).iter().sum::<i32>(), 3);
    /// ```
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.map.keys())
    }
}
